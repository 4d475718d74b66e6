"""Dispatching rules to beat, as subjects: `--subject pull`."""

from __future__ import annotations

import random
from collections import Counter
from collections.abc import Callable
from itertools import takewhile
from types import NotImplementedType

from robotorder.simulation.simulator import Offer, Simulator
from wafertool.model.instance import Instance
from wafertool.schedules.events import LOAD, AnyEvent

Events = list[AnyEvent] | NotImplementedType
Rule = Callable[[list[Offer]], Offer]


def earliest(tool: Instance) -> Events:
    """The action that can start first. Ties go to the later step."""
    return dispatch(tool, _by_urgency(tool, lambda actions: actions[0]))


def _by_urgency(tool: Instance, choose: Rule) -> Rule:
    """In a shift, no wafer leaves the source while a more urgent lot is waiting there."""
    if tool.in_order or not (tool.levels or tool.ports):
        return choose
    lots = sorted(tool.types, key=lambda t: (t.due_time is None, -t.priority, t.due_time or 0))
    left = Counter({lot.name: lot.quantity for lot in lots})
    left.subtract(wafer.type for wafer in tool.wafers)

    def has_its_turn(action: Offer) -> bool:
        more_urgent = takewhile(lambda lot: lot.name != action.type, lots)
        is_waiting = (left[lot.name] and (lot.release or 0) <= action.start for lot in more_urgent)
        return action.step > 0 or not any(is_waiting)

    def chosen(actions: list[Offer]) -> Offer:
        action = choose(list(filter(has_its_turn, actions)) or actions)
        left[action.type] -= action.step == 0
        return action

    return chosen


def pull(tool: Instance) -> Events:
    """Unload the last step, then the one before it, and so on back to the source. Load at once."""
    last_step = 0

    def choose(actions: list[Offer]) -> Offer:
        nonlocal last_step
        best = max(
            actions, key=lambda each: (each.action == LOAD, each.step < last_step, each.step)
        )
        last_step = last_step if best.action == LOAD else best.step
        return best

    return dispatch(tool, choose)


def at_random(tool: Instance) -> Events:
    """Any action. The tool's name is the seed."""
    return dispatch(tool, random.Random(tool.name).choice)


def dispatch(tool: Instance, choose: Rule) -> Events:
    """It gives up if the simulator finds no way through the tool at all."""
    simulator = Simulator(tool)
    while actions := simulator.actions():
        simulator.do(choose(actions))
    return simulator.events() if simulator.done else NotImplemented
