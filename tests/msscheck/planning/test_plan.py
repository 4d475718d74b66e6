"""The least waiting, the answer, and what-ifs."""

import json
import struct
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

import pytest

import msscheck
from milp import highs
from milp.lot.model import LotModel
from msscheck import Robot, Step
from msscheck.benchmark.suites import read_suite
from robotorder.clock import Clock
from tests.tools import DATA, opened, tool

PLANS = DATA / "plans"
SUITE = read_suite("real-tools")
LOT = tool([("P Q", 60, 20), ("R", 25, 30)], quantity=6)


def order(events):
    by_robot = sorted(events, key=lambda each: (getattr(each, "robot", ""), each.start))
    return [each[2:] for each in by_robot]


def least_waiting_by_the_milp(instance, plan):
    """With the plan's modules, robots and order. It knows nothing of the rulebook or of weights."""
    lot, by_wafer = LotModel(instance, instance.ticks.per_second), sorted(plan.events(), key=lambda e: (e.type, e.wafer, e.start))  # fmt: skip
    model, own = lot.model, [n for n in range(len(lot.tasks)) if n not in lot.past]
    events, robots = dict(zip(own, by_wafer, strict=True)), [r.name for r in instance.robots]
    for n, event in events.items():
        action = event.module, event.action == "load", robots.index(getattr(event, "robot", robots[0]))  # fmt: skip
        model.chooses[n, lot.options[n].index(action)].setlb(1)
    for one, two in model.precedes:
        if {one, two} <= events.keys() and len({getattr(events[n], "robot", "") for n in (one, two)}) == 1:  # fmt: skip
            model.precedes[one, two].bounds = (int(events[one].start < events[two].start),) * 2
    model.makespan.setub(float(plan.makespan))
    delay = in_tool = 0 * model.makespan
    for n, (_, _, operation, *_) in enumerate(lot.tasks):
        if operation.is_at_port:
            in_tool += lot._end(n) if operation.is_load else -model.start[n]
        elif not operation.is_load:
            process, limit = lot.physics.window(lot.tasks[n], events[n].module)
            delay += (model.start[n] - lot._end(n - 1) - process) * int(limit is not None)
    model.least_makespan.expr = 1000 * delay + in_tool
    assert highs.solve_model(model, Clock()).status == "optimal"
    return round(delay()), round(in_tool())


@pytest.mark.parametrize("index", range(30))
def test_the_order_and_makespan_stay_and_the_waiting_is_the_least(index):
    drawn = SUITE.instance(("one-robot", "running")[index % 2], 3, index)
    instance = replace(drawn, modules=tuple(replace(m, clean_every=1) for m in drawn.modules))
    solved, plan = msscheck.solve(instance, "makespan"), msscheck.plan(instance)
    assert (plan.status, plan.makespan) == (solved.status, solved.makespan)
    if plan.makespan and not instance.inner_robots:
        assert plan.has_least_waiting and order(plan.events()) == order(solved.events())
        times = plan.breakdown
        assert (times.total_delay, times.total_in_tool) == least_waiting_by_the_milp(instance, plan)


def test_a_wet_bench_takes_no_wafer_from_the_source_to_wait_with_it():
    """At this makespan 262 s must be waited, and the limited baths come before the arm."""
    wet = msscheck.read(PLANS / "wet.toml")
    plan = msscheck.plan(wet)
    from_the_source = [(a, b) for a, b in pairwise(plan.events()) if a.module == "Input"]
    assert {load.start - unload.end for unload, load in from_the_source} == {wet.robot.move}
    assert (plan.makespan, plan.breakdown.total_delay) == (4060, 0)
    at_once = msscheck.plan(replace(wet, robot=replace(wet.robot, max_hold=0)))
    assert (at_once.makespan, at_once.usage.robots[0].longest_on_arm) == (4060, wet.robot.move)
    assert at_once.breakdown.total_in_tool == plan.breakdown.total_in_tool


@pytest.mark.slow
def test_no_wafer_overtakes_in_a_pvd_tool_and_each_lot_has_its_end(cli):
    run = cli("plan", PLANS / "pvd.toml", "--no-overtaking", "--json", "--time-limit", 3)
    answer = json.loads(run.out)
    assert answer["instance"]["overtaking"] is False and answer["longest_in_tool"] < 900
    first, second = answer["types"]
    assert 0 == first["first_start"] < first["last_end"] < second["last_end"] == answer["makespan"]


@pytest.mark.slow
def test_a_shorter_degas_never_looks_worse():
    today, shorter = msscheck.what_if([PLANS / "pvd.toml", PLANS / "pvd-shorter-degas.toml"], time_limit=1)  # fmt: skip
    assert shorter.difference == (shorter.makespan - today.makespan, False)
    assert shorter.makespan <= today.makespan


def test_a_tool_gains_the_order_of_another_even_without_a_search():
    from msscheck.methods.options import Options
    from msscheck.planning.planner import Planner
    from msscheck.planning.what_if import plans_of

    one_arm = replace(LOT, robot=Robot(3, 2, arms=1))
    relaxed = one_arm.with_steps(lambda s: replace(s, max_delay=None)).with_quantities([5])
    first, second = Planner(one_arm, None, Options()), Planner(relaxed, None, Options(time_limit=1e-9))  # fmt: skip
    assert second.best.makespan > first.best.makespan
    assert plans_of([first, second])[1].difference.seconds < 0


def test_the_table_of_a_what_if(cli):
    msscheck.write(LOT, "today.toml")
    msscheck.write(tool([("P Q", 50, 20), ("R", 25, 30)], quantity=6), "quicker.toml")
    msscheck.write(tool([("P", 0, 0)]), "never.toml")
    run = cli("plan", "today.toml", "quicker.toml", "never.toml")
    header, today, quicker, never = (line.split() for line in run.out.splitlines()[1:5])
    assert header == ["file", "bottleneck", "makespan", "bound", "wafers/h", "steady", "difference"]
    assert int(quicker[-1]) == int(quicker[2]) - int(today[2]) < 0
    assert (run.status, never[1]) == (1, "no")


def test_a_modules_times_add_up_and_the_keys_of_solve_stay(cli):
    msscheck.write(replace(LOT, modules=(msscheck.Module("R", clean=9, clean_every=2),)), "a.toml")
    plan = json.loads(cli("plan", "a.toml", "--json").out)
    solved = json.loads(cli("solve", "a.toml", "--method", "makespan", "--json").out)
    assert solved.keys() < plan.keys() and plan["method"] == "makespan"
    times = {key: value for key, value in plan["modules"][2].items() if "exact" not in key}
    assert times.pop("module") == "R" and sum(times.values()) == plan["makespan"]
    assert [times[key] for key in ("processing", "handling", "cleaning")] == [150, 36, 18]


def test_it_works_with_overruns_and_with_thirds():
    varied = LOT.with_steps(lambda s: replace(s, process=s.process + Fraction(1, 3))).with_overrun(
        0.1
    )
    plan = msscheck.plan(varied)
    assert plan.has_least_waiting and msscheck.replay(varied, plan.events()) == []
    assert (
        plan.makespan == msscheck.solve(varied, "makespan").makespan == plan.guarantee.cost.seconds
    )


def test_a_png_is_a_slide(cli, tmp_path):
    msscheck.write(LOT.with_quantities([40]), "a.toml")
    assert cli("plan", "a.toml", "--gantt", "a.png", "--time-limit", 0.5).status == 0
    assert struct.unpack(">II", (tmp_path / "a.png").read_bytes()[16:24]) == (1920, 1080)


def test_the_page_has_the_figures_the_names_the_past_and_the_bars_own_colours(browser, tmp_path):
    named = LOT.with_steps(lambda s: Step(s.modules, s.process, name="<Etch>" if s.process == 60 else None))  # fmt: skip
    plan = msscheck.plan(named, after=msscheck.plan(named).events(), at=100)
    msscheck.write_gantt(plan, tmp_path / "chart.html")
    page = opened(browser, tmp_path / "chart.html")
    text = page.inner_text("body")
    assert all(words in text for words in (f"makespan of {plan.makespan} s", "Wafers an hour", "Bottleneck", "before the replan"))  # fmt: skip
    page.fill("input", "A-1")
    assert "A-1, <Etch>; P (<Etch>): process" in page.inner_text(".journey").replace("Q (", "P (")
    assert page.locator(".legend span", has_text="process").locator("i").count() == 6
