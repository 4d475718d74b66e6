"""The start of a lot, as the first state of the search."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable

import numpy as np

from robotorder.kernels.arrays import NONE, Ints
from robotorder.start import Done, Start, queue_limit_of
from robotorder.states.encoding import Encoding
from robotorder.states.layout import States, empty_tool
from robotorder.states.shift_tables import slots_of
from robotorder.states.tables import LOAD, NEVER, UNLOAD
from wafertool.model.actions import Task

_FAR_OFF = NEVER // 8


def first_state(
    encoding: Encoding, left: Ints | None = None, given_up: Iterable[Done] = ()
) -> States:
    """`left` replaces the wafers in the source. Those that are `given_up` have no running limit."""
    start = encoding.rules.start.giving_up(given_up)
    states = empty_tool(encoding.tables, np.array(start.left) if left is None else left)
    if start.now or not start.is_empty:
        _Writer(encoding, start, states).write()
    return states


def held_by(start: Start, robot: int) -> list[Done]:
    """In the order of its arms in a state."""
    unloads = (each for each in start.wafers if not each.task.operation.is_load)
    own = [each for each in unloads if each.task.robot == robot]
    return sorted(own, key=lambda each: (-each.task.type, -each.task.operation.step))


class _Writer:
    def __init__(self, encoding: Encoding, start: Start, states: States) -> None:
        self._encoding, self._states, self._tool = encoding, states, encoding.tables
        self._rules, self._start = encoding.rules, start
        self._clocks = states.dbm[0, 0]
        self._origins: dict[int, int] = {}
        """By the row of each limit that is running: from time 0 to what it counts from."""
        self._holders: dict[Done, int] = {}

    def write(self) -> None:
        states, now = self._states, self._rules.ticks(self._start.now)
        self._clocks[self._tool.clocks.now] = self._encoding.units(now)
        self._robots()
        self._modules()
        self._queues()
        self._lots()
        for row, origin in self._origins.items():
            states.is_running[0, row], states.dbm[0, row] = 1, self._clocks - origin
        ahead: Counter[int] = Counter()
        for done in () if self._tool.overtaking else self._start.wafers:
            states.rank[0, self._holders[done]] = ahead[done.task.type]
            ahead[done.task.type] += 1

    def _robots(self) -> None:
        tool, states, number = self._tool, self._states, self._encoding.number
        for robot, done in self._start.robots.items():
            kind = LOAD if done.task.operation.is_load else UNLOAD
            states.setup[0, robot] = tool.setup_after[robot, kind, number[done.task.pool[0]]]
            self._clocks[tool.clocks.first_robot + robot] = self._end(done)
        for done in self._start.loadlocks.values():
            loadlock = tool.loadlock_of[number[done.task.pool[0]]]
            states.side[0, loadlock] = done.task.robot
            self._clocks[tool.clocks.first_loadlock + loadlock] = self._end(done)
        for robot in range(len(tool.arms)):
            for arm, done in enumerate(held_by(self._start, robot)):
                states.held[0, robot, arm] = self._stage(done.task) + 1
                self._holders[done] = tool.modules + 2 * robot + arm
                if (row := tool.row_of_arm[robot, arm]) != NONE:
                    states.held_from[0, robot, arm] = number[done.task.pool[0]]
                    self._limit(row, done, self._rules.began(done))

    def _modules(self) -> None:
        tool, states, number = self._tool, self._states, self._encoding.number
        for name, taken in self._start.taken.items():
            states.taken[0, number[name]] = min(taken, tool.clean_every[number[name]])
        for name, done in self._start.emptied.items():
            module, stage = number[name], self._stage(done.task)
            self._clocks[module] = self._end(done) + tool.clean_after[stage]
            states.inside[0, module] = NONE - 1 - tool.emptied_by[stage, module]
        for done in (each for each in self._start.wafers if each.task.operation.is_load):
            task, loaded = done.task, self._rules.ticks(done.end)
            module = self._holders[done] = number[task.pool[0]]
            shortest, longest = self._rules.window(task.pool[0], task.type, task.operation.step)
            states.inside[0, module] = self._stage(task)
            kept = self._rules.ticks(self._start.kept.get(done, done.end))
            self._clocks[module] = self._encoding.units(max(loaded + shortest, kept))
            if longest is not None:
                self._limit(tool.row_of_module[module], done, loaded + longest)

    def _queues(self) -> None:
        rules = self._rules
        for wafer, loads in self._start.queued.items():
            slots = slots_of(rules.instance.types[wafer.task.type].queue_limits)
            for load in loads:
                limit = queue_limit_of(rules.instance, load.task)
                assert limit
                longest = rules.longest_queue(load.task.action(), load.task.type, limit)
                row = self._tool.queues.rows[self._holders[wafer], slots[limit]]
                self._limit(row, wafer, rules.began(load) + longest)

    def _lots(self) -> None:
        lots, clocks = self._tool.lots, self._tool.clocks
        for lot in self._start.lots_at_ports(lots.ports) if lots.ports else ():
            self._states.has_port[0, lot] = 1
        for lot, seconds in self._start.ended.items():
            end = self._encoding.units(self._rules.ticks(seconds))
            if lots.ports and self._states.has_port[0, lot]:
                self._clocks[clocks.first_lot + lot] = end
            if lots.level_of[lot] != NONE:
                clock = clocks.first_level + lots.level_of[lot]
                self._clocks[clock] = max(self._clocks[clock], end - lots.due[lot])

    def _limit(self, row: int, done: Done, origin: int) -> None:
        is_lifted = done in self._start.unlimited
        self._origins[row] = _FAR_OFF if is_lifted else self._encoding.units_at_most(origin)

    def _end(self, done: Done) -> int:
        return self._encoding.units(self._rules.ticks(done.end))

    def _stage(self, task: Task) -> int:
        return int(self._tool.first_stage[task.type]) + task.operation.step
