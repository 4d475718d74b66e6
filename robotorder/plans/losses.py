"""Where a run that really happened lost time."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from robotorder.clock import Clock
from robotorder.plans.orders import at_its_earliest
from robotorder.rulebook import Rulebook
from robotorder.timing.lot_graph import graph_of
from wafertool.model.actions import Task
from wafertool.schedules.events import AnyEvent


class LateStart(NamedTuple):
    seconds: Fraction
    """After its robot, its wafer and its module were ready."""
    event: AnyEvent


class Losses(NamedTuple):
    """The three times add up to the run's makespan less the best one. Any may be negative."""

    handling: Fraction
    """Since loads and unloads took longer than stated."""
    late_starts: Fraction
    order: Fraction
    """Its own order of actions, at the stated times and at its earliest, less the best."""
    latest: list[LateStart]
    """Those on the run's critical path, the latest first."""


def losses_of(
    rules: Rulebook, tasks: Sequence[Task], events: Sequence[AnyEvent], best: Fraction
) -> Losses:
    """`events` are those of the tasks, and count from time 0."""
    run = _Run(rules, tasks, events)
    stated = run.least_makespan(run.stated)
    handling = run.least_makespan([event.end - event.start for event in events]) - stated
    within_limits = at_its_earliest(rules, tasks)
    own_order = within_limits.makespan if within_limits else stated
    late_starts = max(event.end for event in events) - own_order - handling
    return Losses(handling, late_starts, own_order - best, sorted(run.late_starts(), reverse=True))


class _Run:
    """Its times are in seconds. It leaves the limits out, which the run may have broken."""

    def __init__(self, rules: Rulebook, tasks: Sequence[Task], events: Sequence[AnyEvent]) -> None:
        self._graph, self._events = graph_of(rules, tasks, Clock()), events
        self._tick = Fraction(1, rules.per_second)
        self.stated = [rules.duration(task.action()) * self._tick for task in tasks]

    def least_makespan(self, durations: Sequence[Fraction]) -> Fraction:
        ends: list[Fraction] = []
        for position, duration in enumerate(durations):
            ends.append(self._ready(position, ends)[0] + duration)
        return max(ends)

    def late_starts(self) -> list[LateStart]:
        ends, late = [event.end for event in self._events], []
        position = ends.index(max(ends))
        while position >= 0:
            event = self._events[position]
            ready, position = self._ready(position, ends)
            late += [LateStart(event.start - ready, event)] if event.start > ready else []
        return late

    def _ready(self, position: int, ends: Sequence[Fraction]) -> tuple[Fraction, int]:
        """When the task could start, and the task that it waits for last, or -1."""
        waits = [
            (ends[before] - self.stated[before] + ticks * self._tick, before)
            for before, _, _, ticks, _ in self._graph.waits_for[position]
        ]
        return max([(self._graph.earliest[position] * self._tick, -1), *waits])
