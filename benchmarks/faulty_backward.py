"""Faulty subjects, each one slip away from the closed form of the backward sequence.

msscheck bench backward --subject benchmarks.faulty_backward:strict_budget
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import partial

from benchmarks.faulty import Subject, planted
from closedform.backward import forced_wait, least_period, robot_cycle, turnaround, workload
from msscheck import Instance, Step

FAULTS: dict[str, Subject] = {}
_fault = partial(planted, FAULTS)


def _pace(tool: Instance) -> Fraction:
    return max(robot_cycle(tool), *(workload(tool.robot, step) for step in tool.types[0].route))


def _waits(tool: Instance, period: Fraction) -> list[Fraction]:
    return [forced_wait(tool.robot, step, period) for step in tool.types[0].route]


def _if_it_fits(tool: Instance, period: Fraction, waiting: Fraction | int) -> Fraction | None:
    return period if robot_cycle(tool) + waiting <= period else None


def _with_steps(tool: Instance, change: Callable[[Step], Step]) -> object:
    (lot,) = tool.types
    return least_period(replace(tool, types=(replace(lot, route=tuple(map(change, lot.route))),)))


@_fault
def strict_budget(tool: Instance) -> object:
    """< for ≤, where the robot has to wait."""
    pace = _pace(tool)
    waiting = sum(_waits(tool, pace))
    return None if waiting and robot_cycle(tool) + waiting >= pace else pace


@_fault
def a_millisecond_of_grace(tool: Instance) -> object:
    """A tolerance of a millisecond lets a near miss pass."""
    pace = _pace(tool)
    return _if_it_fits(tool, pace, sum(_waits(tool, pace)) - Fraction(1, 1000))


@_fault
def max_for_sum(tool: Instance) -> object:
    """One wait serves all steps."""
    return _if_it_fits(tool, _pace(tool), max(_waits(tool, _pace(tool))))


@_fault
def never_waits(tool: Instance) -> object:
    """A tool that needs any wait is unschedulable."""
    return None if any(_waits(tool, _pace(tool))) else _pace(tool)


@_fault
def last_step_has_no_limit(tool: Instance) -> object:
    """The sum of the waits ends a step early."""
    return _if_it_fits(tool, _pace(tool), sum(_waits(tool, _pace(tool))[:-1]))


@_fault
def waits_shared_by_modules(tool: Instance) -> object:
    """A step's wait is divided by its number of modules."""
    pairs = zip(_waits(tool, _pace(tool)), tool.types[0].route, strict=True)
    return _if_it_fits(tool, _pace(tool), sum(wait / len(step.modules) for wait, step in pairs))


@_fault
def a_move_too_few(tool: Instance) -> object:
    """The turnaround has two moves, not three."""
    move = tool.robot.move
    return _with_steps(tool, lambda step: replace(step, process=max(step.process - move, move)))


@_fault
def robot_never_binds(tool: Instance) -> object:
    """The period is the largest workload, even if the robot's cycle is longer."""
    slowest = max(workload(tool.robot, step) for step in tool.types[0].route)
    return least_period(tool) and slowest


@_fault
def source_forgotten(tool: Instance) -> object:
    """The robot has the time of one more transfer to wait in."""
    transfer = 2 * (tool.robot.load + tool.robot.move)
    return _if_it_fits(tool, _pace(tool), sum(_waits(tool, _pace(tool))) - transfer)


@_fault
def whole_seconds(tool: Instance) -> object:
    """The period is rounded up to a whole second."""
    period = Fraction(math.ceil(_pace(tool)))
    return _if_it_fits(tool, period, sum(_waits(tool, period)))


@_fault
def floating_point(tool: Instance) -> object:
    """The test is made in floats."""
    pace, fixed = float(_pace(tool)), float(turnaround(tool.robot))
    waiting = sum(
        max(0.0, len(step.modules) * pace - fixed - float(step.process) - float(step.max_delay))
        for step in tool.types[0].route
        if step.max_delay is not None
    )
    return pace if float(robot_cycle(tool)) + waiting <= pace else None
