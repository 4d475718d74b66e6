"""The rows and bars of a Gantt chart, whatever draws them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from wafertool.charts.drawing import COLOURS
from wafertool.charts.looks import LOOKS
from wafertool.charts.setting import PLAIN, Setting
from wafertool.replay.rules import Time
from wafertool.results.lots import LotRun
from wafertool.results.trace import Leg, Trace, in_route_order

NO_WAFER = -1
_WHEREABOUTS = ("process", "delay", "carry", "load", "unload")


class ColouredWafer(NamedTuple):
    name: str
    type: str
    colour: str
    """That of its type. With one type, each wafer has another than its neighbours."""


class Bar(NamedTuple):
    """Its times are those of the trace."""

    row: int
    kind: str
    start: Time
    end: Time
    wafer: int = NO_WAFER
    """A position in `Timeline.wafers`."""
    step: int = 0
    slack: Time | None = None
    """By how much the stay, or the transfer, might have been longer. None if that is not known."""
    is_unlimited: bool = False
    labels: tuple[str, ...] = ()
    """Of a bar without a wafer, from the fullest to the shortest."""


class Mark(NamedTuple):
    row: int
    time: Time
    text: str


class Timeline:
    """The kinds of bar are load, unload, process, delay, carry, swap, clean, switch, pump and vent.

    A port has bars of the kinds lot, late and exchange. A module is "away" while it takes no wafer.

    An "overrun" spans the ends that a process may have. Where it reaches into the unload's slot,
    the robot has a "stand by".

    A "limit" runs from the end of a process to the latest unload. If the next wafer comes before
    that, it stops there and is a "later limit". A swap lies between its row and the next.
    """

    def __init__(
        self, trace: Trace, setting: Setting = PLAIN, stride: Fraction | None = None
    ) -> None:
        """`stride` is that of `Trace.pauses`."""
        self.replanned_at = now = setting.replanned_at
        self.trace = trace
        self._routes = {wafer_type.name: wafer_type.route for wafer_type in trace.instance.types}
        ports = max((run.port for run in setting.lots), default=0)
        self.rows = [f"port {number}" for number in range(1, ports + 1)]
        self._of_place: dict[str, int] = {}
        self._of_loadlock: dict[str, int] = {}
        self._names_at: dict[str, set[str | None]] = {}
        for step in (step for route in self._routes.values() for step in route):
            for module in step.modules:
                self._names_at.setdefault(module, set()).add(step.name)
        self._add_places()
        self.first_arms: list[int] = []
        """By robot."""
        for robot in trace.instance.robots:
            self.first_arms.append(len(self.rows))
            self.rows += (
                [f"{robot.name}, arm {n}" for n in (1, 2)] if robot.arms == 2 else [robot.name]
            )
        self.sequence_row: int | None = None
        """The first of the rows that the paper's methods add below those of the arms."""
        self.remarks: dict[str, str] = {}
        """By kind of bar: what the legend adds to its name."""
        self._numbers = {(leg.type, leg.first.wafer): 0 for leg in trace.legs}
        self._numbers = {key: number for number, key in enumerate(self._numbers)}
        self.wafers = list(self._wafers())
        last_starts = (leg.first.start for leg in trace.legs[-1:])
        self._seen_until = max([trace.rules.time(setting.log_end), *last_starts])
        """A wafer that has no further action stays where it is for so long."""
        self.bars = [*self._stays(setting), *self._transfers(), *self._actions()]
        self.bars += self._gaps(stride)
        self.bars += *self._lots(setting.lots), *self._absences(setting)
        self.due = [
            Mark(run.port - 1, trace.rules.time(run.lot.due), f"{run.lot.name} is due")
            for run in setting.lots
            if run.lot.due is not None
        ]
        self.marks = [
            Mark(
                self._of_place[breach.module],
                trace.rules.time(breach.time),
                f"In the past, {breach}" if now is not None and breach.time < now else str(breach),
            )
            for breach in setting.breaches
        ]
        self.given_up = list(self._given_up(setting.given_up, trace.rules.time(now or Fraction(0))))
        for module in self._of_place.keys() & set(setting.down):
            self.rows[self._of_place[module]] += ", down"

    @property
    def first_rows(self) -> list[int]:
        """Those with a line above them."""
        return [*self.first_arms, *filter(None, [self.sequence_row])]

    def row_of(self, place: str) -> int:
        return self._of_place[place]

    def position_of(self, type_name: str, wafer: str) -> int:
        """In `wafers`, or NO_WAFER if the trace has none of its actions."""
        return self._numbers.get((type_name, wafer), NO_WAFER)

    def legend(self, kind: str) -> str:
        return ": ".join(filter(None, (LOOKS[kind].name, self.remarks.get(kind))))

    def step_name(self, bar: Bar) -> str:
        """Of a wafer's bar: its step's own name, or else its number."""
        route = self._routes.get(self.wafers[bar.wafer].type, ())
        if bar.step > len(route):
            return "the sink"
        return route[bar.step - 1].name or f"step {bar.step}"

    def _given_up(self, names: Sequence[str], now: Time) -> Iterator[Mark]:
        """Each where it is at the replan."""
        for name in names:
            bars = (
                bar
                for bar in self.bars
                if bar.kind in _WHEREABOUTS and self.wafers[bar.wafer].name == name
            )
            if bar := min(bars, key=lambda b: max(b.start - now, now - b.end), default=None):
                yield Mark(bar.row, now, f"{name} is given up")

    def _lots(self, runs: Sequence[LotRun]) -> Iterator[Bar]:
        instance, time = self.trace.instance, self.trace.rules.time
        for lot, _, start, end, port, is_done in runs:
            if not is_done:  # Its port may have gone to another lot.
                end = min([end, *(r.start for r in runs if r.port == port and r.start > start)])
            in_time = end if lot.due is None else min(end, max(start, lot.due))
            if start < in_time:
                yield Bar(port - 1, "lot", time(start), time(in_time), labels=(lot.name,))
            if in_time < end:
                late = time(in_time), time(end)
                yield Bar(port - 1, "late", *late, labels=(f"{lot.name}, late", lot.name))
            if instance.ports and instance.exchange and is_done:
                yield Bar(port - 1, "exchange", time(end), time(end + instance.exchange))

    def _absences(self, setting: Setting) -> Iterator[Bar]:
        rules = self.trace.rules
        now = rules.time(setting.replanned_at or Fraction(0))
        last = max(bar.end for bar in self.bars) if setting.down else now
        for place, row in self._of_place.items():
            if available := rules.available_from(place):
                yield Bar(row, "away", 0, available, labels=("not yet available", "away"))
            if place in setting.until or place in setting.down:
                end = rules.time(setting.until[place]) if place in setting.until else last
                yield Bar(row, "away", now, max(now, end), labels=("down",))

    def _add_places(self) -> None:
        instance, loadlock_of = self.trace.instance, self.trace.rules.loadlock_of
        modules = in_route_order(instance)
        strangers = (leg.first.module for leg in self.trace.legs)
        for place in dict.fromkeys([instance.source, *modules, instance.sink, *strangers]):
            self._of_place[place] = len(self.rows)
            self.rows.append(self._row_name(place))
            if (loadlock := loadlock_of.get(place)) and loadlock.name not in self._of_loadlock:
                self._of_loadlock[loadlock.name] = len(self.rows)
                self.rows.append(f"{loadlock.name} pump/vent")

    def _row_name(self, place: str) -> str:
        """With the name of its steps, if they all have the same."""
        name, *others = self._names_at.get(place, [None])
        return f"{place} ({name})" if name and not others and name != place else place

    def _wafers(self) -> Iterator[ColouredWafer]:
        types = {
            wafer_type.name: index for index, wafer_type in enumerate(self.trace.instance.types)
        }
        for (type_name, name), number in self._numbers.items():
            index = types.get(type_name, len(types)) if len(types) > 1 else number
            yield ColouredWafer(name, type_name, COLOURS[index % len(COLOURS)])

    def _bar(self, row: int, kind: str, start: Time, end: Time, leg: Leg) -> Bar:
        return Bar(row, kind, start, end, self._numbers[leg.type, leg.first.wafer], leg.step)

    def _handling(self, row: int, leg: Leg) -> Bar:
        """The first action of the leg."""
        action = leg.first
        bar = self._bar(row, "load", action.start, action.end, leg)
        return bar if action.is_load else bar._replace(kind="unload", step=leg.step - 1)

    def _actions(self) -> Iterator[Bar]:
        return (self._handling(self._of_place[leg.first.module], leg) for leg in self.trace.legs)

    def _stays(self, setting: Setting) -> Iterator[Bar]:
        next_load: dict[str, Time] = {}
        for stay in reversed(self.trace.stays):
            load, recipe = stay.first, self.trace.recipe(stay)
            row, done = self._of_place[load.module], self.trace.process_end(stay)
            if stay.second:
                left = max(load.end, stay.second.start)
            elif load.module in next_load:
                left = done
            elif load.module in setting.down:  # It is stuck, and that bar takes over.
                left = max(done, self.trace.rules.time(self.replanned_at or Fraction(0)))
            else:
                left = max(done, self._seen_until)
            limit = self.trace.rules.longest_delay(recipe, load.module) if recipe else None
            slack, is_unlimited = None, recipe is not None and limit is None
            if limit is not None:
                latest = done + limit
                slack = latest - left if stay.second else None
                end = min(latest, next_load.get(load.module, latest))
                kind = "limit" if end == latest else "later limit"
                yield self._bar(row, kind, min(done, end), end, stay)
            for kind, start, end in ("process", load.end, min(done, left)), ("delay", done, left):
                if end > start:
                    bar = self._bar(row, kind, start, end, stay)
                    yield bar._replace(slack=slack, is_unlimited=is_unlimited)
            if spread := self.trace.spread(stay):
                yield self._bar(row, "overrun", done, done + spread, stay)
            next_load[load.module] = load.start

    def _transfers(self) -> Iterator[Bar]:
        """Each takes the robot's first arm that is free, or else its last."""
        rules = self.trace.rules
        taken_until: dict[int, Time] = {}
        latest_ends = {
            stay.second: self.trace.process_end(stay) + spread
            for stay in self.trace.stays
            if (spread := self.trace.spread(stay))
        }
        for transfer in self.trace.transfers:
            unload, load, robot = (
                transfer.first,
                transfer.second,
                rules.robots[transfer.first.robot],
            )
            arms = range(first := self.first_arms[unload.robot], first + robot.arms)
            free = (arm for arm in arms if taken_until.get(arm, unload.start) < unload.end)
            row = next(free, arms[-1])
            yield self._handling(row, transfer)
            if (until := min(latest_ends.get(unload, unload.start), unload.end)) > unload.start:
                bar = self._bar(row, "stand by", unload.start, until, transfer)
                yield bar._replace(step=transfer.step - 1)
            if not load:
                end = max(unload.end, self._seen_until)
                taken_until[row] = max(end, self.trace.legs[-1].first.end)
                yield self._bar(row, "carry", unload.end, end, transfer)
            if not load or not load.is_load:
                continue
            taken_until[row] = load.end
            carry = self._bar(row, "carry", unload.end, max(unload.end, load.start), transfer)
            limit = rules.longest_hold(unload, load._replace(robot=unload.robot))
            slack = None if limit is None else self.trace.soonest_end(unload) + limit - load.start
            yield carry._replace(slack=slack, is_unlimited=limit is None)
            row = row if load.robot == unload.robot else self.first_arms[load.robot]
            yield self._bar(row, "load", load.start, load.end, transfer)

    def _gaps(self, stride: Fraction | None) -> Iterator[Bar]:
        trace = self.trace
        ports = trace.instance.source, trace.instance.sink
        for first, second, kind, needed in trace.moves():
            # A robot that merely rests at the source is not in the middle of a swap.
            rests = (
                first.module in ports
                and second.start - first.end - needed > first.end - first.start
            )
            if kind == "swap" and first.wafer != second.wafer and not rests:
                yield Bar(self.first_arms[first.robot], kind, first.start, second.end)
        for first, _, kind, needed in trace.pauses(stride):
            if kind:
                row = self._of_place[first.module]
                yield Bar(row, kind, first.end, first.end + needed, labels=(kind,))
        for first, _, kind, needed in trace.transitions():
            row = self._of_loadlock[trace.rules.loadlock_of[first.module].name]
            yield Bar(row, kind, first.end, first.end + needed, labels=(kind,))
