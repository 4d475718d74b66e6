"""One beam as wide as the work allows, guided by the best order. It gives most of the proofs."""

from __future__ import annotations

from robotorder.makespan.beam.search import beam_on
from robotorder.makespan.strategies.first_beams import FirstBeams
from robotorder.makespan.strategy import Found, Job, Strategy
from robotorder.states import encoding


class WideBeam(Strategy):
    name = "wide beam"
    rules = encoding.RULES

    def __init__(self, first_beams: FirstBeams) -> None:
        super().__init__(first_beams.lot)
        self._first_beams, self.is_quick = first_beams, False

    @property
    def most_work(self) -> float:
        return self.lot.widest

    def advance(self, work: float, known: Found) -> list[Job]:
        ranking = self._first_beams.near(self.dice)
        return [lambda: [beam_on(self.lot, int(work), ranking, known)]]
