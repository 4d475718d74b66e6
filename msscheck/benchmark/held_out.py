"""Recognises the tools of cluster-100, on which no scheduler should be trained."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable
from functools import cache

import wafertool
from msscheck.examples import DATA
from wafertool.model.instance import Instance


def twin_in_cluster_100(tool: Instance) -> str | None:
    """The name of its lot that has the same robots and recipes, whatever the parts are called."""
    return _names_by_outline().get(_outline(tool))


@cache
def _names_by_outline() -> dict[Hashable, str]:
    files = (DATA / "cluster-100").glob("*.toml")
    return {_outline(wafertool.read(file)): file.stem for file in files}


def _outline(tool: Instance) -> Hashable:
    """It leaves out the names, the order of the types, and finer rules such as cleaning."""
    robots = tuple((robot.arms, robot.load, robot.move) for robot in tool.robots)
    recipes = Counter(
        (lot.quantity, *((len(step.modules), step.process, step.max_delay) for step in lot.route))
        for lot in tool.types
    )
    return robots, frozenset(recipes.items())
