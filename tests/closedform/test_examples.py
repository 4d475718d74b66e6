"""The figures that the paper prints for its examples, and properties on drawn tools."""

import json

import pytest
from hypothesis import assume, given

import closedform
from tests.tools import case, edited, instances, tool
from wafertool import InputError, Instance, Robot, Step, WaferType, replay_steady


def workloads(result):
    return [bound for step in result.steps for bound in (step.workload_lower, step.workload_upper)]


def test_example_1():
    result = closedform.solve(case("example-1"))
    assert workloads(result) == [194, 207, 204, 213, 196, 206, 202, 211, 204, 218, 185, 206]
    assert result.spare_wait == 6
    assert not any(step.wait_before or step.wait_during for step in result.steps)
    assert result.mix == {"A": 3, "B": 2, "C": 6}
    assert result.virtual_wafers == {"A": 60, "B": 20, "C": 0}
    served = ["".join(name for name, step in result.sequence(n) if not step) for n in range(6)]
    assert served == ["ABC", "C", "AC", "BC", "AC", "C"]


def test_example_2():
    result = closedform.solve(case("example-2"))
    assert workloads(result) == [
        118,
        130,
        116,
        123,
        117,
        130,
        103,
        128,
        118,
        130,
        109,
        124,
        103,
        128,
    ]
    assert [step.xi for step in result.steps] == [0, 0, 0, 0, 0, 1, 0]
    assert [step.zeta for step in result.steps] == [1, 2, 2, 1, 1, 2, 1]
    assert result.steps[5].sojourn == 2 * 120 - 24 - 22  # The slot passes inside the swap.
    assert result.spare_wait == 0
    assert result.virtual_wafers == {"A": 0, "B": 280}
    assert result.sequence(0) == [("B", 0), ("A", 1), ("A", 2), ("A", 3), ("B", 3)]


def test_example_3():
    result = closedform.solve(case("example-3"))
    assert workloads(result) == [
        123,
        129,
        128,
        142,
        114,
        135,
        132,
        150,
        114,
        135,
        132,
        150,
        122,
        130,
    ]
    assert result.robot_budget == 116
    assert [step.wait_during for step in result.steps] == [12, 0, 0, 0, 0, 0, 4]
    assert result.virtual_waits == {"B": (0, 4), "C": (0, 0)}
    assert result.spare_wait == 4
    assert result.mix == {"A": 1, "B": 1, "C": 1}
    assert result.virtual_wafers == {"A": 20, "B": 0, "C": 50}


def test_the_wait_at_a_shared_step_goes_by_the_type_lifted_out():
    a1, _, _, b1, b2 = closedform.solve(case("slot-on-shared-step")).steps
    assert (a1.wait_during, b1.wait_during, b2.wait_before) == (6, 0, 6)
    assert (b1.sojourn, a1.sojourn) == (58 - 8 - 6, 58 - 8 - 10)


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
    from milp.cycle import choose_etas, cycle_of
    from milp.cycle_model import lp_model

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


def test_a_period_beyond_floats_is_still_valid_json():
    types = [WaferType(f"T{n}", 1, [Step([f"P{n}"], 1)]) for n in range(80)]
    result = closedform.solve(Instance(Robot(3, 2.001), types), eta=range(999_900, 999_980))
    assert json.loads(json.dumps(result.to_dict()))["period"] == round(result.period) > 10**310


def test_awkward_eta_is_verified_without_unrolling():
    etas = [7, 11, 13, 17, 19, 23, 29]
    result = closedform.solve(tool(*([(f"PM{eta}", 140 * eta - 8, 5)] for eta in etas)))
    assert list(result.eta.values()) == etas
    assert result.period == 140 * 7 * 11 * 13 * 17 * 19 * 23 * 29
    assert replay_steady(result.schedule) == []
    assert len(result.events()) == 7 * 5 * 4


@pytest.mark.parametrize("eta", [1, [1], {"A": 1}, "best"])
def test_eta_overrides_the_rounding(eta):
    assert closedform.solve(case("ctfp-141"), eta=eta).cycle_time == 78


@pytest.mark.parametrize(
    ("eta", "words"),
    [([1, 2], "each of A, B, C"), ([1, 1, 2], "equal"), (0, "from 1"), ({"X": 1}, "no type 'X'")],
)
def test_bad_eta(eta, words):
    with pytest.raises(InputError, match=words):
        closedform.solve(case("example-3"), eta=eta)
