"""A cyclic order of robot actions: who holds what, and which module each load takes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from robotorder.rulebook import Act, Rulebook
from wafertool.model.instance import Instance
from wafertool.model.routes import Stop
from wafertool.schedules.itineraries import Itinerary
from wafertool.schedules.schedule import Schedule


class Action(NamedTuple):
    """A load or unload of one of the period's wafers."""

    type: int
    wafer: int
    stop: Stop
    lap: int
    """How many periods have begun since the wafer left the source."""


class Span(NamedTuple):
    """From one place in the order to another, `laps` periods on."""

    first: int
    second: int
    laps: int


@dataclass(frozen=True)
class Order:
    """The robot's actions in one period. Only their times are left open."""

    rules: Rulebook = field(repr=False, compare=False)
    actions: tuple[Action, ...]

    @classmethod
    def of(cls, rules: Rulebook, wafers: Iterable[tuple[int, Sequence[int]]], period: int) -> Order:
        """The order in which rough times, given as each wafer's type and starts, fall."""
        stops = rules.instance.stops
        timed = [
            (start % period, Action(index, wafer, stop, start // period - starts[0] // period))
            for wafer, (index, starts) in enumerate(wafers)
            for stop, start in zip(stops[index], starts, strict=True)
        ]
        return cls(rules, tuple(action for _, action in sorted(timed)))

    @property
    def instance(self) -> Instance:
        return self.rules.instance

    @cached_property
    def acts(self) -> list[Act]:
        """Each action at the first module of its pool. `acts_of` tells the modules apart."""
        return [self.rules.act_at(action.stop) for action in self.actions]

    @cached_property
    def journeys(self) -> list[list[int]]:
        """For each wafer, the places of its actions along its route."""
        places: dict[int, list[int]] = defaultdict(list)
        for place in sorted(range(len(self.actions)), key=self.actions.__getitem__):
            places[self.actions[place].wafer].append(place)
        return list(places.values())

    @cached_property
    def stays(self) -> list[Span]:
        """From each load into a module to the same wafer's unload."""
        actions = self.actions
        return [
            Span(load, unload, actions[unload].lap - actions[load].lap)
            for journey in self.journeys
            for load, unload in pairwise(journey)
            if actions[load].stop.is_load
        ]

    @cached_property
    def pauses(self) -> list[Span]:
        """From each unload of a module to its next load.

        A load takes the module that was unloaded just before, unless another is quicker to reach.
        Otherwise it takes the one that has been empty longest.
        """
        by_pool: dict[tuple[str, ...], list[Span]] = defaultdict(list)
        for stay in self.stays:
            by_pool[self.pool(stay.first)].append(stay)
        return [pause for pool, stays in by_pool.items() for pause in self._pauses(pool, stays)]

    def pool(self, place: int) -> tuple[str, ...]:
        """The modules at which the action takes turns."""
        return self.instance.stations.modules[self.actions[place].stop.station]

    def ahead(self, place: int, count: int = 1) -> Span:
        """From an action to the one that comes `count` later."""
        laps, later = divmod(place + count, len(self.actions))
        return Span(place, later, laps)

    def acts_of(self, span: Span) -> tuple[Act, Act]:
        """The two actions, at one module of their pool only if they share it."""
        first, second = self.acts[span.first], self.acts[span.second]
        if first.module == second.module and span not in self._at_one_module:
            return first, Act(self.pool(span.second)[-1], second.is_load)
        return first, second

    def schedule(self, per_second: int, period: int, starts: Sequence[int]) -> Schedule:
        """The schedule with these times, which are in 1 / `per_second`."""
        times = [
            start - starts[0] + action.lap * period
            for action, start in zip(self.actions, starts, strict=True)
        ]
        itineraries = [
            Itinerary(self.actions[journey[0]].type, tuple([times[n] for n in journey]), period)
            for journey in self.journeys
        ]
        return Schedule(self.instance, per_second, tuple(itineraries))

    @cached_property
    def _at_one_module(self) -> set[Span]:
        return {*self.stays, *self.pauses}

    def _pauses(self, pool: tuple[str, ...], stays: list[Span]) -> list[Span]:
        loads, unloads = {stay.first for stay in stays}, {stay.second for stay in stays}
        empty = len(pool) - sum([stay.laps for stay in stays])  # As the period begins.
        pauses = []
        if self._refills_at_once(pool):
            pauses = [span for span in map(self.ahead, unloads) if span.second in loads]
            unloads -= {pause.first for pause in pauses}
            loads -= {pause.second for pause in pauses}
            empty -= sum([pause.laps for pause in pauses])
        in_turn = sorted(unloads)
        for turn, load in enumerate(sorted(loads)):
            laps, freed_by = divmod(turn - empty, len(in_turn))
            pauses.append(Span(in_turn[freed_by], load, -laps))
        return pauses

    def _refills_at_once(self, pool: tuple[str, ...]) -> bool:
        unload = Act(pool[0], is_load=False)
        here, there = (self.rules.robot_gap(unload, Act(m, True)) for m in (pool[0], pool[-1]))
        return here.ticks <= there.ticks
