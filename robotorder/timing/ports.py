"""Which lot takes which lot's port, in an order of actions."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from robotorder.rulebook import Rulebook
from wafertool.model.actions import Task


class NoPortError(Exception):
    """A lot begins while other lots hold all the ports."""


class Handover(NamedTuple):
    """A lot's first unload must wait for the last loads of the lot before it at that port."""

    lot: int
    loads: list[int]
    """The positions of that lot's last loads at the sink, one for each robot."""
    unload: int


def handovers(
    rules: Rulebook, tasks: Sequence[Task], starts: Sequence[int] = ()
) -> Iterator[Handover]:
    """A lot takes an unused port, or else the one that its task names, or else the first free one.

    That is judged by the `starts` if they are given, and otherwise by the order.
    """
    unfinished = rules.start.unfinished()
    holders = rules.start.lots_at_ports(rules.ports)
    ended = [lot for lot in reversed(holders) if not unfinished[lot]]
    loads: dict[int, dict[int, int]] = {lot: {} for lot in range(len(unfinished))}

    def end(lot: int) -> int:
        own = (starts[at] + rules.duration(tasks[at].action()) for at in loads[lot].values())
        return max(own, default=-1)

    for position, task in enumerate(tasks):
        if task.operation.is_release and task.type not in holders:
            if len(holders) >= rules.ports:
                if starts:
                    ended.sort(key=end)
                if not ended:
                    raise NoPortError
                before = task.port_from if task.port_from in ended else ended[0]
                ended.remove(before)
                holders.remove(before)
                yield Handover(before, list(loads[before].values()), position)
            holders.append(task.type)
        elif task.operation.is_at_port and task.operation.is_load:
            loads[task.type][task.robot] = position
            unfinished[task.type] -= 1
            ended += [] if unfinished[task.type] else [task.type]
