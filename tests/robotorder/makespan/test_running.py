"""Releases, wafers in the tool and the ban on overtaking, in the search and in the MILP."""

from dataclasses import replace
from fractions import Fraction

import pytest

import msscheck
from msscheck import InputError, Instance, Robot, Step, Wafer, WaferType
from msscheck.benchmark.suites import read_suite
from tests.tools import ROOT, table, tool

KNOWN = ROOT / "benchmarks" / "running-tools"
EXPECTED = table(KNOWN / "expected.csv")
SUITE = read_suite("real-tools")


@pytest.mark.parametrize("method", ["makespan", "makespan-milp"])
@pytest.mark.parametrize("name", EXPECTED)
def test_the_known_answers(name, method):
    result, value = msscheck.solve(KNOWN / f"{name}.json", method), EXPECTED[name]["value"]
    expected = ("infeasible", None) if value == "none" else ("optimal", Fraction(value))
    assert (result.status, result.makespan) == expected


@pytest.mark.slow
@pytest.mark.parametrize("index", range(40))
def test_the_search_and_the_milp_agree(index):
    assert msscheck.check(SUITE.instance("running", 7, index), "makespan", time_limit=60)


def test_a_wafer_in_one_of_several_alike_modules_can_be_unloaded_first():
    lot = tool([("P Q", 50)], [("P Q", 0)], robot=Robot(1, 0), quantity=1)
    running = replace(lot, wafers=(Wafer("A", 1, "P", 33), Wafer("B", 1, "Q", 30)))
    assert msscheck.solve(running, "makespan").makespan == 19


def test_a_no_names_the_limit_that_cannot_be_kept():
    lot = tool([("P Q", 10, 3)], robot=Robot(4, 2, arms=1), quantity=25)
    result = msscheck.solve(replace(lot, wafers=(Wafer("A", 1, "P", 9), Wafer("A", 1, "Q", 8))), "makespan")  # fmt: skip
    assert result.status == "infeasible"
    assert "were lifted: max_delay for A-2, which must leave Q by 5 s" in result.explanation


def test_wafers_that_block_each_other_are_said_to():
    lot = tool([("P", 5), ("Q", 5)], [("Q", 5), ("P", 5)], robot=Robot(1, 1, arms=1))
    stuck = replace(lot, wafers=(Wafer("A", 1, "P"), Wafer("B", 1, "Q")))
    assert "block each other, whatever the limits" in msscheck.solve(stuck, "makespan").explanation


def test_a_late_lot_is_bounded_by_its_own_work():
    route = [Step(["P"], 30), Step(["Q", "R"], 50)]
    types = [WaferType("A", 25, route), WaferType("B", 25, route, release=5000)]
    alone = msscheck.solve(Instance(Robot(2, 1), types[:1]), "makespan")
    result = msscheck.solve(Instance(Robot(2, 1), types), "makespan")
    assert (result.status, result.makespan) == ("optimal", 5000 + alone.makespan)


def test_a_long_lot_goes_on_from_the_wafers_inside_without_overtaking():
    lot = tool([("P Q", 60, 20), ("R", 25, 30)], quantity=400)
    running = replace(
        lot, overtaking=False, wafers=(Wafer("A", 2, "R", 20), Wafer("A", 1, "Q", 10))
    )
    assert msscheck.solve(running, "makespan", time_limit=2).gap < 0.05


@pytest.mark.parametrize("method", ["closedform", "free", "free-milp"])
def test_the_cyclic_methods_refuse_it(method):
    with pytest.raises(InputError, match="does not take wafers that are already in the tool"):
        msscheck.solve(replace(tool([("P", 5)]), wafers=(Wafer("A", 1, "P"),)), method)


@pytest.mark.parametrize("index", range(25))
def test_overruns_and_stress_take_a_running_tool(index):
    varied = SUITE.instance("running", 8, index).with_overrun(Fraction(1, 10))
    timetable = msscheck.solve(varied, "makespan")
    if timetable.makespan:
        answer = msscheck.stress(varied, timetable.events())
        assert answer.controllable and answer.worst_makespan <= timetable.makespan
    else:
        assert timetable.status == "infeasible" or timetable.obstacle
