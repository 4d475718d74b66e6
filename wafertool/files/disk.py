"""Reading within a limit, and writing all or nothing."""

from __future__ import annotations

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from wafertool.errors import InputError, TooLargeError

PathLike = str | os.PathLike[str]

DRAFT_PREFIX = ".draft-"


def user_path(path: PathLike) -> Path:
    """The one meaning of a path from a user: a leading ~ is the home folder, as in a shell."""
    # pathlib's own would drop the "./" of "./~" first, and raises for a name such as "~draft".
    expanded = Path(os.path.expanduser(path))  # noqa: PTH111
    # What still starts with ~ is a plain name, and no library must expand it later.
    return expanded.absolute() if str(expanded).startswith("~") else expanded


def read_bytes(path: Path, limit: int) -> bytes:
    """The file's contents, unless it is larger than `limit`."""
    try:
        with path.open("rb") as file:
            data = b"" if (size := path.stat().st_size) > limit else file.read(limit + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    if max(size, len(data)) > limit:
        raise TooLargeError(f"is larger than the limit of {limit:,} bytes")
    return data


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Give a draft to write, which takes the place of `path` only once it is whole."""
    given = Path(path)
    target = Path(os.path.realpath(given))
    draft = target.with_name(f"{DRAFT_PREFIX}{os.urandom(6).hex()}{given.suffix.lower()}")
    try:
        if given.exists() and not given.is_file() and not given.is_dir():
            yield given  # A pipe or a device must not be replaced.
            return
        draft.touch()
        yield draft
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        if target.is_file():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from None
    finally:
        with suppress(OSError):
            draft.unlink()
