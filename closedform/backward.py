"""A second theorem: one arm under the backward sequence, for a robot that never waits loaded.

Wu, Chu, Chu and Zhou (2008) treat this case. The derivation is ours, and notebook 5 gives it.
"""

from __future__ import annotations

from fractions import Fraction
from types import NotImplementedType

from wafertool.model.instance import Instance, Rule
from wafertool.model.robots import Robot
from wafertool.model.routes import Step


def least_period(tool: Instance) -> Fraction | NotImplementedType | None:
    """Return the least period of the backward sequence, by its closed form.

    It is None if the sequence has no schedule, and NotImplemented for a tool outside the theorem.
    """
    if not is_covered(tool):
        return NotImplemented  # type: ignore[no-any-return]
    robot, route = tool.robot, tool.types[0].route
    period = max(robot_cycle(tool), *(workload(robot, step) for step in route))
    waits = sum(forced_wait(robot, step, period) for step in route)
    return period if robot_cycle(tool) + waits <= period else None


def is_covered(tool: Instance) -> bool:
    """One type that takes two or more steps without a revisit, and no other rule."""
    robot, route = tool.robot, tool.types[0].route
    return (
        set(tool.extensions) == {Rule.ONE_ARM, Rule.MAX_HOLD}
        and robot.max_hold == 0
        and robot.load == robot.unload
        and len(tool.types) == 1
        and 2 <= len(route) == len(set(tool.stations.of_step[0]))
    )


def robot_cycle(tool: Instance) -> Fraction:
    """An unload, a load and two moves for each step, and for the source."""
    return 2 * (len(tool.types[0].route) + 1) * (tool.robot.load + tool.robot.move)


def turnaround(robot: Robot) -> Fraction:
    """From the start of a module's unload to the end of its next load, without waiting."""
    return 4 * robot.load + 3 * robot.move


def workload(robot: Robot, step: Step) -> Fraction:
    """The least period that lets the process finish."""
    return (step.process + turnaround(robot)) / len(step.modules)


def forced_wait(robot: Robot, step: Step, period: Fraction) -> Fraction:
    """How long the robot must wait within the step's turnaround, so that no wafer overstays."""
    if step.max_delay is None:
        return Fraction(0)
    stay = len(step.modules) * period - turnaround(robot)
    return max(Fraction(0), stay - step.process - step.max_delay)
