"""Passes of growing width, two at a time, until one proves its makespan or time runs out.

The passes depend on the seed and on the passes before them, never on the clock. So more time only
adds passes.
"""

from __future__ import annotations

import random
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from robotorder.clock import Clock, OutOfTimeError
from robotorder.lots import Move
from robotorder.makespan.actions import expand, follow, new_scratch
from robotorder.makespan.beam import FIRST, Found, Taste, search_layers
from robotorder.makespan.demands import demands_of
from robotorder.makespan.estimates import assess, new_outlook
from robotorder.makespan.repeats import SAMPLE, Repeater
from robotorder.makespan.states import Small, States, bytes_of_a_state, empty_tool, new_states
from robotorder.makespan.tables import LOAD, NEVER, Ints, Numbering
from robotorder.rulebook import Act


@dataclass(frozen=True)
class _Tuning:
    first_softnesses: tuple[float, ...] = (0.1, 1, 0.3, 3, 0.03, 10)
    """Tried on narrow passes, as multiples of the bound's time for one wafer."""
    first_width: int = 12
    growth: float = 1.3
    """Of the width, from one round to the next."""
    spread: float = 3
    """A challenger's softness is within this factor of the best one's."""
    cautions: tuple[float, ...] = (0.02, 0.1, 0.3)
    bytes_of_a_pass: int = 350 * 2**20
    children_of_a_state: int = 24
    """The room that a pass may take for each state that it keeps, in its two layers together."""
    bytes_of_history: int = 18
    """For each kept state of each layer."""


_TUNING = _Tuning()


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
        self.makespan, self.floor = NEVER, 0

    @property
    def is_settled(self) -> bool:
        return self.floor >= self.makespan

    def compile(self) -> None:
        """Load the kernels, or on their very first use compile them. This also sets the floor."""
        tool, states = self._tool, new_states(self._tool, 2)
        expand(tool, self._start, FIRST[:0], states, new_scratch(tool, states))
        if self._is_long:
            follow(tool, states, new_scratch(tool, states), states.action[:0])
        self.floor = self._bound(self._quantities)

    def improve(self, clock: Clock, on_round: Callable[[], object]) -> None:
        """Search until the makespan is settled or the clock runs out."""
        per_wafer = self.floor / self._quantities.sum()
        firsts = [Taste(share * per_wafer) for share in _TUNING.first_softnesses]
        # Where a full tool keeps running into dead ends, an emptier one still gets through.
        cautious = [replace(firsts[0], most_wafers=count) for count in (1, 2)]
        width = float(_TUNING.first_width)
        with ThreadPoolExecutor(2) as threads:

            def best_of(tastes: Sequence[Taste], ceiling: int) -> Taste:
                passes = threads.map(partial(self._pass, int(width), ceiling, clock), tastes)
                merits = [self._take(found) for found in passes]
                on_round()
                clock.check()
                return tastes[merits.index(min(merits))]

            taste = best_of(firsts, NEVER)
            if self.actions is None and not self.is_settled:
                best_of(cautious, NEVER)
            while not self.is_settled:
                width = min(width * _TUNING.growth, self._widest())
                taste = best_of([taste, self._challenger(taste)], self.makespan)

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

    def _pass(self, width: int, ceiling: int, clock: Clock, taste: Taste) -> Found | None:
        def to_the_end(start: States, ceiling: int = NEVER) -> Found:
            return search_layers(self._tool, self._demands, start, width, taste, ceiling, clock)

        try:
            if self._is_long:
                return Repeater(self._tool, self._bound).search(self._start, to_the_end)
            return to_the_end(self._start, ceiling)
        except OutOfTimeError:
            return None

    def _take(self, found: Found | None) -> tuple[int, int]:
        """Keep what is better, and give the pass's merit. Less is better."""
        if found is None:
            return NEVER, 0
        if found.makespan < self.makespan:
            self.actions, self.makespan = found.actions, found.makespan
        self.floor = max(self.floor, found.floor)
        return found.makespan, -found.layers

    def _challenger(self, taste: Taste) -> Taste:
        factor = _TUNING.spread ** (2 * self._random.random() - 1)
        caution = _TUNING.cautions[int(len(_TUNING.cautions) * self._random.random())]
        return Taste(taste.softness * factor, self._random.random() ** 2, caution)

    def _widest(self) -> int:
        longest_route = int(np.diff(self._tool.first_stage).max())
        layers = 2 * longest_route * min(SAMPLE, int(self._quantities.sum()))
        per_state = _TUNING.children_of_a_state * bytes_of_a_state(self._tool)
        return max(2, _TUNING.bytes_of_a_pass // (per_state + _TUNING.bytes_of_history * layers))

    def _bound(self, quantities: Ints) -> int:
        """No schedule for so many wafers of each type is shorter."""
        tool, outlook = self._tool, new_outlook(self._tool, self._demands, 1)
        assess(tool, self._demands, empty_tool(tool, quantities), FIRST, outlook, 1.0, 0.0)
        return int(outlook.bound[0])
