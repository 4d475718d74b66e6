"""A first schedule: each wafer goes through the empty tool alone."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction

from robotorder.makespan.lot import Lot
from robotorder.makespan.result import UnlistedEvents
from robotorder.makespan.strategy import Found, Job, Strategy
from robotorder.rulebook import Rulebook
from robotorder.states.decoding import tasks_in
from robotorder.timing.lots import earliest_starts, events_of, with_needed_cleans
from robotorder.timing.paths import path_alone, paths_alone
from wafertool.model.actions import Operation, Task
from wafertool.model.instance import Rule
from wafertool.schedules.events import AnyEvent
from wafertool.schedules.objective import tardiness_of, urgency

_Paths = Sequence[list[Task]]
"""By type."""


class OneAtATime(Strategy):
    name = "one at a time"
    rules = frozenset(
        {
            Rule.SEVERAL_ROBOTS,
            Rule.LOADLOCKS,
            Rule.ONE_ARM,
            Rule.TRAVEL,
            Rule.MAX_HOLD,
            Rule.CLEANING,
            Rule.SWITCH,
            Rule.OWN_HANDLING,
            Rule.OVERLAP,
            Rule.OWN_SINK,
            Rule.PROCESS_IN,
            Rule.IN_ORDER,
            Rule.NO_OVERTAKING,
            Rule.RELEASE,
            Rule.WAFERS_INSIDE,
            Rule.AVAILABLE_FROM,
            Rule.CLEAN_AFTER,
            Rule.MAX_QUEUE,
            Rule.PORTS,
            Rule.DUE,
        }
    )

    def advance(self, work: float, known: Found) -> list[Job]:
        self.is_done = True
        return [self._schedules]

    def _schedules(self) -> Iterator[UnlistedEvents]:
        lot = self.lot
        if not lot.rules.start.is_empty:
            yield from filter(None, [lot.emptying is not None and lot.timed(_after_emptying(lot))])
        elif all(lot.rules.start.left) and (paths := paths_alone(lot.rules, lot.clock)):
            yield _with_pauses(lot, paths)
            if lot.is_quick_to_time:
                yield from filter(None, [lot.timed(_cleaned_when_due(lot.rules, paths))])


def _order_of_lots(rules: Rulebook) -> list[int]:
    """Those that hold a port, and then the most urgent."""
    types = rules.instance.types
    at_ports = rules.start.lots_at_ports(0) if rules.ports else []

    def place(index: int) -> tuple[bool, tuple[bool, int, Fraction]]:
        return index not in at_ports, urgency(types[index])

    return sorted(range(len(types)), key=None if rules.instance.in_order else place)


def _after_emptying(lot: Lot) -> list[Task]:
    """Nothing if some wafer in the source has no path."""
    assert lot.emptying is not None
    rules, tasks = lot.rules, list(tasks_in(lot.encoding, lot.emptying))
    for index in _order_of_lots(rules):
        quantity, left = rules.instance.types[index].quantity, rules.start.left[index]
        if (path := path_alone(rules, index, lot.clock) if left else []) is None:
            return []
        wafers = range(quantity - left, quantity)
        tasks += (task._replace(wafer=wafer) for wafer in wafers for task in path)
    return with_needed_cleans(rules, tasks)


def _with_pauses(lot: Lot, paths: _Paths) -> UnlistedEvents:
    """After the longest pause every wafer has the same times, so a long lot costs no work."""
    rules, types = lot.rules, lot.rules.instance.types
    times = [earliest_starts(rules, path, lot.clock) or [] for path in paths]
    intervals = [starts[-1] - starts[0] + rules.longest_pause for starts in times]

    delays, ends, whole = dict[int, int](), dict[int, Fraction](), 0
    """By type: how much later its first wafer goes than it would alone, and when its last ends."""
    for index in _order_of_lots(rules):
        delays[index] = max(0, whole - times[index][0])
        whole = times[index][0] + delays[index] + types[index].quantity * intervals[index]
        end = whole - rules.longest_pause + rules.duration(paths[index][-1].action())
        ends[index] = Fraction(end, rules.per_second)

    def events() -> list[AnyEvent]:
        tasks, starts = [], []
        for index, delay in delays.items():
            for wafer in range(types[index].quantity):
                tasks += [task._replace(wafer=wafer) for task in paths[index]]
                starts += [delay + wafer * intervals[index] + start for start in times[index]]
        return events_of(rules, tasks, starts)

    return lot.schedule(max(ends.values()), events, tardiness_of(rules.instance, ends))


def _cleaned_when_due(rules: Rulebook, paths: _Paths) -> Iterator[Task]:
    taken: Counter[str] = Counter()
    for index in _order_of_lots(rules):
        runs = _first_runs(paths[index])
        for wafer in range(rules.instance.types[index].quantity):
            for task in paths[index]:
                module, cleans = task.pool[0], task.follows_clean
                if task.operation.is_load and (most := rules.wafers_between_cleans(module)):
                    cleans |= taken[module] + runs[task.operation] > most
                    taken[module] = 1 if cleans else taken[module] + 1
                yield task._replace(wafer=wafer, follows_clean=cleans)


def _first_runs(path: list[Task]) -> Counter[Operation]:
    """For the path's first load at each module: its loads there before the path has it cleaned."""
    firsts: dict[str, Operation] = {}
    cleaned: set[str] = set()
    runs: Counter[Operation] = Counter()
    for task in path:
        if task.follows_clean:
            cleaned.add(task.pool[0])
        if task.operation.is_load and task.pool[0] not in cleaned:
            runs[firsts.setdefault(task.pool[0], task.operation)] += 1
    return runs
