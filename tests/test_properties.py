"""What must hold on any instance, between the methods and under changes to the instance."""

from fractions import Fraction

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import closedform
import msscheck
from milp.paper.lp import solve_lp
from msscheck import Instance, Step
from tests.tools import assert_replays, edited, instances, scaled

both = pytest.mark.parametrize("solve", [closedform.solve, solve_lp])


def answer(result):
    return result.status, result.cycle_time, result.eta, result.robot_time, result.order_time


@given(instances, st.none() | st.integers(1, 4))
def test_the_closed_form_equals_the_lp(instance, eta):
    assert answer(closedform.solve(instance, eta=eta)) == answer(solve_lp(instance, eta=eta))


@given(instances)
def test_all_swap_methods_agree_and_replay_from_start_up_to_close_down(instance):
    check = msscheck.check(instance, "closedform,lp,event,milp")
    assert (check.disagreements, check.undecided) == ([], [])
    for result in check.results.values():
        if result.schedule:
            assert_replays(result)


@pytest.mark.slow
@given(instances)
def test_freer_methods_are_never_worse_than_lp(instance):
    lp, *freer = (msscheck.solve(instance, each).order_time for each in ("lp", "event", "milp"))
    assume(lp is not None)
    assert max(freer) <= lp


@pytest.mark.slow
@both
@given(instances, st.sampled_from([Fraction(1, 3), Fraction(1, 100), Fraction(7, 2), 12]))
def test_scaling_all_times_scales_the_cycle_time(solve, instance, factor):
    before, after = solve(instance), solve(scaled(instance, factor))
    assert (after.status, after.eta) == (before.status, before.eta)
    assert after.cycle_time == (before.cycle_time and before.cycle_time * factor)


@both
@given(instances, st.randoms())
def test_reordering_the_types_changes_nothing(solve, instance, random):
    shuffled = Instance(instance.robot, random.sample(instance.types, len(instance.types)))
    assert answer(solve(shuffled)) == answer(solve(instance))


@pytest.mark.slow
@both
@given(instances, st.integers(0, 99), st.sampled_from([Fraction(1, 1000), 5, None]))
def test_a_looser_limit_never_hurts(solve, instance, pick, more):
    steps = [step for each in instance.types for step in each.route]
    target = steps[pick % len(steps)]
    limit = None if more is None or target.max_delay is None else target.max_delay + more
    looser = edited(instance, lambda s: Step(s.modules, s.process, limit) if s == target else s)
    before = solve(instance)
    assume(before.schedulable)
    assert solve(looser).cycle_time == before.cycle_time


@pytest.mark.slow
@given(instances, st.randoms(use_true_random=True), st.sampled_from([7, 9, 12, 16, 20]))
def test_the_lp_stays_exact_far_below_the_solvers_tolerance(instance, random, places):
    nudged = {}

    def nudge(step):
        def hair():
            return Fraction(random.choice([-1, 0, 1]), 10**places)

        delay = step.max_delay and step.max_delay + hair()
        return nudged.setdefault(step, Step(step.modules, abs(step.process + hair()), delay))

    fine = edited(instance, nudge)
    result = solve_lp(fine)
    assert answer(result) == answer(closedform.solve(fine))
    if result.schedule:
        assert_replays(result)
