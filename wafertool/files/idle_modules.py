"""Tables under `modules` that no route uses."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator

from wafertool.model.instance import Instance
from wafertool.model.places import Module


def doubtful_tables(instance: Instance, *, has_tool_file: bool) -> Iterator[tuple[str, str]]:
    """The name of each whose times may be meant for a module of a route, and why.

    It is plainly another module if a robot has it as a place, or if it is named as PM4 is beside
    PM1. So is any other of a tool file, which may describe more than the day's recipes use.
    """
    steps = [step for wafer_type in instance.types for step in wafer_type.route]
    used = {name for step in steps for name in step.modules}
    places = {instance.source, instance.sink, *used}
    places.update(slot for loadlock in instance.loadlocks for slot in loadlock.slots)
    for robot in instance.robots:
        places.update(robot.reach or (), robot.travel.places if robot.travel else ())
    labels = {_word(step.name): step.modules for step in steps if step.name}
    for wafer_type in instance.types:
        modules = tuple(name for step in wafer_type.route for name in step.modules)
        labels.setdefault(_word(wafer_type.name), modules)
    for module in instance.modules:
        if module.name in places or not module.times:
            continue
        if meant := labels.get(_word(module.name)) or _covered_by(module, used):
            yield module.name, f"it may be meant for {'/'.join(dict.fromkeys(meant))}"
        elif not (has_tool_file or _stem(module.name) in map(_stem, used)):
            yield module.name, f"it may be meant for one of {', '.join(sorted(used)[:20])}"


def _covered_by(module: Module, used: Collection[str]) -> list[str]:
    """Those that "PM", "PM1 PM2", "PM1-PM3" or "default" may stand for."""
    word = _word(module.name)
    if word in ("", "all", "any", "default", "defaults"):
        return sorted(used)
    parts = re.findall(r"[^\W_]+", module.name.casefold())
    return sorted(name for name in used if word == _stem(name) or _word(name) in parts)


def _word(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


def _stem(name: str) -> str:
    """PM for PM4 and for PM4B, and Ch for ChA."""
    return _word(re.sub(r"[0-9].*|(?<=[a-z _-])[A-Z]$", "", name)) or "0"
