"""Dates and clock times as people type them into a sheet, and the moments that they may mean."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from datetime import date, datetime, timedelta, timezone

from wafertool.files.tables import stamps
from wafertool.files.tables.accidents import is_date
from wafertool.files.tables.cells import Cell
from wafertool.files.tables.words import pattern
from wafertool.model.clock_times import Moment, as_on_a_clock

_ORDERS = "Ymd", "dmY", "mdY", "dmy", "mdy"
DATE_IN_DIGITS = r"20[0-9]{2}[01][0-9][0-3][0-9]"


def style_of(found: stamps.Stamp) -> Hashable:
    """Dates that are written alike have their day and month in the same order."""
    date = found.frame.date
    marks = frozenset(found.frame.template) & frozenset("./-")
    has_a_month_name = any(isinstance(part, int) for part in date)
    begins_with_its_year = any(len(str(part)) > 2 for part in date[:1])
    return marks, has_a_month_name, begins_with_its_year


def orders_by_style(all_stamps: Iterable[stamps.Stamp]) -> dict[Hashable, Sequence[str]]:
    """Those that fit all dates of a style, and if possible their weekdays too."""
    by_style = defaultdict(list)
    for found in all_stamps:
        by_style[style_of(found)].append(found)
    orders: dict[Hashable, Sequence[str]] = {}
    for style, alike in by_style.items():
        fitting, on_their_days = [], []
        for order in _ORDERS:
            with suppress(ValueError):
                are_on_their_days = [is_on_its_weekday(s, in_order(s, order)) for s in alike]
                fitting.append(order)
                on_their_days += [order] * all(are_on_their_days)
        orders[style] = on_their_days or fitting or _ORDERS[:1]
    return orders


def is_on_its_weekday(found: stamps.Stamp, moment: Moment) -> bool:
    return not isinstance(moment, datetime) or found.frame.weekday in (None, moment.weekday())


def days_meant(cell: Cell, orders: Mapping[Hashable, Sequence[str]]) -> list[date]:
    """In each order of day and month that fits it, and the sheet's other dates of its style."""
    found, days = typed_stamp(f"{typed_text(cell)} 00:00"), []
    for order in orders.get(style_of(found), _ORDERS) if found else ():
        with suppress(ValueError):
            moment = found and in_order(found, order)
            if found and isinstance(moment, datetime) and is_on_its_weekday(found, moment):
                days.append(moment.date())
    return days


def is_a_day(cell: Cell) -> bool:
    text = re.sub(f"(?i)^{pattern(*stamps.WEEKDAYS)}[.,]? ", "", typed_text(cell))
    return is_date(text) and not re.search("[0-9]:[0-9]", as_on_a_clock(text))


def typed_text(cell: Cell) -> str:
    """A workbook's date without a time of day stays one."""
    text = stamps.text_of(cell)
    return text.removesuffix(" 00:00:00") if ":" not in str(cell) else text


def typed_stamp(text: str) -> stamps.Stamp | None:
    with suppress(ValueError):
        apart = re.sub(rf"^({DATE_IN_DIGITS})[ T]?([0-9]{{2}})([0-9]{{2}})$", r"\1\2\g<3>00", text)
        apart = re.sub(rf"^({DATE_IN_DIGITS})(?=[0-9]{{6}}$)", r"\1T", apart)
        found = stamps.stamp(stamps.with_seconds(as_on_a_clock(apart)))
        return found if found.time < stamps.DAY or found.frame.date else None
    return None


def in_order(found: stamps.Stamp, order: str) -> Moment:
    date, _, offset, zone_name, _ = found.frame
    offset = 0 if zone_name in ("Z", "UTC", "GMT") else offset
    if offset is None and zone_name:
        raise ValueError(
            f"has the zone {zone_name}; write its offset, as in +01:00, or leave it out"
        )
    zone = None if offset is None else timezone(timedelta(seconds=offset // stamps.SECOND))
    day = stamps.day_of(date, order, 0) if date else 0
    moment = stamps.EPOCH + timedelta(microseconds=(day + found.time) // 1000)
    return moment.replace(tzinfo=zone) if date else moment.time().replace(tzinfo=zone)
