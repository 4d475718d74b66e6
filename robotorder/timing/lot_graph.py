"""The event graph of a lot's order of actions: a node for each task, an arc for each constraint."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from typing import NamedTuple, TypeVar

from robotorder.clock import Clock
from robotorder.rulebook import Rulebook
from robotorder.start import Done
from robotorder.timing.arcs import Arc
from wafertool.model.actions import Task

_Key = TypeVar("_Key")


class LotGraph(NamedTuple):
    """Each is by the position of a task."""

    waits_for: list[list[Arc]]
    """The arcs from earlier tasks to it."""
    limits: list[Arc | None]
    """The arc of its wafer's limit, back to the wafer's last task."""
    earliest: list[int]
    """From time 0, by its release and by what has already happened."""
    latest: dict[int, int]
    """From time 0, if it ends a limit that is already running."""


def graph_of(
    rules: Rulebook, tasks: Sequence[Task], clock: Clock, *, keeps_order: bool = False
) -> LotGraph:
    """With `keeps_order` the tasks all start in their order, even those of different robots."""
    start, every_task = rules.start, list(tasks)
    past: dict[int, Done] = {}
    """The actions that have begun and still matter. Their positions follow those of the tasks."""

    def positions(last_actions: Mapping[_Key, Done]) -> dict[_Key, int]:
        numbered = dict(enumerate(last_actions.values(), len(every_task)))
        past.update(numbered)
        every_task.extend(each.task for each in numbered.values())
        return dict(zip(last_actions, numbered, strict=True))

    of_robot, of_module = positions(start.robots), positions(start.emptied)
    of_loadlock = positions(start.loadlocks)
    of_wafer = positions({(each.task.type, each.task.wafer): each for each in start.wafers})
    of_queue: dict[Hashable, int] = {}
    actions = [task.action() for task in clock.checking(every_task)]
    graph = LotGraph([], [], [], {})
    for position, task in enumerate(clock.checking(tasks)):
        index, wafer, operation, action = task.type, task.wafer, task.operation, actions[position]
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
            changes_type = every_task[last].type != index
            kind, ticks = rules.shortest_pause(
                actions[last], changes_type=changes_type, cleans=task.follows_clean
            )
            arcs.append(Arc(last, position, 0, ticks, kind))
        if queue := rules.queue(index, operation):
            if queue in of_queue:
                arcs.append(Arc(of_queue[queue], position, 0, 0, "move"))
            of_queue[queue] = position
        own = of_wafer.get((index, wafer), position)
        if action.is_load:
            longest = rules.longest_transfer(actions[own], action)
        elif not operation.is_release:
            stay = actions[own], index, operation.step
            arcs.append(Arc(own, position, 0, rules.shortest_stay(*stay), "process"))
            longest = rules.longest_stay(*stay)
        graph.waits_for.append(arcs)
        graph.limits.append(None if longest is None else Arc(position, own, 0, -longest, "limit"))
        graph.earliest.append(
            rules.not_before(index, operation) if start.now or operation.is_release else 0
        )
        if past:
            _fix_the_past(rules, graph, past)
        of_robot[action.robot] = of_wafer[index, wafer] = position
        if not action.is_load:
            of_module[action.module] = position
    return graph


def _fix_the_past(rules: Rulebook, graph: LotGraph, past: Mapping[int, Done]) -> None:
    """Turn the last task's arcs from and to the past into bounds on its start."""
    arcs, limit = graph.waits_for[-1], graph.limits[-1]
    waits = [rules.began(past[arc.before]) + arc.ticks for arc in arcs if arc.before in past]
    stays = (past[arc.before] for arc in arcs if arc.before in past and arc.kind == "process")
    waits += [rules.ticks(rules.start.kept[load]) for load in stays if load in rules.start.kept]
    graph.earliest[-1] = max([graph.earliest[-1], *waits])
    graph.waits_for[-1] = [arc for arc in arcs if arc.before not in past]
    if limit and (done := past.get(limit.after)):
        graph.limits[-1] = None
        if done not in rules.start.unlimited:
            graph.latest[limit.before] = rules.began(done) - limit.ticks
