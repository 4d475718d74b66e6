"""From the search's actions, which know only stages, to those of numbered wafers."""

from __future__ import annotations

import math
from collections.abc import Iterator

from robotorder.clock import Clock
from robotorder.kernels.arrays import Small
from robotorder.makespan.first_state import held_by
from robotorder.makespan.tables import LOAD, Encoding
from robotorder.timing.lots import earliest_starts, events_of
from wafertool.model.actions import Task
from wafertool.schedules.events import AnyEvent


def tasks_in(encoding: Encoding, rows: Small) -> Iterator[Task]:
    stages, places, instance = encoding.stages, encoding.places, encoding.rules.instance
    operations = {
        (n, s.step, s.is_load): s for n, own in enumerate(instance.operations) for s in own
    }
    pools = [(place,) for place in places]
    start, first_stage = encoding.rules.start, encoding.tables.first_stage.tolist()
    released = [each.quantity - left for each, left in zip(instance.types, start.left, strict=True)]
    inside = {encoding.number[t.pool[0]]: t.wafer for t, _ in start.wafers if t.operation.is_load}
    held = [
        [(first_stage[t.type] + t.operation.step + 1, t.wafer) for t, _ in held_by(start, robot)]
        for robot in encoding.robots
    ]
    """By robot: the stage to which each wafer goes, and the wafer, in the order of the arms."""
    turns = {(task.type, task.wafer): turn for turn, (task, _) in enumerate(start.wafers)}
    """The order of the first loads, if no wafer may overtake."""

    def arm_order(entry: tuple[int, int]) -> tuple[int, float]:
        stage, wafer = entry
        return -stage, 0 if instance.overtaking else turns.get(
            (stages[stage].type, wafer), math.inf
        )

    for row in rows:
        robot, kind, _, stage, arm, cleans, module = row.tolist()
        index, step, _, _ = stages[stage]
        if kind == LOAD:
            _, wafer = held[robot].pop(arm)
            inside[module] = wafer
            turns.setdefault((index, wafer), len(turns))
        else:
            wafer = inside[module] if step else released[index]
            released[index] += not step
            held[robot].append((stage + 1, wafer))
            held[robot].sort(key=arm_order)
        operation = operations[index, step, kind == LOAD]
        yield Task(index, wafer, operation, 0, pools[module], robot, bool(cleans))


def events_in_order(encoding: Encoding, rows: Small) -> list[AnyEvent]:
    """At the times that the search gave them, if its tables are not rounded."""
    tasks = list(tasks_in(encoding, rows))
    starts = earliest_starts(encoding.rules, tasks, Clock(), keeps_order=True)
    assert starts
    return events_of(encoding.rules, tasks, starts)
