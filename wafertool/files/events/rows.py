"""Events from the rows that Python code has at hand: tuples, dicts or a DataFrame."""

from __future__ import annotations

import os
import unicodedata
import warnings
from collections.abc import Collection, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from wafertool import limits, values
from wafertool.errors import InputError, InputWarning
from wafertool.files.tables.cells import folded, from_text, without_first_apostrophe
from wafertool.model.instance import Instance
from wafertool.model.robots import UNNAMED
from wafertool.schedules.events import LOAD, UNLOAD, AnyEvent, Event, RobotEvent

PASSED_OVER = ("move", "wait", "clean", "pump", "vent")
ACTION_ADVICE = "must be load, unload, move, wait, clean, pump or vent"

_FIELDS = ", ".join(Event._fields)


class Names:
    """The names of an instance's types, places and robots, however a table has spelt them."""

    def __init__(self, instance: Instance | None) -> None:
        types = instance.types if instance else ()
        self.known = {each.name for each in types}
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

    def needs_robots(self, named: Collection[object]) -> bool:
        """Whether events keep their robots, given what the rows have in that column."""
        return len(self.robots or named) > 1

    def require_robot(self, name: str) -> str:
        if self.robots and name not in self.robots:
            raise ValueError(f"must be a robot of the tool: {values.listed(self.robots, 'or')}")
        return name

    def robots_left_out(self, named: Collection[object]) -> list[str]:
        """A notice if the rows of a tool with one robot name any other."""
        names = sorted(map(str, named))
        if len(names) > 1 or (names and self.robots not in ([], [UNNAMED], names)):
            shown = values.quoted(names)
            return [f"column robot: names {shown}, but is left out; the tool has one robot"]
        return []


def as_events(rows: Iterable[Any], instance: Instance | None = None) -> list[AnyEvent]:
    """The loads and unloads among `rows`, with exact times. `instance` helps to read names.

    `rows` is a DataFrame, or holds Events, dicts, or tuples or lists in the order of `Event`.
    With several robots a row has `robot` as its seventh value, and becomes a `RobotEvent`.
    A float is read as it prints, so 0.1 is 1/10. Faults count the rows from 1.
    """
    if isinstance(rows, str | bytes | os.PathLike | Mapping) or not isinstance(rows, Iterable):
        raise InputError(f"events = {values.quoted(rows)}: must be rows of {_FIELDS}")
    names = Names(instance)
    actions: list[tuple[int, AnyEvent, str | None]] = []
    faults = []
    listed: Iterable[Any] = _frame_rows(rows) if hasattr(rows, "columns") else rows
    for number, row in enumerate(listed, 1):
        try:
            if _is_exact(row):
                actions.append((number, row, row.robot if type(row) is RobotEvent else None))
            elif event := _event(given := _by_field(row), names):
                actions.append((number, event, _robot(given.get("robot"), names)))
        except ValueError as error:
            faults.append(f"events, row {number}: {error}")
    if faults:
        raise InputError(*faults)
    named = {robot for _, _, robot in actions} - {None}
    if names.needs_robots(named):
        return _with_robots(actions, names)
    for notice in names.robots_left_out(named):
        warnings.warn(f"events: {notice}", InputWarning, stacklevel=2)
    return [event if type(event) is Event else Event(*event[:6]) for _, event, _ in actions]


def _robot(value: object, names: Names) -> str | None:
    """None for an empty cell, which pandas gives as NaN or NA."""
    is_given = value.strip() if isinstance(value, str) else values.exact(value) is not None
    return _name("robot", value, names) if is_given else None


def _with_robots(actions: list[tuple[int, AnyEvent, str | None]], names: Names) -> list[AnyEvent]:
    events: list[AnyEvent] = []
    faults = []
    for number, event, robot in actions:
        if robot is None:
            faults.append(f"events, row {number}: lacks robot, which several robots need")
            continue
        try:
            names.require_robot(robot)
        except ValueError as error:
            faults.append(f"events, row {number}: robot = {values.quoted(robot)}: {error}")
        events.append(event if type(event) is RobotEvent else RobotEvent(*event[:6], robot))
    if faults:
        raise InputError(*faults)
    return events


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


def _event(given: dict[str, Any], names: Names) -> Event | None:
    action = str(given["action"]).strip().lower()
    if action in PASSED_OVER:
        return None
    if action not in (LOAD, UNLOAD):
        raise ValueError(f"action = {values.quoted(given['action'])}: {ACTION_ADVICE}")
    start, end = (_time(field, given[field]) for field in ("start", "end"))
    module, wafer, kind = (_name(key, given[key], names) for key in ("module", "wafer", "type"))
    return Event(start, end, action, module, wafer, kind)


def _time(field: str, value: Any) -> Fraction:
    # NumPy's durations pass for whole numbers, in a unit of their own.
    is_duration = type(value).__name__ == "timedelta64"
    if is_duration or (time := values.exact(value)) is None:
        raise ValueError(f"{field} = {values.quoted(value)}: must be a finite number of seconds")
    return time


def _name(field: str, value: object, names: Names) -> str:
    try:
        if isinstance(value, str):
            return str(value) if value in names.known else names.spelt(str(value))
        if (number := values.exact(value)) is None:
            raise ValueError("must be a name or a number")
    except ValueError as error:
        raise ValueError(f"{field} = {values.quoted(value)}: {error}") from None
    return str(number if number.denominator == 1 else value)
