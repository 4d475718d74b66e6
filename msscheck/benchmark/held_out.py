"""Recognises the tools of the fixed sets, on which no scheduler should be trained."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable
from functools import cache

import wafertool
from msscheck.examples import DATA
from wafertool.model.instance import Instance

FIXED_SETS = "cluster-100", "cluster-full"


def twin_in_a_fixed_set(tool: Instance) -> str | None:
    """The lot with the same robots and recipes, whatever the parts are called, and its set."""
    twins = ((_names_by_outline(name).get(_outline(tool)), name) for name in FIXED_SETS)
    return next((f"{twin} of {name}" for twin, name in twins if twin), None)


def twin_in_cluster_100(tool: Instance) -> str | None:
    return _names_by_outline("cluster-100").get(_outline(tool))


@cache
def _names_by_outline(fixed_set: str) -> dict[Hashable, str]:
    files = (DATA / fixed_set).glob("*.toml")
    return {_outline(wafertool.read(file)): file.stem for file in files}


def _outline(tool: Instance) -> Hashable:
    """It leaves out the names, the order of the types, and finer rules such as cleaning."""
    robots = tuple((robot.arms, robot.load, robot.move) for robot in tool.robots)
    recipes = Counter(
        (lot.quantity, *((len(step.modules), step.process, step.max_delay) for step in lot.route))
        for lot in tool.types
    )
    return robots, frozenset(recipes.items())
