"""A Pyomo MILP over every cyclic schedule of a mix. It does not use the rulebook."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise, permutations, product
from typing import Any

import pyomo.core as pyo

from milp.cyclic.variables import CycleVariables
from wafertool.model.actions import Action
from wafertool.model.instance import Instance


class CycleModel(CycleVariables):
    """The shortest period from `lower_bound` to `upper_bound` seconds."""

    def __init__(
        self, instance: Instance, mix: Sequence[int], lower_bound: Fraction, upper_bound: Fraction
    ) -> None:
        super().__init__(instance, mix, lower_bound, upper_bound)
        self._stays_in_their_windows()
        self._transfers_on_one_robot()
        self._robots_travel()
        self._arms()
        self._modules_are_reused()
        self._pauses()
        self._cleaning()
        self._loadlocks()
        self._symmetries()
        self._total_work()
        self.model.fastest = pyo.Objective(expr=-self.model.rate)

    def _stays_in_their_windows(self) -> None:
        rows = self.model.stay = pyo.ConstraintList()
        for n in self._stays:
            for module in sorted(self._pools_of(n)):
                self._equal(rows, self._takes(n, module=module), self._takes(n + 1, module=module))
            for action in self.options[n]:
                shortest, longest = self._physics.window(self.tasks[n], action.module)
                load, otherwise = self._physics.handling(action), 1 - self._is(n, action)
                self._at_least(rows, self._length(n), load + shortest, otherwise)
                if longest is not None:
                    rows.add(
                        self._length(n) <= self._share(load + longest) + self._most * otherwise
                    )
            is_long = 1 - self.model.is_brief[n]
            rows.add(self._length(n) >= is_long)
            rows.add(self._length(n) <= 1 + self._most * is_long)

    def _transfers_on_one_robot(self) -> None:
        rows = self.model.transfer = pyo.ConstraintList()
        for n in self._transfers:
            height = self.model.height[n] - self._before(n + 1, n)
            rows.add(height >= 0)
            for robot in range(len(self.instance.robots)):
                self._equal(rows, self._takes(n, robot=robot), self._takes(n + 1, robot=robot))
            for unload, load, otherwise in self._on_one_robot(n, n + 1):
                cases = [
                    (self._physics.handling(unload) + hold, unless)
                    for target, unless in self._targets(n, n + 1, unload, load)
                    if (hold := self._physics.longest_hold(unload, target)) is not None
                ]
                for ticks, unless in cases:
                    # Which module it is can only be told within one period.
                    is_sure = ticks == max(ticks for ticks, _ in cases)
                    self.is_exact &= is_sure
                    waiver = otherwise + (0 if is_sure else unless + height)
                    rows.add(self._length(n) <= self._share(ticks) + self._most * waiver)

    def _robots_travel(self) -> None:
        """Any two of a robot's actions are apart. Only neighbours need the direct move."""
        physics = self._physics
        rows = self.model.travel = pyo.ConstraintList()
        actions = {
            action._replace(module=module)
            for options in self.options
            for action in options
            for module in self._pools[action.module][:3]
        }
        quickest: dict[tuple[Action, Action], int] = {}
        for robot in range(len(self.instance.robots)):
            quickest |= physics.quickest_moves([each for each in actions if each.robot == robot])
        for one, two in permutations(self._all, 2):
            forward = self._forward(one, two)
            for first, second, otherwise in self._on_one_robot(one, two):
                targets, handling = self._targets(one, two, first, second), physics.handling(first)
                modules = self._pools[second.module][: 1 + (first.module == second.module)]
                least = min(quickest[first, second._replace(module=m)] for m in modules)
                self._at_least(rows, forward, handling + least, otherwise)
                for target, unless in targets:
                    if (move := physics.move(first, target)) > least:
                        waiver = (
                            otherwise + unless + self._count_between(rows, one, two, first.robot)
                        )
                        self._at_least(rows, forward, handling + move, waiver)

    def _targets(
        self, one: int, two: int, first: Action, second: Action
    ) -> list[tuple[Action, Any]]:
        """The second visit at the first's own module or at another, each with what rules it out."""
        pool, model = self._pools[second.module], self.model
        if first.module != second.module or len(pool) == 1:
            return [(second, 0)]
        elsewhere = second._replace(module=pool[1])
        if sum(second.module in reach for reach in self.instance.reaches) > 1:
            self.is_exact = False  # Another robot may have been there in between.
            is_same = model.helper.add()
            is_same.domain = pyo.Binary
        elif (one, two) in model.follows_soon:
            is_same = model.follows_soon[one, two]
        elif first.is_load and two == one + 1:
            is_same = model.is_brief[one]
        else:
            return [(elsewhere, 0)]
        return [(second, 1 - is_same), (elsewhere, is_same)]

    def _count_between(self, rows: Any, one: int, two: int, robot: int) -> Any:
        """At most the number of the robot's actions from one to two."""
        total = 0
        for n in self._all:
            if n not in (one, two) and robot in self._robots_of(n):
                is_between = self._before(one, n) + self._before(n, two) - self._before(one, two)
                if len(self._robots_of(n)) > 1:
                    both = self.model.helper.add()
                    rows.add(both <= is_between)
                    rows.add(both <= self._takes(n, robot=robot))
                    is_between = both
                total += is_between
        return total

    def _arms(self) -> None:
        """As a robot unloads, count the wafers that it then holds."""
        rows = self.model.arms = pyo.ConstraintList()
        for arrival, (robot, described) in product(
            self._transfers, enumerate(self.instance.robots)
        ):
            if robot not in self._robots_of(arrival):
                continue
            held = 0
            for n in (n for n in self._transfers if robot in self._robots_of(n)):
                picked_up = 1 if n == arrival else self._before(n, arrival)
                wafers = self.model.height[n] + picked_up - self._before(n + 1, arrival)
                otherwise = 2 - self._takes(n, robot=robot) - self._takes(arrival, robot=robot)
                held += self._if(rows, wafers, otherwise)
            rows.add(held <= described.arms)

    def _modules_are_reused(self) -> None:
        """Each unload has a next load in its pool, whose modules must hold all stays and pauses."""
        model = self.model
        rows = model.turns = pyo.ConstraintList()
        for n in self._stays:
            rows.add(
                sum(
                    model.follows[transition]
                    for transition in self._successions
                    if transition[0] == n + 1
                )
                == 1
            )
            rows.add(
                sum(
                    model.follows[transition]
                    for transition in self._successions
                    if transition[1] == n
                )
                == 1
            )
        for unload, load in self._successions:
            follows, soon = model.follows[unload, load], model.follows_soon[unload, load]
            pause = model.pause[unload]
            error = pause - (model.phase[load] - model.phase[unload] + model.pause_height[unload])
            rows.add(error <= (self._most + 1) * (1 - follows))
            rows.add(-error <= (self._most + 1) * (1 - follows))
            rows.add(soon <= follows)
            rows.add(pause >= follows - soon)
            rows.add(pause <= 1 + self._most * (1 - soon))
            for module in sorted(self._pools_of(unload)):
                leaves = self._takes(unload, module=module) - self._takes(load, module=module)
                rows.add(follows + leaves <= 1)
        for module, pool in self._pools.items():
            uses = [
                self._if(
                    rows, self._length(n) + model.pause[n + 1], 1 - self._takes(n, module=module)
                )
                for n in self._stays
                if module in self._pools_of(n)
            ]
            if uses:
                rows.add(sum(uses) <= len(pool))

    def _pauses(self) -> None:
        """A module stands empty from the end of an unload, for a clean or for another recipe."""
        model, physics = self.model, self._physics
        rows = model.vacancy = pyo.ConstraintList()
        for unload, pause in model.pause.items():
            changes_recipe = sum(
                model.follows[first, load]
                for first, load in self._successions
                if first == unload and physics.changes_recipe(self.tasks[load], self.tasks[unload])
            )
            clean_after = physics.clean_after(self.tasks[unload])
            for action in self.options[unload]:
                handling, otherwise = physics.handling(action), 1 - self._is(unload, action)
                clean, switch = physics.clean(action.module), physics.switch(action.module)
                self._at_least(rows, pause, handling + clean_after, otherwise)
                self._at_least(rows, pause, handling + clean, otherwise + 1 - model.cleans[unload])
                self._at_least(rows, pause, handling + switch, otherwise + 1 - changes_recipe)

    def _cleaning(self) -> None:
        """A module's count of wafers grows with each pause that has no clean."""
        model, size = self.model, len(self._stays)
        model.taken = pyo.Var(self._stays, bounds=(1, size))
        rows = model.cleaning = pyo.ConstraintList()
        for unload, load in self._successions:
            for module in filter(self._physics.clean, sorted(self._pools_of(load))):
                elsewhere = 1 - self._takes(load, module=module)
                waiver = elsewhere + 1 - model.follows[unload, load] + model.cleans[unload]
                rows.add(model.taken[load] >= model.taken[unload - 1] + 1 - size * waiver)
                every = self._physics.clean_every(module)
                rows.add(model.taken[load] <= every + size * elsewhere)

    def _loadlocks(self) -> None:
        rows = self.model.loadlock = pyo.ConstraintList()
        for loadlock, (one, two) in product(self.instance.loadlocks, permutations(self._all, 2)):
            for first, second in product(self.options[one], self.options[two]):
                if first.robot != second.robot and {first.module, second.module} <= {
                    *loadlock.slots
                }:
                    transition = self._physics.transition(first.module, first.robot, second.robot)
                    otherwise = 2 - self._is(one, first) - self._is(two, second)
                    ticks = self._physics.handling(first) + transition
                    self._at_least(rows, self._forward(one, two), ticks, otherwise)

    def _symmetries(self) -> None:
        """The period starts with the first action, and wafers of a type start in their order."""
        model = self.model
        model.phase[0].setub(0)
        for other in self._all[1:]:
            model.precedes[0, other].setlb(1)
        releases = [n for n in self._all if self.tasks[n].operation.is_release]
        for one, two in pairwise(releases):
            if self.tasks[one].type == self.tasks[two].type:
                model.precedes[one, two].setlb(1)

    def _total_work(self) -> None:
        """Cuts: what only one robot can do must fit into a period, and onto its arms."""
        physics = self._physics
        rows = self.model.total_work = pyo.ConstraintList()
        for robot, described in enumerate(self.instance.robots):
            own = [n for n in self._all if self._robots_of(n) == {robot}]
            busy = {}
            for one in own:
                # With one arm, loads and unloads alternate.
                is_load, others = self.tasks[one].operation.is_load, set(self._all) - {one}
                if described.arms == 1:
                    others = set(self._transfers) if is_load else {one + 1}
                busy[one] = min(
                    physics.handling(first) + physics.move(first, second._replace(module=module))
                    for two in others
                    for first, second, _ in self._on_one_robot(one, two)
                    for module in self._pools[second.module][:2]
                )
            if transfers := [n for n in self._transfers if n in busy and n + 1 in busy]:
                rows.add(self._share(sum(busy.values())) <= 1)
                held = sum(self._length(n) + self._share(busy[n + 1]) for n in transfers)
                rows.add(held <= described.arms)
