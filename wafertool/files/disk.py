"""Reading within a limit, and writing all or nothing."""

from __future__ import annotations

import os
import re
import shutil
import stat
import sys
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from wafertool.errors import InputError, InputWarning, TooLargeError
from wafertool.files.overwriting import open_descriptor, require_replaceable

PathLike = str | os.PathLike[str]

_FOREIGN_WORD = r'[^\0- ,;"]{0,20}[^\0-\x7f][^\0- ,;"]{0,20}'
_NAME_IT = "name the encoding with --encoding"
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


def decoded(data: bytes, encoding: str | None, path: PathLike) -> str:
    """The text of a file, with \\n for each line end. A byte-order mark overrules `encoding`."""
    is_guess = False
    if data.isascii() and b"\0" not in data:  # Loading chardet would slow every start by 0.1 s.
        encoding = encoding or "ascii"
    else:
        from chardet import EncodingEra, detect

        found = detect(
            data, encoding_era=EncodingEra.MODERN_WEB, max_bytes=len(data), prefer_superset=True
        )
        if not encoding or found["confidence"] == 1:
            if not (encoding := found["encoding"] or encoding):
                raise InputError("is not a text file")
            is_guess = not encoding.lower().startswith("utf")
    try:
        text = data.decode(encoding)
    except LookupError:
        raise InputError(f"encoding = {encoding!r}: is unknown; try utf-8 or cp1252") from None
    except UnicodeError as error:
        raise InputError(f"is not valid {encoding} text: {error}; {_NAME_IT}") from None
    text = re.sub("\r\n?", "\n", text).lstrip("\ufeff").rstrip("\x1a")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"line {line}: holds a NUL byte, so this is not a text file")
    if is_guess:
        words = dict.fromkeys(re.findall(_FOREIGN_WORD, text[:200_000]))
        shown = f", which gives {', '.join(map(repr, list(words)[:3]))}" if words else ""
        notice = f"names no encoding, and is read as {encoding}{shown}; if that is wrong, "
        warnings.warn(f"{path}: {notice}{_NAME_IT}", InputWarning, stacklevel=3)
    return text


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
