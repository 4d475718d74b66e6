"""Refutes a makespan by cases: which of two actions gets a robot, an arm or a module first.

It is a branch and bound on a disjunctive graph (Balas, 1969). A matrix holds the longest paths, so
a choice that would close a circuit of positive length is seen at once, and its opposite is forced.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from itertools import combinations_with_replacement, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from robotorder.bounds.paths import Paths
from robotorder.clock import Clock, OutOfTimeError
from wafertool.bounds.cases import either_or
from wafertool.bounds.certificate import Cases, Link, Milestone, Split
from wafertool.bounds.links import Links

MOST_ACTIONS = 500
_MOST_ARCS = 1000
"""The search gives up after it has added so many. So its answer does not depend on the clock."""
_MOST_DEPTH = 40
_EXACT_IN_FLOATS = 2**40
"""Ticks, of which a path may add up thousands."""
_ORIGIN, _DIRECT = 0, -1

_Ints = NDArray[np.int64]


class _Refutation(NamedTuple):
    cases: Cases
    needs: frozenset[Link]
    """The links of its paths, other than those that it has split on itself."""


class _Graph:
    """The longest paths between the milestones. The origin is time 0, and the end leads to it."""

    def __init__(self, lengths: NDArray[np.float64], through: NDArray[np.int16]) -> None:
        self.lengths, self.through = lengths, through

    def copy(self) -> _Graph:
        return _Graph(self.lengths.copy(), self.through.copy())

    def add(self, first: int, second: int, ticks: int) -> None:
        lengths = self.lengths
        rows = np.flatnonzero(lengths[:, first] + ticks > lengths[:, second])
        columns = np.flatnonzero(ticks + lengths[second] > lengths[first])
        block = np.ix_(rows, columns)
        longer = lengths[rows, first, None] + ticks + lengths[second, columns]
        gains = longer > lengths[block]
        through = np.where(rows == first, second, first)[:, None]
        self.through[block] = np.where(gains, through, self.through[block])
        self.through[first, second] = _DIRECT
        lengths[block] = np.maximum(longer, lengths[block])

    def close(self, clock: Clock) -> bool:
        """Floyd's algorithm. False if there is a circuit of positive length."""
        for node in range(len(self.lengths)):
            clock.check()
            longer = self.lengths[:, node, None] + self.lengths[node]
            gains = longer > self.lengths
            np.copyto(self.lengths, longer, where=gains)
            np.copyto(self.through, node, where=gains)
        return not self.lengths.diagonal().any()

    def path(self, first: int, last: int) -> list[int]:
        nodes, ahead = [first], [last]
        while ahead:
            between = int(self.through[nodes[-1], ahead[-1]])
            if between == _DIRECT:
                nodes.append(ahead.pop())
            else:
                ahead.append(between)
        return nodes


def refute(links: Links, paths: Paths, makespan: int, clock: Clock) -> Cases | None:
    """Cases which show that no schedule is shorter than `makespan`, if it finds them soon."""
    if max(makespan, *(abs(ticks) for *_, ticks in paths.arcs)) > _EXACT_IN_FLOATS:
        return None
    with suppress(OutOfTimeError):
        search = _Search(links, paths, clock)
        graph = search.graph(makespan - 1)
        if graph.close(clock) and (found := search.refuted(graph, search.pairs(), 0)):
            return found.cases
    return None


class _Search:
    def __init__(self, links: Links, paths: Paths, clock: Clock) -> None:
        self._links, self._paths, self._clock = links, paths, clock
        self._milestones = dict(enumerate(paths.heads, 1))
        self._numbers = {milestone: node for node, milestone in self._milestones.items()}
        self._arcs_left = _MOST_ARCS

    def graph(self, most: int) -> _Graph:
        """Of the schedules that take at most so many ticks."""
        size, wafers = len(self._numbers) + 1, self._links.wafers
        lengths = np.full((size, size), -np.inf)
        np.fill_diagonal(lengths, 0)
        for milestone, node in self._numbers.items():
            lengths[_ORIGIN, node] = wafers.head(milestone)
            lengths[node, _ORIGIN] = wafers.tail(milestone) - most
        for first, second, ticks in self._paths.arcs:
            lengths[self._numbers[first], self._numbers[second]] = ticks
        return _Graph(lengths, np.full((size, size), _DIRECT, np.int16))

    def pairs(self) -> _Ints:
        """[pair, choice]: the two nodes and the time of an arc. A schedule keeps one of the two."""
        columns = [each for group in self._paths.columns.values() for each in group if each]
        listed = [
            pairs
            for one, other in combinations_with_replacement(columns, 2)
            for pairs in self._pairs_of(one, other)
        ]
        return np.concatenate(listed) if listed else np.empty((0, 2, 3), np.int64)

    def _pairs_of(self, one: list[Milestone], other: list[Milestone]) -> Iterator[_Ints]:
        if one is other:
            return
        for are_legs in True, False:
            ends = [[each.onward if are_legs else each for each in side] for side in (one, other)]
            if not all(side[0] in self._numbers for side in ends):
                continue
            times = either_or(self._links, (ends[0][0], other[0]), (ends[1][0], one[0]))
            if times and not (not are_legs and self._has_one_arm(one[0])):
                a_begins, b_begins, a_ends, b_ends = (
                    np.array([self._numbers[each] for each in side]) for side in (one, other, *ends)
                )
                a_begins, a_ends = a_begins[:, None], a_ends[:, None]
                cells = np.broadcast_arrays(a_ends, b_begins, times[0], b_ends, a_begins, times[1])
                yield np.stack(cells, axis=-1).reshape(-1, 2, 3)

    def _has_one_arm(self, milestone: Milestone) -> bool:
        return self._links.legs.room(milestone.group, milestone.position // 2 * 2) == 1

    def refuted(self, graph: _Graph, pairs: _Ints, depth: int) -> _Refutation | None:
        forced: list[tuple[Link, Link, _Refutation]] = []
        while True:
            first, second, ticks = pairs.transpose(2, 0, 1)
            is_open = (graph.lengths[first, second] < ticks).all(axis=1)
            pairs = pairs[is_open]
            first, second, ticks = pairs.transpose(2, 0, 1)
            slack = -graph.lengths[second, first] - ticks
            if not len(pairs):
                return None
            if (slack < 0).any():
                tight = np.flatnonzero(slack.min(axis=1) < 0)
                gain = (ticks - graph.lengths[first, second])[tight, slack[tight].argmax(axis=1)]
                chosen = tight[np.argsort(-gain, kind="stable")[:30]]
                if (dead := np.flatnonzero(slack.max(axis=1) < 0)).size:
                    chosen = dead[:1]
            else:
                chosen = self._choice(graph, pairs, slack)
                if not len(chosen) or depth == _MOST_DEPTH:
                    return None
            for pair in chosen:
                supposed, otherwise = pairs[pair][np.argsort(slack[pair], kind="stable")].tolist()
                if graph.lengths[otherwise[0], otherwise[1]] >= otherwise[2]:
                    continue
                if not (found := self._circuit(graph, *supposed)):
                    inner = graph.copy()
                    self._add(inner, *supposed)
                    if not (found := self.refuted(inner, pairs, depth + 1)):
                        return None
                if self._link(*supposed[:2]) not in found.needs:
                    return _with(forced, found)
                forced.append((self._link(*supposed[:2]), self._link(*otherwise[:2]), found))
                if found := self._circuit(graph, *otherwise):
                    return _with(forced, found)
                self._add(graph, *otherwise)

    def _choice(self, graph: _Graph, pairs: _Ints, slack: NDArray[np.float64]) -> _Ints:
        """Of the pairs that collide when all is at its earliest, the one with the least slack."""
        first, second, ticks = pairs.transpose(2, 0, 1)
        earliest = graph.lengths[_ORIGIN]
        collide = np.flatnonzero((earliest[first] + ticks > earliest[second]).all(axis=1))
        return collide[np.argsort(slack[collide].max(axis=1), kind="stable")[:1]]

    def _add(self, graph: _Graph, first: int, second: int, ticks: int) -> None:
        self._clock.check()
        self._arcs_left -= 1
        if not self._arcs_left:
            raise OutOfTimeError
        graph.add(first, second, ticks)

    def _circuit(self, graph: _Graph, first: int, second: int, ticks: int) -> _Refutation | None:
        """That of positive length which this arc would close."""
        if graph.lengths[second, first] + ticks <= 0:
            return None
        nodes = graph.path(second, first)
        if _ORIGIN in nodes:
            at = nodes.index(_ORIGIN)
            nodes = nodes[at + 1 :] + nodes[:at]
        else:
            nodes.append(second)
        path = tuple(self._milestones[node] for node in nodes)
        return _Refutation(Cases((), path), frozenset(pairwise(path)))

    def _link(self, first: int, second: int) -> Link:
        return self._milestones[first], self._milestones[second]


def _with(forced: list[tuple[Link, Link, _Refutation]], last: _Refutation) -> _Refutation:
    """The last refutation, after those of the earlier splits that it rests on."""
    splits, needs = [], set(last.needs)
    for supposed, otherwise, (cases, own) in reversed(forced):
        if otherwise in needs:
            splits.append(Split(supposed, otherwise, cases))
            needs = (needs - {otherwise}) | (own - {supposed})
    return _Refutation(
        Cases((*reversed(splits), *last.cases.splits), last.cases.path), frozenset(needs)
    )
