"""The order of a type's steps in a recipe sheet, and whether its rows make one route."""

from __future__ import annotations

import re
from itertools import groupby, pairwise

from wafertool.files.options import ignoring
from wafertool.files.sheets import visits
from wafertool.files.sheets.modules import is_placeholder
from wafertool.files.sheets.step_rows import StepRow, labels, step_number, step_numbers
from wafertool.files.tables.accidents import refuse_accident
from wafertool.files.tables.cells import Cell, Row, folded, is_numeric
from wafertool.files.tables.choices import option
from wafertool.files.tables.headers import Rank
from wafertool.files.tables.sheet import Sheet
from wafertool.files.tables.words import pattern, spaced
from wafertool.model.pattern import letters


def route(
    sheet: Sheet, name: str, steps: list[StepRow], cleans: list[Row], *, lists_modules: bool
) -> list[StepRow]:
    """The steps of one lot of the type `name`, in the order of their numbers or else of their rows.

    `cleans` are rows that may have a step's number and are no step.
    """
    cells = [cell for row, _ in steps if (cell := sheet.cell(row, "step")) != ""]
    words = [cell for cell in cells if not is_numeric(cell) and not step_numbers([cell])]
    faults = len(sheet.faults)
    if not cells or (words and _names_the_area(sheet)):
        ordered = steps
        _refuse_second_lot(sheet, name, steps, _own(steps, cleans))
        _refuse_other_order(sheet, name, steps)
        if len(sheet.faults) == faults:
            visits.refuse_parallel_or_serial(sheet, ordered, lists_modules=lists_modules)
    elif words and not any(re.search("[0-9]", str(cell)) for cell in cells if cell not in words):
        ordered = _by_words(sheet, name, steps, cleans)
    else:
        ordered = _by_numbers(sheet, name, steps, cleans)
    for row, step in ordered:
        if "process" not in step:
            sheet.refuse(row, "process", "")
    return ordered


def _names_the_area(sheet: Sheet) -> bool:
    """Whether a column such as 工程 has one word, such as CVD, for several steps."""
    rows = [row for row in sheet.rows if is_numeric(sheet.cell(row, "process"))]
    words = {folded(sheet.cell(row, "step")) for row in rows} - {""}
    if sheet.headings["step"].rank < Rank.SYNONYM or len(words) > 1 or len(rows) < 2:
        return False
    sheet.notices.append(
        f"column {letters(sheet.positions['step'])}: holds only one word, "
        "so the steps follow in the order of their rows"
    )
    return True


def _by_words(sheet: Sheet, name: str, steps: list[StepRow], cleans: list[Row]) -> list[StepRow]:
    """Rows under each other with the same word are one step, unless they are of one module."""
    groups: list[list[StepRow]] = []
    for each in steps:
        cell = sheet.cell(each.row, "step")
        with sheet.blaming(each.row, "step"):
            refuse_accident(cell)
            if not _is_word(cell) and not _goes_on(sheet, each, steps):
                raise ValueError("must be the step's name or number")
        word = folded(sheet.cell(groups[-1][0].row, "step")) if groups else None
        if groups and folded(cell) in (word, "") and not each.modules & groups[-1][0].modules:
            groups[-1].append(each)
        else:
            groups.append([each])
    ordered = [
        visits.in_parallel(sheet, name, group, is_whole_route=len(groups) == 1) for group in groups
    ]
    _refuse_second_lot(sheet, name, ordered, _own(steps, cleans))
    _refuse_other_order(sheet, name, ordered)
    names = [str(sheet.cell(row, "step")) for row, _ in ordered]
    if _count_otherwise(names):
        cause = f"may give another order than the rows of {name}; number the steps 1, 2, 3"
        sheet.refuse(ordered[0].row, "step", cause)
    sheet.notices.append(f"{name}: the steps follow in the order of their rows: {', '.join(names)}")
    return ordered


def _is_word(cell: Cell) -> bool:
    text = folded(cell).replace("/", "")
    return any(map(str.isalpha, text)) and not is_placeholder(text)


def _count_otherwise(names: list[str]) -> bool:
    """Whether names such as B, A or M2, M1 are a numbering that the rows do not follow."""
    found = [re.fullmatch(r"(.*?)([0-9]{1,9}|\b[a-z])", folded(name)) for name in names]
    stems = {each[1] if each else None for each in found}
    marks = [(len(each[2]), each[2]) for each in found if each]
    return len(stems) == 1 and len(set(marks)) == len(names) and marks != sorted(marks)


def _by_numbers(sheet: Sheet, name: str, steps: list[StepRow], cleans: list[Row]) -> list[StepRow]:
    groups: dict[int, list[StepRow]] = {}
    numbers: list[int | None] = []
    for each in steps:
        goes_on = _goes_on(sheet, each, steps)
        numbers.append(numbers[-1] if goes_on else sheet.read(each.row, "step", step_number))
        if (number := numbers[-1]) is not None:
            groups.setdefault(number, []).append(each)
    runs = [number for number, _ in groupby(numbers)]
    if groups and all(runs.count(number) > 1 for number in groups):
        first, *_, last = next(iter(groups.values()))
        cause = (
            f"repeats the step of {name} in row {first.row.number}, as every step does; name each "
            "lot in a column named lot, or put parallel modules in one cell, or delete a copy"
        )
        sheet.refuse(last.row, "step", cause)
        return steps
    numbered = {
        number: visits.in_parallel(sheet, name, rows, is_whole_route=len(groups) == 1)
        for number, rows in groups.items()
    }
    if None not in numbers and (gap := _gap(sheet, sorted(numbered), cleans)):
        # A column such as "Seq" may number the rows of the whole sheet.
        if sheet.headings["step"].is_loose and list(numbered) == sorted(numbered):
            _refuse_second_lot(sheet, name, list(numbered.values()), _own(steps, cleans))
            if not _numbers_the_rows(sheet):
                sheet.notices.append(
                    f"{name} has no step {gap[0]}; its rows are counted as they are"
                )
        else:
            cause = f"step {gap[0]} of {name} is missing; add it, or number the steps 1, 2, 3"
            sheet.refuse(numbered[gap[1]].row, "step", cause)
    return [numbered[number] for number in sorted(numbered)]


def _goes_on(sheet: Sheet, each: StepRow, steps: list[StepRow]) -> bool:
    """Whether a row without a step is one more module of the step above, as merged cells leave it.

    After the last step it may as well be a step that lacks its number.
    """
    if sheet.cell(each.row, "step") != "":
        return False
    given = [other for other in steps if sheet.cell(other.row, "step") != ""]
    above = [other for other in given if other.row.number < each.row.number]
    has_no_other_times = above and ("process" not in each.step or each.times == above[-1].times)
    return bool(has_no_other_times) and len(above) < len(given)


def _own(steps: list[StepRow], cleans: list[Row]) -> set[int]:
    return {row.number for row, _ in steps} | {row.number for row in cleans}


def _numbers_in(sheet: Sheet, rows: list[Row]) -> list[int]:
    return step_numbers([sheet.cell(row, "step") for row in rows])


def _numbers_the_rows(sheet: Sheet) -> bool:
    return all(later == earlier + 1 for earlier, later in pairwise(_numbers_in(sheet, sheet.rows)))


def _gap(sheet: Sheet, order: list[int], cleans: list[Row]) -> tuple[int, int] | None:
    """A missing step and the next that is there. Steps count from 0 or 1, or in tens."""
    crossed_out = set(_numbers_in(sheet, sheet.struck + sheet.comments + cleans))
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
    order = rf"{pattern('headers.of_orders')}[ .]*(?:{pattern('headers.of_numbers')}\.?)?"
    for position, header in enumerate(sheet.header.cells):
        heading = sheet.schema.heading(header)
        may_order = re.fullmatch(order, spaced(header)) or (heading and heading.field == "step")
        if position in sheet.positions.values() or not may_order or "step" in sheet.schema.chosen:
            continue
        if sheet.schema.ignores(header):
            continue
        numbers = step_numbers([row.at(position) for row, _ in steps])
        if len(numbers) == len(steps) and len(set(numbers)) > 1 and numbers != sorted({*numbers}):
            cause = (
                f"may give the order of {name}'s steps; add {option(sheet.schema, 'step', header)} "
                f"if it does, or else {ignoring(str(header))}"
            )
            sheet.refuse(sheet.header, "step", cause, position)


def _are_parts(sheet: Sheet, first: Row, row: Row, operations: list[object]) -> bool:
    """Whether the rows stay in one module, under other names."""
    return len(set(operations)) == 1 and labels(sheet, row) not in ([], labels(sheet, first))


def _refuse_second_lot(sheet: Sheet, name: str, steps: list[StepRow], own: set[int]) -> None:
    """Without numbers, a quantity that is given again may start another lot of the type.

    `own` holds the numbers of all the lot's rows.
    """
    operations = [step.get("modules") for _, step in steps]
    others = [
        row.number
        for row in sheet.rows
        if row.number not in own and sheet.cell(row, "modules") != ""
    ]
    for index, ((before, _), (row, _)) in enumerate(pairwise(steps), 1):
        is_merged = (row.number, sheet.positions["quantity"]) in sheet.grid.merged_from_above
        resumes = any(before.number < number < row.number for number in others)
        resumes = resumes and not sheet.aside(before, "lot") == sheet.aside(row, "lot") != ""
        starts_over = (
            operations[index : 2 * index] == operations[:index] and operations[0] is not None
        )
        starts_over = starts_over and not _are_parts(
            sheet, steps[0].row, row, operations[: index + 1]
        )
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
                f"may start a second lot of {name} or go on with its route; name each lot "
                "in a column named lot, or number the steps in a column named step",
            )
            return
