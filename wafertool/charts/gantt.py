"""The Gantt chart of a schedule: one row for each module, and one for each robot."""

from __future__ import annotations

import re
from collections import defaultdict
from fractions import Fraction
from itertools import pairwise
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, get_args

from wafertool.charts.drawing import COLOURS, as_written, legend_below, new_axes, short
from wafertool.errors import InputError
from wafertool.model.instance import Instance
from wafertool.replay.rules import Rules
from wafertool.results.result import Result
from wafertool.schedules.events import LOAD, UNLOAD, AnyEvent
from wafertool.schedules.schedule import Schedule
from wafertool.values import decimal

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Phase = Literal["steady", "start-up", "close-down"]

_MOST_ACTIONS = 240
_HEIGHT = 0.56
_HATCHES = (None, "..", "xx", "--", "\\\\")
_ROBOT_STYLES: dict[str, dict[str, Any]] = {
    "move": {"facecolor": "#a6a6a6"},
    "swap": {"facecolor": "#111111"},
    "wait": {"facecolor": "white", "edgecolor": "#777777", "linewidth": 0.5},
}


class _View(NamedTuple):
    events: list[AnyEvent]
    start: Fraction
    end: Fraction
    origin: Fraction
    """The time that the axis shows as zero."""

    def shows(self, start: Fraction, end: Fraction) -> bool:
        return end > self.start and start < self.end and end > start

    def bar(self, start: Fraction, end: Fraction) -> tuple[float, float]:
        return float(start - self.origin), float(end - start)


def plot_gantt(result: Result, ax: Axes | None = None, *, phase: Phase = "steady") -> Axes:
    """Draw the steady state, the start-up or the close-down, and return the axes."""
    if phase not in get_args(Phase):
        raise InputError(f"phase = {phase!r}: must be one of {', '.join(get_args(Phase))}")
    schedule = result.schedule
    if not schedule and not result.makespan:
        raise InputError(f"{result.name} has no schedule by {result.method}, so it has no chart")
    instance = result.instance
    view = _view(result, schedule, phase) if schedule else _part_of(result.events(), phase)
    robots = [robot.name for robot in instance.robots]
    _, *stations = instance.stations.modules
    stations.sort(key=lambda names: _natural(names[0]))
    modules = list(dict.fromkeys(module for station in stations for module in station))
    if ax is None:
        actions = sum(view.shows(event.start, event.end) for event in view.events)
        height = 2.1 + 0.3 * (len(modules) + len(robots) - 1) + 0.03 * len(instance.types)
        ax = new_axes(min(18, max(10, actions / 12)), min(height, 60))

    _draw_stays(ax, instance, view, modules)
    for row, robot in enumerate(robots, len(modules)):
        own = [event for event in view.events if getattr(event, "robot", robot) == robot]
        _draw_robot(ax, instance, view._replace(events=own), row)
    if schedule:
        _mark_period(ax, view, schedule.period, phase)
    rows = modules + robots
    ax.set_yticks(range(len(rows)), list(map(short, rows)), **as_written(rows))
    ax.set(xlim=(float(view.start - view.origin), float(view.end - view.origin)), xlabel="seconds")
    ax.set_ylim(len(rows) - 0.4, -1.5 if schedule else -0.6)
    ax.ticklabel_format(axis="x", useOffset=False, style="plain")
    ax.spines[["top", "right"]].set_visible(False)
    shown = phase.replace("steady", "steady state" if schedule else "the middle of the order")
    if not schedule and view.start < 0 and view.end > (result.makespan or 0):
        shown = "the whole order"
    title = f"{short(result.name)}: {result.method}, {shown}"
    ax.set_title(title, loc="left", **as_written([title]))
    _legend(ax, instance)
    return ax


def _natural(name: str) -> str:
    """Sorts PM2 before PM10."""
    return re.sub("[0-9]+", lambda number: number[0].zfill(9), name)


def _view(result: Result, schedule: Schedule, phase: Phase) -> _View:
    """A window on the events that has few enough actions to read."""
    instance, unit = schedule.instance, schedule.ticks_per_second
    filled = max(starts[-1] - starts[0] + interval for _, starts, interval in schedule.itineraries)
    rate = sum(Fraction(len(starts), interval) for _, starts, interval in schedule.itineraries)
    readable = int(_MOST_ACTIONS / rate)
    if phase != "steady":
        events = result.events()
        span = min(Fraction(min(filled, 3 * readable), unit), events[-1].end)
        start = Fraction(0) if phase == "start-up" else events[-1].end - span
        return _View(events, start - span / 100, start + span + span / 100, Fraction(0))
    # Enough periods to show every stay whole.
    longest = max(b - a for _, starts, _ in schedule.itineraries for a, b in pairwise(starts))
    width = min(-(-longest // schedule.period_ticks) * schedule.period_ticks, readable)
    quantities = [0] * len(instance.types)
    for index, _, interval in schedule.itineraries:
        quantities[index] += (2 * filled + 2 * width) // interval + 2
    events = schedule.events(quantities)
    releases = (e.start for e in events if (e.action, e.module) == (UNLOAD, instance.source))
    origin = next(start for start in releases if start * unit >= filled + width // 8)
    span = Fraction(width, unit)
    return _View(events, origin - span / 12, origin + span + span / 12, origin)


def _part_of(events: list[AnyEvent], phase: Phase) -> _View:
    """Of an order that does not repeat: by default all of it, if that can be read."""
    count = len(events) if phase == "steady" and len(events) <= 3 * _MOST_ACTIONS else _MOST_ACTIONS
    spare = max(0, len(events) - count)
    first = {"start-up": 0, "steady": spare // 2, "close-down": spare}[phase]
    shown = events[first : first + count]
    start, end = shown[0].start, max(event.end for event in shown)
    return _View(events, start - (end - start) / 100, end + (end - start) / 100, Fraction(0))


def _style(index: int) -> dict[str, Any]:
    lap, colour = divmod(index, len(COLOURS))
    return {"facecolor": COLOURS[colour], "hatch": _HATCHES[lap % len(_HATCHES)]}


def _draw_stays(ax: Axes, instance: Instance, view: _View, modules: list[str]) -> None:
    types = {each.name: index for index, each in enumerate(instance.types)}
    journeys: dict[str, list[AnyEvent]] = defaultdict(list)
    for event in view.events:
        journeys[event.wafer].append(event)
    bars: dict[tuple[int, int, bool], list[tuple[float, float]]] = defaultdict(list)
    limits = []
    for journey in journeys.values():
        index = types[journey[0].type]
        stays = (pair for pair in pairwise(journey) if pair[0].action == LOAD)
        for step, (load, unload) in zip(instance.types[index].route, stays, strict=True):
            row, done = modules.index(load.module), load.end + step.process
            for is_delay, span in enumerate([(load.end, done), (done, unload.start)]):
                if view.shows(*span):
                    bars[row, index, bool(is_delay)].append(view.bar(*span))
            if step.max_delay is not None and view.shows(load.end, done + step.max_delay):
                start, length = view.bar(done, done + step.max_delay)
                limits.append((row + _HEIGHT / 2 + 0.09, start, start + length))
    for (row, index, is_delay), spans in bars.items():
        style = _delay_style(_style(index)["facecolor"]) if is_delay else _style(index)
        ax.broken_barh(spans, (row - _HEIGHT / 2, _HEIGHT), **style)
    if limits:
        rows, starts, ends = zip(*limits, strict=True)
        ax.hlines(rows, starts, ends, color="black", linewidth=0.7)
        ax.plot(ends, rows, "|", color="black", markersize=5)


def _delay_style(colour: str) -> dict[str, Any]:
    return {"facecolor": "white", "edgecolor": colour, "hatch": "//////", "linewidth": 0.6}


def _draw_robot(ax: Axes, instance: Instance, view: _View, row: int) -> None:
    rules, lane = Rules(instance, 1, Fraction(0)), (row - _HEIGHT / 2, _HEIGHT)
    between: dict[str, list[tuple[float, float]]] = defaultdict(list)
    for last, event in pairwise(view.events):
        way, seconds = rules.way(*(rules.action(each) for each in (last, event)))
        ready = last.end + seconds
        for kind, *span in (
            (way, last.end, ready),
            ("wait", ready, event.start),
        ):
            if view.shows(*span):
                between[kind].append(view.bar(*span))
    for kind, spans in between.items():
        ax.broken_barh(spans, lane, **_ROBOT_STYLES[kind])
    shown = [event for event in view.events if view.shows(event.start, event.end)]
    for index, each in enumerate(instance.types):
        spans = [view.bar(event.start, event.end) for event in shown if event.type == each.name]
        ax.broken_barh(spans, lane, **_style(index))


def _mark_period(ax: Axes, view: _View, period: Fraction, phase: Phase) -> None:
    span = view.end - view.start
    first = {"steady": view.origin, "start-up": Fraction(0)}.get(
        phase, view.events[-1].end - period
    )
    left, right = (
        float(min(max(t, view.start), view.end) - view.origin) for t in (first, first + period)
    )
    label = f"period {decimal(period, 3)} s"
    if whole := view.start <= first and first + period <= view.end:
        for time in left, right:
            ax.axvline(time, color="#555555", linewidth=0.8, linestyle="--", zorder=0)
    else:
        label += f", of which {decimal(Fraction(round(span)))} s are shown"
    arrow = {"arrowstyle": "<->" if whole else "-", "shrinkA": 0, "shrinkB": 0, "color": "#555555"}
    ax.annotate("", (left, -0.7), (right, -0.7), arrowprops=arrow, annotation_clip=False)
    ax.text((left + right) / 2, -0.8, label, ha="center", va="bottom", fontsize=9)


def _legend(ax: Axes, instance: Instance) -> None:
    from matplotlib.artist import Artist
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch

    entries: list[tuple[Artist, str]] = [
        (Patch(**_style(index)), short(each.name)) for index, each in enumerate(instance.types)
    ]
    limit = Line2D([], [], color="black", linewidth=0.7, marker="|", markevery=[-1])
    entries += [(Patch(**_delay_style("#555555")), "delay"), (limit, "limit")]
    entries += [(Patch(**style), kind) for kind, style in _ROBOT_STYLES.items()]
    legend_below(ax, entries)
