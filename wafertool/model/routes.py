"""Wafer types and their routes."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

from wafertool import limits, values
from wafertool.errors import InputError
from wafertool.model.fields import Number, plain_times, store, store_optional


@dataclass(frozen=True, init=False)
class Step:
    """A stay in any one of `modules`: its process, and then a delay of up to `max_delay`."""

    modules: tuple[str, ...]
    process: Fraction
    max_delay: Fraction | None
    process_in: Mapping[str, Fraction] = field(hash=False)
    """The modules that have their own process time, in place of `process`."""
    overrun: Fraction | None
    """The process may end up to this much later. `max_delay` counts from its actual end."""
    name: str | None = field(compare=False)
    """A label for charts and tables."""

    def __init__(
        self,
        modules: Sequence[str],
        process: Number,
        max_delay: Number | None = None,
        *,
        process_in: Mapping[str, Number] | None = None,
        overrun: Number | None = None,
        name: str | None = None,
    ) -> None:
        vars(self).update(name=None, max_delay=None, overrun=None, process_in={})
        if name is not None:
            store(self, "name", values.name, name)
        store(self, "modules", values.modules, modules)
        store(self, "process", values.seconds, process)
        if max_delay is not None:
            store(self, "max_delay", values.seconds, max_delay)
        if overrun is not None:
            store(self, "overrun", values.seconds, overrun)
        if process_in is not None:
            store(self, "process_in", self._own_times, process_in)

    def _own_times(self, given: object) -> dict[str, Fraction]:
        times = times_by_module(given)
        for module in times:
            if module not in self.modules:
                raise ValueError(f"{module} is not among the step's modules, {self.label}")
        return times

    @property
    def times(self) -> list[Fraction]:
        times = [self.process] if self.max_delay is None else [self.process, self.max_delay]
        if self.process_in:
            times += self.process_in.values()
        return times if self.overrun is None else [*times, self.overrun]

    @property
    def sentence(self) -> str:
        """What a table of `process` and `max_delay` leaves out, or nothing."""
        own = [f"{values.written(time)} s in {name}" for name, time in self.process_in.items()]
        clauses = [f"takes {values.listed(own)}"] if own else []
        if self.overrun:
            clauses.append(f"may overrun by {values.written(self.overrun)} s")
        return f"the process {', and '.join(clauses)}" if clauses else ""

    @property
    def label(self) -> str:
        """The modules as one word, such as PM1/PM2."""
        return "/".join(self.modules)

    def to_dict(self) -> dict[str, Any]:
        data: dict[str, Any] = {"name": self.name} if self.name else {}
        data |= {"modules": list(self.modules)} | plain_times(self, "process")
        if self.process_in:
            data["process_in"] = {m: values.plain(time) for m, time in self.process_in.items()}
        return data | plain_times(self, "overrun", "max_delay")


def times_by_module(given: object) -> dict[str, Fraction]:
    if not isinstance(given, Mapping) or len(given) > limits.MODULES_PER_STEP:
        raise ValueError("must be a table of the step's modules and times, such as { PM2 = 65 }")
    times = {}
    for name, time in given.items():
        try:
            times[values.name(name)] = values.seconds(time)
        except ValueError as error:
            raise ValueError(f"{name}: {error}") from None
    if len(times) < len(given):
        raise ValueError("names a module twice")
    return times


@dataclass(frozen=True, init=False)
class WaferType:
    """`quantity` wafers that go from the source through `route` to the sink."""

    name: str
    quantity: int
    route: tuple[Step, ...]
    release: Fraction | None
    """None of them leaves the source earlier."""

    def __init__(
        self, name: str, quantity: int, route: Iterable[Step], *, release: Number | None = None
    ) -> None:
        store_optional(self, "release", values.seconds, release)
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
        data = {"name": self.name, "quantity": self.quantity} | plain_times(self, "release")
        return data | {"route": [step.to_dict() for step in self.route]}

    def step_label(self, step: int) -> str:
        """Its number, counted from 1, and any name."""
        name = self.route[step - 1].name
        return f"{step} {name}" if name else str(step)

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
