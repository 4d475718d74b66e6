"""Full-size shifts in 10 s, against the best known and a rule that takes the most urgent lot first.

Each has six lots, three ports, an urgent lot and due times. The best known is the best schedule by
the whole objective, of all runs. Two figures in a cell are the median and the worst.

python -m benchmarks.shifts {tune|report} [--count N] [--longest S]
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from itertools import product
from statistics import median

import click

import msscheck
from benchmarks.shapes import PARTS, SHIFTS, shape
from msscheck import Instance, baselines
from wafertool.schedules.events import AnyEvent
from wafertool.schedules.objective import Objective, objective_of

_SECONDS = 10


def _objective(tool: Instance, events: Sequence[AnyEvent]) -> Objective:
    if msscheck.replay(tool, events):
        raise SystemExit(f"{tool.name}: a schedule fails its replay")
    return objective_of(tool, events)


def _measure(tool: Instance, longest: float) -> list[float]:
    """The urgent lot has no due time, so its end is the first level's tardiness."""
    runs = [(_SECONDS, 0), (longest, 1)] if longest else [(_SECONDS, 0)]
    results = [
        msscheck.solve(tool, "makespan", time_limit=limit, seed=seed) for limit, seed in runs
    ]
    found = [_objective(tool, result.events()) for result in results]
    by_rule = baselines.earliest(tool)
    assert isinstance(by_rule, list)
    ours, rule = found[0], _objective(tool, by_rule)
    best = min(*found, rule)
    shown = ("/".join(f"{float(level):g}" for level in each.levels) for each in (ours, best, rule))
    print("{}: {}; best {}, rule {}".format(tool.name, *shown), flush=True)
    urgent_end, makespan = ours.tardiness[0], ours.makespan
    ratios = (
        urgent_end / best.tardiness[0],
        makespan / best.makespan,
        urgent_end / rule.tardiness[0],
        makespan / rule.makespan,
    )
    return list(map(float, ratios))


@click.command(help=__doc__)
@click.argument("part", type=click.Choice(PARTS))
@click.option("--count", default=3, help="Of each shape.")
@click.option("--longest", default=60.0, help="A run for the best known. 0 means none.")
def main(part: str, count: int, longest: float) -> None:
    msscheck.solve(msscheck.example("shift"), "makespan", time_limit=2)  # Loading is not measured.
    shapes: dict[str, list[list[float]]] = defaultdict(list)
    for name, index in product(SHIFTS, range(count)):
        shapes[name].append(_measure(shape(part, name, index), longest))
    shapes["all"] = [row for rows in shapes.values() for row in rows]
    columns = (
        f"{what} over the {other}"
        for other in ("best known", "rule")
        for what in ("Urgent lot's end", "Makespan")
    )
    print(f"\n| Shape | Tools | {' | '.join(columns)} |\n|---|{'--:|' * 5}")
    for name, rows in shapes.items():
        cells = (f"{median(each):.3f}; {max(each):.3f}" for each in zip(*rows, strict=True))
        print(f"| {name} | {len(rows)} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
