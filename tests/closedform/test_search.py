"""The searches over η, against brute force, and the advice that comes of them."""

import re
from fractions import Fraction
from itertools import product
from random import Random

import pytest

import closedform
from closedform.analysis import analyse
from closedform.coefficients import pad
from closedform.eta import candidates
from msscheck import Instance, Robot, Step, WaferType
from msscheck.cli.options import parse_eta
from tests.tools import edited, tool
from wafertool.errors import TooLargeError


def drawn(seed):
    """Two lanes: a lone type, and one or two types with a common first step. No η above 4 helps."""
    dice = Random(seed)

    def step(name):
        modules = [f"{name}{n}" for n in range(dice.randint(1, 2))]
        return Step(modules, dice.randint(20, 190) * len(modules), dice.randint(0, 90))

    shared = step("S")
    routes = {"A": [step("P")]} | {name: [shared, step(name)] for name in "BC"[: dice.randint(1, 2)]}  # fmt: skip
    types = [WaferType(name, dice.randint(1, 9), route) for name, route in routes.items()]
    return Instance(Robot(3, 2), types)


def with_every_eta(instance):
    return [closedform.solve(instance, eta={"A": a, "B": b}) for a, b in product(range(1, 6), repeat=2)]  # fmt: skip


def typed_in(result):
    advice = re.findall(r"raise max_delay at .*? \((.*?)\).* to (\S+)", result.explanation)
    limits = {modules: Fraction(limit) for modules, limit in advice}
    return edited(result.instance, lambda s: Step(s.modules, s.process, limits.get(s.label, s.max_delay)))  # fmt: skip


@pytest.mark.parametrize("seed", range(40))
def test_the_search_finds_what_brute_force_finds(seed):
    instance = drawn(seed)
    best, rounded = closedform.solve(instance, eta="best"), closedform.solve(instance)
    every = with_every_eta(instance)
    assert best.order_time == min((r.order_time for r in every if r.schedulable), default=None)
    assert sum(best.relief.values()) == min(sum(r.relief.values()) for r in every)
    if best.order_time == rounded.order_time:
        assert best.eta == rounded.eta
    if rounded.schedulable:
        return
    assert closedform.solve(typed_in(rounded)).schedulable
    flag = re.search(r"--eta ([\d,]+)", (rounded if best.schedulable else best).explanation)[1]
    assert closedform.solve(typed_in(best), eta=parse_eta(flag)).schedulable


def test_the_candidates_end_where_the_robot_sets_the_pace():
    # The workloads are 120 s and 70 s, so ψ goes 120, 70, 60 and 40 s, which is the robot's round.
    instance = tool([("P", 112)], [("Q", 62)])
    found = candidates(analyse(instance, pad(instance)))
    assert [each.etas for each in found] == [[1, 1], [2, 1], [2, 2], [3, 2]]


def test_the_search_has_a_limit(monkeypatch):
    monkeypatch.setattr("closedform.eta._MOST_CANDIDATES", 1000)
    assert closedform.solve(tool([("P", 19_992)]), eta="best").eta == {"A": 1000}  # 20,000 / 20
    with pytest.raises(TooLargeError) as refusal:
        closedform.solve(tool([("P", 19_993)]), eta="best")
    assert str(refusal.value) == "eta = best: has 1,001 candidates; the limit is 1,000"
