"""A time limit is a promise. These tests count work, since seconds depend on the machine."""

import sys
from dataclasses import replace
from importlib import import_module

import numpy as np
import pytest

import msscheck
from msscheck import Module
from msscheck.checking.replaying import own_fault
from msscheck.methods import run
from msscheck.methods.options import Options
from robotorder.clock import Clock, SearchClock
from robotorder.free.exact import pesp
from robotorder.free.incumbent import MixIncumbent
from robotorder.free.packing import congestion, negotiation, packer
from robotorder.makespan.beam import search as beam
from robotorder.makespan.beam.selection import Ranking
from robotorder.rulebook import Rulebook
from robotorder.states import layout as states
from robotorder.states.bounds import demands, estimates, groups
from robotorder.states.encoding import Encoding
from tests import extreme_tools
from tests.tools import DATA, generated, real_tool, tool

both = pytest.mark.parametrize("method", ["free", "makespan"])
CALLS_IN_A_SECOND = 3_000_000
"""Of Python functions and built-ins, on a slow machine."""


def size_of(arrays):
    parts = (
        size_of(each) if isinstance(each, tuple) else getattr(each, "nbytes", 0) for each in arrays
    )
    return sum(parts)


@pytest.fixture
def kernel_calls(monkeypatch, counted_time):
    """For each call: the bytes that the kernel is given, and the steps that it reports."""
    calls = []

    def watch(module, name, steps_of):
        kernel = getattr(module, name)

        def watched(*arguments):
            assert size_of(arguments) < 2**28
            returned = kernel(*arguments)
            calls.append((size_of(arguments), steps_of(returned)))
            return returned

        monkeypatch.setattr(module, name, watched)

    watch(packer, "negotiate", lambda returned: returned[1])
    watch(pesp, "advance", lambda returned: returned[2])
    watch(beam, "add_layers", lambda _: 0)
    return calls


@both
@pytest.mark.parametrize("seed", range(8))
def test_times_over_nine_orders_of_magnitude_ask_little_of_any_kernel(method, seed, kernel_calls):
    result = run(extreme_tools.wide_times(seed), method, Options(time_limit=0.5))
    assert result.schedulable
    assert own_fault(result, whole_lot=True) == ""
    assert [steps for _, steps in kernel_calls if steps > 10**9] == []


def with_no_way(seconds):
    instance = msscheck.read(DATA / "no-way.toml")
    table = instance.robot.travel
    rows = [[seconds if time == 9999 else time for time in row] for row in table.seconds]
    return replace(instance, robot=replace(instance.robot, travel=replace(table, seconds=rows)))


def test_a_way_that_is_all_but_forbidden_costs_the_same_however_long_it_is(kernel_calls):
    largest = []
    for seconds in 100_000, 1_000_000:
        kernel_calls.clear()
        assert msscheck.solve(with_no_way(seconds), "free", mix=[20], time_limit=1).schedulable
        largest.append(max(size for size, _ in kernel_calls))
    assert largest[0] == largest[1] < 2**23


def test_sharing_out_a_long_lot_takes_few_steps(monkeypatch):
    instance = replace(tool([("P Q", 1)]), modules=[Module("P", clean=10**6)])
    encoding, looks = Encoding(Rulebook(instance), Clock()), []
    tables, asked, done = encoding.tables, demands.demands_of(encoding), groups._done.py_func
    room = estimates.new_estimates(tables, asked, 1)
    room.free[:] = room.free_and_clean[:] = 0
    monkeypatch.setattr(groups, "_done", lambda *given: looks.append(1) or done(*given))
    monkeypatch.setattr(groups, "count_of", groups.count_of.py_func)
    share_out = groups.share_out.py_func
    last, _ = share_out(tables, asked, [0, 0], room, asked.group_modules[0], 400_000, 0, 2)
    assert last == 2 * 399_999  # P has time for one wafer, since that needs no clean before it.
    assert len(looks) < 1000


@pytest.mark.slow
@both
@pytest.mark.parametrize("name", ["many-types", 3, 11, 21])
def test_no_long_piece_of_work_is_off_the_clock(method, name, counted_time):
    is_seed = isinstance(name, int)
    instance = extreme_tools.large(name) if is_seed else msscheck.read(DATA / f"{name}.json")
    # Neither loading nor reading is the search's work.
    assert import_module("milp.paper.lp") and instance.ticks
    calls = 0

    def count(*_):
        nonlocal calls
        calls += 1

    counted_time.monotonic = lambda: calls / 2 / CALLS_IN_A_SECOND + counted_time.looks / 1000
    sys.setprofile(count)  # It sees each call and each return.
    try:
        run(instance, method, Options(time_limit=0.1))
    finally:
        sys.setprofile(None)
    assert counted_time.monotonic() < 0.1 + 1


def test_the_limit_stops_a_negotiation_that_would_never_end():
    clock, best = SearchClock(0.05), MixIncumbent.of(tool([("P", 50)]), (3,))
    tuning = msscheck.FreeTuning()
    work = packer.Packing(best, np.random.default_rng(0), Clock(), tuning, in_batches=False)
    grid = packer.Discretisation(best.rules, work._cells()[0], 1000, Clock(), tuning).grid
    table = congestion.new_congestion(grid, work._types, work._spread(9), 9, 4, 0, clock)
    reach, costs, faults = negotiation.Shift(4, 4, 0.0), congestion.Costs(1.0, 0.25, 0.25, 0.05), []

    def negotiate():
        faults.append(negotiation.negotiate(grid, table, costs, reach, 0, 2**62)[0])

    clock.run(negotiate, str)
    assert faults[0] > 0


def test_a_stopped_clock_ends_the_kernels_of_a_beam_at_once():
    encoding, clock = Encoding(Rulebook(tool([("P", 50)])), Clock()), Clock()
    tables, asked = encoding.tables, demands.demands_of(encoding)
    start = states.empty_tool(tables, np.array([5]))
    found = beam.beam_search(tables, asked, start, width=2, ranking=Ranking(1.0), clock=clock)
    clock.stop_flag[0], clock.check = 1, lambda: None
    assert beam.followed(tables, start, found.actions, clock) == beam.NEVER
    assert start.left[0, 0] == 5


def test_a_beam_narrows_where_its_states_would_not_fit_into_memory(monkeypatch):
    instance = msscheck.example("loadlocks")
    encoding = Encoding(Rulebook(instance), Clock())
    tables, asked = encoding.tables, demands.demands_of(encoding)
    start = states.empty_tool(tables, np.array([2] * len(instance.types)))

    def search(width):
        return beam.beam_search(
            tables, asked, start, width=width, ranking=Ranking(9.0), clock=Clock()
        )

    exact = search(50_000)
    monkeypatch.setattr(beam, "_MOST_BYTES", 0)
    monkeypatch.setattr(
        beam, "_new_workspace", lambda *a, new=beam._new_workspace: new(*a[:3], 12, a[4])
    )
    narrowed = search(12)
    assert narrowed.lower_bound <= exact.lower_bound == exact.value <= narrowed.value


def with_quantity(instance, quantity):
    return replace(instance, types=[replace(each, quantity=quantity) for each in instance.types])


LONG_LOTS = [with_quantity(draw(seed), 110) for seed in range(4) for draw in (real_tool, generated)]


@both
@pytest.mark.parametrize(
    "instance",
    [msscheck.read(DATA / "long-order.json"), msscheck.example("loadlocks"), *LONG_LOTS],
    ids=lambda each: each.name,
)
def test_more_time_never_gives_a_worse_answer(method, instance, counted_time):
    results = [run(instance, method, Options(time_limit=limit)) for limit in (1e-6, 0.1, 0.2, 0.4)]
    times = [each.makespan if method == "makespan" else each.order_time for each in results]
    assert times == sorted(times, reverse=True)


@both
@pytest.mark.parametrize("row", range(0, 60, 10))
def test_it_loses_to_the_papers_methods_only_if_it_says_so(method, row, counted_time, monkeypatch):
    instance, measure = generated(row), "makespan" if method == "makespan" else "order_time"
    others = [getattr(msscheck.solve(instance, each), measure) for each in ("lp", "event", "milp")]
    results = []
    for overtime in 0, 0.02, 0.04, 0.08, 0.16, 600:
        monkeypatch.setattr("robotorder.clock._OVERTIME", overtime)
        results.append(run(instance, method, Options(time_limit=1e-6)))
    assert (results[0].tried_swap_methods, results[-1].tried_swap_methods) == (False, True)
    for result in results:
        value = getattr(result, measure)
        if any(other and (not value or other < value) for other in others):
            assert not result.tried_swap_methods
            assert "before the paper's methods had finished" in result.explanation
