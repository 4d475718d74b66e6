"""Events files: every load and unload of an order, as a table."""

from __future__ import annotations

import csv
import unicodedata
from collections.abc import Iterable
from fractions import Fraction
from functools import lru_cache
from pathlib import Path

from wafertool import limits, values
from wafertool.errors import InputError
from wafertool.files.cells import Cell, as_text, folded, from_text
from wafertool.files.disk import PathLike, replacing
from wafertool.files.headers import Column, Layout
from wafertool.files.sheets import Sheet, read_sheet
from wafertool.instance import Instance
from wafertool.schedule import LOAD, UNLOAD, Event

_LAYOUT = Layout(
    start=Column("begin", is_time=True),
    end=Column("finish", is_time=True),
    action=Column(""),
    module=Column("pm chamber"),
    wafer=Column("waferid"),
    type=Column("wafertype"),
)
_PLACES_WRITTEN = 9
_ROUNDING = Fraction(1, 10**6)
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
    path: PathLike, instance: Instance | None = None, *, encoding: str | None = None
) -> list[Event]:
    """Read the loads and unloads of a CSV file or workbook. `instance` helps to read names."""
    known = {each.name for each in instance.types} if instance else set()
    known.update(*instance.stations.modules if instance else ())
    try:
        return read_sheet(
            Path(path),
            _LAYOUT,
            lambda sheet: _parse(sheet, known),
            limit=limits.EVENTS_BYTES,
            encoding=encoding,
            known=known,
        )
    except InputError as error:
        raise error.within(path) from None


def rounding(events: Iterable[Event]) -> Fraction:
    """The tolerance for events from a file: a microsecond if it has finer times, or else none."""
    finer = any(_ROUNDING.denominator % t.denominator for event in events for t in event[:2])
    return _ROUNDING if finer else Fraction(0)


def _parse(sheet: Sheet, known: set[str]) -> list[Event]:
    composed = {unicodedata.normalize("NFC", name): name for name in known}

    @lru_cache(maxsize=4096)
    def name_in(cell: Cell) -> str:
        name = values.name(from_text(cell), 2 * limits.NAME_LENGTH)
        spellings = name, str(cell), composed.get(unicodedata.normalize("NFC", name), name)
        return next((spelling for spelling in spellings if spelling in known), name)

    sheet.require()
    events = []
    for row in sheet.rows:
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
