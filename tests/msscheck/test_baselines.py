"""The baselines against the textbook's cycle times. A load or unload takes 2 s, and a move 1 s."""

import pytest

import msscheck
from msscheck import Instance, Robot, Simulator, Step, WaferType, baselines
from tests.shifts.tools import wild_shift
from tests.wafertool.bounds.drawn import wild_tool
from wafertool.schedules.objective import objective_of

pytestmark = pytest.mark.filterwarnings("ignore::msscheck.InputWarning")

ALL = baselines.earliest, baselines.pull, baselines.swap, baselines.sampled, baselines.at_random


def line(arms, *steps):
    route = [
        Step([f"S{number}.{n}" for n in range(modules)], process)
        for number, (modules, process) in enumerate(steps)
    ]
    return Instance(Robot(2, 1, arms=arms), [WaferType("A", 24, route)])


def steady_cycle(events):
    """Over six wafers in the middle of the lot."""
    ends = [event.end for event in events if (event.action, event.module) == ("load", "LL")]
    return (ends[15] - ends[9]) / 6


@pytest.mark.parametrize(
    ("steps", "cycle"),
    [([(1, 50), (3, 199), (1, 40)], 70), ([(2, 149), (2, 100)], 80), ([(1, 1), (2, 1)], 18)],
)
def test_pull_has_the_cycle_of_the_backward_sequence(steps, cycle):
    """That is (process + 4 loads + 3 moves) / modules, or the robot's 2 (n + 1) transfers."""
    assert steady_cycle(baselines.pull(line(1, *steps))) == cycle


@pytest.mark.parametrize(
    ("steps", "cycle"), [([(1, 50), (3, 205), (1, 40)], 70), ([(2, 155), (2, 100)], 80)]
)
def test_swap_has_the_cycle_of_the_swap_sequence(steps, cycle):
    """That is (process + one swap) / modules."""
    assert steady_cycle(baselines.swap(line(2, *steps))) == cycle


def test_pull_uses_one_arm_and_one_arm_cannot_swap():
    steps = (1, 50), (2, 120)
    assert baselines.swap(line(1, *steps)) == baselines.pull(line(1, *steps))
    held = 0
    for event in baselines.pull(line(2, *steps)):
        held += 1 if event.action == "unload" else -1
        assert held <= 1


def test_sampled_is_repeatable_and_finds_what_earliest_misses():
    tool = msscheck.generate("mixed-types", 0, suite="cluster-train")
    events = baselines.sampled(tool)
    assert events == baselines.sampled(tool)
    assert objective_of(tool, events) < objective_of(tool, baselines.earliest(tool))


@pytest.mark.parametrize("seed", range(12))
def test_every_baseline_keeps_every_rule(seed):
    for tool in wild_tool(seed), wild_shift(seed, most_actions=60, most_wafers=4):
        for baseline in ALL:
            events = baseline(tool)
            assert events is not NotImplemented or not Simulator(tool).actions()
            assert events is NotImplemented or msscheck.replay(tool, events) == []


@pytest.mark.parametrize("live", [True, False])
@pytest.mark.parametrize("seed", range(30))
def test_finish_is_the_loop_over_the_actions(seed, live):
    def priority(action):
        return action.step, action.start

    quick, plain = (Simulator(wild_tool(seed), live) for _ in range(2))
    quick.finish(priority)
    while actions := plain.actions():
        plain.do(min(actions, key=priority))
    assert (quick.done, quick.actions(), quick.events()) == (plain.done, [], plain.events())
