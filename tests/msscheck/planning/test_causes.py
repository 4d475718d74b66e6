"""What a log's audit blames is what cost the time."""

import json
import random
from dataclasses import replace
from fractions import Fraction

import pytest

import msscheck
from msscheck import Robot
from msscheck.benchmark.suites import read_suite
from tests.tools import DATA, linked_tool, tool

PLANS = DATA / "plans"
SUITE = read_suite("real-tools")


def generated(seed):
    """A tool with several robots, and its plan. Every other one has loadlocks, cleans and holds."""
    instance = linked_tool(seed) if seed % 2 else SUITE.instance("three-robots", 5, seed)
    return instance, msscheck.plan(instance, time_limit=0.2)


def later(event, seconds):
    return event._replace(start=event.start + seconds, end=event.end + seconds)


def losses(instance, events):
    return msscheck.replay_log(instance, events, time_limit=0.02).losses


def test_a_late_last_load_is_the_only_cause(cli):
    run = cli("replay", PLANS / "small.csv", PLANS / "small-late.csv", "--log", "--json")
    (cause,) = json.loads(run.out)["late_starts"]
    assert (cause["action"], cause["wafer"], cause["module"], cause["seconds"]) == ("load", "A-4", "LL", 1)  # fmt: skip


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(16))
def test_a_plan_whose_last_action_is_made_late_blames_that_action_alone(seed):
    instance, plan = generated(seed)
    *others, last = sorted(plan.events(), key=lambda event: event.end)
    assert losses(instance, plan.events()).latest == []
    for seconds in Fraction(1, 2), 70:
        assert losses(instance, [*others, later(last, seconds)]).latest == [(seconds, later(last, seconds))]  # fmt: skip


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(1, 20, 2))
def test_taking_out_a_stall_that_is_blamed_saves_what_it_is_said_to_cost(seed):
    """Twice the whole tool stands still, in a plan that is at its earliest."""
    instance, draw = linked_tool(seed).with_steps(lambda s: replace(s, max_delay=None)), random.Random(seed)  # fmt: skip
    events = msscheck.solve(instance, "makespan", time_limit=0.2).events()
    stalls = {time: draw.randint(5, 50) for time in draw.sample(sorted({e.start for e in events})[1:], 2)}  # fmt: skip

    def run(stalls):
        return [later(e, sum(length for time, length in stalls.items() if e.start >= time)) for e in events]  # fmt: skip

    found, planned = losses(instance, run(stalls)), dict(zip(run(stalls), events, strict=True))
    assert sum(seconds for seconds, _ in found.latest) == found.late_starts == sum(stalls.values())
    for seconds, event in found.latest:
        # Its wait spans a stall: something that it waited for began before that.
        spanned = [time for time in stalls if time <= planned[event].start]
        without = {time: length for time, length in stalls.items() if time not in spanned}
        assert max(e.end for e in run(stalls)) - max(e.end for e in run(without)) >= seconds
        assert event not in dict(map(reversed, losses(instance, run(without)).latest))


def test_a_wait_that_a_limit_calls_for_is_not_blamed_for_an_earlier_one():
    lot = tool([("P", 10, 0), ("Q", 100, 0)], robot=Robot(1, 1, arms=1, max_hold=0), quantity=4)
    events = msscheck.plan(lot).events()
    released = replace(lot, types=(replace(lot.types[0], release=1),))
    late = [later(event, 8) for event in events]
    assert losses(released, late).latest == [(7, late[0])]


def test_a_wait_for_a_process_that_may_overrun_is_not_blamed():
    lot = tool([("P", 50), ("Q R", 70)], quantity=3).with_steps(lambda s: replace(s, overrun=3))
    *others, last = sorted(msscheck.plan(lot).events(), key=lambda event: event.end)
    assert losses(lot, [*others, later(last, 7)]).latest == [(7, later(last, 7))]


def test_a_replan_says_that_its_bottleneck_is_that_of_the_rest():
    plan = msscheck.plan(lot := tool([("P", 100), ("Q", 30)], quantity=2))
    replan = msscheck.plan(lot, after=plan.events(), at=plan.makespan - 45)
    assert (plan.usage.bottleneck, replan.usage.bottleneck) == ("P", "Q")
    assert ["is left" in result.usage.sentence for result in (plan, replan)] == [False, True]


def test_a_wafer_that_is_still_on_an_arm_past_its_limit_is_a_breach():
    lot = tool([("P Q", 100)], robot=Robot(1, 1, max_hold=5))
    rows = [(0, 1, "unload", "LL", "A-1", "A"), (50, 51, "unload", "LL", "A-2", "A")]
    assert [(b.rule, b.wafer, b.seconds) for b in msscheck.replay_log(lot, rows).breaches] == [("hold", "A-1", 43)]  # fmt: skip


def test_a_valid_replay_prints_its_makespan(cli):
    assert "Makespan: 332 s" in cli("replay", PLANS / "small.csv", PLANS / "small.events.csv").words
