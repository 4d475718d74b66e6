"""Boundaries for any claim: where the reference's verdict or its binding circuit changes.

Along one time of a tool, the reference's measure is linear for as long as the same circuit binds.
So the search needs no formula, only the point at which the measure leaves its line.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial

from msscheck.benchmark.structures import Dice
from msscheck.checking.times import Time, times_of
from msscheck.methods import METHODS
from msscheck.methods.method import UnprovedError
from msscheck.methods.options import Options
from wafertool.errors import InputError
from wafertool.model.instance import Instance

NUDGES = (Fraction(0), Fraction(1, 1000), Fraction(-1, 1000))
"""A tool comes on its boundary, and then with that time a millisecond to either side."""

_TOOLS_TRIED = 20
_TIMES_TRIED = 4
_FINEST_PART = 100
"""A boundary lies at p/q of the tool's unit of time, and is looked for with q below this."""

_Curve = Callable[[Fraction], Fraction | None]
"""The reference's measure over one time, or None where there is no schedule."""


@dataclass(frozen=True)
class Reference:
    """The method at whose boundaries tools are placed."""

    method: str
    options: Options
    _placed: dict[str, tuple[str, list[Instance]]] = field(default_factory=dict, compare=False)
    """By family: what seeded the last search, and its tools. The next rows will want them too."""

    def boundary_tool(
        self, family: str, seed: int, index: int, draw: Callable[[Dice], Instance]
    ) -> Instance:
        number, side = divmod(index, len(NUDGES))
        key = f"{seed}/{family}/{number}"
        placed = self._placed.get(family)
        if not placed or placed[0] != key:
            placed = self._placed[family] = key, self._around_a_boundary(Dice(key), draw)
        return placed[1][side]

    def measure(self, tool: Instance) -> Fraction | None:
        method, options = METHODS[self.method], self.options
        if method.searches_a_mix and options.mix is None:
            options = replace(options, mix=[1] * len(tool.types))
        try:
            tool.require_rules(method.name, method.rules)
            return method.least_value(tool, options)
        except InputError:
            raise UnprovedError from None

    def _around_a_boundary(self, dice: Dice, draw: Callable[[Dice], Instance]) -> list[Instance]:
        """A tool for each nudge. If no boundary can be found, they stay as they are drawn."""
        with suppress(UnprovedError):
            for _ in range(_TOOLS_TRIED):
                if moved := self._moved(draw(dice), dice):
                    return moved
        return [draw(dice) for _ in NUDGES]

    def _moved(self, tool: Instance, dice: Dice) -> list[Instance] | None:
        tick, at_start = Fraction(1, tool.ticks.per_second), self.measure(tool)
        reach = max(step.process + 1 for each in tool.types for step in each.route)
        tries = [
            (time, end)
            for time in times_of(tool)
            for end in (min(tick, time.value), time.value + reach)
            if end != time.value
        ]
        for time, end in sorted(tries, key=lambda _: dice.unit())[:_TIMES_TRIED]:
            with suppress(InputError):  # Such as a load that has become longer than the swap.
                curve = partial(self._measure_at, time)
                if (edge := first_edge(curve, time.value, at_start, end, tick)) is not None:
                    return [time.set_to(edge + nudge) for nudge in NUDGES]
        return None

    def _measure_at(self, time: Time, value: Fraction) -> Fraction | None:
        return self.measure(time.set_to(value))


def first_edge(
    curve: _Curve, start: Fraction, at_start: Fraction | None, end: Fraction, tick: Fraction
) -> Fraction | None:
    """Where the curve leaves the line, or the verdict, that it has at `start`, on the way to `end`.

    Both are whole ticks. No two fractions of a tick that are looked for lie within a hair of each
    other, so one that has the line on one side and not on the other is exactly the edge.
    """
    hair = (tick if end > start else -tick) / _FINEST_PART**2
    slope = Fraction(0)
    if at_start is not None:
        if (beside := curve(start + hair)) is None:
            return start
        slope = (beside - at_start) / hair

    def is_unchanged(time: Fraction) -> bool:
        return curve(time) == (None if at_start is None else at_start + slope * (time - start))

    if is_unchanged(end):
        return None
    near, far = start, end
    while abs(far - near) > tick:
        middle = (near + far) // (2 * tick) * tick
        near, far = (middle, far) if is_unchanged(middle) else (near, middle)
    if not is_unchanged(near + hair):
        return near
    if is_unchanged(far - hair):
        return far
    # The Stern-Brocot tree gives the fractions between the two, the simplest first.
    low, high = Fraction(0), Fraction(1)
    while (parts := low.denominator + high.denominator) < _FINEST_PART:
        share = Fraction(low.numerator + high.numerator, parts)
        time = near + share * (far - near)
        if not is_unchanged(time - hair):
            high = share
        elif is_unchanged(time + hair):
            low = share
        else:
            return time
    return None
