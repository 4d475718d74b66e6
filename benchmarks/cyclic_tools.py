"""The tools on which `free` is measured: the uneven suite in four forms, and hoist lines."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from itertools import accumulate
from pathlib import Path

from msscheck import Instance, Loadlock, Module, Robot, Step, Travel, WaferType
from msscheck.benchmark.structures import Dice
from msscheck.benchmark.suites import read_suite

UNEVEN = read_suite(Path(__file__).with_name("uneven.toml"))


def uneven(index: int) -> Instance:
    return UNEVEN.instance("uneven", 0, index)


def one_arm(tool: Instance) -> Instance:
    return replace(tool, robot=Robot(tool.robot.load, tool.robot.move, arms=1))


def with_cleaning(tool: Instance, most_wafers: int = 10) -> Instance:
    """Every other station, on average, needs a clean of 30 to 200 s after 1 to 10 wafers."""
    dice = Dice(f"cleaning/{tool.name}")
    modules: list[Module] = []
    while not modules:
        for station in tool.stations.modules[1:]:
            clean, every = dice.between(30, 200), dice.between(1, most_wafers)
            if dice.chance(0.5):
                modules += [Module(name, clean=clean, clean_every=every) for name in station]
    return replace(tool, modules=tuple(modules))


def behind_loadlocks(tool: Instance) -> Instance:
    """A front robot with one arm serves two loadlocks, which have one slot each or two."""
    dice = Dice(f"loadlocks/{tool.name}")
    pump, vent, has_slots = dice.between(10, 20), dice.between(10, 20), dice.chance(0.5)
    loadlocks = [
        Loadlock(name, pump, vent, [f"{name}-in", f"{name}-out"] if has_slots else None)
        for name in ("LA", "LB")
    ]
    front = Robot(
        dice.between(3, 6), dice.between(1, 3), name="front", arms=1, reach=["LP", "LA", "LB"]
    )
    reach = ["LA", "LB", *(name for station in tool.stations.modules[1:] for name in station)]
    vacuum = Robot(tool.robot.load, tool.robot.move, name="vacuum", reach=reach)
    inwards, outwards = (Step([each.slots[end] for each in loadlocks], 0) for end in (0, -1))
    types = [replace(each, route=(inwards, *each.route, outwards)) for each in tool.types]
    return Instance([front, vacuum], types, tool.name, source="LP", loadlocks=loadlocks)


FORMS: dict[str, Callable[[Instance], Instance]] = {
    "as it is": lambda tool: tool,
    "one arm": one_arm,
    "cleaning": with_cleaning,
    "loadlocks": behind_loadlocks,
}


def one_type(index: int) -> Instance:
    """The first type of an uneven tool, alone."""
    tool = uneven(index)
    return replace(tool, types=tool.types[:1])


def without_limits(tool: Instance) -> Instance:
    routes = ([Step(step.modules, step.process) for step in each.route] for each in tool.types)
    types = [replace(t, route=tuple(route)) for t, route in zip(tool.types, routes, strict=True)]
    return replace(tool, types=tuple(types))


def hoist_line(index: int, tanks: int = 24) -> Instance:
    """Tanks lie in a row, 1 to 5 s apart, and half the lines visit them in a random order."""
    dice = Dice(f"hoist/{index}")
    positions = list(accumulate((dice.between(1, 5) for _ in range(tanks)), initial=0))
    if index % 2:
        positions[1:] = sorted(positions[1:], key=lambda _: dice.unit())
    places = ["LL", *(f"T{number}" for number in range(1, tanks + 1))]
    travel = Travel(places, [[abs(one - two) for two in positions] for one in positions])
    route = [
        Step([name], dice.between(30, 180), None if dice.chance(0.15) else dice.between(10, 90))
        for name in places[1:]
    ]
    hoist = Robot(dice.between(5, 10), max(positions), arms=1, max_hold=0, travel=travel)
    return Instance(hoist, [WaferType("A", 25, route)], f"hoist-{index}")
