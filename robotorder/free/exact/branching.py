"""The exact search of a small mix: over pools and robots, then turns and cleans, then orders."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations_with_replacement

import numpy as np

from robotorder.clock import Clock
from robotorder.free.draft import Sketch, choices, may_follow
from robotorder.free.exact import pesp
from robotorder.free.exact.relaxation import Band, Relaxation
from robotorder.free.exact.rotations import Rotas, all_rotas, is_always_cleaned, leaves_a_choice
from robotorder.rulebook import Pool, Rulebook
from robotorder.timing.order import Action, Span

_STEPS_FOR_A_PAIR_OF_ACTIONS = 4_000
_STEPS_FOR_AN_ARC = 1_000
"""What Python takes to state a problem."""
_STEPS_AT_A_TIME = 3_000_000


class Branching:
    def __init__(
        self, rules: Rulebook, types: Sequence[int], rng: np.random.Generator, clock: Clock
    ) -> None:
        self._rules, self._rng, self._clock = rules, rng, clock
        of_type = {index: choices(rules, index, clock) for index in set(types)}
        self._choices = [
            [action._replace(wafer=wafer) for action in actions]
            for wafer, index in enumerate(types)
            for actions in of_type[index]
        ]
        self._blame = 1 + rng.random((len(self._choices),) * 2)

    def sketches(self, band: Band) -> Iterator[Sketch | int]:
        """Every order that can run within the band and some that cannot, among the steps taken."""
        for actions in self._plans([]):
            yield _STEPS_FOR_A_PAIR_OF_ACTIONS * len(actions) ** 2
            relaxation = Relaxation(self._rules, actions, band)
            if relaxation.lags is not None:
                loads = relaxation.loads
                pools = [p for p in loads if leaves_a_choice(self._rules, actions, loads[p])]
                yield from self._refined(relaxation, {}, pools)

    def _plans(self, chosen: list[Action]) -> Iterator[list[Action]]:
        """Every way to give the other actions their pools and robots, in a random order."""
        if len(chosen) == len(self._choices):
            yield chosen
            return
        options = self._choices[len(chosen)]
        for number in self._rng.permutation(len(options)):
            action = options[number]
            if action.stop.is_release or may_follow(chosen[-1], action):
                yield from self._plans([*chosen, action])

    def _refined(
        self, relaxation: Relaxation, turns: dict[Pool, Rotas], pools: list[Pool]
    ) -> Iterator[Sketch | int]:
        """Try the turns of the next pool only if there is a solution without them."""
        problem = relaxation.problem(turns)
        yield _STEPS_FOR_AN_ARC * len(problem.arcs)
        assert relaxation.lags is not None
        tree, depth = pesp.new_tree(problem, relaxation.lags, self._blame, self._clock), 0
        while depth >= 0:
            is_solved, depth, steps = pesp.advance(problem, tree, depth, _STEPS_AT_A_TIME)
            self._clock.check()
            yield steps
            if depth == len(tree.lags) - 1:
                tree = pesp.deepened(tree)
            if is_solved and not pools:
                yield from self._completed(relaxation, turns, tree.starts.tolist())
            elif is_solved:
                pool, *others = pools
                for rotas in all_rotas(self._rules, pool, relaxation.loads[pool]):
                    yield from self._refined(relaxation, turns | {pool: rotas}, others)
                return

    def _completed(
        self, relaxation: Relaxation, turns: Mapping[Pool, Rotas], starts: list[int]
    ) -> Iterator[Sketch]:
        cleans = {
            load + 1
            for pool, loads in relaxation.loads.items()
            if is_always_cleaned(self._rules, pool, loads)
            for load in loads
        }
        pools = []
        for pool, rotas in turns.items():
            pauses = []
            for turn in (turn for rota in rotas for turn in rota):
                lacking = starts[turn.unload] + relaxation.pause(turn) - starts[turn.load]
                pauses.append(Span(turn.unload, turn.load, -(-lacking // pesp.CIRCLE)))
                cleans |= {turn.unload} if turn.cleans else set()
            pools.append((len(pool), pauses))
        for pauses in _with_spare_modules(pools):
            yield Sketch(relaxation.actions, starts, pesp.CIRCLE, cleans, pauses)


def _with_spare_modules(pools: Sequence[tuple[int, list[Span]]]) -> Iterator[list[Span]]:
    """Each pool has its modules and its pauses. A spare one makes a pause a period longer."""
    if not pools:
        yield []
        return
    (modules, pauses), *others = pools
    spare = modules - sum(pause.laps for pause in pauses)
    for takers in combinations_with_replacement([None, *pauses], spare):
        longer = [pause._replace(laps=pause.laps + takers.count(pause)) for pause in pauses]
        yield from (longer + rest for rest in _with_spare_modules(others))
