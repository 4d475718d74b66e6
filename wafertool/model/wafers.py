"""The wafers that are in the tool at time 0."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from wafertool import values
from wafertool.model.fields import Number, plain_times, store
from wafertool.model.routes import WaferType


@dataclass(frozen=True, init=False)
class Wafer:
    """It is in `module` for a `step` of its route, counted from 1."""

    type: str
    step: int
    module: str
    since: Fraction
    """Its load ended so long before time 0."""

    def __init__(self, type: str, step: int, module: str, since: Number = 0) -> None:
        store(self, "type", values.name, type)
        store(self, "step", values.count, step)
        store(self, "module", values.name, module)
        store(self, "since", values.seconds, since)

    @property
    def times(self) -> list[Fraction]:
        return [self.since]

    def to_dict(self) -> dict[str, Any]:
        place = {"type": self.type, "step": self.step, "module": self.module}
        return place | plain_times(self, "since")


def wafer_name(type_name: str, number: int) -> str:
    """`number` counts the wafers of the type from 0."""
    return f"{type_name}-{number + 1}"


def numbered(wafers: Sequence[Wafer]) -> Iterator[tuple[int, Wafer]]:
    """Each after its number within its type."""
    counts: Counter[str] = Counter()
    for wafer in wafers:
        yield counts[wafer.type], wafer
        counts[wafer.type] += 1


def wafer_faults(wafers: Sequence[Wafer], types: Sequence[WaferType]) -> Iterator[str]:
    by_name = {each.name: each for each in types}
    occupants: dict[str, int] = {}
    for entry, (number, wafer) in enumerate(numbered(wafers), 1):
        place, own = f"wafer no. {entry}", by_name.get(wafer.type)
        if not own:
            known = values.listed(list(by_name), "or")
            yield f"{place}: type = {wafer.type!r}: must be one of the types, {known}"
        elif wafer.step > len(own.route):
            steps = values.counted(len(own.route), "step")
            yield f"{place}: step = {wafer.step}: the route of {own.name} has only {steps}"
        elif wafer.module not in own.route[wafer.step - 1].modules:
            yield f"{place}: module = {wafer.module!r}: is no module of {own.place(wafer.step)}"
        elif number == own.quantity:
            yield (
                f"{place}: is one more than the quantity of {own.name}, {own.quantity}, "
                "which counts the wafers in the tool too"
            )
        if (other := occupants.setdefault(wafer.module, entry)) != entry:
            yield (
                f"{place}: module = {wafer.module!r}: already holds wafer no. {other}; "
                "a module holds one wafer"
            )
