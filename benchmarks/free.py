"""The targets of the free method on the uneven suite, beside the other methods. One core."""

from __future__ import annotations

import time
from collections.abc import Iterator
from itertools import count, islice
from pathlib import Path
from statistics import median

import msscheck
from msscheck import Instance
from msscheck.benchmark.suites import read_suite
from msscheck.methods import USUAL_METHODS
from wafertool import replay

_SUITE = read_suite(Path(__file__).with_name("uneven.toml"))
_SMALL_ACTIONS = 20


def _instances() -> Iterator[Instance]:
    return (_SUITE.instance("uneven", 0, index) for index in count())


def _orders() -> None:
    print(
        "| Method | Valid schedules | Order time over the bound: median | worst | Longest solve |"
    )
    print("|---|--:|--:|--:|--:|")
    for method in USUAL_METHODS:
        ratios, longest = [], 0.0
        for instance in islice(_instances(), _SUITE.count):
            began = time.perf_counter()
            result = msscheck.solve(instance, method)
            longest = max(longest, time.perf_counter() - began)
            if result.order_time and not replay(instance, result.events()):
                ratios.append(float(result.order_time / result.workload_bound))
        figures = f"{median(ratios):.3f} | {max(ratios):.3f}" if ratios else "- | -"
        print(f"| `{method}` | {len(ratios)} of {_SUITE.count} | {figures} | {longest:.2f} s |")


def _small_mixes() -> None:
    """The family's first tools that take at most 20 actions for one wafer of each type."""
    small = (i for i in _instances() if sum(each.actions for each in i.types) <= _SMALL_ACTIONS)
    results, times = [], []
    for instance in islice(small, _SUITE.count):
        began = time.perf_counter()
        results.append(msscheck.solve(instance, "free", mix=[1] * len(instance.types)))
        times.append(time.perf_counter() - began)
    proved = sum(result.status == "optimal" for result in results)
    print(
        f"\nMixes of up to {_SMALL_ACTIONS} actions: {proved} of {len(results)} proved optimal; "
        f"median {median(times):.2f} s, longest {max(times):.2f} s."
    )


if __name__ == "__main__":
    _orders()
    _small_mixes()
