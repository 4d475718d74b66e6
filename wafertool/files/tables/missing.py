"""Columns that a sheet lacks, and which `--column` would supply them."""

from __future__ import annotations

from collections.abc import Iterator

from wafertool.errors import InputError
from wafertool.files.tables import subjects
from wafertool.files.tables.cells import Grid, is_numeric, with_text
from wafertool.files.tables.choices import option
from wafertool.files.tables.headers import SheetSchema
from wafertool.files.tables.sheet import Sheet
from wafertool.model.pattern import letters
from wafertool.values import quoted

_MOST_SHOWN = 20
_ROWS_LOOKED_AT = 4_000


def without_header(grid: Grid, schema: SheetSchema) -> list[str]:
    """The faults of a table in which no row names two columns."""
    fault = (
        f"has no header row; write {', '.join(schema.required)} "
        "side by side, at the head of their columns"
    )
    heads = [
        (len(row.filled), -at)
        for at, row in enumerate(grid.rows[:-1][:_MOST_SHOWN])
        if len(row.filled) > 2 and not any(map(is_numeric, row.cells))
    ]
    if not heads:
        return [fault]
    sheet = Sheet(grid, -max(heads)[1], schema, ())
    require_chosen(sheet)
    return [fault, *_advice(sheet)]


def require_chosen(sheet: Sheet) -> None:
    found = _found(sheet)
    headers = ", ".join(
        quoted(str(sheet.header.at(at))) for at in sheet.header.filled[:_MOST_SHOWN]
    )
    faults = []
    for field, header in sheet.schema.chosen.items():
        if header and field not in found:
            faults.append(
                f"{option(sheet.schema, field, header)}: row {sheet.header.number} has no such "
                f"header, or it is given to another key; the headers are {headers}"
            )
    if faults:
        raise InputError(*faults)


def require_columns(sheet: Sheet) -> None:
    schema, header = sheet.schema, sheet.header
    unknown = ", ".join(with_text(letters(at), header.at(at)) for at in _spare(sheet))
    for field in _lacking(sheet):
        sheet.faults.append(
            f"row {header.number}: no column {field}; write {field} at the head of a column "
            f"that holds {schema.columns[field].meaning}{schema.columns[field].hint}"
            + (f". Not recognised: {unknown}" if unknown else "")
        )
    sheet.faults += _advice(sheet)
    sheet.raise_faults()


def _advice(sheet: Sheet) -> Iterator[str]:
    """For each column that is lacking, those that may hold it. Their order is no evidence."""
    schema, header = sheet.schema, sheet.header
    spare = {at: _has_numbers(sheet, at) for at in _spare(sheet)}
    for field in _lacking(sheet):
        column = schema.columns[field]
        fitting = [at for at in spare if spare[at] == (column.is_time or column.is_count)]
        if column.is_time:
            subject = {at: subjects.of(header.at(at), False) for at in fitting}
            fitting = [at for at in fitting if subject[at] != subjects.Subject.HARMLESS]
        fitting = [at for at in fitting if schema.resembles(header.at(at)) == field] or fitting
        if fitting:
            which = "one of these columns" if fitting[1:] else f"column {letters(fitting[0])}"
            options = " or ".join(option(schema, field, header.at(at)) for at in fitting)
            yield f"if {which} holds {column.meaning}, add {options}"


def _found(sheet: Sheet) -> set[str]:
    return {*sheet.positions, *sheet.asides, *(each.heading.field for each in sheet.settings)}


def _lacking(sheet: Sheet) -> list[str]:
    return [field for field in sheet.schema.required if field not in _found(sheet)]


def _spare(sheet: Sheet) -> list[int]:
    """A column of lots is spare only where it may serve as that of the types."""
    taken = sheet.asides.get("lot") if "type" in sheet.positions else None
    named = (at for at in sheet.unused_positions if sheet.header.at(at) != "")
    return [at for at in named if at != taken][:_MOST_SHOWN]


def _has_numbers(sheet: Sheet, position: int) -> bool:
    return any(is_numeric(row.at(position)) for row in sheet.rows[:_ROWS_LOOKED_AT])
