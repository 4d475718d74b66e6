"""The keys of format 4 in files, in the replay and in the methods, on tools worked out by hand."""

import csv
from dataclasses import replace
from datetime import datetime
from fractions import Fraction

import pytest

import msscheck
from msscheck import InputError, Instance, Module, Robot, Step, Wafer, WaferType
from msscheck.methods import METHODS, run
from msscheck.methods.options import Options
from tests.shifts.tools import MILP, found, journey, objective, shift
from tests.tools import DATA
from wafertool.errors import OutOfScopeError
from wafertool.replay.log import replay_log

HAIR = Fraction(1, 1000)
P, Q = [Step(["P"], 10)], [Step(["Q"], 10)]
A, B = WaferType("A", 1, P), WaferType("B", 1, Q)
QUEUED = WaferType("A", 1, [Step(["P"], 10, max_queue=20, queue_until=3), *Q, Step(["R"], 10)])
CLEANED = WaferType("A", 2, [Step(["P"], 10, clean_after=30)])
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


@pytest.mark.parametrize("ending", ["toml", "json"])
def test_a_shift_is_written_and_read_back(ending, tmp_path):
    tool = msscheck.example("shift")
    msscheck.write(tool, path := tmp_path / f"shift.{ending}")
    assert msscheck.read(path) == tool
    assert (tool.start, tool.types[0].due) == (datetime(2026, 12, 21, 8), 1800)
    assert tool.types[2].route == tool.types[0].route


def document(*lots, **keys):
    route = [{"modules": ["P"], "process": 10}, {"modules": ["Q"], "process": 10}]
    types = [{"name": name, "quantity": 1, "route": route} for name in "AB"]
    types = [own | lot for own, lot in zip(types, (*lots, {}, {}), strict=False)]
    return {"format": 4, "robot": {"load": 1, "move": 0}, "types": types} | keys


def with_step(**keys):
    return document({"route": [{"modules": ["P"], "process": 10, **keys}]})


INSIDE = [{"type": "A", "step": 1, "module": "P"}, {"type": "B", "step": 2, "module": "Q"}]


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (with_step(max_queue=9, queue_until=1), "queue_until = 1"),
        (with_step(max_queue=9, queue_until=3), "queue_until = 3"),
        (with_step(queue_until=2), "max_queue"),
        (document({}, {"recipe": "A", "route": [{"modules": ["P"], "process": 9}]}), "one recipe has one route"),
        (document({"due": "2026-12-21T09:00:00"}), "nothing to count it from"),
        (document({"priority": 1.5}), "priority = 1.5"),
        (document(ports=1, wafers=INSIDE), "ports"),
        (document(ports=0), "ports = 0"),
        (document({"due": 5}, format=3), "write format = 4"),
    ],
)  # fmt: skip
def test_what_is_refused(data, words):
    with pytest.raises(InputError, match=words):
        Instance.from_dict(data)


def assert_breaches(tool, events, breaches):
    assert found(msscheck.replay(tool, events)) == breaches
    assert found(replay_log(tool, events, [])[0]) == breaches


@pytest.mark.parametrize(("load", "breaches"), [(31, []), (31 + HAIR, [("queue", HAIR)])])
def test_a_queue_time_runs_from_the_end_of_the_process_to_the_end_of_the_load(load, breaches):
    assert_breaches(shift(QUEUED), journey("A-1", "PQR", 0, 1, 15, 16, 28, load, 50, 51), breaches)


@pytest.mark.parametrize(("load", "breaches"), [(16, []), (17, [("queue", 1)])])
def test_a_queue_time_may_end_at_the_sink(load, breaches):
    tool = shift(WaferType("A", 1, [Step(["P"], 10, max_queue=5)]))
    assert_breaches(tool, journey("A-1", "P", 0, 1, 12, load), breaches)


@pytest.mark.parametrize(
    ("wafer", "events", "breaches"),
    [
        (Wafer("A", 1, "P", 4), journey("A-1", "PQR", 6, 7, 20, 25, 40, 41), []),
        (Wafer("A", 1, "P", 4), journey("A-1", "PQR", 6, 7, 20, 26, 40, 41), [("queue", 1)]),
        (Wafer("A", 2, "Q", 4), journey("A-1", "PQR", 200, 260, 400, 410), []),
    ],
)
def test_a_wafer_inside_has_the_limit_only_at_the_opening_step(wafer, events, breaches):
    assert found(msscheck.replay(shift(QUEUED, wafers=[wafer]), events)) == breaches


@pytest.mark.parametrize(("load", "breaches"), [(30, []), (31, [("queue", 1)])])
def test_with_overruns_a_queue_time_runs_from_the_earliest_end_of_the_process(load, breaches):
    """The first load may end at 2, and so the process at 12. The last is listed at its longest."""
    tool = replace(shift(QUEUED), robot=Robot(1, 0, overrun=1))
    events = journey("A-1", "PQR", -1, 1, 13, 15, 27, load, 50, 52, length=2)
    later = [event._replace(start=event.start + 1, end=event.end + 1) for event in events]
    assert found(msscheck.replay(tool, later)) == breaches


@pytest.mark.parametrize(("load", "breaches"), [(43, []), (43 - HAIR, [("clean_after", HAIR)])])
def test_a_module_stands_empty_after_each_wafer(load, breaches):
    events = journey("A-1", "P", 0, 1, 12, 13) + journey("A-2", "P", 20, load, 60, 61)
    assert_breaches(shift(CLEANED), events, breaches)
    assert_breaches(shift(CLEANED, modules=[Module("P", clean=20)]), events, breaches)


@pytest.mark.parametrize(
    ("start", "rules"), [(19, []), (19 - HAIR, ["exchange"]), (14, ["exchange"]), (2, ["ports"])]
)
def test_a_lot_holds_its_port_until_the_exchange_is_over(start, rules):
    events = journey("A-1", "P", 0, 1, 12, 13) + journey("B-1", "Q", start, 25, 40, 41)
    breaches = msscheck.replay(shift(A, B, ports=1, exchange=5), events)
    assert [breach.rule for breach in breaches] == rules
    assert msscheck.replay(shift(A, B, ports=2, exchange=5), events) == []


def test_a_lot_with_a_wafer_inside_holds_a_port_from_time_0():
    tool = shift(A, B, ports=1, wafers=[Wafer("A", 1, "P", 0)])
    events = journey("B-1", "Q", 0, 1, 12, 13) + journey("A-1", "P", 20, 21)
    assert [breach.rule for breach in msscheck.replay(tool, events)] == ["ports"]


@pytest.mark.parametrize(("recipe", "breaches"), [("A", []), (None, [("switch", 48)])])
def test_lots_of_one_recipe_need_no_switch(recipe, breaches):
    tool = shift(A, WaferType("B", 1, P, recipe=recipe), modules=[Module("P", switch=50)])
    events = journey("A-1", "P", 0, 1, 12, 13) + journey("B-1", "P", 14, 15, 26, 27)
    assert_breaches(tool, events, breaches)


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
