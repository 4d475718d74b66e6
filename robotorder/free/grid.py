"""An instance on a coarse grid of time, for the search. Exact times come afterwards."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from wafertool.instance import Instance

ROBOT, ARMS = 0, 1
"""Resources. Station s is resource `ARMS + s`."""

_FINEST = 16
_CELLS_IN_A_PERIOD = 4_000
_CELLS_ON_A_ROUTE = 40_000


class Route(NamedTuple):
    """One type on the grid, by action. Each gap leads from an action to the next."""

    busy: list[int]
    """The cells that the robot needs for the action and the move after it."""
    least_gap: list[int]
    slack: list[int | None]
    """By how many cells the gap may be longer. None means any number."""
    resource: list[int]
    """What the wafer occupies during the gap."""


class Grid(NamedTuple):
    routes: list[Route]
    changeover: int
    """The cells from the start of an unload until the module can be loaded again."""
    capacity: list[int]

    def least_length(self, types: Sequence[int]) -> int:
        """The cells that the busiest resource needs for these wafers."""
        work = [0] * len(self.capacity)
        for route in (self.routes[index] for index in types):
            work[ROBOT] += sum(route.busy)
            for resource, gap in zip(route.resource[1::2], route.least_gap[1::2], strict=True):
                work[resource] += gap + self.changeover
        return max(-(-cells // places) for cells, places in zip(work, self.capacity, strict=True))


def grid_of(instance: Instance, split: int, period: Fraction, actions: int) -> Grid:
    """Cut an action and its move into `split` cells, unless `period` would have too many."""
    ticks, stations = instance.ticks, instance.stations
    longest_route = max(sum(process for process, _ in windows) for windows in ticks.windows)
    cell = max(
        Fraction(max(ticks.load, ticks.unload) + ticks.move, split),
        period * ticks.per_second / max(_CELLS_IN_A_PERIOD, 2 * actions),
        Fraction(longest_route, _CELLS_ON_A_ROUTE),
    )

    def cells(time: int) -> int:
        return math.ceil(time / cell)

    routes = []
    for windows, visited in zip(ticks.windows, stations.of_action, strict=True):
        busy = [
            cells(
                (ticks.load if n % 2 else ticks.unload) + max(ticks.move, 0 if at else ticks.turn)
            )
            for n, at in enumerate(visited)
        ]
        route = Route(busy, [busy[0]], [None], [ARMS])
        for step, (shortest, longest) in enumerate(windows, 1):
            least = cells(ticks.load + max(shortest, ticks.move))
            most = None if longest is None else math.floor((ticks.load + longest) / cell)
            # A window between two grid points keeps the later one, for exact timing to mend.
            route.least_gap.extend((least, busy[2 * step]))
            route.slack.extend((None if most is None else max(0, most - least), None))
            route.resource.extend((ARMS + visited[2 * step], ARMS))
        routes.append(route)
    capacity = [1, 2, *map(len, stations.modules[1:])]
    return Grid(routes, cells(ticks.unload + ticks.turn), capacity)


def best_splits(instance: Instance) -> list[int]:
    """The splits that leave the fewest windows without a grid point, coarsest first."""
    ticks = instance.ticks
    action = max(ticks.load, ticks.unload) + ticks.move

    def missed(split: int) -> int:
        return sum(
            -(-(ticks.load + shortest) * split // action) > (ticks.load + longest) * split // action
            for windows in ticks.windows
            for shortest, longest in windows
            if longest is not None
        )

    misses = {split: missed(split) for split in range(1, _FINEST + 1)}
    return [split for split in misses if misses[split] == min(misses.values())]
