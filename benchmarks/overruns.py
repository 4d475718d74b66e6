"""What overruns cost the makespan method, and how long `stress` takes.

Two figures in a cell are the median and the worst.

python -m benchmarks.overruns [--count N] [--networks FILE.jsonl]
"""

from __future__ import annotations

import json
import math
import time
from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction
from pathlib import Path
from statistics import median

import click

import msscheck
from msscheck import Instance
from msscheck.benchmark.suites import read_suite
from msscheck.methods import METHODS, run
from msscheck.methods.costs import with_cost
from msscheck.methods.options import Options
from robotorder.temporal.controllability import Closure, check
from robotorder.temporal.network import Constraint, Link, Network
from wafertool import limits
from wafertool.schedules.events import actions_in_lot

_LOTS = read_suite(Path(__file__).with_name("full-lots.toml"))
_SHARE = Fraction(3, 100)


def _spread(values: Iterable[float], form: str = ".2f") -> str:
    listed = list(values)
    return f"{median(listed):{form}}; {max(listed):{form}}"


def _times(tool: Instance, factor: int) -> Instance:
    return tool.with_quantities(factor * each.quantity for each in tool.types)


def _row(family: str, tools: list[Instance]) -> str:
    seconds: dict[str, list[float]] = defaultdict(list)
    gaps: dict[str, list[float]] = {"fixed": [], "varied": []}
    for tool in tools:
        varied, events = tool.with_overrun(_SHARE), {}
        for name, instance in ("fixed", tool), ("varied", varied):
            began = time.perf_counter()
            result = run(instance, "makespan", Options())
            seconds[name].append(time.perf_counter() - began)
            gaps[name].append(float(result.gap or 0))
            events[name] = result.events()
        began = time.perf_counter()
        with_cost(METHODS["makespan"], result, Options())
        seconds["cost"].append(time.perf_counter() - began)
        for name, order in ("yes", events["varied"]), ("either", events["fixed"]):
            began = time.perf_counter()
            msscheck.stress(varied, order)
            seconds[name].append(time.perf_counter() - began)
    cells = [f"{sum(seconds[name]):.1f}" for name in (*gaps, "cost")]
    cells += [_spread(each, ".1%") for each in gaps.values()]
    cells += [_spread(seconds[name]) for name in ("yes", "either")]
    return f"| {family} | {' | '.join(cells)} |"


def _is_controllable(record: dict[str, list[dict[str, Fraction | int | str]]]) -> bool:
    """In the JSON of HEATlab's Prob-in-Ctrl, where `stcu` is a contingent link."""
    rows = record["constraints"]
    bounds = [row[key] for row in rows for key in ("min_duration", "max_duration")]
    scale = math.lcm(*(each.denominator for each in bounds if not isinstance(each, str)))
    constraints, links = [], []
    for row in rows:
        first, second = int(row["first_node"]), int(row["second_node"])
        least, most = row["min_duration"], row["max_duration"]
        if row["type"] == "stcu":
            links.append(Link(first, second, int(least * scale), int(most * scale)))
            continue
        if not isinstance(most, str):
            constraints.append(Constraint(first, second, int(most * scale)))
        if not isinstance(least, str):
            constraints.append(Constraint(second, first, -int(least * scale)))
    nodes = 1 + max(int(each["node_id"]) for each in record["nodes"])
    return isinstance(check(Network(nodes, constraints, links)), Closure)


@click.command(help=__doc__)
@click.option(
    "--count",
    default=6,
    help="Lots of 25 wafers in each family. A third as many have 250, and one 750.",
)
@click.option("--networks", type=click.File(encoding="utf-8"), help="Check these instead.")
def main(count: int, networks: Iterable[str] | None) -> None:
    if networks:
        records = [json.loads(line, parse_float=Fraction) for line in networks]
        right = sum(_is_controllable(each) == each["controllable"] for each in records)
        print(f"{right} of {len(records)} networks come out as published.")
        return
    for method in "makespan", "free":  # Loading and compiling are not measured.
        msscheck.solve(msscheck.example("loadlocks"), method, time_limit=0.5)
    headings = "Seconds without | With | For the cost | Gap without | With | `stress` | The other"
    print(f"| Lots | {headings} |\n|---|{'--:|' * 7}")
    for factor, lots in (1, count), (10, -(-count // 3)), (30, 1):
        for family in _LOTS.families:
            tools = [_times(_LOTS.instance(family.name, 0, n), factor) for n in range(lots)]
            if all(actions_in_lot(each) <= limits.STRESS_ACTIONS for each in tools):
                print(_row(f"{family.name}, {25 * factor} wafers", tools), flush=True)


if __name__ == "__main__":
    main()
