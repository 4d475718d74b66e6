"""From the search's actions, which know only stages, to those of numbered wafers."""

from __future__ import annotations

import copy
from collections.abc import Iterator, Sequence

from robotorder.clock import Clock
from robotorder.kernels.arrays import Small
from robotorder.states.encoding import Encoding
from robotorder.states.first_state import held_by
from robotorder.states.layout import ARM, MODULE, PORT, ROBOT, STAGE
from robotorder.states.tables import LOAD
from robotorder.timing.lots import earliest_starts, events_of
from wafertool.model.actions import Task
from wafertool.schedules.events import AnyEvent


class Decoder:
    """Follows the wafers through the actions. A row has the columns ROBOT to MODULE."""

    def __init__(self, encoding: Encoding) -> None:
        self._stages, self._instance = encoding.stages, encoding.rules.instance
        self._pools = [(place,) for place in encoding.places]
        start, first_stage = encoding.rules.start, encoding.tables.first_stage.tolist()
        pairs = zip(self._instance.types, start.left, strict=True)
        self._released = [each.quantity - left for each, left in pairs]
        loads = (task for task, _ in start.wafers if task.operation.is_load)
        self._inside = {encoding.number[task.pool[0]]: task.wafer for task in loads}
        self._held = [
            [
                (first_stage[t.type] + t.operation.step + 1, t.wafer)
                for t, _ in held_by(start, robot)
            ]
            for robot in encoding.robots
        ]
        """By robot: the stage to which each wafer goes, and the wafer, in the order of the arms."""
        self._turns = dict.fromkeys((task.type, task.wafer) for task, _ in start.wafers)
        """The wafers in the tool in the order of their first loads, which ranks them."""

    def copy(self) -> Decoder:
        twin = copy.copy(self)
        twin._released, twin._inside = list(self._released), dict(self._inside)
        twin._held, twin._turns = list(map(list, self._held)), dict(self._turns)
        return twin

    def task(self, row: Sequence[int]) -> Task:
        """If that were the next action."""
        robot, kind, _, stage, arm, cleans, module = row
        index, step, _, _ = self._stages[stage]
        if kind == LOAD:
            _, wafer = self._held[robot][arm]
        else:
            wafer = self._inside[module] if step else self._released[index]
        operation = self._instance.operations[index][2 * step - (kind == LOAD)]
        task = Task(index, wafer, operation, 0, self._pools[module], robot)
        if not cleans:
            return task
        return (
            task._replace(follows_clean=True)
            if kind == LOAD
            else task._replace(port_from=row[PORT] - 1)
        )

    def do(self, row: Sequence[int]) -> Task:
        task, held = self.task(row), self._held[row[ROBOT]]
        if task.operation.is_load:
            del held[row[ARM]]
            self._inside[row[MODULE]] = task.wafer
            self._turns[task.type, task.wafer] = None
            if task.operation.is_at_port:
                del self._turns[task.type, task.wafer]
        else:
            self._released[task.type] += task.operation.is_release
            held.append((row[STAGE] + 1, task.wafer))
            held.sort(key=self._arm_order)
        return task

    def _arm_order(self, entry: tuple[int, int]) -> tuple[int, int]:
        stage, wafer = entry
        if self._instance.overtaking:
            return -stage, 0
        key = self._stages[stage].type, wafer
        return -stage, [*self._turns, key].index(key)


def tasks_in(encoding: Encoding, rows: Small) -> Iterator[Task]:
    decoder = Decoder(encoding)
    return (decoder.do(row.tolist()) for row in rows)


def events_in_order(encoding: Encoding, rows: Small) -> list[AnyEvent]:
    """At the times that the search gave them, if its tables are not rounded."""
    tasks = list(tasks_in(encoding, rows))
    starts = earliest_starts(encoding.rules, tasks, Clock(), keeps_order=True)
    assert starts
    return events_of(encoding.rules, tasks, starts)
