"""The beams search a sample of a long lot, and the best stretch of their order is repeated."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from robotorder.makespan.beam.search import beam_on, first_bound
from robotorder.makespan.extension import Extender
from robotorder.makespan.lot import Lot
from robotorder.makespan.portfolio import Portfolio
from robotorder.makespan.strategies.first_beams import FirstBeams
from robotorder.makespan.strategies.narrow_beams import NarrowBeams, narrow_width
from robotorder.makespan.strategies.wide_beam import WideBeam
from robotorder.makespan.strategy import Found, Job, Strategy
from robotorder.states import encoding
from robotorder.states.layout import States


class LongLots(Strategy):
    name = "long lots"
    rules = encoding.RULES

    def __init__(self, lot: Lot) -> None:
        super().__init__(lot)
        self._extender = Extender(lot)
        self._aim_at(lot.sample)

    @property
    def most_work(self) -> float:
        return self._beams.lot.widest

    def advance(self, work: float, known: Found) -> list[Job]:
        if self._beams.is_over:
            if known.actions is not None or self._beams.lot is self.lot:
                self.is_done = True
                return []
            self._aim_at(self.lot)  # A sample without a schedule proves nothing about the lot.
        return [partial(self._search, min(work, self.most_work))]

    def _aim_at(self, lot: Lot) -> None:
        first = self._first_beams = FirstBeams(lot)
        strategies = first, WideBeam(first), NarrowBeams(first)
        self._beams = Portfolio(lot, strategies, None, first_bound(lot))

    def _search(self, work: float) -> Iterator[Found]:
        beams, before = self._beams, self._beams.known.makespan
        beams.advance(work)
        if beams.lot is self.lot:
            yield beams.known
        elif beams.known.makespan < before:
            to_the_end = partial(self._to_the_end, narrow_width(self.lot, work))
            yield self._extender.extend(beams.known, to_the_end)

    def _to_the_end(self, width: int, start: States) -> Found:
        search = partial(beam_on, self.lot, width, self._first_beams.best_first[0], start=start)
        found = search()
        return found.merged(search(found))
