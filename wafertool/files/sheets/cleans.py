"""Waferless cleans that a recipe sheet gives as a row."""

from __future__ import annotations

import re
from typing import Any

from wafertool.files.sheets.equipment import Equipment
from wafertool.files.sheets.step_rows import (
    StepRow,
    consult_labels,
    is_about_cleaning,
    is_revisit,
    labels,
    remarks,
)
from wafertool.files.tables.cells import Cell
from wafertool.files.tables.sheet import Sheet
from wafertool.files.tables.words import mentions, pattern, spaced
from wafertool.values import quoted

_WAFERLESS = "steps.waferless"
_AS_COLUMNS = (
    "for a cleaning, delete the row, and give its time in a column named clean and the wafers "
    "between two cleanings in one named clean_every"
)


def without_cleans(sheet: Sheet, equipment: Equipment, steps: list[StepRow]) -> list[StepRow]:
    """The rows that are visits of the wafer. The others give the cleaning of their modules."""
    visits: list[StepRow] = []
    for each in steps:
        if each.is_whole and _is_clean(sheet, each, visits):
            consult_labels(sheet)
            equipment.read_clean(each.row, each.step["modules"], _at_its_longest(each))
            sheet.notices.append(
                f"row {each.row.number}: read as a cleaning of {', '.join(each.step['modules'])} "
                "with no wafer inside, after every wafer unless clean_every says otherwise"
            )
            continue
        if each.is_whole:
            _refuse_if_it_may_be_a_clean(sheet, each, steps)
        visits.append(each)
    return visits


def _is_clean(sheet: Sheet, each: StepRow, visits: list[StepRow]) -> bool:
    """Whether the row names a waferless clean and nothing else, of modules that the wafer left."""
    named, said = labels(sheet, each.row), _waferless_remarks(sheet, each)
    owners = [
        visit.modules
        for visit in (visits if named else visits[-1:])
        if not _waferless_remarks(sheet, visit)
    ]
    return (
        bool(said)
        and all(map(_names_only_a_clean, named + said))
        and not any(
            _may_give_interval(cell)
            for cell in remarks(sheet, each.row)
            if cell not in named + said
        )
        and each.modules <= frozenset().union(*owners)
        and "max_delay" not in each.step
    )


def _refuse_if_it_may_be_a_clean(sheet: Sheet, step: StepRow, steps: list[StepRow]) -> None:
    """So it may be, if it is named like one and another step processes in its modules."""
    row = step.row
    names = [*labels(sheet, row), sheet.cell(row, "type"), *step.step["modules"]]
    said = [cell for cell in names if re.match(pattern(_WAFERLESS), spaced(cell))]
    otherwise = "name it otherwise"
    # A module in which the wafer is washed may well wash it again.
    if any(step.modules & other.modules and not _cleanings(sheet, other) for other in steps):
        said = [] if is_revisit(sheet, row) else _cleanings(sheet, step) or said
        otherwise = "write revisit in a column of notes"
    if said:
        cause = (
            f"{quoted(str(said[0]))} may be a cleaning with no wafer inside, or a step of the "
            f"wafer; {_AS_COLUMNS}; for a step, {otherwise}"
        )
        sheet.refuse(row, "modules", cause)


def _cleanings(sheet: Sheet, step: StepRow) -> list[Cell]:
    said = filter(is_about_cleaning, remarks(sheet, step.row))
    return [cell for cell in said if not mentions(cell, "steps.no_cleaning")]


def _waferless_remarks(sheet: Sheet, each: StepRow) -> list[Cell]:
    return [cell for cell in _cleanings(sheet, each) if mentions(cell, _WAFERLESS)]


def _names_only_a_clean(cell: Cell) -> bool:
    words = pattern(_WAFERLESS, "steps.cleaning", "steps.every_wafer")
    return not re.search(r"\w", re.sub(words, "", spaced(cell)))


def _may_give_interval(cell: Cell) -> bool:
    """As "every 5 wafers" or "per lot" does."""
    return not _names_only_a_clean(cell) and mentions(cell, "steps.intervals")


def _at_its_longest(clean: StepRow) -> Any:
    """Only processes and actions may overrun, so a clean is stated at its longest."""
    process = clean.step["process"]
    return process and process + (clean.step.get("overrun") or 0)
