"""An interval holds its level, or is not given."""

import numpy as np
import pytest

from msscheck.benchmark import tables
from msscheck.benchmark.intervals import LEAST_GAPS, of_gaps, of_shares
from tests.msscheck.benchmark.test_comparison import standings_of

DICE = np.random.default_rng(7)
USUAL = DICE.exponential(0.05, 1_000)
GAPS = {
    "skewed": (0 * USUAL, DICE.lognormal(-2, 1.2, 1_000)),
    "seldom unlike": (USUAL, USUAL + 0.3 * (DICE.random(1_000) < 0.04)),
    "seldom giving up": (USUAL, np.where(DICE.random(1_000) < 0.03, np.nan, 0.9 * USUAL)),
}


def coverage(estimate, first, second, count):
    truth, dice = np.nanmean(first - second), np.random.default_rng(count)
    samples = dice.integers(len(first), size=(200, count))
    found = [estimate(first[sample], second[sample], seed) for seed, sample in enumerate(samples)]
    given = [e.low <= truth <= e.high for e in found if e.low is not None]
    assert len(given) > 150
    return np.mean(given)


@pytest.mark.parametrize("kind", GAPS)
def test_the_intervals_hold_their_level(kind):
    scores = [np.nan_to_num(1 / (1 + gaps)) for gaps in GAPS[kind]]
    assert all(coverage(of_shares, *scores, count) >= 0.95 for count in (1, 5, 30))
    assert coverage(of_gaps, *GAPS[kind], LEAST_GAPS + 3) >= 0.95


def test_with_many_instances_it_is_the_usual_interval():
    first, second = np.random.default_rng(0).random((2, 3_000))
    mean, low, high, count = of_shares(first, second, 0)
    usual = 1.96 * (first - second).std() / count**0.5
    assert (mean - low, high - mean) == pytest.approx((usual, usual), rel=0.1)


def test_for_a_count_of_wins_the_lower_end_is_near_clopper_and_pearsons():
    """With n wins in n, the weight of the added loss is Beta(1, n)."""
    assert of_shares(np.ones(20), np.zeros(20), 0).low == pytest.approx(2 * 0.025 ** (1 / 20) - 1, abs=0.03)  # fmt: skip


@pytest.mark.parametrize("rows", [[(100, 146)], [(100, 146)] * 29, [(100, 100)] * 50])
def test_too_few_gaps_have_their_count_and_no_interval(rows):
    standings = standings_of(*rows)
    (pair,) = standings.to_dict()["pairs"]
    assert [pair["gap"][key] for key in ("low", "high", "count")] == [None, None, len(rows)]
    assert pair["score"]["low"] < pair["score"]["mean"] < pair["score"]["high"]
    score, gap = tables.pairs(standings)[1].rows
    assert (score[3], gap[3], gap[5]) == (str(len(rows)), str(len(rows)), "-")
