"""The tables for a shift: those of the queue limits, of the lots, and of a search's goal."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from itertools import count, product

import numpy as np

from robotorder.kernels.arrays import NONE, Ints
from robotorder.states.numbering import Numbering
from robotorder.states.tables import NEVER, Goal, Lots, Queues
from wafertool.model.routes import QueueLimit


def slots_of(limits: Sequence[QueueLimit]) -> dict[QueueLimit, int]:
    """Those of one route that run at the same time have different slots."""
    slots: dict[QueueLimit, int] = {}
    for limit in limits:
        taken = {slot for other, slot in slots.items() if other.closes > limit.opens}
        slots[limit] = next(slot for slot in count() if slot not in taken)
    return slots


def queues_of(numbering: Numbering, first_row: int) -> Queues:
    rules, stages, modules = numbering.rules, numbering.stages, len(numbering.modules)
    by_type = [slots_of(lot.queue_limits) for lot in rules.instance.types]
    slots = 1 + max((slot for own in by_type for slot in own.values()), default=NONE)
    shape = len(stages), max(1, slots)
    longest, closes = np.full(shape, NEVER), np.zeros(shape, np.int64)
    time_left, time_from_load = np.full(shape, NONE), np.full(shape, NONE)
    has_row = np.zeros((modules + 2 * len(numbering.robots), shape[1]), bool)
    for source in (at for at, stage in enumerate(stages) if not stage.step):
        lot = rules.instance.types[stages[source].type]
        for limit, slot in by_type[stages[source].type].items():
            opens, last = source + limit.opens, source + limit.closes
            longest[opens, slot] = numbering.units_at_most(rules.ticks(limit.seconds))
            closes[last, slot] = 1
            rest = min((numbering.units(rules.duration(a)) for a in stages[last].loads), default=0)
            for at in reversed(range(opens, last)):
                time_from_load[at + 1, slot] = rest
                time_left[at, slot] = rest = rest + _least_transfer(numbering, at)
                rest += _least_stay(numbering, at)
                for module in lot.route[at - source - 1].modules:
                    has_row[numbering.number[module], slot] = True
                    for robot in numbering.robots:
                        arms = slice(modules + 2 * robot, modules + 2 * robot + 2)
                        has_row[arms, slot] |= module in rules.instance.reaches[robot]
    rows = np.where(has_row, first_row - 1 + has_row.cumsum().reshape(has_row.shape), NONE)
    return Queues(slots, rows, longest, closes, time_left, time_from_load)


def _least_transfer(numbering: Numbering, at: int) -> int:
    pairs = product(numbering.stages[at].unloads, numbering.stages[at + 1].loads)
    gaps = (
        numbering.least_gap(unload, load) for unload, load in pairs if unload.robot == load.robot
    )
    return min(gaps, default=0)


def _least_stay(numbering: Numbering, at: int) -> int:
    index, step, loads, unloads = numbering.stages[at]
    stays = (
        max(
            numbering.units(numbering.rules.shortest_stay(load, index, step)),
            numbering.least_gap(load, unload),
        )
        for load, unload in product(loads, unloads)
        if load.module == unload.module
    )
    return min(stays, default=0)


def lots_of(numbering: Numbering) -> Lots:
    rules, instance = numbering.rules, numbering.rules.instance
    level_of, due = np.full(len(instance.types), NONE), np.zeros(len(instance.types), np.int64)
    for level, (_, lots) in enumerate(instance.levels):
        for lot in lots:
            seconds = instance.types[lot].due_time or Fraction(0)
            level_of[lot], due[lot] = level, numbering.units_at_most(rules.ticks(seconds))
    return Lots(
        ports=rules.ports,
        exchange=numbering.units(rules.exchange),
        shares_the_sink=rules.is_shared(instance.sink),
        with_due=int(np.count_nonzero(level_of != NONE)),
        level_of=level_of,
        due=due,
    )


def goal_of(numbering: Numbering, level: int, tardiness: Sequence[Fraction] = ()) -> Goal:
    """`tardiness` is that of the best schedule. The levels before `level` may not exceed it."""
    rules, instance = numbering.rules, numbering.rules.instance
    most: Ints = np.full(len(instance.levels), NEVER // 4)
    most[: len(tardiness)] = [numbering.units_at_most(rules.ticks(time)) for time in tardiness]
    level_of = {lot: number for number, (_, lots) in enumerate(instance.levels) for lot in lots}

    def urgency(index: int) -> tuple[int, Fraction]:
        lot = instance.types[index]
        if lot.due_time is None:
            return len(instance.levels), Fraction(-lot.priority)
        own = level_of[index]
        if own > level or not tardiness:
            return own, lot.due_time
        return NONE, lot.due_time + tardiness[own]

    lot_at = np.array(sorted(range(len(instance.types)), key=urgency))
    rank_of = lot_at.argsort()[[stage.type for stage in numbering.stages]]
    return Goal(level, most, numbering.horizon, lot_at, rank_of)
