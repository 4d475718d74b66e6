"""The rules of format 4 on their boundaries, and just past them."""

from dataclasses import replace
from fractions import Fraction

import pytest

import msscheck
from msscheck import Module, Robot, Step, Wafer, WaferType
from tests.shifts.tools import CLEANED, QUEUED, A, B, P, found, journey, shift
from wafertool.replay.log import replay_log

HAIR = Fraction(1, 1000)


def assert_breaches(tool, events, breaches):
    assert found(msscheck.replay(tool, events)) == breaches
    assert found(replay_log(tool, events, [])[0]) == breaches


@pytest.mark.parametrize(("load", "breaches"), [(31, []), (31 + HAIR, [("queue", HAIR)])])
def test_a_queue_time_runs_from_the_end_of_the_process_to_the_end_of_the_load(load, breaches):
    assert_breaches(shift(QUEUED), journey("A-1", "PQR", 0, 1, 15, 16, 28, load, 50, 51), breaches)


@pytest.mark.parametrize(("load", "breaches"), [(16, []), (17, [("queue", 1)])])
def test_a_queue_time_may_end_at_the_sink(load, breaches):
    tool = shift(WaferType("A", 1, [Step(["P"], 10, max_queue=5)]))
    assert_breaches(tool, journey("A-1", "P", 0, 1, 12, load), breaches)


@pytest.mark.parametrize(
    ("wafer", "events", "breaches"),
    [
        (Wafer("A", 1, "P", 4), journey("A-1", "PQR", 6, 7, 20, 25, 40, 41), []),
        (Wafer("A", 1, "P", 4), journey("A-1", "PQR", 6, 7, 20, 26, 40, 41), [("queue", 1)]),
        (Wafer("A", 2, "Q", 4), journey("A-1", "PQR", 200, 260, 400, 410), []),
    ],
)
def test_a_wafer_inside_has_the_limit_only_at_the_opening_step(wafer, events, breaches):
    assert found(msscheck.replay(shift(QUEUED, wafers=[wafer]), events)) == breaches


@pytest.mark.parametrize(("load", "breaches"), [(30, []), (31, [("queue", 1)])])
def test_with_overruns_a_queue_time_runs_from_the_earliest_end_of_the_process(load, breaches):
    """The first load may end at 2, and so the process at 12. The last is listed at its longest."""
    tool = replace(shift(QUEUED), robot=Robot(1, 0, overrun=1))
    events = journey("A-1", "PQR", -1, 1, 13, 15, 27, load, 50, 52, length=2)
    later = [event._replace(start=event.start + 1, end=event.end + 1) for event in events]
    assert found(msscheck.replay(tool, later)) == breaches


@pytest.mark.parametrize(("load", "breaches"), [(43, []), (43 - HAIR, [("clean_after", HAIR)])])
def test_a_module_stands_empty_after_each_wafer(load, breaches):
    events = journey("A-1", "P", 0, 1, 12, 13) + journey("A-2", "P", 20, load, 60, 61)
    assert_breaches(shift(CLEANED), events, breaches)
    assert_breaches(shift(CLEANED, modules=[Module("P", clean=20)]), events, breaches)


@pytest.mark.parametrize(
    ("start", "rules"), [(19, []), (19 - HAIR, ["exchange"]), (14, ["exchange"]), (2, ["ports"])]
)
def test_a_lot_holds_its_port_until_the_exchange_is_over(start, rules):
    events = journey("A-1", "P", 0, 1, 12, 13) + journey("B-1", "Q", start, 25, 40, 41)
    breaches = msscheck.replay(shift(A, B, ports=1, exchange=5), events)
    assert [breach.rule for breach in breaches] == rules
    assert msscheck.replay(shift(A, B, ports=2, exchange=5), events) == []


def test_a_lot_with_a_wafer_inside_holds_a_port_from_time_0():
    tool = shift(A, B, ports=1, wafers=[Wafer("A", 1, "P", 0)])
    events = journey("B-1", "Q", 0, 1, 12, 13) + journey("A-1", "P", 20, 21)
    assert [breach.rule for breach in msscheck.replay(tool, events)] == ["ports"]


@pytest.mark.parametrize(("recipe", "breaches"), [("A", []), (None, [("switch", 48)])])
def test_lots_of_one_recipe_need_no_switch(recipe, breaches):
    tool = shift(A, WaferType("B", 1, P, recipe=recipe), modules=[Module("P", switch=50)])
    events = journey("A-1", "P", 0, 1, 12, 13) + journey("B-1", "P", 14, 15, 26, 27)
    assert_breaches(tool, events, breaches)
