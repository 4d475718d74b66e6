"""The stretches of a lot's order that leave the tool as they found it, and so can be repeated."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from operator import sub
from typing import NamedTuple


class Moment(NamedTuple):
    """Just before a release, or at the end of the order."""

    position: int
    state: Hashable
    """All that must be the same for a repetition, such as where the wafers are."""
    released: Sequence[int]
    """By type: the wafers so far."""
    times: Sequence[float]
    """Those by which a stretch is measured. Equal states have theirs in the same order."""


class Stretch(NamedTuple):
    first: int
    end: int
    mix: tuple[int, ...]
    """By type: the wafers that it releases."""
    time: float
    """The most by which any of the `times` is later at its end."""


def repeating_stretches(moments: Iterable[Moment]) -> Iterator[Stretch]:
    """From each moment to every later one with the same state, by their ends."""
    with_state: dict[Hashable, list[Moment]] = defaultdict(list)
    for end in moments:
        for first in with_state[end.state]:
            mix = tuple(map(sub, end.released, first.released))
            yield Stretch(first.position, end.position, mix, max(map(sub, end.times, first.times)))
        with_state[end.state].append(end)
