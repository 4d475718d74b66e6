"""An instance's times as whole numbers, which are as exact as fractions and far quicker."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from wafertool.model.places import Loadlock, Module
from wafertool.model.robots import Robot
from wafertool.model.routes import Step, WaferType
from wafertool.model.wafers import Wafer

_Others = Sequence[Loadlock | Module | Wafer]


class Ticks(NamedTuple):
    """Every time of the instance is whole in 1 / `per_second`. The four are the first robot's."""

    per_second: int
    load: int
    unload: int
    move: int
    swap: int
    windows: tuple[tuple[tuple[int, int | None], ...], ...]
    """By type and step: the shortest stay, and the longest if there is a limit, by `process`."""

    def of(self, seconds: Fraction) -> int:
        """One of the instance's times."""
        return _whole(seconds, self.per_second)

    def finer(self, factor: int) -> Ticks:
        """With so many in the place of each."""
        per_second, load, unload, move, swap, by_type = self
        windows = tuple(
            tuple((factor * least, most and factor * most) for least, most in route)
            for route in by_type
        )
        times = (factor * each for each in (per_second, load, unload, move, swap))
        return Ticks._make([*times, windows])


def all_times(
    robots: Sequence[Robot], types: Sequence[WaferType], others: _Others
) -> list[Fraction]:
    times = [time for each in types for step in each.route for time in step.times]
    times += [time for robot in robots for time in robot.times]
    times += [each.release for each in types if each.release]
    return times + [time for each in others for time in each.times]


def ticks_of(robots: Sequence[Robot], types: Sequence[WaferType], others: _Others) -> Ticks:
    per_second = math.lcm(*{time.denominator for time in all_times(robots, types, others)})

    def window(step: Step) -> tuple[int, int | None]:
        shortest = _whole(step.process, per_second)
        if step.max_delay is None:
            return shortest, None
        return shortest, shortest + _whole(step.max_delay, per_second)

    return Ticks(
        per_second,
        load=_whole(robots[0].load, per_second),
        unload=_whole(robots[0].unload, per_second),
        move=_whole(robots[0].move, per_second),
        swap=_whole(robots[0].swap, per_second),
        windows=tuple([tuple(map(window, each.route)) for each in types]),
    )


def _whole(seconds: Fraction, per_second: int) -> int:
    top, bottom = seconds.as_integer_ratio()
    return top * per_second // bottom
