"""What the searches and the exact timing say of their results, in words."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from wafertool.model.instance import Instance, Rule
from wafertool.results.bounds import Bound
from wafertool.results.result import Replan, Result
from wafertool.schedules.objective import Objective
from wafertool.values import at_least, counted, listed, percent, spelled

NO_CYCLE = "No order of robot actions can run this mix."
ONLY_IN_STEADY_STATE = (
    "An order meets the bound in steady state. But it needs a detour that start-up "
    "lacks, or its modules repeat too rarely for the replay."
)
EFFORT_CUT_SHORT = "The time limit may have had an effect, so another run may give another answer."
_UNFINISHED_STARTS = "It ended before the paper's methods had finished, and they may do better."
_MOST_BREACHES_NAMED = 5
_LONGEST_PASS = 300
"""Characters that are shown."""


def ratio_of(mix: Iterable[int]) -> str:
    """As `--mix` takes it."""
    return ":".join(map(str, mix))


def scope_of_a_mix(
    instance: Instance, mix: Iterable[int], restriction: str, longer_mix: tuple[int, ...]
) -> str:
    scope = f"schedules whose period has the mix {ratio_of(mix)}, in any order of robot actions"
    if instance.extensions:
        scope += ", with the same times, cleans and turns of the modules in every period"
    if restriction:
        scope += f", so that {restriction}"
    if longer_mix:
        scope += f"; it is not about --mix {ratio_of(longer_mix)}, which may do better"
    return scope


def of_no_verdict(result: Result, *, lacks_starts: bool) -> list[str]:
    """`lacks_starts` says that the paper's methods had not finished."""
    found = "It has found no schedule, and has not ruled one out."
    return [f"{_ending(result)} {found}", _UNFINISHED_STARTS * lacks_starts]


def of_a_cycle(result: Result, workload: Bound, *, lacks_starts: bool) -> list[str]:
    assert result.lower_bound is not None and result.order_time
    condition = result.restriction and f", if {result.restriction}"
    period = "It is proved that no order of robot actions runs this mix in a shorter period"
    if result.gap:
        period = (
            f"{_ending(result)} It may be possible to save up to {percent(result.gap)}, but no "
            f"period of this mix is shorter than {at_least(result.lower_bound)}"
        )
    over = result.order_time / workload.seconds - 1
    return [
        f"{period}{condition}.",
        _ending(result) if result.interrupted and not result.gap else "",
        f"{workload} This schedule {f'is {percent(over)} over' if over else 'meets'} that bound.",
        _UNFINISHED_STARTS if lacks_starts and over else "",
    ]


def of_a_lot(result: Result, *, lacks_starts: bool) -> list[str]:
    if result.status == "optimal":
        return ["It is proved that no schedule finishes the lot sooner."]
    if result.status == "unknown":
        return of_no_verdict(result, lacks_starts=lacks_starts)
    if result.lower_bound is None or result.gap is None:
        return []
    return [
        f"{_ending(result)} No schedule finishes the lot in under "
        f"{at_least(result.lower_bound)}, so at most about {percent(result.gap)} can be saved.",
        _UNFINISHED_STARTS * lacks_starts,
    ]


def of_a_shift(result: Result, reached: Objective, least: Objective) -> Iterator[str]:
    """Each bound holds for the schedules that are no later at the higher priorities."""
    instance, levels = result.instance, result.instance.levels
    if result.status != "optimal":
        yield _ending(result)
    for number, (level, late, bound) in enumerate(
        zip(levels, reached.tardiness, least.tardiness, strict=True)
    ):
        if not late:
            continue
        names = [instance.types[lot].name for lot in level.lots]
        lots = names[0] if len(names) == 1 else f"one of {listed(names)}"
        whenever = "every schedule" + " that is no worse for the higher priorities" * bool(number)
        if not bound:
            yield f"It is not ruled out that {listed(names)} could be on time."
        elif all(instance.types[lot].due is None for lot in level.lots):
            yield f"In {whenever}, {lots} ends at {at_least(bound)} or later."
        else:
            yield f"In {whenever}, {lots} is late by at least {at_least(bound)}."
    no_later = "No schedule with as little tardiness finishes"
    if least.makespan == reached.makespan:
        yield f"{no_later} sooner."
    else:
        gap = percent(1 - least.makespan / reached.makespan)
        soonest = at_least(least.makespan)
        yield f"{no_later} in under {soonest}, so at most about {gap} can be saved."


def _ending(result: Result) -> str:
    how = "was stopped by Ctrl-C" if result.interrupted else "ended without a proof"
    return f"The search {how}."


def of_the_waiting(plan: Result, *, is_least: bool) -> str:
    if is_least:
        cleans = ", these cleans" * (Rule.CLEANING in plan.instance.extensions)
        return (
            f"For this order of actions{cleans} and this makespan, the total wait at the steps "
            "with a max_delay is as short as possible. After that, so is the total time in the "
            "tool."
        )
    if not plan.makespan:
        return ""
    if plan.replan and not plan.replan.has_actions_left:
        return "Every action has begun, so nothing was left to plan."
    if plan.is_stopped:
        return "Ctrl-C came before the waiting was taken out."
    return "The LP of the least waiting gave no exact answer, so all starts are earliest."


def of_breaches(replan: Replan) -> Iterator[str]:
    for breach in replan.breaches:
        yield f"This limit was given up: {breach}."
    if past := replan.past_breaches:
        named = past[:_MOST_BREACHES_NAMED]
        some = f". The first {len(named)} are" * (len(named) < len(past))
        yield f"The past has {counted(len(past), 'breach', 'breaches')}{some}:"
        yield from (f"  {breach}" for breach in named)


def restriction_of(replan: Replan) -> str:
    clauses = []
    if replan.at:
        clauses.append(f"what began before {spelled(replan.at)} stays as it was")
    if replan.down:
        clauses.append(f"no more wafers go to {listed(replan.down, 'or')}")
    clauses += (
        f"{name} takes no wafer before {spelled(time)}" for name, time in replan.until.items()
    )
    if replan.stuck:
        clauses.append(
            f"{listed(replan.stuck)} {'stay' if replan.stuck[1:] else 'stays'} in the tool"
        )
    if replan.given_up:
        which = "any" if replan.breaks_later_limits else "the running"
        clauses.append(f"{which} limit of {listed(replan.given_up)} may be broken")
    if replan.kept:
        kept = listed(replan.kept)
        clauses.append(f"the stay of {kept} is no shorter than the old plan's at that step")
    return ", and ".join(clauses)


def of_a_timing(result: Result, proof: str, lp_outcome: str) -> list[str]:
    if not proof:
        return ["Time ran out, so nothing is proved."]
    remarks = {
        "agree": "The Pyomo LP of the same order agrees exactly.",
        "disagree": f"The two answers disagree: {result.mismatch}.",
        "undecided": "The Pyomo LP of the same order ran out of time or could not decide.",
    }
    return [proof, remarks[lp_outcome]]


def of_a_sequence(result: Result, one_pass: str, passes: int, cases: int) -> Iterator[str]:
    if len(one_pass) > _LONGEST_PASS:
        one_pass = f"{one_pass[:_LONGEST_PASS].rpartition(' ')[0]} ..."
    yield f"One pass: {one_pass}"
    if passes > 1:
        yield (
            f"Parallel modules differ and take turns, so a period has "
            f"{passes} passes. The cycle time is their mean."
        )
    moves = f"{counted(cases, 'move')} to choose the modules and to place the cleans"
    if result.status == "feasible":
        yield f"Time ran out after {moves}, so another may be quicker. In the best so far:"
    elif result.status == "optimal" and cases > 1:
        yield f"{moves} cover all there are. In the quickest:"
    elif result.status == "infeasible" and cases > 1:
        yield f"{moves} cover all there are, and each fails. In the first:"


def of_no_events(*, is_too_long: bool) -> str:
    opening = "Without the other wafers' actions the robot's moves are longer, so start-up"
    if is_too_long:
        return f"{opening} needs its own times, and the lot is too long to list."
    return f"{opening} or close-down breaks a limit in this order; run --method makespan."


def of_early_cleans(pool: Iterable[str], wafers: int) -> str:
    return (
        f"Every period has the same times, so {'/'.join(pool)} "
        f"is cleaned more often than after every {wafers} wafers. A longer pass may do "
        "better: type one, or repeat backward or swap with --mix."
    )
