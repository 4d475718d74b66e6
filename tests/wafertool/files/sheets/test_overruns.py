"""Process times that vary, in a column of their own or as a range."""

from fractions import Fraction

import openpyxl
import pytest

from tests.wafertool.files.sheets.tools import noticed, refusal

PLAIN = "type,quantity,step,modules,process,max_delay,load,move"


@pytest.fixture
def sheet(tmp_path):
    def write(*lines):
        (tmp_path / "sheet.csv").write_text("\n".join(lines), encoding="utf-8")
        return tmp_path / "sheet.csv"

    return write


def times(path):
    return [(step.process, step.overrun) for step in noticed(path)[0].types[0].route]


@pytest.mark.parametrize(
    "cell",
    ["60-70", "60 – 70 s", "60~70", "60～70秒", "60 to 70", "60..70", "1 min - 70 s", "65±5", "65 s ± 5",
     "65 +/- 5", "65+-5 s", "0:01:00-0:01:10"],
)  # fmt: skip
def test_a_range_is_its_least_time_and_an_overrun(sheet, cell):
    path = sheet(PLAIN, f"A,25,1,PM1,{cell},20,3,2")
    assert times(path) == [(60, 10)]
    assert "read as 60 s, with an overrun of up to 10 s" in " ".join(noticed(path)[1])


def test_units_decimal_commas_and_percentages(sheet):
    header = PLAIN.replace(",", ";").replace("process", "process (min)")
    header = header.replace("max_delay", "max_delay (s)")
    rows = "A;25;1;PM1;1,5-2,25;20;3;2", "A;25;2;PM2;2 ± 2,5%;20;3;2"
    assert times(sheet(header, *rows)) == [(90, 45), (117, 6)]


def test_a_column_has_times_percentages_and_gaps(sheet):
    rows = [
        f"A,25,{n},PM{n},60,20,3,2,{cell}" for n, cell in enumerate(["6", "2.5%", "", "0", "-"], 1)
    ]
    overruns = [6, Fraction(3, 2), None, 0, None]
    assert times(sheet(f"{PLAIN},Overrun", *rows)) == [(60, each) for each in overruns]


@pytest.mark.parametrize(
    ("process", "overrun", "cause"),
    [
        ("70-60", "", "column E (process) = '70-60': is a range typed backwards"),
        ("3±5", "", "column E (process) = '3±5': would begin under 0"),
        ("60", "-5", "column I (overrun) = '-5': must be a number of seconds from 0"),
        ("60", "-5%", "column I (overrun) = '-5%': must be a time or a percentage of 0 or more"),
        ("60-70", "5", "column I (overrun) = '5': differs from the range"),
    ],
)
def test_a_bad_cell_is_named(sheet, process, overrun, cause):
    assert f"row 2, {cause}" in refusal(
        sheet(f"{PLAIN},overrun", f"A,25,1,PM1,{process},20,3,2,{overrun}")
    )


@pytest.mark.parametrize(
    ("header", "cell"),
    [("overrun (%)", "5"), ("overrun %", "5%"), ("overrun", "≤3"), ("overrun", "max 5%")],
)
def test_other_ways_to_write_an_overrun(sheet, header, cell):
    assert times(sheet(f"{PLAIN},{header}", f"A,25,1,PM1,60,20,3,2,{cell}")) == [(60, 3)]


def test_a_workbooks_percentage(tmp_path):
    book = openpyxl.Workbook()
    book.active.append([*PLAIN.split(","), "overrun"])
    book.active.append(["A", 25, 1, "PM1", 60, 20, 3, 2, 0.05])
    book.active["I2"].number_format = "0%"
    book.save(tmp_path / "sheet.xlsx")
    assert times(tmp_path / "sheet.xlsx") == [(60, 3)]


@pytest.mark.parametrize(
    ("header", "cell", "cause"),
    [("robot overrun", "1", "is not read"), ("overrun", "±5", "must be a number"), ("overrun", "inf", "must be a number")],
)  # fmt: skip
def test_an_overrun_is_not_misread_or_dropped(sheet, header, cell, cause):
    assert cause in refusal(sheet(f"{PLAIN},{header}", f"A,25,1,PM1,60,20,3,2,{cell}"))


def test_parallel_modules_have_one_overrun(sheet):
    first = "A,25,1,PM1,60-70,20,3,2"
    assert times(sheet(PLAIN, first, "A,25,1,PM2,65-75,20,3,2")) == [(60, 10)]
    assert "with another overrun" in refusal(sheet(PLAIN, first, "A,25,1,PM2,60-75,20,3,2"))


def test_the_parts_of_one_visit_add_up_their_overruns(sheet):
    rows = "A,25,1,PM1,10-12,,3,2,stabilize", "A,25,2,PM1,50-55,20,3,2,main etch"
    assert times(sheet(f"{PLAIN},step name", *rows)) == [(60, 7)]
