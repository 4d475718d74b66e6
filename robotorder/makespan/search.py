"""Passes of growing width, two at a time, until one proves its makespan or time runs out.

The passes depend on the seed and on the passes before them, never on the clock. So more time only
adds passes.
"""

from __future__ import annotations

import random
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from operator import itemgetter

import numpy as np

from robotorder.clock import Clock, OutOfTimeError
from robotorder.lots import Move
from robotorder.makespan.actions import new_scratch
from robotorder.makespan.beam import Found, follow, search_layers
from robotorder.makespan.choice import Taste
from robotorder.makespan.demands import demands_of
from robotorder.makespan.repeats import SAMPLE, Repeater
from robotorder.makespan.states import Small, States, bytes_of_a_state, empty_tool
from robotorder.makespan.tables import LOAD, NEVER, Ints, Numbering
from robotorder.rulebook import Act


@dataclass(frozen=True)
class _Tuning:
    first_softnesses: tuple[float, ...] = (0.1, 1, 0.3, 3, 0.03, 10)
    """Tried on narrow passes, as multiples of the bound's time for one wafer."""
    first_width: int = 12
    growth: float = 1.3
    """Of the width, from one round to the next."""
    narrow_passes: int = 8
    """In a round. They share the width of its wide pass."""
    patience: int = 5
    """A walk starts afresh after so many passes in a row have gained nothing."""
    passes_on_a_sample: int = 3
    """Of a long order. They share one pass's width, and each goes along the one before."""
    spread: float = 2
    """A random taste's softness is within this factor of one of the first."""
    most_alike: int = 6
    bytes_of_a_pass: int = 350 * 2**20
    children_of_a_state: int = 24
    """The room that a pass may take for each state that it keeps, in its two layers together."""
    bytes_of_history: int = 32
    """For each kept state of each layer."""


_TUNING = _Tuning()
_NOTHING = Found(None, NEVER, 0)


@dataclass
class _Walk:
    last: Found
    failures: int = 0


class Search:
    """Holds the `actions` of the best schedule so far, its `makespan`, and a proven `floor`."""

    def __init__(self, numbering: Numbering, seed: int) -> None:
        self._numbering, self._random = numbering, random.Random(seed)
        self._tool, self._demands = numbering.tables, demands_of(numbering)
        types = numbering.rules.instance.types
        self._quantities = np.array([each.quantity for each in types])
        self._start = empty_tool(self._tool, self._quantities)
        self._is_long = self._quantities.sum() > SAMPLE
        self.grain = numbering.grain
        self.actions: Small | None = None
        self.makespan, self.floor = NEVER, self._first_floor()

    @property
    def is_settled(self) -> bool:
        return self.floor >= self.makespan

    @property
    def standing(self) -> str:
        per_second = self._numbering.rules.per_second / self.grain
        best = "none yet" if self.actions is None else f"{self.makespan / per_second:g} s"
        return f"Makespan {best}, bound {self.floor / per_second:g} s"

    def improve(self, clock: Clock, on_round: Callable[[], object]) -> None:
        """Search until the makespan is settled or the clock runs out.

        In each round one thread makes a wide pass along the best schedule, which may bring the
        proof. The other goes on with a walk of narrow passes, each along the one before.
        """
        if self.is_settled:
            return
        per_wafer = self.floor / self._quantities.sum()
        tastes = [Taste(float(share * per_wafer)) for share in _TUNING.first_softnesses]
        width = float(_TUNING.first_width)
        with ThreadPoolExecutor(2) as threads:

            def take(passes: Iterable[Found]) -> list[int]:
                makespans = list(map(self._take, passes))
                on_round()
                clock.check()
                return makespans

            first_pass = partial(self._pass, int(width), _NOTHING, clock)
            makespans = take(threads.map(first_pass, tastes))
            best = [
                taste for _, taste in sorted(zip(makespans, tastes, strict=True), key=itemgetter(0))
            ]
            if self.actions is None and not self.is_settled:
                # Where a full tool keeps running into dead ends, an emptier one gets through.
                take(threads.map(first_pass, [best[0]._replace(most_wafers=n) for n in (1, 2)]))
            walk = _Walk(_NOTHING)
            while not self.is_settled:
                width = min(width * _TUNING.growth, self._widest())
                narrow = max(_TUNING.first_width, int(width / _TUNING.narrow_passes))
                tastes = [self._near(best) for _ in range(max(1, int(width) // narrow))]
                known = Found(self.actions, self.makespan, 0)
                wide = threads.submit(self._pass, int(width), known, clock, self._near(best))
                walked = threads.submit(self._walk_on, walk, narrow, clock, tastes)
                take([wide.result(), *walked.result()])

    def moves(self) -> list[Move]:
        """The best schedule's actions, with their wafers."""
        assert self.actions is not None
        stages, places = self._numbering.stages, self._numbering.places
        instance = self._numbering.rules.instance
        stops = {(n, s.step, s.is_load): s for n, own in enumerate(instance.stops) for s in own}
        released = [0] * len(instance.types)
        inside: dict[int, int] = {}
        held: list[list[tuple[int, int]]] = [[] for _ in instance.robots]
        """By robot: the stage to which each wafer goes, and the wafer, in the order of the arms."""
        moves = []
        for robot, kind, _, stage, arm, cleans, module in self.actions.tolist():
            index, step, _, _ = stages[stage]
            if kind == LOAD:
                _, wafer = held[robot].pop(arm)
                inside[module] = wafer
            else:
                wafer = inside[module] if step else released[index]
                released[index] += not step
                held[robot].append((stage + 1, wafer))
                held[robot].sort(key=lambda entry: -entry[0])
            act = Act(places[module], kind == LOAD, robot)
            moves.append(Move(index, wafer, stops[index, step, act.is_load], act, bool(cleans)))
        return moves

    def _walk_on(
        self, walk: _Walk, width: int, clock: Clock, tastes: Sequence[Taste]
    ) -> list[Found]:
        steps = []
        for taste in tastes:
            # A schedule that is only as good is a step too.
            found = self._pass(
                width, walk.last._replace(makespan=min(NEVER, walk.last.makespan + 1)), clock, taste
            )
            walk.failures = 0 if found.makespan < walk.last.makespan else walk.failures + 1
            if walk.failures > _TUNING.patience:
                walk.last, walk.failures = _NOTHING, 0
            elif found.actions is not None:
                walk.last = found
            steps.append(found)
        return steps

    def _pass(self, width: int, known: Found, clock: Clock, taste: Taste) -> Found:
        """Look for a schedule shorter than the known one, whose actions are a guide."""
        search = partial(search_layers, self._tool, self._demands, taste=taste, clock=clock)

        def polished(start: States) -> Found:
            narrow = max(_TUNING.first_width, width // _TUNING.passes_on_a_sample)
            best = _NOTHING
            for _ in range(max(1, width // narrow)):
                found = search(start, width=narrow, ceiling=best.makespan, guide=best.actions)
                if found.actions is None:
                    break
                best = found
            return best

        try:
            if self._is_long:
                return Repeater(self._tool, self._demands).search(self._start, polished)
            return search(self._start, width=width, ceiling=known.makespan, guide=known.actions)
        except OutOfTimeError:
            return _NOTHING

    def _take(self, found: Found) -> int:
        if found.makespan < self.makespan:
            self.actions, self.makespan = found.actions, found.makespan
        self.floor = max(self.floor, found.floor)
        return found.makespan

    def _near(self, best_first: Sequence[Taste]) -> Taste:
        """A random taste, most likely near the best of the first ones."""
        draw = self._random.random
        softness = best_first[int(len(best_first) * draw() ** 3)].softness
        return Taste(
            softness * _TUNING.spread ** (2 * draw() - 1),
            peak=draw() ** 2,
            caution=_TUNING.spread ** (4 * draw() - 2),
            alike=1 + int(_TUNING.most_alike * draw() ** 2),
        )

    def _widest(self) -> int:
        longest_route = int(np.diff(self._tool.first_stage).max())
        layers = 2 * longest_route * min(SAMPLE, int(self._quantities.sum()))
        per_state = _TUNING.children_of_a_state * bytes_of_a_state(self._tool)
        return max(2, _TUNING.bytes_of_a_pass // (per_state + _TUNING.bytes_of_history * layers))

    def _first_floor(self) -> int:
        """This also loads the kernels."""
        tool, start, quantities = self._tool, self._start, self._quantities
        follow(tool, start, new_scratch(tool, start), start.action[:0], keeps_all=False)
        floor, waited = self._bound(quantities), 0
        types = np.arange(len(quantities))
        for index in types[1:] if tool.in_order else ():
            # A type leaves only once all but a toolful of the type before it are done.
            places = np.unique(tool.places_of[tool.type_of == index - 1])
            toolful = np.count_nonzero((places >= 0) & (places < tool.modules)) + tool.arms.sum()
            waited += self._bound(np.maximum(0, quantities - toolful) * (types == index - 1))
            floor = max(floor, waited + self._bound(quantities * (types >= index)))
        return floor

    def _bound(self, quantities: Ints) -> int:
        """A pass that keeps no state gives the least bound after one action."""
        start, none = empty_tool(self._tool, quantities), Taste(1.0, most_wafers=0)
        return search_layers(
            self._tool, self._demands, start, width=1, taste=none, clock=Clock()
        ).floor
