"""The closed form from end to end, with η by Eq. (14), by the user, or by search."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import product
from typing import Literal

from closedform.algorithms import lay_out, place_waits
from closedform.analysis import SCHEDULABLE, Analysis, analyse, lane_workloads
from closedform.coefficients import Padding, pad
from closedform.result import PaperResult
from wafertool.errors import TooLargeError
from wafertool.instance import Instance
from wafertool.lanes import Eta, eta_by_lane, eta_by_type

_MOST_COMBINATIONS = 2_000
_MOST_CANDIDATES = 50_000


def solve(instance: Instance, *, eta: Eta | Literal["best"] | None = None) -> PaperResult:
    """Apply Theorems 1 and 2 and Algorithms 1 and 2.

    `eta` overrides Eq. (14): one number, one for each type, numbers by type name, or "best"
    for the least order time.
    """
    padding = pad(instance)
    if isinstance(eta, str) and eta == "best":
        analysis = _best_eta(instance, padding)
        scope = "the paper's padded swap sequence with any eta"
    else:
        analysis = analyse(instance, padding, () if eta is None else eta_by_lane(instance, eta))
        scope = "the paper's padded swap sequence with these eta"
    case = analysis.case()
    waits = place_waits(analysis) if case in SCHEDULABLE else None
    return PaperResult(
        instance,
        "closedform",
        "optimal" if waits else "infeasible",
        cycle_time=analysis.cycle_time if waits else None,
        schedule=lay_out(analysis, waits) if waits else None,
        eta=eta_by_type(instance, padding.lanes, analysis.etas),
        robot_time=analysis.robot_time,
        case=case,
        scope=f"{scope}, not about every way to run the tool",
        _analysis=analysis,
        _waits=waits,
    )


def _best_eta(instance: Instance, padding: Padding) -> Analysis:
    """The schedulable η with the least order time; those of Eq. (14) win a tie."""
    demands = [
        len(lane.types) * max(instance.types[index].quantity for index in lane.types)
        for lane in padding.lanes
    ]

    def order_time(analysis: Analysis) -> tuple[bool, Fraction]:
        if analysis.case() not in SCHEDULABLE:
            return True, Fraction(0)
        subcycles = max(demand * eta for demand, eta in zip(demands, analysis.etas, strict=True))
        return False, analysis.cycle_time * subcycles

    rounded = analyse(instance, padding)
    candidates = _candidates(lane_workloads(instance, padding), rounded.robot_time)
    searched = min((analyse(instance, padding, etas) for etas in candidates), key=order_time)
    return min(rounded, searched, key=order_time)


def _candidates(workloads: list[Fraction], robot_time: Fraction) -> Iterable[Sequence[int]]:
    """Every η up to ⌈workload / ψ_Rc⌉, beyond which a lane only waits longer."""
    ceilings = [math.ceil(workload / robot_time) for workload in workloads]
    if math.prod(ceilings) <= _MOST_COMBINATIONS:
        return product(*(range(1, ceiling + 1) for ceiling in ceilings))
    if sum(ceilings) > _MOST_CANDIDATES:
        raise TooLargeError(
            f"eta = best: has {sum(ceilings):,} candidates; the limit is {_MOST_CANDIDATES:,}"
        )
    # Nothing is lost: ψ is ψ_Rc or some workload / η, and at a given ψ the least η is the best.
    paces = {robot_time} | {
        workload / eta
        for workload, ceiling in zip(workloads, ceilings, strict=True)
        for eta in range(1, ceiling)
    }
    return ([math.ceil(workload / pace) for workload in workloads] for pace in sorted(paces))
