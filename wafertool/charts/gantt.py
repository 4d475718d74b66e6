"""The Gantt chart as a picture: a row for each place, in the order of the routes, and each arm."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from wafertool.charts import Phase
from wafertool.charts.drawing import as_written, chart_format, legend_below, new_axes, save, short
from wafertool.charts.looks import BREACH, DUE, GIVEN_UP, LOOKS, PAST, SUBCYCLE_LINE, Look
from wafertool.charts.timeline import NO_WAFER, Bar, Mark
from wafertool.charts.views import View, view_of, view_of_events
from wafertool.errors import InputError
from wafertool.files.disk import PathLike
from wafertool.model.instance import Instance
from wafertool.replay import events_and_tolerance, replay
from wafertool.replay.breaches import Breach
from wafertool.replay.rules import Time
from wafertool.results.result import Result
from wafertool.schedules.events import AnyEvent
from wafertool.values import decimal

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

_HEIGHT = 0.62
_ROW_INCHES = 0.32
_MOST_LABELLED_ROWS = 150
_SLIDE_INCHES, _ROWS_OF_A_SLIDE = (40 / 3, 7.5), 40
_LABEL_POINTS = 7
_LETTER_INCHES = 0.06
_LIMITS: dict[str, Any] = {"limit": "|", "later limit": 5}
"""With matplotlib's markers for their ends. The 5 is an arrowhead whose tip lies at its point."""


def plot_gantt(
    result: Result | Instance,
    ax: Axes | None = None,
    *,
    phase: Phase = "steady",
    events: Iterable[Any] | PathLike | None = None,
) -> Axes:
    """Draw the steady state, the start-up or the close-down, and return the axes.

    An instance and `events`, in any form that `replay` takes, are drawn with their breaches.
    """
    if isinstance(result, Result) and events is None:
        return draw(view_of(result, phase), ax)
    instance, actions, breaches, _ = replayed(result, events)
    return draw(view_of_events(instance, actions, breaches, phase), ax)


def replayed(
    instance: Result | Instance, events: Iterable[Any] | PathLike | None
) -> tuple[Instance, list[AnyEvent], list[Breach], Fraction]:
    """The last is the tolerance."""
    if not isinstance(instance, Instance) or events is None:
        raise InputError("a Gantt chart needs a result, or else an instance and events")
    actions, tolerance = events_and_tolerance(instance, events)
    return instance, actions, replay(instance, actions, tolerance), tolerance


def draw(view: View, ax: Axes | None = None) -> Axes:
    return _Chart(view, ax, _MOST_LABELLED_ROWS).ax


def save_view(view: View, path: PathLike) -> None:
    """A PNG cannot be enlarged without loss, so it has the size of a slide."""
    if chart_format(path) == "png":
        save(_Chart(view, new_axes(*_SLIDE_INCHES), _ROWS_OF_A_SLIDE).ax, path, is_cropped=False)
    else:
        save(draw(view), path)


class _Chart:
    def __init__(self, view: View, ax: Axes | None, most_rows: int) -> None:
        """Beyond `most_rows`, only some rows have a label, and no bar has one."""
        self.view, self.timeline, self._most_rows = view, view.timeline, most_rows
        self.instance, time = view.timeline.trace.instance, view.timeline.trace.rules.time
        margin = max(view.end - view.start, Fraction(1)) / 60
        self.origin, start, end = map(time, (view.origin, view.start - margin, view.end + margin))
        self.left, self.right = self.x(start), self.x(end)
        self.bars = [bar for bar in self.timeline.bars if bar.end >= start and bar.start <= end]
        self.ax = ax or self._new_axes()
        self._lay_out()
        entries = [*self._types(), *self._boxes(), *self._limits(), *self._path(), *self._marks()]
        entries += self._past()
        if len(self.timeline.rows) <= most_rows:
            self._label_bars()
        if view.period:
            self._mark_period(float(view.period))
        legend_below(self.ax, entries)

    def x(self, time: Time) -> float:
        return float((time - self.origin) / self.timeline.trace.per_second)

    def _new_axes(self) -> Axes:
        loads = [bar.row for bar in self.bars if bar.kind == "load"]
        by_robot = pairwise(
            [*self.timeline.first_arms, self.timeline.sequence_row or len(self.timeline.rows)]
        )
        most = max(sum(first <= row < last for row in loads) for first, last in by_robot)
        rows = min(len(self.timeline.rows), _MOST_LABELLED_ROWS)
        height = 2 + _ROW_INCHES * rows + 0.03 * len(self.instance.types)
        return new_axes(min(max(11, most / 4.5), 18 if rows == _MOST_LABELLED_ROWS else 36), height)

    def _lay_out(self) -> None:
        ax, rows = self.ax, self.timeline.rows
        labelled = range(0, len(rows), math.ceil(len(rows) / self._most_rows))
        ax.set_yticks(labelled, [short(rows[row]) for row in labelled], **as_written(rows))
        since = f" after {self.instance.start}" if self.instance.start and not self.origin else ""
        ax.set(xlim=(self.left, self.right), xlabel=f"seconds{since}")
        headroom = (1.5 if self.view.period else 0.7) * labelled.step
        ax.set_ylim(len(rows) - 0.4, -headroom)
        for row in self.timeline.first_rows:
            ax.axhline(row - 0.5, color="#cccccc", linewidth=0.7, zorder=0)
        if starts := [self.x(bar.start) for bar in self.bars if bar.kind == "subcycle"]:
            style: dict[str, Any] = {"color": SUBCYCLE_LINE, "linewidth": 0.6, "zorder": 0}
            ax.vlines(starts, -0.5, len(rows) - 1, label="_subcycle starts", **style)
        ax.ticklabel_format(axis="x", useOffset=False, style="plain")
        ax.spines[["top", "right"]].set_visible(False)
        title = f"{short(self.instance.name)}: {self.view.title}"
        ax.set_title(title, loc="left", **as_written([title]))

    def _types(self) -> list[tuple[Artist, str]]:
        from matplotlib.patches import Patch

        colours = {wafer.type: wafer.colour for wafer in self.timeline.wafers}
        return [
            (Patch(**_style(LOOKS["process"], colours[each.name])), short(each.name))
            for each in self.instance.types
            if len(self.instance.types) > 1 and each.name in colours
        ]

    def _boxes(self) -> Iterator[tuple[Artist | tuple[Artist, ...], str]]:
        """One collection for each look and colour, since an artist for each bar would be slow."""
        from matplotlib.collections import PolyCollection
        from matplotlib.patches import Patch

        groups: dict[str, dict[str, list[Bar]]] = defaultdict(lambda: defaultdict(list))
        for bar in self.bars:
            colour = "" if bar.wafer == NO_WAFER else self.timeline.wafers[bar.wafer].colour
            groups[bar.kind][colour].append(bar)
        for kind, look in LOOKS.items():
            for colour, bars in groups[kind].items():
                boxes = PolyCollection(list(map(self._corners, bars)), **_style(look, colour))
                self.ax.add_collection(boxes, autolim=False).set_label(f"_{kind}")
            if unlike := {(look.fill(c), look.edge(c)): c for c in groups[kind]}.values():
                patches = (Patch(**_style(look, colour)) for colour in unlike)
                yield tuple(patches), self.timeline.legend(kind)

    def _corners(self, bar: Bar) -> list[tuple[float, float]]:
        top, bottom = bar.row - _HEIGHT / 2, bar.row + _HEIGHT / 2
        if bar.kind == "swap":
            top, bottom = bar.row + 0.37, bar.row + 0.63
        start, end = self.x(bar.start), self.x(bar.end)
        return [(start, top), (end, top), (end, bottom), (start, bottom)]

    def _limits(self) -> Iterator[tuple[Artist, str]]:
        from matplotlib.lines import Line2D

        for kind, marker in _LIMITS.items():
            if bars := [bar for bar in self.bars if bar.kind == kind]:
                rows = [bar.row + _HEIGHT / 2 + 0.1 for bar in bars]
                starts, ends = [self.x(b.start) for b in bars], [self.x(b.end) for b in bars]
                style: dict[str, Any] = {"color": "black", "linewidth": 0.7}
                self.ax.hlines(rows, starts, ends, label=f"_{kind}", **style)
                self.ax.plot(ends, rows, marker=marker, markersize=4, linestyle="", **style)
                name = "latest unload" if kind == "limit" else "the limit lies further on"
                yield Line2D([], [], marker=marker, markevery=[-1], **style), name

    def _path(self) -> Iterator[tuple[Artist, str]]:
        """A line follows one wafer: the first at fault, or else the one of which most is shown."""
        actions: dict[int, list[Bar]] = defaultdict(list)
        for bar in self.bars:
            if bar.kind in ("load", "unload") and bar.row < self.timeline.first_arms[0]:
                actions[bar.wafer].append(bar)
        if not actions:
            return
        at_fault = {(mark.row, mark.time) for mark in self.timeline.marks[:1]}
        wafer = max(
            actions,
            key=lambda n: (any((b.row, b.start) in at_fault for b in actions[n]), len(actions[n])),
        )
        xs, rows = [], []
        for bar in actions[wafer]:
            xs.append(self.x(bar.start if bar.kind == "load" else bar.end))
            rows.append(bar.row - _HEIGHT / 2)
        (line,) = self.ax.plot(xs, rows, color="#332288", linewidth=1.5, marker="o", markersize=3)
        yield line, f"the path of {short(self.timeline.wafers[wafer].name)}"

    def _marks(self) -> Iterator[tuple[Artist, str]]:
        style: dict[str, Any] = {"markersize": 11, "markeredgecolor": "white", "zorder": 5}
        due = [mark for mark in self.timeline.due if self.left <= self.x(mark.time) <= self.right]
        self._name_due_times(due)
        for name, marks, marker, colour in (
            ("breach", self.timeline.marks, "X", BREACH),
            ("given up", self.timeline.given_up, "D", GIVEN_UP),
            ("due", due, "v", DUE),
        ):
            if marks:
                xs, rows = [self.x(mark.time) for mark in marks], [mark.row for mark in marks]
                (line,) = self.ax.plot(xs, rows, marker, color=colour, label=f"_{name}", **style)
                yield line, name

    def _name_due_times(self, marks: Iterable[Mark]) -> None:
        for row, time, text in marks:
            style: dict[str, Any] = {"fontsize": _LABEL_POINTS, "color": DUE, "in_layout": False}
            is_near_the_end = self.x(time) > self.right - (self.right - self.left) / 5
            style["horizontalalignment"] = "right" if is_near_the_end else "left"
            self.ax.text(self.x(time), row - 0.35, short(text), **style, **as_written([text]))

    def _past(self) -> Iterator[tuple[Artist, str]]:
        now = self.timeline.replanned_at
        if now and (end := self.x(self.timeline.trace.rules.time(now))) > self.left:
            span = self.ax.axvspan(self.left, end, color=PAST, zorder=-1)
            yield span, f"before the replan at {decimal(now, 3)} s"

    def _label_bars(self) -> None:
        """Each stay and transfer gets the fullest label that fits, on its widest bar."""
        figure = self.ax.get_figure(root=True)
        assert figure
        inches = self.ax.get_position().width * figure.get_figwidth() / (self.right - self.left)
        widest: dict[object, tuple[float, float, Bar]] = {}
        for bar in self.bars:
            if bar.kind in LOOKS and bar.kind not in ("load", "unload", "swap"):
                start, end = max(self.x(bar.start), self.left), min(self.x(bar.end), self.right)
                key = bar if bar.wafer == NO_WAFER else (bar.row, bar.wafer, bar.step)
                if key not in widest or end - start > widest[key][0]:
                    widest[key] = end - start, (start + end) / 2, bar
        steps = (step.name or "" for each in self.instance.types for step in each.route)
        labels = (label for bar in self.bars for label in bar.labels)
        font = as_written([*steps, *labels, *(wafer.name for wafer in self.timeline.wafers)])
        font |= {"ha": "center", "va": "center_baseline", "fontsize": _LABEL_POINTS}
        for width, middle, bar in widest.values():
            room = width * inches / _LETTER_INCHES
            if label := next((text for text in self._labels(bar) if _letters(text) <= room), None):
                self.ax.text(middle, bar.row, label, in_layout=False, **font)

    def _labels(self, bar: Bar) -> Iterator[str]:
        """From the fullest to the shortest."""
        if bar.wafer == NO_WAFER:
            yield from bar.labels
            return
        wafer = self.timeline.wafers[bar.wafer]
        name, number = short(wafer.name), wafer.name.removeprefix(f"{wafer.type}-")
        step = short(self.timeline.step_name(bar))
        if bar.kind == "carry":
            yield from (f"{name} to {step}", name, number)
            return
        if bar.slack is not None:
            slack = decimal(self.timeline.trace.rules.seconds(bar.slack), 1)
            yield f"{name}, {step}, slack {slack} s"
        yield from (
            f"{name}, {step}",
            f"{name}:{bar.step}",
            f"{number}:{bar.step}",
            number,
        )

    def _mark_period(self, period: float) -> None:
        ax, end, y = self.ax, min(period, self.right), self.ax.get_ylim()[1] / 2
        is_whole = period <= self.right
        for x in (0, period) if is_whole else ():
            ax.axvline(x, color="#555555", linewidth=0.8, linestyle="--", zorder=0)
        arrow = {"arrowstyle": "<->" if is_whole else "-", "shrinkA": 0, "shrinkB": 0}
        ax.annotate("", (0, y), (end, y), arrowprops=arrow | {"color": "#555555"})
        box = {"facecolor": "white", "edgecolor": "none", "pad": 0.5}
        ax.text(0, 1.2 * y, f"  {self.view.period_text}", va="bottom", fontsize=9, bbox=box)


def _style(look: Look, colour: str) -> dict[str, Any]:
    line = {"linewidth": 0.5, "linestyle": "--" if look.is_dashed else "-"}
    return {"facecolor": look.fill(colour), "edgecolor": look.edge(colour), **line}


def _letters(text: str) -> int:
    """Letters of East Asian scripts are about twice as wide."""
    return sum(2 if ord(char) >= 0x2E80 else 1 for char in text)
