"""The alternative graph of a job shop, against the exact beam and the MILP."""

import random
from fractions import Fraction
from itertools import islice

import pytest

import msscheck
from benchmarks.shapes import shape
from milp.lot.method import solve_makespan_milp
from msscheck import Instance, Module, Robot, Step, Travel, WaferType
from robotorder.makespan.strategies.job_shop import AlternativeGraph, JobShop
from robotorder.states.tables import NEVER
from tests.robotorder.makespan.test_beam import encoded, lot_of, searched
from tests.robotorder.makespan.test_construction import replayed_makespan
from tests.robotorder.makespan.test_method import new_search
from tests.tools import tool

pytestmark = pytest.mark.kernel


def small_shop(seed):
    """With revisits, limits, pauses, a travel table and either count of arms."""
    dice, names = random.Random(seed), ["P", "Q", "R"]

    def route():
        steps = range(dice.randint(1, 3))
        return [Step([dice.choice(names)], dice.randint(1, 40), dice.choice([None, None, 12])) for _ in steps]  # fmt: skip

    types = [WaferType(name, dice.randint(1, 2), route()) for name in "ABC"[: dice.randint(2, 3)]]
    types.append(WaferType("D", 1, [Step([name], 5) for name in names]))
    travel = Travel(names, [[dice.randint(0, 5) for _ in names] for _ in names])
    robot = Robot(1, 2, arms=dice.randint(1, 2), max_hold=dice.choice([None, 0, 6]), travel=dice.choice([None, travel]))  # fmt: skip
    modules = [Module("P", switch=dice.choice([0, 9])), Module("Q", clean=dice.choice([1, 8]), clean_every=dice.randint(1, 2))]  # fmt: skip
    return Instance(robot, types, modules=modules, in_order=dice.random() < 0.3)


def job_shop(encoding):
    return AlternativeGraph(lot_of(encoding.rules.instance), 0)


@pytest.mark.slow
def test_the_graph_brackets_the_optimum():
    schedules = 0
    for seed in range(40):
        encoding = encoded(small_shop(seed))
        exact, shop = searched(encoding, 3000), job_shop(encoding)
        found = [*shop.improve(10**6), *shop.prove(10**9, 0, NEVER)]
        assert shop.lower_bound <= min(shop.makespan, exact.lower_bound)
        for order in (order for order in found if order.actions is not None):
            schedules += 1
            assert replayed_makespan(encoding, order) >= encoding.seconds(exact.lower_bound)
    assert schedules >= 30


def test_with_one_arm_the_graph_is_the_tool():
    routes = [("P", 20), ("Q", 9, 3)], [("Q", 14), ("P", 6)], [("P", 11), ("R", 30)]
    instance = tool(*routes, robot=Robot(1, 2, arms=1), quantity=1)
    encoding = encoded(instance)
    shop = job_shop(encoding)
    last = min(shop.prove(10**9, 0, NEVER), key=lambda found: found.value)
    least = solve_makespan_milp(instance).makespan
    assert replayed_makespan(encoding, last) == encoding.seconds(shop.lower_bound) == least


def test_three_jobs_trade_places_with_two_arms():
    routes = ([(first, 10), (second, 10)] for first, second in ("PQ", "QR", "RP"))
    instant = Fraction(1, 1000)
    encoding = encoded(tool(*routes, robot=Robot(instant, 0, max_hold=10 * instant), quantity=1))
    *_, last = job_shop(encoding).improve(10**5)
    assert 20 < replayed_makespan(encoding, last) < 20.1


def test_only_a_tool_without_choices_is_a_job_shop():
    def takes(instance, most_pairs):
        return not JobShop(lot_of(instance, msscheck.MakespanTuning(most_pairs=most_pairs))).is_done

    assert takes(tool([("P", 9), ("Q", 9)], quantity=3), most_pairs=6)
    assert not takes(tool([("P", 9), ("Q", 9)], quantity=3), most_pairs=5)
    assert not takes(tool([("P", 9), ("Q R", 9)], quantity=3), most_pairs=99)


@pytest.mark.slow
def test_a_few_rounds_close_the_gap_of_a_job_shop():
    search, _ = new_search(shape("tune", "job-shop", 0), seed=0)
    gaps = []
    for _ in islice(search.rounds(), 12):
        gaps.append(search.known.value / search.known.lower_bound)
        if gaps[-1] < 1.001:
            break
    assert gaps[-1] < 1.001 < 1.4 < gaps[0]
