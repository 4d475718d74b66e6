"""Shares the work among strategies in rounds, and holds the best schedule.

Strategies hear of each other only between rounds. So what a round finds depends on the seed and on
the rounds before it, but not on the clock or the threads, and more time only adds rounds.
"""

from __future__ import annotations

import math
import os
import threading
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from fractions import Fraction
from functools import partial

from robotorder.clock import OutOfTimeError, ShareOfACore
from robotorder.kernels.arrays import Small
from robotorder.makespan.lot import Lot
from robotorder.makespan.result import UnlistedEvents
from robotorder.makespan.strategy import NOTHING, Found, Job, Strategy
from robotorder.states.tables import NEVER
from wafertool.schedules.objective import Objective

_SECONDS_OF_A_ROUND = 0.002
"""Beside its work."""


class Incumbent:
    """Only a schedule whose exact objective is known can take its place. So it never gets worse."""

    def __init__(self) -> None:
        self.events: UnlistedEvents | None = None
        self.found_by = ""
        """The strategy that was the first to reach its objective."""
        self.actions: Small | None = None
        """Its order, if it comes from a search of the states."""
        self._rank, self._lock = 0, threading.Lock()

    @property
    def objective(self) -> Objective | None:
        return self.events.objective if self.events else None

    @property
    def makespan(self) -> Fraction | float:
        return self.events.makespan if self.events else math.inf

    def offer(self, events: UnlistedEvents, found_by: str, actions: Small | None = None) -> None:
        """Of equally good ones the same stays, whichever thread comes first."""
        rank = 0 if actions is None else 1 + zlib.crc32(actions.data)
        with self._lock:
            best = self.objective
            if not best or events.objective < best:
                self.found_by = found_by
            if not best or (events.objective, -rank) < (best, -self._rank):
                self.events, self.actions, self._rank = events, actions, rank


class Portfolio:
    def __init__(
        self,
        lot: Lot,
        strategies: Iterable[Strategy],
        incumbent: Incumbent | None,
        lower_bound: int = 0,
    ) -> None:
        """The earlier of two strategies wins a tie. A sample of a lot has no `incumbent`."""
        self.lot, self._incumbent = lot, incumbent
        self._strategies = [one for one in strategies if lot.rules.in_force <= one.rules]
        self.known = NOTHING._replace(lower_bound=lower_bound)
        """The best order of the states and the best bound, as of the last round."""
        self._rounds, self._work = 0, 0.0
        self.spent = 0.0
        """The work of its rounds, in seconds as `Lot.seconds_of_work` counts them."""
        self._leader: Strategy | None = None
        self._least: dict[Strategy, int] = {}
        """For each team that has had a job: the value of its best order."""
        self._least_offered: Fraction | float = math.inf
        self.is_misled = False
        """Whether rounded tables have allowed an order of actions that the exact times forbid."""
        self.wants_only_the_bound = False
        """If set, it goes on when it is misled, and `known` may be no schedule of the tool."""

    @property
    def is_over(self) -> bool:
        if self.is_misled and not (self.lot.is_cautious or self.wants_only_the_bound):
            return True
        return self.known.lower_bound >= self.known.value or not self._active

    @property
    def has_no_schedule(self) -> bool:
        """Whether that is proved."""
        return self.known.lower_bound >= NEVER

    @property
    def most_work(self) -> float:
        return min((strategy.most_work for strategy in self._active), default=math.inf)

    def rounds(self) -> Iterator[float]:
        """With ever more work, which it yields, until nothing is left to find or time runs out."""
        lot = self.lot
        first = min(lot.first_width, lot.tuning.seconds_of_a_first_round / lot.seconds_of_work)
        while not self.is_over and self.spent < lot.effort:
            lot.clock.check()
            work = self._work = min(self._work * lot.tuning.growth or first, self.most_work)
            self.advance(work)
            self.spent += work * lot.seconds_of_work + _SECONDS_OF_A_ROUND
            yield work

    def aim_again(self, best: Objective) -> None:
        """The earlier levels may now be as late as in the best schedule, which it starts from."""
        assert self._incumbent
        from robotorder.makespan.beam.search import first_bound  # They need Numba.
        from robotorder.makespan.listing import by_modules

        self.lot.aim_at(best)
        actions = self._incumbent.actions
        known = by_modules(self.lot, None if actions is None else actions.copy())
        self.known = known._replace(lower_bound=first_bound(self.lot))
        self._leader, self._least = None, {}

    def advance(self, work: float) -> None:
        """One round. If time runs out, it keeps what has been found by then."""
        turns = [strategy for strategy in self._active if strategy.is_quick or self._rounds]
        self._rounds += 1
        jobs = [
            (strategy, job)
            for strategy in turns
            for job in strategy.advance(work * self._share_of(strategy), self.known)
        ]
        # The last strategies have the shortest jobs, and the likeliest first schedules.
        runs = [partial(self._run, strategy, job) for strategy, job in reversed(jobs)]
        finds = reversed(_in_threads(runs, self.lot.threads))
        for (strategy, _), found in zip(jobs, finds, strict=True):
            team, known = strategy.team, self.known.merged(found)
            self._least[team] = min(self._least.get(team, NEVER), found.value)
            if known.value < self.known.value:
                to_keep_the_lead = self.lot.tuning.keeping_the_lead * known.value
                if not self._leader or self._least[self._leader] > to_keep_the_lead:
                    self._leader = team
            self.known = known

    def run_beside(self, search: Callable[[], bool]) -> None:
        """Advance in a thread of its own, for strategies whose steps are too uneven for a round.

        `search` gives whether it has a proof, which ends both. Neither hears of the other.
        """
        assert self._incumbent
        search_is_done, is_proved = threading.Event(), True
        with ThreadPoolExecutor(1) as thread:
            beside = thread.submit(self._take_a_share, self._incumbent.makespan, search_is_done)
            try:
                is_proved = search()
            finally:
                self.lot.clock.stop_flag[0] |= is_proved
                search_is_done.set()
            with suppress(OutOfTimeError):
                beside.result()

    def _take_a_share(self, at_first: Fraction | float, search_is_done: threading.Event) -> None:
        """Of a core, or all that it can get while it is close to the lead."""
        assert self._incumbent
        tuning, incumbent = self.lot.tuning, self._incumbent
        share = ShareOfACore(tuning.share_beside)
        # On one core, loading more kernels would put off the first good schedule.
        for _ in range(tuning.most_waits_beside):
            if search_is_done.wait(tuning.seconds_to_wait_beside) or incumbent.makespan < at_first:
                break
        while not self.is_over:
            self.lot.clock.check()
            self.advance(1)
            if self._least_offered > tuning.close_to_the_lead * incumbent.makespan:
                search_is_done.wait(share.seconds_to_rest)

    @property
    def _active(self) -> list[Strategy]:
        return [strategy for strategy in self._strategies if not strategy.is_done]

    def _share_of(self, strategy: Strategy) -> float:
        if self.known.value <= self.lot.tuning.all_but_proved * self.known.lower_bound:
            return strategy.shares.leading * (2 if strategy.proves else 0.25)
        if self._leader in (strategy.team, None) or self._active == [strategy]:
            return strategy.shares.leading
        close = self.lot.tuning.close_to_the_lead * self.known.value
        is_close = self._least.get(strategy.team, 0) <= close
        return strategy.shares.close if is_close else strategy.shares.behind

    def _run(self, strategy: Strategy, job: Job) -> Found:
        best = NOTHING
        with suppress(OutOfTimeError):
            for found in job():
                if isinstance(found, UnlistedEvents):
                    self._offer(found, strategy)
                elif self._passes_exact_timing(found, strategy):
                    best = best.merged(found)
                else:
                    best = best.merged(NOTHING._replace(lower_bound=found.lower_bound))
        return best

    def _passes_exact_timing(self, found: Found, strategy: Strategy) -> bool:
        """Only an order that beats the known one is timed, and then offered."""
        if not self._incumbent or found.actions is None or found.value >= self.known.value:
            return True
        if events := self.lot.decoded(found.actions, found.value, is_timed=found.is_timed):
            self._offer(events, strategy, found.actions)
            return True
        self.is_misled = True
        return self.wants_only_the_bound

    def _offer(
        self, events: UnlistedEvents, strategy: Strategy, actions: Small | None = None
    ) -> None:
        assert self._incumbent
        self._least_offered = min(self._least_offered, events.makespan)
        self._incumbent.offer(events, strategy.name, actions)


def _in_threads(runs: Sequence[Callable[[], Found]], threads: int) -> list[Found]:
    """A round has threads of its own, so that none is left if the caller takes no more rounds."""
    if min(threads, len(runs), _cores()) <= 1:
        return [run() for run in runs]
    with ThreadPoolExecutor(threads) as pool:
        futures = list(map(pool.submit, runs))
    return [future.result() for future in futures]


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
