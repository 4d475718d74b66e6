"""A parallel module's own process time, from files to charts. The replay's tests have its rule."""

import json
from fractions import Fraction

import pytest

import closedform.backward
import msscheck
from msscheck import InputError, Instance, Robot, Step, WaferType
from robotorder.clock import Clock
from robotorder.rulebook import Rulebook
from robotorder.timing.cycle_ratio import time_order
from robotorder.timing.order import Order
from tests.wafertool.files.sheets.tools import noticed, refusal, saved
from wafertool.charts.views import whole_view
from wafertool.errors import OutOfScopeError
from wafertool.model.actions import Task

STEP = Step(["PM1", "PM2"], 60, 15, process_in={"PM2": 100})
TOOL = Instance(Robot(2, 1), [WaferType("A", 3, [STEP])], "own")


def document(process_in, **keys):
    step = {"modules": ["PM1", "PM2"], "process": 60, "process_in": process_in}
    return keys | {"robot": {"load": 2, "move": 1}, "types": [{"name": "A", "quantity": 3, "route": [step]}]}  # fmt: skip


@pytest.mark.parametrize("suffix", [".toml", ".json"])
@pytest.mark.parametrize("module", ["PM2", 'Ch "B".2 é'])
def test_it_is_written_as_format_3_and_read_back(tmp_path, suffix, module):
    step = Step(["PM1", module], 60, process_in={module: Fraction(100, 3)})
    instance = Instance(Robot(2, 1), [WaferType("A", 3, [step])])
    msscheck.write(instance, tmp_path / f"a{suffix}")
    assert msscheck.read(tmp_path / f"a{suffix}") == instance
    assert (instance.to_dict()["format"], len({step, Step(step.modules, 60)})) == (3, 2)


@pytest.mark.parametrize(
    ("data", "error"),
    [
        (document({"PM3": 5}), "type A, step 1: process_in = .*: PM3 is not among the step's modules, PM1/PM2"),
        (document({"PM2": -5}), "type A, step 1: process_in = .*: PM2: must be"),
        (document(65), "type A, step 1: process_in = 65: must be a table"),
        (document({"PM2": 5, "PM2 ": 6}), "names a module twice"),
        (document({"PM2": 5}, format=2), "format = 2: does not have process_in; write format = 3"),
    ],
)  # fmt: skip
def test_bad_input_names_its_place(data, error):
    with pytest.raises(InputError, match=error):
        Instance.from_dict(data)


def test_times_that_equal_the_steps_bind_nothing():
    assert msscheck.solve(Instance.from_dict(document({"PM2": 60}))).schedulable


def test_the_closed_forms_refuse_it():
    one_arm = Instance(
        Robot(2, 1, arms=1, max_hold=0), [WaferType("A", 3, [STEP, Step(["PM3"], 9)])]
    )
    assert closedform.backward.least_period(one_arm) is NotImplemented
    for refused in lambda: msscheck.solve(TOOL), lambda: msscheck.sweep(TOOL, {"robot.load": [1]}):
        with pytest.raises(OutOfScopeError, match="own process times"):
            refused()


@pytest.mark.parametrize(
    ("method", "options", "measure", "value"),
    [
        # A module needs its process and a swap of 5 s for each wafer.
        ("free", {"mix": [1]}, "period", 65),
        ("free", {"mix": [2]}, "period", 105),
        ("free-milp", {"mix": [2]}, "period", 105),
        ("sequence", {"sequence": "swap"}, "period", 105),
        # PM1 takes two wafers, and PM2 the other meanwhile.
        ("makespan", {}, "makespan", 135),
        ("makespan-milp", {}, "makespan", 135),
    ],
)
def test_answers_worked_by_hand(method, options, measure, value):
    step = Step(STEP.modules, 60, process_in=STEP.process_in)
    result = msscheck.solve(Instance(TOOL.robot, [WaferType("A", 3, [step])]), method, **options)
    assert (result.status, getattr(result, measure)) == ("optimal", value)


def test_charts_usage_and_what_was_read_show_the_modules_own_time(cli):
    result = msscheck.solve(TOOL, "makespan")
    timeline = whole_view(TOOL, result.events()).timeline
    processes = {
        (timeline.rows[b.row], b.end - b.start) for b in timeline.bars if b.kind == "process"
    }
    assert processes == {("PM1", 60), ("PM2", 100)}
    assert result.usage.steps[0].longest_delay <= 15
    assert result.usage.modules["PM2"] == Fraction(104, 135)
    msscheck.write(TOOL, "own.toml")
    assert (
        "the process takes 100 s in PM2" in cli("solve", "own.toml", "--method", "makespan").words
    )
    assert (
        json.loads(cli("check", "own.toml", "--json", "--time-limit", 1).out)["outcome"] == "agree"
    )


HEADER = "load,2,move,1", "Type,Qty,Step,Chamber,Process,Max delay,Lot"


def test_in_a_sheet_it_is_two_rows_of_one_step(tmp_path):
    instance, notices = noticed(saved(tmp_path, *HEADER, "A,3,1,PM1,60,15", "A,3,1,PM2,100,15"))
    assert instance.types == TOOL.types
    assert any("each with its own process time" in each for each in notices)


def test_lots_of_a_sheet_share_a_recipe_only_if_their_own_times_are_equal(tmp_path):
    rows = ["A,1,1,PM1,60,15,x", "A,1,1,PM2,100,15,x", "A,2,1,PM2,100,15,y", "A,2,1,PM1,60,15,y"]
    lots = noticed(saved(tmp_path, *HEADER, *rows))[0].types
    assert [lot.route for lot in lots] == [TOOL.types[0].route] * 2
    rows[2:] = "A,2,1,PM1,60,15,y", "A,2,1,PM2,90,15,y"
    assert "other modules or times" in refusal(saved(tmp_path, *HEADER, *rows))


@pytest.mark.parametrize(
    ("column", "rows", "sign"),
    [
        ("Notes", "Degas,30|PVD,120|Cool,20", "another kind of module"),
        ("Recipe", "PM1,60,Etch|PM2,20,Strip", "'Strip' in column F"),
        ("Notes", "PM1,60|PM2,20,after PM1", "'after PM1' in column F"),
        ("Recipe", "PM1,60,Etch PM1|PM2,65,Etch PM2", None),
        ("Notes", "PM A,60|PM B,65,older and slower", None),
    ],
)
def test_rows_that_may_be_a_route_with_wrong_numbers_are_refused(tmp_path, column, rows, sign):
    lines = [f"A,3,1,{row}" for row in rows.split("|")]
    path = saved(tmp_path, HEADER[0], f"Type,Qty,Step,Chamber,Process,{column}", *lines)
    if sign:
        assert f"with another process time and {sign}" in refusal(path)
    else:
        assert list(noticed(path)[0].types[0].route[0].process_in.values()) == [65]


def test_its_times_are_in_the_table_and_shrink():
    assert list(TOOL.to_frame().further) == ["the process takes 100 s in PM2"]
    small = msscheck.shrink(TOOL, lambda each: bool(each.extensions), seconds=5)
    assert list(small.types[0].route[0].process_in.values()) in ([0], [1])


def test_an_order_whose_pool_is_not_alike_is_not_timed():
    tasks = [Task(0, 0, operation) for operation in TOOL.operations[0]]
    with pytest.raises(ValueError, match="PM1/PM2 differ"):
        time_order(Order(Rulebook(TOOL), tuple(tasks)), Clock())
