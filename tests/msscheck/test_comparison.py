"""The comparison must notice a method that is wrong, and keep the three outcomes apart."""

import sys
from dataclasses import replace
from fractions import Fraction

import pytest

import closedform
import milp
import msscheck
from benchmarks import power
from benchmarks.faulty import FAULTS
from msscheck.methods import METHODS
from tests.tools import case, edited, generated
from wafertool import Step


def kinds(check):
    return [r.kind for r in check.disagreements], [r.kind for r in check.undecided]


@pytest.mark.parametrize("suite", power.FAULTS)
def test_a_suite_catches_every_faulty_subject(suite):
    counts = power.instances_to_catch(suite, power.FAULTS[suite])
    assert len(counts) >= 8
    assert {name: count for name, count in counts.items() if count > 500} == {}


@pytest.mark.parametrize(
    ("subject", "expected"),
    [
        (closedform.solve, ([], [])),
        (lambda _: 132, ([], [])),
        (lambda _: 132.00000000001, ([], [])),
        (lambda _: 132.001, (["cycle time"], [])),
        (lambda _: 0, (["cycle time"], [])),
        (lambda _: None, (["verdict"], [])),
        (lambda i: replace(closedform.solve(i), eta={"A": 1}), (["eta"], [])),
        (lambda _: 1 / 0, ([], ["subject"])),
        (lambda _: sys.exit(1), ([], ["subject"])),
        (lambda _: "132", ([], ["subject"])),
        (lambda _: True, ([], ["subject"])),
        (lambda _: float("nan"), ([], ["subject"])),
    ],
)
def test_what_a_subject_may_return(subject, expected):
    assert kinds(msscheck.check(case("example-3"), subject=subject)) == expected


def test_a_subjects_schedule_is_replayed_on_the_real_instance():
    def no_limits(instance):
        return closedform.solve(edited(instance, lambda step: Step(step.modules, step.process)))

    assert kinds(msscheck.check(case("example-3"), subject=no_limits)) == (["subject replay"], [])


def test_a_mismatch_that_the_plain_route_does_not_confirm_is_undecided(monkeypatch):
    solve = milp.solve_lp
    monkeypatch.setattr(
        milp, "solve_lp", lambda i, **o: replace(solve(i, **o), cycle_time=Fraction(9))
    )
    assert kinds(msscheck.check(case("example-3"), "closedform,lp")) == ([], ["solver"])


@pytest.mark.parametrize(
    ("method", "change", "expected"),
    [
        ("event", {"schedule": None, "status": "infeasible"}, (["event is worse", "proof"], [])),
        ("event", {"proof": None}, (["proof"], [])),
        ("event", {"schedule": None, "status": "unknown"}, ([], ["event"])),
        ("milp", {"schedule": None, "status": "infeasible"}, (["milp is worse", "search"], [])),
        ("milp", {"status": "feasible"}, ([], ["milp"])),
        ("free", {"schedule": None}, (["free is worse"], [])),
        ("free", {"lower_bound": Fraction(10**6)}, (["bound", "bound"], [])),
    ],
)
def test_the_orderings_are_enforced(monkeypatch, method, change, expected):
    solve = METHODS[method].solve
    monkeypatch.setattr(METHODS[method], "solve", lambda *given: replace(solve(*given), **change))
    assert kinds(msscheck.check(case("ctfp-131"), ["lp", method])) == expected


def test_a_freer_method_doing_better_is_only_a_finding():
    check = msscheck.check(case("example-2"), "closedform,lp,event,milp")
    assert (check.outcome, check.findings) == ("agree", [("event", Fraction(1, 120))])
    check = msscheck.check(case("ctfp-141"))
    assert [(each.method, each.kind) for each in check.findings] == [
        (method, "overturns") for method in ("event", "milp", "free")
    ]


@pytest.mark.parametrize("fault", ["unweighted_waits", "strict_upper", "halves_round_up"])
def test_shrinking_gives_a_small_round_instance(fault):
    def holds(instance):
        check = msscheck.check(instance, subject=FAULTS[fault])
        return bool(check.disagreements)

    large = next(filter(holds, (generated(row) for row in range(500, 999))))
    small = msscheck.shrink(large, holds)
    assert holds(small)
    assert sum(len(each.route) for each in small.types) <= 2
    assert small.ticks.per_second == 1
