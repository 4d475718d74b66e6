"""Charts that explain the paper's verdicts. Each takes and returns matplotlib axes."""

from __future__ import annotations

from typing import TYPE_CHECKING

import closedform
from closedform.analysis import CASES
from wafertool import InputError, Instance, Result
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
from wafertool.values import decimal

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from numpy.typing import ArrayLike

_CASES = {
    "1.1": (BLUE, "1.1 runs at a step's pace"),
    "1.2": (SKY, "1.2 runs at the robot's pace"),
    "2.1": (GREEN, "2.1 runs with waits in swaps"),
    "1.3": ("#eeeeee", "1.3 none: ψ_Rc over φ_Umin"),
    "2.2": ("#cccccc", "2.2 none: too much waiting"),
    "2.3": ("#a0a0a0", "2.3 none: no time for the waits"),
}


def plot_workloads(source: Instance | Result, ax: Axes | None = None) -> Axes:
    """Each step's workload interval [φ_L, φ_U] against ψ_Rc and Ψ, as in the paper's Figs. 2-3.

    A result lends its η; an instance uses those of Eq. (14).
    """
    load_matplotlib()
    from matplotlib.patches import Patch

    instance, eta = (source.instance, source.eta) if isinstance(source, Result) else (source, None)
    result = closedform.solve(instance, eta=eta)
    steps, robot_time, pace = result.steps, result.robot_time or 0, result.largest_lower_workload
    labels = [f"{short(step.type)}, step {step.step} ({short(step.modules)})" for step in steps]
    ax = ax or new_axes(6.5 + 0.08 * max(map(len, labels)), min(2.2 + 0.26 * len(steps), 60))
    marks = [(robot_time, "ψ_Rc, the robot's work", "-"), (pace, "φ_Lmax, the slowest step", ":")]
    if result.robot_budget < pace:
        marks.append((result.robot_budget, "Ψ, the most that ψ_Rc may be", "--"))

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
        if end >= right:  # The interval goes on past the chart.
            ax.plot(right, row, marker=">", color=colour, markersize=11, clip_on=False)

    entries: list[tuple[Artist, str]] = [
        (Patch(color=SKY), "fits the pace"),
        (Patch(color=RED), "needs a wait in its swap"),
    ]
    for time, label, style in marks:
        line = ax.axvline(float(time), color="black", linestyle=style, linewidth=1.2)
        entries.append((line, f"{label}: {decimal(time, 2)}{', off the chart' * (time < left)}"))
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
    """The paper's verdict over two times, each a key of `sweep` with its values.

    For example: plot_map(instance, ("PM1.process", range(50, 150)), ("robot.move", range(6))).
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
    cases = closedform.sweep(instance, {x[0]: xs[None, :], y[0]: ys[:, None]}).case
    ax = ax or new_axes(7.5, 5.8)
    colours = ListedColormap([_CASES[case][0] for case in CASES])
    codes = np.searchsorted(CASES, cases)
    ax.pcolormesh(xs, ys, codes, cmap=colours, vmin=-0.5, vmax=5.5, rasterized=True)
    text = as_written([x[0], y[0], instance.name])
    ax.set_xlabel(f"{x[0]}, seconds", **text)
    ax.set_ylabel(f"{y[0]}, seconds", **text)
    ax.set_title(f"{short(instance.name)}: the paper's sequence, by case", loc="left", **text)
    legend_below(ax, [(Patch(facecolor=c, edgecolor="#777777"), t) for c, t in _CASES.values()])
    return ax
