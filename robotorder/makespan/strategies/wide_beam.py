"""One beam as wide as the work allows, guided by the best order. It gives most of the proofs."""

from __future__ import annotations

from robotorder.makespan.beam.search import beam_on
from robotorder.makespan.strategies.first_beams import FirstBeams
from robotorder.makespan.strategy import Found, Job, Strategy
from robotorder.states import encoding


class WideBeam(Strategy):
    name = "wide beam"
    rules = encoding.RULES
    proves = True

    def __init__(self, first_beams: FirstBeams) -> None:
        super().__init__(first_beams.lot)
        self._first_beams, self.is_quick = first_beams, False
        self.shares, self.team = first_beams.shares, first_beams

    @property
    def most_work(self) -> float:
        return self.lot.widest

    def advance(self, work: float, known: Found) -> list[Job]:
        lot, ranking = self.lot, self._first_beams.near(self.dice)
        width = min(int(self.saved_up(work, lot.first_width)), lot.widest)
        return [lambda: [beam_on(lot, width, ranking, known)]] if width else []
