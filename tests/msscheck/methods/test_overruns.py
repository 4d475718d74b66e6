"""Every method on tools with overruns."""

import json
import re
from dataclasses import replace
from fractions import Fraction

import pytest

import closedform
import msscheck
from msscheck import InputError, Instance, Robot, Step, Travel, WaferType
from msscheck.benchmark.suites import read_suite
from msscheck.methods import METHODS
from msscheck.text.plain import condition
from tests.tools import ROOT, table
from wafertool.model import overruns

KNOWN = ROOT / "benchmarks" / "varying-times"
EXPECTED = {
    name: row["value"] for name, row in table(KNOWN / "expected.csv").items() if "overrun" in name
}
SUITE = read_suite("overruns")


def tool(*routes, robot=None):
    types = [WaferType(name, 2, route) for name, route in zip("AB", routes, strict=False)]
    return Instance(robot or Robot(2, 1), types)


ROOMY = tool([Step(["P"], 30, 20, overrun=6)], robot=Robot(2, 1, overrun=1))
TIGHT = tool([Step(["P"], 30, 2, overrun=6)])


@pytest.mark.parametrize("name", EXPECTED)
def test_known_makespans(name):
    check = msscheck.check(KNOWN / f"{name}.json", "makespan")
    assert {(r.status, r.makespan) for r in check.ours} == {("optimal", Fraction(EXPECTED[name]))}


@pytest.mark.parametrize("method", METHODS)
def test_every_method_gives_a_timetable_and_its_cost(method):
    result = msscheck.solve(ROOMY, method, sequence="swap" if method == "sequence" else None)
    assert result.tool == ROOMY
    assert msscheck.replay(ROOMY, result.events()) == []
    cost = result.guarantee.cost
    assert cost.nominal.seconds < cost.longest.seconds == cost.seconds
    assert "Against that, the guarantee costs nothing" in result.explanation


def test_a_tool_runs_like_the_one_to_which_it_reduces():
    by_hand = tool([Step(["P"], 36, 13)], robot=Robot(3, 1))
    assert closedform.solve(ROOMY).events() == closedform.solve(by_hand).events()
    for method in "closedform", "lp", "free", "makespan":
        assert msscheck.solve(ROOMY, method).events() == msscheck.solve(by_hand, method).events()


def test_the_papers_methods_say_that_they_do_not_stand_by(cli, tmp_path):
    msscheck.write(TIGHT, tmp_path / "tool.toml")
    run = cli("solve", "tool.toml")
    assert run.status == 1
    assert (
        "no timetable holds in the paper's swap sequence, if the robot never stands by" in run.words
    )
    assert "may vary by 6 s, which is 4 s more than its max_delay" in run.words
    run = cli("check", "tool.toml", "--time-limit", 2, "--report", "r.html")
    assert run.status == 0
    assert "stands by for the end of a process, for up to 4 s at P" in (
        tmp_path / "r.html"
    ).read_text("utf-8")


@pytest.mark.parametrize("method", ["closedform", "lp"])
def test_the_advice_on_a_limit_is_in_the_numbers_of_the_tool(method):
    def with_limit(seconds):
        return tool([Step(["P"], 11, seconds, overrun=2), Step(["Q"], 42, 14)], robot=Robot(3, 1))

    words = msscheck.solve(with_limit(17), method, eta=2).explanation
    (limit,) = re.findall(r"raise max_delay at step 1 .* from 17 to ([0-9.]+)", words)
    assert msscheck.solve(with_limit(Fraction(limit)), method, eta=2).schedulable


def test_the_chart_shows_the_ends_of_a_process_and_the_robot_standing_by():
    for method in "makespan", "free":
        legend = msscheck.plot_gantt(msscheck.solve(TIGHT, method)).get_legend()
        assert {"the process may end here", "the robot stands by"} < {
            t.get_text() for t in legend.texts
        }


def test_a_verdict_names_what_the_reduction_leaves_out():
    shared = tool([Step(["P"], 30, 2, overrun=6)], [Step(["P"], 30, 9, overrun=6)])
    result = msscheck.solve(shared, "makespan")
    assert condition(result) == "steps that share a module stand by equally long"
    assert condition(result) in result.explanation
    assert condition(msscheck.solve(TIGHT, "makespan")) == ""


def test_an_overrun_that_leaves_no_time_to_hold_a_wafer():
    hurried = replace(ROOMY, robot=Robot(2, 1, overrun=1, max_hold=0))
    result = msscheck.solve(hurried, "makespan")
    assert result.status == "infeasible"
    assert "max_hold is 1 s too short" in result.explanation
    roundabout = Travel(["LL", "P"], [[0, 9], [9, 0]])
    result = msscheck.solve(
        replace(hurried, robot=replace(hurried.robot, travel=roundabout)), "free"
    )
    assert (result.status, "might get round that" in result.explanation) == ("unknown", True)


@pytest.mark.parametrize("row", range(24))
def test_the_suite_agrees(row):
    family, index = SUITE.locate(row)
    instance = SUITE.instance(family, 1, index)
    check = msscheck.check(instance, [m for m in SUITE.methods if METHODS[m].takes(instance)])
    assert check, check.conclusion


def test_a_slip_in_the_reduction_fails_the_replay(monkeypatch):
    monkeypatch.setattr(overruns._Reducer, "_spread", lambda *_: Fraction(0))
    assert [each.kind for each in msscheck.check(TIGHT, "makespan").disagreements][:1] == [
        "makespan replay"
    ]


def test_a_share_goes_only_to_steps_without_an_overrun():
    given = tool([Step(["P"], 30), Step(["Q"], 50, overrun=0), Step(["R"], 70, overrun=1)])
    assert [step.overrun for step in given.with_overrun(0.05).types[0].route] == [1.5, 0, 1]


def test_files_hold_overruns_in_format_3(tmp_path):
    two_robots = msscheck.example("loadlocks")
    two_robots = replace(two_robots, robot=replace(two_robots.robot, overrun=1))
    for instance in ROOMY, TIGHT, two_robots:
        assert instance.to_dict()["format"] == 3
        msscheck.write(instance, tmp_path / "tool.toml")
        assert msscheck.read(tmp_path / "tool.toml") == instance
        with pytest.raises(InputError, match="overrun; write format = 3"):
            Instance.from_dict(instance.to_dict() | {"format": 2})


def test_a_negative_overrun_is_refused():
    for build in (
        lambda: Step(["P"], 9, overrun=-1),
        lambda: Robot(1, 1, overrun=-1),
        lambda: TIGHT.with_overrun(-1),
    ):
        with pytest.raises(InputError, match="overrun = -1: must be"):
            build()


def test_the_flag(cli):
    cli("example", "starter", "--out", "tool.toml")
    run = cli("solve", "tool.toml", "--overrun", "1%", "--events", "e.csv", "--json")
    assert json.loads(run.out)["instance"]["types"][0]["route"][0]["overrun"] > 0
    assert cli("replay", "tool.toml", "e.csv", "--overrun", "1%").status == 0
    assert "after its slot" in cli("replay", "tool.toml", "e.csv", "--overrun", "2%").words
    assert "plan tool.toml --overrun 1%" in cli("solve", "tool.toml", "--overrun", "1%").words
    for text, cause in ("5", "with its percent sign"), ("-5%", "cannot be negative"):
        run = cli("solve", "tool.toml", f"--overrun={text}")
        assert (run.status, cause in run.err) == (2, True)


def test_a_cycle_of_a_long_lot_is_replayed_against_the_overruns(monkeypatch):
    long_lot = tool([Step(["P"], 30, 20, overrun=6)]).with_quantities([100_000])
    assert msscheck.solve(long_lot).schedulable
    monkeypatch.setattr(overruns, "_lengthened", lambda step, *_: replace(step, overrun=None))
    with pytest.raises(RuntimeError, match="its process overruns by 6 s"):
        msscheck.solve(long_lot)


def test_a_sweep_says_that_it_takes_no_overruns():
    with pytest.raises(InputError, match="takes no overruns; leave them out"):
        msscheck.sweep(tool([Step(["P"], 30, 20, overrun=6)]), {"P.process": [30]})
