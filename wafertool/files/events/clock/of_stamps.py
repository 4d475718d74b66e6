"""The readings of timestamps: each order of the date, and each way to supply what they lack."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress

from wafertool.files.events.clock import zones
from wafertool.files.events.clock.readings import (
    BadTimeError,
    Reading,
    Standing,
    carried,
    goes_back,
    in_either_turn,
    short_steps,
)
from wafertool.files.tables.stamps import DAY, HOUR, Stamp, day_of

ORDERS = "Ymd", "dmY", "mdY", "ymd", "dmy", "mdy", "md", "dm", "Ydm"
_YEARS = 2022, 2023, 2024
"""For dates without one: no leap year, one that follows, and a leap year."""


def readings_of(stamps: Sequence[Stamp], *, has_zone: bool) -> list[Reading]:
    """Of the start and the end of each row in turn. `has_zone` says that the user gave one."""
    offsets = zones.offsets_of([stamp.frame for stamp in stamps], has_zone=has_zone)
    dated = next((stamp for stamp in stamps if stamp.frame.date), None)
    readings, faults = list[Reading](), []
    for order in _orders(dated):
        for year in _YEARS if order in ("md", "dm") else _YEARS[:1]:
            try:
                days = _days(stamps, order, year)
            except BadTimeError as fault:
                faults.append(fault)
                continue
            standing = Standing.UNLIKELY if order == "Ydm" else Standing.LITERAL
            times = [day + stamp.time for day, stamp in zip(days, stamps, strict=True)]
            if offsets:
                times = [time - offset for time, offset in zip(times, offsets, strict=True)]
            pattern = (dated or stamps[0]).pattern(order)
            written = Reading(times, pattern, standing=standing, order=order, offsets=offsets)
            readings += _across_midnight(written, stamps)
            readings += _on_twelve_hours(written, stamps)
    if not readings:
        raise max(faults, key=lambda fault: fault.position)
    return readings


def _orders(dated: Stamp | None) -> Sequence[str]:
    if dated is None:
        return [""]
    is_east_asian = not {"月", "월"}.isdisjoint(dated.frame.template)
    return ("Ymd", "ymd", "md") if is_east_asian else ORDERS


def _days(stamps: Sequence[Stamp], order: str, year: int) -> list[int]:
    """A date without a year lies in the one that brings it nearest to the date before."""
    days, day, last_date = [], 0, None
    for position, stamp in enumerate(stamps):
        if (date := stamp.frame.date) and date != last_date:
            choices = []
            for other in (year,) if last_date is None else (year, year + 1, year - 1):
                try:
                    choices.append((abs(day_of(date, order, other) - day), other))
                except ValueError as error:
                    cause = error
            if not choices:
                raise BadTimeError(position, cause)
            year, last_date = min(choices)[1], date
            day = day_of(date, order, year)
        days.append(day)
    return days


def _across_midnight(written: Reading, stamps: Sequence[Stamp]) -> Iterator[Reading]:
    """A bare time of day lies nearest to the row before it, or else after a stop."""
    period = HOUR if stamps[0].clock.startswith("%M") else DAY
    most = [0 if stamp.frame.date else None for stamp in stamps]
    if not written.order:
        written = written._replace(period=period)
    if None not in most or any(stamp.time >= period * 25 // 24 for stamp in stamps):
        yield written
        return
    times = written.times
    with suppress(ValueError):  # Rows before the first date lie near it.
        first = most.index(0)
        times = [t + round((times[first] - t) / DAY) * DAY for t in times[:first]] + times[first:]
    onwards = carried(times, most, period, back=period // 24)
    steps = short_steps(times)
    if onwards[::2] == times[::2] and abs(sum(steps)) == len(steps) > 2:  # It is sorted as it is.
        yield written._replace(times=onwards)
        return
    yield written._replace(times=carried(times, most, period, back=period // 2))
    supposes = "the tool stood still for over twelve hours" if period == DAY else "an hour began"
    yield written._replace(times=onwards, standing=Standing.LIKELY, supposes=supposes)


def _on_twelve_hours(written: Reading, stamps: Sequence[Stamp]) -> Iterator[Reading]:
    """Without AM and PM, 01:00 may follow 12:59."""
    if not all(stamp.clock[:2] == "%H" and HOUR <= stamp.time < 13 * HOUR for stamp in stamps):
        return
    half = DAY // 2
    is_likely = written.standing == Standing.LITERAL and goes_back(written.times, HOUR)
    reading = written._replace(
        time_format=written.time_format.replace("%H", "%I"),
        standing=Standing.LIKELY if is_likely else Standing.UNLIKELY,
        period=half,
    )
    times = [t - half * (s.time >= half) for t, s in zip(written.times, stamps, strict=True)]
    most = [1 if stamp.frame.date else None for stamp in stamps]
    for turn in in_either_turn(times, most, half):
        yield reading._replace(times=turn)
