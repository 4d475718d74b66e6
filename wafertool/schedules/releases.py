"""The wafers of a cyclic schedule, by their numbers."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Sequence
from typing import NamedTuple

from wafertool.model.actions import Operation
from wafertool.schedules.itineraries import Itinerary


class CyclicWafer(NamedTuple):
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
    wafer: CyclicWafer


class Releases:
    """The wafers of one type, numbered as they leave from time 0 on."""

    def __init__(self, itineraries: Sequence[Itinerary], index: int) -> None:
        self._itineraries = {
            n: itinerary for n, itinerary in enumerate(itineraries) if itinerary.type == index
        }
        self._round = math.lcm(*[itinerary.interval for itinerary in self._itineraries.values()])
        self._first_round = sorted(
            (release, n)
            for n, (_, starts, interval) in self._itineraries.items()
            for release in range(starts[0] % interval, self._round, interval)
        )
        self.in_a_round = len(self._first_round)

    def before(self, time: int) -> int:
        """How many have left by then."""
        rounds, rest = divmod(max(0, time), self._round)
        return rounds * self.in_a_round + bisect_left(self._first_round, (rest,))

    def wafer(self, number: int) -> CyclicWafer:
        rounds, turn = divmod(number, self.in_a_round)
        release, n = self._first_round[turn]
        _, starts, interval = self._itineraries[n]
        shift = rounds * self._round + release - starts[0]
        return CyclicWafer(n, shift // interval, [start + shift for start in starts])
