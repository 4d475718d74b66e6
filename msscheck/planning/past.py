"""What has happened before a replan."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

from msscheck.planning.old_plans import is_a_plan, require_the_files_recipes
from robotorder.plans.past import giving_up, may_be_down, positions_of, start_after
from robotorder.start import Start
from wafertool import values
from wafertool.errors import InputError
from wafertool.files.disk import PathLike
from wafertool.files.events.logs import Log, log_of_events, read_log
from wafertool.files.options import ReadOptions
from wafertool.model.instance import Instance
from wafertool.replay import events_and_tolerance
from wafertool.replay.breaches import Breach
from wafertool.replay.log import openings_in, replay_log
from wafertool.schedules.events import AnyEvent
from wafertool.schedules.journeys import Opening, stated_number, stated_openings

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
    salvages: bool = False

    @classmethod
    def none(cls, instance: Instance) -> Past:
        return cls(Start.of(instance), stated_openings(instance))


def log_of(instance: Instance, given: Iterable[Any] | PathLike, options: ReadOptions) -> Log:
    """From a file or from rows."""
    if isinstance(given, str | os.PathLike):
        return read_log(given, instance, options)
    return log_of_events(instance, *events_and_tolerance(instance, given))


class Changes(NamedTuple):
    """What a replan is told beside the past."""

    at: object = None
    """By default the end of the log, or without one, time 0."""
    down: Sequence[str] = ()
    give_up: Sequence[str] = ()
    """The wafers whose running limit may be broken."""
    salvages: bool = False
    """Whether the search may choose more such wafers."""

    def for_one_of(self, tools: Sequence[Instance], tool: Instance) -> Changes:
        """A module that only the other tools have cannot be down in this one."""
        elsewhere = {name for each in tools for name in may_be_down(each)} - {*may_be_down(tool)}
        return self._replace(down=[name for name in self.down if name not in elsewhere])


def past_of(instance: Instance, log: Log | None, changes: Changes) -> Past | None:
    """None if nothing is given."""
    at, down, give_up, salvages = changes
    if log is None and at is None and not (down or give_up or (salvages and instance.wafers)):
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
    if tolerance:
        log = log._replace(events=[_unrounded(instance, each, tolerance) for each in log.events])
    openings, is_plan = openings_in(instance, log.events), is_a_plan(instance, log)
    happened = [event for event in log.events if event.start < now]
    has_a_past = bool(log.events or now)
    breaches = replay_log(instance, happened, openings, tolerance, now)[0] if has_a_past else []
    _require_a_way_on(instance, happened, openings, breaches)
    kept = require_the_files_recipes(instance, log, openings, now) if is_plan else {}
    known = {each.name for each in instance.types}
    events = [event for event in log.events if event.type in known]
    start = giving_up(instance, start_after(instance, events, openings, now, down), give_up)
    log.require_down(now, sorted(start.down))
    if down and at is None and events:
        is_ours = is_plan and not breaches and all(stated_number((e.type, e.wafer)) for e in events)
        if is_ours or not start.actions_left(instance):
            raise InputError(
                f"down = {values.quoted(down[0])}: the events run until their last wafer is done, "
                "so they do not say when it went down; give that time with --at"
            )
    inside = {done: start.name(instance, done.task) for done in start.wafers}
    start = replace(start, kept={done: kept[name] for done, name in inside.items() if name in kept})
    return Past(start, openings, events, breaches, tolerance, salvages)


def _require_a_way_on(
    instance: Instance,
    happened: Sequence[AnyEvent],
    openings: Sequence[Opening],
    breaches: Sequence[Breach],
) -> None:
    """A plan goes on after a breach of times, and after a wafer that has left out steps."""
    faults = [breach for breach in breaches if not breach.is_about_times]
    if not faults:
        return
    positions = positions_of(instance, happened, openings)
    lost = {event.wafer for event in happened if event not in positions}
    faults = [fault for fault in faults if fault.rule != "route" or fault.wafer in lost]
    if faults:
        named = (f"the past: {fault}" for fault in faults[:_MOST_BREACHES_NAMED])
        raise InputError(*named, "no plan can go on from that")


def _unrounded(instance: Instance, event: AnyEvent, tolerance: Fraction) -> AnyEvent:
    """A wafer that has no slack would be lost over the last digit of a time such as 1/3."""

    def meant(time: Fraction) -> Fraction:
        ticks = instance.ticks.per_second
        near = (time * ticks).limit_denominator(_FINEST_RATIO) / ticks
        return near if abs(near - time) <= tolerance / 100 else time

    return event._replace(start=meant(event.start), end=meant(event.end))
