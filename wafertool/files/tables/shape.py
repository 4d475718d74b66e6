"""A table's shape: one header with every needed column, and units where they have one meaning."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator

from wafertool.errors import InputError
from wafertool.files.tables import units
from wafertool.files.tables.cells import Cell, Row, folded, is_numeric, unit_of
from wafertool.files.tables.notices import cell_name, with_text
from wafertool.files.tables.sheet import Sheet
from wafertool.files.tables.words import listed
from wafertool.model.pattern import letters
from wafertool.values import quoted

_AMOUNT = re.compile(r"[0-9]+(?:[.,][0-9]+|(?::[0-9]+)+)? ?([^\W\d]*)")
_WIDEST = 200


def settle(sheet: Sheet) -> None:
    """Take the rows of units, and refuse a table whose cells cannot be read one by one."""
    _refuse_steps_side_by_side(sheet)
    wordy = _wordy_rows(sheet)
    _drop_rules(sheet, wordy)
    _refuse_second_table(sheet, sheet.above + wordy)
    _require_columns(sheet)
    _refuse_module_values_outside(sheet)
    _refuse_minimum_or_minutes(sheet)
    _take_rows_of_units(sheet)
    _refuse_units_elsewhere(sheet, wordy)
    if sheet.grid.delimiter == "," and sheet.width > len(sheet.header.cells):
        _refuse_shifted_rows(sheet)
    sheet.raise_faults()


def unused_positions(sheet: Sheet) -> list[int]:
    return [position for position in range(sheet.width) if position not in sheet.positions.values()]


def _wordy_rows(sheet: Sheet) -> list[Row]:
    """The rows under the header that have no number in any column of times."""
    rows = sheet.rows
    for field in sheet.times:
        position = sheet.positions[field]
        rows = [row for row in rows if not is_numeric(row.at(position))]
    return list(rows)


def _drop_rules(sheet: Sheet, wordy: list[Row]) -> None:
    """A row of dashes holds nothing."""
    rules = {row.number for row in wordy if not "".join(map(str, row.cells)).strip("-–—=_")}
    if rules:
        sheet.rows = [row for row in sheet.rows if row.number not in rules]


def _refuse_steps_side_by_side(sheet: Sheet) -> None:
    layout, header = sheet.layout, sheet.header
    extra: list[tuple[int, str]] = []
    for position in unused_positions(sheet)[:_WIDEST]:
        heading = layout.heading(header.at(position))
        if heading and not heading.is_fallback and layout.columns[heading.field].of_step:
            extra.append((position, heading.field))
        elif field := layout.numbered(header.at(position)):
            extra.append((position, field))
    # A further column of times alone may be an old value; a step needs its modules.
    for position, field in extra:
        if not layout.columns[field].is_time:
            wanted = ", ".join(name for name, each in layout.columns.items() if each.of_step)
            raise InputError(
                f"row {header.number}, column {with_text(letters(position), header.at(position))}: "
                "steps or modules stand side by side; write one row to a step, with the columns "
                f"{wanted} once, and all of a step's modules in one cell"
            )


def _refuse_second_table(sheet: Sheet, rows: list[Row]) -> None:
    def headings(row: Row) -> list[object]:
        return [sheet.layout.heading(row.at(at)) for at in sheet.positions.values()]

    for row in rows[:1000]:
        if sheet.layout.named(row) < 3 or any(map(is_numeric, row.cells)):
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
    is_full = sheet.layout.named(above) >= len(sheet.layout.required) - 2
    return is_full and sheet.above[-1] is not above


def _require_columns(sheet: Sheet) -> None:
    layout, header = sheet.layout, sheet.header
    missing = set(layout.columns) - set(sheet.positions)
    missing -= {setting.heading.field for setting in sheet.settings}
    spare = [at for at in unused_positions(sheet)[:_WIDEST] if header.at(at) != ""]
    for position in spare:
        if (field := layout.resembles(header.at(position))) and field in missing:
            if layout.columns[field].may_be_other and not sheet.holds(field, position, sheet.rows):
                continue
            missing.remove(field)
            otherwise = "add such a column" if field in layout.required else "name it notes"
            advice = f"Name it so if it holds {layout.columns[field].meaning}, or else {otherwise}"
            cause = f"is not a known column; did you mean {field}? {advice}"
            sheet.refuse(header, field, cause, position)
    unknown = ", ".join(with_text(letters(at), header.at(at)) for at in spare[:10])
    for field in layout.required:
        if field in missing:
            sheet.faults.append(
                f"row {header.number}: no column {field}; write {field} at the head of a column "
                f"that holds {layout.columns[field].meaning}{layout.columns[field].hint}"
                + (f". Not recognised: {unknown}" if unknown else "")
            )
    sheet.raise_faults()


def _refuse_module_values_outside(sheet: Sheet) -> None:
    """Unlike "load,3", a row "clean,30" does not say which modules it means."""
    columns = sheet.layout.columns
    if not any(column.of_module for column in columns.values()):
        return
    of_step = {at for field, at in sheet.positions.items() if columns[field].of_step}
    steps = [row for row in sheet.rows if any(is_numeric(row.at(at)) for at in of_step)]
    under = [row for row in sheet.rows if steps and row.number > steps[-1].number]
    for row in sheet.above + under:
        is_above = row.number < sheet.header.number
        for at in row.filled[:_WIDEST]:
            heading = sheet.layout.heading(row.at(at))
            if not heading or not columns[heading.field].of_module:
                continue
            # "Purge" in a title may be anything, and a type may be called "clean".
            is_other = heading.is_fallback if is_above else _names_a_type(sheet, row, at, steps)
            if not is_other and _is_amount(row.at(at + 1)):
                cause = (
                    f"must be a column, not a name and a value; write {heading.field} in the "
                    "header, and its value in the rows of the modules that it holds for"
                )
                sheet.refuse(row, heading.field, cause, at)


def _names_a_type(sheet: Sheet, row: Row, at: int, steps: list[Row]) -> bool:
    return at == sheet.positions["type"] and any(step.at(at) == row.at(at) for step in steps)


def _is_amount(cell: Cell) -> bool:
    found = _AMOUNT.fullmatch(folded(cell))
    counted = {"", *listed("units.wafers"), *listed("units.carriers")}
    return found is not None and (found[1] in counted or unit_of(found[1]) is not None)


def _refuse_minimum_or_minutes(sheet: Sheet) -> None:
    headers = {folded(cell) for cell in sheet.header.cells}
    for field in sheet.times:
        text = folded(sheet.cell(sheet.header, field))
        twin, count = re.subn(r"(?<![a-z])min(?![a-z])", "max", text)
        if count and twin in headers:
            advice = f"name it '{field} (s)' or '{field} (minutes)'"
            sheet.refuse(sheet.header, field, f"may be a minimum or minutes; {advice}")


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
        elif sheet.layout.columns[field].is_count:
            with sheet.blaming(row, field):
                units.require_wafers(word, field)


def _refuse_units_elsewhere(sheet: Sheet, wordy: list[Row]) -> None:
    """A unit in a title, a note or a column of units may or may not be meant for the numbers."""
    unsure = [field for field in sheet.times if field not in sheet.units]
    # A header that says "wafers" settles it.
    counts = [f for f in sheet.counts if "wafer" not in folded(sheet.cell(sheet.header, f))]
    seen: Counter[str] = Counter()
    for place, word, counted in _claims(sheet, wordy):
        seen[word] += 1
        if seen[word] == 1 and unsure and units.is_other_than_seconds(word):
            advice = f"'{unsure[0]} (s)' if the numbers are seconds"
            if unit_of(word):
                advice += f", or else '{unsure[0]} ({word})'"
            sheet.faults.append(
                f"{place}: gives {word!r} as a unit; write each column's own unit in its header, "
                f"for {', '.join(unsure)}: {advice}"
            )
        if counted in counts and units.is_carrier(word):
            counts.remove(counted)
            sheet.faults.append(
                f"{place}: gives {word!r} as a unit; {units.count_advice(counted)}, "
                f"and name the column '{counted} (wafers)'"
            )


def _claims(sheet: Sheet, wordy: list[Row]) -> Iterator[tuple[str, str, str]]:
    """Where a word may be a unit, the word, and the count that it may be the unit of, if any."""
    count_at = {sheet.positions[field]: field for field in sheet.counts}
    settings = {setting.row.number for setting in sheet.settings}
    texts = [(f"tab {quoted(sheet.grid.title)}", sheet.grid.title, "", "")]
    for (number, at), text in sheet.grid.comments.items():
        texts.append((f"the comment on {cell_name(number, at)}", text, "", count_at.get(at, "")))
    for row in sheet.above + sheet.comments + [row for row in wordy if len(row.filled) <= 2]:
        if row.number not in settings:
            texts += [
                (
                    f"row {row.number}",
                    str(row.at(at)),
                    str(row.at(at - 1)) if at else "",
                    count_at.get(at, ""),
                )
                for at in row.filled
            ]
    for place, text, label, beside in texts:
        counted = beside or ("quantity" if re.search("quantit|qty|unit", text.lower()) else "")
        yield from ((place, word, counted) for word in units.units_mentioned(text, label))
    of_units = rf"(?:\w+ ?)?(?:{'|'.join(listed('headers.unit'))})"
    for at in unused_positions(sheet):
        heading = folded(sheet.header.at(at))[:100]
        is_of_units = not heading or re.fullmatch(of_units, heading) is not None
        counted = count_at.get(at - 1, "quantity") if is_of_units else ""
        for cell, number in {row.at(at): row.number for row in reversed(sheet.rows)}.items():
            if is_of_units or cell in listed("units.unmistakable"):
                yield f"row {number}, column {letters(at)}", _bare(cell), counted


def _refuse_shifted_rows(sheet: Sheet) -> None:
    width = len(sheet.header.cells)
    some_fit = any(len(row.cells) == width for row in sheet.rows)
    for row in sheet.rows:
        if len(row.cells) > width and (some_fit or any(row.cells[width:])):
            sheet.faults.append(
                f"row {row.number}, column {letters(width)}: is past the header's last column; "
                "put quotes round any value that has a comma in it, or give the column a header"
            )
