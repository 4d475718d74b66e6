"""When each lot starts and ends, how late it is, and which port it has."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from wafertool.model.clock_times import Moment, clock_time
from wafertool.model.instance import Instance
from wafertool.model.routes import WaferType
from wafertool.schedules.events import LOAD, AnyEvent
from wafertool.schedules.journeys import Opening, journeys_of, stated_openings
from wafertool.schedules.objective import Tardiness, ends_of, tardiness_of
from wafertool.values import json_numbers


class LotRun(NamedTuple):
    lot: WaferType
    wafers: int
    """Those that have reached the sink."""
    start: Fraction
    """Of its first action, or time 0 if it had wafers in the tool."""
    end: Fraction
    """If it is not done, the latest time at which it is known to have been running."""
    port: int
    """From 1. Each lot has the port that was free first, or a new one if none was free."""
    is_done: bool

    @property
    def tardiness(self) -> Fraction | None:
        """So far, if it is not done."""
        due = self.lot.due_time
        return None if due is None else max(Fraction(0), self.end - due)

    def to_dict(self, start: Moment | None) -> dict[str, Any]:
        end, tardiness = (self.end, self.tardiness) if self.is_done else (None, None)
        lot, times = self.lot, {"start": self.start, "end": end, "due": self.lot.due}
        data = {"name": lot.name, "recipe": lot.recipe or lot.name, "priority": lot.priority}
        data |= {"wafers": self.wafers, "port": self.port}
        on_the_clock = {
            f"{key}_time": None
            if time is None or not start
            else clock_time(start, time).isoformat()
            for key, time in times.items()
        }
        return data | json_numbers(**times, tardiness=tardiness) | on_the_clock


def is_a_shift(instance: Instance) -> bool:
    """Whether it says anything of its lots as such."""
    has_recipes = any(lot.recipe for lot in instance.types)
    return bool(instance.levels or instance.ports or instance.start or has_recipes)


def lots_in(
    instance: Instance,
    events: Sequence[AnyEvent],
    openings: Sequence[Opening] | None = None,
    *,
    is_a_plan: bool = False,
    until: Fraction = Fraction(0),
) -> list[LotRun]:
    """In the order of their starts. One that has no action is left out.

    A plan finishes all its lots, even one that has a stuck wafer. A log may go on `until`
    after its last action.
    """
    inside = stated_openings(instance) if openings is None else openings
    starts, ends = {each.key[0]: Fraction(0) for each in inside}, dict[str, Fraction]()
    for event in events:
        starts[event.type] = min(event.start, starts.get(event.type, event.start))
        ends[event.type] = max(event.end, ends.get(event.type, event.end))
    done = Counter(e.type for e in events if (e.action, e.module) == (LOAD, instance.sink))
    ends |= {instance.types[lot].name: end for lot, end in ends_of(instance, events).items()}
    free_from: list[Fraction] = []
    unfinished: set[int] = set()
    runs: list[LotRun] = []
    for lot in sorted((t for t in instance.types if t.name in ends), key=lambda t: starts[t.name]):
        # The port of an unfinished lot goes to another only if the tool has no more ports.
        free = [port for port, time in enumerate(free_from) if time <= starts[lot.name]]
        port = min(free, key=lambda port: (port in unfinished, free_from[port]), default=None)
        is_spare = len(free_from) < instance.ports if instance.ports else port in unfinished
        if port is None or is_spare:
            port = len(free_from)
            free_from.append(Fraction(0))
        wafers, end = done[lot.name], ends[lot.name]
        is_done = is_a_plan or wafers >= lot.quantity
        exchange = (instance.exchange or 0) * bool(instance.ports)
        free_from[port] = end + exchange
        unfinished.discard(port)
        if not is_done:
            unfinished.add(port)
        runs.append(LotRun(lot, wafers, starts[lot.name], end, port + 1, is_done))
    return [
        run
        if run.is_done or _may_have_ended(run, runs, instance, events)
        else run._replace(end=max(until, *(event.end for event in events)))
        for run in runs
    ]


def _may_have_ended(
    run: LotRun, runs: Sequence[LotRun], instance: Instance, events: Sequence[AnyEvent]
) -> bool:
    """The wafers that the events lack may have been done before them, or have been cancelled."""
    journeys = journeys_of([event for event in events if event.type == run.lot.name]).values()
    is_out = all((each[-1].action, each[-1].module) == (LOAD, instance.sink) for each in journeys)
    was_under_way = any(each[0].module != instance.source for each in journeys)
    has_left_its_port = any(other.port == run.port and other.start > run.start for other in runs)
    return is_out and (was_under_way or has_left_its_port)


def tardiness_so_far(instance: Instance, runs: Sequence[LotRun]) -> Tardiness:
    """A lot that is not done counts with the least tardiness that it can have."""
    indices = {lot.name: index for index, lot in enumerate(instance.types)}
    return tardiness_of(instance, {indices[run.lot.name]: run.end for run in runs})
