"""How the gap of the makespan method closes, on one core and on two, beside CP-SAT and `free`.

FOLDER holds instances, such as those of `benchmarks.shapes`. It needs Linux, for its choice of
cores. Two figures in a cell are the median and the worst.

python -m benchmarks.gaps FOLDER PLOT.svg
"""

from __future__ import annotations

import os
import re
import time
from collections import defaultdict
from collections.abc import Iterable
from itertools import product
from pathlib import Path
from statistics import median
from typing import NamedTuple

import click
import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

import msscheck
from benchmarks.makespan import instances_in
from benchmarks.rivals import by_cpsat, by_free
from msscheck import Instance, methods
from msscheck.methods.options import Options

_SHORT, _LONG = 1, 10
_CORES = {1: "One core", 2: "Two cores"}
_STANDING = re.compile(r"Makespan ([\d.e+]+) s, bound ([\d.e+]+) s")


class _Run(NamedTuple):
    makespan: float
    gaps: dict[float, float]
    """By the seconds that had passed. The last is that of the result."""

    @property
    def gap(self) -> float:
        return self.gaps[max(self.gaps)]


class _Row(NamedTuple):
    runs: dict[tuple[int, int], _Run]
    """By cores and time limit."""
    cpsat: float | None
    """Its makespan over ours."""
    free: float | None
    """Likewise, at a fifth of the limit and against our run on one core."""


def _solve(instance: Instance, cores: int, limit: float) -> _Run:
    gaps, began, usual = {0.0: 1.0}, time.perf_counter(), os.sched_getaffinity(0)

    def note(words: str, _share: float) -> None:
        if standing := _STANDING.fullmatch(words):
            makespan, bound = map(float, standing.groups())
            gaps[time.perf_counter() - began] = 1 - bound / makespan

    os.sched_setaffinity(0, sorted(usual)[:cores])
    result = methods.run(instance, "makespan", Options(time_limit=limit), note)
    os.sched_setaffinity(0, usual)
    assert result.makespan and result.gap is not None
    gaps[min(limit, time.perf_counter() - began)] = float(result.gap)
    if breaches := msscheck.replay(instance, result.events()):
        raise SystemExit(f"{instance.name}: {breaches[0]}")
    return _Run(float(result.makespan), {at: gap for at, gap in gaps.items() if at <= limit})


def _measure(instance: Instance) -> _Row:
    runs = {key: _solve(instance, *key) for key in product(_CORES, (_SHORT, _LONG))}
    cpsat = by_cpsat(instance, _LONG)
    free = None if instance.in_order else by_free(instance, _LONG / 5)
    makespans = ", ".join(f"{run.makespan:g} ({run.gap:.1%})" for run in runs.values())
    rivals = f"CP-SAT {float(cpsat or 'inf'):g}, free {float(free or 'inf'):g}"
    print(f"{instance.name}: {makespans}; {rivals}", flush=True)
    return _Row(
        runs,
        cpsat / runs[2, _LONG].makespan if cpsat else None,
        free / runs[1, _LONG].makespan if free else None,
    )


def _range_of(ratios: Iterable[float | None]) -> str:
    listed = list(ratios)
    if not (found := list(filter(None, listed))):
        return "none"
    count = f", on {len(found)} of {len(listed)}" if None in listed else ""
    return f"{min(found):.3f} to {max(found):.3f}{count}"


def _print_table(families: dict[str, list[_Row]]) -> None:
    keys = list(product(_CORES, (_SHORT, _LONG)))
    columns = [f"{_CORES[cores]}, {limit} s" for cores, limit in keys]
    print(f"\n| Shape | {' | '.join(columns)} | CP-SAT | `free` |\n|---|{'--:|' * 6}")
    for family, rows in families.items():
        gaps = ([row.runs[key].gap for row in rows] for key in keys)
        cells = [f"{median(each):.1%}; {max(each):.1%}" for each in gaps]
        cells += _range_of(row.cpsat for row in rows), _range_of(row.free for row in rows)
        print(f"| {family} | {' | '.join(cells)} |")


def _plot(families: dict[str, list[_Row]], path: Path) -> None:
    def gap_at(run: _Run, seconds: float) -> float:
        return run.gaps[max(at for at in run.gaps if at <= seconds)]

    figure = Figure(figsize=(9, 3.4), layout="constrained")
    moments = np.geomspace(0.1, _LONG, 41).tolist()
    for axes, (cores, title) in zip(
        figure.subplots(1, 2, sharey=True), _CORES.items(), strict=True
    ):
        for family, rows in families.items():
            runs = [row.runs[cores, _LONG] for row in rows]
            gaps = [median(gap_at(run, seconds) for run in runs) for seconds in moments]
            axes.step(moments, gaps, where="post", label=family)
        axes.set(title=title, xlabel="Seconds", xscale="log", xlim=(0.1, _LONG), ylim=(-0.01, 0.6))
        axes.xaxis.set_major_formatter("{x:g}")
        axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        axes.grid(alpha=0.3)
    figure.supylabel("Median gap", fontsize="medium")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside right center", frameon=False)
    with rc_context({"svg.fonttype": "none"}):
        figure.savefig(path, metadata={"Date": None})


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("plot", type=click.Path(dir_okay=False, path_type=Path))
def main(folder: Path, plot: Path) -> None:
    for method in "makespan", "free":  # Loading and compiling are not measured.
        msscheck.solve(msscheck.example("loadlocks"), method, time_limit=0.5)
    families: dict[str, list[_Row]] = defaultdict(list)
    for family, instance in instances_in(folder):
        families[family].append(_measure(instance))
    _print_table(families)
    _plot(families, plot)


if __name__ == "__main__":
    main()
