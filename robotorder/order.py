"""A cyclic order of robot actions: who holds what, and which module each load takes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from itertools import accumulate, islice, pairwise
from typing import NamedTuple

from robotorder.rulebook import Act, Gap, Rulebook
from wafertool.model.instance import Instance
from wafertool.model.routes import Stop
from wafertool.schedules.itineraries import Itinerary, Path
from wafertool.schedules.schedule import Schedule


class Action(NamedTuple):
    """A load or unload of one of the period's wafers."""

    type: int
    wafer: int
    stop: Stop
    lap: int
    """How many periods have begun since the wafer left the source."""
    module: str = ""
    """The wafer's own module at this step. Without it, the step's modules are used in turn."""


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
    cleans: frozenset[int] = frozenset()
    """The places of the loads before which their module is cleaned."""
    may_be_thinned: bool = True
    """Whether its times must stay valid when start-up and close-down leave wafers out."""

    @classmethod
    def of(
        cls,
        rules: Rulebook,
        wafers: Iterable[tuple[int, Sequence[int]]],
        period: int,
        *,
        may_be_thinned: bool = True,
    ) -> Order:
        """The order in which rough times, given as each wafer's type and starts, fall."""
        stops = rules.instance.stops
        timed = [
            (start % period, Action(index, wafer, stop, start // period - starts[0] // period))
            for wafer, (index, starts) in enumerate(wafers)
            for stop, start in zip(stops[index], starts, strict=True)
        ]
        return cls(rules, tuple(action for _, action in sorted(timed)), frozenset(), may_be_thinned)

    @property
    def instance(self) -> Instance:
        return self.rules.instance

    @cached_property
    def acts(self) -> list[Act]:
        """Each action at the first module of its pool. `acts_of` tells the modules apart."""
        return [Act(self.pool(n)[0], action.stop.is_load) for n, action in enumerate(self.actions)]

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
        return [span for span in self._legs if self.actions[span.first].stop.is_load]

    @cached_property
    def rides(self) -> list[Span]:
        """From each unload to the same wafer's load."""
        return [span for span in self._legs if not self.actions[span.first].stop.is_load]

    @cached_property
    def pauses(self) -> list[Span]:
        """From each unload of a module to its next load.

        A load takes the module that has been empty longest. But where no module needs a pause, it
        takes one that was unloaded just before, unless another is quicker to reach.
        """
        by_pool: dict[tuple[str, ...], list[Span]] = defaultdict(list)
        for stay in self.stays:
            by_pool[self.pool(stay.first)].append(stay)
        return [pause for pool, stays in by_pool.items() for pause in self._pauses(pool, stays)]

    @cached_property
    def rotas(self) -> list[list[Span]]:
        """The pauses that one module goes through, one after another, until they repeat."""
        unload_after = {stay.first: stay.second for stay in self.stays}
        remaining = {pause.first: pause for pause in sorted(self.pauses)}
        rotas = []
        while remaining:
            rota, unload = [], next(iter(remaining))
            while pause := remaining.pop(unload, None):
                rota.append(pause)
                unload = unload_after[pause.second]
            rotas.append(rota)
        return rotas

    def pool(self, place: int) -> tuple[str, ...]:
        """The modules at which the action takes turns."""
        action = self.actions[place]
        return (action.module,) if action.module else self.rules.modules_at(action.stop)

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
        # Mere pools will do where a wafer may take whichever module suits the actions that remain.
        paths = () if self.may_be_thinned and not self.instance.extensions else self.paths()
        return Schedule(self.instance, per_second, tuple(itineraries), paths)

    def paths(self) -> tuple[Path, ...]:
        """For each journey, the modules that its wafers take in turn."""
        stay_from = {stay.first: stay for stay in self.stays}
        unused = {pool: iter(pool) for pool in map(self.pool, stay_from)}
        turns = {}
        for rota in self.rotas:
            # The periods after which one module comes to each load of the rota, and back round.
            steps = [
                stay_from[pause.second].laps + then.laps
                for pause, then in pairwise([*rota, rota[0]])
            ]
            *offsets, laps = accumulate(steps, initial=0)
            modules = list(islice(unused[self.pool(rota[0].first)], laps))
            for pause, offset in zip(rota, offsets, strict=True):
                first = self.actions[pause.second].lap - offset
                turns[pause.second] = tuple(modules[(first + n) % laps] for n in range(laps))
        routes = [
            [turns[place] for place in journey if place in turns] for journey in self.journeys
        ]
        return tuple(Path(tuple(route), robots=(0,) * (len(route) + 1)) for route in routes)

    def lengths_in(self, schedule: Schedule) -> Callable[[Span], Fraction]:
        """How many ticks a span takes in a schedule of this order."""
        period, scale = schedule.period_ticks, schedule.ticks_per_second // self.rules.per_second
        starts = {
            place: start - self.actions[place].lap * period
            for journey, itinerary in zip(self.journeys, schedule.itineraries, strict=True)
            for place, start in zip(journey, itinerary.starts, strict=True)
        }
        return lambda span: Fraction(
            starts[span.second] + span.laps * period - starts[span.first], scale
        )

    def shortest_pause(self, pause: Span, *, cleans: bool) -> Gap:
        changes_type = self.actions[pause.first].type != self.actions[pause.second].type
        return self.rules.shortest_pause(
            self.acts[pause.first], changes_type=changes_type, cleans=cleans
        )

    @cached_property
    def _legs(self) -> list[Span]:
        return [
            Span(first, second, self.actions[second].lap - self.actions[first].lap)
            for journey in self.journeys
            for first, second in pairwise(journey)
        ]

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
        rules, unload = self.rules, Act(pool[0], is_load=False)
        needs_pauses = rules.wafers_between_cleans(pool[0]) or rules.tells_types_apart(pool[0])
        if needs_pauses or not rules.are_alike(pool):
            return False
        here, there = (rules.robot_gap(unload, Act(m, True)) for m in (pool[0], pool[-1]))
        return here.ticks <= there.ticks
