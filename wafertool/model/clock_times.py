"""Clock times. A file that has a `start` may give them in place of seconds from time 0."""

from __future__ import annotations

import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from fractions import Fraction
from typing import Any

from wafertool.values import quoted

TIME_0_IS = "Time 0 is"
"""How an answer names its start. A workbook is read back by it."""

_TIME_OF_DAY = re.compile(r"\d?\d:\d\d(:\d\d(\.\d+)?)?")
_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_ON_TWELVE_HOURS = re.compile(
    r"(?i)(?<![\d:.])(1[0-2]|0?[1-9])(?:[:.]?([0-5]\d)(:\d\d)?)? ?([ap])\.?m\.?$"
)
_AFTER_A_DATE = re.compile(
    r"(\d[-/.]\d\d?[-/.]\d+[ T])(\d\d|\d(?=[.:]))[.:]?(\d\d)(?: ?h(?:rs)?)?$"
)
_MICROSECOND = timedelta(microseconds=1)
_ANY_DAY = date(2000, 1, 1)
NEEDS_A_TIME = "may mean the start of that day or its end; give a time of day too"
_EXAMPLE = "2026-12-21T08:00:00"


Moment = datetime | time
"""A sheet or a file may give its times of day without their date."""


def moment(value: object) -> Moment:
    given = _parsed(value)
    if isinstance(given, time) or (isinstance(given, datetime) and 1900 < given.year < 9000):
        return given
    raise ValueError(f"must be a date with a time of day, written as in {_EXAMPLE}")


def is_clock_time(value: object) -> bool:
    return _parsed(value) is not None


def seconds_after(start: Moment | None, value: object) -> Fraction:
    """A time without an offset is in the zone of `start`, and one without a date on its day."""
    given = _parsed(value)
    if start is None:
        raise ValueError(
            "is a clock time, and the file has nothing to count it from; "
            f"give the clock time of time 0 at its top, such as start = {_EXAMPLE}"
        )
    if isinstance(start, time) and isinstance(given, datetime):
        raise ValueError("has a date, and the start has none; give the start its date too")
    start = _dated(start)
    if isinstance(given, time):
        given = datetime.combine(start.date(), given)
        if given.replace(tzinfo=None) < start.replace(tzinfo=None):
            raise ValueError("may be before the start or on the next day; give dates too")
    if not isinstance(given, datetime):
        raise ValueError(NEEDS_A_TIME)
    if given.tzinfo and not start.tzinfo:
        raise ValueError("has an offset from UTC, and start has none; give start its offset too")
    elapsed = given.replace(tzinfo=given.tzinfo or start.tzinfo) - start
    return Fraction(elapsed // _MICROSECOND, 10**6)


def clock_time(start: Moment, seconds: Fraction) -> Moment:
    later = _dated(start) + round(seconds * 10**6) * _MICROSECOND
    return later if isinstance(start, datetime) else later.timetz()


def on_the_clock(start: Moment, seconds: Fraction) -> str:
    """To the second. Another day than that of the start is named."""
    first = _dated(start)
    later = first + round(seconds * 10**6) * _MICROSECOND + timedelta(seconds=0.5)
    days, of_day = (later.date() - first.date()).days, f"{later:%H:%M:%S}"
    if not days:
        return of_day
    return f"{later:%Y-%m-%d} {of_day}" if isinstance(start, datetime) else f"{of_day} {days:+} d"


def _dated(start: Moment) -> datetime:
    return start if isinstance(start, datetime) else datetime.combine(_ANY_DAY, start)


def in_seconds(table: Any, key: str, start: Moment | None, place: str, faults: list[str]) -> object:
    """The table, with any clock time under `key` as seconds. Only a due time may be negative."""
    if not (isinstance(table, Mapping) and is_clock_time(table.get(key))):
        return table
    try:
        seconds = seconds_after(start, table[key])
    except ValueError as error:
        faults.append(f"{place}{key} = {quoted(table[key])}: {error}")
        seconds = Fraction(0)
    return {**table, key: seconds if key == "due" else max(Fraction(0), seconds)}


def as_on_a_clock(text: str) -> str:
    """With its time of day as in 20:30, if that is typed as 8.30pm, or after a date as 2030."""
    if found := _ON_TWELVE_HOURS.search(text):
        hours = int(found[1]) % 12 + 12 * (found[4] in "Pp")
        return f"{text[: found.start()]}{hours:02}:{found[2] or '00'}{found[3] or ''}"
    return _AFTER_A_DATE.sub(lambda found: f"{found[1]}{found[2]:0>2}:{found[3]}", text)


def _parsed(value: object) -> datetime | date | time | None:
    """JSON has no such values, and so gives them as text."""
    if isinstance(value, date | time):
        return value
    text = as_on_a_clock(value.strip()) if isinstance(value, str) else ""
    with suppress(ValueError):
        if _TIME_OF_DAY.fullmatch(text):
            return time.fromisoformat(text if text[2] == ":" else f"0{text}")
        if _DATE.fullmatch(text):
            return date.fromisoformat(text)
        if _DATE.match(text):
            return datetime.fromisoformat(text)
    return None
