"""Random tools beyond format 1: one arm, travel, cleaning, loadlocks and several robots."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from itertools import chain
from typing import Any

from msscheck.benchmark.families import SECOND, Family
from msscheck.benchmark.structures import Dice
from wafertool.model.instance import Instance
from wafertool.model.pattern import letters
from wafertool.model.places import Loadlock, Module
from wafertool.model.robots import Robot, Travel
from wafertool.model.routes import Step, WaferType
from wafertool.model.wafers import Wafer

BUFFERS = "BUF-in", "BUF-out"
_LONGEST_PUMP = 20
_LONGEST_HOLD = 15
_MOST_INSIDE = 10
_OUT_OF_ORDER = 0.1


class RealTool:
    """With two robots, the modules lie behind loadlocks. A third has its own behind a buffer."""

    def __init__(self, family: Family, dice: Dice) -> None:
        self._family, self._dice = family, dice
        self._robots = dice.between(*family.robots)
        self._stations: list[tuple[str, ...]] = []
        self._owner: dict[str, int] = {}
        """By process module, the robot that serves it."""

    def instance(self, name: str) -> Instance:
        family, dice = self._family, self._dice
        loadlocks = self._loadlocks()
        routes = [self._route(loadlocks) for _ in range(dice.between(*family.types))]
        recipes = self._with_rules_of_steps(routes)
        quantities = [dice.between(*family.quantity) for _ in routes]
        if family.wafers:
            quantities = [(family.wafers + n) // len(routes) for n in reversed(range(len(routes)))]
        source = "LP" if loadlocks else "LL"
        sink = "OUT" if dice.chance(family.own_sink) else source
        used = {module for route in routes for step in route for module in step.modules}
        reaches = self._reaches(list(dict.fromkeys([source, sink])), loadlocks, used)
        empty = Instance(
            [self._robot(number, reach) for number, reach in enumerate(reaches) if reach],
            [
                WaferType(letters(n), quantities[n], route, recipe=recipes[n])
                for n, route in enumerate(routes)
            ],
            name,
            source=source,
            sink=sink,
            in_order=len(routes) > 1 and dice.chance(family.in_order),
            loadlocks=loadlocks,
            modules=self._modules(),
        )
        is_running = family.no_overtaking or family.release or family.inside
        tool = self._running(empty) if is_running else empty
        tool = self._with_late_modules(tool) if family.available_from else tool
        return self._as_a_shift(tool) if family.due or family.priority or family.ports else tool

    def _happens(self, chance: float) -> bool:
        """A family that lacks a rule draws no number for it, and so keeps its tools."""
        return bool(chance) and self._dice.chance(chance)

    def _with_rules_of_steps(self, routes: list[list[Step]]) -> list[str | None]:
        """Change the routes, and give their recipes. Some queue limits cannot be kept."""
        family, dice = self._family, self._dice
        for route in routes:
            for at in range(len(route)):
                if self._happens(family.clean_after):
                    route[at] = replace(route[at], clean_after=self._time(*family.process))
                if self._happens(family.max_queue):
                    until = dice.between(at + 2, min(at + 4, len(route) + 1))
                    stays = sum(later.process for later in route[at + 1 : until - 1])
                    transfers = (until - at - 1) * (2 * family.load[1] + family.move[1])
                    limit = stays + transfers * 3 // 4 + self._time(*family.max_delay)
                    route[at] = replace(route[at], max_queue=limit, queue_until=until)
        recipes: list[str | None] = [None] * len(routes)
        for later in range(1, len(routes)):
            if self._happens(family.recipe):
                earlier = dice.between(0, later - 1)
                routes[later], recipes[later] = (
                    routes[earlier],
                    recipes[earlier] or letters(earlier),
                )
        return recipes

    def _as_a_shift(self, tool: Instance) -> Instance:
        """Some due times can be met, and some cannot."""
        family, dice = self._family, self._dice
        work = sum(
            lot.quantity * (step.process + 2 * family.load[1]) // len(step.modules)
            for lot in tool.types
            for step in lot.route
        )
        lots = [
            replace(
                lot,
                due=self._time(0, work + 1) if self._happens(family.due) else None,
                priority=dice.between(1, 2) if self._happens(family.priority) else 0,
            )
            for lot in tool.types
        ]
        least = max(1, len({wafer.type for wafer in tool.wafers}))
        if least >= len(lots) or not self._happens(family.ports):
            return replace(tool, types=lots)
        ports, exchange = dice.between(least, len(lots) - 1), self._time(*family.process)
        return replace(tool, types=lots, ports=ports, exchange=exchange)

    def _with_late_modules(self, tool: Instance) -> Instance:
        """Each place that takes wafers has its own chance, so parallel modules come to differ."""
        modules = {module.name: module for module in tool.modules}
        _, *stations = tool.stations.modules
        for name in dict.fromkeys([*chain(*stations), tool.sink]):
            if self._dice.chance(self._family.available_from):
                time = self._time(1, 3 * self._family.process[1] + 1)
                modules[name] = replace(modules.get(name, Module(name)), available_from=time)
        return replace(tool, modules=modules.values())

    def _running(self, tool: Instance) -> Instance:
        """Nothing makes sure that the wafers inside can be saved, or are in their order."""
        family, dice = self._family, self._dice
        types, wafers = [], dict[str, Wafer]()
        for wafer_type in tool.types:
            release = self._time(1, 3 * family.process[1] + 1)
            types.append(
                replace(wafer_type, release=release) if dice.chance(family.release) else wafer_type
            )
            inside = sum(
                dice.chance(family.inside) for _ in range(min(wafer_type.quantity, _MOST_INSIDE))
            )
            steps = [dice.between(1, len(wafer_type.route)) for _ in range(inside)]
            for number in sorted(steps, reverse=not dice.chance(_OUT_OF_ORDER)):
                step = wafer_type.route[number - 1]
                module = step.modules[dice.between(0, len(step.modules) - 1)]
                since = self._time(0, int(step.process) + family.max_delay[1] // 4)
                wafers.setdefault(module, Wafer(wafer_type.name, number, module, since))
        overtaking = not dice.chance(family.no_overtaking)
        return replace(
            tool, types=tuple(types), wafers=tuple(wafers.values()), overtaking=overtaking
        )

    def _time(self, low: int, high: int) -> Fraction:
        return Fraction(self._dice.time((low, high), self._family.grain), SECOND)

    def _loadlocks(self) -> list[Loadlock]:
        if self._robots == 1:
            return []
        has_slots = self._dice.chance(0.5)
        pump, vent = self._time(0, _LONGEST_PUMP), self._time(0, _LONGEST_PUMP)
        return [
            Loadlock(name, pump, vent, [f"{name}-in", f"{name}-out"] if has_slots else None)
            for name in ["LA", "LB"][: self._dice.between(*self._family.loadlocks)]
        ]

    def _route(self, loadlocks: list[Loadlock]) -> list[Step]:
        family, dice = self._family, self._dice
        visited: list[tuple[str, ...]] = []
        for _ in range(dice.between(*family.steps)):
            visited.append(self._station(visited))
        route, outer = [], min(1, self._robots - 1)
        robot = outer
        for modules in [*visited, None]:
            needed = self._owner[modules[0]] if modules else outer
            if needed != robot:
                route.append(Step([BUFFERS[0 if needed > robot else 1]], 0))
            robot = needed
            if modules:
                delay = None if dice.chance(family.no_limit) else self._time(*family.max_delay)
                process = len(modules) * self._time(*family.process)
                route.append(Step(modules, process, delay, process_in=self._own_times(modules)))
        if not loadlocks:
            return route
        inwards, outwards = (
            Step([loadlock.slots[end] for loadlock in loadlocks], 0) for end in (0, -1)
        )
        return [inwards, *route, outwards]

    def _own_times(self, modules: tuple[str, ...]) -> dict[str, Fraction]:
        family = self._family
        others = modules[1:] if family.process_in else ()
        unlike = [module for module in others if self._dice.chance(family.process_in)]
        return {module: len(modules) * self._time(*family.process) for module in unlike}

    def _station(self, visited: list[tuple[str, ...]]) -> tuple[str, ...]:
        """A station that this route has had, or one that another has, or else a new one."""
        family, dice = self._family, self._dice
        others = [station for station in self._stations if station not in visited]
        for known, chance in (visited, family.revisits), (others, family.grouping):
            if known and dice.chance(chance):
                return known[dice.between(0, len(known) - 1)]
        first = len(self._owner) + 1
        modules = [f"PM{first + n}" for n in range(dice.between(*family.modules))]
        owner = dice.between(min(1, self._robots - 1), self._robots - 1)
        if self._robots == 3 and len(self._stations) < 2:
            owner = 2 - len(self._stations)  # Each of the two inner robots gets work.
        neighbours = [module for module in self._owner if self._owner[module] == owner]
        if neighbours and dice.chance(family.overlap):
            modules[-1] = neighbours[dice.between(0, len(neighbours) - 1)]
        self._owner |= dict.fromkeys(modules, owner)
        self._stations.append(tuple(modules))
        return tuple(modules)

    def _reaches(
        self, ports: list[str], loadlocks: list[Loadlock], used: set[str]
    ) -> list[list[str]]:
        reaches = [[m for m in self._owner if self._owner[m] == n] for n in range(self._robots)]
        reaches[0] += ports
        for robot in range(min(2, self._robots)):
            reaches[robot] += [loadlock.name for loadlock in loadlocks]
        for robot in range(1, self._robots):
            reaches[robot] += sorted(used.intersection(BUFFERS))
        return reaches

    def _robot(self, number: int, reach: list[str]) -> Robot:
        family, dice = self._family, self._dice
        is_front = number == 0 and self._robots > 1
        arms = 1 if is_front or dice.chance(family.one_arm) else 2
        load, move = self._time(*family.load), self._time(*family.move)
        given: dict[str, Any] = {}
        if dice.chance(family.odd_robot):
            given["unload"] = self._time(*family.load)
            if arms == 2:
                given["swap"] = load + given["unload"] + self._time(0, 2 * family.move[1] + 2)
        if not is_front and dice.chance(family.max_hold):
            given["max_hold"] = 0 if dice.chance(family.zero_hold) else self._time(0, _LONGEST_HOLD)
        if dice.chance(family.travel):
            longest = 3 * family.move[1]
            seconds = [[self._time(0, longest) * (a != b) for b in reach] for a in reach]
            given["travel"] = Travel(reach, seconds)
        if self._robots > 1:
            given |= {"name": f"TM{number + 1}", "reach": reach}
        return Robot(load, move, arms=arms, **given)

    def _modules(self) -> list[Module]:
        """The modules of a station have the same rules."""
        family, dice = self._family, self._dice
        described: dict[str, Module] = {}
        for station in self._stations:
            rules: dict[str, Any] = {}
            if dice.chance(family.cleaning):
                rules |= {
                    "clean": self._time(*family.process),
                    "clean_every": dice.between(*family.clean_every),
                }
            if dice.chance(family.switch):
                rules["switch"] = self._time(*family.process)
            if dice.chance(family.own_times):
                rules["load" if dice.chance(0.5) else "unload"] = self._time(*family.load)
            described |= {name: Module(name, **rules) for name in station if rules}
        return list(described.values())
