"""The lot as an alternative graph (Mascis and Pacciarelli, 2002).

A *node* is an action of one wafer. An *arc* asks that one start at least so long after another.
Two stays in one module give a *pair* of arcs, of which a schedule keeps one. So do two transfers by
a robot with one arm. Two arms, and the pauses that depend on more than two wafers or on one alone,
are left out. So every schedule of the tool is one of the graph, but not the reverse.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np

from robotorder.kernels.arrays import Ints
from robotorder.states.bounds.demands import Demands
from robotorder.states.encoding import Encoding
from robotorder.states.tables import LOAD, NEVER, UNLOAD

LENGTH = 2
"""The column of an arc after those of its two nodes."""

_Arc = tuple[int, int, int]


class Graph(NamedTuple):
    """Nodes go wafer by wafer along the routes."""

    arcs: Ints
    """[arc, 3]: its two nodes and its length. Pair n has 2n and 2n + 1, and fixed arcs follow."""
    pairs: int
    """How many."""
    duration: Ints
    """[node]: of its action."""
    wafer: Ints
    """[node]: counted over all types."""


class Node(NamedTuple):
    wafer: int
    stage: int
    kind: int
    place: int


def nodes_of(encoding: Encoding) -> list[Node]:
    tool, nodes = encoding.tables, []
    types = [
        n for n, each in enumerate(encoding.rules.instance.types) for _ in range(each.quantity)
    ]
    for wafer, index in enumerate(types):
        for left, reached in pairwise(range(tool.first_stage[index], tool.first_stage[index + 1])):
            nodes.append(Node(wafer, left, UNLOAD, int(tool.places_of[left, 0])))
            nodes.append(Node(wafer, reached, LOAD, int(tool.places_of[reached, 0])))
    return nodes


def graph_of(encoding: Encoding, demands: Demands, nodes: list[Node]) -> Graph:
    pairs = list(encoding.clock.checking(_pairs(encoding, demands, nodes)))
    fixed = [arc for arc in _fixed_arcs(encoding, demands, nodes) if arc[LENGTH] > -NEVER]
    return Graph(
        arcs=np.array([arc for pair in pairs for arc in pair] + fixed, np.int64),
        pairs=len(pairs),
        duration=np.array([encoding.tables.duration[0, each.kind, each.place] for each in nodes]),
        wafer=np.array([each.wafer for each in nodes]),
    )


def _fixed_arcs(encoding: Encoding, demands: Demands, nodes: list[Node]) -> Iterator[_Arc]:
    tool, releases = encoding.tables, [0]
    for number, (one, two) in enumerate(pairwise(nodes)):
        if one.wafer != two.wafer:
            releases.append(number + 1)
        elif one.kind == UNLOAD:
            yield number, number + 1, demands.transfer[one.stage]
            yield number + 1, number, -tool.longest_transfer[0, one.place, two.place]
        else:
            yield number, number + 1, demands.stay[one.stage]
            yield number + 1, number, -tool.longest_stay[one.stage, 0, one.place]
    # Wafers of one type are numbered as they leave, which breaks their symmetry.
    for first, second in pairwise(releases):
        if tool.in_order or nodes[first].stage == nodes[second].stage:
            yield first, second, encoding.shortest_gaps[0, UNLOAD, tool.source, UNLOAD, tool.source]


def _pairs(encoding: Encoding, demands: Demands, nodes: list[Node]) -> Iterator[tuple[_Arc, _Arc]]:
    tool, gaps = encoding.tables, encoding.shortest_gaps[0]

    def of_two_wafers(numbers: Iterable[int]) -> Iterator[tuple[int, int]]:
        """A wafer's route orders its own actions."""
        return ((a, b) for a, b in combinations(numbers, 2) if nodes[a].wafer != nodes[b].wafer)

    loads: dict[int, list[int]] = defaultdict(list)
    for number, node in enumerate(nodes):
        if node.kind == LOAD and node.place < tool.modules:
            loads[node.place].append(number)
    for module, own in loads.items():
        is_always_cleaned = int(tool.clean_every[module] == 1)
        for one, two in of_two_wafers(own):
            first, second = (tool.recipe_of[nodes[number].stage] for number in (one, two))
            changes_recipe = int(first != second)
            extra = tool.extra_pause[module, changes_recipe, is_always_cleaned]
            pause = max(demands.turnaround[module], tool.vacancy[0, module] + extra)
            yield (one + 1, two, pause), (two + 1, one, pause)

    def empty_move(load: int, unload: int) -> _Arc:
        return load, unload, gaps[LOAD, nodes[load].place, UNLOAD, nodes[unload].place]

    unloads = range(0, len(nodes), 2) if tool.arms[0] == 1 else ()
    for one, two in of_two_wafers(unloads):
        yield empty_move(one + 1, two), empty_move(two + 1, one)
