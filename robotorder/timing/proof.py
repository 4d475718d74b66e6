"""Proofs about an order: loops of constraints that anyone can add up.

Round a loop the start times cancel, which leaves laps × period ≥ ticks.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import groupby
from typing import Any, NamedTuple

from robotorder.clock import Clock
from robotorder.timing.arcs import Link, links_of
from robotorder.timing.order import Order
from wafertool.values import counted, decimal, json_numbers, spelled

_MOST_LINES = 16
_WORDS = {
    "process": "load and process at {}",
    "limit": "load and longest stay at {}",
    "hold": "unload and longest hold on the way to {}",
    "clean": "unload and clean at {}",
    "switch": "unload and pause between types at {}",
}
"""For the links that are not the robot's ways."""


class Loop(NamedTuple):
    links: tuple[Link, ...]

    @property
    def laps(self) -> int:
        return sum([link.laps for link in self.links])

    @property
    def ticks(self) -> int:
        return sum([link.ticks for link in self.links])

    @property
    def ticks_per_lap(self) -> Fraction:
        """A floor on the period if `laps` is positive, and a ceiling if it is negative."""
        return Fraction(self.ticks, self.laps)


@dataclass(frozen=True)
class Proof:
    """One loop that forces the period, or one or two that no period satisfies."""

    order: Order = field(repr=False)
    loops: tuple[Loop, ...]

    def proves(self, period: Fraction | None) -> bool:
        """Whether the order can run no faster than exactly `period`, or for None, not at all."""
        constraints = set(links_of(self.order, Clock()))
        for (links,) in self.loops:
            following = zip(links, links[1:] + links[:1], strict=True)
            if not all(one in constraints and one.after == two.before for one, two in following):
                return False
        match self.loops, period:
            case (loop,), None:
                return loop.laps <= 0 < loop.ticks
            case (floor, ceiling), None:
                return ceiling.laps < 0 < floor.laps and ceiling.ticks_per_lap < floor.ticks_per_lap
            case (loop,), _:
                return loop.laps > 0 and self._seconds(loop.ticks_per_lap) == period
        return False

    def to_list(self) -> list[dict[str, Any]]:
        return [
            {
                "periods": loop.laps,
                **json_numbers(seconds=self._seconds(loop.ticks)),
                "links": [
                    {"kind": link.kind, "from": self._action(link.before)}
                    | {"to": self._action(link.after), "periods": link.laps}
                    | json_numbers(seconds=self._seconds(link.ticks))
                    for link in loop.links
                ],
            }
            for loop in self.loops
        ]

    def __str__(self) -> str:
        if len(self.loops) == 1 and self.loops[0].laps > 0:
            lines = ["This loop sets the pace:"]
        else:
            lines = ["These limits clash:"]
        for loop in self.loops:
            parts = list(self._parts(loop))
            hidden = len(parts) - _MOST_LINES
            if hidden > 1:
                rest = sum(ticks for ticks, _ in parts[_MOST_LINES:])
                parts[_MOST_LINES:] = [(rest, f"{hidden} more lines; --json lists every link")]
            lines += [f"{decimal(self._seconds(ticks), 9):>8} s  {words}" for ticks, words in parts]
            lines.append(self._conclusion(loop))
        return "\n".join(lines)

    def _parts(self, loop: Loop) -> Iterator[tuple[int, str]]:
        """The loop from a stay onwards, with each run of robot links as one line."""
        stays = [n for n, link in enumerate(loop.links) if link.kind in _WORDS]
        first, size = stays[0] if stays else 0, len(self.order.actions)
        links = loop.links[first:] + loop.links[:first]
        for is_robot, group in groupby(links, lambda link: link.kind not in _WORDS):
            run = list(group)
            if is_robot:
                start, end = self._action(run[0].before), self._action(run[-1].after)
                passed = run[-1].after - run[0].before + size * sum(link.laps for link in run)
                count = counted(passed, "action")
                yield sum(link.ticks for link in run), f"robot, {count}: {start} up to {end}"
                continue
            for link in run:
                yield link.ticks, _WORDS[link.kind].format(self._step(link.before))

    def _step(self, place: int) -> str:
        action = self.order.actions[place]
        wafers = self.order.instance.types[action.type]
        if action.stop.is_at_port:
            return f"{self.order.instance.sink} with {wafers.name}"
        return wafers.place(action.stop.step)

    def _conclusion(self, loop: Loop) -> str:
        total = spelled(self._seconds(loop.ticks))
        if not loop.laps:
            return f"It ends where it began, yet it needs {total} more than the limits allow."
        periods = counted(abs(loop.laps), "period")
        period = spelled(self._seconds(loop.ticks_per_lap))
        if loop.laps > 0:
            return f"The sum, {total}, must fit into {periods}: a period is at least {period}."
        allowed = spelled(self._seconds(-loop.ticks))
        return f"These limits leave {allowed} for {periods}: a period is at most {period}."

    def _action(self, place: int) -> str:
        action, instance = self.order.actions[place], self.order.instance
        station = "/".join(self.order.pool(place))
        verb = "load" if action.stop.is_load else "unload"
        return f"{verb} {instance.types[action.type].name} at {station}"

    def _seconds(self, ticks: int | Fraction) -> Fraction:
        return Fraction(ticks, self.order.instance.ticks.per_second)
