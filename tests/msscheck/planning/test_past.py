"""A replan leaves the past as it was, blames it for nothing false, and knows another recipe."""

import json
import random
from dataclasses import replace
from fractions import Fraction

import pytest

import msscheck
from msscheck import InputError, Robot
from msscheck.benchmark.suites import read_suite
from msscheck.planning.past import Changes, past_of
from tests.tools import DATA, generated, linked_tool, real_tool, tool
from wafertool.files.events.logs import Log

PLANS = DATA / "plans"
SMALL, OLD = PLANS / "small.csv", PLANS / "small.events.csv"
SUITE = read_suite("real-tools")


def moments(events):
    return sorted({time + Fraction(half, 2) for e in events for time in e[:2] for half in (0, 1)})


def varying(seed):
    """Its limits are so narrow that its robots stand by."""
    draw = random.Random(seed)
    instance = linked_tool(seed).with_quantities([3])
    first, *inner = (replace(robot, overrun=draw.choice([None, 0.5, 1])) for robot in instance.robots)  # fmt: skip
    narrow = instance.with_steps(lambda s: replace(s, max_delay=s.max_delay and draw.choice([0, 1, 9])))  # fmt: skip
    return replace(narrow, robot=first, inner_robots=tuple(inner)).with_overrun(0.05)


def test_a_robot_that_stands_by_is_no_past_breach(cli):
    cli("plan", PLANS / "stand-by.toml", "--events", "e.csv")
    run = cli("plan", PLANS / "stand-by.toml", "--after", "e.csv", "--at", 50, "--json")
    assert (run.status, json.loads(run.out)["past_breaches"]) == (0, [])
    assert cli("replay", PLANS / "stand-by.toml", "e.csv", "--log").status == 0


def test_a_process_that_is_cut_short_is_a_breach_with_overruns_too():
    rows = [(0, 3, "unload", "LL"), (4, 7, "load", "P"), (30, 33, "unload", "P")]
    replan = msscheck.plan(PLANS / "stand-by.toml", after=[(*row, "A-1", "A") for row in rows])
    assert [(each.rule, each.seconds) for each in replan.past_breaches] == [("process", 7)]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(16))
def test_a_valid_timetable_has_no_past_breach_and_its_past_stays(seed):
    instance = varying(seed) if seed % 2 else SUITE.instance(["running", "three-robots"][seed % 4 // 2], 6, seed)  # fmt: skip
    old = msscheck.plan(instance, time_limit=0.2)
    assert old.makespan
    events = old.events()
    for at in moments(events)[::3]:
        assert past_of(instance, Log(events), Changes(at)).breaches == []
    for at in random.Random(seed).sample(moments(events), 3):
        new = msscheck.plan(instance, after=events, at=at, time_limit=0.02)
        assert {e for e in new.events() if e.start < at} == {e for e in events if e.start < at}
        assert new.makespan <= max(at, old.makespan) and msscheck.replay(instance, new.events()) == []  # fmt: skip


@pytest.mark.parametrize("seed", range(12))
def test_the_events_of_a_cycle_are_not_taken_for_another_recipe(seed):
    instance = real_tool(seed) if seed % 2 else generated(seed)
    result = msscheck.solve(instance, "free", mix=[1] * len(instance.types), time_limit=0.05)
    events = result.events()
    assert events
    for at in moments(events)[:: 1 + len(events) // 4]:
        assert past_of(instance, Log(events), Changes(at)).breaches == []


def test_a_wafer_that_went_home_early_is_a_past_breach(cli):
    run = cli("plan", SMALL, "--after", PLANS / "small-aborted.csv", "--down", "PM2", "--events", "new.csv", "--gantt", "new.html", "--json")  # fmt: skip
    breaches = [(each["rule"], each["wafer"]) for each in json.loads(run.out)["past_breaches"]]
    assert (run.status, breaches) == (0, [("process", "W2"), ("route", "W2")])
    events = msscheck.replay_log(SMALL, "new.csv").events
    assert [sum(e.wafer == name for e in events) for name in dict.fromkeys(e.wafer for e in events)] == [6, 4, 6, 6]  # fmt: skip


@pytest.mark.parametrize("rows", [5, 6, 7, 8])
@pytest.mark.parametrize("home", ["LL", "OUT"])
def test_a_wafer_may_leave_out_steps_on_its_way_home(rows, home):
    robots = [Robot(1, 1, name="front", reach=["LL", "OUT", "in", "out"]), Robot(1, 1, name="back", reach=["in", "P", "Q", "out"])]  # fmt: skip
    lot = msscheck.Instance(robots, tool([("in", 0), ("P", 10), ("Q", 30), ("out", 0)], quantity=3).types, sink="OUT")  # fmt: skip
    places = ["LL", "in", "in", "P", "P", "out", "out", home]
    past = [
        (20 * n, 20 * n + 1, ("unload", "load")[n % 2], places[n], "w", "A", "back" if 1 < n < 6 else "front")
        for n in range(rows)
    ]  # fmt: skip
    replan = msscheck.plan(lot, after=past)
    assert [each.rule for each in replan.past_breaches] == ["route"] * (rows > 5)
    assert sum(event.module == "Q" for event in replan.events()) == (4 if rows > 5 else 6)
    assert replan.to_dict()["usage"]["bottleneck"] == "Q"


def test_a_wafer_that_may_be_at_either_of_two_later_steps_is_refused():
    lot = tool([("P", 10), ("Q", 10), ("R", 10), ("Q", 10)])
    with pytest.raises(InputError, match="leaves its route"):
        msscheck.plan(lot, after=[(0, 3, "unload", "LL", "A-1", "A"), (5, 8, "load", "Q", "A-1", "A")])  # fmt: skip


@pytest.mark.parametrize(("sheet", "at", "words"), [("small-shorter.csv", 50, "50 s longer"), ("small-longer.csv", 170, "30 s shorter")])  # fmt: skip
def test_a_plan_for_other_process_times_is_refused(cli, sheet, at, words):
    run = cli("plan", PLANS / sheet, "--after", OLD, "--at", at)
    said = " ".join(run.err.split())
    assert run.status == 2 and words in said and "add a type with the new recipe" in said


@pytest.mark.parametrize(("process", "limit"), [(50, None), (95, 30), (99, None), (101, 30), (102, None)])  # fmt: skip
def test_so_is_one_that_breaks_no_limit_of_the_new_times(process, limit):
    changed = tool([("PM1 PM2", process, limit), ("Strip", 40)], robot=Robot(4, 2), quantity=4)
    with pytest.raises(InputError, match="made for other process times"):
        msscheck.plan(changed, after=OLD, at=50)
    assert msscheck.plan(changed, after=OLD, at=0).past_breaches == ()


def test_a_cycle_that_fits_either_time_keeps_a_running_wafer_for_the_longer():
    def one_chamber(process):
        return tool([("P", process)], robot=Robot(4, 2, arms=1), quantity=3)

    old = msscheck.plan(one_chamber(100)).events()
    replan = msscheck.plan(one_chamber(50), after=old, at=20)
    assert replan.events()[:4] == old[:4]
    assert (replan.status, replan.makespan) == ("optimal", old[-1].end - 2 * 50)
    assert "the stay of A-1 is no shorter" in replan.explanation


def test_a_plan_for_another_route_is_refused():
    longer = tool([("PM1 PM2", 100, 30), ("Cool", 5), ("Strip", 40)], robot=Robot(4, 2), quantity=4)
    with pytest.raises(InputError, match="made for another route"):
        msscheck.plan(longer, after=OLD, at=150)


def test_a_changed_recipe_may_be_stated_as_the_refusal_says():
    lot = tool([("PM1 PM2", 100, 30), ("Strip", 40)], [("PM1 PM2", 50, 10), ("Strip", 40)], robot=Robot(4, 2))  # fmt: skip
    replan = msscheck.plan(lot.with_quantities([3, 1]), after=OLD, at=50)
    assert msscheck.replay(lot.with_quantities([3, 1]), replan.events()) == []


def test_one_process_that_was_cut_short_is_a_past_breach_and_no_other_recipe():
    events = msscheck.replay_log(SMALL, OLD).events
    events[5] = events[5]._replace(start=events[5].start - 9, end=events[5].end - 9)
    assert [each.seconds for each in msscheck.plan(SMALL, after=events, at=150).past_breaches] == [9]  # fmt: skip


def test_a_module_that_is_down_after_a_whole_plan_needs_a_time(cli):
    run = cli("plan", SMALL, "--after", OLD, "--down", "PM2", "--events", "new.csv")
    assert run.status == 2 and "--at" in run.err
    with pytest.raises(InputError, match="--at"):
        msscheck.plan(msscheck.read(SMALL).with_quantities([6]), after=OLD, down="PM2")
