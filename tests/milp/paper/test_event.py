from dataclasses import replace
from fractions import Fraction

import pytest
from hypothesis import given

import msscheck
from milp import highs
from milp.cyclic.order_lp import OrderLP, least_period
from milp.paper.event import solve_event
from robotorder.clock import Clock
from robotorder.timing.proof import Circuit
from tests.tools import DATA, case, instances, tool
from wafertool.errors import TooLargeError


@given(instances)
def test_the_exact_period_is_that_of_the_pyomo_lp(instance):
    result = solve_event(instance)
    assert least_period(result.proof.order, Clock()) == (result.status, result.period)
    model = OrderLP(result.proof.order, instance.ticks.per_second, Clock()).model
    status, period = highs.solve_plain(model)
    assert status == result.status
    assert period == (result.period and pytest.approx(float(result.period), rel=1e-9))


def test_the_circuit_is_told_in_the_tools_words():
    text = solve_event(case("example-2")).explanation
    assert "load and process at step 1" in text
    assert "a period is at least 238 s" in text
    text = solve_event(case("needs-another-order")).explanation
    assert "These limits clash" in text
    assert "longest stay at step 2 of A (PM2)" in text


CORRUPTIONS = {
    "an arc dropped": lambda arcs: arcs[1:],
    "an arc doubled": lambda arcs: arcs[:1] + arcs,
    "a time inflated": lambda arcs: (arcs[0]._replace(ticks=arcs[0].ticks + 1), *arcs[1:]),
    "a period forgotten": lambda arcs: (arcs[0]._replace(height=arcs[0].height - 1), *arcs[1:]),
    "an arc reversed": lambda arcs: (
        arcs[0]._replace(before=arcs[0].after, after=arcs[0].before),
        *arcs[1:],
    ),
    "no arcs": lambda arcs: (),
}


@pytest.mark.parametrize("name", ["example-2", "needs-another-order", "example-1-as-printed"])
@pytest.mark.parametrize("corruption", CORRUPTIONS)
def test_a_corrupted_proof_is_rejected(name, corruption):
    result = solve_event(case(name))
    *others, last = result.proof.circuits
    forged = replace(result.proof, circuits=(*others, Circuit(CORRUPTIONS[corruption](last.arcs))))
    assert result.proof.proves(result.period)
    assert not forged.proves(result.period)


def test_a_sound_proof_proves_nothing_else():
    pace = solve_event(case("example-2")).proof
    clash = solve_event(case("needs-another-order")).proof
    assert [pace.proves(period) for period in (237, 238, 239, None)] == [False, True, False, False]
    assert not clash.proves(208)
    assert not replace(clash, circuits=clash.circuits[:1]).proves(None)
    assert not replace(clash, circuits=clash.circuits[::-1]).proves(None)
    assert not replace(clash, order=pace.order).proves(None)
    assert not replace(clash, circuits=()).proves(None)


def test_a_long_period_is_refused_with_its_size():
    instance = tool(*([(f"PM{n}", 100)] for n in range(3)))
    with pytest.raises(TooLargeError, match=r"127,292 loads and unloads.* limit is 20,000"):
        solve_event(instance, eta=[101, 103, 105])


def test_a_proof_is_exact():
    result = msscheck.solve(DATA / "near-proof.toml", "free", mix=[1])
    assert (result.status, result.period) == ("optimal", Fraction("36000.026"))
