"""The event graph of a lot's order of actions: a node for each task, an arc for each constraint."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

from robotorder.clock import Clock
from robotorder.rulebook import Rulebook
from robotorder.start import Done
from robotorder.timing.arcs import Arc, arcs_by_the_rules
from robotorder.timing.order import Span
from robotorder.timing.ports import handovers
from wafertool.model.actions import Action, Operation, Task
from wafertool.model.instance import Rule


class LotGraph(NamedTuple):
    """Each is by the position of a task."""

    waits_for: list[list[Arc]]
    """The arcs from earlier tasks to it."""
    limits: list[tuple[Arc, ...]]
    """The arcs of the limits that it closes, back to the tasks that opened them."""
    earliest: list[int]
    """From time 0, by its release, its module's return, and what has already happened."""
    latest: dict[int, int]
    """From time 0, if it ends a limit that is already running."""


def graph_of(
    rules: Rulebook, tasks: Sequence[Task], clock: Clock, *, keeps_order: bool = False
) -> LotGraph:
    """With `keeps_order` the tasks all start in their order, even those of different robots.

    It raises a `NoPortError` if the order opens too many lots.
    """
    order = _LotOrder(rules, tasks, clock)
    graph = LotGraph([[] for _ in tasks], [()] * len(tasks), _earliest(rules, tasks), {})
    queues = (rules.queue(task.type, task.operation) for task in tasks)
    for span in order.in_a_row([True] * len(tasks) if keeps_order else queues):
        graph.waits_for[span.second].append(Arc(*span, 0, "move"))
    spoiled = {done.task[:2] for done in rules.start.spoiled}
    for arc in clock.checking(arcs_by_the_rules(order)):
        if arc.before in order.past or arc.after in order.past:
            _bound_by_the_past(rules, graph, arc, order.past)
        elif arc.before < arc.after:
            graph.waits_for[arc.after].append(arc)
        elif tasks[arc.before][:2] not in spoiled:
            graph.limits[arc.before] += (arc,)
    if Rule.MAX_QUEUE in rules.in_force:
        _add_queue_limits(rules, tasks, graph)
    for lot, loads, unload in handovers(rules, tasks) if rules.ports else ():
        for load in loads:
            ticks = rules.duration(tasks[load].action()) + rules.exchange
            graph.waits_for[unload].append(Arc(load, unload, 0, ticks, "exchange"))
        if lot in rules.start.ended:
            ready = rules.ticks(rules.start.ended[lot]) + rules.exchange
            graph.earliest[unload] = max(graph.earliest[unload], ready)
    return graph


def _add_queue_limits(rules: Rulebook, tasks: Sequence[Task], graph: LotGraph) -> None:
    start = rules.start
    spoiled = {done.task[:2] for done in start.spoiled}
    loads: dict[tuple[int, int, int], int | Done] = {
        (*load.task[:2], load.task.operation.step): load
        for wafer, opening_loads in start.queued.items()
        if wafer not in start.unlimited
        for load in opening_loads
    }
    """By type, wafer and step: its position, or the action itself if it is past."""
    for position, task in enumerate(tasks):
        if not task.operation.is_load or task[:2] in spoiled:
            continue
        loads[*task[:2], task.operation.step] = position
        for limit in rules.instance.types[task.type].queue_limits:
            opening = loads.get((*task[:2], limit.opens))
            if limit.closes != task.operation.step or opening is None:
                continue
            first = opening.task if isinstance(opening, Done) else tasks[opening]
            most = rules.longest_queue(first.action(), task.type, limit)
            most -= rules.duration(task.action())
            if isinstance(opening, Done):
                _not_after(graph, position, rules.began(opening) + most)
            else:
                graph.limits[position] += (Arc(position, opening, 0, -most, "queue"),)


def _not_after(graph: LotGraph, position: int, latest: int) -> None:
    graph.latest[position] = min(latest, graph.latest.get(position, latest))


def _earliest(rules: Rulebook, tasks: Sequence[Task]) -> list[int]:
    @cache
    def not_before(index: int, operation: Operation, place: str) -> int:
        available = rules.available_from(place) if operation.is_load else 0
        return max(rules.not_before(index, operation), available)

    return [not_before(task.type, task.operation, task.pool[0]) for task in tasks]


def _bound_by_the_past(
    rules: Rulebook, graph: LotGraph, arc: Arc, past: Mapping[int, Done]
) -> None:
    """What has begun cannot move, so an arc from it or to it is a bound on one start."""
    if done := past.get(arc.before):
        ready = rules.began(done) + arc.ticks
        if arc.kind == "process" and done in rules.start.kept:
            ready = max(ready, rules.ticks(rules.start.kept[done]))
        graph.earliest[arc.after] = max(graph.earliest[arc.after], ready)
    elif (done := past[arc.after]) not in rules.start.unlimited:
        _not_after(graph, arc.before, rules.began(done) - arc.ticks)


class _LotOrder:
    """The `Neighbours` of a lot. The past actions that still matter are numbered after its own."""

    def __init__(self, rules: Rulebook, tasks: Sequence[Task], clock: Clock) -> None:
        self.rules, self.tasks, self._clock, start = rules, list(tasks), clock, rules.start
        self.actions = [task.action() for task in clock.checking(tasks)]
        self.past: dict[int, Done] = {}
        self.cleans = {position for position, task in enumerate(tasks) if task.follows_clean}
        modules = [action.module for action in self.actions]
        self.moves = self.in_a_row((task.robot for task in tasks), start.robots)
        self.spans_at_loadlocks = self.in_a_row(map(rules.loadlock, modules), start.loadlocks)
        inside = {(done.task.type, done.task.wafer): done for done in start.wafers}
        legs = self.in_a_row(((task.type, task.wafer) for task in tasks), inside)
        self.stays = [leg for leg in legs if self.actions[leg.first].is_load]
        self.transfers = [leg for leg in legs if not self.actions[leg.first].is_load]
        ports = rules.instance.source, rules.instance.sink
        visits = self.in_a_row((None if name in ports else name for name in modules), start.emptied)
        self.pauses = [span for span in visits if self.actions[span.second].is_load]

    def actions_of(self, span: Span) -> tuple[Action, Action]:
        return self.actions[span.first], self.actions[span.second]

    def in_a_row(
        self, keys: Iterable[Hashable], last_actions: Mapping[Any, Done] | None = None
    ) -> list[Span]:
        """To each task from the last one with its key, unless that is None."""
        last, spans = {key: self._number(done) for key, done in (last_actions or {}).items()}, []
        for position, key in enumerate(keys):
            if key is not None:
                if key in last:
                    spans.append(Span(last[key], position, 0))
                last[key] = position
        self._clock.check()
        return spans

    def _number(self, done: Done) -> int:
        self.past[len(self.tasks)] = done
        self.tasks.append(done.task)
        self.actions.append(done.task.action())
        return len(self.tasks) - 1
