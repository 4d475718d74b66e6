"""A cyclic order of robot actions: who holds what, and which module each load takes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from itertools import accumulate, islice, pairwise
from typing import NamedTuple

from robotorder.rulebook import Rulebook
from wafertool.model.actions import Action, Pool, Task
from wafertool.model.instance import Instance
from wafertool.schedules.itineraries import Itinerary, Path
from wafertool.schedules.schedule import Schedule


class Span(NamedTuple):
    """From one position in the order to another, `height` periods on."""

    first: int
    second: int
    height: int


@dataclass(frozen=True)
class Order:
    """The robots' actions in one period. Only their times are left open."""

    rules: Rulebook = field(repr=False, compare=False)
    tasks: tuple[Task, ...]
    cleans: frozenset[int] = frozenset()
    """The positions of the loads before which their module is cleaned."""
    allows_omissions: bool = True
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
        allows_omissions: bool = True,
    ) -> Order:
        """The order in which rough times, given as each wafer's type and starts, fall."""
        operations = rules.instance.operations
        timed = [
            (start % period, Task(index, wafer, operation, start // period - starts[0] // period))
            for wafer, (index, starts) in enumerate(wafers)
            for operation, start in zip(operations[index], starts, strict=True)
        ]
        return cls(rules, tuple(task for _, task in sorted(timed)), frozenset(), allows_omissions)

    @property
    def instance(self) -> Instance:
        return self.rules.instance

    @cached_property
    def actions(self) -> list[Action]:
        """Each action at the first module of its pool. `actions_of` tells the modules apart."""
        return [
            Action(self.pool(position)[0], task.operation.is_load, task.robot)
            for position, task in enumerate(self.tasks)
        ]

    @cached_property
    def moves(self) -> list[Span]:
        """From each action to the same robot's next."""
        return sorted(_in_a_row(enumerate([task.robot for task in self.tasks])))

    @cached_property
    def spans_at_loadlocks(self) -> list[Span]:
        """From each action at a loadlock to the next one there."""
        loadlocks = enumerate(self.rules.loadlock(action.module) for action in self.actions)
        return _in_a_row((position, loadlock) for position, loadlock in loadlocks if loadlock)

    @cached_property
    def journeys(self) -> list[list[int]]:
        """For each wafer, the positions of its actions along its route."""
        positions: dict[int, list[int]] = defaultdict(list)
        for position in sorted(range(len(self.tasks)), key=self.tasks.__getitem__):
            positions[self.tasks[position].wafer].append(position)
        return list(positions.values())

    @cached_property
    def stays(self) -> list[Span]:
        """From each load into a module to the same wafer's unload."""
        return [span for span in self._legs if self.tasks[span.first].operation.is_load]

    @cached_property
    def transfers(self) -> list[Span]:
        """From each unload to the same wafer's load."""
        return [span for span in self._legs if not self.tasks[span.first].operation.is_load]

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
    def rotations(self) -> list[list[Span]]:
        """The pauses that one module goes through, one after another, until they repeat."""
        unload_after = {stay.first: stay.second for stay in self.stays}
        remaining = {pause.first: pause for pause in sorted(self.pauses)}
        rotations = []
        while remaining:
            rotation, unload = [], next(iter(remaining))
            while pause := remaining.pop(unload, None):
                rotation.append(pause)
                unload = unload_after[pause.second]
            rotations.append(rotation)
        return rotations

    def pool(self, position: int) -> Pool:
        """The modules at which the action takes turns."""
        task = self.tasks[position]
        return task.pool or self.rules.modules_at(task.operation)

    def ahead(self, position: int, count: int = 1) -> Span:
        """From an action to the one that its robot does `count` later."""
        later, height = position, 0
        for _ in range(count):
            later, height = self.moves[later].second, height + self.moves[later].height
        return Span(position, later, height)

    def actions_of(self, span: Span) -> tuple[Action, Action]:
        """The two actions, at one module of their pool only if they share it."""
        first, second = self.actions[span.first], self.actions[span.second]
        if first.module == second.module and not self._is_at_one_module(span):
            return first, Action(self.pool(span.second)[-1], second.is_load, second.robot)
        return first, second

    def schedule(self, per_second: int, period: int, starts: Sequence[int]) -> Schedule:
        """The schedule with these times, which are in 1 / `per_second`."""
        times = [
            start - starts[0] + task.height * period
            for task, start in zip(self.tasks, starts, strict=True)
        ]
        itineraries = [
            Itinerary(self.tasks[journey[0]].type, tuple([times[n] for n in journey]), period)
            for journey in self.journeys
        ]
        # Mere pools will do where a wafer may take whichever module suits the actions that remain.
        needs_paths = self.instance.extensions or self.given_pauses or not self.allows_omissions
        paths = self.paths() if needs_paths else ()
        return Schedule(self.instance, per_second, tuple(itineraries), paths)

    def paths(self) -> tuple[Path, ...]:
        """For each journey, the modules that its wafers take in turn."""
        stay_from = {stay.first: stay for stay in self.stays}
        unused = {pool: iter(pool) for pool in map(self.pool, stay_from)}
        turns = {}
        for rotation in self.rotations:
            # The periods after which one module comes to each load of the rotation, and back round.
            steps = [
                stay_from[pause.second].height + then.height
                for pause, then in pairwise([*rotation, rotation[0]])
            ]
            *offsets, height = accumulate(steps, initial=0)
            modules = list(islice(unused[self.pool(rotation[0].first)], height))
            for pause, offset in zip(rotation, offsets, strict=True):
                first = self.tasks[pause.second].height - offset
                turns[pause.second] = tuple(modules[(first + n) % height] for n in range(height))
        paths = []
        for journey in self.journeys:
            modules_in_turn = [turns[position] for position in journey if position in turns]
            robots = [self.tasks[n].robot for n in journey if self.tasks[n].operation.is_load]
            paths.append(Path(tuple(modules_in_turn), tuple(robots)))
        return tuple(paths)

    def lengths_in(self, schedule: Schedule) -> Callable[[Span], Fraction]:
        """How many ticks a span takes in a schedule of this order."""
        period, scale = schedule.period_ticks, schedule.ticks_per_second // self.rules.per_second
        starts = {
            position: start - self.tasks[position].height * period
            for journey, itinerary in zip(self.journeys, schedule.itineraries, strict=True)
            for position, start in zip(journey, itinerary.starts, strict=True)
        }
        return lambda span: Fraction(
            starts[span.second] + span.height * period - starts[span.first], scale
        )

    @cached_property
    def _legs(self) -> list[Span]:
        return [
            Span(first, second, self.tasks[second].height - self.tasks[first].height)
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
        _, position, height = self._next_at_module[span.first]
        while (height, position) < (span.height, span.second):
            following = self._next_at_module[position]
            position, height = following.second, height + following.height
        return (height, position) == (span.height, span.second)

    def _pauses(self, pool: Pool, stays: list[Span]) -> list[Span]:
        loads, unloads = {stay.first for stay in stays}, {stay.second for stay in stays}
        empty = len(pool) - sum([stay.height for stay in stays])  # As the period begins.
        pauses = []
        if self._refills_at_once(pool, self.tasks[stays[0].second].robot):
            pauses = [self.moves[n] for n in unloads if self.moves[n].second in loads]
            unloads -= {pause.first for pause in pauses}
            loads -= {pause.second for pause in pauses}
            empty -= sum([pause.height for pause in pauses])
        in_turn = sorted(unloads)
        for turn, load in enumerate(sorted(loads)):
            height, freed_by = divmod(turn - empty, len(in_turn))
            pauses.append(Span(in_turn[freed_by], load, -height))
        return pauses

    def _refills_at_once(self, pool: Pool, robot: int) -> bool:
        rules, unload = self.rules, Action(pool[0], False, robot)
        needs_pauses = rules.wafers_between_cleans(pool[0]) or rules.tells_recipes_apart(pool[0])
        needs_pauses = needs_pauses or bool(rules.cleans_after(pool[0]))
        if needs_pauses or rules.is_shared(pool[0]) or not rules.are_alike(pool):
            return False
        here, there = (rules.robot_gap(unload, Action(m, True, robot)) for m in (pool[0], pool[-1]))
        return here.ticks <= there.ticks


def _in_a_row(keyed_positions: Iterable[tuple[int, Hashable]]) -> list[Span]:
    """From each position to the next that has the same key, round the period."""
    rows: dict[Hashable, list[int]] = defaultdict(list)
    for position, key in keyed_positions:
        rows[key].append(position)
    spans = [Span(first, second, 0) for row in rows.values() for first, second in pairwise(row)]
    return spans + [Span(row[-1], row[0], 1) for row in rows.values()]
