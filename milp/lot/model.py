"""A Pyomo MILP of a whole lot, until the tool is empty. It does not use the rulebook.

Each action has a start, and chooses its module and its robot. Binaries put any two in order.
A wafer that is in the tool at time 0 begins with a load whose time is fixed, and that has no robot.
"""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from itertools import chain, combinations, permutations, product
from typing import Any

import pyomo.core as pyo

from milp.physics import LOT_RULES, NOBODY, Physics
from wafertool.model.actions import Action, Task
from wafertool.model.instance import Instance


class LotModel:
    """Its unit of time is `unit` ticks. Actions are numbered wafer by wafer, along the routes."""

    def __init__(self, instance: Instance, unit: int = 1) -> None:
        instance.require_rules("makespan-milp", LOT_RULES)
        self.instance, self.physics, self._unit = instance, Physics(instance), unit
        loads = self.physics.loads_before_time_0()
        done = {(task.type, task.wafer): task.operation.position for task in loads}
        self.tasks = [
            Task(index, wafer, operation)
            for index, wafer_type in enumerate(instance.types)
            for wafer in range(wafer_type.quantity)
            for operation in instance.operations[index][done.get((index, wafer), 0) :]
        ]
        self.past = {n: loads[task][1] for n, task in enumerate(self.tasks) if task in loads}
        """The times of those loads."""
        self.options = [
            [loads[task][0]] if task in loads else self.physics.actions(task.operation)
            for task in self.tasks
        ]
        """By task: the actions from which it chooses."""
        self._all = range(len(self.tasks))
        self._stays = [
            n
            for n in self._all
            if self.tasks[n].operation.is_load and not self.tasks[n].operation.is_at_port
        ]
        """By their loads. The unload is the next action."""
        self._exchange = instance.ticks.of(instance.exchange or Fraction(0))
        self.horizon = sum(map(self._longest_wait, self._all))
        earliest_starts = [
            *map(self.physics.release, self.tasks),
            *map(self.physics.available_from, chain(*self.options)),
        ]
        self.horizon += max(earliest_starts) - min([0, *self.past.values()])
        """No two times of an earliest schedule are further apart."""
        self.model = pyo.ConcreteModel("makespan")
        self._variables()
        self._routes()
        self._robots_travel()
        self._arms()
        self._modules_hold_one_wafer()
        self._modules_are_available()
        self._cleaning()
        self._loadlocks()
        self._order_of_releases()
        self._no_overtaking()
        self._queue_limits()
        self._ports()
        self._tardiness()
        self.model.least_makespan = pyo.Objective(expr=self.model.makespan)
        self.objectives = [*self.model.least_tardiness.values(), self.model.least_makespan]
        """From the first level to the last. Only the first is active."""
        for objective in self.objectives[1:]:
            objective.deactivate()

    def _longest_wait(self, n: int) -> int:
        """At its earliest, no action ends longer than this after all that it waits for."""
        physics, task, waits = self.physics, self.tasks[n], [self.physics.longest_move]
        if self.instance.ports and task.operation.is_release:
            waits.append(self._exchange)
        for module, is_load, _ in self.options[n]:
            if is_load:
                waits += physics.clean(module), physics.switch(module)
                stays = (at for at in self._stays if module in (v.module for v in self.options[at]))
                waits += (physics.clean_after(self.tasks[stay]) for stay in stays)
            waits += (physics.transition(module, *pair) for pair in ((0, 1), (1, 0)))
            if not is_load and not task.operation.is_at_port:
                waits.append(physics.window(task, module)[0])
        return max(waits) + max(map(physics.handling, self.options[n]))

    def _variables(self) -> None:
        model, horizon = self.model, self.horizon / self._unit
        model.start = pyo.Var(self._all, bounds=lambda _, n: self._bounds(n))
        # If every time is whole, so is the least makespan, and the solver can round its bound up.
        is_whole = self.instance.common_ticks % self._unit == 0
        model.makespan = pyo.Var(
            bounds=(0, horizon), domain=pyo.Integers if is_whole else pyo.Reals
        )
        choices = [(n, k) for n in self._all for k in range(len(self.options[n]))]
        model.chooses = pyo.Var(choices, domain=pyo.Binary)
        pairs = [pair for pair in combinations(self._all, 2) if not self._are_one_wafers(*pair)]
        model.precedes = pyo.Var(pairs, domain=pyo.Binary)
        for one, two in pairs:
            if one in self.past or two in self.past:
                model.precedes[one, two].bounds = (int(one in self.past),) * 2
        model.one_choice = pyo.Constraint(self._all, rule=lambda _, n: self._share(n) == 1)

    def _bounds(self, n: int) -> tuple[float, float]:
        if n in self.past:
            return self._units(self.past[n]), self._units(self.past[n])
        latest = self.horizon + min([0, *self.past.values()])
        return self._units(self.physics.release(self.tasks[n])), self._units(latest)

    def _routes(self) -> None:
        """A transfer has one robot and a stay has one module, and each keeps its limits."""
        rows = self.model.route = pyo.ConstraintList()
        for n, task in enumerate(self.tasks):
            if task.operation.is_load and task.operation.is_at_port:
                rows.add(self._end(n) <= self.model.makespan)
                continue
            between = self.model.start[n + 1] - self._end(n)
            following = self.options[n + 1]
            if task.operation.is_load:
                for module in sorted({action.module for action in self.options[n]}):
                    rows.add(self._share(n, module=module) == self._share(n + 1, module=module))
                self._stay(rows, n, between)
                continue
            for robot in sorted({action.robot for action in self.options[n] + following}):
                rows.add(self._share(n, robot=robot) - self._share(n + 1, robot=robot) == 0)
            for unload, load in product(self.options[n], following):
                longest = self.physics.longest_hold(unload, load)
                if unload.robot == load.robot and longest is not None:
                    otherwise = 2 - self._is(n, unload) - self._is(n + 1, load)
                    rows.add(
                        between <= self._units(longest) + self._units(self.horizon) * otherwise
                    )

    def _stay(self, rows: Any, load: int, length: Any) -> None:
        """The window is that of the module which the load chooses."""
        task, options = self.tasks[load], self.options[load]
        windows = [self.physics.window(task, action.module) for action in options]
        if len(set(windows)) == 1:
            shortest, longest = windows[0]
            most = None if longest is None else self._units(longest)
            rows.add((self._units(shortest), length, most))
            return
        least = most = 0
        for (shortest, longest), action in zip(windows, options, strict=True):
            is_chosen = self._is(load, action)
            least += self._units(shortest) * is_chosen
            most += self._units(self.horizon if longest is None else longest) * is_chosen
        rows.add(length >= least)
        rows.add(length <= most)

    def _robots_travel(self) -> None:
        """Any two of a robot's actions are apart. Where a detour is quicker than the direct move,
        only neighbours need the direct move."""
        model, physics = self.model, self.physics
        model.travel = pyo.ConstraintList()
        self._on_robot_before = self._orders_by_robot()
        for robot in range(len(self.instance.robots)):
            reached = {
                n: actions
                for n in self._all
                if (actions := [v for v in self.options[n] if v.robot == robot])
            }
            quickest = physics.quickest_moves(
                {action for actions in reached.values() for action in actions}
            )
            rank = {
                n: sum(self._on_robot_before[robot, other, n] for other in reached if other != n)
                for n in reached
            }
            for one, two in permutations(reached, 2):
                if self._are_one_wafers(one, two) and one > two:
                    continue
                not_before = 1 - self._on_robot_before[robot, one, two]
                pairs = list(product(reached[one], reached[two]))
                least = min(quickest[pair] for pair in pairs)
                self._after(model.travel, one, two, least, not_before)
                for first, second in pairs:
                    otherwise = not_before + 2 - self._is(one, first) - self._is(two, second)
                    if quickest[first, second] > least:
                        self._after(model.travel, one, two, quickest[first, second], otherwise)
                    if (move := physics.move(first, second)) > quickest[first, second]:
                        # Each action between them waives the direct move.
                        between = rank[two] - rank[one] - 1 + len(reached) * otherwise
                        self._after(model.travel, one, two, move, otherwise, waived=move * between)

    def _orders_by_robot(self) -> dict[tuple[int, int, int], Any]:
        """1 if the robot does both actions, and the first of them first."""
        model = self.model
        robots = [{action.robot for action in options} for options in self.options]
        model.on_robot_before = pyo.VarList(bounds=(0, 1))
        model.on_one_robot = pyo.ConstraintList()
        orders = {}
        for one, two in permutations(self._all, 2):
            for robot in robots[one] & robots[two] - {NOBODY}:
                order = orders[robot, one, two] = self._before(one, two)
                if len(robots[one] | robots[two]) > 1:
                    factors = order, self._share(one, robot=robot), self._share(two, robot=robot)
                    both = orders[robot, one, two] = model.on_robot_before.add()
                    model.on_one_robot.add(both >= sum(factors) - 2)
                    for factor in factors:
                        model.on_one_robot.add(both <= factor)
        return orders

    def _arms(self) -> None:
        """An unload needs a free arm. The robot holds what it has unloaded and not yet loaded."""
        self.model.arms = pyo.ConstraintList()
        held: dict[tuple[int, int], Any] = {}
        for (robot, one, two), order in self._on_robot_before.items():
            if not self.tasks[two].operation.is_load:
                held[robot, two] = held.get((robot, two), 0) + (
                    -order if self.tasks[one].operation.is_load else order
                )
        for (robot, _), wafers in held.items():
            if not pyo.is_constant(wafers):
                self.model.arms.add(wafers <= self.instance.robots[robot].arms - 1)

    def _modules_hold_one_wafer(self) -> None:
        self.model.vacancy = pyo.ConstraintList()
        for module, one, two, otherwise in self._stays_in_one_module():
            pause = self.physics.clean_after(self.tasks[one])
            if self.physics.changes_recipe(self.tasks[one], self.tasks[two]):
                pause = max(pause, self.physics.switch(module))
            self._after(self.model.vacancy, one + 1, two, pause, otherwise)
            if not self._are_one_wafers(
                one, two
            ):  # The same in terms of the order alone, as a cut.
                self.model.vacancy.add(self._before(two, one + 1) <= otherwise)

    def _modules_are_available(self) -> None:
        """A load waits for the module that it chooses."""
        rows = self.model.availability = pyo.ConstraintList()
        for n, options in enumerate(self.options):
            late = {
                action: ticks
                for action in options
                if (ticks := self.physics.available_from(action))
            }
            if late:
                earliest = sum(ticks * self._is(n, action) for action, ticks in late.items())
                rows.add(self.model.start[n] >= earliest / self._unit)

    def _cleaning(self) -> None:
        """Two stays in a module lie in one run, or have time for a clean between them."""
        model, physics = self.model, self.physics
        pairs = [entry for entry in self._stays_in_one_module() if physics.clean(entry[0])]
        model.in_one_run = run = pyo.Var([entry[:3] for entry in pairs], domain=pyo.Binary)
        model.cleaning = pyo.ConstraintList()
        earlier: dict[tuple[str, int], list[int]] = {}
        for module, one, two, otherwise in pairs:
            clean = physics.clean(module)
            self._after(
                model.cleaning, one + 1, two, clean, otherwise, waived=clean * run[module, one, two]
            )
            earlier.setdefault((module, two), []).append(one)
        for (module, last), others in earlier.items():
            every = physics.clean_every(module)
            model.cleaning.add(sum(run[module, one, last] for one in others) <= every - 1)
            for first, middle in permutations(others, 2):
                if (module, first, middle) in run:
                    model.cleaning.add(
                        run[module, first, last]
                        >= run[module, first, middle] + run[module, middle, last] - 1
                    )

    def _loadlocks(self) -> None:
        self.model.loadlock = pyo.ConstraintList()
        pairs = permutations([n for n in self._all if n not in self.past], 2)
        for loadlock, (one, two) in product(self.instance.loadlocks, pairs):
            for first, second in product(self.options[one], self.options[two]):
                if first.robot != second.robot and {first.module, second.module} <= {
                    *loadlock.slots
                }:
                    otherwise = (
                        self._before(two, one) + 2 - self._is(one, first) - self._is(two, second)
                    )
                    transition = self.physics.transition(first.module, first.robot, second.robot)
                    self._after(self.model.loadlock, one, two, transition, otherwise)

    def _order_of_releases(self) -> None:
        """With `in_order` the types leave in their order. Wafers that may overtake are alike, so
        those of a type can be numbered as they leave."""
        self.model.releases = pyo.ConstraintList()
        releases = [n for n in self._all if self.tasks[n].operation.is_release]
        for one, two in combinations(releases, 2):
            are_alike = self.tasks[one].type == self.tasks[two].type
            if self.instance.overtaking if are_alike else self.instance.in_order:
                self._no_later(self.model.releases, one, two)

    def _no_overtaking(self) -> None:
        self.model.queues = pyo.ConstraintList()
        loads = [n for n in self._all if self.tasks[n].operation.is_load and n not in self.past]
        for one, two in () if self.instance.overtaking else combinations(loads, 2):
            first, second = self.tasks[one], self.tasks[two]
            is_one_step = first.type == second.type and first.operation == second.operation
            are_ends = first.operation.is_at_port and second.operation.is_at_port
            if is_one_step or (are_ends and self.instance.in_order):
                self._no_later(self.model.queues, one, two)

    def _queue_limits(self) -> None:
        """From the end of a process, in whichever module, to the end of a later load."""
        rows = self.model.queue_limits = pyo.ConstraintList()
        for load in self._stays:
            task = self.tasks[load]
            step = self.instance.types[task.type].route[task.operation.step - 1]
            if step.max_queue is not None:
                steps_on = step.queue_until - task.operation.step if step.queue_until else 1
                process = sum(
                    self.physics.window(task, action.module)[0] * self._is(load, action)
                    for action in self.options[load]
                )
                longest = (process + self.instance.ticks.of(step.max_queue)) / self._unit
                rows.add(self._end(load + 2 * steps_on) - self._end(load) <= longest)

    def _ports(self) -> None:
        """The lots of one port form a chain, and there are only so many chains."""
        model, lots = self.model, range(len(self.instance.types))
        if not self.instance.ports or self.instance.ports >= len(lots):
            return
        inside = {self.tasks[n].type for n in self.past}
        pairs = [(one, two) for one, two in permutations(lots, 2) if two not in inside]
        model.takes_port_of = takes = pyo.Var(pairs, domain=pyo.Binary)
        rows = model.ports = pyo.ConstraintList()
        rows.add(sum(takes.values()) >= len(lots) - self.instance.ports)
        for lot, side in product(lots, (0, 1)):
            if own := [takes[pair] for pair in pairs if pair[side] == lot]:
                rows.add(sum(own) <= 1)
        for one, two in pairs:
            releases = [n for n in self._of_lot(two) if self.tasks[n].operation.is_release]
            for load, unload in product(self._last_loads(one), releases):
                self._after(rows, load, unload, self._exchange, 1 - takes[one, two])

    def _tardiness(self) -> None:
        """The greatest of each priority that has a lot with a due time, from the highest down."""
        model, instance = self.model, self.instance
        levels = range(len(instance.levels))
        model.tardiness = pyo.Var(levels, bounds=(0, None), domain=model.makespan.domain)
        model.due = pyo.ConstraintList()
        for level, (_, lots) in enumerate(instance.levels):
            for lot in lots:
                due = self._units(instance.ticks.of(instance.types[lot].due or Fraction(0)))
                for load in self._last_loads(lot):
                    model.due.add(self._end(load) - due <= model.tardiness[level])
        model.least_tardiness = pyo.Objective(levels, rule=lambda _, n: model.tardiness[n])

    def _of_lot(self, lot: int) -> list[int]:
        return [n for n in self._all if self.tasks[n].type == lot]

    def _last_loads(self, lot: int) -> list[int]:
        """Of each of its wafers."""
        operations = ((n, self.tasks[n].operation) for n in self._of_lot(lot))
        return [n for n, operation in operations if operation.is_at_port and operation.is_load]

    def _no_later(self, rows: Any, one: int, two: int) -> None:
        self.model.precedes[one, two].setlb(1)
        rows.add(self.model.start[one] <= self.model.start[two])

    def _stays_in_one_module(self) -> Iterator[tuple[str, int, int, Any]]:
        """A module, two loads, and what is 0 if they come there in that order."""
        for one, two in permutations(self._stays, 2):
            if self._are_one_wafers(one, two) and one > two:
                continue
            first, second = ({action.module for action in self.options[n]} for n in (one, two))
            for module in sorted(first & second):
                elsewhere = 2 - self._share(one, module=module) - self._share(two, module=module)
                yield module, one, two, self._before(two, one) + elsewhere

    def _after(
        self, rows: Any, one: int, two: int, ticks: int, otherwise: Any, waived: Any = 0
    ) -> None:
        """`two` starts so long after `one` ends, unless `otherwise` is 1 or more."""
        waiver = (self.horizon + ticks) * otherwise + waived
        rows.add(self.model.start[two] - self._end(one) >= (ticks - waiver) / self._unit)

    def _before(self, one: int, two: int) -> Any:
        if self._are_one_wafers(one, two):
            return int(one < two)
        return self.model.precedes[one, two] if one < two else 1 - self.model.precedes[two, one]

    def _are_one_wafers(self, one: int, two: int) -> bool:
        first, second = self.tasks[one], self.tasks[two]
        return (first.type, first.wafer) == (second.type, second.wafer)

    def _is(self, n: int, action: Action) -> Any:
        return self.model.chooses[n, self.options[n].index(action)]

    def _share(self, n: int, **wanted: object) -> Any:
        """1 if the action's choice has that module or robot."""
        fitting = (v for v in self.options[n] if all(getattr(v, k) == wanted[k] for k in wanted))
        return sum(self._is(n, action) for action in fitting)

    def _end(self, n: int) -> Any:
        handling = sum(self.physics.handling(v) * self._is(n, v) for v in self.options[n])
        return self.model.start[n] + handling / self._unit

    def _units(self, ticks: int) -> float:
        return ticks / self._unit
