"""Which part of a schedule a chart shows. Only that part is laid out."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Sequence
from fractions import Fraction
from operator import attrgetter
from typing import NamedTuple, get_args

from wafertool.charts import Phase
from wafertool.charts.setting import PLAIN, Setting, setting_of
from wafertool.charts.swap_sequence import mark_swap_sequence
from wafertool.charts.timeline import Timeline
from wafertool.errors import InputError
from wafertool.model.instance import Instance
from wafertool.replay.breaches import Breach
from wafertool.results.result import Result
from wafertool.results.swap_sequence import SwapSequenceResult
from wafertool.results.trace import Trace
from wafertool.schedules.events import LOAD, UNLOAD, AnyEvent, actions_in_lot
from wafertool.schedules.journeys import Opening
from wafertool.schedules.schedule import Schedule
from wafertool.schedules.windows import endless_window, lot_window
from wafertool.values import counted, decimal, listed

_READABLE_ACTIONS = 160
"""For each robot. A lot that is not much longer is still shown whole."""
_WHOLE_LOT = "the whole lot"
_PLAN_PER_PAST = 5
"""A view of a replan shows this many times more of the plan than of the past."""
_MOST_VIRTUAL_ACTIONS = 50_000
"""In a view of a whole lot. One far from the mix may have any number of virtual wafers."""


class View(NamedTuple):
    timeline: Timeline
    title: str
    start: Fraction
    end: Fraction
    origin: Fraction = Fraction(0)
    """The time that the axis shows as zero."""
    period: Fraction | None = None
    """To be marked from the origin on."""
    period_text: str = ""


def view_of(result: Result, phase: Phase) -> View:
    _require_phase(phase)
    schedule = result.schedule
    if not schedule and not result.makespan:
        raise InputError(f"{result.name} has no schedule by {result.method}, so it has no chart")
    if schedule and phase == "steady":
        view = _steady(result, schedule)
    elif schedule and result.keeps_steady_times:
        view = _start_or_end(result, schedule, phase)
    else:
        view = _part_of(result.tool, result.events(), phase, setting_of(result))
    return view._replace(title=f"{result.method}, {view.title}")


def view_of_events(
    instance: Instance,
    events: Sequence[AnyEvent],
    breaches: Sequence[Breach],
    phase: Phase,
    openings: Sequence[Opening] | None = None,
    log_end: Fraction = Fraction(0),
) -> View:
    """Of a long lot, the phase "steady" shows the first breach if there is one."""
    _require_phase(phase)
    view = _part_of(instance, events, phase, Setting(breaches, openings, log_end=log_end))
    part = "all actions" if view.title == _WHOLE_LOT else view.title  # They may not finish it.
    return view._replace(title=f"{verdict_on(breaches)}, {part}")


def verdict_on(breaches: Sequence[Breach]) -> str:
    return counted(len(breaches), "breach", "breaches") if breaches else "valid events"


def whole_view(instance: Instance, events: Sequence[AnyEvent], setting: Setting = PLAIN) -> View:
    """A timeline of all the events, with a readable part to begin at."""
    trace = Trace.of_events(instance, _required(events), openings=setting.openings)
    now = setting.replanned_at
    phase: Phase = "start-up" if now is None and not setting.breaches else "steady"
    in_order = sorted(events, key=attrgetter("start"))
    first, last, _ = _chosen(in_order, _READABLE_ACTIONS // 2, phase, setting)
    start, end = in_order[first].start, in_order[last].end
    if now is not None and now < end:  # Even a short lot opens at its replan.
        start = max(start, now - (end - now) / _PLAN_PER_PAST)
    return View(Timeline(trace, setting.with_lots(instance, events)), _WHOLE_LOT, start, end)


def whole_view_of(result: Result) -> View:
    view = whole_view(result.tool, result.events(), setting_of(result))
    if not (isinstance(result, SwapSequenceResult) and (schedule := result.schedule)):
        return view
    start = _first_subcycle(schedule)
    end = _seconds_for(schedule, actions_in_lot(result.instance) + _MOST_VIRTUAL_ACTIONS)
    mark_swap_sequence(view.timeline, result, start, end)
    if end < schedule.makespan:
        view.timeline.remarks["subcycle"] += (
            f"; these and the virtual wafers are drawn up to {decimal(end, 0)} s"
        )
    return view._replace(start=start)


def _require_phase(phase: Phase) -> None:
    if phase not in get_args(Phase):
        raise InputError(f"phase = {phase!r}: must be one of {', '.join(get_args(Phase))}")


def _required(events: Sequence[AnyEvent]) -> Sequence[AnyEvent]:
    if not events:
        raise InputError("events: there is no load or unload to draw")
    return events


def _readable_seconds(schedule: Schedule) -> Fraction:
    return _seconds_for(schedule, _READABLE_ACTIONS * len(schedule.instance.robots))


def _seconds_for(schedule: Schedule, actions: int) -> Fraction:
    rate = sum(Fraction(len(starts), interval) for _, starts, interval in schedule.itineraries)
    return Fraction(math.ceil(actions / rate), schedule.ticks_per_second)


def _first_subcycle(schedule: Schedule) -> Fraction:
    """When it starts: before time 0, since its first swap begins by putting a wafer down."""
    return Fraction(-schedule.first_start, schedule.ticks_per_second)


def _steady(result: Result, schedule: Schedule) -> View:
    """Enough periods for a wafer's whole way, as far as that can be read.

    It starts with a release, or for the paper's methods with the subcycle of a release.
    """
    period = schedule.period
    width = min(math.ceil(schedule.longest_journey / period) * period, _readable_seconds(schedule))
    origin = schedule.release_after(schedule.longest_journey + width)
    if isinstance(result, SwapSequenceResult) and result.cycle_time:
        # A period that is shown whole begins with the subcycle that serves every lane.
        if period <= width:
            origin += (_first_subcycle(schedule) - origin) % period
        origin -= (origin - _first_subcycle(schedule)) % result.cycle_time
    # The margins hold what the bars at the edges depend on, and a period to compare with.
    window = endless_window(schedule, origin - width, origin + 3 * width)
    timeline = Timeline(Trace.of_events(result.tool, *window), PLAIN, min(period, width))
    text = f"period {decimal(period, 3)} s"
    if period > width:
        text += f", of which {round(width)} s are shown"
    elif turning := _taking_turns(timeline, origin, period):
        text += f"; then the times repeat, but {listed(turning)} take turns"
    if isinstance(result, SwapSequenceResult):
        mark_swap_sequence(timeline, result, origin - width, origin + 2 * width, is_endless=True)
    return View(timeline, "steady state", origin, origin + width, origin, period, text)


def _taking_turns(timeline: Timeline, origin: Fraction, period: Fraction) -> list[str]:
    """What makes the picture of the second period differ from that of the first."""
    start, length = map(timeline.trace.rules.time, (origin, period))
    pictures: list[set[tuple[int, str, object]]] = [set(), set()]
    for bar in timeline.bars:
        lap, time = divmod(bar.start - start, length)
        if lap in (0, 1) and bar.kind in (LOAD, UNLOAD):
            pictures[int(lap)].add((bar.row, bar.kind, time))
    rows = sorted(row for row, *_ in pictures[0] ^ pictures[1])
    first_arm = timeline.first_arms[0]
    return list(dict.fromkeys("the modules" if row < first_arm else "the arms" for row in rows))


def _start_or_end(result: Result, schedule: Schedule, phase: Phase) -> View:
    makespan, journey = schedule.makespan, schedule.longest_journey
    readable = _readable_seconds(schedule)
    width = min(journey + min(schedule.period, journey), 2 * readable, makespan)
    start = Fraction(0) if phase == "start-up" else makespan - width
    window = lot_window(schedule, start - width, start + 2 * width)
    stride = None if width == makespan else min(schedule.period, width)
    timeline = Timeline(Trace.of_events(result.tool, *window), PLAIN, stride)
    view = View(timeline, phase, start, start + width)
    if not isinstance(result, SwapSequenceResult):
        return view
    mark_swap_sequence(timeline, result, start - width, start + 2 * width)
    return view._replace(start=start or _first_subcycle(schedule))


def _part_of(
    instance: Instance, events: Sequence[AnyEvent], phase: Phase, setting: Setting
) -> View:
    """Of a lot that need not repeat: by default all of it, if that can be read."""
    events = sorted(_required(events), key=attrgetter("start"))
    count = _READABLE_ACTIONS * len(instance.robots)
    if phase == "steady" and len(events) <= count + 2 * _READABLE_ACTIONS:
        count = len(events)
    first, last, title = _chosen(events, count, phase, setting)
    start, end = events[first].start, max(event.end for event in events[first : last + 1])
    if last == len(events) - 1:
        end = max(end, setting.log_end)
    # Every wafer that is under way near the part, so that its steps can be counted.
    before = {event.wafer for event in events[: last + count]}
    near = before.intersection(event.wafer for event in events[max(0, first - count) :])
    kept = [event for event in events if event.wafer in near]
    stride = None if len(kept) == len(events) else max(end - start, Fraction(1))
    shown = [breach for breach in setting.breaches if start <= breach.time <= end]
    trace = Trace.of_events(instance, kept, openings=setting.openings)
    setting = setting._replace(breaches=shown).with_lots(instance, events)
    return View(Timeline(trace, setting, stride), title, start, end)


def _chosen(
    events: Sequence[AnyEvent], count: int, phase: Phase, setting: Setting
) -> tuple[int, int, str]:
    """The first and the last of `count` events in a row, and what to call them."""
    spare = len(events) - count
    if spare <= 0:
        return 0, len(events) - 1, _WHOLE_LOT
    if phase != "steady":
        first, title = 0 if phase == "start-up" else spare, str(phase)
    elif setting.replanned_at is not None:
        at = bisect_left(events, setting.replanned_at, key=attrgetter("start"))
        first, title = min(max(0, at - count // (_PLAN_PER_PAST + 1)), spare), "from the replan"
    elif breaches := setting.breaches:
        at = bisect_left(events, min(each.time for each in breaches), key=attrgetter("start"))
        first, title = min(max(0, at - count // 2), spare), "around the first"
    else:
        first, title = spare // 2, "the middle of the lot"
    return first, first + count - 1, title
