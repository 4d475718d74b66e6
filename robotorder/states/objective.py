"""What a search minimises: its value, a bound on that, and a guess at it.

The value is that of the tool's `Goal`: the makespan, or one level's tardiness. A search compares
these numbers, and knows nothing else about them.
"""

from __future__ import annotations

from robotorder.kernels.arrays import Floats
from robotorder.kernels.compiling import part, section, zero
from robotorder.kernels.functions import exp, log
from robotorder.states.bounds.demands import Demands
from robotorder.states.bounds.estimates import Estimates
from robotorder.states.bounds.groups import group_finish
from robotorder.states.bounds.in_order import in_order_finish
from robotorder.states.bounds.resources import follow_wafers, free_modules, robot_finish
from robotorder.states.dbm import robot_end, tardiness_so_far
from robotorder.states.layout import States
from robotorder.states.ports import has_ended
from robotorder.states.tables import NEVER, Tables

_WEIGHT_OF_AN_EXCESS = 4.0
_WEIGHT_OF_THE_NEXT_LEVEL = 0.3
"""In a guess, against that of the goal's own level."""


@part
def makespan_so_far(tool: Tables, states: States, state: int) -> int:
    makespan = 0
    for robot in range(len(tool.arms)):
        makespan = max(makespan, robot_end(tool, states, state, robot))
    return makespan


@part
def value_of(tool: Tables, states: States, state: int) -> int:
    """Of the actions so far."""
    goal, excess = tool.goal, _excess(tool, states, state)
    if excess > 0:
        return goal.penalty + excess
    if goal.level < len(goal.most_tardiness):
        return tardiness_so_far(tool, states, state, goal.level)
    return makespan_so_far(tool, states, state)


@part
def is_settled(tool: Tables, states: States, state: int) -> bool:
    """Whether the goal is a level's tardiness, and all its lots have ended."""
    if tool.goal.level == len(tool.goal.most_tardiness):
        return False
    for lot in range(len(tool.lots.level_of)):
        if tool.lots.level_of[lot] == tool.goal.level and not has_ended(tool, states, state, lot):
            return False
    return True


@part
def _excess(tool: Tables, states: States, state: int) -> int:
    """Of the tardiness at an earlier level, over the most that the goal allows."""
    excess = zero()
    for level in range(tool.goal.level):
        over = tardiness_so_far(tool, states, state, level) - tool.goal.most_tardiness[level]
        excess = max(excess, over)
    return excess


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
    """A lower bound, and how many likely finishes it leaves in `estimates` for `likely_value`.

    One of the first few lots by rank ends no sooner than those lots could without the others. So
    it is late by that time less their latest due time, as in Jackson's rule (1955).
    """
    goal, lots, levels = tool.goal, tool.lots, len(tool.goal.most_tardiness)
    free_modules(tool, demands, states, state, estimates)
    for level in range(levels):
        estimates.tardiness[level] = tardiness_so_far(tool, states, state, level)
    excess, tardiness, deadline, due = _excess(tool, states, state), zero(), -NEVER, -NEVER
    finish = count = zero()
    for rank in range(lots.with_due + 1):
        is_whole = rank == lots.with_due
        if not is_whole and has_ended(tool, states, state, goal.lot_at[rank]):
            continue
        last_rank = NEVER if is_whole else rank
        finish, count = _finish(tool, demands, states, state, estimates, last_rank, softness, peak)
        if is_whole:
            break
        lot = goal.lot_at[rank]
        level, likely = lots.level_of[lot], _soft_maximum(estimates.finishes[:count], softness)
        estimates.tardiness[level] = max(estimates.tardiness[level], likely - lots.due[lot])
        if level < goal.level:
            deadline = max(deadline, lots.due[lot] + goal.most_tardiness[level])
        elif level == goal.level:
            due = max(due, lots.due[lot])
        if level > goal.level or finish <= deadline:
            continue
        if due > -NEVER:
            tardiness = max(tardiness, finish - due)
        else:
            excess = max(excess, finish - deadline)
    if excess > 0:
        return goal.penalty + excess, count
    if goal.level < levels:
        return max(tardiness, tardiness_so_far(tool, states, state, goal.level)), count
    return finish, count


@section
def _finish(
    tool: Tables,
    demands: Demands,
    states: States,
    state: int,
    estimates: Estimates,
    last_rank: int,
    softness: float,
    peak: float,
) -> tuple[int, int]:
    """A bound on the end of the lots up to that rank: the latest finish of any resource on its own.

    It also counts the likely finishes that it leaves in `estimates.finishes`. In those, `peak`
    weighs a group's last module against the mean of its modules.
    """
    bound, wafers = follow_wafers(tool, demands, states, state, estimates, last_rank)
    finishes, count = estimates.finishes, 1
    finishes[0], estimates.wafers[state] = bound, wafers
    if tool.in_order and last_rank == NEVER:
        least, likely = in_order_finish(tool, demands, states, state, estimates, softness, peak)
        bound, finishes[count], count = max(bound, least), likely, count + 1
    for group in range(len(demands.group_modules)):
        least, likely = group_finish(tool, demands, states, state, estimates, group, peak)
        if least:
            bound, finishes[count], count = max(bound, least), likely, count + 1
    for robot in range(len(tool.arms)):
        least = robot_finish(tool, demands, states, state, estimates, robot, last_rank)
        if least:
            bound, finishes[count], count = max(bound, least), least, count + 1
    return bound, count


@part
def likely_value(tool: Tables, estimates: Estimates, finishes: int, softness: float) -> float:
    """After `least_value`. The later levels count a little, so that a search keeps them in mind."""
    goal, guess, weight = tool.goal, 0.0, 1.0
    for level in range(len(goal.most_tardiness)):
        if level < goal.level:
            excess = estimates.tardiness[level] - goal.most_tardiness[level]
            guess += _WEIGHT_OF_AN_EXCESS * max(0.0, excess)
        else:
            guess += weight * estimates.tardiness[level]
            weight *= _WEIGHT_OF_THE_NEXT_LEVEL
    return guess + weight * _soft_maximum(estimates.finishes[:finishes], softness)


@part
def _soft_maximum(finishes: Floats, softness: float) -> float:
    greatest = weights = 0.0
    for finish in finishes:
        greatest = max(greatest, finish)
    for finish in finishes:
        weights += exp((finish - greatest) / softness)
    return greatest + softness * log(weights)
