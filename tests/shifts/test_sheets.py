"""Sheets of lots, as a fab exports them."""

from dataclasses import replace
from datetime import datetime

import openpyxl
import pytest

import msscheck
from msscheck import examples
from tests.wafertool.files.sheets.tools import SHEETS, noticed, refusal, saved

HEADER = "load,4,move,2", "Lot,Recipe,Qty,Chamber,Process"


def lots(instance, *keys):
    return [tuple(getattr(lot, key) for key in keys) for lot in instance.types]


def with_column(folder, header, *cells):
    rows = (f"K{number},OX,5,PM1,60,{cell}" for number, cell in enumerate(cells))
    return saved(folder, HEADER[0], f"{HEADER[1]},{header}", *rows)


def test_due_times_alone_need_a_start():
    assert "--start" in refusal(SHEETS / "shift.csv")
    instance, _ = noticed(SHEETS / "shift.csv", start="2026-12-21 08:00")
    assert lots(instance, "name", "recipe", "due", "priority") == [
        ("K1001", "OX1", 21_600, 0),
        ("K1002", "OX1", 21_600, 0),
        ("K1003", "OX1", 1_200, 1),
    ]


@pytest.mark.parametrize(("name", "later"), [("clock", 600), ("dated", 7_200)])
def test_time_0_is_the_earliest_release(name, later):
    instance, notices = noticed(SHEETS / f"{name}-releases.csv")
    assert lots(instance, "release") == [(None,), (later,)]
    assert any("time 0 is the earliest release" in notice for notice in notices)


@pytest.mark.parametrize("columns", [{}, {"type": "Lot"}])
def test_lots_of_one_recipe_need_no_switch(columns):
    instance, _ = noticed(SHEETS / "lots-of-one-recipe.csv", columns=columns)
    assert lots(instance, "name", "recipe") == [("K1", "OX"), ("K2", "OX")]
    assert msscheck.plan(instance).makespan < 1_000


def test_each_recipe_has_its_clean():
    instance, _ = noticed(SHEETS / "clean-by-recipe.csv")
    assert [lot.route[0].clean_after for lot in instance.types] == [60, 25]


def test_the_rows_of_a_lot_may_stand_apart_and_later_lots_need_no_steps(tmp_path):
    rows = "L1,A,5,PM1,60", "L2,A,6,PM1,60", "L1,A,5,PM2,70", "L2,A,6,PM2,70", "L3,A,7,,"
    instance, _ = noticed(saved(tmp_path, *HEADER, *rows))
    assert lots(instance, "name", "quantity") == [("L1", 5), ("L2", 6), ("L3", 7)]
    assert {len(lot.route) for lot in instance.types} == {2}


def test_numbers_that_differ_need_their_direction(tmp_path):
    path = with_column(tmp_path, "Priority", 1, 5, 5)
    assert "--most-urgent" in refusal(path)
    for direction, first_is_urgent in ("lowest", True), ("highest", False):
        first, second, third = noticed(path, most_urgent=direction)[0].types
        assert (first.priority > second.priority) is first_is_urgent
        assert second.priority == third.priority


@pytest.mark.parametrize(
    ("header", "cells", "urgent"),
    [("Priority", ("normal", "HOT"), [0, 1]), ("Priority", (3, 3), [0, 0]), ("Priority", ("1 - Hot", "3 - Normal"), [1, 0]),
     ("Hot", ("Y", "N"), [1, 0])],
)  # fmt: skip
def test_priorities_with_one_meaning(tmp_path, header, cells, urgent):
    instance, _ = noticed(with_column(tmp_path, header, *cells))
    assert [int(lot.priority > 0) for lot in instance.types] == urgent


def test_an_unknown_priority_is_refused(tmp_path):
    assert "(priority) = 'gold'" in refusal(with_column(tmp_path, "Priority", "gold", "normal"))


def test_a_list_of_lots_takes_its_recipes_from_the_tool(tmp_path):
    tool = examples.source("shift")
    instance, _ = noticed(examples.source("lot-list"), tool=tool)
    assert (instance.start, instance.ports) == (datetime(2026, 12, 21, 8), 2)
    assert lots(instance, "release", "due")[3] == (1_800, 5_400)
    assert instance.types[0].route == msscheck.example("shift").types[0].route
    assert "is no recipe of" in refusal(saved(tmp_path, "Lot,Recipe,Qty", "K1,OX9,5"), tool=tool)


@pytest.mark.parametrize(("header", "limits"), [("Max queue", (20, None)), ("max_queue", (None, 20))])  # fmt: skip
def test_only_the_key_itself_is_a_queue_limit(tmp_path, header, limits):
    (step,) = noticed(with_column(tmp_path, header, 20))[0].types[0].route
    assert (step.max_delay, step.max_queue) == limits


@pytest.fixture
def lot_list(tmp_path):
    """Rows of lots, which are separated by bars, for the example's tool."""

    def path(header, rows):
        lines = (f"K{number},OX1,2,{row}" for number, row in enumerate(rows.split("|")))
        return saved(tmp_path, f"Lot,Recipe,Qty,{header}", *lines)

    return path


@pytest.mark.parametrize(
    ("header", "rows", "due"),
    [
        ("Due date,Due time", "2026-12-21,09:00|2026-12-22,08:00", [3_600, 86_400]),
        ("Date,Due", "2026-12-21,09:00|2026-12-22,08:00", [3_600, 86_400]),
        ("Due", "20261221090000|202612220800", [3_600, 86_400]),
        ("Due (hh:mm)", "09:00|23:00", [3_600, 54_000]),
        ("Due,Created", "09:00,2026-12-01|5400,2026-12-02", [3_600, 5_400]),
        ("Due", "1800|5400", [1_800, 5_400]),
        ("Due (s)", "1800|1200", [1_800, 1_200]),
        ("Due", "9am|2 PM", [3_600, 21_600]),
        ("Due (hh:mm:ss)", "09:00:00|10:00:00", [3_600, 7_200]),
        ("Due in (h:mm)", "09:00:00|0:30:00", [32_400, 1_800]),
        ("Due (24h)", "09:00|23:00", [3_600, 54_000]),
        ("Due (dd/mm/yyyy hh:mm)", "21/12/2026 09:00|22/12/2026 08:00", [3_600, 86_400]),
        ("Due in (h)", "120|14h", [432_000, 50_400]),
        ("Due in", "600|1200", [600, 1_200]),
        ("Due time (hrs)", "09:00:00|10:00:00", [3_600, 7_200]),
        ("Release,Due", "0,09:00|0,", [3_600, None]),
        ("Date,Release,Due", "2026-12-21,,09:00|2026-12-21,08:10,", [3_600, None]),
        ("Due (h)", "2|14", [7_200, 50_400]),
        ("Due", "30 min|43200", [1_800, 43_200]),
        ("Due", "Mon 2026-12-21 09:00|Tue 2026-12-22 08:00", [3_600, 86_400]),
        ("Date,Release,Due", "2026-12-21,08:30,09:00|2026-12-22,07:00,08:00", [3_600, 86_400]),
        ("Due date,Due time", "2026-12-21,09:00|,", [3_600, None]),
        ("Due,Note", "09:00,late due to audit|10:00,", [3_600, 7_200]),
        ("FOUP,Due", "F1,09:00|F2,", [3_600, None]),
        ("Due", "2026-12-21 0830|2026-12-21 1400h", [1_800, 21_600]),
        ("Due", "21.12.2026 8.30|21.12.2026 2400", [1_800, 57_600]),
        ("Due", "8.30am|12.15 p.m.", [1_800, 15_300]),
        ("Due", "2026-12-22 12am|21 Dec 2026 8.30pm", [57_600, 45_000]),
        ("Due", "1 h 30 min|2h15m", [5_400, 8_100]),
        ("Due in", "9 h 30 min|1 min 5 s", [34_200, 65]),
        ("Due", "Sat 02/01/2027 09:00|", [12 * 86_400 + 3_600, None]),
        ("Due", "2026年12月21日(月) 09:00|", [3_600, None]),
        ("Due date,Due time", "Mon 2026-12-21,09:00|,", [3_600, None]),
        ("Due date,Time", "2026-12-21,09:00|2026-12-22,9am", [3_600, 90_000]),
        ("Due date,Time", "2026-12-21,0900|2026-12-22,0800", [3_600, 86_400]),
        ("Due date,Time", "2026-12-21 00:00,09:00|2026-12-22 00:00,08:00", [3_600, 86_400]),
        ("Due", "830am|2026-12-22 00:00", [1_800, 57_600]),
        ("Release,Due", "2026-12-21,09:00|08:30,", [3_600, None]),
        ("Release,Due", "2026-12-21,09:00|now,", [3_600, None]),
        (
            "Due date,Time",
            "12/21/2026 12:00:00 AM,9:00 AM|12/22/2026 12:00:00 AM,8:00 AM",
            [3_600, 86_400],
        ),
        ("Due date,Time", "2026-12-21 00:00:00.000,09:00|,", [3_600, None]),
        ("Due time", "2026-12-22 00:00|", [57_600, None]),
        ("Due date,Time", "2026-12-22,00:00|,", [57_600, None]),
        ("Release,Due", "now,09:00|yes,", [3_600, None]),
        ("Release date,Due", "2026-12-19,09:00|2026-12-21,", [3_600, None]),
    ],
)
def test_due_times_as_fabs_write_them(lot_list, header, rows, due):
    instance, _ = noticed(lot_list(header, rows), tool=examples.source("shift"))
    assert lots(instance, "name", "due") == list(zip(["K0", "K1"], due, strict=True))


@pytest.mark.parametrize(
    ("header", "rows", "words"),
    [
        ("Due", "0830|1400", "may be a time of day"),
        ("Due", "2330|2215", "may be a time of day"),
        ("Release date,Release time", "2026-12-22,yes|2026-12-21,09:00", "has a date beside it"),
        ("Due", "12/28/2026 08:00|02.01.2027 08:00", "may be 2027-01-02 08:00:00 or 2027-02-01"),
        ("Due", "Di 02.01.2027 08:00|", "which is Saturday or Monday"),
        ("Due date,Due time", "2026-12-22,09:00|,10:00", "has no date beside it"),
        ("Release,Due", "2026-12-22 08:10,09:00|,", "before the lot's release"),
        ("Due", "23.30|9.15", "may be a time of day"),
        ("Due", "20261222|20261223", "give a time of day too"),
        ("Due date,Due time", "2026-12-21,09:00|2026-12-21,", "give a time of day too"),
        ("Release date,Release time", "2026-12-21,09:00|2026-12-22,", "give a time of day too"),
        ("Date,Release,Due", "2026-12-21,22:00,02:00|,,", "before the lot's release"),
        ("Due", "Mon 08:30|Tue 09:00", "names a day without its date"),
        ("Due", "09:00|周二 09:00", "names a day without its date"),
        ("Due", "0830h|1400 hrs", "may be a time of day"),
        ("Due (hrs)", "0830|1400", "may be a time of day"),
        ("Due", "14h|8.30h", "name it 'due in (h)'"),
        ("Due", "8.3|9.15", "may be a time of day"),
        ("Due", "0.354167|0.5", "may be a time of day"),
        ("Due", "2330|2400", "may be a time of day"),
        ("Due", "2330|30", "may be a time of day"),
        ("Release", "0|1400", "may be a time of day"),
        ("Due", "46377|46378", "a workbook's number for a date"),
        ("Due", "08:30-09:00|", "may be a range"),
        ("Due", "08:30+1|", "a later day"),
        ("Due", "24:00|", "may be midnight"),
        ("Release", "21/12/03 09:00|22/12/03 09:00", "over a year from the start"),
        ("Due,AM/PM", "8:30,PM|9:00,PM", "may say when a lot is due"),
        ("Due,Note", "09:00,tomorrow|10:00,", "may say when a lot is due"),
        ("Due,Note", "09:00,Tuesday|10:00,Wednesday", "may say when a lot is due"),
        ("Note", "rush|", "how urgent the lot is"),
        ("Target Out Date", "2026-12-21 09:00|2026-12-21 10:00", '--column due="Target Out Date"'),
        ("Lot Type", "PROD|HOT", '--column priority="Lot Type"'),
        ("Priority", "1 - Hot|2 - Hot", "write the number alone"),
        ("Clean", "|500", "take their steps from"),
        ("Due date", "2026-12-21 00:00:00|2026-12-22 00:00:00", "may be a bare date"),
        ("Release date", "2026-12-21 00:00:00|2026-12-22 00:00:00", "may be a bare date"),
        ("Due date", "2026-12-22 00:00:00.000|2026-12-23 00:00:00.000", "may be a bare date"),
        ("Due date", "2026-12-22T00:00:00Z|2026-12-23T00:00:00Z", "may be a bare date"),
        ("Deadline", "2026-12-21 00:00:00|2026-12-22 00:00:00", "may be a bare date"),
        ("Release date", "2026-12-22 00:00:00|now", "may be a bare date"),
        ("Release date,Release time", "2026-12-21 09:00,|2026-12-21,10:00", "a second column"),
        ("Release", "TBD|TBD", "is no time"),
        ("Release", "after K1|", "is no time"),
        ("Release", "2026-12-23|2026-12-23", "may hold the lot back"),
        ("Release date", "2026-12-23|2026-12-23", "may hold the lot back"),
        ("Due", "Tue 2026-12-21 09:00|", "another weekday than its date's, which is Monday"),
        ("Due", "2026年12月21日(火) 09:00|", "another weekday"),
        ("Due date,Due time", "Tue 2026-12-21,09:00|,", "another weekday"),
        ("Due", "9 h 30 min|", "may be a time of day"),
        ("Date,Time", "2026-12-21,09:00|,", "--column due=Time"),
        ("Priority (2=highest)", "1|3", "--most-urgent"),
    ],
)
def test_a_list_of_lots_with_two_meanings(lot_list, header, rows, words):
    assert words in refusal(lot_list(header, rows), tool=examples.source("shift"))


@pytest.mark.parametrize(
    ("remark", "direction", "urgencies"),
    [("1=highest", "lowest", [1, 0]), ("1 = lowest", "highest", [0, 1]), ("5: most urgent", "highest", [0, 1]),
     ("highest=1", "lowest", [1, 0]), ("lower = more urgent", "lowest", [1, 0]), ("1最高", "lowest", [1, 0])],
)  # fmt: skip
def test_a_header_may_say_which_number_is_urgent(lot_list, remark, direction, urgencies):
    path, tool = lot_list(f"Priority ({remark})", "1|2"), examples.source("shift")
    for given in None, direction:
        assert [lot.priority for lot in noticed(path, tool=tool, most_urgent=given)[0].types] == urgencies  # fmt: skip
    (other,) = {"lowest", "highest"} - {direction}
    assert "against --most-urgent" in refusal(path, tool=tool, most_urgent=other)


@pytest.mark.parametrize("name", ["Max queue", "Queue time"])
def test_a_queue_has_two_meanings_in_a_shift(tmp_path, name):
    header = f"Lot,Recipe,Qty,Due (s),Modules,Process,{name},load,move"
    path = saved(tmp_path, header, "K1,OX,2,900,PM1,60,20,4,2")
    assert f'--column max_queue="{name}"' in refusal(path)
    for key in "max_delay", "max_queue":
        (step,) = noticed(path, columns={key: name})[0].types[0].route
        assert getattr(step, key) == 20 and None in (step.max_delay, step.max_queue)


def test_a_release_that_is_not_known_is_refused_without_lots_too(tmp_path):
    assert "is no time" in refusal(with_column(tmp_path, "Release", "TBD"))


@pytest.mark.parametrize(
    ("header", "rows", "releases"),
    [
        ("Release date", "2026-12-21 09:00|2026-12-22 08:00", [3_600, 86_400]),
        ("Release date", "2026-12-20 00:00|2026-12-21 00:00", [None, None]),
        ("Release date,Release time", "2026-12-19,|2026-12-21,09:00", [None, 3_600]),
        ("Release date,Release time", "2026-12-21 09:00,|2026-12-21 10:00,", [3_600, 7_200]),
        ("Release date,Time", "12/21/2026 12:00:00 AM,9:00 AM|1/2/2026 12:00 AM,", [3_600, None]),
        ("Release date,Time", "21/12/2026,09:00|12/11/2026,", [3_600, None]),
        ("Release", "now|2026-12-21 09:00", [None, 3_600]),
    ],
)
def test_releases_as_fabs_write_them(lot_list, header, rows, releases):
    instance, _ = noticed(lot_list(header, rows), tool=examples.source("shift"))
    assert [lot.release for lot in instance.types] == releases


def test_a_bare_date_is_no_start(tmp_path):
    rows = "Lot,Recipe,Qty,Release date,Due", "K1,OX1,2,2026-12-21 00:00:00,2026-12-21 22:00"
    tool = replace(msscheck.example("shift"), start=None)
    msscheck.write(tool, tmp_path / "tool.toml")
    assert "--start" in refusal(saved(tmp_path, *rows), tool=tmp_path / "tool.toml")


def test_a_lot_that_is_listed_twice_is_refused(tmp_path):
    path = saved(tmp_path, "Lot,Recipe,Qty", "K1,OX1,2", "K1,OX1,2")
    assert "may be a copy or more wafers" in refusal(path, tool=examples.source("shift"))


def test_the_column_of_lots_goes_before_that_of_carriers(tmp_path):
    path = saved(tmp_path, "FOUP,Lot,Recipe,Qty", "F1,K1,OX1,2")
    assert lots(noticed(path, tool=examples.source("shift"))[0], "name") == [("K1",)]


def test_a_start_takes_the_place_of_the_tools(lot_list):
    path, tool = lot_list("Due", "2026-12-22 07:00"), examples.source("shift")
    assert lots(noticed(path, tool=tool, start="2026-12-22 06:00")[0], "due") == [(3_600,)]


def test_a_workbook_may_have_a_due_time_at_midnight(tmp_path):
    book = openpyxl.Workbook()
    for row in ["Lot", "Recipe", "Qty", "Due"], ["K1", "OX1", 2, datetime(2026, 12, 22)]:
        book.active.append(row)
    book.save(path := tmp_path / "lots.xlsx")
    assert lots(noticed(path, tool=examples.source("shift"))[0], "due") == [(16 * 3_600,)]
