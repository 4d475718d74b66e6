"""Which files an output may replace: an empty one, or an earlier output of its own kind."""

from __future__ import annotations

import filecmp
import os
import stat
import unicodedata
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import chain, count
from pathlib import Path

from wafertool.errors import InputError
from wafertool.files.signatures import is_output

_STANDARD_OUTPUTS = (1, 2)


def protect(inputs: Iterable[Path | None], **outputs: Path | Sequence[Path] | None) -> None:
    """Refuse, before the work starts, each output that could not be written or would do harm.

    An output's keyword is its kind, as its writer gives it to `replacing`.
    """
    read = [path for path in inputs if path]
    taken = {_identity(path): path for path in read}
    for kind, paths in outputs.items():
        for path in [paths] if isinstance(paths, Path) else paths or ():
            if other := taken.get(identity := _identity(path)):
                if isinstance(identity, str) and os.path.realpath(path) != os.path.realpath(other):
                    cause = f"is the same file as {other} on Windows and macOS"
                else:
                    cause = "is already an input or output here"
                    cause += "" if other == path else f", as {other}"
                raise InputError(f"{path}: {cause}; choose another name")
            taken[identity] = path
            _require_a_folder(path, read)
            require_replaceable(path, kind)


def require_replaceable(path: Path, kind: str, draft: Path | None = None) -> None:
    """Nothing is lost to a `draft` that has the same contents."""
    if obstacle := _obstacle(path, kind):
        if draft and path.is_file() and filecmp.cmp(draft, path, shallow=False):
            return
        raise InputError(f"{path}: {obstacle}")


def free_name(path: Path, kind: str, ending: str = "") -> Path:
    """For an output that the user has not named: `path`, or else it with -2, -3 and so on.

    An earlier output gives way only if its text has this `ending`.
    """

    def is_free(name: Path) -> bool:
        if _obstacle(name, kind):
            return False
        earlier = name.read_bytes() if name.is_file() else b""
        return not earlier or earlier.endswith(ending.encode())

    numbered = (path.with_stem(f"{path.stem}-{number}") for number in count(2))
    return next(filter(is_free, chain([path], numbered)))


def open_descriptor(path: Path, found: os.stat_result) -> int | None:
    """The open file of this process that the path stands for, if any."""
    while os.path.realpath(path.parent) != os.path.realpath("/dev/fd") and path.is_symlink():
        path = path.parent / path.readlink()
    if os.path.realpath(path.parent) == os.path.realpath("/dev/fd") and path.name.isdigit():
        return int(path.name)
    for descriptor in _STANDARD_OUTPUTS:  # As in `--events log >> log`.
        with suppress(OSError):
            if stat.S_ISREG(found.st_mode) and os.path.samestat(found, os.fstat(descriptor)):
                return descriptor
    return None


def _obstacle(path: Path, kind: str) -> str | None:
    try:
        found = path.stat()
    except OSError:
        return None  # It is new, or else the writer will say what is wrong.
    if stat.S_ISDIR(found.st_mode):
        return "is a folder; give the name of a file"
    is_a_stream = not stat.S_ISREG(found.st_mode) or open_descriptor(path, found) is not None
    if is_a_stream or not found.st_size:
        return None
    if not is_output(path, kind):
        cause = f"is no earlier output of this kind ({kind}), or has been edited since"
    elif not found.st_mode & stat.S_IWUSR:
        cause = "is read-only"
    else:
        return None
    return f"exists already, and {cause}; choose another name, or delete it first"


def _require_a_folder(path: Path, inputs: Sequence[Path]) -> None:
    """A result folder is among the inputs, and is made only when the run starts."""
    try:
        path.parent.stat()
    except OSError as error:
        if not any(other.absolute().is_relative_to(path.parent.absolute()) for other in inputs):
            raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def _identity(path: Path) -> tuple[int, int] | str:
    """Equal for two names of one file. For a new file only the name can tell, whatever its case."""
    with suppress(OSError):
        if (found := path.stat()).st_ino:  # Some network drives give every file the number 0.
            return found.st_dev, found.st_ino
    return unicodedata.normalize("NFC", os.path.realpath(path)).casefold()
