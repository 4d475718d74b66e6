"""A tool, its recipes and a lot: frozen, validated and exact."""

import math
import warnings
from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, replace
from enum import StrEnum
from fractions import Fraction
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple, Self

from wafertool import limits, values
from wafertool.errors import InputError, InputWarning, OutOfScopeError
from wafertool.model import pattern
from wafertool.model.actions import Action, Operation, operations_through
from wafertool.model.clock_times import TIME_0_IS, Moment, moment
from wafertool.model.fields import Converted, Number, OptionalSeconds, Record, declare, record
from wafertool.model.layout import ToolLayout
from wafertool.model.places import Loadlock, Module
from wafertool.model.robots import Robot
from wafertool.model.routes import (
    Stations,
    Step,
    WaferType,
    clashes,
    recipe_faults,
    recipes_of,
    stations_of,
)
from wafertool.model.schema import Schema
from wafertool.model.ticks import Ticks, ticks_of
from wafertool.model.wafers import Wafer, numbered, wafer_faults, wafer_name
from wafertool.table import Tabular


class Rule(StrEnum):
    """What a tool may have beyond format 1, in the words of a refusal."""

    SEVERAL_ROBOTS = "several robots"
    LOADLOCKS = "loadlocks between robots"
    ONE_ARM = "a robot with one arm"
    TRAVEL = "a table of travel times"
    MAX_HOLD = "a limit on holding"
    CLEANING = "cleaning"
    SWITCH = "pauses between recipes"
    OWN_HANDLING = "modules with their own load or unload"
    OVERLAP = "overlapping sets of modules"
    OWN_SINK = "a sink apart from the source"
    IN_ORDER = "types that run in order"
    PROCESS_IN = "modules with their own process times"
    OVERRUN = "overruns"
    NO_OVERTAKING = "a ban on overtaking"
    RELEASE = "release times"
    WAFERS_INSIDE = "wafers that are already in the tool"
    AVAILABLE_FROM = "modules that become available later"
    CLEAN_AFTER = "cleans after each wafer of a step"
    MAX_QUEUE = "limits on queue times"
    PORTS = "a limit on open lots"
    DUE = "due times and priorities"


_FROM_TIME_0 = frozenset({Rule.RELEASE, Rule.WAFERS_INSIDE, Rule.AVAILABLE_FROM, Rule.DUE})


class Level(NamedTuple):
    """One priority, with the positions of its lots that have a due time."""

    priority: int
    lots: tuple[int, ...]


def _robots(given: Robot | Sequence[Robot]) -> Robot | tuple[Robot, ...]:
    if not (robots := given if isinstance(given, Robot) else tuple(given)):
        raise InputError("robots: must list at least one")
    return robots


@record
class Instance(Record, Tabular):
    """A cluster tool with a lot to run. Times are exact seconds.

    `robot` is one robot, or all of them from the source inwards.
    """

    robot: Converted[Robot, Robot | Sequence[Robot]] = declare(_robots)
    """The first robot."""
    types: Converted[tuple[WaferType, ...], Iterable[WaferType]] = declare(tuple)
    name: str = declare(values.name, default="instance")
    """A name for answers and charts. By default it is the name of the file."""
    _: KW_ONLY
    source: str = declare(values.name, default=values.LOADLOCK, format=2)
    """The place that the wafers come from."""
    sink: Converted[str, str | None] = declare(values.name, default=None, format=2)
    """The place where the wafers end. By default it is the source."""
    in_order: bool = declare(values.truth, default=False, format=2)
    """Whether all wafers of a type leave the source before any of the next type."""
    loadlocks: Converted[tuple[Loadlock, ...], Iterable[Loadlock]] = declare(
        tuple, default=(), format=2
    )
    modules: Converted[tuple[Module, ...], Iterable[Module]] = declare(tuple, default=(), format=2)
    """Only those that have rules of their own, or that no route uses."""
    inner_robots: Converted[tuple[Robot, ...], Iterable[Robot]] = declare(
        tuple, default=(), format=2, repr=False
    )
    overtaking: bool = declare(values.truth, default=True, format=3)
    """Whether a wafer may pass another of its type. If not, they are loaded at each step in the
    order of their numbers."""
    wafers: Converted[tuple[Wafer, ...], Iterable[Wafer]] = declare(tuple, default=(), format=3)
    """Those in the tool at time 0. They are the first of their types."""
    ports: int | None = declare(values.count, default=None, format=4)
    """The most lots that may be open at once. By default there is no limit."""
    exchange: OptionalSeconds = declare(values.seconds, default=None, is_time=True, format=4)
    """How long a port needs between two lots. By default it needs no time."""
    start: Converted[Moment | None, Moment | str | None] = declare(moment, default=None, format=4)
    """The clock time of time 0, such as `2026-12-21T08:00:00`."""

    def _complete(self) -> None:
        kept = vars(self)
        kept["sink"] = self.sink or self.source
        if isinstance(robots := kept["robot"], tuple):
            kept["robot"], kept["inner_robots"] = robots[0], robots[1:]
        if not 1 <= len(self.types) <= limits.TYPES:
            raise InputError(f"types: must list 1 to {limits.TYPES} wafer types")
        names = [wafer_type.name for wafer_type in self.types]
        lengths = [len(wafer_type.route) for wafer_type in self.types]
        if faults := list(clashes(names, lengths)) or self._layout_faults():
            raise InputError(*faults)
        if self.wafers and (faults := list(wafer_faults(self.wafers, self.types))):
            raise InputError(*faults)
        for lot in self.types:  # A run makes its instances by the million.
            if lot.recipe or lot.due or self.ports:
                self._require_a_shift()
                break

    def _require_a_shift(self) -> None:
        faults = list(recipe_faults(self.types))
        faults += (
            f"type {lot.name}: due = {values.written(lot.due)}: lies before time 0, which only a "
            "file with a start may say; write 0 for a lot that is due at once"
            for lot in self.types
            if lot.due and lot.due < 0 and not self.start
        )
        inside = list(dict.fromkeys(wafer.type for wafer in self.wafers))
        if self.ports and len(inside) > self.ports:
            faults.append(
                f"ports = {self.ports}: {values.listed(inside)} have wafers in the tool, "
                "and each of those lots holds a port"
            )
        if faults:
            raise InputError(*faults)

    @classmethod
    def from_dict(cls, data: Mapping[str, Any], name: str = "instance") -> Self:
        """Make one from the contents of an instance file. `name` is used if `data` has none."""
        instance = cls(**arguments(data, name))
        for notice in instance.notices():
            warnings.warn(f"{instance.name}: {notice}", InputWarning, stacklevel=2)
        return instance

    def to_dict(self) -> dict[str, Any]:
        """The contents of an instance file, in the earliest format that can hold it."""
        parts = "robot", "inner_robots", "loadlocks", "modules", "types", "wafers"
        implied = ["sink"] if self.sink == self.source else []
        data: dict[str, Any] = {"name": self.name} | self._table(without=[*parts, *implied])
        if self.inner_robots:
            data["robots"] = [{"name": robot.name} | robot.to_dict() for robot in self.robots]
        else:
            data["robot"] = self.robot.to_dict()
        for key, places in ("loadlocks", self.loadlocks), ("modules", self.modules):
            if places:
                data[key] = {place.name: place.to_dict() for place in places}
        data["types"] = tables = [wafer_type.to_dict() for wafer_type in self.types]
        for table, first in zip(tables, self.recipes, strict=True):
            if table is not tables[first] and table["route"] == tables[first]["route"]:
                del table["route"]
        if self.wafers:
            data["wafers"] = [wafer.to_dict() for wafer in self.wafers]
        earliest = max([2 if self.stations.overlap else 1, *_SCHEMA.newer_keys(data).values()])
        return {"format": earliest} | data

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
    ) -> Self:
        """Build from the paper's notation, with α and β listed by type and step.

        The types are named A, B and so on. The modules are named PM1, PM2 and so on, as they first
        appear. By default there are 25 wafers of each type.
        """
        types = pattern.to_types(pattern.read(flow_pattern), process, max_delay, quantities)
        return cls.from_dict({"robot": robot.to_dict(), "types": types}, name)

    @property
    def robots(self) -> tuple[Robot, ...]:
        """From the source inwards."""
        return self.robot, *self.inner_robots

    @property
    def pattern(self) -> str:
        """The flow pattern in the paper's notation, such as {([1],2,1,[1]),([1],1,[1])}."""
        return pattern.write(self.stations)

    @cached_property
    def recipes(self) -> tuple[int, ...]:
        """By type: the position of the first type that has its recipe."""
        return recipes_of(self.types)

    @cached_property
    def levels(self) -> tuple[Level, ...]:
        """The priorities that have a lot with a due time, from the highest down."""
        lots: dict[int, list[int]] = {}
        for index, lot in enumerate(self.types):
            if lot.due_time is not None:
                lots.setdefault(lot.priority, []).append(index)
        return tuple(Level(priority, tuple(lots[priority])) for priority in sorted(lots)[::-1])

    @cached_property
    def extensions(self) -> tuple[Rule, ...]:
        """Each rule that binds this tool and that format 1 does not have."""
        found = {*self._rules_of_equipment(), *self._rules_of_lot()}
        return tuple(rule for rule in Rule if rule in found) if found else ()

    def _rules_of_equipment(self) -> Iterator[Rule]:
        if self.inner_robots:
            yield Rule.SEVERAL_ROBOTS
        if self.loadlocks:
            yield Rule.LOADLOCKS
        if self.sink != self.source:
            yield Rule.OWN_SINK
        for robot in self.robots:
            if robot.arms == 1:
                yield Rule.ONE_ARM
            if robot.travel:
                yield Rule.TRAVEL
            if robot.max_hold is not None:
                yield Rule.MAX_HOLD
            if robot.overrun:
                yield Rule.OVERRUN
        used = self._layout().used.union((self.source, self.sink)) if self.modules else set()
        for module in self.modules:
            if module.name not in used:
                continue
            if module.clean:
                yield Rule.CLEANING
            if module.switch and any(self.recipes):
                yield Rule.SWITCH
            if module.load or module.unload:
                yield Rule.OWN_HANDLING
            if module.available_from:
                yield Rule.AVAILABLE_FROM

    def _rules_of_lot(self) -> Iterator[Rule]:
        if self.stations.overlap:
            yield Rule.OVERLAP
        if self.in_order and len(self.types) > 1:
            yield Rule.IN_ORDER
        if not self.overtaking:
            yield Rule.NO_OVERTAKING
        if self.wafers:
            yield Rule.WAFERS_INSIDE
        if self.ports and self.ports < len(self.types):
            yield Rule.PORTS
        for wafer_type in self.types:
            if wafer_type.release:
                yield Rule.RELEASE
            if wafer_type.priority or wafer_type.due is not None:
                yield Rule.DUE
            for step in wafer_type.route:
                if step.clean_after:
                    yield Rule.CLEAN_AFTER
                if step.max_queue is not None:
                    yield Rule.MAX_QUEUE
                if step.overrun:
                    yield Rule.OVERRUN
                if step.process_in and set(step.process_in.values()) != {step.process}:
                    yield Rule.PROCESS_IN

    @property
    def has_overruns(self) -> bool:
        return Rule.OVERRUN in self.extensions

    @property
    def is_running(self) -> bool:
        """Whether time 0 has a meaning, so that the makespan runs from there."""
        return not _FROM_TIME_0.isdisjoint(self.extensions)

    def with_overrun(self, share: Number) -> Self:
        """A copy in which each step without an `overrun` gets this share of its `process`."""
        if (exact := values.exact(share)) is None or exact < 0:
            raise InputError(f"overrun = {values.quoted(share)}: must be a share of 0 or more")

        def varied(step: Step) -> Step:
            return replace(step, overrun=exact * step.process) if step.overrun is None else step

        return self.with_steps(varied)

    def with_steps(self, changed: Callable[[Step], Step]) -> Self:
        types = (
            replace(wafer_type, route=tuple(map(changed, wafer_type.route)))
            for wafer_type in self.types
        )
        return replace(self, types=tuple(types))

    def without_due_times(self) -> Self:
        """For a question about the makespan alone."""
        return replace(self, types=[replace(lot, due=None, priority=0) for lot in self.types])

    def with_quantities(self, quantities: Iterable[int]) -> Self:
        """A copy with these quantities, in the order of the types."""
        pairs = zip(self.types, quantities, strict=True)
        types = [replace(wafer_type, quantity=count) for wafer_type, count in pairs]
        return replace(self, types=types)

    @property
    def describes_places(self) -> bool:
        """Whether anything but the routes sets one module apart from another."""
        robot = self.robot
        return any((self.inner_robots, self.loadlocks, self.modules, robot.reach, robot.travel))

    def duration(self, action: Action) -> Fraction:
        """How long the load or unload takes."""
        key = "load" if action.is_load else "unload"
        described = (module for module in self.modules if module.name == action.module)
        of_module = getattr(next(described, None), key, None)
        seconds: Fraction = of_module or getattr(self.robots[action.robot], key)
        return seconds

    def notices(self) -> list[str]:
        """What it describes in vain."""
        unused = ["exchange is not used, since there are no ports"] * (not self.ports)
        return [*self._layout().notices(), *(unused if self.exchange else ())]

    def require_rules(self, subject: str, known: Container[Rule]) -> None:
        """Refuse a tool with a rule that `subject` does not know. `makespan` knows them all."""
        if self.extensions and (unknown := [rule for rule in self.extensions if rule not in known]):
            beyond = values.listed(unknown, "or")
            raise OutOfScopeError(f"{subject} does not take {beyond}; run --method makespan")

    def require_format_1(self, subject: str) -> None:
        """Refuse a tool with `extensions`, which `subject` does not take."""
        self.require_rules(subject, ())

    @property
    def times(self) -> list[Fraction]:
        times = super().times
        for wafer_type in self.types:
            times += wafer_type.times
            for step in wafer_type.route:
                times += step.times
        for part in (*self.robots, *self.loadlocks, *self.modules, *self.wafers):
            times += part.times
        return times

    @cached_property
    def ticks(self) -> Ticks:
        return ticks_of(self.robot, self.types, self.times)

    @cached_property
    def common_ticks(self) -> int:
        """The most ticks that divide every time. In this unit, scaling changes nothing."""
        return math.gcd(*map(self.ticks.of, self.times))

    @cached_property
    def stations(self) -> Stations:
        return stations_of(self.types, self.source, self.sink)

    @cached_property
    def operations(self) -> tuple[tuple[Operation, ...], ...]:
        """By type: a wafer's loads and unloads, from the source to the sink."""
        return tuple(map(operations_through, self.stations.of_step))

    @cached_property
    def reaches(self) -> tuple[frozenset[str], ...]:
        """By robot: the modules and ports that it reaches, with each loadlock as its slots."""
        return tuple(map(frozenset, map(self._layout().reach, self.robots)))

    def _layout(self) -> ToolLayout:
        ports = self.source, self.sink
        return ToolLayout(self.robots, self.types, ports, self.loadlocks, self.modules)

    def _layout_faults(self) -> list[str]:
        # A run makes its instances by the million, and most have nothing to check.
        _, *of_steps = self.stations.modules
        names_a_port = not {self.source, self.sink}.isdisjoint(chain.from_iterable(of_steps))
        return self._layout().faults() if self.describes_places or names_a_port else []

    def _caption(self) -> str:
        return f"{self.name}: {self.pattern}. {' '.join(self.equipment)}"

    @property
    def equipment(self) -> list[str]:
        """All but the table of the routes, in sentences with the exact numbers."""
        sentences = [robot.sentence for robot in self.robots]
        if (self.source, self.sink) != (values.LOADLOCK, values.LOADLOCK):
            sentences.append(f"Wafers come from {self.source} and end in {self.sink}.")
        if self.start:
            sentences.append(f"{TIME_0_IS} {self.start}.")
        if self.ports:
            exchange = values.written(self.exchange or Fraction(0))
            sentences.append(
                f"It has {values.counted(self.ports, 'port')} for lots, "
                f"and a port needs {exchange} s between two of them."
            )
        if self.in_order:
            sentences.append("All wafers of a type leave the source before any of the next.")
        if not self.overtaking:
            ending = ", and the types end in their order" * (Rule.IN_ORDER in self.extensions)
            sentences.append(f"No wafer overtakes another of its type{ending}.")
        sentences += [
            f"{wafer_name(wafer.type, number)} has been in {wafer.module} for "
            f"{values.written(wafer.since)} s at time 0, at step {wafer.step}."
            for number, wafer in numbered(self.wafers)
        ]
        for wafer_type in self.types:
            sentences += filter(None, [wafer_type.sentence])
            for number, step in enumerate(wafer_type.route, 1):
                if step.sentence:
                    sentences.append(f"At {wafer_type.place(number)}, {step.sentence}.")
        sentences += [loadlock.sentence for loadlock in self.loadlocks]
        return sentences + [module.sentence for module in self.modules if module.times]

    def _rows(self) -> list[dict[str, object]]:
        has_further = any(step.sentence for wafer_type in self.types for step in wafer_type.route)
        has_names = any(step.name for wafer_type in self.types for step in wafer_type.route)
        return [
            {"type": wafer_type.name, "quantity": wafer_type.quantity}
            | {"step": number, "modules": step.label}
            | ({"name": step.name} if has_names else {})
            | {"process": step.process, "max_delay": step.max_delay}
            | ({"further": step.sentence} if has_further else {})
            for wafer_type in self.types
            for number, step in enumerate(wafer_type.route, 1)
        ]


_SCHEMA = Schema(Instance)
arguments = _SCHEMA.arguments
