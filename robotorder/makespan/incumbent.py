"""The shortest schedule so far, whoever found it."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import partial

from robotorder.clock import Clock
from robotorder.makespan.result import UnlistedEvents
from robotorder.rulebook import Rulebook
from robotorder.timing.lots import earliest_starts, events_of
from wafertool.model.actions import Task
from wafertool.schedules.events import AnyEvent, actions_in_lot

_MOST_ACTIONS_TIMED = 10_000
"""Timing more, for each schedule that is found, would take much of the search's time."""


class Incumbent:
    """Only a schedule whose exact makespan is known can take its place. So it never gets worse."""

    def __init__(self, rules: Rulebook) -> None:
        self.rules = rules
        self.is_quick_to_time = actions_in_lot(rules.instance) <= _MOST_ACTIONS_TIMED
        self.events: UnlistedEvents | None = None
        self._rank = 0
        self._lock = threading.Lock()

    def offer(
        self, makespan: Fraction, events: Callable[[], Sequence[AnyEvent]], rank: int = 0
    ) -> None:
        """Of equally short ones the highest `rank` stays, whichever thread comes first."""
        with self._lock:
            if not self.events or (makespan, -rank) < (self.events.makespan, -self._rank):
                size = actions_in_lot(self.rules.instance)
                self.events, self._rank = UnlistedEvents(makespan, size, events), rank

    def time_and_offer(self, tasks: Iterable[Task], clock: Clock, rank: int = 0) -> bool:
        """False if no times fit the moves."""
        rules, listed = self.rules, list(clock.checking(tasks))
        if not (starts := earliest_starts(rules, listed, clock)):
            return False
        timed = clock.checking(zip(starts, listed, strict=True))
        end = max(start + rules.duration(task.action()) for start, task in timed)
        self.offer(Fraction(end, rules.per_second), partial(events_of, rules, listed, starts), rank)
        return True
