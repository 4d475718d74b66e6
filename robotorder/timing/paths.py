"""Where each type's wafers can go, and one way through the empty tool."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import pairwise

from robotorder.clock import Clock
from robotorder.rulebook import Act, Rulebook
from robotorder.timing.lots import Move, earliest_starts
from wafertool.model.routes import Stop

Allows = Callable[[Act, Act, int, Stop], bool]
"""Whether a wafer of a type can go on from a load at a stop to an unload there."""

_MOST_DEAD_ENDS = 2_000


def possible_acts(rules: Rulebook, index: int, allows: Allows, clock: Clock) -> list[list[Act]]:
    """For each stop of a type, the actions that lie on some way from the source to the sink.

    The list ends early, with an empty entry, at the first stop that no way reaches.
    """
    stops = rules.instance.stops[index]
    acts = [list(_acts_at(rules, stops[0]))]
    for before, stop in pairwise(stops):
        clock.check()
        acts.append(_linked(list(_acts_at(rules, stop)), acts[-1], index, before, allows))
        if not acts[-1]:
            return acts
    for stop in reversed(stops[:-1]):
        clock.check()
        following = acts[stop.position + 1]
        acts[stop.position] = _linked(acts[stop.position], following, index, stop, allows)
    return acts


def ways_alone(rules: Rulebook, clock: Clock) -> list[list[Move]]:
    """One for each type, or none at all."""
    ways = []
    for index in range(len(rules.instance.types)):
        if not (way := _way_alone(rules, index, clock)):
            return []
        ways.append(way)
    return ways


def _way_alone(rules: Rulebook, index: int, clock: Clock) -> list[Move] | None:
    """A wafer's way through an empty and clean tool, by backtracking."""

    def is_in_time(load: Act, unload: Act, index: int, stop: Stop) -> bool:
        longest = rules.longest_stay(load, index, stop.step)
        return longest is None or direct_gap(rules, load, unload) <= longest

    def longer_ways(way: list[Move]) -> Iterator[list[Move]]:
        stop, following = stops[len(way)], acts[len(way)]
        if way:
            following = _linked(following, [way[-1].act], index, way[-1].stop, is_in_time)
        for act in following:
            for cleans in _cleaning_choices(rules, way, act):
                yield [*way, Move(index, 0, stop, act, cleans)]

    stops, acts = rules.instance.stops[index], possible_acts(rules, index, is_in_time, clock)
    if not acts[-1]:
        return None
    first_choices: list[Move] = []
    for _ in stops:
        first_choices = next(longer_ways(first_choices))
    if earliest_starts(rules, first_choices, clock):  # They nearly always do.
        return first_choices
    branches, dead_ends = [longer_ways([])], 0
    while branches and dead_ends < _MOST_DEAD_ENDS:
        if (way := next(branches[-1], None)) is None:
            branches.pop()
        elif earliest_starts(rules, way, clock) is None:
            dead_ends += 1
        elif len(way) == len(stops):
            return way
        else:
            branches.append(longer_ways(way))
    return None


def _cleaning_choices(rules: Rulebook, way: list[Move], act: Act) -> list[bool]:
    """Whether the module may be cleaned before this action, or not, or either."""
    taken = 0
    for move in way:
        if move.act.is_load and move.act.module == act.module:
            taken = 1 if move.follows_clean else taken + 1
    most = rules.wafers_between_cleans(act.module)
    if not (act.is_load and most and taken):
        return [False]
    return [True] if taken == most else [False, True]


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
