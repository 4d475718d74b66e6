"""Fits wafers into a period by negotiated congestion, as chip routers fit wires.

The period is a circle of cells. Each wafer takes its cheapest itinerary, found by dynamic
programming, and may overbook the robot, the arms or a station. An overbooked cell grows dearer
until all but one of its users go elsewhere (McMurchie and Ebeling's PathFinder, 1995).
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from robotorder.clock import Clock
from robotorder.free.grid import ROBOT_ROW, Grid

_Costs = NDArray[np.float64]

_MEMORY = 0.98
"""The share of a cell's history of overbooking that lasts into the next round."""
_CAUTION = 0.1
"""How much that history counts while the cell has room."""
_NOISE = 0.05
_PRICE_OF_LINGERING = 0.005
_ACTIONS_HELD = 8
"""Room in the search for the robot to hold a wafer, on top of a whole period."""


class Negotiation:
    """The wafers of one period, with `starts` in cells for each of their actions."""

    def __init__(self, grid: Grid, types: Sequence[int], rng: np.random.Generator) -> None:
        self.starts: list[list[int]] = [[] for _ in types]
        self.length = 1
        self.reroutes = 0
        self._routes = [grid.routes[index] for index in types]
        self._rng = rng
        self._capacity = np.array(grid.capacity)[:, None]

    def fit(self, length: int, rounds: int, clock: Clock) -> bool:
        """Stretch or squeeze what there is to `length` cells, and try to end all overbooking."""
        stretched = [[start * length // self.length for start in each] for each in self.starts]
        self.length = length
        self._used = np.zeros((len(self._capacity), length), np.int32)
        self._history = np.zeros(self._used.shape)
        self._cells = [np.zeros(0, np.int64) for _ in self.starts]
        for wafer, starts in enumerate(stretched):
            self._book(wafer, starts)
        used, capacity = self._used.ravel(), self._capacity.ravel()
        for number in range(rounds):
            for wafer in self._rng.permutation(len(self.starts)).tolist():
                clock.check()
                cells = self._cells[wafer]
                if not number:
                    self._reroute(wafer, [])
                elif (used[cells] > capacity[cells // length]).any():
                    self._reroute(wafer, self._part_to_keep(self.starts[wafer]))
            overbooked = self._used > self._capacity
            if not overbooked.any():
                return True
            self._history *= _MEMORY
            self._history += overbooked
        return False

    def _part_to_keep(self, starts: list[int]) -> list[int]:
        """A wafer that laps the circle can meet itself, and sees only what stays booked."""
        laps = starts[-1] - starts[0] > self.length
        return (
            starts[: self._rng.integers(len(starts))] if laps and self._rng.random() < 0.5 else []
        )

    def _book(self, wafer: int, starts: list[int]) -> None:
        """Replace the wafer's bookings by those of these first actions."""
        route, used = self._routes[wafer], self._used.ravel()
        spans = [(ROBOT_ROW, at, at + busy) for at, busy in zip(starts, route.busy, strict=False)]
        spans += [
            (leg.resource, begin, end + leg.changeover)
            for leg, begin, end in zip(route.legs, starts, starts[1:], strict=False)
        ]
        resources, begins, ends = np.array(spans, np.int64).reshape(-1, 3).T
        sizes = ends - begins
        times = np.arange(sizes.sum()) + (ends - sizes.cumsum()).repeat(sizes)
        cells = times % self.length + (resources * self.length).repeat(sizes)
        np.subtract.at(used, self._cells[wafer], np.int32(1))
        np.add.at(used, cells, np.int32(1))
        self.starts[wafer], self._cells[wafer] = starts, cells

    def _reroute(self, wafer: int, kept: list[int]) -> None:
        """Give the wafer its cheapest itinerary after the actions that are kept.

        `cost[delay]` is the least price of reaching an action that much after its earliest time.
        """
        self.reroutes += 1
        self._book(wafer, kept)
        route = self._routes[wafer]
        first = max(0, len(kept) - 1)
        legs, busy = route.legs[first:], route.busy[first:]
        origin = kept[-1] if kept else 0
        slack = sum([min(leg.slack or 0, self.length) for leg in legs])
        width = self.length + min(slack, 2 * self.length) + _ACTIONS_HELD * route.busy[0]
        span = sum([leg.least for leg in legs]) + width + max(route.busy)
        prices = self._running_prices(
            wafer, origin, span + max([leg.changeover for leg in route.legs])
        )
        robot = prices[ROBOT_ROW]
        action_price = {cells: robot[cells:] - robot[:-cells] for cells in set(busy)}

        cost = action_price[busy[0]][:width].copy()
        cost[1 if kept else self.length :] = np.inf
        earliest = 0
        trail = []
        for leg, next_busy in zip(legs, busy[1:], strict=True):
            running = prices[leg.resource]
            trail.append(cost - running[earliest : earliest + width])
            earliest += leg.least
            cost = _trailing_min(trail[-1], leg.slack)
            cost += running[earliest + leg.changeover : earliest + leg.changeover + width]
            cost += action_price[next_busy][earliest : earliest + width]

        delay = int(cost.argmin())
        backwards = [origin + earliest + delay]
        for leg in reversed(legs):
            least = 0 if leg.slack is None else max(0, delay - leg.slack)
            delay = least + int(trail.pop()[least : delay + 1].argmin())
            earliest -= leg.least
            backwards.append(origin + earliest + delay)
        self._book(wafer, kept[:-1] + backwards[::-1])

    def _running_prices(self, wafer: int, origin: int, span: int) -> dict[int, _Costs]:
        """For each resource on the route: the summed price of the cells before each time."""
        rows = [ROBOT_ROW, *{leg.resource for leg in self._routes[wafer].legs}]
        history = self._history[rows]
        price = (self._used[rows] >= self._capacity[rows]) * (1 + history) + _CAUTION * history
        price[0] += _NOISE * self._rng.random(self.length)
        price[1:] += _PRICE_OF_LINGERING
        times = np.arange(origin - 1, origin + span) % self.length
        return dict(zip(rows, price.take(times, axis=1).cumsum(axis=1), strict=True))


def _trailing_min(values: _Costs, reach: int | None) -> _Costs:
    """For each position, the least of the values from `reach` before it up to it."""
    if reach is None or reach >= len(values):
        return np.minimum.accumulate(values)
    least, covered = values.copy(), 0
    while covered < reach:
        shift = min(covered + 1, reach - covered)
        least[shift:] = np.minimum(least[shift:], least[:-shift])
        covered += shift
    return least
