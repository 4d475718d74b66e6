"""Large-neighbourhood search: keep the order of most actions, and branch on that of the others."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from robotorder.kernels.arrays import NONE, Floats, Ints
from robotorder.kernels.compiling import kernel, part, zero
from robotorder.kernels.functions import log
from robotorder.kernels.random import draw
from robotorder.makespan.job_shop.branching import Tree, close_pair, link, solve, start_search
from robotorder.makespan.job_shop.graph import LENGTH, Graph

CURRENT, BEST = 0, 1
_WAFERS, _WINDOW = 0, 1
"""The two kinds of neighbourhood."""
_FIRST_SHARE, _GROWTH = 0.1, 1.02


class Walk(NamedTuple):
    starts: Ints
    """[CURRENT or BEST, node]: two solutions."""
    makespan: Ints
    """[CURRENT or BEST]: of those."""
    share: Floats
    """[kind]: of the nodes that a neighbourhood frees. It follows what can be searched in full."""
    is_free: Ints
    """[node]: 1 if it is in the neighbourhood."""
    random: Ints
    """[1]: the state of the random numbers."""


class Annealing(NamedTuple):
    """`MakespanTuning` explains them."""

    most_failures: int
    chance_of_reversal: float
    temperature: float


def new_walk(graph: Graph, seed: int) -> Walk:
    """It starts with one wafer at a time, and so much room between them that it is soon left."""
    nodes, longest = len(graph.duration), graph.arcs[:, LENGTH].max() + graph.duration.max()
    starts = np.arange(nodes) * longest
    return Walk(
        starts=np.array([starts, starts]),
        makespan=np.full(2, nodes * longest),
        share=np.full(2, _FIRST_SHARE),
        is_free=np.zeros(nodes, np.int64),
        random=np.array([seed]),
    )


@kernel
def anneal(graph: Graph, tree: Tree, walk: Walk, annealing: Annealing, work: int) -> None:
    """Most steps must gain. But one that reverses a pair may lose, as in simulated annealing."""
    end = tree.work[0] + work
    while tree.work[0] < end and not tree.stop_flag[0]:
        kind = int(2 * draw(walk.random))
        if kind == _WINDOW:
            _free_a_window(walk)
        else:
            _free_wafers(graph, walk)
        start_search(graph, tree)
        _fix_the_others(graph, tree, walk)
        horizon, forced = walk.makespan[CURRENT] - 1, zero() + NONE
        if draw(walk.random) < annealing.chance_of_reversal:
            forced = _reverse_a_pair(graph, tree, walk)
        if forced != NONE:
            horizon += int(horizon * annealing.temperature * log(1 / (1 - draw(walk.random))))
        makespan, is_complete = solve(graph, tree, forced, horizon, annealing.most_failures)
        walk.share[kind] = min(1.0, walk.share[kind] * (_GROWTH if is_complete else 1 / _GROWTH))
        if makespan <= horizon:
            _keep(tree, walk, zero() + CURRENT, makespan)
            if makespan < walk.makespan[BEST]:
                _keep(tree, walk, zero() + BEST, makespan)


@part
def _keep(tree: Tree, walk: Walk, which: int, makespan: int) -> None:
    walk.makespan[which] = makespan
    for node in range(len(tree.starts)):
        walk.starts[which, node] = tree.starts[node]


@part
def _free_a_window(walk: Walk) -> None:
    makespan = walk.makespan[CURRENT]
    middle, width = draw(walk.random) * makespan, walk.share[_WINDOW] * makespan
    for node in range(len(walk.is_free)):
        walk.is_free[node] = abs(walk.starts[CURRENT, node] - middle) <= width / 2


@part
def _free_wafers(graph: Graph, walk: Walk) -> None:
    wafers, is_free = graph.wafer[-1] + 1, False
    wanted = max(1, int(walk.share[_WAFERS] * wafers + draw(walk.random)))
    for node in range(len(walk.is_free)):
        wafer = graph.wafer[node]
        if not node or wafer != graph.wafer[node - 1]:
            is_free = draw(walk.random) * (wafers - wafer) < wanted
            wanted -= is_free
        walk.is_free[node] = is_free


@part
def _fix_the_others(graph: Graph, tree: Tree, walk: Walk) -> None:
    for position in range(graph.pairs - 1, -1, -1):
        arc = _current_arc(graph, walk, tree.pairs[position])
        if not (walk.is_free[graph.arcs[arc, 1]] or walk.is_free[graph.arcs[arc ^ 1, 1]]):
            close_pair(tree, zero(), position)
            link(graph, tree, zero(), arc)
    tree.work[0] += 4 * graph.pairs


@part
def _reverse_a_pair(graph: Graph, tree: Tree, walk: Walk) -> int:
    """Close an open pair whose arc holds up an action. Give its other arc, or NONE."""
    starts, chosen, seen = walk.starts[CURRENT], NONE, 0
    for position in range(tree.open_count[0]):
        first, second, length = graph.arcs[_current_arc(graph, walk, tree.pairs[position])]
        if starts[first] + length == starts[second]:
            seen += 1
            if draw(walk.random) * seen < 1:
                chosen = position
    if chosen == NONE:
        return NONE
    arc = _current_arc(graph, walk, tree.pairs[chosen]) ^ 1
    close_pair(tree, zero(), chosen)
    return arc


@part
def _current_arc(graph: Graph, walk: Walk, pair: int) -> int:
    first, second, length = graph.arcs[2 * pair]
    return 2 * pair + int(walk.starts[CURRENT, first] + length > walk.starts[CURRENT, second])
