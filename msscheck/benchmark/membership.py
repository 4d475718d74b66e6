"""Whether a shrunk tool is still built like those of a family.

A claim may take for granted what all its tools have, and would fail for another reason without it.
Only the times and the quantities may leave the family's ranges.
"""

from __future__ import annotations

from msscheck.benchmark.families import Family
from msscheck.benchmark.real_tools import BUFFERS
from wafertool.model.instance import Instance
from wafertool.model.places import Module
from wafertool.model.routes import Step


def is_built_like(family: Family, tool: Instance) -> bool:
    slots = {slot for each in tool.loadlocks for slot in each.slots}
    routes = [
        [step for step in each.route if step.modules[0] not in {*slots, *BUFFERS}]
        for each in tool.types
    ]
    steps = [step for route in routes for step in route]
    passages = [step for each in tool.types for step in each.route if step.modules[0] in slots]
    is_large_enough = (
        len(routes) >= family.types[0]
        and all(len(route) >= family.steps[0] for route in routes)
        and all(len(step.modules) >= family.modules[0] for step in steps)
        and all(len(step.modules) == len(tool.loadlocks) for step in passages)
    )
    if not is_large_enough or family.drawn_as != "real":
        return is_large_enough
    return _has_its_robots(family, tool) and all(_has_its_rules(family, tool, s) for s in steps)


def _has_its_robots(family: Family, tool: Instance) -> bool:
    inner = tool.inner_robots or tool.robots
    promised = [
        (bool(tool.inner_robots), tool.robot.arms == 1),
        (family.one_arm == 1, all(robot.arms == 1 for robot in inner)),
        (family.max_hold == 1, all(robot.max_hold is not None for robot in inner)),
        (family.travel == 1, all(robot.travel for robot in tool.robots)),
        (family.own_sink == 1, tool.sink != tool.source),
        (family.in_order == 1 and len(tool.types) > 1, tool.in_order),
    ]
    return all(is_there for is_promised, is_there in promised if is_promised)


def _has_its_rules(family: Family, tool: Instance, step: Step) -> bool:
    described = {module.name: module for module in tool.modules}
    modules = [described.get(name, Module(name)) for name in step.modules]
    rules = {(m.clean, m.clean_every, m.switch, m.load, m.unload) for m in modules}
    cleaned = [module for module in modules if module.clean is not None]
    pauses = [time for m in modules for time in (m.clean, m.switch) if time is not None]
    promised = [
        (family.no_limit == 0, step.max_delay is not None),
        (family.overlap == 0, len(rules) == 1),
        (family.cleaning == 1, cleaned == modules),
        (bool(cleaned), all(module.clean_every >= family.clean_every[0] for module in cleaned)),
        (family.switch == 1, all(module.switch is not None for module in modules)),
        (family.process[0] > 0, all(pauses)),
        (family.own_times == 1, all(module.load or module.unload for module in modules)),
    ]
    return all(is_there for is_promised, is_there in promised if is_promised)
