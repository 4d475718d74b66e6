"""Two searches of a job shop's alternative graph: for shorter schedules, and for a higher bound."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from math import comb

import numpy as np

from robotorder.kernels.arrays import Ints
from robotorder.makespan.job_shop.actions import actions_of
from robotorder.makespan.job_shop.branching import new_tree, search_all
from robotorder.makespan.job_shop.graph import graph_of, nodes_of
from robotorder.makespan.job_shop.neighbourhoods import BEST, Annealing, anneal, new_walk
from robotorder.makespan.listing import by_modules
from robotorder.makespan.lot import Lot
from robotorder.makespan.strategy import NOTHING, Found, Job, Shares, Strategy
from wafertool.model.instance import Rule

_LOOKS_AT_A_TIME = 3_000_000


class JobShop(Strategy):
    """For a short lot with one module at each step."""

    name = "job shop"
    rules = frozenset(
        {
            Rule.ONE_ARM,
            Rule.TRAVEL,
            Rule.MAX_HOLD,
            Rule.CLEANING,
            Rule.SWITCH,
            Rule.OWN_HANDLING,
            Rule.OVERLAP,
            Rule.OWN_SINK,
            Rule.IN_ORDER,
            Rule.PROCESS_IN,
        }
    )
    proves = True

    def __init__(self, lot: Lot) -> None:
        super().__init__(lot)
        self.shares, self.is_quick = Shares(behind=lot.tuning.share_of_a_graph_behind), False
        is_short = lot.wafers.sum() <= lot.tuning.most_wafers
        has_choices = (np.count_nonzero(lot.tool.places_of >= 0, axis=1) > 1).any()
        self.is_done = has_choices or not (is_short and 0 < _pairs(lot) <= lot.tuning.most_pairs)
        self._graph: AlternativeGraph | None = None

    def advance(self, work: float, known: Found) -> list[Job]:
        graph = self._graph = self._graph or AlternativeGraph(self.lot, self.dice.getrandbits(48))
        self.is_done = graph.lower_bound >= graph.makespan
        looks = int(work * self.lot.layers * self.lot.tuning.looks_for_a_state)
        upper_bound = min(known.value, graph.makespan)
        prove = partial(graph.prove, looks // 2, known.lower_bound, upper_bound)
        return [] if self.is_done else [partial(graph.improve, looks), prove]


def _pairs(lot: Lot) -> int:
    """Of arcs in its graph."""
    tool = lot.tool
    stays = np.bincount(tool.places_of[:, 0], lot.wafers[tool.type_of])[: tool.modules]
    transfers = int(stays.sum() + lot.wafers.sum())
    of_the_robot = comb(transfers, 2) if tool.arms[0] == 1 else 0
    return sum(comb(int(count), 2) for count in stays) + of_the_robot


class AlternativeGraph:
    """`improve` and `prove` may run in two threads. Their work counts in looks at arcs."""

    def __init__(self, lot: Lot, seed: int) -> None:
        tuning = lot.tuning
        self._lot, self._clock, self._nodes = lot, lot.clock, nodes_of(lot.encoding)
        self._graph = graph = graph_of(lot.encoding, lot.demands, self._nodes)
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

    def improve(self, work: int) -> Iterator[Found]:
        for done in range(0, work, _LOOKS_AT_A_TIME):
            before = self.makespan
            piece = min(_LOOKS_AT_A_TIME, work - done)
            anneal(self._graph, self._walk_tree, self._walk, self._annealing, piece)
            self._clock.check()
            if self.makespan < before:
                yield self._in_the_tool(self._walk.starts[BEST])

    def prove(self, work: int, lower_bound: int, upper_bound: int) -> Iterator[Found]:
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
            yield NOTHING._replace(lower_bound=self.lower_bound)

    def _in_the_tool(self, starts: Ints) -> Found:
        return by_modules(self._lot, actions_of(self._lot.tool, self._nodes, starts))
