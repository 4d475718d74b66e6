"""The order of a type's steps in a recipe sheet, and whether its rows make one route."""

from __future__ import annotations

import re
from contextlib import suppress
from itertools import pairwise
from typing import Any, NamedTuple

from wafertool.files import cells
from wafertool.files.cells import Cell, Labelled, Row, folded
from wafertool.files.sheets import Sheet

_MAY_ORDER = re.compile(
    r"(?:(?:route|process|step)[ _]?)?(?:order|stage|op|oper|operation|pos|position|index|idx|no|nr"
    r"|number|#|schritt|工序|步骤|順序|순서)[ ._]*(?:no\.?|nr\.?|number|id|#)?|step[ _]?id"
)


class StepRow(NamedTuple):
    row: Row
    step: dict[str, Any]
    """In the form of an instance file."""


def route(sheet: Sheet, name: str, steps: list[StepRow]) -> list[dict[str, Any]]:
    """The steps of the type `name`, in the order of their numbers or else of their rows."""
    if all(sheet.cell(row, "step") == "" for row, _ in steps):
        _refuse_second_lot(sheet, name, steps)
        _refuse_other_order(sheet, name, steps)
        return [step for _, step in steps]
    numbered: dict[int, StepRow] = {}
    for each in steps:
        if (number := sheet.read(each.row, "step", _step_number)) is None:
            continue
        if (earlier := numbered.setdefault(number, each)) is not each:
            sheet.refuse(
                each.row,
                "step",
                f"repeats the step of {name} in row {earlier.row.number}; put parallel modules "
                "in one cell, and give another lot a name of its own",
            )
    if len(numbered) == len(steps) and (gap := _gap(sheet, sorted(numbered))):
        # A column such as "Seq" may number the rows of the whole sheet.
        if sheet.headings["step"].is_fallback and list(numbered) == sorted(numbered):
            _refuse_second_lot(sheet, name, steps)
            if not _numbers_the_rows(sheet):
                sheet.notices.append(
                    f"{name} has no step {gap[0]}; its rows are counted as they are"
                )
        else:
            cause = f"step {gap[0]} of {name} is missing; add it, or number the steps 1, 2, 3"
            sheet.refuse(numbered[gap[1]].row, "step", cause)
    return [numbered[number].step for number in sorted(numbered)]


def _step_number(cell: Cell) -> int:
    bare = cell.number if isinstance(cell, Labelled) else re.sub("^step ?", "", folded(cell))
    with suppress(ValueError):
        number, word = cells.number(bare, ".", whole=True)
        if number.denominator == 1 and word in ("", "st", "nd", "rd", "th"):
            return int(number)
    raise ValueError("must be a whole number; number the steps 1, 2, 3")


def _numbers_in(sheet: Sheet, rows: list[Row]) -> list[int]:
    numbers = []
    for row in rows:
        with suppress(ValueError):
            numbers.append(_step_number(sheet.cell(row, "step")))
    return numbers


def _numbers_the_rows(sheet: Sheet) -> bool:
    return all(later == earlier + 1 for earlier, later in pairwise(_numbers_in(sheet, sheet.rows)))


def _gap(sheet: Sheet, order: list[int]) -> tuple[int, int] | None:
    """A missing step and the next that is there. Steps count from 0 or 1, or in tens."""
    crossed_out = set(_numbers_in(sheet, sheet.struck + sheet.comments))
    stride = 10 if order[-1] and not any(number % 10 for number in order) else 1
    expected = 0 if order[0] == 0 else stride
    for number in order:
        while expected < number and expected in crossed_out:
            expected += stride
        if number != expected:
            return expected, number
        expected += stride
    return None


def _refuse_other_order(sheet: Sheet, name: str, steps: list[StepRow]) -> None:
    """An unused column such as "Op" may number the steps in another order than their rows."""
    for position, header in enumerate(sheet.header.cells):
        if position in sheet.positions.values() or not _MAY_ORDER.fullmatch(folded(header)):
            continue
        with suppress(ValueError):
            numbers = [_step_number(row.at(position)) for row, _ in steps]
            if len(set(numbers)) == len(numbers) and numbers != sorted(numbers):
                cause = f"may give the order of {name}'s steps; name it step, or else notes"
                sheet.refuse(sheet.header, "step", cause, position)


def _refuse_second_lot(sheet: Sheet, name: str, steps: list[StepRow]) -> None:
    """Without numbers, a quantity that is given again may start another lot of the type."""
    own = {row.number for row, _ in steps}
    stops = [step.get("modules") for _, step in steps]
    others = [
        row.number
        for row in sheet.rows
        if row.number not in own and sheet.cell(row, "modules") != ""
    ]
    for index, ((before, _), (row, _)) in enumerate(pairwise(steps), 1):
        is_merged = (row.number, sheet.positions["quantity"]) in sheet.grid.merged_from_above
        resumes = any(before.number < number < row.number for number in others)
        starts_over = stops[index : 2 * index] == stops[:index] and stops[0] is not None
        if sheet.cell(row, "quantity") == "" or is_merged:
            is_named_again = sheet.cell(before, "type") == "" != sheet.cell(row, "type")
            is_unclear = starts_over and (resumes or is_named_again)
        else:
            was_given = any(sheet.cell(each.row, "quantity") != "" for each in steps[:index])
            is_given_again = was_given and sheet.cell(before, "quantity") == ""
            is_unclear = resumes or starts_over or is_given_again
        if is_unclear:
            sheet.refuse(
                row,
                "type",
                f"may start a second lot of {name} or go on with its route; give a second lot "
                "a name of its own, or number the steps in a column named step",
            )
            return
