"""The instances that ship with the package."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

from wafertool import files
from wafertool.errors import InputError
from wafertool.model.instance import Instance


class Shipped(NamedTuple):
    file: str
    holds: str


SUITES = {
    "default": Shipped("default-suite.toml", "The paper's tools, many of them on its boundaries"),
    "backward": Shipped("backward.toml", "The backward sequence, with no waiting on the arm"),
    "purges": Shipped("purges.toml", "The backward sequence, with a purge after each wafer"),
    "lots": Shipped("lots.toml", "Lots of 4 to 10 wafers on many kinds of tool"),
    "real-tools": Shipped(
        "real-tools.toml", "Tiny lots with every rule, for makespan and its MILP"
    ),
    "real-cycles": Shipped(
        "real-cycles.toml", "Tiny cycles with every rule, for free and its MILP"
    ),
    "overruns": Shipped("overruns.toml", "Tiny lots whose times vary"),
    "cluster-100": Shipped("cluster-100", "100 fixed lots with their best known makespans"),
    "cluster-full": Shipped(
        "cluster-full", "50 fixed full-size tools and shifts, with known values"
    ),
    "cluster-train": Shipped(
        "cluster-train.toml", "Fresh lots of the same kinds as cluster-100, to train on"
    ),
}

DATA = Path(__file__).parent / "data"
PAPER = ("example-1", "example-2", "example-3")
_INSTANCES = ("starter", "sheet", "one-arm", "loadlocks", "shift", "notation", *PAPER)
FILES = {
    "starter": "starter.toml",
    "sheet": "sheet.csv",
    **{name: f"{name}.toml" for name in ("one-arm", "loadlocks", "shift", "notation", *PAPER)},
    "lot-list": "lot-list.csv",
    "subject": "subject.py.txt",
    "claim": "claim.py.txt",
    "scheduler": "scheduler.py.txt",
    "suite": "default-suite.toml",
    **{name: suite.file for name, suite in SUITES.items() if name != "default"},
}


def source(name: str) -> Path:
    if name not in FILES:
        raise InputError(f"example = {name!r}: must be one of {', '.join(FILES)}")
    return DATA / FILES[name]


def example(name: str) -> Instance:
    """Return one of the tools that ship with msscheck.

    `name` is "starter", "sheet", "one-arm", "loadlocks", "shift", "notation", or the paper's
    "example-1" to "example-3".
    """
    if name not in _INSTANCES:
        raise InputError(f"example = {name!r}: must be one of {', '.join(_INSTANCES)}")
    return files.read(source(name))
