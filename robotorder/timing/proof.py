"""Proofs about an order: circuits of constraints that anyone can add up.

Round a circuit the start times cancel, which leaves height × period ≥ ticks.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import groupby
from typing import Any, NamedTuple

from robotorder.clock import Clock
from robotorder.timing.arcs import Arc, arcs_of
from robotorder.timing.order import Order
from wafertool.values import counted, decimal, json_numbers, spelled

_MOST_LINES = 16
_WORDS = {
    "process": "load and process at {}",
    "limit": "load and longest stay at {}",
    "hold": "unload and longest hold on the way to {}",
    "clean": "unload and clean at {}",
    "switch": "unload and pause between recipes at {}",
}
"""For the arcs that are not the robot's moves."""


class Circuit(NamedTuple):
    arcs: tuple[Arc, ...]

    @property
    def height(self) -> int:
        return sum([arc.height for arc in self.arcs])

    @property
    def ticks(self) -> int:
        return sum([arc.ticks for arc in self.arcs])

    @property
    def cycle_ratio(self) -> Fraction:
        """A lower bound on the period if `height` is positive, and else an upper bound."""
        return Fraction(self.ticks, self.height)


@dataclass(frozen=True)
class Proof:
    """One circuit that forces the period, or one or two that no period satisfies."""

    order: Order = field(repr=False)
    circuits: tuple[Circuit, ...]

    def proves(self, period: Fraction | None) -> bool:
        """Whether the order can run no faster than exactly `period`, or for None, not at all."""
        constraints = set(arcs_of(self.order, Clock()))
        for (arcs,) in self.circuits:
            following = zip(arcs, arcs[1:] + arcs[:1], strict=True)
            if not all(one in constraints and one.after == two.before for one, two in following):
                return False
        match self.circuits, period:
            case (circuit,), None:
                return circuit.height <= 0 < circuit.ticks
            case (lower, upper), None:
                return upper.height < 0 < lower.height and upper.cycle_ratio < lower.cycle_ratio
            case (circuit,), _:
                return circuit.height > 0 and self._seconds(circuit.cycle_ratio) == period
        return False

    def to_list(self) -> list[dict[str, Any]]:
        return [
            {
                "periods": circuit.height,
                **json_numbers(seconds=self._seconds(circuit.ticks)),
                "links": [
                    {"kind": arc.kind, "from": self._action(arc.before)}
                    | {"to": self._action(arc.after), "periods": arc.height}
                    | json_numbers(seconds=self._seconds(arc.ticks))
                    for arc in circuit.arcs
                ],
            }
            for circuit in self.circuits
        ]

    def __str__(self) -> str:
        if len(self.circuits) == 1 and self.circuits[0].height > 0:
            lines = ["This circuit of constraints sets the pace:"]
        else:
            lines = ["These limits clash:"]
        for circuit in self.circuits:
            parts = list(self._parts(circuit))
            hidden = len(parts) - _MOST_LINES
            if hidden > 1:
                rest = sum(ticks for ticks, _ in parts[_MOST_LINES:])
                parts[_MOST_LINES:] = [(rest, f"{hidden} more lines; --json lists them all")]
            lines += [f"{decimal(self._seconds(ticks), 9):>8} s  {words}" for ticks, words in parts]
            lines.append(self._conclusion(circuit))
        return "\n".join(lines)

    def _parts(self, circuit: Circuit) -> Iterator[tuple[int, str]]:
        """The circuit from a stay onwards, with each run of robot arcs as one line."""
        stays = [n for n, arc in enumerate(circuit.arcs) if arc.kind in _WORDS]
        first, size = stays[0] if stays else 0, len(self.order.tasks)
        arcs = circuit.arcs[first:] + circuit.arcs[:first]
        for is_robot, group in groupby(arcs, lambda arc: arc.kind not in _WORDS):
            run = list(group)
            if is_robot:
                start, end = self._action(run[0].before), self._action(run[-1].after)
                passed = run[-1].after - run[0].before + size * sum(arc.height for arc in run)
                count = counted(passed, "action")
                yield sum(arc.ticks for arc in run), f"robot, {count}: {start} up to {end}"
                continue
            for arc in run:
                yield arc.ticks, _WORDS[arc.kind].format(self._step(arc.before))

    def _step(self, position: int) -> str:
        task = self.order.tasks[position]
        wafers = self.order.instance.types[task.type]
        if task.operation.is_at_port:
            return f"{self.order.instance.sink} with {wafers.name}"
        return wafers.place(task.operation.step)

    def _conclusion(self, circuit: Circuit) -> str:
        total = spelled(self._seconds(circuit.ticks))
        if not circuit.height:
            return f"It ends where it began, yet it needs {total} more than the limits allow."
        periods = counted(abs(circuit.height), "period")
        period = spelled(self._seconds(circuit.cycle_ratio))
        if circuit.height > 0:
            return f"The sum, {total}, must fit into {periods}: a period is at least {period}."
        allowed = spelled(self._seconds(-circuit.ticks))
        return f"These limits leave {allowed} for {periods}: a period is at most {period}."

    def _action(self, position: int) -> str:
        task, instance = self.order.tasks[position], self.order.instance
        station = "/".join(self.order.pool(position))
        verb = "load" if task.operation.is_load else "unload"
        return f"{verb} {instance.types[task.type].name} at {station}"

    def _seconds(self, ticks: int | Fraction) -> Fraction:
        return Fraction(ticks, self.order.instance.ticks.per_second)
