"""From the search's actions, which know only stages, to those of numbered wafers."""

from __future__ import annotations

from collections.abc import Iterator

from robotorder.clock import Clock
from robotorder.makespan.states import Small
from robotorder.makespan.tables import LOAD, Numbering
from robotorder.rulebook import Act
from robotorder.timing.lots import Move, earliest_starts, events_of
from wafertool.schedules.events import AnyEvent


def moves_in(numbering: Numbering, actions: Small) -> Iterator[Move]:
    stages, places, instance = numbering.stages, numbering.places, numbering.rules.instance
    stops = {(n, s.step, s.is_load): s for n, own in enumerate(instance.stops) for s in own}
    released = [0] * len(instance.types)
    inside: dict[int, int] = {}
    held: list[list[tuple[int, int]]] = [[] for _ in instance.robots]
    """By robot: the stage to which each wafer goes, and the wafer, in the order of the arms."""
    for action in actions:
        robot, kind, _, stage, arm, cleans, module = action.tolist()
        index, step, _, _ = stages[stage]
        if kind == LOAD:
            _, wafer = held[robot].pop(arm)
            inside[module] = wafer
        else:
            wafer = inside[module] if step else released[index]
            released[index] += not step
            held[robot].append((stage + 1, wafer))
            held[robot].sort(key=lambda entry: -entry[0])
        act = Act(places[module], kind == LOAD, robot)
        yield Move(index, wafer, stops[index, step, act.is_load], act, bool(cleans))


def events_in_order(numbering: Numbering, actions: Small) -> list[AnyEvent]:
    """At the times that the search gave them, if its tables are not rounded."""
    moves = list(moves_in(numbering, actions))
    starts = earliest_starts(numbering.rules, moves, Clock(), keeps_order=True)
    assert starts
    return events_of(numbering.rules, moves, starts)
