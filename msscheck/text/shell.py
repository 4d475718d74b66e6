"""Commands that a user can paste into a POSIX shell or into cmd.exe."""

from __future__ import annotations

import os
import re
import shlex
import sys
from collections.abc import Iterable
from pathlib import PurePath

_BARE = re.compile(r"[\w+=:,./-]+")
_SPECIAL_IN_DOUBLE_QUOTES = re.compile(r'["$`\\!]')


def command_line(words: Iterable[str | PurePath]) -> str:
    """Join the words, in quotes where they need them. Give a file as a `Path`."""
    quote = _for_cmd if sys.platform == "win32" else _for_posix
    return " ".join(quote(_text(word)) for word in words)


def _text(word: str | PurePath) -> str:
    looks_like_no_file = isinstance(word, PurePath) and str(word).startswith(("-", "~"))
    return f"{os.curdir}/{word}" if looks_like_no_file else str(word)


def _for_posix(word: str) -> str:
    if _BARE.fullmatch(word):
        return word
    # Double quotes also serve a reader of the report who works on Windows.
    return shlex.quote(word) if _SPECIAL_IN_DOUBLE_QUOTES.search(word) else f'"{word}"'


def _for_cmd(word: str) -> str:
    if _BARE.fullmatch(word.replace("\\", "/")):
        return word
    # cmd.exe expands %NAME% even in quotes, so each percent sign stands outside them.
    return "^%".join(map(_in_windows_quotes, word.split("%")))


def _in_windows_quotes(text: str) -> str:
    """Windows reads backslashes as escapes only before a quote."""
    doubled = re.sub(r'(\\+)(?="|\Z)', r"\1\1", text)
    return '"' + doubled.replace('"', '""') + '"'
