"""What a certificate says. docs/background/certificates.md explains it with an example."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from itertools import chain
from typing import NamedTuple

Group = tuple[int, ...]
"""Types whose wafers are counted together, by their positions in `Instance.types`."""


class Milestone(NamedTuple):
    """The moment at which an action starts for the `ordinal`-th time, whichever wafer that is."""

    group: Group
    position: int
    """On the route: 0 is the unload at the source, 1 the first load, 2 the unload after that."""
    ordinal: int
    """From 1. A wafer that is in the tool at time 0 counts for the actions that it has had."""

    @property
    def onward(self) -> Milestone:
        """The same ordinal, at the next action of the route."""
        return Milestone(self.group, self.position + 1, self.ordinal)


Link = tuple[Milestone, Milestone]
Weighted = tuple[tuple[int, Link], ...]
"""Each after its weight, which is not negative."""


class Split(NamedTuple):
    """Every schedule keeps one of the two links. `cases` deal with those that keep the first."""

    supposed: Link
    otherwise: Link
    cases: Cases


class Cases(NamedTuple):
    splits: tuple[Split, ...]
    path: tuple[Milestone, ...]
    """It deals with the schedules that are left, which keep the `otherwise` of each split."""

    def milestones(self) -> Iterator[Milestone]:
        yield from self.path
        for supposed, otherwise, cases in self.splits:
            yield from chain(supposed, otherwise, cases.milestones())


class Queues(NamedTuple):
    links: Weighted
    rooms: tuple[Weighted, ...]
    """Each has intervals, from one milestone to another, of which only so many can overlap."""

    def milestones(self) -> Iterator[Milestone]:
        return (each for _, link in chain(self.links, *self.rooms) for each in link)


class Certificate(NamedTuple):
    links: tuple[Link, ...] = ()
    """For each, the checker works out the least time from the first milestone to the second."""
    work: tuple[Link, ...] = ()
    """Each spans some stays, or some transfers. They compete for their modules, or for `robot`."""
    robot: int | None = None
    potentials: tuple[Fraction, ...] = ()
    """Seconds for each of the robot's states. They are the duals of an LP, but any will do."""
    queues: Queues | None = None
    cases: Cases | None = None
