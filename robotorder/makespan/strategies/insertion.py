"""Schedules of the whole lot by insertion, from the cheapest to the most thorough."""

from __future__ import annotations

from itertools import product
from typing import NamedTuple

import numpy as np

from robotorder.clock import Clock
from robotorder.kernels.arrays import NONE, Ints, Small
from robotorder.makespan.beam.search import NOTHING, BeamResult, beam_search
from robotorder.makespan.beam.selection import Ranking
from robotorder.makespan.insertion import by_insertion, bytes_of_a_width
from robotorder.makespan.tuning import MakespanTuning
from robotorder.states.bounds.demands import Demands
from robotorder.states.decoding import tasks_in
from robotorder.states.encoding import Encoding
from robotorder.states.first_state import first_state
from robotorder.states.layout import MODULE, PLACE
from robotorder.states.orders import followed
from robotorder.states.tables import NEVER, UNLOAD, Tables
from robotorder.timing.lots import earliest_starts

_NO_ACTIONS = np.empty((0, MODULE + 1), np.int32)


class Insertion(NamedTuple):
    """The arguments of one run."""

    width: int
    weight: float
    types: Ints
    """[wafer]: in the order of their releases."""
    emptying: Small = _NO_ACTIONS
    """[position, column]: actions that take the wafers in the tool to the sink."""


def insertions(
    encoding: Encoding, demands: Demands, tuning: MakespanTuning, clock: Clock
) -> list[Insertion]:
    tool, quantities = encoding.tables, np.array(encoding.rules.start.left)
    emptying = _emptying(encoding, demands, tuning, clock) if quantities.any() else None
    if emptying is None:
        return []
    widest = tuning.bytes_of_an_insertion // bytes_of_a_width(tool)
    widths = [width for width in tuning.insertion_widths if width <= widest]
    runs = product(widths, tuning.insertion_weights, _release_orders(tool, quantities))
    return [Insertion(width, float(weight), types, emptying) for width, weight, types in runs]


def construct(
    encoding: Encoding, demands: Demands, insertion: Insertion, clock: Clock, *, is_timed: bool
) -> BeamResult:
    """Its schedule, as a beam would list it. So it can be a guide.

    Only if it `is_timed` exactly is the order of different robots' actions sure to cost nothing.
    """
    tool = encoding.tables
    width, weight, types, emptying = insertion
    actions = by_insertion(
        tool, demands, first_state(encoding), emptying, types, width, weight, clock
    )
    if actions is not None and is_timed and len(tool.arms) > 1:
        actions = _by_start(encoding, actions, clock)
    return by_modules(encoding, actions, clock)


def by_modules(encoding: Encoding, actions: Small | None, clock: Clock) -> BeamResult:
    """The schedule of the whole lot's actions, which go by their modules, if they have one."""
    if actions is None:
        return NOTHING
    actions[:, PLACE] = NONE
    makespan = followed(encoding.tables, first_state(encoding), actions, clock)
    return BeamResult(actions, makespan, 0) if makespan < NEVER else NOTHING


def _emptying(
    encoding: Encoding, demands: Demands, tuning: MakespanTuning, clock: Clock
) -> Small | None:
    if not encoding.rules.start.wafers:
        return _NO_ACTIONS
    state = first_state(encoding, np.zeros(len(encoding.rules.start.left), np.int64))
    ranking = Ranking(float(max(1, demands.occupancy.max())))
    for width in tuning.emptying_widths:
        found = beam_search(
            encoding.tables, demands, state, width=width, ranking=ranking, clock=clock
        )
        if found.actions is not None or found.lower_bound >= NEVER:
            return found.actions
    return None


def _release_orders(tool: Tables, quantities: Ints) -> list[Ints]:
    """Type after type, and then evenly mixed if that is allowed. An earlier release comes first."""
    in_batches = np.repeat(np.arange(len(quantities)), quantities)
    if tool.in_order or len(quantities) == 1:
        return [in_batches]
    share_of_type = np.concatenate([(np.arange(count) + 0.5) / count for count in quantities])
    release = tool.earliest[tool.first_stage[in_batches], UNLOAD]
    orders = release.argsort(kind="stable"), np.lexsort((share_of_type, release))
    return [in_batches[order] for order in orders]


def _by_start(encoding: Encoding, actions: Small, clock: Clock) -> Small | None:
    starts = earliest_starts(encoding.rules, list(tasks_in(encoding, actions)), clock)
    return actions[sorted(range(len(starts)), key=starts.__getitem__)] if starts else None
