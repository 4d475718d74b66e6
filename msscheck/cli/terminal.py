"""Plain text for the terminal, and exit statuses. Names are never read as markup."""

from __future__ import annotations

import json
import os
import shutil
import sys
import textwrap
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import click

from msscheck.methods.makespan import Makespan
from msscheck.text import plain
from msscheck.text.shell import command_line
from msscheck.text.tables import Table
from wafertool import InputError, Instance, OutOfScopeError
from wafertool.errors import without_advice
from wafertool.files import instance_in
from wafertool.files.options import ReadOptions
from wafertool.values import written

YES, NO, BAD_INPUT, UNDECIDED, INTERRUPTED = 0, 1, 2, 3, 130
PIPE_CLOSED = 141
EXIT = {"agree": YES, "disagree": NO, "undecided": UNDECIDED}

_MOST_FOLDED = 50_000
"""Characters of a table."""


class Source(NamedTuple):
    """How a tool was read, for the commands that are suggested."""

    file: Path
    tool: Path | None
    reading: ReadOptions
    overrun: Fraction | None = None
    """A share of each process time."""

    def read(self) -> Instance:
        instance = instance_in(self.file, self.tool, self.reading)
        with about(self.file):
            return instance if self.overrun is None else instance.with_overrun(self.overrun)

    def advised(self, advice: plain.Advice, flags: tuple[str, ...] = ()) -> str:
        """With each command on a line of its own."""
        if not advice.method:
            return f"{advice.text}."
        methods = [Makespan.name] * advice.offers_a_plan + [advice.method]
        commands = (self._command(method, (*advice.flags, *flags)) for method in methods)
        return "\n  ".join([f"{advice.text}:", *commands])

    def _command(self, method: str, flags: tuple[str, ...]) -> str:
        words: list[str | Path] = ["msscheck", "solve", self.file, "--method", method, *flags]
        if method == Makespan.name:
            words = ["msscheck", "plan", self.file, *flags]
        for flag, value in ("--tool", self.tool), ("--encoding", self.reading.encoding):
            words += [flag, value] if value else []
        if self.overrun is not None:
            words += ["--overrun", f"{written(100 * self.overrun)}%"]
        for key, header in (self.reading.columns or {}).items():
            words += ["--column", f"{key}={header}"]
        for name in self.reading.ignored:
            words += ["--ignore", name]
        return command_line(words)


def worst(statuses: Iterable[int]) -> int:
    """Bad input outranks a no, and a no outranks an open question."""
    return max(statuses, key=(YES, UNDECIDED, NO, BAD_INPUT).index, default=YES)


def examples(*commands: str) -> str:
    """The end of a help text. The \\b keeps its lines from being filled."""
    return "\b\nExamples:\n" + "\n".join(f"  msscheck {command}" for command in commands)


def say(text: str = "") -> None:
    """Print prose, wrapped for a terminal. In a pipe it is wrapped at 80 columns."""
    for line in text.split("\n"):
        indent = " " * (len(line) - len(line.lstrip()) + 2) if line.startswith(" ") else ""
        lines = textwrap.wrap(
            line, _width(), subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
        )
        print("\n".join(lines))


def show(*tables: Table) -> None:
    print()
    for table in tables:
        print(*(line.rstrip() for line in _aligned(table) or _folded(table)), sep="\n")


def _aligned(table: Table) -> list[str]:
    """Nothing if the table needs Rich, which takes longer to load than most tools take to solve."""
    rows = [table.headings, *table.rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [
        "  ".join(
            text.ljust(width) if number < table.text_columns else text.rjust(width)
            for number, (text, width) in enumerate(zip(row, widths, strict=True))
        )
        for row in rows
    ]
    is_plain = all(line.isascii() and line.isprintable() for line in lines)
    if (len(lines[0]) > _width() or not is_plain) and sum(map(len, lines)) <= _MOST_FOLDED:
        return []
    if len(lines[0]) > _width():  # Too large to fold in good time. Padding would only add to it.
        lines = ["  ".join(row) for row in rows]
    if sys.stdout.isatty() and os.name == "posix" and os.environ.get("TERM") != "dumb":
        lines[0] = click.style(lines[0].rstrip(), bold=True)
    return [*lines, ""]


def _folded(table: Table) -> list[str]:
    from rich.console import Console
    from rich.table import Table as Grid
    from rich.text import Text

    grid = Grid(box=None, pad_edge=False)
    for number, heading in enumerate(table.headings):
        is_text = number < table.text_columns
        grid.add_column(Text(heading), justify="left" if is_text else "right", overflow="fold")
    for row in table.rows:
        grid.add_row(*map(Text, row))
    console = Console(width=_width())
    with console.capture() as capture:
        console.print(grid)
    return capture.get().split("\n")


def emit(data: object) -> None:
    print(json.dumps(data), flush=True)


def complain(error: object) -> None:
    with suppress(OSError):
        sys.stdout.flush()
    for line in str(error).split("\n"):
        print(f"error: {line}", file=sys.stderr)


def warn(message: object, *_origin: object) -> None:
    """One line for a warning. It fits `warnings.showwarning`."""
    print("warning:", *str(message).splitlines(), file=sys.stderr)


def refuse(error: InputError, source: Source, flags: tuple[str, ...] = ()) -> None:
    """`flags` are those that the suggested command should keep."""
    if not isinstance(error, OutOfScopeError):
        complain(error)
        return
    complain(plain.in_one_line(without_advice("\n".join(error.faults))))
    print(source.advised(plain.after_refusal(error), flags), file=sys.stderr)


@contextmanager
def about(file: Path) -> Iterator[None]:
    """Name the file in an error that does not know where its instance came from."""
    try:
        yield
    except InputError as error:
        raise error.within(file) from None


def _width() -> int:
    return min(100, max(40, shutil.get_terminal_size().columns))
