"""A row of a recipe sheet that gives a step, and what its words say of it."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from wafertool.files.tables import cells
from wafertool.files.tables.cells import Cell, Labelled, Row, folded
from wafertool.files.tables.sheet import Sheet
from wafertool.files.tables.words import by_language, mentions, pattern

_NUMBER_AND_NAME = re.compile(r"([0-9]{1,9})(?:[ .:)_、-]+[^\W\d]{2}|[ .:)_、-]*[^\W\0-\xff]).*")


class StepRow(NamedTuple):
    row: Row
    step: dict[str, Any]
    """In the form of an instance file. A value whose cell is at fault is None."""

    @property
    def modules(self) -> frozenset[str]:
        return frozenset(self.step["modules"] or ())

    @property
    def times(self) -> tuple[object, object]:
        process = self.step.get("process")
        if own := self.step.get("process_in"):
            process = {module: own.get(module, process) for module in self.modules}
        return (process, self.step.get("overrun") or 0), self.step.get("max_delay")

    @property
    def is_whole(self) -> bool:
        return None not in self.step.values() and "process" in self.step


@dataclass
class Lot:
    """The rows of a lot, or all those of a type."""

    rows: list[Row] = field(default_factory=list)
    steps: list[StepRow] = field(default_factory=list)
    quantity: int = 0
    route: list[StepRow] = field(default_factory=list)
    """Its steps in their order, with the rows of one visit joined."""


def step_number(cell: Cell) -> int:
    """The number in `2`, `Step 2`, `2nd`, `second`, `第2步` or `2. Etch`."""
    affix = pattern("steps.affixes")
    text = re.sub(rf"^(?:{affix}[ .#_-]*|#)| ?{affix}$", "", folded(cell)[:100])
    for numerals in by_language("steps.numerals").values():
        if text in numerals:
            return numerals.index(text) + 1
    if (named := _NUMBER_AND_NAME.fullmatch(text)) and not re.search(
        r"\b[0-9]", text[named.end(1) :]
    ):
        text = named[1]
    with suppress(ValueError):
        bare = cell.number if isinstance(cell, Labelled) else text
        number, word = cells.number(bare, ".", whole=True)
        if number.denominator == 1 and not word:
            return int(number)
    raise ValueError("must be a whole number; number the steps 1, 2, 3")


def step_numbers(steps: list[Cell]) -> list[int]:
    """Those of the cells that have one."""
    numbers = []
    for cell in steps:
        with suppress(ValueError):
            numbers.append(step_number(cell))
    return numbers


def labels(sheet: Sheet, row: Row) -> list[Cell]:
    """What the row calls its step, in words."""
    found = sheet.cell(row, "step"), sheet.aside(row, "step_name")
    return [cell for cell in found if re.search(r"[^\W\d]", str(cell)) and not _is_bare(cell)]


def consult_labels(sheet: Sheet) -> None:
    """Note that the names of the steps have decided something, and so are not left out."""
    if "step_name" in sheet.asides:
        sheet.consulted.add(sheet.asides["step_name"])


def remarks(sheet: Sheet, row: Row) -> list[Cell]:
    """The labels of a row, and its cells in unused columns that are not about cleaning."""
    others = [
        row.at(at)
        for at in sheet.unused_positions[:200]
        if row.at(at) != "" and not is_about_cleaning(sheet.header.at(at))
    ]
    return list(dict.fromkeys(labels(sheet, row) + others))


def is_about_cleaning(cell: Cell) -> bool:
    return mentions(cell, "steps.waferless", "steps.cleaning")


def is_revisit(sheet: Sheet, row: Row) -> bool:
    """Whether the row says that the wafer is loaded into the module again."""
    return any(mentions(cell, "steps.revisit") for cell in remarks(sheet, row))


def _is_bare(cell: Cell) -> bool:
    return re.fullmatch(rf"(?:{pattern('steps.affixes')}|[\W\d_])*", folded(cell)[:20]) is not None
