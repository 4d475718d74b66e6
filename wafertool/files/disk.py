"""Reading within a limit, and writing all or nothing."""

from __future__ import annotations

import os
import shutil
import stat
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from wafertool.errors import InputError, TooLargeError
from wafertool.files.overwriting import open_descriptor, require_replaceable

PathLike = str | os.PathLike[str]

_DRAFT_PREFIX, _DRAFT_DIGITS = ".draft-", 12
DRAFTS = f"{_DRAFT_PREFIX}{'[0-9a-f]' * _DRAFT_DIGITS}*"
"""A pattern for what a killed writer leaves behind."""


def user_path(path: PathLike) -> Path:
    """The one meaning of a path from a user: a leading ~ is the home folder, as in a shell."""
    # pathlib's own would drop the "./" of "./~" first, and raises for a name such as "~draft".
    expanded = Path(os.path.expanduser(path))  # noqa: PTH111
    # What still starts with ~ is a plain name, and a second call must not expand it.
    would_expand = os.path.expanduser(expanded) != str(expanded)  # noqa: PTH111
    return expanded.absolute() if would_expand else expanded


def is_folder(path: PathLike) -> bool:
    """False for any text that cannot be a path."""
    return bool(str(path)) and os.path.isdir(user_path(path))  # noqa: PTH112  (it does not raise)


def read_bytes(path: Path, limit: int) -> bytes:
    """The file's contents, unless it is larger than `limit`."""
    path = user_path(path)
    try:
        with path.open("rb") as file:
            data = b"" if (size := path.stat().st_size) > limit else file.read(limit + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    if max(size, len(data)) > limit:
        raise TooLargeError(f"is larger than the limit of {limit:,} bytes")
    return data


@contextmanager
def replacing(path: PathLike, kind: str | None) -> Iterator[Path]:
    """Give a draft to write, which takes the place of `path` only once it is whole.

    It replaces only an empty file or an earlier output of this `kind`, such as "events". None is
    for the parts of a result folder, which its run may write again whatever they hold.
    A pipe, a device or a stream such as /dev/stdout is written to, and never replaced.
    """
    given = user_path(path)
    try:
        found = _status(given)
        if found and (descriptor := open_descriptor(given, found)) is not None:
            with _passed_to(descriptor, given.suffix.lower()) as draft:
                yield draft
        elif found and not stat.S_ISREG(found.st_mode) and not stat.S_ISDIR(found.st_mode):
            yield given
        else:
            with _renamed_to(given, kind) as draft:
                yield draft
    except BrokenPipeError:
        raise  # The reader has had enough. That is no bad input.
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from None


def _status(path: Path) -> os.stat_result | None:
    """None for a new file. Unlike `Path.exists`, this raises for a loop of links."""
    try:
        return path.stat()
    except FileNotFoundError:
        return None


@contextmanager
def _passed_to(descriptor: int, suffix: str) -> Iterator[Path]:
    """Opening the stream again by its name would empty the file behind it."""
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder, f"draft{suffix}")
        yield draft
        for stream in filter(None, (sys.stdout, sys.stderr)):
            stream.flush()
        with draft.open("rb") as source, os.fdopen(descriptor, "wb", closefd=False) as sink:
            shutil.copyfileobj(source, sink)


@contextmanager
def _renamed_to(path: Path, kind: str | None) -> Iterator[Path]:
    target = Path(os.path.realpath(path))
    digits = os.urandom(_DRAFT_DIGITS // 2).hex()
    draft = target.parent / f"{_DRAFT_PREFIX}{digits}{path.suffix.lower()}"
    try:
        draft.touch()
        yield draft
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        if kind is not None:
            require_replaceable(path, kind, draft)
        if target.is_file():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        with suppress(OSError):
            draft.unlink()
