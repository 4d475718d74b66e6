"""Subjects against every reference: numbers, results and events, as claims and as heuristics."""

import importlib
import json
import operator
import runpy
import shlex
import sys
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import msscheck
from benchmarks.faulty_backward import FAULTS
from closedform.backward import is_covered, least_period
from msscheck import InputError, Robot, examples
from msscheck.benchmark.membership import is_built_like
from msscheck.benchmark.plan import Plan
from msscheck.benchmark.suites import read_suite
from msscheck.checking.shrinking import shrink
from msscheck.methods import METHODS
from msscheck.text import tables
from tests.tools import case, tool

TWO_STEPS = tool([("P", 40, 30), ("Q R", 90)], robot=Robot(3, 2, arms=1, max_hold=0), quantity=3)
PLAIN = tool([("P", 40), ("Q", 30)], quantity=3)
BACKWARD = {"against": "sequence", "sequence": "backward"}
dispatch = runpy.run_path(str(examples.source("scheduler")))["schedule"]


def kinds(check):
    return [r.kind for r in check.disagreements], [r.kind for r in check.undecided]


@pytest.mark.parametrize("method", METHODS)
def test_a_number_is_the_references_own_measure(method):
    instance = tool([("P", 40)], quantity=2)
    options = {"sequence": "swap"} if method == "sequence" else {}
    options |= {"mix": [2]} if method.startswith("free") else {}
    result = msscheck.solve(instance, method, **options)
    value = getattr(result, METHODS[method].measure)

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
    proved = msscheck.solve(PLAIN, "makespan")
    listed = proved.listed if status == "feasible" else ()
    cut_short = replace(proved, status=status, listed=listed, lower_bound=Fraction(90))
    monkeypatch.setattr(METHODS["makespan"], "solve", lambda *_, **__: cut_short)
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


@pytest.mark.slow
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


@pytest.mark.slow
def test_a_shrunk_tool_keeps_what_its_suite_promises():
    """This subject never looks at the arms, so any other tool would fail for another reason."""
    rows = msscheck.bench("backward", count=30, subject=FAULTS["never_waits"])
    shrunk = list(map(msscheck.Instance.from_dict, rows.attrs["counterexamples"]))
    assert shrunk and all(map(is_covered, shrunk))


@pytest.mark.slow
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


@pytest.mark.slow
def test_a_breach_is_shrunk():
    def hasty(instance):
        return dispatch(replace(instance, robot=Robot(instance.robot.load, 0)))

    rows = msscheck.bench("lots", count=1, subject=hasty, heuristic=True)
    (lot,) = rows.attrs["counterexamples"][0]["types"]
    assert (list(rows.kind), lot["quantity"], len(lot["route"])) == (["subject replay"], 1, 1)


@pytest.mark.slow
def test_a_sequence_as_a_function_gives_commands_that_a_shell_can_run(cli):
    def backward(instance):
        steps = range(len(instance.types[0].route), -1, -1)
        return [action for step in steps for action in (f"U{step}", f"L{step + 1}")]

    subject = "benchmarks.faulty_backward:never_waits"
    rows = msscheck.bench("backward", count=30, subject=subject, sequence=backward, out="run")
    command = rows.attrs["summary"]["counterexamples"][0]["command"]
    assert "--sequence 'U2 L3 U1 L2 U0 L1'" in command
    assert cli(*shlex.split(command)[1:], "--json").status == 1
    assert "sequence=backward" in rows.attrs["command"]


@pytest.mark.slow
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


@pytest.mark.slow
@pytest.mark.parametrize("suite", ["backward", "purges", "lots"])
def test_the_shipped_suites_run_and_are_listed(cli, suite):
    assert f"\n    {suite} " in cli("bench", "--help").out
    assert "8 instances: 0 disagreements, 0 undecided." in cli("bench", suite, "--count", 8).words


def test_a_result_without_the_references_measure_is_undecided():
    """Start-up lacks the detour by which this cycle keeps its limits."""
    robot = Robot(1, 1, travel=msscheck.Travel(["LL", "P"], [[1, 1], [50, 1]]))
    instance = tool([("P", 1, 9), ("Q", 1, 9)], robot=robot, quantity=5)
    cycle = msscheck.solve(instance, "sequence", sequence="swap")
    assert (cycle.period, cycle.makespan) == (12, None)
    check = msscheck.check(instance, subject=lambda _: cycle, against="makespan", heuristic=True)
    assert kinds(check) == ([], ["subject"])


def test_events_that_fail_their_replay_are_not_shown_as_a_schedule():
    check = msscheck.check(PLAIN, subject=lambda _: [], against="makespan")
    assert tables.methods(check, verbose=True).rows[0] == ["subject", "fails its replay", "-", "-"]


@pytest.mark.slow
@pytest.mark.parametrize("option", ["subject", "sequence"])
@pytest.mark.parametrize("wrap", [lambda f: f, partial, lambda f: lambda each: f(each)])
def test_a_function_is_another_once_the_code_that_it_imports_changes(
    option, wrap, tmp_path, monkeypatch
):
    (tmp_path / "own_constants.py").write_text("EXTRA = 0")
    (tmp_path / "own_theorem.py").write_text(
        "from own_constants import EXTRA\ndef f(_): return EXTRA"
    )
    monkeypatch.syspath_prepend(tmp_path)
    for name in "own_constants", "own_theorem":
        sys.modules.pop(name, None)
    given = {"subject": least_period, option: wrap(importlib.import_module("own_theorem").f)}
    before = Plan.of("backward", **given).identity()
    assert Plan.of("backward", **given).identity() == before
    (tmp_path / "own_constants.py").write_text("EXTRA = 1000")
    assert Plan.of("backward", **given).identity() != before


@pytest.mark.parametrize("name", ["backward", "purges", "lots", "real-tools", "real-cycles"])
def test_a_family_knows_its_own_tools(name):
    suite = read_suite(name)
    assert suite.families
    for family, index in product(suite.families, range(9)):
        assert is_built_like(family, suite.instance(family.name, 0, index))


def test_the_right_formula_passes_the_counter_example_to_a_wrong_one(tmp_path):
    """Both take for granted that each step has two modules."""
    (tmp_path / "two.toml").write_text(
        'count = 12\nagainst = "sequence"\nsequence = "swap"\n[[families]]\n'
        'name = "two"\nkind = "real"\ntypes = 1\nmodules = 2\nno_limit = 1'
    )

    def period(instance, divided=operator.truediv):
        robot, route = instance.robot, instance.types[0].route
        workloads = (divided(step.process + robot.swap, 2) for step in route)
        return max((len(route) + 1) * (robot.swap + robot.move), *workloads)

    rows = msscheck.bench(tmp_path / "two.toml", subject=partial(period, divided=operator.floordiv))
    small = msscheck.Instance.from_dict(rows.attrs["counterexamples"][0])
    assert small.pattern == "{(2)}"
    assert msscheck.check(small, subject=period, against="sequence", sequence="swap")


@pytest.mark.slow
def test_a_shrunk_tool_keeps_the_modules_of_a_step_alike():
    def unpurged(instance):
        bare = replace(instance, modules=())
        return msscheck.solve(bare, "sequence", sequence="backward").period

    rows = msscheck.bench("purges", count=4, subject=unpurged)
    shrunk = list(map(msscheck.Instance.from_dict, rows.attrs["counterexamples"]))
    assert shrunk
    for small in shrunk:
        cleans = {module.name: module.clean for module in small.modules}
        assert all(len(set(map(cleans.get, s.modules))) == 1 for s in small.types[0].route)


@pytest.mark.parametrize("nothing", [{"clean": 0}, {"clean": 0, "clean_every": 3}, {"switch": 0}])
def test_a_pause_of_no_length_does_not_set_a_module_apart(nothing):
    plain = tool([("P Q", 0), ("R", 0)], robot=Robot(1, 0, arms=1))
    described = replace(plain, modules=(msscheck.Module("Q", **nothing),))
    check = msscheck.check(described, "sequence,free,free-milp", sequence="backward", mix=[1])
    assert check
    assert [result.period for result in check.results.values()] == [6, 6, 6]


@pytest.mark.slow
def test_a_run_sees_what_the_caller_has_set_in_the_subjects_module(tmp_path, monkeypatch):
    (tmp_path / "own_settings.py").write_text(
        "from closedform.backward import least_period\nEXTRA = {'seconds': 0}\n"
        "def period(tool): return (least_period(tool) or 0) + EXTRA['seconds'] or None"
    )
    monkeypatch.syspath_prepend(tmp_path)
    module = importlib.import_module("own_settings")
    run = partial(msscheck.bench, "backward", count=3, subject=module.period)
    assert set(run(out=tmp_path / "run").outcome) == {"agree"}
    module.EXTRA["seconds"] = 5
    assert set(run().outcome) == {"disagree"}
    with pytest.raises(InputError, match="different run"):
        run(out=tmp_path / "run", resume=True)


def test_a_shrunk_tool_describes_nothing_in_vain():
    travel = msscheck.Travel(["LL", "P", "Q"], [[0, 1, 2], [3, 0, 4], [5, 6, 0]])
    robot = Robot(1, 1, reach=["LL", "P", "Q"], travel=travel)
    small = shrink(tool([("P", 9), ("Q", 9)], robot=robot), lambda each: bool(each.robot.travel))
    assert (len(small.robot.travel.places), small.modules, small.notices()) == (2, (), [])
