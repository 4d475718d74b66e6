"""Charts of many runs. Those of a benchmark come from its summary."""

from __future__ import annotations

from collections import Counter
from itertools import cycle, pairwise

import numpy as np
from matplotlib.axes import Axes

from msscheck.benchmark.standings import Standings
from msscheck.benchmark.summary import BINS_PER_DECADE, DISTANCES, Summary
from msscheck.subjects.subject import Subject
from robotorder.stress.result import Stress
from wafertool.charts.drawing import (
    BLUE,
    COLOURS,
    GREEN,
    ORANGE,
    RED,
    legend_below,
    new_axes,
    short,
)

_VERDICTS = (
    ("schedulable", ("optimal", "feasible"), BLUE),
    ("overturned by a freer method", ("overturned",), GREEN),
    ("unschedulable", ("infeasible",), "#999999"),
    ("undecided", ("unknown", "refused"), ORANGE),
    ("disagreement", ("disagree",), RED),
)


def verdicts_by_distance(counts: Counter[tuple[int | None, str]]) -> Axes:
    """Stacked bars over the bins of `distance_bin`. Tools without any limit stand apart."""
    ax = new_axes(9, 4.2)
    ranges = [f"{low:g} to {high:g}" for low, high in pairwise([0, *DISTANCES])]
    ranges.append(f"over {DISTANCES[-1]:g}")
    bins = [*range(-len(ranges), len(ranges) + 1), None]
    places = [len(ranges) + 2 if number is None else number for number in bins]
    heights = np.zeros(len(bins))
    for label, statuses, colour in _VERDICTS:
        added = [sum(counts[number, status] for status in statuses) for number in bins]
        if total := sum(added):
            ax.bar(places, added, bottom=heights, color=colour, label=f"{label} ({total:,})")
            heights += added
    ax.axvline(-0.5, color="black", linewidth=0.8)
    labels = [*reversed(ranges), "exactly 0", *ranges, "no limits"]
    ax.set_xticks(places, labels, rotation=40, ha="right", rotation_mode="anchor")
    ax.set_xlabel("seconds by which ψ_Rc lies over the boundary (left) or under it (right)")
    ax.set(ylabel="instances", ylim=(0, 1.05 * max(1, heights.max())))
    ax.locator_params(axis="y", integer=True)
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(frameon=False, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3)
    return ax


def cycle_times(summary: Summary) -> Axes:
    ax = new_axes(5, 4.2)
    ax.axline((0, 0), slope=1, color="#999999", linewidth=0.8, zorder=0)
    for outcome, colour, marker in ("agree", BLUE, "."), ("disagree", RED, "x"):
        if points := summary.points.get(outcome):
            lp, other = zip(*points, strict=True)
            label = f"{outcome} (first {len(points):,})"
            ax.plot(lp, other, marker, color=colour, markersize=4, label=label, rasterized=True)
            ax.legend(frameon=False)
    ax.set(
        xlabel="cycle time by lp, seconds",
        ylabel=f"cycle time by {summary.held_against_lp}, seconds",
    )
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def timed(summary: Summary) -> dict[str, Counter[int]]:
    """The histograms of solve times. Several subjects have theirs in the comparison instead."""
    has_several = summary.standings and len(summary.standings.names) > 1
    return {
        method: counts
        for method, counts in summary.seconds.items()
        if counts and not (has_several and method == Subject.key)
    }


def solve_times(summary: Summary) -> Axes:
    ax = new_axes(5, 4.2)
    for (method, counts), colour in zip(timed(summary).items(), COLOURS, strict=False):
        bins = range(min(counts), max(counts) + 2)
        edges = [1000 * 10 ** (number / BINS_PER_DECADE) for number in bins]
        shares = [100 * counts[number] / counts.total() for number in bins[:-1]]
        ax.stairs(shares, edges, color=colour, linewidth=1.6, label=method)
    ax.legend(frameon=False)
    ax.set(xscale="log", xlabel="milliseconds a solve", ylabel="% of solves")
    # Whole decades always have two labels, so none are needed between them.
    low, high = np.log10(ax.get_xlim())
    ax.set_xlim(10 ** np.floor(low), 10 ** np.ceil(high))
    ax.tick_params(axis="x", which="minor", labelbottom=False)
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def performance_profiles(standings: Standings) -> Axes:
    """After Dolan and Moré (2002). A curve ends at the share that its subject has scheduled."""
    ax, ratios = new_axes(7.5, 4.6), standings.ratios()
    widest = 1.02 * float(ratios[np.isfinite(ratios)].max(initial=1.01))
    entries = []
    for name, of_subject, colour in zip(standings.names, ratios, cycle(COLOURS), strict=False):
        factors, counts = np.unique(of_subject[np.isfinite(of_subject)], return_counts=True)
        shares = 100 * np.cumsum([0, *counts]) / len(of_subject)
        (line,) = ax.step([1, *factors, widest], [*shares, shares[-1]], where="post", color=colour)
        entries.append((line, short(name)))
    ax.set(xlim=(1, widest), ylim=(0, 101), ylabel="% of instances")
    ax.set_xlabel("within this factor of the best subject")
    ax.spines[["top", "right"]].set_visible(False)
    legend_below(ax, entries)
    return ax


def makespans(answer: Stress) -> Axes:
    ax = new_axes(7, 3.4)
    ax.hist(list(map(float, answer.makespans)), bins=20, color=BLUE, label="uniform overruns")
    ends = (answer.best_makespan, "no overrun", ":"), (answer.worst_makespan, "guaranteed", "-")
    for makespan, label, line in ends:
        ax.axvline(float(makespan or 0), color=RED, linestyle=line, label=label)
    ax.set(xlabel="makespan, seconds", ylabel="runs")
    ax.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    ax.spines[["top", "right"]].set_visible(False)
    return ax
