"""Finds the table in a CSV file or a workbook, and names whatever else the file holds."""

from __future__ import annotations

import csv
import io
import warnings
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice, takewhile
from pathlib import Path
from typing import Generic, TypeVar

from wafertool import limits
from wafertool.errors import InputError, InputWarning
from wafertool.files.decoding import parse_text
from wafertool.files.disk import read_bytes
from wafertool.files.options import ReadOptions
from wafertool.files.tables import missing, shape
from wafertool.files.tables.cells import Cell, Grid, Row, folded, is_numeric
from wafertool.files.tables.headers import Layout, Rank
from wafertool.files.tables.notices import cell_name, notice, row_text, with_text
from wafertool.files.tables.sheet import Sheet
from wafertool.files.tables.workbooks import read_workbook
from wafertool.model.pattern import letters

T = TypeVar("T")

_HEADER_WITHIN = 100
_SENTENCE_WORDS = 5


@dataclass
class _Reading(Generic[T]):
    parsed: T
    notices: list[str] = field(compare=False)
    """Code pages may differ in text that is left out, and still agree."""


def read_table(
    path: Path,
    layout: Layout,
    parse: Callable[[Sheet], T],
    *,
    limit: int,
    unpacked_limit: int = limits.WORKBOOK_BYTES,
    options: ReadOptions,
    known: Collection[str] = (),
    report_unpacking: Callable[[float], object] = lambda share: None,
) -> T:
    """Find the table and `parse` it. Faults are raised together, and notices become warnings."""

    def read(grid: Grid) -> _Reading[T]:
        named, at = _header(grid.rows, layout)
        if named < 2:
            raise InputError(*missing.without_header(grid, layout))
        sheet = Sheet(grid, at, layout, known)
        try:
            _settle(sheet)
            parsed = parse(sheet)
            sheet.raise_faults()
        except InputError as error:
            raise type(error)(*_with_text_as_one_fault(sheet, error.faults)) from None
        return _Reading(
            parsed, [*_interpreted(sheet), *_leftovers(sheet), *dict.fromkeys(sheet.notices)]
        )

    data = read_bytes(path, limit)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("is an old or encrypted workbook; save it as plain xlsx or as CSV")
    if data.startswith(b"PK\x03\x04") or path.suffix.lower() in (".xlsx", ".xlsm"):
        reading = _read_tab(read_workbook(data, unpacked_limit, report_unpacking), layout, read)
    else:
        expected = {*known, *layout.telling_words()}
        reading = parse_text(
            data, lambda text: read(_csv_grid(text, layout)), options.encoding, path, expected
        )
    for text in reading.notices:
        warnings.warn(f"{path}: {text}", InputWarning, stacklevel=4)
    return reading.parsed


def _settle(sheet: Sheet) -> None:
    missing.require_chosen(sheet)
    missing.excuse(sheet)
    try:
        shape.settle(sheet)
    except InputError as error:
        # Faults that the sheet has not collected concern its shape, which no option mends.
        raise InputError(*error.faults, *(missing.advice(sheet) if sheet.faults else ())) from None


def _read_tab(tabs: list[Grid], layout: Layout, read: Callable[[Grid], _Reading[T]]) -> _Reading[T]:
    visible = [tab for tab in tabs if not tab.is_hidden] or [Grid([])]
    fits = {tab.title: _header(tab.rows, layout)[0] for tab in visible}
    chosen = max(visible, key=lambda tab: fits[tab.title])
    enough = max(min(fits[chosen.title], len(layout.required)), len(layout.required) - 2)
    if len(rivals := [title for title, fit in fits.items() if fit >= enough]) > 1:
        raise InputError(
            f"the tabs {rivals} each hold such a table; put all rows on one, or hide the others"
        )
    others = [f"{tab.title!r}{' (hidden)' * tab.is_hidden}" for tab in tabs if tab is not chosen]
    notices = notice("tab", others, f"left out; only {chosen.title!r} is read")
    try:
        reading = read(chosen)
    except InputError as error:
        raise type(error)(*error.faults, *notices) from None
    return _Reading(reading.parsed, notices + reading.notices)


def _csv_grid(text: str, layout: Layout) -> Grid:
    def fit(delimiter: str) -> tuple[int, int]:
        head = list(islice(_csv_rows(text[:100_000], delimiter), _HEADER_WITHIN))
        named = _header(head, layout)[0]
        return (named, 0) if named > 1 else (0, sum(len(row.filled) for row in head))

    delimiter = max(",;\t|，；", key=fit)
    rows = list(_csv_rows(text, delimiter, strict=True))
    if text.partition("\n")[0].strip('"').lower() == f"sep={delimiter}":  # Excel's hint.
        del rows[0]
    return Grid(rows, delimiter)


def _csv_rows(text: str, delimiter: str, *, strict: bool = False) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    number = 0
    try:
        for number, row in enumerate(reader, 1):
            # An open quote would swallow the rest of the file, steps and all.
            if row and "\n" in row[-1] and text.endswith(row[-1]):
                raise csv.Error("a quote is opened and never closed")
            stripped: list[Cell] = list(map(str.strip, row))
            if any(stripped):
                yield Row(number, stripped)
    except csv.Error as error:
        if strict:
            raise InputError(f"row {number}: is not valid CSV: {error}") from None


def _header(rows: list[Row], layout: Layout) -> tuple[int, int]:
    """How many columns the likeliest header names, and its index among the rows."""

    def rank(row: Row) -> tuple[int, bool, int]:
        if (named := layout.named(row)) < 2:
            return named, False, 0
        # Of a header and its translation, the one with the columns' own names counts.
        own = sum(found.rank < Rank.SYNONYM for found in map(layout.heading, row.cells) if found)
        return named, not str(row.cells[0]).startswith("#"), own

    ranks = list(map(rank, rows[:_HEADER_WITHIN]))
    return (max(ranks)[0], ranks.index(max(ranks))) if ranks else (0, 0)


def _holds_values(sheet: Sheet, comment: Row) -> bool:
    """Whether a comment was a step or a setting, and is not prose."""
    has_times = any(is_numeric(sheet.cell(comment, field)) for field in sheet.times)
    is_setting = sheet.layout.heading(comment.at(0)) is not None and is_numeric(comment.at(1))
    return is_setting or (has_times and comment.number > sheet.header.number)


def _with_text_as_one_fault(sheet: Sheet, faults: Sequence[str]) -> list[str]:
    """A report under the table would otherwise be faulted line by line, as if it were data."""
    has_steps = any(column.of_step for column in sheet.layout.columns.values())

    def is_text(row: Row) -> bool:
        return not all(is_numeric(sheet.cell(row, field)) for field in sheet.times)

    # A step may leave times empty, so there text cannot be told from a faulty row.
    tail = [] if has_steps else list(takewhile(is_text, reversed(sheet.rows)))
    if sum(len(str(row.at(0)).split()) >= _SENTENCE_WORDS for row in tail) < 2:
        return list(faults)
    starts = tuple(f"row {row.number}{mark}" for row in tail for mark in ",:")
    others = [fault for fault in faults if not fault.startswith(starts)]
    cause = f"row {row_text(tail[-1])}: starts text under the table; delete it from there on"
    return others + [cause] * (len(others) < len(faults))


def _interpreted(sheet: Sheet) -> Iterator[str]:
    """How headers were read that are not their columns' usual names."""
    cells = [(sheet.header, sheet.positions[f], heading) for f, heading in sheet.headings.items()]
    cells += [(setting.row, setting.position - 1, setting.heading) for setting in sheet.settings]
    said = []
    for row, at, heading in cells:
        is_in_seconds = heading.field in sheet.times and heading.field not in sheet.units
        has_remark = is_in_seconds and folded(row.at(at)).endswith((")", "]"))
        if heading.rank >= Rank.SYNONYM or (heading.rank < Rank.NAME and has_remark):
            place = letters(at) if row is sheet.header else cell_name(row.number, at)
            unit = " in seconds" * is_in_seconds
            said.append(f"{with_text(place, row.at(at))} as {heading.field}{unit}")
    if said:
        yield f"headers read: {', '.join(said)}"


def _leftovers(sheet: Sheet) -> Iterator[str]:
    grid, header = sheet.grid, sheet.header

    def columns(positions: Collection[int]) -> list[str]:
        return [with_text(letters(at), header.at(at)) for at in sorted(positions)]

    unused = [
        at
        for at in shape.unused_positions(sheet)
        if at not in sheet.consulted
        and (is_numeric(header.at(at)) or any(row.at(at) != "" for row in sheet.rows))
    ]
    yield from notice("column", columns(unused), "not used, so left out")
    with_settings = {setting.row.number: setting.row for setting in sheet.settings}
    notes = [row for row in sheet.above if row.number not in with_settings] + sheet.notes
    yield from notice("row", [row_text(row) for row in notes], "not part of the table, so left out")
    taken = {
        (setting.row.number, at)
        for setting in sheet.settings
        for at in range(setting.position - 1, setting.position + 1 + bool(setting.unit))
    }
    beside = [
        with_text(cell_name(number, at), row.cells[at])
        for number, row in with_settings.items()
        for at in row.filled
        if (number, at) not in taken
    ]
    yield from notice("cell", beside, "not used, so left out")
    yield from notice("row", [row_text(row) for row in sheet.struck], "struck out, so left out")
    disabled = [row_text(row) for row in sheet.comments if _holds_values(sheet, row)]
    yield from notice("row", disabled, "commented out, so left out")
    verdict = "may be struck out by conditional formatting, but counted"
    yield from notice("range", grid.struck_by_rule, verdict)
    if grid.hidden_rows:
        counted = {row.number for row in sheet.rows} - {row.number for row in sheet.notes}
        hidden = sorted(grid.hidden_rows & counted.union(with_settings))
        verdict = "hidden or filtered, but counted; delete what should not count"
        yield from notice("row", list(map(str, hidden)), verdict)
    hidden_columns = grid.hidden_columns.intersection(sheet.positions.values())
    yield from notice("column", columns(hidden_columns), "hidden, but counted")
    comments = [with_text(f"on {cell_name(*place)}", text) for place, text in grid.comments.items()]
    yield from notice("comment", comments, "left out")
