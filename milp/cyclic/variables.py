"""The variables of the MILP of a cycle, and the terms in which its constraints are stated.

Time is measured in periods, and the variable is the period's reciprocal. A duration is then linear
in it, and a height is a plain whole number. Each action has a phase, and chooses its pool of alike
modules and its robot. Binaries put any two in order, and give each unload its module's next load.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import combinations, product
from typing import Any

import pyomo.core as pyo

from milp.physics import Physics
from robotorder.free.draft import Draft
from robotorder.free.mixes import wafer_types
from robotorder.timing.order import Span
from wafertool.model.actions import Action, Task
from wafertool.model.instance import Instance

_POINTS_IN_A_DRAFT = 2**30


class CycleVariables:
    """For periods from `lower_bound` to `upper_bound` seconds. `rate` is `lower_bound` / period.

    Actions are numbered wafer by wafer, along the routes.
    """

    def __init__(
        self, instance: Instance, mix: Sequence[int], lower_bound: Fraction, upper_bound: Fraction
    ) -> None:
        self.instance, self._physics = instance, Physics(instance)
        self._lower_bound = float(lower_bound * instance.ticks.per_second)
        self._pools = self._physics.pools()
        self.tasks = [
            Task(index, wafer, operation)
            for wafer, index in enumerate(wafer_types(mix))
            for operation in instance.operations[index]
        ]
        self.options = [
            [each for each in self._physics.actions(task.operation) if each.module in self._pools]
            for task in self.tasks
        ]
        """By task: the actions from which it chooses. A pool goes by its first module."""
        self._all = range(len(self.tasks))
        self._transfers = [n for n in self._all if not self.tasks[n].operation.is_load]
        self._stays = [n - 1 for n in self._transfers if not self.tasks[n].operation.is_release]
        """Both by their first action."""
        self._successions = [
            (stay + 1, load)
            for stay, load in product(self._stays, repeat=2)
            if self._pools_of(stay) & self._pools_of(load)
        ]
        self._most = max(2, *map(len, self._pools.values()))
        """No stay, transfer or pause takes more periods."""
        self.is_exact = True
        """False if some solutions of the model may be no schedules."""
        self.model = pyo.ConcreteModel("free")
        self._variables(float(lower_bound / upper_bound))
        self.model.period = pyo.Expression(expr=float(lower_bound) / self.model.rate)  # Seconds.

    def draft(self) -> Draft:
        """The solution in the model."""
        model, tasks, heights = self.model, [], [0] * len(self.tasks)
        for n, task in enumerate(self.tasks):
            module, _, robot = max(self.options[n], key=lambda each: pyo.value(self._is(n, each)))
            tasks.append(task._replace(pool=self._pools[module], robot=robot))
            if not task.operation.is_release:
                heights[n] = heights[n - 1] + round(model.height[n - 1].value)
        pauses = []
        for unload, load in self._successions:
            if model.follows[unload, load].value > 0.5:
                height = round(model.pause_height[unload].value)
                pauses.append(Span(unload, load, height + heights[unload] - heights[load]))
        return Draft(
            tasks,
            [round((model.phase[n].value + heights[n]) * _POINTS_IN_A_DRAFT) for n in self._all],
            _POINTS_IN_A_DRAFT,
            {unload for unload, cleans in model.cleans.items() if cleans.value > 0.5},
            pauses,
        )

    def _variables(self, slowest: float) -> None:
        model, unloads = self.model, [stay + 1 for stay in self._stays]
        whole = {"domain": pyo.Integers, "bounds": (0, self._most)}
        model.rate = pyo.Var(bounds=(slowest, 1))
        model.phase = pyo.Var(self._all, bounds=(0, 1))
        model.precedes = pyo.Var(list(combinations(self._all, 2)), domain=pyo.Binary)
        model.height = pyo.Var(sorted(self._stays + self._transfers), **whole)
        model.is_brief = pyo.Var(self._stays, domain=pyo.Binary)  # Shorter than a period.
        model.follows = pyo.Var(self._successions, domain=pyo.Binary)
        model.follows_soon = pyo.Var(self._successions, domain=pyo.Binary)  # Within a period.
        model.pause = pyo.Var(unloads, bounds=(0, self._most))
        model.pause_height = pyo.Var(unloads, **whole)
        model.cleans = pyo.Var(unloads, domain=pyo.Binary)
        choosers = [n for n in self._all if len(self.options[n]) > 1]
        choices = [(n, k) for n in choosers for k in range(len(self.options[n]))]
        model.chooses = pyo.Var(choices, domain=pyo.Binary)
        model.helper = pyo.VarList(bounds=(0, None))
        model.one_choice = pyo.Constraint(choosers, rule=lambda _, n: self._takes(n) == 1)
        model.order = pyo.Constraint(
            list(model.precedes), rule=lambda _, one, two: (0, self._forward(one, two), 1)
        )

    def _on_one_robot(self, one: int, two: int) -> Iterator[tuple[Action, Action, Any]]:
        """Two visits, and what is 0 if the actions choose them."""
        for first, second in product(self.options[one], self.options[two]):
            if first.robot == second.robot:
                yield first, second, 2 - self._is(one, first) - self._is(two, second)

    def _at_least(self, rows: Any, periods: Any, ticks: int, otherwise: Any) -> None:
        """It is never negative, and takes that long unless `otherwise` is 1 or more."""
        rows.add(periods >= self._share(ticks) - ticks / self._lower_bound * otherwise)

    def _if(self, rows: Any, amount: Any, otherwise: Any) -> Any:
        """At least the amount, or 0 if `otherwise` is 1 or more."""
        if isinstance(otherwise, int) and not otherwise:
            return amount
        counted = self.model.helper.add()
        rows.add(counted >= amount - (self._most + 1) * otherwise)
        return counted

    def _equal(self, rows: Any, one: Any, two: Any) -> None:
        """Two numbers are equal already, or the instance would have been refused."""
        if not (isinstance(one, int) and isinstance(two, int)):
            rows.add(one - two == 0)

    def _before(self, one: int, two: int) -> Any:
        return self.model.precedes[one, two] if one < two else 1 - self.model.precedes[two, one]

    def _forward(self, one: int, two: int) -> Any:
        """From one action to the other, going round the period."""
        return self.model.phase[two] - self.model.phase[one] + self._before(two, one)

    def _length(self, first: int) -> Any:
        """From an action to its wafer's next."""
        return self.model.phase[first + 1] - self.model.phase[first] + self.model.height[first]

    def _share(self, ticks: int) -> Any:
        """A duration as a share of the period."""
        return ticks / self._lower_bound * self.model.rate

    def _is(self, n: int, action: Action) -> Any:
        actions = self.options[n]
        return self.model.chooses[n, actions.index(action)] if len(actions) > 1 else 1

    def _takes(self, n: int, **wanted: object) -> Any:
        """1 if the action's choice has that module or robot."""
        actions = self.options[n]
        fitting = [v for v in actions if all(getattr(v, key) == wanted[key] for key in wanted)]
        return (
            1 if wanted and fitting == actions else sum(self._is(n, action) for action in fitting)
        )

    def _pools_of(self, n: int) -> set[str]:
        return {action.module for action in self.options[n]}

    def _robots_of(self, n: int) -> set[int]:
        return {action.robot for action in self.options[n]}
