"""Where a lot's time goes: for each type, and in each module."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from wafertool.replay.rules import Time
from wafertool.results.trace import Leg, Trace, in_route_order
from wafertool.values import json_numbers


class TypeTimes(NamedTuple):
    type: str
    first_start: Fraction
    last_end: Fraction
    longest_in_tool: Fraction
    """Of any wafer: from the start of its first action, or from time 0, to the end of its last."""


class ModuleTimes(NamedTuple):
    """They add up to the makespan."""

    module: str
    processing: Fraction
    handling: Fraction
    cleaning: Fraction
    """With the pauses between recipes."""
    waiting: Fraction
    """A wafer is inside, and its process has ended."""
    empty: Fraction


@dataclass(frozen=True)
class Breakdown:
    types: tuple[TypeTimes, ...]
    modules: tuple[ModuleTimes, ...]
    total_delay: Fraction
    """At the steps with a limit."""
    total_in_tool: Fraction
    """Of all wafers."""

    @classmethod
    def of(cls, trace: Trace, makespan: Fraction) -> Breakdown:
        """Of a whole lot."""
        seconds, journeys = trace.rules.seconds, defaultdict[tuple[str, str], list[Leg]](list)
        for leg in trace.legs:
            journeys[leg.type, leg.first.wafer].append(leg)
        spans: dict[str, list[tuple[Time, Time, Time]]] = {t.name: [] for t in trace.instance.types}
        for (type_name, _), legs in journeys.items():
            first, last = legs[0].first, legs[-1].first
            entered = (
                first.start if first.module == trace.instance.source and not first.is_load else 0
            )
            spans[type_name].append((first.start, last.end, last.end - entered))
        types = []
        for name, of_wafers in spans.items():
            starts, ends, inside = zip(*of_wafers, strict=True)
            types.append(TypeTimes(name, *map(seconds, (min(starts), max(ends), max(inside)))))
        in_tool = sum(inside for of_wafers in spans.values() for *_, inside in of_wafers)
        return cls(
            tuple(types), _modules(trace, makespan), seconds(_delay(trace)), seconds(in_tool)
        )

    @property
    def longest_in_tool(self) -> Fraction:
        return max(times.longest_in_tool for times in self.types)

    def to_dict(self) -> dict[str, Any]:
        def numbers(row: TypeTimes | ModuleTimes) -> dict[str, Any]:
            (key, name), *times = row._asdict().items()
            return {key: name} | json_numbers(**dict(times))

        totals = json_numbers(
            longest_in_tool=self.longest_in_tool,
            total_delay=self.total_delay,
            total_in_tool=self.total_in_tool,
        )
        types, modules = list(map(numbers, self.types)), list(map(numbers, self.modules))
        return {"types": types, "modules": modules} | totals


def _modules(trace: Trace, makespan: Fraction) -> tuple[ModuleTimes, ...]:
    processing, handling, cleaning, waiting = (defaultdict[str, Time](int) for _ in range(4))
    for action, _, _, _ in trace.legs:
        handling[action.module] += action.end - action.start
    for stay in trace.stays:
        loaded = max(0, stay.first.end)
        left = stay.second.start if stay.second else trace.rules.time(makespan)  # It is stuck.
        done = min(max(loaded, trace.process_end(stay)), left)
        processing[stay.first.module] += done - loaded
        waiting[stay.first.module] += left - done
    for unload, load, _, needed in trace.pauses():
        cleaning[load.module] += min(needed, load.start - unload.end)
    modules = []
    for name in in_route_order(trace.instance):
        used = [
            trace.rules.seconds(ticks[name]) for ticks in (processing, handling, cleaning, waiting)
        ]
        modules.append(ModuleTimes._make([name, *used, makespan - sum(used)]))
    return tuple(modules)


def _delay(trace: Trace) -> Time:
    delay: Time = 0
    for stay in trace.stays:
        step, module = trace.recipe(stay), stay.first.module
        if step and stay.second and trace.rules.longest_delay(step, module) is not None:
            delay += max(0, stay.second.start - trace.process_end(stay))
    return delay
