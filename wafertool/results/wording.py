"""What any result says in words, whatever its method."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction

from wafertool.model.instance import Instance
from wafertool.model.overruns import Reduction, share_of_processes
from wafertool.results.bounds import order_time
from wafertool.results.guarantee import Cost, Guarantee
from wafertool.schedules.schedule import Schedule
from wafertool.values import decimal, listed, percent, spelled

_MOST_NAMED = 6


def explanation(
    reasons: str, scope: str, guarantee: Guarantee | None, *, has_schedule: bool
) -> str:
    lines = [reasons, scope and of_a_scope(scope)]
    if guarantee:
        lines[:0] = _of_a_reduction(guarantee.reduction, has_schedule=has_schedule)
        lines += of_a_cost(guarantee.cost) if guarantee.cost else ()
    return "\n".join(filter(None, lines))


def of_a_scope(scope: str) -> str:
    return f"This verdict is about {scope}."


def span(*, from_time_0: bool) -> str:
    """What a makespan covers."""
    return f"from {'time 0' if from_time_0 else 'empty tool'} to empty tool"


def of_a_makespan(makespan: Fraction, rate: Fraction | None, *, from_time_0: bool) -> str:
    wafers = f": {decimal(rate, 1)} wafers an hour" if rate else ""
    return f"Makespan {spelled(makespan)}, {span(from_time_0=from_time_0)}{wafers}."


def in_steady_state(schedule: Schedule | None, cycle_time: Fraction | None) -> str:
    if not schedule:
        return ""
    lot_time = order_time(schedule)
    times = {"cycle time": cycle_time, "period": schedule.period, "order time": lot_time}
    steady = ", ".join(f"{key} {spelled(time)}" for key, time in times.items() if time)
    wafers = sum(wafer_type.quantity for wafer_type in schedule.instance.types)
    return f"In steady state: {steady}, {decimal(3600 * wafers / lot_time, 1)} wafers an hour."


def of_an_obstacle(reduction: Reduction) -> str:
    doubt = " A detour, another robot or slots of different lengths might get round that."
    return reduction.obstacle + ("" if reduction.is_certain else doubt)


def of_a_cost(cost: Cost) -> Iterator[str]:
    for when, (seconds, is_proved) in (
        ("Without overruns", cost.nominal),
        ("With all times at their longest", cost.longest),
    ):
        who = "the same method" if is_proved else "a short run of the same method"
        if seconds is None:
            yield f"{when}, {who} {'has' if is_proved else 'found'} no schedule."
        elif cost.seconds is None or cost.seconds < seconds:
            yield f"{when}, the {cost.measure} by {who} is {spelled(seconds)}."
        else:
            share = percent(cost.seconds / seconds - 1) if cost.seconds > seconds else "nothing"
            yield (
                f"{when}, the {cost.measure} by {who} is {spelled(seconds)}. "
                f"Against that, the guarantee costs {share}."
            )


def _of_a_reduction(reduction: Reduction, *, has_schedule: bool) -> Iterator[str]:
    """They qualify all that the method says."""
    _, restriction, obstacle, stand_by, _ = reduction
    yield (
        "The tool has overruns. So a schedule here is a timetable of slots that holds "
        f"whatever they turn out to be{restriction and f', and in which {restriction}'}."
    )
    if not obstacle:
        yield (
            "In what follows, times are at their longest, and each limit is what is left "
            "of it after the overruns before it."
        )
    if stand_by and has_schedule:
        places = listed([f"{spelled(time)} at {module}" for module, time in stand_by.items()])
        yield f"The robot stands by for the end of a process, for up to {places}."


def overruns_of(instance: Instance) -> str:
    """Such as "up to 5% of each process time". The tool must have an overrun."""
    steps = {t.place(n): step for t in instance.types for n, step in enumerate(t.route, 1)}
    late = {place: step.overrun for place, step in steps.items() if step.overrun}
    if share := share_of_processes(instance):
        parts = [f"{decimal(100 * share)}% of each process time"]
    elif len(late) > _MOST_NAMED:
        parts = [f"{spelled(max(late.values()))} at each of {len(late):,} steps"]
    else:
        parts = [f"{spelled(seconds)} at {place}" for place, seconds in late.items()]
    for robot in instance.robots:
        if robot.overrun:
            whose = f" of {robot.name}" if instance.inner_robots else ""
            parts.append(f"{spelled(robot.overrun)} for each load and unload{whose}")
    return f"up to {listed(parts)}"
