"""Subjects against every reference: numbers, results and events, as claims and as heuristics."""

import json
import runpy
import shlex
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import milp
import msscheck
from benchmarks.faulty_backward import FAULTS
from closedform.backward import is_covered, least_period
from msscheck import InputError, Robot, examples
from msscheck.benchmark.plan import Plan
from msscheck.methods import MEASURES
from tests.tools import case, tool

TWO_STEPS = tool([("P", 40, 30), ("Q R", 90)], robot=Robot(3, 2, arms=1, max_hold=0), quantity=3)
PLAIN = tool([("P", 40), ("Q", 30)], quantity=3)
BACKWARD = {"against": "sequence", "sequence": "backward"}
dispatch = runpy.run_path(str(examples.source("scheduler")))["schedule"]


def kinds(check):
    return [r.kind for r in check.disagreements], [r.kind for r in check.undecided]


@pytest.mark.parametrize("method", MEASURES)
def test_a_number_is_the_references_own_measure(method):
    instance = tool([("P", 40)], quantity=2)
    options = {"sequence": "swap"} if method == "sequence" else {}
    options |= {"mix": [2]} if method.startswith("free") else {}
    result = msscheck.solve(instance, method, **options)
    value = getattr(result, MEASURES[method])

    def outcome(answer):
        return msscheck.check(instance, subject=lambda _: answer, against=method, **options).outcome

    assert (
        list(map(outcome, [value, float(value), np.array(float(value)), result])) == ["agree"] * 4
    )
    assert list(map(outcome, [value + Fraction(1, 1000), value - 1, None])) == ["disagree"] * 3


def test_any_eta_that_ties_for_the_least_order_time_will_do():
    tied = tool([("P", 13)], robot=Robot(1, 1))  # One round of 16 s, or two of 8 s.
    outcomes = {
        psi: msscheck.check(tied, subject=lambda _, psi=psi: psi, against="milp").outcome
        for psi in (4, 8, 12, 16, 32)
    }
    assert [psi for psi in outcomes if outcomes[psi] == "agree"] == [8, 16]


def test_the_options_reach_the_reference():
    def agrees(value, instance=TWO_STEPS, **options):
        return bool(msscheck.check(instance, subject=lambda _: value, **options))

    assert agrees(58, **BACKWARD)
    assert agrees(116, mix=[2], **BACKWARD)
    assert agrees(None, keep_empty={"Q": 1}, **BACKWARD) is False
    assert agrees(108, keep_empty=lambda tool: {tool.types[0].route[1].modules[0]: 1}, **BACKWARD)
    assert agrees(58, against="sequence", sequence=lambda tool: "U2 L3 U1 L2 U0 L1")
    assert agrees(78, case("ctfp-141"), eta=1)
    assert agrees(48, PLAIN, against="free")  # One wafer of each type, unless a mix is given.


@pytest.mark.parametrize(
    ("status", "answer", "heuristic", "outcome"),
    [
        ("feasible", 89, False, "disagree"), ("feasible", 90, False, "undecided"),
        ("feasible", 1000, False, "disagree"), ("feasible", None, False, "disagree"),
        ("feasible", 89, True, "disagree"), ("feasible", 95, True, "undecided"),
        ("feasible", 1000, True, "agree"), ("feasible", "own", False, "undecided"),
        ("unknown", 89, False, "disagree"), ("unknown", 1000, False, "undecided"),
        ("unknown", None, False, "undecided"),
    ],
)  # fmt: skip
def test_an_unproved_reference_decides_only_by_its_schedule_and_bound(
    monkeypatch, status, answer, heuristic, outcome
):
    proved = milp.solve_makespan(PLAIN)
    listed = proved.listed if status == "feasible" else ()
    cut_short = replace(proved, status=status, listed=listed, lower_bound=Fraction(90))
    monkeypatch.setattr(milp, "solve_makespan", lambda *_, **__: cut_short)
    answer = proved.makespan if answer == "own" else answer
    check = msscheck.check(PLAIN, subject=lambda _: answer, against="makespan", heuristic=heuristic)
    assert check.outcome == outcome
    assert check.gap == (Fraction(910, 90) if outcome == "agree" else None)


def as_floats(instance):
    return [
        (float(start) + 0.1, float(end) + 0.1, *rest) for start, end, *rest in dispatch(instance)
    ]


@pytest.mark.parametrize(
    "form", [list, iter, lambda rows: pd.DataFrame(rows, columns=msscheck.Event._fields)]
)
def test_events_are_replayed_and_scored(form):
    def check(rows, **options):
        return msscheck.check(PLAIN, subject=lambda _: form(rows), against="makespan", **options)

    rows, best = as_floats(PLAIN), msscheck.solve(PLAIN, "makespan").makespan
    assert kinds(check(rows)) == (["makespan"], [])
    scored = check(rows, heuristic=True)
    assert scored.outcome == "agree"
    assert float(scored.gap) == pytest.approx(float(dispatch(PLAIN)[-1][1] / best - 1))
    assert scored.to_dict()["gap"] > 0
    for broken in rows[:-1], [], [(0, 3, *rows[0][2:]), (3, 6, *rows[1][2:]), *rows[2:]]:
        assert kinds(check(broken, heuristic=True)) == (["subject replay"], [])


def test_optimal_events_in_floats_are_not_under_the_optimum():
    thirds = tool([("P", Fraction(100, 3))], robot=Robot(Fraction(10, 3), 2), quantity=4)
    events = msscheck.solve(thirds, "makespan").events()
    rounded = [
        (round(float(start), 7), round(float(end), 7), *rest) for start, end, *rest in events
    ]
    assert msscheck.check(thirds, subject=lambda _: rounded, against="makespan")


def test_events_say_nothing_about_a_cycle():
    check = msscheck.check(PLAIN, subject=dispatch)
    assert kinds(check) == ([], ["measure"])
    assert "--against makespan" in check.conclusion


def test_a_heuristic_may_beat_a_sequence():
    def best(instance):
        return msscheck.solve(instance, "event")

    assert not msscheck.check(case("example-2"), subject=best)
    assert msscheck.check(case("example-2"), subject=best, heuristic=True).gap == Fraction(-1, 120)
    assert msscheck.check(case("ctfp-141"), subject=best, heuristic=True)
    assert not msscheck.check(case("example-2"), subject=lambda _: 119, heuristic=True)


def test_a_tool_outside_the_claim_fails_nothing_unless_none_is_left(cli, tmp_path):
    cli("example", "claim")
    msscheck.write(PLAIN, "plain.toml")
    msscheck.write(TWO_STEPS, "two.toml")
    flags = ["--subject", "claim:period", "--against", "sequence", "--sequence", "backward"]
    assert cli("check", "plain.toml", "two.toml", *flags, "--json").status == 0
    alone = cli("check", "plain.toml", *flags)
    assert (alone.status, "makes no claim" in alone.words) == (3, True)
    run = cli("bench", "--count", 20, *flags)
    assert (run.status, "all outside the claim" in run.words) == (3, True)


def test_a_run_counts_those_apart():
    def two_steps(instance):
        return least_period(instance) if len(instance.types[0].route) == 2 else NotImplemented

    rows = msscheck.bench("backward", count=60, subject=two_steps)
    assert list(rows.outcome) == ["agree" if steps == 2 else "outside" for steps in rows.steps]
    assert rows.attrs["summary"]["outside"] == (rows.steps > 2).sum() > 0
    checked = rows.query("outcome == 'agree'")
    assert checked.subject_period.equals(checked.sequence_period)


def test_from_a_claim_to_its_counter_example_and_its_cure(cli, tmp_path):
    cli("example", "claim")
    arguments = ["bench", "backward", "--subject", "claim:period", "--count", 150, "--json"]
    run = cli(*arguments)
    found = json.loads(run.out)["counterexamples"][0]
    small = msscheck.read(found["file"])
    assert (run.status, is_covered(small), small.pattern) == (1, True, "{(1,1)}")
    assert all(step.process < 10 for step in small.types[0].route)
    assert cli(*shlex.split(found["command"])[1:], "--json").status == 1
    source = tmp_path / "claim.py"
    source.write_text(source.read_text().replace(">= least", "> least"))
    assert cli(*arguments).status == 0


def test_a_shrunk_tool_keeps_what_its_suite_promises():
    """This subject never looks at the arms, so any other tool would fail for another reason."""
    rows = msscheck.bench("backward", count=30, subject=FAULTS["never_waits"])
    shrunk = list(map(msscheck.Instance.from_dict, rows.attrs["counterexamples"]))
    assert shrunk and all(map(is_covered, shrunk))


def test_a_scheduler_is_scored_and_its_worst_case_shrunk(cli):
    cli("example", "scheduler")
    run = cli(
        "bench", "lots", "--subject", "scheduler:schedule", "--heuristic", "--count", 4, "--json"
    )
    summary = json.loads(run.out)
    rows = msscheck.load_run(summary["out"]).dropna(subset="gap")
    assert run.status == 0
    assert list(rows.gap) == pytest.approx(list(rows.subject_makespan / rows.makespan_makespan - 1))
    assert {name: each["worst"] for name, each in summary["gaps"].items()} == dict(
        rows.groupby("family").gap.max()
    )
    (worst,) = summary["counterexamples"]
    again = json.loads(cli(*shlex.split(worst["command"])[1:], "--json").out)
    assert again["gap"] >= summary["worst_gap"] > 0
    assert "Gaps by family" in Path(summary["report"]).read_text("utf-8")


def test_a_breach_is_shrunk():
    def hasty(instance):
        return dispatch(replace(instance, robot=Robot(instance.robot.load, 0)))

    rows = msscheck.bench("lots", count=1, subject=hasty, heuristic=True)
    (lot,) = rows.attrs["counterexamples"][0]["types"]
    assert (list(rows.kind), lot["quantity"], len(lot["route"])) == (["subject replay"], 1, 1)


def test_a_sequence_as_a_function_gives_commands_that_a_shell_can_run(cli):
    def backward(instance):
        steps = range(len(instance.types[0].route), -1, -1)
        return [action for step in steps for action in (f"U{step}", f"L{step + 1}")]

    subject = "benchmarks.faulty_backward:never_waits"
    rows = msscheck.bench("backward", count=30, subject=subject, sequence=backward, out="run")
    command = rows.attrs["summary"]["counterexamples"][0]["command"]
    assert '--sequence "U2 L3 U1 L2 U0 L1"' in command
    assert cli(*shlex.split(command)[1:], "--json").status == 1
    assert "sequence=backward" in rows.attrs["command"]


def test_the_reference_and_its_options_are_part_of_a_runs_identity():
    changes = [
        {}, {"sequence": "swap"}, {"mix": [2]}, {"keep_empty": {"PM1": 1}}, {"heuristic": True},
        {"against": "free"}, {"against": "lp"}, {"against": "lp", "eta": 1},
        {"sequence": lambda _: "swap"}, {"sequence": lambda _: "backward"},
    ]  # fmt: skip
    plans = [Plan.of("backward", subject=least_period, **change) for change in changes]
    assert len({json.dumps(plan.identity()) for plan in plans}) == len(changes)


def test_a_sequence_that_does_not_fit_a_drawn_tool_leaves_it_undecided():
    rows = msscheck.bench("backward", count=12, subject=least_period, sequence="U2 L3 U1 L2 U0 L1")
    assert list(rows.outcome) == ["agree" if steps == 2 else "undecided" for steps in rows.steps]
    assert rows.detail.dropna().str.contains("sticks at action").all()


@pytest.mark.parametrize(
    "options",
    [
        {"against": "sequence"},
        {"heuristic": True},
        {"subject": least_period, "against": "simplex"},
        {"subject": least_period, "against": "sequence"},
        {"subject": least_period, "sequence": "backward"},
        {"subject": least_period, "against": "sequence", "sequence": "bakward"},
        {"subject": least_period, "against": "makespan", "mix": [1]},
    ],
)
def test_bad_options_are_refused_at_once(options):
    with pytest.raises(InputError):
        msscheck.check(TWO_STEPS, **options)
    with pytest.raises(InputError):
        msscheck.bench(**options)


@pytest.mark.parametrize("suite", ["backward", "purges", "lots"])
def test_the_shipped_suites_run_and_are_listed(cli, suite):
    assert f"\n    {suite} " in cli("bench", "--help").out
    assert "8 instances: 0 disagreements, 0 undecided." in cli("bench", suite, "--count", 8).words
