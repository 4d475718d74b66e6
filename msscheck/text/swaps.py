"""The multiplex swap sequence in words. It is read off the result's own schedule."""

from __future__ import annotations

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise

from wafertool.model.lanes import LOADLOCK_STEP, Lane, lanes
from wafertool.results.swap_sequence import SwapSequenceResult
from wafertool.table import cell
from wafertool.values import counted, listed


class SwapSequence:
    """Its times are seconds from the start of a subcycle."""

    def __init__(self, result: SwapSequenceResult) -> None:
        assert result.schedule and result.cycle_time
        instance, per_second = result.instance, result.schedule.ticks_per_second
        self._instance, self._cycle = instance, result.cycle_time
        self._steps = {(report.type, report.step): report for report in result.steps}
        self._virtual_waits = result.virtual_waits
        self._starts = {
            index: [Fraction(start, per_second) for start in starts]
            for index, starts, _ in result.schedule.itineraries
        }
        self._intervals = {
            index: Fraction(interval, per_second) // self._cycle
            for index, _, interval in result.schedule.itineraries
        }
        self.subcycles = math.lcm(*self._intervals.values())
        """After so many it repeats."""
        self._lanes = lanes(instance)
        # A lane's turn ends as its finished wafer is put down.
        ends = [self._starts[lane.types[0]][-1] % self._cycle for lane in self._lanes[:-1]]
        self._turns = dict(
            zip(self._lanes, pairwise([Fraction(), *ends, self._cycle]), strict=True)
        )

    def subcycle(self, number: int) -> list[str]:
        """A line for each lane. Subcycles count from 0."""
        before = self._lanes[-1], *self._lanes[:-1]
        return [
            " → ".join([*_wait("ω^P", self._last_wait(previous)), *self._turn(lane, number)])
            for previous, lane in zip(before, self._lanes, strict=True)
        ]

    def _turn(self, lane: Lane, number: int) -> Iterator[str]:
        start, end = self._turns[lane]
        legs = [
            (index, leg, max(map(len, legs)) - len(leg))
            for legs in lane.segments
            for index, leg in zip(lane.types, legs, strict=True)
            if self._is_due(index, leg.start, number)
        ]
        if not legs:
            names = listed([self._instance.types[index].name for index in lane.types])
            idle = cell(end - start - self._last_wait(lane))
            yield f"virtual modules of {names}, idle for {idle} s"
            return
        clock = start
        for index, leg, missing in legs:
            for step in leg:
                start = self._start(lane, index, step)
                is_first_shared = step in lane.shared[lane.types.index(index)][:1]
                yield from _wait("ω^Vb" if is_first_shared else "ω^P", start - clock)
                slots, wait = self._inside(lane, index, step)
                yield self._swap(index, step, slots, wait)
                clock = start + self._visits(1 + slots) + wait
            yield from _virtual(missing - slots)
            clock += self._visits(missing - slots)
        yield from _wait("ω^Va", self._wait_after(index))

    def _is_due(self, index: int, step: int, number: int) -> bool:
        """Whether this type is lifted out at this step in that subcycle."""
        return (self._starts[index][2 * step] // self._cycle - number) % self._intervals[index] == 0

    def _start(self, lane: Lane, index: int, step: int) -> Fraction:
        if step == LOADLOCK_STEP:
            return self._turns[lane][0]
        return self._starts[index][2 * step] % self._cycle

    def _inside(self, lane: Lane, index: int, step: int) -> tuple[int, Fraction]:
        """ξ and ω^R. Only the LP may wait inside the loadlock's swap."""
        if step == LOADLOCK_STEP:
            robot = self._instance.robot
            end = self._starts[index][0] % self._cycle + robot.unload
            return 0, end - robot.swap - self._turns[lane][0]
        report = self._steps[self._instance.types[index].name, step]
        return report.xi, report.wait_during or Fraction()

    def _swap(self, index: int, step: int, slots: int, wait: Fraction) -> str:
        wafer_type = self._instance.types[index]
        place = wafer_type.route[step - 1].label if step else self._instance.source
        return f"{place}({', '.join([wafer_type.name, *_virtual(slots), *_wait('ω^R', wait)])})"

    def _visits(self, count: int) -> Fraction:
        return count * (self._instance.robot.swap + self._instance.robot.move)

    def _wait_after(self, index: int) -> Fraction:
        return self._virtual_waits.get(self._instance.types[index].name, (0, Fraction()))[1]

    def _last_wait(self, lane: Lane) -> Fraction:
        """ω^P before the next swap at the loadlock. It is the same for all the lane's types."""
        index, legs = lane.types[0], lane.segments[-1]
        step, missing = legs[0][-1], max(map(len, legs)) - len(legs[0])
        _, wait = self._inside(lane, index, step)
        done = self._start(lane, index, step) + wait + self._visits(1 + missing)
        return self._turns[lane][1] - done - self._wait_after(index)


def _wait(symbol: str, seconds: Fraction) -> list[str]:
    return [f"{symbol}={cell(seconds)}"] if seconds else []


def _virtual(count: int) -> list[str]:
    return [counted(count, "virtual module")] if count else []
