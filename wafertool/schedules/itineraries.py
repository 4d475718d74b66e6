"""One wafer's times and places, which others repeat."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from wafertool.model.actions import Operation
from wafertool.model.instance import Instance


class Itinerary(NamedTuple):
    """One wafer's way through the tool, which another wafer repeats after each `interval`."""

    type: int
    """A position in `Instance.types`."""
    starts: tuple[int, ...]
    """When each action starts: unload at the source, load at step 1, unload at step 1, ...."""
    interval: int

    def load_at(self, step: int) -> int:
        """When the wafer's load at a step starts. Steps count from 1."""
        return self.starts[2 * step - 1]

    def unload_at(self, step: int) -> int:
        """When its unload there starts. Step 0 is the source."""
        return self.starts[2 * step]


class Path(NamedTuple):
    """Where the wafers of an itinerary go. Wafer 0 has its very times, and wafer 1 follows it."""

    turns: tuple[tuple[str, ...], ...]
    """For each step of the route, the modules that the wafers take in turn."""
    robots: tuple[int, ...]
    """For the way to each step and to the sink, a position in `Instance.robots`."""

    def module(self, step: int, wafer: int) -> str:
        turn = self.turns[step - 1]
        return turn[wafer % len(turn)]

    def robot(self, operation: Operation) -> int:
        return self.robots[operation.step - 1 if operation.is_load else operation.step]

    @property
    def wafers_to_repeat(self) -> int:
        return math.lcm(*map(len, self.turns))

    def of_every(self, count: int, first: int) -> Path:
        """The path of the wafers `first`, `first + count` and so on."""
        turns = [
            tuple(turn[(first + n * count) % len(turn)] for n in range(len(turn)))
            for turn in self.turns
        ]
        return Path(tuple(turns), self.robots)


def paths_in_turn(instance: Instance, itineraries: Sequence[Itinerary]) -> tuple[Path, ...]:
    """Loads take a station's modules in their listed order, each by the first robot that can."""
    period = math.lcm(*[each.interval for each in itineraries])
    # By station: the phase, itinerary and step of each load. Two robots may load at one moment.
    loads: dict[int, list[tuple[int, int, int]]] = defaultdict(list)
    for index, each in enumerate(itineraries):
        for step, station in enumerate(instance.stations.of_step[each.type], 1):
            phases = range(each.load_at(step) % each.interval, period, each.interval)
            loads[station] += [(phase, index, step) for phase in phases]
    ranks = {load: rank for at in loads.values() for rank, load in enumerate(sorted(at))}

    def turn(index: int, step: int, station: int) -> tuple[str, ...]:
        modules, count = instance.stations.modules[station], len(loads[station])
        first, interval = itineraries[index].load_at(step), itineraries[index].interval
        times = range(first, first + len(modules) * period, interval)
        numbers = (time // period * count + ranks[time % period, index, step] for time in times)
        return tuple(modules[number % len(modules)] for number in numbers)

    def robot(origins: Sequence[str], targets: Sequence[str]) -> int:
        able = (n for n, reach in enumerate(instance.reaches) if reach >= {*origins, *targets})
        return next(able, 0)

    paths = []
    for index, each in enumerate(itineraries):
        stations = enumerate(instance.stations.of_step[each.type], 1)
        turns = [turn(index, step, station) for step, station in stations]
        legs = pairwise([(instance.source,), *turns, (instance.sink,)])
        paths.append(Path(tuple(turns), tuple(robot(*leg) for leg in legs)))
    return tuple(paths)
