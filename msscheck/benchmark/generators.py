"""Times for a drafted tool. Each kind of family aims at another part of the theory.

The aiming is done with arithmetic of its own, so a slip in `closedform` cannot move the targets.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial

from msscheck.benchmark.boundaries import Reference
from msscheck.benchmark.families import SECOND, Family
from msscheck.benchmark.real_tools import RealTool
from msscheck.benchmark.structures import Dice, Draft, Station, draft
from wafertool.errors import InputError
from wafertool.model.instance import Instance
from wafertool.schedules.events import actions_in_lot

_ATTEMPTS = 1000


def generate(
    family: Family, seed: int, index: int, reference: Reference, attempt: int = 0
) -> Instance:
    """An instance that depends on nothing but the arguments, and on `reference` only if it lies on
    one of its boundaries. A later `attempt` gives another tool under the same name."""
    name = f"{family.name}-{seed}-{index}"
    stream = f"{family.name}/{attempt}" if attempt else family.name
    dice = Dice(f"{seed}/{stream}/{index}")
    if family.kind == "boundary":
        draw = partial(_drawn, family, name, 0)
        tool = replace(reference.boundary_tool(stream, seed, index, draw), name=name)
    else:
        tool = _drawn(family, name, index, dice)
    return _with_overruns(tool, family, dice)


def _with_overruns(tool: Instance, family: Family, dice: Dice) -> Instance:
    """Each is a share of its time, rounded up to the family's decimals. Equal steps stay equal."""
    if not (family.overrun or family.robot_overrun):
        return tool

    def overrun(time: Fraction, chance: float) -> Fraction | None:
        grain, share = (
            Fraction(family.grain, SECOND),
            Fraction(dice.between(*family.overrun_percent), 100),
        )
        return math.ceil(time * share / grain) * grain if dice.chance(chance) else None

    steps = dict.fromkeys(step for each in tool.types for step in each.route)
    varied = {step: replace(step, overrun=overrun(step.process, family.overrun)) for step in steps}
    types = [replace(each, route=tuple(varied[step] for step in each.route)) for each in tool.types]
    first, *inner = (replace(r, overrun=overrun(r.load, family.robot_overrun)) for r in tool.robots)
    return replace(tool, robot=first, inner_robots=tuple(inner), types=tuple(types))


def _drawn(family: Family, name: str, index: int, dice: Dice) -> Instance:
    kind = family.drawn_as
    for _ in range(_ATTEMPTS):
        # Some drafts cannot meet their target with times that are within the limits.
        with suppress(InputError):
            if kind == "real":
                instance = RealTool(family, dice).instance(name)
                if family.actions[0] <= actions_in_lot(instance) <= family.actions[1]:
                    return instance
                continue
            tool = draft(family, dice)
            if _AIMS[kind](_Aim(family, dice, tool, index)):
                return tool.instance(name)
    raise InputError(f"family {family.name}: its ranges leave no room for kind = {kind!r}")


class _Aim:
    """Sets times by where each station's workload interval [φ_L, φ_U] should lie."""

    def __init__(self, family: Family, dice: Dice, tool: Draft, index: int) -> None:
        self.family, self.dice, self.tool, self.grain = family, dice, tool, family.grain
        self.etas = [dice.between(*family.eta) for _ in range(tool.stations[-1].lane + 1)]
        # Workloads within a few of these of ψ_Rc keep the η that was drawn.
        self.spread = self.grain * max(1, tool.robot_time // (8 * max(self.etas) * self.grain))
        # Boundary instances come in turn: on it, then a millisecond or a grain to either side.
        self.nudge = (0, 1, -1, 0, self.grain, -self.grain)[index % 6]

    def weight(self, station: Station) -> int:
        return station.modules * station.zeta * self.etas[station.lane]

    def offset(self, low: int, high: int) -> int:
        return self.dice.between(low * self.spread, high * self.spread, self.grain)

    def pick(self) -> Station:
        return self.tool.stations[self.dice.between(0, len(self.tool.stations) - 1)]

    def fit(self, station: Station, lower: int, upper: int | None) -> bool:
        """Make φ_L and φ_U, times the station's weight, equal `lower` and `upper`."""
        least, most = self.tool.overhead(station.slots[0]), self.tool.overhead(station.slots[1])
        station.process = lower - most
        station.max_delay = None if upper is None else upper - least - station.process
        return station.process >= 0 and (station.max_delay or 0) >= 0

    def spread_out(
        self, lower: int, upper: int, *, lower_nudge: int = 0, upper_nudge: int = 0
    ) -> bool:
        """Give one station φ_L = `lower` and one φ_U = `upper`. The others have room to spare."""
        slowest, tightest = self.pick(), self.pick()
        least = min(lower, upper)
        for station in self.tool.stations:
            weight = self.weight(station)
            low = weight * least - self.room(station, 1)
            high: int | None = weight * upper + self.room(station, 3)
            if station is slowest:
                low = weight * lower + lower_nudge
            if station is tightest:
                high = weight * upper + upper_nudge
                if station is not slowest:
                    low = min(low, high)
            elif self.dice.chance(self.family.no_limit):
                high = None
            elif self.dice.chance(self.family.zero_delay) and not self.slot_spread(station):
                low = high = max(low, weight * least)
            elif station is slowest:
                high = max(high or 0, low)
            if not self.fit(station, low, high):
                return False
        return True

    def room(self, station: Station, spreads: int) -> int:
        return self.dice.between(0, spreads * self.spread * self.weight(station), self.grain)

    def slot_spread(self, station: Station) -> int:
        return self.tool.overhead(station.slots[1]) - self.tool.overhead(station.slots[0])

    def overstay(self, spare: Callable[[int], int]) -> bool:
        """Make several stations need in-swap waits, and leave the robot `spare(their total)`."""
        tool, slowest = self.tool, self.pick()
        waits = {
            station: self.dice.between(self.grain, self.spread, self.grain)
            for station in tool.stations
            if station is not slowest and self.dice.chance(3 / (2 + len(tool.stations)))
        }

        def leg_wait(stations: list[Station], slots: int) -> int:
            total = sum([waits.get(station, 0) for station in stations])
            if len(stations) == 1:  # Slots at a shared step stand in for part of its wait.
                total -= tool.overhead(slots) - tool.overhead(stations[0].slots[0])
            return max(0, total)

        total = sum([max([leg_wait(*leg) for leg in legs]) for legs in tool.segments])
        cycle_time = tool.robot_time + spare(total)
        for station in tool.stations:
            full = self.weight(station) * cycle_time
            low, high = full - self.room(station, 1), full + self.room(station, 2)
            if station in waits:
                high = full - waits[station]
                low = min(full, low - waits[station] + self.slot_spread(station))
            elif station is slowest:
                low = full
            free = station not in waits and self.dice.chance(self.family.no_limit)
            if not self.fit(station, low, None if free else high):
                return False
        return bool(waits) and self.keeps_eta()

    def keeps_eta(self) -> bool:
        """Whether Eq. (14) gives the η that the times were made for."""
        tool = self.tool
        reached = [eta == 1 for eta in self.etas]
        for station in tool.stations:
            twice = 2 * (station.process + tool.overhead(station.slots[1]))
            unit, eta = tool.robot_time * station.modules * station.zeta, self.etas[station.lane]
            if twice > (2 * eta + 1) * unit:
                return False
            reached[station.lane] |= twice > (2 * eta - 1) * unit
        return all(reached)


def _balanced(aim: _Aim) -> bool:
    if aim.dice.chance(0.3) and len(aim.tool.stations) > 1:
        return aim.overstay(lambda total: total + aim.offset(-1, 1))
    lower = aim.tool.robot_time + aim.offset(-2, 2)
    return aim.spread_out(lower, lower + aim.offset(-1, 2))


def _uneven(aim: _Aim) -> bool:
    family, dice = aim.family, aim.dice
    for station in aim.tool.stations:
        process = dice.time(family.process, aim.grain)
        delay = dice.time(family.max_delay, aim.grain)
        station.process = station.modules * process
        station.max_delay = 0 if dice.chance(family.zero_delay) else delay
        if dice.chance(family.no_limit):
            station.max_delay = None
    return True


def _robot_at_lower(aim: _Aim) -> bool:
    pace = aim.tool.robot_time
    return aim.spread_out(pace, pace + aim.offset(-1, 2), lower_nudge=aim.nudge) and aim.keeps_eta()


def _robot_at_upper(aim: _Aim) -> bool:
    pace = aim.tool.robot_time
    return aim.spread_out(pace - aim.offset(0, 2), pace, upper_nudge=aim.nudge) and aim.keeps_eta()


def _robot_at_budget(aim: _Aim) -> bool:
    return aim.overstay(lambda total: total + aim.nudge)


def _lower_at_upper(aim: _Aim) -> bool:
    pace = aim.tool.robot_time + aim.offset(-1, 2)
    return aim.spread_out(pace, pace, upper_nudge=aim.nudge) and aim.keeps_eta()


def _eta_rounding(aim: _Aim) -> bool:
    """One lane's workload is η + 1/2 times ψ_Rc. Limits are wide, so that η shows in ψ."""
    robot_time, slowest = aim.tool.robot_time, aim.pick()
    for station in aim.tool.stations:
        weight = aim.weight(station)
        low = weight * robot_time - aim.room(station, 2)
        if station is slowest:
            low, odd = divmod((2 * weight + station.modules * station.zeta) * robot_time, 2)
            low += aim.nudge
            if odd:
                return False
        high = max(low, weight * robot_time * 3 // 2 // aim.grain * aim.grain) + aim.room(
            station, 1
        )
        if not aim.fit(station, low, None if aim.dice.chance(aim.family.no_limit) else high):
            return False
    return True


_AIMS: dict[str, Callable[[_Aim], bool]] = {
    "balanced": _balanced,
    "uneven": _uneven,
    "robot-at-lower": _robot_at_lower,
    "robot-at-upper": _robot_at_upper,
    "robot-at-budget": _robot_at_budget,
    "lower-at-upper": _lower_at_upper,
    "eta-rounding": _eta_rounding,
}
