"""Works out the bound of a certificate, from the instance alone and in exact arithmetic.

A milestone has a *head*, before which it cannot come, and a *tail*, which the lot still needs after
it. Each link passes a head forwards and a tail backwards. No makespan is less than a milestone's
head and tail together, nor than the head, the time and the tail of the certificate's work.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import accumulate, chain, pairwise
from typing import NamedTuple

from wafertool.bounds.cases import bound_by_cases
from wafertool.bounds.certificate import Certificate, Group, Link, Milestone
from wafertool.bounds.links import Links, Reasoned
from wafertool.bounds.modules import Work, of_modules
from wafertool.bounds.queues import bound_by_queues
from wafertool.bounds.robots import of_robot
from wafertool.errors import InputError, TooLargeError
from wafertool.limits import CERTIFIED_WAYS, SEARCHED_PLACES
from wafertool.model.instance import Instance


class Sum(NamedTuple):
    """A head, then either links in a row or some work, and then a tail. Times are ticks."""

    ticks: int
    head: int
    links: Sequence[Reasoned] = ()
    work: Work | None = None


class Proof(NamedTuple):
    bound: Fraction
    """In seconds."""
    sum: Sum
    raised_by: str
    """The part of the certificate that shows more than the sum, if any."""


class _Path(NamedTuple):
    """A head or a tail, with the link that it came by."""

    ticks: int
    link: Reasoned | None = None
    rest: _Path | None = None

    def links(self) -> Iterator[Reasoned]:
        path = self
        while path.link and path.rest:
            yield path.link
            path = path.rest


def require_checkable(instance: Instance) -> None:
    if sum(map(len, instance.reaches)) > SEARCHED_PLACES:
        raise TooLargeError(
            f"certificate: the robots reach over {SEARCHED_PLACES} places, the limit"
        )
    steps = (pair for wafer_type in instance.types for pair in pairwise(wafer_type.route))
    if sum(len(one.modules) * len(two.modules) for one, two in steps) > CERTIFIED_WAYS:
        ways = f"over {CERTIFIED_WAYS:,} ways from a module to the next"
        raise TooLargeError(f"certificate: the routes have {ways}, the limit")


class Checker:
    def __init__(self, instance: Instance) -> None:
        require_checkable(instance)
        self.instance, self.links = instance, Links(instance)
        self.legs, self.wafers = self.links.legs, self.links.wafers

    def check(self, certificate: Certificate) -> Proof:
        """It refuses a certificate with a milestone or an argument that does not fit the tool."""
        self._require_fit(set(chain(*certificate.links, *certificate.work)))
        for part in certificate.queues, certificate.cases:
            self._require_fit(set(part.milestones() if part else ()))
        self._require_work(certificate.work, certificate.robot)
        outermost = list(map(self.outermost, certificate.work))
        ends = list(chain(*certificate.links, *chain(*outermost)))
        if not ends:
            raise InputError("has no links and no work")
        heads = {each: _Path(self.wafers.head(each)) for each in ends}
        tails = {each: _Path(self.wafers.tail(each)) for each in ends}
        links = [self.links.reasoned(*link) for link in certificate.links]
        for link in links:
            if (head := heads[link.first].ticks + link.ticks) > heads[link.second].ticks:
                heads[link.second] = _Path(head, link, heads[link.first])
        for link in reversed(links):
            if (tail := link.ticks + tails[link.second].ticks) > tails[link.first].ticks:
                tails[link.first] = _Path(tail, link, tails[link.second])
        if certificate.work:
            best = self._of_work(certificate, heads, tails)
        else:
            critical = max(ends, key=lambda each: heads[each].ticks + tails[each].ticks)
            path = [*reversed([*heads[critical].links()]), *tails[critical].links()]
            head = self.wafers.head(path[0].first if path else critical)
            best = Sum(heads[critical].ticks + tails[critical].ticks, head, path)
        ticks, raised_by = best.ticks, ""
        if certificate.queues and (more := bound_by_queues(self.links, certificate.queues)) > ticks:
            ticks, raised_by = more, "queues"
        # If every case is impossible then so is the lot, and the sum is as true as any bound.
        by_cases = bound_by_cases(self.links, certificate.cases, {}) if certificate.cases else ticks
        if ticks < by_cases < math.inf:
            ticks, raised_by = int(by_cases), "cases"
        return Proof(self.legs.rules.seconds(ticks), best, raised_by)

    def _of_work(
        self, certificate: Certificate, heads: dict[Milestone, _Path], tails: dict[Milestone, _Path]
    ) -> Sum:
        spans, robot = certificate.work, certificate.robot
        firsts: list[int] = []
        lasts: list[int] = []
        for span in spans:
            starts, ends = self.outermost(span)
            firsts += accumulate((heads[each].ticks for each in starts), max)
            lasts += accumulate((tails[each].ticks for each in ends), max)
        head, tail = min(firsts), min(lasts)
        if robot is None:
            work = of_modules(self.legs, self.wafers, spans, sorted(firsts), sorted(lasts))
        else:
            work = of_robot(self.legs, self.wafers, spans, robot, certificate.potentials)
        return Sum(head + work.ticks + tail, head, work=work)

    def outermost(self, span: Link) -> tuple[list[Milestone], list[Milestone]]:
        """The starts of its first legs and the ends of its last: as many as can run at once."""
        first, last = span
        few = range(min(self.legs.room(*first[:2]), last.ordinal - first.ordinal + 1))
        starts = [first._replace(ordinal=first.ordinal + step) for step in few]
        return starts, [last._replace(ordinal=last.ordinal - step) for step in few]

    def _require_work(self, spans: Sequence[Link], robot: int | None) -> None:
        if len({first[:2] for first, _ in spans}) < len(spans):
            raise InputError("work: counts one leg twice")
        for first, last in spans:
            is_a_stay = first.position % 2 == 1
            carriers = {action.robot for action in self.legs.actions(*first[:2])}
            is_of_the_kind = is_a_stay if robot is None else not is_a_stay and carriers == {robot}
            if not is_of_the_kind or last[:2] != first.onward[:2] or last.ordinal < first.ordinal:
                what = "stays" if robot is None else "transfers that only this robot can make"
                raise InputError(f"work: {self.links.named(first, last)} is no run of {what}")

    def _require_fit(self, milestones: set[Milestone]) -> None:
        types, group_of = self.instance.types, dict[int, Group]()
        for group in sorted({milestone.group for milestone in milestones}):
            if any(group_of.setdefault(index, group) != group for index in group):
                raise InputError("groups: a type is in two of them")
            if list(group) != sorted(set(group)) or len({types[n].actions for n in group}) != 1:
                raise InputError("groups: each needs types in their order, with equally many steps")
        for milestone in sorted(milestones):
            group, position, ordinal = milestone
            is_to_come = self.wafers.past(group, position) < ordinal <= self.wafers.count(group)
            if not (is_to_come and 0 <= position < types[group[0]].actions):
                raise InputError(
                    f"does not fit this tool, whose lot has no {self.links.name(milestone)} to come"
                )
