"""The timestamps of a log, as exact seconds."""

from __future__ import annotations

import re
from collections.abc import Sequence
from datetime import datetime, timedelta
from fractions import Fraction
from typing import NamedTuple

from dateutil import parser

from wafertool.files.tables.cells import Cell, Unreadable

ADVICE = "must be a time with its seconds, such as 2026-03-02 14:07:31.250 or 14:07:31"
_DAY = 86_400
_FIRST_DAY = datetime(1899, 12, 30)
"""From which a workbook counts."""
_CLOCK = re.compile(r"[0-9]:[0-9]{2}:[0-9]{2}")
_LONGEST = 60


class Stamp(NamedTuple):
    seconds: Fraction
    has_date: bool

    def near(self, other: Fraction) -> Fraction:
        """A bare time of day lies on the day that brings it nearest to the other time."""
        days = 0 if self.has_date else round((other - self.seconds) / _DAY)
        return self.seconds + days * _DAY


def is_timestamp(cell: Cell) -> bool:
    is_of_a_workbook = isinstance(cell, Unreadable) and cell.days is not None
    return is_of_a_workbook or _CLOCK.search(str(cell)) is not None


def stamp(cell: Cell, date: Cell = "", *, day_first: bool = False) -> Stamp:
    """`date` is that of a column of its own. `day_first` says how to read 03/04/2026."""
    if isinstance(cell, Unreadable) and cell.days is not None:
        return Stamp(round(Fraction(cell.days) * _DAY, 3), has_date=cell.days >= 1)
    if not is_timestamp(cell) or len(str(cell)) > _LONGEST:
        raise ValueError(ADVICE)
    has_own_date = not re.match("[0-9]{1,2}:", str(cell))
    text = str(cell) if has_own_date else f"{date} {cell}".strip()
    text = re.sub(r"(:[0-9]{2}:[0-9]{2}):([0-9]{3})\b", r"\1.\2", text)
    try:
        time = parser.parse(
            text,
            default=_FIRST_DAY,
            dayfirst=day_first and not re.match("[0-9]{4}", text),
            tzinfos=lambda _name, offset: offset or 0,
        )
    except (ValueError, OverflowError):
        raise ValueError(ADVICE) from None
    since = time.replace(tzinfo=None) - (time.utcoffset() or timedelta()) - _FIRST_DAY
    return Stamp(Fraction(since // timedelta(microseconds=1), 10**6), has_own_date or date != "")


def in_a_row(stamps: Sequence[Stamp]) -> list[Fraction]:
    """Each is near the one before it, which carries bare times of day across midnight."""
    times = [stamps[0].seconds]
    for each in stamps[1:]:
        times.append(each.near(times[-1]))
    return times
