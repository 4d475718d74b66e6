"""The search of `makespan` from end to end: first schedules, the passes, and what was proved."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import TYPE_CHECKING

from robotorder.clock import Clock, OutOfTimeError
from robotorder.lots import Move, earliest_starts, events_of, moves_of
from robotorder.makespan.result import SCOPE, MakespanResult, makespan_of
from robotorder.makespan.tables import NEVER, Numbering
from robotorder.makespan.ways import one_at_a_time
from robotorder.rulebook import Rulebook
from wafertool.model.instance import Instance
from wafertool.results.result import Result, Status
from wafertool.schedules.events import AnyEvent, order_size, require_listable

if TYPE_CHECKING:
    from robotorder.makespan.search import Search

Progress = Callable[[str, float], object]
"""Takes a few words on how it stands, and the share of the time that has passed."""

MOST_MODULES = 200
"""Of a tool that is searched. Its tables grow with their square."""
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
    """`starts` are other methods' results. It is read within the time, and never beats this one."""
    require_listable(order_size(instance))
    rules = Rulebook(instance)
    listing = min(time_limit / 2, _SECONDS_TO_LIST_AN_ACTION * order_size(instance))
    clock = Clock(_SHARE_FOR_SEARCH * time_limit - listing)
    report = progress or (lambda words, share: None)
    search = None
    with clock.stopped_by_ctrl_c():
        if len(set().union(*instance.stations.modules)) <= MOST_MODULES:
            numbering = Numbering(rules)
            if hopeless := "\n".join(_hopeless_steps(numbering)):
                return MakespanResult(
                    instance, "makespan", "infeasible", scope=SCOPE, note=hopeless
                )
            with clock.paused():
                report("Loading the search", 0)
                search = _compiled_search(numbering, seed)
        start = min((each for each in starts if each.makespan), key=_makespan, default=None)
        if search:
            per_second = Fraction(rules.per_second, numbering.grain)

            def on_round() -> None:
                best = (
                    "none yet"
                    if search.actions is None
                    else f"{float(search.makespan / per_second):g} s"
                )
                words = f"Makespan {best}, bound {float(search.floor / per_second):g} s"
                report(words, 1 - clock.left / time_limit)

            with suppress(OutOfTimeError):
                search.improve(clock, on_round)
    return _result(rules, search, start, interrupted=clock.interrupted)


def _compiled_search(numbering: Numbering, seed: int) -> Search:
    from robotorder.makespan.search import Search  # Numba takes a while to load.

    search = Search(numbering, seed)
    search.compile()
    return search


def _hopeless_steps(numbering: Numbering) -> Iterator[str]:
    instance = numbering.rules.instance
    for each, stops, acts in zip(instance.types, instance.stops, numbering.acts, strict=True):
        if not acts[-1]:
            place = each.place(stops[len(acts) - 1].step)
            yield f"The longest stay at {place} is over before a robot can take the wafer on."


def _makespan(result: Result) -> Fraction:
    return result.makespan or Fraction(0)


def _result(
    rules: Rulebook, search: Search | None, start: Result | None, *, interrupted: bool
) -> MakespanResult:
    instance = rules.instance
    found = _timed(rules, search.moves()) if search and search.actions is not None else []
    if start and (not found or _makespan(start) < makespan_of(found)):
        found = _timed(rules, moves_of(rules, start.events()))
    if not found or not search or search.actions is None:
        alone = _timed(rules, one_at_a_time(rules) or [])
        found = min(filter(None, (found, alone)), key=makespan_of, default=[])
    note = ""
    if search:
        floor = Fraction(search.floor * search.grain, rules.per_second)
    else:
        floor = max(
            sum((step.process for step in each.route), Fraction()) for each in instance.types
        )
        note = f"A tool of more than {MOST_MODULES} modules is not searched."
    status: Status = "unknown"
    if found:
        status = "optimal" if makespan_of(found) == floor else "feasible"
    elif search and search.floor >= NEVER:
        status, note = "infeasible", "Every order of actions breaks a limit or ends in a deadlock."
    return MakespanResult(
        instance,
        "makespan",
        status,
        scope=SCOPE,
        note=note,
        listed=tuple(found),
        lower_bound=None if status == "infeasible" else floor,
        interrupted=interrupted,
    )


def _timed(rules: Rulebook, moves: Sequence[Move]) -> list[AnyEvent]:
    """The events at their exact earliest times, or none if the moves have no times."""
    starts = earliest_starts(rules, moves, Clock()) if moves else None
    return events_of(rules, moves, starts) if starts else []
