"""A wide beam over the first actions alone, for the bound where a whole one would be too dear."""

from __future__ import annotations

from functools import partial

from robotorder.makespan.beam.search import beam_search
from robotorder.makespan.beam.selection import Ranking
from robotorder.makespan.lot import Lot
from robotorder.makespan.strategy import Found, Job, Shares, Strategy
from robotorder.states import encoding


class StartUp(Strategy):
    """A whole beam's bound is settled soon after it first drops a state, so this loses little."""

    name = "start-up"
    rules = encoding.RULES

    def __init__(self, lot: Lot) -> None:
        super().__init__(lot)
        self.shares, self.is_done = Shares(0.15, 0.15, 0.15), lot.suits_beams
        self._layers = min(lot.tuning.layers_of_a_start_up, lot.layers)
        self._width = 0

    def advance(self, work: float, known: Found) -> list[Job]:
        """Each is at least twice as wide as the last."""
        lot, widest = self.lot, self.lot.sample.widest // 4
        width = self.saved_up(work * lot.layers / self._layers, 2 * self._width + lot.first_width)
        if not width:
            return []
        self._width, self.is_done = min(int(width), widest + 1), width >= widest
        search = partial(
            beam_search,
            lot.tool,
            lot.demands,
            lot.start,
            width=self._width,
            ranking=Ranking(lot.takt / 10),
            clock=lot.clock,
            upper_bound=known.value,
            most_layers=self._layers,
        )
        return [lambda: [search()]]
