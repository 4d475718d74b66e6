"""Offsets from UTC, and the clocks that are put forward in spring and back in autumn."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from datetime import timedelta
from itertools import pairwise
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

from wafertool.errors import InputError
from wafertool.files.events.clock.readings import (
    BadTimeError,
    Reading,
    Standing,
    in_either_turn,
    oldest_first,
)
from wafertool.files.tables.stamps import DAY, EPOCH, HOUR, SECOND, Frame
from wafertool.values import quoted

_NAMES_BY_HOURS = {
    -8: "PST",
    -7: "PDT MST",
    -6: "MDT",
    -5: "CDT EST",
    -4: "EDT",
    0: "Z UT UTC GMT WET",
    1: "CET MEZ MET WEST BST",
    2: "CEST MESZ MEST EET",
    3: "EEST IDT MSK",
    8: "SGT HKT MYT",
    9: "JST KST",
    10: "AEST",
    11: "AEDT",
}
_HOURS = {name: hours for hours, names in _NAMES_BY_HOURS.items() for name in names.split()}
_HOURS_BESIDE = {"CDT": {"CST": -6}, "IDT": {"IST": 2}, "GMT": {"IST": 1}}
"""CST is China's too, and IST India's, so each is known only beside its other season."""
_ZONES_OF_FABS = (
    "Europe/Berlin",
    "America/New_York",
    "Europe/Dublin",
    "Europe/Helsinki",
    "Asia/Jerusalem",
)
"""All of the United States changes at the same time of its own clocks."""
_QUARTER = HOUR // 4
"""Every change falls on a quarter of an hour."""


def zone_named(name: object) -> ZoneInfo:
    try:
        return ZoneInfo(str(name))
    except (ZoneInfoNotFoundError, ValueError, OSError):
        cause = "must be the IANA name of a zone, such as Europe/Berlin, Asia/Taipei or UTC"
        raise InputError(f"--time-zone = {quoted(name)}: {cause}") from None


def offsets_of(frames: Sequence[Frame], *, has_zone: bool) -> list[int]:
    """Of each timestamp, or none if they do not say. One that has none has that before it."""
    names, hours = {frame.zone_name for frame in frames} - {""}, dict(_HOURS)
    for name in names:
        hours |= _HOURS_BESIDE.get(name, {})
    stated = [hours[f.zone_name] * HOUR if f.zone_name in hours else f.offset for f in frames]
    if unknown := names - hours.keys():
        if has_zone or (len(names) == 1 and set(stated) == {None}):
            return []
        position = next(at for at, frame in enumerate(frames) if frame.zone_name in unknown)
        cause = "is no known zone, and other rows differ; if it is one, give --time-zone"
        raise BadTimeError(position, f"{frames[position].zone_name} {cause}")
    if (offset := next((offset for offset in stated if offset is not None), None)) is None:
        return []
    offsets = []
    for given in stated:
        offsets.append(offset := offset if given is None else given)
    return offsets


def offsets_at(time: int, zone: ZoneInfo) -> tuple[int, int]:
    """Before and after a change. The first is greater if the clock shows this time twice."""
    moment = EPOCH + timedelta(seconds=time // SECOND)
    before, after = (zone.utcoffset(moment.replace(fold=fold)) or timedelta() for fold in (0, 1))
    return int(before.total_seconds()) * SECOND, int(after.total_seconds()) * SECOND


def in_zone(reading: Reading, zone: ZoneInfo) -> list[Reading]:
    """A reading of a clock on the wall, in UTC."""
    if reading.offsets or not (reading.order or reading.period):
        return [reading]
    if not reading.has_year:
        winter, summer = (offsets_at((55 * 365 + days) * DAY, zone) for days in (30, 210))
        return [reading] if winter == summer else [reading, *_changed_on_some_day(reading)]
    of_quarter = {q: offsets_at(q * _QUARTER, zone) for q in {t // _QUARTER for t in reading.times}}
    pairs = [of_quarter[time // _QUARTER] for time in reading.times]
    for position, (before, after) in enumerate(pairs):
        if before < after:
            raise BadTimeError(position, f"is a time that the clocks of {zone.key} skipped")
    times = [time - before for time, (before, _) in zip(reading.times, pairs, strict=True)]
    repeated = max(before - after for before, after in pairs)
    most = [int(before > after) for before, after in pairs]
    return [
        reading._replace(
            times=turn, offsets=[wall - utc for wall, utc in zip(reading.times, turn, strict=True)]
        )
        for turn in (in_either_turn(times, most, repeated) if repeated else [times])
    ]


def with_a_change(reading: Reading) -> Iterator[Reading]:
    """What a clock in an unknown zone means, if it was put forward or back during the log."""
    if reading.offsets or not (reading.order or reading.period):
        return
    if not reading.has_year:
        yield from _changed_on_some_day(reading)
        return
    steps = (later - time for time, later in pairwise(_in_turn(reading.times)))
    if all(-_QUARTER // 3 < step < 2 * _QUARTER for step in steps):
        return
    quarters = sorted({time // _QUARTER * _QUARTER for time in reading.times})
    midnights = {(time // DAY + later) * DAY for time in quarters for later in (0, 1)}
    seen = set()
    for name in *_ZONES_OF_FABS, *sorted(available_timezones()):
        zone = ZoneInfo(name)
        if len({offsets_at(midnight, zone) for midnight in midnights}) == 1:
            continue
        offsets = [offset for time in quarters for offset in offsets_at(time, zone)]
        if (changes := tuple(offset - offsets[0] for offset in offsets)) in seen:
            continue
        seen.add(changes)
        try:
            found = in_zone(reading, zone)
        except BadTimeError:
            continue
        standing = Standing.LIKELY if name in _ZONES_OF_FABS else Standing.UNLIKELY
        supposes = f"the clock was changed as in {name}"
        for changed in found:
            yield changed._replace(standing=standing, supposes=supposes, zone=name)


def _in_turn(times: Sequence[int]) -> list[int]:
    return [times[start + later] for start in oldest_first(times) for later in (0, 1)]


def _changed_on_some_day(reading: Reading) -> Iterator[Reading]:
    """Without a year, any night may be that of a change."""
    positions = [start + later for start in oldest_first(reading.times) for later in (0, 1)]
    for count, (at, following) in enumerate(pairwise(positions), 1):
        time, later = reading.times[at], reading.times[following]
        hours = later // HOUR - time // HOUR
        is_forward, is_back = hours == 2, hours == 0 and later < time - 2 * _QUARTER
        if time % DAY < 4 * HOUR and (is_forward or is_back):
            times = list(reading.times)
            for position in positions[count:]:
                times[position] += HOUR if is_back else -HOUR
            supposes = "the clock was changed for daylight saving"
            yield reading._replace(times=times, standing=Standing.UNLIKELY, supposes=supposes)
            return
