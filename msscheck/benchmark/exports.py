"""The comparison of subjects as CSV, Markdown or LaTeX."""

from __future__ import annotations

import re
from collections.abc import Iterable
from pathlib import Path

from msscheck.benchmark import tables
from msscheck.benchmark.plan import Plan
from msscheck.benchmark.standings import Standing, Standings
from msscheck.text.tables import Table
from wafertool import InputError
from wafertool.files.disk import PathLike, replacing
from wafertool.files.tables.cells import csv_field

_ENDINGS = ".csv", ".md", ".tex"
_IN_LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
_IN_LATEX |= {
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
}
_IN_LATEX |= {sign: f"\\{sign}" for sign in "&%$#_{}"} | {"\n": " "}


def require_exportable(plan: Plan, paths: Iterable[PathLike]) -> None:
    for path in paths:
        if not plan.scored:
            raise InputError(f"{path}: a table needs --heuristic, or several subjects")
        if Path(path).suffix.lower() not in _ENDINGS:
            raise InputError(f"{path}: the name must end in one of {', '.join(_ENDINGS)}")


def write_tables(standings: Standings | None, paths: Iterable[PathLike]) -> None:
    for path in paths:
        assert standings
        _write(standings, path)


def _write(standings: Standings, path: PathLike) -> None:
    """CSV has each subject's numbers in full. The others have the tables as they are printed."""
    shown = [tables.standings(standings), *tables.pairs(standings)]
    match Path(path).suffix.lower():
        case ".csv":
            text = _as_csv(standings)
        case ".md":
            text = "\n".join(map(_as_markdown, shown))
        case _:
            text = "\n".join(map(_as_latex, shown))
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8")


def _as_csv(standings: Standings) -> str:
    lines = [",".join(Standing._fields)]
    for name, *numbers in standings.standings():
        cells = ("" if number is None else str(number) for number in numbers)
        lines.append(",".join([csv_field(name), *cells]))
    return "\n".join(lines) + "\n"


def _as_markdown(table: Table) -> str:
    def line(cells: list[str]) -> str:
        names, numbers = cells[: table.text_columns], cells[table.text_columns :]
        plain = (re.sub(r"[\\`*_|<>&\[\]~$]", r"\\\g<0>", " ".join(each.split())) for each in names)
        return f"| {' | '.join([*plain, *numbers])} |\n"

    rule = "|---" * table.text_columns + "|--:" * (len(table.headings) - table.text_columns)
    headings = [each.replace("\n", " ") for each in table.headings]
    return f"{line(headings)}{rule}|\n{''.join(map(line, table.rows))}"


def _as_latex(table: Table) -> str:
    def line(cells: list[str]) -> str:
        return " & ".join(each.translate(str.maketrans(_IN_LATEX)) for each in cells) + " \\\\\n"

    columns = "l" * table.text_columns + "r" * (len(table.headings) - table.text_columns)
    body = f"{line(list(table.headings))}\\hline\n{''.join(map(line, table.rows))}"
    return f"\\begin{{tabular}}{{{columns}}}\n\\hline\n{body}\\hline\n\\end{{tabular}}\n"
