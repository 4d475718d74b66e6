"""The replay of an endless schedule."""

from __future__ import annotations

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise

from wafertool import limits
from wafertool.model.instance import Instance, Rule
from wafertool.replay.breaches import Breach, unproven
from wafertool.replay.pools import replay_pools
from wafertool.replay.rules import Rules, TimedAction
from wafertool.replay.tool import Tool
from wafertool.schedules.itineraries import Itinerary, Path
from wafertool.schedules.schedule import Schedule


def replay_steady(schedule: Schedule) -> list[Breach]:
    """Every breach of the physics in steady state, in exact arithmetic."""
    if schedule.instance.has_overruns:
        return [unproven("with overruns, only events have slots to judge")]
    has_ports = Rule.PORTS in schedule.instance.extensions
    if schedule.instance.is_running or has_ports or not schedule.instance.overtaking:
        return [unproven("the tool has a rule for a lot, so only events can be judged")]
    return _replay_paths(schedule) if schedule.paths else replay_pools(schedule)


def _replay_paths(schedule: Schedule) -> list[Breach]:
    """Run the tool as for a whole lot, and judge one round after which the modules repeat too.

    Two rounds before it are full of wafers. So they hold every action that a rule looks back to.
    """
    instance = schedule.instance
    wafers = list(zip(schedule.itineraries, schedule.paths, strict=True))
    if not all(_fits(instance, itinerary, path) for itinerary, path in wafers):
        return [unproven("a path needs modules for each step, and a robot for each transfer")]
    length = math.lcm(*[itinerary.interval * path.wafers_to_repeat for itinerary, path in wafers])
    repeats = [
        range(-((2 * length + max(starts)) // interval), -((min(starts) - length) // interval))
        for _, starts, interval in schedule.itineraries
    ]
    size = sum(
        (numbers.stop - numbers.start) * len(itinerary.starts)
        for numbers, itinerary in zip(repeats, schedule.itineraries, strict=True)
    )
    if size > limits.LOT_ACTIONS:
        return [unproven(f"its modules repeat so rarely that {size:,} actions must be replayed")]

    rules = Rules(instance, schedule.ticks_per_second, Fraction(0))
    actions = sorted(
        (action, instance.types[itinerary.type].name)
        for number, (itinerary, path) in enumerate(wafers)
        for repeat in repeats[number]
        for action in _journey(schedule, rules, itinerary, path, repeat, f"{number}/{repeat}")
    )
    tool = Tool(instance, rules)
    judged: list[Breach] = []
    loads: dict[str, TimedAction] = {}
    cleaned: set[str] = set()
    for action, type_name in actions:
        rules.breaches.clear()
        tool.act(action, type_name)
        if 0 <= action.start < length:
            named = action._replace(wafer=f"of {type_name}")
            judged += [_of_type(breach, named.wafer) for breach in rules.breaches]
            if action.is_load:
                loads[action.module] = named
                if tool.chambers[action.module].taken == 1:
                    cleaned.add(action.module)
    rules.breaches = judged
    # However many wafers a module may take between two cleans, an endless schedule has more.
    for module in sorted(loads.keys() - cleaned):
        rules.report("clean", loads[module], "it never stands empty for long enough")
    return rules.breaches


def _fits(instance: Instance, itinerary: Itinerary, path: Path) -> bool:
    """Otherwise some of the itinerary's actions would go unjudged."""
    steps, robots = len(instance.types[itinerary.type].route), range(len(instance.robots))
    has_modules = len(path.turns) == steps and all(path.turns)
    return has_modules and len(path.robots) == steps + 1 and set(path.robots).issubset(robots)


def _of_type(breach: Breach, wafer: str) -> Breach:
    """The wafers of an endless schedule have no names."""
    names_another = breach.rule == "occupied" and breach.seconds is None
    return breach._replace(wafer=wafer, detail="" if names_another else breach.detail)


def _journey(
    schedule: Schedule, rules: Rules, itinerary: Itinerary, path: Path, repeat: int, wafer: str
) -> Iterator[TimedAction]:
    instance, starts = schedule.instance, iter(itinerary.starts)
    steps = range(1, len(path.turns) + 1)
    places = [instance.source, *(path.module(step, repeat) for step in steps), instance.sink]
    for robot, (origin, target) in zip(path.robots, pairwise(places), strict=True):
        for is_load, module in (False, origin), (True, target):
            start = next(starts) + repeat * itinerary.interval
            end = start + rules.duration(robot, module, is_load)
            yield TimedAction(start, end, is_load, module, wafer, robot)
