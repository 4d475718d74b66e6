"""An order of actions as a temporal network with uncertainty."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from itertools import chain
from typing import NamedTuple

from robotorder.clock import Clock
from robotorder.rulebook import Rulebook
from robotorder.start import Done
from robotorder.stress.orders import Order
from robotorder.temporal.conflicts import Conflict
from robotorder.temporal.network import Constraint, Link, Network
from robotorder.timing.lot_graph import graph_of
from robotorder.timing.lots import tasks_of, with_needed_cleans
from wafertool.model.actions import Task

BEGIN, END = 0, 1
"""The nodes before and after all actions. The start of the task at position n is node 2 + n."""
FIRST_START = 2


class Moment(NamedTuple):
    """So many ticks after a node. A fixed time needs no node of its own."""

    node: int
    ticks: int = 0


class Overrun(NamedTuple):
    """The cause of a link."""

    position: int
    is_process: bool
    """If so it is of the process that this load begins, and otherwise of the action."""
    ticks: int


class Limit(NamedTuple):
    """The cause of a constraint: `max_delay` before this unload, or `max_hold` before this load."""

    position: int
    queue_from: int = 0
    """If set, it is the `max_queue` of that step, which this load closes."""


class OrderNetwork:
    """Its times are in ticks."""

    def __init__(self, order: Order) -> None:
        self.order, self.rules = order, (rules := order.rules())
        self.tasks = with_needed_cleans(rules, tasks_of(rules, order.events))
        self.time_0 = max([0, *(-rules.ticks(each.end) for each in rules.start.wafers)])
        """After BEGIN, which the processes that are running then must not precede."""
        self._positions = [0, len(self.tasks), *range(len(self.tasks))]
        """By node: the position of the task that it belongs to."""
        self._constraints: list[Constraint] = []
        self._links: list[Link] = []
        self.ends: list[Moment] = []
        """By position."""
        self.process_ends: dict[int, Moment] = {}
        """By the position of the load."""
        self.first_process_ends: dict[Done, Moment] = {}
        """Of the wafers in the tool at time 0."""
        for position, task in enumerate(self.tasks):
            self._add_times(position, task)
        self._add_arcs()
        self._add_queue_limits()
        self.network = Network(len(self._positions), self._constraints, self._links)

    def first(self, count: int) -> Network:
        """The network of the first `count` actions alone."""
        kept = [position < count for position in self._positions]
        constraints = [each for each in self._constraints if kept[each.first] and kept[each.second]]
        return Network(len(kept), constraints, [link for link in self._links if kept[link.end]])

    @staticmethod
    def limits_in(conflict: Conflict) -> list[Limit]:
        """In the order of the actions. There is one, since nothing else sets a latest time."""
        return sorted(each.cause for each in conflict.uses if isinstance(each.cause, Limit))

    def name_of(self, limit: Limit) -> str:
        """Such as "max_delay at step 2 of A (PM2)"."""
        instance, task = self.rules.instance, self.tasks[limit.position]
        if limit.queue_from:
            return f"max_queue at {instance.types[task.type].place(limit.queue_from)}"
        if not task.operation.is_load:
            return f"max_delay at {instance.types[task.type].place(task.operation.step)}"
        robot = instance.robots[task.robot]
        return f"max_hold of robot {robot.name}" if instance.inner_robots else "max_hold"

    def _add_times(self, position: int, task: Task) -> None:
        rules, instance, action = self.rules, self.rules.instance, task.action()
        overrun = Overrun(position, False, self._ticks(instance.robots[task.robot].overrun))
        end = self._after(Moment(FIRST_START + position), rules.duration(action), overrun)
        self.ends.append(end)
        if task.operation.is_load and not task.operation.is_at_port:
            step = instance.types[task.type].route[task.operation.step - 1]
            process, _ = rules.window(action.module, task.type, task.operation.step)
            overrun = Overrun(position, True, self._ticks(step.overrun))
            self.process_ends[position] = self._after(end, process, overrun)

    def _add_arcs(self) -> None:
        """The rulebook counts from start to start. Here all counts from the actual ends."""
        without_queues = Rulebook(self.rules.instance, replace(self.rules.start, queued={}))
        waits_for, limits, earliest, latest = graph_of(without_queues, self.tasks, Clock())
        inside = {(each.task.type, each.task.wafer): each for each in self.rules.start.wafers}
        last_of_robot = {task.robot: position for position, task in enumerate(self.tasks)}
        for position, (arcs, closed) in enumerate(zip(waits_for, limits, strict=True)):
            start = FIRST_START + position
            for arc in arcs:
                if arc.kind == "process":
                    self._not_before(start, self.process_ends[arc.before])
                elif arc.ticks:
                    self._not_before(start, self._after_the_end(arc.before, arc.ticks))
                else:  # Two actions of a queue keep their order.
                    self._not_before(start, Moment(FIRST_START + arc.before))
            if earliest[position] or not arcs:
                self._not_before(start, Moment(BEGIN, self.time_0 + earliest[position]))
            done = inside.pop((self.tasks[position].type, self.tasks[position].wafer), None)
            if done and done.task.operation.is_load:
                self._add_first_stay(done, position, latest.get(position))
            elif position in latest:  # A log begins with this wafer on an arm.
                most = self.time_0 + latest[position]
                self._constraints.append(Constraint(BEGIN, start, most, Limit(position)))
            for limit in (arc for arc in closed if arc.kind != "queue"):
                node, ticks = self._deadline(limit.after, -limit.ticks)
                self._constraints.append(Constraint(node, start, ticks, Limit(position)))
        for position in last_of_robot.values():
            self._not_before(END, self.ends[position])

    def _add_queue_limits(self) -> None:
        """From the actual end of a process to the actual end of a later load."""
        first = ((done.task, end) for done, end in self.first_process_ends.items())
        later = ((self.tasks[position], end) for position, end in self.process_ends.items())
        process_ends = {(*task[:2], task.operation.step): end for task, end in chain(first, later)}
        for position, task in enumerate(self.tasks):
            for opens, closes, seconds in self.rules.instance.types[task.type].queue_limits:
                is_closed = task.operation.is_load and task.operation.step == closes
                if is_closed and (opened := process_ends.get((*task[:2], opens))):
                    end, cause = self.ends[position], Limit(position, opens)
                    most = opened.ticks + self.rules.ticks(seconds) - end.ticks
                    self._constraints.append(Constraint(opened.node, end.node, most, cause))

    def _add_first_stay(self, done: Done, unload: int, latest: int | None) -> None:
        """`latest` holds if its process does not overrun."""
        rules, (task, end) = self.rules, done
        step = rules.instance.types[task.type].route[task.operation.step - 1]
        process, _ = rules.window(task.pool[0], task.type, task.operation.step)
        loaded = Moment(BEGIN, self.time_0 + rules.ticks(end))
        ended = self._after(loaded, process, Overrun(unload, True, self._ticks(step.overrun)))
        self.first_process_ends[done] = ended
        self._not_before(FIRST_START + unload, ended)
        if latest is not None:
            most = ended.ticks + latest - rules.ticks(end) - process
            self._constraints.append(
                Constraint(ended.node, FIRST_START + unload, most, Limit(unload))
            )

    def _after_the_end(self, position: int, from_its_start: int) -> Moment:
        node, ticks = self.ends[position]
        return Moment(
            node, ticks + from_its_start - self.rules.duration(self.tasks[position].action())
        )

    def _deadline(self, position: int, from_its_start: int) -> Moment:
        """For the same wafer's next action."""
        if position not in self.process_ends:
            return self._after_the_end(position, from_its_start)
        task, (node, ticks) = self.tasks[position], self.process_ends[position]
        stay = self.rules.shortest_stay(task.action(), task.type, task.operation.step)
        return Moment(node, ticks + from_its_start - stay)

    def _after(self, moment: Moment, least: int, overrun: Overrun) -> Moment:
        least += moment.ticks
        if not overrun.ticks:
            return Moment(moment.node, least)
        node = len(self._positions)
        self._positions.append(overrun.position)
        self._links.append(Link(moment.node, node, least, least + overrun.ticks, overrun))
        return Moment(node)

    def _not_before(self, node: int, moment: Moment) -> None:
        self._constraints.append(Constraint(node, moment.node, -moment.ticks))

    def _ticks(self, seconds: Fraction | None) -> int:
        return self.rules.ticks(seconds or Fraction(0))
