"""Keeps the folders of the user's machine out of what gets shared, such as rows and reports."""

from __future__ import annotations

import os
import re
import sys
from pathlib import Path

from wafertool.files.disk import PathLike

_ROOT = r"(?:(?<=file://)/|(?<![\w.:/\\~)\]])(?:/|[A-Za-z]:[\\/]+|\\{2,}))"
_FOLDERS = re.compile(
    rf"""(?<=['"]){_ROOT}(?:[^'"\n\\/]+[\\/]+)+(?=[^'"\n]*['"])|{_ROOT}(?:[^\s'"\\/]+[\\/]+)+"""
)
"""Those of an absolute path. Only in quotes can a name with spaces be told from what follows."""


def without_folders(text: str) -> str:
    """For the words of other code. A path in the working folder becomes relative to it.

    Of any other absolute path only the last name stays, as in .../weights.pt.
    """
    if "/" not in text and "\\" not in text:
        return text
    known = dict.fromkeys([*sys.path, os.path.expanduser("~")], ".../")  # noqa: PTH111
    known[str(Path.cwd())] = "./"
    for folder in sorted(known, key=len, reverse=True):
        if Path(folder).is_absolute() and Path(folder).name:
            spelt = r"[\\/]+".join(map(re.escape, re.split(r"[\\/]", folder)))
            text = re.sub(rf"(?<![\w.-]){spelt}(?:[\\/]+|(?![\w.-]))", known[folder], text)
    return _FOLDERS.sub(".../", text)


def as_typed(path: PathLike) -> str:
    """For a stored command. The home folder becomes ~ again, since a shell expands that."""
    text, home = os.fspath(path), os.path.expanduser("~") + os.sep  # noqa: PTH111
    if text.startswith(home):
        return f"~/{text.removeprefix(home)}"
    return f"{os.curdir}/{text}" if text.startswith("-") else text
