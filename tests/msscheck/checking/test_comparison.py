"""The comparison must notice a method that is wrong, and keep the three outcomes apart."""

import sys
from dataclasses import replace
from fractions import Fraction

import pytest

import closedform
import msscheck
from benchmarks import power
from benchmarks.faulty import FAULTS
from milp.paper.lp import solve_lp
from msscheck import Robot, Step
from msscheck.methods import METHODS
from tests.tools import DATA, case, edited, generated, tool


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
    monkeypatch.setattr(
        "milp.paper.lp.solve_lp", lambda i, **o: replace(solve_lp(i, **o), cycle_time=Fraction(9))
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
    assert (check.outcome, check.findings) == ("agree", [("event", Fraction(1, 120), "padding")])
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


@pytest.mark.parametrize(
    ("routes", "cause", "words"),
    [
        ([[("P", 10)]], "idle subcycles", "18.8% faster without its idle subcycles"),
        ([[("P", 1), ("Q", 1)], [("P", 1)]], "padding", "16.7% faster without padding"),
        ([[("P", 20), ("Q", 1)], [("P", 20)]], "padding and idle subcycles", "without padding and idle"),
    ],
)  # fmt: skip
def test_a_gain_of_event_names_its_cause(routes, cause, words):
    check = msscheck.check(tool(*routes, robot=Robot(1, 1)), "lp,event")
    assert [finding["cause"] for finding in check.to_dict()["findings"]] == [cause]
    assert words in check.conclusion


def test_a_subject_with_too_few_wafers_in_its_period_disagrees():
    def sparse(instance):
        result = closedform.solve(instance)
        period = result.schedule.period_ticks
        itineraries = tuple(each._replace(interval=period) for each in result.schedule.itineraries)
        return replace(result, schedule=replace(result.schedule, itineraries=itineraries))

    check = msscheck.check(case("example-1"), subject=sparse)
    assert [remark.kind for remark in check.disagreements] == ["mix"]


def test_a_subject_that_was_held_against_nothing_does_not_pass(cli, tmp_path):
    (tmp_path / "never.py").write_text("def solve(instance): return None")
    methods = ["--methods", "closedform,lp,free"]
    run = cli("check", DATA / "revisit.toml", *methods, "--subject", "never:solve")
    assert run.status == 3
    assert "held against nothing" in run.words


def test_a_check_is_true_only_if_the_methods_agree():
    subjects = closedform.solve, lambda _: None, lambda _: 1 / 0
    checks = [msscheck.check(case("example-3"), subject=subject) for subject in subjects]
    assert list(map(bool, checks)) == [True, False, False]


@pytest.mark.parametrize(
    ("methods", "words"),
    [
        ("closedform", "Only closedform ran, so its verdict was held against no other method."),
        (
            "event,milp",
            "Nothing clashes between event and milp, and every schedule passed the replay.",
        ),
    ],
)
def test_a_conclusion_claims_no_comparison_that_was_not_made(methods, words):
    assert msscheck.check(case("example-3"), methods).conclusion == words
