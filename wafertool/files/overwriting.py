"""Which files an output may replace."""

from __future__ import annotations

import os
import unicodedata
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import chain
from pathlib import Path

from wafertool.errors import InputError


def protect(inputs: Iterable[Path | None], **outputs: Path | Sequence[Path] | None) -> None:
    """Refuse to write over an input, or to write two things to one file. Outputs go by kind."""
    taken = {_identity(path): path for path in inputs if path}
    given = ([paths] if isinstance(paths, Path) else paths or () for paths in outputs.values())
    for path in chain.from_iterable(given):
        if other := taken.get(identity := _identity(path)):
            if isinstance(identity, str) and os.path.realpath(path) != os.path.realpath(other):
                cause = f"is the same file as {other} on Windows and macOS"
            else:
                cause = "is already an input or output here"
                cause += "" if other == path else f", as {other}"
            raise InputError(f"{path}: {cause}; choose another name")
        taken[identity] = path


def _identity(path: Path) -> tuple[int, int] | str:
    """Equal for two names of one file. For a new file only the name can tell, whatever its case."""
    with suppress(OSError):
        if (found := path.stat()).st_ino:  # Some network drives give every file the number 0.
            return found.st_dev, found.st_ino
    return unicodedata.normalize("NFC", os.path.realpath(path)).casefold()
