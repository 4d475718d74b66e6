"""Where on the grid a module is cleaned, if that need not be after each wafer."""

from __future__ import annotations

from robotorder.free.packing.congestion import (
    CLEANS,
    LEG,
    START,
    UNREACHED,
    Prices,
    Table,
    actions_of,
    add_up,
    draw,
    holding_of,
    mark_cells,
)
from robotorder.free.packing.grid import (
    CLEANING,
    HOLDING,
    MODULE,
    NONE,
    TAIL,
    Grid,
)
from robotorder.kernels.compiling import part, zero


@part
def place_cleans(grid: Grid, table: Table, prices: Prices, weight: float, module: int) -> int:
    """Let the module's cleans follow those of its stays after which they cost least."""
    table.is_changed[module] = 0
    size, count = table.plan.shape[1], _stays_without_cleans(grid, table, module)
    for place in range(count):
        leg = table.plan[table.stays[place] // size, table.stays[place] % size, LEG]
        claim, rest = grid.legs[leg, CLEANING], grid.claims[grid.legs[leg, HOLDING], TAIL]
        cells = grid.claims[claim, TAIL] - rest
        add_up(grid, table, prices, weight, claim, table.phases[place] + rest, cells)
        table.arrival[place] = table.running[cells] + prices.noise * draw(table)
    # One of the first few stays must have a clean.
    every, least, first = min(grid.clean_every[module], count), UNREACHED, zero()
    for other in range(every):
        price = _cheapest_cleans(table, count, every, other)
        if price < least:
            least, first = price, other
    _cheapest_cleans(table, count, every, first)
    ahead = count
    while ahead:
        stay = table.stays[(first + ahead) % count]
        _set_clean(grid, table, stay // size, stay % size, zero() + 1)
        ahead = table.queue[ahead]
    return table.plan.size + count * (200 + every * every)


@part
def _stays_without_cleans(grid: Grid, table: Table, module: int) -> int:
    """List the module's stays by their unloads, take their cleans away, and count them."""
    plan, stays, phases, count = table.plan, table.stays, table.phases, zero()
    for wafer in range(len(plan)):
        for action in range(0 if plan[wafer, 0, LEG] == NONE else actions_of(grid, table, wafer)):
            if grid.legs[plan[wafer, action, LEG], MODULE] == module:
                _set_clean(grid, table, wafer, action, zero())
                place, phase = count, plan[wafer, action, START] % table.used.shape[1]
                while place and phases[place - 1] > phase:
                    stays[place], phases[place] = stays[place - 1], phases[place - 1]
                    place -= 1
                stays[place], phases[place] = wafer * plan.shape[1] + action, phase
                count += 1
    return count


@part
def _cheapest_cleans(table: Table, count: int, every: int, first: int) -> float:
    """Once round from a clean after stay `first`. `queue` leads from each clean to the last."""
    price, least, before = table.arrival, table.values, table.queue
    least[0] = 0
    for ahead in range(1, count + 1):
        before[ahead] = ahead - 1
        for last in range(max(0, ahead - every), ahead):
            if least[last] < least[before[ahead]]:
                before[ahead] = last
        least[ahead] = least[before[ahead]] + price[(first + ahead) % count]
    return float(least[count])


@part
def _set_clean(grid: Grid, table: Table, wafer: int, action: int, cleans: int) -> None:
    if table.plan[wafer, action, CLEANS] != cleans:
        mark_cells(grid, table, holding_of(grid, table, wafer, action), zero() - 1)
        table.plan[wafer, action, CLEANS] = cleans
        mark_cells(grid, table, holding_of(grid, table, wafer, action), zero() + 1)
