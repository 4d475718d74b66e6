"""The times of a log's rows, from its columns start, end, duration and date."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from datetime import timedelta
from fractions import Fraction
from functools import partial
from typing import NamedTuple, TypeVar

from wafertool import values
from wafertool.errors import InputError
from wafertool.files.events.clock import of_numbers, of_stamps, zones
from wafertool.files.events.clock.evidence import StatedTimes
from wafertool.files.events.clock.meanings import Judged, best_of, fields_of, require_one_meaning
from wafertool.files.events.clock.of_numbers import UNITS
from wafertool.files.events.clock.readings import BadTimeError, Reading, Standing
from wafertool.files.options import ReadOptions, for_a_shell
from wafertool.files.tables import cells, stamps
from wafertool.files.tables.cells import Cell, Row, Unreadable
from wafertool.files.tables.choices import option
from wafertool.files.tables.sheet import Sheet

T = TypeVar("T")

_LATEST = 10**11
"""Seconds since the year 1, from which the oldest clocks count, with room to spare."""
_GREATEST = 10**30
_COARSEST = Fraction(1, 20)
"""Seconds in the last digit of a count whose unit is not stated."""
_SLOWEST = 50
"""Times the stated load. Beyond that, the two columns of timestamps may be in different zones."""


class Times(NamedTuple):
    spans: list[tuple[Fraction, Fraction]]
    """The start and the end of each row, in seconds."""
    readings: list[Reading]
    """All that give these spans, though they may differ on the date."""


class TimeColumns:
    def __init__(
        self, sheet: Sheet, rows: Sequence[Row], stated: StatedTimes, options: ReadOptions
    ) -> None:
        self._sheet, self._rows, self._stated = sheet, rows, stated
        self._format = _checked_format(options.time_format)
        self.zone = None if options.time_zone is None else zones.zone_named(options.time_zone)
        self._places = [
            (row, field if sheet.cell(row, field) != "" else other)
            for row in rows
            for field, other in (("start", "end"), ("end", "start"))
        ]
        """Of the start and the end of each row in turn. A row that lacks one has the other."""
        self._cells = [sheet.cell(row, field) for row, field in self._places]
        self._has_stated_unit = False

    def times(self) -> Times:
        """Refused unless they have one meaning."""
        durations = self._durations()
        try:
            readings = self._meant(list(map(float, durations)))
        except BadTimeError as error:
            self._sheet.refuse(*self._places[error.position], str(error))
            raise InputError(*self._sheet.faults) from None
        seconds = [time * readings[0].tick for time in readings[0].times]
        ends = [end + duration for end, duration in zip(seconds[1::2], durations, strict=True)]
        spans = list(zip(seconds[::2], ends, strict=True))
        for row, (start, end), duration in zip(self._rows, spans, durations, strict=True):
            if end < start:
                field = "duration" if duration else "end"
                self._sheet.refuse(row, field, "has the action end before it starts")
        self._sheet.raise_faults()
        return Times(spans, readings)

    def _meant(self, durations: Sequence[float]) -> list[Reading]:
        def judged(readings: Sequence[Reading]) -> list[Judged]:
            return [Judged(r, self._stated.evidence(r, durations)) for r in readings]

        found = judged(self._in_the_zone(self._readings()))
        fitting = list(filter(self._fits, found))
        given = [
            Judged(reading._replace(standing=Standing.LITERAL), evidence)
            if reading.standing == Standing.UNLIKELY or "%I" in reading.time_format
            else Judged(reading, evidence)
            for reading, evidence in found
            if self._is_given(reading)
        ]
        if given:
            self._refuse_if_another_fits(given, fitting)
            fitting = [judged for judged in given if judged.evidence.fits] or given
        literal = [judged for judged in fitting if judged.reading.standing == Standing.LITERAL]
        if not literal:
            raise BadTimeError(0, _misfit(found[0]) + _SAY_HOW)
        best = best_of(literal)
        supposed = [judged for judged in fitting if judged.reading.standing != Standing.LITERAL]
        if not self.zone:
            supposed += judged([r for reading, _ in best for r in zones.with_a_change(reading)])
        require_one_meaning(best, supposed)
        readings = [judged.reading for judged in best]
        if given:  # The user vouches for the numbers as they stand.
            return [reading._replace(resolution=Fraction(0)) for reading in readings]
        if readings[0].resolution > _COARSEST:
            last_digit = values.spelled(readings[0].resolution)
            cause = f"counts in {readings[0].time_format}, but only to {last_digit}"
            raise BadTimeError(0, f"{cause}; save the log with more decimals, or as timestamps")
        return readings

    def _fits(self, judged: Judged) -> bool:
        reading, evidence = judged
        if reading.unit is not None:
            is_too_late = reading.unit <= 1 and max(reading.times) * reading.tick > _LATEST
            return evidence.fits and not is_too_late
        # A whole date with a time of day has no other unit, however slow the robot was.
        is_spelt_out = re.search("%[HI][^%]", reading.time_format) and reading.has_year
        return evidence.fits or bool(is_spelt_out and (evidence.pace or 0) < _SLOWEST)

    def _is_given(self, reading: Reading) -> bool:
        if self._format:
            return fields_of(reading.time_format) == fields_of(self._format)
        return self._has_stated_unit and not reading.time_format

    def _refuse_if_another_fits(self, given: Sequence[Judged], fitting: Sequence[Judged]) -> None:
        if fitting and not any(self._fits(j) or (self._format and j.evidence.fits) for j in given):
            other = for_a_shell(fitting[0].reading.time_format)
            raise BadTimeError(0, f"{_misfit(given[0])}; it fits with --time-format {other}")

    def _in_the_zone(self, readings: list[Reading]) -> list[Reading]:
        if not self.zone:
            return readings
        placed, faults = [], []
        for reading in readings:
            try:
                placed += zones.in_zone(reading, self.zone)
            except BadTimeError as fault:
                faults.append(fault)
        if faults and not any(reading.standing == Standing.LITERAL for reading in placed):
            raise faults[0]
        return placed

    def _readings(self) -> list[Reading]:
        """All that the cells allow. strptime serves where a given pattern is none of them."""
        try:
            is_counted = sum(map(self._is_number, self._cells[:9])) * 2 >= len(self._cells[:9])
            readings = list(self._of_numbers() if is_counted else self._of_texts())
        except (InputError, BadTimeError):
            if "%" not in self._format:
                raise
            self._sheet.faults.clear()
            readings = []
        if self._format and not any(map(self._is_given, readings)):
            if self._format in UNITS:
                raise BadTimeError(0, f"is no number, though --time-format is {self._format}")
            readings += self._by_pattern(self._texts(), self._format)
        return readings

    def _is_number(self, cell: Cell) -> bool:
        with suppress(ValueError):
            if not isinstance(cell, Unreadable) and ":" not in str(cell):
                return self._sheet.seconds(cell, "start", keeps_noise=True) is not None
        return re.fullmatch("[0-9]+[.,][0-9]+", str(cell)) is not None

    def _seconds(self, cell: Cell, field: str) -> Fraction:
        time = self._sheet.seconds(cell, field, keeps_noise=True)
        if abs(time.numerator) > _GREATEST * time.denominator or time.denominator > _GREATEST:
            raise ValueError("must be a number of at most 30 digits on either side of the point")
        return time

    def _of_numbers(self) -> Iterator[Reading]:
        sheet = self._sheet
        seconds = self._parsed(self._seconds, self._cells)
        units = {sheet.units[field].seconds for field in sheet.units.keys() & {"start", "end"}}
        has_words = any(re.search(r"[^\W\deE]|:", str(cell)) for cell in self._cells)
        self._has_stated_unit = bool(units) or has_words
        if has_words:
            yield from of_numbers.counts(seconds, {"": Fraction(1)})
            return
        numbers = [cells.number(cell, sheet.mark)[0] for cell in self._cells] if units else seconds
        if len(units) == 1:
            yield from of_numbers.counts(numbers, {"": min(units)})
        elif units:
            yield from of_numbers.counts(seconds, {"": Fraction(1)})
        dates = [self._date(row) for row, _ in self._places if "date" in sheet.positions]
        yield from self._with_dates(list(of_numbers.counts(numbers, UNITS)), dates)
        padded = (re.match("0[0-9]+", str(cell)) for cell in self._cells)
        width = max((len(found[0]) for found in padded if found), default=0)
        for pattern, digits in of_numbers.as_digits(numbers, width):
            with suppress(BadTimeError):
                yield from self._by_pattern(digits, pattern)

    def _with_dates(self, readings: list[Reading], dates: Sequence[str]) -> Iterator[Reading]:
        """Beside a date that changes, a count may be that since each midnight."""
        if len(set(dates) - {""}) < 2:
            yield from readings
            return
        for reading in (reading for reading in readings if not reading.supposes):
            if max(reading.times) * reading.tick > UNITS["days"]:
                yield reading
                continue
            starts = sorted(zip(reading.times[::2], dates[::2], strict=True))
            if [date for _, date in starts] == dates[::2]:
                yield reading
            clocks = (timedelta(seconds=float(time * reading.tick)) for time in reading.times)
            with suppress(ValueError):
                texts = self._dated(list(map(str, clocks)))
                dated = of_stamps.readings_of(list(map(stamps.stamp, texts)), has_zone=False)
                supposes = "the count starts again each day"
                for found in dated:
                    if not found.period:
                        yield found._replace(time_format=reading.time_format, supposes=supposes)

    def _of_texts(self) -> list[Reading]:
        found = self._parsed(lambda text, _: stamps.stamp(text), self._dated(self._texts()))
        return of_stamps.readings_of(found, has_zone=bool(self.zone))

    def _by_pattern(self, texts: list[str], pattern: str) -> list[Reading]:
        found = []
        for position, (text, (row, field)) in enumerate(zip(texts, self._places, strict=True)):
            try:
                stamp = stamps.by_pattern(text, pattern)
                if not stamp.frame.date and (date := self._date(row, field)):
                    stamp = stamp._replace(frame=stamps.stamp(f"{date} 0:00:00").frame)
            except ValueError as error:
                raise BadTimeError(position, error) from None
            found.append(stamp)
        readings = of_stamps.readings_of(found, has_zone=bool(self.zone))
        has_date = re.search("%[dj]", pattern)
        return [
            reading._replace(time_format=pattern)
            for reading in readings
            if (not has_date or reading.order in ("Ymd", "md"))
            and ("%I" in reading.time_format) == ("I" in fields_of(pattern))
        ]

    def _texts(self) -> list[str]:
        return list(map(stamps.text_of, self._cells))

    def _dated(self, texts: list[str]) -> list[str]:
        """An end may lie after the midnight that follows the date of its row."""

        def dated(text: str, row: Row, field: str) -> str:
            with suppress(ValueError):
                if not stamps.stamp(text).frame.date:
                    return f"{self._date(row, field)} {text}".strip()
            return text

        if self._sheet.positions.keys().isdisjoint(("date", "end_date")):
            return texts
        return [dated(text, *place) for text, place in zip(texts, self._places, strict=True)]

    def _date(self, row: Row, field: str = "start") -> str:
        text = stamps.text_of(self._sheet.cell(row, "date" if field == "start" else "end_date"))
        if re.fullmatch("[3-6][0-9]{4}", text):  # A spreadsheet's count of days.
            return (stamps.WORKBOOK_EPOCH + timedelta(int(text))).date().isoformat()
        return re.sub(r"[ T](?:0?0:00(?::00)?|12:00:00 AM)$", "", text)

    def _parsed(self, parse: Callable[..., T], given: Sequence[Cell]) -> list[T]:
        parsed = []
        for cell, (row, field) in zip(given, self._places, strict=True):
            try:
                parsed.append(parse(cell, field))
            except ValueError as error:
                self._sheet.refuse(row, field, str(error))
        if self._sheet.faults:
            raise InputError(*dict.fromkeys(self._sheet.faults))
        return parsed

    def _durations(self) -> list[Fraction]:
        """Of the rows that have no end, and 0 for the others."""
        sheet, parse = self._sheet, partial(self._seconds, field="duration")
        given = [
            sheet.cell(row, "duration") if sheet.cell(row, "end") == "" else ""
            for row in self._rows
        ]
        durations = [
            (cell != "" and sheet.read(row, "duration", parse)) or Fraction(0)
            for row, cell in zip(self._rows, given, strict=True)
        ]
        sheet.raise_faults()
        pace = self._stated.pace_of(list(map(float, durations)))
        is_bare = not any(re.search(r"[^\W\deE]|:", str(cell)) for cell in given)
        if pace <= 0 or "duration" in sheet.units or not is_bare:
            return durations
        for name in "s", "ms", "us", "min":
            if 1 / 5 <= pace * UNITS[name] <= 5:
                return [duration * UNITS[name] for duration in durations]
        header = sheet.cell(sheet.header, "duration")
        cause = f"as seconds, loads and unloads take {_times_as_long(pace)} the tool states"
        advice = f"write the unit in the header, as in '{header} (s)' or '{header} (ms)'"
        sheet.refuse(sheet.header, "duration", f"{cause}; {advice}")
        raise InputError(*sheet.faults)


def require_an_end(sheet: Sheet) -> None:
    if not sheet.positions.keys() & {"end", "duration"}:
        raise InputError(
            f"row {sheet.header.number}: no column end or duration; one time may be the start or "
            "the end of an action, and a process runs from the end of a load to the start of an "
            f"unload, so add such a column, or name it with {option(sheet.schema, 'end', 'HEADER')}"
        )


_SAY_HOW = (
    ", and no other known reading fits; see that the log is of this tool, and say how its times "
    "are written with --time-format, which takes a strptime pattern or a unit"
)


def _misfit(judged: Judged) -> str:
    reading, evidence = judged
    how = f"read as {reading.time_format or 'its header says'}"
    if evidence.fits or evidence.pace is None:
        return f"{how}, it lies over {_LATEST:.0e} s after time 0"
    return f"{how}, loads and unloads take {_times_as_long(evidence.pace)} the tool states"


def _times_as_long(pace: float) -> str:
    return f"{pace:,.0f} times as long as" if pace >= 100 else f"{pace:.2g} times as long as"


def _checked_format(given: object) -> str:
    if given is None:
        return ""
    text = str(given).replace("%F", "%Y-%m-%d").replace("%T", "%H:%M:%S").replace("%s", "s")
    if text not in UNITS and not ("%S" in text and "%M" in text):
        raise InputError(
            f"--time-format = {values.quoted(given)}: must be a strptime pattern with minutes and "
            f'seconds, such as "%d/%m/%Y %H:%M:%S", or a unit: {values.listed(list(UNITS), "or")}'
        )
    return text
