"""The LPs whose solutions go into a certificate, as they are handed to a solver."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from robotorder.clock import Clock


class Program(NamedTuple):
    """Maximise the gains of the columns, none of which is negative."""

    gains: Sequence[int]
    rows: Sequence[Mapping[int, int]]
    """The coefficients, by column."""
    limits: Sequence[int]
    """By row: the most that it may come to."""


SolveProgram = Callable[[Program, Clock], Sequence[float]]
"""Gives the columns' values, or nothing. They need not be exact, since any values give a bound."""


def no_solver(_program: Program, _clock: Clock) -> Sequence[float]:
    return ()
