"""The least period of an order: the maximum cycle ratio of its event graph, in whole numbers.

At a trial period, Bellman-Ford finds the earliest starts or a positive circuit. The circuit's ratio
is the next trial period. No solver is involved.
"""

from __future__ import annotations

from typing import NamedTuple

from robotorder.clock import Clock
from robotorder.timing.arcs import Arc, arcs_of
from robotorder.timing.order import Order
from robotorder.timing.proof import Circuit, Proof
from wafertool.schedules.schedule import Schedule


class Timing(NamedTuple):
    proof: Proof
    schedule: Schedule | None


def time_order(order: Order, clock: Clock) -> Timing:
    """The schedule and its critical circuit, or the circuits that no period satisfies."""
    for pool in {order.pool(stay.first) for stay in order.stays}:
        if not order.rules.are_alike(pool):
            raise ValueError(f"{'/'.join(pool)} differ, so each task needs one of Rulebook.pools")
    size, arcs = len(order.tasks), arcs_of(order, clock)
    robots = [task.robot for task in order.tasks]
    critical = Circuit(
        tuple([arcs[position] for position in range(size) if robots[position] == robots[0]])
    )
    # One sweep then carries a delay along any run of forward or of backward arcs.
    forward = sorted(arc for arc in arcs if arc.before < arc.after)
    backward = sorted((arc for arc in arcs if arc.before >= arc.after), reverse=True)
    while isinstance(found := _earliest(size, forward + backward, critical, clock), Circuit):
        if found.height <= 0:
            return Timing(Proof(order, (critical, found) if found.height else (found,)), None)
        critical = found
    period, parts = critical.cycle_ratio.as_integer_ratio()
    schedule = order.schedule(parts * order.rules.per_second, period, found)
    return Timing(Proof(order, (critical,)), schedule)


def _earliest(size: int, arcs: list[Arc], critical: Circuit, clock: Clock) -> list[int] | Circuit:
    """Bellman-Ford: the earliest starts at the period of `critical`, or a positive circuit."""
    period, parts = critical.cycle_ratio.as_integer_ratio()
    weighted = [
        (arc.before, arc.after, arc.ticks * parts - arc.height * period, arc) for arc in arcs
    ]
    starts = [0] * size
    pushed_by: list[Arc | None] = [None] * size
    while True:
        clock.check()
        settled = True
        for before, after, least, arc in weighted:
            if starts[before] + least > starts[after]:
                starts[after], pushed_by[after], settled = starts[before] + least, arc, False
        if settled:
            return starts
        if circuit := circuit_among(pushed_by):
            return circuit


def circuit_among(pushed_by: list[Arc | None]) -> Circuit | None:
    reached_from = [-1] * len(pushed_by)
    for origin in range(len(pushed_by)):
        position, trail = origin, []
        while reached_from[position] < 0 and (arc := pushed_by[position]):
            reached_from[position] = origin
            trail.append(arc)
            position = arc.before
        if trail and reached_from[position] == origin:
            first = next(n for n, arc in enumerate(trail) if arc.after == position)
            return Circuit(tuple(reversed(trail[first:])))
    return None
