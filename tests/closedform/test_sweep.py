import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import closedform
from tests.tools import case, edited, instances
from wafertool import InputError, Robot, Step


def assert_same(swept, at, instance):
    exact = closedform.solve(instance)
    assert (swept.case[at], swept.schedulable[at]) == (exact.case, exact.schedulable)
    assert {name: eta[at] for name, eta in swept.eta.items()} == exact.eta
    np.testing.assert_allclose(swept.cycle_time[at], float(exact.cycle_time or "nan"), rtol=1e-15)


@given(instances, st.integers(0, 99), st.sampled_from([1, 0.001, 1e-11]))
def test_it_has_the_exact_verdicts_on_and_around_boundaries(instance, pick, hair):
    steps = [step for each in instance.types for step in each.route]
    target = steps[pick % len(steps)]
    processes = [abs(round(float(target.process) + n * hair, 11)) for n in (-1, 0, 1)]
    delays = [abs(round(float(target.max_delay or 0) + n * hair, 11)) for n in (-1, 0, 1)]
    module = target.modules[-1]
    times = {f"{module}.process": np.c_[processes], f"{module}.max_delay": [*delays, math.inf]}
    swept = closedform.sweep(instance, times)
    for row, process in enumerate(processes):
        for column, delay in enumerate([*delays, None]):
            new = {target: Step(target.modules, process, delay)}
            assert_same(swept, (row, column), edited(instance, lambda s, new=new: new.get(s, s)))


def test_default_robot_times_follow_the_swept_ones():
    instance, loads = case("example-3"), np.arange(1, 40) / 4
    swept = closedform.sweep(instance, {"robot.load": loads})
    for at, load in enumerate(loads):
        assert_same(swept, at, edited(instance, robot=Robot(load, 2)))
    assert len(set(swept.case)) > 2


def test_huge_products_do_not_overflow():
    instance = edited(case("example-3"), robot=Robot(0.001, 0))
    swept = closedform.sweep(instance, {"PM1.process": [999_999.999_999]})
    slow = edited(
        instance, lambda s: Step(s.modules, 999_999.999_999, 24) if s.process == 478 else s
    )
    assert_same(swept, 0, slow)


@pytest.mark.parametrize(
    "times", [{"PM9.process": [1]}, {"PM1.process": [-1]}, {"PM1.process": [math.nan]},
              {"robot.load": [0]}, {"robot.swap": [1]}, {"PM1.process": 1, "PM2.process": 2}]
)  # fmt: skip
def test_bad_sweeps_are_refused(times):
    with pytest.raises(InputError):
        closedform.sweep(case("example-3"), times)
