"""Certified bounds against the best makespans that are known, and the time that they take.

A FOLDER holds instances. Their best makespans are those of its expected.csv or _known.csv, or of a
search if that is shorter. Two figures in a cell are the median and the worst.

python -m benchmarks.bounds FOLDER... [--time-limit S]
"""

from __future__ import annotations

import json
import time
from collections import defaultdict
from fractions import Fraction
from pathlib import Path
from statistics import median
from typing import NamedTuple

import click

import msscheck
from benchmarks.makespan import instances_in, known_makespans
from milp.lot.programs import solve_program
from msscheck import Instance
from msscheck.benchmark.file_suites import read_folder
from msscheck.benchmark.known_values import KNOWN
from robotorder.bounds.method import Certifier
from robotorder.clock import Clock
from wafertool.bounds.files import to_dict


class _Row(NamedTuple):
    over_the_bound: float
    seconds: float
    """For making the certificate, with any cases, and checking it."""
    kilobytes: float


def _measure(tool: Instance, known: Fraction | None, seconds: float) -> _Row:
    found = msscheck.solve(tool, "makespan", time_limit=seconds).makespan if seconds else None
    best, began = min(filter(None, [known, found])), time.perf_counter()
    certifier = Certifier(tool).improve(solve_program, Clock())
    certifier.refute(best, Clock())
    text = json.dumps(to_dict(certifier.best.certificate, tool))
    bound = msscheck.certified_bound(tool, json.loads(text))
    spent = time.perf_counter() - began
    print(f"{tool.name}: bound {float(bound):g} in {spent:.2f} s, best {float(best):g}", flush=True)
    return _Row(float(best / bound), spent, len(text) / 1000)


@click.command(help=__doc__)
@click.argument("folders", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option("--time-limit", default=10.0, help="Of the search. 0 means none.")
def main(folders: tuple[Path, ...], time_limit: float) -> None:
    msscheck.plan(msscheck.example("loadlocks"), time_limit=1)  # Loading is not measured.
    shapes: dict[str, list[_Row]] = defaultdict(list)
    for folder in folders:
        known = known_makespans(folder)
        if (folder / KNOWN).exists():
            known |= {name: row.best for name, row in read_folder(folder).known.items()}
        for shape, tool in instances_in(folder):
            shapes[shape].append(_measure(tool, known.get(tool.name), time_limit))
    shapes["all"] = [row for rows in shapes.values() for row in rows]
    columns = "Optimal by a certificate | Best known over the bound | Seconds | Kilobytes"
    print(f"\n| Shape | {columns} |\n|---|{'--:|' * 4}")
    for shape, rows in shapes.items():
        met = sum(row.over_the_bound == 1 for row in rows)
        cells = (
            f"{median(each):.{places}f}; {max(each):.{places}f}"
            for each, places in zip(zip(*rows, strict=True), (3, 2, 1), strict=True)
        )
        print(f"| {shape} | {met} of {len(rows)} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
