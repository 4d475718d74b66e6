"""A narrow beam for each of a few rankings. Later beams draw theirs near the best of these."""

from __future__ import annotations

import random
from collections.abc import Iterator
from functools import cached_property, partial

from robotorder.makespan.beam.search import beam_on, first_bound
from robotorder.makespan.beam.selection import Ranking
from robotorder.makespan.lot import Lot
from robotorder.makespan.strategy import Found, Job, Strategy
from robotorder.states import encoding
from robotorder.states.layout import latest_start
from robotorder.states.tables import NEVER


class FirstBeams(Strategy):
    name = "first beams"
    rules = encoding.RULES

    def __init__(self, lot: Lot) -> None:
        super().__init__(lot)
        self._makespans: dict[Ranking, int] = {}

    @property
    def most_work(self) -> float:
        return self.lot.widest

    def advance(self, work: float, known: Found) -> list[Job]:
        self.is_done = True
        return [partial(self._search, int(work), ranking) for ranking in self._rankings]

    @property
    def best_first(self) -> list[Ranking]:
        return sorted(self._rankings, key=lambda each: self._makespans.get(each, NEVER))

    def near(self, dice: random.Random) -> Ranking:
        """A random ranking, most likely near the best of the first ones."""
        draw, tuning = dice.random, self.lot.tuning
        ranking = self.best_first[int(len(self._rankings) * draw() ** 3)]
        return ranking._replace(
            softness=ranking.softness * tuning.spread ** (2 * draw() - 1),
            peak=draw() ** 2,
            caution=tuning.spread ** (4 * draw() - 2),
            alike=1 + int(tuning.most_alike * draw() ** 2),
        )

    @cached_property
    def _rankings(self) -> list[Ranking]:
        lot, tuning = self.lot, self.lot.tuning
        to_go = max(1, first_bound(lot) - latest_start(lot.tool, lot.start))
        per_wafer = to_go / int(lot.wafers.sum() + len(lot.rules.start.wafers))
        return [
            Ranking(share * per_wafer, states_for_a_safe_one=tuning.states_for_a_safe_one)
            for share in tuning.first_softnesses
        ]

    def _search(self, width: int, ranking: Ranking) -> Iterator[Found]:
        found = beam_on(self.lot, width, ranking)
        self._makespans[ranking] = found.makespan
        yield found
