"""The figures of the makespan method, beside CP-SAT and `free`. Every schedule is replayed.

python -m benchmarks.makespan [SUITE.toml | FOLDER] [--time-limit S] [--longer S] [--only PATTERN]
python -m benchmarks.makespan --long-orders
"""

from __future__ import annotations

import csv
import resource
import time
from collections.abc import Iterator
from fnmatch import fnmatch
from fractions import Fraction
from pathlib import Path
from statistics import median
from typing import NamedTuple

import click

import msscheck
from benchmarks.rivals import by_cpsat, by_free
from msscheck import Instance
from msscheck.benchmark.suites import read_suite
from robotorder.makespan.result import MakespanResult

_LOTS = Path(__file__).with_name("full-lots.toml")
_RIVALS_MEET_A_PROOF_EVERY = 11
"""No rival can beat a proved makespan, so most of their time would be wasted on those."""


class _Row(NamedTuple):
    family: str
    result: MakespanResult
    seconds: float
    best_known: Fraction
    rivals: dict[str, Fraction | None]


def instances_in(source: Path) -> Iterator[tuple[str, Instance]]:
    if source.is_dir():
        files = sorted(file for file in source.iterdir() if file.suffix in (".json", ".toml"))
        return ((file.stem.rstrip("-0123456789"), msscheck.read(file)) for file in files)
    suite = read_suite(source)
    return (
        (family, suite.instance(family, 0, index))
        for family, index in map(suite.locate, range(suite.count))
    )


def known_makespans(source: Path) -> dict[str, Fraction]:
    """The makespans in a folder's expected.csv."""
    if not (source / "expected.csv").is_file():
        return {}
    with (source / "expected.csv").open(encoding="utf-8", newline="") as file:
        rows = [row for row in csv.DictReader(file) if row.get("measure", "makespan") == "makespan"]
    return {
        Path(row["name"]).name: Fraction(text)
        for row in rows
        if (text := row.get("best_known", row.get("makespan")))
    }


def _solve(instance: Instance, seconds: float, seed: int = 0) -> MakespanResult:
    result = msscheck.solve(instance, "makespan", time_limit=seconds, seed=seed)
    assert isinstance(result, MakespanResult)
    return result


def _rivals(instance: Instance, seconds: float) -> dict[str, Fraction | None]:
    found = {"CP-SAT": by_cpsat(instance, seconds)}
    if not instance.extensions:
        found["free"] = by_free(instance, seconds)
    return found


def _measure(
    family: str,
    instance: Instance,
    seconds: float,
    longer: float,
    known: Fraction | None,
    *,
    meets_rivals: bool,
    is_sampled: bool,
) -> _Row:
    began = time.perf_counter()
    result = _solve(instance, seconds)
    spent, is_open = time.perf_counter() - began, result.status != "optimal"
    rivals = _rivals(instance, seconds) if meets_rivals and (is_open or is_sampled) else {}
    long_run = _solve(instance, longer, seed=1).makespan if is_open and longer else None
    best = min(filter(None, [result.makespan, known, long_run, *rivals.values()]))
    others = {"known": known, "longer": long_run} | rivals
    shown = ", ".join(
        f"{name} {float(value or 'inf'):g}"
        for name, value in others.items()
        if value or name in rivals
    )
    figures = f"{float(result.makespan or 'inf'):g} (bound {float(result.lower_bound or 0):g})"
    print(f"{instance.name}: {result.status} {figures} in {spent:.1f} s; {shown}", flush=True)
    return _Row(family, result, spent, best, rivals)


def _summary(name: str, rows: list[_Row]) -> str:
    makespans = [row.result.makespan or float("inf") for row in rows]
    over_best = [float(own / row.best_known) for own, row in zip(makespans, rows, strict=True)]
    over_bound = [
        float(own / (row.result.lower_bound or 1)) for own, row in zip(makespans, rows, strict=True)
    ]
    cells = [name, f"{sum(row.result.status == 'optimal' for row in rows)} of {len(rows)}"]
    cells += [f"{median(ratios):.3f}; {max(ratios):.3f}" for ratios in (over_best, over_bound)]
    for rival in "CP-SAT", "free":
        met = [
            (row.rivals[rival], own)
            for row, own in zip(rows, makespans, strict=True)
            if rival in row.rivals
        ]
        ratios = [float(theirs / own) for theirs, own in met if theirs]
        spread = (
            f", at {min(ratios):.3f}; {median(ratios):.3f}; {max(ratios):.3f}" if ratios else ""
        )
        cells.append(f"{len(ratios)} of {len(met)}{spread}" if met else "-")
    return f"| {' | '.join(cells)} |"


def _long_orders(seconds: float) -> None:
    """The first lot of each family, with its types in the same proportion."""
    suite = read_suite(_LOTS)
    print("| Family | Gap at 600 wafers | Gap at 6,000 | Seconds at 6,000 |\n|---|--:|--:|--:|")
    for family in suite.families:
        lot, gaps = suite.instance(family.name, 0, 0), []
        for factor in 24, 240:
            longer = lot.with_quantities(factor * each.quantity for each in lot.types)
            began = time.perf_counter()
            gaps.append(float(_solve(longer, seconds).gap or 0))
        print(
            f"| {family.name} | {gaps[0]:.2%} | {gaps[1]:.2%} | {time.perf_counter() - began:.1f} |"
        )
    print(f"Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MiB")


@click.command(help=__doc__)
@click.argument("source", type=click.Path(exists=True, path_type=Path), default=_LOTS)
@click.option("--time-limit", default=10.0, help="For the method and for each rival.")
@click.option("--longer", default=30.0, help="A second run, for the best known. 0 means none.")
@click.option("--only", default="*", help="Instances whose names match, such as 'tiny-*'.")
@click.option("--rivals/--no-rivals", default=True)
@click.option("--long-orders", is_flag=True, help="Compare 600 wafers with 6,000 instead.")
def main(
    source: Path, time_limit: float, longer: float, only: str, rivals: bool, long_orders: bool
) -> None:
    _solve(msscheck.example("one-arm"), 0.1)  # Loading and compiling are not measured.
    if long_orders:
        return _long_orders(time_limit)
    known, rows = known_makespans(source), []
    for number, (family, instance) in enumerate(instances_in(source)):
        if fnmatch(instance.name, only):
            is_sampled = number % _RIVALS_MEET_A_PROOF_EVERY == 0
            rows.append(
                _measure(
                    family,
                    instance,
                    time_limit,
                    longer,
                    known.get(instance.name),
                    meets_rivals=rivals,
                    is_sampled=is_sampled,
                )
            )
    print("\n| Family | Proved | Over the best: median; worst | Over the bound | CP-SAT | `free` |")
    print("|---|--:|--:|--:|--:|--:|")
    for family in dict.fromkeys(row.family for row in rows):
        print(_summary(family, [row for row in rows if row.family == family]))
    print(_summary("all", rows))
    return None


if __name__ == "__main__":
    main()
