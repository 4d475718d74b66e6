"""Lets the search of `makespan` name mixes and orders. Unlike the packing, it knows each move."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction

from robotorder.clock import SearchClock
from robotorder.free.incumbent import WORK_TO_TIME_AN_ACTION, MixIncumbent
from robotorder.free.mixes import Mix
from robotorder.free.stretches import TimedLot
from robotorder.free.tuning import FreeTuning
from robotorder.makespan.lot import Lot
from robotorder.makespan.portfolio import Incumbent
from robotorder.makespan.tuning import MakespanTuning
from robotorder.rulebook import Rulebook
from robotorder.stretches import Stretch
from wafertool.limits import SEARCHED_PLACES
from wafertool.results.bounds import periods

_WORK_FOR_A_STATE = 8_000
"""For each robot."""
_SHORT_ROUNDS = MakespanTuning(
    first_width=3, first_softnesses=(0.3, 3), growth=1.6, seconds_of_a_first_round=60
)
"""The other searches wait while a round runs."""


class CyclesFromLots:
    """Each goes to the incumbent that `best_of` gives for its mix, which must be any `given`."""

    def __init__(
        self,
        rules: Rulebook,
        given: Mix | None,
        best_of: Callable[[Mix], MixIncumbent],
        clock: SearchClock,
        tuning: FreeTuning,
    ) -> None:
        self._rules, self._given, self._best_of = rules, given, best_of
        self._clock, self._tuning = clock, tuning
        self._share = tuning.favour
        self.order_time: Fraction | float = math.inf
        """The least that it has led to."""

    def work(self, seed: int) -> Iterator[int]:
        """Yield the work done."""
        if sum(map(len, self._rules.instance.reaches)) <= SEARCHED_PLACES:
            yield from self._search(
                Lot(self._sample(), self._clock, _SHORT_ROUNDS, seed, threads=1)
            )
        self._share = 0

    def share_beside(self, bests: Iterable[MixIncumbent]) -> int:
        """Of the work, where a mix has 1 or `favour`."""
        is_leading = all(self.order_time <= best.order_time for best in bests)
        return self._share * (self._tuning.favour_of_lots if is_leading else 1)

    def _sample(self) -> Rulebook:
        instance = self._rules.instance
        wanted = self._given or [each.quantity for each in instance.types]
        # With a last round that is not full, the best lot may leave modules idle all along.
        widest = max(map(len, instance.stations.modules))
        wafers = widest * math.ceil(self._tuning.wafers_of_a_lot / widest)
        counts = [math.ceil(count * wafers / sum(wanted)) for count in wanted]
        if wafers / 2 <= sum(wanted) <= 2 * wafers and len(wanted) > 1:
            counts = list(wanted)  # No other mix of that size fits the quantities as well.
        return Rulebook(instance.with_quantities(counts))

    def _search(self, lot: Lot) -> Iterator[int]:
        from robotorder.makespan.search import KERNELS, portfolio_for  # Most tools never need them.

        if not all(actions[-1] for actions in lot.encoding.actions):
            return
        KERNELS.load(self._clock)
        best, seen = Incumbent(), None
        # Rollouts keep changing their rule, so their schedules seldom repeat.
        for width in portfolio_for(lot, best, has_rollouts=False).rounds():
            states = 2 * int(width) * lot.sample.layers  # A round has two beams' worth.
            work = _WORK_FOR_A_STATE * len(lot.encoding.robots) * states
            if best.events and best.events is not seen:
                seen = best.events
                work += self._time_stretches(TimedLot(self._rules, seen))
            yield work

    def _time_stretches(self, lot: TimedLot) -> int:
        """Of each mix the quickest, for the most promising mixes. Give the work done."""

        def order_time(stretch: Stretch) -> float:
            return stretch.time * periods(self._rules.instance, stretch.mix)

        quickest: dict[Mix, Stretch] = {}
        for stretch in sorted([*lot.stretches(self._clock), lot.whole()], key=order_time):
            if self._given in (None, stretch.mix):
                quickest.setdefault(stretch.mix, stretch)
        chosen = list(quickest.values())[: self._tuning.stretches_timed]
        # Where nothing but the whole lot repeats, more search seldom helps.
        self._share = self._tuning.favour if len(quickest) > 1 else self._tuning.favour // 4 + 1
        for stretch in chosen:
            best = self._best_of(stretch.mix)
            before = best.order_time
            best.consider(lot.draft(stretch), self._clock)
            if best.order_time < before:
                self.order_time = min(self.order_time, best.order_time)
        return WORK_TO_TIME_AN_ACTION * sum(each.end - each.first for each in chosen)
