"""A local search, in which each narrow beam is guided by the one before."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from robotorder.makespan.beam.search import beam_on
from robotorder.makespan.lot import Lot
from robotorder.makespan.strategies.first_beams import FirstBeams
from robotorder.makespan.strategy import NOTHING, Found, Job, Strategy
from robotorder.states import encoding
from robotorder.states.tables import NEVER


def narrow_width(lot: Lot, work: float) -> int:
    return int(min(work, max(lot.first_width, work / lot.tuning.narrow_beams)))


class NarrowBeams(Strategy):
    name = "narrow beams"
    rules = encoding.RULES

    def __init__(self, first_beams: FirstBeams) -> None:
        super().__init__(first_beams.lot)
        self._first_beams, self.is_quick = first_beams, False
        self.shares, self.team = first_beams.shares, first_beams
        self._last, self._failures = NOTHING, 0

    def advance(self, work: float, known: Found) -> list[Job]:
        """It keeps to its own orders, so that it looks elsewhere than the wide beam."""
        work = self.saved_up(work, self.lot.first_width)
        width = narrow_width(self.lot, work)
        return [partial(self._search, width, int(work) // width)] if work else []

    def _search(self, width: int, beams: int) -> Iterator[Found]:
        for _ in range(beams):
            # An order that is only as good is a step too.
            to_beat = self._last._replace(value=min(NEVER, self._last.value + 1))
            found = beam_on(self.lot, width, self._first_beams.near(self.dice), to_beat)
            self._failures = 0 if found.value < self._last.value else self._failures + 1
            if self._failures > self.lot.tuning.patience:
                self._last, self._failures = NOTHING, 0
            elif found.actions is not None:
                self._last = found
            yield found
