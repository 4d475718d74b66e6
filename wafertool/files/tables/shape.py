"""A table's shape: one header with every needed column, and units where they have one meaning."""

from __future__ import annotations

import re

from wafertool.errors import InputError
from wafertool.files.options import ignoring
from wafertool.files.tables import missing, units
from wafertool.files.tables.cells import Cell, Row, folded, is_numeric, notice, unit_of, with_text
from wafertool.files.tables.sheet import HIDDEN_ROWS, Sheet
from wafertool.files.tables.words import listed
from wafertool.model.pattern import letters

_WIDEST = 200


def settle(sheet: Sheet) -> None:
    """Take the rows of units, and refuse a table whose cells cannot be read one by one."""
    _refuse_steps_side_by_side(sheet)
    wordy = _wordy_rows(sheet)
    _drop_rules(sheet, wordy)
    _refuse_second_table(sheet, sheet.above + wordy)
    missing.require_columns(sheet)
    _refuse_hidden_rows(sheet)
    _take_rows_of_units(sheet)
    if sheet.grid.delimiter == "," and sheet.width > len(sheet.header.cells):
        _refuse_shifted_rows(sheet)
    sheet.raise_faults()


def _wordy_rows(sheet: Sheet) -> list[Row]:
    """The rows under the header that have no number in any column of times."""
    rows = sheet.rows
    for field in sheet.times:
        position = sheet.positions[field]
        rows = [row for row in rows if not is_numeric(row.at(position))]
    return list(rows)


def _drop_rules(sheet: Sheet, wordy: list[Row]) -> None:
    """A row of dashes holds nothing, even with the unit of a column that is not used."""

    def is_blank(row: Row, position: int) -> bool:
        is_unit = position in sheet.unused_positions and _bare(row.at(position)) in physical_units
        return is_unit or not str(row.at(position)).strip("-–—=_")

    physical_units = listed("harmless.units")
    rules = {row.number for row in wordy if all(is_blank(row, at) for at in row.filled)}
    if rules:
        sheet.rows = [row for row in sheet.rows if row.number not in rules]


def _refuse_steps_side_by_side(sheet: Sheet) -> None:
    schema, header = sheet.schema, sheet.header
    extra: list[tuple[int, str]] = []
    for position in sheet.unused_positions[:_WIDEST]:
        heading = schema.heading(header.at(position))
        if heading and not heading.is_fallback and schema.columns[heading.field].of_step:
            extra.append((position, heading.field))
        elif field := schema.numbered(header.at(position)):
            extra.append((position, field))
    # A further column of times alone may be an old value; a step needs its modules.
    for position, field in extra:
        if not schema.columns[field].is_time:
            wanted = ", ".join(name for name, each in schema.columns.items() if each.of_step)
            raise InputError(
                f"row {header.number}, column {with_text(letters(position), header.at(position))}: "
                "steps or modules stand side by side; write one row to a step, with the columns "
                f"{wanted} once, and all of a step's modules in one cell"
            )


def _refuse_second_table(sheet: Sheet, rows: list[Row]) -> None:
    def headings(row: Row) -> list[object]:
        return [sheet.schema.heading(row.at(at)) for at in sheet.positions.values()]

    for row in rows[:1000]:
        if sheet.schema.named(row) < 3 or any(map(is_numeric, row.cells)):
            continue
        if row.number > sheet.header.number and headings(row) == headings(sheet.header):
            sheet.rows.remove(row)
        elif row.number > sheet.header.number or _heads_a_table(sheet, row):
            first, second = sorted((row.number, sheet.header.number))
            raise InputError(
                f"row {second}: starts a second table, whose header differs from row {first}; "
                "put all rows under one header"
            )


def _heads_a_table(sheet: Sheet, above: Row) -> bool:
    """Whether a row above the header names most columns, and has rows of its own."""
    is_full = sheet.schema.named(above) >= len(sheet.schema.required) - 2
    return is_full and sheet.above[-1] is not above


def _refuse_hidden_rows(sheet: Sheet) -> None:
    rows = [row for row in sheet.rows if row.number in sheet.grid.hidden_rows and sheet.filled(row)]
    cause = (
        "hidden or filtered, so it is unclear whether they count; if they do, show them, "
        f"or else add {ignoring(HIDDEN_ROWS)}"
    )
    sheet.faults += notice("row", [str(row.number) for row in rows], cause)


def _take_rows_of_units(sheet: Sheet) -> None:
    if sheet.rows and (words := _units_in(sheet, sheet.rows[0])):
        _apply_units(sheet, sheet.rows.pop(0), words)
    # Above the header, one unit may be meant to span several columns. So all must have one.
    if sheet.above and (words := _units_in(sheet, sheet.above[-1])):
        in_use = {f for f in sheet.times if any(is_numeric(sheet.cell(r, f)) for r in sheet.rows)}
        if in_use <= words.keys() | sheet.units.keys():
            _apply_units(sheet, sheet.above.pop(), words)


def _units_in(sheet: Sheet, row: Row) -> dict[str, str]:
    """The units in a row of them. Nothing for any other row."""
    words = {field: _bare(sheet.cell(row, field)) for field in sheet.times}
    words = {field: word for field, word in words.items() if word}
    return words if all(map(unit_of, words.values())) else {}


def _bare(cell: Cell) -> str:
    return folded(cell).strip("()[]-–—#").removeprefix("in ")


def _apply_units(sheet: Sheet, row: Row, words: dict[str, str]) -> None:
    for field, word in words.items():
        if sheet.units.setdefault(field, unit := units.time_unit(word)) != unit:
            sheet.refuse(row, field, "is another unit than its header gives; keep one")
    for field in sheet.positions.keys() - sheet.times:
        word = _bare(sheet.cell(row, field))
        if re.search("[0-9]", word):
            sheet.refuse(row, field, "stands in a row of units; give it a row of its own")
        elif sheet.schema.columns[field].is_count:
            with sheet.blaming(row, field):
                units.require_wafers(word, field)


def _refuse_shifted_rows(sheet: Sheet) -> None:
    width = len(sheet.header.cells)
    some_fit = any(len(row.cells) == width for row in sheet.rows)
    for row in sheet.rows:
        if len(row.cells) > width and (some_fit or any(row.cells[width:])):
            sheet.faults.append(
                f"row {row.number}, column {letters(width)}: is past the header's last column; "
                "put quotes round any value that has a comma in it, or give the column a header"
            )
