"""An instance's times as whole numbers, which are as exact as fractions and far quicker."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from operator import attrgetter
from typing import NamedTuple

from wafertool.model.robots import Robot
from wafertool.model.routes import WaferType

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
        times = (factor * time for time in (per_second, load, unload, move, swap))
        return Ticks._make([*times, windows])


def ticks_of(robot: Robot, types: Sequence[WaferType], times: Sequence[Fraction]) -> Ticks:
    """`times` are all those of the instance."""
    per_second = math.lcm(*{time.denominator for time in times})
    # Most tools have whole seconds, which need no arithmetic.
    whole = _NUMERATOR if per_second == 1 else partial(_whole, per_second=per_second)
    windows = []
    for wafer_type in types:
        of_route = []
        for step in wafer_type.route:
            shortest, delay = whole(step.process), step.max_delay
            of_route.append((shortest, None if delay is None else shortest + whole(delay)))
        windows.append(tuple(of_route))
    load, unload, move, swap = map(whole, (robot.load, robot.unload, robot.move, robot.swap))
    return Ticks(per_second, load, unload, move, swap, tuple(windows))


def _whole(seconds: Fraction, per_second: int) -> int:
    top, bottom = seconds.as_integer_ratio()
    return top * per_second // bottom
