"""The cells of an xlsx workbook."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from wafertool import limits
from wafertool.errors import InputError, TooLargeError
from wafertool.files.cells import Cell, Row, unit_of

_MOST_CELLS = 5_000_000
_MERGED = re.compile(rb"""mergeCell\s+ref=["']([A-Z]+[0-9]+:[A-Z]+[0-9]+)""")


def read_workbook(data: bytes) -> dict[str, list[Row]]:
    """The rows of each visible worksheet, by its title."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            size = sum(member.file_size for member in archive.infolist())
            if size > limits.WORKBOOK_BYTES:
                raise TooLargeError(
                    f"unpacks to {size:,} bytes; the limit is {limits.WORKBOOK_BYTES:,}"
                )
            warnings.simplefilter("ignore")  # They concern styles and extensions.
            saved, typed = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=data_only)
                for data_only in (True, False)
            )
            return {
                sheet.title: _rows(sheet, typed[sheet.title], archive)
                for sheet in saved.worksheets
                if sheet.sheet_state == "visible"
            }
    except InputError:
        raise
    except Exception as error:  # A damaged workbook fails in many ways, in several libraries.
        raise InputError(f"is not a readable xlsx workbook: {error}") from None


def _rows(saved: Any, typed: Any, archive: zipfile.ZipFile) -> list[Row]:
    saved.reset_dimensions()
    typed.reset_dimensions()
    rows: dict[int, list[Cell]] = {}
    budget = _MOST_CELLS
    for number, (cells, formulas) in enumerate(zip(saved.rows, typed.rows, strict=True), 1):
        budget -= len(cells) + 1
        if budget < 0:
            raise TooLargeError(f"sheet {saved.title!r} spans more than {_MOST_CELLS:,} cells")
        row = [_value(*pair) for pair in zip(cells[: limits.COLUMNS], formulas, strict=False)]
        if any(cell != "" for cell in row):
            rows[number] = row
    # A value in merged cells holds for every row that they cover.
    for column, top, bottom in _merged(archive.read(saved._worksheet_path)):
        if column < len(rows.get(top, ())):
            for number in range(top + 1, min(bottom, top + limits.STEPS) + 1):
                if (below := rows.get(number)) is not None:
                    below += [""] * (column + 1 - len(below))
                    below[column] = rows[top][column]
    return [Row(number, cells) for number, cells in rows.items()]


def _merged(sheet_xml: bytes) -> Iterator[tuple[int, int, int]]:
    from openpyxl.utils import range_boundaries

    for reference in _MERGED.findall(sheet_xml)[: 10 * limits.STEPS]:
        left, top, _, bottom = (bound or 1 for bound in range_boundaries(reference.decode()))
        yield left - 1, top, bottom


def _value(saved: Any, typed: Any) -> Cell:
    value = saved.value
    if value is None:
        # A formula without a saved value must not pass for an empty cell, which means no limit.
        return str(typed.value) if typed.data_type == "f" and saved.data_type == "n" else ""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value).strip()
    number = Decimal(f"{value:.15g}")  # What the spreadsheet shows, without binary noise.
    shown_after = re.sub(r'^[#0?,.]*|["\\ ]', "", saved.number_format or "")
    return f"{number:E} {shown_after}" if unit_of(shown_after) else number
