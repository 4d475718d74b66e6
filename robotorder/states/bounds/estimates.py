"""The bounds and scores of a layer's states, and the memory in which they are worked out."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from robotorder.kernels.arrays import Floats, Ints
from robotorder.states.bounds.demands import Demands
from robotorder.states.tables import Tables


class Estimates(NamedTuple):
    """The first four are the results for a layer. The rest is working memory for one state."""

    bound: Ints
    """[state]: a lower bound on the value of the goal."""
    score: Floats
    """[state]: by which the beam ranks it, or infinity if it is pruned."""
    wafers: Ints
    """[state]: how many are in the tool."""
    is_safe: Ints
    """[state]: 1 if they could leave one after another, so that there need be no deadlock."""
    coming: Ints
    """[stage]: the wafers that have yet to be loaded there."""
    arrival: Ints
    """[stage]: the earliest of those loads."""
    free: Ints
    """[module]: its earliest next load, with a clean before it only if one is due."""
    free_and_clean: Ints
    """[module]: its earliest next load after a clean."""
    share: Ints
    """[module]: how many of a group's wafers it takes."""
    finishes: Floats
    """[resource]: the estimated end of each that has work left."""
    tardiness: Floats
    """[level]: a guess at it."""


def new_estimates(tool: Tables, demands: Demands, count: int) -> Estimates:
    stages, resources = len(tool.type_of), len(demands.group_modules) + len(tool.arms) + 2
    return Estimates(
        bound=np.empty(count, np.int64),
        score=np.empty(count),
        wafers=np.empty(count, np.int64),
        is_safe=np.empty(count, np.int64),
        coming=np.empty(stages, np.int64),
        arrival=np.empty(stages, np.int64),
        free=np.empty(tool.modules, np.int64),
        free_and_clean=np.empty(tool.modules, np.int64),
        share=np.empty(tool.modules, np.int64),
        finishes=np.empty(resources),
        tardiness=np.empty(len(tool.goal.most_tardiness)),
    )
