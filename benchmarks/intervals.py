"""Measures how often the intervals of a comparison hold the true mean difference.

The gaps of some dispatching rules on cluster-100 stand for all tools. Samples are drawn from them,
with replacement, and each pair of rules is compared on each sample.

python -m benchmarks.intervals [--samples N]
"""

from __future__ import annotations

import random
from collections.abc import Callable
from itertools import combinations

import click
import numpy as np

from msscheck import Instance, baselines
from msscheck.benchmark.intervals import LEVEL, Estimate, Numbers, of_gaps, of_shares
from msscheck.benchmark.suites import instances_of, read_any_suite
from msscheck.methods.options import Options

_COUNTS = 1, 5, 10, 30, 100
_Estimator = Callable[[Numbers, Numbers, int], Estimate | None]


def _loads_first(tool: Instance) -> baselines.Events:
    """It seldom differs from `earliest`."""
    return baselines.dispatch(
        tool, lambda offers: min(offers, key=lambda o: (o.start, o.action != "load", -o.step))
    )


def _gives_up_at_times(tool: Instance) -> baselines.Events:
    return NotImplemented if random.Random(tool.name).random() < 0.05 else baselines.earliest(tool)


def _gaps() -> list[Numbers]:
    """Of the best known schedules, and of each rule."""
    rules = baselines.earliest, baselines.pull, baselines.at_random
    suite, rows = read_any_suite("cluster-100"), []
    for tool in instances_of("cluster-100", None, None, None, Options()):
        known = suite.known_value(tool)
        assert known and known.makespan and known.lower_bound
        values = [float(known.makespan)]
        for rule in *rules, _loads_first, _gives_up_at_times:
            events = rule(tool)
            values.append(float(max(e.end for e in events)) if isinstance(events, list) else np.nan)
        rows.append(np.array(values) / float(known.lower_bound) - 1)
    return list(np.array(rows).T)


def _by_percentiles(first: Numbers, second: Numbers, seed: int) -> Estimate:
    """The plain bootstrap, for comparison."""
    differences = first - second
    means = np.random.default_rng(seed).choice(differences, (2_000, len(first))).mean(axis=1)
    low, high = np.quantile(means, [(1 - LEVEL) / 2, (1 + LEVEL) / 2])
    return Estimate(float(differences.mean()), low, high, len(first))


def _coverages(estimator: _Estimator, figures: list[Numbers], count: int, samples: int) -> str:
    """Among the intervals that are given: of the median pair, and of the worst."""
    dice, shares = np.random.default_rng(count), []
    for first, second in combinations(figures, 2):
        both = np.flatnonzero(~np.isnan(first - second))
        truth, held = (first - second)[both].mean(), []
        for seed, sample in enumerate(dice.choice(both, (samples, count))):
            found = estimator(first[sample], second[sample], seed)
            if found and found.low is not None and found.high is not None:
                held.append(found.low <= truth <= found.high)
        shares += [np.mean(held)] if held else []
    return f"{np.median(shares):.1%}; {min(shares):.1%}" if shares else "none given"


@click.command(help=__doc__)
@click.option("--samples", default=1_000, help="For each pair and count.")
def main(samples: int) -> None:
    gaps = _gaps()
    scores = [np.nan_to_num(1 / (1 + of_a_rule)) for of_a_rule in gaps]
    columns = (of_shares, scores), (of_gaps, gaps), (_by_percentiles, scores)
    print("| Instances | Score | Gap | Score, by a plain bootstrap |\n|--:|--:|--:|--:|")
    for count in _COUNTS:
        cells = (_coverages(estimator, figures, count, samples) for estimator, figures in columns)
        print(f"| {count} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
