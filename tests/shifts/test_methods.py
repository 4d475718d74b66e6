"""The keys of format 4 in the methods, on tools worked out by hand."""

import csv
from dataclasses import replace

import pytest

import msscheck
from msscheck import Module, Step, WaferType
from msscheck.methods import METHODS, run
from msscheck.methods.options import Options
from tests.shifts.tools import CLEANED, MILP, QUEUED, A, B, P, Q, objective, shift
from tests.tools import DATA
from wafertool.errors import OutOfScopeError

BOTH = ["makespan", pytest.param(MILP, marks=pytest.mark.slow)]
KNOWN = list(csv.DictReader((DATA / "format-4" / "expected.csv").read_text().splitlines()))


@pytest.mark.parametrize("method", BOTH)
@pytest.mark.parametrize("row", KNOWN, ids=lambda row: row["name"])
def test_known_answers(row, method):
    tool = msscheck.read(DATA / "format-4" / f"{row['name']}.json")
    result = msscheck.solve(tool, method)
    if row["makespan"] == "none":
        assert result.status == "infeasible"
    else:
        tardiness = list(map(int, row["tardiness"].split()))
        assert objective(result) == ("optimal", tardiness, int(row["makespan"]))
        assert msscheck.replay(tool, result.events()) == []


SLOW = WaferType("B", 1, [Step(["P"], 100)])


@pytest.mark.parametrize("method", BOTH)
@pytest.mark.parametrize(
    ("tool", "tardiness", "makespan"),
    [
        (shift(A, B, ports=1, exchange=5), [], 33),
        (shift(CLEANED), [], 56),
        (shift(replace(A, due=4)), [10], 14),
        (shift(replace(A, due=500)), [0], 14),
        # The module waits for the urgent lot, so the other one goes second.
        (shift(replace(A, priority=1, release=20), SLOW), [34], 137),
        (shift(replace(A, due=14), replace(SLOW, priority=1)), [104, 103], 117),
    ],
)
def test_the_objective(tool, tardiness, makespan, method):
    assert objective(msscheck.solve(tool, method)) == ("optimal", tardiness, makespan)


def test_a_due_time_that_cannot_be_met_is_no_error(cli, tmp_path):
    msscheck.write(shift(replace(A, due=4)), tmp_path / "a.toml")
    answer = cli("plan", "a.toml")
    assert answer.status == 0 and "10 s" in answer.words.partition("Late:")[2]


def test_a_queue_limit_that_no_wafer_can_keep_is_named():
    route = [Step(["P"], 10, max_queue=13, queue_until=3), *Q, Step(["R"], 10)]
    result = msscheck.plan(shift(WaferType("A", 3, route)))
    assert result.status == "infeasible"
    assert "No wafer can keep the max_queue at step 1 of A (P)" in result.explanation
    assert "at least 1 s too late" in result.explanation


@pytest.mark.parametrize("tool", [shift(QUEUED), shift(A, B, ports=1), shift(replace(A, due=4))])
def test_a_method_that_does_not_know_a_rule_refuses_it(tool):
    (rule,) = tool.extensions
    others = [name for name, method in METHODS.items() if rule not in method.rules]
    assert {"free", "sequence", "closedform"} <= set(others)
    for name in others:
        with pytest.raises(OutOfScopeError, match=rule):
            run(tool, name, Options(sequence="backward"))


@pytest.mark.parametrize("method", ["sequence", "free", pytest.param("free-milp", marks=pytest.mark.slow)])  # fmt: skip
def test_a_cycle_keeps_the_cleans_and_knows_recipes(method):
    options = {"sequence": "backward"} if method == "sequence" else {}
    assert msscheck.solve(shift(replace(CLEANED, quantity=1)), method, **options).period == 42
    twins = shift(A, WaferType("B", 1, P, recipe="A"), modules=[Module("P", switch=50)])
    assert msscheck.solve(twins, method, **options).period <= 28


def test_stress_keeps_a_queue_limit():
    tool = shift(QUEUED)
    events = msscheck.plan(tool).events()
    for overrun, survives in (6, True), (7, False):
        route = [QUEUED.route[0], replace(Q[0], overrun=overrun), QUEUED.route[2]]
        varying = shift(replace(QUEUED, route=route))
        assert msscheck.stress(varying, events).controllable is survives
