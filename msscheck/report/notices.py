"""What a command has remarked on its input so far. Every page that it writes repeats that."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from wafertool.errors import InputWarning

_notices: list[str] = []


@contextmanager
def kept() -> Iterator[None]:
    """Keep each `InputWarning` that is shown within the block."""
    show = warnings.showwarning

    def keep_and_show(message: Warning | str, *origin: Any) -> None:
        if isinstance(message, InputWarning):
            add(str(message))
        show(message, *origin)

    warnings.showwarning = keep_and_show  # type: ignore[assignment]
    try:
        yield
    finally:
        warnings.showwarning = show
        _notices.clear()


def add(text: str) -> None:
    """Only within `kept`."""
    _notices.append(text)


def so_far() -> list[str]:
    return list(dict.fromkeys(_notices))
