"""Which files an output may replace: an empty one, or an unchanged output of its own kind.

No header can tell that, since a user's events or instance may look just like ours. So each output
gets a mark beside its contents, with its kind and its checksum.
"""

from __future__ import annotations

import filecmp
import hashlib
import os
import stat
import sys
import unicodedata
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import chain, count
from pathlib import Path

from wafertool.errors import InputError

_ATTRIBUTE = "user.msscheck"
_MARKS = "~/.cache/msscheck/outputs"
"""Holds the marks, by checksum, where files have no extended attributes."""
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


def free_name(path: Path, kind: str) -> Path:
    """For an output that the user has not named: `path`, or else it with -2, -3 and so on."""
    numbered = (path.with_stem(f"{path.stem}-{number}") for number in count(2))
    return next(name for name in chain([path], numbered) if not _obstacle(name, kind))


def mark(file: Path, kind: str) -> None:
    """Without a mark the file is merely safe from the next output, so a failure is no error."""
    checksum = _checksum(file)
    text = f"{checksum} {kind}".encode()
    if sys.platform == "linux":
        with suppress(OSError):
            os.setxattr(file, _ATTRIBUTE, text)
            return
    with suppress(OSError, RuntimeError):
        (folder := Path(_MARKS).expanduser()).mkdir(parents=True, exist_ok=True)
        (folder / checksum).write_bytes(text)


def kind_of(file: Path) -> str | None:
    """None unless the file is an output, and has not been changed since."""
    with suppress(OSError, RuntimeError):
        checksum, text = _checksum(file), b""
        if sys.platform == "linux":
            with suppress(OSError):
                text = os.getxattr(file, _ATTRIBUTE)
        text = text or (Path(_MARKS).expanduser() / checksum).read_bytes()
        marked, _, kind = text.decode(errors="replace").partition(" ")
        return kind if marked == checksum else None
    return None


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
    """Words after the first narrow a kind: any "report" may replace a "report on a.toml"."""
    try:
        found = path.stat()
    except OSError:
        return None  # It is new, or else the writer will say what is wrong.
    if stat.S_ISDIR(found.st_mode):
        return "is a folder; give the name of a file"
    is_a_stream = not stat.S_ISREG(found.st_mode) or open_descriptor(path, found) is not None
    if is_a_stream or not found.st_size:
        return None
    if (earlier := kind_of(path)) is None:
        cause = "is not known as an unchanged output of msscheck"
    elif earlier and not f"{earlier} ".startswith(f"{kind} " * bool(kind)):
        cause = f"holds another kind of output ({earlier.partition(' ')[0]})"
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


def _checksum(file: Path) -> str:
    with file.open("rb") as contents:
        return hashlib.file_digest(contents, "sha256").hexdigest()[:32]


def _identity(path: Path) -> tuple[int, int] | str:
    """Equal for two names of one file. For a new file only the name can tell, whatever its case."""
    with suppress(OSError):
        if (found := path.stat()).st_ino:  # Some network drives give every file the number 0.
            return found.st_dev, found.st_ino
    return unicodedata.normalize("NFC", os.path.realpath(path)).casefold()
