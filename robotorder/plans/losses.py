"""Where a run that really happened lost time, by the total floats of the critical path method."""

from __future__ import annotations

import heapq
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import chain
from typing import NamedTuple

from robotorder.clock import Clock
from robotorder.plans.orders import at_its_earliest
from robotorder.rulebook import Rulebook
from robotorder.timing.lot_graph import graph_of
from wafertool.model.actions import Task
from wafertool.model.instance import Instance
from wafertool.schedules.events import AnyEvent

_TIME_0 = -1
"""Its position among those of the tasks. The end of the run comes after the last."""


class LateStart(NamedTuple):
    seconds: Fraction
    """By how much it put off the soonest end that the run could still reach."""
    event: AnyEvent


class Losses(NamedTuple):
    """The three times add up to the run's makespan less the best one."""

    handling: Fraction
    """Since actions, moves or processes took other times than stated, or a rule was broken."""
    late_starts: Fraction
    order: Fraction
    """Its own order of actions, at the stated times and at its earliest, less the best."""
    latest: list[LateStart]
    """They add up to `late_starts`. The costliest comes first."""


def losses_of(
    rules: Rulebook,
    tasks: Sequence[Task],
    events: Sequence[AnyEvent],
    best: Fraction,
    tool: Instance,
) -> Losses:
    """`events` are those of the tasks, and count from time 0. `tool` has the overruns."""
    run = _Run(rules, tasks, events, tool)
    late_starts = run.floats[_TIME_0]
    at_the_earliest = run.makespan - late_starts
    as_stated = at_its_earliest(rules, tasks)
    own_order = as_stated.makespan if as_stated else at_the_earliest
    latest = sorted(run.late_starts(), reverse=True)
    return Losses(at_the_earliest - own_order, late_starts, own_order - best, latest)


class _Run:
    """Each action takes as long as it did, and each process overruns as far as it can have.

    A rule that the run broke counts as just kept.
    """

    def __init__(
        self, rules: Rulebook, tasks: Sequence[Task], events: Sequence[AnyEvent], tool: Instance
    ) -> None:
        self._events, self.makespan = events, max(event.end for event in events)
        graph, tick = graph_of(rules, tasks, Clock()), Fraction(1, rules.per_second)
        # An arc counts from an action's start as if it had taken its stated time.
        began = [
            event.end - rules.duration(task.action()) * tick
            for task, event in zip(tasks, events, strict=True)
        ]
        self._slacks = [
            [(event.start - earliest * tick, _TIME_0)]
            for event, earliest in zip(events, graph.earliest, strict=True)
        ]
        """By position: how much each of its constraints has to spare, and where that comes from."""
        for before, after, _, ticks, kind in chain(*graph.waits_for):
            slack, task = events[after].start - began[before] - ticks * tick, tasks[after]
            if kind == "process":
                slack -= tool.types[task.type].route[task.operation.step - 1].overrun or 0
            self._slacks[after].append((slack, before))
        for later, first, _, ticks, _ in chain(*graph.limits):
            self._slacks[first].append((began[first] - events[later].start - ticks * tick, later))
        self._slacks.append([(self.makespan - event.end, n) for n, event in enumerate(events)])
        self.floats = {position: slack for slack, position in self._by_slack(len(events))}
        """By position: how much later it could have been, without a later end of the run."""

    def late_starts(self) -> Iterator[LateStart]:
        """A wait that the run could afford, or that a limit called for, uses up no float."""
        path = [len(self._events)]
        while path[-1] != _TIME_0:
            path.append(next(n for _, n in self._by_slack(path[-1]) if n < path[-1]))
        left = self.floats[_TIME_0]
        for position in reversed(path[1:-1]):
            if self.floats[position] < left:
                yield LateStart(left - self.floats[position], self._events[position])
                left = self.floats[position]

    def _by_slack(self, last: int) -> Iterator[tuple[Fraction, int]]:
        """Dijkstra's algorithm, backwards: all that an action depends on, the tightest first."""
        heap, seen = [(Fraction(0), last)], set()
        while heap:
            total, position = heapq.heappop(heap)
            if position not in seen:
                seen.add(position)
                yield total, position
                for slack, before in self._slacks[position] if position != _TIME_0 else ():
                    heapq.heappush(heap, (total + max(slack, Fraction(0)), before))
