"""The LP over how often a robot goes from one action to another, as it is handed to a solver."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from robotorder.clock import Clock


class Circulation(NamedTuple):
    """How often the robot takes each step, so that it does all its actions in the least time."""

    states: int
    steps: Sequence[tuple[int, int, int, int]]
    """The state that each leaves, the one that it reaches, its kind of action and its time."""
    counts: Sequence[int]
    """By kind of action: how often it must be done at least."""


SolveForPotentials = Callable[[Circulation, Clock], Sequence[float]]
"""Gives the duals of the states, or nothing."""


def no_potentials(_problem: Circulation, _clock: Clock) -> Sequence[float]:
    return ()
