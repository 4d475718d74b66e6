"""The paper's terms in a chart: its subcycles, and what fills the robot's time in each."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from wafertool.charts.timeline import Bar, Timeline
from wafertool.charts.virtual_wafers import VIRTUAL_WAFER, virtual_stays
from wafertool.model.lanes import LOADLOCK_STEP, lanes
from wafertool.model.wafers import wafer_name
from wafertool.replay.rules import Time
from wafertool.results.swap_sequence import SwapSequenceResult
from wafertool.schedules.events import LOAD, UNLOAD
from wafertool.values import decimal, listed

_WAITS = ("wait before", "wait inside", "virtual wait")
_MOST_LENGTHS_IN_THE_LEGEND = 3


class _Action(NamedTuple):
    start: int
    type: int
    number: int
    """Of the wafer, from 0. Those before the first and after the last are virtual."""
    step: int
    is_load: bool


class _Piece(NamedTuple):
    """A part of the robot's time between two actions."""

    kind: str
    ticks: int
    labels: tuple[str, ...] = ()


def mark_swap_sequence(
    timeline: Timeline,
    result: SwapSequenceResult,
    start: Fraction,
    end: Fraction,
    *,
    is_endless: bool = False,
) -> None:
    """Add a row for the robot's sequence, one for the subcycles, and the virtual wafers.

    The timeline must hold the real wafers' events from `start` to `end`. An endless lot has no
    virtual wafers.
    """
    sequence = _Sequence(timeline, result, is_endless=is_endless)
    low, high = sequence.ticks_between(start, end)
    actions = sequence.actions(low, high)
    row = timeline.sequence_row = len(timeline.rows)
    timeline.rows += f"{result.instance.robot.name}, sequence", "subcycle"
    bars = [*sequence.bars(row, actions), *sequence.subcycles(row + 1, actions)]
    if not is_endless:
        bars += (
            Bar(
                place,
                "virtual wafer",
                sequence.time(max(0, since)),
                sequence.time(until),
                labels=VIRTUAL_WAFER,
            )
            for place, since, until in virtual_stays(timeline, sequence.schedule, low, high)
        )
    first, last = sequence.time(low), sequence.time(high)
    timeline.bars += (bar for bar in bars if bar.end > first and bar.start < last)
    timeline.remarks["subcycle"] = f"ψ = {sequence.seconds(sequence.cycle)} s"
    for kind in _WAITS:
        lengths = sorted({bar.end - bar.start for bar in bars if bar.kind == kind})
        if 0 < len(lengths) <= _MOST_LENGTHS_IN_THE_LEGEND:
            seconds = map(timeline.trace.rules.seconds, lengths)
            timeline.remarks[kind] = listed([f"{decimal(time, 3)} s" for time in seconds])


class _Sequence:
    """Its times are the schedule's ticks, in which the first subcycle starts at 0."""

    def __init__(self, timeline: Timeline, result: SwapSequenceResult, *, is_endless: bool) -> None:
        assert result.schedule and result.cycle_time
        self.schedule, self._timeline, self._is_endless = result.schedule, timeline, is_endless
        self._types, self._lanes = result.instance.types, lanes(result.instance)
        self._lane_of = {index: n for n, lane in enumerate(self._lanes) for index in lane.types}
        self._zero = self.schedule.first_start
        scale = Fraction(timeline.trace.per_second, self.schedule.ticks_per_second)
        self._scale: Time = int(scale) if scale.denominator == 1 else scale
        robot = result.instance.robot
        self.cycle, self._load, self._unload, self._move, swap = map(
            self._ticks, (result.cycle_time, robot.load, robot.unload, robot.move, robot.swap)
        )
        self._turn, self._visit = swap - self._load - self._unload, swap + self._move
        self._xi = defaultdict(int, {(step.type, step.step): step.xi for step in result.steps})
        self._virtual_waits = result.virtual_waits
        # A lane's service starts as the wafer that the lane before has finished is put down.
        ends = {index: starts[-1] % self.cycle for index, starts, _ in self.schedule.itineraries}
        self._lane_starts = [0, *(ends[lane.types[0]] for lane in self._lanes[:-1])]
        self._missing_visits = {
            (index, leg[-1]): max(map(len, legs)) - len(leg)
            for lane in self._lanes
            for legs in lane.segments
            for index, leg in zip(lane.types, legs, strict=True)
        }

    def _ticks(self, seconds: Fraction) -> int:
        return int(seconds * self.schedule.ticks_per_second)

    def seconds(self, ticks: int) -> str:
        return decimal(Fraction(ticks, self.schedule.ticks_per_second), 3)

    def time(self, tick: int) -> Time:
        """In the timeline's unit."""
        return (tick - self._zero) * self._scale

    def ticks_between(self, start: Fraction, end: Fraction) -> tuple[int, int]:
        """No earlier than the first subcycle, and no later than the lot's end."""
        end = end if self._is_endless else min(end, self.schedule.makespan)
        return max(0, self._zero + self._ticks(start)), self._zero + self._ticks(end)

    def actions(self, low: int, high: int) -> list[_Action]:
        """Real and virtual, from the release before `low` to the first action after `high`."""
        actions = sorted(
            _Action(
                start + number * interval, index, number, (position + 1) // 2, position % 2 == 1
            )
            for index, starts, interval in self.schedule.itineraries
            for position, start in enumerate(starts)
            for number in range((low - start) // interval, (high - start) // interval + 2)
        )
        first = max(
            n for n, action in enumerate(actions) if action.start <= low and not action.step
        )
        last = next(n for n, action in enumerate(actions) if action.start > high)
        return actions[first : last + 1]

    def bars(self, row: int, actions: list[_Action]) -> Iterator[Bar]:
        """They follow one another without a gap."""
        lifted = actions[0]
        for action, following in pairwise(actions):
            lifted = lifted if action.is_load else action
            clock = action.start + (self._load if action.is_load else self._unload)
            yield self._handling(row, action, clock)
            if action.step > len(self._types[action.type].route):
                pieces = self._at_the_loadlock(action, following)
            elif action.is_load or action.step == LOADLOCK_STEP:
                pieces = self._to_the_next_swap(lifted, following.start - clock)
            else:
                pieces = self._inside_the_swap(lifted, following.start - clock)
            for kind, ticks, labels in pieces:
                if ticks > 0:
                    yield Bar(row, kind, self.time(clock), self.time(clock + ticks), labels=labels)
                    clock += ticks

    def subcycles(self, row: int, actions: list[_Action]) -> Iterator[Bar]:
        """A run of subcycles without any action is one bar, since η may be very large."""
        length = self.seconds(self.cycle)
        busy = {action.start // self.cycle for action in actions}
        for before, last in pairwise(sorted(busy | {number + 1 for number in busy})):
            if last == before + 1:
                labels = f"subcycle {last}: ψ = {length} s", f"subcycle {last}", str(last)
            else:
                numbers = f"{before + 1} to {last}"
                labels = f"subcycles {numbers}: ψ = {length} s", f"subcycles {numbers}", numbers
            start, end = self.time(before * self.cycle), self.time(last * self.cycle)
            yield Bar(row, "subcycle", start, end, labels=labels)

    def _handling(self, row: int, action: _Action, end: int) -> Bar:
        wafer_type, kind = self._types[action.type], LOAD if action.is_load else UNLOAD
        times = self.time(action.start), self.time(end)
        if not self._is_endless and not 0 <= action.number < wafer_type.quantity:
            return Bar(row, "virtual handling", *times)
        wafer = self._timeline.position_of(
            wafer_type.name, wafer_name(wafer_type.name, action.number)
        )
        return Bar(row, kind, *times, wafer, action.step)

    def _inside_the_swap(self, lifted: _Action, ticks: int) -> Iterator[_Piece]:
        """By Eq. (21), the ξ virtual modules are visited between the unload and the load."""
        slots = self._xi[self._types[lifted.type].name, lifted.step]
        yield _Piece("move", self._turn)
        yield from self._virtual_modules(lifted, slots)
        yield self._wait("wait inside", "ω^R", ticks - self._turn - slots * self._visit, lifted)

    def _to_the_next_swap(self, lifted: _Action, ticks: int) -> Iterator[_Piece]:
        """Where a segment ends, a type makes up for the visits and the waits of the others."""
        wafer_type, lane = self._types[lifted.type], self._lanes[self._lane_of[lifted.type]]
        slots = self._missing_visits.get((lifted.type, lifted.step), 0)
        slots -= self._xi[wafer_type.name, lifted.step]
        yield _Piece("move", self._move)
        yield from self._virtual_modules(lifted, slots)
        wait = ticks - self._move - slots * self._visit
        shared = lane.shared[lane.types.index(lifted.type)]
        brought = lifted._replace(step=lifted.step + 1)
        if brought.step in shared[:1]:
            yield self._wait("virtual wait", "ω^Vb", wait, brought)
            return
        if shared and lifted.step == len(wafer_type.route):
            after = self._ticks(self._virtual_waits[wafer_type.name][1])
            yield self._wait("virtual wait", "ω^Va", after, brought)
            wait -= after
        yield self._wait("wait before", "ω^P", wait, brought)

    def _at_the_loadlock(self, put_down: _Action, release: _Action) -> Iterator[_Piece]:
        """Between the two halves of its swap pass the services of the lanes that are not due."""
        lane = self._lane_of[release.type]
        service = release.start // self.cycle * self.cycle + self._lane_starts[lane]
        if idle := service - put_down.start:
            count, after = len(self._lanes), self._lane_of[put_down.type] + 1
            skipped = range(
                after, after + (count if idle >= self.cycle else (lane - after) % count)
            )
            indices = sorted(index for n in skipped for index in self._lanes[n % count].types)
            names = listed([self._types[index].name for index in indices])
            yield _Piece(
                "idle service",
                idle,
                (f"virtual module group of {names}", f"idle: {names}", "idle"),
            )
        yield _Piece("move", self._turn)
        wait = release.start - service - self._load - self._turn
        yield self._wait("wait inside", "ω^R", wait, release)

    def _virtual_modules(self, lifted: _Action, count: int) -> list[_Piece]:
        labels = f"virtual module of {self._types[lifted.type].name}", "virtual", "V"
        return [_Piece("virtual module", self._visit, labels)] * count

    def _wait(self, kind: str, symbol: str, ticks: int, action: _Action) -> _Piece:
        if not ticks:
            return _Piece(kind, 0)
        wafer_type, length = self._types[action.type], f"{symbol} = {self.seconds(ticks)} s"
        is_step = 0 < action.step <= len(wafer_type.route)
        place = f"step {action.step} of {wafer_type.name}" if is_step else "the loadlock"
        return _Piece(kind, ticks, (f"{length} at {place}", length, symbol))
