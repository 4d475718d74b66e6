"""Refutes a makespan by cases: which of two actions gets a robot, an arm or a module first.

It is a branch and bound on a disjunctive graph (Balas, 1969). A matrix holds the longest paths, so
a choice that would close a circuit of positive length is seen at once, and its opposite is forced.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from robotorder.bounds.graph import DIRECT, Graph
from robotorder.bounds.paths import Paths
from robotorder.clock import Clock, OutOfTimeError
from wafertool.bounds.cases import either_or
from wafertool.bounds.certificate import Cases, Link, Milestone, Split
from wafertool.bounds.links import Links

MOST_ACTIONS = 500
_MOST_ARCS = 1000
"""The search gives up after it has added so many. So its answer does not depend on the clock."""
_MOST_DEPTH = 40
_FORCED_AT_ONCE = 30
_EXACT_IN_FLOATS = 2**40
"""Ticks, of which a path may add up thousands."""
_ORIGIN = 0
"""The node of time 0. The end of the lot leads back to it."""

_Ints = NDArray[np.int64]


class _Refutation(NamedTuple):
    cases: Cases
    needs: frozenset[Link]
    """The links of its paths, other than those that it has split on itself."""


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

    def graph(self, most: int) -> Graph:
        """Of the schedules that take at most so many ticks."""
        size, wafers = len(self._numbers) + 1, self._links.wafers
        lengths = np.full((size, size), -np.inf)
        np.fill_diagonal(lengths, 0)
        for milestone, node in self._numbers.items():
            lengths[_ORIGIN, node] = wafers.head(milestone)
            lengths[node, _ORIGIN] = wafers.tail(milestone) - most
        for first, second, ticks in self._paths.arcs:
            lengths[self._numbers[first], self._numbers[second]] = ticks
        return Graph(lengths, np.full((size, size), DIRECT, np.int16))

    def pairs(self) -> _Ints:
        """[pair, choice]: the two nodes and the time of an arc. A schedule keeps one of the two."""
        columns = [each for group in self._paths.columns.values() for each in group if each]
        listed = [np.empty((0, 2, 3), np.int64)]
        for one, other in combinations(columns, 2):
            listed += self._pairs_of(one, other, step=1)
            # The transfers of one arm say all that its single actions would.
            if self._links.legs.room(one[0].group, one[0].position // 2 * 2) > 1:
                listed += self._pairs_of(one, other, step=0)
        return np.concatenate(listed)

    def _pairs_of(self, one: list[Milestone], other: list[Milestone], step: int) -> Iterator[_Ints]:
        """Of the legs that begin at these milestones, or with a `step` of 0, of their actions."""
        ends = [[m._replace(position=m.position + step) for m in side] for side in (one, other)]
        if not all(side[0] in self._numbers for side in ends):
            return
        if times := either_or(self._links, (ends[0][0], other[0]), (ends[1][0], one[0])):
            a_begins, b_begins, a_ends, b_ends = (
                np.array([self._numbers[each] for each in side]) for side in (one, other, *ends)
            )
            a_begins, a_ends = a_begins[:, None], a_ends[:, None]
            cells = np.broadcast_arrays(a_ends, b_begins, times[0], b_ends, a_begins, times[1])
            yield np.stack(cells, axis=-1).reshape(-1, 2, 3)

    def refuted(self, graph: Graph, pairs: _Ints, depth: int) -> _Refutation | None:
        """It rules out one choice after another, until both choices of a pair are ruled out."""
        splits: list[tuple[Link, Link, _Refutation]] = []
        while depth < _MOST_DEPTH:
            pairs = pairs[(graph.gains(pairs) > 0).all(axis=1)]
            if not (chosen := _next_splits(graph, pairs)):
                break
            for supposed, otherwise in chosen:
                if graph.lengths[otherwise[0], otherwise[1]] >= otherwise[2]:
                    continue
                if not (found := self._circuit(graph, *supposed)):
                    inner = graph.copy()
                    self._add(inner, *supposed)
                    if not (found := self.refuted(inner, pairs, depth + 1)):
                        return None
                if self._link(*supposed[:2]) not in found.needs:
                    return _after(splits, found)
                splits.append((self._link(*supposed[:2]), self._link(*otherwise[:2]), found))
                if found := self._circuit(graph, *otherwise):
                    return _after(splits, found)
                self._add(graph, *otherwise)
        return None

    def _add(self, graph: Graph, first: int, second: int, ticks: int) -> None:
        self._clock.check()
        self._arcs_left -= 1
        if not self._arcs_left:
            raise OutOfTimeError
        graph.add(first, second, ticks)

    def _circuit(self, graph: Graph, first: int, second: int, ticks: int) -> _Refutation | None:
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


def _next_splits(graph: Graph, pairs: _Ints) -> list[list[list[int]]]:
    """Some pairs, each with its tighter choice first. There are none if a schedule may be left."""
    first, second, ticks = pairs.transpose(2, 0, 1)
    slack = -graph.lengths[second, first] - ticks
    least, most = slack.min(axis=1), slack.max(axis=1)
    if (most < 0).any():
        chosen = np.flatnonzero(most < 0)[:1]
    elif (least < 0).any():
        forced = np.flatnonzero(least < 0)
        gains = graph.gains(pairs)[forced, slack[forced].argmax(axis=1)]
        chosen = forced[np.argsort(-gains, kind="stable")[:_FORCED_AT_ONCE]]
    else:  # Branch on two that collide when everything is at its earliest.
        earliest = graph.lengths[_ORIGIN]
        collide = np.flatnonzero((earliest[first] + ticks > earliest[second]).all(axis=1))
        chosen = collide[np.argsort(most[collide], kind="stable")[:1]]
    return [pairs[pair][np.argsort(slack[pair], kind="stable")].tolist() for pair in chosen]


def _after(earlier: list[tuple[Link, Link, _Refutation]], last: _Refutation) -> _Refutation:
    """The last refutation, after those of the earlier splits that it rests on."""
    splits, needs = [], set(last.needs)
    for supposed, otherwise, (cases, own) in reversed(earlier):
        if otherwise in needs:
            splits.append(Split(supposed, otherwise, cases))
            needs = (needs - {otherwise}) | (own - {supposed})
    return _Refutation(
        Cases((*reversed(splits), *last.cases.splits), last.cases.path), frozenset(needs)
    )
