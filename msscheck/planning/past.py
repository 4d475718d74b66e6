"""What has happened before a replan."""

from __future__ import annotations

import os
import re
import warnings
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

from msscheck.planning.old_plans import (
    is_a_plan,
    require_the_files_recipes,
    require_the_files_start,
)
from robotorder.plans.past import (
    giving_up,
    may_be_down,
    modules_down,
    positions_of,
    start_after,
)
from robotorder.start import Start
from wafertool import values
from wafertool.errors import InputError, InputWarning
from wafertool.files.disk import PathLike
from wafertool.files.events.logs import Log, log_of_events, read_log
from wafertool.files.options import ReadOptions
from wafertool.model.clock_times import Moment, as_on_a_clock, is_clock_time, moment, seconds_after
from wafertool.model.instance import Instance
from wafertool.model.wafers import wafer_name
from wafertool.replay import events_and_tolerance
from wafertool.replay.breaches import Breach
from wafertool.replay.log import openings_in, replay_log
from wafertool.schedules.events import AnyEvent
from wafertool.schedules.journeys import Opening, journeys_of, stated_number, stated_openings

_MOST_BREACHES_NAMED = 5
_LIKE_A_CLOCK = re.compile(r"0[0-9]{3}|(?:[01]?[0-9]|2[0-3])(?:\.[0-5][0-9]| ?h(?:rs)?)")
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
    clock_start: Moment | None = None
    """The clock time of time 0, if a log shows it."""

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
    down: Mapping[str, object] = {}
    """Each with the time from which it takes wafers again, or None."""
    give_up: Sequence[str] = ()
    """The wafers whose running limit may be broken."""
    salvages: bool = False
    """Whether the search may choose more such wafers."""
    stuck: Sequence[str] = ()

    @classmethod
    def of(
        cls,
        at: object,
        down: Iterable[str] | Mapping[str, object],
        give_up: Iterable[str] = (),
        salvages: bool = False,
        stuck: Iterable[str] = (),
    ) -> Changes:
        """As they are given in Python, where one name needs no list."""
        modules, give_up, stuck = (
            [names] if isinstance(names, str) else list(names) for names in (down, give_up, stuck)
        )
        returns = down if isinstance(down, Mapping) else dict.fromkeys(modules)
        return cls(at, returns, give_up, salvages, stuck)

    def for_one_of(self, tools: Sequence[Instance], tool: Instance) -> Changes:
        """A module that only the other tools have cannot be down in this one."""
        elsewhere = {name for each in tools for name in may_be_down(each)} - {*may_be_down(tool)}
        return self._replace(down={k: v for k, v in self.down.items() if k not in elsewhere})


def past_of(instance: Instance, log: Log | None, changes: Changes) -> Past | None:
    """None if nothing is given."""
    at, down, give_up, salvages, stuck = changes
    is_told = down or give_up or stuck or (salvages and instance.wafers)
    if log is None and at is None and not is_told:
        return None
    log = log or Log([])
    tolerance, now = log.tolerance, _time_of(instance, log, "at", at)
    if tolerance:
        log = log._replace(events=[_unrounded(instance, each, tolerance) for each in log.events])
    openings, is_plan = openings_in(instance, log.events), is_a_plan(instance, log)
    if is_plan and log.has_an_assumed_start:
        returns = {m: _time_of(instance, log, "until", t) for m, t in down.items() if t is not None}
        require_the_files_start(instance, log, now, returns)
    happened = [event for event in log.events if event.start < now]
    breaches: list[Breach] = []
    if log.events or now:
        begun = {*journeys_of(happened), *(each.key for each in openings)}
        staying = [(lot, wafer) for lot, wafer in begun if wafer in stuck]
        breaches, _ = replay_log(instance, happened, openings, tolerance, now, stuck=staying)
    _require_a_way_on(instance, happened, openings, breaches)
    kept = require_the_files_recipes(instance, log, openings, now) if is_plan else {}
    known = {each.name for each in instance.types}
    events = [event for event in log.events if event.type in known]
    for_good = [name for name, until in down.items() if until is None]
    start = start_after(instance, events, openings, now, for_good, stuck)
    _mind_lots_under_way(instance, openings, start)
    start = giving_up(instance, start, [wafer for wafer in give_up if wafer not in stuck])
    start = replace(start, until=_returns(instance, log, down, start))
    log.require_down(now, sorted({*start.down, *start.until}))
    if down and at is None and events:
        is_ours = is_plan and not breaches and all(stated_number((e.type, e.wafer)) for e in events)
        if is_ours or not start.actions_left(instance):
            raise InputError(
                f"down = {values.quoted(next(iter(down)))}: the events run until their last "
                "wafer is done, so they do not say when it went down; give that time with --at"
            )
    inside = {done: start.name(instance, done.task) for done in start.wafers}
    start = replace(start, kept={done: kept[name] for done, name in inside.items() if name in kept})
    return Past(start, openings, events, breaches, tolerance, salvages, log.start)


def _time_of(instance: Instance, log: Log, key: str, given: object) -> Fraction:
    """By default the end of the log."""
    try:
        _require_one_meaning(instance, log, given)
        if instance.start and not log.has_stamps and is_clock_time(given):
            time = seconds_after(instance.start, given)
        elif given is None:
            time = log.end
        else:
            time = log.time_of(as_on_a_clock(given) if isinstance(given, str) else given)
        if time < 0:
            raise ValueError(f"lies {values.spelled(-time)} before time 0, where the events begin")
        first = min((event.start for event in log.events), default=Fraction(0))
        if instance.start and log.has_stamps and time < first:
            cause = f"lies before the log's first action, which is {values.spelled(first)} after"
            raise ValueError(f"{cause} time 0; seconds count from time 0")
        return values.seconds(time)
    except ValueError as error:
        raise InputError(f"{key} = {values.quoted(given)}: {error}") from None


def _require_one_meaning(instance: Instance, log: Log, given: object) -> None:
    has_a_clock = instance.start or log.has_stamps
    if has_a_clock and isinstance(given, str) and _LIKE_A_CLOCK.fullmatch(given):
        raise ValueError("may be a time of day; write that as in 08:30, or seconds as in 830s")
    counts_from_0 = str(given).count(":") == 2 and not str(given)[-1].isalpha()  # As 0:08:20 does.
    if not has_a_clock and is_clock_time(given) and not counts_from_0:
        raise ValueError(
            "may be a time of day, but neither the tool nor the events have a clock; "
            "give the seconds from time 0, or give the clock time of time 0 with --start"
        )
    offsets = {start.utcoffset() for start in (instance.start, log.start) if start} - {None}
    if len(offsets) > 1 and is_clock_time(given) and not moment(given).tzinfo:
        raise ValueError("may be on the log's clock or on that of the tool's start; add its offset")


def _returns(
    instance: Instance, log: Log, down: Mapping[str, object], start: Start
) -> dict[str, Fraction]:
    """By module: when it takes wafers again."""
    returns: dict[str, Fraction] = {}
    for name, until in ((name, until) for name, until in down.items() if until is not None):
        time, given = _time_of(instance, log, "until", until), f"until = {values.quoted(until)}"
        if start.now and re.fullmatch("[0-9.]+ ?(?:min|h)", str(until)):
            raise InputError(
                f"{given}: may count from time 0 or from the replan; give the time at which "
                f"{name} is back, on the clock or in seconds from time 0"
            )
        if time <= start.now:
            raise InputError(
                f"{given}: is {values.spelled(time)} after time 0, and so no later than "
                f"the replan at {values.spelled(start.now)}; give the time at which "
                f"{name} is back, and not how long it is down"
            )
        for module in sorted(modules_down(instance, [name])):
            if module in start.down:
                holds_one = any(module in task.pool for task, _ in start.stuck)
                cause = "holds a wafer that is stuck" if holds_one else "is also down for good"
                raise InputError(f"{given}: {module} {cause}")
            returns[module] = max(time, returns.get(module, time))
    return returns


def _require_a_way_on(
    instance: Instance,
    happened: Sequence[AnyEvent],
    openings: Sequence[Opening],
    breaches: Sequence[Breach],
) -> None:
    """A plan goes on after a breach of times or of ports, and after a wafer has left out steps."""
    faults = [each for each in breaches if not (each.is_about_times or each.rule == "ports")]
    if not faults:
        return
    positions = positions_of(instance, happened, openings)
    lost = {event.wafer for event in happened if event not in positions}
    faults = [fault for fault in faults if fault.rule != "route" or fault.wafer in lost]
    if faults:
        named = (f"the past: {fault}" for fault in faults[:_MOST_BREACHES_NAMED])
        raise InputError(*named, "no plan can go on from that")


def _mind_lots_under_way(instance: Instance, openings: Sequence[Opening], start: Start) -> None:
    """A quantity may include wafers that were done before the log, and these would run again."""
    listed = Counter(wafer.type for wafer in instance.wafers)
    under_way = Counter(each.key[0] for each in openings) - listed
    for lot, left, names in zip(instance.types, start.left, start.names, strict=True):
        if not (left and lot.name in under_way):
            continue
        begun = names[: lot.quantity - left]
        cause = f"the log begins in the middle of {lot.name}, and has {len(begun)} of its wafers"
        if (last := wafer_name(lot.name, lot.quantity - 1)) in begun:
            raise InputError(
                f"type {lot.name}: quantity = {lot.quantity}: {cause}. Since {last} is among them, "
                f"the others may be done; make the quantity {len(begun)}, and list any wafers "
                "that are still to come as a lot of their own"
            )
        warnings.warn(
            f"{cause}, so the plan has {left} more; if some were done before the log, "
            "take them off the quantity",
            InputWarning,
            stacklevel=2,
        )


def _unrounded(instance: Instance, event: AnyEvent, tolerance: Fraction) -> AnyEvent:
    """A wafer that has no slack would be lost over the last digit of a time such as 1/3."""

    def meant(time: Fraction) -> Fraction:
        ticks = instance.ticks.per_second
        near = (time * ticks).limit_denominator(_FINEST_RATIO) / ticks
        return near if abs(near - time) <= tolerance / 100 else time

    return event._replace(start=meant(event.start), end=meant(event.end))
