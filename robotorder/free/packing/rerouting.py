"""The cheapest itinerary for one wafer among the others, by dynamic programming."""

from __future__ import annotations

from robotorder.free.packing.congestion import (
    LEG,
    START,
    UNREACHED,
    Floats,
    Prices,
    Table,
    actions_of,
    add_up,
    draw,
    holding_on,
)
from robotorder.free.packing.grid import (
    LEAST,
    LOADLOCK,
    MOST,
    NONE,
    ORIGIN,
    ROBOT,
    TAIL,
    TARGET,
    Grid,
)
from robotorder.kernels.compiling import part, zero


@part
def reroute(
    grid: Grid, table: Table, prices: Prices, weight: float, wafer: int, kept: int, reach: int
) -> int:
    """Give the wafer its cheapest itinerary after the actions that are kept.

    A delay counts from the earliest time that an action may have. The loops over delays have no
    branch that depends on an earlier turn, so that the compiler can vectorise them.
    """
    first_stop = grid.first_stop[table.types[wafer]]
    leaves = table.plan[wafer, 0, START] % table.used.shape[1] - reach
    steps = width = zero()
    if kept:
        last = table.plan[wafer, kept - 1]
        leaves, width = last[START] - grid.earliest[first_stop + kept - 1], width + 1
        for choice in range(table.cost.shape[1]):
            table.cost[kept - 1, choice, 0] = (
                0 if choice == grid.legs[last[LEG], TARGET] else UNREACHED
            )
    for action in range(kept, actions_of(grid, table, wafer)):
        stop = first_stop + action
        now = leaves + grid.earliest[stop]
        last_width, width = width, 2 * reach + 1 + grid.leeway[stop]
        passed = grid.earliest[stop] - grid.earliest[stop - 1] if action else 0
        for choice in range(table.cost.shape[1]):
            cost = table.cost[action, choice]
            for delay in range(width):
                cost[delay] = UNREACHED
        for leg in range(grid.first_leg[stop], grid.first_leg[stop + 1]):
            if table.stop_flag[0]:
                return steps
            _price_action(grid, table, prices, weight, leg, now, width)
            if action:
                holding = holding_on(grid, table, wafer, action, leg)
                ends = passed + grid.claims[holding, TAIL]
                add_up(grid, table, prices, weight, holding, now - passed, ends + width)
                _add(table.arrival[:width], table.running[ends:])
                _follow(grid, table, leg, action, passed, last_width, width)
            _keep_cheaper(grid, table, leg, action, width)
            steps += 2 * passed + 14 * width
    _trace_back(grid, table, prices, weight, wafer, kept, leaves, width)
    return steps


@part
def _add(totals: Floats, terms: Floats) -> None:
    for n in range(len(totals)):
        totals[n] += terms[n]


@part
def _price_action(
    grid: Grid, table: Table, prices: Prices, weight: float, leg: int, now: int, width: int
) -> None:
    """Fill `arrival` with the price of the leg's last action at each delay."""
    arrival, noise = table.arrival, table.noise[int(draw(table) * width) :]
    for delay in range(width):
        arrival[delay] = prices.noise * noise[delay]
    for which in range(ROBOT, LOADLOCK + 1):
        claim = grid.legs[leg, which]
        if claim != NONE:
            tail = grid.claims[claim, TAIL]
            add_up(grid, table, prices, weight, claim, now, width + tail)
            to_start, to_end = table.running, table.running[tail:]
            for delay in range(width):
                arrival[delay] += to_end[delay] - to_start[delay]


@part
def _follow(
    grid: Grid, table: Table, leg: int, action: int, passed: int, last_width: int, width: int
) -> None:
    """Add to `arrival` the price of the cheapest delay before it that the leg's window allows."""
    before, running = table.cost[action - 1, grid.legs[leg, ORIGIN]], table.running
    cheapest = table.values
    for delay in range(width):
        cheapest[delay] = UNREACHED
    for wait in range(grid.legs[leg, LEAST] - passed, grid.legs[leg, MOST] - passed + 1):
        later = cheapest[wait:]
        for delay in range(last_width):
            price, other = before[delay] - running[delay], later[delay]
            later[delay] = price if price < other else other
    _add(table.arrival[:width], cheapest)


@part
def _keep_cheaper(grid: Grid, table: Table, leg: int, action: int, width: int) -> None:
    target, arrival = grid.legs[leg, TARGET], table.arrival
    cost, last_leg = table.cost[action, target], table.last_leg[action, target]
    for delay in range(width):
        if arrival[delay] < cost[delay]:
            cost[delay], last_leg[delay] = arrival[delay], leg


@part
def _trace_back(
    grid: Grid,
    table: Table,
    prices: Prices,
    weight: float,
    wafer: int,
    kept: int,
    leaves: int,
    width: int,
) -> None:
    """Finding each delay again costs less than noting one for every cell on the way out."""
    plan, last = table.plan[wafer], actions_of(grid, table, wafer) - 1
    choice = delay = zero()
    for other in range(table.cost.shape[1]):
        for later in range(width):
            if table.cost[last, other, later] < table.cost[last, choice, delay]:
                choice, delay = other, later
    for action in range(last, kept - 1, -1):
        leg = table.last_leg[action, choice, delay]
        stop = grid.first_stop[table.types[wafer]] + action
        start = leaves + grid.earliest[stop] + delay
        plan[action, START], plan[action, LEG] = start, leg
        if action > kept:
            choice, earliest = grid.legs[leg, ORIGIN], leaves + grid.earliest[stop - 1]
            width -= grid.leeway[stop] - grid.leeway[stop - 1]
            first = max(0, start - grid.legs[leg, MOST] - earliest)
            count = min(width, start - grid.legs[leg, LEAST] - earliest + 1) - first
            holding = holding_on(grid, table, wafer, action, leg)
            add_up(grid, table, prices, weight, holding, earliest + first, count)
            before, running = table.cost[action - 1, choice, first:], table.running
            best = zero()
            for other in range(count):
                if before[other] - running[other] <= before[best] - running[best]:
                    best = other
            delay = first + best
