"""`stress` from end to end: the verdict, the margin, and the runs or the earliest conflict."""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import chain

from robotorder.clock import OutOfTimeError, Progress, SearchClock
from robotorder.rulebook import LOT_RULES
from robotorder.stress.conflict import in_words, with_least_rises
from robotorder.stress.margin import margin_of
from robotorder.stress.network import BEGIN, END, OrderNetwork
from robotorder.stress.orders import Order, order_of_a_log, order_of_a_lot
from robotorder.stress.result import Stress
from robotorder.stress.runs import Run, Runs
from robotorder.temporal.conflicts import Conflict
from robotorder.temporal.controllability import check
from robotorder.temporal.questions import worst_span
from wafertool import limits
from wafertool.errors import TooLargeError
from wafertool.model.instance import Instance, Rule
from wafertool.model.overruns import common_share, nominal
from wafertool.schedules.events import AnyEvent, actions_in_lot

_ACTIONS_IN_ALL_RUNS = 40_000
_FEWEST_RUNS, _MOST_RUNS = 10, 200
"""With uniform overruns. Half as many again have extreme ones."""
_FIRST_ACTIONS = 64


def require_stressable(instance: Instance, *, is_log: bool = False) -> None:
    instance.require_rules("stress", LOT_RULES | {Rule.OVERRUN})
    if not is_log:
        _require_few_enough(actions_in_lot(instance), "the whole lot")


def stress_order(
    instance: Instance,
    events: Sequence[AnyEvent],
    seed: int,
    *,
    is_log: bool = False,
    seconds: float = math.inf,
    progress: Progress | None = None,
) -> Stress:
    """Only the order of the events counts, and where they leave time for a clean."""
    require_stressable(instance, is_log=is_log)
    _require_few_enough(len(events), "the order")
    clock = SearchClock(seconds, progress)
    inquiry = _Inquiry((order_of_a_log if is_log else order_of_a_lot)(instance, events), clock)
    with suppress(OutOfTimeError):
        inquiry.run(random.Random(seed))
    return inquiry.answer


def _require_few_enough(actions: int, where: str) -> None:
    if actions > limits.STRESS_ACTIONS:
        raise TooLargeError(
            f"{where} has {actions:,} loads and unloads; "
            f"the limit for stress is {limits.STRESS_ACTIONS:,}"
        )


class _Inquiry:
    """`answer` grows part by part, so that it holds what was found when the time runs out."""

    def __init__(self, order: Order, clock: SearchClock) -> None:
        self._order, self._clock, self._network = order, clock, OrderNetwork(order)
        self.answer = Stress(order.instance, remarks=order.remarks)

    def run(self, dice: random.Random) -> None:
        checkpoint = self._checkpoint("Deciding")
        # A conflict among the first actions shows far sooner in a short network.
        safe, count, actions = 0, _FIRST_ACTIONS, len(self._order.events)
        while 2 * count <= actions:
            if isinstance(found := check(self._network.first(count), checkpoint), Conflict):
                self._explain_a_no(found, safe)
                return
            safe, count = count, 2 * count
        span = worst_span(self._network.network, BEGIN, END, checkpoint)
        if isinstance(span, Conflict):
            self._explain_a_no(span, safe)
        else:
            ticks = span - self._network.time_0
            self._confirm_a_yes(Fraction(ticks, self._network.rules.per_second), dice)

    def _explain_a_no(self, conflict: Conflict, safe: int) -> None:
        """The first `safe` actions have no conflict. Bisection finds the fewest that have one."""
        self.answer = replace(
            self.answer, controllable=False, undecided=("conflict", "margin", "least_rise")
        )
        network, checkpoint = self._network, self._checkpoint("Finding the earliest conflict")
        while (last := network.limits_in(conflict)[-1].position) > safe:
            count = (safe + last + 1) // 2
            if isinstance(found := check(network.first(count), checkpoint), Conflict):
                conflict = found
            else:
                safe = count
        earliest = in_words(network, conflict)
        self._settle("conflict", replace(self.answer, conflict=earliest))
        self._add_margin()
        earliest = with_least_rises(network, earliest, self._checkpoint("Finding the least rise"))
        self._settle("least_rise", replace(self.answer, conflict=earliest))

    def _confirm_a_yes(self, worst_makespan: Fraction, dice: random.Random) -> None:
        """It counts once the dispatcher has run with no overrun, and with all in full."""
        runs = Runs(self._network, self._checkpoint("Preparing the dispatcher"))
        shortest, longest = runs.at_the_shortest(), runs.at_the_longest()
        self.answer = replace(
            self.answer,
            controllable=True,
            worst_makespan=worst_makespan,
            best_makespan=shortest.makespan,
            undecided=("margin", "runs"),
        )
        if longest.makespan != worst_makespan:
            mismatch = f"the dispatcher takes {longest.makespan} s if all overrun in full"
            self.answer = replace(self.answer, mismatch=mismatch)
        self._judge(shortest)
        self._judge(longest)
        affordable = _ACTIONS_IN_ALL_RUNS // len(self._order.events)
        count = max(_FEWEST_RUNS, min(_MOST_RUNS, affordable)) * self._order.instance.has_overruns
        self._add_margin()
        checkpoint, makespans = self._checkpoint("Replaying runs"), []
        for run in chain(runs.at_extremes(dice, count // 2), runs.at_random(dice, count)):
            self._judge(run)
            makespans.append(run.makespan)
            checkpoint()
        self._settle("runs", replace(self.answer, makespans=tuple(makespans[count // 2 :])))

    def _judge(self, run: Run) -> None:
        mismatch = self.answer.mismatch
        if run.breaches:
            mismatch = f"a run of the dispatcher fails its replay {run.breaches[0]}"
        elif run.makespan > (self.answer.worst_makespan or 0):
            mismatch = f"a run of the dispatcher takes {run.makespan} s"
        self.answer = replace(self.answer, runs=self.answer.runs + 1, mismatch=mismatch)

    def _add_margin(self) -> None:
        """For a tool without overruns it is a share of each process time."""
        tool, checkpoint = self._order.instance, self._checkpoint("Finding the margin")
        if tool.has_overruns:
            factor, names = margin_of(self._network, checkpoint)
            tried = common_share(tool)
            share = None if factor is None or tried is None else factor * tried
        else:
            network = OrderNetwork(self._order._replace(instance=nominal(tool).with_overrun(1)))
            factor, (share, names) = None, margin_of(network, checkpoint)
        self._settle(
            "margin", replace(self.answer, margin=factor, margin_share=share, margin_limits=names)
        )

    def _settle(self, part: str, answer: Stress) -> None:
        rest = tuple(each for each in answer.undecided if each != part)
        self.answer = replace(answer, undecided=rest)

    def _checkpoint(self, words: str) -> Callable[[], None]:
        def checkpoint() -> None:
            self._clock.check()
            self._clock.report(words)

        return checkpoint
