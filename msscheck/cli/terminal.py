"""Errors, warnings, suggested commands and exit statuses. Names are never read as markup."""

from __future__ import annotations

import json
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from msscheck.methods.makespan import Makespan
from msscheck.text import plain
from msscheck.text.shell import command_line
from wafertool.errors import InputError, OutOfScopeError, without_advice
from wafertool.files import instance_in
from wafertool.files.options import ReadOptions
from wafertool.model.instance import Instance
from wafertool.values import written

YES, NO, BAD_INPUT, UNDECIDED, INTERRUPTED = 0, 1, 2, 3, 130
PIPE_CLOSED = 141
EXIT = {"agree": YES, "disagree": NO, "undecided": UNDECIDED}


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
        words += ["--tool", self.tool] if self.tool else []
        for key in "encoding", "start", "most_urgent":
            value = getattr(self.reading, key)
            words += [f"--{key.replace('_', '-')}", str(value)] if value else []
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
