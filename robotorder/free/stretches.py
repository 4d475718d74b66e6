"""Cycles from a lot: a stretch of its schedule that leaves the tool as it found it can repeat."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from robotorder.clock import Clock
from robotorder.free.draft import Draft
from robotorder.rulebook import Rulebook
from robotorder.stretches import Moment, Stretch, repeating_stretches
from robotorder.timing.lots import tasks_of
from wafertool.model.actions import Task
from wafertool.schedules.events import AnyEvent

_Wafer = tuple[int, int]
"""Its type, and its number within that."""


class TimedLot:
    def __init__(self, rules: Rulebook, events: Sequence[AnyEvent]) -> None:
        """`events` are sorted by start."""
        self._rules, self._starts = rules, [float(event.start) for event in events]
        # A module that needs cleans stays apart from its pool, since each keeps its own count.
        pool_of = {
            module: pool
            for pool in rules.pools
            for module in pool
            if not rules.wafers_between_cleans(module)
        }
        self._tasks = [
            task._replace(pool=pool_of.get(task.pool[0], task.pool))
            for task in tasks_of(rules, events)
        ]
        self._inside: dict[int, list[int]] = {0: [], len(self._tasks): []}
        """By a release: the positions of the last tasks of the wafers in the tool, by place."""

    def stretches(self, clock: Clock) -> Iterator[Stretch]:
        """Those that release every type, and in which no wafer merely keeps its place."""
        for stretch in clock.checking(repeating_stretches(self._moments())):
            places = zip(self._inside[stretch.first], self._inside[stretch.end], strict=True)
            if all(stretch.mix) and all(early != late for early, late in places):
                yield stretch

    def whole(self) -> Stretch:
        """From empty tool to empty tool. It is there even if nothing in the lot repeats."""
        released = Counter(task.type for task in self._tasks if task.operation.is_release)
        mix = tuple(released[index] for index in range(len(released)))
        return Stretch(0, len(self._tasks), mix, self._starts[-1])

    def draft(self, stretch: Stretch) -> Draft:
        """A wafer that is still inside at its end goes on as the one that began in its place."""
        first, end, _, _ = stretch
        goes_on_as = {
            _wafer_of(self._tasks[late]): _wafer_of(self._tasks[early])
            for early, late in zip(self._inside[first], self._inside[end], strict=True)
        }
        positions: dict[_Wafer, list[int]] = defaultdict(list)
        for position in range(first, end):
            positions[_wafer_of(self._tasks[position])].append(position)
        releases = [task for task in self._tasks[first:end] if task.operation.is_release]
        cleaned = self._unloads_before_cleans(stretch)
        tasks: list[Task] = []
        starts, cleans = [], []
        for number, release in enumerate(releases):
            wafer: _Wafer | None = _wafer_of(release)
            shift = -first
            while wafer:
                for position in positions[wafer]:
                    if position in cleaned:
                        cleans.append(len(tasks))
                    tasks.append(self._tasks[position]._replace(wafer=number, follows_clean=False))
                    starts.append(position + shift)
                wafer, shift = goes_on_as.get(wafer), shift + end - first
        return Draft(tasks, starts, end - first, cleans)

    def _moments(self) -> Iterator[Moment]:
        """Their times are in seconds: that of the release, and when each place was reached."""
        released = [0] * len(self._rules.instance.types)
        last_tasks: dict[_Wafer, int] = {}
        taken: Counter[str] = Counter()
        for position, task in enumerate(self._tasks):
            if task.operation.is_release:
                # Of those in one place, the wafer that came first stays first.
                inside = sorted(
                    (_place_of(self._tasks[last]), last) for last in last_tasks.values()
                )
                self._inside[position] = [last for _, last in inside]
                state = tuple(place for place, _ in inside), frozenset(taken.items())
                times = [self._starts[last] for last in (position, *self._inside[position])]
                yield Moment(position, state, tuple(released), times)
                released[task.type] += 1
            module, operation = task.pool[0], task.operation
            last_tasks[_wafer_of(task)] = position
            if operation.is_load and operation.is_at_port:
                del last_tasks[_wafer_of(task)]
            if operation.is_load and self._rules.wafers_between_cleans(module):
                taken[module] = 1 if task.follows_clean else taken[module] + 1

    def _unloads_before_cleans(self, stretch: Stretch) -> set[int]:
        """Twice round, since a module's last unload comes before its first load."""
        last_unload: dict[str, int] = {}
        unloads = set()
        for position in 2 * [*range(stretch.first, stretch.end)]:
            task = self._tasks[position]
            if not task.operation.is_load:
                last_unload[task.pool[0]] = position
            elif task.follows_clean and task.pool[0] in last_unload:
                unloads.add(last_unload[task.pool[0]])
        if not stretch.first:  # The lot began with clean modules.
            cleaned = filter(self._rules.wafers_between_cleans, last_unload)
            unloads.update(last_unload[module] for module in cleaned)
        return unloads


def _wafer_of(task: Task) -> _Wafer:
    return task.type, task.wafer


def _place_of(task: Task) -> tuple[int, int, tuple[str, ...], int]:
    """Where the task leaves its wafer: how far on its route, and in which pool or robot."""
    if task.operation.is_load:
        return task.type, task.operation.position, task.pool, 0
    return task.type, task.operation.position, (), task.robot
