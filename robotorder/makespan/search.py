"""Passes of growing width, two at a time, until one proves its makespan or time runs out.

The passes depend on the seed and on the passes before them, never on the clock. So more time only
adds passes.
"""

from __future__ import annotations

import random
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np

from robotorder.clock import Clock, OutOfTimeError
from robotorder.lots import Move
from robotorder.makespan.actions import new_scratch
from robotorder.makespan.beam import Found, follow, search_layers
from robotorder.makespan.choice import Taste
from robotorder.makespan.demands import demands_of
from robotorder.makespan.repeats import Repeater
from robotorder.makespan.states import States, bytes_of_a_state, empty_tool
from robotorder.makespan.tables import LOAD, NEVER, Ints, Numbering
from robotorder.rulebook import Act


@dataclass(frozen=True)
class _Tuning:
    most_wafers: int = 100
    """Of an order that is searched as a whole. For a longer one, a sample is searched."""
    first_softnesses: tuple[float, ...] = (0.1, 1, 0.3, 3, 0.03, 10)
    """Tried on narrow passes, as multiples of the bound's time for one wafer."""
    first_width: int = 12
    bytes_of_a_first_layer: int = 200_000
    """A huge tool starts narrower, so that it has a schedule early."""
    growth: float = 1.3
    """Of the width, from one round to the next."""
    narrow_passes: int = 8
    """In a round. They share the width of its wide pass."""
    patience: int = 5
    """A walk starts afresh after so many passes in a row have gained nothing."""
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
    last: Found = _NOTHING
    failures: int = 0


class Search:
    """Holds the `best` schedule so far, with a proven floor under the makespan."""

    def __init__(self, numbering: Numbering, seed: int) -> None:
        self.numbering, self._random = numbering, random.Random(seed)
        self._tool, self._demands = numbering.tables, demands_of(numbering)
        self._quantities = np.array([each.quantity for each in numbering.rules.instance.types])
        self._repeater = Repeater(self._tool, self._demands)
        affordable = _TUNING.bytes_of_a_first_layer // bytes_of_a_state(self._tool)
        self._first_width = max(2, min(_TUNING.first_width, affordable))
        is_long = self._quantities.sum() > _TUNING.most_wafers
        self._aim_at(self._repeater.sample_of(self._quantities) if is_long else self._quantities)
        # This loads the kernel, so that no pass has to.
        follow(
            self._tool,
            self._start,
            new_scratch(self._tool, self._start),
            self._start.action[:0],
            keeps_all=False,
        )
        self.best = _NOTHING._replace(floor=self._first_floor(self._quantities))

    @property
    def standing(self) -> str:
        per_second = self.numbering.rules.per_second / self.numbering.grain
        best = "none yet" if self.best.actions is None else f"{self.best.makespan / per_second:g} s"
        return f"Makespan {best}, bound {self.best.floor / per_second:g} s"

    def improve(self, clock: Clock, on_round: Callable[[], object]) -> None:
        """Search until there is nothing left to find, or the clock runs out."""
        self._make_rounds(clock, on_round)
        if self._is_long and self.best.actions is None:
            # A sample without a schedule proves nothing about the order.
            self._aim_at(self._quantities)
            self._make_rounds(clock, on_round)

    def _aim_at(self, wafers: Ints) -> None:
        """Let the passes search these wafers: the whole order, or a sample of it."""
        self._wafers, self._is_long = wafers, wafers.sum() < self._quantities.sum()
        self._start = empty_tool(self._tool, wafers)
        self._of_passes = _NOTHING._replace(floor=self._first_floor(wafers))

    def _make_rounds(self, clock: Clock, on_round: Callable[[], object]) -> None:
        """In each, one thread makes a wide pass along the best schedule, which may bring the proof.

        The other goes on with a walk of narrow passes, each along the one before.
        """
        per_wafer = self._of_passes.floor / self._wafers.sum()
        tastes = [Taste(float(share * per_wafer)) for share in _TUNING.first_softnesses]
        width = float(self._first_width)
        with ThreadPoolExecutor(2) as threads:
            first_pass = partial(self._pass, int(width), _NOTHING, clock)
            firsts = list(threads.map(first_pass, tastes))
            ranked = [
                tastes[n] for n in np.argsort([each.makespan for each in firsts], kind="stable")
            ]
            if all(each.actions is None for each in firsts):
                # Where a full tool keeps running into dead ends, an emptier one gets through.
                ranked.insert(0, ranked[0]._replace(most_wafers=1))
                firsts.append(first_pass(ranked[0]))
            self._take(firsts, ranked[0], int(width), clock)
            on_round()
            walk = _Walk()
            while not self._is_settled:
                clock.check()
                width = min(width * _TUNING.growth, self._widest())
                narrow = max(self._first_width, int(width / _TUNING.narrow_passes))
                tastes = [self._near(ranked) for _ in range(max(1, int(width) // narrow))]
                wide = threads.submit(
                    self._pass, int(width), self._of_passes, clock, self._near(ranked)
                )
                walked = threads.submit(self._walk_on, walk, narrow, clock, tastes)
                self._take([wide.result(), *walked.result()], ranked[0], narrow, clock)
                on_round()

    def moves(self) -> list[Move]:
        """The best schedule's actions, with their wafers."""
        if self.best.actions is None:
            return []
        stages, places = self.numbering.stages, self.numbering.places
        instance = self.numbering.rules.instance
        stops = {(n, s.step, s.is_load): s for n, own in enumerate(instance.stops) for s in own}
        released = [0] * len(instance.types)
        inside: dict[int, int] = {}
        held: list[list[tuple[int, int]]] = [[] for _ in instance.robots]
        """By robot: the stage to which each wafer goes, and the wafer, in the order of the arms."""
        moves = []
        for robot, kind, _, stage, arm, cleans, module in self.best.actions.tolist():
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

    @property
    def _is_settled(self) -> bool:
        return any(each.floor >= each.makespan for each in (self.best, self._of_passes))

    def _take(self, passes: Sequence[Found], taste: Taste, width: int, clock: Clock) -> None:
        """Keep what is better. A better sample is drawn out to the whole order."""
        before, self._of_passes = self._of_passes, _best_of([self._of_passes, *passes])
        if not self._is_long:
            self.best = self._of_passes
        elif self._of_passes.makespan < before.makespan:

            def search(start: States) -> Found:
                once = partial(
                    search_layers,
                    self._tool,
                    self._demands,
                    start,
                    width=width,
                    taste=taste,
                    clock=clock,
                )
                found = once()
                return _best_of([found, once(ceiling=found.makespan, guide=found.actions)])

            start = empty_tool(self._tool, self._quantities)
            self.best = _best_of(
                [self.best, self._repeater.draw_out(start, self._of_passes, search)]
            )

    def _walk_on(
        self, walk: _Walk, width: int, clock: Clock, tastes: Sequence[Taste]
    ) -> list[Found]:
        steps = []
        for taste in tastes:
            # A schedule that is only as good is a step too.
            to_beat = walk.last._replace(makespan=min(NEVER, walk.last.makespan + 1))
            found = self._pass(width, to_beat, clock, taste)
            walk.failures = 0 if found.makespan < walk.last.makespan else walk.failures + 1
            if walk.failures > _TUNING.patience:
                walk.last, walk.failures = _NOTHING, 0
            elif found.actions is not None:
                walk.last = found
            steps.append(found)
        return steps

    def _pass(self, width: int, known: Found, clock: Clock, taste: Taste) -> Found:
        """Look for a schedule shorter than the known one, whose actions are a guide."""
        with suppress(OutOfTimeError):
            return search_layers(
                self._tool,
                self._demands,
                self._start,
                width=width,
                taste=taste,
                clock=clock,
                ceiling=known.makespan,
                guide=known.actions,
            )
        return _NOTHING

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
        layers = 2 * int(self._wafers @ (np.diff(self._tool.first_stage) - 1))
        per_state = _TUNING.children_of_a_state * bytes_of_a_state(self._tool)
        return max(2, _TUNING.bytes_of_a_pass // (per_state + _TUNING.bytes_of_history * layers))

    def _first_floor(self, quantities: Ints) -> int:
        tool, types = self._tool, np.arange(len(quantities))
        floor, waited = self._bound(quantities), 0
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


def _best_of(passes: Iterable[Found]) -> Found:
    """The shortest schedule, with the highest floor."""
    listed = list(passes)
    shortest = min(listed, key=lambda each: each.makespan)
    return shortest._replace(floor=max(each.floor for each in listed))
