"""Makes a counter-example small and round, while it stays a counter-example."""

from __future__ import annotations

import math
import random
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import chain, combinations, permutations
from typing import Any

import closedform
from closedform.coefficients import pad
from msscheck.checking.times import timed, times_of
from wafertool.errors import InputError
from wafertool.model.instance import Instance, arguments
from wafertool.model.pattern import letters
from wafertool.model.places import Module
from wafertool.model.robots import Robot, Travel
from wafertool.model.routes import Step, WaferType
from wafertool.values import LOADLOCK

_Edit = Callable[[Step], Step | None]

_TRIES_WITH_SMALL_TIMES = 160
_MOST_STEPS_RETIMED = 4
_STEP_OF_FORMAT_1 = "modules", "process", "max_delay"
_SCALED_OF_A_MODULE = "clean", "switch", "available_from"
_NO_RULE: tuple[dict[str, Any], ...] = (
    {"clean": None, "clean_every": 1},
    {"clean_every": 1},
    {"switch": None},
    {"available_from": None},
    {"load": None, "unload": None},
)


def shrink(
    instance: Instance, holds: Callable[[Instance], bool], *, seconds: float = 20
) -> Instance:
    """Return a simpler tool for which `holds(tool)` is still true. It stops near `seconds`."""
    deadline = time.monotonic() + seconds
    best = _descend(instance, holds, deadline)
    # Thirds and sevenths are useful on the way, but are no round numbers to end on.
    if not _has_decimals(best) and _has_decimals(instance):
        best = _descend(instance, lambda each: _has_decimals(each) and holds(each), deadline)
    for tidy in _without_idle_places, _renamed:
        with suppress(InputError):
            if holds(tidied := tidy(best)):
                best = tidied
    return best


def _descend(best: Instance, holds: Callable[[Instance], bool], deadline: float) -> Instance:
    while True:
        to_beat = _complexity(best)
        for build in chain(_smaller(best), _rounder(best), _with_small_times(best)):
            if time.monotonic() > deadline:
                return best
            with suppress(InputError):
                candidate = build()
                if _complexity(candidate) < to_beat and holds(candidate):
                    best = candidate
                    break
        else:
            return best


def _has_decimals(instance: Instance) -> bool:
    return 10**6 % instance.ticks.per_second == 0


def _complexity(instance: Instance) -> tuple[Any, ...]:
    steps = [step for each in instance.types for step in each.route]
    times = [time for robot in instance.robots for time in robot.times]
    times += [time for step in steps for time in (step.process, *step.process_in.values())]
    times += [time for module in instance.modules for time in module.times]
    times += [time for loadlock in instance.loadlocks for time in loadlock.times]
    limits = [step.max_delay for step in steps if step.max_delay is not None]
    digits = [
        len(str(t.numerator).rstrip("0")) + 3 * len(str(t.denominator)) for t in times + limits
    ]
    return (
        len(steps),
        sum(len(step.modules) for step in steps),
        sum(len(robot.to_dict()) for robot in instance.robots) + len(limits),
        len(_optional_keys(instance.to_dict())) if instance.extensions else 0,
        instance.ticks.per_second,
        sum(digits),
        sum(times + limits),
        sum(each.quantity for each in instance.types),
    )


def _edited(instance: Instance, edit: _Edit, robot: Robot | None = None) -> Instance:
    """Edit or drop every step alike, so that shared steps stay equal."""
    routes = ((each, list(filter(None, map(edit, each.route)))) for each in instance.types)
    types = [replace(each, route=tuple(route)) for each, route in routes if route]
    return _on_routes(instance, types, robot)


def _on_routes(
    instance: Instance, types: Sequence[WaferType], robot: Robot | None = None
) -> Instance:
    """The tool with these types. A module that they no longer use stays if a robot names it."""
    used = {module for each in types for step in each.route for module in step.modules}
    used |= {instance.source, instance.sink}
    used.update(name for each in instance.loadlocks for name in (each.name, *each.slots))
    named = {
        name
        for each in instance.robots
        for name in (*(each.reach or ()), *(each.travel.places if each.travel else ()))
    }
    described = [each for each in instance.modules if each.name in used | named]
    undescribed = named - used - {each.name for each in described}
    modules = (*described, *map(Module, sorted(undescribed)))
    return replace(instance, robot=robot or instance.robot, types=tuple(types), modules=modules)


def _optional_keys(data: dict[str, Any]) -> list[tuple[dict[str, Any], str]]:
    """The keys beyond format 1 that can be left out, each with its table."""
    robots = data.get("robots") or [data["robot"]]
    tables: list[tuple[dict[str, Any], tuple[str, ...]]] = [
        (data, ("in_order", "sink", "overtaking", "wafers", "ports", "exchange", "start"))
    ]
    tables += [(each, ("release", "due", "priority")) for each in data["types"]]
    tables += [(robot, ("arms", "max_hold", "travel", "swap", "unload")) for robot in robots]
    steps = [step for each in data["types"] for step in each.get("route", ())]
    tables += [(step, tuple(key for key in step if key not in _STEP_OF_FORMAT_1)) for step in steps]
    tables += [(module, tuple(module)) for module in data.get("modules", {}).values()]
    return [(table, key) for table, keys in tables for key in keys if key in table]


def _without_key(instance: Instance, number: int) -> Instance:
    data = instance.to_dict()
    table, key = _optional_keys(data)[number]
    del table[key]
    return Instance(**arguments(data, instance.name))


def _without_rule(instance: Instance, step: Step, no_rule: dict[str, Any]) -> Instance:
    """At all the step's modules, which then stay alike."""
    modules = [replace(m, **no_rule) if m.name in step.modules else m for m in instance.modules]
    return replace(instance, modules=tuple(modules))


def _at(instance: Instance, targets: dict[Step, dict[str, Any] | None]) -> Callable[[], Instance]:
    """Change fields of these steps, or for None drop them."""

    def edit(step: Step) -> Step | None:
        changes = targets.get(step, {})
        return None if changes is None else Step(**vars(step) | changes)

    return lambda: _edited(instance, edit)


def _scaled(instance: Instance, factor: Fraction, grain: Fraction | None) -> Callable[[], Instance]:
    def scale(value: Any) -> Any:
        if value is None:
            return None
        return value * factor if grain is None else round(value * factor / grain) * grain

    def edit(step: Step) -> Step:
        own = {module: scale(time) for module, time in step.process_in.items()}
        times = {key: scale(getattr(step, key)) for key in ("process", "max_delay", "overrun")}
        return replace(step, process_in=own, **times)

    def build() -> Instance:
        times = {key: scale(getattr(instance.robot, key)) for key in instance.robot.stated}
        modules = [
            replace(module, **{key: scale(getattr(module, key)) for key in _SCALED_OF_A_MODULE})
            for module in instance.modules
        ]
        tool = replace(instance, modules=tuple(modules))
        return _edited(tool, edit, timed(instance.robot, **times))

    return build


def _with(instance: Instance, **changes: Any) -> Callable[[], Instance]:
    return lambda: replace(instance, **changes)


def _distinct_steps(instance: Instance) -> list[Step]:
    return list(dict.fromkeys(step for each in instance.types for step in each.route))


def _smaller(instance: Instance) -> Iterator[Callable[[], Instance]]:
    steps, robot = _distinct_steps(instance), instance.robot
    for kept in combinations(instance.types, len(instance.types) - 1):
        yield partial(_on_routes, instance, kept)
    for step in steps:
        yield _at(instance, {step: None})
    for step in steps:
        yield partial(_in_proportion, instance, step)
    for one, two in combinations(steps[:12], 2):
        yield _at(instance, {one: None, two: None})
    for dropped, other in permutations(steps[:8], 2):
        yield partial(_on_the_same_boundary, instance, dropped, other)
    for step in steps:
        for count in range(1, len(step.modules)):
            # Fewer modules with shorter times can keep the same workload.
            share = Fraction(count, len(step.modules))
            process = (step.process + robot.swap) * share - robot.swap
            delay = step.max_delay and step.max_delay * share
            own = {m: time for m, time in step.process_in.items() if m in step.modules[:count]}
            fewer = {"modules": step.modules[:count], "process_in": own}
            yield _at(instance, {step: fewer})
            yield _at(instance, {step: fewer | {"process": process, "max_delay": delay}})
        yield _at(instance, {step: {"max_delay": None}})
    yield _with(instance, robot=timed(robot))
    for step in steps if instance.modules else ():
        yield from (partial(_without_rule, instance, step, rule) for rule in _NO_RULE)
    for number in range(len(_optional_keys(instance.to_dict())) if instance.extensions else 0):
        yield partial(_without_key, instance, number)


def _in_proportion(instance: Instance, dropped: Step) -> Instance:
    """Drop a step, and let every workload shrink with ψ_Rc, which keeps most boundaries."""
    smaller, swap = _at(instance, {dropped: None})(), instance.robot.swap
    ratio = Fraction(pad(smaller).visits, pad(instance).visits)

    def edit(step: Step) -> Step:
        process = max(Fraction(1), (step.process + swap) * ratio - swap)
        return Step(step.modules, process, step.max_delay and step.max_delay * ratio)

    return _edited(smaller, edit)


def _on_the_same_boundary(instance: Instance, dropped: Step, other: Step) -> Instance:
    """Drop a step, and change another's process time so that Ψ − ψ_Rc may stay as it was."""

    def margin(tool: Instance) -> Fraction:
        result = closedform.solve(tool)
        return result.robot_budget - (result.robot_time or 0)

    gained = margin(_at(instance, {dropped: None})()) - margin(instance)
    return _at(instance, {dropped: None, other: {"process": other.process - gained}})()


def _rounder(instance: Instance) -> Iterator[Callable[[], Instance]]:
    robot, unit = instance.robot, instance.ticks.per_second
    yield _scaled(instance, Fraction(1), Fraction(1))
    yield _scaled(instance, Fraction(unit), None)
    for factor in 1 / robot.load, 10 / (robot.swap + robot.move), Fraction(1, 2):
        yield _scaled(instance, factor, Fraction(1))
    for load, move in (1, 1), (1, 0), (2, 1), (3, 2), (math.ceil(robot.load), int(robot.move)):
        yield _with(instance, robot=timed(robot, load=load, move=move))
    for step in _distinct_steps(instance):
        for process in filter(None, _near(step.process)):
            yield _at(instance, {step: {"process": process}})
            if step.max_delay is not None:  # Keep the end of the window where it is.
                delay = step.process + step.max_delay - process
                yield _at(instance, {step: {"process": process, "max_delay": delay}})
        for limit in () if step.max_delay is None else _near(step.max_delay):
            yield _at(instance, {step: {"max_delay": limit}})
    for each in times_of(instance) if instance.extensions else ():
        yield from (partial(each.set_to, Fraction(value)) for value in _near(each.value))
    for quantity in 1, 10:
        yield partial(instance.with_quantities, [quantity] * len(instance.types))
    for fewer in instance.types:
        types = [
            replace(t, quantity=t.quantity - (t is fewer and t.quantity > 1))
            for t in instance.types
        ]
        yield _with(instance, types=types)


def _with_small_times(instance: Instance) -> Iterator[Callable[[], Instance]]:
    """No single edit keeps a tool on a boundary, but small whole times often meet one by chance.

    Each time keeps its fraction of a second, in case the fault lies in a near miss.
    """
    dice, steps = random.Random(0), _distinct_steps(instance)
    longest = 4 * max(len(each.route) + 1 for each in instance.types)
    simple = replace(instance, robot=timed(instance.robot, load=1, move=0))
    for attempt in range(_TRIES_WITH_SMALL_TIMES if len(steps) <= _MOST_STEPS_RETIMED else 0):
        changes: dict[Step, dict[str, Any] | None] = {}
        for step in steps:
            modules = step.modules[: 1 if attempt % 2 else None]
            process = dice.randint(1, longest * len(modules)) + step.process % 1
            delay = None if step.max_delay is None else dice.randint(0, 3) + step.max_delay % 1
            changes[step] = {"modules": modules, "process": process, "max_delay": delay}
        yield _at(simple, changes)


def _near(value: Fraction) -> list[int]:
    """Rounder and smaller numbers, the simplest first."""
    rounded = [(value // grain + up) * grain for grain in (100, 10, 1) for up in (0, 1)]
    return list(dict.fromkeys([0, 1, 10, int(value / 2), *rounded, int(value) - 1]))


def _without_idle_places(instance: Instance) -> Instance:
    """Drop the modules that no route uses, and descriptions that say nothing."""
    used = {module for modules in instance.stations.modules for module in modules}
    idle = {each.name for each in instance.modules} - used
    robots = []
    for robot in instance.robots:
        reach = robot.reach and [place for place in robot.reach if place not in idle]
        if travel := robot.travel:
            kept = [n for n, place in enumerate(travel.places) if place not in idle]
            seconds = [[travel.seconds[row][column] for column in kept] for row in kept]
            travel = Travel([travel.places[n] for n in kept], seconds)
        changes: dict[str, Any] = {"reach": reach, "travel": travel}
        robots.append(replace(robot, **changes))
    modules = tuple(each for each in instance.modules if each.name in used and each.times)
    return replace(instance, robot=robots[0], inner_robots=tuple(robots[1:]), modules=modules)


def _renamed(instance: Instance) -> Instance:
    names_modules = any(step.sentence for step in _distinct_steps(instance))
    has_own_ports = (instance.source, instance.sink) != (LOADLOCK, LOADLOCK)
    has_lots = instance.is_running or instance.ports or any(lot.recipe for lot in instance.types)
    if instance.describes_places or has_lots or names_modules or has_own_ports:
        return instance
    used = dict.fromkeys(module for step in _distinct_steps(instance) for module in step.modules)
    names = {module: f"PM{number}" for number, module in enumerate(used, 1)}
    edited = _edited(
        instance, lambda s: Step([names[m] for m in s.modules], s.process, s.max_delay)
    )
    types = [WaferType(letters(n), t.quantity, t.route) for n, t in enumerate(edited.types)]
    return replace(instance, types=tuple(types))
