"""What the least waiting costs and saves, and how good a replan is after a second.

python -m benchmarks.plans [--count N]
"""

from __future__ import annotations

import time
from fractions import Fraction
from pathlib import Path

import click

import msscheck
from msscheck import Instance
from msscheck.benchmark.suites import read_suite
from msscheck.methods.options import Options
from msscheck.planning.planner import Planner
from wafertool.results.breakdown import Breakdown
from wafertool.results.trace import Trace

_LOTS = read_suite(Path(__file__).with_name("full-lots.toml"))
_SEARCH = Options(time_limit=2)


def _waiting(name: str, tools: list[Instance]) -> str:
    seconds, before, after = [], Fraction(0), Fraction(0)
    for tool in tools:
        planner = Planner(tool, None, _SEARCH)
        events = planner.result.events()
        began = time.perf_counter()
        planner.try_order(events)  # The timing that the planner has done already, to count it.
        plan = planner.plan()
        seconds.append(time.perf_counter() - began)
        assert plan.has_least_waiting and plan.breakdown and plan.makespan
        before += Breakdown.of(Trace.of_events(tool, events), plan.makespan).total_delay
        after += plan.breakdown.total_delay
    delays = " | ".join(f"{float(each):,.0f}" for each in (before, after))
    return f"| {name} | {len(tools)} | {max(seconds):.2f} | {delays} |"


def _replans(tools: list[Instance]) -> str:
    changes = []
    for tool in tools:
        old = msscheck.plan(tool, time_limit=_SEARCH.time_limit)
        for thirds in (1, 2) if old.makespan else ():
            assert old.makespan
            new = msscheck.plan(
                tool, after=old.events(), at=old.makespan * thirds // 3, time_limit=1
            )
            assert new.makespan
            changes.append(new.makespan - old.makespan)
    shorter, longer = sum(each < 0 for each in changes), sum(each > 0 for each in changes)
    return f"Of {len(changes)} replans in 1 s, {shorter} are shorter and {longer} longer."


@click.command(help=__doc__)
@click.option("--count", default=3, help="Lots of 25 wafers in each family. One is made longer.")
def main(count: int) -> None:
    msscheck.plan(msscheck.example("loadlocks"), time_limit=0.5)  # Loading is not measured.
    lots = {f.name: [_LOTS.instance(f.name, 0, n) for n in range(count)] for f in _LOTS.families}
    print("| Wafers | Lots | Most seconds added | Delay before | After |\n|---|--:|--:|--:|--:|")
    print(_waiting("25", [tool for own in lots.values() for tool in own]), flush=True)
    for factor in 10, 100:
        longer = [
            t.with_quantities(factor * x.quantity for x in t.types) for t, *_ in lots.values()
        ]
        print(_waiting(f"{25 * factor:,}", longer), flush=True)
    print(_replans([tool for own in lots.values() for tool in own]))


if __name__ == "__main__":
    main()
