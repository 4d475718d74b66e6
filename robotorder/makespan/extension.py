"""From the order of a sample to that of a long lot, by repeating its best stretch."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from itertools import islice

import numpy as np

from robotorder.kernels.arrays import NONE, Small
from robotorder.makespan.lot import Lot
from robotorder.makespan.strategy import Found
from robotorder.states.layout import KIND, MODULE, PLACE, States, copy_of, latest_start
from robotorder.states.orders import followed
from robotorder.states.tables import NEVER, UNLOAD
from robotorder.stretches import Moment, Stretch, repeating_stretches


class Extender:
    def __init__(self, lot: Lot) -> None:
        self._lot, self._tool = lot, lot.tool

    def extend(self, of_sample: Found, to_the_end: Callable[[States], Found]) -> Found:
        """The whole lot, given a schedule for its sample.

        Where a stretch uses up some types sooner than others, a sample of the rest is searched.
        """
        state, found, parts = self._lot.start, of_sample, []
        while found.actions is not None and (sample := self._sampled(state)):
            for actions in self._plans(state, sample, found):
                trial = copy_of(self._tool, state)
                if self._follow(trial, actions):
                    state = trial
                    parts.append(actions)
                    break
            found = to_the_end(self._sampled(state) or state)
        whole = None if found.actions is None else np.concatenate([*parts, found.actions])
        return Found(whole, found.value, 0)

    def _sampled(self, state: States) -> States | None:
        """The state with only a sample left in the source, or None if it has no more than that."""
        sample = copy_of(self._tool, state)
        sample.left[0] = self._lot.sample_of(state.left[0].astype(np.int64))
        return sample if sample.left[0].sum() < state.left[0].sum() else None

    def _plans(self, state: States, sample: States, found: Found) -> Iterator[Small]:
        """The actions to do next, the most promising first. The last is the whole sample, once."""
        assert found.actions is not None
        left, wafers = state.left[0].astype(np.int64), sample.left[0].astype(np.int64)
        # These are for the last search, which may then close down at its best.
        spare = np.maximum(1, wafers // 5)
        pace = (found.value - self._now(state)) / self._lot.workload(wafers)
        moments = list(self._moments(sample, found.actions))
        released = {moment.position: moment.released for moment in moments}
        stretches = _distinct(repeating_stretches(moments), found.actions)

        def repeats(stretch: Stretch) -> int:
            room = left - released[stretch.first] - spare
            used = np.array(stretch.mix) > 0
            if self._tool.in_order and np.count_nonzero(used) > 1:
                return 0
            return int((room[used] // np.array(stretch.mix)[used]).min())

        def estimate(stretch: Stretch) -> float:
            """About how long the whole lot would take, apart from its start-up."""
            rest = left - repeats(stretch) * np.array(stretch.mix)
            return repeats(stretch) * stretch.time + pace * self._lot.workload(rest)

        likely = sorted((stretch for stretch in stretches if repeats(stretch) > 0), key=estimate)
        tried = islice(_varied(likely), self._lot.tuning.stretches_tried)
        timed = (self._in_steady_state(sample, found.actions, stretch) for stretch in tried)
        for stretch in sorted(filter(None, timed), key=estimate):
            body = np.tile(found.actions[stretch.first : stretch.end], (repeats(stretch), 1))
            yield np.concatenate([found.actions[: stretch.first], body])
        yield found.actions

    def _moments(self, sample: States, actions: Small) -> Iterator[Moment]:
        """Cleans do not count in their states, since `followed` adds those that fall due."""
        tool, state, done = self._tool, copy_of(self._tool, sample), 0
        is_release = (actions[:, KIND] == UNLOAD) & (actions[:, PLACE] == tool.source)
        for position in [*np.flatnonzero(is_release).tolist(), len(actions)]:
            self._follow(state, actions[done:position].copy())
            wafers = np.maximum(state.inside[0], NONE), state.held[0], state.rank[0]
            places = b"".join(array.tobytes() for array in wafers)
            released, done = (sample.left[0] - state.left[0]).tolist(), position
            yield Moment(position, places, released, [self._now(state)])

    def _in_steady_state(self, sample: States, actions: Small, stretch: Stretch) -> Stretch | None:
        """With its time once it has often been repeated, or None if it cannot be."""
        state = copy_of(self._tool, sample)
        repeats = math.ceil(2 * self._lot.sample_size / sum(stretch.mix))
        body = np.tile(actions[stretch.first : stretch.end], (repeats, 1))
        if not self._follow(state, np.concatenate([actions[: stretch.first], body])):
            return None
        warm = self._now(state)
        if not self._follow(state, body):
            return None
        return stretch._replace(time=(self._now(state) - warm) / repeats)

    def _follow(self, state: States, actions: Small) -> bool:
        return followed(self._tool, state, actions, self._lot.clock) < NEVER

    def _now(self, state: States) -> int:
        return latest_start(self._tool, state)


def _distinct(stretches: Iterable[Stretch], actions: Small) -> Iterable[Stretch]:
    """Of those with the same actions, the first."""
    firsts: dict[int, Stretch] = {}
    for stretch in stretches:
        firsts.setdefault(hash(actions[stretch.first : stretch.end, :MODULE].tobytes()), stretch)
    return firsts.values()


def _varied(stretches: Iterable[Stretch]) -> Iterator[Stretch]:
    """At most two of a mix. A quick one may be a lucky start."""
    counts: Counter[tuple[int, ...]] = Counter()
    for stretch in stretches:
        counts[stretch.mix] += 1
        if counts[stretch.mix] <= 2:
            yield stretch
