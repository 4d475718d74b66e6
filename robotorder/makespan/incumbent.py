"""The shortest schedule so far, whoever found it."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import partial

from robotorder.clock import Clock
from robotorder.makespan.result import UnlistedEvents
from robotorder.rulebook import Rulebook
from robotorder.timing.lots import earliest_starts, end_of, events_of
from wafertool.model.actions import Task
from wafertool.schedules.events import AnyEvent

_MOST_ACTIONS_TIMED = 10_000
"""Timing more, for each schedule that is found, would take much of the search's time."""


class Incumbent:
    """Only a schedule whose exact makespan is known can take its place. So it never gets worse."""

    def __init__(self, rules: Rulebook) -> None:
        self.rules, self._to_do = rules, rules.start.actions_left(rules.instance)
        self.is_quick_to_time = self._to_do <= _MOST_ACTIONS_TIMED
        self.events: UnlistedEvents | None = None
        self._rank = 0
        self._lock = threading.Lock()

    def offer(
        self, makespan: Fraction, events: Callable[[], Sequence[AnyEvent]], rank: int = 0
    ) -> None:
        """Of equally short ones the highest `rank` stays, whichever thread comes first."""
        with self._lock:
            if not self.events or (makespan, -rank) < (self.events.makespan, -self._rank):
                size = len(self.rules.start.events) + self._to_do
                self.events, self._rank = UnlistedEvents(makespan, size, events), rank

    def time_and_offer(self, tasks: Iterable[Task], clock: Clock, rank: int = 0) -> bool:
        """False if no times fit the moves."""
        rules, listed = self.rules, list(clock.checking(tasks))
        if not (starts := earliest_starts(rules, listed, clock)):
            return False
        makespan = Fraction(end_of(rules, listed, starts), rules.per_second)
        self.offer(makespan, partial(events_of, rules, listed, starts), rank)
        return True
