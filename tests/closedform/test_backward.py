"""The closed form of the backward sequence."""

import pytest

import msscheck
from closedform.backward import least_period
from msscheck import Robot
from msscheck.benchmark.plan import Plan
from tests.tools import tool

ROBOT = Robot(1, 1, arms=1, max_hold=0)


@pytest.mark.parametrize(
    ("route", "period"),
    [
        ([("P", 1), ("Q", 1)], 12),  # The robot's six actions and six moves
        ([("P", 13), ("Q R", 1)], 20),  # 13 s and a turnaround of 7 s
        ([("P", 13), ("Q R", 20, 5)], 20),  # The stay of 33 s is cut by all 8 s to spare.
        ([("P", 13), ("Q R", 20, 4.999)], None),
        ([("P", 20), ("Q", 14, 0), ("R", 15, 0)], 27),
        ([("P", 20), ("Q", 14, 0), ("R", 14, 0)], None),
    ],
)
def test_known_periods(route, period):
    assert least_period(tool(route, robot=ROBOT)) == period


@pytest.mark.parametrize(
    "instance",
    [
        tool([("P", 9)], robot=ROBOT),
        tool([("P", 9), ("Q", 9), ("P", 9)], robot=ROBOT),
        tool([("P", 9), ("Q", 9)], [("R", 9), ("S", 9)], robot=ROBOT),
        tool([("P", 9), ("Q", 9)], robot=Robot(1, 1, max_hold=0)),
        tool([("P", 9), ("Q", 9)], robot=Robot(1, 1, arms=1, max_hold=1)),
        tool([("P", 9), ("Q", 9)], robot=Robot(1, 1, unload=2, arms=1, max_hold=0)),
    ],
)
def test_it_makes_no_claim_about_other_tools(instance):
    assert least_period(instance) is NotImplemented


def test_it_equals_the_exact_timing():
    plan = Plan.of("backward", seed=5)
    for instance in map(plan.instance, range(200)):
        timed = msscheck.solve(instance, "sequence", sequence="backward")
        assert least_period(instance) == timed.period
