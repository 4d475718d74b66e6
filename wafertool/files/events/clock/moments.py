"""A moment that the user names on the clock of a log, as with --at."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import UTC, timedelta, timezone
from fractions import Fraction
from itertools import groupby
from typing import NamedTuple
from zoneinfo import ZoneInfo

from wafertool import limits, values
from wafertool.files.events.clock import of_stamps, zones
from wafertool.files.events.clock.of_numbers import UNITS
from wafertool.files.events.clock.readings import Reading
from wafertool.files.tables import stamps
from wafertool.files.tables.stamps import DAY, EPOCH, SECOND, WORKBOOK_EPOCH, Stamp
from wafertool.model.clock_times import Moment

UNIX_TIMES = 10**8
"""From so many seconds on, a count is a timestamp."""
_NEAR = 3_600
"""Seconds after a log within which a replan is expected."""


def is_of_timestamps(reading: Reading) -> bool:
    return reading.unit is None or reading.times[0] * reading.tick >= UNIX_TIMES


class Clock(NamedTuple):
    readings: Sequence[Reading] = (Reading([0], "s", Fraction(1), unit=Fraction(1)),)
    first_row: Fraction = Fraction(0)
    """The start of the log's first row, on the clock of its events."""
    zone: ZoneInfo | None = None

    def time_of(self, given: object, end: Fraction) -> Fraction:
        """On the clock of the events, which run until `end`."""
        times = {time for reading in self.readings for time in self._meanings(given, reading, end)}
        if not times:
            raise ValueError(
                "must be a number of seconds, a time as the log writes it, "
                "or a clock time as in 2026-12-21 08:30"
            )

        def distance(time: Fraction) -> Fraction:
            return max(-time, time - end, Fraction(0))

        possible = {time for time in times if 0 <= time <= limits.SECONDS}
        near = {time for time in possible if distance(time) <= _NEAR}
        if len(left := sorted(near or possible)) > 1:
            meanings = values.listed([values.spelled(time) for time in left], "or")
            advice = "write it with its unit, or with its whole date and its offset from UTC"
            raise ValueError(f"may lie {meanings} after the first action; {advice}")
        return left[0] if left else min(times, key=distance)

    @property
    def start(self) -> Moment | None:
        """Time 0 of the events, as far as the log's timestamps show it."""
        reading = self.readings[0]
        if not is_of_timestamps(reading) or reading.period not in (0, DAY):
            return None
        seconds = reading.times[0] * reading.tick - self.first_row
        start = EPOCH + timedelta(microseconds=round(seconds * 10**6))
        is_a_count = reading.unit is not None and not reading.order
        if is_a_count or reading.offsets:
            own = (
                timezone(timedelta(seconds=reading.offsets[0] // SECOND))
                if reading.offsets
                else UTC
            )
            start = start.replace(tzinfo=UTC).astimezone(self.zone or own)
            start = start.replace(tzinfo=timezone(start.utcoffset() or timedelta()))
        return start if is_a_count or reading.has_year else start.timetz()

    def _meanings(self, given: object, reading: Reading, end: Fraction) -> Iterator[Fraction]:
        zero = reading.times[0] * reading.tick - self.first_row
        text, (number, unit) = str(given).strip(), _number(given)
        if number is not None:
            if is_of_timestamps(reading):
                yield number * (unit or 1)
            if reading.unit is not None and not reading.order:
                yield from (number * each - zero for each in {unit or 1, unit or reading.unit})
            elif reading.unit is not None:
                days = number + (WORKBOOK_EPOCH - EPOCH).days
                wall = round(days * DAY / 10**6) * 10**6
                yield from (self._since(time, zero) for time in self._in_utc(wall, reading))
        found: list[tuple[Stamp, Sequence[str]]] = []
        with suppress(ValueError):
            if number is None or len(text) > 4:
                found.append((stamps.by_pattern(text, reading.time_format), ("Ymd", "md")))
        text = text if found else _with_its_seconds(text, reading)
        with suppress(ValueError):
            found = found or [(stamps.stamp(text), (reading.order,))]
        for stamp, orders in found:
            yield from self._of_stamp(stamp, orders, reading, zero, end)

    def _of_stamp(
        self, stamp: Stamp, orders: Sequence[str], reading: Reading, zero: Fraction, end: Fraction
    ) -> Iterator[Fraction]:
        stated = zones.offsets_of([stamp.frame], has_zone=False)
        is_count = reading.unit is not None and not reading.order
        if is_count and not is_of_timestamps(reading):
            yield from [self._since(stamp.time, zero)] * (not stamp.frame.date)
            return
        is_in_utc = is_count or bool(reading.offsets)
        if is_count and not (stated or self.zone):
            raise ValueError("needs an offset such as +01:00, or --time-zone, for Unix times")
        if stated and not is_in_utc:
            raise ValueError("has a zone, but the log has none; leave it out, or give --time-zone")
        is_dated = bool(stamp.frame.date) and (is_count or bool(reading.order))
        period = reading.period or DAY
        if is_dated:
            walls = [day + stamp.time for day in _days(stamp, orders, reading)]
            walls += [wall + period for wall in walls if reading.period and "%H" in stamp.clock]
        else:
            first = (int(zero * SECOND) - DAY) // period * period + stamp.time % period
            walls = list(range(first, int((zero + end) * SECOND) + 2 * DAY, period))
        times = [
            self._since(time, zero)
            for wall in walls
            for time in ([wall - stated[0]] if stated else self._in_utc(wall, reading))
        ]
        # A bare time of day is the one within the log, or else the nearest to it.
        distances = [max(-time, time - end, 0) for time in times]
        yield from (t for t, d in zip(times, distances, strict=True) if d == min(distances))

    def _in_utc(self, wall: int, reading: Reading) -> set[int]:
        """As `reading.times` are, which is not in UTC if nothing gives the log's zone."""
        if self.zone and (reading.offsets or reading.unit is not None):
            before, after = zones.offsets_at(wall, self.zone)
            return {wall - before, wall - after} if before >= after else set()
        if not reading.offsets:
            return {wall}
        # Each offset holds from the last row with another one to the next such row.
        rows = sorted(zip(reading.times, reading.offsets, strict=True))
        runs = [list(run) for _, run in groupby(rows, key=lambda row: row[1])]
        return {
            time
            for at, run in enumerate(runs)
            if (time := wall - run[0][1]) > (runs[at - 1][-1][0] if at else time - 1)
            and time < (runs[at + 1][0][0] if at + 1 < len(runs) else time + 1)
        }

    @staticmethod
    def _since(time: int, zero: Fraction) -> Fraction:
        return Fraction(time, SECOND) - zero


def _with_its_seconds(text: str, reading: Reading) -> str:
    """On a clock that shows hours, 10:00 is an hour and its minutes."""
    if reading.unit is None:
        shows_hours = bool(re.search("%[HI]", reading.time_format))
    else:
        shows_hours = is_of_timestamps(reading)
    if not shows_hours or (longer := stamps.with_seconds(text)) == text:
        return text
    if reading.unit is None and not reading.order and reading.times[0] < stamps.HOUR:
        raise ValueError(f"may be {longer} or 0:{text}, since the log begins near 0; write which")
    return longer


def _number(given: object) -> tuple[Fraction | None, Fraction | None]:
    """With its unit, if it has one."""
    if not isinstance(given, str):
        return values.meant(given), None
    found = re.fullmatch(r"\s*([-+]?[0-9.]{1,40}(?:e[-+]?[0-9]{1,2})?) ?([a-z]*)\s*", given)
    with suppress(ValueError):
        if found and found[2] in ("", *UNITS):
            is_long = len(found[1].partition(".")[0]) > 9  # A float would lose its last digits.
            number = Fraction(found[1]) if is_long else values.meant(float(found[1]))
            return number, UNITS.get(found[2])
    return None, None


def _days(stamp: Stamp, orders: Sequence[str], reading: Reading) -> set[int]:
    """In the log's own order if that fits. Where either lacks the year, it is that of the log."""
    year = 1970 + int(reading.times[0] * reading.tick / (Fraction("365.25") * 86_400))
    for choices in orders, of_stamps.ORDERS[:-1]:
        days = set()
        for order in filter(None, choices):
            for other in year - 1, year, year + 1:
                with suppress(ValueError):
                    day = stamps.day_of(stamp.frame.date, order, other)
                    if reading.order and not reading.has_year:
                        date = EPOCH.date().fromordinal(EPOCH.toordinal() + day // DAY)
                        day = stamps.day_of((date.month, str(date.day)), "md", other)
                    days.add(day)
        if days:
            return days
    return set()
