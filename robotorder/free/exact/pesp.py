"""Branch and bound for a periodic event scheduling problem (PESP). It knows nothing of wafers.

An *arc* asks that one event come at least so long after another. Its *height* is the fewest periods
that must be added to the second event to make that true. Round a *circuit* of arcs, the sum of the
heights does not depend on where the period begins. A *constraint* limits that sum over some
circuits. With one circuit of two arcs to each, this is the PESP of Serafini and Ukovich (1989).

A node of the search is a difference-bound matrix: the least time from each event to each other.
Propagation tightens it, and a branch fixes the height of one arc, chosen by conflict weights.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from robotorder.clock import Clock
from robotorder.kernels.arrays import NONE, Flag, Floats, Ints, stop_flag_of
from robotorder.kernels.compiling import kernel, part

_BITS = 44
PERIOD = 1 << _BITS
NEVER = 2**59
"""Longer than any time. A few of them can be added up without an overflow."""


class Problem(NamedTuple):
    """Times are in 1 / PERIOD of the period."""

    arcs: Ints
    """[arc, 3]: the first event, the second, and the least time."""
    first_arc: Ints
    """[circuit + 1]: where its arcs begin. The last entry counts the arcs."""
    least_height: Ints
    """[circuit]: a known lower bound on the sum of its heights."""
    first_circuit: Ints
    """[constraint + 1]: where its circuits begin. The last entry counts the circuits."""
    most_height: Ints
    """[constraint]: the limit on the sum over its circuits."""
    deciding: Ints
    """[n]: the arcs by whose heights two solutions count as different."""


class Tree(NamedTuple):
    """The nodes that are still to be searched, as a stack."""

    lags: Ints
    """[node, event, event]: the second is at least this much later than the first."""
    open_count: Ints
    """[node]: how many of the first of `constraints` may still be violated."""
    constraints: Ints
    """[constraint]: a permutation, with those that must hold at the end."""
    weights: Floats
    """[event, event]: how often their arc was part of a conflict. Branches go there first."""
    starts: Ints
    """[event]: the last solution."""
    stop_flag: Flag
    """[1]: that of the clock."""


def new_tree(problem: Problem, lags: Ints, weights: Floats, clock: Clock) -> Tree:
    """`lags` must be finite, and closed under addition."""
    constraints = np.arange(len(problem.most_height), dtype=np.int64)
    open_count, stop_flag = (
        np.array([len(constraints)], np.int64),
        stop_flag_of(clock),
    )
    return deepened(Tree(lags[None], open_count, constraints, weights, lags[0].copy(), stop_flag))


def deepened(tree: Tree) -> Tree:
    """With room for more nodes."""
    depth = 2 * len(tree.lags) + 30
    return tree._replace(
        lags=np.resize(tree.lags, (depth, *tree.weights.shape)),
        open_count=np.resize(tree.open_count, depth),
    )


@kernel
def advance(problem: Problem, tree: Tree, depth: int, most_work: int) -> tuple[bool, int, int]:
    """Go on from the node at `depth`, up to the next solution, so much work, or a lack of room.

    Give whether there is a solution, the next depth or else -1, and the work done.
    """
    size, work = len(tree.starts), 0
    while 0 <= depth < len(tree.lags) - 1 and work < most_work and not tree.stop_flag[0]:
        lags = tree.lags[depth]
        is_alive, spent = _propagate(problem, tree, depth)
        work += spent + size * size
        if not is_alive:
            depth -= 1
            continue
        arc = _arc_of_a_violated_constraint(problem, tree, depth)
        is_solution = arc == NONE
        if is_solution:
            arc = _undecided_arc(problem, lags)
        if arc == NONE:
            for event in range(size):
                tree.starts[event] = lags[0, event]
            return True, depth - 1, work
        child = tree.lags[depth + 1]
        for first in range(size):
            for second in range(size):
                child[first, second] = lags[first, second]
        tree.open_count[depth + 1] = tree.open_count[depth]
        # The child gets one value of the height, and this node keeps the others.
        first, second, least = problem.arcs[arc]
        fewer, more, height = child, lags, _fewest(problem, lags, arc)
        if is_solution and _at_earliest(problem, lags, arc) == _most(problem, lags, arc):
            fewer, more, height = lags, child, _most(problem, lags, arc) - 1
        work += _add_lag(fewer, first, second, least - height * PERIOD)
        work += _add_lag(more, second, first, height * PERIOD + 1 - least)
        depth += 1
    return False, depth, work


@part
def _propagate(problem: Problem, tree: Tree, depth: int) -> tuple[bool, int]:
    """Tighten the node until no constraint can. Give whether it survives, and the work done."""
    lags, count = tree.lags[depth], tree.open_count[depth]
    work = unchanged = position = 0
    while unchanged < count and not tree.stop_flag[0]:
        position = position if position < count else 0
        constraint = tree.constraints[position]
        circuits = range(problem.first_circuit[constraint], problem.first_circuit[constraint + 1])
        spare = spare_at_worst = problem.most_height[constraint]
        for circuit in circuits:
            fewest = 0
            for arc in range(problem.first_arc[circuit], problem.first_arc[circuit + 1]):
                fewest += _fewest(problem, lags, arc)
                spare_at_worst -= _most(problem, lags, arc)
            spare -= max(fewest, problem.least_height[circuit])
        work += 12 * len(circuits)
        if spare < 0:
            _raise_weights(problem, tree, constraint)
            return False, work
        if spare_at_worst >= 0:
            count -= 1
            tree.constraints[position], tree.constraints[count] = (
                tree.constraints[count],
                constraint,
            )
            unchanged = max(0, unchanged - 1)
            continue
        position, unchanged = position + 1, unchanged + 1
        for circuit in circuits:
            arcs = range(problem.first_arc[circuit], problem.first_arc[circuit + 1])
            fewest = 0
            for arc in arcs:
                fewest += _fewest(problem, lags, arc)
            room = spare + max(0, problem.least_height[circuit] - fewest)
            for arc in arcs:
                allowed = _fewest(problem, lags, arc) + room
                if allowed < _most(problem, lags, arc):
                    first, second, least = problem.arcs[arc]
                    work += _add_lag(lags, first, second, least - allowed * PERIOD)
                    unchanged = 0
    tree.open_count[depth] = count
    return True, work


@part
def _add_lag(lags: Ints, first: int, second: int, least: int) -> int:
    """Add a lag that the others allow, and give the work done."""
    size, work = len(lags), 0
    for origin in range(size):
        reached = lags[origin, first] + least
        if reached > lags[origin, second]:
            for target in range(size):
                lags[origin, target] = max(lags[origin, target], reached + lags[second, target])
            work += size
    return work + size


@part
def _raise_weights(problem: Problem, tree: Tree, constraint: int) -> None:
    first_circuit, last_circuit = (
        problem.first_circuit[constraint],
        problem.first_circuit[constraint + 1],
    )
    for arc in range(problem.first_arc[first_circuit], problem.first_arc[last_circuit]):
        first, second, _ = problem.arcs[arc]
        tree.weights[first, second] += 1 / (last_circuit - first_circuit)


@part
def _arc_of_a_violated_constraint(problem: Problem, tree: Tree, depth: int) -> int:
    """Of the constraints that the earliest times violate: the heaviest arc for its leeway."""
    lags, best, best_score = tree.lags[depth], NONE, 0.0
    for position in range(tree.open_count[depth]):
        constraint = tree.constraints[position]
        spare, own, own_score = problem.most_height[constraint], NONE, 0.0
        for circuit in range(
            problem.first_circuit[constraint], problem.first_circuit[constraint + 1]
        ):
            arcs = range(problem.first_arc[circuit], problem.first_arc[circuit + 1])
            height = 0
            for arc in arcs:
                height += _at_earliest(problem, lags, arc)
            spare -= height
            for arc in arcs:
                if height > problem.least_height[circuit] and _is_open(problem, lags, arc):
                    first, second, _ = problem.arcs[arc]
                    score = tree.weights[first, second] / -(
                        lags[first, second] + lags[second, first]
                    )
                    if score > own_score:
                        own, own_score = arc, score
        if spare < 0 and own_score > best_score:
            best, best_score = own, own_score
    return best


@part
def _undecided_arc(problem: Problem, lags: Ints) -> int:
    for arc in problem.deciding:
        if _is_open(problem, lags, arc):
            return int(arc)
    return NONE


@part
def _is_open(problem: Problem, lags: Ints, arc: int) -> bool:
    return _fewest(problem, lags, arc) < _most(problem, lags, arc)


@part
def _fewest(problem: Problem, lags: Ints, arc: int) -> int:
    return _height(problem.arcs[arc, 2] + lags[problem.arcs[arc, 1], problem.arcs[arc, 0]])


@part
def _most(problem: Problem, lags: Ints, arc: int) -> int:
    return _height(problem.arcs[arc, 2] - lags[problem.arcs[arc, 0], problem.arcs[arc, 1]])


@part
def _at_earliest(problem: Problem, lags: Ints, arc: int) -> int:
    """The height if each event is as early as it can be after event 0."""
    first, second = problem.arcs[arc, 0], problem.arcs[arc, 1]
    return _height(problem.arcs[arc, 2] + lags[0, first] - lags[0, second])


@part
def _height(lacking: int) -> int:
    return (lacking + PERIOD - 1) >> _BITS
