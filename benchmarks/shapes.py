"""Generated tools of other shapes than the suites', for the searches.

Each is drawn from its part, its shape and its index. Constants are tuned on the part "tune", and
figures are reported on the part "report". This writes a part, for `benchmarks.gaps`, or with
--full-size for `benchmarks.full_size`.

python -m benchmarks.shapes PART FOLDER [--full-size]
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import accumulate, product
from pathlib import Path

import click

import msscheck
from msscheck import Instance, Loadlock, Module, Robot, Step, Travel, Wafer, WaferType
from msscheck.benchmark.families import Family
from msscheck.benchmark.real_tools import RealTool
from msscheck.benchmark.structures import Dice
from wafertool.results.bounds import workload_bound

PARTS = "tune", "report"

_INSTANT = Fraction(1, 1000)


def job_shop(dice: Dice) -> Instance:
    """With blocking and swaps: the robot takes no time to speak of, and cannot store a job."""
    jobs, machines = dice.between(8, 12), dice.between(5, 8)
    types = []
    for job in range(1, jobs + 1):
        visited = sorted(range(machines), key=lambda _: dice.unit())
        route = [Step([f"M{machine}"], dice.between(5, 99)) for machine in visited]
        types.append(WaferType(f"J{job}", 1, route))
    return Instance(Robot(_INSTANT, 0, max_hold=10 * _INSTANT), types)


def track(dice: Dice) -> Instance:
    """A flow line of stations, with a robot for each one to three of its transfers."""
    takt, stations = dice.between(12, 20), []
    for number in range(1, dice.between(6, 10) + 1):
        modules = [f"S{number}.{n}" for n in range(1, dice.between(2, 7) + 1)]
        stations.append(Step(modules, len(modules) * dice.between(takt // 2, takt)))
    places = [("IN",), *(step.modules for step in stations), ("OUT",)]
    robots: list[Robot] = []
    first = 0
    while first < len(places) - 1:
        last = min(first + dice.between(1, 3), len(places) - 1)
        reach = [name for modules in places[first : last + 1] for name in modules]
        travel = _along_a_line(reach, [Fraction(dice.between(0, 200), 100) for _ in reach])
        robots.append(Robot(1.5, 2, swap=3, name=f"R{len(robots) + 1}", reach=reach, travel=travel))
        first = last
    wafers = WaferType("A", 25 * dice.between(2, 4), stations)
    return Instance(robots, [wafers], source="IN", sink="OUT")


def hoist_line(dice: Dice) -> Instance:
    """Tanks in a row with narrow windows, and one arm that may not wait with a part."""
    tanks = [f"T{number}" for number in range(1, dice.between(12, 30) + 1)]
    positions = list(accumulate((dice.between(1, 4) for _ in tanks), initial=0))
    route = [
        Step([tank], dice.between(30, 180), None if dice.chance(0.15) else dice.between(10, 90))
        for tank in tanks
    ]
    travel = _along_a_line(["LL", *tanks], list(map(Fraction, positions)))
    hoist = Robot(dice.between(5, 10), positions[-1], arms=1, max_hold=0, travel=travel)
    return Instance(hoist, [WaferType("A", 25, route)])


def rail_cell(dice: Dice) -> Instance:
    """A two-armed vehicle serves pairs of machines along a rail, and a belt serves each pair."""
    stops = range(1, dice.between(3, 5) + 1)
    inlets, outlets = ([f"{side}{stop}" for stop in stops] for side in ("IN", "OUT"))
    machines = [f"M{stop}{side}" for stop in stops for side in "ab"]
    pitch, places = dice.between(10, 20), [*inlets, *machines, *outlets]
    travel = _along_a_line(
        places, [Fraction(pitch * int(name.strip("INOUTMab"))) for name in places]
    )
    handling, washing = {side: dice.between(10, 16) for side in "ab"}, dice.between(15, 30)
    modules = [Module(m, load=handling[m[-1]], unload=handling[m[-1]]) for m in machines]
    modules += [Module(name, load=washing) for name in outlets]
    robots = [
        Robot(_INSTANT, 0, name="belt", arms=1, reach=["LL", *inlets, *outlets]),
        Robot(_INSTANT, pitch, swap=2 * _INSTANT, name="vehicle", reach=places, travel=travel),
    ]
    route = [
        Step(inlets, 0),
        Step(machines, len(machines) * dice.between(55, 80)),
        Step(outlets, 0),
    ]
    return Instance(robots, [WaferType("A", dice.between(200, 400), route)], modules=modules)


def etcher(dice: Dice) -> Instance:
    """A front robot, an aligner and two loadlocks feed the chambers, and perhaps two strippers."""
    loadlocks = _loadlocks(dice, slots=dice.between(1, 2))
    slots = [slot for loadlock in loadlocks for slot in loadlock.slots]
    chambers, strippers = _named("PM", dice.between(3, 6)), _named("ST", dice.between(0, 2, 2))
    takt = dice.between(30, 50)
    route = [
        Step(["AL"], dice.between(3, 6)),
        Step(slots, 0),
        Step(chambers, takt * len(chambers), dice.between(15, 40)),
        *([Step(strippers, dice.between(takt, 2 * takt), 30)] if strippers else []),
        Step(slots, dice.between(0, 15)),
    ]
    robots = [
        _robot(dice, "front", ["LP", "AL", "LA", "LB"], arms=dice.between(1, 2)),
        _robot(dice, "vacuum", ["LA", "LB", *chambers, *strippers]),
    ]
    tool = Instance(robots, [WaferType("A", 1, route)], source="LP", loadlocks=loadlocks)
    return _with_lots(dice, tool, chambers)


def mainframe(dice: Dice) -> Instance:
    """Two transfer chambers in a row, which hand the wafers over by two stations."""
    loadlocks, takt = _loadlocks(dice, slots=2), dice.between(35, 55)
    inward, outward = zip(*(loadlock.slots for loadlock in loadlocks), strict=True)
    stations = {name: _named(name, dice.between(2, 3 if name == "Q" else 2)) for name in "DCPQ"}
    degas, preclean, barrier, seed = (
        Step(modules, len(modules) * dice.between(takt // 2, takt), dice.between(15, 50))
        for modules in stations.values()
    )
    route = [Step(["AL"], 4), Step(inward, 0), degas, preclean, Step(["UP"], 0), barrier, seed]
    route += [Step(["DN"], dice.between(10, 25)), Step(outward, 0)]
    robots = [
        _robot(dice, "front", ["LP", "AL", "LA", "LB"], arms=dice.between(1, 2)),
        _robot(dice, "buffer", ["LA", "LB", *stations["D"], *stations["C"], "UP", "DN"]),
        _robot(dice, "transfer", ["UP", "DN", *stations["P"], *stations["Q"]]),
    ]
    tool = Instance(robots, [WaferType("A", 1, route)], source="LP", loadlocks=loadlocks)
    return _with_lots(dice, tool, stations["CPQ"[dice.between(0, 2)]])


def own_chambers(dice: Dice) -> Instance:
    """Seven short lots in order behind three robots, each lot with its own slow chamber."""
    loadlocks, heaters, chambers = _loadlocks(dice, slots=2), _named("H", 3), _named("P", 7)
    inward, outward = zip(*(loadlock.slots for loadlock in loadlocks), strict=True)
    there = [Step(["AL"], 4, 10), Step(inward, 0, 30), Step(heaters, 40, 10), Step(["UP"], 0, 10)]
    back = [Step(["DN"], 10), Step(outward, 0)]
    lots = [
        WaferType(
            f"L{name}",
            dice.between(4, 12),
            [*there, Step([name], dice.between(300, 500), 10), *back],
        )
        for name in chambers
    ]
    max_hold = 10 if dice.chance(0.5) else None
    robots = (
        _robot(dice, "front", ["LP", "AL", "LA", "LB"], arms=1),
        _robot(dice, "buffer", ["LA", "LB", *heaters, "UP", "DN"]),
        _robot(dice, "transfer", ["UP", "DN", *chambers]),
    )
    holding = [replace(robot, max_hold=max_hold) for robot in robots]
    return Instance(holding, lots, source="LP", in_order=True, loadlocks=loadlocks)


def litho_track(dice: Dice) -> Instance:
    """Coating, exposure and developing, each with a robot. A wafer must leave a hot plate soon."""
    takt = dice.between(18, 26)

    def station(name: str, most: int, max_delay: int | None = None) -> Step:
        modules = _named(name, dice.between(max(1, most - 1), most))
        return Step(modules, len(modules) * dice.between(takt * 2 // 3, takt), max_delay)

    def block(name: str, steps: list[Step]) -> Robot:
        reach = [module for step in steps for module in step.modules]
        return Robot(Fraction(dice.between(10, 14), 10), 0.8, name=name, reach=reach)

    into, to_scanner, from_scanner, out = (Step([f"TRS{number}"], 0) for number in range(1, 5))
    coating = [station("ADH", 2, 8), station("CPL", 3), station("COT", 3, 6)]
    coating += [station("PAB", 4, dice.between(2, 5))]
    exposure = [Step(["WEE"], takt // 2), Step(["SCAN"], takt - 3)]
    developing = [station("PEB", 4, dice.between(2, 5)), station("CHP", 3), station("DEV", 5, 10)]
    robots = [
        Robot(1.5, 1, name="carrier", arms=1, reach=["LP", "TRS1", "TRS4"]),
        block("coat", [into, *coating, to_scanner]),
        block("interface", [to_scanner, *exposure, from_scanner]),
        block("develop", [from_scanner, *developing, out]),
    ]
    route = [into, *coating, to_scanner, *exposure, from_scanner, *developing, out]
    tool = Instance(robots, [WaferType("A", 1, route)], source="LP")
    return _with_lots(dice, tool, coating[2].modules)


def hoists(dice: Dice) -> Instance:
    """A line of tanks with a hoist for each stretch. Neighbouring hoists share one tank."""
    route, robots = list[Step](), list[Robot]()
    reach, count = ["IN"], dice.between(2, 3)
    for hoist in range(1, count + 1):
        for _ in range(dice.between(5, 9)):
            name = f"T{len(route) + 1}"
            if dice.chance(0.15):
                route.append(Step(_named(f"{name}.", 2), dice.between(500, 800), 120))
            else:
                route.append(Step([name], dice.between(30, 240), dice.between(30, 120)))
            reach += route[-1].modules
        reach += ["OUT"] * (hoist == count)
        travel = _along_a_line(reach, [Fraction(2 * place) for place in range(len(reach))])
        load = dice.between(6, 12)
        robots.append(
            Robot(
                load,
                2 * len(reach),
                name=f"H{hoist}",
                arms=1,
                max_hold=0,
                reach=reach,
                travel=travel,
            )
        )
        reach = list(route[-1].modules)
    tool = Instance(robots, [WaferType("A", 1, route)], source="IN", sink="OUT")
    return _with_lots(dice, tool, cleaned=[], lot_size=10)


def hoist_loop(dice: Dice) -> Instance:
    """Busy hoists take a few racks from a buffer through many short dips, and back to it."""
    buffer, count = Step(_named("B", dice.between(3, 5)), 0, 1500), dice.between(2, 3)
    outward, back, robots, reach = [buffer], list[Step](), list[Robot](), ["IN", *buffer.modules]
    for hoist in range(1, count + 1):
        own = []
        for number in range(1, dice.between(10, 15) + 1):
            name = f"T{hoist}.{number}"
            if number == 2 and dice.chance(0.6):
                own.append(Step(_named(f"{name}.", 3), dice.between(900, 1600), 120))
            elif dice.chance(0.35):
                own.append(Step([name], dice.between(50, 300), dice.between(10, 60)))
            else:
                own.append(Step([name], 30, 90))
        turn = len(own) * 2 // 3
        outward, back = outward + own[:turn], own[turn:] + back
        reach += [module for step in own for module in step.modules]
        travel = _along_a_line(reach, [Fraction(place) for place in range(len(reach))])
        load, name = dice.between(13, 18), f"H{hoist}"
        robots.append(Robot(load, 0, name=name, arms=1, max_hold=0, reach=reach, travel=travel))
        reach = [*own[turn - 1].modules, *own[turn].modules]
    racks = WaferType("A", dice.between(8, 20), [*outward, *back, buffer])
    return Instance(robots, [racks], source="IN")


def _with_lots(dice: Dice, tool: Instance, cleaned: Sequence[str], lot_size: int = 25) -> Instance:
    """Two to eight lots of up to three recipes, perhaps in slot order, with cleans or under way."""
    first = tool.types[0].route
    recipes = [first, *(_other_recipe(dice, first) for _ in range(dice.between(0, 2)))]
    lots = [
        WaferType(f"L{number}", lot_size, recipes[dice.between(0, len(recipes) - 1)])
        for number in range(1, dice.between(2, 8 if len(tool.robots) < 3 else 5) + 1)
    ]
    slowest = max(first, key=lambda step: step.process)
    every = (1, 5, 12, 25)[dice.between(0, 3)]
    clean = slowest.process // 4 if every == 1 else dice.between(60, 200)
    switch = dice.between(20, 90) if dice.chance(0.25) else None
    modules = [Module(name, clean=clean, clean_every=every, switch=switch) for name in cleaned]
    # The first lot is under way, with a wafer in each module of its slowest step.
    step, process = first.index(slowest) + 1, lots[0].route[first.index(slowest)].process
    inside = [
        Wafer(
            "L1", step, name, since=process * (len(slowest.modules) - 1 - n) // len(slowest.modules)
        )
        for n, name in enumerate(slowest.modules)
    ]
    tool = replace(
        tool,
        types=lots,
        in_order=dice.chance(0.7),
        overtaking=dice.chance(0.4),
        modules=modules if dice.chance(0.7) else [],
        wafers=inside if dice.chance(0.3) else [],
    )
    return _with_exceptions(dice, tool, step)


def _with_exceptions(dice: Dice, tool: Instance, step: int) -> Instance:
    """At that step, the last lot may lack some modules, or one may be away. It may come late."""
    *others, last = tool.types
    route, modules = list(last.route), list(tool.modules)
    usual = route[step - 1].modules
    latest = 450 * len(tool.types)
    if len(usual) > 2 and dice.chance(0.3):
        route[step - 1] = replace(route[step - 1], modules=usual[: len(usual) // 2])
    if len(usual) > 1 and not tool.wafers and dice.chance(0.2):
        away = next((each for each in modules if each.name == usual[-1]), Module(usual[-1]))
        modules = [each for each in modules if each is not away]
        modules.append(replace(away, available_from=dice.between(1, latest)))
    release = dice.between(1, latest) if dice.chance(0.25) else None
    last = replace(last, route=route, release=release)
    return replace(tool, types=[*others, last], modules=modules)


def _shift(make: Callable[[Dice], Instance], lot_size: int, dice: Dice) -> Instance:
    """Six lots of up to three recipes, on three ports. One is urgent, and five have due times."""
    tool = make(dice)
    first = list(tool.types[0].route)
    slowest = first.index(max(first, key=lambda step: step.process))
    routes = [first, *(_other_recipe(dice, first) for _ in range(dice.between(1, 2)))]
    has_queue, has_cleans = dice.chance(0.4) and slowest > 1, dice.chance(0.4)
    for route in routes:
        if has_cleans:
            route[slowest] = replace(route[slowest], clean_after=dice.between(10, 40))
        if has_queue:  # From two steps before, with time for two transfers and some to spare.
            limit = route[slowest - 1].process + dice.between(150, 240)
            before = replace(route[slowest - 2], max_queue=limit, queue_until=slowest + 1)
            route[slowest - 2] = before
    lots = [
        WaferType(f"L{number}", lot_size, routes[recipe], recipe=f"R{recipe + 1}")
        for number, recipe in enumerate(
            [0, *(dice.between(0, len(routes) - 1) for _ in range(5))], 1
        )
    ]
    tool = replace(tool, types=lots, in_order=False, ports=3, exchange=dice.between(30, 120))
    work, flow = int(workload_bound(tool).seconds), int(sum(step.process for step in first))
    *usual, urgent = lots
    lots = [replace(lot, due=flow + work * dice.between(25, 110) // 100) for lot in usual]
    release = dice.between(1, work // 2) if dice.chance(0.7) else None
    lots.append(replace(urgent, quantity=dice.between(2, 6), priority=1, release=release))
    return replace(tool, types=lots)


def _other_recipe(dice: Dice, route: Sequence[Step]) -> list[Step]:
    return [replace(step, process=step.process * dice.between(70, 130) // 100) for step in route]


def _loadlocks(dice: Dice, slots: int) -> list[Loadlock]:
    pump, vent = dice.between(10, 20), dice.between(8, 16)
    return [Loadlock(name, pump, vent, _named(name, slots)) for name in ("LA", "LB")]


def _robot(dice: Dice, name: str, reach: list[str], arms: int = 2) -> Robot:
    return Robot(dice.between(3, 4), dice.between(3, 6) / 2, name=name, arms=arms, reach=reach)


def _named(prefix: str, count: int) -> list[str]:
    return [f"{prefix}{number}" for number in range(1, count + 1)]


def _along_a_line(places: list[str], positions: list[Fraction]) -> Travel:
    return Travel(places, [[abs(one - two) for two in positions] for one in positions])


def _of_a_family(**ranges: object) -> Callable[[Dice], Instance]:
    family = Family.model_validate({"name": "shape", "kind": "real", "steps": [2, 4]} | ranges)
    return lambda dice: RealTool(family, dice).instance("shape")


SHAPES: dict[str, Callable[[Dice], Instance]] = {
    "job-shop": job_shop,
    "track": track,
    "hoist-line": hoist_line,
    "rail-cell": rail_cell,
    "many-types": _of_a_family(
        types=[3, 7], quantity=[3, 15], in_order=1, switch=0.6, cleaning=0.5, one_arm=0.5
    ),
    "long-lot": _of_a_family(
        types=[1, 3], quantity=[60, 400], grouping=0.7, cleaning=0.4, one_arm=0.5
    ),
    "two-types": _of_a_family(types=2, wafers=25, grouping=0.6),
    "revisits": _of_a_family(
        types=[1, 2], steps=[4, 7], wafers=25, revisits=0.4, robots=[1, 3], no_limit=0.4
    ),
}


FULL_SIZE: dict[str, Callable[[Dice], Instance]] = {
    "etcher": etcher,
    "mainframe": mainframe,
    "litho-track": litho_track,
    "hoists": hoists,
    "hoist-loop": hoist_loop,
}


SHIFTS: dict[str, Callable[[Dice], Instance]] = {
    "etcher-shift": partial(_shift, etcher, 25),
    "mainframe-shift": partial(_shift, mainframe, 25),
    "litho-shift": partial(_shift, litho_track, 25),
    "hoists-shift": partial(_shift, hoists, 8),
}


_ALL = SHAPES | FULL_SIZE | SHIFTS | {"own-chambers": own_chambers}


def shape(part: str, name: str, index: int) -> Instance:
    return replace(_ALL[name](Dice(f"{part}/{name}/{index}")), name=f"{name}-{index}")


@click.command(help=__doc__)
@click.argument("part", type=click.Choice(PARTS))
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path))
@click.option("--count", default=3, help="Of each shape.")
@click.option("--full-size", is_flag=True, help="The tools of the size that engineers have.")
@click.option("--only", type=click.Choice(list(_ALL)), help="Just this shape.")
def main(part: str, folder: Path, count: int, full_size: bool, only: str | None) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    names = [only] if only else list(FULL_SIZE if full_size else SHAPES)
    for name, index in product(names, range(count)):
        msscheck.write(shape(part, name, index), folder / f"{name}-{index}.json")


if __name__ == "__main__":
    main()
