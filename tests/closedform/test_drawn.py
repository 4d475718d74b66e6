"""The closed form on tools that Hypothesis draws."""

import math

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import closedform
import msscheck
from msscheck import Step
from tests.closedform.test_sweep import assert_same
from tests.tools import edited, instances


@given(instances)
def test_the_listed_sequence_is_the_order_in_which_wafers_are_lifted(instance):
    result = closedform.solve(instance)
    assume(result.schedule and result.period <= 60 * result.cycle_time)
    period = result.schedule.period_ticks
    lifted = sorted(
        (start % period, instance.types[index].name, step)
        for index, starts, _ in result.schedule.unrolled().itineraries
        for step, start in enumerate(starts[::2])
    )
    subcycles = range(int(result.period / result.cycle_time))
    assert [swap for n in subcycles for swap in result.sequence(n)] == [x[1:] for x in lifted]


@given(instances)
def test_the_relief_is_enough_and_no_less_would_do(instance):
    import pyomo.core as pyo

    from milp import highs
    from milp.paper.cycle import choose_etas, cycle_of
    from milp.paper.model import lp_model

    result = closedform.solve(instance)
    assume(not result.schedulable)
    routes = {each.name: each.route for each in instance.types}
    more = {routes[name][step - 1]: time for (name, step), time in result.relief.items()}

    def loosen(step):
        return (
            Step(step.modules, step.process, step.max_delay + more[step]) if step in more else step
        )

    assert closedform.solve(edited(instance, loosen)).schedulable

    cycle = cycle_of(instance)
    model = lp_model(cycle, choose_etas(instance, cycle, None), list(routes))
    model.more = pyo.Var(sorted({s.label for r in routes.values() for s in r}), bounds=(0, None))
    model.limits = pyo.ConstraintList()
    for (name, step), sojourn in model.sojourn.items():
        if sojourn.ub is not None:
            model.limits.add(sojourn <= sojourn.ub + model.more[routes[name][step - 1].label])
            sojourn.setub(None)
    model.least_cycle_time.expr = sum(model.more.values())
    assert highs.solve_plain(model)[1] == pytest.approx(float(sum(more.values())), abs=1e-6)


@given(instances, st.integers(0, 99), st.sampled_from([1, 0.001, 1e-11]))
def test_it_has_the_exact_verdicts_on_and_around_boundaries(instance, pick, hair):
    steps = [step for each in instance.types for step in each.route]
    target = steps[pick % len(steps)]
    processes = [abs(round(float(target.process) + n * hair, 11)) for n in (-1, 0, 1)]
    delays = [abs(round(float(target.max_delay or 0) + n * hair, 11)) for n in (-1, 0, 1)]
    module = target.modules[-1]
    times = {f"{module}.process": np.c_[processes], f"{module}.max_delay": [*delays, math.inf]}
    swept = msscheck.sweep(instance, times)
    for row, process in enumerate(processes):
        for column, delay in enumerate([*delays, None]):
            new = {target: Step(target.modules, process, delay)}
            assert_same(swept, (row, column), edited(instance, lambda s, new=new: new.get(s, s)))
