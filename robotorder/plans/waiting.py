"""The least waiting at a given order of actions and makespan.

Every constraint bounds the difference of two starts. So this is the dual of a minimum-cost flow,
and its vertices are whole ticks.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import chain
from typing import NamedTuple

from robotorder.clock import Clock
from robotorder.plans.orders import TimedOrder
from robotorder.timing.lot_graph import graph_of
from robotorder.timing.lots import end_of


class Postponements(NamedTuple):
    """An LP. Each variable says by how much a task starts after its earliest."""

    costs: Sequence[int]
    most: Sequence[int]
    differences: Sequence[tuple[int, int, int]]
    """Two positions, and the least that the second variable less the first may be."""

    def allow(self, values: Sequence[int]) -> bool:
        within = all(0 <= value <= most for value, most in zip(values, self.most, strict=True))
        return within and all(values[b] - values[a] >= least for a, b, least in self.differences)


Solver = Callable[[Postponements, Clock], Sequence[float]]
"""Gives an optimal vertex, or nothing."""


def least_waiting(earliest: TimedOrder, solve: Solver, clock: Clock) -> TimedOrder | None:
    """The least total delay at steps with a limit, and then the least total time in the tool.

    None if the solver gives no answer that is exact once it is rounded.
    """
    rules, tasks, starts = earliest
    graph, unit, end = graph_of(rules, tasks, Clock()), rules.common_ticks, end_of(*earliest)
    latest = [end - rules.duration(task.action()) for task in tasks]
    for position, deadline in chain(graph.latest.items(), _due_times(earliest)):
        latest[position] = min(latest[position], deadline)
    arcs = [*chain(*graph.waits_for), *chain(*graph.limits)]
    problem = Postponements(
        _costs(earliest),
        [(last - first) // unit for first, last in zip(starts, latest, strict=True)],
        [(a, b, (ticks + starts[a] - starts[b]) // unit) for a, b, _, ticks, _ in arcs],
    )
    values = list(map(round, solve(problem, clock))) if arcs else [0] * len(tasks)
    if not values or not problem.allow(values):
        return None
    later = [start + unit * value for start, value in zip(starts, values, strict=True)]
    return earliest._replace(starts=later)


def _due_times(order: TimedOrder) -> Iterator[tuple[int, int]]:
    """The latest starts of loads at the sink. A lot may be as late as it is, and no later."""
    rules, ends = order.rules, dict[int, int]()
    at_the_sink = [
        (position, task, rules.duration(task.action()))
        for position, task in enumerate(order.tasks)
        if task.operation.is_at_port and task.operation.is_load
    ]
    for position, task, duration in at_the_sink:
        if (due := rules.instance.types[task.type].due_time) is not None:
            end = order.starts[position] + duration
            ends[task.type] = max(end, ends.get(task.type, rules.ticks(due)))
    return ((at, ends[task.type] - time) for at, task, time in at_the_sink if task.type in ends)


def _costs(order: TimedOrder) -> list[int]:
    """To put off some tasks by a tick changes the time in the tool by a tick a wafer at most.

    So a delay that weighs more than all wafers together comes first. Likewise the sum of all starts
    comes last. It leaves one optimum, so that every solver gives the same times.
    """
    rules = order.rules
    weight = 1 + sum(each.quantity for each in rules.instance.types)
    costs = []
    for task in order.tasks:
        if task.operation.is_at_port:
            costs.append(1 if task.operation.is_load else -1)
        elif rules.window(task.pool[0], task.type, task.operation.step)[1] is None:
            costs.append(0)
        else:
            costs.append(-weight if task.operation.is_load else weight)
    return [cost * (len(costs) + 1) + 1 for cost in costs]
