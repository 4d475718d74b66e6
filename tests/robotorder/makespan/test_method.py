import json
import pickle
import signal
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import islice, product

import highspy
import pytest

import msscheck
from milp.lot import model
from milp.lot.method import solve_makespan_milp
from msscheck import Instance, Module, Robot, Step, Travel, WaferType
from msscheck.benchmark.suites import read_suite
from robotorder.makespan.portfolio import Incumbent, Portfolio
from robotorder.makespan.search import portfolio_for
from robotorder.makespan.strategies.first_beams import FirstBeams
from robotorder.makespan.strategies.one_at_a_time import OneAtATime
from tests.robotorder.makespan.test_beam import lot_of
from tests.tools import DATA, ROOT, case, edited, generated, real_tool, table, tool
from wafertool.errors import TooLargeError
from wafertool.model.instance import Rule

KNOWN = ROOT / "benchmarks" / "real-tools"
EXPECTED = table(KNOWN / "expected.csv")
SUITE = read_suite("real-tools")
HARD = read_suite(ROOT / "benchmarks" / "full-lots.toml").instance("two-types", 0, 0)


def solve(instance, **options):
    """`msscheck.solve` replays the events."""
    return msscheck.solve(instance, "makespan", **options)


@pytest.mark.parametrize("name", EXPECTED)
def test_known_makespans_are_proved(name):
    result = solve(KNOWN / f"{name}.json", time_limit=60)
    assert (result.status, result.gap) == ("optimal", 0)
    assert result.makespan == result.lower_bound == Fraction(EXPECTED[name]["makespan"])
    assert min(event.start for event in result.events()) == 0


def test_one_wafer_goes_straight_through():
    result = solve(tool([("P", 20), ("Q", 17)], quantity=1))
    assert result.makespan == 6 * 3 + 3 * 2 + 20 + 17
    assert (result.period, result.order_time, result.mix) == (None, None, None)


@pytest.mark.slow
@pytest.mark.parametrize("row", range(18))
def test_the_search_and_the_milp_agree(row):
    family, index = SUITE.locate(row)
    check = msscheck.check(SUITE.instance(family, 1, index), "makespan")
    assert check, check.conclusion
    assert len({(r.status, r.makespan) for r in check.results.values()}) == 1
    assert list(check.results) == ["makespan", "makespan-milp"]


def bound_holds_for_sequences(seed):
    instance = real_tool(seed)
    result = solve(instance, time_limit=0.3)
    others = []
    for sequence in "backward", "swap":
        with suppress(msscheck.InputError):
            others.append(msscheck.solve(instance, "sequence", sequence=sequence).makespan)
    return [result.lower_bound <= other for other in others if other]


def test_no_bound_or_symmetry_cuts_off_a_sequences_schedule():
    verdicts = [holds for seed in range(30) for holds in bound_holds_for_sequences(seed)]
    assert len(verdicts) >= 10
    assert all(verdicts)


@pytest.mark.parametrize("row", range(0, 60, 6))
def test_it_never_loses_to_the_papers_methods_however_short_the_time(row):
    instance = generated(row)
    others = [msscheck.solve(instance, m).makespan for m in ("closedform", "lp", "event", "milp")]
    assert solve(instance, time_limit=1e-6).makespan <= min(filter(None, [*others, 10**9]))


def test_no_time_at_all_gives_one_wafer_at_a_time():
    result = solve(msscheck.example("loadlocks"), time_limit=1e-6)
    assert result.status == "feasible"
    assert [event.wafer for event in result.events()] == sorted(
        (event.wafer for event in result.events()), key=lambda name: (name[0], int(name.rpartition("-")[2]))
    )  # fmt: skip


def new_search(instance, seed):
    incumbent = Incumbent()
    return portfolio_for(lot_of(instance, seed=seed), incumbent), incumbent


def standings(seed, rounds):
    search, _ = new_search(HARD, seed)
    return [search.known[1:] for _ in islice(search.rounds(), rounds)]


def test_more_time_only_adds_rounds():
    longer = standings(seed=3, rounds=7)
    assert standings(seed=3, rounds=4) == longer[:4]
    assert longer[-1][0] < longer[0][0]


def test_a_stay_that_no_robot_can_serve_is_named():
    result = solve(tool([("P", 9), ("Q", 1, 0)]))
    assert (result.status, result.lower_bound) == ("infeasible", None)
    assert "step 2 of A (Q)" in result.explanation


def test_a_clean_that_a_wafer_cannot_wait_for_is_proved_impossible():
    instance = tool([("P", 9), ("P", 9)], robot=Robot(3, 2, max_hold=0), quantity=2)
    result = solve(replace(instance, modules=[Module("P", clean=50)]))
    assert result.status == "infeasible"
    assert "Every order of actions" in result.explanation


def test_a_detour_may_be_the_only_way():
    slow = Travel(["P"], [[50]])  # From the load at P straight to its unload.
    instance = tool([("P", 9, 0)], [("Q", 1)], robot=Robot(1, 1, travel=slow), quantity=1)
    assert solve(instance).makespan == solve_makespan_milp(instance).makespan == 8 + 7


@pytest.mark.parametrize("in_order", [False, True])
def test_a_long_lot_repeats_its_middle(in_order):
    instance = replace(edited(case("example-3"), quantity=700), in_order=in_order)
    found, incumbent = new_search(instance, seed=0)
    next(found.rounds())
    assert found.known.lower_bound <= found.known.value < 1.1 * found.known.lower_bound
    assert len(list(incumbent.events)) == 700 * sum(each.actions for each in instance.types)


def test_thousands_of_wafers_are_proved_where_the_bottleneck_never_waits():
    result = solve(tool([("P", 100)], quantity=3000), time_limit=60)
    assert (result.status, result.makespan) == ("optimal", 5 + 3000 * 108 - 5 + 8)


def test_times_too_fine_for_the_tables_still_give_a_schedule_and_a_bound():
    hair = Fraction(1, 10**20)
    result = solve(tool([("P", 100 + hair, 0)], quantity=3), time_limit=5)
    assert result.makespan == 332 + 3 * hair
    assert 0 <= result.gap < 1e-9


def test_rounded_tables_do_not_mislead_the_search():
    # The noisy times as exact ones, so that some orders of actions miss a limit by 1e-16 s.
    text = (DATA / "float-noise.json").read_text()
    result = solve(Instance.from_dict(json.loads(text, parse_float=Fraction)), time_limit=60)
    assert 72.19 < result.lower_bound <= result.makespan < 74


def test_limits():
    with pytest.raises(TooLargeError, match="limit for listing"):
        solve(tool([("P", 9)], quantity=10**6))
    wide = tool([(" ".join(f"{name}{n}" for n in range(100)), 9) for name in "PQ"], quantity=1)
    assert "there was no search" in solve(wide).explanation


def test_ctrl_c_gives_the_best_so_far(cli, tmp_path, monkeypatch):
    advance = FirstBeams.advance
    monkeypatch.setattr(FirstBeams, "advance", lambda *a: signal.raise_signal(signal.SIGINT) or advance(*a))  # fmt: skip
    msscheck.write(HARD, tmp_path / "lot.toml")
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    run = cli("solve", "lot.toml", "--method", "makespan", "--time-limit", 600, "--events", "e.csv")
    signal.signal(signal.SIGINT, previous)
    assert (run.status, "stopped by Ctrl-C" in run.words) == (130, True)
    assert cli("replay", "lot.toml", "e.csv").status == 0


@pytest.mark.slow
def test_the_command_line(cli):
    file = KNOWN / "tiny-02.json"
    outputs = "--events", "e.csv", "--gantt", "g.svg", "--write-model", "m.mps"
    run = cli("solve", file, "--method", "makespan", *outputs, "--json")
    answer = json.loads(run.out)
    assert (run.status, answer["makespan"], answer["lower_bound"], answer["gap"]) == (
        0,
        236,
        236,
        0,
    )
    assert cli("replay", file, "e.csv").status == 0
    solver = highspy.Highs()
    solver.silent()
    solver.readModel("m.mps")
    solver.run()
    assert solver.getObjectiveValue() == pytest.approx(236)
    run = cli("check", KNOWN / "tiny-04.json")
    assert run.status == 0
    assert "The search and the MILP prove the same least makespan" in run.words
    rows = msscheck.plot_gantt(solve(file)).get_yticklabels()
    assert [label.get_text() for label in rows][-3:] == ["front", "vacuum, arm 1", "vacuum, arm 2"]


@pytest.mark.slow
def test_a_slip_in_the_milp_is_a_disagreement_that_shrinks(monkeypatch):
    switch = model.Physics.switch
    monkeypatch.setattr(model.Physics, "switch", lambda *given: 2 * switch(*given))
    instance = tool([("P", 20), ("Q", 7, 30)], [("P", 13)], robot=Robot(3, 2, arms=1, max_hold=9), quantity=1)  # fmt: skip
    instance = replace(instance, modules=[Module("P", switch=40), Module("Q", clean=9)])

    def disagrees(candidate):
        return [r.kind for r in msscheck.check(candidate, "makespan").disagreements] == ["makespan"]

    assert disagrees(instance)
    small = msscheck.shrink(instance, disagrees)
    assert small.extensions == ("pauses between recipes",)
    assert [len(each.route) for each in small.types] == [1, 1]


@pytest.mark.slow
def test_the_suite_runs_by_its_name(cli):
    run = cli("bench", "real-tools", "--count", 5, "--jobs", 1)
    assert (run.status, run.out.splitlines()[0]) == (
        0,
        "5 instances: 0 disagreements, 0 undecided.",
    )


def test_the_suite_mixes_every_key():
    drawn = [SUITE.instance(name, 0, n) for name, n in map(SUITE.locate, range(200))]
    assert {rule for instance in drawn for rule in instance.extensions} == set(Rule) - {
        Rule.OVERRUN
    }
    assert {len(instance.robots) for instance in drawn} == {1, 2, 3}


@pytest.mark.parametrize(("types", "quantity"), [(20, 6), (26, 4), (51, 2)])
def test_a_sample_may_hold_all_that_is_left(types, quantity):
    route = [Step(["P", "Q"], 30), Step(["R"], 10)]
    instance = Instance(Robot(1, 1), [WaferType(f"T{n}", quantity, route) for n in range(types)])
    assert len(solve(instance, time_limit=0.5).events()) == 6 * types * quantity


def test_a_dead_end_before_the_sink_is_infeasible():
    robots = [Robot(1, 2, name="a"), Robot(1, 2, name="b", reach=["P"])]
    result = solve(Instance(robots, [WaferType("A", 1, [Step(["P"], 0, 0)])], sink="OUT"))
    assert result.status == "infeasible"
    assert "No wafer can get past step 1 of A (P)" in result.explanation


def hurried(*steps, quantity, clean_every=1):
    """No wafer can wait for a clean of P."""
    route = [Step(modules.split(), 5, 0) for modules in steps]
    modules = [Module("P", clean=30, clean_every=clean_every)]
    robot = Robot(1, 2, arms=1, max_hold=0)
    return Instance(robot, [WaferType("A", quantity, route)], modules=modules)


@pytest.mark.parametrize(
    "instance", [hurried("P Q", "P Q", quantity=3), hurried("P", "P", quantity=3, clean_every=3)]
)
@pytest.mark.parametrize("is_long", [False, True])
def test_one_wafer_at_a_time_gets_round_a_clean(instance, is_long):
    lot, incumbent = lot_of(instance), Incumbent()
    lot.is_quick_to_time = not is_long
    Portfolio(lot, [OneAtATime(lot)], incumbent).advance(1)
    assert msscheck.replay(instance, incumbent.events) == []


@pytest.mark.slow
def test_a_long_lot_has_the_makespan_that_its_events_will_have(monkeypatch, counted_time):
    monkeypatch.setattr("robotorder.makespan.lot._MOST_ACTIONS_TIMED", 0)
    schedules = 0
    for row, limit in product(range(40), (1e-6, 0.5)):
        instance = SUITE.instance(SUITE.locate(row)[0], 2, row)
        types = [replace(each, quantity=[5, 120][row % 2]) for each in instance.types]
        result = solve(replace(instance, types=types), time_limit=limit)
        if result.schedulable:
            schedules += 1
            assert result.makespan == max(event.end for event in result.events())
            assert msscheck.replay(result.instance, result.events()) == []
    assert schedules >= 60


def test_a_result_is_plain_data_though_its_events_are_listed_late():
    first, again = (solve(KNOWN / "tiny-02.json") for _ in range(2))
    assert first == again == pickle.loads(pickle.dumps(first))


def test_a_long_lot_is_proved_infeasible_too():
    assert solve(hurried("P", "P", quantity=5_000)).status == "infeasible"


def test_the_table_says_when_each_type_runs():
    instance = replace(
        tool([("P", 10)], [("P", 10)], robot=Robot(1, 1, arms=1), quantity=1), in_order=True
    )
    frame = solve(instance).to_frame()
    assert frame[["start", "end"]].to_numpy().tolist() == [[0, 16], [16, 32]]
