"""Writes events as CSV, TSV or a workbook, so that they read back and replay."""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import chain, islice
from pathlib import Path
from string import ascii_uppercase

from wafertool import limits
from wafertool.errors import InputError, TooLargeError
from wafertool.files.disk import PathLike, replacing
from wafertool.files.tables.cells import as_text, csv_field, from_text
from wafertool.files.tables.workbooks import unpacked_size
from wafertool.schedules.events import AnyEvent, Event, RobotEvent

MOST_PLACES = 120
EXACT_PLACES = 6
"""A file with no more decimals than this is replayed without a tolerance."""
UNPACKED_BYTES = 2 * limits.EVENTS_BYTES

_ROUNDED_PLACES = 9
_WORKBOOK_ROWS = 1_048_576
_WORKBOOK_DIGITS = 15
_ENDINGS = ("", ".csv", ".txt", ".tsv", ".xlsx")


def write_events(events: Iterable[AnyEvent], path: PathLike) -> None:
    """Write events as CSV, or with tabs or as a workbook if `path` ends in .tsv or .xlsx."""
    ending = events_ending(path)
    rest = iter(events)
    first = list(islice(rest, 1))
    has_robots = first and len(first[0]) == len(RobotEvent._fields)
    header = RobotEvent._fields if has_robots else Event._fields
    events = chain(first, rest)
    if ending == ".xlsx":
        data = workbook_of({"Events": rows_of_events(list(events))}, path)
        with replacing(path, "events") as draft:
            draft.write_bytes(data)
        return
    with replacing(path, "events") as draft, draft.open("w", encoding="utf-8", newline="") as file:
        delimiter = "\t" if ending == ".tsv" else ","
        file.write(delimiter.join(header) + "\n")
        for start, end, *words in events:
            fields = _written(start), _written(end), *map(csv_field, words)
            file.write(delimiter.join(fields) + "\n")


def events_ending(path: PathLike) -> str:
    """The ending that sets the format. One that promises another format is refused."""
    file = Path(path)
    ending = file.suffix.lower()
    if ending in _ENDINGS:
        return ending
    is_device = file.exists() and not file.is_file() and not file.is_dir()
    if is_device or ending[1:].isdigit():
        return ""
    raise InputError(f"{path}: events are not written as {ending}; use .csv, .tsv or .xlsx")


@lru_cache(maxsize=4096)
def places(denominator: int) -> int | None:
    """How many decimals a fraction with this denominator has. None if they do not end."""
    counts = range(min(denominator.bit_length(), MOST_PLACES) + 1)
    return next((count for count in counts if 10**count % denominator == 0), None)


def _written(time: Fraction) -> str:
    """The exact decimal if there is one, or else one that shows that it was rounded."""
    numerator, denominator = abs(time.numerator), time.denominator
    if denominator == 1:
        return str(time.numerator)
    count = places(denominator) or _ROUNDED_PLACES
    units = (2 * numerator * 10**count + denominator) // (2 * denominator)
    if places(denominator) is None and not units % 10 ** (count - EXACT_PLACES):
        # It would pass for an exact time, so it is rounded the other way.
        units += 1 if units * denominator < numerator * 10**count else -1
    whole, part = divmod(units, 10**count)
    return f"{'-' * (time.numerator < 0)}{whole}.{part:0{count}d}".rstrip("0")


def rows_of_events(events: Sequence[AnyEvent]) -> Iterator[Sequence[object]]:
    if len(events) >= _WORKBOOK_ROWS:
        raise TooLargeError(
            f"{len(events):,} events do not fit the {_WORKBOOK_ROWS:,} rows of a worksheet; "
            "write them to a .csv file"
        )
    has_robots = events and len(events[0]) == len(RobotEvent._fields)
    return chain([RobotEvent._fields if has_robots else Event._fields], events)


def workbook_of(
    tabs: Mapping[str, Iterable[Sequence[object]]],
    path: PathLike,
    widths: Mapping[str, Sequence[int]] = {},
) -> bytes:
    """No text in it becomes a formula."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    book = Workbook(write_only=True)

    def time_cell(time: Fraction) -> float | str:
        written = _written(time)
        # A number with more digits would lose them.
        return float(written) if len(written.replace(".", "")) <= _WORKBOOK_DIGITS else written

    def name_cell(name: str) -> object:
        # The reader takes an apostrophe off the front of a formula, and undoes _x0041_.
        name = re.sub(
            "_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", name if from_text(name) == name else as_text(name)
        )
        if not name.startswith(("=", "#")):
            return name
        cell = WriteOnlyCell(tab, name)
        cell.data_type = "s"
        return cell

    def cell_of(value: object) -> object:
        if isinstance(value, Fraction):
            return time_cell(value)
        return name_cell(value) if isinstance(value, str) else value

    for title, rows in tabs.items():
        tab = book.create_sheet(title)
        for letter, width in zip(ascii_uppercase, widths.get(title, ()), strict=False):
            tab.column_dimensions[letter].width = width
        for row in rows:
            tab.append(list(map(cell_of, row)))
    book.save(data := io.BytesIO())
    with zipfile.ZipFile(data) as archive:
        if unpacked_size(archive) > UNPACKED_BYTES:
            raise TooLargeError(f"{path}: would be too large to read back; write a .csv file")
    return data.getvalue()
