"""A CP-SAT model of a whole lot, as a rival to the makespan method. It needs OR-Tools.

Actions and stays are intervals. Robots and modules do not overlap them, and arms and stations are
cumulative. A module with cleans or switches has a circuit through its stays. A move longer than the
robot's usual one is required between any two actions, so a quicker detour is not used.

python -m benchmarks.cpsat TOOL SECONDS EVENTS.csv
"""

from __future__ import annotations

import sys
from collections import defaultdict
from itertools import combinations, pairwise, permutations, product
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from milp.physics import Physics
from msscheck import Instance
from wafertool import read
from wafertool.files.events.reading import write_events
from wafertool.model.actions import Action, Operation, Task
from wafertool.schedules.events import AnyEvent, EventMaker, actions_in_lot

WORKERS = 8
"""The fewest with which CP-SAT runs its whole portfolio."""


class _Task(NamedTuple):
    type: int
    wafer: int
    operation: Operation
    start: Any
    end: Any
    options: dict[Action, Any]
    """Each module and robot, with its literal."""


class _Stay(NamedTuple):
    load: _Task
    unload: _Task
    is_here: Any


def solve(instance: Instance, seconds: float) -> list[AnyEvent]:
    """The best events found, or none."""
    lot, solver = _Lot(instance), cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, WORKERS
    if solver.solve(lot.model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return []
    maker, first = (
        EventMaker(instance, instance.ticks.per_second),
        min(solver.value(a.start) for a in lot.tasks),
    )
    return [
        maker.event(solver.value(start) - first, robot, module, is_load, index, wafer)
        for index, wafer, _, start, _, options in lot.tasks
        for (module, is_load, robot), literal in options.items()
        if solver.value(literal)
    ]


class _Lot:
    def __init__(self, instance: Instance) -> None:
        self.instance, self.physics, self.model = instance, Physics(instance), cp_model.CpModel()
        places = [time for each in instance.modules for time in each.times]
        places += [time for each in instance.loadlocks for time in each.times]
        steps = [step for each in instance.types for step in each.route]
        times = [*places, *(t for step in steps for t in (step.process, *step.process_in.values()))]
        longest = max(times) + 2 * max(time for robot in instance.robots for time in robot.times)
        self.horizon = actions_in_lot(instance) * instance.ticks.of(longest)
        self.tasks: list[_Task] = []
        self.rides: dict[int, list[Any]] = defaultdict(list)
        self.stays: dict[str, list[_Stay]] = defaultdict(list)
        self.at_station: dict[int, list[Any]] = defaultdict(list)
        for index, each in enumerate(instance.types):
            for wafer in range(each.quantity):
                self._add_wafer(index, wafer)
        for robot, arms in enumerate(each.arms for each in instance.robots):
            self._robot(robot)
            self.model.add_cumulative(self.rides[robot], [1] * len(self.rides[robot]), arms)
        for module, stays in self.stays.items():
            self._module(module, stays)
        for station, intervals in self.at_station.items():
            self.model.add_cumulative(
                intervals, [1] * len(intervals), len(instance.stations.modules[station])
            )
        self._loadlocks()
        for one, two in pairwise(task for task in self.tasks if task.operation.is_release):
            if instance.in_order or one.type == two.type:
                self.model.add(one.start <= two.start)
        makespan = self._time()
        self.model.add_max_equality(makespan, [task.end for task in self.tasks])
        self.model.minimize(makespan)

    def _time(self) -> Any:
        return self.model.new_int_var(0, self.horizon, "")

    def _add_wafer(self, index: int, wafer: int) -> None:
        model, own = (
            self.model,
            [self._task(index, wafer, operation) for operation in self.instance.operations[index]],
        )
        self.tasks += own
        for first, second in pairwise(own):
            if first.operation.is_load:
                self._stay(first, second)
                interval = model.new_interval_var(first.start, self._time(), second.end, "")
                self.at_station[first.operation.station].append(interval)
                for module in {action.module for action in first.options}:
                    self.stays[module].append(
                        _Stay(first, second, self._both(first, second, module=module))
                    )
                continue
            for robot in {action.robot for action in [*first.options, *second.options]}:
                is_its = self._both(first, second, robot=robot)
                self.rides[robot].append(
                    model.new_optional_interval_var(
                        first.start, self._time(), second.end, is_its, ""
                    )
                )
            model.add(second.start >= first.end)
            for unload, load in product(first.options, second.options):
                if (
                    unload.robot == load.robot
                    and (most := self.physics.longest_hold(unload, load)) is not None
                ):
                    model.add(second.start <= first.end + most).only_enforce_if(
                        first.options[unload], second.options[load]
                    )

    def _stay(self, load: _Task, unload: _Task) -> None:
        task = Task(load.type, load.wafer, load.operation, 0, (), 0)
        windows = {action: self.physics.window(task, action.module) for action in load.options}
        differ = len(set(windows.values())) > 1
        for action, (shortest, longest) in windows.items():
            within = self.model.add_linear_constraint(
                unload.start - load.end, shortest, self.horizon if longest is None else longest
            )
            if differ:
                within.only_enforce_if(load.options[action])

    def _task(self, index: int, wafer: int, operation: Operation) -> _Task:
        options = {
            action: self.model.new_bool_var("") for action in self.physics.actions(operation)
        }
        self.model.add_exactly_one(options.values())
        start, end = self._time(), self._time()
        self.model.add(
            end == start + sum(self.physics.handling(v) * on for v, on in options.items())
        )
        return _Task(index, wafer, operation, start, end, options)

    def _both(self, first: _Task, second: _Task, **wanted: object) -> Any:
        """A literal for the module or robot, which the two actions must choose alike."""
        ((key, value),) = wanted.items()
        literal = self.model.new_bool_var("")
        for task in first, second:
            self.model.add(
                literal == sum(on for v, on in task.options.items() if getattr(v, key) == value)
            )
        return literal

    def _robot(self, robot: int) -> None:
        """An action keeps the robot for the usual move too, unless a nearer one follows at once."""
        model, physics = self.model, self.physics
        own = [(a, v) for a in self.tasks for v in a.options if v.robot == robot]
        actions = {action for _, action in own}
        usual = min(
            (physics.move(a, b) for a, b in permutations(actions, 2) if a.module != b.module),
            default=0,
        )
        savings: dict[int, list[tuple[int, Any]]] = defaultdict(list)
        orders: dict[tuple[int, int], Any] = {}
        for (one, first), (two, second) in permutations(own, 2):
            move, chosen = physics.move(first, second), [one.options[first], two.options[second]]
            if one is two or move == usual:
                continue
            if move > usual:
                key = min(id(one), id(two)), max(id(one), id(two))
                if key not in orders:
                    orders[key] = model.new_bool_var("")
                is_before = orders[key] if id(one) < id(two) else ~orders[key]
                model.add(two.start >= one.end + move).only_enforce_if(*chosen, is_before)
                model.add(one.start >= two.end).only_enforce_if(*chosen, ~is_before)
            elif first.is_load != second.is_load or one.operation.is_at_port:
                follows = model.new_bool_var("")
                model.add_bool_and(chosen).only_enforce_if(follows)
                model.add_linear_constraint(two.start - one.end, move, usual).only_enforce_if(
                    follows
                )
                savings[id(one)].append((usual - move, follows))
        intervals = []
        for task in self.tasks:
            if options := [on for action, on in task.options.items() if action.robot == robot]:
                is_its, free = model.new_bool_var(""), self._time()
                model.add(is_its == sum(options))
                model.add_at_most_one(literal for _, literal in savings[id(task)])
                model.add(
                    free == task.end + usual - sum(time * on for time, on in savings[id(task)])
                )
                intervals.append(
                    model.new_optional_interval_var(task.start, self._time(), free, is_its, "")
                )
        model.add_no_overlap(intervals)

    def _module(self, module: str, stays: list[_Stay]) -> None:
        model, clean, switch = self.model, self.physics.clean(module), self.physics.switch(module)
        model.add_no_overlap(
            model.new_optional_interval_var(load.start, self._time(), unload.end, is_here, "")
            for load, unload, is_here in stays
        )
        if not clean and not switch:
            return
        taken = [model.new_int_var(1, self.physics.clean_every(module) or 1, "") for _ in stays]
        cleans = [model.new_bool_var("") for _ in stays]
        depot = len(stays)
        arcs = [(depot, depot, model.new_bool_var(""))]
        for n, stay in enumerate(stays):
            arcs += [
                (n, n, ~stay.is_here),
                (depot, n, model.new_bool_var("")),
                (n, depot, model.new_bool_var("")),
            ]
        for (n, one), (k, two) in permutations(enumerate(stays), 2):
            follows, pause = model.new_bool_var(""), two.load.start - one.unload.end
            arcs.append((n, k, follows))
            model.add(pause >= switch * (one.load.type != two.load.type)).only_enforce_if(follows)
            if clean:
                model.add(pause >= clean).only_enforce_if(follows, cleans[k])
                model.add(taken[k] == taken[n] + 1).only_enforce_if(follows, ~cleans[k])
        model.add_circuit(arcs)

    def _loadlocks(self) -> None:
        for loadlock in self.instance.loadlocks:
            there = [(a, v) for a in self.tasks for v in a.options if v.module in loadlock.slots]
            for (one, first), (two, second) in combinations(there, 2):
                if one is not two and first.robot != second.robot:
                    chosen, is_before = (
                        [one.options[first], two.options[second]],
                        self.model.new_bool_var(""),
                    )
                    there_and_back = (
                        (one, two, first, second, is_before),
                        (two, one, second, first, ~is_before),
                    )
                    for early, late, a, b, literal in there_and_back:
                        turn = self.physics.transition(a.module, a.robot, b.robot)
                        self.model.add(late.start >= early.end + turn).only_enforce_if(
                            *chosen, literal
                        )


if __name__ == "__main__":
    tool, limit, out = sys.argv[1:]
    if found := solve(read(tool), float(limit)):
        write_events(found, out)
