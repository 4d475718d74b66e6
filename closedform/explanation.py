"""The closed form's verdict in the tool's words."""

from __future__ import annotations

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import islice
from typing import NamedTuple

from closedform.analysis import Analysis
from closedform.eta import candidates, quickest
from closedform.relief import Relief
from wafertool import limits
from wafertool.model.instance import Instance
from wafertool.model.lanes import eta_by_type
from wafertool.values import decimal, spelled

_STEPS_SEARCHED = 5_000
"""Candidates × steps in a search for η that the user did not ask for: a fraction of a second."""


class OtherEta(NamedTuple):
    working: str
    """An η that schedules the tool, as the option --eta takes it, or else nothing."""
    tried_all: bool


def explain(
    analysis: Analysis, tool: Instance, relief: Relief, other: OtherEta, *, any_eta: bool
) -> Iterator[str]:
    """`any_eta` says that the verdict and `relief` hold over all η."""
    if analysis.schedulable:
        yield _pace(analysis)
        yield from _waits(analysis)
        return
    yield from _other_eta(analysis, other)
    yield _pace(analysis)
    yield from _waits(analysis)
    yield "With these eta, a longer subcycle would not help."
    yield from remedy(tool, relief, any_eta=any_eta)


def remedy(tool: Instance, relief: Relief, *, any_eta: bool) -> Iterator[str]:
    """A sentence, and then a line for each limit that must be looser."""
    if any_eta:
        flag = f"--eta {_spelt_eta(relief.analysis)}"
        yield f"The least increase of max_delay over all eta, in total, works with {flag}:"
    else:
        yield "The least increase of max_delay for these eta, in total:"
    for (index, step), more in relief.increases.items():
        yield f"  {_advice(tool, index, step, more)}"


def search_briefly(analysis: Analysis) -> OtherEta:
    untried = candidates(analysis)
    found = quickest(islice(untried, _STEPS_SEARCHED // len(analysis.padding.steps)))
    return OtherEta(_spelt_eta(found) if found else "", next(untried, None) is None)


def _other_eta(analysis: Analysis, other: OtherEta) -> Iterator[str]:
    """Nothing if the search is cut short without a find, for then nothing is known."""
    follows = f"What follows is for eta {_spelt_eta(analysis)}."
    if other.working:
        yield f"--eta {other.working} schedules the tool as it is. {follows}"
    elif other.tried_all:
        yield f"No eta makes the paper's sequence fit. {follows}"


def _spelt_eta(analysis: Analysis) -> str:
    """As the option --eta takes it: one number for all types, or one for each."""
    etas = list(eta_by_type(analysis.instance, analysis.padding.lanes, analysis.etas).values())
    return ",".join(map(str, etas)) if len(set(etas)) > 1 else str(max(etas))


def _pace(analysis: Analysis) -> str:
    least = spelled(analysis.cycle_time)
    return (
        f"{_bottleneck(analysis)} sets the pace: a subcycle takes at least {least} with these eta."
    )


def _bottleneck(analysis: Analysis) -> str:
    instance = analysis.instance
    for (index, step), (weight, shortest, _) in analysis.workloads.items():
        if shortest == analysis.cycle_time * weight * instance.ticks.per_second:
            return "Step" + instance.types[index].place(step).removeprefix("step")
    segments = [legs for lane in analysis.padding.lanes for legs in lane.segments]
    if any(len(set(map(len, legs))) > 1 for legs in segments):
        return "The robot's own work, with its virtual slots,"
    return "The robot's own work"


def _waits(analysis: Analysis) -> Iterator[str]:
    cycle_time = analysis.cycle_time
    waits = analysis.swap_waits(cycle_time)
    if not waits:
        return
    yield "To keep wafers within their limits, the robot must wait inside swaps:"
    for (index, step), wait in waits.items():
        yield f"  {spelled(wait)} at {analysis.instance.types[index].place(step)}"
    needed, spare = analysis.waiting(cycle_time), cycle_time - analysis.robot_time
    if needed < sum(waits.values()):
        yield "Types that share a step take turns, so not all of these waits add up."
    shortfall = f": {spelled(needed - spare)} too little" if needed > spare else ""
    yield (
        f"The sequence must set aside {spelled(needed)} in each subcycle, "
        f"and the robot has {spelled(spare)} to spare{shortfall}."
    )


def _advice(instance: Instance, index: int, step: int, more: Fraction) -> str:
    """In the numbers of the tool as it was given, with any overruns."""
    place = instance.types[index].place(step)
    routes = instance.stations.of_step
    if sum(routes[index][step - 1] in route for route in routes) > 1:
        place += ", for every type that shares it,"
    limit = instance.types[index].route[step - 1].max_delay
    assert limit is not None  # A step without a limit needs no wait.
    if limit + more > limits.SECONDS:
        return (
            f"remove max_delay at {place} since {spelled(more)} more would pass "
            f"the limit on times, {limits.SECONDS:,} s"
        )
    return (
        f"raise max_delay at {place} by {spelled(more)}, "
        f"from {_in_full(limit)} to {_in_full(_typable(limit + more))}"
    )


def _typable(time: Fraction) -> Fraction:
    """`time` if it has at most nine decimals, or else rounded up, so that it is still enough."""
    return time if 10**9 % time.denominator == 0 else Fraction(math.ceil(time * 1000), 1000)


def _in_full(time: Fraction) -> str:
    text = decimal(time, limits.DECIMALS)
    return text if Fraction(text) == time else str(time)
