"""Boundaries that are found without a formula, held against formulas."""

from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import closedform
import msscheck
from closedform.backward import forced_wait, is_covered, least_period, robot_cycle, workload
from msscheck.benchmark.boundaries import first_edge
from msscheck.benchmark.plan import Plan
from msscheck.checking.times import times_of

edges = st.fractions(min_value=1, max_value=59, max_denominator=99)


@given(
    edges, st.sampled_from([(0, 60), (60, 0)]), st.sampled_from(["kink", "ends", "begins", "jump"])
)
def test_an_edge_is_found_exactly(edge, ends, shape):
    curve = {
        "kink": lambda x: max(x / 3, 2 * x - 5 * edge / 3),
        "ends": lambda x: x if x <= edge else None,
        "begins": lambda x: Fraction(7) if x >= edge else None,
        "jump": lambda x: x + (x > edge),
    }[shape]
    start, end = map(Fraction, ends)
    assert first_edge(curve, start, curve(start), end, Fraction(1)) == edge


def test_a_straight_line_has_no_edge():
    assert first_edge(lambda x: 2 * x, Fraction(1), Fraction(2), Fraction(9), Fraction(1)) is None


@pytest.mark.slow
def test_the_boundaries_of_backward_are_those_of_its_theorem():
    verdicts = 0
    for first in range(0, 150, 3):
        on, above, below = (
            msscheck.generate("boundary", first + n, suite="backward") for n in range(3)
        )
        steps, period = on.types[0].route, least_period(on)
        paces = [robot_cycle(on), *(workload(on.robot, step) for step in steps)]
        has_no_spare = (
            robot_cycle(on) + sum(forced_wait(on.robot, s, period) for s in steps) == period
        )
        if None in (least_period(above), least_period(below)):
            verdicts += 1
            assert has_no_spare
        else:
            assert paces.count(period) > 1
        moved = zip(times_of(above), times_of(below), strict=True)
        assert {one.value - two.value for one, two in moved} == {0, Fraction(2, 1000)}
    assert 10 < verdicts < 40


def test_the_backward_suite_holds_only_what_it_promises():
    plan = Plan.of("backward")
    for instance in map(plan.instance, range(300)):
        assert is_covered(instance)
        assert instance.to_dict().keys() == {"format", "name", "robot", "types"}
        assert instance.robot.to_dict().keys() == {"arms", "load", "move", "max_hold"}


def test_a_row_does_not_depend_on_those_before_it():
    forwards, backwards = Plan.of("purges"), Plan.of("purges")
    assert (
        list(map(forwards.instance, range(40)))
        == [backwards.instance(row) for row in reversed(range(40))][::-1]
    )


@pytest.mark.parametrize("against", ["lp", "event", "free", "makespan"])
def test_any_reference_has_boundaries(tmp_path, against):
    suite = tmp_path / "suite.toml"
    suite.write_text(
        '[[families]]\nname = "edge"\nkind = "boundary"\ndraw = "uneven"\ntypes = 1\nsteps = 2\n'
        "modules = 1\nquantity = 3\nprocess = [20, 40]"
    )
    on, above, below = (
        msscheck.generate("edge", n, suite=suite, against=against) for n in range(3)
    )
    options = {"mix": [1]} if against == "free" else {}
    results = [msscheck.solve(each, against, **options) for each in (below, on, above)]
    measure = {"free": "period", "makespan": "makespan"}.get(against, "cycle_time")
    left, middle, right = values = [getattr(result, measure) for result in results]
    assert len(set(values)) > 1
    assert None in values or middle - left != right - middle
    assert closedform.solve(on).case
