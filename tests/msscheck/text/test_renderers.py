"""A user's text stays text in every renderer of a table."""

import csv
import html
import io
from fractions import Fraction

from msscheck.text.latex import as_latex
from msscheck.text.renderers import as_csv, as_markdown, for_the_terminal
from wafertool.table import Table

NAME = '=[b]<i>|$_, "é"'
TABLE = Table(["name", "time"], [(NAME, Fraction(1, 8)), ("B", None)])


def test_the_terminal():
    assert for_the_terminal(TABLE, 80) == [
        "name              time",
        f"{NAME}  0.125",
        "B                    -",
        "",
    ]


def test_html():
    row = '<tr><td>=[b]&lt;i&gt;|$_, &quot;é&quot;</td><td class="number">0.125</td></tr>'
    assert row in TABLE.to_html(html.escape)


def test_markdown():
    assert r'| =\[b\]\<i\>\|\$\_, "é" | 0.125 |' in as_markdown(TABLE, "Title", "Legend.")


def test_latex():
    (text,) = as_latex(TABLE, "Title", "Legend.")
    assert r"={[}b{]}\textless{}i\textgreater{}\textbar{}\$\_," in text


def test_csv_has_no_formula_and_the_numbers_in_full():
    _, (name, time), last = csv.reader(io.StringIO(as_csv(TABLE)))
    assert (name, time, last) == (f"'{NAME}", "1/8", ["B", ""])


def test_a_frame_has_floats():
    assert TABLE.to_frame().iloc[0].tolist() == [NAME, 0.125]
