"""`free` takes cycles from lots, and `makespan` takes lots from cycles."""

import threading
from dataclasses import replace
from itertools import islice

import pytest

import msscheck
from benchmarks.cyclic_tools import one_arm, uneven
from benchmarks.shapes import shape
from msscheck import Module, Robot
from robotorder import clock as clocks
from robotorder.clock import Clock, SearchClock, ShareOfACore
from robotorder.free.incumbent import MixIncumbent
from robotorder.free.method import better_cycles
from robotorder.free.stretches import TimedLot
from robotorder.makespan.lot import Lot
from robotorder.makespan.portfolio import Incumbent, Portfolio
from robotorder.makespan.strategies.cycles import Cycles
from robotorder.rulebook import Rulebook
from robotorder.states.decoding import events_in_order
from tests.robotorder.makespan.test_beam import drawn, encoded, searched
from tests.robotorder.makespan.test_method import HARD, new_search
from tests.tools import tool


def stretches_of(instance):
    encoding = encoded(instance)
    actions = searched(encoding, 20).actions
    lot = TimedLot(encoding.rules, [] if actions is None else events_in_order(encoding, actions))
    return lot, list(lot.stretches(Clock()))


def cycle_of(instance, lot, stretch):
    best = MixIncumbent.of(instance, stretch.mix)
    best.consider(lot.draft(stretch), Clock())
    return best


def test_a_stretch_spans_whole_cycles_of_cleans():
    instance = tool([("P", 10)], robot=Robot(1, 1), quantity=13)
    instance = replace(instance, modules=[Module("P", clean=31, clean_every=3)])
    lot, stretches = stretches_of(instance)
    assert {each.mix for each in stretches} == {(3,), (6,), (9,)}
    shortest = min(stretches, key=lambda each: each.mix)
    assert cycle_of(instance, lot, shortest).schedule.period == 3 * 13 + 30


@pytest.mark.slow
def test_the_cycle_of_any_stretch_replays():
    replayed = 0
    with_cycles = (
        each for each in drawn() if not each.name.startswith(("running", "returns", "shifts"))
    )
    for small in islice(with_cycles, 60):
        types = [replace(each, quantity=8) for each in small.types]
        instance = replace(small, types=types, in_order=False)
        lot, stretches = stretches_of(instance)
        wholes = [lot.whole()] if stretches else []
        for stretch in *stretches[:: 1 + len(stretches) // 3], *wholes:
            if (best := cycle_of(instance, lot, stretch)).schedule:
                assert tuple(best.schedule.mix.values()) == stretch.mix
                assert msscheck.replay(instance, best.events or best.schedule.events()) == []
                replayed += 1
    assert replayed > 50


def test_free_keeps_every_machine_of_a_rail_cell_busy():
    cycles = better_cycles(shape("tune", "rail-cell", 2), SearchClock(600), 0, lambda _: ())
    found = next(each for each in islice(cycles, 500) if each and each.mix == {"A": 10})
    assert found.period < 1.011 * 612  # The workload of a machine.


def test_a_lot_in_which_nothing_repeats_is_a_cycle_as_a_whole():
    instance = tool([("P", 10)], [("P", 20)], robot=Robot(1, 1, arms=1), quantity=1)
    instance = replace(instance, modules=[Module("P", clean=7, clean_every=2)])
    lot, stretches = stretches_of(instance)
    assert (stretches, lot.whole().mix) == ([], (1, 1))
    # Each wafer takes 6 s and its process. The arm's changeover of 4 s gives way to one clean.
    assert cycle_of(instance, lot, lot.whole()).schedule.period == 16 + 26 + 7 - 4


def test_a_search_that_is_left_between_rounds_keeps_no_thread():
    threads, (search, _) = threading.active_count(), new_search(HARD, seed=0)
    rounds = search.rounds()
    assert [threading.active_count() for _ in islice(rounds, 2)] == [threads, threads]


def beside_cycles(instance, search, steps):
    best, clock = Incumbent(), SearchClock(600)
    lot = Lot(Rulebook(instance), clock)
    cycles = islice(better_cycles(instance, clock, 0, lambda _: ()), steps)
    Portfolio(lot, [Cycles(lot, cycles)], best).run_beside(search)
    return best, clock


def test_beams_that_end_without_a_proof_leave_the_time_to_the_cycles():
    instance = one_arm(uneven(3))
    *_, last = filter(None, islice(better_cycles(instance, SearchClock(600), 0, lambda _: ()), 40))
    best, _ = beside_cycles(instance, lambda: False, steps=40)
    assert best.events.makespan <= last.makespan
    assert msscheck.replay(instance, best.events) == []


def test_a_proof_ends_the_cycles_and_their_thread():
    threads = threading.active_count()
    _, clock = beside_cycles(one_arm(uneven(3)), lambda: True, steps=None)
    assert (clock.left, threading.active_count()) == (0, threads)


def test_the_cycles_wait_for_the_first_schedule_of_the_beams():
    best, began = Incumbent(), threading.Event()

    def cycles():
        began.set()
        yield None

    def search():
        assert not began.wait(0.1)
        best.offer(lot.schedule(1, list), "the test")
        return began.wait(60)

    tuning = msscheck.MakespanTuning(seconds_to_wait_beside=0.01, most_waits_beside=10**6)
    lot = Lot(Rulebook(tool([("P", 9)])), SearchClock(600), tuning)
    Portfolio(lot, [Cycles(lot, cycles())], best).run_beside(search)
    assert began.is_set()


def test_types_in_order_have_no_cycles():
    instance = replace(tool([("P", 9)], [("Q", 9)]), in_order=True)
    assert list(better_cycles(instance, SearchClock(1), 0, lambda _: ())) == []


@pytest.mark.parametrize(("passed", "used", "rest"), [(4, 1, 0), (1, 1, 3), (9, 1, 0)])
def test_a_thread_rests_until_it_has_had_only_its_share(passed, used, rest, monkeypatch):
    class Time:
        monotonic = iter([10, 10 + passed]).__next__
        thread_time = iter([5, 5 + used]).__next__

    monkeypatch.setattr(clocks, "time", Time)
    assert ShareOfACore(0.25).seconds_to_rest == rest


def test_a_paused_clock_stands_still_for_every_thread(counted_time):
    clock = SearchClock(0.1)
    with clock.paused():
        counted_time.looks += 10_000
        assert clock.left and clock.overtime.left
    assert 0.09 < clock.left < 0.1
