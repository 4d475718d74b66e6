"""The overruns of a tool in a few words."""

from __future__ import annotations

from fractions import Fraction

from wafertool.model.instance import Instance
from wafertool.values import decimal, listed, spelled

_MOST_NAMED = 6


def overruns_of(instance: Instance) -> str:
    """Such as "up to 5% of each process time". The tool must have an overrun."""
    steps = {t.place(n): step for t in instance.types for n, step in enumerate(t.route, 1)}
    late = {place: step.overrun for place, step in steps.items() if step.overrun}
    shares = {
        (step.overrun or Fraction(0)) / step.process if step.process else None
        for step in steps.values()
        if step.process or step.overrun
    }
    if len(shares) == 1 and (share := shares.pop()) and (1000 * 100 * share).denominator == 1:
        parts = [f"{decimal(100 * share)}% of each process time"]
    elif len(late) > _MOST_NAMED:
        parts = [f"{spelled(max(late.values()))} at each of {len(late):,} steps"]
    else:
        parts = [f"{spelled(seconds)} at {place}" for place, seconds in late.items()]
    for robot in instance.robots:
        if robot.overrun:
            whose = f" of {robot.name}" if instance.inner_robots else ""
            parts.append(f"{spelled(robot.overrun)} for each load and unload{whose}")
    return f"up to {listed(parts)}"
