import csv
import re
from decimal import Decimal
from fractions import Fraction

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl.styles import Font

import closedform
from msscheck import InputError, Instance, Robot, Step, WaferType, replay
from tests.tools import DATA
from wafertool import read, read_events
from wafertool.errors import InputWarning
from wafertool.files.events.reading import rounding, write_events
from wafertool.files.tables.cells import as_text, csv_field, from_text
from wafertool.schedules.events import Event

HEADER = "start,end,action,module,wafer,type\n"
EVENT = Event(Fraction(0), Fraction(3), "unload", "LL", "A-1", "A")


def tool(process):
    route = [Step(["PM1"], process), Step(["Cool"], 4)]
    return Instance(Robot(3, 2), [WaferType("A", 7, route)])


@pytest.mark.parametrize("name", ["run.csv", "run.tsv", "run.xlsx"])
@pytest.mark.parametrize(
    "process",
    [Fraction("110.00000000000001"), Decimal("110." + "0" * 23 + "1"), 110 + Fraction(1, 2**79)],
)
def test_finite_decimals_are_written_exactly(tmp_path, name, process):
    events = closedform.solve(tool(process), eta=1).events()
    write_events(events, tmp_path / name)
    assert read_events(tmp_path / name) == events


@pytest.mark.parametrize("name", ["run.csv", "run.xlsx"])
@pytest.mark.parametrize(
    "part", [Fraction(1, 3), Fraction(1, 3 * 10**14), Fraction(-1, 3 * 10**23)]
)
def test_rounded_times_replay(tmp_path, name, part):
    instance = tool(110 + part)
    write_events(closedform.solve(instance, eta=1).events(), tmp_path / name)
    events = read_events(tmp_path / name)
    assert replay(instance, events, rounding(events)) == []


def test_a_workbook_keeps_names_as_text_and_times_as_numbers(tmp_path):
    names = ["=SUM(A1)", "'=x", "-1", "007", "#N/A", "TRUE", "Mar", "a_x0041_", "晶圆"]
    instance = Instance(Robot(3, 0.5), [WaferType(name, 2, [Step([name], 20)]) for name in names])
    events = closedform.solve(instance).events()
    for path in tmp_path / "run.csv", tmp_path / "run.xlsx":
        write_events(events, path)
        assert read_events(path, instance) == events
    rows = openpyxl.load_workbook(tmp_path / "run.xlsx").active.iter_rows(min_row=2)
    assert {"".join(cell.data_type for cell in row) for row in rows} == {"nnssss"}


@pytest.mark.parametrize(("name", "gap"), [("run", ","), ("run.txt", ","), ("run.TSV", "\t")])
def test_the_ending_sets_the_delimiter(tmp_path, name, gap):
    write_events([EVENT], tmp_path / name)
    assert (tmp_path / name).read_text() == f"{HEADER}0,3,unload,LL,A-1,A\n".replace(",", gap)


@pytest.mark.parametrize("name", ["run.xls", "run.json", "run.parquet", "run.svg", "run.csv.gz"])
def test_a_misleading_ending_is_refused(tmp_path, name):
    with pytest.raises(InputError, match=r"use \.csv, \.tsv or \.xlsx"):
        write_events([EVENT], tmp_path / name)
    assert not any(tmp_path.iterdir())


def test_more_events_than_a_worksheet_has_rows_are_refused(tmp_path):
    with pytest.raises(InputError, match="do not fit"):
        write_events([EVENT] * 2**20, tmp_path / "run.xlsx")


def test_progress_rises_to_its_total(tmp_path):
    write_events([EVENT] * 12_000, tmp_path / "run.csv")
    calls = []
    read_events(tmp_path / "run.csv", progress=lambda *call: calls.append(call))
    assert len(calls) > 2 and calls == sorted(set(calls)) and calls[-1][0] == calls[-1][1]


def test_what_an_events_file_holds_besides_is_named(tmp_path):
    path = tmp_path / "run.csv"
    path.write_text(f"{HEADER.strip()},arm\n# first\n0,3,unload,LL,A-1,A,left\nTotal,3\n")
    with pytest.warns(InputWarning) as caught:
        assert read_events(path) == [EVENT]
    assert [str(each.message) for each in caught] == [
        f"{path}: column G ('arm'): not used, so left out",
        f"{path}: row 4 ('Total, 3'): not used, so left out",
    ]


@pytest.mark.parametrize("old", ["0", "LL", "A-1"])
@pytest.mark.parametrize("cell", ["#REF!", "1-Jan"])
def test_accidents_in_an_events_file_are_refused(tmp_path, old, cell):
    (tmp_path / "run.csv").write_text(HEADER + "0,3,unload,LL,A-1,A".replace(old, cell))
    with pytest.raises(InputError, match=f"row 2, column .* = '{cell}': is a"):
        read_events(tmp_path / "run.csv")


def test_units_and_decimal_commas_in_an_events_file(tmp_path):
    header = HEADER.replace("end", "end (min)").replace(",", ";")
    (tmp_path / "run.csv").write_text(f"{header}0;0,05;unload;LL;A-1;A")
    assert read_events(tmp_path / "run.csv") == [EVENT]


def formulas(text):
    """The cells that start like one, whichever separator a spreadsheet splits the text at."""
    lines = text.splitlines(keepends=True)
    rows = [row for delimiter in ",;\t" for row in csv.reader(lines, delimiter=delimiter)]
    cells = [cell for row in rows for cell in row] + re.split("[,;\t\n]", text)
    return [cell for cell in cells if cell.lstrip(" ").startswith(tuple("=+-@"))]


@pytest.mark.parametrize("name", ["run.csv", "run.tsv"])
def test_a_formula_after_a_semicolon_stays_text(tmp_path, name):
    instance = read(DATA / "sheets" / "semicolon.toml")
    events = closedform.solve(instance).events()
    write_events(events, tmp_path / name)
    assert formulas((tmp_path / name).read_text()) == []
    assert [each[2:] for each in read_events(tmp_path / name)] == [each[2:] for each in events]


@given(st.text("a;,\t\n'\" =+-@").map(str.strip))
def test_any_text_is_written_as_no_formula_and_reads_back(text):
    line = f"0,{csv_field(text)},{csv_field(text)}\n"
    assert formulas(line) == []
    assert next(csv.reader([line]))[1:] == [as_text(text)] * 2
    assert from_text(as_text(text)) == text


@pytest.mark.parametrize("file", ["run.csv", "run.tsv", "run.xlsx"])
@pytest.mark.parametrize("name", ["a,=1", "a; @b", "a;'=1", "=a;'-1", 'a;"=1"', "a;"])
def test_names_with_separators_read_back(tmp_path, file, name):
    events = [EVENT._replace(module=name, wafer=f"{name}-1", type=name)]
    write_events(events, tmp_path / file)
    assert read_events(tmp_path / file) == events


@pytest.mark.parametrize(("name", "cell"), [("a;=1",) * 2, ("a;'=1",) * 2, ("=a;'=1", "'=a;'=1")])
def test_events_that_mark_only_the_start_of_a_name_still_open(tmp_path, name, cell):
    instance = Instance(Robot(3, 2), [WaferType(name, 1, [Step(["PM1"], 20)])])
    (tmp_path / "run.csv").write_text(f"{HEADER}0,3,unload,LL,{cell}-1,{cell}\n")
    expected = EVENT._replace(wafer=f"{name}-1", type=name)
    assert read_events(tmp_path / "run.csv", instance) == [expected]


@pytest.mark.parametrize("column", "ABCDEF")
def test_one_struck_out_cell_of_an_event_is_refused(tmp_path, column):
    write_events([EVENT], path := tmp_path / "run.xlsx")
    book = openpyxl.load_workbook(path)
    book.active[f"{column}2"].font = Font(strike=True)
    book.save(path)
    with pytest.raises(InputError, match=f"row 2, column {column} .*is struck out"):
        read_events(path)
