"""Holds a subject's answer against the reference, as far as the reference has proved anything."""

from __future__ import annotations

import math
from dataclasses import replace
from fractions import Fraction

import milp
from closedform.analysis import lane_workloads
from closedform.coefficients import pad
from msscheck.checking.outcome import Judgement, says
from msscheck.methods import MEASURES, Options, run
from msscheck.subjects.answers import Answer
from robotorder.free.result import ratio_of
from wafertool import Breach, Result, limits, replay, replay_steady
from wafertool.model.lanes import eta_by_type
from wafertool.results.bounds import workload_bound
from wafertool.values import at_least, percent, spelled

PRECISION = Fraction(1, 10**9)
"""A subject may compute in floats. All other comparisons are exact."""

_SEARCHES = ("free", "free-milp", "makespan", "makespan-milp")
"""Their bounds hold for any order of actions. The other methods time a single sequence."""


def breaches_of(answer: Answer) -> list[Breach]:
    if answer.listed is not None:
        return replay(answer.instance, answer.listed, answer.tolerance)
    return replay_steady(answer.schedule) if answer.schedule else []


def judge(answer: Answer, reference: Result, options: Options, *, is_heuristic: bool) -> Judgement:
    """For an answer that has passed its replay.

    A claim must equal the optimum. A heuristic may be slower, and if its schedule is quicker than
    a sequence, then it has simply found another.
    """
    method, measure = reference.method, MEASURES[reference.method]
    if answer.measure != measure:
        return Judgement(
            "undecided",
            f"the subject's events are valid, but they have only a makespan, and {method} measures "
            f"the {measure.replace('_', ' ')}; add --against makespan",
            kind="measure",
        )
    if _may_beat_the_restriction(answer, reference):
        return _judge_without_restriction(answer, reference, options, is_heuristic=is_heuristic)
    if answer.value is None or reference.status == "infeasible":
        return _judge_verdict(answer, reference, is_heuristic=is_heuristic)
    if is_heuristic and answer.schedule and reference.schedule and method not in _SEARCHES:
        return _judge_order_time(answer, reference)
    if answer.schedule and reference.mix and method in _SEARCHES and answer.mix != reference.mix:
        return Judgement("disagree", other_mix(answer, reference), kind="mix")
    if method == "milp" and answer.value > 0:
        reference = _tie_at(answer.value, reference) or reference
    return _judge_value(answer, answer.value, reference, is_heuristic=is_heuristic)


def other_mix(one: Result, two: Result) -> str:
    return (
        f"a period of {one.method} releases {one.mix}, but one of {two.method} releases {two.mix}"
    )


def _may_beat_the_restriction(answer: Answer, reference: Result) -> bool:
    """Whether it is under our bound, but that bound rests on more than the physics."""
    if answer.value is None or not reference.restriction:
        return False
    mix = getattr(reference, "searched_mix", ()) or tuple((reference.mix or {}).values())
    if answer.mix and tuple(answer.mix.values()) != mix:
        return False
    least = workload_bound(reference.instance, mix).seconds if mix else 0
    ours = math.inf if reference.status == "infeasible" else _bounds(reference)[0]
    return least <= answer.value * (1 + PRECISION) < ours


def _judge_without_restriction(
    answer: Answer, reference: Result, options: Options, *, is_heuristic: bool
) -> Judgement:
    """A longer mix may show that the tool does reach the subject's pace, or beats it."""
    assert answer.value is not None
    both = f"{says(answer, 'period')}, and {says(reference, 'period')} if {reference.restriction}"
    gap = Fraction(0) if is_heuristic else None
    if answer.has_schedule:
        return Judgement("agree", f"{both}; the subject's schedule is valid", gap=gap)
    if isinstance(reference, milp.FreeResult) and (mix := reference.longer_mix):
        longer = run(reference.instance, "free", replace(options, mix=mix))
        times = mix[0] // reference.searched_mix[0]
        if longer.period:
            pace = longer.period / times
            both += f"; with --mix {ratio_of(mix)} it needs {spelled(pace)} for the same wafers"
            if abs(pace - answer.value) <= PRECISION * pace:
                return Judgement("agree", both, gap=gap)
            if pace < answer.value and is_heuristic:
                return Judgement("agree", both, gap=answer.value / pace - 1)
            if pace < answer.value:
                return Judgement("disagree", both, kind="period")
    return Judgement("undecided", both, kind="restriction")


def _judge_verdict(answer: Answer, reference: Result, *, is_heuristic: bool) -> Judgement:
    """One of the two has no schedule."""
    ours, theirs = says(reference, answer.measure), says(answer, answer.measure)
    if reference.status == "unknown":
        return Judgement("undecided", f"{theirs}, and {ours}", kind="unproved")
    if answer.schedulable == reference.schedulable:
        return Judgement("agree", f"{theirs}, and neither does {reference.method}")
    if is_heuristic and answer.has_schedule and reference.method not in _SEARCHES:
        return Judgement("agree", f"{theirs}, in a valid schedule, where {ours}")
    return Judgement("disagree", f"{theirs}, but {ours}", kind="verdict")


def _judge_order_time(answer: Answer, reference: Result) -> Judgement:
    """Two cycles may differ in their mixes, so only their order times compare."""
    assert answer.order_time and reference.order_time
    gap = answer.order_time / reference.order_time - 1
    both = f"{says(answer, 'order_time')}, and {says(reference, 'order_time')}"
    return Judgement("agree", f"{both}, which is a gap of {percent(gap)}", gap=gap)


def _judge_value(
    answer: Answer, value: Fraction, reference: Result, *, is_heuristic: bool
) -> Judgement:
    measure, is_proved = answer.measure, reference.status == "optimal"
    ours, theirs, kind = says(reference, measure), says(answer, measure), measure.replace("_", " ")
    lower_bound, upper_bound = _bounds(reference)
    # Each action of a schedule in floats may gain its tolerance.
    slack = PRECISION * abs(value) + answer.tolerance * len(answer.listed or ())
    if is_proved and abs(value - lower_bound) <= slack:
        gap = Fraction(0) if is_heuristic else None
        return Judgement("agree", f"{theirs}, and {ours}", gap=gap)
    if value < lower_bound - slack:
        proved = ours if is_proved else f"none is under {at_least(lower_bound)}"
        return Judgement("disagree", f"{theirs}, but {proved}", kind=kind)
    if value > upper_bound + slack and not is_heuristic:
        return Judgement("disagree", f"{theirs}, but {ours}", kind=kind)
    if is_heuristic and lower_bound and (answer.has_schedule or value >= upper_bound - slack):
        gap = max(value / lower_bound - 1, Fraction(0))
        over = "the optimum" if is_proved else "a lower bound"
        text = f"{theirs}, which is {percent(gap)} over {over} of {at_least(lower_bound)}"
        return Judgement("agree", text, gap=gap)
    text = f"{theirs}; {ours}, and has proved only that none is under {at_least(lower_bound)}"
    return Judgement("undecided", text, kind="unproved")


def _tie_at(cycle_time: Fraction, best: Result) -> Result | None:
    """Several η may reach the least order time, each with its own ψ. `lp` says if this one does."""
    instance = best.instance
    padding, longest = pad(instance), cycle_time * (1 + PRECISION)
    etas = [
        min(math.ceil(work / longest), limits.ETA) for work in lane_workloads(instance, padding)
    ]
    other = milp.solve_lp(instance, eta=eta_by_type(instance, padding.lanes, etas))
    is_tie = other.order_time == best.order_time and best.status == "optimal"
    return replace(other, method=best.method) if is_tie else None


def _bounds(reference: Result) -> tuple[Fraction, Fraction | float]:
    """Between which the least value of the reference's measure lies."""
    reached = getattr(reference, MEASURES[reference.method])
    if reference.status == "optimal":
        return reached, reached
    lower_bound = getattr(reference, "lower_bound", None) or Fraction(0)
    # `milp` lowers the order time, which a better η may do with a longer ψ.
    return lower_bound, math.inf if reached is None or reference.method == "milp" else reached
