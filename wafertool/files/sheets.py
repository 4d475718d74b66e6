"""A table in a CSV file or a workbook, found by its header wherever that stands."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from fractions import Fraction
from itertools import islice
from pathlib import Path
from typing import TypeVar

from wafertool.errors import InputError
from wafertool.files import cells
from wafertool.files.cells import Cell, Row, folded, unit_of
from wafertool.files.decoding import parse_text
from wafertool.files.disk import read_bytes
from wafertool.files.headers import Layout
from wafertool.files.workbooks import read_workbook
from wafertool.pattern import letters
from wafertool.values import quoted

T = TypeVar("T")

_HEADER_WITHIN = 100
_UNIT_IN_TITLE = re.compile(r"(?:\bin |[(\[]|\bunits?\W{0,3})(\w+)")


def read_sheet(
    path: Path,
    layout: Layout,
    parse: Callable[[Sheet], T],
    *,
    limit: int,
    encoding: str | None,
    known: Collection[str] = (),
) -> T:
    """Find the table and `parse` it. The faults that it notes on the way are raised together."""

    def finish(sheet: Sheet) -> T:
        parsed = parse(sheet)
        sheet.raise_faults()
        return parsed

    def from_csv(text: str) -> T:
        def fit(delimiter: str) -> int:
            head = text[:100_000]
            return _header(list(islice(_csv_rows(head, delimiter), _HEADER_WITHIN)), layout)[0]

        delimiter = max(",;\t|", key=fit)
        return finish(Sheet(list(_csv_rows(text, delimiter, strict=True)), layout, delimiter))

    data = read_bytes(path, limit)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("is an old or encrypted workbook; save it as plain xlsx or as CSV")
    if not data.startswith(b"PK\x03\x04") and path.suffix.lower() not in (".xlsx", ".xlsm"):
        return parse_text(data, from_csv, encoding, known)
    worksheets = read_workbook(data) or {"": []}
    fits = {title: _header(rows, layout)[0] for title, rows in worksheets.items()}
    tables = [title for title in fits if fits[title] >= len(layout.required) - 2]
    if len(tables) > 1:
        raise InputError(f"the sheets {tables} each hold such a table; keep one to a workbook")
    return finish(Sheet(worksheets[max(fits, key=fits.__getitem__)], layout, ""))


def _csv_rows(text: str, delimiter: str, *, strict: bool = False) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    number = 0
    try:
        for number, row in enumerate(reader, 1):
            # An open quote would swallow the rest of the file, steps and all.
            if row and "\n" in row[-1] and text.endswith(row[-1]):
                raise csv.Error("a quote is opened and never closed")
            if any(stripped := [cell.strip() for cell in row]):
                yield Row(number, list(stripped))
    except csv.Error as error:
        if strict:
            raise InputError(f"row {number}: is not valid CSV: {error}") from None


def _header(rows: list[Row], layout: Layout) -> tuple[int, int]:
    """How many columns the likeliest header names, and its position among the rows."""
    named = [
        len({heading.field for cell in row.cells[:200] if (heading := layout.heading(cell))})
        for row in rows[:_HEADER_WITHIN]
    ]
    return (max(named), named.index(max(named))) if named else (0, 0)


class Sheet:
    """The rows under a header, read by field. Faults are collected with their row and column."""

    def __init__(self, rows: list[Row], layout: Layout, delimiter: str) -> None:
        named, at = _header(rows, layout)
        if named < 2:
            raise InputError(f"has no header row with the columns {', '.join(layout.required)}")
        self.layout = layout
        self.above, self.header = rows[:at], rows[at]
        self.rows = [row for row in rows[at + 1 :] if row.cells != self.header.cells]
        self.faults: list[str] = []
        self.positions: dict[str, int] = {}
        self._units: dict[str, Fraction] = {}
        self.mark: str | None = None
        self._read_header()
        self._read_row_of_units()
        self._refuse_units_elsewhere()
        if delimiter == ",":
            self._refuse_shifted_rows()
        times = [field for field in self.positions if layout.columns[field].is_time]
        numbers = (self.cell(row, field) for row in self.rows for field in times)
        self.mark = cells.decimal_mark(numbers, delimiter)

    def require(self, *, given_elsewhere: Collection[str] = ()) -> None:
        """Stop here if a column is missing, or the header has other faults."""
        for field in self.layout.required:
            if field not in self.positions and field not in given_elsewhere:
                found = quoted([str(cell) for cell in self.header.cells])
                self.faults.append(f"row {self.header.number}: no column {field} among {found}")
        self.raise_faults()

    def cell(self, row: Row, field: str) -> Cell:
        position = self.positions.get(field, len(row.cells))
        return row.cells[position] if position < len(row.cells) else ""

    def seconds(self, cell: Cell, field: str, unit: Fraction | None = None) -> Fraction:
        """A time, converted from the unit of its cell or column."""
        value, word = cells.number(cell, self.mark)
        unit = unit or self._units.get(field)
        if word:
            if unit not in (None, own := known_unit(word)):
                raise ValueError("has another unit than its column")
            unit = own
        return value * unit if unit else value

    def count(self, cell: Cell) -> Fraction:
        value, word = cells.number(cell, self.mark, whole=True)
        if word not in ("", "pcs", "wafers"):
            raise ValueError("must be a whole number")
        return value

    @contextmanager
    def reading(self, row: Row, field: str, position: int | None = None) -> Iterator[Cell]:
        """Give a cell, and note a ValueError as a fault in it."""
        cell = self.cell(row, field) if position is None else row.cells[position]
        try:
            yield cell
        except ValueError as error:
            column = letters(self.positions.get(field, 0) if position is None else position)
            what = f" = {quoted(cell)}: {error}" if cell != "" else ": is empty; it is required"
            self.faults.append(f"row {row.number}, column {column} ({field}){what}")

    def raise_faults(self) -> None:
        if self.faults:
            raise InputError(*self.faults)

    def _read_header(self) -> None:
        unknown = []
        for position, cell in enumerate(self.header.cells):
            if not (heading := self.layout.heading(cell)):
                unknown.append(position)
                continue
            with self.reading(self.header, heading.field, position):
                first = self.positions.setdefault(heading.field, position)
                if first != position:
                    raise ValueError(f"means the same as column {letters(first)}; keep one")
                if heading.unit and self.layout.columns[heading.field].is_time:
                    self._units[heading.field] = known_unit(heading.unit)
        for position in unknown[:200]:
            field = self.layout.resembles(self.header.cells[position])
            if field and field not in self.positions:
                with self.reading(self.header, field, position):
                    raise ValueError(f"is not a known column; did you mean {field}?")

    def _read_row_of_units(self) -> None:
        times = [field for field in self.positions if self.layout.columns[field].is_time]
        for row in self.rows[:1]:
            words = {field: folded(self.cell(row, field)).strip("()[]-") for field in times}
            if any(words.values()) and all(unit_of(word) for word in words.values() if word):
                del self.rows[0]
                for field in filter(words.get, words):
                    with self.reading(row, field):
                        self._units[field] = self.seconds(f"1 {words[field]}", field)

    def _refuse_units_elsewhere(self) -> None:
        """A unit in a title, a note or a column of units may or may not be meant for a time."""
        columns = self.layout.columns
        if all(field in self._units for field in self.positions if columns[field].is_time):
            return
        claims = [
            (row, " ".join(map(folded, row.cells)))
            for row in self.above + self.rows[-10:]
            if row.number < self.header.number or sum(cell != "" for cell in row.cells) <= 2
        ]
        for position, cell in enumerate(self.header.cells):
            if re.fullmatch(r"(?:\w+[ _]?)?units?", folded(cell)[:100]):
                filled = (row for row in self.rows if position < len(row.cells))
                claims += [(row, f"in {folded(row.cells[position])}") for row in filled]
        for row, text in claims:
            for word in _UNIT_IN_TITLE.findall(text):
                if unit_of(word) not in (None, 1) and not self.layout.heading(row.cells[0]):
                    self.faults.append(
                        f"row {row.number}: gives {word!r} as a unit; write it in the header of "
                        f"each column of times, as in 'process ({word})'"
                    )

    def _refuse_shifted_rows(self) -> None:
        width = len(self.header.cells)
        some_fit = any(len(row.cells) == width for row in self.rows)
        for row in self.rows:
            if len(row.cells) > width and (some_fit or any(row.cells[width:])):
                self.faults.append(
                    f"row {row.number}, column {letters(width)}: is past the header's last "
                    "column; put quotes round any value that has a comma in it"
                )


def known_unit(word: str) -> Fraction:
    if (unit := unit_of(word)) is None:
        raise ValueError(f"has the unknown unit {word!r}; use s, ms, min or h")
    return unit
