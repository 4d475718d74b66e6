"""A cyclic order of robot actions, and the constraints that the physics puts on their times."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

from wafertool.instance import Instance
from wafertool.schedule import Itinerary, Schedule


class Action(NamedTuple):
    """A load or unload of one of the period's wafers."""

    type: int
    wafer: int
    position: int
    """Along the wafer's route. Even positions unload, and odd ones load."""
    lap: int
    """How many periods have begun since the wafer left the loadlock."""


class Link(NamedTuple):
    """start[after] + laps × period ≥ start[before] + ticks, for two places in the order."""

    before: int
    after: int
    laps: int
    ticks: int
    kind: Literal["move", "swap", "process", "limit"]


@dataclass(frozen=True)
class Order:
    """The robot's actions in one period. It fixes who holds what, so only times are left open."""

    instance: Instance = field(repr=False)
    actions: tuple[Action, ...]

    @classmethod
    def of(
        cls, instance: Instance, wafers: Iterable[tuple[int, Sequence[int]]], period: int
    ) -> Order:
        """The order in which rough times, given as each wafer's type and starts, fall."""
        timed = [
            (start % period, Action(index, wafer, position, start // period - starts[0] // period))
            for wafer, (index, starts) in enumerate(wafers)
            for position, start in enumerate(starts)
        ]
        return cls(instance, tuple(action for _, action in sorted(timed)))

    @cached_property
    def stations(self) -> list[int]:
        routes = self.instance.stations.of_action
        return [routes[action.type][action.position] for action in self.actions]

    @cached_property
    def links(self) -> list[Link]:
        """Every constraint. The first `len(actions)` take the robot once round the period."""
        size = len(self.actions)
        robot = [self._robot_link(before, before + 1) for before in range(size)]
        return [*robot, *self._stays(), *self._clearances(robot)]

    def schedule(self, per_second: int, period: int, starts: Sequence[int]) -> Schedule:
        """The schedule with these times, which are in 1 / `per_second`."""
        routes: dict[tuple[int, int], list[int]] = {}
        for action, start in sorted(zip(self.actions, starts, strict=True)):
            routes.setdefault(action[:2], []).append(start - starts[0] + action.lap * period)
        itineraries = [Itinerary(key[0], tuple(times), period) for key, times in routes.items()]
        return Schedule(self.instance, per_second, tuple(itineraries))

    def _robot_link(self, before: int, later: int) -> Link:
        """The robot ends one action, and gets ready for the one at `later`, counting on."""
        ticks = self.instance.ticks
        laps, after = divmod(later, len(self.actions))
        station = self.stations[before]
        loaded, loads = self.actions[before].position % 2, self.actions[after].position % 2
        duration = ticks.load if loaded else ticks.unload
        swaps = station == self.stations[after] and loaded != loads and (loads or not station)
        # If a move is quicker than a swap, the robot may use a parallel module: see `_refills`.
        if swaps and not (station and ticks.turn > ticks.move):
            return Link(before, after, laps, duration + ticks.turn, "swap")
        return Link(before, after, laps, duration + ticks.move, "move")

    def _stays(self) -> Iterator[Link]:
        ticks = self.instance.ticks
        place = {(action.wafer, action.position): n for n, action in enumerate(self.actions)}
        for load, (index, wafer, position, lap) in enumerate(self.actions):
            if position % 2 and self.stations[load]:
                unload = place[wafer, position + 1]
                laps = self.actions[unload].lap - lap
                shortest, longest = ticks.windows[index][position // 2]
                yield Link(load, unload, laps, ticks.load + shortest, "process")
                if longest is not None:
                    yield Link(unload, load, -laps, -ticks.load - longest, "limit")

    def _clearances(self, robot: list[Link]) -> Iterator[Link]:
        """Keep actions apart that become neighbours when those between them are left out.

        Start-up and close-down leave wafers out. With the default swap time this adds nothing.
        """
        ticks, size = self.instance.ticks, len(robot)
        if ticks.turn == ticks.move:
            return
        reach = max(ticks.load, ticks.unload) + max(ticks.turn, ticks.move)
        for before in range(size):
            passed = robot[before].ticks
            for later in range(before + 2, before + size):
                passed += robot[(later - 1) % size].ticks
                if passed >= reach:
                    break
                if (link := self._robot_link(before, later)).ticks > passed:
                    yield link
        if ticks.turn > ticks.move:
            yield from self._refills()

    def _refills(self) -> Iterator[Link]:
        """A load takes the module that has been empty longest, at least a swap after its unload."""
        ticks, modules = self.instance.ticks, self.instance.stations.modules
        loads: list[list[int]] = [[] for _ in modules]
        unloads: list[list[int]] = [[] for _ in modules]
        empty = [len(names) for names in modules]
        for n, (action, station) in enumerate(zip(self.actions, self.stations, strict=True)):
            (loads if action.position % 2 else unloads)[station].append(n)
            empty[station] += action.lap if action.position % 2 else -action.lap
        for station in range(1, len(modules)):
            for turn, load in enumerate(loads[station]):
                laps, freed_by = divmod(turn - empty[station], len(unloads[station]))
                unload = unloads[station][freed_by]
                yield Link(unload, load, -laps, ticks.unload + ticks.turn, "swap")
