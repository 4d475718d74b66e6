"""The instances that ship with the package."""

from __future__ import annotations

from pathlib import Path

from wafertool import files
from wafertool.errors import InputError
from wafertool.model.instance import Instance

DATA = Path(__file__).parent / "data"
PAPER = ("example-1", "example-2", "example-3")
_INSTANCES = ("starter", "sheet", "one-arm", "loadlocks", *PAPER)
FILES = {
    "starter": "starter.toml",
    "sheet": "sheet.csv",
    **{name: f"{name}.toml" for name in ("one-arm", "loadlocks", *PAPER)},
    "subject": "subject.py.txt",
    "suite": "default-suite.toml",
}


def source(name: str) -> Path:
    if name not in FILES:
        raise InputError(f"example = {name!r}: must be one of {', '.join(FILES)}")
    return DATA / FILES[name]


def example(name: str) -> Instance:
    """A packaged instance.

    `name` is "starter", "sheet", "one-arm", "loadlocks", or the paper's "example-1" to "example-3".
    """
    if name not in _INSTANCES:
        raise InputError(f"example = {name!r}: must be one of {', '.join(_INSTANCES)}")
    return files.read(source(name))
