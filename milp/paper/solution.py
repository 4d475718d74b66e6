"""The LP's columns, and what a solution of them says: the waits, and the schedule."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from itertools import accumulate
from typing import Any, NamedTuple

import pyomo.core as pyo

from milp.highs import Vertex
from milp.paper.cycle import Cycle, Leg, Stay
from wafertool.model.instance import Instance
from wafertool.results.swap_sequence import StepReport, SwapSequenceResult
from wafertool.schedules.schedule import Schedule
from wafertool.schedules.swaps import follow_wafers


def columns(model: pyo.ConcreteModel, cycle: Cycle) -> list[Any]:
    """ψ, the segment times, each leg's ω^R, other waits and sojourn times, and any others."""
    known = [model.cycle_time, *model.segment_time.values()]
    for _, legs in cycle.segments:
        for leg in legs:
            known += [model.wait_during[leg.type, step] for step in leg.steps]
            known += [model.wait_before_next[leg.type, step] for step in leg.steps]
            known += [model.sojourn[leg.type, step] for step in leg.steps if step]
    taken, variables = set(map(id, known)), model.component_data_objects(pyo.Var)
    return known + [variable for variable in variables if id(variable) not in taken]


class _SolvedLeg(NamedTuple):
    segment: int
    leg: Leg
    wait_during: Sequence[int]
    wait_before_next: Sequence[int]


def _solved_legs(cycle: Cycle, values: Sequence[int]) -> Iterator[_SolvedLeg]:
    """`values` are in the order of `columns`."""
    first = 1 + len(cycle.segments)
    for segment, (_, legs) in enumerate(cycle.segments):
        for leg in legs:
            middle, end = first + len(leg.steps), first + 2 * len(leg.steps)
            yield _SolvedLeg(segment, leg, values[first:middle], values[middle:end])
            first = end + len(leg.stays)


def schedule_of(instance: Instance, cycle: Cycle, etas: Sequence[int], vertex: Vertex) -> Schedule:
    """Place the swaps of one subcycle by the solution's waits."""
    scale = vertex.per_second // cycle.per_second
    swap, move = cycle.swap * scale, cycle.move * scale
    cycle_time, *segment_times = vertex.values[: 1 + len(cycle.segments)]
    segment_starts = [0, *accumulate(segment_times)]
    swaps: dict[int, list[tuple[int, int]]] = {index: [] for index in range(len(instance.types))}
    for segment, leg, waits_during, waits_after in _solved_legs(cycle, vertex.values):
        start = segment_starts[segment]
        # The loadlock's swap has no stay, and no slots inside it.
        slots = [0] * (len(leg.steps) - len(leg.stays)) + [stay.slots for stay in leg.stays]
        for inside, during, after in zip(slots, waits_during, waits_after, strict=True):
            end = start + swap + inside * (swap + move) + during
            swaps[leg.type].append((start, end))
            start = end + move + after
    itineraries, segments_passed = [], 0
    for lane, eta in zip(cycle.lanes, etas, strict=True):
        segments_passed += len(lane.segments)
        itineraries += follow_wafers(
            instance,
            lane,
            swaps,
            every=eta * cycle_time,
            back_at=segment_starts[segments_passed],
            load=instance.ticks.load * scale,
            unload=instance.ticks.unload * scale,
        )
    return Schedule(instance, vertex.per_second, tuple(itineraries))


@dataclass(frozen=True, kw_only=True)
class LPResult(SwapSequenceResult):
    """The LP may have many optima, so its waits may differ from those of Algorithms 1 and 2."""

    _cycle: Cycle = field(repr=False, compare=False)
    _vertex: Vertex = field(repr=False, compare=False)

    @property
    def steps(self) -> list[StepReport]:
        stays = {
            (leg.type, step): stay
            for _, legs in self._cycle.segments
            for leg in legs
            for step, stay in zip(filter(None, leg.steps), leg.stays, strict=True)
        }
        return [self._report(index, step, stays[index, step]) for index, step in sorted(stays)]

    @property
    def spare_wait(self) -> Fraction | None:
        if not self.schedule:
            return None
        return sum((self._wait_after(lane.types) for lane in self._cycle.lanes), Fraction())

    @property
    def virtual_waits(self) -> dict[str, tuple[Fraction, Fraction]]:
        return {
            self.instance.types[index].name: (
                self._waits[index, shared[0] - 1][1],
                self._wait_after([index]) - self._wait_after(lane.types),
            )
            for lane in self._cycle.lanes
            for index, shared in zip(lane.types, lane.shared, strict=True)
            if shared and self.schedule
        }

    @cached_property
    def _waits(self) -> dict[tuple[int, int], tuple[Fraction, Fraction]]:
        """By type and step: the wait inside its swap, and that before the next swap."""
        per_second = self._vertex.per_second
        return {
            (leg.type, step): (Fraction(during, per_second), Fraction(after, per_second))
            for _, leg, *waits in _solved_legs(self._cycle, self._vertex.values)
            for step, during, after in zip(leg.steps, *waits, strict=True)
        }

    def _wait_after(self, types: Sequence[int]) -> Fraction:
        """How long the robot waits after the last step, whichever of these types it has."""
        return min(self._waits[index, len(self.instance.types[index].route)][1] for index in types)

    def _report(self, index: int, step: int, stay: Stay) -> StepReport:
        assert self.eta
        cycle, wafer_type = self._cycle, self.instance.types[index]
        place = wafer_type.route[step - 1]
        swap = cycle.swap + stay.slots * (cycle.swap + cycle.move)
        unit = stay.services * self.eta[wafer_type.name] * cycle.per_second
        lower = Fraction(swap + stay.shortest, unit)  # Eq. (23)
        upper = None if math.isinf(stay.longest) else Fraction(swap + stay.longest, unit)
        zeta = stay.services // len(place.modules)
        report = StepReport(wafer_type.name, step, place.label, stay.slots, zeta, lower, upper)
        if not self.schedule:
            return report
        lane = next(lane for lane in cycle.lanes if index in lane.types)
        # The wait before the first shared step is ω^Vb, which `virtual_waits` reports.
        is_first_shared = step in lane.shared[lane.types.index(index)][:1]
        return report._replace(
            wait_before=Fraction() if is_first_shared else self._waits[index, step - 1][1],
            wait_during=self._waits[index, step][0],
            sojourn=self._sojourn(index, step),
        )
