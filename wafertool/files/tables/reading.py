"""Finds the table in a CSV file or a workbook, and names whatever else the file holds."""

from __future__ import annotations

import csv
import io
import warnings
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from itertools import islice, takewhile
from pathlib import Path
from typing import TypeVar

from wafertool import limits
from wafertool.errors import InputError, InputWarning
from wafertool.files.disk import decoded, read_bytes
from wafertool.files.options import ReadOptions, ignoring, notice_of_ignored
from wafertool.files.tables import missing, shape
from wafertool.files.tables.cells import (
    Cell,
    Grid,
    Row,
    cell_name,
    folded,
    is_numeric,
    row_text,
    with_text,
)
from wafertool.files.tables.headers import Rank, SheetSchema
from wafertool.files.tables.leftovers import leave_out
from wafertool.files.tables.sheet import Sheet
from wafertool.files.tables.workbooks import read_workbook
from wafertool.model.pattern import letters

T = TypeVar("T")

_HEADER_WITHIN = 100
_SENTENCE_WORDS = 5


def read_table(
    path: Path,
    schema: SheetSchema,
    parse: Callable[[Sheet], T],
    *,
    limit: int,
    unpacked_limit: int = limits.WORKBOOK_BYTES,
    options: ReadOptions,
    known: Collection[str] = (),
    tabs_to_read: Callable[[list[Grid]], list[Grid]] = list,
    report_unpacking: Callable[[float], object] = lambda share: None,
) -> T:
    """Find the table and `parse` it. Faults are raised together, and notices become warnings."""
    schema = replace(schema, ignored=options.ignored)
    data = read_bytes(path, limit)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("is an old or encrypted workbook; save it as plain xlsx or as CSV")
    if data.startswith(b"PK\x03\x04") or path.suffix.lower() in (".xlsx", ".xlsm"):
        tabs = tabs_to_read(read_workbook(data, unpacked_limit, report_unpacking))
        kept = [tab for tab in tabs if not schema.ignores(tab.title)] or tabs
        ignored_tabs = [tab.title for tab in tabs if all(tab is not other for other in kept)]
        grid, other_tabs = _table_and_others(kept, schema)
    else:
        grid = _csv_grid(decoded(data, options.encoding, path), schema)
        other_tabs, ignored_tabs = [], []
    named, at = _header(grid.rows, schema)
    if named < 2:
        raise InputError(*missing.without_header(grid, schema))
    sheet = Sheet(grid, at, schema, known)
    try:
        missing.require_chosen(sheet)
        shape.settle(sheet)
        parsed = parse(sheet)
        sheet.raise_faults()
        left_out = leave_out(sheet, other_tabs)
        sheet.raise_faults()
    except InputError as error:
        raise type(error)(*_with_text_as_one_fault(sheet, error.faults)) from None
    ignored = notice_of_ignored([*sheet.ignored, *(f"tab {title!r}" for title in ignored_tabs)])
    for text in [*_interpreted(sheet), *ignored, *left_out, *dict.fromkeys(sheet.notices)]:
        warnings.warn(f"{path}: {text}", InputWarning, stacklevel=4)
    return parsed


def _table_and_others(tabs: list[Grid], schema: SheetSchema) -> tuple[Grid, list[Grid]]:
    """Another such table is left out if it is hidden, as an old version is."""
    fits = {tab.title: _header(tab.rows, schema)[0] for tab in tabs}
    visible = [tab for tab in tabs if not tab.is_hidden]
    if not visible:
        return Grid([]), []
    chosen = max(visible, key=lambda tab: fits[tab.title])
    enough = max(min(fits[chosen.title], len(schema.required)), len(schema.required) - 2, 2)
    if len(rivals := [tab.title for tab in visible if fits[tab.title] >= enough]) > 1:
        options = " or ".join(map(ignoring, rivals))
        raise InputError(
            f"the tabs {rivals} each hold such a table; put all rows on one, "
            f"or leave out those that do not count, with {options}"
        )
    others = [tab for tab in tabs if tab is not chosen]
    return chosen, [tab if fits[tab.title] < enough else replace(tab, rows=[]) for tab in others]


def _csv_grid(text: str, schema: SheetSchema) -> Grid:
    def fit(delimiter: str) -> tuple[int, int]:
        head = list(islice(_csv_rows(text[:100_000], delimiter), _HEADER_WITHIN))
        named = _header(head, schema)[0]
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


def _header(rows: list[Row], schema: SheetSchema) -> tuple[int, int]:
    """How many columns the likeliest header names, and its index among the rows."""

    def rank(row: Row) -> tuple[int, bool, int]:
        if (named := schema.named(row)) < 2:
            return named, False, 0
        # Of a header and its translation, the one with the columns' own names counts.
        own = sum(found.rank < Rank.SYNONYM for found in map(schema.heading, row.cells) if found)
        return named, not str(row.cells[0]).startswith("#"), own

    ranks = list(map(rank, rows[:_HEADER_WITHIN]))
    return (max(ranks)[0], ranks.index(max(ranks))) if ranks else (0, 0)


def _with_text_as_one_fault(sheet: Sheet, faults: Sequence[str]) -> list[str]:
    """A report under the table would otherwise be faulted line by line, as if it were data."""
    has_steps = any(column.of_step for column in sheet.schema.columns.values())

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
        is_in_seconds &= not sheet.schema.columns[heading.field].is_stamp
        is_in_seconds &= not any(":" in str(each.at(at)) for each in sheet.rows[: limits.STEPS])
        has_its_date = (
            sheet.schema.columns[heading.field].takes_clock_times and at - 1 in sheet.consulted
        )
        is_in_seconds &= not (has_its_date and at - 1 not in sheet.asides.values())
        has_remark = is_in_seconds and folded(row.at(at)).endswith((")", "]"))
        if heading.rank >= Rank.SYNONYM or (heading.rank < Rank.NAME and has_remark):
            place = letters(at) if row is sheet.header else cell_name(row.number, at)
            unit = " in seconds" * is_in_seconds
            said.append(f"{with_text(place, row.at(at))} as {heading.field}{unit}")
    if said:
        yield f"headers read: {', '.join(said)}"
