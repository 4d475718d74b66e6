"""Rows that are one visit together: parallel modules, and the parts of a recipe in one chamber."""

from __future__ import annotations

import re
from fractions import Fraction
from itertools import groupby, pairwise

from wafertool import values
from wafertool.files.sheets.step_rows import StepRow, consult_labels, is_revisit, labels, remarks
from wafertool.files.tables.cells import Cell
from wafertool.files.tables.sheet import Sheet
from wafertool.files.tables.words import mentions, pattern, spaced
from wafertool.model.pattern import letters


def in_parallel(sheet: Sheet, name: str, rows: list[StepRow], *, is_whole_route: bool) -> StepRow:
    """One step from its rows, each of which gives some of its modules."""
    first, *others = rows
    if not others or any(None in each.step.values() for each in rows):
        return first
    is_one_place = all(each.is_whole and each.modules == first.modules for each in rows)
    names = {tuple(labels(sheet, each.row)) for each in rows}
    if is_one_place and len(names) == len(rows) and (visit := _one_visit(sheet, rows)):
        return visit
    modules = list(first.step["modules"])
    own_times: dict[str, object] = {}
    faults = len(sheet.faults)
    for each in others:
        repeats = f"repeats the step of {name} in row {first.row.number}"
        if shared := [module for module in modules if module in each.modules]:
            cause = (
                f"{repeats}, with {shared[0]} again; for another lot, name each in a column named "
                "lot; for parts of one visit, write one row with their total time"
            )
            sheet.refuse(each.row, "step", cause)
        elif cause := (
            _other_limit(first, each)
            or _other_use(sheet, first, each)
            or _other_work(sheet, first, each, is_whole_route=is_whole_route)
        ):
            sheet.refuse(each.row, "step", f"{repeats}, {cause}")
        modules += each.step["modules"]
        if (process := each.step.get("process")) not in (None, first.step.get("process")):
            own_times |= dict.fromkeys(each.step["modules"], process)
    if len(sheet.faults) == faults:
        with sheet.blaming(first.row, "modules"):
            values.modules(modules)
        own = ", each with its own process time" if own_times else ""
        sheet.notices.append(
            f"{_rows(rows)}: read as one step, with {'/'.join(modules)} in parallel{own}"
        )
    step = first.step | {"modules": tuple(modules)}
    return StepRow(first.row, step | {"process_in": own_times} if own_times else step)


def _other_limit(first: StepRow, other: StepRow) -> str:
    """Why two rows cannot be one step, whose modules all have the same limit and overrun."""
    if "process" in other.step and other.step.get("max_delay") != first.step.get("max_delay"):
        return (
            "with another max_delay, where an empty cell means no limit; parallel modules have the "
            "same, so make them equal, or give the row a step of its own"
        )
    if "process" in other.step and (other.step.get("overrun") or 0) != (
        first.step.get("overrun") or 0
    ):
        return (
            "with another overrun; parallel modules have the same, so give each the greatest, "
            "or give the row a step of its own"
        )
    return ""


def _other_work(sheet: Sheet, first: StepRow, other: StepRow, *, is_whole_route: bool) -> str:
    """Why a row with another process time may be the next step, under a number that is wrong."""
    if other.step.get("process") in (None, first.step.get("process")):
        return ""
    signs = ["another kind of module"] if is_whole_route and _kinds(first) != _kinds(other) else []
    for at in sheet.unused_positions[:200]:
        ours, theirs = first.row.at(at), other.row.at(at)
        heading = sheet.schema.any_heading(sheet.header.at(at))
        names_a_recipe = heading is not None and heading.field == "type"
        is_other_recipe = names_a_recipe and _stem(ours, first) != _stem(theirs, other)
        if is_other_recipe or mentions(theirs, "steps.following"):
            signs.append(f"{values.quoted(theirs)} in column {letters(at)}")
    if not signs:
        return ""
    return (
        f"with another process time and {signs[0]}, so it may be the next step; number the steps "
        "1, 2, 3, or for parallel modules with their own times use process_in in a TOML file"
    )


def _other_use(sheet: Sheet, first: StepRow, other: StepRow) -> str:
    """Why the wafer may not be free to take either row's module."""
    tasks = {_task(sheet, first), _task(sheet, other)}
    if len(tasks) == 2 and all(task and not task.isdigit() for task in tasks):
        return (
            "under another name; for parallel modules write one row, "
            "or else give the row a step of its own"
        )
    between = (r for r in sheet.rows if first.row.number < r.number < other.row.number)
    types = {sheet.cell(row, "type") for row in between if sheet.cell(row, "modules") != ""}
    is_one_lot = sheet.aside(first.row, "lot") == sheet.aside(other.row, "lot") != ""
    if types - {"", sheet.cell(other.row, "type")} and not is_one_lot:
        return (
            "after another type, so it may be a second lot or a parallel module; give a second "
            "lot a type of its own, or write one row with both modules"
        )
    return ""


def refuse_parallel_or_serial(sheet: Sheet, steps: list[StepRow], *, lists_modules: bool) -> None:
    """Without steps, rows of like modules with equal times may be either.

    `lists_modules` says that the sheet puts parallel modules in one cell elsewhere.
    """
    for _, group in groupby(steps, lambda each: each.times if each.is_whole else id(each)):
        run = list(group)
        for before, each in pairwise(run):
            if before.modules & each.modules or _task(sheet, before) != _task(sheet, each):
                continue
            if lists_modules or _kinds(before) != _kinds(each):
                sheet.notices.append(
                    f"{_rows([before, each])}: counted as steps one after the other, though their "
                    "times are equal; if the modules are parallel, put them in one cell"
                )
                continue
            both = "/".join([*before.step["modules"], *each.step["modules"]])
            cause = (
                f"has the times of row {before.row.number}, so it may be a parallel module or the "
                f"next step; for parallel modules write one row, as in {both}; or add a column "
                "named step, in which parallel modules have the same number and a route counts on"
            )
            sheet.refuse(each.row, "modules", cause)
            break


def with_parts_joined(sheet: Sheet, steps: list[StepRow]) -> list[StepRow]:
    """Steps that follow each other in the same modules are one visit, or several."""
    runs: list[list[StepRow]] = []
    for each in steps:
        before = runs[-1][-1] if runs else None
        stays = before and before.is_whole and each.is_whole and before.modules == each.modules
        if stays and not is_revisit(sheet, each.row):
            runs[-1].append(each)
        else:
            runs.append([each])
    return [visit for run in runs for visit in (_visits(sheet, run) if run[1:] else run)]


def _one_visit(sheet: Sheet, run: list[StepRow]) -> StepRow | None:
    """The rows as one, if they are named like parts of a recipe and have one limit at most."""
    limits = [each.step.get("max_delay") for each in run]
    named = [label for each in run for label in labels(sheet, each.row)]
    if any(mentions(label, "steps.waferless") for label in named):
        return None
    has_one_limit = not any(limits[:-1]) or len(set(limits)) == 1
    if not has_one_limit or not any(mentions(label, "steps.parts") for label in named):
        return None
    consult_labels(sheet)
    sheet.notices.append(
        f"{_rows(run)}: read as one visit of {values.spelled(_total(run))} to "
        f"{'/'.join(run[0].step['modules'])}; if the wafer is loaded again, give that row a step "
        "of its own, and write revisit in a column of notes"
    )
    visit: dict[str, object] = run[-1].step | {"process": _total(run)}
    if any("overrun" in each.step for each in run):
        visit["overrun"] = sum(each.step.get("overrun", 0) for each in run)
    if any("process_in" in each.step for each in run):
        visit["process_in"] = {module: _total(run, module) for module in run[0].step["modules"]}
    return StepRow(run[0].row, visit)


def _visits(sheet: Sheet, run: list[StepRow]) -> list[StepRow]:
    if visit := _one_visit(sheet, run):
        return [visit]
    place, total = "/".join(run[0].step["modules"]), _total(run)
    if _may_be_parts(sheet, run):
        cause = (
            f"follows row {run[0].row.number} in {place}, so it may be part of the same visit or "
            f"a new one; for one visit write one row, with {values.written(total)} s in all; for "
            "a new one write revisit in this row, in a column of notes; a cleaning with no wafer "
            "inside belongs in a column named clean"
        )
        sheet.refuse(run[1].row, "modules", cause)
    else:
        sheet.notices.append(
            f"{_rows(run)}: counted as {len(run)} visits to {place}, with a transfer between them; "
            "for one visit write one row, with their total time"
        )
    return run


def _may_be_parts(sheet: Sheet, run: list[StepRow]) -> bool:
    said = (cell for each in run for cell in remarks(sheet, each.row))
    last_limit = run[-1].row.number, sheet.positions.get("max_delay")
    if last_limit in sheet.grid.merged_from_above or any(mentions(c, "steps.parts") for c in said):
        return True
    limits = [each.step.get("max_delay") for each in run]
    names = {tuple(labels(sheet, each.row)) for each in run}
    # A limit on the wait for the robot shows that the wafer is unloaded there, but beside
    # several names it may be that of the chamber, filled down or written once.
    if any(limits[:-1]):
        return len(names) > 1 and len(set(limits) - {None}) == 1
    return any(names) or limits[-1] is not None


def _task(sheet: Sheet, each: StepRow) -> str:
    """What a row calls its step, without what may only tell parallel modules apart."""
    text = spaced(sheet.aside(each.row, "step_name"))
    return text if text.isdigit() else _stem(text, each)


def _stem(cell: Cell, each: StepRow) -> str:
    text = spaced(cell)
    for module in each.modules:
        text = text.replace(spaced(module), "")
    return re.sub(r"[\W0-9]", "", re.sub(rf"\b[a-z]\b|{pattern('cells.twins')}", "", text))


def _kinds(each: StepRow) -> set[str]:
    """What PM1 has in common with PM2, Ch A with Ch B, and A腔 with B腔."""
    letter = "(?:(?<![a-z])|(?<=pm))[a-z](?![a-z])"
    mark = rf"{letter}|{pattern('cells.twins')}|{pattern('cells.sides')}\W*$"
    return {re.sub(r"[\W0-9]", "", re.sub(mark, "", spaced(name))) for name in each.modules}


def _total(run: list[StepRow], module: str = "") -> Fraction:
    times = (each.step.get("process_in", {}).get(module, each.step["process"]) for each in run)
    return sum(times, Fraction(0))


def _rows(steps: list[StepRow]) -> str:
    return f"rows {', '.join(str(each.row.number) for each in steps)}"
