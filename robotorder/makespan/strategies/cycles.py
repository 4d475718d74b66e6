"""The search of `free`, since a cycle's events are a schedule of the lot."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from robotorder.makespan.lot import Lot
from robotorder.makespan.result import UnlistedEvents
from robotorder.makespan.strategy import Found, Job, Strategy
from robotorder.rulebook import CYCLIC_RULES
from robotorder.timing.lots import tasks_of
from wafertool.results.result import Result


class Cycles(Strategy):
    name = "cycles"
    rules = CYCLIC_RULES

    def __init__(self, lot: Lot, cycles: Iterator[Result | None]) -> None:
        """A `CycleSearch` gives `cycles`."""
        super().__init__(lot)
        self._steps = enumerate(cycles, 1)
        self._untimed: Result | None = None
        self._next_timing = 1

    def advance(self, work: float, known: Found) -> list[Job]:
        """Its work counts in the steps of that search."""
        return [partial(self._search, int(work))]

    def _search(self, steps: int) -> Iterator[UnlistedEvents]:
        lot = self.lot
        for _ in range(steps):
            number, cycle = next(self._steps, (0, None))
            self.is_done = not number
            if cycle and cycle.makespan:
                self._untimed = cycle
                yield lot.schedule(cycle.makespan, cycle.events)
            # Start-up and close-down gain from times of their own, but those take long to work out.
            if number == self._next_timing:
                untimed, self._untimed, self._next_timing = self._untimed, None, 2 * number
                if untimed and lot.is_quick_to_time:
                    yield from filter(None, [lot.timed(tasks_of(lot.rules, untimed.events()))])
