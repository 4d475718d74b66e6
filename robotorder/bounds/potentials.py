"""A robot's potentials: the duals of the LP over how often it goes from one state to another."""

from __future__ import annotations

from collections import Counter
from fractions import Fraction

from robotorder.bounds.programs import Program, SolveProgram
from robotorder.clock import Clock
from wafertool.bounds.legs import Legs, Transfer
from wafertool.bounds.robots import Walks
from wafertool.errors import InputError

_LARGEST_DENOMINATOR = 1000


def best_potentials(
    legs: Legs, robot: int, counts: Counter[Transfer], solve: SolveProgram, clock: Clock
) -> tuple[Fraction, ...]:
    """In seconds. There are none if the robot has too many states, or if the LP gives no answer.

    The columns are the potentials, and then the costs of each transfer's unload and load.
    """
    try:
        walks = Walks(legs, robot)
    except InputError:
        return ()
    states = len(walks.states)
    cost_of = [states + 2 * state.transfer + state.last.is_load for state in walks.states]
    gains = [0] * states + [counts[each] for each in walks.transfers for _ in ("unload", "load")]
    rows = [
        {cost_of[target]: 1} | ({origin: -1, target: 1} if origin != target else {})
        for origin, target, _ in walks.steps
    ]
    values = solve(Program(gains, rows, [step.ticks for step in walks.steps]), clock)[:states]
    exact = (Fraction(value).limit_denominator(_LARGEST_DENOMINATOR) for value in values)
    return tuple(ticks / legs.instance.ticks.per_second for ticks in exact)
