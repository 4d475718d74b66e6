"""Robots, and their tables of travel times."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Never

from wafertool import limits, values
from wafertool.errors import InputError
from wafertool.model.fields import Number, plain_times, store, store_optional

UNNAMED = "robot"


def arm_count(value: object) -> int:
    count = values.exact(value)
    if count is None or count not in (1, 2):
        raise ValueError("must be 1 or 2")
    return int(count)


def reached_places(value: object) -> tuple[str, ...]:
    return values.names(value, limits.PLACES)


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


@dataclass(frozen=True, init=False)
class Travel:
    """`seconds[i][j]` lie between an action at `places[i]` and the next at `places[j]`."""

    places: tuple[str, ...]
    seconds: tuple[tuple[Fraction, ...], ...]

    def __init__(self, places: Sequence[str], seconds: Iterable[Iterable[Number]]) -> None:
        store(self, "places", lambda names: values.names(names, limits.TRAVEL_PLACES), places)
        rows = self._one_for_each_place("seconds", seconds, "row")
        table = tuple(self._row(origin, row) for origin, row in zip(self.places, rows, strict=True))
        object.__setattr__(self, "seconds", table)

    def to_dict(self) -> dict[str, Any]:
        rows = [list(map(values.plain, row)) for row in self.seconds]
        return {"places": list(self.places), "seconds": rows}

    def _row(self, origin: str, row: object) -> tuple[Fraction, ...]:
        times = []
        cells = self._one_for_each_place(f"seconds from {origin}", row, "time")
        for target, cell in zip(self.places, cells, strict=True):
            try:
                times.append(values.seconds(cell))
            except ValueError as error:
                where = f"seconds from {origin} to {target}"
                raise InputError(f"{where} = {values.quoted(cell)}: {error}") from None
        return tuple(times)

    def _one_for_each_place(self, where: str, listed: object, noun: str) -> list[Any]:
        wanted = f"must list {values.counted(len(self.places), noun)}, one for each of the places"
        if isinstance(listed, str | bytes | Mapping | Set) or not isinstance(listed, Iterable):
            raise InputError(f"{where} = {values.quoted(listed)}: {wanted}")
        if len(entries := list(listed)) != len(self.places):
            raise InputError(f"{where}: has {values.counted(len(entries), noun)}, and {wanted}")
        return entries


@dataclass(frozen=True, init=False)
class Robot:
    """A robot. `unload` defaults to `load`, and `swap` to load + unload + move.

    The paper's ρ, θ and π are `Robot(load=ρ, move=θ, swap=π)`.
    """

    load: Fraction
    move: Fraction
    unload: Fraction
    swap: Fraction
    name: str
    arms: int
    max_hold: Fraction | None
    """The longest that it may wait with a wafer, beyond the move itself. None means no limit."""
    reach: tuple[str, ...] | None
    """Modules, loadlocks, the source and the sink. None means everywhere."""
    travel: Travel | None
    overrun: Fraction | None
    """Each load and unload may take up to this much longer."""
    stated: tuple[str, ...] = field(init=False, repr=False, compare=False)
    """Which of the four times were given. They stay as they are when others are swept."""

    def __init__(
        self,
        load: Number,
        move: Number,
        *by_position: Never,
        unload: Number | None = None,
        swap: Number | None = None,
        name: str = UNNAMED,
        arms: int = 2,
        max_hold: Number | None = None,
        reach: Sequence[str] | None = None,
        travel: Travel | None = None,
        overrun: Number | None = None,
    ) -> None:
        if by_position:
            raise TypeError(_keywords_needed(load, move, *by_position))
        store(self, "load", values.transfer_seconds, load)
        store(self, "move", values.seconds, move)
        store(self, "unload", values.transfer_seconds, load if unload is None else unload)
        transfers = self.load + self.unload
        store(self, "swap", values.seconds, transfers + self.move if swap is None else swap)
        if self.swap < transfers:
            least = values.spelled(transfers)
            raise InputError(
                f"swap = {values.quoted(swap)}: must be at least load + unload, {least}"
            )
        given = {"load": load, "move": move, "unload": unload, "swap": swap}
        object.__setattr__(self, "stated", tuple(key for key in given if given[key] is not None))
        store(self, "name", values.name, name)
        store(self, "arms", arm_count, arms)
        store_optional(self, "max_hold", values.seconds, max_hold)
        store_optional(self, "overrun", values.seconds, overrun)
        store_optional(self, "reach", reached_places, reach)
        if travel is not None and not isinstance(travel, Travel):
            raise InputError(f"travel = {values.quoted(travel)}: must be Travel(places, seconds)")
        object.__setattr__(self, "travel", travel)

    @property
    def times(self) -> list[Fraction]:
        """Every time that it has."""
        optional = [time for time in (self.max_hold, self.overrun) if time is not None]
        table = [time for row in self.travel.seconds for time in row] if self.travel else []
        return [self.load, self.unload, self.move, self.swap, *optional, *table]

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
        data: dict[str, Any] = {} if self.name == UNNAMED else {"name": self.name}
        if self.arms != 2:
            data["arms"] = self.arms
        data |= plain_times(self, *self.stated, "max_hold", "overrun")
        if self.reach:
            data["reach"] = list(self.reach)
        if self.travel:
            data["travel"] = self.travel.to_dict()
        return data
