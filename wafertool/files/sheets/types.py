"""From the lots of a sheet to wafer types. Each lot that has a name becomes one of its own."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from typing import Any

from wafertool.files.sheets.lot_times import LotTimes
from wafertool.files.sheets.lots import name_of, refuse_shared_ports, route_of
from wafertool.files.sheets.priorities import priorities
from wafertool.files.sheets.step_rows import Lot
from wafertool.files.sheets.tools import ToolFile
from wafertool.files.tables.cells import from_text
from wafertool.files.tables.headers import SheetSchema
from wafertool.files.tables.sheet import Sheet
from wafertool.values import listed, quoted


def types_of(
    sheet: Sheet,
    lots: Mapping[str, list[Lot]],
    tool: ToolFile | None,
    times: LotTimes,
    most_urgent: str | None,
) -> list[dict[str, Any]]:
    """In the form of an instance file, and in the order of the rows. `lots` are by their type."""
    routes = {name: route_of(sheet, own) for name, own in lots.items()}
    in_order = sorted(
        ((name, lot) for name, own in lots.items() for lot in own),
        key=lambda pair: pair[1].rows[0].number,
    )
    names = [name_of(sheet, lot) for _, lot in in_order]
    uses = Counter(name or of_type for name, (of_type, _) in zip(names, in_order, strict=True))
    urgencies = priorities(sheet, [lot.rows for _, lot in in_order], most_urgent)
    refuse_shared_ports(sheet, [lot for _, lot in in_order])
    types = []
    for name, priority, (of_type, lot) in zip(names, urgencies, in_order, strict=True):
        recipe = _recipe_beside_lots(sheet, lot) or of_type
        name = f"{of_type} {name}" if name and uses[name] > 1 else name or of_type
        table: dict[str, Any] = {"name": name, "quantity": lot.quantity}
        table |= {"recipe": recipe} if recipe != name else {}
        table |= {"priority": priority} if priority else {}
        table |= {"release": release} if (release := times.of_lot(lot.rows, "release")) else {}
        table |= {} if (due := times.of_lot(lot.rows, "due")) is None else {"due": due}
        if routes[of_type]:
            table["route"] = routes[of_type]
        elif not (tool and recipe in tool.routes):
            _refuse_no_steps(sheet, lot, tool)
        types.append(table)
    return types


def _recipe_beside_lots(sheet: Sheet, lot: Lot) -> str:
    """Where the user has chosen a column of lots for the types."""
    if "type" not in sheet.schema.chosen:
        return ""
    usual = SheetSchema(sheet.schema.kind, sheet.schema.columns, ignored=sheet.schema.ignored)

    def field_at(position: int) -> str:
        heading = usual.any_heading(sheet.header.at(position))
        return heading.field if heading and "lot" not in sheet.asides else ""

    for at in sheet.unused_positions if field_at(sheet.positions["type"]) == "lot" else ():
        recipes = {row.at(at) for row in lot.rows} - {""}
        if field_at(at) == "type" and len(recipes) == 1:
            sheet.consulted.add(at)
            return from_text(recipes.pop())
    return ""


def _refuse_no_steps(sheet: Sheet, lot: Lot, tool: ToolFile | None) -> None:
    if "modules" in sheet.positions:
        sheet.refuse(lot.rows[0], "modules", "")
    elif tool:
        known = listed([quoted(recipe) for recipe in tool.routes], "or")
        sheet.refuse(lot.rows[0], "type", f"is no recipe of {tool.path}, which has {known}")
