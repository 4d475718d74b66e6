"""Wafer types and their routes."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from wafertool import limits, values
from wafertool.errors import InputError
from wafertool.model.fields import Number, store


@dataclass(frozen=True, init=False)
class Step:
    """A stay of `process` to `process + max_delay` seconds in any one of `modules`."""

    modules: tuple[str, ...]
    process: Fraction
    max_delay: Fraction | None

    def __init__(
        self, modules: Sequence[str], process: Number, max_delay: Number | None = None
    ) -> None:
        store(self, "modules", values.modules, modules)
        store(self, "process", values.seconds, process)
        if max_delay is None:
            object.__setattr__(self, "max_delay", None)
        else:
            store(self, "max_delay", values.seconds, max_delay)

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
        store(self, "name", values.name, name)
        store(self, "quantity", values.count, quantity)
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


def stops_through(stations: Sequence[int]) -> tuple[Stop, ...]:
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
