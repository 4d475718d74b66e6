"""The search, the MILP, the simulator and the certificates on drawn shifts with every rule."""

import os
import random
from dataclasses import replace

import pytest

import msscheck
from msscheck import baselines
from tests.shifts.tools import MILP, objective, wild_shift
from wafertool.schedules.objective import tardiness_in

pytestmark = pytest.mark.filterwarnings("ignore::msscheck.InputWarning")

FIRST, TOOLS = map(int, os.environ.get("SHIFT_SEEDS", "0 30").split())
MOST_ACTIONS = 16
"""With more, the MILP now and then needs over a minute."""
SEEDS = range(FIRST, FIRST + TOOLS)


def value(tool, events):
    assert msscheck.replay(tool, events) == []
    return [*tardiness_in(tool, events), max(event.end for event in events)]


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_the_search_and_the_milp_agree_at_every_level(seed):
    tool = wild_shift(seed, MOST_ACTIONS)
    tool = tool if seed % 4 else tool.with_overrun(0.1)
    plan, exact = msscheck.plan(tool), msscheck.solve(tool, MILP)
    assert objective(plan) == objective(exact)
    assert plan.status in ("optimal", "infeasible")
    if plan.makespan:
        levels = [*plan.tardiness, plan.makespan]
        assert value(tool, plan.events()) == value(tool, exact.events()) == levels
        undated = [replace(lot, due=None, priority=0) for lot in tool.types]
        soonest = msscheck.solve(replace(tool, types=undated), "makespan")
        last_end = max(event.end for event in soonest.events())
        assert (plan.certified_bound or 0) <= plan.lower_bound <= last_end


@pytest.mark.parametrize("seed", SEEDS)
def test_no_run_of_the_simulator_breaks_a_rule_or_a_bound(seed):
    tool = wild_shift(seed, most_actions=70, most_wafers=4)
    plan, dice = msscheck.plan(tool, effort=1), random.Random(seed)
    runs = baselines.earliest(tool), baselines.dispatch(tool, dice.choice)
    for events in (each for each in runs if isinstance(each, list)):
        levels = value(tool, events)
        assert plan.status != "infeasible"
        assert plan.lower_bound <= levels[-1]
        assert plan.status != "optimal" or value(tool, plan.events()) <= levels
    if plan.makespan:
        assert value(tool, plan.events()) == [*plan.tardiness, plan.makespan]


@pytest.mark.parametrize("seed", SEEDS)
def test_a_replan_without_a_fault_is_as_good_as_an_optimal_plan(seed):
    tool = wild_shift(seed, most_actions=30)
    plan = msscheck.plan(tool)
    if plan.makespan:
        now = random.Random(seed).choice(plan.events()).start
        again = msscheck.plan(tool, after=plan.events(), at=now)
        assert objective(again) == objective(plan)
        assert value(tool, again.events()) == value(tool, plan.events())
    else:
        assert plan.status == "infeasible"
