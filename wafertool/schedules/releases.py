"""The wafers of a cyclic schedule, by their numbers."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Sequence
from typing import NamedTuple

from wafertool.model.actions import Operation
from wafertool.schedules.itineraries import Itinerary


class Wafer(NamedTuple):
    itinerary: int
    repeats: int
    """How many intervals later than the itinerary itself it runs."""
    starts: list[int]


class Timed(NamedTuple):
    """An action of a numbered wafer."""

    start: int
    type: int
    number: int
    operation: Operation
    wafer: Wafer


class Releases:
    """The wafers of one type, numbered as they leave from time 0 on."""

    def __init__(self, itineraries: Sequence[Itinerary], index: int) -> None:
        self._own = {n: each for n, each in enumerate(itineraries) if each.type == index}
        self._round = math.lcm(*[each.interval for each in self._own.values()])
        self._first_round = sorted(
            (release, n)
            for n, (_, starts, interval) in self._own.items()
            for release in range(starts[0] % interval, self._round, interval)
        )
        self.in_a_round = len(self._first_round)

    def before(self, time: int) -> int:
        """How many have left by then."""
        rounds, rest = divmod(max(0, time), self._round)
        return rounds * self.in_a_round + bisect_left(self._first_round, (rest,))

    def wafer(self, number: int) -> Wafer:
        rounds, turn = divmod(number, self.in_a_round)
        release, n = self._first_round[turn]
        _, starts, interval = self._own[n]
        shift = rounds * self._round + release - starts[0]
        return Wafer(n, shift // interval, [start + shift for start in starts])
