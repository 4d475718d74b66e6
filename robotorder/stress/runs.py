"""The second answer of `stress`: the dispatcher runs on drawn overruns, and is replayed."""

from __future__ import annotations

import random
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import NamedTuple

from robotorder.stress.network import END, FIRST_START, Moment, OrderNetwork
from robotorder.temporal.controllability import Closure, check
from robotorder.temporal.dispatching import Dispatcher
from robotorder.temporal.network import Network
from wafertool.model.actions import Task
from wafertool.replay.breaches import Breach
from wafertool.replay.timetable import DrawnRules
from wafertool.replay.whole import acted_out
from wafertool.schedules.events import AnyEvent

_DRAWS_IN_A_TICK = 100


class Run(NamedTuple):
    events: list[AnyEvent]
    """With their actual starts and ends."""
    makespan: Fraction
    breaches: list[Breach]


class Runs:
    """Of an order that is dynamically controllable."""

    def __init__(self, order: OrderNetwork, checkpoint: Callable[[], None]) -> None:
        nodes, constraints, links = order.network
        fine = _DRAWS_IN_A_TICK
        self._links = [
            each._replace(least=fine * each.least, most=fine * each.most) for each in links
        ]
        closure = check(
            Network(nodes, [c._replace(most=fine * c.most) for c in constraints], self._links),
            checkpoint,
        )
        assert isinstance(closure, Closure)
        self._order, self._dispatcher = order, Dispatcher(closure)

    def at_the_shortest(self) -> Run:
        return self._run([link.least for link in self._links])

    def at_the_longest(self) -> Run:
        return self._run([link.most for link in self._links])

    def at_extremes(self, dice: random.Random, count: int) -> Iterator[Run]:
        """Each overrun is none or all."""
        for _ in range(count):
            yield self._run([dice.choice((link.least, link.most)) for link in self._links])

    def at_random(self, dice: random.Random, count: int) -> Iterator[Run]:
        """Each overrun is uniform, and apart from the others."""
        for _ in range(count):
            yield self._run([dice.randint(link.least, link.most) for link in self._links])

    def _run(self, durations: list[int]) -> Run:
        order, times = self._order, self._dispatcher.run(durations)
        per_second = _DRAWS_IN_A_TICK * order.rules.per_second

        def at(moment: Moment) -> int:
            return times[moment.node] + _DRAWS_IN_A_TICK * (moment.ticks - order.time_0)

        def overrun(load: Task, loaded: int, process_end: Moment) -> int:
            process, _ = order.rules.window(load.pool[0], load.type, load.operation.step)
            return at(process_end) - loaded - _DRAWS_IN_A_TICK * process

        instance, events, overruns = order.rules.instance, [], {}
        for (task, seconds), ended in order.first_process_ends.items():
            loaded = int(seconds * per_second)
            overruns[order.rules.start.name(instance, task), loaded] = overrun(task, loaded, ended)
        for position, (event, task) in enumerate(zip(order.order.events, order.tasks, strict=True)):
            start, end = at(Moment(FIRST_START + position)), at(order.ends[position])
            events.append(
                event._replace(start=Fraction(start, per_second), end=Fraction(end, per_second))
            )
            if process_end := order.process_ends.get(position):
                overruns[event.wafer, start] = overrun(task, end, process_end)
        rules = DrawnRules(instance, per_second, overruns)
        acted_out(instance, events, rules, order.order.openings)
        return Run(sorted(events), Fraction(at(Moment(END)), per_second), rules.breaches)
