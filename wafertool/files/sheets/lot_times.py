"""The releases and due times of a sheet's lots, as seconds or as clock times, and its start."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import datetime
from fractions import Fraction
from functools import partial
from itertools import product

from wafertool import values
from wafertool.files.options import ignoring
from wafertool.files.sheets.typed_dates import (
    DATE_IN_DIGITS,
    days_meant,
    in_order,
    is_a_day,
    is_on_its_weekday,
    orders_by_style,
    style_of,
    typed_stamp,
    typed_text,
)
from wafertool.files.tables import stamps
from wafertool.files.tables.accidents import refuse_accident
from wafertool.files.tables.cells import Cell, Row, folded, unit_of
from wafertool.files.tables.choices import option
from wafertool.files.tables.header_row import RELEASE_DATES
from wafertool.files.tables.sheet import Sheet
from wafertool.files.tables.words import listed, spaced
from wafertool.model.clock_times import NEEDS_A_TIME, Moment, seconds_after

KEYS = "release", "due", "available_from"

_HOUR = 3600
_WORKBOOK_DAYS = range(40_000, 60_000)
_RECENT_WORKBOOK_DAYS = range(45_000, 50_000)
_A_YEAR = 366 * 24 * _HOUR
_HOURS_AND_MINUTES = r"(?:[01]?[0-9]|2[0-4])[0-5][0-9]"
_IN_FOUR_DIGITS = r"(?:[01][0-9]|2[0-4])[0-5][0-9]"
_LIKE_A_CLOCK = re.compile(rf"{_HOURS_AND_MINUTES}|[0-5]?[0-9]|(?:[01]?[0-9]|2[0-4])[.,][0-9]+")
"""As 2330 is, or 30 for 0030, or 8.3 for 8.30, or a workbook's 0.5 for noon."""
_OF_A_DURATION = {"in", "after", "within"}
_MAY_BE_A_CLOCK = "may be a time of day; write that as in 08:30"
_AS_IN_ISO = "write dates as in 2026-12-21 08:00"
_NEEDS_A_START = "give the clock time at which the plan begins with --start"


class LotTimes:
    """Whether a column holds clock times, and the order of its dates, follow from all its cells."""

    def __init__(
        self, sheet: Sheet, rows: Sequence[Row], start: Moment | None, *, is_for_a_replan: bool
    ) -> None:
        """`start` is the one that the user or the tool file gives."""
        self._sheet, self.start = sheet, start
        given = [(r, key) for r, key in product(rows, KEYS) if not _is_blank(sheet.cell(r, key))]
        texts = {(row.number, key): typed_text(sheet.cell(row, key)) for row, key in given}
        self._dates = _columns_of_dates(sheet, rows, texts)
        self._shares_a_date = len(set(self._dates.values())) < len(self._dates)
        for key, position in self._dates.items():
            sheet.consulted.add(position)
            for row in (row for row, of_row in given if of_row == key):
                day = stamps.without_midnight(typed_text(row.at(position)))
                texts[row.number, key] = f"{day} {texts[row.number, key]}".strip()
        stamped = {place: found for place, text in texts.items() if (found := typed_stamp(text))}
        in_one_column = (key for key in KEYS if key not in self._dates)
        self._bare_dates = {key for key in in_one_column if _has_bare_dates(sheet, key, stamped)}
        # As in "0:10:00", which is a time since the plan began.
        is_elapsed = not start and all(
            not found.frame.date and found.time < stamps.HOUR for found in stamped.values()
        )
        self._stamps = {
            (number, key): found
            for (number, key), found in stamped.items()
            if found.frame.date or (self._may_hold_times_of_day(key) and not is_elapsed)
        }
        numbers = [
            (key, text) for (number, key), text in texts.items() if (number, key) not in stamped
        ]
        self._surely_seconds = {
            key for key, text in numbers if not (_LIKE_A_CLOCK.fullmatch(text) or _is_recent(text))
        }
        """The keys with some number that can be neither a time of day nor a workbook's date."""
        self._orders = orders_by_style(self._stamps.values())
        self.start = start or self._earliest_release(
            [row for row, key in given if key == "release" and not _says_now(sheet.cell(row, key))]
        )
        if is_for_a_replan and self.start and not start:
            self._require_all_releases(rows)
        self._read_days_of_release(rows)

    def of_lot(self, rows: Sequence[Row], key: str) -> Fraction | None:
        """A lot has one, in any of its rows."""
        sheet = self._sheet
        filled = [row for row in rows if not _is_blank(sheet.cell(row, key))]
        if (
            filled
            and rows[0] not in filled
            and sheet.headings[key].is_fallback
            and key == "release"
        ):
            header = sheet.cell(sheet.header, key)
            keys = (option(sheet.schema, other, header) for other in ("available_from", key))
            cause = f"may be about the modules or the wafers of its row; add {' or '.join(keys)}"
            sheet.refuse(filled[0], key, cause)
        for row in rows if key in self._dates and not (filled or self._shares_a_date) else ():
            if not self._says_nothing(row.at(self._dates[key]), key):
                sheet.refuse(row, key, NEEDS_A_TIME, self._dates[key])
                break
        given = [(time, row) for row in filled if (time := self.read(row, key)) is not None]
        for seconds, row in given:
            if seconds != given[0][0]:
                cause = (
                    f"differs from the {key} in row {given[0][1].number}; a lot has one, so give "
                    "each lot a name of its own, in a column named lot"
                )
                sheet.refuse(row, key, cause)
                break
        for seconds, row in given[:1] if key == "due" else ():
            releases = [
                self.read(each, "release")
                for each in rows
                if (each.number, "release") in self._stamps
            ]
            lacks_a_date = self._shares_a_date or self._is_undated(row, key)
            if lacks_a_date and any(time and time > seconds for time in releases):
                cause = "lies before the lot's release, unless it is on a later day; give its date"
                sheet.refuse(row, key, cause)
        return given[0][0] if given else None

    def _read_days_of_release(self, rows: Sequence[Row]) -> None:
        """A date without a time of day says nothing, if it is no later than the start's."""
        sheet = self._sheet
        for at in sheet.unused_positions if "lot" in sheet.asides else ():
            is_of_releases = spaced(sheet.header.at(at)) in ("release", *RELEASE_DATES)
            if (
                not is_of_releases
                or at in sheet.consulted
                or sheet.schema.ignores(sheet.header.at(at))
            ):
                continue
            sheet.consulted.add(at)
            for row in (row for row in rows if not _is_blank(row.at(at))):
                if not self._is_released(row.at(at)):
                    cause = "may hold the lot back; give its date and its time of day, or add "
                    if typed_stamp(stamps.without_midnight(typed_text(row.at(at)))):
                        cause = "is a second column of releases; put them all in one, or add "
                    sheet.refuse(row, "release", cause + ignoring(str(sheet.header.at(at))), at)
                    break

    def _is_released(self, cell: Cell) -> bool:
        """By a word such as "now", or by a date that is no later than the start's."""
        day = stamps.without_midnight(typed_text(cell))
        days, start = days_meant(day, self._orders) if is_a_day(day) else [], self.start
        is_past = days and isinstance(start, datetime) and max(days) <= start.date()
        return bool(is_past) or _says_now(cell)

    def _says_nothing(self, day: Cell, key: str) -> bool:
        return _is_blank(day) or (key == "release" and self._is_released(day))

    def _require_all_releases(self, rows: Sequence[Row]) -> None:
        """A lot without one may have begun at any time before the earliest release."""
        sheet, lot, has_a_release = self._sheet, self._sheet.header, dict[object, bool]()
        for row in rows:
            lot = row if sheet.cell(row, "type") != "" or sheet.aside(row, "lot") != "" else lot
            name = sheet.aside(lot, "lot") or sheet.cell(lot, "type")
            has_a_release[name] = has_a_release.get(name) or self.is_clock_time(row, "release")
        if not all(has_a_release.values()):
            cause = (
                f"is empty for some lots, so the earlier events may not count from {self.start}, "
                "the earliest release; give the clock time of their time 0 with --start"
            )
            sheet.refuse(sheet.header, "release", cause)

    def _is_of_durations(self, key: str) -> bool:
        """Whether its header says so, as "Due in" does."""
        header = self._sheet.cell(self._sheet.header, key)
        return not _OF_A_DURATION.isdisjoint(spaced(header).split())

    def _may_hold_times_of_day(self, key: str) -> bool:
        """Under a unit, 08:30:00 is one only with a start, and if that unit counts hours."""
        unit = self._sheet.units.get(key)
        has_hours = not unit or (self.start and (unit.clock == "h:mm:ss" or unit.seconds == _HOUR))
        return bool(has_hours) and not self._is_of_durations(key)

    def _is_undated(self, row: Row, key: str) -> bool:
        return self.is_clock_time(row, key) and not self._stamps[row.number, key].frame.date

    def is_clock_time(self, row: Row, key: str) -> bool:
        return (row.number, key) in self._stamps

    def read(self, row: Row, key: str) -> Fraction | None:
        """In seconds from time 0. None if the cell is at fault."""
        with self._sheet.blaming(row, key):
            if key in self._bare_dates and self.is_clock_time(row, key):
                if not self._says_nothing(self._sheet.cell(row, key), key):
                    raise ValueError(
                        "may be a bare date, since all times in its column are midnight; give the "
                        f"times of day, or change the header to '{key}' if midnight is meant"
                    )
                return Fraction(0)
            day = row.at(self._dates[key]) if key in self._dates else ""
            if not self.is_clock_time(row, key):
                if not self._says_nothing(day, key):
                    raise ValueError("has a date beside it, so it must be a time such as 08:30")
                return self._as_seconds(self._sheet.cell(row, key), key)
            if key in self._dates and self._is_undated(row, key):
                raise ValueError("has no date beside it, though other rows have one")
            moment = self._moment(row, key)
            if not self.start:
                raise ValueError(
                    f"is a clock time, with nothing to count it from; {_NEEDS_A_START}"
                )
            seconds = seconds_after(self.start, moment)
            if abs(seconds) > _A_YEAR:
                raise ValueError(f"is read as {moment}, over a year from the start; {_AS_IN_ISO}")
            return values.due_seconds(seconds) if key == "due" else values.seconds(max(0, seconds))
        return None

    def _as_seconds(self, cell: Cell, key: str) -> Fraction:
        sheet = self._sheet
        is_bare = key not in sheet.units
        if self._says_nothing(cell, key):
            return Fraction(0)
        if is_a_day(cell) or (is_bare and re.fullmatch(DATE_IN_DIGITS, str(cell))):
            raise ValueError(NEEDS_A_TIME)
        self._refuse_a_moment(folded(cell), key)
        refuse_accident(cell)
        if not re.search("[0-9]", str(cell)[:3]):
            raise ValueError(
                "is no time; write one such as 08:30 or '90 s', or leave the cell empty"
            )
        try:
            seconds = sheet.seconds(cell, key)
            seconds = values.due_seconds(seconds) if key == "due" else values.seconds(seconds)
        except ValueError as error:
            raise ValueError(f"{error}; it counts from time 0, or is a clock time") from None
        if int(seconds) in _WORKBOOK_DAYS and seconds % 1 and is_bare:
            raise ValueError(f"may be a workbook's number for a date; if not, name it '{key} (s)'")
        if is_bare and ":" in str(cell):
            said = f"{values.spelled(seconds)} after time 0, and not as a time of day"
            sheet.notices.append(f"the {key} {cell} is read as {said}")
        return seconds

    def _refuse_a_moment(self, text: str, key: str) -> None:
        """A number that would be read as a time since the start, but may be a clock's."""
        if text == "0" or self._is_of_durations(key):
            return
        unit = self._sheet.units.get(key)
        number, word = re.findall(r"^([0-9.,]*) ?(.*)", text, re.DOTALL)[0]
        is_in_doubt = key not in self._surely_seconds and ":" not in text
        if self.start and re.fullmatch("2[4-9]:[0-5][0-9]", text):
            raise ValueError(f"may be midnight or a time on the next day; {_AS_IN_ISO}")
        if not unit and is_in_doubt and _is_recent(text) and (self.start or key == "due"):
            raise ValueError(f"may be a workbook's number for a date; if not, name it '{key} (s)'")
        if not unit and ((self.start and is_in_doubt) or re.fullmatch("0[0-9]{3}", text)):
            raise ValueError(f"{_MAY_BE_A_CLOCK}, or else name it '{key} (s)'")
        is_in_hours = (unit_of(word) if word else unit and unit.seconds) == _HOUR
        has_minutes = re.fullmatch(_HOURS_AND_MINUTES, number) and (self.start or len(number) == 4)
        is_like_a_clock = self.start and not unit and _LIKE_A_CLOCK.fullmatch(number)
        in_parts = re.fullmatch(
            "([0-9]+) ?h ?[0-9]{2} ?m(?:in)?", text
        )  # So the French write 14:30.
        is_later_today = in_parts and self.start and self.start.hour <= int(in_parts[1]) < 24
        if is_later_today or (is_in_hours and (has_minutes or is_like_a_clock)):
            raise ValueError(f"{_MAY_BE_A_CLOCK}, or else name it '{key} in (h)'")

    def _earliest_release(self, rows: Sequence[Row]) -> Moment | None:
        """Only if all releases are clock times of one kind, which leave no doubt about it."""
        are_clock_times = all((row.number, "release") in self._stamps for row in rows)
        if "release" in self._bare_dates or not are_clock_times:
            return None
        with suppress(ValueError, TypeError):
            moments = [self._moment(row, "release") for row in rows]
            first, last = min(moments), max(moments)
            if isinstance(first, datetime) or seconds_after(first, last) <= 12 * _HOUR:
                self._sheet.notices.append(f"time 0 is the earliest release, {first}")
                return first
        return None

    def _moment(self, row: Row, key: str) -> Moment:
        found = self._stamps[row.number, key]
        _require_any_day_dated(found, typed_text(self._sheet.cell(row, key)))
        orders = self._orders[style_of(found)]
        first, *others = dict.fromkeys(map(partial(in_order, found), orders))
        if not any(is_on_its_weekday(found, moment) for moment in (first, *others)):
            days = values.listed([f"{moment:%A}" for moment in (first, *others)], "or")
            raise ValueError(f"names another weekday than its date's, which is {days}")
        if others:
            meanings = values.listed([str(moment) for moment in (first, *others)], "or")
            raise ValueError(f"may be {meanings}; {_AS_IN_ISO}")
        return first


def _columns_of_dates(
    sheet: Sheet, rows: Sequence[Row], texts: Mapping[tuple[int, str], str]
) -> dict[str, int]:
    """By the keys whose times of day have their dates beside them, as under "Due date"."""
    stamped = ((key, typed_stamp(text)) for (_, key), text in texts.items())
    undated = {key for key, found in stamped if found and not found.frame.date}
    in_digits = {key for (_, key), text in texts.items() if re.fullmatch(_IN_FOUR_DIGITS, text)}
    columns: dict[str, int] = {}
    for position in sheet.unused_positions if undated or in_digits else ():
        header, cells = sheet.header.at(position), {row.at(position) for row in rows} - {""}
        days = [stamps.without_midnight(typed_text(cell)) for cell in cells]
        if days and all(map(is_a_day, days)) and not sheet.schema.ignores(header):
            for key in undated | in_digits:
                names = [f"{key} date", f"{key} day", "date", "day"]
                is_its_own = spaced(header) in names[:2]
                if is_its_own or (spaced(header) in names and key in undated - columns.keys()):
                    columns[key] = position
    return columns


def _require_any_day_dated(found: stamps.Stamp, text: str) -> None:
    """A time without a date is on the day of the start, unless it says otherwise."""
    if found.frame.date:
        return
    if found.frame.weekday is not None:
        raise ValueError(f"names a day without its date; {_AS_IN_ISO}")
    if re.search(r"[0-9] ?(?:-[0-9]|\+[0-9]$)", text):
        raise ValueError(f"may be a range, a later day or an offset from UTC; {_AS_IN_ISO}")


def _has_bare_dates(
    sheet: Sheet, key: str, stamped: Mapping[tuple[int, str], stamps.Stamp]
) -> bool:
    """An export may give each the time 00:00. Only a header such as "Due time" rules that out."""
    own = [found for (_, of_stamp), found in stamped.items() if of_stamp == key]
    header = spaced(str(sheet.cell(sheet.header, key)).partition("(")[0])
    may_be_of_dates = header.removesuffix(" time") != spaced(key)
    return (
        may_be_of_dates and bool(own) and all(found.frame.date and not found.time for found in own)
    )


def _says_now(cell: Cell) -> bool:
    return folded(cell) in listed("cells.released")


def _is_recent(text: str) -> bool:
    """Whether it is a workbook's number for a day of these years."""
    return re.fullmatch("[0-9]{5}", text) is not None and int(text) in _RECENT_WORKBOOK_DAYS


def _is_blank(cell: Cell) -> bool:
    return folded(cell) in listed("cells.blank") | listed("cells.no_limit")
