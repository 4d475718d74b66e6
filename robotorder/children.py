"""What a child process may import."""

from __future__ import annotations

import sys
from pathlib import Path

_INSTALLATION = Path(__file__).resolve().parents[1]


def import_path() -> list[str]:
    """This process's path without the working folder, whose random.py a child must not run."""
    working_folder = Path.cwd().resolve()
    folders = (Path(entry).resolve() for entry in sys.path)
    return [str(each) for each in folders if each != working_folder or each == _INSTALLATION]
