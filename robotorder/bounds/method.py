"""Tries the longest path, each set of modules and each robot, and keeps the best certificate."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress
from fractions import Fraction
from itertools import chain, combinations, groupby

from robotorder.bounds.cases import MOST_ACTIONS, refute
from robotorder.bounds.paths import Paths
from robotorder.bounds.potentials import best_potentials
from robotorder.bounds.programs import SolveProgram
from robotorder.bounds.queues import best_queues
from robotorder.bounds.windows import best_window
from robotorder.clock import Clock, OutOfTimeError
from wafertool.bounds.certificate import Certificate, Group, Milestone
from wafertool.bounds.checker import Checker
from wafertool.bounds.legs import Transfer
from wafertool.bounds.reasons import Certified, certified
from wafertool.bounds.robots import costs_of
from wafertool.model.instance import Instance
from wafertool.results.bottleneck import Parts, chains
from wafertool.schedules.events import actions_in_lot

_MOST_SETS_PAIRED = 12
_MOST_ACTIONS_OF_QUEUES = 1500
_NEAR = Fraction(1, 4)
"""A window may add about this share to the bound of a robot's whole work."""

_Works = Mapping[tuple[Group, int], float]
"""About what one leg takes, by its group and position."""


class Certifier:
    """It has a certificate from the start, and `improve` and `refute` look for better ones."""

    def __init__(self, instance: Instance) -> None:
        self._checker = checker = Checker(instance)
        self._instance, self._legs, self._wafers = checker.instance, checker.legs, checker.wafers
        self._paths: Paths | None = None
        """The last that were found."""
        self._potentials: dict[int, tuple[Fraction, ...]] = {}
        self._by_parts: dict[Parts, Fraction] = {}
        self._least_tried: Fraction | float = math.inf
        last = Milestone((0,), self._instance.types[0].actions - 1, self._wafers.count((0,)))
        self._certificate = Certificate(((last, last),))
        self.bound = checker.check(self._certificate).bound

    @property
    def best(self) -> Certified:
        return certified(self._checker, self._certificate)

    @property
    def by_parts(self) -> tuple[tuple[Parts, Fraction], ...]:
        """The bound from the work of each set of modules and of each robot, in falling order."""
        return tuple(sorted(self._by_parts.items(), key=lambda pair: -pair[1]))

    def improve(self, solve: SolveProgram, clock: Clock) -> Certifier:
        """By sums alone. If time runs out, it keeps what it has."""
        module_sets = self._module_sets()
        with suppress(OutOfTimeError):
            for groups in self._groupings():
                self._paths = paths = Paths(self._checker, groups, clock)
                self._offer(Certificate(paths.longest()))
                for modules in module_sets:
                    clock.check()
                    works = self._stays_in(paths, modules)
                    self._offer_work(paths, works, Parts("module", modules))
                for robot in range(len(self._instance.robots)):
                    clock.check()
                    self._try_robot(paths, robot, solve, clock)
            self._try_queues(paths, solve, clock)
        return self

    def refute(self, makespan: Fraction, clock: Clock) -> None:
        """Look for cases which show that no schedule is shorter."""
        is_small = actions_in_lot(self._instance) <= MOST_ACTIONS
        if is_small and self._paths and self.bound < makespan < self._least_tried:
            self._least_tried = makespan
            ticks = self._instance.ticks.of(makespan)
            if cases := refute(self._checker.links, self._paths, ticks, clock):
                self._offer(self._certificate._replace(cases=cases))

    def _offer(self, certificate: Certificate) -> Fraction:
        """Give its bound."""
        bound = self._checker.check(certificate).bound
        if bound > self.bound:
            self._certificate, self.bound = certificate, bound
        return bound

    def _groupings(self) -> Iterator[list[Group]]:
        """Those types together that visit the same modules, and then each type alone."""
        stations, indices = self._instance.stations.of_step, range(len(self._instance.types))
        ordered = indices if self._instance.in_order else sorted(indices, key=stations.__getitem__)
        alike = [tuple(group) for _, group in groupby(ordered, stations.__getitem__)]
        if len(alike) < len(indices):
            yield alike
        yield [(index,) for index in indices]

    def _module_sets(self) -> list[tuple[str, ...]]:
        """Each step's modules, and unions of those that overlap."""
        _, *sets = self._instance.stations.modules
        pairs = combinations(sets, 2) if len(sets) <= _MOST_SETS_PAIRED else ()
        unions = [(*one, *two) for one, two in pairs if not set(one).isdisjoint(two)]
        unions += (joined.names for joined in chains(Parts("module", each) for each in sets))
        distinct = {frozenset(each): tuple(dict.fromkeys(each)) for each in [*unions, *sets]}
        return list(distinct.values())

    def _stays_in(self, paths: Paths, modules: tuple[str, ...]) -> _Works:
        legs = self._legs
        stays = [
            (group, 2 * number + 1)
            for group in paths.columns
            for number, (_, targets) in enumerate(legs.transfers[group[0]][:-1])
            if targets.issubset(modules)
        ]
        loads = frozenset().union(*(legs.actions(group, position) for group, position in stays))
        unloads = frozenset().union(*(legs.actions(group, at + 1) for group, at in stays))
        served = [(index, position) for group, position in stays for index in group]
        changeover = min(legs.after_a_stay(name, unloads, loads, served) for name in modules)
        return {
            (group, position): (min(legs.least(n, position) for n in group) + changeover)
            / len(modules)
            for group, position in stays
        }

    def _try_robot(self, paths: Paths, robot: int, solve: SolveProgram, clock: Clock) -> None:
        legs, counts = self._legs, Counter[Transfer]()
        for wafer_type, route in zip(self._instance.types, legs.transfers, strict=True):
            for transfer in route:
                if {unload.robot for unload, _ in legs.ways(transfer)} == {robot}:
                    counts[transfer] += wafer_type.quantity
        parts = Parts("robot", (self._instance.robots[robot].name,))
        times = legs.rules.robots[robot]

        def offer(potentials: tuple[Fraction, ...]) -> None:
            costs, _ = costs_of(legs, robot, potentials)
            works = {
                (group, 2 * number): float(costs[transfer])
                for group in paths.columns
                for number, transfer in enumerate(legs.transfers[group[0]])
                if transfer in counts
            }
            self._offer_work(paths, works, parts, robot, potentials)

        offer(())
        # Potentials gain only where the moves differ, and at most that difference for each action.
        moves = [times.move, *times.travel.values(), *[times.within_swap] * (times.arms == 2)]
        gain = legs.rules.seconds(2 * counts.total() * (max(moves) - min(moves)))
        if counts and gain and self._by_parts.get(parts, 0) + gain > (1 - _NEAR) * self.bound:
            if robot not in self._potentials:
                self._potentials[robot] = best_potentials(legs, robot, counts, solve, clock)
            offer(self._potentials[robot])

    def _try_queues(self, alone: Paths, solve: SolveProgram, clock: Clock) -> None:
        """Where types in order visit different modules, so that one may pass another."""
        instance = self._instance
        is_small = actions_in_lot(instance) <= _MOST_ACTIONS_OF_QUEUES
        if is_small and instance.in_order and len(set(instance.stations.of_step)) > 1:
            queues = best_queues(self._checker.links, alone, solve, clock)
            self._offer(self._certificate._replace(queues=queues))

    def _offer_work(
        self,
        paths: Paths,
        works: _Works,
        parts: Parts,
        robot: int | None = None,
        potentials: tuple[Fraction, ...] = (),
    ) -> None:
        columns = [paths.columns[group][position] for group, position in works]
        whole = tuple((column[0], column[-1].onward) for column in columns if column)
        for spans in dict.fromkeys([whole, best_window(paths, works)]) if whole else ():
            starts, ends = zip(*map(self._checker.outermost, spans), strict=True)
            links = paths.links(chain(*starts), chain(*ends))
            bound = self._offer(Certificate(links, spans, robot, potentials))
            if spans == whole:  # A window's head and tail may come from the work of others.
                self._by_parts[parts] = max(bound, self._by_parts.get(parts, bound))
