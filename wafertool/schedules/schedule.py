"""A cyclic schedule, kept as a few itineraries however long its period is."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

from wafertool.model.actions import Operation
from wafertool.model.instance import Instance
from wafertool.schedules.events import AnyEvent, EventMaker, require_listable
from wafertool.schedules.itineraries import Itinerary, Path, paths_in_turn
from wafertool.schedules.releases import Releases, Timed


@dataclass(frozen=True)
class Schedule:
    """An endless schedule. Its times are whole ticks, so it is exact."""

    instance: Instance = field(repr=False)
    ticks_per_second: int
    itineraries: tuple[Itinerary, ...]
    paths: tuple[Path, ...] = field(default=(), repr=False)
    """One for each itinerary. A tool of format 1 needs none, since its stations are mere pools."""

    def __post_init__(self) -> None:
        if self.ticks_per_second % self.instance.ticks.per_second:
            raise ValueError("ticks_per_second must be a multiple of instance.ticks.per_second")
        served = {itinerary.type for itinerary in self.itineraries}
        if served != set(range(len(self.instance.types))):
            raise ValueError("a schedule needs an itinerary for each type, and for no other")
        for index, starts, interval in self.itineraries:
            if len(starts) != self.instance.types[index].actions or interval <= 0:
                raise ValueError("an itinerary needs a start for each action, and an interval")
        if self.instance.extensions and not self.paths:
            object.__setattr__(self, "paths", paths_in_turn(self.instance, self.itineraries))
        if len(self.paths) not in (0, len(self.itineraries)):
            raise ValueError("a schedule with paths needs one for each itinerary")

    @cached_property
    def period_ticks(self) -> int:
        return math.lcm(*[itinerary.interval for itinerary in self.itineraries])

    @property
    def period(self) -> Fraction:
        """The seconds after which the times repeat. Parallel modules may still take turns."""
        return Fraction(self.period_ticks, self.ticks_per_second)

    @property
    def mix(self) -> dict[str, int]:
        """The wafers of each type that one period releases."""
        counts = [0] * len(self.instance.types)
        for itinerary in self.itineraries:
            counts[itinerary.type] += self.period_ticks // itinerary.interval
        return {
            wafer_type.name: n for wafer_type, n in zip(self.instance.types, counts, strict=True)
        }

    @property
    def makespan(self) -> Fraction:
        """The seconds from the start of the first of `events` to the end of the last."""
        maker = EventMaker(self.instance, self.ticks_per_second)
        ends = []
        for wafer_type, releases in zip(self.instance.types, self.releases, strict=True):
            # A wafer may overtake another, but never the one on the same itinerary.
            for number in range(
                max(0, wafer_type.quantity - releases.in_a_round), wafer_type.quantity
            ):
                wafer = releases.wafer(number)
                robot = self.paths[wafer.itinerary].robots[-1] if self.paths else 0
                ends.append(wafer.starts[-1] + maker.duration(robot, self.instance.sink, True))
        return Fraction(max(ends) - self.first_start, self.ticks_per_second)

    @cached_property
    def releases(self) -> list[Releases]:
        """By type."""
        return [Releases(self.itineraries, index) for index in range(len(self.instance.types))]

    @property
    def first_start(self) -> int:
        """The tick that `events` count from."""
        return min(releases.wafer(0).starts[0] for releases in self.releases)

    @property
    def longest_journey(self) -> Fraction:
        """The seconds from the start of a wafer's first action to the start of its last."""
        ticks = max(starts[-1] - starts[0] for _, starts, _ in self.itineraries)
        return Fraction(ticks, self.ticks_per_second)

    def release_after(self, seconds: Fraction) -> Fraction:
        """When the next wafer leaves the source, in a lot that does not end."""
        tick = self.first_start + math.ceil(seconds * self.ticks_per_second)
        release = min(releases.wafer(releases.before(tick)).starts[0] for releases in self.releases)
        return Fraction(release - self.first_start, self.ticks_per_second)

    def unrolled(self, periods: int = 1) -> Schedule:
        """The same schedule, with an itinerary for every wafer of that many periods."""
        span = periods * self.period_ticks
        itineraries = [
            Itinerary(index, tuple([start + shift for start in starts]), span)
            for index, starts, interval in self.itineraries
            for shift in range(0, span, interval)
        ]
        paths = [
            path.of_every(span // itinerary.interval, first)
            for path, itinerary in zip(self.paths, self.itineraries, strict=False)
            for first in range(span // itinerary.interval)
        ]
        return Schedule(self.instance, self.ticks_per_second, tuple(itineraries), tuple(paths))

    def events(self, quantities: Sequence[int] | None = None) -> list[AnyEvent]:
        """The whole lot, from an empty tool at time 0 to an empty tool (Section V-B).

        Every real wafer keeps its steady-state times, and a virtual wafer is simply left out.
        `quantities` replaces those of the instance.
        """
        instance = self.instance
        if quantities is None:
            quantities = [wafer_type.quantity for wafer_type in instance.types]
        require_listable(
            sum(n * t.actions for n, t in zip(quantities, instance.types, strict=True))
        )
        actions = self.timed(quantities)
        return self.named(self.placed(actions), actions[0].start if actions else 0)

    def placed(self, actions: Iterable[Timed]) -> Iterator[tuple[Timed, str]]:
        """Actions in the order of time, each with its module."""
        instance = self.instance
        pools = _Pools(instance, self.ticks_per_second // instance.ticks.per_second)
        for action in actions:
            start, index, number, operation, wafer = action
            if not self.paths:
                yield action, pools.module(start, (index, number), operation)
            elif operation.is_at_port:
                yield action, instance.sink if operation.is_load else instance.source
            else:
                yield action, self.paths[wafer.itinerary].module(operation.step, wafer.repeats)

    def named(self, placed: Iterable[tuple[Timed, str]], zero: int) -> list[AnyEvent]:
        """The events, with their times counted from the tick `zero`."""
        maker, events = EventMaker(self.instance, self.ticks_per_second), []
        for (start, index, number, operation, wafer), module in placed:
            robot = self.paths[wafer.itinerary].robot(operation) if self.paths else 0
            events.append(
                maker.event(start - zero, robot, module, operation.is_load, index, number)
            )
        return events

    def timed(self, quantities: Sequence[int]) -> list[Timed]:
        """The actions of so many wafers of each type, in the order of time."""
        actions = []
        for index, (quantity, operations) in enumerate(
            zip(quantities, self.instance.operations, strict=True)
        ):
            for number in range(quantity):
                wafer = self.releases[index].wafer(number)
                pairs = zip(wafer.starts, operations, strict=True)
                actions += [
                    Timed(start, index, number, operation, wafer) for start, operation in pairs
                ]
        return sorted(actions)


class _Pools:
    """Gives each load a real module: by a swap if there is time, or else the longest empty one."""

    def __init__(self, instance: Instance, scale: int) -> None:
        self._swap_to_load = (instance.ticks.swap - instance.ticks.load) * scale
        self._pools = instance.stations.modules
        self._empty = [deque(modules) for modules in self._pools]
        self._inside: dict[tuple[int, int], str] = {}
        self._just_unloaded: tuple[int, int] | None = None
        """The station and the start of the last action, if that emptied a module."""

    def module(self, start: int, wafer: tuple[int, int], operation: Operation) -> str:
        last, self._just_unloaded = self._just_unloaded, None
        empty = self._empty[operation.station]
        # A faulty schedule may overfill a station. It still gets events, for the replay to reject.
        module = self._pools[operation.station][0]
        if operation.is_at_port:
            return module
        if operation.is_load:
            swaps = last and last[0] == operation.station and start >= last[1] + self._swap_to_load
            if empty:
                module = empty.pop() if swaps else empty.popleft()
            self._inside[wafer] = module
        else:
            module = self._inside.pop(wafer, module)
            empty.append(module)
            self._just_unloaded = operation.station, start
        return module
