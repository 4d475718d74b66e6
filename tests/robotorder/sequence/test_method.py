import json
import random
import re
from dataclasses import replace
from fractions import Fraction
from itertools import combinations

import highspy
import pytest
from hypothesis import given

import msscheck
from milp.cyclic import order_lp
from milp.paper.event import solve_event
from msscheck import InputError, Module, Robot, Travel, replay
from robotorder.clock import Clock
from robotorder.timing.cycle_ratio import time_order
from tests.tools import case, instances, real_tool, tool
from wafertool.replay.steady import replay_steady

ONE_ARM = Robot(3, 3, arms=1)
PURGED = replace(
    tool([("P", 100), ("Q1 Q2 Q3", 240), ("R", 100)], robot=ONE_ARM),
    modules=[Module(f"Q{n}", clean=150) for n in (1, 2, 3)],
)


def solve(instance, sequence="backward", **options):
    result = msscheck.solve(instance, "sequence", sequence=sequence, **options)
    assert result.lp_outcome == "agree"
    assert result.proof.proves(result.period)
    if result.makespan:
        assert replay(instance, result.events()) == []
        assert result.makespan == max(event.end for event in result.events())
        assert result.order_time >= result.workload_bound
    return result


@pytest.mark.parametrize(("max_hold", "period"), [(0, None), (None, 118)])
def test_waiting_loaded_makes_backward_run(max_hold, period):
    robot = Robot(3, 2, arms=1, max_hold=max_hold)
    result = solve(tool([("P", 100, 10), ("Q", 40, 10), ("R", 40, 10)], robot=robot))
    assert (result.period, result.sequence) == (period, "U3 L4 U2 L3 U1 L2 U0 L1")
    assert ("longest hold" in result.explanation) == (period is None)


WAYS = Travel(["LL", "P", "Q"], [[0, 5, 2], [2, 0, 7], [2, 2, 0]])


@pytest.mark.parametrize(
    ("route", "travel", "period"),
    [
        ([("P", 100)], None, 100 + 4 * 3 + 2 * 2),  # It fetches where it puts down.
        ([("P", 100), ("Q", 40)], None, 100 + 4 * 3 + 3 * 2),
        ([("Q", 40), ("P", 100), ("R", 40)], None, 100 + 4 * 3 + 3 * 2),
        ([("P", 100), ("Q", 40)], WAYS, 100 + 4 * 3 + 7 + 2 + 5),
    ],
)
def test_one_arm_under_backward_meets_the_workload_bound_of_its_slowest_step(route, travel, period):
    result = solve(tool(route, quantity=1, robot=Robot(3, 2, arms=1, travel=travel)))
    assert result.period == result.workload_bound == period


@pytest.mark.parametrize(("empty", "period"), [(0, 183), (1, 132), (2, 261)])
def test_an_empty_module_makes_time_for_the_purge(empty, period):
    result = solve(PURGED, keep_empty={"Q2": empty})
    assert (result.period, result.cycle_time, result.mix) == (period, period, {"A": 1})
    assert {event.module for event in result.events()} >= {"Q1", "Q2", "Q3"}


@pytest.mark.parametrize(
    "text", ["U1 L2 U0 L1", "u0,l1; A.U1 -> L2", ["L2", "U0", "L1", "U1"], " BACKWARD "]
)
def test_a_sequence_may_be_typed_in_several_ways_and_begin_anywhere(text):
    assert solve(tool([("P", 50)], robot=ONE_ARM), text).period == 50 + 4 * 3 + 2 * 3


@given(instances)
def test_swap_is_the_papers_order_of_visits(instance):
    lone = replace(instance, types=instance.types[:1], robot=Robot(instance.robot.load, 2))
    assert solve(lone, "swap").period == solve_event(lone, eta=1).period


def test_named_sequences_follow_the_wafers_through_shared_modules():
    assert solve(case("example-2"), "swap").period == 238
    result = solve(tool([("P", 9), ("Q", 9)], [("P", 9)], robot=ONE_ARM))
    assert result.sequence == "B.U1 B.L2 A.U0 A.L1 A.U2 A.L3 A.U1 A.L2 B.U0 B.L1"


def test_a_spare_shared_module_goes_to_the_type_that_needs_it():
    instance = tool([("P Q R", 10)], [("P Q R", 200)])
    result = solve(instance, "A.U0 A.U1 A.L1 A.L2 B.U0 B.U1 B.L1 B.L2")
    assert (result.period, result.cases) == (Fraction(208, 2), 2)


def test_a_longer_pass_cleans_less_often():
    instance = replace(tool([("P", 50)]), modules=[Module("P", clean=62, clean_every=3)])
    assert solve(instance, "swap").period == 58 + 60
    assert "cleaned more often than after every 3 wafers" in solve(instance, "swap").explanation
    assert solve(instance, "swap", mix=[3]).period == 3 * 58 + 60


def test_modules_that_differ_keep_their_own_wafers():
    instance = replace(tool([("P Q", 100)]), modules=[Module("Q", unload=13)])
    result = solve(instance, "swap")
    assert (result.passes, result.period, result.cycle_time) == (2, 118, 59)
    assert [path.turns for path in result.schedule.paths] == [(("P",),), (("Q",),)]


@pytest.mark.parametrize("modules", ["P Q", "Q P"])
@pytest.mark.parametrize("first", range(8))
def test_where_a_pass_begins_does_not_choose_the_modules(modules, first):
    instance = tool([(modules, 20, 5)], robot=Robot(3, 2, arms=1))
    actions = ["U0", "L1", "U0", "L1", "U1", "L2", "U1", "L2"]
    instance = replace(instance, modules=[Module("P", load=20)])
    assert solve(instance, actions[first:] + actions[:first]).period == 63


def test_a_clean_that_costs_nothing_gets_no_advice():
    instance = replace(
        tool([("P", 500), ("Q", 9)], robot=ONE_ARM), modules=[Module("Q", clean=20, clean_every=3)]
    )
    assert "cleaned more often" not in solve(instance).explanation


def test_start_up_gets_its_own_times_where_a_detour_is_quicker():
    table = Travel(["LL", "P"], [[1, 1], [50, 1]])
    instance = tool([("P", 1), ("Q", 1)], robot=Robot(1, 1, travel=table))
    result = solve(instance, "swap")
    assert result.period == 6 * 2  # The long way from P to the loadlock is never taken.
    # At start-up it is taken, as Q has no wafer yet.
    assert [breach.rule for breach in replay(instance, result.schedule.events())] == ["move"]
    assert result.makespan > result.schedule.makespan


@pytest.mark.parametrize(
    ("sequence", "words"),
    [
        ("swap", "sticks at action 2, U1: the robot would hold 2 wafers, and it has 1 arm"),
        ("U0 L1 U0 L1 U1 L2 U1 L2", "sticks at action 4, L1: P would hold 2 wafers"),
        ("U0 L1 U1", "sticks at action 3, U1: its wafer never moves on"),
        ("U0 L1 U1 L2 L2", "sticks at action 5, L2: no wafer is there for it"),
        ("U0 L1 U2", "action 3 = U2: A is unloaded at the steps 0 (the source) to 1"),
        ("U0 L0", "action 2 = L0"),
        ("U0 X1", "action 2 = 'X1'"),
        ("U0L1", "action 1"),
        ("", "a sequence is backward, swap"),
        ("U0 L1 " * 10_002, "more than 20,000 actions"),
    ],
    ids=range(10),
)
def test_a_sequence_that_cannot_run_is_refused_at_its_action(sequence, words):
    with pytest.raises(InputError, match=re.escape(words)):
        solve(tool([("P", 50)], robot=ONE_ARM), sequence)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"keep_empty": {"Z": 1}}, "no route has this module"),
        ({"keep_empty": {"Q1": 3}}, "from 0 to 2"),
        ({"keep_empty": {"Q1": 1, "Q2": 1}}, "with the total"),
        ({"sequence": "U0 L1", "mix": [2]}, "their own mix"),
        ({"sequence": None}, "sequence: is missing"),
    ],
)
def test_bad_options(options, words):
    with pytest.raises(InputError, match=words):
        solve(PURGED, **options)


def typed_at_random(instance, draw):
    """One or two wafers of each type, with their transfers in any order."""
    transfers = [
        [f"{each.name}.U{step}", f"{each.name}.L{step + 1}"]
        for each in instance.types
        for _ in range(draw.randint(1, 2))
        for step in range(len(each.route) + 1)
    ]
    draw.shuffle(transfers)
    actions = [action for transfer in transfers for action in transfer]
    for n in range(1, len(actions) - 1, 2):
        if instance.robot.arms == 2 and draw.random() < 0.4:
            actions[n], actions[n + 1] = actions[n + 1], actions[n]
    return actions


def runs_that_do_not_stick(seeds):
    for seed in seeds:
        instance, draw = real_tool(seed), random.Random(seed)
        for sequence in "backward", "swap", *(typed_at_random(instance, draw) for _ in range(4)):
            try:
                yield solve(instance, sequence)
            except InputError as error:
                assert "sticks at" in str(error)


@pytest.mark.slow
def test_the_timing_the_lp_and_both_replays_agree_on_random_tools():
    results = list(runs_that_do_not_stick(range(80)))
    assert sum(result.status == "infeasible" for result in results) > 20
    assert sum(result.passes > 1 for result in results if result.schedule) > 10
    assert sum(result.cases > 1 for result in results if result.schedule) > 10


def test_the_cleans_are_placed_as_well_as_by_trying_every_placing():
    instance = replace(
        tool([("P", 40), ("Q", 25, 30)], robot=ONE_ARM),
        modules=[Module("P", clean=45, clean_every=3), Module("Q", clean=70, clean_every=2)],
    )
    result = solve(instance, mix=[4])
    order = result.proof.order
    loads = [pause.second for pause in order.pauses]
    timed = (
        time_order(replace(order, cleans=frozenset(cleans)), Clock()).schedule
        for count in range(len(loads) + 1)
        for cleans in combinations(loads, count)
    )
    assert result.period == min(s.period for s in timed if s and not replay_steady(s))


@pytest.mark.parametrize("method", ["event", "sequence"])
def test_a_mismatch_with_the_lp_is_a_disagreement(cli, tmp_path, monkeypatch, method):
    handling = order_lp.Physics.handling
    monkeypatch.setattr(order_lp.Physics, "handling", lambda *given: handling(*given) + 1)
    msscheck.write(tool([("P", 50)]), tmp_path / "tool.toml")
    flags = ["--sequence", "swap"] * (method == "sequence")
    run = cli("check", "tool.toml", "--methods", method, *flags, "--json")
    assert (run.status, json.loads(run.out)["disagreements"][0]["kind"]) == (1, f"{method} lp")
    run = cli("solve", "tool.toml", "--method", method, *flags)
    assert run.status == 1
    assert "the exact timing gives a period of 58 s, and the LP a period of 60 s" in run.err


def test_the_command_line(cli, tmp_path):
    msscheck.write(PURGED, tmp_path / "tool.toml")
    flags = "--method", "sequence", "--sequence", "backward", "--keep-empty", "Q1=1"
    outputs = "--events", "e.csv", "--gantt", "g.svg", "--write-model", "m.lp"
    run = cli("solve", "tool.toml", *flags, *outputs, "--json")
    assert (run.status, json.loads(run.out)["period"]) == (0, 132)
    assert cli("replay", "tool.toml", "e.csv").status == 0
    solver = highspy.Highs()
    solver.silent()
    solver.readModel("m.lp")
    solver.run()
    assert solver.getObjectiveValue() == pytest.approx(132)
    assert cli("check", "tool.toml", "--sequence", "backward", "--json").status == 0
    assert cli("solve", "tool.toml", *flags, "--time-limit", 1e-9).status == 3


@pytest.mark.parametrize("method", ["closedform", "lp", "event", "milp"])
def test_the_papers_methods_refuse_a_real_tool_in_one_line(cli, tmp_path, method):
    msscheck.write(PURGED, tmp_path / "tool.toml")
    run = cli("solve", "tool.toml", "--method", method)
    refusal, _, command = run.err.splitlines()
    assert run.status == 2
    assert refusal.endswith("does not take a robot with one arm or cleaning")
    assert command == "  msscheck plan tool.toml"
