"""Schedules by dispatching rules, alone and within the search."""

from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

import msscheck
from benchmarks.shapes import FULL_SIZE, SHAPES, shape
from msscheck import Module, Robot, baselines
from robotorder.makespan.beam.search import beam_on
from robotorder.makespan.beam.selection import Ranking
from robotorder.makespan.dispatching.horizon import by_rollouts
from robotorder.makespan.listing import by_starts
from tests.robotorder.makespan.test_beam import drawn, lot_of, searched
from tests.robotorder.makespan.test_construction import replayed_makespan, with_at_most
from tests.robotorder.makespan.test_method import new_search
from tests.tools import DATA, tool


def dispatched(lot, rollouts=5, seed=0, **options):
    return by_rollouts(lot, rollouts, seed, takt=lot.takt, **options)


@pytest.mark.kernel
def test_the_second_wafer_is_fetched_while_the_first_is_processed():
    lot = lot_of(tool([("P", 10)], robot=Robot(1, 1), quantity=2))
    assert lot.encoding.seconds(dispatched(lot, 20).value) == 29


@pytest.mark.kernel
def test_each_run_has_the_makespan_of_its_replay_and_none_beats_the_optimum():
    schedules = 0
    for lot in map(lot_of, islice(drawn(), 60)):
        if run := dispatched(lot):
            schedules += 1
            found = by_starts(lot, run.actions)
            assert replayed_makespan(lot.encoding, found) == lot.encoding.seconds(run.value)
            assert run.value >= searched(lot.encoding, 5000).lower_bound
    assert schedules >= 50


@pytest.mark.kernel
@pytest.mark.parametrize("name", SHAPES | FULL_SIZE)
def test_every_shape_of_tool_gets_a_schedule(name):
    lot = lot_of(with_at_most(8, shape("tune", name, 2)))
    assert replayed_makespan(lot.encoding, by_starts(lot, dispatched(lot, 1).actions))


@pytest.mark.kernel
@pytest.mark.parametrize("share", [0, 0.5, 1])
def test_a_run_keeps_the_whole_segments_of_its_opening(share):
    lot = lot_of(with_at_most(20, shape("tune", "etcher", 4)))
    old = by_starts(lot, dispatched(lot, 0).actions).actions
    opening = old[: int(share * len(old))]
    run, kept = dispatched(lot, seed=1, opening=opening), max(0, len(opening) - 60)
    assert np.array_equal(run.actions[:kept], old[:kept]) and not np.array_equal(run.actions, old)
    assert replayed_makespan(lot.encoding, by_starts(lot, run.actions))


@pytest.mark.kernel
def test_a_lot_without_a_schedule_ends_the_run():
    twice = tool(
        [("P", 10, 0), ("Q", 10, 0), ("P", 10, 0)],
        robot=Robot(1, 1, arms=1, max_hold=0),
        quantity=3,
    )
    assert dispatched(lot_of(replace(twice, modules=[Module("P", clean=100)]))) is None


@pytest.mark.kernel
def test_few_children_cost_a_beam_no_bound():
    for lot in map(lot_of, islice(drawn(), 40)):
        exact = searched(lot.encoding, 5000)
        assert beam_on(lot, 3, Ranking(1.0, most_children=1)).lower_bound <= exact.value
        assert beam_on(lot, 5000, Ranking(1.0, most_children=1)).value == exact.value


def test_a_track_is_not_behind_the_earliest_start():
    track = msscheck.read(DATA / "plans" / "track.json")
    by_the_rule = max(event.end for event in baselines.earliest(track))
    assert msscheck.plan(track, effort=10).makespan <= by_the_rule


def test_the_start_up_raises_a_large_lots_bound():
    search, _ = new_search(shape("tune", "mainframe", 2), seed=0)
    first = search.known.lower_bound
    list(islice(search.rounds(), 3))
    assert first < search.known.lower_bound <= search.known.value


@pytest.mark.parametrize("quantity", [101, 400])
def test_a_long_lot_is_searched_until_it_is_proved(quantity):
    lot = tool([("P Q", 120, 30)], [("P Q", 70, 10), ("R", 45, 5)], quantity=quantity)
    away = replace(lot, modules=[Module("Q", available_from=3000)])
    search, _ = new_search(away, seed=0)
    assert len(list(islice(search.rounds(), 8))) == 8 and not search.is_over
