"""Dispatching rules to beat, as subjects: `--subject pull`."""

from __future__ import annotations

import random
from collections import defaultdict
from collections.abc import Callable, Collection
from functools import partial
from itertools import filterfalse, takewhile
from types import NotImplementedType

from robotorder.simulation.sequences import Sequences
from robotorder.simulation.simulator import Offer, Simulator
from wafertool.model.instance import Instance
from wafertool.schedules.events import AnyEvent
from wafertool.schedules.objective import objective_of, urgency

Events = list[AnyEvent] | NotImplementedType
Rule = Callable[[list[Offer]], Offer]

_RUNS = 16
_NOISE = 0.3
"""Of each offer, beside the weight that its kind has throughout a run."""
_DOUBLINGS = -1, 3
"""The weights of a run reach from half a transfer up to eight."""


def earliest(tool: Instance) -> Events:
    """The action that can start first. Ties go to the later step."""
    return _by_priority(Simulator(tool), lambda action: 0)


def pull(tool: Instance) -> Events:
    """The backward sequence, with one arm. Parallel modules are filled, and are then kept full."""
    return _by_sequences(tool, swapping=())


def swap(tool: Instance) -> Events:
    """The swap sequence. A robot that has only one arm pulls."""
    return _by_sequences(tool, [robot.name for robot in tool.robots if robot.arms == 2])


def sampled(tool: Instance) -> Events:
    """The best of 16 runs of `earliest`, each of which adds its own seeded noise to the starts."""
    first = Simulator(tool)
    runs = (_by_priority(first.copy(), _noisy_start(tool, seed)) for seed in range(_RUNS))
    schedules = (events for events in runs if isinstance(events, list))
    return min(schedules, key=partial(objective_of, tool), default=NotImplemented)


def at_random(tool: Instance) -> Events:
    """Any action. The tool's name is the seed."""
    return dispatch(tool, random.Random(tool.name).choice)


def dispatch(tool: Instance, choose: Rule) -> Events:
    """It gives up if the simulator finds no way through the tool at all."""
    return _by_rule(Simulator(tool), choose)


def _by_rule(simulator: Simulator, choose: Rule) -> Events:
    while actions := simulator.actions():
        simulator.do(choose(actions))
    return simulator.events() if simulator.done else NotImplemented


def _by_sequences(tool: Instance, swapping: Collection[str]) -> Events:
    simulator, choose = Simulator(tool), Sequences(tool, swapping)
    is_too_soon = _out_of_turn(simulator)
    return _by_rule(
        simulator, lambda actions: choose([*filterfalse(is_too_soon, actions)] or actions)
    )


def _by_priority(simulator: Simulator, priority: Callable[[Offer], float]) -> Events:
    is_too_soon = _out_of_turn(simulator)
    simulator.finish(lambda action: (is_too_soon(action), priority(action)))
    return simulator.events() if simulator.done else NotImplemented


def _noisy_start(tool: Instance, seed: int) -> Callable[[Offer], float]:
    dice = random.Random(seed)
    seconds = float(tool.robot.load + tool.robot.move) * 2 ** dice.uniform(*_DOUBLINGS)
    weights: dict[object, float] = defaultdict(dice.random)

    def noisy_start(action: Offer) -> float:
        weight = weights[action.type, action.step, action.action]
        return float(action.start) + seconds * (weight + _NOISE * dice.random())

    return noisy_start


def _out_of_turn(simulator: Simulator) -> Callable[[Offer], bool]:
    """In a shift, no wafer should leave the source while a more urgent lot is waiting there."""
    tool = simulator.tool
    has_turns = not tool.in_order and bool(tool.levels or tool.ports)
    lots = sorted(tool.types, key=urgency)

    def is_out_of_turn(action: Offer) -> bool:
        if action.step or not has_turns:
            return False
        left, more_urgent = simulator.left, takewhile(lambda lot: lot.name != action.type, lots)
        return any(left[lot.name] and (lot.release or 0) <= action.start for lot in more_urgent)

    return is_out_of_turn
