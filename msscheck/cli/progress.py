"""The progress of a long job, on standard error."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.progress import Progress

Report = Callable[[str, float], None]
"""Takes a few words, and the share that is done."""

_SECONDS_TO_FIRST_LINE = 3
_SECONDS_BETWEEN_LINES = 30


def status() -> AbstractContextManager[Report]:
    """A bar on a terminal. In a log, a line after a few seconds and then every half minute."""
    return _bar() if sys.stderr.isatty() else _lines()


@contextmanager
def progress(label: str) -> Iterator[Callable[[int, int], None]]:
    """The same for a job that counts what is done, and its total."""
    with status() as report:
        yield lambda done, total: report(label, done / total)


@contextmanager
def _bar() -> Iterator[Report]:
    bars: list[Progress] = []
    with ExitStack() as stack:

        def report(words: str, share: float) -> None:
            if not bars:  # A job that never reports loads nothing and draws nothing.
                bars.append(stack.enter_context(_new_bar()))
            bars[0].update(bars[0].task_ids[0], description=words, completed=share)

        yield report


def _new_bar() -> Progress:
    from rich.console import Console
    from rich.progress import (
        BarColumn,
        Progress,
        TaskProgressColumn,
        TextColumn,
        TimeRemainingColumn,
    )

    bar = Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeRemainingColumn(),
        console=Console(stderr=True),
        redirect_stdout=False,
        transient=True,
    )
    bar.add_task("", total=1)
    return bar


@contextmanager
def _lines() -> Iterator[Report]:
    due = time.monotonic() + _SECONDS_TO_FIRST_LINE

    def report(words: str, share: float) -> None:
        nonlocal due
        if (now := time.monotonic()) >= due:
            due = now + _SECONDS_BETWEEN_LINES
            print(f"{words}: {share:.0%}", file=sys.stderr, flush=True)

    yield report
