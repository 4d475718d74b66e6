"""The lots of one recipe in a sheet, which must have one route."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from wafertool import values
from wafertool.files.options import ignoring
from wafertool.files.sheets.step_rows import Lot, StepRow, consult_labels, labels, step_numbers
from wafertool.files.sheets.step_rules import KEYS, settle_rules
from wafertool.files.tables.accidents import is_error, refuse_accident
from wafertool.files.tables.cells import Cell, Row, Unreadable, folded, from_text
from wafertool.files.tables.choices import NONE, option
from wafertool.files.tables.sheet import Sheet
from wafertool.files.tables.words import listed, mentions


def settle_lots(
    sheet: Sheet, name: str, lots: list[Lot], route: Callable[[list[StepRow]], list[StepRow]]
) -> None:
    """Give each its quantity and its route. `route` puts the steps of one lot in order."""
    faults = len(sheet.faults)
    for lot in lots:
        lot.quantity, lot.route = _quantity(sheet, lot), route(lot.steps) if lot.steps else []
        settle_rules(sheet, lot)
    first, *others = [lot.route for lot in lots if lot.steps] or [[]]
    if len(lots) > 1 and len(sheet.faults) == faults:
        for other in others:
            _require_same_route(sheet, name, first, other)
        _refuse_total(sheet, lots, [lot.quantity for lot in lots])


def route_of(sheet: Sheet, lots: list[Lot]) -> list[dict[str, Any]]:
    """In the form of an instance file. Empty if none of the lots has steps."""
    first = next((lot.route for lot in lots if lot.steps), [])
    return [each.step | _step_name(sheet, each) for each in first]


def name_of(sheet: Sheet, lot: Lot) -> str:
    """Empty if the sheet gives it none, or one that changes along its route."""
    cells = {folded(sheet.aside(row, "lot")): row for row in reversed(lot.rows)}
    rows = [row for text, row in cells.items() if any(map(str.isalnum, text))]
    if len(rows) != 1:
        return ""
    sheet.consulted.add(position := sheet.asides["lot"])
    with sheet.blaming(rows[0], "lot", position):
        cell = rows[0].at(position)
        if is_error(cell) or isinstance(cell, Unreadable):
            refuse_accident(cell)
        return values.name(from_text(cell))
    return ""


def refuse_shared_ports(sheet: Sheet, lots: list[Lot]) -> None:
    """A plan lets any lot take any port, and so could open two lots of one port together."""
    firsts: dict[str, Row] = {}
    for lot in lots if "port" in sheet.asides else ():
        rows = (r for r in lot.rows if folded(sheet.aside(r, "port")) not in listed("cells.blank"))
        if (row := next(rows, None)) is None:
            continue
        if (other := firsts.setdefault(folded(sheet.aside(row, "port")), row)) is not row:
            cause = (
                f"is the port of the lot in row {other.number} too, but a plan lets each lot take "
                "any free port; give their number as ports in a tool file, and add "
                + ignoring(str(sheet.aside(sheet.header, "port")))
            )
            sheet.refuse(row, "port", cause, sheet.asides["port"])
            return


def _step_name(sheet: Sheet, step: StepRow) -> dict[str, str]:
    """Text that is too long for a name is a remark."""
    for label in labels(sheet, step.row)[-1:]:
        with suppress(ValueError):
            refuse_accident(label)
            name = values.name(" ".join(from_text(label).split()))
            if label == sheet.aside(step.row, "step_name"):
                consult_labels(sheet)
            return {"name": name}
    return {}


def lots_in(sheet: Sheet, whole: Lot) -> list[Lot]:
    """A row without a lot goes on with the one above."""
    lots: dict[str, Lot] = {}
    steps, key = {each.row.number: each for each in whole.steps}, ""
    for row in whole.rows:
        text = folded(sheet.aside(row, "lot"))
        key = text if any(map(str.isalnum, text)) else key
        lot = lots.setdefault(key, Lot())
        lot.rows.append(row)
        lot.steps += [steps[row.number]] if row.number in steps else []
    # Steps that are numbered through, and do not start again in one module, are one route.
    numbers = step_numbers([sheet.cell(row, "step") for row, _ in whole.steps])
    starts = {lot.steps[0].modules for lot in lots.values() if lot.steps}
    if len(lots) == 1 or len(starts) < len(lots) or len(set(numbers)) < len(numbers):
        return list(lots.values())
    is_numbered = len(numbers) == len(steps) and not sheet.headings["step"].is_loose
    # "Job" and "Carrier" may change along a route.
    heading = sheet.schema.any_heading(sheet.aside(sheet.header, "lot"))
    return [whole] if is_numbered or (heading and heading.is_loose) else list(lots.values())


def _quantity(sheet: Sheet, lot: Lot) -> int:
    """0 if it is at fault."""
    given: list[tuple[int, Row]] = []

    def agree(row: Row, cell: Cell) -> None:
        given.append((values.count(sheet.wafers(cell, "quantity")), row))
        if given[-1][0] != given[0][0]:
            raise ValueError(
                f"contradicts {given[0][0]} in row {given[0][1].number}; give a quantity once, "
                "and name each of several lots in a column named lot"
            )

    rows = [row for row in lot.rows if sheet.cell(row, "quantity") != ""]
    if rows[1:] and not lot.steps:
        cause = f"is for the lot of row {rows[0].number} again, so it may be a copy or more wafers"
        sheet.refuse(rows[1], "quantity", f"{cause}; give each lot one row, and a name of its own")
        return 0
    for row in rows:
        sheet.read(row, "quantity", partial(agree, row))
    if not rows:
        sheet.refuse(lot.rows[0], "quantity", "")
    return given[0][0] if given else 0


def _require_same_route(
    sheet: Sheet, name: str, first: list[StepRow], other: list[StepRow]
) -> None:
    pairs = zip(first, other, strict=False)
    unlike = [(a, b) for a, b in pairs if _content(a) != _content(b)]
    if unlike or len(first) != len(other):
        ours, theirs = unlike[0] if unlike else (first[0], other[0])
        cause = (
            f"this lot of {name} has {'other modules or times' if unlike else 'other steps'} than "
            f"that of row {ours.row.number}; make them the same, or give each its own recipe; "
            f"if the column names no lots, add {option(sheet.schema, 'lot', NONE)}"
        )
        sheet.refuse(theirs.row, "lot", cause, sheet.asides["lot"])


def _content(step: StepRow) -> tuple[object, ...]:
    return step.modules, step.times, *map(step.step.get, KEYS)


def _refuse_total(sheet: Sheet, lots: list[Lot], quantities: list[int]) -> None:
    position = sheet.positions["quantity"]
    is_total = mentions(sheet.header.at(position), "headers.of_totals") and len({*quantities}) == 1
    for lot in lots[1:]:
        if is_total or (lot.rows[0].number, position) in sheet.grid.merged_from_above:
            cause = (
                "may be the wafers of each lot or of all; give each lot a cell of its own, "
                "in a column named quantity"
            )
            sheet.refuse(lot.rows[0], "quantity", cause)
            return
