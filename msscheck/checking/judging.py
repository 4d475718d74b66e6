"""Holds a subject's answer against the reference, as far as the reference has proved anything."""

from __future__ import annotations

import math
from dataclasses import replace
from fractions import Fraction
from operator import sub

from msscheck.checking.outcome import Judgement
from msscheck.methods import METHODS, run
from msscheck.methods.free import Free
from msscheck.methods.method import says
from msscheck.methods.options import Options
from msscheck.subjects.answers import Answer
from robotorder.explanation import ratio_of
from wafertool.replay import replay
from wafertool.replay.breaches import Breach
from wafertool.replay.steady import replay_steady
from wafertool.results.bounds import workload_bound
from wafertool.results.result import Result
from wafertool.schedules.objective import Objective, names_of_levels, tardiness_in
from wafertool.values import at_least, percent, spelled

PRECISION = Fraction(1, 10**9)
"""A subject may compute in floats. All other comparisons are exact."""


def breaches_of(answer: Answer) -> list[Breach]:
    if answer.listed is not None:
        return replay(answer.instance, answer.listed, answer.tolerance)
    return replay_steady(answer.schedule) if answer.schedule else []


def judge(answer: Answer, reference: Result, options: Options, *, is_heuristic: bool) -> Judgement:
    """For an answer that has passed its replay.

    A claim must equal the optimum. A heuristic may be slower, and if its schedule is quicker than
    a sequence, then it has simply found another.
    """
    method = METHODS[reference.method]
    if answer.measure != method.measure:
        return Judgement(
            "undecided",
            f"the subject's events are valid, but they have only a makespan, and {method.name} "
            f"measures the {method.measure.replace('_', ' ')}; add --against makespan",
            kind="measure",
        )
    timetables = reference.guarantee and reference.guarantee.reduction.restriction
    if timetables and method.covers_all_orders and _is_under(answer, reference):
        both = (
            f"{says(answer, answer.measure)}, and {says(reference, answer.measure)} if {timetables}"
        )
        return Judgement("agree" if answer.has_schedule else "undecided", both, kind="restriction")
    if _may_beat_the_restriction(answer, reference):
        return _judge_without_restriction(answer, reference, options, is_heuristic=is_heuristic)
    if answer.value is None or reference.status == "infeasible":
        return _judge_verdict(answer, reference, is_heuristic=is_heuristic)
    has_tardiness = answer.listed and answer.instance.levels
    if has_tardiness and (by_tardiness := _judge_tardiness(answer, reference, is_heuristic)):
        return by_tardiness
    if is_heuristic and answer.schedule and reference.schedule and not method.covers_all_orders:
        return _judge_order_time(answer, reference)
    if method.searches_a_mix and answer.schedule and reference.mix not in (None, answer.mix):
        return Judgement("disagree", other_mix(answer, reference), kind="mix")
    if answer.value > 0:
        reference = method.optimum_near(reference, answer.value * (1 + PRECISION))
    return _judge_value(answer, answer.value, reference, is_heuristic=is_heuristic)


def other_mix(one: Result, two: Result) -> str:
    return (
        f"a period of {one.method} releases {one.mix}, but one of {two.method} releases {two.mix}"
    )


def _is_under(answer: Answer, reference: Result) -> bool:
    """Whether it is under all that the reference allows."""
    lower_bound, _ = METHODS[reference.method].bounds(reference)
    ours = math.inf if reference.status == "infeasible" else lower_bound
    return answer.value is not None and answer.value * (1 + PRECISION) < ours


def _may_beat_the_restriction(answer: Answer, reference: Result) -> bool:
    """Whether it is under our bound, but that bound rests on more than the physics."""
    if answer.value is None or not reference.restriction:
        return False
    mix = reference.searched_mix
    if answer.mix and tuple(answer.mix.values()) != mix:
        return False
    least = workload_bound(reference.instance, mix).seconds if mix else 0
    return least <= answer.value * (1 + PRECISION) and _is_under(answer, reference)


def _judge_without_restriction(
    answer: Answer, reference: Result, options: Options, *, is_heuristic: bool
) -> Judgement:
    """A longer mix may show that the tool does reach the subject's pace, or beats it."""
    assert answer.value is not None
    both = f"{says(answer, 'period')}, and {says(reference, 'period')} if {reference.restriction}"
    gap = Fraction(0) if is_heuristic else None
    if answer.has_schedule:
        return Judgement("agree", f"{both}; the subject's schedule is valid", gap=gap)
    if mix := reference.longer_mix:
        longer = run(reference.instance, Free.name, replace(options, mix=mix))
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
    if is_heuristic and answer.has_schedule and not METHODS[reference.method].covers_all_orders:
        return Judgement("agree", f"{theirs}, in a valid schedule, where {ours}")
    return Judgement("disagree", f"{theirs}, but {ours}", kind="verdict")


def is_tied(answer: Answer, theirs: Fraction, ours: Fraction) -> bool:
    """Whether the subject's rounding explains the difference at one level of the objective."""
    return abs(theirs - ours) <= PRECISION * ours + answer.grace


def _judge_tardiness(answer: Answer, reference: Result, is_heuristic: bool) -> Judgement | None:
    """At the first level at which the two differ. If there is none, the makespan decides."""
    from robotorder.makespan.result import MakespanResult

    if not (isinstance(reference, MakespanResult) and reference.objective and reference.bounds):
        return None
    ours, least, instance = reference.objective, reference.bounds, answer.instance
    levels = zip(tardiness_in(instance, answer.listed or ()), ours.tardiness, strict=True)
    theirs = tuple(reached if is_tied(answer, own, reached) else own for own, reached in levels)
    gap = _gap_of_a_shift(Objective(theirs, answer.value or Fraction(0)), ours, least)
    for name, value, reached, bound in zip(
        names_of_levels(instance), theirs, ours.tardiness, least.tardiness, strict=False
    ):
        if value == reached:
            continue
        both = f"the subject's {name} is {spelled(value)}, "
        both += f"and that of {reference.method} is {spelled(reached)}"
        if value < bound or (value > reached and not is_heuristic):
            return Judgement("disagree", both, kind="tardiness")
        if is_heuristic:
            return Judgement("agree", both, gap=gap)
        return Judgement("undecided", f"{both}, which is not proved", kind="unproved")
    if not answer.value:
        return None
    judgement = _judge_value(answer, answer.value, reference, is_heuristic=is_heuristic)
    return judgement if judgement.gap is None else judgement._replace(gap=gap)


def _gap_of_a_shift(theirs: Objective, ours: Objective, least: Objective) -> Fraction:
    """The greatest excess at any level, so that no gain at one hides a loss at another.

    A tardiness may be 0, so it is a share of the makespan. A schedule that beats ours at some
    level is not charged for what that costs at the later ones.
    """
    counts = range(1, len(ours.levels) + 1)
    count = next((n for n in counts if theirs.levels[:n] < ours.levels[:n]), counts[-1])
    return max(Fraction(0), *map(sub, theirs.levels[:count], least.levels)) / least.makespan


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
    lower_bound, upper_bound = METHODS[reference.method].bounds(reference)
    slack = PRECISION * abs(value) + answer.grace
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
