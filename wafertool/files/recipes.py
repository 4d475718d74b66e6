"""Recipe sheets: one row to a step."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

from wafertool import limits, values
from wafertool.errors import TooLargeError
from wafertool.files import units
from wafertool.files.cells import Cell, Row, Unreadable, folded, from_text
from wafertool.files.headers import Column, Layout
from wafertool.files.modules import has_dashed_name, likeness, module_names
from wafertool.files.routes import StepRow, route
from wafertool.files.sheets import Setting, Sheet
from wafertool.files.tables import read_table
from wafertool.model.pattern import letters
from wafertool.model.robots import Robot

_step_time = partial(Column, is_time=True, of_step=True)
_robot_time = partial(Column, is_time=True, of_tool=True)

_LAYOUT = Layout(
    type=Column("the name of the wafer type", "wafertype typename λ lambda", "recipe recipename"),
    quantity=Column(
        "the number of wafers",
        "qty wafers numberwafers κ kappa",
        "lotsize wafercount",
        is_count=True,
    ),
    step=Column(
        "the step's number",
        "stepno stepnumber processstep μ mu",
        "seq seqno sequence sequenceno sequencenumber stepseq steporder",
        optional=True,
    ),
    modules=Column(
        "the names of the step's modules",
        "module pm pms chamber chambers processmodules",
        "processmodule",
        of_step=True,
    ),
    process=_step_time(
        "the processing time", "processing α αλμ alpha", "time duration steptime recipetime"
    ),
    max_delay=_step_time(
        "the longest wait after processing (empty for no limit)",
        "delay maximumdelay delaylimit β βλμ beta",
        "qtime maxqtime qtimelimit queuetime maxqueue maxwait maxwaiting maximumwait",
    ),
    load=_robot_time(
        "the robot's time to put a wafer into a module",
        "loading ρ rho",
        "place pickplace pickandplace loadunload",
    ),
    move=_robot_time("the robot's time between two modules", "moving θ theta", "transfer"),
    unload=_robot_time(
        "the robot's time to take a wafer out of a module", "unloading", "pick", optional=True
    ),
    swap=_robot_time("the robot's time for a whole swap", "swapping π pi", optional=True),
)
_ROBOT = {
    "load": values.transfer_seconds,
    "move": values.seconds,
    "unload": values.transfer_seconds,
    "swap": values.seconds,
}
_OF_STEP = {"step", *(name for name, column in _LAYOUT.columns.items() if column.of_step)}
_NO_LIMIT = {"", "-", "–", "—", "∞", "inf", "infinity", "none", "no limit", "unlimited", "n/a"}
_DITTO = re.compile(r"""[-–—"'“”„〃^↑.?]+|ditto|same|(?:same )?as above|同上""")

_Given = dict[str, tuple[Fraction, Row]]
"""Values that may be given once or repeated, each with the row that first gave it."""


@dataclass
class _Type:
    first: Row
    given: _Given = field(default_factory=dict)
    steps: list[StepRow] = field(default_factory=list)


def read_recipes(path: Path, encoding: str | None) -> dict[str, Any]:
    """A recipe sheet in the form of an instance file."""
    return read_table(path, _LAYOUT, _parse, limit=limits.INSTANCE_BYTES, encoding=encoding)


def _parse(sheet: Sheet) -> dict[str, Any]:
    if len(sheet.rows) > 2 * limits.STEPS:
        raise TooLargeError(f"has {len(sheet.rows):,} rows; the limit is {limits.STEPS:,} steps")
    rows = [row for row in sheet.rows if sheet.filled(row)]
    for row, following in zip(rows, [*rows[1:], None], strict=False):
        if _is_note(sheet, row, following):
            sheet.notes.append(row)
    notes = {row.number for row in sheet.notes}
    rows = [row for row in rows if row.number not in notes]
    if not rows:
        sheet.faults.append(f"row {sheet.header.number}: the header has no steps under it")
        sheet.raise_faults()
    return {"robot": _robot(sheet, rows), "types": _Recipes(sheet).read(rows)}


def _is_note(sheet: Sheet, row: Row, following: Row | None) -> bool:
    label, modules = folded(row.cells[row.filled[0]]), folded(sheet.cell(row, "modules"))
    if label.rstrip(":") in ("total", "sum"):
        return modules in ("", label) or modules.isdigit()
    # Any other label is a type's name if steps without a name follow it.
    if following and sheet.filled(following) & {"type", "modules"} == {"modules"}:
        return False
    return sheet.filled(row) == {"type"} or (sheet.is_total(row) and modules in ("", label))


def _agree(given: _Given, key: str, value: Fraction, row: Row) -> None:
    earlier, earlier_row = given.setdefault(key, (value, row))
    if value != earlier:
        owner = "a type" if key == "quantity" else "the robot"
        raise ValueError(
            f"contradicts {values.decimal(earlier)} in row {earlier_row.number}; "
            f"{owner} has one {key}, so give it once"
        )


def _robot(sheet: Sheet, rows: list[Row]) -> dict[str, Fraction]:
    given: _Given = {}

    def from_setting(setting: Setting, cell: Cell) -> None:
        key, words = setting.heading.field, filter(None, (setting.heading.unit, setting.unit))
        unit, *others = {units.time_unit(word) for word in words} or [None]
        if others:
            raise ValueError("has two units; keep one")
        units.refuse_doubtful_ratio(cell)
        _agree(given, key, _ROBOT[key](units.seconds(cell, sheet.mark, unit)), setting.row)

    def from_column(row: Row, key: str, cell: Cell) -> None:
        units.refuse_doubtful_ratio(cell)
        _agree(given, key, _ROBOT[key](sheet.seconds(cell, key)), row)

    for each in sheet.settings:
        sheet.read(each.row, each.heading.field, partial(from_setting, each), each.position)
    for row in rows:
        for key in sorted(sheet.filled(row).intersection(_ROBOT)):
            sheet.read(row, key, partial(from_column, row, key))
    stated = {each.heading.field for each in sheet.settings}.union(*map(sheet.filled, rows))
    for key in "load", "move":
        if key not in stated:
            sheet.refuse(rows[0], key, "")
    times = {key: value for key, (value, _) in given.items()}
    if times.keys() >= {"load", "move", "swap"} and "swap" in sheet.positions:
        with sheet.blaming(given["swap"][1], "swap"):
            Robot(times["load"], times["move"], times.get("unload"), times["swap"])
    # Beside "load", someone may mean the same by "pick".
    load, unload = sheet.headings.get("load"), sheet.headings.get("unload")
    if load and unload and unload.is_fallback and not load.is_fallback and "unload" in times:
        column = f"{letters(sheet.positions['unload'])} ({sheet.cell(sheet.header, 'unload')!r})"
        sheet.notices.append(f"column {column}: counted as unload")
    return times


class _Recipes:
    """The wafer types of a sheet, gathered row by row."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        self.types: dict[str, _Type] = {}
        self.spellings: dict[object, tuple[str, Row]] = {}
        self.stations: dict[str, tuple[tuple[str, ...], Row]] = {}
        self.dashes_name = any(has_dashed_name(sheet.cell(row, "modules")) for row in sheet.rows)

    def read(self, rows: list[Row]) -> list[dict[str, Any]]:
        sheet, name, previous = self.sheet, "", self.sheet.header
        for row in rows:
            filled = sheet.filled(row)
            if filled <= _ROBOT.keys():
                continue
            if "type" in filled or not self.types:
                name = sheet.read(row, "type", partial(self._name, row)) or f"row {row.number}"
            else:
                self._refuse_orphan(row, previous, name)
            current, previous = self.types.setdefault(name, _Type(row)), row
            if "quantity" in filled:
                sheet.read(row, "quantity", partial(self._quantity, current, row))
            if filled & _OF_STEP:
                current.steps.append(StepRow(row, self._step(row)))
        self._check_bare_numbers()
        return [self._type(name, found) for name, found in self.types.items()]

    def _name(self, row: Row, cell: Cell) -> str:
        if _DITTO.fullmatch(folded(cell)):
            raise ValueError("is no name; write the type's name, or nothing to go on with a type")
        name = values.name(from_text(cell))
        self._spelt_alike(folded(name), name, row)
        return name

    def _refuse_orphan(self, row: Row, previous: Row, name: str) -> None:
        """A row without a type must not slip to another type, past a row that is left out."""
        sheet = self.sheet
        comments = [each for each in sheet.comments if len(sheet.filled(each)) > 2]
        for gone in sheet.struck + comments:
            its_name = str(sheet.cell(gone, "type")).lstrip("# ")
            if previous.number < gone.number < row.number and its_name not in ("", name):
                cause = f"row {gone.number} is left out, so write the name of this row's type"
                sheet.refuse(row, "type", cause)

    def _quantity(self, current: _Type, row: Row, cell: Cell) -> None:
        quantity = values.count(units.wafers(cell, self.sheet.mark))
        _agree(current.given, "quantity", Fraction(quantity), row)

    def _spelt_alike(self, key: object, name: str, row: Row) -> None:
        earlier, earlier_row = self.spellings.setdefault(key, (name, row))
        if name != earlier:
            raise ValueError(
                f"{name!r} may or may not mean {earlier!r} of row {earlier_row.number}; "
                "spell them the same, or give them clearly different names"
            )

    def _step(self, row: Row) -> dict[str, Any]:
        sheet = self.sheet

        def time(key: str, cell: Cell) -> Fraction:
            units.refuse_doubtful_ratio(cell)
            return values.seconds(sheet.seconds(cell, key))

        step: dict[str, Any] = {
            "modules": sheet.read(row, "modules", partial(self._modules, row)),
            "process": sheet.read(row, "process", partial(time, "process")),
        }
        limit = sheet.cell(row, "max_delay")
        if isinstance(limit, Unreadable) or folded(limit) not in _NO_LIMIT:
            step["max_delay"] = sheet.read(row, "max_delay", partial(time, "max_delay"))
        return step

    def _modules(self, row: Row, cell: Cell) -> tuple[str, ...]:
        modules = values.modules(module_names(cell, dashes_name=self.dashes_name))
        for module in modules:
            self._spelt_alike(likeness(module), module, row)
            if module.isdigit():  # 3 may be PM3.
                self._spelt_alike(likeness(f"PM{module}"), module, row)
            others, other_row = self.stations.setdefault(module, (modules, row))
            if set(others) != set(modules):
                raise ValueError(
                    f"overlaps only in part with row {other_row.number}; "
                    "two steps must name the same modules or none in common"
                )
        return modules

    def _check_bare_numbers(self) -> None:
        """If every step has one number for its modules, the numbers may be counts."""
        stations = [modules for modules, _ in self.stations.values()]
        if not stations or not all(len(each) == 1 and each[0].isdigit() for each in stations):
            return
        sheet, cause = self.sheet, "may be a count of modules; write their names, as in PM2 PM3"
        header = folded(sheet.cell(sheet.header, "modules"))
        says_count = re.search("^#|count|number of|no. of|qty|parallel", header) is not None
        for found in self.types.values():
            stops = [step["modules"] for _, step in found.steps]
            for index, (row, step) in enumerate(found.steps):
                if step["modules"] and (says_count or step["modules"] in stops[:index]):
                    sheet.refuse(row, "modules", cause)
                    return
        column = letters(sheet.positions["modules"])
        sheet.notices.append(
            f"column {column}: each number is read as one module's name, not a count"
        )

    def _type(self, name: str, found: _Type) -> dict[str, Any]:
        sheet = self.sheet
        if not found.steps:
            sheet.refuse(found.first, "modules", "")
        rows = [found.first, *(row for row, _ in found.steps)]
        if not found.given and all(sheet.cell(row, "quantity") == "" for row in rows):
            sheet.refuse(found.first, "quantity", "")
        quantity = found.given["quantity"][0] if found.given else None
        return {"name": name, "quantity": quantity, "route": route(sheet, name, found.steps)}
