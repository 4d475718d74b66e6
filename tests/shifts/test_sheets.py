"""Sheets of lots, as a fab exports them."""

from datetime import datetime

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
    [("Priority", ("normal", "HOT"), [0, 1]), ("Priority", (3, 3), [0, 0]), ("Hot", ("Y", "N"), [1, 0])],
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
