"""Times without a unit, beside others whose unit is not the second."""

from __future__ import annotations

from contextlib import suppress
from fractions import Fraction

from wafertool.files.tables import cells, waits
from wafertool.files.tables.cells import Row, unit_of
from wafertool.files.tables.ranges import parts_of
from wafertool.files.tables.sheet import Sheet
from wafertool.values import listed

_OF_A_STAY = "process", "max_delay", "max_stay"
_QUICKEST_ROBOT, _SLOWEST_ROBOT = Fraction(1, 10), 60
"""The seconds between which a robot's time is credible."""


def refuse_bare_times(sheet: Sheet, rows: list[Row]) -> None:
    """Beside "process (min)", the 0.5 under "max_delay" may be seconds or minutes."""
    numbers = {field: _numbers(sheet, rows, field) for field in sheet.times}
    units = {field: _unit(sheet, field, numbers[field]) for field in sheet.times}
    other = next((field for field in _OF_A_STAY if units.get(field) not in (None, 1)), None)
    if not other or not (unit := units[other]):
        return
    bare = {
        field: [number for number, word in numbers[field] if number and not word]
        for field in sheet.times
        if field not in sheet.units and field not in sheet.in_percent
    }
    of_robot = [f for f in bare if sheet.schema.columns[f].of_tool and f != "max_hold"]
    as_others = (number * unit for field in of_robot for number in bare[field])
    is_credible = all(_QUICKEST_ROBOT <= time <= _SLOWEST_ROBOT for time in as_others)
    if unsure := [
        field for field in bare if bare[field] and (is_credible or field not in of_robot)
    ]:
        cause = (
            f"has no unit, so it may be in seconds or in the unit of {other}; write the unit into "
            f"the header of {listed(unsure)}, as in '{unsure[0]} (s)' or '{unsure[0]} (min)'"
        )
        sheet.refuse(sheet.header, unsure[0], cause)


def _numbers(sheet: Sheet, rows: list[Row], field: str) -> list[tuple[Fraction, str]]:
    """Each with the word after it."""
    found = []
    for row in rows:
        for part in parts_of(waits.split_sign(sheet.cell(row, field))[1]):
            with suppress(ValueError):
                found.append(cells.number(part, sheet.mark))
    return found


def _unit(sheet: Sheet, field: str, numbers: list[tuple[Fraction, str]]) -> Fraction | None:
    """In seconds, as the header or else every cell gives it."""
    if field in sheet.units:
        return sheet.units[field].seconds
    units = {unit_of(word) for _, word in numbers}
    return units.pop() if len(units) == 1 else None
