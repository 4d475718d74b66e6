"""The wafers that are in the tool at time 0."""

from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

from wafertool import values
from wafertool.model.fields import Record, Seconds, declare, record
from wafertool.model.routes import WaferType


@record
class Wafer(Record):
    """A wafer that is in the tool at time 0."""

    type: str = declare(values.name)
    """The name of its type."""
    step: int = declare(values.count)
    """The number of the step that it is at, counted from 1."""
    module: str = declare(values.name)
    """The module that it is in."""
    since: Seconds = declare(values.seconds, default=Fraction(0), is_time=True)
    """How long before time 0 its load ended."""

    def to_dict(self) -> dict[str, Any]:
        return self._table() | {"since": values.plain(self.since)}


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
    by_name = {wafer_type.name: wafer_type for wafer_type in types}
    occupants: dict[str, int] = {}
    for entry, (number, wafer) in enumerate(numbered(wafers), 1):
        place, wafer_type = f"wafer no. {entry}", by_name.get(wafer.type)
        if not wafer_type:
            known = values.listed(list(by_name), "or")
            yield f"{place}: type = {wafer.type!r}: must be one of the types, {known}"
        elif wafer.step > len(wafer_type.route):
            steps = values.counted(len(wafer_type.route), "step")
            yield f"{place}: step = {wafer.step}: the route of {wafer_type.name} has only {steps}"
        elif wafer.module not in wafer_type.route[wafer.step - 1].modules:
            step = wafer_type.place(wafer.step)
            yield f"{place}: module = {wafer.module!r}: is no module of {step}"
        elif number == wafer_type.quantity:
            yield (
                f"{place}: is one more than the quantity of {wafer_type.name}, "
                f"{wafer_type.quantity}, which counts the wafers in the tool too"
            )
        if (other := occupants.setdefault(wafer.module, entry)) != entry:
            yield (
                f"{place}: module = {wafer.module!r}: already holds wafer no. {other}; "
                "a module holds one wafer"
            )
