"""The least period of a given cyclic order, as a Pyomo LP that owes nothing to the rulebook."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from typing import Any

import pyomo.core as pyo

from milp import highs
from milp.physics import Physics
from robotorder.clock import Clock, OutOfTimeError
from robotorder.timing.order import Order, Span
from wafertool.results.result import Status


class OrderLP:
    """Its unit of time is `unit` ticks."""

    def __init__(self, order: Order, unit: int, clock: Clock) -> None:
        self._order, self._unit, self._clock = order, unit, clock
        self._physics = Physics(order.instance)
        self.model = model = pyo.ConcreteModel("order")
        model.period = pyo.Var(bounds=(0, None))
        model.start = pyo.Var(range(len(order.tasks)), bounds=(0, None))
        model.start[0].setub(0)
        model.arc = pyo.ConstraintList()
        model.least_period = pyo.Objective(expr=model.period)
        self._start = list(model.start.values())
        rounds = self._one_action_after_another()
        self._stays_in_their_windows()
        if order.instance.extensions:  # No other tool has such rules.
            self._limited_holding()
            self._time_to_clean_and_switch()
        if order.allows_omissions:
            self._room_to_leave_actions_out(rounds)

    def _one_action_after_another(self) -> list[int]:
        spans = [self._order.ahead(position) for position in range(len(self._start))]
        needs = [self._robot_needs(span) for span in spans]
        for span, ticks in zip(spans, needs, strict=True):
            self._require(span, ticks)
        return needs

    def _stays_in_their_windows(self) -> None:
        order = self._order
        for stay in order.stays:
            task, action = order.tasks[stay.first], order.actions[stay.first]
            shortest, longest = self._physics.window(task, action.module)
            load = self._physics.handling(action)
            self._require(stay, load + shortest, None if longest is None else load + longest)

    def _limited_holding(self) -> None:
        for transfer in self._order.transfers:
            unload, load = self._order.actions_of(transfer)
            if (longest := self._physics.longest_hold(unload, load)) is not None:
                self._require(transfer, None, self._physics.handling(unload) + longest)

    def _time_to_clean_and_switch(self) -> None:
        order, physics = self._order, self._physics
        for pause in order.pauses:
            unload = order.actions[pause.first]
            if pause.second in order.cleans:
                self._require(pause, physics.handling(unload) + physics.clean(unload.module))
            left, comes = order.tasks[pause.first], order.tasks[pause.second]
            if clean_after := physics.clean_after(left):
                self._require(pause, physics.handling(unload) + clean_after)
            switch = physics.switch(unload.module)
            if switch and physics.changes_recipe(left, comes):
                self._require(pause, physics.handling(unload) + switch)

    def _room_to_leave_actions_out(self, needs: list[int]) -> None:
        """The robot can go straight from any action to any later one."""
        order, size = self._order, len(needs)
        for position in range(size):
            enough = self._physics.handling(order.actions[position]) + self._physics.longest_move
            count, passed = 2, needs[position] + needs[(position + 1) % size]
            while passed < enough and count <= size:
                span = order.ahead(position, count)
                self._require(span, self._robot_needs(span))
                count, passed = count + 1, passed + needs[(position + count) % size]
        if self._physics.longest_move > sum(needs) / 2:
            for pause in order.pauses:
                self._require(pause, self._robot_needs(pause))

    def _robot_needs(self, span: Span) -> int:
        first, second = self._order.actions_of(span)
        return self._physics.handling(first) + self._physics.move(first, second)

    def _require(self, span: Span, least: int | None, most: int | None = None) -> None:
        self._clock.check()
        apart = self._start[span.second] - self._start[span.first]
        if span.height:
            apart += span.height * self.model.period
        self.model.arc.add((self._in_units(least), apart, self._in_units(most)))

    def _in_units(self, ticks: int | None) -> int | float | None:
        return ticks if ticks is None or self._unit == 1 else ticks / self._unit


def least_period(order: Order, clock: Clock) -> tuple[Status, Fraction | None]:
    """The verdict of HiGHS, and its period made exact."""
    try:
        model = OrderLP(order, 1, clock).model
        in_ticks = highs.compile_model(model, list(model.component_data_objects(pyo.Var)), clock)
    except OutOfTimeError:
        return "unknown", None

    def in_seconds(per_second: int | Fraction) -> highs.Matrix:
        def divided(bounds: list[Any]) -> list[Any]:
            return [bound / per_second for bound in bounds]

        lower, upper = divided(in_ticks.row_lower), divided(in_ticks.row_upper)
        return replace(in_ticks, row_lower=lower, row_upper=upper, integer=[])

    # The period's denominator divides a determinant, which the sum of its column bounds.
    entries = zip(in_ticks.column, in_ticks.value, strict=True)
    finest = sum([abs(height) for column, height in entries if column == 0])
    vertex = highs.exact_vertex(in_seconds, order.instance.ticks.per_second, finest, clock)
    return vertex.status, vertex.objective
