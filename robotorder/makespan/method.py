"""The search of `makespan` from end to end: first schedules, the portfolio, and what was proved."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from operator import lt
from typing import TYPE_CHECKING, NamedTuple

from robotorder.bounds.programs import SolveProgram, no_solver
from robotorder.clock import Clock, OutOfTimeError, SearchClock
from robotorder.makespan.hopeless import (
    hopeless_steps,
    rules_to_blame,
    unsaved_wafers,
)
from robotorder.makespan.levels import Levels, first_bounds
from robotorder.makespan.lot import Lot
from robotorder.makespan.portfolio import Incumbent, Portfolio
from robotorder.makespan.result import Draining, MakespanResult, scope_of
from robotorder.makespan.strategies.cycles import Cycles
from robotorder.makespan.strategies.one_at_a_time import OneAtATime
from robotorder.makespan.strategies.other_methods import OtherMethods
from robotorder.makespan.tuning import MakespanTuning
from robotorder.rulebook import LOT_RULES, Rulebook
from robotorder.start import Start
from robotorder.states.encoding import Encoding
from robotorder.warm_starts import CycleSearch, WarmStarts
from wafertool.errors import TooLargeError
from wafertool.limits import SEARCHED_PLACES
from wafertool.model.actions import Task
from wafertool.model.instance import Instance
from wafertool.results.result import Result, Status
from wafertool.schedules.events import actions_in_lot, require_listable
from wafertool.schedules.schedule import Schedule

if TYPE_CHECKING:
    from robotorder.bounds.method import Certifier

_SECONDS_OF_AN_EFFORT = 0.1
_ACTIONS_CERTIFIED_FIRST = 500
"""For a larger lot that would take too much of a short limit."""
_SECONDS_BEFORE_CASES = 1.5
"""After so much work, any lot is certified, and cases are first tried for the best schedule."""
_LEAST_SECONDS_TO_CERTIFY = 0.25
_GROWTH_BETWEEN_CASES = 4


class Request(NamedTuple):
    """What may be asked of the search, beside its tool and its clock."""

    seed: int = 0
    tuning: MakespanTuning = MakespanTuning()
    effort: int | None = None
    """A limit on its work, in units of about a tenth of a second."""
    salvages: bool = False
    """Whether it may give up wafers in the tool."""
    order: Sequence[Task] = ()
    """The schedule is no longer than this order, if any times fit that."""
    given: Iterable[Result] = ()
    """Nor is it longer than the events of these."""
    solve_program: SolveProgram = no_solver


def search_makespan(
    instance: Instance,
    clock: SearchClock,
    request: Request,
    warm_starts: WarmStarts,
    cycle_search: CycleSearch,
) -> MakespanResult:
    """It is no longer than any start or cycle that is found in time."""
    instance.require_rules("makespan", LOT_RULES)
    require_listable(actions_in_lot(instance))
    with clock.stopped_by_ctrl_c():
        lot = Lot(Rulebook(instance), clock, request.tuning, request.seed)
        return _Run(lot, clock, request, cycle_search).result(warm_starts)


def search_on(rules: Rulebook, clock: SearchClock, request: Request) -> MakespanResult:
    """From the rulebook's own start, and without the strategies that need a solver or the clock."""
    require_listable(actions_in_lot(rules.instance))
    effort = request.effort * _SECONDS_OF_AN_EFFORT if request.effort else math.inf
    with clock.stopped_by_ctrl_c():
        lot = Lot(rules, clock, request.tuning, request.seed, effort=effort)
        run = _Run(lot, clock, request, lambda *_: iter(()))
        if events := Lot(rules, Clock()).timed(request.order):
            run.best.offer(events, "the old plan")
        result = run.result(lambda _: ())
    is_repeatable = bool(request.effort) and clock.has_time_to_spare
    return replace(result, effort=request.effort, is_repeatable=is_repeatable)


class _Run:
    def __init__(
        self, lot: Lot, clock: SearchClock, request: Request, cycle_search: CycleSearch
    ) -> None:
        self._lot, self._clock, self._cycle_search = lot, clock, cycle_search
        self._rules, self.best = lot.rules, Incumbent()
        self._bounds, self._has_no_schedule = first_bounds(lot.rules), False
        self._note, self._ended_early, self._request = "", False, request
        self._certifier: Certifier | None = None
        self._lost = ""
        """In words, the wafers that a plan would have to give up."""
        self._draining: Draining | None = None

    def result(self, warm_starts: WarmStarts) -> MakespanResult:
        best, instance = self.best, self._rules.instance
        # These need no Numba, so even the shortest limit has an answer.
        opening = replace(self._lot, clock=self._clock.first_half(), threads=1)
        other_methods = OtherMethods(opening, self._request.given, warm_starts)
        Portfolio(opening, [other_methods, OneAtATime(opening)], best).advance(1)
        if sum(map(len, instance.reaches)) > SEARCHED_PLACES:
            self._ended_early = True
            self._note = (
                f"The robots reach more than {SEARCHED_PLACES} places, so there was no search."
            )
        else:
            with suppress(OutOfTimeError):
                self._search(other_methods.cycles)
            if not self._has_no_schedule:
                self._certify()
        status: Status = "infeasible" if self._has_no_schedule else "unknown"
        if best.events:
            status = "optimal" if self._is_proved else "feasible"
        reached = best.objective
        least = self._bounds.given(reached.tardiness) if reached else None
        is_under_the_bound = bool(reached and least and any(map(lt, reached.levels, least.levels)))
        return MakespanResult(
            instance,
            "makespan",
            status,
            scope=scope_of(instance),
            note=self._note if best.events else f"{self._note}\n{self._lost}".strip(),
            listed=best.events or (),
            lower_bound=None if self._has_no_schedule else self._bounds.makespan,
            least=least if instance.levels else None,
            mismatch="its schedule is better than its bound" * is_under_the_bound,
            interrupted=self._clock.interrupted,
            tried_swap_methods=not other_methods.was_cut_short,
            ended_early=self._ended_early and not other_methods.was_cut_short,
            found_by=best.found_by,
            draining=self._draining,
            salvaged=self._lot.rules.start if best.events else None,
            certified=self._certifier.best if self._certifier and status != "infeasible" else None,
            by_parts=self._certifier.by_parts if self._certifier else (),
        )

    @property
    def _is_proved(self) -> bool:
        best = self.best.objective
        return best == self._bounds.given(best.tardiness) if best else self._has_no_schedule

    def _search(self, first_cycles: list[Schedule]) -> None:
        clock = self._clock
        if not self.best.events:
            encoding = Encoding(self._rules, clock.overtime)
            self._note = "\n".join(hopeless_steps(encoding))
            if self._note:
                self._has_no_schedule = True
                return
        if actions_in_lot(self._rules.instance) <= _ACTIONS_CERTIFIED_FIRST:
            self._certify()
        if self._is_proved:
            self._ended_early = True
            return
        clock.check()
        with clock.loading():
            from robotorder.makespan.search import KERNELS  # Numba takes a while to load.
        clock.check()
        KERNELS.load(clock)
        if self._rules.start.wafers:
            self._settle_the_wafers_inside()
        if self._draining:
            return
        clock.run(partial(self._run_beside_cycles, first_cycles), self._standing)
        if self._has_no_schedule and self._rules.start.wafers and not self._lost:
            self._lost = unsaved_wafers(self._lot.rules, self._has_schedule)
        if self._has_no_schedule and not self._lost:
            self._lost = rules_to_blame(self._lot.rules, self._has_schedule)

    def _certify(self) -> None:
        """Once. A certificate knows only the file, so there is none for a replan."""
        start, instance = self._rules.start, self._rules.instance
        is_as_stated = start == replace(Start.of(instance), names=start.names)
        if self._certifier or self._request.salvages or not is_as_stated:
            return
        from robotorder.bounds.method import Certifier

        seconds = max(_LEAST_SECONDS_TO_CERTIFY, self._clock.overtime.left)
        clock = Clock(seconds, within=self._clock.overtime if self._clock.left else None)
        with suppress(TooLargeError):
            self._certifier = Certifier(instance).improve(self._request.solve_program, clock)
            self._bounds.add_makespan(self._certifier.bound)

    def _settle_the_wafers_inside(self) -> None:
        from robotorder.makespan.running_start import running_start

        self._lot, self._lost, self._draining = running_start(
            self._lot,
            self._clock,
            salvages=self._request.salvages,
            can_save_all=bool(self.best.events),
        )
        opening = replace(self._lot, clock=self._clock.overtime, threads=1)
        Portfolio(opening, [OneAtATime(opening)], self.best).advance(1)

    def _run_beside_cycles(self, first_cycles: list[Schedule]) -> None:
        lot, clock = self._lot, self._clock
        cycles = self._cycle_search(lot.rules.instance, clock, lot.seed, lambda _: first_cycles)
        Portfolio(lot, [Cycles(lot, cycles)], self.best).run_beside(self._run_rounds)
        self._ended_early = self._is_proved or (bool(clock.left) and lot.effort == math.inf)

    def _run_rounds(self) -> bool:
        """Give whether they end with a proof."""
        levels = self._levels_of(self._lot)
        self._raise_the_bounds(levels)
        if levels.has_no_schedule:
            self._has_no_schedule = True
            self._note = "Every order of actions breaks a limit or ends in a deadlock."
        elif levels.is_misled:
            cautious = replace(self._lot, is_cautious=True, emptying=None)
            if not any(hopeless_steps(cautious.encoding)):
                deque(self._levels_of(cautious).rounds(), maxlen=0)
            levels.go_on_for_the_bound()
            self._raise_the_bounds(levels)
            self._has_no_schedule = levels.has_no_schedule
        return self._is_proved

    def _levels_of(self, lot: Lot) -> Levels:
        from robotorder.makespan.search import portfolio_for

        return Levels(lot, self.best, self._bounds, partial(portfolio_for, incumbent=self.best))

    def _raise_the_bounds(self, levels: Levels) -> None:
        """The portfolios do not hear of the certificate, so that the two can be compared."""
        next_try = _SECONDS_BEFORE_CASES
        for _ in levels.rounds():
            if levels.spent >= next_try:
                next_try = _GROWTH_BETWEEN_CASES * levels.spent
                self._certify()
                self._try_cases()
        self._try_cases()

    def _try_cases(self) -> None:
        if self._certifier and self.best.events:
            self._certifier.refute(self.best.events.makespan, self._clock)
            self._bounds.add_makespan(self._certifier.bound)

    def _has_schedule(self, rules: Rulebook) -> bool:
        """For the reasons of a no, which may take until the limit and its overtime."""
        from robotorder.makespan.search import portfolio_for

        lot = replace(self._lot, rules=rules, clock=self._clock.overtime, emptying=None)
        best = Incumbent()
        if not any(hopeless_steps(lot.encoding)):
            portfolio = portfolio_for(lot, best)
            rounds = portfolio.rounds()
            while not best.events and next(rounds, None) is not None:
                pass
            if not (best.events or portfolio.is_over):  # Its effort is spent.
                raise OutOfTimeError
        lot.clock.check()
        return bool(best.events)

    def _standing(self) -> str:
        best = self.best.objective
        makespan = f"{float(best.makespan):g} s" if best else "none yet"
        standing = f"Makespan {makespan}, bound {float(self._bounds.makespan):g} s"
        if best and best.tardiness:
            standing += f", tardiness {', '.join(f'{float(late):g}' for late in best.tardiness)} s"
        return standing
