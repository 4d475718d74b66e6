"""Faulty subjects, each one slip away from the closed form.

msscheck bench --subject benchmarks.faulty:strict_budget
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import partial

import closedform
from closedform.algorithms import Waits, lay_out, place_waits
from closedform.analysis import Analysis, analyse
from closedform.coefficients import Coefficients, Padding, pad
from msscheck import Instance, Result
from wafertool.schedules.itineraries import Itinerary

Subject = Callable[[Instance], object]

FAULTS: dict[str, Subject] = {}


def planted(faults: dict[str, Subject], subject: Subject) -> Subject:
    faults[subject.__name__] = subject
    return subject


_fault = partial(planted, FAULTS)


def _as_it_is(analysis: Analysis) -> Fraction | None:
    cycle_time = analysis.cycle_time
    return cycle_time if analysis.robot_time + analysis.waiting(cycle_time) <= cycle_time else None


def _with_padding(instance: Instance, change: Callable[[Padding], Padding]) -> Fraction | None:
    return _as_it_is(analyse(instance, change(pad(instance))))


def _with_steps(instance: Instance, change: Callable[[Coefficients], Coefficients]) -> object:
    return _with_padding(instance, lambda p: p._replace(steps=list(map(change, p.steps))))


def _with_waits(instance: Instance, change: Callable[[Analysis, Waits], Waits]) -> Result:
    result, analysis = closedform.solve(instance), analyse(instance, pad(instance))
    if not result.schedule:
        return result
    return replace(result, schedule=lay_out(analysis, change(analysis, place_waits(analysis))))


def _ratios(instance: Instance) -> list[Fraction]:
    """Eq. (14) before rounding, by type."""
    result = closedform.solve(instance, eta=1)
    lanes = pad(instance).lanes
    lower = [
        max(step.workload_lower for step in result.steps if step.type == each.name)
        for each in instance.types
    ]
    by_index = {i: max(lower[n] for n in lane.types) for lane in lanes for i in lane.types}
    return [by_index[index] / (result.robot_time or 1) for index in range(len(lower))]


@_fault
def eta_may_be_zero(instance: Instance) -> object:
    """As printed: Eq. (14) gives 0, which makes a workload infinite."""
    printed = [math.ceil(ratio - Fraction(1, 2)) for ratio in _ratios(instance)]
    return closedform.solve(instance, eta=printed).cycle_time if all(printed) else None


@_fault
def loadlock_without_group(instance: Instance) -> object:
    """As printed: Eq. (19) counts a group's loadlock swap even if there is no group."""
    lone = all(len(lane.types) == 1 for lane in pad(instance).lanes)
    return _with_padding(instance, lambda padding: padding._replace(visits=padding.visits + lone))


@_fault
def one_shared_module(instance: Instance) -> object:
    """As printed: ϑ lets a wafer leave a shared step at the next visit."""
    result = closedform.solve(instance)
    if not result.schedule:
        return result
    shared = {
        index: (steps, len(lane.types))
        for lane in pad(instance).lanes
        for index, steps in zip(lane.types, lane.shared, strict=True)
    }

    def hurried(itinerary: Itinerary) -> Itinerary:
        (steps, size), starts = shared[itinerary.type], list(itinerary.starts)
        for step in steps:
            modules = len(instance.types[itinerary.type].route[step - 1].modules)
            early = (modules - 1) * itinerary.interval // size
            starts[2 * step :] = [start - early for start in starts[2 * step :]]
        return itinerary._replace(starts=tuple(starts))

    itineraries = tuple(map(hurried, result.schedule.itineraries))
    return replace(result, schedule=replace(result.schedule, itineraries=itineraries))


@_fault
def spare_time_once(instance: Instance) -> object:
    """As printed: with no lone type, ω^P_10 is waited in only one subcycle out of γ."""

    def change(analysis: Analysis, waits: Waits) -> Waits:
        spare = waits.spare // len(analysis.padding.lanes[0].types)
        return replace(waits, cycle=waits.cycle - waits.spare + spare, spare=spare)

    return _with_waits(instance, change)


@_fault
def padding_a_segment_early(instance: Instance) -> object:
    """As printed: line 8 of Algorithm 2 puts an inner segment's wait in the segment before."""

    def change(analysis: Analysis, waits: Waits) -> Waits:
        moved = dict(waits.after_segment)
        for lane in analysis.padding.lanes:
            for number in range(1, len(lane.segments) - 1):
                for index in lane.types:
                    wait = moved.pop((index, number), 0)
                    moved[index, number - 1] = moved.get((index, number - 1), 0) + wait
        return replace(waits, after_segment=moved)

    return _with_waits(instance, change)


@_fault
def equal_shared_waits(instance: Instance) -> object:
    """As printed: ω^R at a shared step is the same for all types, virtual slots or not."""
    analysis = analyse(instance, pad(instance))
    cycle_time, per_second = analysis.cycle_time, instance.ticks.per_second
    waits = analysis.swap_waits(cycle_time)
    for lane in analysis.padding.lanes:
        for steps in zip(*lane.shared, strict=True):
            keys = list(zip(lane.types, steps, strict=True))
            common = max(waits.get(key, 0) for key in keys)
            for weight, shortest, _ in map(analysis.workloads.__getitem__, keys):
                if weight * cycle_time - common < Fraction(shortest, per_second):
                    return None
    return _as_it_is(analysis)


@_fault
def lower_for_upper(instance: Instance) -> object:
    """As printed: Example 3 writes φ_L for φ_U in Ψ."""
    analysis = analyse(instance, pad(instance))
    if analysis.case().startswith("1"):
        return _as_it_is(analysis)
    workloads = {key: w._replace(longest=w.shortest) for key, w in analysis.workloads.items()}
    return _as_it_is(replace(analysis, workloads=workloads))


@_fault
def strict_budget(instance: Instance) -> object:
    """ψ_Rc < Ψ for ψ_Rc ≤ Ψ."""
    result = closedform.solve(instance)
    on_it = result.case == "2.1" and result.robot_time == result.robot_budget
    return None if on_it else result.cycle_time


@_fault
def strict_upper(instance: Instance) -> object:
    """ψ_Rc < φ_Umin for ψ_Rc ≤ φ_Umin."""
    result = closedform.solve(instance)
    return None if result.robot_time == result.smallest_upper_workload else result.cycle_time


@_fault
def halves_round_up(instance: Instance) -> object:
    """Eq. (14) rounds a half up."""
    etas = [max(1, math.floor(ratio + Fraction(1, 2))) for ratio in _ratios(instance)]
    return closedform.solve(instance, eta=etas).cycle_time


@_fault
def sum_for_max(instance: Instance) -> object:
    """Ψ adds the waits of a segment's types, and should take the largest."""
    analysis = analyse(instance, pad(instance))
    waiting = sum(analysis.swap_waits(analysis.cycle_time).values())
    return analysis.cycle_time if analysis.robot_time + waiting <= analysis.cycle_time else None


@_fault
def unweighted_waits(instance: Instance) -> object:
    """Ψ drops the coefficient mζη."""
    analysis = analyse(instance, pad(instance))
    pace = analysis.cycle_time * instance.ticks.per_second
    workloads = {
        key: w._replace(longest=math.ceil(w.weight * pace - (pace - Fraction(w.longest, w.weight))))
        for key, w in analysis.workloads.items()
        if w.longest is not None
    }
    return _as_it_is(replace(analysis, workloads=workloads))


@_fault
def no_virtual_slots(instance: Instance) -> object:
    """The workloads drop ξ."""
    return _with_steps(instance, lambda step: step._replace(xi=0))


@_fault
def zeta_at_most_two(instance: Instance) -> object:
    """ζ is right only for groups of two, as in the paper's examples."""
    return _with_steps(instance, lambda step: step._replace(zeta=min(step.zeta, 2)))


@_fault
def default_swap_time(instance: Instance) -> object:
    """π is taken to be 2ρ + θ."""
    robot = type(instance.robot)(instance.robot.load, instance.robot.move)
    return closedform.solve(Instance(robot, instance.types)).cycle_time


@_fault
def floating_point(instance: Instance) -> object:
    """The test of Theorem 2 is made in floats."""
    result = closedform.solve(instance)
    if result.case not in ("2.1", "2.2"):
        return result.cycle_time
    analysis, pace = analyse(instance, pad(instance)), float(result.largest_lower_workload)
    waits = {
        key: max(0.0, (pace - longest / instance.ticks.per_second / weight) * weight)
        for key, (weight, _, longest) in analysis.workloads.items()
        if longest is not None
    }
    waiting = sum(
        max(
            sum(waits.get((i, step), 0) for step in leg)
            for i, leg in zip(lane.types, legs, strict=True)
        )
        for lane in analysis.padding.lanes
        for legs in lane.segments
    )
    return pace if float(analysis.robot_time) <= pace - waiting else None


@_fault
def a_millisecond_of_grace(instance: Instance) -> object:
    """A tolerance of a millisecond lets a near miss pass."""
    analysis = analyse(instance, pad(instance))
    busy = analysis.robot_time + analysis.waiting(analysis.cycle_time)
    return analysis.cycle_time if busy <= analysis.cycle_time + Fraction(1, 1000) else None
