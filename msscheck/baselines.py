"""Dispatching rules to beat, as subjects: `--subject pull`."""

from __future__ import annotations

import random
from collections.abc import Callable
from types import NotImplementedType

from robotorder.simulation.simulator import Offer, Simulator
from wafertool.model.instance import Instance
from wafertool.schedules.events import LOAD, AnyEvent

Events = list[AnyEvent] | NotImplementedType


def earliest(tool: Instance) -> Events:
    """The action that can start first. Ties go to the later step."""
    return dispatch(tool, lambda actions: min(actions, key=lambda each: (each.start, -each.step)))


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


def dispatch(tool: Instance, choose: Callable[[list[Offer]], Offer]) -> Events:
    """It gives up if the simulator finds no way through the tool at all."""
    simulator = Simulator(tool)
    while actions := simulator.actions():
        simulator.do(choose(actions))
    return simulator.events() if simulator.done else NotImplemented
