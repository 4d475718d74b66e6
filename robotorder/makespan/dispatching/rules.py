"""A dispatching rule is a row of weights. This draws rules, and changes them a little.

Weights that stand for times are in *takts*: the busiest resource's time for a wafer.
"""

from __future__ import annotations

import numpy as np

from robotorder.kernels.arrays import Floats, Ints
from robotorder.kernels.compiling import part
from robotorder.kernels.random import draw

MOST_INSIDE = 0
"""No wafer is released while the tool holds so many times those of a steady flow (CONWIP)."""
RELEASE_GAP = 1
"""The least time between two releases."""
LEAD = 2
"""A wafer is released so long before the busiest step ahead would otherwise wait for it."""
BACKLOG = 3
"""Puts off a release by its type's share of the wafers in the source, or in a shift by its rank."""
IDLENESS = 4
"""Puts off a load by how long its module has been empty. It is small, and only breaks ties."""
WEAR = 5
"""Puts off a load by how near its module is to a clean."""
EARLY_CLEAN = 6
"""A clean that is nearly due is done at once, if it delays the load by no more than this."""
WORK_LEFT = 7
"""Puts off an unload by so many times its wafer's time to the sink, which drains the tool."""
NOISE = 8
"""Puts off each action by up to so much, at random."""
LOAD_OFFSET = 9
"""Puts off a load. From here on, each step of a route has weights of its own."""
UNLOAD_OFFSET = 10
"""Puts off an unload."""
PATIENCE = 11
"""Puts off an unload by this share of the time that the wafer would wait on the arm."""

WEIGHTS_OF_A_STEP = 3
NO_LEAD = 100.0
"""A lead so long that it holds no wafer back."""

_DRAWS = np.array(
    [
        # The usual value and its chance, and else the range.
        [5, 0.2, 0.5, 1.6],
        [0, 0.5, 0.8, 1.5],
        [2 * NO_LEAD, 0.2, -0.3, 1.3],
        [0, 0.5, -1, 1],
        [0, 0, -0.01, 0.01],
        [0, 0.5, -0.5, 0.5],
        [0, 0.6, 0, 2],
        [0, 0.9, 0, 0.05],
        [0, 0.95, 0, 0.1],
        [-0.01, 0.3, -0.3, 0],
        [0, 0.8, -0.3, 0.3],
        [1, 0.6, 0, 1],
    ]
)
_CHANCE_OF_A_STEPS_WEIGHT = 0.4
_CHANCE_OF_ONE_MORE_CHANGE = 0.5


def usual_rule(steps: int) -> Floats:
    usual = _DRAWS[:, 0]
    return np.concatenate([usual[:LOAD_OFFSET], np.tile(usual[LOAD_OFFSET:], steps)])


@part
def draw_rule(rule: Floats, dice: Ints) -> None:
    """All its steps get the same weights."""
    for weight in range(len(rule)):
        is_first = weight < len(_DRAWS)
        rule[weight] = _drawn(weight, dice) if is_first else rule[weight - WEIGHTS_OF_A_STEP]


@part
def change_rule(rule: Floats, dice: Ints) -> None:
    """Each of a few weights is drawn again, or moved by up to its range."""
    while True:
        # The first weights, which control the releases, matter most.
        weight = kind = int(draw(dice) * (LOAD_OFFSET if draw(dice) < 0.6 else LEAD + 1))
        if draw(dice) < _CHANCE_OF_A_STEPS_WEIGHT:
            weight = LOAD_OFFSET + int(draw(dice) * (len(rule) - LOAD_OFFSET))
            kind = LOAD_OFFSET + (weight - LOAD_OFFSET) % WEIGHTS_OF_A_STEP
        if draw(dice) < 0.5:
            rule[weight] = _drawn(kind, dice)
        else:
            rule[weight] += (2 * draw(dice) - 1) * draw(dice) * (_DRAWS[kind, 3] - _DRAWS[kind, 2])
        if draw(dice) > _CHANCE_OF_ONE_MORE_CHANGE:
            return


@part
def make_cautious(rule: Floats, dice: Ints) -> None:
    """For a way past a dead end: it keeps the tool emptier, or drains it from the sink on."""
    if draw(dice) < 0.5:
        rule[MOST_INSIDE] *= draw(dice)
    if draw(dice) < 0.5:
        rule[NOISE] = draw(dice) * draw(dice) / (0.1 + draw(dice))
    if draw(dice) < 0.5:
        rule[WORK_LEFT] = draw(dice) * draw(dice) / (0.001 + draw(dice))


@part
def _drawn(kind: int, dice: Ints) -> float:
    usual, chance, low, high = _DRAWS[kind]
    return float(usual if draw(dice) < chance else low + draw(dice) * (high - low))
