"""The cheapest itinerary for one wafer among the others, by dynamic programming."""

from __future__ import annotations

from robotorder.compiled import part, zero
from robotorder.free.bookings import (
    CLEANS,
    LEG,
    START,
    UNREACHED,
    Prices,
    Table,
    actions_of,
    add_up,
    draw,
)
from robotorder.free.grid import (
    CLEANING,
    HOLDING,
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


@part
def reroute(
    grid: Grid, table: Table, prices: Prices, weight: float, wafer: int, kept: int, reach: int
) -> int:
    """Give the wafer its cheapest itinerary after the actions that are kept.

    A delay counts from the earliest time that an action may have.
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
        now, last_width, width = (
            leaves + grid.earliest[stop],
            width,
            2 * reach + 1 + grid.leeway[stop],
        )
        passed = grid.earliest[stop] - grid.earliest[stop - 1] if action else 0
        for choice in range(table.cost.shape[1]):
            for delay in range(width):
                table.cost[action, choice, delay] = UNREACHED
        for leg in range(grid.first_leg[stop], grid.first_leg[stop + 1]):
            holding = grid.legs[leg, CLEANING if table.plan[wafer, action, CLEANS] else HOLDING]
            _price_action(grid, table, prices, weight, leg, now, width)
            if action:
                tail = grid.claims[holding, TAIL]
                add_up(grid, table, prices, weight, holding, now - passed, passed + width + tail)
                for delay in range(width):
                    table.arrival[delay] += table.running[passed + delay + tail]
            _follow(grid, table, leg, action, passed, last_width, width)
            steps += 2 * passed + 14 * width
    _trace_back(grid, table, wafer, kept, leaves, width)
    return steps


@part
def _price_action(
    grid: Grid, table: Table, prices: Prices, weight: float, leg: int, now: int, width: int
) -> None:
    """Fill `arrival` with the price of the leg's last action at each delay."""
    noise = table.noise[int(draw(table) * width) :]
    for delay in range(width):
        table.arrival[delay] = prices.noise * noise[delay]
    for which in range(ROBOT, LOADLOCK + 1):
        claim = grid.legs[leg, which]
        if claim != NONE:
            tail = grid.claims[claim, TAIL]
            add_up(grid, table, prices, weight, claim, now, width + tail)
            for delay in range(width):
                table.arrival[delay] += table.running[delay + tail] - table.running[delay]


@part
def _follow(
    grid: Grid, table: Table, leg: int, action: int, passed: int, last_width: int, width: int
) -> None:
    """Reach each delay by the leg, from the cheapest delay before it that the window allows.

    The queue has those in the window that are cheaper than all later ones.
    """
    origin, target = grid.legs[leg, ORIGIN], grid.legs[leg, TARGET]
    least, most = grid.legs[leg, LEAST] - passed, grid.legs[leg, MOST] - passed
    cost, queue, running, values = table.cost, table.queue, table.running, table.values
    head = tail = 0
    for delay in range(least, width):
        total, newest = table.arrival[delay], delay - least
        if action:
            if newest < last_width:
                value = cost[action - 1, origin, newest] - running[newest]
                while head < tail and values[tail - 1] >= value:
                    tail -= 1
                queue[tail], values[tail], tail = newest, value, tail + 1
            head += queue[head] < delay - most
            if head == tail:
                break
            total += values[head]
        if total < cost[action, target, delay]:
            cost[action, target, delay] = total
            table.last_leg[action, target, delay] = leg
            table.last_delay[action, target, delay] = queue[head]


@part
def _trace_back(grid: Grid, table: Table, wafer: int, kept: int, leaves: int, width: int) -> None:
    plan, last = table.plan[wafer], actions_of(grid, table, wafer) - 1
    choice = delay = zero()
    for other in range(table.cost.shape[1]):
        for later in range(width):
            if table.cost[last, other, later] < table.cost[last, choice, delay]:
                choice, delay = other, later
    for action in range(last, kept - 1, -1):
        leg, stop = (
            table.last_leg[action, choice, delay],
            grid.first_stop[table.types[wafer]] + action,
        )
        plan[action, START], plan[action, LEG] = leaves + grid.earliest[stop] + delay, leg
        choice, delay = grid.legs[leg, ORIGIN], table.last_delay[action, choice, delay]
