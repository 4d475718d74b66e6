"""How many instances of the default suite it takes to catch each faulty subject."""

from __future__ import annotations

from statistics import median

from benchmarks.faulty import FAULTS
from msscheck.benchmark.plan import Plan
from msscheck.comparison import cross_check

_SEEDS = range(20)


def instances_to_catch(fault: str, seed: int = 0) -> int | None:
    plan = Plan.of(seed=seed, subject=FAULTS[fault])
    for row in range(plan.count):
        if cross_check(plan.instance(row), plan.methods, plan.options, plan.subject).disagreements:
            return row + 1
    return None


def main() -> None:
    print(f"| Subject | Fault | Seed 0 | Median of {len(_SEEDS)} seeds | Most |")
    print("|---|---|--:|--:|--:|")
    for name, subject in FAULTS.items():
        counts = [instances_to_catch(name, seed) or float("inf") for seed in _SEEDS]
        print(
            f"| `{name}` | {subject.__doc__} | {counts[0]} | {median(counts):.0f} | {max(counts)} |"
        )


if __name__ == "__main__":
    main()
