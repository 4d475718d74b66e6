"""Charts that explain the paper's verdicts. Each takes and returns matplotlib axes."""

from __future__ import annotations

from fractions import Fraction
from typing import TYPE_CHECKING, Any

import closedform
from closedform.analysis import CASES
from closedform.sweep import sweep
from msscheck.text import terms
from wafertool.charts.drawing import (
    BLUE,
    GREEN,
    RED,
    SKY,
    as_written,
    legend_below,
    load_matplotlib,
    new_axes,
    short,
)
from wafertool.errors import InputError
from wafertool.model.instance import Instance
from wafertool.results.result import Result
from wafertool.values import decimal

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from numpy.typing import ArrayLike, NDArray

_MOST_LINES = 30
_NARROWEST_BAR = 0.01
"""As a share of the axis. A narrower one could vanish behind a vertical line."""
_OF_STEPS = ("process", "max_delay")
_COLOURS = {
    "1.1": BLUE,
    "1.2": SKY,
    "2.1": GREEN,
    "1.3": "#eeeeee",
    "2.2": "#cccccc",
    "2.3": "#a0a0a0",
}


def plot_workloads(source: Instance | Result, ax: Axes | None = None) -> Axes:
    """Draw each step's range from φ_L to φ_U against ψ_Rc, as the paper's Figs. 2 and 3 do.

    For a result it uses the η of that result, and for an instance those of Eq. (14).
    """
    load_matplotlib()
    from matplotlib.patches import Patch

    instance, eta = (source.instance, source.eta) if isinstance(source, Result) else (source, None)
    result = closedform.solve(instance, eta=eta)
    steps, robot_time, pace = result.steps, result.robot_time or 0, result.largest_lower_workload
    labels = [f"{short(step.type)}, step {step.step} ({short(step.modules)})" for step in steps]
    ax = ax or new_axes(6.5 + 0.08 * max(map(len, labels)), min(2.2 + 0.26 * len(steps), 60))
    marks = [(robot_time, "ψ_Rc, the robot's work", "-"), (pace, "φ_Lmax, the slowest step", ":")]
    if result.robot_budget < pace:  # Theorem 2
        marks.append((result.robot_budget, "Ψ, the most that ψ_Rc may be", "--"))
    elif result.smallest_upper_workload:
        marks.append((result.smallest_upper_workload, "φ_Umin, the most that ψ_Rc may be", "--"))

    # Ψ may lie far to the left, and one generous limit far to the right. Neither sets the scale.
    low = float(min(robot_time, *(step.workload_lower for step in steps)))
    high = float(max(robot_time, pace))
    width = max(high - low, high / 20)
    uppers = [float(step.workload_upper or high + width / 3) for step in steps]
    left = max(min(low, float(result.robot_budget)), low - width, 0) - width / 20
    right = min(max(high, *uppers), high + width) + width / 20
    for row, step in enumerate(steps):
        start = float(step.workload_lower)
        end = right if step.workload_upper is None else float(step.workload_upper)
        colour = RED if step.workload_upper and step.workload_upper < max(robot_time, pace) else SKY
        ax.barh(row, end - start, 0.55, start, color=colour, edgecolor=colour, linewidth=1.5)
        if end - start < _NARROWEST_BAR * (right - left):
            ax.plot(start, row, "D", color=colour, mec="black", ms=8, zorder=3, label="_narrow")
        if end >= right:  # The interval goes on past the chart.
            ax.plot(right, row, marker=">", color=colour, markersize=11, clip_on=False)

    entries: list[tuple[Artist, str]] = [
        (Patch(color=SKY), "fits the pace"),
        (Patch(color=RED), "needs a wait in its swap"),
    ]
    if any(line.get_label() == "_narrow" for line in ax.lines):
        (diamond,) = ax.plot([], [], "D", color="white", markeredgecolor="black")
        entries.append((diamond, "φ_L and φ_U are equal, or nearly so"))
    for time, label, style in marks:
        line = ax.axvline(float(time), color="black", linestyle=style, linewidth=1.2)
        beyond = "" if left <= time <= right else ", off the chart"
        entries.append((line, f"{label}: {decimal(time, 3)}{beyond}"))
    ax.set_yticks(range(len(steps)), labels, **as_written(labels))
    ax.set(xlim=(left, right), ylim=(len(steps) - 0.4, -0.6), xlabel="workload, seconds a subcycle")
    ax.spines[["top", "right"]].set_visible(False)
    verdict = "schedulable" if result.schedulable else "no schedule in the paper's sequence"
    title = f"{short(instance.name)}: case {result.case}, {verdict}"
    ax.set_title(title, loc="left", fontsize=11, **as_written([title]))
    legend_below(ax, entries)
    return ax


def plot_map(
    instance: Instance, x: tuple[str, ArrayLike], y: tuple[str, ArrayLike], ax: Axes | None = None
) -> Axes:
    """Draw the paper's verdict as two times vary. Each is a key of `sweep` with its values.

    An example is `plot_map(tool, ("PM1.process", range(50, 150)), ("robot.move", range(6)))`.
    """
    load_matplotlib()
    import numpy as np
    from matplotlib.colors import ListedColormap
    from matplotlib.patches import Patch

    if x[0] == y[0]:
        raise InputError(f"x and y are both {x[0]!r}; a map needs two different times")
    # No pixel shows a microsecond, and round numbers keep the sweep on its quick path.
    xs, ys = (np.unique(np.round(np.asarray(times, float), 6)) for _, times in (x, y))
    if min(len(xs), len(ys)) < 2 or not np.isfinite([*xs, *ys]).all():
        raise InputError("a map needs at least two values on each axis, all of them finite")
    swept = sweep(instance, {x[0]: xs[None, :], y[0]: ys[:, None]})
    ax = ax or new_axes(7.5, 7)
    colours = ListedColormap([_COLOURS[case] for case in CASES])
    codes = np.searchsorted(CASES, swept.case)
    ax.pcolormesh(xs, ys, codes, cmap=colours, vmin=-0.5, vmax=5.5, rasterized=True)
    entries: list[tuple[Artist, str]] = [
        (Patch(facecolor=_COLOURS[case], edgecolor="#777777"), f"{case} {terms.CASES[case]}")
        for case in CASES
        if (swept.case == case).any()
    ]
    entries += _mark_changes_of_eta(ax, xs, ys, list(swept.eta.values()))
    entries.append(_mark_the_tool(ax, _time(instance, x[0]), _time(instance, y[0])))
    text = as_written([x[0], y[0], instance.name])
    ax.set_xlabel(f"{x[0]}, seconds", **text)
    ax.set_ylabel(f"{y[0]}, seconds", **text)
    ax.set_title(f"{short(instance.name)}: the paper's sequence, by case", loc="left", **text)
    legend_below(ax, entries)
    return ax


def _mark_changes_of_eta(
    ax: Axes, xs: ArrayLike, ys: ArrayLike, etas: list[NDArray[Any]]
) -> list[tuple[Artist, str]]:
    """A quicker robot may lose its schedule at such a line, since Eq. (14) rounds η up there."""
    from matplotlib.lines import Line2D

    for eta in etas:
        if levels := sorted(set(eta.flat))[:-1][:_MOST_LINES]:
            ax.contour(xs, ys, eta, [n + 0.5 for n in levels], colors=RED, linewidths=1)
    words = "the paper's rounding of eta changes (it serves a type in one round out of eta)"
    if all(eta.min() == eta.max() for eta in etas):
        return [(Line2D([], [], linestyle=""), "the paper serves a type in one round out of eta")]
    return [(Line2D([], [], color=RED, linewidth=1), words)]


def _time(instance: Instance, key: str) -> Fraction | None:
    """The tool's own value for a key that `sweep` has taken."""
    name, _, field = key.rpartition(".")
    steps = (
        step for wafer_type in instance.types for step in wafer_type.route if name in step.modules
    )
    value: Fraction | None = getattr(next(steps) if field in _OF_STEPS else instance.robot, field)
    return value


def _mark_the_tool(ax: Axes, x: Fraction | None, y: Fraction | None) -> tuple[Artist, str]:
    (left, right), (bottom, top) = ax.get_xlim(), ax.get_ylim()
    is_shown = x is not None and y is not None and left <= x <= right and bottom <= y <= top
    xs, ys = ([float(time or 0)] * is_shown for time in (x, y))
    style: dict[str, Any] = {"markersize": 15, "markeredgecolor": "black", "clip_on": False}
    (star,) = ax.plot(xs, ys, "*", color="white", zorder=5, **style)
    place = " and ".join("no limit" if time is None else f"{decimal(time)} s" for time in (x, y))
    return star, f"your tool, at {place}{'' if is_shown else ', is off this map'}"
