"""The search of `makespan` from end to end: first schedules, the passes, and what was proved."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING

from robotorder.clock import Clock, OutOfTimeError, Progress
from robotorder.lots import Move, earliest_starts, events_of, moves_of
from robotorder.makespan.result import SCOPE, MakespanResult, makespan_of
from robotorder.makespan.tables import NEVER, Numbering
from robotorder.rulebook import Rulebook
from robotorder.ways import one_at_a_time
from wafertool.model.instance import Instance
from wafertool.results.result import Result, Status
from wafertool.schedules.events import AnyEvent, order_size, require_listable

if TYPE_CHECKING:
    from robotorder.makespan.search import Search

MOST_PLACES = 200
"""In the reaches of all robots together. The tables of the search grow with their square."""
_SECONDS_TO_LIST_AN_ACTION = 4e-5
"""About what timing, listing and replaying cost at the end. The search leaves time for them."""
_SHARE_FOR_SEARCH = 0.97


def search_makespan(
    instance: Instance,
    time_limit: float,
    seed: int,
    starts: Iterable[Result],
    progress: Progress | None = None,
) -> MakespanResult:
    """`starts` are other methods' results. None of their events beats this one's."""
    require_listable(order_size(instance))
    rules = Rulebook(instance)
    listing = min(time_limit / 2, _SECONDS_TO_LIST_AN_ACTION * order_size(instance))
    clock = Clock(_SHARE_FOR_SEARCH * time_limit - listing)
    report = progress or (lambda words, share: None)
    search, note = None, ""
    with clock.stopped_by_ctrl_c():
        if sum(map(len, instance.reaches)) > MOST_PLACES:
            note = f"The robots reach more than {MOST_PLACES} places, so there was no search."
        elif hopeless := "\n".join(_hopeless_steps(numbering := Numbering(rules))):
            return MakespanResult(instance, "makespan", "infeasible", scope=SCOPE, note=hopeless)
        else:
            search = _loaded_search(numbering, seed, clock, report)
        start = min((each for each in starts if each.makespan), key=_makespan, default=None)
        if search:
            with suppress(OutOfTimeError):
                search.improve(clock, lambda: report(search.standing, 1 - clock.left / time_limit))
    return replace(_result(rules, search, start, note), interrupted=clock.interrupted)


def _loaded_search(
    numbering: Numbering, seed: int, clock: Clock, report: Progress
) -> Search | None:
    with clock.paused():
        from robotorder.compiled import compile_apart  # Numba takes a while to load.
        from robotorder.makespan.beam import KERNELS
        from robotorder.makespan.search import Search

        compile_apart(KERNELS, "robotorder.makespan.warmup", clock, report)
        return None if clock.interrupted else Search(numbering, seed)


def _hopeless_steps(numbering: Numbering) -> Iterator[str]:
    instance = numbering.rules.instance
    for each, stops, acts in zip(instance.types, instance.stops, numbering.acts, strict=True):
        if not acts[-1]:
            last_reached = each.place(stops[len(acts) - 2].step)
            yield f"No wafer can get past {last_reached} without overstaying a limit."


def _makespan(result: Result) -> Fraction:
    return result.makespan or Fraction(0)


def _result(
    rules: Rulebook, search: Search | None, start: Result | None, note: str
) -> MakespanResult:
    instance = rules.instance
    found = _timed(rules, search.moves() if search else [])
    if start and (not found or _makespan(start) < makespan_of(found)):
        found = _timed(rules, moves_of(rules, start.events()))
    if not found or not search or search.best.actions is None:
        alone = _timed(rules, one_at_a_time(rules) or [])
        found = min(filter(None, (found, alone)), key=makespan_of, default=[])
    if search:
        floor = Fraction(search.best.floor * search.numbering.grain, rules.per_second)
    else:
        floor = max(
            sum((step.process for step in each.route), Fraction()) for each in instance.types
        )
    status: Status = "unknown"
    if found:
        status = "optimal" if makespan_of(found) == floor else "feasible"
    elif search and search.best.floor >= NEVER:
        status, note = "infeasible", "Every order of actions breaks a limit or ends in a deadlock."
    return MakespanResult(
        instance,
        "makespan",
        status,
        scope=SCOPE,
        note=note,
        listed=tuple(found),
        lower_bound=None if status == "infeasible" else floor,
    )


def _timed(rules: Rulebook, moves: Sequence[Move]) -> list[AnyEvent]:
    """The events at their exact earliest times, or none if the moves have no times."""
    starts = earliest_starts(rules, moves, Clock()) if moves else None
    return events_of(rules, moves, starts) if starts else []
