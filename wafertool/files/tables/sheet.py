"""A table under its header: which column holds what, and which rows are data."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

from wafertool.errors import InputError
from wafertool.files.tables import units, waits
from wafertool.files.tables.accidents import is_error, refuse_accident
from wafertool.files.tables.cells import (
    Cell,
    Grid,
    Row,
    Unreadable,
    decimal_mark,
    folded,
    is_numeric,
    marks_shown,
    unit_of,
)
from wafertool.files.tables.header_row import assign_columns, holds
from wafertool.files.tables.headers import Heading, Rank, SheetSchema
from wafertool.files.tables.ranges import as_percentage, parts_of
from wafertool.files.tables.units import Unit
from wafertool.files.tables.words import pattern
from wafertool.model.pattern import letters
from wafertool.values import quoted

T = TypeVar("T")

HIDDEN_ROWS = "hidden rows"
"""Their name for --ignore."""


class Setting(NamedTuple):
    """A value of the whole tool, which stands to the right of its name outside the table."""

    heading: Heading
    row: Row
    position: int
    unit: str


class Sheet:
    """The rows under a header, read by field. Faults are collected with their row and column."""

    def __init__(self, grid: Grid, at: int, schema: SheetSchema, known: Collection[str]) -> None:
        """`at` is the header's index among the rows. `known` names are never taken for comments."""
        self.grid, self.schema, self.header, self.known = grid, schema, grid.rows[at], known
        self.faults: list[str] = []
        self.notices: list[str] = []
        self.ignored: list[str] = []
        """What was left out because the user said so, in words."""
        self.headings: dict[str, Heading] = {}
        self.positions: dict[str, int] = {}
        self.asides: dict[str, int] = {}
        """The positions of columns that give no value."""
        self.consulted: set[int] = set()
        """Unused columns that have decided how rows are read."""
        self.units: dict[str, Unit] = {}
        self.in_percent: set[str] = set()
        """The fields whose header says so."""
        self.settings: list[Setting] = []
        self.above: list[Row] = []
        self.rows: list[Row] = []
        self.comments: list[Row] = []
        self.struck: list[Row] = []
        self.notes: list[Row] = []
        """Titles, totals and other rows that are left out."""
        self.passed_over: set[int] = set()
        """The numbers of rows that their reader has understood, and found to say nothing."""
        self.steps: dict[int, dict[str, Any]] = {}
        """What the row of each step was read as, by its number. Events have none."""
        self._read_header(grid.rows[at + 1 :])
        self.times = [field for field in self.positions if schema.columns[field].is_time]
        self.counts = [field for field in self.positions if schema.columns[field].is_count]
        self.limits = [at for field, at in self.positions.items() if schema.columns[field].is_limit]
        self._sort_rows(grid.rows[:at], self.above, known)
        self._sort_rows(grid.rows[at + 1 :], self.rows, known)
        if self.rows and self._translates_header(self.rows[0]):
            del self.rows[0]
        self._read_settings()
        self.width = max([len(row.cells) for row in (self.header, *self.rows)])

    @property
    def unused_positions(self) -> list[int]:
        return [at for at in range(self.width) if at not in self.positions.values()]

    @cached_property
    def mark(self) -> str | None:
        """The decimal mark."""
        return decimal_mark(self._values(self.times), self.grid.delimiter)

    @cached_property
    def _is_mark_shown(self) -> bool:
        return marks_shown(self._values(self.times + self.counts)) == [self.mark]

    def _values(self, fields: list[str]) -> list[Cell]:
        """The cells of these columns, and those of the settings."""
        positions = [self.positions[field] for field in fields]
        cells = [part for at in positions for row in self.rows for part in parts_of(row.at(at))]
        cells += [waits.split_sign(row.at(at))[1] for at in self.limits for row in self.rows]
        return cells + [setting.row.at(setting.position) for setting in self.settings]

    def cell(self, row: Row, field: str) -> Cell:
        return row.at(self.positions[field]) if field in self.positions else ""

    def aside(self, row: Row, field: str) -> Cell:
        return row.at(self.asides[field]) if field in self.asides else ""

    def filled(self, row: Row) -> set[str]:
        return {field for field in self.positions if self.cell(row, field) != ""}

    def holds(self, field: str, position: int, rows: list[Row]) -> bool:
        """Whether any cell at this position can be meant as a value of the field."""
        return holds(self.schema.columns[field], position, rows)

    def seconds(self, cell: Cell, field: str, *, keeps_noise: bool = False) -> Fraction:
        return units.seconds(cell, self.mark, self.units.get(field), keeps_noise=keeps_noise)

    def wafers(self, cell: Cell, field: str) -> Fraction:
        return units.wafers(cell, field, self.mark, is_mark_shown=self._is_mark_shown)

    def is_total(self, row: Row) -> bool:
        """Whether the row is labelled as a total."""
        label = f"{pattern('cells.totals')}(?:[ :].*)?|.* total"
        return re.fullmatch(label, folded(row.cells[row.filled[0]])) is not None

    def read(
        self, row: Row, field: str, parse: Callable[[Cell], T], position: int | None = None
    ) -> T | None:
        """What `parse` makes of a cell. None if the cell is at fault."""
        with self.blaming(row, field, position):
            cell = self.cell(row, field) if position is None else row.at(position)
            if self.schema.columns[field].takes_percent:
                cell = as_percentage(cell, is_sure=field in self.in_percent)
            refuse_accident(cell)
            return parse(cell)
        return None

    @contextmanager
    def blaming(self, row: Row, field: str, position: int | None = None) -> Iterator[None]:
        """Note a ValueError as a fault in a cell."""
        try:
            yield
        except ValueError as error:
            self.refuse(row, field, str(error), position)

    def refuse(self, row: Row, field: str, cause: str, position: int | None = None) -> None:
        position = self.positions[field] if position is None else position
        cell = row.at(position)
        if cell == "":
            what = f": is empty; {self._wanted(field, cause)}"
        else:
            what = f" = {quoted(str(cell))}: {cause}"
        self.faults.append(f"row {row.number}, column {letters(position)} ({field}){what}")

    def raise_faults(self) -> None:
        if self.faults:
            raise InputError(*self.faults)

    def _wanted(self, field: str, cause: str) -> str:
        is_general = not cause or cause.startswith("must be")
        return f"write {self.schema.columns[field].meaning}" if is_general else cause

    def _read_header(self, rows: list[Row]) -> None:
        for heading, position, doubt in assign_columns(self.schema, self.header, rows):
            field, column = heading.field, self.schema.columns[heading.field]
            if column.is_aside:
                self.asides.setdefault(field, position)
                continue
            self.headings.setdefault(field, heading)
            self.positions.setdefault(field, position)
            with self.blaming(self.header, field, position):
                if doubt:
                    raise ValueError(doubt)
                if column.takes_percent and heading.unit in ("%", "percent"):
                    self.in_percent.add(field)
                elif heading.unit and column.is_stamp:
                    with suppress(ValueError):  # As in "Start (UTC)".
                        self.units[field] = units.time_unit(heading.unit)
                elif heading.unit and column.is_time and not column.is_of_the_day(heading.unit):
                    self.units[field] = units.time_unit(heading.unit)
                if column.is_count:
                    units.require_wafers(heading.unit, field)

    def _translates_header(self, row: Row) -> bool:
        """Whether the row says the same as the header in other words, with no other unit."""
        pairs = [(self.schema.heading(row.at(at)), field) for field, at in self.positions.items()]
        known = [(heading, field) for heading, field in pairs if heading]
        return (
            len(known) >= 3
            and not any(map(is_numeric, row.cells))
            and any(
                max(each.rank, self.headings[field].rank) >= Rank.SYNONYM for each, field in known
            )
            and all(heading.field == field for heading, field in known)
            and all(
                unit_of(heading.unit) == unit_of(self.headings[field].unit or "s")
                for heading, field in known
                if heading.unit and field in self.times
            )
        )

    def _sort_rows(self, rows: list[Row], kept: list[Row], known: Collection[str]) -> None:
        for row in rows:
            first = row.cells[0]
            is_marked = isinstance(first, str) and first[:1] in ("#", "") and first not in known
            if row.cells == self.header.cells:
                continue
            if is_marked and self._is_comment(row):
                self.comments.append(row)
            elif row.number in self.grid.hidden_rows and self.schema.ignores(HIDDEN_ROWS):
                self.ignored.append(f"the {HIDDEN_ROWS}")
            elif row.number in self.grid.rows_with_strikes and self._is_struck(row):
                self.struck.append(row)
            else:
                kept.append(row)

    def _is_comment(self, row: Row) -> bool:
        first, *others = row.filled
        text = str(row.cells[first])
        if not text.startswith("#") or is_error(text):
            return False
        if not others or row.number < self.header.number:
            return True
        return not (first or re.match(r"# ?[0-9]+$|#[0-9]\S*$", text))  # A name, such as #1.

    def _is_struck(self, row: Row) -> bool:
        own = [at for at in row.filled if (row.number, at) not in self.grid.merged_from_above]
        cells = [row.cells[at] for at in own if at in self.positions.values()]
        cells = cells or [row.cells[at] for at in own]
        return all(isinstance(cell, Unreadable) and cell.is_struck for cell in cells)

    def _read_settings(self) -> None:
        for row in self.above:
            self.settings += self._settings_in(row)
        # Under the table they are told from steps by standing after the last full row.
        for index in reversed(range(len(self.rows))):
            row = self.rows[index]
            if len(row.filled) > 3:
                break
            found = self._settings_in(row)
            if found and self.holds(found[0].heading.field, found[0].position, [row]):
                self.settings += found
                del self.rows[index]

    def _settings_in(self, row: Row) -> list[Setting]:
        found = []
        for position in row.filled:
            heading, value = self.schema.heading(row.at(position)), row.at(position + 1)
            if not heading or not self.schema.columns[heading.field].of_tool or value == "":
                continue
            if heading.rank >= Rank.SYNONYM and heading.field in self.positions:
                continue
            if is_numeric(value) or not heading.is_fallback:
                after = row.at(position + 2)
                is_unit = not self.schema.heading(after)
                unit = folded(after).strip("()[]") if is_unit else ""
                if heading.unit and not units.is_other_than_seconds(unit):
                    unit = ""
                found.append(Setting(heading, row, position + 1, unit))
        return found
