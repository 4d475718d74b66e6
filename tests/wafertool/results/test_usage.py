"""What limits the tool."""

from dataclasses import replace
from fractions import Fraction

import pytest
from hypothesis import given

import msscheck
from msscheck import Robot
from tests.tools import any_tools, case, edited, tool
from wafertool.results.trace import Trace
from wafertool.results.usage import Usage

ONE_STEP = tool([("P", 40, 30)], quantity=4)


def test_usage_by_hand():
    """One wafer takes 3 + 2 + 3 + 40 + 3 + 2 + 3 = 56 s."""
    usage = msscheck.solve(edited(ONE_STEP, quantity=1), "makespan").usage
    assert (usage.bottleneck, usage.modules) == ("P", {"P": Fraction(46, 56)})
    assert usage.robots == (("robot", Fraction(18, 56), 2),)
    assert usage.steps == (("A", 1, "P", 0, 30),)
    assert list(usage.to_frame().kind) == ["module", "robot", "step"]


def test_usage_agrees_with_the_papers_stays_and_bottleneck():
    result = msscheck.solve(case("example-2"))
    steps = [step for each in result.instance.types for step in each.route]
    assert [each.longest_delay for each in result.usage.steps] == [
        report.sojourn - step.process for report, step in zip(result.steps, steps, strict=True)
    ]
    assert msscheck.solve(tool([("P", 1)], quantity=50)).usage.bottleneck == "the robot"


@pytest.mark.slow
@given(any_tools(12))
def test_nothing_is_over_busy_or_past_its_limit(instance):
    usage = msscheck.solve(instance, "free", mix=[1] * len(instance.types), time_limit=0.02).usage
    assert usage.modules and usage.robots and usage.steps
    assert all(
        0 <= busy <= 1 for busy in [*usage.modules.values(), *(r.busy for r in usage.robots)]
    )
    assert all(step.longest_delay >= 0 <= (step.least_slack or 0) for step in usage.steps)


def test_the_usage_of_a_long_lot_is_estimated_from_each_types_first_wafers():
    usage = msscheck.solve(edited(ONE_STEP, quantity=1_000_000), eta=1).usage
    assert (usage.is_whole, usage.wafers, round(usage.modules["P"], 2)) == (False, 1000, 1)
    assert "estimated from 1,000 wafers" in usage.basis
    many, one = tool([("P", 30)], [("Q R S T", 50_000)]).types
    skewed = replace(ONE_STEP, types=(replace(many, quantity=6_000), replace(one, quantity=4)))
    result = msscheck.solve(skewed)
    whole = Usage.of(Trace.of_events(skewed, result.events()), result.makespan)
    assert (result.usage.is_whole, result.usage.bottleneck) == (False, "P")
    assert result.usage.modules == pytest.approx(whole.modules, abs=1e-3)


def test_a_loadlock_can_be_the_bottleneck():
    front = Robot(4, 2, name="front", arms=1, reach=["LL", "LA"])
    vacuum = Robot(5, 2, name="vacuum", reach=["LA", "P"])
    types = tool([("in", 0), ("P", 190), ("out", 0)], quantity=10).types
    loadlock = msscheck.Loadlock("LA", 100, 100, ["in", "out"])
    result = msscheck.solve(
        msscheck.Instance([front, vacuum], types, loadlocks=[loadlock]), "makespan"
    )
    usage = result.usage
    assert (result.makespan, usage.bottleneck) == (2426, "loadlock LA")
    assert usage.loadlocks == {"LA": Fraction(11 * 200 + 10 * 2 * (4 + 5), 2426)}
    assert "loadlock" in set(usage.to_frame().kind)
