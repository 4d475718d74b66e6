"""Schedules by insertion, alone and within the search."""

from dataclasses import replace
from itertools import islice

import pytest

import msscheck
from benchmarks.shapes import SHAPES, shape
from msscheck import Instance, Robot, Step, WaferType
from robotorder.clock import OutOfTimeError
from robotorder.makespan.salvage import Salvage
from robotorder.makespan.strategies.insertion import Insertion
from robotorder.makespan.tuning import MakespanTuning
from robotorder.states.decoding import events_in_order
from tests.robotorder.makespan.test_beam import drawn, lot_of, searched
from tests.tools import DATA, tool

NARROW = MakespanTuning(insertion_widths=(1, 2))


def inserting(instance, tuning=NARROW):
    lot = lot_of(instance, tuning)
    if instance.wafers:
        salvage = Salvage(lot, seconds=1)
        list(salvage.steps())
        lot.emptying = salvage.best.actions if salvage.best and not salvage.best.given_up else None
    return Insertion(lot)


def replayed_makespan(encoding, found):
    events = events_in_order(encoding, found.actions)
    assert msscheck.replay(encoding.rules.instance, events) == []
    assert max(event.end for event in events) == encoding.seconds(found.value)
    return encoding.seconds(found.value)


def with_at_most(wafers, instance):
    types = [replace(each, quantity=min(wafers, each.quantity)) for each in instance.types]
    return replace(instance, types=tuple(types))


@pytest.mark.kernel
def test_the_second_wafer_is_fetched_while_the_first_is_processed():
    insertion = inserting(tool([("P", 10)], robot=Robot(1, 1), quantity=2))
    assert replayed_makespan(insertion.lot.encoding, insertion.construct(insertion.runs[-1])) == 29


@pytest.mark.kernel
def test_each_run_replays_and_guides_a_beam_and_none_beats_the_optimum():
    schedules = 0
    for insertion in map(inserting, islice(drawn(), 40)):
        encoding = insertion.lot.encoding
        exact = searched(encoding, 5000)
        for found in map(insertion.construct, [] if insertion.is_done else insertion.runs):
            assert found.value >= exact.lower_bound
            if found.actions is not None:
                schedules += 1
                replayed_makespan(encoding, found)
                assert searched(encoding, 12, guide=found.actions).value <= found.value
    assert schedules >= 150


@pytest.mark.kernel
@pytest.mark.parametrize("is_timed", [True, False])
@pytest.mark.parametrize("name", SHAPES)
def test_every_shape_of_tool_gets_a_schedule(name, is_timed):
    insertion = inserting(with_at_most(6, shape("tune", name, 2)))
    insertion.lot.is_quick_to_time = is_timed
    assert replayed_makespan(insertion.lot.encoding, insertion.construct(insertion.runs[0]))


def test_types_are_mixed_evenly_only_where_their_order_is_free():
    types = [WaferType(name, count, [Step(["P"], 10)]) for name, count in (("A", 4), ("B", 2))]
    free = Instance(Robot(1, 1), types)
    once = MakespanTuning(insertion_widths=(1,), insertion_weights=(1,))
    for instance, orders in (
        (free, ["AAAABB", "ABAABA"]),
        (replace(free, in_order=True), ["AAAABB"]),
    ):
        found = inserting(instance, once).runs
        assert ["".join("AB"[index] for index in each.types) for each in found] == orders


def test_a_width_that_needs_too_much_memory_is_left_out():
    insertion = inserting(tool([("P", 10)]), MakespanTuning(insertion_widths=(1, 10**9)))
    assert {run.width for run in insertion.runs} == {1}


def test_a_stopped_clock_ends_a_run():
    insertion = inserting(tool([("P", 10)], quantity=5))
    assert insertion.construct(insertion.runs[0]).actions is not None
    insertion.lot.clock.stop_flag[0] = 1
    with pytest.raises(OutOfTimeError):
        insertion.construct(insertion.runs[0])


def test_a_long_lot_whose_close_down_defeats_the_beams_is_proved():
    result = msscheck.solve(DATA / "long-order.json", "makespan", time_limit=60)
    assert (result.status, result.makespan) == ("optimal", 27_401)


def test_one_run_brings_a_track_near_its_bound():
    insertion = inserting(shape("tune", "track", 1))
    encoding = insertion.lot.encoding
    makespan = replayed_makespan(encoding, insertion.construct(insertion.runs[0]))
    assert makespan < 1.1 * encoding.seconds(searched(encoding, 1).lower_bound)
