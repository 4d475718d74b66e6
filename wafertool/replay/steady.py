"""The replay of an endless schedule, on a circle of one period.

Itineraries with the same interval form a strand. If the strands use different stations and
take turns with the robot, each is replayed on its own short circle. So a period of 7 × 11 × 13
subcycles is verified without being unrolled.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import permutations

from wafertool import limits
from wafertool.replay.whole import ARMS, Breach
from wafertool.schedule import Itinerary, Schedule

_Turn = tuple[int, int, int, int]
"""A run of actions from empty arms to empty arms: start, end, first station, last station."""


def replay_steady(schedule: Schedule) -> list[Breach]:
    """Every breach of the physics in steady state, in exact arithmetic."""
    circle = _Circle(schedule)
    strands: dict[int, list[Itinerary]] = {}
    for itinerary in schedule.itineraries:
        circle.follow(itinerary)
        strands.setdefault(itinerary.interval, []).append(itinerary)
    on_routes = len(circle.breaches)
    turns = [circle.walk(strand, interval) for interval, strand in strands.items()]
    if len(strands) == 1:
        return circle.breaches
    apart = _use_own_stations(schedule) and circle.take_turns(turns, list(strands))
    if apart and len(circle.breaches) == on_routes:
        return circle.breaches

    period = schedule.period_ticks
    size = sum(period // interval * len(starts) for _, starts, interval in schedule.itineraries)
    if size > limits.ORDER_ACTIONS:
        detail = f"its types do not take turns, and its period has {size:,} actions"
        return circle.breaches or [Breach("unproven", Fraction(0), "", "", None, detail)]
    del circle.breaches[on_routes:]
    circle.walk(schedule.unrolled().itineraries, period)
    return circle.breaches


def _use_own_stations(schedule: Schedule) -> bool:
    routes = schedule.instance.stations.of_action
    interval_at: dict[int, int] = {}
    return all(
        interval_at.setdefault(station, interval) == interval
        for index, _, interval in schedule.itineraries
        for station in routes[index][1:-1:2]
    )


class _Circle:
    def __init__(self, schedule: Schedule) -> None:
        ticks = schedule.instance.ticks
        self.instance, self.unit = schedule.instance, schedule.ticks_per_second
        self.scale = scale = self.unit // ticks.per_second
        self.load, self.unload = ticks.load * scale, ticks.unload * scale
        self.move, self.turn = ticks.move * scale, ticks.turn * scale
        self.breaches: list[Breach] = []

    def follow(self, itinerary: Itinerary) -> None:
        """One wafer alone: its actions come in order, and its stays lie in their windows."""
        index, starts, _ = itinerary
        for position in range(1, len(starts), 2):
            if starts[position] <= starts[position - 1]:
                self._report("route", starts[position], index, position)
        for step, (shortest, longest) in enumerate(self.instance.ticks.windows[index], 1):
            leaves = starts[2 * step]
            stay = leaves - starts[2 * step - 1] - self.load
            if stay < shortest * self.scale:
                self._report("process", leaves, index, 2 * step, shortest * self.scale - stay)
            elif longest is not None and stay > longest * self.scale:
                self._report("residency", leaves, index, 2 * step, stay - longest * self.scale)

    def walk(self, strand: Sequence[Itinerary], interval: int) -> list[_Turn]:
        """Go once round the circle with the robot, and return the strand's turns."""
        modules, routes, _ = self.instance.stations
        empty = [len(names) for names in modules]
        held = 0
        actions = []
        for index, starts, _ in strand:
            for position, (start, station) in enumerate(zip(starts, routes[index], strict=True)):
                # An action `laps` periods into the itinerary is still owed by that many wafers.
                laps, phase = divmod(start, interval)
                owed = laps if position % 2 else -laps
                held += owed
                empty[station] += owed
                actions.append((phase, station, position % 2, index, position))
        actions.sort()

        turns: list[_Turn] = []
        last_phase, last_station, last_loads, _, _ = actions[-1]
        free_at = last_phase - interval + (self.load if last_loads else self.unload)
        opened_at = opened_station = 0
        for phase, station, loads, index, position in actions:
            rule, gap = "move", self.move
            if station == last_station and loads != last_loads and (loads or not station):
                # With a second module empty, the robot may move there and not swap.
                spare = station and empty[station] > 1
                rule, gap = "swap", min(self.turn, self.move) if spare else self.turn
            if phase < free_at + gap:
                self._report(rule, phase, index, position, free_at + gap - phase)
            if loads:
                free_at = phase + self.load
                held -= 1
                empty[station] -= 1
                if station and empty[station] < 0:
                    self._report("occupied", phase, index, position)
                if not held:
                    turns.append((opened_at, free_at, opened_station, station))
            else:
                free_at = phase + self.unload
                held += 1
                empty[station] += 1
                if held > ARMS:
                    self._report("arms", phase, index, position)
                elif held == 1:
                    opened_at, opened_station = phase, station
            last_station, last_loads = station, loads
        if held and turns:
            # The first turn began before the circle did.
            turns[0] = opened_at - interval, turns[0][1], opened_station, turns[0][3]
        return turns

    def take_turns(self, turns: list[list[_Turn]], intervals: list[int]) -> bool:
        """Whether no turn can ever run into a turn of another strand."""
        for one, two in permutations(range(len(turns)), 2):
            common = math.gcd(intervals[one], intervals[two])
            for start, end, _, last_station in turns[one]:
                for next_start, _, station, _ in turns[two]:
                    gap = self.move if station or last_station else self.turn
                    if (next_start - start) % common < end - start + gap:
                        return False
        return all(turns)

    def _report(self, rule: str, time: int, index: int, position: int, excess: int = 0) -> None:
        modules, routes, _ = self.instance.stations
        wafer = f"of {self.instance.types[index].name}"
        where = "/".join(modules[routes[index][position]])
        over = Fraction(excess, self.unit) if excess else None
        self.breaches.append(Breach(rule, Fraction(time, self.unit), wafer, where, over))
