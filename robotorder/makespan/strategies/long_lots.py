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
from robotorder.makespan.strategy import Found, Job, Shares, Strategy
from robotorder.states import encoding
from robotorder.states.layout import States
from wafertool.model.instance import Rule


class LongLots(Strategy):
    name = "long lots"
    rules = encoding.RULES - {Rule.PORTS, Rule.DUE}

    def __init__(self, lot: Lot) -> None:
        super().__init__(lot)
        self._extender = Extender(lot)
        self._samples = lot.layers / lot.sample.layers
        """The lot is as long as so many. The more they are, the more it gains by repeating."""
        self.shares = Shares(2, 1, min(1, 0.06 * self._samples))
        first = self._first_beams = FirstBeams(lot.sample)
        strategies = first, WideBeam(first), NarrowBeams(first)
        self._beams = Portfolio(lot.sample, strategies, None, first_bound(lot.sample))

    def advance(self, work: float, known: Found) -> list[Job]:
        sample = self.lot.sample
        self.is_done = self._beams.is_over
        work = self.saved_up(work * self._samples, sample.first_width)
        return (
            [partial(self._search, min(work, sample.widest))] if work and not self.is_done else []
        )

    def _search(self, work: float) -> Iterator[Found]:
        beams, before = self._beams, self._beams.known.value
        beams.advance(work)
        if beams.known.value < before:
            to_the_end = partial(self._to_the_end, narrow_width(self.lot, work))
            yield self._extender.extend(beams.known, to_the_end)

    def _to_the_end(self, width: int, start: States) -> Found:
        search = partial(beam_on, self.lot, width, self._first_beams.best_first[0], start=start)
        found = search()
        return found.merged(search(found))
