"""What each step's row of a recipe sheet was read as, for the remarks that may repeat it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from wafertool.files.sheets.step_rows import Lot
from wafertool.files.sheets.tools import ToolFile

_NO_STEP = {"modules": frozenset(), "process": 0, "parallel_modules": 0, "is_cleaned": False}


def steps_as_read(
    lots: Mapping[str, list[Lot]], equipment: Mapping[str, Any], tool: ToolFile | None
) -> dict[int, dict[str, Any]]:
    """By the number of the row. `lots` are those of each type."""
    all_lots = [lot for of_type in lots.values() for lot in of_type]
    totals = {
        "all_lots": len(all_lots),
        "all_wafers": sum(lot.quantity for lot in all_lots),
        "all_modules": len({name for lot in all_lots for row in lot.steps for name in row.modules}),
    }
    of_tool = totals | _of_robot(equipment["robot"], tool)
    tables = [equipment.get("modules", {}), (tool and tool.data.get("modules")) or {}]
    read = {}
    for name, of_type in lots.items():
        of_lots = {"quantity": sum(lot.quantity for lot in of_type), "lots": len(of_type)}
        for number, lot in enumerate(of_type):
            of_lot = of_lots | {"lot": (name, number), "lot_size": lot.quantity}
            if not any(other.steps for other in of_type):  # Its recipe is in the tool file.
                read[lot.rows[0].number] = of_tool | of_lot | _NO_STEP
            for row in lot.steps:
                visits = (visit for visit in lot.route if row.modules <= visit.modules)
                step: dict[str, Any] = row.step | {
                    "modules": row.modules,
                    "process": row.step.get("process", 0),
                }
                step["parallel_modules"] = len(next(visits, row).modules)
                if "max_delay" in step:
                    step["max_stay"] = step["process"] + step["max_delay"]
                read[row.row.number] = of_tool | of_lot | _of_modules(row.modules, tables) | step
    return read


def _of_robot(stated: Mapping[str, Any], tool: ToolFile | None) -> dict[str, Any]:
    """What all robots have in common."""
    if not tool:
        return {"arms": 2, "unload": stated["load"], **stated}
    keys = "load", "unload", "move", "swap", "arms", "max_hold"
    values = {key: {getattr(robot, key) for robot in tool.robots} for key in keys}
    return {key: found.pop() for key, found in values.items() if len(found) == 1} | dict(stated)


def _of_modules(modules: frozenset[str], tables: list[Mapping[str, Any]]) -> dict[str, Any]:
    """What all these modules have in common."""
    rules = [tables[0].get(name, {}) | (tables[1].get(name) or {}) for name in modules]
    is_cleaned = all(rule.get("clean") for rule in rules)
    common: dict[str, Any] = {"is_cleaned": is_cleaned}
    for key, default in (
        ("clean", None),
        ("clean_every", 1 if is_cleaned else None),
        ("switch", None),
    ):
        if len(found := {rule.get(key, default) for rule in rules}) == 1:
            common[key] = found.pop()
    return common
