"""A first schedule: each wafer goes through the empty tool alone."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction

from robotorder.clock import Clock
from robotorder.makespan.incumbent import Incumbent
from robotorder.rulebook import Rulebook
from robotorder.timing.lots import Move, earliest_starts, events_of
from robotorder.timing.paths import ways_alone
from wafertool.model.routes import Stop
from wafertool.schedules.events import AnyEvent

_Ways = Sequence[list[Move]]
"""By type."""


def offer_one_at_a_time(incumbent: Incumbent, clock: Clock) -> None:
    if ways := ways_alone(incumbent.rules, clock):
        _offer_with_pauses(incumbent, ways, clock)
        if incumbent.is_quick_to_time:
            incumbent.time_and_offer(_cleaned_when_due(incumbent.rules, ways), clock)


def _offer_with_pauses(incumbent: Incumbent, ways: _Ways, clock: Clock) -> None:
    """After the longest pause every wafer has the same times, so a long order costs no work."""
    rules, types = incumbent.rules, incumbent.rules.instance.types
    times = [earliest_starts(rules, way, clock) or [] for way in ways]
    intervals = [starts[-1] + rules.longest_pause for starts in times]

    def events() -> list[AnyEvent]:
        moves, starts, release = [], [], 0
        for each, way, own_starts, interval in zip(types, ways, times, intervals, strict=True):
            for wafer in range(each.quantity):
                moves += [move._replace(wafer=wafer) for move in way]
                starts += [release + start for start in own_starts]
                release += interval
        return events_of(rules, moves, starts)

    whole = sum(each.quantity * interval for each, interval in zip(types, intervals, strict=True))
    end = whole - rules.longest_pause + rules.duration(ways[-1][-1].act)
    incumbent.offer(Fraction(end, rules.per_second), events)


def _cleaned_when_due(rules: Rulebook, ways: _Ways) -> Iterator[Move]:
    taken: Counter[str] = Counter()
    for each, way in zip(rules.instance.types, ways, strict=True):
        runs = _first_runs(way)
        for wafer in range(each.quantity):
            for move in way:
                module, cleans = move.act.module, move.follows_clean
                if move.act.is_load and (most := rules.wafers_between_cleans(module)):
                    cleans |= taken[module] + runs[move.stop] > most
                    taken[module] = 1 if cleans else taken[module] + 1
                yield move._replace(wafer=wafer, follows_clean=cleans)


def _first_runs(way: list[Move]) -> Counter[Stop]:
    """For the way's first load at each module: its loads there before the way has it cleaned."""
    firsts: dict[str, Stop] = {}
    cleaned: set[str] = set()
    runs: Counter[Stop] = Counter()
    for move in way:
        if move.follows_clean:
            cleaned.add(move.act.module)
        if move.act.is_load and move.act.module not in cleaned:
            runs[firsts.setdefault(move.act.module, move.stop)] += 1
    return runs
