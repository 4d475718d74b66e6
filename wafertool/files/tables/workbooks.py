"""The cells of an xlsx workbook, with what a reader of it would see or miss.

openpyxl finds the tabs and the styles, but the cells are taken from the XML. Its quick mode gives
no hidden rows, comments or struck-out words. Its full mode drops a comment under a merged cell,
reads 60 in the format `0 s` as 59, and needs two passes and seven times the memory to give a
formula with its saved value.
"""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from decimal import Decimal
from functools import cache
from typing import TYPE_CHECKING, Any

from wafertool import limits
from wafertool.errors import InputError, TooLargeError
from wafertool.files.tables.accidents import DATE, ERROR, UNCALCULATED
from wafertool.files.tables.cells import Cell, Grid, Row, Unreadable
from wafertool.files.tables.formats import shown_number

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

_MAIN = "{http://schemas.openxmlformats.org/spreadsheetml/2006/main}"
_MOST_CELLS = 10_000_000
_YES = ("1", "true")
_ASKS_FOR_CALCULATION = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")
_ESCAPE = re.compile("_x([0-9A-Fa-f]{4})_")
_RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
_LEAST_VISIBLE = {"ht": 2, "width": 0.2}
_STRUCK = "is struck out; empty the cell, or remove the line through it"
_PARTLY_STRUCK = "is partly struck out; delete that part, or remove the line through it"

_Runs = tuple[tuple[str, bool | None], ...]
"""Pieces of text, and whether each is struck out. None leaves that to the cell's font."""


def unpacked_size(archive: zipfile.ZipFile) -> int:
    return sum(member.file_size for member in archive.infolist())


def read_workbook(data: bytes, limit: int, report: Callable[[float], object]) -> list[Grid]:
    """Every tab that holds something. `report` is told which share of the work is done."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            if (size := unpacked_size(archive)) > limit:
                raise TooLargeError(f"unpacks to {size:,} bytes; the limit is {limit:,}")
            warnings.simplefilter("ignore")  # They concern styles and extensions.
            book = _Book(data, archive, lambda done: report(done / size))
            return [grid for tab in book.tabs if (grid := book.grid(tab)).rows]
    except InputError:
        raise
    except Exception as error:  # A damaged workbook fails in many ways, in several libraries.
        raise InputError(f"is not a readable xlsx workbook: {error}") from None


class _Book:
    def __init__(
        self, data: bytes, archive: zipfile.ZipFile, report_bytes: Callable[[int], object]
    ) -> None:
        from openpyxl.reader.excel import ExcelReader
        from openpyxl.xml.constants import ARC_STYLE, SHARED_STRINGS

        reader: Any = ExcelReader(io.BytesIO(data), read_only=True, keep_links=False)
        reader.read()
        self.tabs, self._is_from_1904 = reader.wb.worksheets, reader.wb.epoch.year == 1904
        self._archive, self._report_bytes, self._bytes_done = archive, report_bytes, 0
        self._parts = {tab.name: link.target for tab, link in reader.parser.find_sheets()}
        styles = self._elements(ARC_STYLE, "dxf") if ARC_STYLE in archive.namelist() else ()
        self._striking_styles = {
            str(number) for number, (_, style) in enumerate(styles) if _strikes(style, "font")
        }
        self._style = cache(self._look_up_style)
        # openpyxl takes this flag to be set where it is absent.
        settings = archive.read(reader.parser.workbook_part_name)
        self._is_uncalculated = _ASKS_FOR_CALCULATION.search(settings) is not None
        part = reader.package.find(SHARED_STRINGS)
        strings = self._elements(part.PartName[1:], "si") if part else ()
        self._strings = [_runs(element) for _, element in strings]

    def grid(self, tab: Any) -> Grid:
        grid = Grid([], title=tab.title, is_hidden=tab.sheet_state != "visible")
        merged, number, budget = [], 0, _MOST_CELLS
        tags = "row", "col", "mergeCell", "conditionalFormatting"
        for tag, element in self._elements(self._parts[tab.title], *tags):
            if tag == "mergeCell":
                merged.append(element.attrib["ref"])
            elif tag == "conditionalFormatting":
                if any(rule.get("dxfId") in self._striking_styles for rule in element):
                    grid.struck_by_rule.append(element.get("sqref", ""))
            elif tag == "col" and _is_hidden(element, "width"):
                first, last = int(element.attrib["min"]), int(element.attrib["max"])
                grid.hidden_columns.update(range(max(first - 1, 0), min(last, limits.COLUMNS)))
            elif tag == "row":
                number = int(float(element.get("r", number + 1)))
                cells = self._cells(element)
                if (budget := budget - len(cells) - 1) < 0:
                    raise TooLargeError(f"tab {tab.title!r} spans more than {_MOST_CELLS:,} cells")
                if cells:
                    grid.rows.append(Row(number, cells))
                if _is_hidden(element, "ht"):
                    grid.hidden_rows.add(number)
                if any(isinstance(cell, Unreadable) and cell.is_struck for cell in cells):
                    grid.rows_with_strikes.add(number)
        _spread_merged_cells(grid, merged[: 10 * limits.STEPS])
        grid.comments.update(self._comments(self._parts[tab.title]))
        return grid

    def _elements(self, part: str, *tags: str) -> Iterator[tuple[str, Element]]:
        from openpyxl.xml.functions import iterparse

        wanted = {_MAIN + tag: tag for tag in tags}
        with self._archive.open(part) as source:
            for count, (_, element) in enumerate(iterparse(source), 1):
                if element.tag in wanted:
                    yield wanted[element.tag], element
                    element.clear()
                if not count % 50_000:
                    self._report_bytes(self._bytes_done + source.tell())
            self._bytes_done += source.tell()

    def _comments(self, part: str) -> Iterator[tuple[tuple[int, int], str]]:
        from openpyxl.packaging.relationship import get_dependents
        from openpyxl.utils import coordinate_to_tuple
        from openpyxl.xml.constants import COMMENTS_NS

        folder, _, name = part.rpartition("/")
        if (relations := f"{folder}/_rels/{name}.rels") in self._archive.namelist():
            for relation in get_dependents(self._archive, relations).find(COMMENTS_NS):
                for _, comment in self._elements(relation.Target, "comment"):
                    row, column = coordinate_to_tuple(comment.attrib["ref"])
                    yield (row, column - 1), "".join(comment.itertext())

    def _look_up_style(self, style: str) -> tuple[str, bool]:
        """A style's number format, and whether its font is struck out."""
        from openpyxl.cell.read_only import ReadOnlyCell

        cell = ReadOnlyCell(self.tabs[0], 1, 1, None, style_id=int(style))
        return cell.number_format or "", bool(cell.font.strike)

    def _cells(self, row: Element) -> list[Cell]:
        from openpyxl.utils import column_index_from_string

        cells: list[Cell] = []
        column = 0
        for element in row:
            letters = element.get("r", "").rstrip("0123456789")
            column = column_index_from_string(letters) if letters else column + 1
            if len(element) and (cell := self._cell(element)) != "":
                cells += [""] * (column - len(cells))
                cells[column - 1] = cell
        return cells

    def _cell(self, element: Element) -> Cell:
        kind, saved = element.get("t", "n"), element.findtext(_MAIN + "v", "")
        number_format, is_struck = self._style(element.get("s", "0"))
        formula = element.findtext(_MAIN + "f")
        # Programs that cannot calculate save nothing, or save 0 and ask for a calculation.
        is_blank = saved in ("", "0") if self._is_uncalculated else not saved and kind != "str"
        cell: Cell
        if formula is not None and is_blank:
            cell = Unreadable(f"={formula}", UNCALCULATED)
        elif kind == "inlineStr":
            return _text(_runs(element[-1]), is_struck)
        elif not saved:
            return ""
        elif kind in ("s", "str"):
            return _text(self._strings[int(saved)] if kind == "s" else ((saved, None),), is_struck)
        elif kind == "n":
            # What the spreadsheet shows, without binary noise.
            number = Decimal(f"{float(saved):.15g}")
            cell = shown_number(number, number_format, is_from_1904=self._is_from_1904)
        elif kind == "b":
            cell = "TRUE" if saved in _YES else "FALSE"
        else:
            cell = Unreadable(saved, DATE if kind == "d" else ERROR)
        return Unreadable(str(cell), _STRUCK, is_struck=True) if is_struck else cell


def _is_hidden(element: Element, size: str) -> bool:
    # Some programs leave out a height of 0, and say only that it is the row's own.
    default = "0" if element.get("customHeight") in _YES else "inf"
    return element.get("hidden") in _YES or float(element.get(size, default)) < _LEAST_VISIBLE[size]


def _strikes(element: Element, font: str) -> bool:
    strike = element.find(f"{_MAIN}{font}/{_MAIN}strike")
    return strike is not None and strike.get("val", "1") in _YES


def _runs(string: Element) -> _Runs:
    runs: list[tuple[str, bool | None]] = []
    for child in string:
        if child.tag == _MAIN + "t":
            runs.append((child.text or "", None))
        elif child.tag == _MAIN + "r":
            has_font = child.find(_MAIN + "rPr") is not None
            text = child.findtext(_MAIN + "t", "")
            if child.find(f"{_MAIN}rPr/{_MAIN}vertAlign[@val='superscript']") is not None:
                text = text.translate(_RAISED)
            runs.append((text, _strikes(child, "rPr") if has_font else None))
    return tuple(runs)


def _text(runs: _Runs, font_is_struck: bool) -> Cell:
    text = "".join(piece for piece, _ in runs)
    text = _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text).replace("\r", "\n").strip()
    struck = {font_is_struck if own is None else own for piece, own in runs if piece.strip()}
    if True not in struck:
        return text
    is_whole = False not in struck
    return Unreadable(text, _STRUCK if is_whole else _PARTLY_STRUCK, is_struck=is_whole)


def _spread_merged_cells(grid: Grid, references: list[str]) -> None:
    """A value holds for every row that it covers. A number cannot hold for several columns."""
    from openpyxl.utils import range_boundaries

    rows = {row.number: row for row in grid.rows}

    def put(row: Row, position: int, cell: Cell) -> None:
        row.cells.extend([""] * (position + 1 - len(row.cells)))
        row.cells[position] = cell

    for reference in references:
        left, top, right, bottom = (bound or 1 for bound in range_boundaries(reference))
        if top not in rows or (cell := rows[top].at(left - 1)) == "":
            continue
        for number in range(top + 1, min(bottom, top + limits.STEPS) + 1):
            if number in rows:
                put(rows[number], left - 1, cell)
                grid.merged_from_above.add((number, left - 1))
        if isinstance(cell, Decimal):
            cause = "is merged with the cell to its left; give each column a cell of its own"
            for position in range(left, min(right, limits.COLUMNS)):
                put(rows[top], position, Unreadable(str(cell), cause))
