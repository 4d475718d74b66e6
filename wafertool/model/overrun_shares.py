"""A tool's overruns as a share of its process times, as `with_overrun` gives them."""

from __future__ import annotations

from fractions import Fraction

from wafertool.model.instance import Instance


def common_share(instance: Instance) -> Fraction | None:
    """The share of its time by which each process may overrun, if the tool has no other overrun."""
    has_others = any(robot.overrun for robot in instance.robots)
    return None if has_others else share_of_processes(instance)


def share_of_processes(instance: Instance) -> Fraction | None:
    """None unless all have one share, which a percentage gives exactly."""
    shares = {
        (step.overrun or Fraction(0)) / step.process if step.process else None
        for wafers in instance.types
        for step in wafers.route
        if step.process or step.overrun
    }
    share = shares.pop() if len(shares) == 1 else None
    return share if share and (10**8 * share).denominator == 1 else None
