"""What has happened before a replan."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from robotorder.plans.past import giving_up, may_be_down, start_after
from robotorder.start import Start
from wafertool import Breach, InputError, Instance, values
from wafertool.files.disk import PathLike
from wafertool.files.events.logs import Log, read_log
from wafertool.files.options import ReadOptions
from wafertool.replay import events_and_tolerance
from wafertool.replay.log import openings_in, replay_log
from wafertool.schedules.events import AnyEvent
from wafertool.schedules.journeys import Opening, stated_openings

_MOST_BREACHES_NAMED = 5
_FINEST_RATIO = 10_000
"""Of a tick, for a time that was rounded when it was written."""


class Past(NamedTuple):
    start: Start
    openings: Sequence[Opening]
    events: Sequence[AnyEvent] = ()
    """All that were given, with the rest of an old plan."""
    breaches: Sequence[Breach] = ()
    tolerance: Fraction = Fraction(0)

    @classmethod
    def none(cls, instance: Instance) -> Past:
        return cls(Start.of(instance), stated_openings(instance))


def log_of(instance: Instance, given: Iterable[Any] | PathLike, options: ReadOptions) -> Log:
    """From a file or from rows."""
    if isinstance(given, str | os.PathLike):
        return read_log(given, instance, options)
    return Log(*events_and_tolerance(instance, given))


class Changes(NamedTuple):
    """What a replan is told beside the past."""

    at: object = None
    """By default the end of the log, or without one, time 0."""
    down: Sequence[str] = ()
    give_up: Sequence[str] = ()
    """The wafers whose running limit may be broken."""

    def for_one_of(self, tools: Sequence[Instance], tool: Instance) -> Changes:
        """A module that only the other tools have cannot be down in this one."""
        elsewhere = {name for each in tools for name in may_be_down(each)} - {*may_be_down(tool)}
        return self._replace(down=[name for name in self.down if name not in elsewhere])


def past_of(instance: Instance, log: Log | None, changes: Changes) -> Past | None:
    """None if nothing is given."""
    at, down, give_up = changes
    if log is None and at is None and not (down or give_up):
        return None
    log = log or Log([])
    tolerance = log.tolerance
    try:
        now = log.end if at is None else log.time_of(at)
        if now < 0:
            raise ValueError(f"lies {values.spelled(-now)} before time 0, where the events begin")
        now = values.seconds(now)
    except ValueError as error:
        raise InputError(f"at = {values.quoted(at)}: {error}") from None
    events = (
        [_unrounded(instance, each, tolerance) for each in log.events] if tolerance else log.events
    )
    openings = openings_in(instance, events)
    happened = [event for event in events if event.start < now]
    breaches, _ = replay_log(instance, happened, openings, tolerance, now)
    if faults := [f"the past: {each}" for each in breaches if not each.is_about_times]:
        raise InputError(*faults[:_MOST_BREACHES_NAMED], "no plan can go on from that")
    known = {each.name for each in instance.types}
    events = [event for event in events if event.type in known]
    start = start_after(instance, events, openings, now, down)
    return Past(giving_up(instance, start, give_up), openings, events, breaches, tolerance)


def _unrounded(instance: Instance, event: AnyEvent, tolerance: Fraction) -> AnyEvent:
    """A wafer that has no slack would be lost over the last digit of a time such as 1/3."""

    def meant(time: Fraction) -> Fraction:
        ticks = instance.ticks.per_second
        near = (time * ticks).limit_denominator(_FINEST_RATIO) / ticks
        return near if abs(near - time) <= tolerance / 100 else time

    return event._replace(start=meant(event.start), end=meant(event.end))
