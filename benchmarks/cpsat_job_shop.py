"""The textbook CP-SAT model of a job shop with blocking and swaps. It needs OR-Tools.

It has no robot, so it is for tools whose robot takes no time to speak of. It prints its makespan.

python -m benchmarks.cpsat_job_shop TOOL SECONDS
"""

from __future__ import annotations

import sys
from collections import defaultdict
from typing import Any

from ortools.sat.python import cp_model

from benchmarks.cpsat import WORKERS
from msscheck import Instance
from wafertool import read


def solve(instance: Instance, seconds: float) -> int | None:
    """Process times must be whole seconds."""
    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    horizon = int(sum(step.process for job in instance.types for step in job.route))
    makespan = model.new_int_var(0, horizon, "")
    stays: dict[str, list[Any]] = defaultdict(list)
    for job in instance.types:
        start = model.new_int_var(0, horizon, "")
        for step in job.route:
            # A job blocks its machine until it starts on the next.
            length = model.new_int_var(int(step.process), horizon, "")
            end = model.new_int_var(0, horizon, "")
            stays[step.modules[0]].append(model.new_interval_var(start, length, end, ""))
            start = end
        model.add(makespan >= start)
    for intervals in stays.values():
        model.add_no_overlap(intervals)
    model.minimize(makespan)
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, WORKERS
    is_solved = solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return solver.value(makespan) if is_solved else None


if __name__ == "__main__":
    tool, limit = sys.argv[1:]
    print(solve(read(tool), float(limit)) or "")
