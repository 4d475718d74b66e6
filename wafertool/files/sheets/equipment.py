"""What a recipe sheet says of the tool: the robot's values, and the cleaning of modules."""

from __future__ import annotations

from collections.abc import Collection, Container, Iterable, Sequence
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

from wafertool import values
from wafertool.files.sheets.lot_times import LotTimes
from wafertool.files.sheets.tools import NO_LIMIT, Key, ToolFile
from wafertool.files.tables import units, waits
from wafertool.files.tables.cells import Cell, Row, folded, number
from wafertool.files.tables.headers import Rank
from wafertool.files.tables.sheet import Setting, Sheet
from wafertool.files.tables.words import listed
from wafertool.model.pattern import letters
from wafertool.model.robots import Robot, arm_count

OF_ROBOT = ("load", "move", "unload", "swap", "arms", "max_hold")
OF_MODULE = ("clean", "clean_every", "switch", "available_from")

_LOAD_AND_PICK = Rank.NAME, Rank.FALLBACK


class _Given(NamedTuple):
    value: Any
    row: Row
    position: int


class Equipment:
    """Values that may be given once or repeated, each with the cell that first gave it."""

    def __init__(self, sheet: Sheet, tool: ToolFile | None, times: LotTimes) -> None:
        self._sheet, self._tool, self._times = sheet, tool, times
        self._cleans: dict[str, list[_Given]] = {}
        """By module. Unlike its other values, these may differ."""
        self._given: dict[Key, _Given] = {}

    def read_robot(self, rows: list[Row]) -> None:
        sheet = self._sheet
        for each in sheet.settings:
            field = each.heading.field
            sheet.read(each.row, field, partial(self._from_setting, each), each.position)
        for row in rows:
            for key in sorted(sheet.filled(row).intersection(OF_ROBOT)):
                sheet.read(row, key, partial(self._from_column, row, key))
        stated = {each.heading.field for each in sheet.settings}.union(*map(sheet.filled, rows))
        for key in "load", "move":
            if key not in stated and not self._tool:
                advice = (
                    f"write {sheet.schema.columns[key].meaning}{sheet.schema.columns[key].hint}"
                )
                sheet.refuse(rows[0], key, advice)
        times = self.tables()["robot"]
        if times.keys() >= {"load", "move", "swap"}:
            _, row, position = self._given["robot", "swap"]
            with sheet.blaming(row, "swap", position):
                Robot(times["load"], times["move"], unload=times.get("unload"), swap=times["swap"])
        # Beside "load", someone may mean the same by "pick".
        load, unload = sheet.headings.get("load"), sheet.headings.get("unload")
        if load and unload and (load.rank, unload.rank) == _LOAD_AND_PICK and "unload" in times:
            header = sheet.cell(sheet.header, "unload")
            column = f"{letters(sheet.positions['unload'])} ({header!r})"
            sheet.notices.append(f"column {column}: counted as unload")

    def read_modules(self, row: Row, modules: Sequence[str]) -> None:
        """What a step's row says of each of its modules."""
        for key in OF_MODULE:
            if folded(self._sheet.cell(row, key)) in listed("cells.blank"):
                continue
            if key != "available_from" or not self._times.is_clock_time(row, key):
                self._sheet.read(row, key, partial(self._from_cell, row, modules, key))
            elif (seconds := self._times.read(row, key)) is not None:
                with self._sheet.blaming(row, key):
                    self._of_modules(row, modules, key, seconds)

    def read_clean(self, row: Row, modules: Sequence[str], seconds: Fraction) -> None:
        """A row that is a cleaning of its modules, and no step."""
        given = _Given(seconds, row, self._sheet.positions["process"])
        with self._sheet.blaming(row, "process"):
            for name in modules:
                self._agree(("modules", name, "clean"), given, name)

    @property
    def cleaned_unalike(self) -> frozenset[str]:
        cleans = self._cleans.items()
        return frozenset(name for name, own in cleans if len({given.value for given in own}) > 1)

    def cleans_in(self, rows: Container[int], modules: Iterable[str]) -> dict[str, set[Fraction]]:
        """By each of these modules for which one of the rows gives any."""
        found = {
            name: {given.value for given in self._cleans.get(name, ()) if given.row.number in rows}
            for name in modules
        }
        return {name: times for name, times in found.items() if times}

    def drop_cleans(self, modules: Collection[str]) -> None:
        """They have become those of the steps, which follow every wafer."""
        for name in sorted(modules):
            self._given.pop(("modules", name, "clean"), None)
            every = self._given.pop(("modules", name, "clean_every"), None)
            if every and every.value > 1:
                cause = (
                    f"{name} has different cleans, and such cleans follow every wafer; give it one "
                    "clean, and put those of the recipes in a column named clean_after"
                )
                self._sheet.refuse(every.row, "clean_every", cause)
        if modules:
            self._sheet.notices.append(
                f"the cleans of {', '.join(sorted(modules))} differ, so each follows every "
                "wafer of its own step"
            )

    def check_cleaning(self) -> None:
        sheet = self._sheet
        if "clean" in sheet.headings and sheet.headings["clean"].is_fallback:
            sheet.notices.append(
                f"column {letters(sheet.positions['clean'])}: read as a cleaning of its row's "
                "modules with no wafer inside, after every wafer unless clean_every says otherwise"
            )
        cleaned = self._tool.cleaned if self._tool else set()
        for name, table in self.tables().get("modules", {}).items():
            is_said = any(sheet.cell(row, "clean") != "" for row in sheet.rows) and sheet.faults
            if "clean_every" in table and not ("clean" in table or name in cleaned or is_said):
                cause = f"needs clean, the time that a cleaning of {name} takes"
                sheet.refuse(self._given["modules", name, "clean_every"].row, "clean_every", cause)
        for key in "clean", "switch":
            marks = {folded(sheet.cell(row, key)) for row in sheet.rows} - listed("cells.blank")
            if "1" in marks and marks <= {"0", "1"} and key not in sheet.units:
                cause = f"may hold yes and no, or seconds; name it '{key} (s)' if it holds seconds"
                sheet.refuse(sheet.header, key, cause)

    def tables(self) -> dict[str, Any]:
        """In the form of an instance file."""
        tables: dict[str, Any] = {"robot": {}}
        for (*owners, key), given in self._given.items():
            table = tables
            for owner in owners:
                table = table.setdefault(owner, {})
            table[key] = given.value
        return tables

    def cells(self) -> dict[Key, str]:
        return {
            key: f"row {given.row.number}, column {letters(given.position)} ({key[-1]})"
            for key, given in self._given.items()
        }

    def _from_setting(self, setting: Setting, cell: Cell) -> None:
        key, words = setting.heading.field, filter(None, (setting.heading.unit, setting.unit))
        stated = set() if key == "arms" else {units.time_unit(word) for word in words}
        if len(stated) > 1:
            raise ValueError("has two units; keep one")
        value = self._value(key, cell, next(iter(stated), None))
        self._agree(("robot", key), _Given(value, setting.row, setting.position), "the robot")

    def _from_column(self, row: Row, key: str, cell: Cell) -> None:
        value = self._value(key, cell, self._sheet.units.get(key))
        self._agree(("robot", key), _Given(value, row, self._sheet.positions[key]), "the robot")

    def _from_cell(self, row: Row, modules: Sequence[str], key: str, cell: Cell) -> None:
        self._of_modules(row, modules, key, self._value(key, cell, self._sheet.units.get(key)))

    def _of_modules(self, row: Row, modules: Sequence[str], key: str, value: object) -> None:
        for name in modules:
            self._agree(
                ("modules", name, key), _Given(value, row, self._sheet.positions[key]), name
            )

    def _value(self, key: str, cell: Cell, unit: units.Unit | None) -> Fraction | int | str:
        text, mark = folded(cell), self._sheet.mark
        if key == "arms":
            for count, words in enumerate(("cells.one_arm", "cells.two_arms"), 1):
                if text.removesuffix("arm").rstrip(" -") in listed(words):
                    return count
            value, word = number(cell, mark)
            return arm_count(value if word in ("", "arm", "arms") else None)
        if key == "clean_every":
            return values.count(self._sheet.wafers(cell, key))
        if key == "max_hold" and waits.is_unlimited(cell):
            return NO_LIMIT
        if key in OF_MODULE and text in listed("cells.no") & listed("cells.no_limit"):
            return 0
        if key == "available_from" and ":" in text:
            raise ValueError("may be a time of day; write the seconds since the plan's beginning")
        cell = waits.without_sign(cell) if key == "max_hold" else cell
        units.refuse_doubtful_ratio(cell)
        check = values.transfer_seconds if key in ("load", "unload") else values.seconds
        return check(units.seconds(cell, mark, unit))

    def _agree(self, key: Key, given: _Given, owner: str) -> None:
        earlier, row, _ = self._given.setdefault(key, given)
        if key[-1] == "clean":
            self._cleans.setdefault(owner, []).append(given)
        elif given.value != earlier:
            shown = earlier if earlier == NO_LIMIT else values.decimal(earlier)
            raise ValueError(
                f"contradicts {shown} in row {row.number}; "
                f"{owner} has one value of {key[-1]}, so give it once"
            )
