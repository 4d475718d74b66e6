"""What limits a tool next, and the most that another module or a quicker robot could gain."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import count

from milp.lot.programs import solve_program
from robotorder.bounds.method import Certifier
from robotorder.clock import Clock
from robotorder.plans.result import NextLimit, Plan
from wafertool.errors import InputError
from wafertool.model.instance import Instance, Rule
from wafertool.model.robots import PACE, Robot, Travel
from wafertool.model.routes import Step
from wafertool.results.bottleneck import Parts
from wafertool.values import listed


def next_limit(plan: Plan, clock: Clock) -> NextLimit | None:
    """For the plan's bottleneck. There is none for a replan, or at a limit on sizes."""
    if not (plan.certified and plan.usage and plan.makespan) or plan.usage.awaited_until:
        return None
    tool, (kind, names, _), busy = plan.tool, plan.usage.parts, plan.usage.modules
    busiest_first = sorted(names, key=lambda name: -busy.get(name, 0))
    first = _as_loadlocks(tool, Parts(kind, tuple(busiest_first)))
    try:
        change, upgraded = _UPGRADES[first.kind](tool, first.names)
        bound = Certifier(upgraded).improve(solve_program, clock).bound
    except InputError:
        return None
    by_parts = ((_as_loadlocks(tool, parts), seconds) for parts, seconds in plan.by_parts)
    others = (
        (_named(tool, parts), seconds)
        for parts, seconds in by_parts
        if parts.kind != first.kind or set(parts.names).isdisjoint(first.names)
    )
    name, seconds = next(others, (None, None))
    return NextLimit(name, seconds, change, bound, 1 - min(bound, plan.makespan) / plan.makespan)


def _as_loadlocks(tool: Instance, parts: Parts) -> Parts:
    owners = {slot: loadlock.name for loadlock in tool.loadlocks for slot in loadlock.slots}
    if parts.kind != "module" or not owners.keys() >= set(parts.names):
        return parts
    return Parts("loadlock", tuple(dict.fromkeys(map(owners.__getitem__, parts.names))))


def _named(tool: Instance, parts: Parts) -> str:
    if parts.kind == "robot" and not tool.inner_robots:
        return "the robot"
    return (
        "/".join(parts.names) if parts.kind == "module" else f"{parts.kind} {'/'.join(parts.names)}"
    )


def _with_another_module(tool: Instance, names: Sequence[str]) -> tuple[str, Instance]:
    twins = _twins(tool, names[:1])
    return f"one more module like {names[0]}", _with_twins(tool, twins)


def _with_another_loadlock(tool: Instance, names: Sequence[str]) -> tuple[str, Instance]:
    loadlock = next(each for each in tool.loadlocks if each.name == names[0])
    twins = _twins(tool, [loadlock.name, *loadlock.slots])
    return f"one more loadlock like {loadlock.name}", _with_twins(tool, twins)


def _with_quicker_robots(tool: Instance, names: Sequence[str]) -> tuple[str, Instance]:
    def halved(robot: Robot) -> Robot:
        table = robot.travel
        travel = table and Travel(table.places, [[t / 2 for t in row] for row in table.seconds])
        times = {key: getattr(robot, key) / 2 for key in PACE}
        return replace(robot, travel=travel, overrun=robot.overrun and robot.overrun / 2, **times)

    first, *inner = (halved(robot) if robot.name in names else robot for robot in tool.robots)
    who = f"robot{'s' * (len(names) > 1)} {listed(names)}" if inner else "the robot"
    own = " except where a module has its own time" * (Rule.OWN_HANDLING in tool.extensions)
    return f"{who} twice as quick{own}", replace(tool, robot=first, inner_robots=inner)


_UPGRADES: dict[str, Callable[[Instance, Sequence[str]], tuple[str, Instance]]] = {
    "module": _with_another_module,
    "loadlock": _with_another_loadlock,
    "robot": _with_quicker_robots,
}


def _twins(tool: Instance, names: Iterable[str]) -> dict[str, str]:
    """A free name for each."""
    described = [each.name for each in tool.modules] + [each.name for each in tool.loadlocks]
    taken = set(described).union(*tool.reaches)
    free = (name for number in count() if (name := f"twin {number}") not in taken)
    return dict(zip(dict.fromkeys(names), free, strict=False))


def _with_twins(tool: Instance, twins: dict[str, str]) -> Instance:
    """Each twin stands at the same place, has the same rules and serves the same steps."""

    def extended(names: Sequence[str]) -> list[str]:
        return [*names, *(twins[name] for name in names if name in twins)]

    def served(step: Step) -> Step:
        own = {twins[name]: time for name, time in step.process_in.items() if name in twins}
        return replace(step, modules=extended(step.modules), process_in={**step.process_in, **own})

    def reaching(robot: Robot) -> Robot:
        if table := robot.travel:
            rows = [*range(len(table.places))]
            rows += (row for row, name in enumerate(table.places) if name in twins)
            table = Travel(
                extended(table.places), [[table.seconds[a][b] for b in rows] for a in rows]
            )
        return replace(robot, reach=robot.reach and extended(robot.reach), travel=table)

    modules = [
        replace(each, name=twins[each.name], available_from=None)
        for each in tool.modules
        if each.name in twins
    ]
    loadlocks = [
        replace(each, name=twins[each.name], slots=[twins[slot] for slot in each.slots])
        for each in tool.loadlocks
        if each.name in twins
    ]
    first, *inner = map(reaching, tool.robots)
    return replace(
        tool,
        robot=first,
        inner_robots=inner,
        types=[replace(each, route=map(served, each.route)) for each in tool.types],
        modules=[*tool.modules, *modules],
        loadlocks=[*tool.loadlocks, *loadlocks],
    )
