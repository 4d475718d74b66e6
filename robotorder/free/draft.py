"""A cyclic schedule with rough times, as a search finds it, and the order that it stands for."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from robotorder.clock import Clock
from robotorder.rulebook import Act, Rulebook
from robotorder.timing.order import Action, Order, Span
from robotorder.timing.paths import possible_acts


class Sketch(NamedTuple):
    actions: Sequence[Action]
    """Wafer by wafer, along the routes. The other fields go by positions in this list."""
    starts: Sequence[int]
    period: int
    cleans_after: Collection[int] = ()
    """The unloads after which their module is cleaned."""
    pauses: Iterable[Span] = ()
    """As `Order.given_pauses`. Their laps are added to `starts` as they stand."""

    def order(self, rules: Rulebook) -> Order:
        laps = [start // self.period for start in self.starts]
        in_turn = sorted(range(len(laps)), key=lambda n: self.starts[n] % self.period)
        place = {n: place for place, n in enumerate(in_turn)}
        actions = [
            self.actions[n]._replace(lap=laps[n] - laps[n - self.actions[n].stop.position])
            for n in in_turn
        ]
        pauses = [
            Span(place[unload], place[load], laps[load] + added - laps[unload])
            for unload, load, added in self.pauses
        ]
        order = Order(rules, tuple(actions), given_pauses=tuple(pauses))
        if unloads := {place[n] for n in self.cleans_after}:
            cleans = frozenset(pause.second for pause in order.pauses if pause.first in unloads)
            return replace(order, cleans=cleans)
        return order


def choices(rules: Rulebook, index: int, clock: Clock) -> list[list[Action]]:
    """For each stop of a type, the pools and robots that lie on some way to the sink."""
    pool_of = {pool[0]: pool for pool in rules.pools}
    pool_of |= {port: (port,) for port in rules.instance.stations.modules[0]}
    return [
        [
            Action(index, 0, stop, 0, pool_of[act.module], act.robot)
            for act in acts
            if act.module in pool_of
        ]
        for stop, acts in zip(
            rules.instance.stops[index],
            possible_acts(rules, index, lambda *_: True, clock),
            strict=True,
        )
    ]


def may_follow(first: Action, second: Action) -> bool:
    """Whether one wafer can take both in a row: a stay has one pool, and a ride one robot."""
    return first.pool == second.pool if first.stop.is_load else first.robot == second.robot


def act_of(action: Action, module: int = 0) -> Act:
    """The action at one of its pool's modules."""
    return Act(action.pool[module], action.stop.is_load, action.robot)
