"""The progress of a long job, on standard error."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager

Update = Callable[[int, int], None]
"""Takes how much is done, and the total."""

_SECONDS_TO_FIRST_LINE = 3
_SECONDS_BETWEEN_LINES = 30


def progress(label: str) -> AbstractContextManager[Update]:
    """A bar on a terminal. In a log, a line after a few seconds and then every half minute."""
    return _bar(label) if sys.stderr.isatty() else _lines(label)


@contextmanager
def _bar(label: str) -> Iterator[Update]:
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
    task = bar.add_task(label, total=None)

    def update(done: int, total: int) -> None:
        bar.update(task, completed=done, total=total)
        bar.start()

    try:
        yield update
    finally:
        if bar.live.is_started:
            bar.stop()


@contextmanager
def _lines(label: str) -> Iterator[Update]:
    due = time.monotonic() + _SECONDS_TO_FIRST_LINE

    def update(done: int, total: int) -> None:
        nonlocal due
        if (now := time.monotonic()) >= due:
            due = now + _SECONDS_BETWEEN_LINES
            print(f"{label}: {done / total:.0%}", file=sys.stderr, flush=True)

    yield update
