"""A tool, its recipes and an order: frozen, validated and exact."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from wafertool import limits, values
from wafertool.errors import InputError
from wafertool.model import pattern
from wafertool.model.display import Tabular
from wafertool.model.fields import Number, store
from wafertool.model.robots import Robot
from wafertool.model.routes import Stations, Step, Stop, WaferType, clashes, stops_through
from wafertool.model.schema import FORMAT, validated


class Ticks(NamedTuple):
    """An instance's times as whole numbers, which are as exact as fractions and far quicker."""

    per_second: int
    load: int
    unload: int
    move: int
    swap: int
    windows: tuple[tuple[tuple[int, int | None], ...], ...]
    """By type and step: the shortest stay, and the longest if there is a limit."""


@dataclass(frozen=True, init=False)
class Instance(Tabular):
    """A dual-arm cluster tool with an order to run. Times are exact seconds."""

    robot: Robot
    types: tuple[WaferType, ...]
    name: str

    def __init__(self, robot: Robot, types: Iterable[WaferType], name: str = "instance") -> None:
        store(self, "name", values.name, name)
        object.__setattr__(self, "robot", robot)
        object.__setattr__(self, "types", tuple(types))
        if not 1 <= len(self.types) <= limits.TYPES:
            raise InputError(f"types: must list 1 to {limits.TYPES} wafer types")
        routes = [(each.name, [step.modules for step in each.route]) for each in self.types]
        if faults := list(clashes(routes)):
            raise InputError(*faults)

    @classmethod
    def from_dict(cls, data: Mapping[str, Any], name: str = "instance") -> Instance:
        """Read the form of an instance file. `name` is used if `data` has none."""
        parsed = validated(data)
        types = [
            WaferType(each["name"], each["quantity"], [Step(**step) for step in each["route"]])
            for each in parsed["types"]
        ]
        return cls(Robot(**parsed["robot"]), types, parsed.get("name") or name)

    def to_dict(self) -> dict[str, Any]:
        """The form of an instance file."""
        types = [
            {"name": t.name, "quantity": t.quantity, "route": [s.to_dict() for s in t.route]}
            for t in self.types
        ]
        return {"format": FORMAT, "name": self.name, "robot": self.robot.to_dict(), "types": types}

    @classmethod
    def from_pattern(
        cls,
        flow_pattern: str,
        process: Sequence[Sequence[Number]],
        max_delay: Sequence[Sequence[Number | None]] | None = None,
        *,
        robot: Robot,
        quantities: Sequence[int] | None = None,
        name: str = "instance",
    ) -> Instance:
        """Build from the paper's notation, with α and β listed by type and step.

        Types are named A, B, ... and modules PM1, PM2, .... Quantities default to 25.
        """
        types = pattern.to_types(flow_pattern, process, max_delay, quantities)
        return cls.from_dict({"robot": robot.to_dict(), "types": types}, name)

    @property
    def pattern(self) -> str:
        """The flow pattern in the paper's notation, such as {([1],2,1,[1]),([1],1,[1])}."""
        return pattern.write([[step.modules for step in each.route] for each in self.types])

    @cached_property
    def ticks(self) -> Ticks:
        robot, steps = self.robot, [step for each in self.types for step in each.route]
        times = [robot.load, robot.unload, robot.move, robot.swap]
        times += [step.process for step in steps]
        times += [step.max_delay for step in steps if step.max_delay is not None]
        per_second = math.lcm(*{time.denominator for time in times})

        def whole(time: Fraction) -> int:
            top, bottom = time.as_integer_ratio()
            return top * per_second // bottom

        def window(step: Step) -> tuple[int, int | None]:
            shortest = whole(step.process)
            return shortest, None if step.max_delay is None else shortest + whole(step.max_delay)

        return Ticks(
            per_second,
            load=whole(robot.load),
            unload=whole(robot.unload),
            move=whole(robot.move),
            swap=whole(robot.swap),
            windows=tuple([tuple(map(window, each.route)) for each in self.types]),
        )

    @cached_property
    def stations(self) -> Stations:
        modules: list[tuple[str, ...]] = [(values.LOADLOCK,)]
        numbers: dict[str, int] = {}
        of_step = []
        for each in self.types:
            visited = []
            for step in each.route:
                number = numbers.setdefault(min(step.modules), len(modules))
                if number == len(modules):
                    modules.append(step.modules)
                visited.append(number)
            of_step.append(tuple(visited))
        return Stations(tuple(modules), tuple(of_step))

    @cached_property
    def stops(self) -> tuple[tuple[Stop, ...], ...]:
        """By type: a wafer's loads and unloads, from the source to the sink."""
        return tuple(map(stops_through, self.stations.of_step))

    def _caption(self) -> str:
        times = ", ".join(f"{key} {time} s" for key, time in self.robot.to_dict().items())
        return f"{self.name}: {self.pattern}; {times}"

    def _rows(self) -> list[dict[str, object]]:
        return [
            {"type": each.name, "quantity": each.quantity, "step": number, "modules": step.label}
            | {"process": step.process, "max_delay": step.max_delay}
            for each in self.types
            for number, step in enumerate(each.route, 1)
        ]
