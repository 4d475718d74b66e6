from dataclasses import replace
from itertools import count, islice, product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import msscheck
from benchmarks import cyclic_tools
from milp.paper.lp import solve_lp
from msscheck import InputError, Instance, Loadlock, Module, Robot, Step, Travel, WaferType
from msscheck.benchmark.suites import read_suite
from robotorder.clock import Clock
from robotorder.free import mixes, search
from robotorder.free.exact import relaxation, rotations
from robotorder.free.packing import packer
from robotorder.rulebook import Rulebook
from tests.brute_force import least_period
from tests.tools import any_tools, assert_replays, case, instances, real_tool, tool
from wafertool.errors import TooLargeError
from wafertool.replay.steady import replay_steady
from wafertool.results.bounds import Workloads

few = settings(max_examples=settings().max_examples // 4)
ONE_ARM = Robot(3, 3, arms=1)
REAL_CYCLES = read_suite("real-cycles")


def drawn(seed):
    """In turn by the tests' generator and by the suite's, which has several robots."""
    return (
        real_tool(seed)
        if seed % 2
        else REAL_CYCLES.instance(REAL_CYCLES.locate(seed // 2)[0], 5, seed)
    )


def with_actions(fewest, most, number):
    tools = map(drawn, count())
    return list(
        islice(
            (t for t in tools if fewest <= sum(each.actions for each in t.types) <= most), number
        )
    )


def assert_all_three_agree(instance, mix):
    least = least_period(instance, mix)
    assert least is None or Workloads(instance).of_period(mix, Rulebook(instance).pools) <= least
    for method in "free", "free-milp":
        result = msscheck.solve(instance, method, mix=mix, time_limit=60)
        assert (result.lower_bound, result.is_open) == (least, False)
        if least:
            assert_replays(result)
            assert result.period == least or "detour" in result.note


@pytest.mark.slow
@few
@given(any_tools(6))
def test_the_search_and_the_milp_equal_brute_force(instance):
    assert_all_three_agree(instance, [1])


@pytest.mark.parametrize("instance", with_actions(4, 6, 30), ids=lambda each: each.name)
def test_they_do_on_real_tools(instance):
    assert_all_three_agree(instance, [1])


def behind(loadlock, *route, arms=2):
    """The second robot has the sink, which keeps the route short."""
    reach = ["LA", "OUT", *(module for step in route for module in step.modules)]
    robots = [
        Robot(2, 1, name="front", arms=1, reach=["LP", "LA"]),
        Robot(3, 2, name="inner", arms=arms, reach=reach),
    ]
    types = [WaferType("A", 4, [Step(loadlock.slots, 1), *route])]
    return Instance(robots, types, source="LP", sink="OUT", loadlocks=[loadlock])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("instance", "mix"),
    [
        (behind(Loadlock("LA", 7, 11)), [2]),
        (behind(Loadlock("LA", 7, 11, ["S1", "S2"]), Step(["P"], 20, 2)), [1]),
        (behind(Loadlock("LA", 0, 3, ["S1", "S2"]), arms=1), [2]),
        (replace(tool([("P Q", 30)], robot=ONE_ARM), modules=[Module(m, clean=40, clean_every=2) for m in "PQ"]), [2]),
        (replace(tool([("P Q", 30)], [("P Q", 9, 4)], robot=ONE_ARM), modules=[Module(m, switch=25) for m in "PQ"]), [1, 1]),
        (tool([("P Q", 30, 0)], [("Q", 20)], robot=ONE_ARM), [1, 1]),
    ],
)  # fmt: skip
def test_they_do_with_two_robots_or_two_wafers(instance, mix):
    assert_all_three_agree(instance, mix)


@pytest.mark.slow
@pytest.mark.parametrize("instance", with_actions(8, 12, 20), ids=lambda each: each.name)
def test_the_search_and_the_milp_agree_on_larger_mixes(instance):
    check = msscheck.check(instance, "free,free-milp", mix=[1] * len(instance.types), time_limit=60)
    assert check.outcome == "agree"
    assert len({result.lower_bound for result in check.results.values()}) == 1


@pytest.mark.parametrize(
    ("owner", "name", "kind"),
    [(relaxation.Relaxation, "_shortest_stay", "bound"), (Rulebook, "shortest_stay", "free-milp")],
)
def test_the_milp_catches_a_slip(monkeypatch, owner, name, kind):
    instance = tool([("P", 40), ("Q", 40)], robot=ONE_ARM, quantity=1)
    assert msscheck.check(instance, "free,free-milp")
    right = getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *arguments: right(*arguments) + 30)
    monkeypatch.setattr(packer.Packing, "attempts", lambda _: iter(lambda: 10**9, 0))
    assert kind in [
        remark.kind for remark in msscheck.check(instance, "free,free-milp").disagreements
    ]


@pytest.mark.slow
def test_the_shipped_suite():
    frame = msscheck.bench("real-cycles", count=4)
    assert list(frame.outcome) == ["agree"] * 4
    assert list(frame.free_lower_bound) == list(frame["free-milp_lower_bound"])


@pytest.mark.parametrize("seed", range(24))
def test_a_real_tool_gets_a_schedule_that_replays(seed):
    instance = drawn(seed)
    result = msscheck.solve(
        instance, "free", mix=[7] * len(instance.types) if seed % 3 else None, time_limit=0.2
    )
    assert_replays(result)
    assert result.lower_bound <= result.period
    assert result.workload_bound <= result.order_time
    assert result.makespan == max(event.end for event in result.events())


@pytest.mark.slow
@pytest.mark.parametrize("form", cyclic_tools.FORMS.values(), ids=cyclic_tools.FORMS)
def test_a_large_mix_is_packed(form, monkeypatch):
    stop_after(monkeypatch, 300)
    result = msscheck.solve(form(cyclic_tools.uneven(4)), "free", mix=[8, 14, 5, 5], time_limit=600)
    assert_replays(result)
    assert result.gap < 0.3


def stop_after(monkeypatch, turns, shares=search._shares):
    """A limit that does not depend on the machine."""
    left = iter(range(turns))
    monkeypatch.setattr(
        search, "_shares", lambda *a: [] if next(left, None) is None else shares(*a)
    )


def test_more_time_never_hurts(monkeypatch):
    instance, times = cyclic_tools.one_arm(cyclic_tools.uneven(4)), []
    for turns_taken in 1, 10, 30, 100, 300, 301, 600:
        stop_after(monkeypatch, turns_taken)
        times.append(msscheck.solve(instance, "free", time_limit=100 + turns_taken).order_time)
    assert times == sorted(times, reverse=True)
    assert len(set(times)) > 3


def test_a_hoist_line_is_proved():
    result = msscheck.solve(cyclic_tools.hoist_line(0), "free", mix=[1], time_limit=60)
    assert (result.status, result.period) == ("optimal", 1433)
    assert_replays(result)


def test_it_chooses_which_modules_stay_empty():
    purges = [Module(name, clean=150) for name in "QRS"]
    instance = replace(
        tool([("P", 100), ("Q R S", 240), ("T", 100)], robot=ONE_ARM), modules=purges
    )
    backward = min(
        msscheck.solve(instance, "sequence", sequence="backward", keep_empty={"Q": n}).period
        for n in range(3)
    )
    result = msscheck.solve(instance, "free", mix=[1])
    assert (backward, result.status, result.period) == (132, "optimal", 132)


@pytest.mark.parametrize("modules", ["P Q R", "P Q R S", "P Q R S T"])
def test_the_mix_spreads_its_wafers_over_modules_that_differ(modules):
    instance = replace(
        tool([(modules, 600)], robot=ONE_ARM, quantity=2), modules=[Module("P", load=4)]
    )
    backward = msscheck.solve(instance, "sequence", sequence="backward")
    assert msscheck.solve(instance, "free", time_limit=1).order_time <= backward.order_time


def test_two_robots_may_each_have_a_single_transfer():
    robots = [Robot(1, 1, arms=1, name=name) for name in ("one", "two")]
    assert_all_three_agree(Instance(robots, tool([("P Q", 5)]).types), [1])


def test_a_period_grows_to_hold_its_cleans():
    instance = replace(
        tool([("P", 100)], quantity=2), modules=[Module("P", clean=302, clean_every=12)]
    )
    # Each wafer takes a process and a swap, and the clean takes the place of one swap's move.
    assert msscheck.solve(instance, "free", mix=[1]).period == 108 + 300
    result = msscheck.solve(instance, "free")
    assert (result.status, result.mix, result.period) == ("optimal", {"A": 12}, 12 * 108 + 300)
    assert_replays(result)


def test_types_run_in_batches_where_a_switch_is_long(monkeypatch):
    instance = replace(
        tool([("P", 50)], [("P", 60)], quantity=30), modules=[Module("P", switch=500)]
    )
    stop_after(monkeypatch, 2000)
    result = msscheck.solve(instance, "free", mix=[30, 30], time_limit=600)
    assert (result.status, result.period) == ("optimal", 30 * 58 + 30 * 68 + 2 * 498)
    assert_replays(result)


def test_start_up_gets_its_own_times_if_the_cycle_needs_a_detour():
    # From P to the loadlock is far, but not by way of Q.
    table = Travel(["LL", "P", "Q"], [[0, 1, 1], [30, 0, 1], [1, 1, 0]])
    instance = tool([("P", 10), ("Q", 10)], robot=Robot(1, 1, arms=1, travel=table))
    result = msscheck.solve(instance, "free", mix=[1])
    assert (result.status, result.period) == ("optimal", least_period(instance, [1]))
    assert_replays(result)


def test_a_mix_that_cannot_run_is_told_from_a_tool_that_cannot():
    robot = Robot(3, 2, arms=1, max_hold=0)
    instance = replace(tool([("P", 5), ("P", 5)], robot=robot), modules=[Module("P", clean=9)])
    given, chosen = (
        msscheck.solve(instance, "free", mix=[1]),
        msscheck.solve(instance, "free", time_limit=0.3),
    )
    assert (given.status, chosen.status) == ("infeasible", "unknown")
    assert "mix 1" in given.scope
    assert chosen.explanation.startswith(
        "No order of robot actions can run one wafer of each type."
    )


def test_types_in_order_have_no_cycle():
    with pytest.raises(InputError, match="run in order; run --method makespan"):
        msscheck.solve(replace(tool([("P", 5)], [("Q", 5)]), in_order=True), "free")


@pytest.mark.parametrize(("size", "every"), list(product(range(1, 7), range(1, 5))))
def test_every_smallest_placing_of_cleans_is_tried(size, every):
    def is_enough(cleaned):
        return all(any((n + k) % size in cleaned for k in range(every)) for n in range(size))

    subsets = [{n for n in range(size) if bits >> n & 1} for bits in range(2**size)]
    smallest = [s for s in subsets if is_enough(s) and not any(is_enough(s - {n}) for n in s)]
    instance = replace(tool([("P", 5)]), modules=[Module("P", clean=9, clean_every=every)])
    first_ring = (
        r
        for (r,) in rotations.all_rotations(Rulebook(instance), ("P",), range(size))
        if all(t.load == t.unload % size for t in r)
    )
    tried = [{n for n, turn in enumerate(rotation) if turn.cleans} for rotation in first_ring]
    assert all(map(is_enough, tried))
    assert all(each in tried for each in smallest)


def test_the_mixes_go_from_one_of_each_to_large_ones():
    instance = cyclic_tools.uneven(7)
    sizes = [
        mixes.actions(instance, mix)
        for mix in mixes.candidates(
            Rulebook(instance), Workloads(instance), Clock(), msscheck.FreeTuning()
        )
    ]
    assert sizes == sorted(set(sizes))
    assert sizes[0] == 32 < 600 < sizes[-1]


@pytest.mark.slow
@few
@given(any_tools(26), st.booleans(), st.integers(0, 9))
def test_any_tool_gets_a_schedule_that_replays(instance, choose, seed):
    mix = None if choose else [1 + (seed + n) % 3 for n in range(len(instance.types))]
    result = msscheck.solve(instance, "free", mix=mix, time_limit=0.25, seed=seed)
    assert_replays(result)
    assert result.workload_bound <= result.order_time
    assert result.lower_bound <= result.period
    assert choose or list(result.mix.values()) == mix


@pytest.mark.slow
@few
@given(instances)
def test_it_is_never_worse_than_the_swap_methods(instance):
    check = msscheck.check(instance, time_limit=0.4)
    assert check.disagreements == []


@pytest.mark.slow
def test_it_keeps_a_swap_schedule_whose_period_is_too_long_to_search():
    # With eta 211, 223 and 227, the lot takes just one period.
    routes = [[Step([f"P{eta}"], 60 * eta - 8)] for eta in (211, 223, 227)]
    quantities = 223 * 227, 211 * 227, 211 * 223
    instance = Instance(Robot(3, 2), map(WaferType, "ABC", quantities, routes))
    result = msscheck.solve(instance, "free", time_limit=5)
    assert result.order_time == solve_lp(instance).order_time == result.workload_bound


def test_a_multiple_of_a_mix_keeps_its_size():
    result = msscheck.solve(case("example-1"), "free", mix={"A": 6, "B": 4, "C": 12})
    assert (result.mix, result.period, result.status) == (
        {"A": 6, "B": 4, "C": 12},
        2448,
        "optimal",
    )


def test_a_proof_can_lie_above_the_workload_bound():
    # Four actions of 5 s make 20 s, but the stay of exactly 3 s needs 1 s of waiting in it.
    result = msscheck.solve(tool([("PM1", 3, 0)]), "free", mix=[1])
    assert (result.status, result.period, result.lower_bound) == ("optimal", 21, 21)


def test_the_same_seed_gives_the_same_schedule():
    instance = tool([("P", 200, 5), ("Q", 40, 5), ("P", 30, 5)], [("Q", 50, 9), ("R", 70, 5)])
    first, again = (
        msscheck.solve(instance, "free", mix=[3, 4], seed=5, time_limit=60) for _ in range(2)
    )
    assert first.status == "optimal"
    assert first.schedule == again.schedule


def test_a_stay_shorter_than_a_move_has_no_schedule():
    result = msscheck.solve(tool([("PM1", 1, 0)]), "free")
    assert result.status == "infeasible"
    assert "step 1 of A (PM1)" in result.explanation


def test_no_time_at_all_still_gives_a_schedule():
    result = msscheck.solve(msscheck.generate("uneven", 7), "free", time_limit=1e-6)
    assert result.status == "feasible"
    assert result.gap > 0
    assert replay_steady(result.schedule) == []


def test_ctrl_c_returns_the_best_so_far(ctrl_c_during_free):
    result = msscheck.solve(msscheck.generate("uneven", 7), "free", time_limit=3600)
    assert result.interrupted
    assert replay_steady(result.schedule) == []


def test_times_far_apart_in_size_stay_within_reach():
    instance = tool([("P", 900_000, 1), ("Q", 0.5, 0)], [("Q", 7, 0)], robot=Robot(0.001, 0.001))
    assert_replays(msscheck.solve(instance, "free", time_limit=0.5))


@pytest.mark.parametrize(
    ("mix", "error"), [([1], InputError), ([1, 0], InputError), ([9999, 1], TooLargeError)]
)
def test_bad_mixes(mix, error):
    with pytest.raises(error, match="mix"):
        msscheck.solve(case("example-2"), "free", mix=mix)


def test_a_short_lot_is_not_stretched_over_the_slots_of_a_store():
    def slots(letter, count):
        return " ".join(f"{letter}{n}" for n in range(count))

    route = [("Coat", 40, 0), (slots("Oven", 12), 600, 0), (slots("Shelf", 40), 100), ("Probe", 200)]  # fmt: skip
    lot = tool(route, robot=Robot(5, 0, arms=1, max_hold=0), quantity=8)
    result = msscheck.solve(lot, "free", time_limit=2)
    assert result.makespan <= 1.5 * msscheck.plan(lot, time_limit=1).makespan
    assert msscheck.replay(lot, result.events()) == []
