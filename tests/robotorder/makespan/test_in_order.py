"""The bound for types that leave the source one after another."""

import random
from dataclasses import replace

import pytest

from benchmarks.shapes import shape
from milp.lot.method import solve_makespan_milp
from msscheck import Instance, Module, Robot, Step, WaferType
from robotorder.states.bounds.demands import demands_of
from tests.robotorder.makespan import test_beam
from tests.robotorder.makespan.test_beam import encoded, searched
from tests.robotorder.makespan.test_method import new_search
from tests.tools import tool


def lot_in_order(seed):
    """Few modules for many wafers, so that a type holds up the next."""
    dice = random.Random(seed)

    def step():
        return Step(dice.choice(["P", "Q", "R", "S T"]).split(), dice.randint(1, 40), dice.choice([None, 9]))  # fmt: skip

    types = [
        WaferType(name, dice.randint(2, 5), [step() for _ in range(dice.randint(1, 2))])
        for name in "ABC"[: dice.randint(2, 3)]
    ]
    used = sorted({name for each in types for step in each.route for name in step.modules})
    modules = [Module(used[0], switch=15), *(Module(m, clean=20, clean_every=2) for m in used[1:2])]
    return Instance(Robot(1, 1, arms=dice.randint(1, 2)), types, modules=modules, in_order=True)


@pytest.mark.kernel
@pytest.mark.parametrize("seed", range(40))
def test_the_optimum_is_the_same_without_the_chain(seed, monkeypatch):
    encoding = encoded(lot_in_order(seed))
    with_chain, demands = searched(encoding, 20_000), demands_of(encoding)
    roomy = demands._replace(room_before=demands.room_before + 1000)
    monkeypatch.setattr(test_beam, "demands_of", lambda _: roomy)
    without = searched(encoding, 20_000)
    assert with_chain.lower_bound == with_chain.value == without.value == without.lower_bound


@pytest.mark.slow
def test_a_type_waits_until_the_one_before_it_has_left():
    lot = tool([("P", 50)], [("Q", 50)], robot=Robot(1, 1, arms=1), quantity=3)
    lot = replace(lot, in_order=True)
    # A type's first load starts after 2 s, and the next two follow 56 s apart. The last wafer then
    # needs 54 s. The bound leaves out that the arm must finish A's last load and go back.
    assert new_search(lot, seed=0)[0].known.lower_bound == 2 * (2 + 2 * 56) + 54
    assert solve_makespan_milp(lot).makespan == 2 * (2 + 2 * 56) + 54 + 2


def test_many_types_come_near_their_bound():
    found = searched(encoded(shape("tune", "many-types", 2)), 50)
    assert found.value < 1.3 * found.lower_bound
