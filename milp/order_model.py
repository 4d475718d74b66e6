"""A Pyomo MILP over every cyclic order of the loads and unloads of a mix.

Time is measured in periods, and the variable is the period's reciprocal. A duration is then linear
in it, a wrap is a plain whole number, and no big-M is needed.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from itertools import combinations, pairwise
from typing import Any, NamedTuple

import pyomo.core as pyo

from milp.physics import Physics, Visit
from robotorder.free.mixes import wafer_types
from robotorder.order import Action
from wafertool.model.instance import Instance
from wafertool.model.routes import Stop


class _Action(NamedTuple):
    type: int
    wafer: int
    stop: Stop


class OrderModel:
    """The shortest period from `floor` to `ceiling` seconds. `rate` is `floor` / period."""

    def __init__(
        self, instance: Instance, mix: Sequence[int], floor: Fraction, ceiling: Fraction
    ) -> None:
        self.instance, self.ticks = instance, instance.ticks
        self._physics = Physics(instance)
        self._turn, self._move = self._physics.within_swap[0], self.ticks.move
        self._quick_action = min(self.ticks.load, self.ticks.unload)
        self._detour = 2 * self._move + self._quick_action
        """The least time between two actions at one module, with one elsewhere between them."""
        self._floor = float(floor * self.ticks.per_second)
        self.actions = [
            _Action(index, wafer, stop)
            for wafer, index in enumerate(wafer_types(mix))
            for stop in instance.stops[index]
        ]
        self.model = pyo.ConcreteModel("free")
        self._variables(float(floor / ceiling))
        self._robot_does_one_thing_at_a_time()
        self._stays_and_holds()
        self._capacities()
        self._symmetries()
        self._room_for_others()
        self.model.fastest = pyo.Objective(expr=-self.model.rate)

    def actions_in_order(self) -> tuple[Action, ...]:
        """The order of the solution in the model."""
        wraps = {gap: round(variable.value) for gap, variable in self.model.wraps.items()}
        placed = []
        lap = 0
        for n, (index, wafer, stop) in enumerate(self.actions):
            lap = 0 if stop.is_release else lap + wraps[n - 1]
            placed.append((round(pyo.value(self._rank(n))), Action(index, wafer, stop, lap)))
        return tuple(action for _, action in sorted(placed))

    def _variables(self, slowest: float) -> None:
        model, self._all = self.model, range(len(self.actions))
        self._gaps = [n for n, after in enumerate(self.actions[1:]) if not after.stop.is_release]
        model.rate = pyo.Var(bounds=(slowest, 1))
        model.phase = pyo.Var(self._all, bounds=(0, 1))
        model.precedes = pyo.Var(list(combinations(self._all, 2)), domain=pyo.Binary)
        model.wraps = pyo.Var(
            self._gaps, domain=pyo.Integers, bounds=lambda _, gap: (0, self._places(gap))
        )

    def _robot_does_one_thing_at_a_time(self) -> None:
        """Going round the period either way, two actions are at least their clearance apart."""
        model = self.model

        def forward(one: int, two: int) -> Any:
            return model.phase[two] - model.phase[one] + self._before(two, one)

        pairs = [pair for one, two in model.precedes for pair in ((one, two), (two, one))]
        model.clearance = pyo.Constraint(
            pairs, rule=lambda _, one, two: forward(one, two) >= self._share(self._apart(one, two))
        )

    def _stays_and_holds(self) -> None:
        """From each action to the wafer's next lies a stay in its window, or a ride on an arm."""
        model = self.model
        model.route = pyo.ConstraintList()
        for gap in self._gaps:
            action, least = self.actions[gap], self._apart(gap, gap + 1)
            if action.stop.is_load:
                shortest, longest = self.ticks.windows[action.type][action.stop.step - 1]
                least = max(least, self.ticks.load + shortest)
                if longest is not None:
                    model.route.add(self._length(gap) <= self._share(self.ticks.load + longest))
            model.route.add(self._length(gap) >= self._share(least))
            model.route.add(model.wraps[gap] >= self._before(gap + 1, gap))

    def _capacities(self) -> None:
        """As a wafer arrives on the arms or at a station, count those that are there."""
        model = self.model
        model.capacity = pyo.ConstraintList()
        model.total_use = pyo.ConstraintList()
        users: dict[int | None, list[int]] = {}
        """By station, and under None for the arms."""
        for gap in self._gaps:
            stop = self.actions[gap].stop
            users.setdefault(stop.station if stop.is_load else None, []).append(gap)
        # If a swap takes longer than a move, a module is not free as soon as it is unloaded.
        changeover = self.ticks.unload + min(self._turn, self._detour)
        slow_swaps = self._turn > self._move
        at_stations = [gaps for station, gaps in users.items() if station is not None]
        pairs = [(one, two) for gaps in at_stations for one in gaps for two in gaps]
        model.late = pyo.Var(pairs if slow_swaps else [], domain=pyo.Integers, bounds=(0, 2))
        for gap, arrival in model.late:
            freed = model.phase[gap + 1] + self._share(changeover)
            model.capacity.add(freed <= model.phase[arrival] + model.late[gap, arrival])
            model.capacity.add(model.late[gap, arrival] >= self._before(arrival, gap + 1))

        for station, gaps in users.items():
            places = self._places(gaps[0])
            for arrival in gaps:
                inside = 0
                for gap in gaps:
                    entered = 1 if gap == arrival else self._before(gap, arrival)
                    if (gap, arrival) in model.late:
                        gone = 1 - model.late[gap, arrival]
                    else:
                        gone = self._before(gap + 1, arrival)
                    inside += model.wraps[gap] + entered - gone
                model.capacity.add(inside <= places)
            arm_changeover = self.ticks.load + min(self._move, self._turn)
            idle = arm_changeover if station is None else changeover
            busy = sum(self._length(gap) + self._share(idle) for gap in gaps)
            model.total_use.add(busy <= places)

    def _symmetries(self) -> None:
        """The period starts with the first action, and wafers of a type start in turn."""
        model = self.model
        model.phase[0].setub(0)
        for other in self._all[1:]:
            model.precedes[0, other].setlb(1)
        releases = [n for n in self._all if self.actions[n].stop.is_release]
        for one, two in pairwise(releases):
            if self.actions[one].type == self.actions[two].type:
                model.precedes[one, two].setlb(1)

    def _room_for_others(self) -> None:
        """Cuts: a stretch of time must hold all the actions in it, and at most the idle time more.

        They bite when the robot is nearly always busy, and otherwise only slow the solver down.
        """
        model, size = self.model, len(self.actions)
        slot = (self._quick_action + min(self._move, self._turn)) / self._floor * model.rate.lb
        idle = 1 - size * slot
        if idle > slot:
            return
        stays = [gap for gap in self._gaps if self.actions[gap].stop.is_load]
        model.rank = pyo.Var(self._all, bounds=(0, size - 1))
        model.passed = pyo.Var(
            stays, domain=pyo.Integers, bounds=lambda _, gap: (1, size * self._places(gap))
        )
        model.room = pyo.ConstraintList()
        for n in self._all:
            model.room.add(model.rank[n] == self._rank(n))
            model.room.add((0, model.phase[n] - slot * model.rank[n], max(0, idle)))
        for gap, passed in model.passed.items():
            laps_begun = model.wraps[gap] + self._before(gap, gap + 1)
            model.room.add(
                passed == model.rank[gap + 1] - model.rank[gap] + size * model.wraps[gap]
            )
            model.room.add(self._length(gap) >= slot * passed)
            model.room.add(self._length(gap) <= slot * passed + idle * laps_begun)

    def _apart(self, one: int, two: int) -> int:
        """The least time from the start of one action to the start of another."""
        stops = self.actions[one].stop, self.actions[two].stop
        pools = self.instance.stations.modules
        first, second = (Visit(pools[stop.station][0], stop.is_load) for stop in stops)
        way = self._physics.way(first, second)
        if not all(stop.is_at_port for stop in stops):
            way = min(way, self._move)  # It may take a parallel module: see `_capacities`.
        elif first.is_load != second.is_load:
            way = min(way, self._detour)
        else:  # Two swaps in a row at the loadlock may be quicker than a move.
            way = min(way, 2 * self._turn + self._quick_action)
        return self._physics.handling(first) + way

    def _places(self, gap: int) -> int:
        stop = self.actions[gap].stop
        return (
            len(self.instance.stations.modules[stop.station])
            if stop.is_load
            else self.instance.robot.arms
        )

    def _before(self, one: int, two: int) -> Any:
        return self.model.precedes[one, two] if one < two else 1 - self.model.precedes[two, one]

    def _rank(self, action: int) -> Any:
        return sum(self._before(other, action) for other in self._all if other != action)

    def _length(self, gap: int) -> Any:
        return self.model.phase[gap + 1] - self.model.phase[gap] + self.model.wraps[gap]

    def _share(self, ticks: int) -> Any:
        """A duration as a share of the period."""
        return ticks / self._floor * self.model.rate
