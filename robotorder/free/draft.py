"""A cyclic schedule with rough times, as a search finds it, and the order that it stands for."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from robotorder.clock import Clock
from robotorder.rulebook import Rulebook
from robotorder.timing.order import Order, Span
from robotorder.timing.paths import possible_actions
from wafertool.model.actions import Task


class Draft(NamedTuple):
    tasks: Sequence[Task]
    """Wafer by wafer, along the routes. The other fields go by positions in this list."""
    starts: Sequence[int]
    period: int
    cleans_after: Collection[int] = ()
    """The unloads after which their module is cleaned."""
    pauses: Iterable[Span] = ()
    """As `Order.given_pauses`. Their heights are added to `starts` as they stand."""

    def order(self, rules: Rulebook) -> Order:
        heights = [start // self.period for start in self.starts]
        by_phase = sorted(range(len(heights)), key=lambda n: self.starts[n] % self.period)
        position = {n: position for position, n in enumerate(by_phase)}
        tasks = [
            self.tasks[n]._replace(
                height=heights[n] - heights[n - self.tasks[n].operation.position]
            )
            for n in by_phase
        ]
        pauses = [
            Span(position[unload], position[load], heights[load] + added - heights[unload])
            for unload, load, added in self.pauses
        ]
        order = Order(rules, tuple(tasks), given_pauses=tuple(pauses))
        if unloads := {position[n] for n in self.cleans_after}:
            cleans = frozenset(pause.second for pause in order.pauses if pause.first in unloads)
            return replace(order, cleans=cleans)
        return order


def choices(rules: Rulebook, index: int, clock: Clock) -> list[list[Task]]:
    """For each operation of a type, the pools and robots that lie on some path to the sink."""
    pool_of = {pool[0]: pool for pool in rules.pools}
    pool_of |= {port: (port,) for port in rules.instance.stations.modules[0]}
    return [
        [
            Task(index, 0, operation, 0, pool_of[action.module], action.robot)
            for action in actions
            if action.module in pool_of
        ]
        for operation, actions in zip(
            rules.instance.operations[index],
            possible_actions(rules, index, lambda *_: True, clock),
            strict=True,
        )
    ]


def may_follow(first: Task, second: Task) -> bool:
    """Whether one wafer can take both in a row: a stay has one pool, and a transfer one robot."""
    return first.pool == second.pool if first.operation.is_load else first.robot == second.robot
