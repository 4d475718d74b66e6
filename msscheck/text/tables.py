"""Tables of text, for the terminal and the HTML report alike."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import compress
from statistics import mean
from typing import TYPE_CHECKING

from msscheck.methods import METHODS
from msscheck.text.plain import verdict
from wafertool.model.instance import Instance
from wafertool.results.breakdown import Breakdown, ModuleTimes
from wafertool.results.result import Result
from wafertool.results.usage import Usage
from wafertool.table import Table, cell
from wafertool.values import percent, written

if TYPE_CHECKING:
    from msscheck.checking.outcome import Check
    from robotorder.plans.result import Plan
    from wafertool.replay.log import Pace

_LONGEST_MIX = 11

USAGE_LEGEND = (
    "Busy counts work, changeovers and needed cleans, but no waiting. A delay is a wafer's wait "
    "after its process, and the slack is what that leaves of the limit. Times are in seconds."
)


def recipes(instance: Instance) -> Table:
    """What was read, exactly."""
    headings = ["type", "modules", "count", "step", "process", "max delay", "quantity"]
    rows = (
        (
            wafer_type.name if number == 1 else "",
            ", ".join(step.modules),
            len(step.modules),
            wafer_type.step_label(number),
            written(step.process),
            "no limit" if step.max_delay is None else written(step.max_delay),
            wafer_type.quantity if number == 1 else "",
        )
        for wafer_type in instance.types
        for number, step in enumerate(wafer_type.route, 1)
    )
    return Table(headings, rows, 2)


def types(result: Result) -> Table:
    rows = result.by_type()
    return Table((key.replace("_", " ") for key in rows[0]), (row.values() for row in rows))


def methods(check: Check, *, verbose: bool) -> Table:
    """Each method's verdict, its ψ or else its period, and how quick its lot is."""
    wafers = sum(wafer_type.quantity for wafer_type in check.instance.types)
    results = check.results.values()
    has_psi = any(METHODS[result.method].is_the_papers for result in check.ours)
    has_period = any(result.period for result in results)
    rows: list[Sequence[object]] = []
    for result in results:
        if result is check.subject and check.outcome == "outside":
            rows.append([result.method, "no claim", None, None, None])
        elif check.fails_its_replay(result):
            rows.append([result.method, "fails its replay", None, None, None])
        else:
            steady = _psi(check, result) if has_psi else result.period
            rate = _tenths(3600 * wafers / result.makespan) if result.makespan else None
            rows.append([result.method, verdict(result), steady, _tenths(result.makespan), rate])
    measure = "ψ (s)" if has_psi else "period (s)"
    has_steady = has_psi or has_period
    shown = True, True, has_steady, True, verbose or not has_steady
    done = "done (s)" if all(shown) else "lot done (s)"  # So that all five fit in 80 columns.
    headings = ["method", "verdict", measure, done, "wafers/h"]
    return Table(compress(headings, shown), (compress(row, shown) for row in rows), 2)


def _psi(check: Check, result: Result) -> Fraction | None:
    """The cycle time of another sequence than the paper's is no ψ."""
    method = check.against if result is check.subject else result.method
    return result.cycle_time if method and METHODS[method].is_the_papers else None


def cycles(check: Check) -> Table:
    """The steady state of each method that has one."""
    rows = []
    for result in check.results.values():
        if result.cycle_time is not None or result.period is not None:
            mix = result.mix and ":".join(map(str, result.mix.values()))
            if mix and len(mix) > _LONGEST_MIX:
                mix = f"{mix[: _LONGEST_MIX - 3]}..."
            time = result.order_time
            over = time and percent(time / result.workload_bound - 1)
            rows.append([result.method, result.cycle_time, result.period, mix, _tenths(time), over])
    headings = ["in steady state", "cycle time", "period", "mix", "order time", "over bound"]
    return Table(headings, rows)


def _tenths(value: Fraction | None) -> Fraction | None:
    return value and round(value, 1)


def breakdown(times: Breakdown) -> list[Table]:
    shares = (
        [name, *(percent(t / sum(seconds)) for t in seconds)] for name, *seconds in times.modules
    )
    return [
        Table(["type", "first start", "last end", "longest in the tool"], times.types),
        Table(ModuleTimes._fields, shares),
    ]


def what_if(files: Sequence[str], plans: Sequence[Plan]) -> Table:
    """With --within, the wafers take the place of the difference in the makespan."""
    rows: list[Sequence[object]] = []
    has_due_times = any(plan.instance.levels for plan in plans)
    for file, plan in zip(files, plans, strict=True):
        none = "undecided" if plan.status == "unknown" else "no schedule"
        bottleneck = plan.usage.bottleneck if plan.usage else none * (not plan.makespan)
        rates, difference = map(_tenths, (plan.wafers_per_hour, plan.steady_wafers_per_hour)), None
        if plan.difference and rows:
            seconds, is_proved = plan.difference
            difference = "+" * (seconds > 0) + cell(seconds) + ", not proved" * (not is_proved)
        last: list[object] = [plan.wafers, plan.most_wafers] if plan.within else [difference]
        last += [", ".join(map(cell, plan.tardiness or ())) or None] * has_due_times
        rows.append([file, bottleneck, plan.makespan, plan.lower_bound, *rates, *last])
    titles = ["wafers", "at most"] if plans[0].within else ["difference"]
    titles += ["tardiness"] * has_due_times
    return Table(
        ["file", "bottleneck", "makespan", "bound", "wafers/h", "steady", *titles], rows, 2
    )


def paces(given: Iterable[Pace]) -> Table:
    rows = (
        (what, len(seconds), min(seconds), mean(seconds), max(seconds)) for what, seconds in given
    )
    return Table(["longer than stated (s)", "count", "least", "mean", "most"], rows)


def usage(used: Usage, instance: Instance, *, with_modules: bool = True) -> list[Table]:
    types = {wafer_type.name: wafer_type for wafer_type in instance.types}
    modules = used.modules.items() if with_modules else ()
    parts: list[Sequence[object]] = [(name, percent(busy), "") for name, busy in modules]
    parts += [(f"loadlock {name}", percent(b), "") for name, b in used.loadlocks.items()]
    parts += [(name, percent(busy), on_arm) for name, busy, on_arm in used.robots]
    steps = (
        (name, modules, types[name].step_label(step), delay, "no limit" if slack is None else slack)
        for name, step, modules, delay, slack in used.steps
    )
    return [
        Table(["module or robot", "busy", "longest on an arm"], parts),
        Table(["type", "modules", "step", "longest delay", "least slack"], steps, 2),
    ]
