"""Plans of several tools, side by side."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from msscheck.planning.planner import Planner
from robotorder.plans.result import Difference, Plan


def plans_of(planners: Sequence[Planner]) -> list[Plan]:
    """If there are several, each has its difference from the first."""
    if any(planner.result.interrupted for planner in planners):
        return plans_so_far(planners)
    if len(planners) > 1:
        _share_orders(planners)
    return _compared([planner.plan() for planner in planners])


def plans_so_far(planners: Sequence[Planner]) -> list[Plan]:
    """The same after Ctrl-C, at once."""
    return _compared([planner.plan_so_far() for planner in planners])


def _compared(plans: list[Plan]) -> list[Plan]:
    return [_with_difference(plan, plans[0]) for plan in plans] if len(plans) > 1 else plans


def _share_orders(planners: Sequence[Planner]) -> None:
    """Try each tool's best order of actions on the others, until none gains."""
    untried = list(planners)
    while untried:
        if best := (giver := untried.pop()).best:
            events = best.events()
            untried += [each for each in planners if each is not giver and each.try_order(events)]


def _with_difference(plan: Plan, first: Plan) -> Plan:
    if plan.within or not (plan.makespan and first.makespan):
        return plan
    are_optimal = plan.status == first.status == "optimal"
    are_apart = plan.makespan < (first.lower_bound or 0) or first.makespan < (plan.lower_bound or 0)
    is_proved = plan is first or are_optimal or are_apart
    return replace(plan, difference=Difference(plan.makespan - first.makespan, is_proved))
