"""The search of `makespan` from end to end: first schedules, the beams, and what was proved."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import partial
from itertools import chain
from operator import attrgetter

from robotorder.clock import Clock, OutOfTimeError, SearchClock
from robotorder.makespan.hopeless import hopeless_steps, unsaved_wafers
from robotorder.makespan.incumbent import Incumbent
from robotorder.makespan.result import SCOPE, MakespanResult
from robotorder.makespan.strategies.cycles import search_beside_cycles
from robotorder.makespan.strategies.one_at_a_time import offer_one_at_a_time
from robotorder.makespan.tuning import MakespanTuning
from robotorder.rulebook import LOT_RULES, Rulebook
from robotorder.states.encoding import Encoding
from robotorder.states.tables import MOST_PLACES, NEVER
from robotorder.timing.lots import tasks_of
from robotorder.warm_starts import CycleSearch, WarmStarts
from wafertool.model.actions import Task
from wafertool.model.instance import Instance
from wafertool.results.result import Result, Status
from wafertool.schedules.events import actions_in_lot, require_listable
from wafertool.schedules.schedule import Schedule


def search_makespan(
    instance: Instance,
    clock: SearchClock,
    seed: int,
    given: Iterable[Result],
    warm_starts: WarmStarts,
    cycle_search: CycleSearch,
    tuning: MakespanTuning,
) -> MakespanResult:
    """It is no longer than the events of `given`, nor of any start or cycle found in time."""
    instance.require_rules("makespan", LOT_RULES)
    require_listable(actions_in_lot(instance))
    with clock.stopped_by_ctrl_c():
        return _Run(Rulebook(instance), cycle_search, clock, tuning).result(
            seed, given, warm_starts
        )


def search_on(
    rules: Rulebook, clock: SearchClock, seed: int, tuning: MakespanTuning, order: Sequence[Task]
) -> MakespanResult:
    """From the rulebook's own start. It is no longer than `order`, if any times fit that."""
    require_listable(actions_in_lot(rules.instance))
    with clock.stopped_by_ctrl_c():
        run = _Run(rules, lambda *_: iter(()), clock, tuning)
        run.best.time_and_offer(order, Clock())
        return run.result(seed, (), lambda _: ())


class _Run:
    def __init__(
        self, rules: Rulebook, cycle_search: CycleSearch, clock: SearchClock, tuning: MakespanTuning
    ) -> None:
        self._rules, self._clock, self.best = rules, clock, Incumbent(rules)
        self._instance, self._tuning = rules.instance, tuning
        self._cycle_search = cycle_search
        self._warm_starts: list[Schedule] = []
        self._lower_bound: Fraction | None = Fraction(rules.longest_route, rules.per_second)
        """None once it is proved that there is no schedule."""
        self._note, self._ended_early = "", False

    def result(self, seed: int, given: Iterable[Result], warm_starts: WarmStarts) -> MakespanResult:
        best, clock = self.best, self._clock
        with suppress(OutOfTimeError):
            offer_one_at_a_time(best, clock.first_half())
        tried_swap_methods = self._take_starts(given, warm_starts)
        if sum(map(len, self._instance.reaches)) > MOST_PLACES:
            self._ended_early = True
            self._note = f"The robots reach more than {MOST_PLACES} places, so there was no search."
        else:
            with suppress(OutOfTimeError):
                self._search(seed)
        status: Status = "infeasible" if self._lower_bound is None else "unknown"
        if best.events:
            status = "optimal" if best.events.makespan == self._lower_bound else "feasible"
        return MakespanResult(
            self._instance,
            "makespan",
            status,
            scope=SCOPE,
            note=self._note,
            listed=best.events or (),
            lower_bound=self._lower_bound,
            interrupted=clock.interrupted,
            tried_swap_methods=tried_swap_methods,
            ended_early=self._ended_early and tried_swap_methods,
        )

    def _take_starts(self, given: Iterable[Result], warm_starts: WarmStarts) -> bool:
        """False if time ran out before the last of them."""
        best, clock, starts = self.best, self._clock.first_half(), []
        try:
            for start in chain[Result | Schedule](given, warm_starts(clock)):
                if makespan := start.makespan:
                    best.offer(makespan, start.events)
                    starts.append(start)
                if isinstance(start, Schedule):
                    self._warm_starts.append(start)
        except OutOfTimeError:
            return False
        if starts and best.is_quick_to_time:
            events = min(starts, key=attrgetter("makespan")).events()
            with suppress(OutOfTimeError):
                best.time_and_offer(tasks_of(self._rules, events), clock)
        return True

    def _search(self, seed: int) -> None:
        clock = self._clock
        if not self.best.events:
            self._note = "\n".join(hopeless_steps(Encoding(self._rules, clock.overtime)))
            if self._note:
                self._lower_bound = None
                return
        clock.check()
        with clock.loading():
            from robotorder.makespan.search import KERNELS  # Numba takes a while to load.
        clock.check()
        KERNELS.load(clock)
        clock.run(partial(self._run_searches, seed), self._standing)
        if self._lower_bound is None and self._rules.start.wafers:
            has_schedule = partial(self._has_schedule, seed)
            self._note = f"{self._note}\n{unsaved_wafers(self._rules, has_schedule)}".rstrip()

    def _has_schedule(self, seed: int, rules: Rulebook) -> bool:
        """For the reasons of a no, which may take until the limit and its overtime."""
        from robotorder.makespan.search import Search

        clock, best = self._clock.overtime, Incumbent(rules)
        encoding = Encoding(rules, clock)
        if not any(hopeless_steps(encoding)):
            rounds = Search(encoding, seed, best, clock, self._tuning).rounds()
            while not best.events and next(rounds, None) is not None:
                pass
        clock.check()
        return bool(best.events)

    def _run_searches(self, seed: int) -> None:
        clock, beams = self._clock, partial(self._run_beams, seed)
        cycles = self._cycle_search(self._instance, clock, seed, lambda _: self._warm_starts)
        search_beside_cycles(beams, cycles, self.best, clock, self._tuning)
        self._ended_early = bool(clock.left) or self._is_proved

    @property
    def _is_proved(self) -> bool:
        events = self.best.events
        return self._lower_bound is None or bool(events and events.makespan == self._lower_bound)

    def _run_beams(self, seed: int) -> bool:
        """Give whether they end with a proof."""
        from robotorder.makespan.search import Search

        encoding = Encoding(self._rules, self._clock)
        search = Search(encoding, seed, self.best, self._clock, self._tuning)

        def take_lower_bound() -> None:
            self._lower_bound = encoding.seconds(search.best.lower_bound)

        try:
            take_lower_bound()
            search.improve(take_lower_bound)
        finally:
            take_lower_bound()
        if search.best.lower_bound >= NEVER:
            self._lower_bound = None
            self._note = "Every order of actions breaks a limit or ends in a deadlock."
        elif search.is_misled:
            cautious = Encoding(self._rules, self._clock, is_cautious=True)
            if not any(hopeless_steps(cautious)):
                Search(cautious, seed, self.best, self._clock, self._tuning).improve(lambda: None)
            search.wants_only_the_bound = True
            search.improve(take_lower_bound)
        return self._is_proved

    def _standing(self) -> str:
        events = self.best.events
        best = f"{float(events.makespan):g} s" if events else "none yet"
        return f"Makespan {best}, bound {float(self._lower_bound or 0):g} s"
