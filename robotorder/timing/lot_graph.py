"""The event graph of a lot's order of actions: a node for each task, an arc for each constraint."""

from __future__ import annotations

from collections.abc import Sequence

from robotorder.clock import Clock
from robotorder.rulebook import Rulebook
from robotorder.timing.arcs import Arc
from wafertool.model.actions import Action, Task


def graph_of(
    rules: Rulebook, tasks: Sequence[Task], clock: Clock, *, keeps_order: bool
) -> tuple[list[list[Arc]], list[Arc | None]]:
    """For each task: the arcs from earlier tasks to it, and that of its wafer's limit, if any."""
    of_robot: dict[int, int] = {}
    of_wafer: dict[tuple[int, int], int] = {}
    of_module: dict[str, int] = {}
    of_loadlock: dict[str, int] = {}
    waits_for: list[list[Arc]] = []
    limits: list[Arc | None] = []
    actions: list[Action] = []
    for position, task in enumerate(clock.checking(tasks)):
        index, wafer, operation, action = task.type, task.wafer, task.operation, task.action()
        actions.append(action)
        arcs = [Arc(position - 1, position, 0, 0, "move")] if keeps_order and position else []
        longest = None
        if (last := of_robot.get(action.robot)) is not None:
            kind, ticks = rules.robot_gap(actions[last], action)
            arcs.append(Arc(last, position, 0, ticks, kind))
        if loadlock := rules.loadlock(action.module):
            last = of_loadlock.get(loadlock)
            if last is not None and (gap := rules.loadlock_gap(actions[last], action)):
                arcs.append(Arc(last, position, 0, gap.ticks, gap.kind))
            of_loadlock[loadlock] = position
        if (
            action.is_load
            and not operation.is_at_port
            and (last := of_module.get(action.module)) is not None
        ):
            changes_type = tasks[last].type != index
            kind, ticks = rules.shortest_pause(
                actions[last], changes_type=changes_type, cleans=task.follows_clean
            )
            arcs.append(Arc(last, position, 0, ticks, kind))
        own = of_wafer.get((index, wafer), position)
        if action.is_load:
            longest = rules.longest_transfer(actions[own], action)
        elif not operation.is_release:
            stay = actions[own], index, operation.step
            arcs.append(Arc(own, position, 0, rules.shortest_stay(*stay), "process"))
            longest = rules.longest_stay(*stay)
        elif rules.instance.in_order and (last := of_module.get(action.module)) is not None:
            arcs.append(Arc(last, position, 0, 0, "move"))
        waits_for.append(arcs)
        limits.append(None if longest is None else Arc(position, own, 0, -longest, "limit"))
        of_robot[action.robot] = of_wafer[index, wafer] = position
        if not action.is_load:
            of_module[action.module] = position
    return waits_for, limits
