"""The tool's times as the models state them, apart from the rulebook and from the replay."""

from __future__ import annotations

from collections.abc import Collection
from fractions import Fraction
from itertools import chain, product

from wafertool.model.actions import Action, Operation, Task
from wafertool.model.instance import Instance, Rule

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
"""Those that the models of a cycle state."""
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
NOBODY = -1
"""The robot of a load that ended before time 0."""


class Physics:
    """Times are in the instance's ticks."""

    def __init__(self, instance: Instance) -> None:
        self._instance, self._robots, ticks = instance, instance.robots, instance.ticks.of
        self._ticks = ticks
        self._modules = {module.name: module for module in instance.modules}
        self.within_swap = [ticks(r.swap) - ticks(r.load) - ticks(r.unload) for r in self._robots]
        self._move = [ticks(robot.move) for robot in self._robots]
        self._handling = [{True: ticks(r.load), False: ticks(r.unload)} for r in self._robots]
        slots = {loadlock.name: loadlock.slots for loadlock in instance.loadlocks}
        self._travel = {
            (number, origin, target): ticks(robot.travel.seconds[row][column])
            for number, robot in enumerate(self._robots)
            if robot.travel
            for row, from_place in enumerate(robot.travel.places)
            for column, to_place in enumerate(robot.travel.places)
            for origin in slots.get(from_place, [from_place])
            for target in slots.get(to_place, [to_place])
        }
        self.longest_move = max([*self.within_swap, *self._move, *self._travel.values()])

    def actions(self, operation: Operation) -> list[Action]:
        """The modules and robots from which an action chooses."""
        port = self._instance.sink if operation.is_load else self._instance.source
        modules = (
            [port] if operation.is_at_port else self._instance.stations.modules[operation.station]
        )
        return [
            Action(module, operation.is_load, robot)
            for module, (robot, reach) in product(modules, enumerate(self._instance.reaches))
            if module in reach
        ]

    def pools(self) -> dict[str, tuple[str, ...]]:
        """Sets of places that nothing tells apart, each under the name of its first."""
        ports, *stations = self._instance.stations.modules
        pools: dict[str, tuple[str, ...]] = {}
        for module in dict.fromkeys(chain(*stations)):
            first = next((first for first in pools if self._are_alike(first, module)), module)
            pools[first] = (*pools.get(first, ()), module)
        return pools | {port: (port,) for port in ports}

    def handling(self, action: Action) -> int:
        """How long the load or unload takes."""
        if action.robot == NOBODY:
            return 0
        of_module = self._of_module(action.module, "load" if action.is_load else "unload")
        return of_module or self._handling[action.robot][action.is_load]

    def release(self, task: Task) -> int:
        """From time 0 to the start of the task, at the least."""
        release = self._instance.types[task.type].release
        return self._ticks(release) if release and task.operation.is_release else 0

    def available_from(self, action: Action) -> int:
        """From time 0 to the start of the action, at the least, for its module's sake."""
        is_to_come = action.is_load and action.robot != NOBODY
        return self._of_module(action.module, "available_from") if is_to_come else 0

    def loads_before_time_0(self) -> dict[Task, tuple[Action, int]]:
        """For each wafer in the tool: its last load, and when that ended."""
        loads = {}
        for index, wafer_type in enumerate(self._instance.types):
            inside = (wafer for wafer in self._instance.wafers if wafer.type == wafer_type.name)
            for number, wafer in enumerate(inside):
                task = Task(index, number, self._instance.operations[index][2 * wafer.step - 1])
                loads[task] = Action(wafer.module, True, NOBODY), -self._ticks(wafer.since)
        return loads

    def window(self, task: Task, module: str) -> tuple[int, int | None]:
        """From the end of a load to the start of its unload: the least time and any greatest."""
        step = self._instance.types[task.type].route[task.operation.step - 1]
        process = self._ticks(step.process_in.get(module, step.process))
        return process, None if step.max_delay is None else process + self._ticks(step.max_delay)

    def move(self, first: Action, second: Action) -> int:
        """From the end of a robot's action to the start of its next."""
        robot, default = first.robot, self._move[first.robot]
        if first.module == second.module:
            is_port = first.module in (self._instance.source, self._instance.sink)
            refills = second.is_load and not first.is_load
            if self._robots[robot].arms == 1:
                default = 0
            elif refills or (is_port and first.is_load != second.is_load):
                return self.within_swap[robot]
        return self._travel.get((robot, first.module, second.module), default)

    def longest_hold(self, unload: Action, load: Action) -> int | None:
        """From the end of a wafer's unload to the start of its load."""
        limit = self._robots[load.robot].max_hold
        return None if limit is None else self.move(unload, load) + self._ticks(limit)

    def quickest_moves(self, actions: Collection[Action]) -> dict[tuple[Action, Action], int]:
        """Like `move`, if the robot may do any of these actions in between."""
        moves = {
            (first, second): self.move(first, second) for first in actions for second in actions
        }
        for between, first, second in product(actions, repeat=3):
            detour = moves[first, between] + self.handling(between) + moves[between, second]
            moves[first, second] = min(moves[first, second], detour)
        return moves

    def transition(self, module: str, first_robot: int, second_robot: int) -> int:
        """From the end of one robot's action at the module's loadlock to the start of another's."""
        for loadlock in self._instance.loadlocks:
            if module in loadlock.slots:
                return self._ticks(loadlock.pump if first_robot < second_robot else loadlock.vent)
        return 0

    def clean(self, module: str) -> int:
        return self._of_module(module, "clean")

    def clean_every(self, module: str) -> int:
        """The most wafers between two cleans, or 0 if it needs none."""
        return self._modules[module].clean_every if self.clean(module) else 0

    def switch(self, module: str) -> int:
        return self._of_module(module, "switch")

    def changes_recipe(self, one: Task, two: Task) -> bool:
        first, second = (self._instance.types[task.type] for task in (one, two))
        return (first.recipe or first.name) != (second.recipe or second.name)

    def clean_after(self, task: Task) -> int:
        """How long its module stands empty after the stay that the task begins or ends."""
        time = self._instance.types[task.type].route[task.operation.step - 1].clean_after
        return self._ticks(time) if time else 0

    def _are_alike(self, one: str, two: str) -> bool:
        """Whether the tool stays the same if they trade names."""
        instance, traded = self._instance, {one: two, two: one}
        slots = [loadlock.slots for loadlock in instance.loadlocks]
        sets = [*instance.stations.modules, *instance.reaches, *slots]
        if any((one in places) != (two in places) for places in sets):
            return False
        rules = set(map(self._own_rules, traded))
        used = set(chain(*instance.stations.modules))
        return len(rules) == 1 and all(
            self.move(Action(origin, True, robot), Action(target, True, robot))
            == self.move(
                *(Action(traded.get(name, name), True, robot) for name in (origin, target))
            )
            for robot, reach in enumerate(instance.reaches)
            if self._robots[robot].travel and one in reach
            for origin, target in product(reach & used, repeat=2)
        )

    def _own_rules(self, module: str) -> tuple[object, ...]:
        stations = self._instance.stations.modules
        windows = [
            self.window(Task(index, 0, operation), module)
            for index, operations in enumerate(self._instance.operations)
            for operation in operations
            if not operation.is_at_port and module in stations[operation.station]
        ]
        times = [self._of_module(module, key) for key in ("clean", "switch", "load", "unload")]
        return self.clean_every(module), *times, *windows

    def _of_module(self, module: str, key: str) -> int:
        """One of the module's own times, or 0."""
        time: Fraction | None = getattr(self._modules.get(module), key, None)
        return self._ticks(time) if time else 0
