"""The times of a tool, to be changed one at a time."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

from wafertool.model.instance import Instance
from wafertool.model.places import Loadlock, Module
from wafertool.model.robots import PACE, Robot
from wafertool.model.routes import Step


class Time(NamedTuple):
    value: Fraction
    set_to: Callable[[Fraction], Instance]


def times_of(tool: Instance) -> Iterator[Time]:
    """Those of the steps and the equipment, but not of travel tables.

    Places that are alike change together, and stay alike. A `max_hold` of zero is left out,
    since it stands for a kind of robot.
    """
    for step in dict.fromkeys(step for wafer_type in tool.types for step in wafer_type.route):
        for key in Step.time_keys:
            if (value := getattr(step, key)) is not None:
                yield Time(value, partial(_with_step, tool, step, key))
        for module, value in step.process_in.items():
            yield Time(value, partial(_with_own_process, tool, step, module))
    for robot in tool.robots:
        for key in Robot.time_keys:
            if key in robot.stated or (key not in PACE and getattr(robot, key)):
                yield Time(getattr(robot, key), partial(_with_robot, tool, robot, key))
    for kind, keys in ("modules", Module.time_keys), ("loadlocks", Loadlock.time_keys):
        for key in keys:
            for value in dict.fromkeys(getattr(place, key) for place in getattr(tool, kind)):
                if value is not None:
                    yield Time(value, partial(_with_places, tool, kind, key, value))


def timed(robot: Robot, **times: Any) -> Robot:
    """The robot with these times. Its `unload` and `swap` follow the others unless given."""
    changes: dict[str, Any] = {"unload": None, "swap": None} | times
    return replace(robot, **changes)


def _with_own_process(tool: Instance, old: Step, module: str, value: Fraction) -> Instance:
    return _with_step(tool, old, "process_in", {**old.process_in, module: value})


def _with_step(tool: Instance, old: Step, key: str, value: object) -> Instance:
    changes: dict[str, Any] = {key: value}
    new = replace(old, **changes)
    return tool.with_steps(lambda step: new if step == old else step)


def _with_robot(tool: Instance, old: Robot, key: str, value: Fraction) -> Instance:
    new = timed(old, **{stated: getattr(old, stated) for stated in old.stated} | {key: value})
    first, *inner = (new if robot is old else robot for robot in tool.robots)
    return replace(tool, robot=first, inner_robots=tuple(inner))


def _with_places(tool: Instance, kind: str, key: str, old: Fraction, new: Fraction) -> Instance:
    places = [
        replace(place, **{key: new}) if getattr(place, key) == old else place
        for place in getattr(tool, kind)
    ]
    changes: dict[str, Any] = {kind: places}
    return replace(tool, **changes)
