import json
from dataclasses import replace
from fractions import Fraction

import pytest

import msscheck
from msscheck import InputError, Instance, Module, Robot, Step, WaferType
from msscheck.api import ReplayError
from msscheck.benchmark.suites import read_suite
from robotorder.temporal.dispatching import Dispatcher
from tests.tools import ROOT, table
from wafertool.errors import TooLargeError
from wafertool.files.events.reading import write_events
from wafertool.model.overruns import nominal

KNOWN = ROOT / "benchmarks" / "varying-times"
EXPECTED = {
    name: row["value"] for name, row in table(KNOWN / "expected.csv").items() if "stress" in name
}
SUITE = read_suite("overruns")
HAIR = Fraction(1, 1000)


@pytest.fixture(autouse=True)
def few_runs(monkeypatch):
    monkeypatch.setattr("robotorder.stress.method._MOST_RUNS", 10)


def known(name):
    return msscheck.read(KNOWN / f"{name}.json"), KNOWN / f"{name}.events.csv"


def with_steps(tool, edit):
    types = [replace(each, route=tuple(map(edit, each.route))) for each in tool.types]
    return replace(tool, types=tuple(types))


def scaled(tool, factor):
    tool = with_steps(tool, lambda step: replace(step, overrun=factor * (step.overrun or 0)))
    return replace(tool, robot=replace(tool.robot, overrun=factor * (tool.robot.overrun or 0)))


@pytest.mark.parametrize("name", EXPECTED)
def test_known_answers_and_their_margins(name):
    tool, events = known(name)
    answer = msscheck.stress(tool, events)
    assert answer.worst_makespan == (None if EXPECTED[name] == "none" else Fraction(EXPECTED[name]))
    assert bool(answer) == (answer.worst_makespan is not None)
    assert msscheck.stress(scaled(tool, answer.margin or 1000), events)
    assert not (answer.margin and msscheck.stress(scaled(tool, answer.margin + HAIR), events))


@pytest.mark.parametrize("name", ["stress-1", "stress-2", "stress-3"])
def test_the_least_rise_does_and_a_hair_less_does_not(name):
    tool, events = known(name)
    (limit,) = msscheck.stress(tool, events).conflict.limits
    (wafers,) = tool.types
    (step,) = (step for n, step in enumerate(wafers.route, 1) if wafers.place(n) in limit.name)

    def raised(by):
        return with_steps(
            tool, lambda s: replace(s, max_delay=s.max_delay + by) if s == step else s
        )

    assert msscheck.stress(raised(limit.least_rise), events)
    assert not msscheck.stress(raised(limit.least_rise - HAIR), events)


@pytest.mark.parametrize("row", range(40))
def test_a_robot_that_reacts_does_as_well_as_a_timetable(row):
    tool = SUITE.instance(SUITE.locate(row)[0], 3, row)
    timetable, fixed = msscheck.solve(tool, "makespan"), msscheck.solve(nominal(tool), "makespan")
    assert timetable.schedulable and fixed.schedulable
    assert msscheck.stress(tool, timetable.events()).worst_makespan <= timetable.makespan
    answer = msscheck.stress(tool, fixed.events())
    assert answer or answer.margin < 1
    assert msscheck.stress(nominal(tool), fixed.events()).worst_makespan == fixed.makespan


def test_a_clean_that_is_not_needed_is_not_kept():
    wafers = WaferType("A", 2, [Step(["P"], 10, overrun=1)])
    always = Instance(Robot(1, 1, arms=1), [wafers], modules=[Module("P", clean=50)])
    events = msscheck.solve(always, "makespan").events()
    seldom = replace(always, modules=(Module("P", clean=50, clean_every=2),))
    assert [msscheck.stress(each, events).worst_makespan for each in (always, seldom)] == [80, 34]


def test_an_order_that_fails_without_overruns_has_no_margin():
    tool = Instance(Robot(1, 1), [WaferType("A", 2, [Step(["P"], 0, 9, overrun=1)])])
    answer = msscheck.stress(
        with_steps(tool, lambda s: replace(s, max_delay=0)), msscheck.solve(tool).events()
    )
    assert (answer.controllable, answer.margin) == (False, None)
    assert "Even without any overrun, max_delay at step" in answer.explanation


def test_events_that_no_times_can_mend_are_refused():
    tool = msscheck.read(KNOWN / "overrun-1.json")
    with pytest.raises(InputError, match="does not finish"):
        msscheck.stress(tool, msscheck.solve(tool, "makespan").events()[:-1])


def test_a_lot_past_the_limit_is_refused_before_its_events_are_read():
    tool = Instance(Robot(1, 1), [WaferType("A", 2_501, [Step(["P"], 10)])])
    with pytest.raises(TooLargeError, match="the limit for stress is 10,000"):
        msscheck.stress(tool, "missing.csv")


def test_a_slip_in_the_dispatcher_fails_the_replay(monkeypatch):
    time_for = Dispatcher.time_for
    monkeypatch.setattr(Dispatcher, "time_for", lambda *given: max(0, time_for(*given) - 1))
    with pytest.raises(ReplayError, match="fails its replay"):
        msscheck.stress(*known("stress-5"))


def test_the_command_line(cli, tmp_path):
    tool = msscheck.example("one-arm")
    msscheck.write(tool, tmp_path / "tool.toml")
    write_events(msscheck.solve(tool, "free", mix=[1]).events(), tmp_path / "e.csv")
    run = cli("stress", "tool.toml", "e.csv", "--overrun", "0.1%", "--report", "r.html", "--json")
    assert (run.status, json.loads(run.out)["controllable"]) == (0, True)
    assert "Histogram of the makespan" in (tmp_path / "r.html").read_text("utf-8")
    run = cli("stress", *(KNOWN / f"stress-2.{ending}" for ending in ("json", "events.csv")))
    assert run.status == 1
    assert "max_delay at step 1 of A (PM1) for A-2 is 6.7 s too short" in run.words
