"""An instance's times as whole numbers, which are as exact as fractions and far quicker."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from operator import attrgetter
from typing import NamedTuple

from wafertool.model.places import Loadlock, Module
from wafertool.model.robots import Robot
from wafertool.model.routes import WaferType
from wafertool.model.wafers import Wafer

_Others = Sequence[Loadlock | Module | Wafer]
_NUMERATOR = attrgetter("numerator")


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
    times: list[Fraction] = []
    for wafer_type in types:
        times += [wafer_type.release] if wafer_type.release else ()
        for step in wafer_type.route:
            times += step.times
    for part in (*robots, *others):
        times += part.times
    return times


def ticks_of(robots: Sequence[Robot], types: Sequence[WaferType], others: _Others) -> Ticks:
    per_second = math.lcm(*{time.denominator for time in all_times(robots, types, others)})
    # Most tools have whole seconds, which need no arithmetic.
    whole = _NUMERATOR if per_second == 1 else partial(_whole, per_second=per_second)
    windows = []
    for wafer_type in types:
        of_route = []
        for step in wafer_type.route:
            shortest, delay = whole(step.process), step.max_delay
            of_route.append((shortest, None if delay is None else shortest + whole(delay)))
        windows.append(tuple(of_route))
    robot = robots[0]
    load, unload, move, swap = map(whole, (robot.load, robot.unload, robot.move, robot.swap))
    return Ticks(per_second, load, unload, move, swap, tuple(windows))


def _whole(seconds: Fraction, per_second: int) -> int:
    top, bottom = seconds.as_integer_ratio()
    return top * per_second // bottom
