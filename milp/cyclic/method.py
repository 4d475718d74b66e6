"""The `free-milp` method: HiGHS on the MILP of a small mix, as the check of `free`."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from milp import highs
from milp.cyclic.model import CycleModel
from milp.physics import CYCLIC_RULES
from robotorder.clock import Clock, OutOfTimeError
from robotorder.free import mixes
from robotorder.free.incumbent import MixIncumbent
from robotorder.free.result import FreeResult
from wafertool.errors import TooLargeError
from wafertool.model.instance import Instance

METHOD = "free-milp"

_MOST_ACTIONS = 16
_FINEST_SHARE = 1e-4
"""HiGHS is not trusted if an action could take a smaller share of the period."""
_PRECISION = 1e-5
"""Of the bound that HiGHS gives. Each constraint on a circuit may be off by its tolerance."""


def solve_free_milp(
    instance: Instance,
    *,
    mix: Sequence[int] | Mapping[str, int] | None = None,
    time_limit: float = math.inf,
) -> FreeResult:
    """The least period of a mix by HiGHS alone. It takes up to 16 loads and unloads."""
    clock, best = Clock(time_limit), _empty(instance, mix)
    if best.size > _MOST_ACTIONS:
        raise TooLargeError(
            f"{METHOD}: the mix has {best.size:,} actions; the limit is {_MOST_ACTIONS}"
        )
    model = _model_for(best)
    quickest = min(instance.duration(action) for options in model.options for action in options)
    if quickest < _FINEST_SHARE * min(best.least, best.longest):
        raise TooLargeError(f"{METHOD}: the times are too far apart for HiGHS to be exact")
    solution = highs.Solution("unknown")
    with suppress(OutOfTimeError):
        solution = highs.solve_model(model.model, clock, mip_feasibility_tolerance=highs.TOLERANCE)
    mismatch = ""
    if solution.values:
        best.consider(model.draft(), Clock())
        period = best.lower_bound / model.model.rate.value
        if model.is_exact and best.least > period * (1 + _PRECISION):
            mismatch = (
                f"HiGHS has a period of {period:g} s, which its order misses when timed exactly"
            )
        best.rule_out(best.lower_bound * Fraction((1 - _PRECISION) / -solution.bound))
    elif solution.status == "infeasible":
        best.rule_out(best.least)
    return replace(FreeResult.of(best, METHOD), chose_mix=False, mismatch=mismatch)


def free_model(instance: Instance, mix: Sequence[int] | Mapping[str, int] | None) -> CycleModel:
    return _model_for(_empty(instance, mix))


def small_mix(instance: Instance) -> mixes.Mix:
    """The lot itself if the MILP takes that, or else one wafer of each type."""
    order = tuple(each.quantity for each in instance.types)
    return order if mixes.actions(instance, order) <= _MOST_ACTIONS else (1,) * len(order)


def _empty(instance: Instance, mix: Sequence[int] | Mapping[str, int] | None) -> MixIncumbent:
    instance.require_rules(METHOD, CYCLIC_RULES)
    return MixIncumbent.of(
        instance, small_mix(instance) if mix is None else mixes.checked(instance, mix)
    )


def _model_for(best: MixIncumbent) -> CycleModel:
    """It looks well below the lower bound that the search starts from, and so checks that too."""
    best.lower_bound *= Fraction(3, 4)
    best.start_one_at_a_time(Clock())
    return CycleModel(best.instance, best.mix, best.lower_bound, min(best.least, best.longest))
