"""Shares the work among the mixes, and among the searches of each.

Every search yields the *work* that it has done, in iterations of a compiled loop of about a
nanosecond. Which goes next depends on that and on the results, and not on the clock. So more time
only adds work.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from operator import attrgetter

import numpy as np

from robotorder.clock import Clock
from robotorder.free.exact.pesp import advance
from robotorder.free.exact.prover import Prover
from robotorder.free.from_lots import CyclesFromLots
from robotorder.free.incumbent import WORK_TO_TIME_AN_ACTION, MixIncumbent
from robotorder.free.packing.negotiation import negotiate
from robotorder.free.packing.packer import Packing
from robotorder.free.tuning import FreeTuning
from robotorder.kernels.cache import Kernels
from wafertool import limits
from wafertool.model.instance import Instance
from wafertool.model.robots import Robot
from wafertool.model.routes import Step, WaferType


class _StrideScheduler:
    """Each of some activities gets work in proportion to its share."""

    def __init__(self, count: int) -> None:
        self._due = [0.0] * count

    def take(self, activities: Sequence[Iterator[int]], shares: Sequence[float]) -> int:
        chosen = min((n for n, share in enumerate(shares) if share), key=self._due.__getitem__)
        # One that has been waiting without a share does not get to make up for that.
        self._due = [max(due, self._due[chosen]) for due in self._due]
        work = next(activities[chosen], 1)
        self._due[chosen] += work / shares[chosen]
        return work


def search(
    bests: Sequence[MixIncumbent],
    is_given: bool,
    from_lots: CyclesFromLots,
    seed: int,
    clock: Clock,
    tuning: FreeTuning,
) -> Iterator[None]:
    """Short steps, until no mix can beat the best order time. A given mix is the last one."""
    activities = [
        _work_on(best, np.random.default_rng([seed, n]), clock, tuning)
        for n, best in enumerate(bests)
    ]
    if is_given and len(bests) > 1:
        activities[0] = _passed_on(activities[0], bests[0], bests[-1], clock)
    activities.append(from_lots.work(seed))
    # One wafer of each type is the exact search's own ground.
    uses_lots = _has_a_travel_table(bests[-1]) and not (is_given and max(bests[-1].mix) == 1)
    scheduler, spent = _StrideScheduler(len(activities)), 0
    while any(shares := _shares(bests, is_given, from_lots.order_time, spent, tuning)):
        clock.check()
        is_due = uses_lots and spent >= tuning.work_before_lots
        shares.append(from_lots.share_beside(bests) if is_due else 0)
        spent += scheduler.take(activities, shares)
        yield


def _call_each_kernel() -> None:
    """By running each search of a tiny tool until it has a schedule."""
    tool = Instance(Robot(1, 1), [WaferType("A", 1, [Step(["PM1"], 1)])])
    proved, packed = MixIncumbent.of(tool, (1,)), MixIncumbent.of(tool, (1,))
    rng, tuning = np.random.default_rng(0), FreeTuning()
    proving = Prover(proved, rng, Clock(), tuning).raise_lower_bound()
    packing = Packing(packed, rng, Clock(), tuning, in_batches=False).attempts()
    for best, activity in (proved, proving), (packed, packing):
        while not best.schedule:
            next(activity)


KERNELS = Kernels((advance, negotiate), _call_each_kernel, "robotorder.free.warmup")


def _shares(
    bests: Sequence[MixIncumbent],
    is_given: bool,
    of_lots: Fraction | float,
    spent: int,
    tuning: FreeTuning,
) -> list[int]:
    if is_given:
        return [not (best.is_settled or bests[-1].is_settled) for best in bests]
    leader = min(bests, key=attrgetter("order_time"))
    to_beat = min(leader.order_time, of_lots)
    hopeful = [best for best in bests if not best.is_settled and best.order_time_bound < to_beat]
    hopeful = sorted(
        (b for b in hopeful if b.size <= limits.PERIOD_ACTIONS), key=attrgetter("size")
    )
    ready = hopeful[:1] + [best for best in hopeful if tuning.work_before * best.size**3 <= spent]
    return [
        0 if best not in ready else tuning.favour if best in (leader, ready[-1]) else 1
        for best in bests
    ]


def _work_on(
    best: MixIncumbent, rng: np.random.Generator, clock: Clock, tuning: FreeTuning
) -> Iterator[int]:
    activities = [Packing(best, rng, clock, tuning, in_batches=False).attempts()]
    if any(best.rules.tells_recipes_apart(pool[0]) for pool in best.rules.pools):
        activities.append(Packing(best, rng, clock, tuning, in_batches=True).attempts())
    shares = [1 if best.size <= tuning.small or _has_a_travel_table(best) else 4] * len(activities)
    if best.size <= tuning.medium:
        prover = Prover(best, rng, clock, tuning)
        activities += prover.raise_lower_bound(), prover.probe()
        shares += (8, 2) if best.size <= tuning.small else (4, 1)
    scheduler = _StrideScheduler(len(activities))
    while True:
        yield scheduler.take(activities, shares)


def _has_a_travel_table(best: MixIncumbent) -> bool:
    """The packing does not know a robot's next action, so it cannot count on a short move."""
    return any(robot.travel for robot in best.instance.robots)


def _passed_on(
    activity: Iterator[int], part: MixIncumbent, whole: MixIncumbent, clock: Clock
) -> Iterator[int]:
    """Repeat the part's schedule to make the whole, whenever that is no longer most of the work."""
    cost, earned, passed = WORK_TO_TIME_AN_ACTION * whole.size, 0, None
    for work in activity:
        earned += work
        if part.schedule and part.schedule is not passed and (earned > cost or part.is_settled):
            earned, passed = 0, part.schedule
            if not part.events:
                whole.adapt(passed, clock)
        yield work
