"""How each kind of output is told, by its contents alone, from a file that a user made."""

from __future__ import annotations

import csv
import hashlib
import json
import mmap
import operator
import re
import tomllib
from collections.abc import Callable
from functools import partial
from itertools import islice, pairwise, starmap
from pathlib import Path

from wafertool import limits
from wafertool.model.instance import Instance, arguments
from wafertool.schedules.events import Event, RobotEvent

TABS_OF_A_PLAN = "Summary", "Lots", "Modules", "Cleans", "Events"

_TIME = r"-?[0-9]+(?:\.[0-9]*[1-9])?"
_NAME = r'(?:[^",\t\r\n]+|(?:"[^"\n]*")+)'
_EVENTS = (
    r"start(?P<sep>[,\t])end\1action\1module\1wafer\1type(?P<robot>\1robot)?\n"
    rf"(?:{_TIME}\1{_TIME}\1(?:un)?load\1{_NAME}\1{_NAME}\1{_NAME}(?(robot)\1{_NAME})\n)*+\Z"
)
_ROWS_OF_A_TRANSFER = 2
_PAGE = r"<!doctype html>(?=.*<footer>msscheck [^<]*</footer>\s*</body>\s*</html>[^\n]*\Z)"
_TITLE_OF_A_REPORT = r".{,2000}<title>msscheck \w+: "
_CHART_PAGE = rf"{_PAGE}(?!{_TITLE_OF_A_REPORT})"
_SVG = r"<\?xml [^>]*>\s*<!DOCTYPE svg "  # A drawing program drops this when it saves.
_OLD_COLOURS = "0072b2", "56b4e9", "d55e00"
_PICTURE = (
    rf"{_SVG}.{{,2000}}<dc:title>msscheck<"
    r"|\x89PNG.{,200}Software\0msscheck"
    r"|%PDF.*/Creator \(msscheck\)"
    # Version 0.1.0 left Matplotlib's name in them. Its SVG had no date, and our colours.
    rf"|{_SVG}(?!.*<dc:date>)(?=.*<dc:title>Matplotlib)(?=.*seconds[\w ]*</text>)"
    rf".*#(?:{'|'.join(_OLD_COLOURS)})"
)
_OLD_PNG = (  # It had 130 dots an inch, or was a slide of 1920 by 1080 at 144.
    r"\x89PNG.{,200}Software\0Matplotlib.{,80}pHYs\0\0\x13\xfe"
    r"|\x89PNG.{8}IHDR\0\0\x07\x80\0\0\x04\x38.{,200}Software\0Matplotlib.{,80}pHYs\0\0\x16\x25"
)
_MODEL = (
    r"(?:\\\* Source Pyomo model name=|\* Source: +Pyomo MPS Writer.{,80}NAME )"
    r"(?:lp|milp|order|free|makespan)\s.{,40}\b(?:least_\w+|fastest)\b"
)
_TABLE = (
    r"subject,rank,score,scheduled,[\w,]*,beats_the_reference\r?\n"
    rf"(?:{_NAME}(?:,[0-9.e+-]*){{14}}\r?\n)*+\Z"
    rf"|subject,rank,score,scheduled,[\w,]*,greatest_score(?:,\"?gap_{_NAME}\"?)*\r?\n"
    rf"(?:{_NAME}(?:,[0-9.e+-]*){{17,}}\r?\n)*+\Z"
    # As version 0.1.0 wrote them.
    r"|\| subject \| rank \| score \|[^\n]*\n(?:(?:\|[^\n]*|\r)?\n)*+\Z"
    r"|\\begin\{tabular\}\S*\s+\\hline\s+subject & rank & score & .*\\end\{tabular\}\s*\Z"
)
_ROWS = (
    r"row,suite,seed,family,index,name,pattern,steps,case,outcome,kind,detail,difference"
    r"(?:,eta,robot_time,\w+_workload,\w+_workload,robot_budget,fast_route)?(?:,digest)?(?:,gap)?"
    r"(?:,(?P<of>[\w-]+)_(?:status|result)(?:,(?P=of)_(?!seconds)\w+)*,(?P=of)_seconds)+"
    r"(?:,[\w-]+_cause)*\n"
)


def sealed(text: str, comment: str) -> str:
    """With a last line by which any edit shows. `comment` is a template such as "% {}"."""
    return f"{text}\n{comment.format(_seal(text))}\n"


def _seal(text: str) -> str:
    return f"Written by msscheck, sha256:{hashlib.sha256(text.encode()).hexdigest()[:16]}"


def _holds_a_table(file: Path) -> bool:
    if _starts_with(_TABLE, file):
        return True
    if not _starts_with(r".*Written by msscheck, [^\n]*\n\Z", file):
        return False
    text, _, last_line = file.read_text("utf-8").removesuffix("\n").rpartition("\n")
    return _seal(text) in last_line


def _starts_with(pattern: str, file: Path) -> bool:
    with file.open("rb") as opened, mmap.mmap(opened.fileno(), 0, access=mmap.ACCESS_READ) as data:
        return re.match(pattern.encode(), data, re.DOTALL) is not None


def _holds_a_picture(file: Path) -> bool:
    if not _starts_with(_OLD_PNG, file):
        return _starts_with(_PICTURE, file)
    from matplotlib.colors import to_rgb
    from matplotlib.image import imread

    pixels = imread(file, "png")[..., :3]
    return any((abs(pixels - to_rgb(f"#{c}")) < 1 / 512).all(-1).any() for c in _OLD_COLOURS)


def _holds_rows(file: Path) -> bool:
    """Of one run, in their order. Those of several runs are the user's own collection."""
    if not _starts_with(_ROWS, file):
        return False
    with file.open(encoding="utf-8", newline="") as opened:
        numbers = (int(row[0]) for row in islice(csv.reader(opened), 1, None))
        return all(starmap(operator.lt, pairwise(numbers)))


def _holds_events(file: Path) -> bool:
    """In our very form. One that a spreadsheet or pandas has saved again is the user's."""
    if not _starts_with("PK", file):
        return _starts_with(_EVENTS, file) and _is_a_whole_lot(file)
    return _is_our_workbook(("Events",), file)


def _is_our_workbook(tabs: tuple[str, ...], file: Path) -> bool:
    """Its last tab has the events."""
    from openpyxl import load_workbook

    with file.open("rb") as opened:
        book = load_workbook(opened, read_only=True)
        is_as_written = tuple(book.sheetnames) == tabs and not book.properties.lastModifiedBy
        header = next(book.worksheets[-1].values)
        return is_as_written and header in (Event._fields, RobotEvent._fields)


def _is_a_whole_lot(file: Path) -> bool:
    """Each wafer ends in the sink. The past of a replan, typed or cut out of a plan, does not."""
    with file.open(encoding="utf-8", newline="") as opened:
        rows = csv.reader(opened, delimiter=opened.readline()[len("start")])
        ends = {wafer: (action, module) for _, _, action, module, wafer, *_ in rows}
    # One transfer alone does not show which place is the sink.
    return rows.line_num > _ROWS_OF_A_TRANSFER and [a for a, _ in set(ends.values())] == ["load"]


def _holds_an_instance(file: Path) -> bool:
    """With just the keys that we write for it, in our spacing, and with no comment."""
    if file.stat().st_size > limits.INSTANCE_BYTES:
        return False
    text = file.read_text("utf-8")
    if text.startswith("{"):
        data = json.loads(text)
        is_in_our_form = text == json.dumps(data, indent=2, ensure_ascii=False) + "\n"
    else:
        data, syntax = tomllib.loads(text), re.sub(r'"(?:[^"\\]|\\.)*"', '""', text)
        is_in_our_form = not re.search(r"#|'|\t|\S=|=\S|\S  |\n\n\n", syntax)
    return is_in_our_form and bool(Instance(**arguments(data, file.stem)).to_dict() == data)


_TESTS: dict[str, Callable[[Path], bool]] = {
    "events": _holds_events,
    "workbook": partial(_is_our_workbook, TABS_OF_A_PLAN),
    "instance": _holds_an_instance,
    "gantt": lambda file: _holds_a_picture(file) or _starts_with(_CHART_PAGE, file),
    "workloads": _holds_a_picture,
    "map": _holds_a_picture,
    "report": partial(_starts_with, _PAGE + _TITLE_OF_A_REPORT),
    "model": partial(_starts_with, _MODEL),
    "certificate": partial(_starts_with, r'\{\r?\n  "certificate": 1,\r?\n  "groups": '),
    "rows": _holds_rows,
    "table": _holds_a_table,
    "example": lambda _: False,  # It is there to be edited.
}


def is_output(file: Path, kind: str) -> bool:
    """Whether a regular file that is not empty is an output of this kind."""
    test = _TESTS[kind]
    try:
        return test(file)
    except Exception:  # The libraries raise errors of all sorts for a file that is not ours.
        return False
