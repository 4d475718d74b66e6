"""What a sheet says of a step beyond its times: a limit on queue time, and a clean after it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any

from wafertool.files.sheets.equipment import Equipment
from wafertool.files.sheets.ports import is_port
from wafertool.files.sheets.step_rows import Lot, StepRow, labels, step_number, step_numbers
from wafertool.files.tables.cells import Cell, folded
from wafertool.files.tables.sheet import Sheet

KEYS = "max_queue", "queue_until", "clean_after"


def settle_rules(sheet: Sheet, lot: Lot) -> None:
    """Once its route is known. No row may lose a rule by being joined to another."""
    for each in lot.steps:
        before = [s for s in lot.route if s.row.number <= each.row.number] or lot.route
        visit = each if any(s.row is each.row for s in lot.route) else None
        joined = visit or max(
            (s for s in before if each.modules <= s.modules),
            key=lambda s: s.row.number,
            default=None,
        )
        kept = next((s.step for s in lot.route if joined and s.row is joined.row), {})
        for key in KEYS:
            if each.step.get(key) not in (None, kept.get(key)):
                cause = "differs from the other rows of its step; give the same in each of them"
                sheet.refuse(each.row, key, cause if joined else "belongs in the row of a step")
    for number, visit in enumerate(lot.route, 1):
        if isinstance(cell := visit.step.get("queue_until"), Cell):
            with sheet.blaming(visit.row, "queue_until"):
                visit.step["queue_until"] = None
                visit.step["queue_until"] = _later_step(sheet, lot.route, number, cell)
                if "max_queue" not in visit.step:
                    raise ValueError("needs a limit in a column named max_queue")


def _later_step(sheet: Sheet, route: Sequence[StepRow], own: int, cell: Cell) -> int:
    """The sheet may count its steps from 0 or in tens, or name them."""
    stated = step_numbers([sheet.cell(visit.row, "step") for visit in route])
    numbers = stated if len(stated) == len(route) else list(range(1, len(route) + 1))
    sink = numbers[-1] + (10 if numbers[-1] and not any(n % 10 for n in numbers) else 1)
    found = [
        at
        for at, visit in enumerate(route, 1)
        if folded(cell) in map(folded, labels(sheet, visit.row))
    ]
    with suppress(ValueError):
        found = found or [[*numbers, sink].index(step_number(cell)) + 1]
    if not found and is_port(str(cell), None):
        found = [len(route) + 1]
    if len(later := [at for at in found if at > own]) != 1:
        raise ValueError("must be the number or the name of one later step, or sink")
    return later[0]


def clean_by_recipe(sheet: Sheet, equipment: Equipment, lots: Iterable[Sequence[Lot]]) -> None:
    """Where rows give one module different cleans, each follows the wafers of its own step.

    `lots` are those of each type.
    """
    routes = [(own, visit) for own in lots for lot in own for visit in lot.route]
    modules = equipment.cleaned_unalike
    while others := [v.modules for _, v in routes if modules & v.modules and v.modules - modules]:
        modules = modules.union(*others)
    for own, visit in routes if modules else ():
        if visit.modules <= modules:
            _clean_after(sheet, equipment, own, visit)
    equipment.drop_cleans(modules)


def _clean_after(sheet: Sheet, equipment: Equipment, lots: Sequence[Lot], visit: StepRow) -> None:
    """From its own row, or else from those of its type that are no visits of their own."""
    visits = {each.row.number for lot in lots for each in lot.route}
    position = next(lot.route.index(visit) for lot in lots if visit in lot.route)
    alike = {lot.route[position].row.number for lot in lots if len(lot.route) > position}
    others = {row.number for lot in lots for row in lot.rows} - visits
    stated = equipment.cleans_in(alike | others, visit.modules)
    times = {time for of_module in stated.values() for time in of_module}
    step: dict[str, Any] = visit.step
    if len(times) == 1 and stated.keys() == visit.modules:
        step["clean_after"] = max(step.get("clean_after") or 0, *times)
        return
    cause = (
        f"{'/'.join(sorted(visit.modules))} has different cleans in the sheet, so each follows the "
        "wafers of its own step; give this step one time for all its modules, or 0"
    )
    sheet.refuse(visit.row, "clean" if "clean" in sheet.positions else "process", cause)
