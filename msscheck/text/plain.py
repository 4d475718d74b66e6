"""A result in an engineer's words: does it run, how fast, what holds it back, and what next."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple, cast

from closedform.result import PaperResult
from msscheck.methods import METHODS
from msscheck.methods.free import Free
from msscheck.methods.makespan import Makespan
from msscheck.methods.method import Question
from msscheck.text import quotes, shifts
from msscheck.text.paper import closed_form_of
from wafertool.errors import OutOfScopeError
from wafertool.model.clock_times import on_the_clock
from wafertool.model.instance import Rule
from wafertool.results.breakdown import Breakdown
from wafertool.results.lots import is_a_shift
from wafertool.results.result import Result
from wafertool.results.wording import span
from wafertool.values import counted, decimal, listed, percent, spelled

if TYPE_CHECKING:
    from robotorder.free.result import FreeResult
    from robotorder.makespan.result import MakespanResult
    from robotorder.plans.result import Plan

_WELL_OVER_THE_BOUND = Fraction(1, 20)
_MOST_PLACES_NAMED = 3


class Advice(NamedTuple):
    text: str
    method: str = ""
    """If the advice is to run one."""
    flags: tuple[str, ...] = ()
    offers_a_plan: bool = False
    """Whether `plan` comes before that method."""


_TRY_ANY_ORDER = Advice("To try any order of robot actions", Free.name)
_TRY_THE_LOT = Advice("To look for the quickest way through this very lot", Makespan.name)
_PLAN_OR_CYCLE = "To try any order of robot actions, for this very lot or for a cycle"


def verdict(result: Result) -> str:
    """For a table. It says of what a time is optimal."""
    if result.method not in METHODS:
        return {"infeasible": "no schedule", "unknown": "undecided"}.get(
            result.status, "a schedule"
        )
    about = _question(result).short
    return {
        "optimal": f"optimal for {about}",
        "feasible": "runs, but not proved optimal",
        "infeasible": f"none for {about}",
        "unknown": "undecided",
    }[result.status]


def headline(result: Result) -> str:
    if result.schedulable is None:
        return f"{result.name}: undecided. The method {result.method} gave no verdict."
    if result.schedulable:
        return f"{result.name}: it runs (schedulable, by {result.method})."
    within = _question(result).within + _if(result)
    if result.guarantee:
        return f"{result.name}: no timetable holds {within} (unschedulable, by {result.method})."
    return f"{result.name}: it does not run {within} (unschedulable, by {result.method})."


def condition(result: Result) -> str:
    """All that the verdict assumes beyond the physics."""
    of_timetables = result.guarantee.reduction.restriction if result.guarantee else ""
    return ", and ".join(filter(None, (result.restriction, of_timetables)))


def _if(result: Result) -> str:
    return f", if {assumed}" if (assumed := condition(result)) else ""


def breakdown_of(result: Result) -> Breakdown | None:
    """Only a plan has one."""
    return plan.breakdown if (plan := _as_a_plan(result)) else None


def _as_a_lot(result: Result) -> MakespanResult | None:
    if result.method not in METHODS or not METHODS[result.method].searches_the_lot:
        return None
    from robotorder.makespan.result import MakespanResult  # The paper's methods start sooner so.

    return result if isinstance(result, MakespanResult) else None


def _as_a_plan(result: Result) -> Plan | None:
    if not _as_a_lot(result):
        return None
    from robotorder.plans.result import Plan

    return result if isinstance(result, Plan) else None


def facts(result: Result, *, with_makespan: bool = True) -> Iterator[tuple[str, str]]:
    """Each with its label."""
    plan, lot = _as_a_plan(result), _as_a_lot(result)
    if plan and plan.within:
        yield quotes.of_the_time_given(plan.within)
    elif result.status == "infeasible":
        reason = _reason_of_a_no(result)
        yield ("Reason", reason) if reason else ("Held back by", _cause_of_a_no(result))
    if lot and not result.is_brief:
        yield from shifts.lateness(lot)
    if with_makespan and (makespan := result.makespan):
        start = result.tool.start
        when = f", at {on_the_clock(start, makespan)}" if start else _in_hours(makespan)
        label = "All done" if is_a_shift(result.tool) else "Lot done"
        yield label, f"after a makespan of {spelled(makespan)}{when}"
    yield from _figures(result)
    among = "among timetables that hold whatever the overruns are, " * bool(result.guarantee)
    if result.status == "optimal":
        proved = _question(result).proved.format(wafers=_wafers_of_a_period(result))
        proved = shifts.PROVED if result.instance.levels else proved
        how = f" ({quotes.PROOFS[lot.proved_by]})" if lot and lot.proved_by else ""
        yield "Proved", among + proved + _if(result) + how
    elif result.status == "feasible":
        yield "Not proved optimal", among * bool(result.gap) + _gap(result)
    if lot:
        yield from quotes.of_the_certificate(lot)
    if plan and plan.next_limit:
        yield from quotes.of_the_next_limit(plan.next_limit)


def _figures(result: Result) -> Iterator[tuple[str, str]]:
    if rates := list(_rates(result)):
        yield "Wafers an hour", "; ".join(rates)
    if result.usage:
        yield "Bottleneck", result.usage.sentence + _unless_the_pace_is_set_elsewhere(result)
    if times := breakdown_of(result):
        longest, delay = spelled(times.longest_in_tool), spelled(times.total_delay)
        wafer = "wafer that gets out" if result.replan and result.replan.stuck else "wafer"
        yield (
            "Waiting",
            f"{delay} in all at steps with a max_delay; no {wafer} is in the tool over {longest}",
        )


def _unless_the_pace_is_set_elsewhere(result: Result) -> str:
    """The paper's sequence serves its types in a fixed ratio, so the busiest part may idle."""
    method = METHODS.get(result.method)
    if not (method and method.solves_the_equations and result.usage):
        return ""
    paper = closed_form_of(result)
    slowest = [step for step in paper.steps if step.workload_lower == result.cycle_time]
    if not slowest or any(step.modules == result.usage.bottleneck for step in slowest):
        return ""
    return f"; but in this sequence {slowest[0].modules} sets the pace"


def advice(result: Result, tried: Collection[str] = ()) -> Advice:
    """`tried` are the other methods that have been run on the tool."""
    done = {result.method, *tried}
    may_try_any_order = Free.name not in done and not METHODS[result.method].covers_all_orders
    is_about_the_lot = _question(result).short == Makespan.question.short
    may_try_the_lot = Makespan.name not in done and not is_about_the_lot
    more = "higher --effort" if getattr(result, "is_repeatable", False) else "longer --time-limit"
    giving_up = [line for line in result.note.splitlines() if "--salvage" in line]
    if giving_up and (result.replan or result.instance.wafers):
        return Advice(giving_up[0].removesuffix("."))
    if (plan := _as_a_plan(result)) and plan.within and not plan.most_wafers:
        return Advice("Give --within more time" if plan.lower_bound else "Run it without --within")
    if result.status == "unknown" and result.is_open:
        return Advice(f"Give it a {more}")
    if (mix := result.longer_mix) and not cast("FreeResult", result).chose_mix:
        text = "A cycle of more wafers can share out the work in more ways, and may do better"
        return Advice(text, Free.name, ("--mix", ":".join(map(str, mix))))
    if not result.schedulable:
        if may_try_any_order:
            chose_eta = any("eta" in METHODS[name].chooses for name in done & METHODS.keys())
            eta = not chose_eta and _working_eta(result)
            why = f"With --eta {eta} the same sequence runs. " if eta else ""
            if may_try_the_lot and METHODS[result.method].is_the_papers:
                return Advice(why + _PLAN_OR_CYCLE, Free.name, offers_a_plan=True)
            return _TRY_ANY_ORDER._replace(text=why + _TRY_ANY_ORDER.text)
        if may_try_the_lot:
            return _TRY_THE_LOT._replace(text="To try the lot without any cycle")
        limits = _limits(result)
        if result.replan and result.replan.down and "Every module of" in result.note:
            return Advice("Say with --until when one of those modules is back")
        if result.replan or result.instance.wafers:
            return Advice("Change what holds it back, in the file or in the options")
        if result.guarantee:
            return Advice(
                f"Loosen {limits or 'the tool'}. Robots that react may still manage: run msscheck "
                "stress on a schedule of the tool without overruns"
            )
        return Advice(f"Loosen {limits}, or add modules" if limits else "Add modules or an arm")
    if result.order_time and may_try_any_order:
        over = result.order_time / result.workload_bound - 1
        if over >= _WELL_OVER_THE_BOUND:
            why = f"The steady pace is {percent(over)} over the workload bound"
            return _TRY_ANY_ORDER._replace(text=f"{why}. {_TRY_ANY_ORDER.text}")
    if may_try_the_lot:
        return _TRY_THE_LOT
    is_stuck = result.status == "feasible" and not result.is_open
    may_try_a_cycle = Free.name not in done and not result.replan
    if is_stuck and may_try_a_cycle and Free().takes(result.instance):
        return Advice("More time would not help this search. To try a cycle", Free.name)
    if (result.status == "feasible" and not is_stuck) or not result.usage:
        return Advice(f"A {more} may find a quicker schedule, or a proof")
    bound = getattr(result, "certified_bound", None)
    if Rule.PORTS in result.instance.extensions and bound != result.makespan:
        return Advice("To see what the ports cost, remove the key ports from a copy, and plan that")
    if result.usage.awaited_until:
        return Advice(f"To gain time, make {result.usage.bottleneck} available sooner")
    if plan and plan.next_limit and not plan.next_limit.most_gain:
        return Advice("To gain time, change the tool or the recipes")
    return Advice(
        f"To gain time, change the tool or the recipes. Try {result.usage.bottleneck} first"
    )


def in_one_line(reasons: str) -> str:
    first, *others = reasons.split("\n")
    return f"{first} (and {counted(len(others), 'more reason')})" if others else first


def after_refusal(error: OutOfScopeError) -> Advice:
    _, _, advice = error.faults[-1].rpartition("; run ")
    others = re.findall(r"--method [\w-]+", advice)
    text = f"Use {listed(others, 'or')}, or else plan the lot" if others else "Plan the lot instead"
    return Advice(text, Makespan.name)


def _question(result: Result) -> Question:
    return METHODS[result.method].question_of(result)


def _rates(result: Result) -> Iterator[str]:
    if result.makespan:
        covered = span(from_time_0=result.runs_from_time_0)
        if result.replan and result.replan.stuck:
            covered = "from time 0 to the last load"
        yield f"{decimal(3600 * result.wafers_done / result.makespan, 1)} {covered}"
    if result.schedule and result.wafers_per_hour:
        yield f"{decimal(result.wafers_per_hour, 1)} in steady state"
    if (plan := _as_a_plan(result)) and plan.steady_wafers_per_hour:
        steady = round(plan.steady_wafers_per_hour, 1)
        is_lower = steady < round(plan.wafers_per_hour or steady, 1) and not plan.instance.wafers
        why = ", where the tool must also get ready for the next wafers" * is_lower
        yield f"about {decimal(steady, 1)} in steady state{why}"


def _in_hours(seconds: Fraction) -> str:
    hours, minutes = divmod(round(seconds / 60), 60)
    if hours:
        return f", about {hours:,} h {minutes} min"
    return f", about {minutes} min" if minutes > 1 else ""


def _gap(result: Result) -> str:
    if gap := result.gap:
        what = "this period" if result.schedule else "the makespan"
        no_later = " with as little tardiness" * bool(result.instance.levels)
        return f"another order of actions{no_later} may save up to about {percent(gap)} of {what}"
    if result.instance.levels:
        return "another order of actions may have less tardiness"
    return "the time ran out first"


def _wafers_of_a_period(result: Result) -> str:
    counts = list((result.mix or {}).values())
    mix = f" in the mix {':'.join(map(str, counts))}" if len(counts) > 1 else ""
    return f"{counted(sum(counts), 'wafer')}{mix}"


def _working_eta(result: Result) -> str:
    is_a_no = result.status == "infeasible" and METHODS[result.method].solves_the_equations
    return closed_form_of(result).working_eta if is_a_no and not result.obstacle else ""


def _limits(result: Result) -> str:
    """The keys by which the tool limits a wafer's waiting."""
    steps = [step for wafer_type in result.instance.types for step in wafer_type.route]
    keys = {
        "max_delay": any(step.max_delay is not None for step in steps),
        "max_queue": any(step.max_queue is not None for step in steps),
        "max_hold": any(robot.max_hold is not None for robot in result.instance.robots),
    }
    given = [key for key, is_given in keys.items() if is_given]
    given = ["max_queue"] if "keep the max_queue" in result.note else given
    return listed(given, "or") if given else ""


def _reason_of_a_no(result: Result) -> str:
    """In whole sentences, where the search has found one."""
    names_a_rule = "max_queue" in result.note or "more ports" in result.note
    has_one = result.note and (result.replan or result.instance.wafers or names_a_rule)
    return result.note.splitlines()[-1].removesuffix(".") if has_one and not result.obstacle else ""


def _cause_of_a_no(result: Result) -> str:
    if result.obstacle:
        return "an overrun that leaves nothing of a limit"
    if _working_eta(result):
        return "how often each type gets its turn, which the paper calls η"
    if isinstance(result, PaperResult) and len(result.relief) <= _MOST_PLACES_NAMED:
        types = {wafer_type.name: wafer_type for wafer_type in result.instance.types}
        return f"max_delay at {listed([types[name].place(step) for name, step in result.relief])}"
    if limits := _limits(result):
        return f"{limits}, since some wafer would have to wait for longer than that allows"
    return "a lack of room, so that wafers block each other"
