"""Beam searches of growing width, two at a time, until one proves its makespan or time runs out.

Each depends on the seed and on those before it, and not on the clock. So more time only adds some.
"""

from __future__ import annotations

import os
import random
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import chain

import numpy as np

from robotorder.clock import Clock, OutOfTimeError
from robotorder.kernels.arrays import Ints
from robotorder.kernels.cache import Kernels
from robotorder.makespan.beam.layers import add_layers
from robotorder.makespan.beam.search import NOTHING, BeamResult, beam_search
from robotorder.makespan.beam.selection import Ranking
from robotorder.makespan.incumbent import Incumbent
from robotorder.makespan.insertion import insert_wafers
from robotorder.makespan.job_shop.branching import search_all
from robotorder.makespan.job_shop.neighbourhoods import anneal
from robotorder.makespan.strategies.insertion import Insertion, construct, insertions
from robotorder.makespan.strategies.job_shop import JobShop, is_job_shop
from robotorder.makespan.strategies.long_lots import Extender
from robotorder.makespan.tuning import MakespanTuning
from robotorder.rulebook import Rulebook
from robotorder.states.bounds.demands import demands_of
from robotorder.states.decoding import events_in_order, tasks_in
from robotorder.states.encoding import Encoding
from robotorder.states.first_state import first_state
from robotorder.states.layout import (
    States,
    actions_left,
    bytes_of_a_state,
    empty_tool,
    latest_start,
)
from robotorder.states.orders import follow
from robotorder.states.tables import NEVER, UNLOAD
from wafertool.model.instance import Instance
from wafertool.model.robots import Robot
from wafertool.model.routes import Step, WaferType


@dataclass
class _LocalSearch:
    last: BeamResult = NOTHING
    failures: int = 0


class Search:
    """Offers each better schedule to the incumbent. `best` has the lower bound on the makespan."""

    def __init__(
        self,
        encoding: Encoding,
        seed: int,
        incumbent: Incumbent,
        clock: Clock,
        tuning: MakespanTuning,
        threads: int = 2,
    ) -> None:
        self._threads = threads
        self._encoding, self._random = encoding, random.Random(seed)
        self._incumbent, self._clock, self._tuning = incumbent, clock, tuning
        self.is_misled = False
        """Whether rounded tables have allowed an order of actions that the exact times forbid."""
        self.wants_only_the_bound = False
        """If set, it goes on when it is misled, and `best` may be no schedule of the tool."""
        self._tool, self._demands = encoding.tables, demands_of(encoding)
        self._quantities = np.array(encoding.rules.start.left)
        self._extender = Extender(self._tool, self._demands, clock, tuning)
        self._insertions = insertions(encoding, self._demands, tuning, clock)
        """Those that have yet to run."""
        self._best_by_insertion = NEVER
        """The last makespan with which insertion took the lead."""
        affordable = self._tuning.bytes_of_a_first_layer // bytes_of_a_state(self._tool)
        self._first_width = max(2, min(self._tuning.first_width, affordable))
        is_long = self._quantities.sum() > self._tuning.most_wafers
        self._aim_at(self._extender.sample_of(self._quantities) if is_long else self._quantities)
        self.best = NOTHING._replace(lower_bound=self._first_lower_bound(self._quantities))
        self._job_shop: JobShop | None = None
        if not is_long and is_job_shop(encoding, tuning.most_pairs):
            self._job_shop = JobShop(encoding, self._demands, self._random.getrandbits(48), tuning)
        self._best_by_graph: int | None = None
        """The least makespan in the tool that the alternative graph has led to, once it has run."""

    def improve(self, on_round: Callable[[], object]) -> None:
        """Search until there is nothing left to find, or the clock runs out."""
        for _ in self.rounds():
            on_round()

    def rounds(self) -> Iterator[int]:
        """The same search in steps. Each gives about how many states its beams have kept."""
        yield from self._make_rounds()
        while self._is_long and self._insertions and not self._is_settled(self.best):
            self._take_inserted(self._next_insertion(is_due=True)())
            self._clock.check()
        if self._is_long and self.best.actions is None and not self.is_misled:
            # A sample without a schedule proves nothing about the lot.
            self._aim_at(self._quantities)
            yield from self._make_rounds()

    def _aim_at(self, wafers: Ints) -> None:
        """Let the beams search these wafers: the whole lot, or a sample of it."""
        self._wafers, self._is_long = wafers, wafers.sum() < self._quantities.sum()
        self._start = first_state(self._encoding, wafers)
        self._layers = actions_left(self._tool, self._start)
        self._first_width = min(self._first_width, self._widest())
        self._of_beams = NOTHING._replace(lower_bound=self._first_lower_bound(wafers))

    def _make_rounds(self) -> Iterator[int]:
        """Each has threads of its own, so that none is left if the caller takes no more."""
        ranked, width = self._first_round(), float(self._first_width)
        yield len(ranked) * self._first_width * self._layers
        local = _LocalSearch()
        while not (self._is_settled(self.best) or self._is_settled(self._of_beams)):
            self._clock.check()
            width = min(width * self._tuning.growth, self._widest())
            self._later_round(width, ranked, local)
            yield 2 * int(width) * self._layers

    def _first_round(self) -> list[Ranking]:
        """A beam for each first ranking. Give those, the best first."""
        to_go = max(1, self._of_beams.lower_bound - latest_start(self._tool, self._start))
        per_wafer = to_go / (self._wafers.sum() + len(self._encoding.rules.start.wafers))
        rankings = [self._ranking(share * per_wafer) for share in self._tuning.first_softnesses]
        first_beam = partial(self._beam, self._first_width, NOTHING)
        with ThreadPoolExecutor(self._threads) as threads:
            is_quick = self._quantities.sum() <= self._tuning.most_inserted_first
            inserted = threads.submit(self._next_insertion(is_due=is_quick))
            if _has_one_core():  # The beams would only put off this likeliest first schedule.
                inserted.result()
            firsts = list(threads.map(first_beam, rankings))
            makespans = [each.makespan for each in firsts]
            ranked = [rankings[n] for n in np.argsort(makespans, kind="stable")]
            if all(each.actions is None for each in firsts):
                # Where a full tool keeps running into dead ends, an emptier one gets through.
                ranked.insert(0, ranked[0]._replace(most_wafers=1))
                firsts.append(first_beam(ranked[0]))
            self._take(firsts, ranked[0], self._first_width)
            self._take_inserted(inserted.result())
        return ranked

    def _later_round(self, width: float, ranked: list[Ranking], local: _LocalSearch) -> None:
        """One thread runs a wide beam, guided by the best schedule, for the proof.

        The other goes on with a local search of narrow beams, each guided by the one before.
        Whichever is done first takes any insertion that is due.
        """
        narrow = max(self._first_width, int(width / self._tuning.narrow_beams))
        rankings = [self._near(ranked) for _ in range(max(1, int(width) // narrow))]
        with ThreadPoolExecutor(self._threads) as threads:
            in_graph = list(map(threads.submit, self._searches_of_the_graph(width)))
            wide = threads.submit(self._beam, int(width), self._of_beams, self._near(ranked))
            narrow_ones = threads.submit(self._search_locally, local, narrow, rankings)
            inserted = threads.submit(self._next_insertion(is_due=self._is_time_to_insert(width)))
            self._take([wide.result(), *narrow_ones.result()], ranked[0], narrow)
            self._take_inserted(inserted.result())
            self._take_from_graph([each.result() for each in in_graph])

    def _is_settled(self, found: BeamResult) -> bool:
        if self.is_misled and not (self._encoding.is_cautious or self.wants_only_the_bound):
            return True
        return found.lower_bound >= found.makespan

    def _is_time_to_insert(self, width: float) -> bool:
        """While insertion leads, or else once it costs little beside them."""
        if not self._insertions or self._best_by_insertion == self.best.makespan:
            return True
        cost = self._tuning.cost_of_insertion * self._insertions[0].width * self._quantities.sum()
        return bool(cost <= width * self._wafers.sum())

    def _next_insertion(self, *, is_due: bool) -> Callable[[], BeamResult]:
        """For a thread to run. `best` may change meanwhile, so it is read now."""
        if not (is_due and self._insertions):
            return lambda: NOTHING
        return partial(self._insert, self._insertions.pop(0), self.best.makespan)

    def _insert(self, insertion: Insertion, to_beat: int) -> BeamResult:
        with suppress(OutOfTimeError):
            is_timed = self._incumbent.is_quick_to_time
            found = construct(
                self._encoding, self._demands, insertion, self._clock, is_timed=is_timed
            )
            return self._offered(found, to_beat)
        return NOTHING

    def _take_inserted(self, found: BeamResult) -> None:
        if found.makespan < self.best.makespan:
            self._best_by_insertion = found.makespan
        self.best = _best_of([self.best, found])
        if not self._is_long:
            self._of_beams = _best_of([self._of_beams, found])

    def _searches_of_the_graph(self, width: float) -> list[Callable[[], BeamResult]]:
        """For the threads to run, if the tool is a job shop whose graph is not yet solved."""
        shop, tuning = self._job_shop, self._tuning
        if not shop or shop.lower_bound >= shop.makespan:
            return []
        close = min(NEVER - 1, int(tuning.close_to_the_lead * self.best.makespan))
        is_leading = self._best_by_graph is None or self._best_by_graph <= close
        per_state = tuning.work_while_leading if is_leading else tuning.work_while_trailing
        work = int(per_state * width * self._layers)
        upper_bound = min(self.best.makespan, shop.makespan)
        searches = shop.improve(work), shop.prove(work // 2, self.best.lower_bound, upper_bound)
        return [partial(self._best_offered, each, self.best.makespan) for each in searches]

    def _best_offered(self, schedules: Iterable[BeamResult], to_beat: int) -> BeamResult:
        best = NOTHING
        with suppress(OutOfTimeError):
            for found in schedules:
                best = _best_of([best, self._offered(found, to_beat)])
        return best

    def _take_from_graph(self, found: list[BeamResult]) -> None:
        if self._job_shop and found:
            shortest = _best_of([NOTHING._replace(lower_bound=self._job_shop.lower_bound), *found])
            self._best_by_graph = min(self._best_by_graph or NEVER, shortest.makespan)
            self.best = self._of_beams = _best_of([self.best, shortest])

    def _take(self, beams: Sequence[BeamResult], ranking: Ranking, width: int) -> None:
        """Keep what is better. A better sample is extended to the whole lot."""
        before, self._of_beams = self._of_beams, _best_of([self._of_beams, *beams])
        if not self._is_long:
            self.best = self._of_beams
        elif self._of_beams.makespan < before.makespan:

            def search(start: States) -> BeamResult:
                once = partial(
                    beam_search,
                    self._tool,
                    self._demands,
                    start,
                    width=width,
                    ranking=ranking,
                    clock=self._clock,
                )
                found = once()
                return _best_of([found, once(upper_bound=found.makespan, guide=found.actions)])

            whole = self._extender.extend(first_state(self._encoding), self._of_beams, search)
            self.best = _best_of([self.best, self._offered(whole, self.best.makespan)])

    def _offered(self, found: BeamResult, to_beat: int) -> BeamResult:
        """The same schedule of the whole lot, or none if it fails its exact timing."""
        encoding, incumbent = self._encoding, self._incumbent
        if found.actions is None or found.makespan >= to_beat:
            return found
        rank = 1 + zlib.crc32(found.actions.data)
        if not incumbent.is_quick_to_time and not encoding.is_rounded:
            events = partial(events_in_order, encoding, found.actions)
            incumbent.offer(encoding.seconds(found.makespan), events, rank)
        elif not incumbent.time_and_offer(tasks_in(encoding, found.actions), self._clock, rank):
            self.is_misled = True
            if not self.wants_only_the_bound:
                return NOTHING._replace(lower_bound=found.lower_bound)
        return found

    def _search_locally(
        self, local: _LocalSearch, width: int, rankings: Sequence[Ranking]
    ) -> list[BeamResult]:
        steps = []
        for ranking in rankings:
            # A schedule that is only as good is a step too.
            to_beat = local.last._replace(makespan=min(NEVER, local.last.makespan + 1))
            found = self._beam(width, to_beat, ranking)
            local.failures = 0 if found.makespan < local.last.makespan else local.failures + 1
            if local.failures > self._tuning.patience:
                local.last, local.failures = NOTHING, 0
            elif found.actions is not None:
                local.last = found
            steps.append(found)
        return steps

    def _beam(self, width: int, known: BeamResult, ranking: Ranking) -> BeamResult:
        """Look for a schedule shorter than the known one, whose actions are a guide."""
        with suppress(OutOfTimeError):
            found = beam_search(
                self._tool,
                self._demands,
                self._start,
                width=width,
                ranking=ranking,
                clock=self._clock,
                upper_bound=known.makespan,
                guide=known.actions,
            )
            return found if self._is_long else self._offered(found, self.best.makespan)
        return NOTHING

    def _near(self, best_first: Sequence[Ranking]) -> Ranking:
        """A random ranking, most likely near the best of the first ones."""
        draw = self._random.random
        softness = best_first[int(len(best_first) * draw() ** 3)].softness
        return self._ranking(softness * self._tuning.spread ** (2 * draw() - 1))._replace(
            peak=draw() ** 2,
            caution=self._tuning.spread ** (4 * draw() - 2),
            alike=1 + int(self._tuning.most_alike * draw() ** 2),
        )

    def _ranking(self, softness: float) -> Ranking:
        return Ranking(float(softness), states_for_a_safe_one=self._tuning.states_for_a_safe_one)

    def _widest(self) -> int:
        per_state = self._tuning.children_of_a_state * bytes_of_a_state(self._tool)
        return max(
            2,
            self._tuning.bytes_of_a_beam
            // (per_state + self._tuning.bytes_of_history * self._layers),
        )

    def _first_lower_bound(self, quantities: Ints) -> int:
        """A beam that keeps no state gives the least bound after one action.

        The types that are released late must be done too, even if they had the tool to themselves.
        """
        tool, none = self._tool, Ranking(1.0, most_wafers=-1)
        releases = tool.earliest[tool.first_stage[:-1], UNLOAD]
        late = np.unique(releases[quantities > 0])[1:]
        starts = [empty_tool(tool, quantities * (releases >= time)) for time in late]
        beam = partial(beam_search, tool, self._demands, width=1, ranking=none, clock=self._clock)
        return max(
            beam(each).lower_bound for each in [first_state(self._encoding, quantities), *starts]
        )


def _has_one_core() -> bool:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return cores == 1


def _best_of(beams: Iterable[BeamResult]) -> BeamResult:
    """The shortest schedule, with the highest lower bound."""
    listed = list(beams)
    shortest = min(listed, key=lambda each: each.makespan)
    return shortest._replace(lower_bound=max(each.lower_bound for each in listed))


def _call_each_kernel() -> None:
    rules = Rulebook(Instance(Robot(1, 1), [WaferType("A", 2, [Step(["PM1"], 1)])]))
    encoding, clock = Encoding(rules, Clock()), Clock()
    Search(encoding, 0, Incumbent(rules), clock, MakespanTuning())
    demands, two_wafers = demands_of(encoding), Insertion(1, 1.0, np.array([0, 0]))
    construct(encoding, demands, two_wafers, clock, is_timed=False)
    shop = JobShop(encoding, demands, 0, MakespanTuning())
    list(chain(shop.improve(1), shop.prove(1, 0, 1)))


KERNELS = Kernels(
    (add_layers, follow, insert_wafers, anneal, search_all),
    _call_each_kernel,
    "robotorder.makespan.warmup",
)
