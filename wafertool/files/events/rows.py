"""From rows to events, and the rows that Python code has at hand: tuples, dicts or a DataFrame."""

from __future__ import annotations

import os
import unicodedata
import warnings
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, Generic, TypeVar

from wafertool import limits, values
from wafertool.errors import InputError, InputWarning
from wafertool.files.events.lots import in_their_lots
from wafertool.files.tables.cells import Unreadable, folded, from_text, without_first_apostrophe
from wafertool.model.instance import Instance
from wafertool.model.robots import UNNAMED
from wafertool.schedules.events import LOAD, UNLOAD, AnyEvent, Event, RobotEvent

R = TypeVar("R")

PASSED_OVER = ("move", "wait", "clean", "pump", "vent")

_FIELDS = ", ".join(Event._fields)


class Names:
    """The names of an instance's types, places and robots, however a table has spelt them."""

    def __init__(self, instance: Instance | None) -> None:
        types = instance.types if instance else ()
        self.instance = instance
        self.known = {name for each in types for name in (each.name, each.recipe) if name}
        self.known.update(name for each in types for step in each.route for name in step.modules)
        self.robots = [robot.name for robot in instance.robots] if instance else []
        if instance:
            self.known.update((instance.source, instance.sink, *self.robots))
        self._composed = {unicodedata.normalize("NFC", name): name for name in self.known}

    def spelt(self, text: str) -> str:
        name = values.name(from_text(text), 2 * limits.NAME_LENGTH)
        if name != text and not self._is_known(name):
            # The apostrophe may be the name's own, in a file that does not mark every formula.
            for unmarked in text, without_first_apostrophe(text):
                if self._is_known(unmarked):
                    return unmarked
        if name in self.known or name.isascii():
            return name
        return self._composed.get(unicodedata.normalize("NFC", name), name)

    def _is_known(self, name: str) -> bool:
        """A wafer's name is that of its type, with a number."""
        return name in self.known or name.rpartition("-")[0] in self.known


class EventReader(ABC, Generic[R]):
    """Makes events of rows. A subclass says how its rows write a value, and where a fault is."""

    def __init__(self, names: Names) -> None:
        self.names = names
        self._checked_names: dict[str, str] = {}
        self._rows: list[R] = []
        self._events: list[AnyEvent] = []
        self._robots: list[Any] = []

    @abstractmethod
    def time(self, field: str, value: Any) -> Fraction:
        """In seconds, or a ValueError."""

    @abstractmethod
    def name(self, value: Any, type_name: str) -> str:
        """Or a ValueError. With a wafer comes the name of its type."""

    @abstractmethod
    def refuse(self, row: R, field: str, value: Any, cause: str) -> None: ...

    @abstractmethod
    def notice(self, text: str) -> None: ...

    def read(self, row: R, cells: Sequence[Any]) -> str:
        """Give the row's action. `cells` are in the order of `RobotEvent`, with "" for no robot."""
        start, end, word, module, wafer, kind, robot = cells
        if isinstance(word, Unreadable):
            self.refuse(row, "action", word, word.cause)
            return ""
        action = text if (text := str(word)) in (LOAD, UNLOAD) else folded(text)
        if action in (LOAD, UNLOAD):
            begins, ends = self._time(row, "start", start), self._time(row, "end", end)
            place, type_name = self._name(row, "module", module), self._name(row, "type", kind)
            wafer_name = self._name(row, "wafer", wafer, type_name)
            action = LOAD if action == LOAD else UNLOAD  # So that all events share two strings.
            self.keep(row, Event(begins, ends, action, place, wafer_name, type_name), robot)
        elif action not in PASSED_OVER:
            words = values.listed([LOAD, UNLOAD, *PASSED_OVER], "or")
            self.refuse(row, "action", word, f"must be {words}")
        return action

    def keep(self, row: R, event: AnyEvent, robot: Any) -> None:
        self._rows.append(row)
        self._events.append(event)
        self._robots.append(robot)

    def events(self) -> list[AnyEvent]:
        events, instance = self._with_robots(), self.names.instance
        return in_their_lots(instance, events) if instance else events

    def _with_robots(self) -> list[AnyEvent]:
        """They keep their robots if the tool has several, or without a tool if the rows have."""
        named = sorted({from_text(robot) for robot in set(self._robots)} - {""})
        if len(self.names.robots or named) > 1:
            return list(map(self._with_robot, self._rows, self._events, self._robots))
        if len(named) > 1 or (named and self.names.robots not in ([], [UNNAMED], named)):
            shown = values.quoted(named)
            self.notice(f"column robot: names {shown}, but is left out; the tool has one robot")
        return [event if type(event) is Event else Event(*event[:6]) for event in self._events]

    def _with_robot(self, row: R, event: AnyEvent, value: Any) -> AnyEvent:
        robots = self.names.robots
        is_named = type(event) is RobotEvent
        robot = value if is_named else self._name(row, "robot", value)
        if robot and robots and robot not in robots:
            cause = f"must be a robot of the tool: {values.listed(robots, 'or')}"
            self.refuse(row, "robot", value, cause)
        return event if is_named else RobotEvent(*event[:6], robot)

    def _time(self, row: R, field: str, value: Any) -> Fraction:
        try:
            return self.time(field, value)
        except ValueError as error:
            self.refuse(row, field, value, str(error))
            return Fraction(0)

    def _name(self, row: R, field: str, value: Any, type_name: str = "") -> str:
        if type(value) is str and (name := self._checked_names.get(value)):
            return name
        try:
            name = self.name(value, type_name)
        except ValueError as error:
            self.refuse(row, field, value, str(error))
            return ""
        if type(value) is str:
            self._checked_names[value] = name
        return name


def as_events(rows: Iterable[Any], instance: Instance | None = None) -> list[AnyEvent]:
    """The loads and unloads among `rows`, with exact times. `instance` helps to read names.

    `rows` is a DataFrame, or holds Events, dicts, or tuples or lists in the order of `Event`.
    With several robots a row has `robot` as its seventh value, and becomes a `RobotEvent`.
    A float is read as it prints, so 0.1 is 1/10. Faults count the rows from 1.
    """
    if isinstance(rows, str | bytes | os.PathLike | Mapping) or not isinstance(rows, Iterable):
        raise InputError(f"events = {values.quoted(rows)}: must be rows of {_FIELDS}")
    reader = _ValueReader(Names(instance))
    listed: Iterable[Any] = _frame_rows(rows) if hasattr(rows, "columns") else rows
    for number, row in enumerate(listed, 1):
        if _is_exact(row):
            reader.keep(number, row, row.robot if type(row) is RobotEvent else "")
            continue
        try:
            given = _by_field(row)
        except ValueError as error:
            reader.faults.append(f"events, row {number}: {error}")
        else:
            reader.read(number, [*map(given.get, Event._fields), _robot(given.get("robot"))])
    events = [] if reader.faults else reader.events()
    if reader.faults:
        raise InputError(*reader.faults)
    return events


class _ValueReader(EventReader[int]):
    """Its rows hold Python's values, and go by their numbers."""

    def __init__(self, names: Names) -> None:
        super().__init__(names)
        self.faults: list[str] = []

    def time(self, field: str, value: Any) -> Fraction:
        # NumPy's durations pass for whole numbers, in a unit of their own.
        if type(value).__name__ == "timedelta64" or (time := values.exact(value)) is None:
            raise ValueError("must be a finite number of seconds")
        return time

    def name(self, value: Any, type_name: str) -> str:
        if isinstance(value, str):
            return str(value) if value in self.names.known else self.names.spelt(str(value))
        if not (name := _number_as_name(value)):
            raise ValueError("must be a name or a number")
        return name

    def refuse(self, row: int, field: str, value: Any, cause: str) -> None:
        fault = f"{field} = {values.quoted(value)}: {cause}"
        if field == "robot" and not value:
            fault = "lacks robot, which several robots need"
        self.faults.append(f"events, row {row}: {fault}")

    def notice(self, text: str) -> None:
        warnings.warn(f"events: {text}", InputWarning, stacklevel=4)


def _robot(value: object) -> str:
    """Empty for an empty cell, which pandas gives as NaN or NA."""
    if isinstance(value, str):
        return str(value) if value.strip() else ""
    return _number_as_name(value)


def _number_as_name(value: object) -> str:
    """Empty for what is no number."""
    number = values.exact(value)
    return "" if number is None else str(number if number.denominator == 1 else value)


def _is_exact(row: object) -> bool:
    return (
        (
            type(row) is Event
            or (type(row) is RobotEvent and row.robot != "" and type(row.robot) is str)
        )
        and type(row.start) is type(row.end) is Fraction
        and type(row.action) is type(row.module) is type(row.wafer) is type(row.type) is str
        and row.action in (LOAD, UNLOAD)
    )


def _frame_rows(frame: Any) -> Iterable[tuple[Any, ...]]:
    try:
        labels = _by_name((label, label) for label in frame.columns)
    except ValueError as error:
        raise InputError(f"events: the table {error}") from None
    fields = RobotEvent._fields if "robot" in labels else Event._fields
    # As NumPy's own scalars, narrow floats still print as they were written.
    return zip(*(frame[labels[field]].to_numpy() for field in fields), strict=True)


def _by_field(row: Any) -> dict[str, Any]:
    if hasattr(row, "_asdict") and set(row._fields) >= set(Event._fields):
        row = row._asdict()
    if hasattr(row, "items"):
        idle = any(folded(str(k)) == "action" and str(v) in PASSED_OVER for k, v in row.items())
        return {"action": PASSED_OVER[0]} if idle else _by_name(row.items())
    cells = list(row) if getattr(row, "ndim", 0) == 1 else row
    if not isinstance(cells, Sequence) or isinstance(cells, str | bytes):
        raise ValueError(f"{values.quoted(row)} must be an Event, a tuple, a list or a dict")
    if len(cells) not in (len(Event._fields), len(RobotEvent._fields)):
        raise ValueError(f"has {len(cells)} values; it must have {_FIELDS}, and may have robot")
    return dict(zip(RobotEvent._fields, cells, strict=False))


def _by_name(pairs: Iterable[tuple[Any, Any]]) -> dict[str, Any]:
    given: dict[str, Any] = {}
    for label, value in pairs:
        field = str(label).strip().lower()
        if field in given and field in RobotEvent._fields:
            raise ValueError(f"has {field} twice; keep one")
        given[field] = value
    if missing := [field for field in Event._fields if field not in given]:
        raise ValueError(f"lacks {', '.join(missing)}; it must have {_FIELDS}")
    return given
