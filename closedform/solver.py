"""The closed form from end to end, with η by Eq. (14), by the user, or by search."""

from __future__ import annotations

from functools import partial
from typing import Literal, cast

from closedform.algorithms import lay_out, place_waits
from closedform.analysis import SCHEDULABLE, analyse
from closedform.coefficients import pad
from closedform.eta import best_eta
from closedform.result import PaperResult
from wafertool.model.instance import Instance
from wafertool.model.lanes import Eta, eta_by_lane, eta_by_type
from wafertool.model.overruns import reduced
from wafertool.results.result import guaranteed


def solve(instance: Instance, *, eta: Eta | Literal["best"] | None = None) -> PaperResult:
    """Apply Theorems 1 and 2 and Algorithms 1 and 2.

    `eta` overrides Eq. (14): one number, one for each type, numbers by type name, or "best"
    for the least order time. If no η gives a schedule, "best" reports those of Eq. (14).
    """
    if instance.has_overruns:
        reduction = reduced(instance, may_stand_by=False)
        result = guaranteed(instance, reduction, "closedform", partial(solve, eta=eta))
        return cast(PaperResult, result)
    padding = pad(instance)
    if isinstance(eta, str) and eta == "best":
        any_eta, analysis = True, best_eta(analyse(instance, padding))
    else:
        given = () if eta is None else eta_by_lane(instance, eta)
        any_eta, analysis = False, analyse(instance, padding, given)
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
        scope=(
            f"the paper's padded swap sequence with {'any' if any_eta else 'these'} eta, "
            "not about every way to run the tool"
        ),
        _analysis=analysis,
        _waits=waits,
        _any_eta=any_eta,
    )
