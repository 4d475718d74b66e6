"""A cyclic schedule, kept as a few itineraries however long its period is."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from wafertool import limits
from wafertool.errors import TooLargeError
from wafertool.model.instance import Instance
from wafertool.model.routes import Stop
from wafertool.values import LOADLOCK

LOAD, UNLOAD = "load", "unload"


class Event(NamedTuple):
    """The robot loads a wafer into a module, or unloads it from one. Times are in seconds."""

    start: Fraction
    end: Fraction
    action: str
    module: str
    wafer: str
    type: str


class Itinerary(NamedTuple):
    """One wafer's way through the tool, which another wafer repeats after each `interval`."""

    type: int
    """A position in `Instance.types`."""
    starts: tuple[int, ...]
    """When each action starts: unload at the loadlock, load at step 1, unload at step 1, ...."""
    interval: int

    def load_at(self, step: int) -> int:
        """When the wafer's load at a step starts. Steps count from 1."""
        return self.starts[2 * step - 1]

    def unload_at(self, step: int) -> int:
        """When its unload there starts. Step 0 is the source."""
        return self.starts[2 * step]


@dataclass(frozen=True)
class Schedule:
    """An endless schedule. Its times are whole ticks, so it is exact."""

    instance: Instance = field(repr=False)
    ticks_per_second: int
    itineraries: tuple[Itinerary, ...]

    def __post_init__(self) -> None:
        if self.ticks_per_second % self.instance.ticks.per_second:
            raise ValueError("ticks_per_second must be a multiple of instance.ticks.per_second")
        if {each.type for each in self.itineraries} != set(range(len(self.instance.types))):
            raise ValueError("a schedule needs an itinerary for each type, and for no other")
        for index, starts, interval in self.itineraries:
            if len(starts) != self.instance.types[index].actions or interval <= 0:
                raise ValueError("an itinerary needs a start for each action, and an interval")

    @cached_property
    def period_ticks(self) -> int:
        return math.lcm(*[itinerary.interval for itinerary in self.itineraries])

    @property
    def period(self) -> Fraction:
        """The seconds after which the whole schedule repeats."""
        return Fraction(self.period_ticks, self.ticks_per_second)

    @property
    def mix(self) -> dict[str, int]:
        """The wafers of each type that one period releases."""
        counts = [0] * len(self.instance.types)
        for itinerary in self.itineraries:
            counts[itinerary.type] += self.period_ticks // itinerary.interval
        return {each.name: n for each, n in zip(self.instance.types, counts, strict=True)}

    @property
    def makespan(self) -> Fraction:
        """The seconds from the start of the first of `events` to the end of the last."""
        firsts, lasts = [], []
        for index, each in enumerate(self.instance.types):
            releases = _Releases(self.itineraries, index)
            firsts.append(releases.starts_of(0)[0])
            # A wafer may overtake another, but never the one on the same itinerary.
            final = range(max(0, each.quantity - releases.in_a_round), each.quantity)
            lasts += [releases.starts_of(number)[-1] for number in final]
        return Fraction(max(lasts) - min(firsts), self.ticks_per_second) + self.instance.robot.load

    def unrolled(self, periods: int = 1) -> Schedule:
        """The same schedule, with an itinerary for every wafer of that many periods."""
        span = periods * self.period_ticks
        itineraries = [
            Itinerary(index, tuple([start + shift for start in starts]), span)
            for index, starts, interval in self.itineraries
            for shift in range(0, span, interval)
        ]
        return Schedule(self.instance, self.ticks_per_second, tuple(itineraries))

    def events(self, quantities: Sequence[int] | None = None) -> list[Event]:
        """The whole order, from an empty tool at time 0 to an empty tool (Section V-B).

        Every real wafer keeps its steady-state times, and a virtual wafer is simply left out.
        `quantities` replaces those of the instance.
        """
        instance, unit = self.instance, self.ticks_per_second
        if quantities is None:
            quantities = [each.quantity for each in instance.types]
        size = sum(n * each.actions for n, each in zip(quantities, instance.types, strict=True))
        if size > limits.ORDER_ACTIONS:
            raise TooLargeError(
                f"the whole order has {size:,} loads and unloads; "
                f"the limit for listing them is {limits.ORDER_ACTIONS:,}"
            )
        actions = sorted(self._actions(quantities))
        modules = _Modules(instance, unit // instance.ticks.per_second)
        events = []
        for start, index, number, stop in actions:
            start -= actions[0][0]
            module, end = modules.act(start, (index, number), stop)
            name = instance.types[index].name
            action = LOAD if stop.is_load else UNLOAD
            times = Fraction(start, unit), Fraction(end, unit)
            events.append(Event(*times, action, module, f"{name}-{number + 1}", name))
        return events

    def _actions(self, quantities: Sequence[int]) -> Iterator[tuple[int, int, int, Stop]]:
        """The start, type, wafer and stop of every action."""
        for index, quantity in enumerate(quantities):
            releases, stops = _Releases(self.itineraries, index), self.instance.stops[index]
            for number in range(quantity):
                for stop, start in zip(stops, releases.starts_of(number), strict=True):
                    yield start, index, number, stop


class _Releases:
    """The wafers of one type, numbered as they leave from time 0 on."""

    def __init__(self, itineraries: Sequence[Itinerary], index: int) -> None:
        own = [itinerary for itinerary in itineraries if itinerary.type == index]
        self._round = math.lcm(*[itinerary.interval for itinerary in own])
        self._first_round = sorted(
            (release, starts)
            for _, starts, interval in own
            for release in range(starts[0] % interval, self._round, interval)
        )
        self.in_a_round = len(self._first_round)

    def starts_of(self, number: int) -> list[int]:
        rounds, turn = divmod(number, self.in_a_round)
        release, starts = self._first_round[turn]
        shift = rounds * self._round + release - starts[0]
        return [start + shift for start in starts]


class _Modules:
    """Gives each load a real module: by a swap if there is time, or else the longest empty one."""

    def __init__(self, instance: Instance, scale: int) -> None:
        ticks = instance.ticks
        self._load, self._unload = ticks.load * scale, ticks.unload * scale
        self._swap = ticks.swap * scale
        self._pools = instance.stations.modules
        self._empty = [deque(modules) for modules in self._pools]
        self._inside: dict[tuple[int, int], str] = {}
        self._just_unloaded: tuple[int, int] | None = None
        """The station and the start of the last action, if that emptied a module."""

    def act(self, start: int, wafer: tuple[int, int], stop: Stop) -> tuple[str, int]:
        """The module and the end of the next action."""
        end = start + (self._load if stop.is_load else self._unload)
        last, self._just_unloaded = self._just_unloaded, None
        empty = self._empty[stop.station]
        # A faulty schedule may overfill a station. It still gets events, for the replay to reject.
        module = self._pools[stop.station][0]
        if stop.is_at_port:
            return LOADLOCK, end
        if stop.is_load:
            swaps = last is not None and last[0] == stop.station and end >= last[1] + self._swap
            if empty:
                module = empty.pop() if swaps else empty.popleft()
            self._inside[wafer] = module
        else:
            module = self._inside.pop(wafer, module)
            empty.append(module)
            self._just_unloaded = stop.station, start
        return module, end
