"""The lots of one wafer type in a recipe sheet, which add up if they have one route."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from typing import Any

from wafertool import values
from wafertool.files.sheets.step_rows import StepRow, consult_labels, labels, step_numbers
from wafertool.files.tables.accidents import refuse_accident
from wafertool.files.tables.cells import Cell, Row, folded, from_text
from wafertool.files.tables.choices import NONE, option
from wafertool.files.tables.sheet import Sheet
from wafertool.files.tables.words import listed, mentions

_HOUR = 3600


@dataclass
class Lot:
    """The rows of a lot, or all those of a type."""

    rows: list[Row] = field(default_factory=list)
    steps: list[StepRow] = field(default_factory=list)
    quantity: int = 0
    route: list[StepRow] = field(default_factory=list)
    """Its steps in their order, with the rows of one visit joined."""


def wafer_type(
    sheet: Sheet, name: str, lots: list[Lot], route: Callable[[list[StepRow]], list[StepRow]]
) -> dict[str, Any]:
    """In the form of an instance file. `route` puts the steps of one lot in order."""
    faults = len(sheet.faults)
    for lot in lots:
        lot.quantity, lot.route = _quantity(sheet, lot), route(lot.steps) if lot.steps else []
    quantities = [lot.quantity for lot in lots]
    first, *others = [lot.route for lot in lots if lot.steps] or [[]]
    if not first:
        sheet.refuse(lots[0].rows[0], "modules", "")
    if len(lots) > 1 and len(sheet.faults) == faults:
        for other in others:
            _require_same_route(sheet, name, first, other)
        _refuse_total(sheet, lots, quantities)
        with sheet.blaming(lots[-1].rows[0], "quantity"):
            values.count(sum(quantities))
        sheet.consulted.add(sheet.asides["lot"])
        names = values.listed([str(sheet.aside(lot.rows[0], "lot")) or "unnamed" for lot in lots])
        sheet.notices.append(f"{name}: the lots {names} are added up to {sum(quantities):,} wafers")
    steps = [each.step | _step_name(sheet, each) for each in first]
    return {"name": name, "quantity": sum(quantities), "route": steps} | _release(sheet, lots)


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


def _release(sheet: Sheet, lots: list[Lot]) -> dict[str, Fraction]:
    """The lots of one type have one release. A lot without one has 0."""
    given: list[tuple[Fraction, Row]] = []
    for lot in lots if "release" in sheet.positions else ():
        rows = [
            r
            for r in lot.rows
            if folded(sheet.cell(r, "release")) not in {"", *listed("cells.blank")}
        ]
        if rows and lot.rows[0] not in rows and sheet.headings["release"].is_fallback:
            header = sheet.cell(sheet.header, "release")
            keys = (option(sheet.schema, key, header) for key in ("available_from", "release"))
            cause = f"may be about the modules or the wafers of its row; add {' or '.join(keys)}"
            sheet.refuse(rows[0], "release", cause)
        given += [] if rows else [(Fraction(0), lot.rows[0])]
        for row in rows:
            time = sheet.read(row, "release", partial(_release_time, sheet))
            given += [] if time is None else [(time, row)]
    for time, row in given:
        if time != given[0][0]:
            cause = (
                f"differs from the release in row {given[0][1].number}; a type has one, so give "
                "each lot a type of its own"
            )
            sheet.refuse(row, "release", cause)
            break
    return {"release": given[0][0]} if given and given[0][0] else {}


def _release_time(sheet: Sheet, cell: Cell) -> Fraction:
    try:
        time = values.seconds(sheet.seconds(cell, "release"))
    except ValueError as error:
        raise ValueError(f"{error}; a release counts from time 0") from None
    if ":" in str(cell) and time >= _HOUR:
        raise ValueError(
            "may be a time of day, or the time since the plan begins; "
            "write the seconds from its beginning, such as 0 for the first lot"
        )
    if ":" in str(cell):
        said = f"{values.spelled(time)} after time 0, and not as a time of day"
        sheet.notices.append(f"the release {cell} is read as {said}")
    return time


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
    for row in rows:
        sheet.read(row, "quantity", partial(agree, row))
    if not rows:
        sheet.refuse(lot.rows[0], "quantity", "")
    return given[0][0] if given else 0


def _require_same_route(
    sheet: Sheet, name: str, first: list[StepRow], other: list[StepRow]
) -> None:
    pairs = zip(first, other, strict=False)
    unlike = [(a, b) for a, b in pairs if (a.modules, a.times) != (b.modules, b.times)]
    if unlike or len(first) != len(other):
        ours, theirs = unlike[0] if unlike else (first[0], other[0])
        cause = (
            f"this lot of {name} has {'other modules or times' if unlike else 'other steps'} than "
            f"that of row {ours.row.number}; make them the same, or give each its own type; if the "
            f"column names no lots, add {option(sheet.schema, 'lot', NONE)}"
        )
        sheet.refuse(theirs.row, "lot", cause, sheet.asides["lot"])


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
