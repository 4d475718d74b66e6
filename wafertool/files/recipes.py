"""Recipe sheets: one row to a step."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import Any

from wafertool import limits, values
from wafertool.errors import TooLargeError
from wafertool.files.cells import Cell, Row, folded, from_text
from wafertool.files.headers import Column, Layout
from wafertool.files.sheets import Sheet, known_unit, read_sheet
from wafertool.instance import Robot

_LAYOUT = Layout(
    type=Column("wafertype typename λ lambda"),
    quantity=Column("qty wafers numberwafers κ kappa"),
    step=Column("stepno stepnumber processstep μ mu", optional=True),
    modules=Column("module pm pms chamber chambers processmodules"),
    process=Column("processing α αλμ alpha", is_time=True),
    max_delay=Column("delay maximumdelay delaylimit β βλμ beta", is_time=True),
    load=Column("loading ρ rho", is_time=True),
    move=Column("moving θ theta", is_time=True),
    unload=Column("unloading", is_time=True, optional=True),
    swap=Column("swapping π pi", is_time=True, optional=True),
)
_ROBOT = {
    "load": values.transfer_seconds,
    "move": values.seconds,
    "unload": values.transfer_seconds,
    "swap": values.seconds,
}
_NO_LIMIT = {"", "-", "–", "—", "∞", "inf", "infinity", "none", "no limit", "unlimited", "n/a"}
_TOTALS = {"total", "totals", "sum", "grand total"}


@dataclass
class _Type:
    first: Row
    given: dict[str, tuple[Fraction, Row]] = field(default_factory=dict)
    steps: list[tuple[Row, dict[str, Any]]] = field(default_factory=list)


def read_recipes(path: Path, encoding: str | None) -> dict[str, Any]:
    """A recipe sheet in the form of an instance file."""
    return read_sheet(path, _LAYOUT, _parse, limit=limits.INSTANCE_BYTES, encoding=encoding)


def _parse(sheet: Sheet) -> dict[str, Any]:
    robot = _robot_above_header(sheet)
    sheet.require(given_elsewhere=robot)
    if len(sheet.rows) > 2 * limits.STEPS:
        raise TooLargeError(f"has {len(sheet.rows):,} rows; the limit is {limits.STEPS:,} steps")
    types: dict[str, _Type] = {}
    spellings: dict[str, tuple[str, Row]] = {}
    stations: dict[str, tuple[tuple[str, ...], Row]] = {}
    name = ""
    for row in sheet.rows:
        filled = {key for key in sheet.positions if sheet.cell(row, key) != ""}
        first = next(folded(cell) for cell in row.cells if cell != "")
        is_remark = sum(cell != "" for cell in row.cells) == 1 and first.startswith("#")
        if not filled or is_remark or (first.rstrip(":") in _TOTALS and "modules" not in filled):
            continue
        for key in filled.intersection(_ROBOT):
            with sheet.reading(row, key) as cell:
                _agree(robot, key, _ROBOT[key](sheet.seconds(cell, key)), row)
        if filled <= _ROBOT.keys():
            continue
        with sheet.reading(row, "type") as cell:
            if cell != "" or not name:
                name = _spelled_alike(values.name(from_text(cell)), row, spellings, "type")
        current = types.setdefault(name, _Type(row))
        if "quantity" in filled:
            with sheet.reading(row, "quantity") as cell:
                _agree(current.given, "quantity", Fraction(values.count(sheet.count(cell))), row)
        if filled & {"step", "modules", "process", "max_delay"}:
            current.steps.append((row, _step(sheet, row, spellings, stations)))
    # A lone line of text under the table is a note, not a type.
    listed = [_type(sheet, name, each) for name, each in types.items() if each.steps or each.given]
    return {"robot": _robot(sheet, robot), "types": listed}


def _agree(given: dict[str, tuple[Fraction, Row]], key: str, value: Fraction, row: Row) -> None:
    """Keep a value that may be given once or repeated."""
    earlier, earlier_row = given.setdefault(key, (value, row))
    if value != earlier:
        raise ValueError(f"contradicts {values.decimal(earlier)} in row {earlier_row.number}")


def _spelled_alike(name: str, row: Row, spellings: dict[str, tuple[str, Row]], kind: str) -> str:
    earlier, earlier_row = spellings.setdefault(f"{kind} {folded(name)}", (name, row))
    if name != earlier:
        raise ValueError(f"may or may not mean {earlier!r} of row {earlier_row.number}")
    return name


def _robot_above_header(sheet: Sheet) -> dict[str, tuple[Fraction, Row]]:
    """Times given as a name and a value side by side, above the table."""
    robot: dict[str, tuple[Fraction, Row]] = {}
    for row in sheet.above:
        for position, label in enumerate(row.cells[:-1]):
            heading = _LAYOUT.heading(label)
            if heading and heading.field in _ROBOT and row.cells[position + 1] != "":
                with sheet.reading(row, heading.field, position + 1) as cell:
                    after = "".join(map(folded, row.cells[position + 2 : position + 3]))
                    word = heading.unit or ("" if _LAYOUT.heading(after) else after)
                    time = sheet.seconds(cell, "", known_unit(word) if word else None)
                    _agree(robot, heading.field, _ROBOT[heading.field](time), row)
    return robot


def _robot(sheet: Sheet, given: dict[str, tuple[Fraction, Row]]) -> dict[str, Fraction]:
    times = {key: value for key, (value, _) in given.items()}
    if not sheet.rows:
        sheet.faults.append(f"row {sheet.header.number}: the header has no steps under it")
    for key in "load", "move":
        if sheet.rows and key not in times and all(sheet.cell(r, key) == "" for r in sheet.rows):
            with sheet.reading(sheet.rows[0], key):
                raise ValueError
    if times.keys() >= {"load", "move", "swap"} and "swap" in sheet.positions:
        with sheet.reading(given["swap"][1], "swap"):
            Robot(**times)
    return times


def _step(
    sheet: Sheet,
    row: Row,
    spellings: dict[str, tuple[str, Row]],
    stations: dict[str, tuple[tuple[str, ...], Row]],
) -> dict[str, Any]:
    step: dict[str, Any] = {}
    with sheet.reading(row, "modules") as cell:
        modules = step["modules"] = values.modules(_module_names(cell))
        for module in modules:
            _spelled_alike(module, row, spellings, "module")
            others, other_row = stations.setdefault(module, (modules, row))
            if set(others) != set(modules):
                raise ValueError(
                    f"overlaps only in part with row {other_row.number}; "
                    "two steps must name the same modules or none in common"
                )
    with sheet.reading(row, "process") as cell:
        step["process"] = values.seconds(sheet.seconds(cell, "process"))
    with sheet.reading(row, "max_delay") as cell:
        if folded(cell) not in _NO_LIMIT:
            step["max_delay"] = values.seconds(sheet.seconds(cell, "max_delay"))
    return step


def _module_names(cell: Cell) -> list[str]:
    parts = [part.split() for part in re.split(r"[,;/|、，；／\n]", from_text(cell))]
    names: list[str] = []
    for words in parts:
        if len(parts) > 1 and not all(word[-1].isdigit() for word in words):
            names.append(" ".join(words))  # "Wet bench, Dry bench"
            continue
        for previous, word in zip(["0", *words], words, strict=False):
            follows_a_word = len(previous) > 1 and previous.isalpha()
            if follows_a_word and word.isdigit():
                names[-1] += f" {word}"  # "PM 1"
            elif follows_a_word and len(word) == 1:
                raise ValueError("may be one module or two; end each module's name with a comma")
            else:
                names.append(word)
    return names


def _type(sheet: Sheet, name: str, found: _Type) -> dict[str, Any]:
    if not found.steps:
        with sheet.reading(found.first, "modules"):
            raise ValueError
    if not found.given and all(sheet.cell(row, "quantity") == "" for row, _ in found.steps):
        with sheet.reading(found.first, "quantity"):
            raise ValueError
    quantity = found.given["quantity"][0] if found.given else None
    return {"name": name, "quantity": quantity, "route": _route(sheet, name, found)}


def _route(sheet: Sheet, name: str, found: _Type) -> list[dict[str, Any]]:
    if all(sheet.cell(row, "step") == "" for row, _ in found.steps):
        return [step for _, step in found.steps]
    numbered: dict[Fraction, tuple[Row, dict[str, Any]]] = {}
    for row, step in found.steps:
        with sheet.reading(row, "step") as cell:
            earlier, _ = numbered.setdefault(sheet.count(cell), (row, step))
            if earlier is not row:
                raise ValueError(f"repeats the step of {name} in row {earlier.number}")
    order = sorted(numbered)
    # Steps may count from 0 or 1, or in tens. Any other gap suggests a lost row.
    stride = 10 if order[:1] == [10] else 1
    for position, number in enumerate(order, 0 if order[:1] == [0] else 1):
        if number != position * stride and len(order) == len(found.steps):
            with sheet.reading(numbered[number][0], "step"):
                raise ValueError(f"step {position * stride} of {name} is missing")
            break
    return [numbered[number][1] for number in order]
