"""Solves a tool with overruns by way of the tool without, to which it reduces."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from wafertool.model.instance import Instance
from wafertool.model.overruns import Reduction
from wafertool.results.guarantee import Guarantee
from wafertool.results.result import Result, Status

_DOUBT = " A detour, another robot or slots of different lengths might get round that."


def guaranteed(
    instance: Instance, reduction: Reduction, method: str, solve: Callable[[Instance], Result]
) -> Result:
    """Where the reduction meets an obstacle, nothing is solved and this is a plain `Result`."""
    if reduction.obstacle:
        status: Status = "infeasible" if reduction.is_certain else "unknown"
        doubt = "" if reduction.is_certain else _DOUBT
        result = Result(reduction.tool, method, status, note=reduction.obstacle + doubt)
    else:
        result = solve(reduction.tool)
    return replace(result, guarantee=Guarantee(instance, reduction))
