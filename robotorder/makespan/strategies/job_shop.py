"""Two searches of a job shop's alternative graph: for shorter schedules, and for a higher bound."""

from __future__ import annotations

from collections.abc import Iterator
from math import comb

import numpy as np

from robotorder.kernels.arrays import Ints
from robotorder.makespan.beam.search import BeamResult
from robotorder.makespan.job_shop.actions import actions_of
from robotorder.makespan.job_shop.branching import new_tree, search_all
from robotorder.makespan.job_shop.graph import graph_of, nodes_of
from robotorder.makespan.job_shop.neighbourhoods import BEST, Annealing, anneal, new_walk
from robotorder.makespan.strategies.insertion import by_modules
from robotorder.makespan.tuning import MakespanTuning
from robotorder.states.bounds.demands import Demands
from robotorder.states.encoding import Encoding

_WORK_AT_A_TIME = 3_000_000


def is_job_shop(encoding: Encoding, most_pairs: int) -> bool:
    """Whether it has one robot and one module at each step, and is not too large."""
    tool = encoding.tables
    if tool.earliest.any() or not (tool.overtaking and encoding.rules.start.is_empty):
        return False  # The graph has no arcs for those.
    if len(tool.arms) > 1 or (np.count_nonzero(tool.places_of >= 0, axis=1) > 1).any():
        return False
    wafers = np.array([each.quantity for each in encoding.rules.instance.types])[tool.type_of]
    stays = np.bincount(tool.places_of[:, 0], wafers)[: tool.modules].astype(np.int64).tolist()
    transfers = sum(stays) + int(wafers[tool.first_stage[:-1]].sum())
    pairs = sum(comb(count, 2) for count in stays) + comb(transfers, 2) * (tool.arms[0] == 1)
    return bool(0 < pairs <= most_pairs)


class JobShop:
    """`improve` and `prove` may run in two threads. Their `work` counts looks at arcs."""

    def __init__(
        self, encoding: Encoding, demands: Demands, seed: int, tuning: MakespanTuning
    ) -> None:
        self._encoding, self._clock, self._nodes = encoding, encoding.clock, nodes_of(encoding)
        self._graph = graph = graph_of(encoding, demands, self._nodes)
        self._walk_tree, self._proof_tree = (new_tree(graph, self._clock) for _ in range(2))
        self._annealing = Annealing(
            tuning.failures_in_a_neighbourhood,
            float(tuning.chance_of_reversal),
            float(tuning.temperature),
        )
        self._walk = new_walk(graph, seed)
        self.lower_bound, self._step, self._work_allowed = 0, 1, 0
        self._failures = float(tuning.failures_in_a_neighbourhood)

    @property
    def makespan(self) -> int:
        """The least so far in the graph. The tool may need longer."""
        return int(self._walk.makespan[BEST])

    def improve(self, work: int) -> Iterator[BeamResult]:
        for done in range(0, work, _WORK_AT_A_TIME):
            before = self.makespan
            piece = min(_WORK_AT_A_TIME, work - done)
            anneal(self._graph, self._walk_tree, self._walk, self._annealing, piece)
            self._clock.check()
            if self.makespan < before:
                yield self._in_the_tool(self._walk.starts[BEST])

    def prove(self, work: int, lower_bound: int, upper_bound: int) -> Iterator[BeamResult]:
        """Rule out horizons from the bound up, in steps that grow while that goes well."""
        tree = self._proof_tree
        self._work_allowed += work  # A search that overruns it leaves less for the next.
        self.lower_bound = max(self.lower_bound, lower_bound)
        while tree.work[0] < self._work_allowed and self.lower_bound < upper_bound:
            horizon = min(self.lower_bound + self._step, upper_bound) - 1
            makespan, is_complete = search_all(self._graph, tree, horizon, int(self._failures))
            self._clock.check()
            if is_complete:
                self.lower_bound, self._step = max(self.lower_bound, makespan), 2 * self._step
            else:
                self._step, self._failures = 1 + self._step // 2, 1.3 * self._failures
            if makespan <= horizon:
                upper_bound = makespan
                yield self._in_the_tool(tree.starts)

    def _in_the_tool(self, starts: Ints) -> BeamResult:
        tool = self._encoding.tables
        return by_modules(self._encoding, actions_of(tool, self._nodes, starts), self._clock)
