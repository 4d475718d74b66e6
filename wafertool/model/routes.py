"""Wafer types and their routes."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from wafertool import limits, values
from wafertool.errors import InputError
from wafertool.model.fields import Number, plain_times, store, store_optional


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
        store_optional(self, "max_delay", values.seconds, max_delay)

    @property
    def label(self) -> str:
        """The modules as one word, such as PM1/PM2."""
        return "/".join(self.modules)

    def to_dict(self) -> dict[str, Any]:
        return {"modules": list(self.modules)} | plain_times(self, "process", "max_delay")


@dataclass(frozen=True, init=False)
class WaferType:
    """`quantity` wafers that go from the source through `route` to the sink."""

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

    def to_dict(self) -> dict[str, Any]:
        route = [step.to_dict() for step in self.route]
        return {"name": self.name, "quantity": self.quantity, "route": route}

    def place(self, step: int) -> str:
        """A step, counted from 1, in the tool's words."""
        return f"step {step} of {self.name} ({self.route[step - 1].label})"


class Stations(NamedTuple):
    """Sets of parallel modules, numbered. Station 0 holds the source and the sink."""

    modules: tuple[tuple[str, ...], ...]
    of_step: tuple[tuple[int, ...], ...]
    """By type: the station of each step, in the order of the route."""

    @property
    def overlap(self) -> bool:
        """Whether a module belongs to more than one station."""
        return len(set().union(*self.modules)) < sum(map(len, self.modules))


def stations_of(types: Sequence[WaferType], source: str, sink: str) -> Stations:
    modules: list[tuple[str, ...]] = [(source,) if sink == source else (source, sink)]
    numbers: dict[frozenset[str], int] = {}
    of_step = []
    for each in types:
        visited = []
        for step in each.route:
            number = numbers.setdefault(frozenset(step.modules), len(modules))
            if number == len(modules):
                modules.append(step.modules)
            visited.append(number)
        of_step.append(tuple(visited))
    return Stations(tuple(modules), tuple(of_step))


def clashes(names: Sequence[str], lengths: Sequence[int]) -> Iterator[str]:
    """Faults between the types, given their names and the lengths of their routes."""
    if sum(lengths) > limits.STEPS:
        yield f"types: {sum(lengths):,} steps in all; the limit is {limits.STEPS:,}"
    for position, name in enumerate(names):
        if name in names[:position]:
            yield f"type name = {name!r}: is a duplicate; each type needs its own name"
