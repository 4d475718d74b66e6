"""The kernel of the exact search alone, on problems that have no wafers."""

import random
from itertools import combinations, product

import numpy as np
import pytest

from robotorder.clock import Clock
from robotorder.free.exact import pesp

pytestmark = pytest.mark.kernel

SLOTS = 8
SLOT = pesp.PERIOD // SLOTS


def solutions(size, gaps):
    """`gaps[one, two]` is the least time from one to two, round the period, in slots."""
    pairs = list(combinations(range(size), 2))
    arcs = [(a, b, gaps[a, b] * SLOT) for pair in pairs for a, b in (pair, pair[::-1])]
    columns = arcs, range(0, len(arcs) + 1, 2), [1] * len(pairs), range(len(pairs) + 1), [1] * len(pairs), range(len(arcs))  # fmt: skip
    problem = pesp.Problem(*(np.array(column, np.int64) for column in columns))
    lags = np.full((size, size), -pesp.PERIOD)
    lags[0] = 0  # Each event lies within the period that event 0 begins.
    np.fill_diagonal(lags, 0)
    tree, depth = pesp.new_tree(problem, lags, np.ones((size, size)), Clock()), 0
    while depth >= 0:
        is_solved, depth, _ = pesp.advance(problem, tree, depth, 10**6)
        if is_solved:
            yield [start / SLOT for start in tree.starts]
        if depth == len(tree.lags) - 1:
            tree = pesp.deepened(tree)


def keeps(gaps, starts):
    return all((starts[two] - starts[one]) % SLOTS >= gap for (one, two), gap in gaps.items())


def order_of(starts):
    return tuple(np.argsort(starts))


@pytest.mark.parametrize("seed", range(30))
def test_it_finds_each_order_that_brute_force_does_once(seed):
    draw, size = random.Random(seed), 3 + seed % 2
    gaps = {(a, b): draw.randint(1, 3) for a in range(size) for b in range(size) if a != b}
    grid = ((0, *others) for others in product(range(SLOTS), repeat=size - 1))
    expected = {order_of(starts) for starts in grid if keeps(gaps, starts)}
    found = list(solutions(size, gaps))
    assert all(keeps(gaps, starts) for starts in found)
    assert sorted(map(order_of, found)) == sorted(expected)


def test_three_events_that_need_three_eighths_each_do_not_fit():
    gaps = {(a, b): 3 for a in range(3) for b in range(3) if a != b}
    assert list(solutions(3, gaps)) == []
    assert list(solutions(3, gaps | {(2, 0): 2})) == [[0, 3, 6]]
