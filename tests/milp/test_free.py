import signal
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import milp
import msscheck
from milp import highs
from milp.order_model import OrderModel
from robotorder.clock import Clock
from robotorder.free import negotiation
from robotorder.free.branching import Branching
from robotorder.order import Order
from robotorder.rulebook import Rulebook
from robotorder.timing import time_order
from tests.tools import any_tools, assert_replays, case, instances, robots, tool
from wafertool import InputError, Robot, TooLargeError, replay_steady
from wafertool.results.bounds import workload_bound

few = settings(max_examples=settings().max_examples // 4)


def gains_nothing_by_a_detour(robot):
    turn, quick = robot.swap - robot.load - robot.unload, min(robot.load, robot.unload)
    return turn <= 2 * robot.move + quick and robot.move <= 2 * turn + quick


tiny = any_tools(8, robots().filter(gains_nothing_by_a_detour))


def brute_force(instance):
    """The least period of one wafer of each type: every permutation, with every possible wrap."""
    routes = [[stop.station for stop in stops] for stops in instance.stops]
    size = sum(map(len, routes))

    def fits(wafers):
        use = {}
        for index, starts in wafers:
            for n in range(len(starts) - 1):
                station = routes[index][n] if n % 2 else 0
                places = len(instance.stations.modules[station]) if station else 2
                for place in range(starts[n], starts[n + 1]):
                    use[station, place % size] = use.get((station, place % size), 0) + 1
                    if use[station, place % size] > places:
                        return False
        return True

    def wrapped(wafers, places):
        if not fits(wafers):
            return
        if not places:
            yield wafers
            return
        *done, (index, starts) = wafers
        if len(starts) == len(routes[index]):
            yield from wrapped([*wafers, (index + 1, [places[0]])], places[1:])
            return
        nearest = starts[-1] + (places[0] - starts[-1]) % size
        for start in nearest, nearest + size:
            yield from wrapped([*done, (index, [*starts, start])], places[1:])

    timings = (
        time_order(Order.of(Rulebook(instance), wafers, size), Clock())
        for places in permutations(range(1, size))
        for wafers in wrapped([(0, [0])], places)
    )
    best = min((schedule for _, schedule in timings if schedule), key=lambda s: s.period)
    assert replay_steady(best) == []
    return best.period


@few
@given(tiny)
def test_the_milp_the_branching_and_the_method_equal_brute_force(instance):
    least, mix = brute_force(instance), [1] * len(instance.types)
    floor = workload_bound(instance, mix).seconds
    assert floor <= least

    for ceiling in least, 3 * least:  # The narrow band has the cuts for a busy robot.
        model = OrderModel(instance, mix, floor, ceiling)
        solution = highs.solve_model(model.model, Clock())
        assert float(floor) / -solution.bound == pytest.approx(float(least), rel=1e-4)
        assert (
            time_order(Order(Rulebook(instance), model.actions_in_order()), Clock()).schedule.period
            == least
        )

    rng, types = np.random.default_rng(0), range(len(mix))
    orders = Branching(Rulebook(instance), types, (least, least), 10**9, rng, Clock())
    timed = (time_order(order, Clock()).schedule for order in orders)
    assert min(schedule.period for schedule in timed if schedule) == least

    result = milp.solve_free(instance, mix=mix, time_limit=60)
    assert (result.status, result.period, result.lower_bound) == ("optimal", least, least)


@few
@given(any_tools(6, robots().filter(gains_nothing_by_a_detour)))
def test_the_two_exact_searches_agree_on_two_wafers_of_a_type(instance):
    result = milp.solve_free(instance, mix=[2], time_limit=60)
    model = OrderModel(instance, [2], workload_bound(instance, [2]).seconds, result.period)
    highs.solve_model(model.model, Clock())
    assert result.status == "optimal"
    assert (
        time_order(Order(Rulebook(instance), model.actions_in_order()), Clock()).schedule.period
        == result.period
    )


@few
@given(any_tools(26), st.booleans(), st.integers(0, 9))
def test_any_tool_gets_a_schedule_that_replays(instance, choose, seed):
    mix = None if choose else [1 + (seed + n) % 3 for n in range(len(instance.types))]
    result = milp.solve_free(instance, mix=mix, time_limit=0.25, seed=seed)
    assert_replays(result)
    assert result.workload_bound <= result.order_time
    assert result.lower_bound <= result.period
    assert choose or list(result.mix.values()) == mix


@few
@given(instances)
def test_it_is_never_worse_than_the_swap_methods(instance):
    check = msscheck.check(instance, time_limit=0.4)
    assert check.disagreements == []


def test_a_multiple_of_a_mix_keeps_its_size():
    result = milp.solve_free(case("example-1"), mix={"A": 6, "B": 4, "C": 12})
    assert (result.mix, result.period, result.status) == (
        {"A": 6, "B": 4, "C": 12},
        2448,
        "optimal",
    )


def test_a_proof_can_lie_above_the_workload_bound():
    # Four actions of 5 s make 20 s, but the stay of exactly 3 s needs 1 s of waiting in it.
    result = milp.solve_free(tool([("PM1", 3, 0)]), mix=[1])
    assert (result.status, result.period, result.lower_bound) == ("optimal", 21, 21)


def test_the_same_seed_gives_the_same_schedule():
    instance = tool([("P", 200, 5), ("Q", 40, 5), ("P", 30, 5)], [("Q", 50, 9), ("R", 70, 5)])
    first, again = (milp.solve_free(instance, mix=[3, 4], seed=5, time_limit=60) for _ in range(2))
    assert first.status == "optimal"
    assert first.schedule == again.schedule


def test_a_stay_shorter_than_a_move_has_no_schedule():
    result = milp.solve_free(tool([("PM1", 1, 0)]))
    assert result.status == "infeasible"
    assert "step 1 of A (PM1)" in result.explanation


def test_no_time_at_all_still_gives_a_schedule():
    result = milp.solve_free(msscheck.generate("uneven", 7), time_limit=1e-6)
    assert result.status == "feasible"
    assert result.gap > 0
    assert replay_steady(result.schedule) == []


def test_ctrl_c_returns_the_best_so_far(monkeypatch):
    fit = negotiation.Negotiation.fit

    def interrupted(*arguments):
        signal.raise_signal(signal.SIGINT)
        return fit(*arguments)

    monkeypatch.setattr(negotiation.Negotiation, "fit", interrupted)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    result = milp.solve_free(msscheck.generate("uneven", 7), time_limit=3600)
    assert signal.signal(signal.SIGINT, previous) is signal.default_int_handler
    assert result.interrupted
    assert replay_steady(result.schedule) == []


def test_times_far_apart_in_size_stay_within_reach():
    instance = tool([("P", 900_000, 1), ("Q", 0.5, 0)], [("Q", 7, 0)], robot=Robot(0.001, 0.001))
    assert_replays(milp.solve_free(instance, time_limit=0.5))


@pytest.mark.parametrize(
    ("mix", "error"), [([1], InputError), ([1, 0], InputError), ([9999, 1], TooLargeError)]
)
def test_bad_mixes(mix, error):
    with pytest.raises(error, match="mix"):
        milp.solve_free(case("example-2"), mix=mix)
