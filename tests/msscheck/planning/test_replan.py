import random
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest

import msscheck
from milp import highs
from milp.lot.model import LotModel
from msscheck import InputError, WaferType
from msscheck.benchmark.suites import read_suite
from robotorder.clock import Clock
from tests.tools import DATA, tool
from wafertool.files.events.reading import write_events

PLANS = DATA / "plans"
SUITE = read_suite("real-tools")
LOT = tool([("P Q", 60, 20), ("R", 25, 30)], quantity=6)

pytestmark = pytest.mark.filterwarnings("ignore::msscheck.InputWarning")


class RoomyModel(LotModel):
    def _longest_wait(self, n):
        return 3 * super()._longest_wait(n)


def replanned_by_the_milp(instance, events, now, down):
    """The MILP of the whole lot, with the past fixed. It has no notion of a start."""
    lot, robots = RoomyModel(instance), [each.name for each in instance.robots]
    own = [n for n in range(len(lot.tasks)) if n not in lot.past]
    for n, event in zip(own, sorted(events, key=lambda e: (e.type, e.wafer, e.start)), strict=True):
        if event.start < now:
            action = event.module, event.action == "load", robots.index(getattr(event, "robot", robots[0]))  # fmt: skip
            lot.model.chooses[n, lot.options[n].index(action)].setlb(1)
            lot.model.start[n].bounds = int(event.start), int(event.start)
            continue
        lot.model.start[n].setlb(max(now, lot.model.start[n].lb))
        for k, action in enumerate(lot.options[n]):
            lot.model.chooses[n, k].setub(0 if action.is_load and action.module in down else 1)
    solution = highs.solve_model(lot.model, Clock())
    return None if solution.status == "infeasible" else round(lot.model.makespan.value)


def a_replan(seed):
    """The old plan avoids a module if it can, so that it is no longer the best."""
    dice = random.Random(seed)
    instance = SUITE.instance(
        dice.choice(["one-robot", "running", "running", "loadlocks"]), 4, seed
    )
    modules = sorted({name for each in instance.stations.modules[1:] for name in each})
    old = msscheck.plan(instance, down=dice.choice(modules))
    old = old if old.makespan else msscheck.plan(instance)
    return instance, old, dice.randrange(int(old.makespan or 1)), dice.sample(modules, dice.randrange(2))  # fmt: skip


@pytest.mark.parametrize("seed", [*range(15), *(pytest.param(n, marks=pytest.mark.slow) for n in range(15, 60))])  # fmt: skip
def test_a_replan_is_as_short_as_the_milp_with_the_past_fixed(seed):
    instance, old, now, down = a_replan(seed)
    if not old.makespan:
        assert old.status == "infeasible"
        return
    new = msscheck.plan(instance, after=old.events(), at=now, down=down)
    assert new.makespan == replanned_by_the_milp(instance, old.events(), now, down)
    assert new.status == ("optimal" if new.makespan else "infeasible")
    if new.makespan:
        assert msscheck.replay(instance, new.events()) == []
        assert {e for e in new.events() if e.start < now} == {e for e in old.events() if e.start < now}  # fmt: skip


def test_it_is_no_worse_than_the_rest_of_the_old_plan_without_any_time_to_search():
    lot = msscheck.example("loadlocks")
    old = msscheck.plan(lot, time_limit=1)
    assert msscheck.plan(lot, after=old.events(), at=old.makespan // 3, time_limit=1e-9).makespan <= old.makespan  # fmt: skip


def test_the_file_may_have_gained_a_lot(cli):
    msscheck.write(LOT, "a.toml")
    cli("plan", "a.toml", "--events", "old.csv")
    more = WaferType("B", 2, LOT.types[0].route[1:], release=150)
    msscheck.write(replace(LOT, types=(replace(LOT.types[0], quantity=8), more)), "b.toml")
    run = cli("plan", "b.toml", "--after", "old.csv", "--at", 100.5, "--down", "Q", "--events", "new.csv")  # fmt: skip
    assert (run.status, run.err) == (0, "")
    assert "valid; 56 loads and unloads" in cli("replay", "b.toml", "new.csv").words


def test_rounded_thirds_lose_no_wafer_that_has_no_slack(cli):
    msscheck.write(tool([("P", Fraction(100, 3), 0), ("Q", Fraction(100, 7), 0)]), "a.toml")
    cli("plan", "a.toml", "--events", "old.csv")
    assert {cli("plan", "a.toml", "--after", "old.csv", "--at", at).status for at in range(30, 200, 20)} == {0}  # fmt: skip


def test_a_timetable_with_overruns_is_replanned():
    varied = replace(LOT, robot=replace(LOT.robot, overrun=0.5)).with_overrun(0.05)
    old = msscheck.plan(varied)
    new = msscheck.plan(varied, after=old.events(), at=120)
    assert (new.makespan, msscheck.replay(varied, new.events())) == (old.makespan, [])


@pytest.mark.parametrize("at", [200, "14:10:51.25", "2026-03-02 14:10:51.250"])
def test_the_past_may_be_a_log(at):
    new = msscheck.plan(PLANS / "log-tool.toml", after=PLANS / "log.csv", at=at, down="PM2")
    assert (new.replanned_at, new.makespan) == (200, Fraction("788.49"))
    assert {event.wafer for event in new.events()} == {f"L2609.0{n}" for n in range(1, 7)}
    assert msscheck.replay_log(PLANS / "log-tool.toml", new.events()).valid


def test_a_breach_in_the_past_is_named_and_the_plan_goes_on():
    new = msscheck.plan(PLANS / "log-tool.toml", after=PLANS / "log-late.csv", at=390)
    assert new.makespan and "L2609.04 at PM2: stays 7.5 s past its limit" in new.explanation


def test_a_step_with_every_module_down_and_a_wafer_past_its_limit():
    old = msscheck.plan(LOT).events()
    assert "Every module of step 2 of A (R) is down" in msscheck.plan(LOT, after=old, at=50, down=["R"]).explanation  # fmt: skip
    assert "max_delay for A-1, which must leave" in msscheck.plan(LOT, after=old[:2], at=500).explanation  # fmt: skip


def test_a_wafer_that_cannot_be_saved_may_be_given_up(cli):
    msscheck.write(LOT, "a.toml")
    old = msscheck.plan(LOT).events()[:2]
    write_events(old, "old.csv")
    replan = "plan", "a.toml", "--after", "old.csv", "--at", 100
    assert (
        "Next: For a plan that lets A-1 overstay, run plan with --salvage, or" in cli(*replan).words
    )
    run = cli(*replan, "--give-up", "A-1", "--down", "Q", "--events", "new.csv", "--gantt", "a.svg")
    assert run.status == 0 and "Q, down" in Path("a.svg").read_text("utf-8")
    assert [(each.wafer, each.seconds) for each in msscheck.replay(LOT, "new.csv")] == [("A-1", 12)]
    assert "wafer A-1 at" in run.words and "apart from what was given up" in run.words


def test_a_module_may_be_down_that_only_one_tool_of_a_what_if_has():
    wider = tool([("P Q S", 60, 20), ("R", 25, 30)], quantity=6)
    assert msscheck.what_if([LOT, wider], down="S")[1].difference == (0, True)


def test_after_the_end_nothing_is_left():
    old = msscheck.plan(LOT)
    assert msscheck.plan(LOT, after=old.events()).events() == old.events()


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"down": ["X"]}, "down = 'X': must be a module on a route: P, Q or R"),
        ({"at": -1}, "at = -1: lies 1 s before time 0"),
        ({"give_up": "A-9", "at": 5}, "give up = 'A-9': must be a wafer in the tool: A-1"),
        ({"at": "noon"}, "at = 'noon': must be a number of seconds, a time as"),
        ({"instance": LOT.with_quantities([2])}, "the past has 6 wafers of it already"),
        ({"instance": tool([("R", 25), ("P Q", 60)], quantity=6)}, "the past: .* leaves its route"),
    ],
)  # fmt: skip
def test_a_replan_that_makes_no_sense(changes, fault):
    with pytest.raises(InputError, match=fault):
        msscheck.plan(**{"instance": LOT, "after": msscheck.plan(LOT).events()} | changes)
