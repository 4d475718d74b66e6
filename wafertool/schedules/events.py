"""A load or unload of a whole lot."""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

from wafertool import limits
from wafertool.errors import TooLargeError
from wafertool.model.actions import Action
from wafertool.model.instance import Instance
from wafertool.model.wafers import wafer_name

LOAD, UNLOAD = "load", "unload"


class Event(NamedTuple):
    """The robot loads a wafer into a module, or unloads it from one. Times are in seconds."""

    start: Fraction
    end: Fraction
    action: str
    module: str
    wafer: str
    type: str


class RobotEvent(NamedTuple):
    """An `Event` of a tool with several robots."""

    start: Fraction
    end: Fraction
    action: str
    module: str
    wafer: str
    type: str
    robot: str


AnyEvent = Event | RobotEvent


class EventMaker:
    """Gives actions their ends and their names. Times are in 1 / `per_second`."""

    def __init__(self, instance: Instance, per_second: int) -> None:
        self._instance, self._per_second = instance, per_second
        self._durations: dict[tuple[int, str, bool], int] = {}

    def duration(self, robot: int, module: str, is_load: bool) -> int:
        key = robot, module, is_load
        if key not in self._durations:
            seconds = self._instance.duration(Action(module, is_load, robot))
            self._durations[key] = int(seconds * self._per_second)
        return self._durations[key]

    def event(
        self, start: int, robot: int, module: str, is_load: bool, type_index: int, number: int
    ) -> AnyEvent:
        """`number` counts the wafers of the type from 0."""
        instance, end = self._instance, start + self.duration(robot, module, is_load)
        times = Fraction(start, self._per_second), Fraction(end, self._per_second)
        name = instance.types[type_index].name
        event = Event(*times, LOAD if is_load else UNLOAD, module, wafer_name(name, number), name)
        return RobotEvent(*event, instance.robots[robot].name) if instance.inner_robots else event


def actions_in_lot(instance: Instance) -> int:
    """The loads and unloads of the whole lot."""
    done = sum(2 * wafer.step for wafer in instance.wafers)
    return sum(each.quantity * each.actions for each in instance.types) - done


def require_listable(actions: int) -> None:
    if actions > limits.LOT_ACTIONS:
        raise TooLargeError(
            f"the whole lot has {actions:,} loads and unloads; "
            f"the limit for listing them is {limits.LOT_ACTIONS:,}"
        )
