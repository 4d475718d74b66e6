"""The kernels of the beam search alone."""

from dataclasses import replace
from itertools import count, islice

import numpy as np
import pytest

import msscheck
from msscheck import Robot
from msscheck.benchmark.suites import read_suite
from robotorder.clock import Clock
from robotorder.makespan.beam import search as beam
from robotorder.makespan.beam import selection
from robotorder.makespan.lot import Lot
from robotorder.rulebook import Rulebook
from robotorder.states import dominance
from robotorder.states.bounds.demands import demands_of
from robotorder.states.decoding import events_in_order
from robotorder.states.encoding import Encoding
from robotorder.states.first_state import first_state
from robotorder.states.layout import copy_of, empty_tool
from robotorder.states.orders import followed
from robotorder.states.tables import NEVER
from tests.tools import tool

pytestmark = pytest.mark.kernel

SUITE = read_suite("real-tools")


def encoded(instance):
    return Encoding(Rulebook(instance), Clock())


def lot_of(instance, tuning=None, seed=0):
    return Lot(Rulebook(instance), Clock(), tuning or msscheck.MakespanTuning(), seed)


def drawn():
    """Those that get past every step, as the kernels require."""
    tools = (SUITE.instance(family.name, 5, n) for n in count() for family in SUITE.families)
    return (each for each in tools if all(actions[-1] for actions in encoded(each).actions))


def searched(encoding, width, **options):
    tables, start = encoding.tables, first_state(encoding)
    ranking = selection.Ranking(1.0)
    return beam.beam_search(tables, demands_of(encoding), start, width=width, ranking=ranking, clock=Clock(), **options)  # fmt: skip


def test_a_beam_that_drops_nothing_proves_the_optimum():
    # Two loads, two unloads and two moves for each wafer, and a swap between their processes.
    found = searched(encoded(tool([("P", 10)], robot=Robot(1, 1), quantity=2)), width=100)
    assert (found.value, found.lower_bound) == (29, 29)


@pytest.mark.parametrize("instance", list(islice(drawn(), 30)), ids=lambda each: each.name)
def test_any_width_brackets_the_optimum_with_a_schedule_that_replays(instance):
    encoding = encoded(instance)
    exact, narrow = searched(encoding, 5000), searched(encoding, 2)
    assert narrow.lower_bound <= exact.lower_bound == exact.value <= narrow.value
    if exact.actions is not None:
        events = events_in_order(encoding, exact.actions)
        assert msscheck.replay(instance, events) == []
        assert max(event.end for event in events) == encoding.seconds(exact.value)
        guided = searched(encoding, 2, guide=exact.actions)
        assert guided.lower_bound <= exact.value <= guided.value


def test_following_actions_fails_at_the_one_that_breaks_a_limit():
    patient = tool([("P", 10, 90), ("Q", 50)], robot=Robot(1, 1, arms=1), quantity=2)
    actions = searched(encoded(patient), 100).actions
    hurried = replace(patient, types=tool([("P", 1, 0), ("Q", 50)], quantity=2).types)
    for instance, is_possible in (patient, True), (hurried, False):
        tables = encoded(instance).tables
        state = empty_tool(tables, np.array([2]))
        assert (followed(tables, state, actions.copy(), Clock()) < NEVER) == is_possible


def test_a_state_dominates_one_that_is_nowhere_sooner():
    tables = encoded(tool([("P", 10)])).tables
    states = copy_of(tables, empty_tool(tables, np.array([1])))
    compare = getattr(dominance.compare, "py_func", dominance.compare)
    assert compare(states, 0, states, 1) == (True, True)
    states.dbm[1, 0, 0] += 1
    assert compare(states, 0, states, 1) == (True, False)
    states.taken[0, 0] += 1
    assert compare(states, 0, states, 1) == (False, False)
