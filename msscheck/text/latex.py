"""Tables that fit the page of an article, and need no package."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence

from wafertool.table import Table

# Widths count in digits. At \footnotesize, an article's line holds 77 to 81, by its font size.
_LINE = 76
_BETWEEN_COLUMNS = 2
_WIDTHS = dict.fromkeys(" .,:()[]fijlrst", 0.8) | dict.fromkeys("+-%mw", 1.7) | {"M": 2, "W": 2.1}
_OTHER_WIDTH = 1.6
_LINES_ON_A_PAGE = 26
_FLOATS_HELD_BACK = 8
"""LaTeX fails if too many wait for a page."""

_ESCAPES = {sign: f"\\{sign}" for sign in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    **{sign: f"{{{sign}}}" for sign in "[]*`"},  # Neither an option of \\, nor a ligature.
}
_IN_EVERY_FONT = re.compile("[ -~À-ÏÑ-ÖØ-Ýß-ïñ-öø-ýÿĆ-ďĚěĞğİıŁ-ńŇňŐ-œŘ-śŞ-ťŮ-űŹ-ž]")
_LONG_WORD = 20


def as_latex(table: Table, title: str, legend: str) -> Iterator[str]:
    """A table that is too long for one page goes on in further floats."""
    room = _room_for_a_name(table)
    names = {name for row in table.rows for name in row[: table.text_columns]}
    columns = "l" * table.text_columns + "r" * (len(table.headings) - table.text_columns)
    cells = {name: _name(name, room) for name in names}
    for page, rows in enumerate(_pages(table, room)):
        caption = f"{title}, continued." if page else f"{title}. {legend}"
        words = (_text(word, _LONG_WORD) for word in caption.split())
        lines = [
            r"\begin{table}[tp]",
            r"\centering\footnotesize\setlength{\tabcolsep}{0.5em}",
            r"\renewcommand{\arraystretch}{1.15}",
            rf"\caption[{_text(title)}]{{{' '.join(words)}}}",
            r"\medskip",
            rf"\begin{{tabular}}{{@{{}}{columns}@{{}}}}",
            r"\hline",
            *_headings(table.headings),
            r"\hline",
            *(
                _row([*map(cells.__getitem__, row[: table.text_columns]), *_numbers(table, row)])
                for row in rows
            ),
            r"\hline",
            r"\end{tabular}",
            r"\end{table}",
            *[r"\clearpage"] * ((page + 1) % _FLOATS_HELD_BACK == 0),
        ]
        yield "\n".join(lines) + "\n"


def _room_for_a_name(table: Table) -> float:
    """The columns of text share what the numbers leave. A narrow one passes on what it can."""
    widths = [
        max(map(_width, [*heading.split("\n"), *(row[column] for row in table.rows)]))
        for column, heading in enumerate(table.headings)
    ]
    left = _LINE - sum(widths[table.text_columns :]) - _BETWEEN_COLUMNS * (len(widths) - 1)
    of_names = sorted(widths[: table.text_columns])
    return max((left - sum(of_names[:n])) / (len(of_names) - n) for n in range(len(of_names)))


def _pages(table: Table, room: float) -> list[list[list[str]]]:
    pages: list[list[list[str]]] = [[]]
    used = 0
    for row in table.rows:
        height = max(_lines(name, room) for name in row[: table.text_columns])
        if pages[-1] and used + height > _LINES_ON_A_PAGE:
            pages.append([])
            used = 0
        pages[-1].append(row)
        used += height
    return pages


def _headings(headings: Sequence[str]) -> list[str]:
    parts = [heading.rpartition("\n") for heading in headings]
    lines = [above for above, _, _ in parts], [below for _, _, below in parts]
    return [_row(list(map(_text, line))) for line in lines if any(line)]


def _row(cells: Sequence[str]) -> str:
    return " & ".join(cells) + r" \\"


def _numbers(table: Table, row: Sequence[str]) -> list[str]:
    return [
        "--" if cell == "-" else _text(cell).replace("-", "$-$")
        for cell in row[table.text_columns :]
    ]


def _name(name: str, room: float) -> str:
    if _width(name) <= room:
        return _text(name)
    return rf"\parbox[t]{{{room / _LINE:.3f}\linewidth}}{{\raggedright {_text(name, room)}\strut}}"


def _text(text: str, room: float = math.inf) -> str:
    pieces = ("".join(map(_character, piece)) for piece in _pieces(text, room))
    return re.sub(r"([-'])(?=\1)", r"\1{}", r"\allowbreak{}".join(pieces))  # No ligatures.


def _pieces(text: str, room: float) -> list[str]:
    """If it is wider than `room`, it may break after punctuation, and a long word anywhere."""
    text = " ".join(text.split())
    if _width(text) <= room:
        return [text]
    words = re.split(r"(?<=[ _:/.\\-])(?=.)", text)
    return [piece for word in words for piece in (list(word) if _width(word) > room else [word])]


def _lines(name: str, room: float) -> int:
    lines, used = 1, 0.0
    for width in map(_width, _pieces(name, room)):
        lines, used = (lines + 1, width) if used + width > room else (lines, used + width)
    return lines


def _character(character: str) -> str:
    """pdfLaTeX stops at one that its fonts lack, so there it is shown by its number."""
    if _IN_EVERY_FONT.match(character):
        return _ESCAPES.get(character, character)
    number = f"(U+{ord(character):04X})"
    return (
        rf"\ifdefined\Uchar {character}\else{number}\fi{{}}" if character.isprintable() else number
    )


def _width(text: str) -> float:
    """At most, and near enough."""

    def of(character: str) -> float:
        if not _IN_EVERY_FONT.match(character):
            return _width("(U+DDDDD)")
        usual = 1 if character.isdigit() else 1.1 if "a" <= character <= "z" else _OTHER_WIDTH
        return _WIDTHS.get(character, usual)

    return sum(map(of, text))
