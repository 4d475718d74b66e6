"""What makes one schedule better than another: the tardiness by priority, and then the makespan."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from wafertool.model.instance import Instance
from wafertool.model.routes import WaferType
from wafertool.schedules.events import LOAD, AnyEvent

Tardiness = tuple[Fraction, ...]
"""For each of `Instance.levels`: the greatest among its lots."""


class Objective(NamedTuple):
    """Of two schedules, the one with the lesser tuple is the better."""

    tardiness: Tardiness
    makespan: Fraction

    @property
    def levels(self) -> tuple[Fraction, ...]:
        return *self.tardiness, self.makespan


def urgency(lot: WaferType) -> tuple[bool, int, Fraction]:
    """Sorts the most urgent lot first, and those without a due time last."""
    return lot.due_time is None, -lot.priority, lot.due_time or Fraction(0)


def names_of_levels(instance: Instance) -> list[str]:
    """Those of `Objective.levels`."""
    return [*(f"tardiness at priority {level.priority}" for level in instance.levels), "makespan"]


def tardiness_of(instance: Instance, ends: Mapping[int, Fraction]) -> Tardiness:
    """`ends` are by the positions of the types. A lot that has none is not late."""
    due = {index: lot.due_time for index, lot in enumerate(instance.types)}
    late = {index: end - time for index, end in ends.items() if (time := due[index]) is not None}
    return tuple(
        max([Fraction(0), *(late[index] for index in level.lots if index in late)])
        for level in instance.levels
    )


def ends_of(instance: Instance, events: Iterable[AnyEvent]) -> dict[int, Fraction]:
    """Of each lot's last load at the sink so far."""
    indices, ends = {lot.name: n for n, lot in enumerate(instance.types)}, dict[int, Fraction]()
    for event in events:
        if event.action == LOAD and event.module == instance.sink and event.type in indices:
            ends[indices[event.type]] = max(event.end, ends.get(indices[event.type], event.end))
    return ends


def objective_of(instance: Instance, events: Sequence[AnyEvent]) -> Objective:
    """Of events that start at 0."""
    return Objective(tardiness_in(instance, events), max(event.end for event in events))


def tardiness_in(instance: Instance, events: Iterable[AnyEvent]) -> Tardiness:
    return tardiness_of(instance, ends_of(instance, events)) if instance.levels else ()
