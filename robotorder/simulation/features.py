"""A row of named features for each action on offer, so that one policy serves any tool."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from robotorder.kernels.arrays import NONE
from robotorder.simulation.observer import Observer
from robotorder.simulation.offers import row_of
from robotorder.simulation.simulator import Simulator
from robotorder.states.layout import deadlines, ready_times, robot_ends
from robotorder.states.tables import LOAD, Tables

ROWS = 32
"""So many of the earliest offers have a row."""


class Row(NamedTuple):
    """The step *ahead* is that to which the action brings its wafer.

    Those up to `due` are times, which are brought between -1 and 1 as x / (1 + |x|).
    """

    start: float
    robot_wait: float
    process_ahead: float
    workload_ahead: float
    wait_ahead: float
    work_left: float
    slack: float
    least_slack: float
    due: float
    priority: float
    is_load: float
    is_release: float
    is_swap: float
    is_clean: float
    progress: float
    room_ahead: float
    arms_in_use: float
    modules_in_use: float
    lot_left: float


FEATURES = Row._fields
_TIMES = FEATURES.index("due") + 1
_ENDLESS = 1e9


class _Stage(NamedTuple):
    """A step of a type, as the step ahead."""

    type: int
    step: int
    modules: list[int]
    processing: float
    work_left: float
    progress: float


class Features(Observer):
    """Times count in takts, which are the workload bound over the number of wafers."""

    def __init__(self, simulator: Simulator) -> None:
        super().__init__(simulator, ROWS)
        instance = simulator.engine.encoding.rules.instance
        self._quantities = [lot.quantity for lot in instance.types]
        takt = self.workload_bound / sum(self._quantities)
        self._per_takt = self._unit / takt
        self._per_transfer = [self._unit / float(r.load + r.move) for r in instance.robots]
        self._stages = [
            stage for index in range(len(instance.types)) for stage in self._stages_of(index)
        ]
        self._due = [math.inf if t.due_time is None else t.due_time / takt for t in instance.types]
        most = max(abs(lot.priority) for lot in instance.types) or 1
        self._priorities = [lot.priority / most for lot in instance.types]
        self._list_offers()

    def observation(self) -> NDArray[np.float32]:
        table = np.zeros((ROWS, len(FEATURES)), np.float32)
        if rows := self._rows():
            table[: len(rows)] = rows
            times = table[: len(rows), :_TIMES]
            times /= 1 + abs(times)
        return table

    def _numbers(self) -> list[int]:
        """In the order of the simulator's `actions()`."""
        rows = map(row_of, self.simulator.engine.codes())
        keys = [
            (start, -self._stages[stage].step, not (kind == LOAD and cleans))
            for start, (_, kind, _, stage, _, cleans, _) in zip(self._starts, rows, strict=True)
        ]
        self._order = sorted(range(len(keys)), key=keys.__getitem__)
        return sorted(range(len(self._order)), key=self._order.__getitem__)

    def _stages_of(self, index: int) -> Iterator[_Stage]:
        tool = self._tool
        stages = range(tool.first_stage[index], tool.first_stage[index + 1])
        places = (tool.places_of[stage].tolist() for stage in stages)
        modules = [[place for place in own if NONE < place < tool.modules] for own in places]
        stays = [
            self._per_takt * min((_process(tool, stage, module) for module in own), default=0)
            for stage, own in zip(stages, modules, strict=True)
        ]
        for step, own in enumerate(modules):
            yield _Stage(index, step, own, stays[step], sum(stays[step:]), step / (len(stages) - 1))

    def _rows(self) -> list[Row]:
        tool, engine, per_takt = self._tool, self.simulator.engine, self._per_takt
        states, codes, now = engine.states, engine.codes(), min(self._starts, default=0)
        inside, held, left = (a[0].tolist() for a in (states.inside, states.held, states.left))
        ready, ends = ready_times(tool, states).tolist(), robot_ends(tool, states).tolist()
        limits = deadlines(tool, states)
        modules_in_use = sum(stage >= 0 for stage in inside) / tool.modules
        rows = []
        for offer in self._order[:ROWS]:
            robot, kind, place, stage, arm, cleans, _ = row_of(codes[offer])
            start, is_load = self._starts[offer], kind == LOAD
            ahead, is_release = (
                self._stages[stage + (not is_load)],
                not is_load and place >= tool.modules,
            )
            carried = [each for each in held[robot] if each != NONE]
            if is_load:
                holder = tool.modules + 2 * robot + arm
                others = (each for at, each in enumerate(carried) if at != arm)
                is_swap = any(place in self._stages[each - 1].modules for each in others)
            else:
                holder = NONE if is_release else place
                is_swap = any(place in self._stages[each].modules for each in carried)
            next_limit = min(
                (limits[other] for other in limits if other != holder), default=math.inf
            )
            free = min((ready[module] for module in ahead.modules), default=0)
            empty = [inside[module] < 0 for module in ahead.modules] or [True]
            lot_ends = start * per_takt + ahead.work_left + left[ahead.type]
            row = Row(
                start=(start - now) * per_takt,
                robot_wait=(start - ends[robot]) * self._per_transfer[robot],
                process_ahead=ahead.processing,
                workload_ahead=ahead.processing / len(empty),
                wait_ahead=max(0, free - start) * per_takt,
                work_left=ahead.work_left,
                slack=min(_ENDLESS, (limits.get(holder, math.inf) - start) * per_takt),
                least_slack=min(_ENDLESS, (next_limit - start) * per_takt),
                due=min(
                    _ENDLESS, (self._due[ahead.type] - lot_ends) / self._quantities[ahead.type]
                ),
                priority=self._priorities[ahead.type],
                is_load=is_load,
                is_release=is_release,
                is_swap=is_swap,
                is_clean=is_load and cleans > 0,
                progress=ahead.progress,
                room_ahead=sum(empty) / len(empty),
                arms_in_use=len(carried) / tool.arms[robot],
                modules_in_use=modules_in_use,
                lot_left=left[ahead.type] / self._quantities[ahead.type],
            )
            rows.append(row)
        return rows


def _process(tool: Tables, stage: int, module: int) -> int:
    """Any robot's shortest stay is its own load and then that."""
    return int((tool.shortest_stay[stage, :, module] - tool.duration[:, LOAD, module]).max())
