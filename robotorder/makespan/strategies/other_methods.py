"""The schedules of the paper's methods, so that the search never loses to them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import chain
from operator import attrgetter

from robotorder.makespan.lot import Lot
from robotorder.makespan.result import UnlistedEvents
from robotorder.makespan.strategy import Found, Job, Strategy
from robotorder.timing.lots import tasks_of
from robotorder.warm_starts import WarmStarts
from wafertool.results.result import Result
from wafertool.schedules.schedule import Schedule


class OtherMethods(Strategy):
    name = "the paper's methods"
    rules = frozenset()

    def __init__(self, lot: Lot, given: Iterable[Result], warm_starts: WarmStarts) -> None:
        super().__init__(lot)
        self._given, self._warm_starts = given, warm_starts
        self.cycles: list[Schedule] = []
        self.was_cut_short = False
        """Whether time ran out before the last of them."""

    def advance(self, work: float, known: Found) -> list[Job]:
        self.is_done = self.was_cut_short = True
        return [self._schedules]

    def _schedules(self) -> Iterator[UnlistedEvents]:
        lot, starts = self.lot, []
        for start in chain[Result | Schedule](self._given, self._warm_starts(lot.clock)):
            if start.makespan:
                starts.append(start)
                yield lot.schedule(start.makespan, start.events)
            if isinstance(start, Schedule):
                self.cycles.append(start)
        self.was_cut_short = False
        if starts and lot.is_quick_to_time:
            shortest = min(starts, key=attrgetter("makespan"))
            yield from filter(None, [lot.timed(tasks_of(lot.rules, shortest.events()))])
