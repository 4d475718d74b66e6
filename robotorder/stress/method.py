"""`stress` from end to end: the verdict, the margin, and the runs or the conflict."""

from __future__ import annotations

import random
from collections.abc import Hashable, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import chain

from robotorder.clock import Clock
from robotorder.rulebook import LOT_RULES, Rulebook
from robotorder.stress.conflict import in_words
from robotorder.stress.network import BEGIN, END, OrderNetwork, Overrun
from robotorder.stress.result import Stress
from robotorder.stress.runs import Runs
from robotorder.temporal.conflicts import Conflict
from robotorder.temporal.network import Network
from robotorder.temporal.questions import least_relaxation, worst_span
from robotorder.timing.lots import tasks_of
from wafertool import limits
from wafertool.errors import InputError, TooLargeError
from wafertool.model.instance import Instance, Rule
from wafertool.replay.whole import replay_whole
from wafertool.schedules.events import AnyEvent, actions_in_lot
from wafertool.schedules.journeys import in_order_of_starts, stated_openings

_ACTIONS_IN_ALL_RUNS = 40_000
_FEWEST_RUNS, _MOST_RUNS = 10, 200
"""With uniform overruns. Half as many again have extreme ones."""
_MOST_BREACHES_NAMED = 5


def require_stressable(instance: Instance) -> None:
    instance.require_rules("stress", LOT_RULES | {Rule.OVERRUN})
    if (actions := actions_in_lot(instance)) > limits.STRESS_ACTIONS:
        raise TooLargeError(
            f"the whole lot has {actions:,} loads and unloads; "
            f"the limit for stress is {limits.STRESS_ACTIONS:,}"
        )


def stress_order(instance: Instance, events: Sequence[AnyEvent], seed: int) -> Stress:
    """Only the order of the events counts, and where they leave time for a clean."""
    require_stressable(instance)
    _require_an_order(instance, events)
    rules, events = (
        Rulebook(instance),
        in_order_of_starts(instance, events, stated_openings(instance)),
    )
    order = OrderNetwork(rules, tasks_of(rules, events), Clock())
    span, margin = worst_span(order.network, BEGIN, END), _margin(order.network)
    if isinstance(span, Conflict):
        return Stress(instance, False, None, margin, in_words(order, events, span))
    verdict = Stress(instance, True, Fraction(span - order.time_0, rules.per_second), margin)
    return _with_runs(verdict, Runs(order, events), random.Random(seed))


def _require_an_order(instance: Instance, events: Sequence[AnyEvent]) -> None:
    """A breach with seconds is one of the times, which the robots will choose anew."""
    found = replay_whole(instance, events, Fraction(0), None)
    if faults := [f"events: {each}" for each in found if not each.is_about_times]:
        raise InputError(
            *faults[:_MOST_BREACHES_NAMED],
            "no times can mend that; msscheck replay lists every breach",
        )


def _margin(network: Network) -> Fraction | None:
    """From a factor that dwarfs all other times, down to the first that has no conflict."""

    def rate(cause: Hashable) -> int:
        return cause.ticks if isinstance(cause, Overrun) else 0

    nodes, constraints, links = network
    huge = (sum(abs(each.most) for each in constraints) + sum(link.most for link in links)) ** 2
    widened = [link._replace(most=link.least + huge * rate(link.cause)) for link in links]
    less = least_relaxation(Network(nodes, constraints, widened), rate)
    return huge - less if less else None


def _with_runs(verdict: Stress, runs: Runs, dice: random.Random) -> Stress:
    affordable = _ACTIONS_IN_ALL_RUNS // actions_in_lot(verdict.instance)
    count = max(_FEWEST_RUNS, min(_MOST_RUNS, affordable)) * verdict.instance.has_overruns
    shortest, longest = runs.at_the_shortest(), runs.at_the_longest()
    makespans, mismatch = [], ""
    if longest.makespan != verdict.worst_makespan:
        mismatch = f"the dispatcher takes {longest.makespan} s if all overrun in full"
    drawn = chain(runs.at_extremes(dice, count // 2), runs.at_random(dice, count))
    for _, makespan, breaches in chain([shortest, longest], drawn):
        makespans.append(makespan)
        if breaches:
            mismatch = f"a run of the dispatcher fails its replay {breaches[0]}"
        elif makespan > longest.makespan:
            mismatch = f"a run of the dispatcher takes {makespan} s"
    return replace(
        verdict,
        best_makespan=shortest.makespan,
        makespans=tuple(makespans[len(makespans) - count :]),
        runs=len(makespans),
        mismatch=mismatch,
    )
