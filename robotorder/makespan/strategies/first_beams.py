"""A narrow beam for each of a few rankings. Later beams draw theirs near the best of these."""

from __future__ import annotations

import random
from collections.abc import Iterator
from functools import cached_property, partial

from robotorder.makespan.beam.search import beam_on, first_bound
from robotorder.makespan.beam.selection import ALL, Ranking
from robotorder.makespan.lot import Lot
from robotorder.makespan.strategy import Found, Job, Shares, Strategy
from robotorder.states import encoding
from robotorder.states.layout import latest_start
from robotorder.states.tables import NEVER


class FirstBeams(Strategy):
    name = "first beams"
    rules = encoding.RULES

    def __init__(self, lot: Lot) -> None:
        super().__init__(lot)
        self._values: dict[Ranking, int] = {}
        self._tried = 0
        self.shares = Shares() if lot.suits_beams else Shares(1, 0.3, 0.1)

    @property
    def most_work(self) -> float:
        return self.lot.widest

    def advance(self, work: float, known: Found) -> list[Job]:
        """A large lot has them one by one, and any other all at once."""
        lot, untried = self.lot, self._rankings[self._tried :]
        if lot.is_large:
            untried = untried[: bool(self.saved_up(work, lot.first_width))]
        self._tried += len(untried)
        self.is_done = self._tried == len(self._rankings)
        return [partial(self._search, lot.first_width, ranking) for ranking in untried]

    @property
    def best_first(self) -> list[Ranking]:
        return sorted(self._rankings, key=lambda each: self._values.get(each, NEVER))

    def near(self, dice: random.Random) -> Ranking:
        """A random ranking, most likely near the best of the first ones."""
        draw, tuning = dice.random, self.lot.tuning

        def skewed() -> float:
            """Towards 0. A power would not give the same digits on any machine."""
            return (share := draw()) * share

        def factor(most: float) -> float:
            size = 1 + draw() * (most - 1)
            return size if draw() < 0.5 else 1 / size

        ranking = self.best_first[int(len(self._rankings) * skewed() * draw())]
        return ranking._replace(
            softness=ranking.softness * factor(tuning.spread),
            peak=skewed(),
            caution=factor(tuning.spread * tuning.spread),
            alike=1 + int(tuning.most_alike * skewed()),
            most_children=(*tuning.few_children, ALL)[int(draw() * (len(tuning.few_children) + 1))],
        )

    @cached_property
    def _rankings(self) -> list[Ranking]:
        lot, tuning = self.lot, self.lot.tuning
        to_go = max(1, first_bound(lot) - latest_start(lot.tool, lot.start))
        per_wafer = to_go / lot.wafers_to_do if lot.level is None else lot.takt
        return [
            Ranking(
                share * per_wafer,
                most_children=tuning.few_children[0] if len(lot.tool.arms) > 1 else ALL,
                states_for_a_safe_one=tuning.states_for_a_safe_one,
            )
            for share in tuning.first_softnesses
        ]

    def _search(self, width: int, ranking: Ranking) -> Iterator[Found]:
        found = beam_on(self.lot, width, ranking)
        self._values[ranking] = found.value
        yield found
