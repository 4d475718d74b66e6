"""The overruns of a tool in a few words."""

from __future__ import annotations

from wafertool.model.instance import Instance
from wafertool.model.overruns import share_of_processes
from wafertool.values import decimal, listed, spelled

_MOST_NAMED = 6


def overruns_of(instance: Instance) -> str:
    """Such as "up to 5% of each process time". The tool must have an overrun."""
    steps = {t.place(n): step for t in instance.types for n, step in enumerate(t.route, 1)}
    late = {place: step.overrun for place, step in steps.items() if step.overrun}
    if share := share_of_processes(instance):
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
