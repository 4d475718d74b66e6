"""The variables of the MILP of a cycle, and the terms in which its constraints are stated.

Time is measured in periods, and the variable is the period's reciprocal. A duration is then linear
in it, and a wrap is a plain whole number. Each action has a phase, and chooses its pool of alike
modules and its robot. Binaries put any two in order, and give each unload its module's next load.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import combinations, product
from typing import Any, NamedTuple

import pyomo.core as pyo

from milp.physics import Physics, Visit
from robotorder.free.draft import Sketch
from robotorder.free.mixes import wafer_types
from robotorder.timing.order import Action, Span
from wafertool.model.instance import Instance
from wafertool.model.routes import Stop

_POINTS_IN_A_SKETCH = 2**30


class _Action(NamedTuple):
    type: int
    wafer: int
    stop: Stop
    visits: list[Visit]
    """From which it chooses. A pool goes by its first module."""


class OrderVariables:
    """For periods from `floor` to `ceiling` seconds. `rate` is `floor` / period.

    Actions are numbered wafer by wafer, along the routes.
    """

    def __init__(
        self, instance: Instance, mix: Sequence[int], floor: Fraction, ceiling: Fraction
    ) -> None:
        self.instance, self._physics = instance, Physics(instance)
        self._floor, self._pools = float(floor * instance.ticks.per_second), self._physics.pools()
        self.actions = [
            _Action(
                index,
                wafer,
                stop,
                [v for v in self._physics.visits(stop) if v.module in self._pools],
            )
            for wafer, index in enumerate(wafer_types(mix))
            for stop in instance.stops[index]
        ]
        self._all = range(len(self.actions))
        self._rides = [n for n in self._all if not self.actions[n].stop.is_load]
        self._stays = [n - 1 for n in self._rides if not self.actions[n].stop.is_release]
        """Both by their first action."""
        self._turns = [
            (stay + 1, load)
            for stay, load in product(self._stays, repeat=2)
            if self._pools_of(stay) & self._pools_of(load)
        ]
        self._most = max(2, *map(len, self._pools.values()))
        """No stay, ride or pause takes more periods."""
        self.is_exact = True
        """False if some solutions of the model may be no schedules."""
        self.model = pyo.ConcreteModel("free")
        self._variables(float(floor / ceiling))

    def sketch(self) -> Sketch:
        """The solution in the model."""
        model, actions, laps = self.model, [], [0] * len(self.actions)
        for n, (index, wafer, stop, visits) in enumerate(self.actions):
            module, _, robot = max(visits, key=lambda visit: pyo.value(self._is(n, visit)))
            actions.append(Action(index, wafer, stop, 0, self._pools[module], robot))
            laps[n] = 0 if stop.is_release else laps[n - 1] + round(model.wraps[n - 1].value)
        return Sketch(
            actions,
            [round((model.phase[n].value + laps[n]) * _POINTS_IN_A_SKETCH) for n in self._all],
            _POINTS_IN_A_SKETCH,
            {unload for unload, cleans in model.cleans.items() if cleans.value > 0.5},
            [
                Span(
                    unload, load, round(model.pause_wraps[unload].value) + laps[unload] - laps[load]
                )
                for unload, load in self._turns
                if model.follows[unload, load].value > 0.5
            ],
        )

    def _variables(self, slowest: float) -> None:
        model, unloads = self.model, [stay + 1 for stay in self._stays]
        whole = {"domain": pyo.Integers, "bounds": (0, self._most)}
        model.rate = pyo.Var(bounds=(slowest, 1))
        model.phase = pyo.Var(self._all, bounds=(0, 1))
        model.precedes = pyo.Var(list(combinations(self._all, 2)), domain=pyo.Binary)
        model.wraps = pyo.Var(sorted(self._stays + self._rides), **whole)
        model.is_brief = pyo.Var(self._stays, domain=pyo.Binary)  # Shorter than a period.
        model.follows = pyo.Var(self._turns, domain=pyo.Binary)
        model.follows_soon = pyo.Var(self._turns, domain=pyo.Binary)  # Within a period.
        model.pause = pyo.Var(unloads, bounds=(0, self._most))
        model.pause_wraps = pyo.Var(unloads, **whole)
        model.cleans = pyo.Var(unloads, domain=pyo.Binary)
        choosers = [n for n in self._all if len(self.actions[n].visits) > 1]
        choices = [(n, k) for n in choosers for k in range(len(self.actions[n].visits))]
        model.chooses = pyo.Var(choices, domain=pyo.Binary)
        model.helper = pyo.VarList(bounds=(0, None))
        model.one_choice = pyo.Constraint(choosers, rule=lambda _, n: self._takes(n) == 1)
        model.order = pyo.Constraint(
            list(model.precedes), rule=lambda _, one, two: (0, self._forward(one, two), 1)
        )

    def _on_one_robot(self, one: int, two: int) -> Iterator[tuple[Visit, Visit, Any]]:
        """Two visits, and what is 0 if the actions choose them."""
        for first, second in product(self.actions[one].visits, self.actions[two].visits):
            if first.robot == second.robot:
                yield first, second, 2 - self._is(one, first) - self._is(two, second)

    def _at_least(self, rows: Any, periods: Any, ticks: int, otherwise: Any) -> None:
        """It is never negative, and takes that long unless `otherwise` is 1 or more."""
        rows.add(periods >= self._share(ticks) - ticks / self._floor * otherwise)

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
        return self.model.phase[first + 1] - self.model.phase[first] + self.model.wraps[first]

    def _share(self, ticks: int) -> Any:
        """A duration as a share of the period."""
        return ticks / self._floor * self.model.rate

    def _is(self, n: int, visit: Visit) -> Any:
        visits = self.actions[n].visits
        return self.model.chooses[n, visits.index(visit)] if len(visits) > 1 else 1

    def _takes(self, n: int, **wanted: object) -> Any:
        """1 if the action's choice has that module or robot."""
        visits = self.actions[n].visits
        fitting = [v for v in visits if all(getattr(v, key) == wanted[key] for key in wanted)]
        return 1 if wanted and fitting == visits else sum(self._is(n, visit) for visit in fitting)

    def _pools_of(self, n: int) -> set[str]:
        return {visit.module for visit in self.actions[n].visits}

    def _robots_of(self, n: int) -> set[int]:
        return {visit.robot for visit in self.actions[n].visits}
