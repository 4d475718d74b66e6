"""Wafer types and their routes."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, replace
from fractions import Fraction
from functools import cached_property
from itertools import zip_longest
from typing import Any, NamedTuple

from wafertool import limits, values
from wafertool.errors import InputError
from wafertool.model.fields import (
    Converted,
    Number,
    OptionalSeconds,
    Record,
    Seconds,
    declare,
    record,
    refusal,
)


def _times_by_module(given: object) -> dict[str, Fraction]:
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


@record
class Step(Record):
    """A stay in any one of `modules`: its process, and then a delay of up to `max_delay`."""

    modules: Converted[tuple[str, ...], Sequence[str]] = declare(values.modules)
    """The modules that can do the step. A wafer takes any one of them."""
    process: Seconds = declare(values.seconds, is_time=True)
    """How long the process takes. This is the paper's α."""
    process_in: Converted[Mapping[str, Fraction], Mapping[str, Number] | None] = declare(
        _times_by_module, default=None, times_in=dict.values, format=3, kw_only=True, hash=False
    )
    """The modules that have a process time of their own, as in `{ PM3 = 195 }`."""
    max_delay: OptionalSeconds = declare(values.seconds, default=None, is_time=True)
    """How long the wafer may stay in the module after its process has ended. This is the paper's β.
    By default there is no limit."""
    _: KW_ONLY
    overrun: OptionalSeconds = declare(values.seconds, default=None, is_time=True, format=3)
    """How much later the process may end. `max_delay` counts from its actual end."""
    name: str | None = declare(values.name, default=None, format=3, compare=False)
    """A label for charts and tables."""
    max_queue: OptionalSeconds = declare(values.seconds, default=None, is_time=True, format=4)
    """The longest time from the end of this process to the end of the wafer's load at the step
    `queue_until`. By default there is no limit."""
    queue_until: int | None = declare(values.count, default=None, format=4)
    """The number of the step at which `max_queue` ends, by default the next one. Steps count from
    1, and the sink comes after the last."""
    clean_after: OptionalSeconds = declare(values.seconds, default=None, is_time=True, format=4)
    """How long the module stands empty for a clean after each wafer of this step."""

    def _complete(self, process_in: object) -> None:
        if self.queue_until and self.max_queue is None:
            raise refusal("queue_until", self.queue_until, "needs max_queue, the limit in seconds")
        if process_in is None:
            self.__dict__["process_in"] = {}
        elif others := [module for module in self.process_in if module not in self.modules]:
            cause = f"{others[0]} is not among the step's modules, {self.label}"
            raise refusal("process_in", process_in, cause)

    @property
    def sentence(self) -> str:
        """What a table of `process` and `max_delay` leaves out, or nothing."""
        in_modules = [
            f"{values.written(time)} s in {name}" for name, time in self.process_in.items()
        ]
        clauses = [f"takes {values.listed(in_modules)}"] if in_modules else []
        if self.overrun:
            clauses.append(f"may overrun by {values.written(self.overrun)} s")
        rules = [f"the process {', and '.join(clauses)}"] if clauses else []
        if self.max_queue is not None:
            until = f"step {self.queue_until}" if self.queue_until else "the next step"
            limit = values.written(self.max_queue)
            rules.append(f"the load at {until} must end within {limit} s of the process")
        if self.clean_after:
            pause = values.written(self.clean_after)
            rules.append(f"the module is cleaned for {pause} s after each wafer")
        return "; ".join(rules)

    @property
    def label(self) -> str:
        """The modules as one word, such as PM1/PM2."""
        return "/".join(self.modules)

    def to_dict(self) -> dict[str, Any]:
        first = "name", "modules", "process", "process_in", "overrun"
        return self._table(first=first, without=[] if self.process_in else ["process_in"])


class QueueLimit(NamedTuple):
    """A `max_queue`, with the steps at whose loads it opens and closes."""

    opens: int
    closes: int
    seconds: Fraction


@record
class WaferType(Record):
    """A lot: `quantity` wafers that go from the source through `route` to the sink."""

    name: str = declare(values.name)
    """The name of the type or lot. The wafers of A are named A-1, A-2 and so on."""
    quantity: int = declare(values.count)
    """How many wafers it has, including any that are in the tool at time 0."""
    route: Converted[tuple[Step, ...], Iterable[Step]] = declare(tuple)
    """Its steps in their order, without the source and the sink."""
    _: KW_ONLY
    release: OptionalSeconds = declare(values.seconds, default=None, is_time=True, format=3)
    """The time before which none of its wafers leaves the source."""
    recipe: str | None = declare(values.name, default=None, format=4)
    """The name of its recipe, by default its own name. Types of one recipe have the same route, and
    need no `switch` between them."""
    due: OptionalSeconds = declare(values.due_seconds, default=None, is_time=True, format=4)
    """The time by which its last load at the sink should have ended."""
    priority: int = declare(values.priority, default=0, format=4)
    """A whole number. The greater it is, the more urgent is the lot."""

    def _complete(self) -> None:
        if not 1 <= len(self.route) <= limits.STEPS_PER_ROUTE:
            raise InputError(f"route of {self.name}: must have 1 to {limits.STEPS_PER_ROUTE} steps")
        sink = len(self.route) + 1
        for number, step in enumerate(self.route, 1):
            if step.queue_until and not number < step.queue_until <= sink:
                later = f"from {number + 1} to {sink}" if number + 1 < sink else str(sink)
                raise InputError(
                    f"type {self.name}, step {number}: queue_until = {step.queue_until}: must be "
                    f"a later step, so {later}, which is the sink"
                )

    @property
    def due_time(self) -> Fraction | None:
        """An urgent lot that has no `due` is due at time 0."""
        return Fraction(0) if self.due is None and self.priority > 0 else self.due

    @cached_property
    def queue_limits(self) -> tuple[QueueLimit, ...]:
        return tuple(
            QueueLimit(number, step.queue_until or number + 1, step.max_queue)
            for number, step in enumerate(self.route, 1)
            if step.max_queue is not None
        )

    @property
    def sentence(self) -> str:
        """What it has beyond its route and its quantity, or nothing."""
        clauses = [f"has the recipe {self.recipe}"] if self.recipe else []
        clauses += [f"has priority {self.priority}"] if self.priority else []
        clauses += [f"is released at {values.written(self.release)} s"] if self.release else []
        clauses += [] if self.due is None else [f"is due at {values.written(self.due)} s"]
        return f"{self.name} {values.listed(clauses)}." if clauses else ""

    @property
    def actions(self) -> int:
        """The loads and unloads that one wafer needs."""
        return 2 * len(self.route) + 2

    def to_dict(self) -> dict[str, Any]:
        return self._table(without=["route"]) | {"route": [step.to_dict() for step in self.route]}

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
    for wafer_type in types:
        visited = []
        for step in wafer_type.route:
            number = numbers.setdefault(frozenset(step.modules), len(modules))
            if number == len(modules):
                modules.append(step.modules)
            visited.append(number)
        of_step.append(tuple(visited))
    return Stations(tuple(modules), tuple(of_step))


def recipes_of(types: Sequence[WaferType]) -> tuple[int, ...]:
    """By type: the position of the first type that has its recipe."""
    firsts: dict[str, int] = {}
    return tuple(firsts.setdefault(lot.recipe or lot.name, n) for n, lot in enumerate(types))


def recipe_faults(types: Sequence[WaferType]) -> Iterator[str]:
    for lot, first in zip(types, (types[index] for index in recipes_of(types)), strict=True):
        pairs = zip_longest(_spelled_alike(lot.route), _spelled_alike(first.route))
        if number := next((n for n, (one, two) in enumerate(pairs, 1) if one != two), 0):
            yield (
                f"type {lot.name}: recipe = {lot.recipe or lot.name!r}: {first.name} has that "
                f"recipe too, but their routes differ at step {number}; one recipe has one route, "
                "so give one of them another recipe"
            )


def _spelled_alike(route: Sequence[Step]) -> Iterator[Step]:
    """With the modules sorted, and the defaults written out."""
    for number, step in enumerate(route, 1):
        until = None if step.max_queue is None else step.queue_until or number + 1
        own = {name: time for name, time in step.process_in.items() if time != step.process}
        yield replace(
            step,
            modules=sorted(step.modules),
            process_in=own,
            overrun=step.overrun or None,
            queue_until=until,
            clean_after=step.clean_after or None,
        )


def clashes(names: Sequence[str], lengths: Sequence[int]) -> Iterator[str]:
    """Faults between the types, given their names and the lengths of their routes."""
    if sum(lengths) > limits.STEPS:
        yield f"types: {sum(lengths):,} steps in all; the limit is {limits.STEPS:,}"
    for position, name in enumerate(names):
        if name in names[:position]:
            yield f"type name = {name!r}: is a duplicate; each type needs its own name"
