"""Where each type's wafers can go, and a first schedule: one wafer at a time."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from itertools import pairwise

from robotorder.lots import Move
from robotorder.rulebook import Act, Rulebook
from wafertool.model.routes import Stop

Allows = Callable[[Act, Act, int, Stop], bool]
"""Whether a wafer of a type can go on from a load at a stop to an unload there."""


def possible_acts(rules: Rulebook, index: int, allows: Allows) -> list[list[Act]]:
    """For each stop of a type, the actions that lie on some way from the source to the sink.

    The list ends early, with an empty entry, at the first stop that no way reaches.
    """
    stops = rules.instance.stops[index]
    acts = [list(_acts_at(rules, stops[0]))]
    for before, stop in pairwise(stops):
        acts.append(_linked(list(_acts_at(rules, stop)), acts[-1], index, before, allows))
        if not acts[-1]:
            return acts
    for stop in reversed(stops[:-1]):
        following = acts[stop.position + 1]
        acts[stop.position] = _linked(acts[stop.position], following, index, stop, allows)
    return acts


def one_at_a_time(rules: Rulebook) -> list[Move] | None:
    """Each wafer goes through the empty tool alone, and a module is cleaned when that is due."""

    def is_in_time(load: Act, unload: Act, index: int, stop: Stop) -> bool:
        longest = rules.longest_stay(load, index, stop.step)
        return longest is None or direct_gap(rules, load, unload) <= longest

    moves = []
    taken: Counter[str] = Counter()
    for index, (each, stops) in enumerate(
        zip(rules.instance.types, rules.instance.stops, strict=True)
    ):
        acts = possible_acts(rules, index, is_in_time)
        if not acts[-1]:
            return None
        way = [acts[0][0]]
        for before, following in zip(stops, acts[1:], strict=False):
            way.append(_linked(following, way[-1:], index, before, is_in_time)[0])
        for wafer in range(each.quantity):
            for stop, act in zip(stops, way, strict=True):
                is_due = act.is_load and taken[act.module] == rules.wafers_between_cleans(
                    act.module
                )
                if act.is_load:
                    taken[act.module] = 1 if is_due else taken[act.module] + 1
                moves.append(Move(index, wafer, stop, act, is_due))
    return moves


def direct_gap(rules: Rulebook, first: Act, second: Act) -> int:
    """The least time between two actions at one module, if no other comes between them."""
    if first.robot == second.robot:
        return rules.robot_gap(first, second).ticks
    gap = rules.loadlock_gap(first, second) if rules.loadlock(first.module) else None
    return gap.ticks if gap else rules.duration(first)


def _acts_at(rules: Rulebook, stop: Stop) -> Iterator[Act]:
    for module in rules.modules_at(stop):
        for robot, reach in enumerate(rules.instance.reaches):
            if module in reach:
                yield Act(module, stop.is_load, robot)


def _linked(
    acts: list[Act], others: list[Act], index: int, earlier: Stop, allows: Allows
) -> list[Act]:
    """Those of `acts` that go with one of `others`, at the stop just before or just after."""
    if not earlier.is_load:  # A ride: the same robot.
        robots = {other.robot for other in others}
        return [act for act in acts if act.robot in robots]
    at_module: dict[str, list[Act]] = {}
    for other in others:
        at_module.setdefault(other.module, []).append(other)
    return [
        act
        for act in acts
        if any(
            allows(*((act, other) if act.is_load else (other, act)), index, earlier)
            for other in at_module.get(act.module, ())
        )
    ]
