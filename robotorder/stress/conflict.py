"""Why an order of actions does not survive its overruns, in the tool's words."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from robotorder.stress.network import Limit, OrderNetwork, Overrun
from robotorder.temporal.conflicts import Conflict
from robotorder.temporal.questions import least_relaxation
from wafertool.schedules.events import AnyEvent
from wafertool.values import counted, decimal, json_numbers, listed, spelled

_MOST_NAMED = 6


class BrokenLimit(NamedTuple):
    name: str
    """Such as "max_delay at step 2 of A (PM2)"."""
    wafers: tuple[str, ...]
    least_rise: Fraction | None = None
    """For all wafers, after which the whole order survives. None if no rise of it alone does."""


class LimitsInConflict(NamedTuple):
    """The earliest conflict: all actions before its `event` can keep their limits."""

    event: AnyEvent
    """As it was given."""
    seconds: Fraction
    """By how much its limits together fall short."""
    limits: tuple[BrokenLimit, ...]
    overruns: tuple[str, ...]
    rise_of_all: Fraction | None = None
    """The least rise of every limit of the tool that would do, if no single one does."""

    @property
    def time(self) -> Fraction:
        return self.event.start

    def sentences(self) -> Iterator[str]:
        event = self.event
        yield (
            f"The earliest conflict arises with the {event.action} of {event.wafer} at "
            f"{event.module}, which the given events have at {decimal(self.time, 3)} s."
        )
        limits = listed([f"{each.name} for {_some_of(each.wafers)}" for each in self.limits])
        short = f"{limits} is {spelled(self.seconds)} too short"
        if sum(len(each.wafers) for each in self.limits) > 1:
            short = f"these limits together need {spelled(self.seconds)} more: {limits}"
        if self.overruns:
            yield f"The robots must allow for {_some_of(self.overruns)}. For that, {short}."
        else:
            yield f"Even without any overrun, {short}."

    def remedies(self) -> Iterator[str]:
        for name, _, rise in self.limits:
            if rise is None:
                yield f"No rise of {name} alone would save the whole order."
            else:
                yield f"The whole order survives if {name} rises by {spelled(rise)}."
        if self.rise_of_all is not None:
            yield f"It survives if every limit rises by {spelled(self.rise_of_all)}."

    def to_dict(self) -> dict[str, Any]:
        limits = [
            {"limit": name, "wafers": list(wafers)} | json_numbers(least_rise=rise)
            for name, wafers, rise in self.limits
        ]
        event = self.event
        return {
            **json_numbers(time=self.time),
            "action": event.action,
            "wafer": event.wafer,
            "module": event.module,
            "limits": limits,
            "overruns": list(self.overruns),
            **json_numbers(seconds=self.seconds, rise_of_all=self.rise_of_all),
        }


def in_words(network: OrderNetwork, conflict: Conflict) -> LimitsInConflict:
    events, per_second = network.order.events, network.rules.per_second

    def described(overrun: Overrun) -> str:
        event, by = events[overrun.position], spelled(Fraction(overrun.ticks, per_second))
        what = "process" if overrun.is_process else event.action
        return f"{by} more for the {what} of {event.wafer} at {event.module}"

    limits = network.limits_in(conflict)
    wafers: dict[str, dict[str, None]] = {}
    for limit in limits:
        wafers.setdefault(network.name_of(limit), {})[events[limit.position].wafer] = None
    overruns = sorted(each.cause for each in conflict.uses if isinstance(each.cause, Overrun))
    return LimitsInConflict(
        events[limits[-1].position],
        Fraction(conflict.excess, per_second),
        tuple(BrokenLimit(name, tuple(names)) for name, names in wafers.items()),
        tuple(map(described, overruns)),
    )


def with_least_rises(
    network: OrderNetwork, conflict: LimitsInConflict, checkpoint: Callable[[], None]
) -> LimitsInConflict:
    def least_rise(name: str | None) -> Fraction | None:
        def rate(cause: Hashable) -> int:
            return isinstance(cause, Limit) and name in (None, network.name_of(cause))

        ticks = least_relaxation(network.network, rate, checkpoint)
        return None if ticks is None else ticks / network.rules.per_second

    limits = tuple(limit._replace(least_rise=least_rise(limit.name)) for limit in conflict.limits)
    rise_of_all = None if any(limit.least_rise for limit in limits) else least_rise(None)
    return conflict._replace(limits=limits, rise_of_all=rise_of_all)


def _some_of(names: Sequence[str]) -> str:
    rest = [counted(len(names) - _MOST_NAMED, "other")] if len(names) > _MOST_NAMED else []
    return listed([*names[:_MOST_NAMED], *rest])
