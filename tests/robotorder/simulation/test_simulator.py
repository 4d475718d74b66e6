import copy
import math
import pickle
import random
from dataclasses import replace
from fractions import Fraction
from itertools import count, islice

import pytest

import msscheck
from msscheck import (
    InputError,
    Instance,
    Module,
    Robot,
    Simulator,
    Step,
    Wafer,
    WaferType,
    baselines,
)
from msscheck.benchmark.suites import read_suite
from robotorder.simulation import engine
from tests.tools import tool
from wafertool.schedules.events import actions_in_lot

SUITE = read_suite("real-tools")
LOT = tool([("P Q", 60, 20), ("R", 25, 30)], quantity=6)


def tiny(family, number):
    drawn = (SUITE.instance(family, 11, index) for index in count())
    most = 16 if family == "loadlocks" else 12
    return next(islice((each for each in drawn if actions_in_lot(each) <= most), number, None))


def after(simulator, action):
    twin = simulator.copy()
    twin.do(action)
    return twin


def least_makespan(every, live, known, done=()):
    """Over all orders. On the way, `live` must offer just the actions that can be finished."""
    if every.done:
        return every.makespan
    offered, ends = live.actions() if live else [], {}
    for action in every.actions():
        order = (*done, action._replace(start=0))
        # How two robots' actions interleave does not matter where they share no module or loadlock.
        key = (
            *sorted(order, key=lambda each: each.robot),
            *sorted(order, key=lambda each: each.module.split("-")[0]),
        )
        if key not in known:
            twins = after(every, action), action in offered and after(live, action)
            known[key] = least_makespan(*twins, known, order)
        ends[action] = known[key]
    assert not live or set(offered) == {action for action, end in ends.items() if end < math.inf}
    return min(ends.values(), default=math.inf)


def walk(simulator, seed=0):
    dice, chosen = random.Random(seed), []
    while actions := simulator.actions():
        chosen.append(dice.choice(actions))
        simulator.do(chosen[-1])
    return chosen


@pytest.mark.slow
@pytest.mark.kernel
@pytest.mark.parametrize("number", range(8))
@pytest.mark.parametrize("family", ["one-robot", "running", "loadlocks"])
def test_some_order_reaches_the_optimum_and_live_offers_all_that_can_finish(family, number):
    lot = tiny(family, number)
    best = msscheck.solve(lot, "makespan-milp" if number < 3 else "makespan").makespan
    assert least_makespan(Simulator(lot, live=False), Simulator(lot), {}) == (best or math.inf)


@pytest.mark.slow
@pytest.mark.kernel
@pytest.mark.parametrize("family", [each.name for each in SUITE.families])
def test_any_choice_finishes_and_replays(family):
    for index in range(25):
        lot = SUITE.instance(family, 12, index)
        lot = lot.with_quantities(each.quantity + 12 for each in lot.types)
        chosen = walk(simulator := Simulator(lot), index)
        if not chosen:
            assert msscheck.solve(lot, "makespan", time_limit=0.2).makespan is None
            continue
        events = simulator.events()
        assert simulator.done and msscheck.replay(lot, events) == []
        assert simulator.makespan == max(event.end for event in events)
        assert sorted(each[:2] for each in chosen) == sorted(event[2:4] for event in events)


def test_it_finishes_even_if_every_search_is_cut_short(monkeypatch):
    monkeypatch.setattr(engine, "_BYTES_OF_SPARE_STATES", 0)
    for seed in range(10):
        walk(simulator := Simulator(msscheck.example("loadlocks")), seed)
        assert simulator.done


def test_a_later_action_puts_off_an_earlier_one():
    simulator = Simulator(tool([("P", 10, 0), ("Q", 100)], robot=Robot(1, 1, arms=1, max_hold=0), quantity=2))  # fmt: skip

    def do(action, module):
        simulator.do(offer := next(a for a in simulator.actions() if (a.action, a.module) == (action, module)))  # fmt: skip
        return offer

    for step in ("unload", "LL"), ("load", "P"), ("unload", "P"), ("load", "Q"):
        do(*step)
    assert do("unload", "LL")[2:] == ("A-2", "A", 0, "robot", 17, False)
    for step in ("load", "P"), ("unload", "Q"), ("load", "LL"), ("unload", "P"):
        do(*step)
    assert simulator.events()[4][:5] == (107, 108, "unload", "LL", "A-2")


@pytest.mark.parametrize(
    "lot",
    [
        LOT.with_overrun(0.4),
        LOT.with_steps(lambda s: replace(s, process=s.process + Fraction(random.Random(0).random()).limit_denominator(10**20))),
        replace(LOT, overtaking=False, wafers=(Wafer("A", 2, "R", 20), Wafer("A", 1, "Q", 10))),
        replace(LOT, modules=(Module("R", clean=50, clean_every=3),)),
        tool([(f"P{n} Q{n} R{n}", 30, 200) for n in range(80)], quantity=2),
    ],
    ids=["overruns", "many digits", "running", "cleans", "240 modules"],
)  # fmt: skip
def test_other_kinds_of_tool(lot):
    walk(simulator := Simulator(lot))
    assert simulator.done and msscheck.replay(lot, simulator.events()) == []
    assert simulator.makespan == max(event.end for event in simulator.events())


def stranded():
    """No robot reaches both of the wafer's module and the next step."""
    robots = Robot(1, 1, name="one", reach=["LL", "P", "Q"]), Robot(1, 1, name="two", reach=["Q", "R"])  # fmt: skip
    steps = Step(["P"], 9), Step(["Q"], 9), Step(["P", "R"], 9)
    return Instance(robots, [WaferType("A", 1, steps)], wafers=[Wafer("A", 3, "R")])


@pytest.mark.parametrize(
    "lot", [stranded(), tool([("P", 9)], robot=Robot(2, 1, max_hold=0, overrun=1))]
)
def test_it_offers_nothing_where_makespan_has_no_schedule(lot):
    assert msscheck.solve(lot, "makespan").makespan is None
    assert Simulator(lot).actions() == Simulator(lot, live=False).actions() == []
    assert baselines.pull(lot) is NotImplemented


@pytest.mark.parametrize("twin_of", [Simulator.copy, copy.deepcopy, lambda s: pickle.loads(pickle.dumps(s))])  # fmt: skip
def test_a_copy_goes_on_by_itself(twin_of):
    simulator = Simulator(LOT)
    for _ in range(7):
        simulator.do(simulator.actions()[0])
    before, twin = simulator.actions(), twin_of(simulator)
    chosen = walk(twin)
    assert simulator.actions() == before and walk(simulator) == chosen


def test_an_action_that_was_not_offered_says_why():
    lot = tool([("P", 10, 0)], robot=Robot(1, 1, arms=1), quantity=2)
    simulator, every = Simulator(lot), Simulator(lot, live=False)
    (release,) = simulator.actions()

    def why(action, on=simulator):
        with pytest.raises(InputError) as error:
            on.do(action)
        return str(error.value)

    assert "must be one of those from actions()" in why(0)
    assert "call actions() again" in why(release._replace(start=5))
    assert "not the next wafer" in why(release._replace(wafer="A-2"))
    for each in simulator, every:
        each.do(release)
    assert "more wafers than it has arms" in why(release._replace(wafer="A-2"))
    for each in simulator, every:
        each.do(each.actions()[0])
    assert "its next action is to unload at P" in why(release)
    assert "no way was found to empty the tool" in why(every.actions()[0])
    every.do(every.actions()[0])
    assert (every.actions(), every.done) == ([], False)
    walk(simulator)
    assert "the lot is done" in why(release)
