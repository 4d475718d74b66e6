"""Algorithms 1 and 2: every wait of the robot, and the schedule that they make."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from closedform.analysis import Analysis
from wafertool.schedules.schedule import Schedule
from wafertool.schedules.swaps import follow_wafers


@dataclass(frozen=True)
class Waits:
    """The robot's waits, in ticks of 1 / `per_second`. What is not listed is zero."""

    per_second: int
    cycle: int
    spare: int
    """ω^P_10, waited before the first loadlock swap of every subcycle."""
    in_swap: dict[tuple[int, int], int]
    """ω^R, by the type lifted out and its step."""
    after_segment: dict[tuple[int, int], int]
    """By type and segment: ω^Vb for the first, ω^Va for the last, and ω^P for those between."""


def place_waits(analysis: Analysis) -> Waits:
    """Algorithm 1 where 𝕊 is empty, which places no wait but ω^P_10, and else Algorithm 2."""
    cycle_time = analysis.cycle_time
    unit = analysis.unit_for(cycle_time)

    def whole(time: Fraction) -> int:
        return time.numerator * unit // time.denominator

    in_swap = analysis.whole_waits(cycle_time)
    after_segment: dict[tuple[int, int], int] = {}
    cycle = whole(cycle_time)
    spare = cycle - whole(analysis.robot_time)
    if not in_swap:  # Algorithm 1
        return Waits(unit, cycle, spare, in_swap, after_segment)
    for lane in analysis.padding.lanes:
        for number, legs in enumerate(lane.segments):
            # Lines 7 to 12, with each step's own weight: pad each type up to the largest sum.
            sums = {
                index: sum([in_swap.get((index, step), 0) for step in leg])
                for index, leg in zip(lane.types, legs, strict=True)
            }
            largest = max(sums.values())
            after_segment |= {(index, number): largest - own for index, own in sums.items()}
            spare -= largest  # Line 15
    return Waits(unit, cycle, spare, in_swap, after_segment)


def lay_out(analysis: Analysis, waits: Waits) -> Schedule:
    """Run the clock through one subcycle, for each type that may pass through each segment."""
    instance, ticks = analysis.instance, analysis.instance.ticks
    scale = waits.per_second // ticks.per_second
    swap, move = ticks.swap * scale, ticks.move * scale
    visit = swap + move
    slots = {(step.type, step.step): step.xi for step in analysis.padding.steps if step.xi}
    swaps: dict[int, list[tuple[int, int]]] = {index: [] for index in range(len(instance.types))}
    itineraries = []
    segment_start = 0
    for lane, eta in zip(analysis.padding.lanes, analysis.etas, strict=True):
        for number, legs in enumerate(lane.segments):
            longest = max(map(len, legs))
            for index, leg in zip(lane.types, legs, strict=True):
                clock, idle = segment_start, longest - len(leg)
                for step in leg:
                    # By Eq. (21) the ξ virtual slots pass inside the swap. Other slots are idle.
                    inside = slots.get((index, step), 0)
                    end = clock + swap + inside * visit + waits.in_swap.get((index, step), 0)
                    swaps[index].append((clock, end))
                    clock = end + move
                    idle -= inside
                clock += idle * visit + waits.after_segment.get((index, number), 0)
            segment_start = clock
        if lane is analysis.padding.lanes[-1]:
            segment_start += waits.spare
        itineraries += follow_wafers(
            instance,
            lane,
            swaps,
            every=eta * waits.cycle,
            back_at=segment_start,
            load=ticks.load * scale,
            unload=ticks.unload * scale,
        )
    return Schedule(instance, waits.per_second, tuple(itineraries))
