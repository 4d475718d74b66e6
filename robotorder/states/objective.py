"""What a search minimises, which is the makespan: its value, a bound on it, and a guess at it.

A search compares these numbers, and knows nothing else about them.
"""

from __future__ import annotations

from robotorder.kernels.arrays import Floats
from robotorder.kernels.compiling import part, section
from robotorder.kernels.functions import exp, log
from robotorder.states.bounds.demands import Demands
from robotorder.states.bounds.estimates import Estimates
from robotorder.states.bounds.groups import group_finish
from robotorder.states.bounds.in_order import in_order_finish
from robotorder.states.bounds.resources import follow_wafers, free_modules, robot_finish
from robotorder.states.dbm import robot_end
from robotorder.states.layout import States
from robotorder.states.tables import Tables


@part
def value_of(tool: Tables, states: States, state: int) -> int:
    """Of the actions so far."""
    makespan = 0
    for robot in range(len(tool.arms)):
        makespan = max(makespan, robot_end(tool, states, state, robot))
    return makespan


@section
def least_value(
    tool: Tables,
    demands: Demands,
    states: States,
    state: int,
    estimates: Estimates,
    softness: float,
    peak: float,
) -> tuple[int, int]:
    """A lower bound for the whole lot, which is the latest finish of any resource on its own.

    It also counts the likely finishes that it leaves in `estimates.finishes`. In those, `peak`
    weighs a group's last module against the mean of its modules.
    """
    free_modules(tool, demands, states, state, estimates)
    bound, estimates.wafers[state] = follow_wafers(tool, demands, states, state, estimates)
    finishes, count = estimates.finishes, 1
    finishes[0] = bound
    if tool.in_order:
        least, likely = in_order_finish(tool, demands, states, state, estimates, softness, peak)
        bound, finishes[count], count = max(bound, least), likely, count + 1
    for group in range(len(demands.group_modules)):
        least, likely = group_finish(tool, demands, states, state, estimates, group, peak)
        if least:
            bound, finishes[count], count = max(bound, least), likely, count + 1
    for robot in range(len(tool.arms)):
        least = robot_finish(tool, demands, states, state, estimates, robot)
        if least:
            bound, finishes[count], count = max(bound, least), least, count + 1
    return bound, count


@part
def likely_value(finishes: Floats, softness: float) -> float:
    """Their soft maximum."""
    greatest = weights = 0.0
    for finish in finishes:
        greatest = max(greatest, finish)
    for finish in finishes:
        weights += exp((finish - greatest) / softness)
    return greatest + softness * log(weights)
