"""A bottleneck is a part whose speeding up helps, however a plan shares out the wafers."""

import random
from dataclasses import replace
from fractions import Fraction

import pytest

import msscheck
from msscheck import Instance, Module, Robot, Step, WaferType
from tests.tools import DATA, linked_tool, tool
from wafertool.results.trace import Trace
from wafertool.results.usage import Usage

PLANS = DATA / "plans"


def planned(instance, **changes):
    return msscheck.plan(instance, time_limit=0.3, **changes)


def dealt_anew(instance, events, choose):
    """The same times, with each wafer in the module that `choose` takes of the empty ones."""
    steps = {name: step.modules for step in instance.types[0].route for name in step.modules}
    inside, empty_from, dealt = {}, dict.fromkeys(steps, 0), []
    for event in sorted(events):
        module = event.module
        if module in steps and event.action == "load":
            module = inside[event.wafer] = choose([m for m in steps[module] if empty_from[m] <= event.start])  # fmt: skip
            empty_from[module] = float("inf")
        elif module in steps:
            module = inside[event.wafer]
            empty_from[module] = event.end
        dealt.append(event._replace(module=module))
    return dealt


def with_a_quicker(instance, parts):
    """Its modules take half as long, or its robot a quarter."""
    robots = [
        replace(robot, load=robot.load / 4, unload=robot.unload / 4, move=robot.move / 4, swap=None)
        if f"robot {robot.name}" in parts else robot
        for robot in instance.robots
    ]  # fmt: skip
    quicker = instance.with_steps(lambda s: replace(s, process=s.process / 2) if s.modules == parts else s)  # fmt: skip
    return replace(quicker, robot=robots[0], inner_robots=tuple(robots[1:]))


@pytest.mark.slow
def test_the_scanner_holds_a_track_back_even_if_one_plate_gets_more_wafers():
    track = msscheck.read(PLANS / "track.json")
    plan = msscheck.plan(track, time_limit=1)
    assert plan.usage.bottleneck == "SCAN"
    uneven = Trace.of_events(track, dealt_anew(track, plan.events(), min))
    assert Usage.of(uneven, plan.makespan).bottleneck == "SCAN"


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_it_does_not_depend_on_how_alike_modules_share_the_wafers(seed):
    instance = linked_tool(seed)
    plan = planned(instance)
    for choose in min, max, random.Random(seed).choice:
        events = dealt_anew(instance, plan.events(), choose)
        assert msscheck.replay(instance, events) == []
        assert Usage.of(Trace.of_events(instance, events), plan.makespan).busiest == plan.usage.busiest  # fmt: skip


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_speeding_it_up_shortens_the_lot(seed):
    instance = linked_tool(seed)
    parts = planned(instance).usage.busiest
    _, quicker = msscheck.what_if([instance, with_a_quicker(instance, parts)], time_limit=0.3)
    assert quicker.difference.seconds < 0


def two_lots(first, second, **release):
    (a_quantity, *a_route), (b_quantity, *b_route) = first, second
    a, b = tool(a_route, b_route, robot=Robot(1, 1)).types
    return Instance(Robot(1, 1), [replace(a, quantity=a_quantity), replace(b, quantity=b_quantity, **release)])  # fmt: skip


@pytest.mark.parametrize(
    ("instance", "named"),
    [
        (two_lots([1, ("P1 P2 P3 P4", 1000)], [10, ("Q", 40)]), "P1/P2/P3/P4"),
        (two_lots([4, ("P1 P2 P3 P4", 1000)], [10, ("Q", 140)]), "Q"),
        (two_lots([1, ("P", 200), ("R", 210), ("S", 200)], [10, ("Q", 30)]), "R"),
        (two_lots([10, ("P", 100)], [2, ("Q", 40)], release=5000), "Q"),
        (two_lots([8, ("P Q", 100)], [8, ("Q R", 100)]), "P/Q/R"),
        (tool([("P1 P2 P3 P4", 90), ("Q", 22)], robot=Robot(1, 1), quantity=9), "Q"),
    ],
)
def test_it_lies_on_the_way_of_the_wafers_that_end_the_lot(instance, named):
    parts = planned(instance).usage.busiest
    assert "/".join(parts) == named
    halved = instance.with_steps(lambda s: replace(s, process=s.process / 2) if {*s.modules} <= {*parts} else s)  # fmt: skip
    assert planned(halved).makespan < planned(instance).makespan - 10


def test_a_module_that_is_too_slow_to_use_is_no_capacity():
    route = [Step(["P", "spare"], 60, process_in={"spare": 5000}), Step(["Q"], 40)]
    assert planned(Instance(Robot(1, 1), [WaferType("A", 8, route)])).usage.bottleneck == "P/spare"


@pytest.mark.parametrize(("every", "named"), [(2, "P"), (8, "Q")])
def test_only_cleans_that_the_lot_needs_count(every, named):
    lot = tool([("P", 30), ("Q", 50)], quantity=8)
    assert planned(replace(lot, modules=[Module("P", clean=400, clean_every=every)])).usage.bottleneck == named  # fmt: skip


def test_pauses_between_types_count():
    lots = tool([("P", 30), ("Q", 50)], [("P", 30), ("Q", 50)], quantity=3)
    assert planned(replace(lots, modules=[Module("P", switch=400)])).usage.bottleneck == "P"


def test_parallel_loadlocks_are_named_together():
    front = Robot(1, 1, name="front", arms=1, reach=["LL", "LA", "LB"])
    vacuum = Robot(1, 1, name="vacuum", reach=["LA", "LB", "P"])
    types = tool([("a1 b1", 0), ("P", 5), ("a2 b2", 0)], quantity=5).types
    loadlocks = [msscheck.Loadlock("LA", 100, 100, ["a1", "a2"]), msscheck.Loadlock("LB", 100, 100, ["b1", "b2"])]  # fmt: skip
    usage = planned(Instance([front, vacuum], types, loadlocks=loadlocks)).usage
    assert usage.bottleneck == "loadlock LA/loadlock LB"
    assert usage.bottleneck_busy == Fraction(sum(usage.loadlocks.values()), 2)


@pytest.mark.parametrize("at", [0, 50, 150, 170, 300, 400])
def test_a_module_that_is_down_is_never_that_of_a_replan(at):
    replan = planned(PLANS / "small.csv", after=PLANS / "small.events.csv", at=at, down="PM2")
    assert "PM2" not in replan.usage.busiest
    assert at > 150 or replan.usage.bottleneck == "PM1"


def test_that_of_a_replan_is_in_what_is_still_to_do():
    lot = two_lots([10, ("P", 100)], [2, ("Q", 40)])
    first_lot = [event for event in planned(lot).events() if event.type == "A"]
    assert planned(lot, after=first_lot).usage.bottleneck == "Q"
