"""Random flow patterns, as drafts that are waiting for their times."""

from __future__ import annotations

import math
import random
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import chain

from msscheck.benchmark.families import SECOND, Family
from wafertool.model.instance import Instance
from wafertool.model.pattern import letters
from wafertool.model.robots import Robot
from wafertool.model.routes import Step, WaferType


class Dice:
    """Draws that rest on `random()` alone, whose stream Python promises never to change."""

    def __init__(self, seed: str) -> None:
        self.unit = random.Random(seed).random

    def between(self, low: int, high: int, grain: int = 1) -> int:
        """`low` plus a multiple of `grain`, up to `high`."""
        choices = (high - low) // grain + 1 if high > low else 1
        return low + grain * math.floor(self.unit() * choices)

    def time(self, seconds: tuple[int, int], grain: int) -> int:
        return self.between(SECOND * seconds[0], SECOND * seconds[1], grain)

    def chance(self, probability: float) -> bool:
        return self.unit() < probability


@dataclass(eq=False, slots=True)
class Station:
    """The parallel modules of a step, for every type that takes it."""

    lane: int
    modules: int
    zeta: int
    slots: tuple[int, int] = (0, 0)
    """The least and the greatest ξ over those types."""
    process: int = 0
    max_delay: int | None = None


Leg = tuple[list[Station], int]
"""A type's stations in one segment, and its ξ at the last of them."""


@dataclass
class Draft:
    load: int
    unload: int
    move: int
    swap: int
    routes: list[list[Station]]
    quantities: list[int]
    stations: list[Station]
    segments: list[list[Leg]]
    robot_time: int

    def overhead(self, slots: int) -> int:
        return slots * (self.swap + self.move) + self.swap

    def instance(self, name: str) -> Instance:
        steps: dict[Station, Step] = {}
        types = []
        used = 0
        for index, route in enumerate(self.routes):
            for station in route:
                if station not in steps:
                    delay = None if station.max_delay is None else _seconds(station.max_delay)
                    modules = _modules(used, station.modules)
                    steps[station] = Step(modules, _seconds(station.process), delay)
                    used += station.modules
            own = [steps[station] for station in route]
            types.append(WaferType(letters(index), self.quantities[index], own))
        return Instance(_robot(self.load, self.move, self.unload, self.swap), types, name)


@lru_cache(maxsize=16384)
def _seconds(milliseconds: int) -> Fraction:
    return Fraction(milliseconds, SECOND)


@lru_cache(maxsize=4096)
def _modules(used: int, count: int) -> tuple[str, ...]:
    return tuple(f"PM{used + n + 1}" for n in range(count))


@lru_cache(maxsize=1024)
def _robot(load: int, move: int, unload: int, swap: int) -> Robot:
    """Only the times that differ from their defaults are stated."""
    return Robot(
        _seconds(load),
        _seconds(move),
        unload=None if unload == load else _seconds(unload),
        swap=None if swap == load + unload + move else _seconds(swap),
    )


def draft(family: Family, dice: Dice) -> Draft:
    """Draw the robot, the lanes, and the order of the types in the file."""
    load = unload = dice.time(family.load, family.grain)
    move = dice.time(family.move, family.grain)
    swap = 2 * load + move
    if dice.chance(family.odd_robot):
        unload = dice.time(family.load, family.grain)
        swap = load + unload + dice.between(0, 2 * move + 2 * SECOND, family.grain)

    routes: list[list[Station]] = []
    segments: list[list[Leg]] = []
    left = dice.between(*family.types)
    lane = visits = 0
    while left:
        grouped = left >= family.group[0] and dice.chance(family.grouping)
        size = dice.between(family.group[0], min(left, family.group[1])) if grouped else 1
        cut = _lane(family, dice, lane, size)
        routes += [[s for legs in cut for s in legs[member][0]] for member in range(size)]
        visits += 1 + sum([max([len(stations) for stations, _ in legs]) for legs in cut])
        segments += cut
        lane, left = lane + 1, left - size
    stations = list(dict.fromkeys(chain.from_iterable(routes)))
    routes.sort(key=lambda _: dice.unit())
    quantities = [dice.between(*family.quantity) for _ in routes]
    robot_time = visits * (swap + move)
    return Draft(load, unload, move, swap, routes, quantities, stations, segments, robot_time)


def _lane(family: Family, dice: Dice, lane: int, size: int) -> list[list[Leg]]:
    fewest, most = family.modules

    def station(zeta: int) -> Station:
        return Station(lane, dice.between(fewest, most), zeta)

    if size == 1:
        return [[([station(1) for _ in range(dice.between(*family.steps))], 0)]]
    shared = [station(1) for _ in range(dice.between(*family.shared_steps))]
    segments: list[list[list[Station]]] = [[[] for _ in range(size)]]
    segments += [[[step] for _ in range(size)] for step in shared]
    for member in range(size):
        for _ in range(dice.between(*family.steps) - len(shared)):
            segments[dice.between(0, len(shared))][member].append(station(size))
    cut = []
    for number, legs in enumerate(segments):
        is_inner = 0 < number < len(shared)
        longest = max(map(len, legs))
        padded = [(leg, longest - len(leg) if is_inner else 0) for leg in legs]
        for leg, count in padded:
            if count:
                leg[-1].slots = (count if len(leg) > 1 else 0, count)
        cut.append(padded)
    return cut
