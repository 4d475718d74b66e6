"""The objective, one level after another: each priority's tardiness, and last the makespan.

Each level has a portfolio of its own. It looks only at the schedules that are no later than the
best one at the earlier levels, and so its bound is one on those alone.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from fractions import Fraction
from operator import le

from robotorder.makespan.lot import Lot
from robotorder.makespan.portfolio import Incumbent, Portfolio
from robotorder.rulebook import Rulebook
from wafertool.schedules.objective import Objective, Tardiness, tardiness_of


class Bounds:
    def __init__(self, levels: int) -> None:
        self._by_level: list[dict[Tardiness, Fraction]] = [{} for _ in range(levels + 1)]
        """Each is by the most tardiness at the first levels for which it holds."""

    def add(self, level: int, seconds: Fraction, given: Tardiness = ()) -> None:
        known = self._by_level[level]
        known[given] = max(seconds, known.get(given, seconds))

    def add_makespan(self, seconds: Fraction) -> None:
        """Of any schedule."""
        self.add(-1, seconds)

    @property
    def makespan(self) -> Fraction:
        return self._by_level[-1].get((), Fraction(0))

    def given(self, tardiness: Tardiness) -> Objective:
        """At each level, for the schedules that have at most this tardiness at the earlier ones."""
        *least, makespan = (
            max(
                [
                    Fraction(0),
                    *(bound for most, bound in known.items() if all(map(le, tardiness, most))),
                ]
            )
            for known in self._by_level
        )
        return Objective(tuple(least), makespan)


def first_bounds(rules: Rulebook) -> Bounds:
    """If only the processes took time. They need no search."""
    bounds = Bounds(len(rules.instance.levels))
    bounds.add_makespan(Fraction(rules.longest_route, rules.per_second))
    ends = {lot: Fraction(end, rules.per_second) for lot, end in rules.route_ends.items()}
    for level, tardiness in enumerate(tardiness_of(rules.instance, {**rules.start.ended, **ends})):
        bounds.add(level, tardiness)
    return bounds


class Levels:
    def __init__(
        self, lot: Lot, best: Incumbent, bounds: Bounds, portfolio_for: Callable[[Lot], Portfolio]
    ) -> None:
        self._lot, self._best, self._bounds = lot, best, bounds
        levels = range(len(lot.rules.instance.levels) + 1)
        self._portfolios = [portfolio_for(lot.at_level(level)) for level in levels]
        self._given: dict[int, Tardiness] = {0: ()}
        """What each portfolio takes as the tardiness of the earlier levels."""
        self._are_over: set[int] = set()

    @property
    def spent(self) -> float:
        return sum(portfolio.spent for portfolio in self._portfolios)

    @property
    def is_misled(self) -> bool:
        return any(portfolio.is_misled for portfolio in self._portfolios)

    @property
    def has_no_schedule(self) -> bool:
        return self._portfolios[0].has_no_schedule

    def go_on_for_the_bound(self) -> None:
        """After they were misled."""
        self._are_over.clear()
        for portfolio in self._portfolios:
            portfolio.wants_only_the_bound = True

    def rounds(self) -> Iterator[None]:
        """A level that is open has an equal share of what is left for it and the later ones."""
        lot, levels = self._lot, range(len(self._portfolios))
        for level in levels:
            self._note_the_bound(level)
        yield
        while any(map(self._is_open, levels)) and self.spent < lot.effort:
            for level in levels:
                later = 1 - 1 / (len(levels) - level)
                seconds_left = later and later * lot.clock.left
                effort_left = later and later * (lot.effort - self.spent)
                while self._is_open(level) and self.spent < lot.effort:
                    self._advance(level)
                    yield
                    is_spent = (
                        lot.effort - self.spent < effort_left or lot.clock.left < seconds_left
                    )
                    if is_spent and self._best.events:
                        break

    def _is_open(self, level: int) -> bool:
        if not (best := self._best.objective):
            return not level and level not in self._are_over
        is_over = level in self._are_over and self._given[level] == best.tardiness[:level]
        return not is_over and self._bounds.given(best.tardiness).levels[level] < best.levels[level]

    def _advance(self, level: int) -> None:
        portfolio, best = self._portfolios[level], self._best.objective
        if best and self._given.get(level) != best.tardiness[:level]:
            self._given[level] = best.tardiness[:level]
            self._are_over.discard(level)
            portfolio.aim_again(best)
        if next(portfolio.rounds(), None) is None or portfolio.is_over:
            self._are_over.add(level)
        self._note_the_bound(level)

    def _note_the_bound(self, level: int) -> None:
        """Tables that are rounded with caution give none."""
        portfolio = self._portfolios[level]
        if not (self._lot.is_cautious or portfolio.has_no_schedule):
            seconds = self._lot.encoding.seconds(portfolio.known.lower_bound)
            self._bounds.add(level, seconds, self._given.get(level, ()))
