"""A cyclic order of robot actions: who holds what, and which module each load takes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from itertools import accumulate, islice, pairwise
from typing import NamedTuple

from robotorder.rulebook import Act, Gap, Pool, Rulebook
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
    pool: Pool = ()
    """The modules that take turns for this wafer at this step. By default, all of the step's."""
    robot: int = 0


class Span(NamedTuple):
    """From one place in the order to another, `laps` periods on."""

    first: int
    second: int
    laps: int


@dataclass(frozen=True)
class Order:
    """The robots' actions in one period. Only their times are left open."""

    rules: Rulebook = field(repr=False, compare=False)
    actions: tuple[Action, ...]
    cleans: frozenset[int] = frozenset()
    """The places of the loads before which their module is cleaned."""
    may_be_thinned: bool = True
    """Whether its times must stay valid when start-up and close-down leave wafers out."""
    given_pauses: tuple[Span, ...] = ()
    """All those of some pools. The other pools follow the rule of `pauses`."""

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
        return [
            Act(self.pool(place)[0], action.stop.is_load, action.robot)
            for place, action in enumerate(self.actions)
        ]

    @cached_property
    def ways(self) -> list[Span]:
        """From each action to the same robot's next."""
        return sorted(_in_a_row(enumerate([action.robot for action in self.actions])))

    @cached_property
    def visits_to_loadlocks(self) -> list[Span]:
        """From each action at a loadlock to the next one there."""
        loadlocks = enumerate(self.rules.loadlock(act.module) for act in self.acts)
        return _in_a_row((place, loadlock) for place, loadlock in loadlocks if loadlock)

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
        given = {pause.first for pause in self.given_pauses}
        by_pool: dict[Pool, list[Span]] = defaultdict(list)
        for stay in self.stays:
            if stay.second not in given:
                by_pool[self.pool(stay.first)].append(stay)
        usual = [pause for pool, stays in by_pool.items() for pause in self._pauses(pool, stays)]
        return [*usual, *self.given_pauses]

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

    def pool(self, place: int) -> Pool:
        """The modules at which the action takes turns."""
        action = self.actions[place]
        return action.pool or self.rules.modules_at(action.stop)

    def ahead(self, place: int, count: int = 1) -> Span:
        """From an action to the one that its robot does `count` later."""
        later, laps = place, 0
        for _ in range(count):
            later, laps = self.ways[later].second, laps + self.ways[later].laps
        return Span(place, later, laps)

    def acts_of(self, span: Span) -> tuple[Act, Act]:
        """The two actions, at one module of their pool only if they share it."""
        first, second = self.acts[span.first], self.acts[span.second]
        if first.module == second.module and not self._is_at_one_module(span):
            return first, Act(self.pool(span.second)[-1], second.is_load, second.robot)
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
        needs_paths = self.instance.extensions or self.given_pauses or not self.may_be_thinned
        paths = self.paths() if needs_paths else ()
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
        return tuple(
            Path(
                tuple([turns[place] for place in journey if place in turns]),
                tuple([self.acts[place].robot for place in journey if self.acts[place].is_load]),
            )
            for journey in self.journeys
        )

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
    def _next_at_module(self) -> dict[int, Span]:
        return {span.first: span for span in (*self.stays, *self.pauses)}

    def _is_at_one_module(self, span: Span) -> bool:
        """Follow the first action's module up to the second action."""
        if len(self.pool(span.first)) == 1:
            return True
        _, place, laps = self._next_at_module[span.first]
        while (laps, place) < (span.laps, span.second):
            following = self._next_at_module[place]
            place, laps = following.second, laps + following.laps
        return (laps, place) == (span.laps, span.second)

    def _pauses(self, pool: Pool, stays: list[Span]) -> list[Span]:
        loads, unloads = {stay.first for stay in stays}, {stay.second for stay in stays}
        empty = len(pool) - sum([stay.laps for stay in stays])  # As the period begins.
        pauses = []
        if self._refills_at_once(pool, self.actions[stays[0].second].robot):
            pauses = [self.ways[n] for n in unloads if self.ways[n].second in loads]
            unloads -= {pause.first for pause in pauses}
            loads -= {pause.second for pause in pauses}
            empty -= sum([pause.laps for pause in pauses])
        in_turn = sorted(unloads)
        for turn, load in enumerate(sorted(loads)):
            laps, freed_by = divmod(turn - empty, len(in_turn))
            pauses.append(Span(in_turn[freed_by], load, -laps))
        return pauses

    def _refills_at_once(self, pool: Pool, robot: int) -> bool:
        rules, unload = self.rules, Act(pool[0], False, robot)
        needs_pauses = rules.wafers_between_cleans(pool[0]) or rules.tells_types_apart(pool[0])
        if needs_pauses or rules.is_shared(pool[0]) or not rules.are_alike(pool):
            return False
        here, there = (rules.robot_gap(unload, Act(m, True, robot)) for m in (pool[0], pool[-1]))
        return here.ticks <= there.ticks


def _in_a_row(keyed_places: Iterable[tuple[int, Hashable]]) -> list[Span]:
    """From each place to the next that has the same key, round the period."""
    rows: dict[Hashable, list[int]] = defaultdict(list)
    for place, key in keyed_places:
        rows[key].append(place)
    spans = [Span(first, second, 0) for row in rows.values() for first, second in pairwise(row)]
    return spans + [Span(row[-1], row[0], 1) for row in rows.values()]
