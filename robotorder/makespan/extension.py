"""From the order of a sample to that of a long lot, by repeating its best stretch."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from robotorder.kernels.arrays import NONE, Ints, Small
from robotorder.makespan.lot import Lot
from robotorder.makespan.strategy import Found
from robotorder.states.layout import KIND, MODULE, PLACE, States, copy_of, latest_start
from robotorder.states.orders import followed
from robotorder.states.tables import NEVER, UNLOAD


class _Stretch(NamedTuple):
    """Actions of the sample's schedule, after which the same places hold the same stages."""

    first: int
    end: int
    wafers: Ints
    """[type]: those that it releases."""
    time: float


class Extender:
    def __init__(self, lot: Lot) -> None:
        tool, demands = lot.tool, lot.demands
        self._lot, self._tool, sources = lot, tool, tool.first_stage[:-1]
        loads = [work[sources, UNLOAD] for work in demands.work]
        for modules, stages in zip(demands.group_modules, demands.group_stages, strict=True):
            own = stages[stages != NONE]
            work = np.bincount(tool.type_of[own], demands.occupancy[own], len(sources))
            loads.append(work / np.count_nonzero(modules != NONE))
        self._loads = np.array(loads)
        """By robot or group of modules, its time for one wafer of each type."""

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
        return Found(whole, found.makespan, 0)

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
        pace = (found.makespan - self._now(state)) / self._workload(wafers)
        stretches, released = self._stretches(sample, found.actions)

        def repeats(stretch: _Stretch) -> int:
            room = left - released[stretch.first] - spare
            used = stretch.wafers > 0
            if self._tool.in_order and np.count_nonzero(used) > 1:
                return 0
            return int((room[used] // stretch.wafers[used]).min())

        def estimate(stretch: _Stretch) -> float:
            """About how long the whole lot would take, apart from its start-up."""
            rest = left - repeats(stretch) * stretch.wafers
            return repeats(stretch) * stretch.time + pace * self._workload(rest)

        likely = sorted((each for each in stretches if repeats(each) > 0), key=estimate)
        tried = _varied(likely)[: self._lot.tuning.stretches_tried]
        timed = (self._in_steady_state(sample, found.actions, each) for each in tried)
        for stretch in sorted(filter(None, timed), key=estimate):
            body = np.tile(found.actions[stretch.first : stretch.end], (repeats(stretch), 1))
            yield np.concatenate([found.actions[: stretch.first], body])
        yield found.actions

    def _stretches(self, sample: States, actions: Small) -> tuple[list[_Stretch], dict[int, Ints]]:
        """They begin and end before a release. Also gives the wafers that are released by then."""
        tool, state = self._tool, copy_of(self._tool, sample)
        is_release = (actions[:, KIND] == UNLOAD) & (actions[:, PLACE] == tool.source)
        seen: dict[bytes, list[tuple[int, int]]] = {}
        released: dict[int, Ints] = {}
        stretches: dict[int, _Stretch] = {}
        done = 0
        for end in [*np.flatnonzero(is_release).tolist(), len(actions)]:
            self._follow(state, actions[done:end].copy())
            done, now, released[end] = (
                end,
                self._now(state),
                (sample.left[0] - state.left[0]).astype(np.int64),
            )
            wafers = np.maximum(state.inside[0], NONE), state.held[0], state.rank[0]
            earlier = seen.setdefault(b"".join(each.tobytes() for each in wafers), [])
            for first, then in earlier:
                stretch = _Stretch(first, end, released[end] - released[first], now - then)
                stretches.setdefault(hash(actions[first:end, :MODULE].tobytes()), stretch)
            earlier.append((end, now))
        return list(stretches.values()), released

    def _in_steady_state(
        self, sample: States, actions: Small, stretch: _Stretch
    ) -> _Stretch | None:
        """With its time once it has often been repeated, or None if it cannot be."""
        state, repeats = (
            copy_of(self._tool, sample),
            -(-2 * self._lot.sample_size // int(stretch.wafers.sum())),
        )
        body = np.tile(actions[stretch.first : stretch.end], (repeats, 1))
        if not self._follow(state, np.concatenate([actions[: stretch.first], body])):
            return None
        warm = self._now(state)
        return (
            stretch._replace(time=(self._now(state) - warm) / repeats)
            if self._follow(state, body)
            else None
        )

    def _workload(self, wafers: Ints) -> float:
        return float((self._loads @ wafers).max())

    def _follow(self, state: States, actions: Small) -> bool:
        return followed(self._tool, state, actions, self._lot.clock) < NEVER

    def _now(self, state: States) -> int:
        return latest_start(self._tool, state)


def _varied(stretches: list[_Stretch]) -> list[_Stretch]:
    """At most two for the same wafers. A quick one may be a lucky start."""
    counts: dict[bytes, int] = {}
    chosen = []
    for stretch in stretches:
        counts[stretch.wafers.tobytes()] = counts.get(stretch.wafers.tobytes(), 0) + 1
        if counts[stretch.wafers.tobytes()] <= 2:
            chosen.append(stretch)
    return chosen
