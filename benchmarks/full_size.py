"""Full-size tools at short limits, against the best known, the simple rules and a module's failure.

A FOLDER holds instances, such as those of `benchmarks.shapes --full-size`, and perhaps an
expected.csv with the columns name and best_known. Every schedule is replayed. Two figures in a
cell are the median and the worst.

python -m benchmarks.full_size FOLDER... [--longest S]
python -m benchmarks.full_size FOLDER... --salvage [--time-limit S] [--modules N]
python -m benchmarks.full_size FOLDER... --times 10
"""

from __future__ import annotations

import random
import resource
import time
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from statistics import median
from typing import NamedTuple

import click

import msscheck
from benchmarks.makespan import instances_in, known_makespans
from msscheck import Instance, baselines
from robotorder.plans.result import Plan

_LIMITS = 1, 10
_EFFORT_OF_THE_OLD_PLAN = 5

_Tools = list[tuple[str, Instance]]
"""Each after its shape."""


class _Row(NamedTuple):
    over_the_best: list[float]
    """By limit."""
    over_the_rules: float
    """At the first limit."""


def _makespan(tool: Instance, seconds: float, seed: int = 0) -> Fraction:
    result = msscheck.solve(tool, "makespan", time_limit=seconds, seed=seed)
    if not result.makespan or msscheck.replay(tool, result.events()):
        raise SystemExit(f"{tool.name}: no valid schedule in {seconds} s")
    return result.makespan


def _by_simple_rules(tool: Instance) -> Fraction | float:
    """The action that can start first, with ties to the later step or to the earlier one."""
    runs = (
        baselines.earliest(tool),
        baselines.dispatch(tool, lambda offers: min(offers, key=lambda o: (o.start, o.step))),
    )
    ends = (max(event.end for event in run) for run in runs if isinstance(run, list))
    return min(ends, default=float("inf"))


def _measure(tool: Instance, longest: float, known: Fraction | None) -> _Row:
    makespans, by_rules = [_makespan(tool, limit) for limit in _LIMITS], _by_simple_rules(tool)
    long_run = _makespan(tool, longest, seed=1) if longest else None
    best = min(filter(None, [*makespans, by_rules, known, long_run]))
    figures = ", ".join(f"{float(each):g}" for each in makespans)
    print(f"{tool.name}: {figures}; rules {float(by_rules):g}, best {float(best):g}", flush=True)
    return _Row([float(each / best) for each in makespans], float(makespans[0] / by_rules))


def _makespans(tools: _Tools, longest: float, known: dict[str, Fraction]) -> None:
    shapes: dict[str, list[_Row]] = defaultdict(list)
    for shape, tool in tools:
        shapes[shape].append(_measure(tool, longest, known.get(tool.name)))
    shapes["all"] = [row for rows in shapes.values() for row in rows]
    limits = " | ".join(f"{limit} s over the best known" for limit in _LIMITS)
    print(f"\n| Shape | Tools | {limits} | 1 s over the simple rules |\n|---|{'--:|' * 4}")
    for shape, rows in shapes.items():
        columns = zip(*((*row.over_the_best, row.over_the_rules) for row in rows), strict=True)
        cells = " | ".join(f"{median(each):.3f}; {max(each):.3f}" for each in columns)
        print(f"| {shape} | {len(rows)} | {cells} |")


def _replans(tool: Instance, seconds: float, most: int | None) -> Iterator[Plan]:
    """Each module that has a sibling at all its steps goes down, at a time of its own."""
    steps = [step for each in tool.types for step in each.route]
    alone = {step.modules[0] for step in steps if len(step.modules) == 1}
    modules = sorted({name for step in steps for name in step.modules} - alone)
    old, dice = msscheck.plan(tool, effort=_EFFORT_OF_THE_OLD_PLAN), random.Random(tool.name)
    assert old.makespan
    for module in dice.sample(modules, len(modules))[:most]:
        at = int(old.makespan * Fraction(dice.randint(20, 80), 100))
        plan = msscheck.plan(
            tool, after=old.events(), at=at, down=[module], salvage=True, time_limit=seconds
        )
        figures = f"{plan.status}, {len(plan.given_up)} given up"
        print(f"{tool.name}, {module} down at {at} s: {figures}", flush=True)
        yield plan


def _salvage(tools: _Tools, seconds: float, most: int | None) -> None:
    shapes: dict[str, list[Plan]] = defaultdict(list)
    for shape, tool in tools:
        shapes[shape] += _replans(tool, seconds, most)
    shapes["all"] = [plan for plans in shapes.values() for plan in plans]
    columns = "Replans | With a plan | Proved to have none | Giving up wafers | Most given up"
    print(f"\n| Shape | {columns} |\n|---|{'--:|' * 5}")
    for shape, plans in shapes.items():
        lost = [len(plan.given_up) for plan in plans if plan.makespan]
        none = sum(plan.status == "infeasible" for plan in plans)
        cells = len(plans), len(lost), none, sum(map(bool, lost)), max(lost, default=0)
        print(f"| {shape} | {' | '.join(map(str, cells))} |")


def _larger_lots(tools: _Tools, times: int, seconds: float) -> None:
    for _, tool in tools:
        larger, began = tool.with_quantities(times * t.quantity for t in tool.types), time.time()
        result = msscheck.solve(larger, "makespan", time_limit=seconds)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        figures = f"gap {float(result.gap or 0):.1%} after {time.time() - began:.1f} s"
        print(f"{tool.name}: {figures}; peak memory so far {peak:.0f} MiB", flush=True)


@click.command(help=__doc__)
@click.argument("folders", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option("--longest", default=60.0, help="A run for the best known. 0 means none.")
@click.option("--salvage", is_flag=True, help="Replan after each module's failure instead.")
@click.option("--modules", type=int, help="With --salvage: at most so many for a tool.")
@click.option("--times", type=int, help="Give the peak memory for lots so many times as large.")
@click.option("--time-limit", default=5.0, help="With --salvage or --times.")
def main(
    folders: tuple[Path, ...],
    longest: float,
    salvage: bool,
    modules: int | None,
    times: int | None,
    time_limit: float,
) -> None:
    tools = [each for folder in folders for each in instances_in(folder)]
    for method in "makespan", "free":  # Loading and compiling are not measured.
        msscheck.solve(msscheck.example("loadlocks"), method, time_limit=2)
    if salvage:
        _salvage(tools, time_limit, modules)
    elif times:
        _larger_lots(tools, times, time_limit)
    else:
        known = {name: best for each in folders for name, best in known_makespans(each).items()}
        _makespans(tools, longest, known)


if __name__ == "__main__":
    main()
