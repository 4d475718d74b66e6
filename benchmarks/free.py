"""The figures of the free method. Each solve has one core, and each whole lot is replayed.

Two figures in a cell are the median and the worst.

python -m benchmarks.free [orders] [small] [hoists] [sequences] [--count N] [--jobs N]
"""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from fractions import Fraction
from functools import partial
from itertools import count, islice, product
from statistics import median
from typing import NamedTuple

import click
import loky

import msscheck
from benchmarks.cyclic_tools import (
    FORMS,
    hoist_line,
    one_arm,
    one_type,
    uneven,
    with_cleaning,
    without_limits,
)
from msscheck import Instance
from robotorder.clock import Clock
from robotorder.free.result import FreeResult
from robotorder.sequence.search import search_sequence

_SMALL_ACTIONS = 20
_SECONDS_FOR_A_HOIST_LINE = 120


class _Run(NamedTuple):
    result: FreeResult
    seconds: float


def _solve(instance: Instance, *, one_of_each: bool = False, seconds: float = 10) -> _Run:
    msscheck.solve(hoist_line(0, tanks=2), "free", mix=[1])  # Loading is not measured.
    began, mix = time.perf_counter(), [1] * len(instance.types) if one_of_each else None
    result = msscheck.solve(instance, "free", mix=mix, time_limit=seconds)
    spent = time.perf_counter() - began
    if breaches := msscheck.replay(instance, result.events()):
        raise AssertionError(f"{instance.name}: {breaches[0]}")
    assert isinstance(result, FreeResult)
    return _Run(result, spent)


def _spread(ratios: Iterable[Fraction | float], form: str = ".3f") -> str:
    listed = list(map(float, ratios))
    return f"{median(listed):{form}}; {max(listed):{form}}" if listed else "-"


def _ratio(top: Fraction | None, bottom: Fraction | None) -> Fraction:
    assert top and bottom
    return top / bottom


def _orders(pool: Executor, number: int) -> Iterator[str]:
    tools = list(map(uneven, range(number)))
    checks = (msscheck.check(tool, "lp,event,milp") for tool in tools)
    swaps = sum(any(result.schedule for result in check.ours) for check in checks)
    yield f"The paper's sequence schedules {swaps} of {number}, by any of its methods.\n"
    yield "| Tools | Valid | Order time over its bound | Period over its bound | Seconds |"
    yield "|---|--:|--:|--:|--:|"
    for name, form in FORMS.items():
        runs = list(pool.map(_solve, map(form, tools)))
        order = _spread(_ratio(r.order_time, r.workload_bound) for r, _ in runs)
        period = _spread(_ratio(r.period, r.lower_bound) for r, _ in runs)
        seconds = _spread((run.seconds for run in runs), ".1f")
        yield f"| {name} | {len(runs)} of {number} | {order} | {period} | {seconds} |"


def _proved(name: str, runs: list[_Run]) -> str:
    proved = sum(run.result.status == "optimal" for run in runs)
    return f"| {name} | {proved} of {len(runs)} | {_spread((run.seconds for run in runs), '.2f')} |"


def _small(pool: Executor, number: int) -> Iterator[str]:
    """The first tools of each form that take at most 20 actions for one wafer of each type."""
    yield "| Tools | Proved | Seconds |\n|---|--:|--:|"
    for name, form in FORMS.items():
        tools = (form(tool) for tool in map(uneven, count()) if _is_small(tool))
        small = islice(filter(_is_small, tools), number)
        yield _proved(name, list(pool.map(partial(_solve, one_of_each=True), small)))


def _is_small(tool: Instance) -> bool:
    return sum(each.actions for each in tool.types) <= _SMALL_ACTIONS


def _hoists(pool: Executor, number: int) -> Iterator[str]:
    solve = partial(_solve, one_of_each=True, seconds=_SECONDS_FOR_A_HOIST_LINE)
    yield _proved("hoist lines of 24 tanks", list(pool.map(solve, map(hoist_line, range(number)))))


def _sequences(pool: Executor, number: int) -> Iterator[str]:
    """Tools of one type. A sequence has its best choice of empty modules, and `free` falls
    short if it is slower than that, or has no proof."""
    yield "| Tool | Sequence | No schedule | Optimal | Slower | Longer by | `free` fell short |"
    yield "|---|---|--:|--:|--:|--:|--:|"
    tools = list(map(one_type, range(number)))
    for limits, base in ("", tools), (", no limits", list(map(without_limits, tools))):
        forms = {
            "one arm": ("backward", map(one_arm, base)),
            "one arm, purges": ("backward", (with_cleaning(one_arm(t), 1) for t in base)),
            "two arms": ("swap", base),
        }
        for name, (sequence, instances) in forms.items():
            pairs = list(pool.map(partial(_against, sequence), instances))
            ratios = [_ratio(period, free.period) for period, free in pairs if period]
            losses = [ratio - 1 for ratio in ratios if ratio > 1]
            faults = sum(free.status != "optimal" for _, free in pairs) + sum(r < 1 for r in ratios)
            counts = f"{number - len(ratios)} | {ratios.count(Fraction(1))} | {len(losses)}"
            loss = _spread(losses, ".1%")
            yield f"| {name}{limits} | `{sequence}` | {counts} | {loss} | {faults} |"


def _against(sequence: str, tool: Instance) -> tuple[Fraction | None, FreeResult]:
    pools = [step.modules for step in tool.types[0].route]
    choices = product(*(range(len(modules)) for modules in pools))
    kept = ({modules[0]: n for modules, n in zip(pools, empty, strict=True)} for empty in choices)
    timings = (search_sequence(tool, sequence, each, None, Clock()).best for each in kept)
    periods = [timing.schedule.period for timing in timings if timing and timing.schedule]
    return min(periods, default=None), _solve(tool, one_of_each=True).result


_TABLES: dict[str, Callable[[Executor, int], Iterator[str]]] = {
    "orders": _orders,
    "small": _small,
    "hoists": _hoists,
    "sequences": _sequences,
}


@click.command(help=__doc__)
@click.argument("tables", nargs=-1, type=click.Choice(list(_TABLES)))
@click.option("--count", "number", default=100, help="Tools in a row of a table.")
@click.option("--jobs", default=2, help="Solves at a time. Give each a core.")
def main(tables: tuple[str, ...], number: int, jobs: int) -> None:
    with loky.ProcessPoolExecutor(jobs) as pool:
        for table in tables or _TABLES:
            for line in _TABLES[table](pool, number):
                print(line, flush=True)
            print()


if __name__ == "__main__":
    main()
