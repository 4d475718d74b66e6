"""Which parts of the tool set a lot's pace.

Parallel parts are judged together, by the work that only they can do, shared out evenly. So the
answer does not depend on which of them a schedule happens to give a wafer to.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate
from operator import itemgetter
from statistics import harmonic_mean
from typing import Literal, NamedTuple

from wafertool.replay.rules import Time
from wafertool.results.least_times import LeastTimes
from wafertool.results.trace import Leg, Trace


class Parts(NamedTuple):
    """Parallel ones."""

    kind: Literal["module", "loadlock", "robot"]
    names: tuple[str, ...]
    awaited_until: Fraction | None = None
    """If the lot is held back less by their work than by the time from which they take wafers."""


class Outlook(NamedTuple):
    """What a replan can still change: the actions from `now` on, at the modules that are up."""

    now: Fraction = Fraction(0)
    down: frozenset[str] = frozenset()
    until: Mapping[str, Fraction] = {}
    """The modules that are down for a while, and when each takes wafers again."""


@dataclass
class _Demand:
    """What the wafers of one type ask of some parts, in the trace's unit."""

    time: float = 0
    visits: float = 0

    def add(self, time: float, visits: float = 0) -> None:
        self.time += time
        self.visits += visits


def bottleneck(trace: Trace, weights: Mapping[str, Fraction], outlook: Outlook) -> Parts | None:
    """The parts with the most work each, among those that the types which end the lot depend on.

    A wafer of the trace stands for `weights` wafers of its type. None if no work is left.
    """
    work = _Work(trace, weights, outlook)
    pools = work.pools()
    if not pools:
        return None
    # The lot ends when its slowest queue does: the wafers of one pool, from some release on.
    queues = (
        (parts, {name: demand for name, demand in demands.items() if work.ready[name] >= ready})
        for parts, demands in pools.items()
        for ready in sorted({work.ready[name] for name in demands})
    )
    _, last_types = max(queues, key=lambda queue: work.end_of(*queue))
    ready = min(work.ready[name] for name in last_types)

    def work_of_each(parts: Parts) -> float:
        times = (demand.time for name, demand in pools[parts].items() if work.ready[name] >= ready)
        return round(work.shared_out(parts, math.fsum(times), ready), 6)

    busiest = max((parts for parts in pools if pools[parts].keys() & last_types), key=work_of_each)
    awaited = [work.awaited[name] for name in last_types if name in work.awaited]
    wait, modules = max(awaited, key=itemgetter(0), default=(0, busiest))
    return modules if wait > work_of_each(busiest) else busiest


class _Work:
    """All that is still to do. It is only compared, so floats will do."""

    def __init__(self, trace: Trace, weights: Mapping[str, Fraction], outlook: Outlook) -> None:
        self._trace, self._rules, self._instance = trace, trace.rules, trace.instance
        self._now, self._until = trace.rules.time(outlook.now), outlook.until
        self._down = outlook.down | self._too_late()
        self._least = LeastTimes(trace.instance)
        self._weights = {name: float(weight) for name, weight in weights.items()}
        self._indices = {
            wafer_type.name: index for index, wafer_type in enumerate(trace.instance.types)
        }
        self._demands: dict[Parts, dict[str, _Demand]] = defaultdict(lambda: defaultdict(_Demand))
        """By the parts that could do the work, and then by type."""
        self._ahead = [leg for leg in trace.legs if leg.first.start >= self._now]
        self._wafers = Counter(name for name, _ in {(x.type, x.first.wafer) for x in self._ahead})
        self._journeys: dict[str, float] = defaultdict(float)
        """By type: the time that one wafer needs in the modules that lie ahead of it."""
        self.ready = dict.fromkeys(self._indices, self._now)
        """By type: when its wafers may go on."""
        for leg in self._ahead:
            if leg.first.module == self._instance.source and not leg.first.is_load:
                release = self._instance.types[self._indices[leg.type]].release or Fraction(0)
                self.ready[leg.type] = max(self._now, self._rules.time(release))
        self.awaited: dict[str, tuple[Time, Parts]] = {}
        """By type: how long it waits beyond its release for the modules of a step, and those."""
        self._add_late_modules()
        self._add_stays()
        self._add_upkeep()
        self._add_loadlocks()
        self._add_robots()

    def pools(self) -> dict[Parts, dict[str, _Demand]]:
        """Each set of parts, and each chain of sets that overlap, with the work that lies in it."""
        by_first: dict[tuple[str, str], list[Parts]] = defaultdict(list)
        for parts in self._demands:
            by_first[parts.kind, parts.names[0]].append(parts)
        pools: dict[Parts, dict[str, _Demand]] = {}
        for pool in dict.fromkeys([*self._demands, *chains(self._demands)]):
            pools[pool], names = defaultdict(_Demand), set(pool.names)
            for parts in (parts for name in pool.names for parts in by_first[pool.kind, name]):
                for name, demand in self._demands[parts].items() if names >= {*parts.names} else ():
                    pools[pool][name].add(demand.time, demand.visits)
        return pools

    def end_of(self, parts: Parts, demands: Mapping[str, _Demand]) -> float:
        """About when these types could be done, if they had to queue for these parts alone."""
        time = sum(demand.time for demand in demands.values())
        visits = max(1, round(sum(demand.visits for demand in demands.values())))
        rounds = math.ceil(visits / len(parts.names))
        for_one = {
            name: demand.time / (self._wafers[name] * self._weights[name])
            for name, demand in demands.items()
        }
        elsewhere = min(max(0, self._journeys[name] - for_one[name]) for name in demands)
        first = min(self.ready[name] for name in demands)
        delay = self.shared_out(parts, time, first) - time / len(parts.names)
        return float(first) + elsewhere + max(rounds * time / visits + delay, *for_one.values())

    def shared_out(self, parts: Parts, work: float, ready: Time) -> float:
        """How long the parts need from `ready` on, if each joins in once it is available."""
        waits = sorted(float(max(0, time - ready)) for time in self._available_from(parts))
        return min((work + waited) / count for count, waited in enumerate(accumulate(waits), 1))

    def _takes_wafers_from(self, module: str) -> Time:
        until = self._rules.time(self._until.get(module, Fraction(0)))
        return max(until, self._rules.available_from(module))

    def _too_late(self) -> set[str]:
        """The modules that become available only after the last action."""
        last = max((leg.first.start for leg in self._trace.legs), default=0)
        late = (*self._until, *(module.name for module in self._instance.modules))
        return {name for name in late if self._takes_wafers_from(name) > max(0, last)}

    def _available_from(self, parts: Parts) -> list[Time]:
        if parts.kind != "module":
            return [0] * len(parts.names)
        return list(map(self._takes_wafers_from, parts.names))

    def _add(self, parts: Parts, type_name: str, time: Time | float, visits: int = 0) -> None:
        if parts.names and type_name in self._wafers:
            weight = self._weights[type_name]
            self._demands[parts][type_name].add(float(time) * weight, visits * weight)

    def _modules(self, type_name: str, step: int) -> Parts:
        """Those that still take wafers for the step."""
        route = self._instance.types[self._indices[type_name]].route
        modules = route[step - 1].modules if 0 < step <= len(route) else ()
        return Parts("module", tuple(name for name in modules if name not in self._down))

    def _add_late_modules(self) -> None:
        released = dict(self.ready)
        for name, step in sorted(
            {(leg.type, leg.step) for leg in self._ahead if leg.first.is_load}
        ):
            modules = self._modules(name, step).names or (self._instance.sink,)
            soonest = min(map(self._takes_wafers_from, modules))
            if soonest > self.ready[name]:
                first = tuple(m for m in modules if self._takes_wafers_from(m) == soonest)
                parts = Parts("module", first, self._rules.seconds(soonest))
                self.ready[name], self.awaited[name] = soonest, (soonest - released[name], parts)

    def _add_stays(self) -> None:
        """Modules that differ share a step's wafers in proportion to their speeds."""
        stays, least = self._trace.stays, self._least
        visits = Counter((stay.type, stay.step) for stay in stays if stay.first.start >= self._now)
        times = {}
        for (name, step), count in sorted(visits.items(), key=self._in_route_order):
            parts, index = self._modules(name, step), self._indices[name]
            turns = (least.stay(m, index, step) + least.pause(m, index, step) for m in parts.names)
            seconds = harmonic_mean([float(least.rules.seconds(turn)) for turn in turns] or [0])
            times[name, step] = seconds * self._trace.per_second
            self._add(parts, name, count * times[name, step], count)
        journeys: dict[tuple[str, str], float] = defaultdict(float)
        for stay in stays:
            load = stay.first
            if load.start >= self._now:
                journeys[stay.type, load.wafer] += times[stay.type, stay.step]
            elif stay.second and stay.second.start >= self._now:
                rest = max(0, self._trace.process_end(stay) - self._now)
                journeys[stay.type, load.wafer] += float(rest)
                if load.module not in self._down:
                    self._add(self._modules(stay.type, stay.step), stay.type, rest)
        for (name, _), time in journeys.items():
            self._journeys[name] = max(self._journeys[name], time)

    def _in_route_order(self, visits: tuple[tuple[str, int], int]) -> tuple[int, int]:
        (name, step), _ = visits
        return self._indices[name], step

    def _add_upkeep(self) -> None:
        """The fewest cleans that the wafers need, and the schedule's own pauses between recipes."""
        stays = {stay.first: stay for stay in self._trace.stays}
        cleaned: dict[Parts, list[Leg]] = defaultdict(list)
        for stay in stays.values() if self._instance.modules else ():
            if self._rules.cleaning(stay.first.module) and stay.first.module not in self._down:
                cleaned[self._modules(stay.type, stay.step)].append(stay)
        cleaning = {parts: self._add_cleans(parts, wafers) for parts, wafers in cleaned.items()}
        recipe_before = {stay.second: self._trace.recipes[stay.type] for stay in stays.values()}
        for unload, load, _, _ in self._trace.pauses() if len(self._indices) > 1 else ():
            stay, switch = stays[load], self._rules.switch(load.module)
            if (
                switch
                and load.start >= self._now
                and recipe_before[unload] != self._trace.recipes[stay.type]
            ):
                parts = self._modules(stay.type, stay.step)
                extra = float(switch - self._changeover(load.module)) - cleaning.get(parts, 0)
                self._add(parts, stay.type, max(0, extra))

    def _add_cleans(self, parts: Parts, stays: list[Leg]) -> float:
        """Give their time for each wafer."""
        rules = [(name, rule) for name in parts.names if (rule := self._rules.cleaning(name))]
        if not rules:
            return 0
        wafers = sum(self._weights[stay.type] for stay in stays)
        every = max(rule.every for _, rule in rules)
        cleans = max(0, math.ceil(wafers / every) - len(rules))
        time = min(max(0, rule.time - self._changeover(name)) for name, rule in rules)
        for_each = cleans * float(time) / wafers
        for stay in stays:
            if stay.first.start >= self._now:
                self._add(parts, stay.type, for_each)
        return for_each

    def _changeover(self, module: str) -> Time:
        return self._rules.time(self._least.rules.seconds(self._least.longest_pause(module)))

    def _add_loadlocks(self) -> None:
        loadlock_of = self._rules.loadlock_of
        legs = {leg.first: leg for leg in self._ahead if leg.first.module in loadlock_of}
        pumping = {gap.second: gap.needed for gap in self._trace.transitions()}
        for action, leg in legs.items():
            slots = self._modules(leg.type, leg.step - (not action.is_load)).names
            names = dict.fromkeys(loadlock_of[slot].name for slot in slots if slot in loadlock_of)
            if loadlock_of[action.module].name in names:
                time = action.end - action.start + pumping.get(action, 0)
                self._add(Parts("loadlock", tuple(names)), leg.type, time, visits=1)

    def _add_robots(self) -> None:
        moves = {gap.second: gap.needed for gap in self._trace.moves()}
        transfers: dict[tuple[str, int, int], list[Time]] = defaultdict(list)
        for action, _, name, step in self._ahead:
            time = action.end - action.start + moves.get(action, 0)
            transfers[name, step, action.robot].append(time)
        for (name, step, robot), times in sorted(transfers.items()):
            self._add(self._carriers(name, step, robot), name, sum(times), len(times))

    def _carriers(self, type_name: str, step: int, robot: int) -> Parts:
        """The robots that could carry a wafer to the step, as this one has."""
        instance = self._instance
        origins = self._modules(type_name, step - 1).names or [instance.source]
        targets = self._modules(type_name, step).names or [instance.sink]
        able = (
            instance.robots[number].name
            for number, reach in enumerate(instance.reaches)
            if number == robot or (reach.intersection(origins) and reach.intersection(targets))
        )
        return Parts("robot", tuple(able))


def chains(sets: Iterable[Parts]) -> Iterator[Parts]:
    """Each union that arises as sets that overlap are joined one by one."""
    chain_of: dict[tuple[str, str], Parts] = {}
    for kind, names, _ in sets:
        linked = [chain_of[kind, name].names for name in names if (kind, name) in chain_of]
        joined = Parts(kind, tuple(dict.fromkeys(n for chain in [*linked, names] for n in chain)))
        chain_of |= {(kind, name): joined for name in joined.names}
        yield joined
