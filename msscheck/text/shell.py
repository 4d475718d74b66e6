"""Commands that a user can paste into a POSIX shell or into cmd.exe."""

from __future__ import annotations

import os
import shlex
import sys
from collections.abc import Iterable
from pathlib import PurePath

import mslex


def command_line(words: Iterable[str | PurePath]) -> str:
    """Join the words, in quotes where they need them. Give a file as a `Path`."""
    join = mslex.join if sys.platform == "win32" else shlex.join
    return join([_text(word) for word in words])


def _text(word: str | PurePath) -> str:
    looks_like_no_file = isinstance(word, PurePath) and str(word).startswith(("-", "~"))
    return f"{os.curdir}/{word}" if looks_like_no_file else str(word)
