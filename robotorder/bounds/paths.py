"""The longest paths through the milestones of a lot, which give their heads and tails."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, pairwise, product
from typing import NamedTuple

from robotorder.clock import Clock
from wafertool.bounds.certificate import Group, Link, Milestone
from wafertool.bounds.checker import Checker

_ORDINALS_NEAR_AN_END = 32
"""Of a type's wafers, only so many at each end have milestones. Long links span the rest."""
_MOST_MILESTONES = 16_000
"""A tool with very many steps has fewer ordinals, to stay near this."""
_BUSY = 0.8
"""A step gets long links if its pace is at least this share of the slowest one, for some type."""

_Arc = tuple[Milestone, Milestone, int]


class _Path(NamedTuple):
    ticks: int
    arc: int = -1
    rest: _Path | None = None


class Paths:
    """The arcs are listed so that one pass finds the heads, and one in reverse the tails."""

    def __init__(self, checker: Checker, groups: Sequence[Group], clock: Clock) -> None:
        self._links, self._legs, self._wafers = checker.links, checker.legs, checker.wafers
        self._instance, self._clock = checker.instance, clock
        positions = sum(wafer_type.actions for wafer_type in self._instance.types)
        self._near = max(2, min(_ORDINALS_NEAR_AN_END, _MOST_MILESTONES // (2 * positions)))
        self.columns = {group: self._columns(group) for group in groups}
        """By group and position: the milestones, in the order of their ordinals."""
        self.arcs: list[_Arc] = []
        for before, group in pairwise([(), *groups]):
            self.arcs += self._in_order(before, group) if before and self._instance.in_order else ()
            self.arcs += self._within(group)
        self.heads, self.tails = heads, tails = dict[Milestone, _Path](), dict[Milestone, _Path]()
        for column in (column for group in groups for column in self.columns[group] if column):
            clock.check()
            heads |= {each: _Path(self._wafers.head(each)) for each in column}
            tails |= dict.fromkeys(column, _Path(self._wafers.tail(column[0])))
        numbered = list(enumerate(self.arcs))
        for number, (first, second, ticks) in numbered:
            if (head := heads[first].ticks + ticks) > heads[second].ticks:
                heads[second] = _Path(head, number, heads[first])
        for number, (first, second, ticks) in reversed(numbered):
            if (tail := ticks + tails[second].ticks) > tails[first].ticks:
                tails[first] = _Path(tail, number, tails[second])

    def longest(self) -> tuple[Link, ...]:
        def rank(milestone: Milestone) -> tuple[int, ...]:
            """Of equally long paths, one that goes on to later wafers at once has few links."""
            head, tail = self.heads[milestone], self.tails[milestone]
            then = self.arcs[tail.arc][1] if tail.rest else milestone
            return (
                head.ticks + tail.ticks,
                not head.rest,
                then.ordinal - milestone.ordinal,
                milestone.position % 2,
            )

        critical = max(self.heads, key=rank)
        return self.links([critical], [critical]) or ((critical, critical),)

    def links(self, heads: Iterable[Milestone], tails: Iterable[Milestone]) -> tuple[Link, ...]:
        """Those that the checker needs for these heads and tails."""
        paths = [self.heads[each] for each in heads if each in self.heads]
        paths += (self.tails[each] for each in tails if each in self.tails)
        numbers, seen = set(), set()
        while paths:
            if (path := paths.pop()).rest and id(path) not in seen:
                seen.add(id(path))
                numbers.add(path.arc)
                paths.append(path.rest)
        return tuple(self.arcs[number][:2] for number in sorted(numbers))

    def _ends(self, group: Group) -> list[int]:
        """How many wafers come before each of its types, and after the last, if in order."""
        quantities = (self._instance.types[index].quantity for index in group)
        return list(accumulate(quantities, initial=0))

    def _columns(self, group: Group) -> list[list[Milestone]]:
        ends, steps = self._ends(group), range(1 - self._near, self._near + 1)
        ordinals, columns = sorted({end + step for end in ends for step in steps}), []
        for position in range(self._instance.types[group[0]].actions):
            past = self._wafers.past(group, position)
            own = (ordinal for ordinal in ordinals if past < ordinal <= ends[-1])
            columns.append([Milestone(group, position, ordinal) for ordinal in own])
        return columns

    def _arc(self, first: Milestone, second: Milestone) -> _Arc:
        return first, second, self._links.reasoned(first, second).ticks

    def _in_order(self, before: Group, group: Group) -> Iterator[_Arc]:
        """From the types of one group to those that leave the source after them."""
        for earlier, later in zip(self.columns[before], self.columns[group], strict=False):
            seconds = [each for each in later if each.ordinal > self._wafers.past(group, 0)][:1]
            pairs = product(reversed(earlier), seconds)
            if pair := next((pair for pair in pairs if self._links.is_ahead(*pair)), None):
                yield self._arc(*pair)
        if not self._instance.overtaking:
            yield self._arc(self.columns[before][-1][-1], self.columns[group][-1][0])

    def _within(self, group: Group) -> Iterator[_Arc]:
        """For each ordinal: the arcs from earlier ones, then those forwards, then backwards."""
        rows: dict[int, dict[int, Milestone]] = {}
        for milestone in (each for column in self.columns[group] for each in column):
            rows.setdefault(milestone.ordinal, {})[milestone.position] = milestone
        legs = range(len(self.columns[group]) - 1)
        rooms = {leg: self._legs.room(group, leg) for leg in self._clock.checking(legs)}
        limited = [leg for leg in legs if self._legs.greatest(group, leg)]
        long_links, known = self._long_links(group), dict[tuple[int, int, int], int]()

        def arc(first: Milestone, second: Milestone) -> _Arc:
            """Of a link whose time does not depend on which wafers it is about."""
            key = first.position, second.position, second.ordinal - first.ordinal
            if key not in known:
                self._clock.check()
                known[key] = self._links.reasoned(first, second).ticks
            return first, second, known[key]

        stay = self._arc if len(group) > 1 and self._instance.in_order else arc
        for last, ordinal in pairwise([0, *sorted(rows)]):
            self._clock.check()
            row, above = rows[ordinal], rows.get(last, {})
            for position, milestone in row.items():
                for first in long_links.get(milestone, ()):
                    yield self._arc(first, milestone)
                if left := rows.get(ordinal - rooms.get(position, 0), {}).get(position + 1):
                    yield arc(left, milestone)
                if position in above:
                    yield arc(above[position], milestone)
                if position % 2 and position - 1 in above and rooms[position - 1] > 1:
                    yield arc(above[position - 1], milestone)
            for leg in filter(row.__contains__, legs):
                yield (stay if leg % 2 else arc)(row[leg], row[leg + 1])
            for leg in filter(row.__contains__, reversed(limited)):
                yield arc(row[leg + 1], row[leg])

    def _long_links(self, group: Group) -> dict[Milestone, list[Milestone]]:
        """By the unload at which they end. They count cleans, and span omitted ordinals."""
        links: dict[Milestone, list[Milestone]] = {}
        for position in self._busy_steps(group):
            loads, unloads = self.columns[group][position : position + 2]
            ends = [self._wafers.past(group, position), *self._ends(group)]
            room = self._legs.room(group, position)
            firsts = [m for m in loads if any(0 < m.ordinal - end <= room for end in ends)]
            lasts = [m for m in unloads if any(0 <= end - m.ordinal < room for end in ends)]
            pairs = {*product(firsts, lasts), *product(loads[:1], unloads)}
            for first, last in sorted(pairs.union(product(loads, unloads[-1:]))):
                if first.ordinal < last.ordinal:
                    links.setdefault(last, []).append(first)
        return links

    def _busy_steps(self, group: Group) -> list[int]:
        """The positions of their loads."""
        busy: set[int] = set()
        for index in group:
            stays = self._clock.checking(range(1, self._instance.types[index].actions - 1, 2))
            paces = {position: self._pace(index, position) for position in stays}
            busy |= {each for each, pace in paces.items() if pace >= _BUSY * max(paces.values())}
        return sorted(busy)

    def _pace(self, index: int, position: int) -> float:
        """About the time from one wafer to the next at this step."""
        legs, rate = self._legs, 0.0
        unloads, loads = legs.actions((index,), position + 1), legs.actions((index,), position)
        for name, stay in legs.stays(index, position).items():
            changeover = legs.after_a_stay(name, unloads, loads, [(index, position)])
            clean, every = legs.rules.cleaning(name) or (0, 1)
            rate += every / (every * (stay + changeover) + max(0, clean - changeover))
        return 1 / rate
