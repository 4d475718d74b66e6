"""The speeds, as ratios within one run on the default suite. For an idle Linux machine."""

from __future__ import annotations

import gc
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable
from dataclasses import astuple
from functools import partial
from statistics import fmean, median
from typing import Any

import highspy
import numpy as np

import msscheck
from milp.highs import Vertex
from milp.paper.cycle import choose_etas, cycle_of
from milp.paper.eta import solve_milp
from milp.paper.event import solve_event
from milp.paper.lp import solve_exactly, solve_lp, solve_lp_plain
from milp.paper.templates import lp_matrix
from msscheck.benchmark.plan import Plan
from msscheck.benchmark.rows import run_chunk
from msscheck.checking.comparison import cross_check
from robotorder.clock import Clock

_BATCH = 100
_RUN = 20_000
_SWEPT = 1_000_000
_PEAK = """
import resource, sys
from msscheck.cli import main
try:
    main()
finally:
    for who in resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN:
        print(resource.getrusage(who).ru_maxrss)
"""


def _seconds(function: Callable[..., object], *args: Any) -> float:
    began = time.perf_counter()
    function(*args)
    return time.perf_counter() - began


def _raw_highspy() -> tuple[
    Callable[[msscheck.Instance], list[Any]], Callable[[list[Any]], object]
]:
    """The floor: one solver with presolve off, handed finished arrays."""
    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    for option, value in ("output_flag", False), ("threads", 1), ("presolve", "off"):
        highs.setOptionValue(option, value)

    def prepare(instance: msscheck.Instance) -> list[Any]:
        cycle = cycle_of(instance)
        matrix = lp_matrix(cycle, choose_etas(instance, cycle, None))
        matrix.integer, matrix.start = [False] * len(matrix.cost), []
        kinds = [float] * 5 + [np.int32, np.int32, float, np.int32]
        arrays = [np.array(part, kind) for part, kind in zip(astuple(matrix), kinds, strict=False)]
        return [len(matrix.cost), len(matrix.row_start), len(matrix.value), 2, 1, 0.0, *arrays]

    def solve(model: list[Any]) -> object:
        highs.passModel(*model)
        highs.run()
        return highs.getModelStatus(), highs.getSolution().col_value

    return prepare, solve


def _fast_route(instance: msscheck.Instance) -> Vertex:
    """The verdict and the exact solution. Like the baseline, it stops short of the schedule."""
    cycle = cycle_of(instance)
    return solve_exactly(cycle, choose_etas(instance, cycle, None), Clock(), in_bulk=True)


def _solves() -> dict[str, list[float]]:
    """Seconds for each instance. The routes take turns in batches, so that drift hits all alike."""
    plan, (prepare, raw) = Plan.of(), _raw_highspy()
    routes: dict[str, Callable[[msscheck.Instance], object]] = {
        "baseline": solve_lp_plain,
        "lp": _fast_route,
        "schedule": partial(solve_lp, in_bulk=True),
        "whole": solve_lp,
        "event": solve_event,
        "milp": partial(solve_milp, in_bulk=True),
    }
    solve_lp_plain(plan.instance(0))  # Its imports are not part of the baseline.
    times: dict[str, list[float]] = defaultdict(list)
    for first in range(0, plan.count, _BATCH):
        rows = range(first, first + _BATCH)
        for name, route in routes.items():
            gc.collect()  # No route pays for the garbage of another.
            times[name] += [_seconds(route, plan.instance(row)) for row in rows]
        times["raw"] += [
            _seconds(raw, model) for model in [prepare(plan.instance(r)) for r in rows]
        ]
    return times


def _sweep() -> tuple[float, float]:
    """Seconds a point by NumPy and by the baseline, with all times of Example 3 varied."""
    instance, rng = msscheck.example("example-3"), np.random.default_rng(0)
    times = {
        f"{step.modules[0]}.{field}": float(getattr(step, field)) + rng.integers(-9, 10, _SWEPT)
        for each in instance.types
        for step in each.route
        for field in ("process", "max_delay")
    }
    baseline = fmean(_seconds(solve_lp_plain, instance) for _ in range(200))
    return median(_seconds(msscheck.sweep, instance, times) for _ in range(3)) / _SWEPT, baseline


def _bench(count: int, jobs: int) -> tuple[float, list[int]]:
    """Seconds from start to exit, and the peak memory in KiB of the parent and of a worker."""
    with tempfile.TemporaryDirectory() as folder:
        options = ["--count", str(count), "--jobs", str(jobs), "--out", folder, "--json"]
        began = time.perf_counter()
        printed = subprocess.run(
            [sys.executable, "-c", _PEAK, "bench", *options], capture_output=True, check=True
        )
        return time.perf_counter() - began, list(map(int, printed.stdout.split()[-2:]))


def _sample_share() -> float:
    """The share of a default run's checking that goes into the sample of `event` and `milp`."""
    plan, core, sample = Plan.of(), 0.0, 0.0

    def check(row: int, methods: tuple[str, ...]) -> None:
        cross_check(plan.instance(row), methods, plan.options)

    for row in range(plan.count):
        core += (own := _seconds(check, row, plan.methods))
        if plan.methods_of(row) != plan.methods:
            sample += _seconds(check, row, plan.methods_of(row)) - own
    return sample / (core + sample)


def _against_sequence() -> float:
    """The whole check of a claim on one worker, over the baseline, which is timed in between."""
    plan, paper = Plan.of("backward", subject="closedform.backward:least_period"), Plan.of()
    whole = baseline = 0.0
    for chunk in range(plan.chunks):
        gc.collect()
        whole += _seconds(run_chunk, plan, chunk)
        rows = plan.rows_of(chunk)
        baseline += sum(_seconds(solve_lp_plain, paper.instance(row)) for row in rows)
    return whole / baseline


def main() -> None:
    times = _solves()
    mean = {name: fmean(values) for name, values in times.items()}
    middle = {name: median(values) / median(times["baseline"]) for name, values in times.items()}
    point, sweep_baseline = _sweep()
    (short, short_peaks), (two, peaks) = _bench(_RUN, 2), _bench(10 * _RUN, 2)
    one, _ = _bench(10 * _RUN, 1)
    whole = one / (10 * _RUN)
    memory = ", ".join(
        f"{a / 1024:.0f} to {b / 1024:.0f} MiB" for a, b in zip(short_peaks, peaks, strict=True)
    )
    rows = {
        "Baseline: a fresh Pyomo model and solver": f"{mean['baseline'] * 1e3:.2f} ms",
        "The LP in bulk, against the baseline": f"{mean['baseline'] / mean['lp']:.1f}× as fast",
        "The LP in bulk, against raw highspy": f"{mean['lp'] / mean['raw']:.2f}× the time",
        "The same with the schedule built": f"{mean['schedule'] / mean['raw']:.2f}× the time",
        "`lp` on the whole Pyomo model": f"{mean['baseline'] / mean['whole']:.1f}× as fast",
        "The whole cross-check on one worker": f"{mean['baseline'] / whole:.1f}× as fast",
        "Two workers against one": f"{one / two:.2f}× as fast",
        "The NumPy sweep": f"{sweep_baseline / point:,.0f}× as fast",
        "Ten times the instances: time": f"{two / short:.1f}×",
        "Ten times the instances: peak memory (parent, worker)": memory,
        "`event`, median against the baseline's": f"{middle['event']:.2f}× the time",
        "`milp`, median against the baseline's": f"{middle['milp']:.2f}× the time",
        "A claim against `sequence`, whole check": f"{_against_sequence():.2f}× the time",
        "The sample's share of a default run": f"{_sample_share():.0%}",
    }
    print("| What | Measured |\n|---|---|")
    print("\n".join(f"| {what} | {figure} |" for what, figure in rows.items()))


if __name__ == "__main__":
    main()
