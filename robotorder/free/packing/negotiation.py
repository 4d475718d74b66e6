"""Fits wafers into a period by negotiated congestion, as chip routers fit wires.

The period is a circle of cells. Each wafer takes its cheapest itinerary, found by dynamic
programming, and may overbook a robot, an arm, a loadlock or a module. An overbooked cell grows
dearer until all but one of its users go elsewhere (McMurchie and Ebeling's PathFinder, 1995).
"""

from __future__ import annotations

from typing import NamedTuple

from robotorder.free.packing.cleans import place_cleans
from robotorder.free.packing.congestion import (
    LEG,
    START,
    Prices,
    Table,
    actions_of,
    arc,
    book,
    claim_of,
    draw,
)
from robotorder.free.packing.grid import (
    HOLDING,
    LEAST,
    LOADLOCK,
    NONE,
    ROW,
    TAIL,
    Grid,
)
from robotorder.free.packing.rerouting import reroute
from robotorder.kernels.compiling import kernel, part, zero


class Reach(NamedTuple):
    """By how many cells a wafer may leave the source earlier or later than it did."""

    near: int
    far: int
    """This costs more steps, but lets a wafer pass others and find a gap at a busy module."""
    chance_of_far: float


@kernel("bookings", "cleans", "grid", "rerouting")
def negotiate(
    grid: Grid, table: Table, prices: Prices, reach: Reach, first: int, last: int
) -> tuple[int, int]:
    """Hold these rounds, or fewer if nothing is overbooked. Give the faults and the steps taken."""
    wafers, faults, steps = len(table.types), 0, 0
    for wafer in range(wafers if first == 0 else 0):
        book(grid, table, wafer, zero(), zero() + 1)
        steps += 100 * table.plan.shape[1]
    for number in range(first, last):
        # Rather than let the history fade, each round adds more to it and counts it for less.
        weight = prices.memory**number
        for module in range(len(table.is_changed)):
            if table.is_changed[module] and not table.stop_flag[0]:
                steps += place_cleans(grid, table, prices, weight, module)
        offset, faults = int(draw(table) * wafers), 0
        for turn in range(wafers):
            if table.stop_flag[0]:
                return 1, steps
            wafer = (turn + offset) % wafers
            if _is_at_fault(grid, table, wafer, 1 / weight):
                kept = _actions_to_keep(grid, table, wafer)
                book(grid, table, wafer, kept, zero() - 1)
                cells = reach.far if draw(table) < reach.chance_of_far else reach.near
                steps += reroute(grid, table, prices, weight, wafer, kept, cells)
                book(grid, table, wafer, kept, zero() + 1)
                faults += 1
        steps += 20 * table.plan.size // 3
        if not faults:
            break
    return faults, steps


@part
def _actions_to_keep(grid: Grid, table: Table, wafer: int) -> int:
    """A wafer that laps the circle can meet itself, and sees only what stays booked."""
    plan, actions = table.plan[wafer], actions_of(grid, table, wafer)
    laps = plan[0, LEG] != NONE and plan[actions - 1, START] - plan[0, START] > table.used.shape[1]
    return int(draw(table) * actions) if laps and draw(table) < 0.5 else 0


@part
def _is_at_fault(grid: Grid, table: Table, wafer: int, penalty: float) -> bool:
    """Whether it lacks an itinerary or time for a leg, or overbooks a cell, which grows dearer."""
    plan = table.plan
    if plan[wafer, 0, LEG] == NONE:
        return True
    is_at_fault = False
    for action in range(actions_of(grid, table, wafer)):
        for which in range(HOLDING, LOADLOCK + 1):
            claim, begin, end = claim_of(grid, table, wafer, action, which)
            if claim == NONE:
                continue
            if which == HOLDING and end - begin < grid.legs[plan[wafer, action, LEG], LEAST]:
                is_at_fault = True
            row, last = grid.claims[claim, ROW], end + grid.claims[claim, TAIL]
            is_at_fault |= _raise_history(table, row, grid.capacity[row], begin, last, penalty)
    return is_at_fault


@part
def _raise_history(
    table: Table, row: int, capacity: int, begin: int, end: int, penalty: float
) -> bool:
    """Of those cells that are overbooked. Give whether there are any."""
    overbooked = 0
    while begin < end:
        first, last = arc(table, begin, end - begin)
        used, history = table.used[row, first:last], table.history[row, first:last]
        for n in range(len(used)):
            is_over = used[n] > capacity
            history[n] += penalty * is_over
            overbooked += is_over
        begin += len(used)
    return overbooked > 0
