"""Clock times. A file that has a `start` may give them in place of seconds from time 0."""

from __future__ import annotations

import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from fractions import Fraction
from typing import Any

_TIME_OF_DAY = re.compile(r"\d?\d:\d\d(:\d\d(\.\d+)?)?")
_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_MICROSECOND = timedelta(microseconds=1)
_EXAMPLE = "2026-12-21T08:00:00"


def date_and_time(value: object) -> datetime:
    if not isinstance(given := _parsed(value), datetime) or not 1900 < given.year < 9000:
        raise ValueError(f"must be a date with a time of day, such as {_EXAMPLE}")
    return given


def is_clock_time(value: object) -> bool:
    return _parsed(value) is not None


def seconds_after(start: datetime | None, value: object) -> Fraction:
    """A time without an offset is in the zone of `start`, and one without a date on its day."""
    given = _parsed(value)
    if start is None:
        raise ValueError(
            "is a clock time, and the file has nothing to count it from; "
            f"give the clock time of time 0 at its top, such as start = {_EXAMPLE}"
        )
    if isinstance(given, time):
        moment = datetime.combine(start.date(), given, given.tzinfo or start.tzinfo)
        if moment.replace(tzinfo=None) < start.replace(tzinfo=None):
            raise ValueError("may be before the start or on the next day; give its date too")
        given = moment
    if not isinstance(given, datetime):
        raise ValueError("may mean the start of that day or its end; give a time of day too")
    if given.tzinfo and not start.tzinfo:
        raise ValueError("has an offset from UTC, and start has none; give start its offset too")
    elapsed = given.replace(tzinfo=given.tzinfo or start.tzinfo) - start
    return Fraction(elapsed // _MICROSECOND, 10**6)


def clock_time(start: datetime, seconds: Fraction) -> datetime:
    return start + round(seconds * 10**6) * _MICROSECOND


def in_seconds(
    table: Any, key: str, start: datetime | None, place: str, faults: list[str]
) -> object:
    """The table, with any clock time under `key` as seconds. Only a due time may be negative."""
    if not (isinstance(table, Mapping) and is_clock_time(table.get(key))):
        return table
    try:
        seconds = seconds_after(start, table[key])
    except ValueError as error:
        faults.append(f"{place}{key} = {_parsed(table[key]).isoformat()}: {error}")  # type: ignore[union-attr]
        seconds = Fraction(0)
    return {**table, key: seconds if key == "due" else max(Fraction(0), seconds)}


def _parsed(value: object) -> datetime | date | time | None:
    """JSON has no such values, and so gives them as text."""
    if isinstance(value, date | time):
        return value
    text = value.strip() if isinstance(value, str) else ""
    with suppress(ValueError):
        if _TIME_OF_DAY.fullmatch(text):
            return time.fromisoformat(text if text[2] == ":" else f"0{text}")
        if _DATE.fullmatch(text):
            return date.fromisoformat(text)
        if _DATE.match(text):
            return datetime.fromisoformat(text)
    return None
