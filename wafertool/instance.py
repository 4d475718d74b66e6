"""A tool, its recipes and an order: frozen, validated and exact."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from wafertool import limits, pattern, values
from wafertool.display import Tabular
from wafertool.errors import InputError

FORMAT = 1

Number = int | float | Decimal | Fraction


def _store(owner: object, key: str, check: Callable[[Any], object], value: object) -> None:
    try:
        object.__setattr__(owner, key, check(value))
    except ValueError as error:
        raise InputError(f"{key} = {values.quoted(value)}: {error}") from None


@dataclass(frozen=True, init=False)
class Robot:
    """The robot's times. `unload` defaults to `load`, and `swap` to load + unload + move."""

    load: Fraction
    move: Fraction
    unload: Fraction
    swap: Fraction
    stated: tuple[str, ...] = field(init=False, repr=False, compare=False)
    """The times that were given. They stay as they are when others are swept or edited."""

    def __init__(
        self, load: Number, move: Number, unload: Number | None = None, swap: Number | None = None
    ) -> None:
        _store(self, "load", values.transfer_seconds, load)
        _store(self, "move", values.seconds, move)
        _store(self, "unload", values.transfer_seconds, load if unload is None else unload)
        transfers = self.load + self.unload
        _store(self, "swap", values.seconds, transfers + self.move if swap is None else swap)
        given = {"load": load, "move": move, "unload": unload, "swap": swap}
        object.__setattr__(self, "stated", tuple(key for key in given if given[key] is not None))
        if self.swap < transfers:
            least = values.spelled(transfers)
            raise InputError(
                f"swap = {values.quoted(swap)}: must be at least load + unload, {least}"
            )

    def to_dict(self) -> dict[str, Any]:
        """The times that were stated."""
        return {key: values.plain(getattr(self, key)) for key in self.stated}


@dataclass(frozen=True, init=False)
class Step:
    """A stay of `process` to `process + max_delay` seconds in any one of `modules`."""

    modules: tuple[str, ...]
    process: Fraction
    max_delay: Fraction | None

    def __init__(
        self, modules: Sequence[str], process: Number, max_delay: Number | None = None
    ) -> None:
        _store(self, "modules", values.modules, modules)
        _store(self, "process", values.seconds, process)
        if max_delay is None:
            object.__setattr__(self, "max_delay", None)
        else:
            _store(self, "max_delay", values.seconds, max_delay)

    @property
    def label(self) -> str:
        """The modules as one word, such as PM1/PM2."""
        return "/".join(self.modules)

    def to_dict(self) -> dict[str, Any]:
        limit = {} if self.max_delay is None else {"max_delay": values.plain(self.max_delay)}
        return {"modules": list(self.modules), "process": values.plain(self.process), **limit}


@dataclass(frozen=True, init=False)
class WaferType:
    """`quantity` wafers that go from the loadlock through `route` and back."""

    name: str
    quantity: int
    route: tuple[Step, ...]

    def __init__(self, name: str, quantity: int, route: Iterable[Step]) -> None:
        _store(self, "name", values.name, name)
        _store(self, "quantity", values.count, quantity)
        object.__setattr__(self, "route", tuple(route))
        if not 1 <= len(self.route) <= limits.STEPS_PER_ROUTE:
            raise InputError(f"route of {name}: must have 1 to {limits.STEPS_PER_ROUTE} steps")

    @property
    def actions(self) -> int:
        """The loads and unloads that one wafer needs."""
        return 2 * len(self.route) + 2

    def place(self, step: int) -> str:
        """A step, counted from 1, in the tool's words."""
        return f"step {step} of {self.name} ({self.route[step - 1].label})"


class Ticks(NamedTuple):
    """An instance's times as whole numbers, which are as exact as fractions and far quicker."""

    per_second: int
    load: int
    unload: int
    move: int
    swap: int
    windows: tuple[tuple[tuple[int, int | None], ...], ...]
    """By type and step: the shortest stay, and the longest if there is a limit."""


class Stations(NamedTuple):
    """Sets of parallel modules, numbered. Station 0 is the loadlock."""

    modules: tuple[tuple[str, ...], ...]
    of_step: tuple[tuple[int, ...], ...]
    """By type: the station of each step, in the order of the route."""


class Stop(NamedTuple):
    """One of the loads and unloads on a type's route."""

    position: int
    """How many come before it."""
    step: int
    """Step 0 is the source, and the step after the last is the sink."""
    is_load: bool
    station: int

    @property
    def is_at_port(self) -> bool:
        """Whether it is at the source or the sink, and not at a module."""
        return self.station == 0

    @property
    def is_release(self) -> bool:
        """Whether it takes the wafer from the source."""
        return self.position == 0


@dataclass(frozen=True, init=False)
class Instance(Tabular):
    """A dual-arm cluster tool with an order to run. Times are exact seconds."""

    robot: Robot
    types: tuple[WaferType, ...]
    name: str

    def __init__(self, robot: Robot, types: Iterable[WaferType], name: str = "instance") -> None:
        _store(self, "name", values.name, name)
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
        from wafertool.schema import parse_instance

        return parse_instance(data, name)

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
        return tuple(map(_stops, self.stations.of_step))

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


def _stops(stations: Sequence[int]) -> tuple[Stop, ...]:
    stops = [Stop(0, step=0, is_load=False, station=0)]
    for step, station in enumerate(stations, 1):
        stops.append(Stop(len(stops), step, is_load=True, station=station))
        stops.append(Stop(len(stops), step, is_load=False, station=station))
    return (*stops, Stop(len(stops), len(stations) + 1, is_load=True, station=0))


def clashes(routes: Sequence[tuple[str, Sequence[tuple[str, ...]]]]) -> Iterator[str]:
    """Faults between the types, given each one's name and its modules by step."""
    if (steps := sum(len(route) for _, route in routes)) > limits.STEPS:
        yield f"types: {steps:,} steps in all; the limit is {limits.STEPS:,}"
        return
    names = set()
    first_use: dict[str, tuple[tuple[str, ...], str, int]] = {}
    for name, route in routes:
        if name in names:
            yield f"type name = {name!r}: is a duplicate; each type needs its own name"
        names.add(name)
        for number, modules in enumerate(route, 1):
            for module in modules:
                others, owner, step = first_use.setdefault(module, (modules, name, number))
                if others != modules and set(others) != set(modules):
                    yield (
                        f"type {name}, step {number}: modules = {list(modules)}: overlap only in "
                        f"part with {list(others)} of type {owner}, step {step}; two steps must "
                        "name the same modules or none in common"
                    )
                    break
