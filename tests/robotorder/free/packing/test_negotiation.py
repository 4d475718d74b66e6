"""The kernel of the packing alone."""

from fractions import Fraction

import numpy as np
import pytest

import msscheck
from msscheck import Robot
from robotorder.clock import Clock
from robotorder.free.packing import congestion, grid
from robotorder.free.packing.negotiation import Shift, negotiate
from robotorder.kernels.arrays import NONE
from robotorder.rulebook import Rulebook
from tests.tools import real_tool, tool

pytestmark = pytest.mark.kernel

COSTS = congestion.Costs(memory=0.98, caution=0.25, noise=0.25, base_cost=0.05)


def negotiated(instance, types, cells, rounds=200):
    """On cells of one second."""
    rules = Rulebook(instance)
    cell = Fraction(rules.per_second)
    arrays = grid.Discretisation(rules, cell, 5000, Clock(), msscheck.FreeTuning()).grid
    plan = np.zeros((len(types), max(each.actions for each in instance.types), 3), np.int64)
    plan[:, :, congestion.LEG] = NONE
    shift = Shift(cells // 4, cells // 2, 0.5)
    state = congestion.new_congestion(arrays, np.array(types), plan, cells, shift.far, 1, Clock())
    faults, _ = negotiate(arrays, state, COSTS, shift, 0, rounds)
    return faults, arrays, state


def reservations(arrays, state):
    """Each with the starts of its first and last action."""
    for wafer, index in enumerate(state.types):
        actions = state.plan[wafer, : np.diff(arrays.first_operation)[index]]
        for number, (start, leg, cleans) in enumerate(actions):
            holding = arrays.legs[leg, grid.CLEANING if cleans else grid.HOLDING]
            yield holding, actions[number - 1, congestion.START], start
            yield arrays.legs[leg, grid.ROBOT], start, start
            yield arrays.legs[leg, grid.LOADLOCK], start, start


@pytest.mark.parametrize(("cells", "fits"), [(25, False), (26, True)])
def test_two_wafers_fit_one_module_just_when_the_period_holds_both(cells, fits):
    # Each needs the module for its load, 10 s, its unload and the rest of a swap: 13 s.
    faults, _, _ = negotiated(tool([("P", 10)], robot=Robot(1, 1)), [0, 0], cells)
    assert (faults == 0) == fits


@pytest.mark.parametrize("cells", [40, 900])
@pytest.mark.parametrize("instance", [*map(real_tool, range(12)), msscheck.example("loadlocks")])
def test_the_counts_of_the_cells_are_those_of_the_plan(instance, cells):
    faults, arrays, state = negotiated(instance, [*range(len(instance.types))] * 2, cells, 5)
    counted, is_over = np.zeros_like(state.used), False
    for number, begin, end in reservations(arrays, state):
        if number != NONE:
            row, tail, first, last = arrays.reservations[number]
            for marked, before, after in arrays.marks[first:last]:
                np.add.at(counted[marked], np.arange(begin - before, end + after) % cells, 1)
            read = state.used[row, np.arange(begin, end + tail) % cells]
            is_over |= any(read > arrays.capacity[row])
    assert (counted == state.used).all()
    assert faults or not is_over
