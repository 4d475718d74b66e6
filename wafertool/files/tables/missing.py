"""Columns that a sheet lacks: whether it may, and which `--column` would supply them."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

from wafertool.errors import InputError
from wafertool.files.tables import waits
from wafertool.files.tables.cells import Cell, Grid, folded, is_numeric, unit_of
from wafertool.files.tables.choices import NONE, option
from wafertool.files.tables.headers import Layout
from wafertool.files.tables.notices import cell_name, row_text, with_text
from wafertool.files.tables.shape import unused_positions
from wafertool.files.tables.sheet import Sheet
from wafertool.files.tables.words import listed, mentions
from wafertool.values import quoted

_AMOUNT = re.compile(r"(?<![\w.:/-])[0-9][0-9.,:/-]* ?([^\W\d]*)(?![\w.,:/-]*[0-9])")
_DATE = re.compile(r"[0-9]+([-/.])[0-9]+\1[0-9]+.*")
_MOST_SHOWN = 20
_ROWS_LOOKED_AT = 4_000


def without_header(grid: Grid, layout: Layout) -> list[str]:
    """The faults of a table in which no row names two columns."""
    fault = (
        f"has no header row; write {', '.join(layout.required)} "
        "side by side, at the head of their columns"
    )
    heads = [
        (len(row.filled), -at)
        for at, row in enumerate(grid.rows[:-1][:_MOST_SHOWN])
        if len(row.filled) > 2 and not any(map(is_numeric, row.cells))
    ]
    if not heads:
        return [fault]
    sheet = Sheet(grid, -max(heads)[1], layout, ())
    require_chosen(sheet)
    return [fault, *advice(sheet)]


def require_chosen(sheet: Sheet) -> None:
    found = _found(sheet)
    headers = ", ".join(
        quoted(str(sheet.header.at(at))) for at in sheet.header.filled[:_MOST_SHOWN]
    )
    faults = []
    for field, header in sheet.layout.chosen.items():
        if header and field not in found:
            faults.append(
                f"{option(sheet.layout, field, header)}: row {sheet.header.number} has no such "
                f"header, or it is given to another key; the headers are {headers}"
            )
    if faults:
        raise InputError(*faults)


def excuse(sheet: Sheet) -> None:
    """Do without a column of limits, unless something that is left out may give them."""
    for field in _lacking(sheet):
        meaning = sheet.layout.columns[field].if_absent
        if not meaning or _may_hold_limits(sheet):
            continue
        if place := _remark_on_limits(sheet) or _note_on_limits(sheet):
            sheet.faults.append(f"{place}: may give a limit, which must be a column")
        else:
            sheet.layout = replace(sheet.layout, chosen={**sheet.layout.chosen, field: ""})
            sheet.notices.append(f"no column {field}: {meaning}")


def advice(sheet: Sheet) -> Iterator[str]:
    """Options for the columns that are lacking, with the headers that may hold them."""
    layout, header = sheet.layout, sheet.header
    spare = [at for at in _spare(sheet) if header.at(at) != ""]
    numeric = [at for at in spare if any(map(_is_amount, _cells(sheet, at)[:3]))]
    lacking = _lacking(sheet)
    numbers = [f for f in lacking if layout.columns[f].is_time or layout.columns[f].is_count]
    names = [field for field in lacking if field not in numbers]
    counting = [at for at in numeric if list(map(str, _cells(sheet, at)[:2])) == ["1", "2"]]
    paired: dict[int, str] = {}
    if counting and lacking and "step" in layout.columns.keys() - _found(sheet) - {*layout.chosen}:
        paired[counting[0]] = "step"
    for at in spare:
        field = layout.resembles(header.at(at))
        if (
            field in lacking
            and field not in paired.values()
            and (field in numbers) == (at in numeric)
        ):
            paired[at] = field or ""
    times = [at for at in numeric if not _names_no_time(header.at(at))]
    open_choices = []
    for fields, positions in (names, [at for at in spare if at not in numeric]), (numbers, times):
        fields = [field for field in fields if field not in paired.values()]
        positions = [at for at in positions if at not in paired]
        if len(positions) == len(fields) - 1:
            fields = [field for field in fields if not layout.columns[field].if_absent]
        if len(positions) == len(fields):
            paired.update(zip(positions, fields, strict=True))
        elif positions:
            open_choices += [(field, positions[:_MOST_SHOWN]) for field in fields]
    if paired:
        options = " ".join(option(layout, paired[at], header.at(at)) for at in sorted(paired))
        holding = "columns hold" if len(paired) > 1 else "column holds"
        yield f"if that is what the {holding}, add {options}"
    for field, positions in open_choices:
        options = " or ".join(option(layout, field, header.at(at)) for at in positions)
        yield f"if one of these columns holds {field}, add {options}"
    for field in lacking:
        if meaning := layout.columns[field].if_absent:
            yield f"if {meaning}, add {option(layout, field, NONE)}"


def _found(sheet: Sheet) -> set[str]:
    return {*sheet.positions, *sheet.asides, *(each.heading.field for each in sheet.settings)}


def _lacking(sheet: Sheet) -> list[str]:
    return [field for field in sheet.layout.required if field not in _found(sheet)]


def _spare(sheet: Sheet) -> list[int]:
    """The unused columns that hold something."""
    return [at for at in unused_positions(sheet)[:200] if _cells(sheet, at)]


def _cells(sheet: Sheet, position: int) -> list[Cell]:
    cells = (row.at(position) for row in sheet.rows[:_ROWS_LOOKED_AT])
    return [cell for cell in cells if folded(cell) not in listed("cells.blank")]


def _may_hold_limits(sheet: Sheet) -> bool:
    for at in _spare(sheet):
        header, cells = sheet.header.at(at), _cells(sheet, at)
        if any(_states_limit(cell) and _is_amount(cell) for cell in cells):
            return True
        if mentions(header, "headers.of_limits") and not all(map(waits.is_unlimited, cells)):
            return True
        known = sheet.layout.any_heading(header)
        is_other = _names_no_time(header) or (
            known and not sheet.layout.columns[known.field].is_time
        )
        if (
            not is_other
            and not mentions(header, "headers.lot_counts")
            and any(map(_is_amount, cells))
        ):
            return True
    return False


def _remark_on_limits(sheet: Sheet) -> str:
    for at in _spare(sheet):
        for row in sheet.rows[:_ROWS_LOOKED_AT]:
            if _states_limit(row.at(at)):
                return f"cell {with_text(cell_name(row.number, at), row.at(at))}"
    return ""


def _note_on_limits(sheet: Sheet) -> str:
    """A title, a comment or a short row such as "Max wait, 20"."""
    for row in sheet.above + sheet.comments + [r for r in sheet.rows if len(r.filled) <= 3]:
        text = " ".join(map(str, row.cells))
        is_setting = any(row is each.row for each in sheet.settings)
        is_limit = mentions(text, "headers.of_limits") and re.search("[0-9]", text)
        if not is_setting and (is_limit or _states_limit(text)):
            return f"row {row_text(row)}"
    return ""


def _names_no_time(header: Cell) -> bool:
    has_unit = any(map(unit_of, re.findall(r"[^\W_]+", folded(header))))
    is_time = has_unit or mentions(header, "headers.of_limits")
    return not is_time and (mentions(header, "headers.of_no_times") or folded(header) == "#")


def _is_amount(cell: Cell) -> bool:
    """Whether a cell is a number, with no unit or with one of time."""
    bare = waits.split_sign(cell)[1]
    found = _AMOUNT.match(folded(bare)[:100])
    is_time = found is not None and (not found[1] or unit_of(found[1]) is not None)
    return is_time and not _DATE.fullmatch(folded(bare))


def _states_limit(cell: Cell) -> bool:
    """Whether a cell is a remark such as "unload within 20 s"."""
    if mentions(cell, "cells.at_once"):
        return True
    has_time = any(map(unit_of, re.findall(r"[0-9] ?([a-z]+|[^\W\d])", folded(cell)[:500])))
    return has_time and mentions(cell, "headers.of_limits", "cells.at_most", "cells.less_than")
