"""Events files: every load and unload of an order, as a table."""

from __future__ import annotations

import csv
import unicodedata
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import lru_cache
from pathlib import Path

from wafertool import limits, values
from wafertool.errors import InputError
from wafertool.files.cells import Cell, as_text, folded, from_text
from wafertool.files.disk import PathLike, replacing
from wafertool.files.event_rows import as_events
from wafertool.files.headers import Column, Layout
from wafertool.files.sheets import Sheet, read_sheet
from wafertool.instance import Instance
from wafertool.schedule import LOAD, UNLOAD, Event

__all__ = ["as_events", "read_events", "rounding", "write_events"]

_LAYOUT = Layout(
    start=Column("begin", is_time=True),
    end=Column("finish", is_time=True),
    action=Column(""),
    module=Column("pm chamber"),
    wafer=Column("waferid"),
    type=Column("wafertype"),
)
_PLACES_WRITTEN = 9
_MOST_PLACES = 120
_MICROSECOND = Fraction(1, 10**6)
_LATEST = 10**18


def write_events(events: Iterable[Event], path: PathLike) -> None:
    """Write events as CSV. A name that looks like a formula gets an apostrophe in front."""
    with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(Event._fields)
        for start, end, *words in events:
            times = [values.decimal(time, _PLACES_WRITTEN) for time in (start, end)]
            writer.writerow([*times, *map(as_text, words)])


def read_events(
    path: PathLike,
    instance: Instance | None = None,
    *,
    encoding: str | None = None,
    progress: Callable[[int, int], object] | None = None,
) -> list[Event]:
    """Read the loads and unloads of a CSV file or workbook. `instance` helps to read names."""
    known = {each.name for each in instance.types} if instance else set()
    known.update(*instance.stations.modules if instance else ())
    try:
        return read_sheet(
            Path(path),
            _LAYOUT,
            lambda sheet: _parse(sheet, known, progress),
            limit=limits.EVENTS_BYTES,
            encoding=encoding,
            known=known,
        )
    except InputError as error:
        raise error.within(path) from None


def rounding(events: Iterable[Event]) -> Fraction:
    """The tolerance for times that may have been rounded, or added up as floats.

    It is a microsecond if a time has more than six decimals, and otherwise none. From 1e9 s on
    floats are coarser than that, so times that fill a float are trusted to 15 digits.
    """
    times = [time for event in as_events(events) for time in (event.start, event.end)]
    # A fraction such as 1/3 has no last decimal, so it is not the result of rounding.
    places = {each: _places(each) for each in {time.denominator for time in times}}
    is_fine = any(count is not None and count > 6 for count in places.values())
    tolerance = _MICROSECOND if is_fine else Fraction(0)
    for time in times:
        if abs(time.numerator) >= 10**9 * time.denominator and (count := places[time.denominator]):
            whole_digits = len(str(abs(int(time))))
            if whole_digits + count in (16, 17):
                tolerance = max(tolerance, Fraction(10) ** (whole_digits - 15))
    return min(tolerance, limits.SHORTEST_TRANSFER / 10)


@lru_cache(maxsize=4096)
def _places(denominator: int) -> int | None:
    """How many decimals a fraction with this denominator has. None if they do not end."""
    counts = range(min(denominator.bit_length(), _MOST_PLACES) + 1)
    return next((count for count in counts if 10**count % denominator == 0), None)


def _parse(
    sheet: Sheet, known: set[str], progress: Callable[[int, int], object] | None
) -> list[Event]:
    composed = {unicodedata.normalize("NFC", name): name for name in known}

    @lru_cache(maxsize=4096)
    def name_in(cell: Cell) -> str:
        name = values.name(from_text(cell), 2 * limits.NAME_LENGTH)
        spellings = name, str(cell), composed.get(unicodedata.normalize("NFC", name), name)
        return next((spelling for spelling in spellings if spelling in known), name)

    sheet.require()
    events = []
    for done, row in enumerate(sheet.rows, 1):
        if progress and (done % 10_000 == 0 or done == len(sheet.rows)):
            progress(done, len(sheet.rows))
        action = folded(sheet.cell(row, "action"))
        is_note = not action and sum(sheet.cell(row, field) != "" for field in Event._fields) < 2
        if action in ("move", "wait") or is_note:
            continue
        if action not in (LOAD, UNLOAD):
            with sheet.reading(row, "action"):
                raise ValueError("must be load, unload, move or wait")
        times, names = [], []
        for field in "start", "end":
            with sheet.reading(row, field) as cell:
                time = sheet.seconds(cell, field)
                if abs(time) > _LATEST or time.denominator > 10**40:
                    raise ValueError(
                        f"must be a time up to {_LATEST:.0e} s, to at most 40 decimals"
                    )
                times.append(time)
        for field in "module", "wafer", "type":
            with sheet.reading(row, field) as cell:
                names.append(name_in(cell))
        if not sheet.faults:
            events.append(Event(times[0], times[1], action, *names))
    return events
