"""The least and the greatest time between two actions. Timing, proofs and searches all ask here.

Every time runs from the start of one action to the start of the other, in the instance's ticks.
"""

from __future__ import annotations

import math
from collections.abc import Hashable
from fractions import Fraction
from functools import cached_property
from itertools import product
from typing import Literal, NamedTuple

from robotorder.start import Done, Start
from wafertool.model.actions import Action, Operation, Pool, Task
from wafertool.model.instance import Instance, Rule
from wafertool.model.places import Module
from wafertool.model.robots import Robot
from wafertool.model.routes import QueueLimit

CYCLIC_RULES = frozenset(
    {
        Rule.SEVERAL_ROBOTS,
        Rule.LOADLOCKS,
        Rule.ONE_ARM,
        Rule.TRAVEL,
        Rule.MAX_HOLD,
        Rule.CLEANING,
        Rule.SWITCH,
        Rule.OWN_HANDLING,
        Rule.OVERLAP,
        Rule.OWN_SINK,
        Rule.PROCESS_IN,
        Rule.CLEAN_AFTER,
    }
)
"""Those that are stated here for cycles. A method refuses any rule that its set lacks."""
SEQUENCE_RULES = CYCLIC_RULES - {Rule.SEVERAL_ROBOTS, Rule.LOADLOCKS, Rule.OVERLAP}
LOT_RULES = CYCLIC_RULES | {
    Rule.IN_ORDER,
    Rule.NO_OVERTAKING,
    Rule.RELEASE,
    Rule.WAFERS_INSIDE,
    Rule.AVAILABLE_FROM,
    Rule.MAX_QUEUE,
    Rule.PORTS,
    Rule.DUE,
}

Kind = Literal[
    "move",
    "swap",
    "process",
    "limit",
    "hold",
    "vacancy",
    "switch",
    "clean",
    "pump",
    "vent",
    "queue",
    "exchange",
]


class Gap(NamedTuple):
    kind: Kind
    ticks: int


_PLAIN = Module("plain")
_NOWHERE = ""


class Rulebook:
    def __init__(self, instance: Instance, start: Start | None = None) -> None:
        """A lot goes on from `start`, by default the instance's. Its times may need finer ticks."""
        self.instance, self.start = instance, start or Start.of(instance)
        own = instance.ticks
        self.per_second = math.lcm(own.per_second, *(t.denominator for t in self.start.times()))
        self._finer = self.per_second // own.per_second
        self._ticks = own if self._finer == 1 else own.finer(self._finer)
        self.arms = [robot.arms for robot in instance.robots]
        self._whole, self._robots = self._ticks.of, instance.robots
        self._modules = {each.name: each for each in instance.modules}
        self._loadlocks = {slot: each for each in instance.loadlocks for slot in each.slots}
        self._rows = [self._rows_of(robot) for robot in instance.robots]
        self._durations: dict[Action, int] = {}
        self._alike: dict[Pool, bool] = {}
        self._robot_gaps: dict[tuple[Action, Action], Gap] = {}

    def ticks(self, seconds: Fraction) -> int:
        """Of a time of the instance or of the start."""
        return self._whole(seconds)

    @cached_property
    def in_force(self) -> frozenset[Rule]:
        """Those of the instance, and those that a start from a past amounts to."""
        of_start = {
            Rule.RELEASE: self.start.now,
            Rule.WAFERS_INSIDE: not self.start.is_empty,
            Rule.AVAILABLE_FROM: self.start.until,
        }
        return frozenset([*self.instance.extensions, *filter(of_start.get, of_start)])

    @cached_property
    def common_ticks(self) -> int:
        """The most that divide every time."""
        of_start = map(self._whole, self.start.times())
        return math.gcd(self._finer * self.instance.common_ticks, *of_start)

    def not_before(self, type_index: int, operation: Operation) -> int:
        """From time 0 to the start of the action."""
        release = operation.is_release and self.instance.types[type_index].release
        return self._whole(max(self.start.now, release) if release else self.start.now)

    def available_from(self, place: str) -> int:
        """From time 0 to the start of any load there."""
        times = self._modules.get(place, _PLAIN).available_from, self.start.until.get(place)
        return max((self._whole(time) for time in times if time), default=0)

    @cached_property
    def all_available(self) -> int:
        """From then on, every place takes wafers."""
        return max(map(self.available_from, [*self._modules, *self.start.until]), default=0)

    def began(self, done: Done) -> int:
        """When it would have started, had it taken its stated time."""
        return self._whole(done.end) - self.duration(done.task.action())

    def queue(self, type_index: int, operation: Operation) -> Hashable:
        """The actions of one queue start in the order of their wafers. None if it is in none."""
        instance = self.instance
        if operation.is_release:
            return "source" if instance.in_order or self.ports else None
        if instance.overtaking or not operation.is_load:
            return None
        return (
            "sink" if operation.is_at_port and instance.in_order else (type_index, operation.step)
        )

    def duration(self, action: Action) -> int:
        if action not in self._durations:
            module, robot = self._modules.get(action.module, _PLAIN), self._robots[action.robot]
            load, unload = module.load or robot.load, module.unload or robot.unload
            self._durations[action] = self._whole(load if action.is_load else unload)
        return self._durations[action]

    def robot_gap(self, first: Action, second: Action) -> Gap:
        """The least time between two actions that a robot does in a row."""
        if (first, second) not in self._robot_gaps:
            kind, ticks = self._swap(first, second) or self._travel(first, second)
            self._robot_gaps[first, second] = Gap(kind, self.duration(first) + ticks)
        return self._robot_gaps[first, second]

    @cached_property
    def usual_action(self) -> int:
        """Of the last robot: the longer of its own load and unload, and its usual move."""
        own = self._robots[-1]
        moves = self._table_ticks(own) or [self._whole(own.move)]
        return self._whole(max(own.load, own.unload)) + sorted(moves)[(len(moves) - 1) // 2]

    def move_elsewhere(self, action: Action) -> int:
        """`robot_gap` to an action at a place that is in no table."""
        return self.robot_gap(action, action._replace(module=_NOWHERE)).ticks

    def window(self, module: str, type_index: int, step: int) -> tuple[int, int | None]:
        """From the end of a load to the start of its unload: the least time and any greatest."""
        shortest, longest = self._ticks.windows[type_index][step - 1]
        own = self.instance.types[type_index].route[step - 1].process_in.get(module)
        if own is None:
            return shortest, longest
        return self._whole(own), None if longest is None else self._whole(own) + longest - shortest

    def shortest_stay(self, load: Action, type_index: int, step: int) -> int:
        shortest, _ = self.window(load.module, type_index, step)
        return self.duration(load) + shortest

    def longest_stay(self, load: Action, type_index: int, step: int) -> int | None:
        _, longest = self.window(load.module, type_index, step)
        return None if longest is None else self.duration(load) + longest

    @cached_property
    def route_ends(self) -> dict[int, int]:
        """By type: when a wafer from the source would end, if only its processes took time."""
        return {
            index: self.not_before(index, self.instance.operations[index][0])
            + sum(min(shortest for shortest, _ in windows) for windows in route)
            for index, route in enumerate(self._windows)
            if self.start.left[index]
        }

    @property
    def longest_route(self) -> int:
        return max(self.route_ends.values(), default=0)

    def limits_holding(self, robot: int) -> bool:
        return self._robots[robot].max_hold is not None

    def has_travel_table(self, robot: int) -> bool:
        return self._robots[robot].travel is not None

    def longest_transfer(self, unload: Action, load: Action) -> int | None:
        """From a wafer's unload to its load."""
        max_hold = self._robots[load.robot].max_hold
        if max_hold is None:
            return None
        return self.robot_gap(unload, load).ticks + self._whole(max_hold)

    def longest_queue(self, opening: Action, type_index: int, limit: QueueLimit) -> int:
        """From the start of the load that opens the limit to the end of the one that closes it."""
        return self.shortest_stay(opening, type_index, limit.opens) + self._whole(limit.seconds)

    @cached_property
    def ports(self) -> int:
        """How many lots may be open at once, or 0 if all may."""
        return self.instance.ports or 0 if Rule.PORTS in self.instance.extensions else 0

    @cached_property
    def exchange(self) -> int:
        """From the end of a lot's last load to the first unload of the next lot at its port."""
        return self._whole(self.instance.exchange or Fraction(0))

    def clean_after(self, type_index: int, step: int) -> int:
        """How long a module stands empty after a wafer of that step."""
        time = self.instance.types[type_index].route[step - 1].clean_after
        return self._whole(time) if time else 0

    def cleans_after(self, module: str) -> set[int]:
        """The `clean_after` of the steps that it serves. Empty if none of them has one."""
        return times if any(times := self._cleans_after.get(module, set())) else set()

    @cached_property
    def _cleans_after(self) -> dict[str, set[int]]:
        times: dict[str, set[int]] = {}
        for index, lot in enumerate(self.instance.types):
            for number, step in enumerate(lot.route, 1):
                for module in step.modules:
                    times.setdefault(module, set()).add(self.clean_after(index, number))
        return times

    def pause_between(self, unload: Task, action: Action, next_type: int, *, cleans: bool) -> Gap:
        """`shortest_pause` after that task's action, before the load of a wafer of that type."""
        recipes = self.instance.recipes
        return self.shortest_pause(
            action,
            changes_recipe=recipes[unload.type] != recipes[next_type],
            cleans=cleans,
            clean_after=self.clean_after(unload.type, unload.operation.step),
        )

    def shortest_pause(
        self, unload: Action, *, changes_recipe: bool, cleans: bool, clean_after: int = 0
    ) -> Gap:
        """From a module's unload to its next load. One pause may serve all three rules."""
        module = self._modules.get(unload.module, _PLAIN)
        pauses = [Gap("vacancy", 0), Gap("clean", clean_after)]
        if changes_recipe and module.switch:
            pauses.append(Gap("switch", self._whole(module.switch)))
        if cleans and module.clean:
            pauses.append(Gap("clean", self._whole(module.clean)))
        kind, ticks = max(pauses, key=lambda pause: pause.ticks)
        return Gap(kind, self.duration(unload) + ticks)

    def wafers_between_cleans(self, module: str) -> int | None:
        described = self._modules.get(module, _PLAIN)
        return described.clean_every if described.clean else None

    @cached_property
    def has_rare_cleans(self) -> bool:
        """Whether a module on some route need not be cleaned after every wafer."""
        used = self._places_on_routes.intersection(self._modules)
        return any((self.wafers_between_cleans(module) or 1) > 1 for module in used)

    def tells_recipes_apart(self, module: str) -> bool:
        return any(self.instance.recipes) and bool(self._modules.get(module, _PLAIN).switch)

    def is_shared(self, module: str) -> bool:
        """Whether several robots reach it."""
        return len(self.arms) > 1 and sum([module in each for each in self.instance.reaches]) > 1

    def loadlock(self, module: str) -> str | None:
        """The loadlock of which the module is a slot."""
        return self._loadlocks[module].name if module in self._loadlocks else None

    def loadlock_gap(self, first: Action, second: Action) -> Gap | None:
        """The least time between two robots' actions at the slots of one loadlock."""
        if first.robot == second.robot:
            return None
        loadlock = self._loadlocks[first.module]
        if first.robot < second.robot:
            return Gap("pump", self.duration(first) + self._whole(loadlock.pump))
        return Gap("vent", self.duration(first) + self._whole(loadlock.vent))

    def are_alike(self, modules: Pool) -> bool:
        """Whether no rule tells these modules apart, so that any two may trade places."""
        if modules not in self._alike:
            first, *others = modules
            self._alike[modules] = not self._has_own_rules or all(
                self._traits(first) == self._traits(module) and self._may_trade_moves(first, module)
                for module in others
            )
        return self._alike[modules]

    @cached_property
    def pools(self) -> list[Pool]:
        """The modules in sets that serve the same steps, and that no rule tells apart."""
        stations_of: dict[str, tuple[int, ...]] = {}
        for station, modules in enumerate(self.instance.stations.modules[1:]):
            for module in modules:
                stations_of[module] = (*stations_of.get(module, ()), station)
        pools: list[list[str]] = []
        similar: dict[object, list[list[str]]] = {}
        for module, stations in stations_of.items():
            peers = similar.setdefault((stations, self._has_own_rules and self._traits(module)), [])
            if own := next((each for each in peers if self.are_alike((each[0], module))), None):
                own.append(module)
            else:
                peers.append([module])
                pools.append(peers[-1])
        return list(map(tuple, pools))

    def pool_of(self, place: str) -> Pool:
        return next((pool for pool in self.pools if place in pool), (place,))

    def action_at(self, operation: Operation) -> Action:
        """The stop's action by the first robot, at the first of its modules."""
        return Action(self.modules_at(operation)[0], operation.is_load)

    def modules_at(self, operation: Operation) -> tuple[str, ...]:
        if operation.is_at_port:
            return (self.instance.sink if operation.is_load else self.instance.source,)
        return self.instance.stations.modules[operation.station]

    @cached_property
    def slowest(self) -> int:
        """No `robot_gap` is greater."""
        actions = [time for each in self._modules.values() for time in (each.load, each.unload)]
        moves: list[int] = []
        for robot in self._robots:
            actions += robot.load, robot.unload
            moves += map(self._whole, (robot.move, robot.swap - robot.load - robot.unload))
            moves += self._table_ticks(robot)
        return self._whole(max(filter(None, actions))) + max(moves)

    @cached_property
    def longest_pause(self) -> int:
        """A wafer's path is clear so long after the last action of all the others."""
        times = [time for each in self.instance.loadlocks for time in each.times]
        for module in self.instance.modules:
            times += filter(None, (module.clean, module.switch, module.load, module.unload))
        after_steps = (time for own in self._cleans_after.values() for time in own)
        return self.slowest + max(self.exchange, *after_steps, *map(self._whole, times))

    @cached_property
    def longest_time(self) -> int:
        """No action need start more than this after all those before it."""
        windows = (window for route in self._windows for step in route for window in step)
        times = [longest or shortest for shortest, longest in windows]
        times += [self._whole(robot.max_hold) for robot in self._robots if robot.max_hold]
        return max(self.longest_pause, self.slowest + max(times))

    @cached_property
    def has_shortcuts(self) -> bool:
        """Whether the robot of a tool of format 1 can reach an action sooner by way of another."""
        gaps = {pair: self.robot_gap(*pair).ticks for pair in product(self._samples, repeat=2)}
        return any(
            gaps[first, middle] + gaps[middle, last] < gaps[first, last]
            for first, middle, last in product(self._samples, repeat=3)
        )

    @property
    def _samples(self) -> list[Action]:
        """Format 1 tells no two modules apart, so the source and one module show every gap."""
        modules = self.instance.source, self.instance.types[0].route[0].modules[0]
        return [Action(module, is_load) for module in modules for is_load in (False, True)]

    def _swap(self, first: Action, second: Action) -> Gap | None:
        robot = self._robots[first.robot]
        if robot.arms == 1 or first.module != second.module or first.is_load == second.is_load:
            return None
        if second.is_load or second.module in (self.instance.source, self.instance.sink):
            whole = self._whole
            return Gap("swap", whole(robot.swap) - whole(robot.load) - whole(robot.unload))
        return None

    def _travel(self, first: Action, second: Action) -> Gap:
        robot, rows = self._robots[first.robot], self._rows[first.robot]
        if robot.travel and first.module in rows and second.module in rows:
            seconds = robot.travel.seconds[rows[first.module]][rows[second.module]]
            return Gap("move", self._whole(seconds))
        stays_put = robot.arms == 1 and first.module == second.module
        return Gap("move", 0 if stays_put else self._whole(robot.move))

    def _rows_of(self, robot: Robot) -> dict[str, int]:
        """Each module's place in the robot's table, under its own name or its loadlock's."""
        slots = {each.name: each.slots for each in self.instance.loadlocks}
        places = enumerate(robot.travel.places if robot.travel else ())
        return {module: row for row, place in places for module in slots.get(place, [place])}

    def _table_ticks(self, robot: Robot) -> list[int]:
        rows = robot.travel.seconds if robot.travel else ()
        return [self._whole(time) for row in rows for time in row]

    @cached_property
    def _windows(self) -> list[list[set[tuple[int, int | None]]]]:
        """By type and step: those of its modules."""
        return [
            [
                {self.window(module, index, number) for module in self._unlike(step.modules)}
                for number, step in enumerate(each.route, 1)
            ]
            for index, each in enumerate(self.instance.types)
        ]

    @cached_property
    def _own_windows(self) -> dict[str, list[object]]:
        """By module: its windows at the steps whose modules do not all have the same."""
        own: dict[str, list[object]] = {}
        for index, each in enumerate(self.instance.types):
            for number, step in enumerate(each.route, 1):
                for module in step.modules if len(self._windows[index][number - 1]) > 1 else ():
                    own.setdefault(module, []).append(self.window(module, index, number))
        return own

    def _unlike(self, modules: Pool) -> Pool:
        """In a tool of format 1, any of a step's modules stands for them all."""
        return modules if self._has_own_rules else modules[:1]

    @property
    def _has_own_rules(self) -> bool:
        return bool(self.instance.extensions or self.start.down or self.start.until)

    @cached_property
    def _places_on_routes(self) -> set[str]:
        return set().union(*self.instance.stations.modules)

    def _traits(self, name: str) -> tuple[object, ...]:
        """All that can set a module apart, but for travel. A pause of no length is no rule."""
        module, every = self._modules.get(name, _PLAIN), self.wafers_between_cleans(name)
        own = module.clean or 0, every, module.switch or 0, module.load, module.unload
        robots = [name in reach for reach in self.instance.reaches]
        return (
            *own,
            name in self.start.down,
            self.available_from(name),
            self.loadlock(name),
            *robots,
            *self._own_windows.get(name, ()),
        )

    def _may_trade_moves(self, one: str, two: str) -> bool:
        traded = {one: two, two: one}
        return all(
            self._travel(Action(origin, True, robot), Action(target, True, robot))
            == self._travel(
                *(Action(traded.get(name, name), True, robot) for name in (origin, target))
            )
            for robot, (reach, rows) in enumerate(
                zip(self.instance.reaches, self._rows, strict=True)
            )
            if one in reach and (one in rows or two in rows)
            for other in (one, two, *rows)
            if other in reach and other in self._places_on_routes
            for origin, target in ((one, other), (other, one))
        )
