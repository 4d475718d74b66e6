"""The least time that some modules need for some stays, with their changeovers and cleans."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate
from typing import NamedTuple

from wafertool.bounds.certificate import Group, Link
from wafertool.bounds.legs import Legs
from wafertool.bounds.wafers import Wafers
from wafertool.replay.rules import Time


class Term(NamedTuple):
    times: int
    each: Time
    what: str

    @property
    def total(self) -> Time:
        return self.times * self.each


class Work(NamedTuple):
    """It takes at least `ticks`, if `sharing` of the `parts` share its terms."""

    ticks: int
    parts: tuple[str, ...]
    served: int
    """The stays or transfers that the parts have to serve."""
    terms: tuple[Term, ...]
    sharing: int = 1
    is_of_one_module: bool = False
    """Whether the terms are only the busiest module's share."""
    busiest: str = ""
    """That module, if the parts are not alike."""


class _Module(NamedTuple):
    name: str
    start: int
    stay: int
    """The quickest."""
    changeover: int
    clean: int
    """What it adds to a changeover, like `switch`."""
    clean_every: int
    switch: int

    def terms(self, stays: int) -> tuple[Term, ...]:
        cleans = (stays - 1) // self.clean_every
        return (
            Term(stays, self.stay, "stay"),
            Term(stays - 1, self.changeover, "changeover"),
            Term(cleans, self.clean, "clean"),
        )

    def end(self, stays: int) -> int:
        return self.start + int(sum(term.total for term in self.terms(stays)))

    def stays_by(self, end: int) -> int:
        cycle = self.stay + self.changeover
        cleans, rest = divmod(
            max(0, end - self.start + self.changeover), self.clean_every * cycle + self.clean
        )
        return cleans * self.clean_every + min(self.clean_every, rest // cycle)


def of_modules(
    legs: Legs,
    wafers: Wafers,
    spans: Sequence[Link],
    heads: Sequence[int] = (),
    tails: Sequence[int] = (),
) -> Work:
    """From the first load to the last unload, or else from the least head to the least tail.

    `heads` and `tails` are those of the first few loads and last few unloads, in rising order.
    """
    stays: list[Term] = []
    quickest: dict[str, int] = {}
    possible: list[int] = []
    recipes: dict[Group, int] = {}
    counted: list[tuple[int, int, Mapping[int, int]]] = []
    for first, last in spans:
        most, count = wafers.most_of_each_type(first, last), last.ordinal - first.ordinal + 1
        times = {index: legs.least(index, first.position) for index in most}
        stays += cheapest(count, most, times, "stay")
        possible += times.values()
        counted.append((first.position, count, most))
        recipes[first.group] = max(_fewest_recipes(legs, count, most), recipes.get(first.group, 0))
        for index in most:
            for name, stay in legs.stays(index, first.position).items():
                quickest[name] = min(stay, quickest.get(name, stay))
    loads = frozenset().union(*(legs.actions(*first[:2]) for first, _ in spans))
    unloads = frozenset().union(*(legs.actions(*last[:2]) for _, last in spans))
    served = [(index, position) for position, _, most in counted for index in most]
    modules = []
    for name, stay in sorted(quickest.items()):
        changeover = legs.after_a_stay(name, unloads, loads, served)
        clean, every = legs.rules.cleaning(name) or (0, 1)
        clean, switch = (
            max(0, legs.with_a_pause(name, unloads, int(pause)) - changeover)
            for pause in (clean, legs.rules.switch(name))
        )
        start = max(0, wafers.free_from(name) - heads[0]) if heads else 0
        modules.append(_Module(name, start, stay, changeover, clean, every, switch))
    # Beyond the least clean_after of all these stays, which each changeover holds already.
    longer = {
        stay: min(legs.after_a_stay(m.name, unloads, loads, [stay]) - m.changeover for m in modules)
        for stay in served
    }
    cleaned = sum(
        max(0, count - sum(n for index, n in most.items() if not longer[index, position]))
        for position, count, most in counted
    )
    after = Term(cleaned, min(filter(None, longer.values()), default=0), "clean")
    whole = _in_whole_stays(modules, sum(term.times for term in stays))
    later, sooner = (
        [time - times[0] for time in times] or [0] * len(modules) for times in (heads, tails)
    )
    shared = _shared_out(modules, stays, possible, _in_all(legs, recipes), after, later, sooner)
    return max(whole, min(shared), key=lambda work: work.ticks)


def _fewest_recipes(legs: Legs, count: int, most: Mapping[int, int]) -> int:
    """Among so many wafers."""
    of_recipe: Counter[int] = Counter()
    for index, wafers in most.items():
        of_recipe[legs.instance.recipes[index]] += wafers
    return 1 + bisect_left(list(accumulate(sorted(of_recipe.values(), reverse=True))), count)


def _in_all(legs: Legs, recipes: Mapping[Group, int]) -> int:
    """A group that shares a recipe with one before it may add none."""
    count, seen = 0, set[int]()
    for group, fewest in recipes.items():
        count += fewest if seen.isdisjoint(legs.recipes(group)) else 0
        seen |= legs.recipes(group)
    return count


def cheapest(
    count: int, most: Mapping[int, int], times: Mapping[int, Time], what: str
) -> Iterator[Term]:
    """So many wafers, taken from the types with the least times."""
    for index in sorted(most, key=times.__getitem__):
        if taken := min(count, most[index]):
            yield Term(taken, times[index], what)
            count -= taken


def _in_whole_stays(modules: Sequence[_Module], count: int) -> Work:
    """The least time by which the modules could serve so many of their quickest stays."""
    too_soon, end = -1, modules[0].end(count)
    while end - too_soon > 1:
        middle = (too_soon + end) // 2
        if sum(module.stays_by(middle) for module in modules) >= count:
            end = middle
        else:
            too_soon = middle
    busiest = next(each for each in modules if each.stays_by(end) > each.stays_by(too_soon))
    are_alike = len({module[1:-1] for module in modules}) == 1
    names, terms = tuple(module.name for module in modules), busiest.terms(busiest.stays_by(end))
    return Work(
        end, names, count, terms, is_of_one_module=True, busiest="" if are_alike else busiest.name
    )


def _shared_out(
    modules: Sequence[_Module],
    stays: Sequence[Term],
    possible_stays: Sequence[int],
    recipes: int,
    cleans_after: Term,
    later: Sequence[int],
    sooner: Sequence[int],
) -> Iterator[Work]:
    """For each number of modules that may be used: all of the work, split as evenly as can be.

    One module after another starts `later` than the first, and ends `sooner` than the last.
    """
    count, names = sum(term.times for term in stays), tuple(module.name for module in modules)
    changeover = min(module.changeover for module in modules)
    clean, switch = min(each.clean for each in modules), min(each.switch for each in modules)
    every = max(module.clean_every for module in modules)
    starts = list(map(max, later, sorted(module.start for module in modules)))
    for used in range(1, min(len(starts), count) + 1):
        cleans = Term(-(-count // every) - used, clean, "clean")
        switches = Term(recipes - used, switch, "switch")
        after = cleans_after._replace(times=cleans_after.times - used)
        # One pause may serve all three.
        upkeep = max(Term(0, 0, "clean"), cleans, switches, after, key=lambda term: term.total)
        terms = *stays, Term(count - used, changeover, "changeover"), upkeep
        # A module's work, with one more changeover, is a multiple of this unit.
        unit = math.gcd(*(stay + changeover for stay in possible_stays), int(upkeep.each))
        units = (sum(term.total for term in terms) + used * changeover) // unit
        units += sum((start - starts[0]) // unit for start in starts[:used])
        units += sum(time // unit for time in sooner[:used])
        ticks = starts[0] + -(-units // used) * unit - changeover
        yield Work(ticks, names, count, terms, used)
