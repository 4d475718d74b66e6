"""The wafers of some events: which of them are under way as those begin, and their numbers."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from wafertool.model.instance import Instance
from wafertool.model.wafers import numbered, wafer_name
from wafertool.schedules.events import LOAD, AnyEvent

Key = tuple[str, str]
"""The names of a wafer's type and of the wafer."""
NO_ROBOT = -1


class Opening(NamedTuple):
    """A wafer's last action before the events begin."""

    key: Key
    position: int
    """Among the operations of its type."""
    module: str
    end: Fraction
    robot: int = NO_ROBOT
    """The one that holds it, after an unload."""

    @property
    def is_load(self) -> bool:
        return self.position % 2 == 1

    @property
    def loads(self) -> int:
        """How many the wafer has had."""
        return (self.position + 1) // 2


def stated_openings(instance: Instance) -> list[Opening]:
    """Of the instance's `wafers`."""
    return [
        Opening((w.type, wafer_name(w.type, number)), 2 * w.step - 1, w.module, -w.since)
        for number, w in numbered(instance.wafers)
    ]


def journeys_of(events: Iterable[AnyEvent]) -> dict[Key, list[AnyEvent]]:
    """Each wafer's events, in the order of their starts."""
    journeys: dict[Key, list[AnyEvent]] = defaultdict(list)
    for event in sorted(events):
        journeys[event.type, event.wafer].append(event)
    return dict(journeys)


def numbers_of(events: Iterable[AnyEvent], openings: Sequence[Opening]) -> dict[Key, int]:
    """Each wafer's place within its type, from 0.

    Names such as A-7 give it. If a type has others, its wafers count in the order of their first
    loads, and those that are further along at the beginning come first.
    """
    loads_before = {each.key: each.loads for each in openings}
    journeys = {key: list[AnyEvent]() for key in loads_before} | journeys_of(events)

    def progress(key: Key) -> tuple[int, bool, list[Fraction]]:
        loads = [event.start for event in journeys[key] if event.action == LOAD]
        return -loads_before.get(key, 0), not loads, loads

    by_type: dict[str, list[Key]] = defaultdict(list)
    for key in journeys:
        by_type[key[0]].append(key)
    numbers: dict[Key, int] = {}
    for keys in by_type.values():
        keys.sort(key=stated_number if all(map(stated_number, keys)) else progress)
        numbers |= {key: number for number, key in enumerate(keys)}
    return numbers


def in_order_of_starts(
    instance: Instance, events: Sequence[AnyEvent], openings: Sequence[Opening]
) -> list[AnyEvent]:
    """Where several robots begin at once, the earlier type and wafer come first."""
    numbers = numbers_of(events, openings)
    ranks = {each.name: rank for rank, each in enumerate(instance.types)}
    return sorted(events, key=lambda e: (e.start, ranks[e.type], numbers[e.type, e.wafer]))


def stated_number(key: Key) -> int:
    """The 7 of A-7, or 0."""
    type_name, _, digits = key[1].rpartition("-")
    return int(digits) if type_name == key[0] and digits.isascii() and digits.isdigit() else 0
