"""Schedules of the whole lot by insertion, from the cheapest to the most thorough."""

from __future__ import annotations

from itertools import product
from typing import NamedTuple

import numpy as np

from robotorder.kernels.arrays import Ints
from robotorder.makespan.insertion import by_insertion, bytes_of_a_width
from robotorder.makespan.listing import by_modules, by_starts
from robotorder.makespan.lot import Lot
from robotorder.makespan.strategy import Found, Job, Shares, Strategy
from robotorder.states import encoding
from robotorder.states.layout import MODULE
from robotorder.states.tables import UNLOAD, Tables


class Run(NamedTuple):
    width: int
    weight: float
    types: Ints
    """[wafer]: in the order of their releases."""


class Insertion(Strategy):
    """It does at most one of its few runs in a round."""

    name = "insertion"
    rules = encoding.RULES

    def __init__(self, lot: Lot) -> None:
        super().__init__(lot)
        self.shares = Shares(1, 0.3, 0.1) if lot.is_large else Shares(4, 0.5, 0.3)
        self.is_quick = not lot.is_large
        widest = lot.tuning.bytes_of_an_insertion // bytes_of_a_width(lot.tool)
        widths = [width for width in lot.tuning.insertion_widths if width <= widest]
        orders = [_by_urgency(lot)] if lot.is_a_shift else _release_orders(lot.tool, lot.wafers)
        runs = product(widths, lot.tuning.insertion_weights, orders)
        self.runs = [Run(width, float(weight), types) for width, weight, types in runs]
        """Those that are still to come."""
        has_a_start = lot.emptying is not None or not lot.rules.start.wafers
        self.is_done = not (self.runs and lot.wafers.any() and has_a_start)

    def advance(self, work: float, known: Found) -> list[Job]:
        run = self.runs[0]
        if not self.saved_up(work, self.lot.tuning.cost_of_insertion * run.width):
            return []
        del self.runs[0]
        self.is_done = not self.runs
        return [lambda: [self.construct(run)]]

    def construct(self, run: Run) -> Found:
        """Its order is listed as a beam would list it, so that it can be a guide."""
        lot = self.lot
        emptying = np.empty((0, MODULE + 1), np.int32) if lot.emptying is None else lot.emptying
        actions = by_insertion(
            lot.tool,
            lot.demands,
            lot.start,
            emptying,
            run.types,
            run.width,
            run.weight,
            lot.clock,
        )
        if actions is not None and lot.is_quick_to_time:
            return by_starts(lot, actions)
        return by_modules(lot, actions)


def _release_orders(tool: Tables, quantities: Ints) -> list[Ints]:
    """Type after type, and then evenly mixed if that is allowed. An earlier release comes first."""
    in_batches = np.repeat(np.arange(len(quantities)), quantities)
    if tool.in_order or len(quantities) == 1:
        return [in_batches]
    share_of_type = np.concatenate([(np.arange(count) + 0.5) / count for count in quantities])
    release = tool.earliest[tool.first_stage[in_batches], UNLOAD]
    orders = release.argsort(kind="stable"), np.lexsort((share_of_type, release))
    return [in_batches[order] for order in orders]


def _by_urgency(lot: Lot) -> Ints:
    """At each takt the most urgent lot that is released, and has a port or can get one."""
    tool, left, types = lot.tool, lot.wafers.tolist(), []
    releases = tool.earliest[tool.first_stage[:-1], UNLOAD].tolist()
    ranked = range(len(left)) if tool.in_order else tool.goal.lot_at.tolist()
    begun, now = set(lot.rules.start.lots_at_ports(0)), 0.0
    while waiting := [index for index in ranked if left[index]]:
        open_lots = [index for index in waiting if index in begun]
        if tool.in_order or 0 < tool.lots.ports <= len(open_lots):
            waiting = waiting[:1] if tool.in_order else open_lots
        now = max(now + lot.takt, min(releases[index] for index in waiting))
        types.append(index := next(index for index in waiting if releases[index] <= now))
        left[index] -= 1
        begun.add(index)
    return np.array(types, np.int64)
