"""The one table. Its renderers for the terminal and for files are in `msscheck.text`."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING

from wafertool.values import decimal

if TYPE_CHECKING:
    import pandas as pd


def cell(value: object) -> str:
    """A value as a table shows it."""
    if isinstance(value, Fraction):
        return decimal(value, 3)
    return "-" if value is None else str(value)


class Table:
    """Values under headings. It holds no markup, so each renderer escapes all of its text."""

    def __init__(
        self, headings: Iterable[str], values: Iterable[Iterable[object]], text_columns: int = 1
    ) -> None:
        """The columns after the first `text_columns` hold numbers."""
        self.headings, self.text_columns = list(headings), text_columns
        self.values = list(map(list, values))

    @classmethod
    def of_records(cls, records: Sequence[Mapping[str, object]]) -> Table:
        """All have the same keys, in the same order."""
        return cls(records[0] if records else (), (record.values() for record in records))

    @cached_property
    def rows(self) -> list[list[str]]:
        """The values as they are shown."""
        return [list(map(cell, row)) for row in self.values]

    @property
    def words(self) -> str:
        """Its headings, and its text but for the first column, which holds names."""
        texts = (text for row in self.rows for text in row[1 : self.text_columns])
        return " ".join([*self.headings, *texts])

    def to_frame(self) -> pd.DataFrame:
        import pandas as pd

        rows = [[float(v) if isinstance(v, Fraction) else v for v in row] for row in self.values]
        return pd.DataFrame(rows, columns=self.headings)

    def to_html(self, escape: Callable[[str], str]) -> str:
        """`escape` is that of the document in which it will stand."""

        def line(tag: str, texts: Sequence[str]) -> str:
            cells = ""
            for column, text in enumerate(texts):
                style = ' class="number"' if column >= self.text_columns else ""
                cells += f"<{tag}{style}>{escape(text)}</{tag}>"
            return f"<tr>{cells}</tr>"

        head, body = line("th", self.headings), "".join(line("td", row) + "\n" for row in self.rows)
        return f"<table>\n<thead>{head}</thead>\n<tbody>\n{body}</tbody>\n</table>"


class Tabular:
    """Shows as a table in Jupyter, and converts to a DataFrame."""

    def _caption(self) -> str:
        raise NotImplementedError

    def _rows(self) -> list[dict[str, object]]:
        raise NotImplementedError

    def to_frame(self) -> pd.DataFrame:
        """The table as a DataFrame, with times as floats."""
        return Table.of_records(self._rows()).to_frame()

    def _repr_html_(self) -> str:
        table = Table.of_records(self._rows()).to_html(_in_a_notebook)
        return f"<p>{_in_a_notebook(self._caption())}</p>{table}"


def _in_a_notebook(text: str) -> str:
    from html import escape  # It takes a while to load, and no command needs it.

    # MathJax would take the text between two bare dollar signs for a formula.
    return escape(text).replace("$", "<span>$</span>")
