"""An instance on a coarse grid of time, for the search. Exact times come afterwards."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from robotorder.rulebook import Act, Rulebook

ROBOT_ROW, ARMS_ROW = 0, 1
"""The first two resources. Station s, which counts from 1, is resource `ARMS_ROW + s`."""

_FINEST = 16
_CELLS_IN_A_PERIOD = 4_000
_CELLS_ON_A_ROUTE = 40_000


class Leg(NamedTuple):
    """From one of a wafer's actions to its next: a ride on an arm, or a stay."""

    least: int
    slack: int | None
    """By how many cells it may be longer. None means any number."""
    resource: int
    """What the wafer occupies meanwhile."""
    changeover: int
    """The cells from the start of the next action until the resource can take another wafer."""


class Route(NamedTuple):
    """One type on the grid."""

    busy: list[int]
    """By action: the cells that the robot needs for it and the move after it."""
    legs: list[Leg]


class Grid(NamedTuple):
    routes: list[Route]
    capacity: list[int]

    def least_length(self, types: Sequence[int]) -> int:
        """The cells that the busiest resource needs for these wafers."""
        work = [0] * len(self.capacity)
        for route in (self.routes[index] for index in types):
            work[ROBOT_ROW] += sum(route.busy)
            for leg in route.legs:
                work[leg.resource] += leg.least + leg.changeover
        return max(-(-cells // places) for cells, places in zip(work, self.capacity, strict=True))


def grid_of(rules: Rulebook, split: int, period: Fraction, actions: int) -> Grid:
    """Cut an action and its move into `split` cells, unless `period` would have too many."""
    instance = rules.instance
    longest_route = max(sum(step.process for step in each.route) for each in instance.types)
    cell = max(
        Fraction(_action_and_move(rules), split),
        period * rules.per_second / max(_CELLS_IN_A_PERIOD, 2 * actions),
        Fraction(longest_route * rules.per_second, _CELLS_ON_A_ROUTE),
    )
    routes = [_route(rules, index, cell) for index in range(len(instance.types))]
    _, *pools = instance.stations.modules
    return Grid(routes, [1, rules.arms[0], *map(len, pools)])


def _route(rules: Rulebook, index: int, cell: Fraction) -> Route:
    def cells(ticks: int) -> int:
        return math.ceil(ticks / cell)

    stops = rules.instance.stops[index]
    route = Route([], [])
    for stop in stops:
        act = rules.act_at(stop)
        # A module's swap is paid for by its changeover, and the loadlock has none.
        followers = [act, Act(act.module, not act.is_load)] if stop.is_at_port else [act]
        route.busy.append(cells(max(rules.robot_gap(act, then).ticks for then in followers)))
    for stop, following in pairwise(stops):
        if not stop.is_load:
            route.legs.append(Leg(route.busy[stop.position], None, ARMS_ROW, 0))
            continue
        load, unload = rules.act_at(stop), rules.act_at(following)
        shortest = rules.shortest_stay(load, index, stop.step)
        least = cells(max(shortest, rules.robot_gap(load, unload).ticks))
        longest = rules.longest_stay(load, index, stop.step)
        # A window between two grid points keeps the later one, for exact timing to mend.
        slack = None if longest is None else max(0, math.floor(longest / cell) - least)
        changeover = cells(rules.robot_gap(unload, load).ticks)
        route.legs.append(Leg(least, slack, ARMS_ROW + stop.station, changeover))
    return route


def best_splits(rules: Rulebook) -> list[int]:
    """The splits that leave the fewest windows without a grid point, coarsest first."""
    action = _action_and_move(rules)
    stays = [
        (rules.act_at(stop), index, stop.step)
        for index, stops in enumerate(rules.instance.stops)
        for stop in stops
        if stop.is_load and not stop.is_at_port
    ]
    windows = [(rules.shortest_stay(*stay), rules.longest_stay(*stay)) for stay in stays]

    def missed(split: int) -> int:
        return sum(
            -(-shortest * split // action) > longest * split // action
            for shortest, longest in windows
            if longest is not None
        )

    misses = {split: missed(split) for split in range(1, _FINEST + 1)}
    return [split for split in misses if misses[split] == min(misses.values())]


def _action_and_move(rules: Rulebook) -> int:
    """The longer of a load and an unload, with a move after it."""
    acts = [rules.act_at(stop) for stop in rules.instance.stops[0][:2]]
    return max(rules.robot_gap(act, act).ticks for act in acts)
