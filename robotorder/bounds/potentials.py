"""A robot's potentials, as the duals of an LP."""

from __future__ import annotations

from collections import Counter
from fractions import Fraction

from robotorder.bounds.circulation import Circulation, SolveForPotentials
from robotorder.clock import Clock
from wafertool.bounds.legs import Legs, Transfer
from wafertool.bounds.robots import Walks
from wafertool.errors import InputError

_LARGEST_DENOMINATOR = 1000


def best_potentials(
    legs: Legs, robot: int, counts: Counter[Transfer], solve: SolveForPotentials, clock: Clock
) -> tuple[Fraction, ...]:
    """In seconds. There are none if the robot has too many states, or if the LP gives no answer."""
    try:
        walks = Walks(legs, robot)
    except InputError:
        return ()
    kinds = [2 * state.transfer + state.last.is_load for state in walks.states]
    steps = [(origin, target, kinds[target], ticks) for origin, target, ticks in walks.steps]
    by_kind = [counts[transfer] for transfer in walks.transfers for _ in ("unload", "load")]
    duals = solve(Circulation(len(kinds), steps, by_kind), clock)
    exact = (Fraction(dual).limit_denominator(_LARGEST_DENOMINATOR) for dual in duals)
    return tuple(ticks / legs.instance.ticks.per_second for ticks in exact)
