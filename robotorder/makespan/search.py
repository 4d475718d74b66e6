"""The portfolio of the strategies that search the states, and the kernels that they need."""

from __future__ import annotations

import math

from robotorder.clock import Clock
from robotorder.kernels.cache import Kernels
from robotorder.makespan.beam.layers import add_layers
from robotorder.makespan.beam.search import first_bound
from robotorder.makespan.dispatching.horizon import by_rollouts, roll_horizon
from robotorder.makespan.insertion import insert_wafers
from robotorder.makespan.job_shop.branching import search_all
from robotorder.makespan.job_shop.neighbourhoods import anneal
from robotorder.makespan.lot import Lot
from robotorder.makespan.portfolio import Incumbent, Portfolio
from robotorder.makespan.strategies.first_beams import FirstBeams
from robotorder.makespan.strategies.insertion import Insertion
from robotorder.makespan.strategies.job_shop import JobShop
from robotorder.makespan.strategies.long_lots import LongLots
from robotorder.makespan.strategies.narrow_beams import NarrowBeams
from robotorder.makespan.strategies.rollouts import Rollouts
from robotorder.makespan.strategies.start_up import StartUp
from robotorder.makespan.strategies.wide_beam import WideBeam
from robotorder.makespan.strategy import NOTHING, Strategy
from robotorder.rulebook import Rulebook
from robotorder.states.orders import follow
from wafertool.model.instance import Instance
from wafertool.model.robots import Robot
from wafertool.model.routes import Step, WaferType


def portfolio_for(lot: Lot, incumbent: Incumbent, *, has_rollouts: bool = True) -> Portfolio:
    first = FirstBeams(lot)
    strategies: list[Strategy] = [first, WideBeam(first), NarrowBeams(first), StartUp(lot)]
    strategies += [] if lot.sample is lot else [LongLots(lot)]
    strategies += Insertion(lot), JobShop(lot)
    strategies += [Rollouts(lot)] if has_rollouts else []
    return Portfolio(lot, strategies, incumbent, first_bound(lot))


def _call_each_kernel() -> None:
    tool = Instance(Robot(1, 1), [WaferType("A", 2, [Step(["PM1"], 1)])])
    lot = Lot(Rulebook(tool), Clock())
    first_bound(lot)
    by_rollouts(lot, 1, 0, takt=1.0)
    for job in *Insertion(lot).advance(math.inf, NOTHING), *JobShop(lot).advance(1, NOTHING):
        list(job())


KERNELS = Kernels(
    (add_layers, follow, roll_horizon, insert_wafers, anneal, search_all),
    _call_each_kernel,
    "robotorder.makespan.warmup",
)
