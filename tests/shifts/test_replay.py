"""The rules of format 4 on their boundaries, and just past them."""

from dataclasses import replace
from fractions import Fraction

import pytest

import msscheck
from msscheck import Module, Robot, Step, Wafer, WaferType
from tests.shifts.tools import CLEANED, QUEUED, A, B, P, found, journey, shift
from wafertool.replay.log import LogRules, replay_log
from wafertool.replay.whole import breaches_of
from wafertool.schedules.journeys import stated_openings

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


def said(breaches):
    return [str(breach).partition(": ")[2] for breach in breaches]


def test_a_queue_time_counts_from_the_process_in_the_wafers_own_module():
    route = [
        Step(["O"], 3),
        Step(["P", "R"], 10, process_in={"P": 14}, max_queue=5),
        Step(["Q"], 1),
    ]
    tool, events = (
        shift(WaferType("A", 1, route)),
        journey("A-1", "OPQ", 0, 1, 5, 6, 21, 27, 90, 91),
    )
    stated = "over a limit on its queue time: max_queue at step 2 of A (P/R) is 5 s"
    assert said(msscheck.replay(tool, events)) == [f"is 2 s {stated}"]
    assert said(replay_log(tool, events[:6], [], complete_until=80)[0]) == [f"is 2 s {stated}"]
    assert said(replay_log(tool, events[:5], [], complete_until=30)[0]) == [
        f"is 4 s {stated}, and it is still on its way when the log ends"
    ]


def test_a_clean_follows_its_own_step_and_no_wafer_that_has_left_its_route():
    route = [Step(["P"], 1), Step(["Q"], 1, clean_after=30)]
    tool = shift(WaferType("A", 2, route))
    second = journey("A-2", "PQ", 7, 8, 10, 11, 13, 14)
    first = journey("A-1", "PQ", 0, 1, 3, 4, 6, 9)
    assert found(msscheck.replay(tool, first + second)) == [("clean_after", 26)]
    longer = shift(
        WaferType("A", 2, [Step(["P"], 1, clean_after=3), Step(["Q"], 1, clean_after=2)])
    )
    assert found(msscheck.replay(longer, first + second)) == []
    strayed = journey("A-1", "QP", 0, 1, 3, 4, 6, 9)
    back_to_back = journey("A-2", "PQ", 5, 7, 10, 11, 13, 14)
    assert "clean_after" not in dict(found(msscheck.replay(tool, strayed + back_to_back)))


def trips(*spans):
    """Each wafer has its name, its first start and its last, and a module like its lot's name."""
    return [
        event
        for name, first, last in spans
        for event in journey(name, name[0], first, first + 1, last - 1, last)
    ]


def lots(ports, **quantities):
    types = [WaferType(name, count, [Step([name], 1)]) for name, count in quantities.items()]
    return shift(*types, ports=ports)


HELD = "opens its lot while other lots hold all the ports: "


@pytest.mark.parametrize(
    ("spans", "words"),
    [
        ([("A-1", 0, 5), ("A-2", 6, 11), ("B-1", 12, 17), ("C-1", 18, 23)], []),
        ([("A-1", 0, 5), ("B-1", 6, 11), ("A-2", 12, 17), ("C-1", 18, 23)], [f"{HELD}A"]),
        # B has no port of its own, so it leaves none behind.
        ([("A-1", 0, 5), ("B-1", 6, 11), ("C-1", 12, 17), ("A-2", 18, 23)], [f"{HELD}A"] * 2),
    ],
)
def test_a_lot_holds_its_port_until_its_last_wafer_is_back(spans, words):
    tool = lots(1, A=2, B=1, C=1)
    assert said(msscheck.replay(tool, trips(*spans))) == words
    assert said(replay_log(tool, trips(*spans), [])[0]) == words


def test_before_a_replan_a_lot_holds_its_port_for_the_wafers_to_come():
    tool, events = lots(1, A=2, B=1), trips(("A-1", 0, 5), ("B-1", 6, 11))
    assert said(replay_log(tool, events, [])[0]) == []
    assert said(replay_log(tool, events, [], now=Fraction(20))[0]) == [f"{HELD}A"]


def test_the_exchange_begins_with_the_latest_end_of_a_load_at_the_sink():
    events = trips(("A-1", 0, 5), ("A-2", 6, 11), ("B-1", 14, 19))
    events[3] = events[3]._replace(end=15)
    assert ("exchange", 1) in found(msscheck.replay(lots(1, A=2, B=1), events))


def test_a_wafer_that_is_stuck_keeps_its_lot_open_only_in_a_log_that_does_not_say_so():
    tool, events = lots(1, A=1, B=1), trips(("A-1", 0, 5))[:2] + trips(("B-1", 6, 11))
    assert [breach.rule for breach in msscheck.replay(tool, events)] == ["unfinished"]
    assert said(replay_log(tool, events, [])[0]) == [f"{HELD}A"]
    assert breaches_of(tool, events, LogRules(tool, 1, Fraction(0)), stuck=[("A", "A-1")]) == []
    inside = replace(tool, wafers=[Wafer("A", 1, "A")])
    assert said(replay_log(inside, events[2:], stated_openings(inside))[0]) == [f"{HELD}A"]
    assert [breach.rule for breach in msscheck.replay(inside, events[2:])] == ["unfinished"]
