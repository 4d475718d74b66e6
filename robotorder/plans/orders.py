"""An order of actions from elsewhere: from an old plan, a log, or another tool."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from robotorder.clock import Clock
from robotorder.rulebook import Rulebook
from robotorder.timing.lots import (
    earliest_starts,
    end_of,
    events_of,
    tardiness_at,
    tasks_of,
    with_needed_cleans,
)
from wafertool.errors import InputError
from wafertool.model.actions import Task
from wafertool.replay.log import replay_log
from wafertool.schedules.events import LOAD, AnyEvent
from wafertool.schedules.journeys import Opening, in_order_of_starts, numbers_of
from wafertool.schedules.objective import Objective


class TimedOrder(NamedTuple):
    rules: Rulebook
    tasks: Sequence[Task]
    starts: Sequence[int]

    @property
    def makespan(self) -> Fraction:
        return Fraction(end_of(*self), self.rules.per_second)

    @property
    def objective(self) -> Objective:
        return Objective(tardiness_at(*self), self.makespan)

    def events(self) -> list[AnyEvent]:
        return events_of(*self)


def at_its_earliest(rules: Rulebook, tasks: Sequence[Task]) -> TimedOrder | None:
    starts = earliest_starts(rules, tasks, Clock())
    return TimedOrder(rules, tasks, starts) if starts else None


def order_of(
    rules: Rulebook, events: Sequence[AnyEvent], openings: Sequence[Opening]
) -> list[Task]:
    """Of the events from the start's `now` on, which must follow their routes."""
    in_order = in_order_of_starts(rules.instance, events, openings)
    future = [event for event in in_order if event.start >= rules.start.now]
    return with_needed_cleans(rules, tasks_of(rules, future))


def fitting_order(
    rules: Rulebook, events: Sequence[AnyEvent], openings: Sequence[Opening]
) -> list[Task]:
    """The same for any events, or nothing unless times alone could make them fit this tool.

    Wafers beyond its quantities are left out. The order may end before the lot does.
    """
    instance, start, numbers = rules.instance, rules.start, numbers_of(events, openings)
    quantities = {each.name: each.quantity for each in instance.types}
    future = [
        event
        for event in events
        if event.start >= start.now
        and numbers[event.type, event.wafer] < quantities.get(event.type, 0)
    ]
    stuck = {start.name(instance, task) for task, _ in start.stuck}
    future = [event for event in future if event.wafer not in stuck]
    if any(event.action == LOAD and event.module in start.down for event in future):
        return []
    try:
        breaches, _ = replay_log(instance, [*start.events, *future], openings, now=start.now)
    except InputError:  # They name other robots.
        return []
    # The replay does not follow a wafer that has left its route.
    ahead = {event.wafer for event in future}
    if all(b.is_about_times or (b.rule == "route" and b.wafer not in ahead) for b in breaches):
        return order_of(rules, [*start.events, *future], openings)
    return []
