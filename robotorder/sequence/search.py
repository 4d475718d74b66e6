"""The least period of a sequence, over what it leaves open: the filling, turns and cleans."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain

from robotorder.clock import Clock, OutOfTimeError
from robotorder.free import mixes
from robotorder.rulebook import SEQUENCE_RULES, Rulebook
from robotorder.sequence.filling import Pass, usable_modules
from robotorder.sequence.named import named_sequence
from robotorder.sequence.notation import NAMES, Token, parse
from robotorder.sequence.rotations import with_own_modules
from robotorder.timing.arcs import shortest_pause
from robotorder.timing.cycle_ratio import Timing, time_order
from robotorder.timing.order import Order, Span
from wafertool.errors import InputError
from wafertool.model.instance import Instance
from wafertool.values import quoted


@dataclass
class Outcome:
    actions: list[Token]
    """One pass."""
    best: Timing | None = None
    """The quickest case, or without any schedule the first that failed."""
    cases: int = 0
    is_complete: bool = False


def search_sequence(
    instance: Instance,
    sequence: str | Sequence[str],
    keep_empty: Mapping[str, int],
    mix: Sequence[int] | Mapping[str, int] | None,
    clock: Clock,
    on_case: Callable[[Timing], object] = lambda timing: None,
) -> Outcome:
    """The cases cover every schedule of the sequence. `on_case` sees each one's exact timing."""
    instance.require_rules("sequence", SEQUENCE_RULES)
    room = usable_modules(instance, keep_empty)
    outcome = Outcome(_actions(instance, sequence, mix, room))
    orders = Pass(Rulebook(instance), outcome.actions, room).orders()
    with suppress(OutOfTimeError):
        for order in chain.from_iterable(map(with_own_modules, orders)):
            for timing in _cases(order, outcome, clock):
                outcome.cases += 1
                on_case(timing)
        outcome.is_complete = True
    return outcome


def _actions(
    instance: Instance,
    sequence: str | Sequence[str],
    mix: Sequence[int] | Mapping[str, int] | None,
    room: list[int],
) -> list[Token]:
    if isinstance(sequence, list | tuple):
        sequence = " ".join(map(str, sequence))
    if not isinstance(sequence, str):
        raise InputError(f"sequence = {quoted(sequence)}: must be text, such as backward")
    if (name := sequence.strip().lower()) in NAMES:
        counts = [1] * len(instance.types) if mix is None else mixes.checked(instance, mix)
        return named_sequence(instance, name, counts, room)
    if mix is not None:
        raise InputError("mix: typed actions have their own mix; it goes with backward and swap")
    return parse(instance, sequence)


def _cases(order: Order, outcome: Outcome, clock: Clock) -> Iterator[Timing]:
    """Branch and bound: time the order, and where a clean is missing, try each place for it."""
    runs = list(_runs(order))
    forced = frozenset(run[0].second for run in runs if len(run) == 1)
    waiting = [(forced, frozenset[int]())]
    while waiting:
        cleans, passed_over = waiting.pop()
        timing = time_order(replace(order, cleans=cleans), clock)
        schedule, best = timing.schedule, outcome.best and outcome.best.schedule
        if not schedule or (best and best.period <= schedule.period):
            outcome.best = outcome.best or timing
            yield timing
            continue
        length = order.lengths_in(schedule)
        has_time = {
            pause: length(pause) >= shortest_pause(order, pause, cleans=True).ticks
            for pause in {pause for run in runs for pause in run}
        }
        dirty = [run for run in runs if not any(map(has_time.get, run))]
        if not dirty:
            outcome.best = timing
            yield timing
            continue
        run = min(([p for p in run if p.second not in passed_over] for run in dirty), key=len)
        loads = [pause.second for pause in sorted(run, key=length, reverse=True)]
        # A later branch need not clean where an earlier one does.
        branches = [(cleans | {load}, passed_over.union(loads[:n])) for n, load in enumerate(loads)]
        waiting += reversed(branches)


def _runs(order: Order) -> Iterator[list[Span]]:
    """Pauses in a row of one module, of which at least one must hold a clean."""
    for rotation in order.rotations:
        most = order.rules.wafers_between_cleans(order.actions[rotation[0].first].module)
        if most and most >= len(rotation):
            yield rotation
        elif most:
            twice = rotation + rotation
            yield from (twice[first : first + most] for first in range(len(rotation)))
