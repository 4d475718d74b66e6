"""Intervals for a mean difference between two subjects.

Such differences are skewed, and often zero but for a few large ones. A plain bootstrap or Student's
t knows only those that it has seen, and then misses far more often than its level says. So this is
a Bayesian bootstrap with one more instance, which is as bad as can be for the end that is sought.
`python -m benchmarks.intervals` measures how often the intervals hold the true mean.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from msscheck.checking.judging import PRECISION

Numbers = NDArray[np.float64]

LEVEL = 0.95
LEAST_GAPS = 30
LEAST_GAPS_OVER_ZERO = 5
_UNSEEN_GAP = 2
"""A gap has no limit, so the added instance differs by this many times the largest one."""
_RESAMPLES = 2_000
_VALUES_AT_ONCE = 500


class Estimate(NamedTuple):
    """A mean difference over `count` instances. If they are too few, it has no interval."""

    mean: float
    low: float | None
    high: float | None
    count: int  # type: ignore[assignment]


def of_shares(first: Numbers, second: Numbers, seed: int) -> Estimate:
    """For figures from 0 to 1. That limit lets the interval hold its level at any count."""
    return _estimate(first - second, 1, seed)


def of_gaps(first: Numbers, second: Numbers, seed: int) -> Estimate | None:
    """Over the instances on which neither is NaN."""
    both = ~np.isnan(first - second)
    differences, larger = (first - second)[both], np.maximum(first, second)[both]
    if not len(differences):
        return None
    if len(differences) < LEAST_GAPS or (larger > float(PRECISION)).sum() < LEAST_GAPS_OVER_ZERO:
        return Estimate(float(differences.mean()), None, None, len(differences))
    return _estimate(differences, _UNSEEN_GAP * larger.max(), seed)


def _estimate(differences: Numbers, extreme: float, seed: int) -> Estimate:
    dice = np.random.default_rng(seed)
    added_weight = dice.standard_exponential(_RESAMPLES)
    total_weight, total = added_weight.copy(), np.zeros(_RESAMPLES)
    values, times = np.unique(differences, return_counts=True)
    for start in range(0, len(values), _VALUES_AT_ONCE):
        block = slice(start, start + _VALUES_AT_ONCE)
        weights = dice.standard_gamma(times[block], (_RESAMPLES, len(times[block])))
        total_weight += weights.sum(axis=1)
        total += weights @ values[block]
    low = np.quantile((total - extreme * added_weight) / total_weight, (1 - LEVEL) / 2)
    high = np.quantile((total + extreme * added_weight) / total_weight, (1 + LEVEL) / 2)
    return Estimate(float(differences.mean()), float(low), float(high), len(differences))
