"""The exact search of a small mix: over pools and robots, rotations and cleans, and then orders."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, combinations_with_replacement

import numpy as np

from robotorder.clock import Clock
from robotorder.free.draft import Draft, choices, may_follow
from robotorder.free.exact import pesp
from robotorder.free.exact.relaxation import PeriodRange, Relaxation
from robotorder.free.exact.rotations import (
    Rotations,
    all_rotations,
    is_always_cleaned,
    leaves_a_choice,
)
from robotorder.free.tuning import FreeTuning
from robotorder.rulebook import Rulebook
from robotorder.timing.order import Span
from wafertool.model.actions import Pool, Task

_WORK_FOR_A_PAIR_OF_ACTIONS = 4_000
_WORK_FOR_AN_ARC = 1_000
"""What Python takes to state a problem."""
_WORK_AT_A_TIME = 3_000_000


class Branching:
    def __init__(
        self,
        rules: Rulebook,
        types: Sequence[int],
        rng: np.random.Generator,
        clock: Clock,
        tuning: FreeTuning,
    ) -> None:
        self._rules, self._rng, self._clock, self._tuning = rules, rng, clock, tuning
        of_type = {index: choices(rules, index, clock) for index in set(types)}
        self._choices = [
            [task._replace(wafer=wafer) for task in tasks]
            for wafer, index in enumerate(types)
            for tasks in of_type[index]
        ]
        self._weights = 1 + rng.random((len(self._choices),) * 2)

    def drafts(self, periods: PeriodRange) -> Iterator[Draft | int]:
        """Every order that can run within the range and some that cannot, among the work done."""
        for tasks in self._plans([]):
            yield _WORK_FOR_A_PAIR_OF_ACTIONS * len(tasks) ** 2
            relaxation = Relaxation(self._rules, tasks, periods, self._tuning.most_for_cuts)
            if relaxation.lags is not None:
                loads = relaxation.loads
                pools = [p for p in loads if leaves_a_choice(self._rules, tasks, loads[p])]
                yield from self._refined(relaxation, {}, pools)

    def _plans(self, chosen: list[Task]) -> Iterator[list[Task]]:
        """Every way to give the other actions their pools and robots, in a random order."""
        if len(chosen) == len(self._choices):
            yield chosen
            return
        options = self._choices[len(chosen)]
        for number in self._rng.permutation(len(options)):
            task = options[number]
            if task.operation.is_release or may_follow(chosen[-1], task):
                yield from self._plans([*chosen, task])

    def _refined(
        self, relaxation: Relaxation, fixed: dict[Pool, Rotations], pools: list[Pool]
    ) -> Iterator[Draft | int]:
        """Try the rotations of the next pool only if there is a solution without them."""
        problem = relaxation.problem(fixed)
        yield _WORK_FOR_AN_ARC * len(problem.arcs)
        assert relaxation.lags is not None
        tree, depth = pesp.new_tree(problem, relaxation.lags, self._weights, self._clock), 0
        while depth >= 0:
            is_solved, depth, work = pesp.advance(problem, tree, depth, _WORK_AT_A_TIME)
            self._clock.check()
            yield work
            if depth == len(tree.lags) - 1:
                tree = pesp.deepened(tree)
            if is_solved and not pools:
                yield from self._completed(relaxation, fixed, tree.starts.tolist())
            elif is_solved:
                pool, *others = pools
                for rotations in all_rotations(self._rules, pool, relaxation.loads[pool]):
                    yield from self._refined(relaxation, fixed | {pool: rotations}, others)
                return

    def _completed(
        self, relaxation: Relaxation, fixed: Mapping[Pool, Rotations], starts: list[int]
    ) -> Iterator[Draft]:
        cleans = {
            load + 1
            for pool, loads in relaxation.loads.items()
            if is_always_cleaned(self._rules, pool, loads)
            for load in loads
        }
        pools = []
        for pool, rotations in fixed.items():
            pauses = []
            for succession in chain.from_iterable(rotations):
                unload, load, is_cleaned = succession
                lacking = starts[unload] + relaxation.pause(succession) - starts[load]
                pauses.append(Span(unload, load, -(-lacking // pesp.PERIOD)))
                cleans |= {unload} if is_cleaned else set()
            pools.append((len(pool), pauses))
        for pauses in _with_spare_modules(pools):
            yield Draft(relaxation.tasks, starts, pesp.PERIOD, cleans, pauses)


def _with_spare_modules(pools: Sequence[tuple[int, list[Span]]]) -> Iterator[list[Span]]:
    """Each pool has its modules and its pauses. A spare one makes a pause a period longer."""
    if not pools:
        yield []
        return
    (modules, pauses), *others = pools
    spare = modules - sum(pause.height for pause in pauses)
    for takers in combinations_with_replacement([None, *pauses], spare):
        longer = [pause._replace(height=pause.height + takers.count(pause)) for pause in pauses]
        yield from (longer + rest for rest in _with_spare_modules(others))
