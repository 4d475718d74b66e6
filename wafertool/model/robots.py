"""Robots, and their tables of travel times."""

from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from dataclasses import KW_ONLY, field
from fractions import Fraction
from functools import partial, wraps
from itertools import chain
from operator import attrgetter
from typing import Any

from wafertool import limits, values
from wafertool.errors import InputError
from wafertool.model.fields import (
    Converted,
    Number,
    OptionalSeconds,
    Record,
    Seconds,
    declare,
    record,
    refusal,
)

UNNAMED = "robot"
PACE = "load", "move", "unload", "swap"
"""The four times that every robot has."""


def arm_count(value: object) -> int:
    count = values.exact(value)
    if count is None or count not in (1, 2):
        raise ValueError("must be 1 or 2")
    return int(count)


@record
class Travel(Record):
    """A robot's travel times. It needs `seconds[i][j]` from `places[i]` to `places[j]`."""

    places: Converted[tuple[str, ...], Sequence[str]] = declare(
        partial(values.names, most=limits.TRAVEL_PLACES)
    )
    """The places that the table covers."""
    seconds: Converted[tuple[tuple[Fraction, ...], ...], Iterable[Iterable[Number]]] = declare(
        lambda rows: rows,  # Their check needs the places.
        times_in=chain.from_iterable,
    )
    """A square table, with the time from the place of each row to the place of each column."""

    def _complete(self) -> None:
        rows = self._one_for_each_place("seconds", self.seconds, "row")
        vars(self)["seconds"] = tuple(map(self._row, self.places, rows))

    def _row(self, origin: str, row: object) -> tuple[Fraction, ...]:
        times = []
        cells = self._one_for_each_place(f"seconds from {origin}", row, "time")
        for target, cell in zip(self.places, cells, strict=True):
            try:
                times.append(values.seconds(cell))
            except ValueError as error:
                raise refusal(f"seconds from {origin} to {target}", cell, error) from None
        return tuple(times)

    def _one_for_each_place(self, where: str, listed: object, noun: str) -> list[Any]:
        wanted = f"must list {values.counted(len(self.places), noun)}, one for each of the places"
        if isinstance(listed, str | bytes | Mapping | Set) or not isinstance(listed, Iterable):
            raise refusal(where, listed, wanted)
        if len(entries := list(listed)) != len(self.places):
            raise InputError(f"{where}: has {values.counted(len(entries), noun)}, and {wanted}")
        return entries


def _travel(value: object) -> Travel:
    if not isinstance(value, Travel):
        raise ValueError("must be Travel(places, seconds)")
    return value


@record
class Robot(Record):
    """A robot. `unload` defaults to `load`, and `swap` to load + unload + move.

    The paper's ρ, θ and π are `Robot(load=ρ, move=θ, swap=π)`.
    """

    load: Seconds = declare(values.transfer_seconds, is_time=True)
    """The time to put a wafer down. This is the paper's ρ."""
    move: Seconds = declare(values.seconds, is_time=True)
    """The time to get from any place to any other. This is the paper's θ."""
    _: KW_ONLY
    unload: Converted[Fraction, Number | None] = declare(
        values.transfer_seconds, default=None, is_time=True
    )
    """The time to pick a wafer up. By default it equals `load`."""
    swap: Converted[Fraction, Number | None] = declare(values.seconds, default=None, is_time=True)
    """The time to unload a module with one arm and load it with the other. This is the paper's π.
    It is at least load + unload, and by default load + unload + move."""
    name: str = declare(values.name, default=UNNAMED, format=2)
    """Its name. Several robots are by default named robot1, robot2 and so on."""
    arms: int = declare(arm_count, default=2, format=2)
    """How many wafers it can carry at once, which is 1 or 2."""
    max_hold: OptionalSeconds = declare(values.seconds, default=None, is_time=True, format=2)
    """How long it may wait with a wafer, beyond the move itself. By default there is no limit."""
    overrun: OptionalSeconds = declare(values.seconds, default=None, is_time=True, format=3)
    """How much longer each load and unload may take."""
    reach: Converted[tuple[str, ...] | None, Sequence[str] | None] = declare(
        partial(values.names, most=limits.PLACES), default=None, format=2
    )
    """The places that it serves, by default all. A loadlock's name stands for its slots."""
    travel: Travel | None = declare(_travel, default=None, times_in=attrgetter("times"), format=2)
    """A table of travel times between places, which are used in place of `move`."""
    stated: tuple[str, ...] = field(init=False, repr=False, compare=False)
    """Which of the four times were given. They stay as they are when others are swept."""

    def _complete(self, swap: object) -> None:
        kept = vars(self)
        kept["stated"] = tuple(key for key in PACE if kept[key] is not None)
        kept["unload"] = self.unload or self.load
        transfers = self.load + self.unload
        if swap is None:
            try:
                kept["swap"] = values.seconds(transfers + self.move)
            except ValueError as error:
                raise refusal("swap", transfers + self.move, error) from None
        elif self.swap < transfers:
            cause = f"must be at least load + unload, {values.spelled(transfers)}"
            raise refusal("swap", swap, cause)

    @property
    def sentence(self) -> str:
        keys = ["load", "unload", "move", *(["swap"] if self.arms == 2 else [])]
        parts = [f"{key} {values.written(getattr(self, key))} s" for key in keys]
        if self.arms == 1:
            parts.insert(0, "one arm")
        if self.max_hold is not None:
            parts.append(f"max_hold {values.written(self.max_hold)} s")
        if self.overrun:
            parts.append(f"overrun {values.written(self.overrun)} s")
        if self.travel:
            parts.append(f"a table of travel between {len(self.travel.places)} places")
        title = "Robot" if self.name == UNNAMED else f"Robot {self.name}"
        reach = f"; it reaches {', '.join(self.reach)}" if self.reach else ""
        return f"{title}: {', '.join(parts)}{reach}."

    def to_dict(self) -> dict[str, Any]:
        """The stated times, and whatever else differs from its default."""
        implied = [key for key in PACE if key not in self.stated]
        return self._table(first=["name", "arms"], without=implied)


def _keywords_needed(*times: object) -> str:
    """A third time may be the paper's π or an unload, and the two give different verdicts."""
    load, move, third, *rest = map(values.quoted, times)
    start = f"Robot({load}, {move}"
    advice = (
        f"{start}, unload={third}, swap={rest[0]})"
        if len(rest) == 1
        else f"{start}, swap={third}) for the paper's ρ, θ and π, "
        f"or {start}, unload={third}) for an unload that differs from the load"
    )
    return f"Robot takes only load and move by position; write {advice}"


def _with_advice(construct: Callable[..., None]) -> Callable[..., None]:
    @wraps(construct)
    def advising(self: Robot, *times: object, **keywords: object) -> None:
        if len(times) > 2:
            raise TypeError(_keywords_needed(*times))
        construct(self, *times, **keywords)

    return advising


Robot.__init__ = _with_advice(Robot.__init__)  # type: ignore[method-assign]
