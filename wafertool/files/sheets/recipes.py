"""Recipe sheets: one row to a step."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any
from unicodedata import normalize

from wafertool import limits, values
from wafertool.errors import TooLargeError
from wafertool.files.options import ReadOptions, ignoring
from wafertool.files.sheets import step_rules
from wafertool.files.sheets.bare_times import refuse_bare_times
from wafertool.files.sheets.cleans import without_cleans
from wafertool.files.sheets.columns import SCHEMA, SCHEMA_OF_LOTS, SCHEMA_WITH_TOOL
from wafertool.files.sheets.equipment import OF_MODULE, OF_ROBOT, Equipment
from wafertool.files.sheets.lot_times import LotTimes
from wafertool.files.sheets.lots import lots_in, settle_lots
from wafertool.files.sheets.modules import (
    has_dashed_name,
    likeness,
    module_names,
    names_with_spaces,
    without_remark,
)
from wafertool.files.sheets.ports import is_port, without_ports
from wafertool.files.sheets.readings import steps_as_read
from wafertool.files.sheets.routes import route
from wafertool.files.sheets.step_rows import Lot, StepRow
from wafertool.files.sheets.tools import Recipes, ToolFile
from wafertool.files.sheets.types import types_of
from wafertool.files.sheets.visits import with_parts_joined
from wafertool.files.tables import ranges, subjects, units, waits
from wafertool.files.tables.cells import Cell, Row, folded, from_text, is_numeric
from wafertool.files.tables.choices import option, with_choices
from wafertool.files.tables.missing import require_columns
from wafertool.files.tables.reading import read_table
from wafertool.files.tables.sheet import Sheet
from wafertool.files.tables.words import listed, mentions, pattern, spaced
from wafertool.model.clock_times import moment

_OF_STEP = {
    "step",
    "modules",
    "process",
    "max_delay",
    "max_stay",
    "overrun",
    *OF_MODULE,
    *step_rules.KEYS,
}
_DITTO_MARKS = """-–—"'“”„〃^↑.?"""


def read_recipes(path: Path, tool: ToolFile | None, options: ReadOptions) -> Recipes:
    """With a `tool`, the sheet needs no robot, and may name the tool's places as they are."""
    schema = SCHEMA if not tool else SCHEMA_OF_LOTS if tool.routes else SCHEMA_WITH_TOOL
    schema, parse = with_choices(schema, options.columns), partial(_parse, tool, options)
    known = tool.places if tool else ()
    return read_table(
        path, schema, parse, limit=limits.INSTANCE_BYTES, options=options, known=known
    )


def _parse(tool: ToolFile | None, options: ReadOptions, sheet: Sheet) -> Recipes:
    has_steps = not _OF_STEP.isdisjoint(sheet.positions)
    if has_steps and tool and tool.routes and {"modules", "process"}.isdisjoint(sheet.positions):
        for field in sorted(_OF_STEP.intersection(sheet.positions)):
            leaving_out = ignoring(str(sheet.cell(sheet.header, field)))
            cause = (
                "is about a step, but the sheet lists no modules or processes, so its lots take "
                f"their steps from {tool.path}; give it there and add {leaving_out}, or list "
                "whole steps"
            )
            sheet.refuse(sheet.header, field, cause)
        sheet.raise_faults()
    if has_steps and tool:
        _refuse_a_bare_time(sheet)
        sheet.schema = replace(sheet.schema, columns=SCHEMA_WITH_TOOL.columns)
        require_columns(sheet)
    if len(sheet.rows) > 2 * limits.STEPS:
        raise TooLargeError(f"has {len(sheet.rows):,} rows; the limit is {limits.STEPS:,} steps")
    rows = [row for row in sheet.rows if sheet.filled(row)]
    for row, following in zip(rows, [*rows[1:], None], strict=False):
        if not _is_a_lot(sheet, row, tool) and _is_note(sheet, row, following):
            sheet.notes.append(row)
    notes = {row.number for row in sheet.notes}
    rows = [row for row in rows if row.number not in notes]
    if not rows:
        sheet.faults.append(f"row {sheet.header.number}: the header has no steps under it")
        sheet.raise_faults()
    given_start = options.start or (tool and tool.data.get("start"))
    times = LotTimes(
        sheet,
        rows,
        moment(given_start) if given_start else None,
        is_for_a_replan=options.is_for_a_replan,
    )
    equipment = Equipment(sheet, tool, times)
    equipment.read_robot(rows)
    reader = _Types(sheet, equipment, tool)
    reader.read(rows)
    step_rules.clean_by_recipe(sheet, equipment, reader.lots.values())
    types = types_of(sheet, reader.lots, tool, times, options.most_urgent)
    equipment.check_cleaning()
    refuse_bare_times(sheet, rows)
    _refuse_whole_stays(sheet, [step for each in types for step in each.get("route", ())])
    sheet.notices += waits.signs_named(rows, sheet.limits)
    sheet.raise_faults()
    sheet.steps = steps_as_read(reader.lots, equipment.tables(), tool)
    if has_steps and {*sheet.positions, *sheet.schema.chosen}.isdisjoint({"max_delay", "max_stay"}):
        sheet.notices.append(
            "no column max_delay: no step has a limit on the wait after processing"
        )
    start = {"start": times.start} if times.start else {}
    return Recipes(start | equipment.tables() | {"types": types}, equipment.cells())


def _refuse_a_bare_time(sheet: Sheet) -> None:
    """In a list of lots that names no modules, "Time" is hardly that of a process."""
    header = sheet.cell(sheet.header, "process")
    if folded(header) == "time" and "lot" in sheet.asides and "modules" not in sheet.positions:
        keys = " or ".join(option(sheet.schema, key, header) for key in ("due", "release"))
        cause = (
            f"may say when a lot is due or may start; add {keys}, or else {ignoring(str(header))}"
        )
        sheet.refuse(sheet.header, "process", cause)
        sheet.raise_faults()


def _refuse_whole_stays(sheet: Sheet, steps: list[dict[str, Any]]) -> None:
    """A residency limit may count from the load, unless one is shorter than its process."""
    header, limited = sheet.cell(sheet.header, "max_delay"), [s for s in steps if "max_delay" in s]
    if sheet.faults or not limited or header == "" or "max_delay" in sheet.schema.chosen:
        return
    may_count_process = sheet.headings["max_delay"].is_fallback and mentions(
        header, "headers.of_stays"
    )
    if may_count_process and all(step["max_delay"] >= step["process"] for step in limited):
        cause = (
            "may limit the whole stay or the wait after processing, since no limit is shorter than "
            f"its process; for the stay add {option(sheet.schema, 'max_stay', header)}, "
            f"and for the wait {option(sheet.schema, 'max_delay', header)}"
        )
        sheet.refuse(sheet.header, "max_delay", cause)


def _is_a_lot(sheet: Sheet, row: Row, tool: ToolFile | None) -> bool:
    """Whether a row without a step is surely one, whatever its first cell may suggest."""
    recipe = str(sheet.cell(row, "type"))
    if tool and recipe in tool.routes:
        return True
    is_named = recipe != "" and sheet.aside(row, "lot") != "" and not sheet.is_total(row)
    return is_named and is_numeric(sheet.cell(row, "quantity"))


def _is_note(sheet: Sheet, row: Row, following: Row | None) -> bool:
    label, modules = folded(row.cells[row.filled[0]]), folded(sheet.cell(row, "modules"))
    if label.rstrip(":") in ("total", "sum"):
        return modules in ("", label) or modules.isdigit()
    # Any other label is a type's name if steps without a name follow it.
    if following and sheet.filled(following) & {"type", "modules"} == {"modules"}:
        return False
    heading = sheet.schema.heading(label)
    if heading and heading.field in OF_MODULE and sheet.cell(row, "process") == "":
        return True  # As in "clean,30", which does not say for which modules.
    # As in "Approved by, QA" and "Revision, 3".
    is_record = subjects.of(label, False) == subjects.Subject.HARMLESS and not label[-1].isdigit()
    if {"type"} <= sheet.filled(row) <= {"type", "quantity"}:
        return is_record or sheet.is_total(row) or not is_numeric(sheet.cell(row, "quantity"))
    return sheet.is_total(row) and modules in ("", label)


class _Types:
    """The wafer types of a sheet, gathered row by row."""

    def __init__(self, sheet: Sheet, equipment: Equipment, tool: ToolFile | None) -> None:
        self.sheet, self.equipment = sheet, equipment
        self.tool = tool
        self.places = tool.places if tool else set()
        self.place_spellings = {likeness(name): name for name in sorted(self.places)}
        self.types: dict[str, Lot] = {}
        self.lots: dict[str, list[Lot]] = {}
        self.spellings: dict[object, tuple[str, Row]] = {}
        self.stations: set[tuple[str, ...]] = set()
        self.dashes_name = any(has_dashed_name(sheet.cell(row, "modules")) for row in sheet.rows)
        self.spaced = names_with_spaces(sheet)

    def read(self, rows: list[Row]) -> None:
        sheet, name, previous = self.sheet, "", self.sheet.header
        is_any_unnamed = False
        for row in rows:
            filled = sheet.filled(row)
            if filled.issubset(OF_ROBOT):
                continue
            if "type" in filled or not self.types:
                name = sheet.read(row, "type", partial(self._name, row)) or ""
                is_any_unnamed |= not name
            else:
                self._refuse_orphan(row, previous, name)
            current, previous = self.types.setdefault(name, Lot()), row
            current.rows.append(row)
            if filled & _OF_STEP:
                current.steps.append(StepRow(row, self._step(row)))
        self._check_bare_numbers()
        self._check_remarks()
        if is_any_unnamed:  # Its rows would be missed in the route of another type.
            sheet.raise_faults()
        self.lots = {name: lots_in(sheet, found) for name, found in self.types.items()}
        for name, lots in self.lots.items():
            settle_lots(sheet, name, lots, partial(self._route, name))

    def _name(self, row: Row, cell: Cell) -> str:
        if cell != "" and folded(cell).strip(_DITTO_MARKS) in {"", *listed("cells.ditto")}:
            raise ValueError("is no name; write the type's name, or nothing to go on with a type")
        name = values.name(from_text(cell))
        return self._spelt_alike(folded(name).rstrip(".。"), name, row)

    def _refuse_orphan(self, row: Row, previous: Row, name: str) -> None:
        """A row without a type must not slip to another type, past a row that is left out."""
        sheet = self.sheet
        comments = [each for each in sheet.comments if len(sheet.filled(each)) > 2]
        for gone in sheet.struck + comments:
            its_name = str(sheet.cell(gone, "type")).lstrip("# ")
            if previous.number < gone.number < row.number and its_name not in ("", name):
                cause = f"row {gone.number} is left out, so write the name of this row's type"
                sheet.refuse(row, "type", cause)

    def _spelt_alike(self, key: object, name: str, row: Row) -> str:
        """The first spelling. An accent may be stored with its letter or after it."""
        earlier, earlier_row = self.spellings.setdefault(key, (name, row))
        if normalize("NFC", name) != normalize("NFC", earlier):
            raise ValueError(
                f"{name!r} may or may not mean {earlier!r} of row {earlier_row.number}; "
                "spell them the same, or give them clearly different names"
            )
        return earlier

    def _step(self, row: Row) -> dict[str, Any]:
        sheet = self.sheet

        def time(key: str, cell: Cell) -> Fraction:
            cell = waits.without_sign(cell) if sheet.schema.columns[key].is_limit else cell
            units.refuse_doubtful_ratio(cell)
            return values.seconds(sheet.seconds(cell, key))

        step: dict[str, Any] = {"modules": sheet.read(row, "modules", partial(self._modules, row))}
        # Modules alone may be further ones of the step above. The route will tell.
        if all(is_port(name, self.tool) for name in step["modules"] or [""]) and (
            folded(sheet.cell(row, "process")) in listed("cells.blank")
        ):
            step["process"] = Fraction(0)
        elif sheet.filled(row) & _OF_STEP != {"modules"}:
            step |= self._process(row, time)
        if not waits.is_unlimited(sheet.cell(row, "max_delay")):
            step["max_delay"] = sheet.read(row, "max_delay", partial(time, "max_delay"))
        if step.get("process") is not None and not waits.is_unlimited(sheet.cell(row, "max_stay")):
            stay = sheet.read(row, "max_stay", partial(time, "max_stay"))
            if stay is not None and stay < step["process"]:
                sheet.refuse(row, "max_stay", "is shorter than the process, which it includes")
            elif stay is not None and step.get("max_delay", stay) is not None:  # Both hold.
                step["max_delay"] = min(step.get("max_delay", stay), stay - step["process"])
        for key in "max_queue", "clean_after":
            if not waits.is_unlimited(sheet.cell(row, key)):
                step[key] = sheet.read(row, key, partial(time, key))
        if folded(until := sheet.cell(row, "queue_until")) not in listed("cells.blank"):
            step["queue_until"] = until
        self.equipment.read_modules(row, step["modules"] or ())
        return step

    def _process(self, row: Row, time: Callable[[str, Cell], Fraction]) -> dict[str, Any]:
        """Its time, and any overrun: from a range, or from a column of its own."""
        sheet = self.sheet
        of_range = partial(
            ranges.least_and_spread, seconds=partial(time, "process"), mark=sheet.mark
        )
        if not (times := sheet.read(row, "process", of_range)):
            return {"process": None}
        process, spread = times
        if spread is not None:
            shown = (
                f"{values.written(process)} s, with an overrun of up to {values.written(spread)} s"
            )
            sheet.notices.append(f"row {row.number}: the process time is read as {shown}")
        if folded(sheet.cell(row, "overrun")) in {"", *listed("cells.blank")}:
            return {"process": process} | ({} if spread is None else {"overrun": spread})

        def of_column(cell: Cell) -> Fraction:
            bare = waits.without_sign(cell)
            overrun = ranges.time_or_share(bare, process, partial(time, "overrun"), sheet.mark)
            if spread not in (None, overrun):
                raise ValueError("differs from the range of the process time; keep one of them")
            return overrun

        return {"process": process, "overrun": sheet.read(row, "overrun", of_column)}

    def _modules(self, row: Row, cell: Cell) -> tuple[str, ...]:
        names = []
        for module in values.modules(self._names_in(cell)):
            if module not in self.places:
                self._refuse_near_miss(module)
                module = self._spelt_alike(likeness(module), module, row)
            if module.isdigit() and module not in self.places:  # 3 may be PM3.
                self._spelt_alike(likeness(f"PM{module}"), module, row)
            names.append(module)
        self.stations.add(modules := values.modules(names))
        return modules

    def _names_in(self, cell: Cell) -> list[str]:
        """The tool file's own names are taken as they are, however they look."""
        text = str(cell)
        for parts in [text], re.split(r"[,;/\n]", text), re.split(r"[,;/\s]+", text):
            if self.places.issuperset(listed := [part.strip() for part in parts]):
                return listed
        if text in self.spaced:
            self.sheet.notices.append(f"{text!r}: read as one module; put / between two")
            return [self.spaced[text]]
        return module_names(cell, dashes_name=self.dashes_name)

    def _refuse_near_miss(self, module: str) -> None:
        if other := self.place_spellings.get(likeness(module)):
            raise ValueError(
                f"{module!r} may or may not mean {other!r} of the tool file; spell them the same"
            )

    def _check_bare_numbers(self) -> None:
        """One number for a step's modules may be their count, unless the sheet shows otherwise."""
        sheet, header = self.sheet, self.sheet.cell(self.sheet.header, "modules")
        numbers = [names for names in self.stations if all(map(str.isdecimal, names))]
        numbers = [names for names in numbers if not self.places.issuperset(names)]
        are_names = re.search(f".{pattern('headers.of_names')}[.]?$", spaced(header)) or any(
            len(names) > 1 or names[0][0] == "0" or len(names[0]) > 2 for names in numbers
        )
        rows = [
            row
            for lot in self.types.values()
            for row, step in lot.steps
            if step["modules"] in numbers
        ]
        if rows and not are_names:
            cause = (
                "may be a count of modules or the name of one; write their names, as in PM2 PM3, "
                "or if the numbers are names, head the column 'module ID'"
            )
            sheet.refuse(rows[0], "modules", cause)

    def _check_remarks(self) -> None:
        """PM1-Cool is a module beside PM1, but the brackets of PM1(Etch) may hold a remark."""
        by_chamber: dict[object, list[tuple[str, Row]]] = {}
        for key, (name, row) in self.spellings.items():
            if key == likeness(name):
                by_chamber.setdefault(likeness(without_remark(name)), []).append((name, row))
        for (first, first_row), *others in by_chamber.values():
            for name, row in others:
                if row is first_row:
                    continue
                if not name.endswith(")") and not first.endswith(")"):
                    self.sheet.notices.append(
                        f"{first} (row {first_row.number}) and {name} (row {row.number}): "
                        "counted as two modules; spell them the same if they are one"
                    )
                else:
                    cause = (
                        f"{name!r} may or may not be the module {first!r} of row "
                        f"{first_row.number}; spell them the same, or give each its own number"
                    )
                    self.sheet.refuse(row, "modules", cause)

    def _route(self, name: str, rows: list[StepRow]) -> list[StepRow]:
        faults = len(self.sheet.faults)
        visits = without_cleans(self.sheet, self.equipment, rows)
        cleans = [each.row for each in rows if each not in visits]
        lists_modules = any(len(modules) > 1 for modules in self.stations)
        steps = route(self.sheet, name, visits, cleans, lists_modules=lists_modules)
        steps = without_ports(self.sheet, steps, self.tool)
        if len(self.sheet.faults) == faults:
            steps = with_parts_joined(self.sheet, steps)
        return steps
