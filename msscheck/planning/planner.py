"""One tool's plan: the search, any other orders of actions, the least waiting, and the replay."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import fields, replace
from fractions import Fraction
from operator import le

from msscheck.methods import METHODS
from msscheck.methods.costs import with_cost
from msscheck.methods.makespan import Makespan
from msscheck.methods.method import TIME_LIMIT, Progress
from msscheck.methods.options import Options
from msscheck.planning.old_plans import back_in_use
from msscheck.planning.past import Past
from msscheck.planning.search import search_for_a_plan
from msscheck.planning.upgrades import next_limit
from robotorder.clock import Clock
from robotorder.explanation import restriction_of
from robotorder.makespan.result import MakespanResult, UnlistedEvents, scope_of
from robotorder.plans.orders import TimedOrder, at_its_earliest, fitting_order, order_of
from robotorder.plans.result import Plan, Within
from robotorder.plans.waiting import least_waiting
from robotorder.rulebook import Rulebook
from wafertool.model.actions import Task
from wafertool.model.instance import Instance
from wafertool.replay.breaches import Breach
from wafertool.replay.whole import breaches_of, rules_for
from wafertool.results.result import Replan, Status
from wafertool.schedules.events import LOAD, AnyEvent
from wafertool.values import spelled

_SECONDS_FOR_THE_NEXT_LIMIT = 1.0


class Planner:
    """It searches at once, and leaves all that takes long for a long lot until it is asked."""

    def __init__(
        self, instance: Instance, past: Past | None, options: Options, progress: Progress = None
    ) -> None:
        if past and past.clock_start and not instance.start:
            instance = replace(instance, start=past.clock_start)
        self._instance, self._options, self._is_replan = instance, options, past is not None
        self._method, self._past = METHODS[Makespan.name], past or Past.none(instance)
        self._reduction = self._method.reduction(instance)
        self._reduction.tool.require_rules(Makespan.name, self._method.rules)
        self.rules = Rulebook(self._reduction.tool, self._past.start)
        self.result = search_for_a_plan(instance, self._past, options, self._whole_order, progress)
        salvaged = self.result.salvaged if isinstance(self.result, MakespanResult) else None
        if salvaged and self._past.salvages:
            self.rules = Rulebook(self.rules.instance, salvaged)
        self._timed: TimedOrder | None = None
        self._has_timed_its_orders = False
        self.within: Within | None = None

    @property
    def makespan(self) -> Fraction | None:
        return self.best.makespan if self.best else None

    @property
    def best(self) -> TimedOrder | None:
        """The best order so far, at its earliest."""
        if not self._has_timed_its_orders:
            self._has_timed_its_orders = True
            if self.result.makespan:
                self._offer(order_of(self.rules, self.result.events(), self._past.openings))
            self.try_order(self._past.events)
        return self._timed

    @property
    def _has_no_lot_in_time(self) -> bool:
        return bool(self.within and not self.within.wafers)

    def try_order(self, events: Sequence[AnyEvent]) -> bool:
        """Whether these events, timed again for this tool, are its best so far."""
        return not self.result.obstacle and self._offer(self._whole_order(events))

    def plan(self) -> Plan:
        from milp.lot.waiting import solve_postponements  # HiGHS takes a while to load.

        best = None if self._has_no_lot_in_time else self.best
        clock = Clock() if self._options.effort else Clock(TIME_LIMIT)
        least = best and least_waiting(best, solve_postponements, clock)
        plan = replace(self._plan_of(least or best), has_least_waiting=least is not None)
        if self._is_replan or self._has_no_lot_in_time:
            return plan  # The same method on another tool would have no past.
        guarantee = with_cost(self._method, plan, self._options).guarantee
        clock = Clock() if self._options.effort else Clock(_SECONDS_FOR_THE_NEXT_LIMIT)
        return replace(plan, guarantee=guarantee, next_limit=next_limit(plan, clock))

    def plan_so_far(self) -> Plan:
        """After Ctrl-C."""
        return replace(self._plan_of(self._timed), interrupted_later=not self.result.interrupted)

    def _plan_of(self, order: TimedOrder | None) -> Plan:
        """By default with the search's own events."""
        start = self._past.start
        plan = Plan(
            **{field.name: getattr(self.result, field.name) for field in fields(self.result)}
        )
        if order:
            searched, (tardiness, makespan) = plan.objective, order.objective
            size = len(start.events) + len(order.tasks)
            plan = replace(plan, listed=UnlistedEvents(makespan, size, order.events, tardiness))
            if searched and not all(map(le, tardiness, searched.tardiness)):
                plan = replace(plan, least=None)  # Those bounds are for other schedules.
            plan = plan.with_its_status()
        if within := self.within:
            plan = replace(plan, within=within)
        if within and not within.wafers:
            status: Status = "unknown" if within.most_wafers else "infeasible"
            in_time = f"the lot must be done within {spelled(within.seconds)}"
            plan = replace(plan, status=status, listed=(), restriction=in_time)
        if self._is_replan:
            replan = self._replan(plan)
            plan = replace(plan, replan=replan, restriction=restriction_of(replan))
        if plan.restriction and plan.scope:
            plan = replace(plan, scope=f"{scope_of(self._instance)} in which {plan.restriction}")
        return plan

    def _replan(self, plan: Plan) -> Replan:
        start, tool = self._past.start, self._reduction.tool
        lifted = {start.name(tool, done.task): done for done in sorted(self.rules.start.unlimited)}
        breaches = self._given_up(plan, list(lifted)) if lifted else ()
        # The plan may keep a limit that the search had given up.
        lost = {breach.wafer for breach in breaches}
        given_up = [
            name for name, done in lifted.items() if done in start.unlimited or name in lost
        ]
        return Replan(
            start.now,
            self._past.openings,
            down=sorted(start.down),
            given_up=given_up,
            kept=[start.name(tool, task) for task, _ in start.kept],
            has_actions_left=bool(start.actions_left(tool)),
            past_breaches=tuple(self._past.breaches),
            breaches=breaches,
            has_chosen_wafers=len(given_up) > len(start.unlimited),
            breaks_later_limits=bool(self.rules.start.spoiled),
            until=dict(start.until),
            stuck=[start.name(tool, task) for task, _ in start.stuck],
            back_in_use=back_in_use(tool, self._past.events, plan.events(), start)
            if plan.makespan
            else (),
        )

    def fault(self, plan: Plan) -> str:
        """In words, how the plan fails its own checks. That would be a fault in msscheck."""
        if not plan.makespan:
            return ""
        past, events = self._past, plan.events()
        start, new = past.start, events[len(past.start.events) :]
        back_at: dict[str, Fraction | float] = {
            **start.until,
            **dict.fromkeys(start.down, math.inf),
        }
        loads_too_soon = any(e.action == LOAD and e.start < back_at.get(e.module, 0) for e in new)
        if loads_too_soon or any(event.start < start.now for event in new):
            return f"the plan acts before {spelled(start.now)}, or loads a module that is down"
        if found := [breach for breach in self._breaches(events) if breach not in plan.breaches]:
            return f"the plan fails its replay {found[0]}"
        if plan.lower_bound is None or plan.makespan < plan.lower_bound:
            return f"an order of actions takes {spelled(plan.makespan)}, under the search's bound"
        return ""

    def _breaches(self, events: Sequence[AnyEvent]) -> list[Breach]:
        """Those that are not the past's own."""
        past, types = self._past, self._instance.types
        stuck = [
            (types[t.type].name, past.start.name(self._instance, t)) for t, _ in past.start.stuck
        ]
        for now in None, past.start.now:
            rules = rules_for(self._instance, events, past.tolerance, now)
            found = breaches_of(self._instance, events, rules, openings=past.openings, stuck=stuck)
            # Only if the past is a log, and not a valid schedule, is it taken as it was.
            if all(breach.time >= past.start.now for breach in found):
                break
        strayed = {breach.wafer for breach in past.breaches if breach.rule == "route"}
        return [
            breach
            for breach in found
            if breach.time >= past.start.now
            or not (breach.is_about_times or breach.rule == "ports" or breach.wafer in strayed)
        ]

    def _given_up(self, plan: Plan, wafers: Sequence[str]) -> tuple[Breach, ...]:
        """The breaches of the limits that are given up for those wafers."""
        if not plan.makespan:
            return ()
        new = plan.events()[len(self._past.start.events) :]
        next_start = {event.wafer: event.start for event in reversed(new)}
        start = self._past.start
        queuing = {start.name(self._instance, wafer.task) for wafer in start.queued}
        return tuple(
            breach
            for breach in self._breaches(plan.events())
            if breach.wafer in wafers
            and breach.rule in ("residency", "hold", "queue")
            and (
                breach.time == next_start[breach.wafer]
                or bool(self.rules.start.spoiled)
                or (breach.rule == "queue" and breach.wafer in queuing)
            )
        )

    def _whole_order(self, events: Sequence[AnyEvent]) -> list[Task]:
        tasks = fitting_order(self.rules, events, self._past.openings) if events else []
        return tasks if len(tasks) == self.rules.start.actions_left(self._instance) else []

    def _offer(self, tasks: Sequence[Task]) -> bool:
        best, timed = self.best, at_its_earliest(self.rules, tasks)
        is_better = bool(timed and (not best or timed.objective < best.objective))
        self._timed = timed if is_better else best
        return is_better
