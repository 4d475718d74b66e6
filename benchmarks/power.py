"""How many instances of a suite it takes to catch each faulty subject."""

from __future__ import annotations

import math
from collections.abc import Mapping
from statistics import median

from benchmarks import faulty, faulty_backward
from msscheck.benchmark.plan import Plan
from msscheck.checking.comparison import cross_check
from msscheck.subjects.answers import Algorithm
from msscheck.subjects.subject import chosen_subject

FAULTS = {"default": faulty.FAULTS, "backward": faulty_backward.FAULTS}
"""By the suite that must catch them."""

_SEEDS = range(20)


def instances_to_catch(
    suite: str, faults: Mapping[str, Algorithm], seed: int = 0
) -> dict[str, float]:
    plan = Plan.of(suite, seed=seed)
    counts = dict.fromkeys(faults, math.inf)
    for row in range(plan.count):
        if not (left := [name for name in faults if counts[name] == math.inf]):
            break
        instance = plan.instance(row)
        for name in left:
            subject = chosen_subject(faults[name], plan.reference.method)
            if cross_check(instance, plan.methods, plan.options, subject).disagreements:
                counts[name] = row + 1
    return counts


def main() -> None:
    for suite, faults in FAULTS.items():
        print(f"\n| Subject | Fault | Median of {len(_SEEDS)} seeds | Most |\n|---|---|--:|--:|")
        by_seed = [instances_to_catch(suite, faults, seed) for seed in _SEEDS]
        for name, subject in faults.items():
            counts = [each[name] for each in by_seed]
            print(f"| `{name}` | {subject.__doc__} | {median(counts):.0f} | {max(counts)} |")


if __name__ == "__main__":
    main()
