"""The state of the tool from which a lot goes on. It is all that the future needs of the past."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple

from wafertool.model.actions import Task
from wafertool.model.instance import Instance
from wafertool.model.routes import QueueLimit
from wafertool.model.wafers import numbered, wafer_name
from wafertool.schedules.events import AnyEvent


class Done(NamedTuple):
    """An action that has begun, and can no longer be put off."""

    task: Task
    end: Fraction


def queue_limit_of(instance: Instance, load: Task) -> QueueLimit | None:
    """The one that this load opens."""
    limits = instance.types[load.type].queue_limits
    return next((limit for limit in limits if limit.opens == load.operation.step), None)


@dataclass(frozen=True)
class Start:
    """Times are in seconds."""

    left: tuple[int, ...]
    """By type: the wafers in the source. They have the highest numbers."""
    wafers: tuple[Done, ...] = ()
    """The last action of each wafer in the tool, by type and number."""
    taken: Mapping[str, int] = field(default_factory=dict)
    """By module: its wafers since the last clean."""
    now: Fraction = Fraction(0)
    """No action starts earlier."""
    robots: Mapping[int, Done] = field(default_factory=dict)
    """The last action of each, like `loadlocks`."""
    loadlocks: Mapping[str, Done] = field(default_factory=dict)
    emptied: Mapping[str, Done] = field(default_factory=dict)
    """By module: its last unload, if it is empty."""
    down: frozenset[str] = frozenset()
    """The modules that take no more wafers."""
    events: tuple[AnyEvent, ...] = ()
    """Those that have begun. A schedule lists them before its own."""
    names: tuple[tuple[str, ...], ...] = ()
    """By type and number, unless they are the usual ones."""
    unlimited: frozenset[Done] = frozenset()
    """Those of `wafers` whose running limit is given up."""
    spoiled: frozenset[Done] = frozenset()
    """Those of `unlimited` whose later limits are given up too. Only exact timing knows this."""
    kept: Mapping[Done, Fraction] = field(default_factory=dict)
    """For some of `wafers`: a time before which they are not unloaded, whatever their process."""
    queued: Mapping[Done, tuple[Done, ...]] = field(default_factory=dict)
    """For some of `wafers`: their loads that opened a limit on queue time which is running."""
    ended: Mapping[int, Fraction] = field(default_factory=dict)
    """By type: the end of its last load at the sink so far."""
    until: Mapping[str, Fraction] = field(default_factory=dict)
    """The modules that are down for a while, and when each takes wafers again."""
    stuck: tuple[Done, ...] = ()
    """The last loads of the wafers that stay where they are. They are not among `wafers`."""

    @classmethod
    def of(cls, instance: Instance) -> Start:
        """As the instance itself describes it."""
        indices = {each.name: index for index, each in enumerate(instance.types)}
        left, loads = [each.quantity for each in instance.types], []
        for number, wafer in numbered(instance.wafers):
            index = indices[wafer.type]
            left[index] -= 1
            load = instance.operations[index][2 * wafer.step - 1]
            loads.append(Done(Task(index, number, load, pool=(wafer.module,)), -wafer.since))
        queued = {done: (done,) for done in loads if queue_limit_of(instance, done.task)}
        taken = {each.module: 1 for each in instance.wafers}
        return cls(tuple(left), tuple(sorted(loads)), taken, queued=queued)

    @property
    def is_empty(self) -> bool:
        """Whether no wafer has left the source yet."""
        return not (self.wafers or self.events or self.stuck)

    @property
    def end(self) -> Fraction:
        """Of all that has begun."""
        return max((each.end for each in self.robots.values()), default=Fraction(0))

    def unfinished(self) -> list[int]:
        """By type: its wafers that have yet to be loaded at the sink."""
        wafers = list(self.left)
        for task, _ in self.wafers:
            wafers[task.type] += 1
        return wafers

    def lots_at_ports(self, ports: int) -> list[int]:
        """Those that are open, and then those that were the last to end."""
        unfinished = self.unfinished()
        begun = {*self.ended, *(task.type for task, _ in (*self.wafers, *self.stuck))}
        open_lots = sorted(index for index in begun if unfinished[index])
        ended = sorted(self.ended.keys() - open_lots, key=self.ended.__getitem__, reverse=True)
        return open_lots + ended[: max(0, ports - len(open_lots))]

    def name(self, instance: Instance, task: Task) -> str:
        """Of its wafer."""
        if self.names:
            return self.names[task.type][task.wafer]
        return wafer_name(instance.types[task.type].name, task.wafer)

    def giving_up(self, wafers: Iterable[Done]) -> Start:
        """The same, without the limits that are running for these too."""
        return replace(self, unlimited=self.unlimited.union(wafers))

    def spoiling(self, wafers: Iterable[Done]) -> Start:
        """The same, without any limits for these."""
        spoiled = frozenset(wafers)
        return replace(self.giving_up(spoiled), spoiled=spoiled)

    def times(self) -> Iterator[Fraction]:
        yield self.now
        yield from self.kept.values()
        yield from self.ended.values()
        yield from self.until.values()
        last_actions = self.robots.values(), self.loadlocks.values(), self.emptied.values()
        for actions in *last_actions, *self.queued.values():
            yield from (each.end for each in actions)
        yield from (each.end for each in self.wafers)

    def actions_left(self, instance: Instance) -> int:
        types = instance.types
        whole = sum(count * each.actions for count, each in zip(self.left, types, strict=True))
        return whole + sum(
            types[task.type].actions - task.operation.position - 1 for task, _ in self.wafers
        )
