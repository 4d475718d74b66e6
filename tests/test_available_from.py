"""`available_from`, from the file to the answer. Each action takes 1 s, and no move any."""

from dataclasses import replace
from fractions import Fraction

import pytest

import msscheck
from msscheck import InputError, Instance, Module, Robot, Step, Wafer, WaferType
from msscheck.benchmark.families import Family
from msscheck.benchmark.real_tools import RealTool
from msscheck.benchmark.structures import Dice
from msscheck.methods import METHODS, run
from msscheck.methods.options import Options
from tests.tools import ROOT
from wafertool.errors import OutOfScopeError
from wafertool.model.instance import Rule
from wafertool.replay.log import replay_log
from wafertool.schedules.events import Event

HAIR = Fraction(1, 1000)
MILP = "makespan-milp"
FAMILY = Family(
    name="returns", kind="real", robots=[1, 2], types=[1, 2], steps=[1, 2], modules=[1, 2],
    quantity=[1, 2], process=[0, 40], no_limit=0.5, cleaning=0.3, own_sink=0.3, inside=0.2,
    available_from=0.4,
)  # fmt: skip


def tool(*routes, quantity=1, **times):
    types = [WaferType(name, quantity, route) for name, route in zip("AB", routes, strict=False)]
    modules = [Module(name, available_from=time) for name, time in times.items()]
    return Instance(Robot(1, 0), types, modules=modules)


def journey(module, *starts, length=1):
    actions = [("unload", "LL"), ("load", module), ("unload", module), ("load", "LL")]
    pairs = zip(starts, actions[-len(starts) :], strict=True)
    return [Event(start, start + length, *action, "A-1", "A") for start, action in pairs]


def found(breaches):
    return [(breach.rule, breach.module, breach.seconds) for breach in breaches]


ROUTE = [Step(["P", "Q"], 10)]
TOOL = tool(ROUTE, P=20)


@pytest.mark.parametrize("ending", ["toml", "json"])
def test_it_is_written_in_format_4_and_read_back(ending, tmp_path):
    late = replace(tool(ROUTE, P=Fraction(41, 2)), name="late")
    msscheck.write(late, path := tmp_path / f"late.{ending}")
    assert msscheck.read(path) == late and late.ticks.per_second == 2
    assert late.to_dict()["format"] == 4
    assert "Module P: available from 20.5 s." in late.equipment


def test_a_file_of_format_4_without_it_is_written_in_an_earlier_one():
    assert Instance.from_dict(tool(ROUTE).to_dict() | {"format": 4}).to_dict()["format"] == 1


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"format": 3}, "format = 3: does not have available_from; write format = 4"),
        ({"modules": {"P": {"available_from": -1}}}, "available_from = -1: must be a number of s"),
        ({"modules": {"P": {"available_from": "10:00"}}}, "nothing to count it from"),
        ({"sink": "OUT", "modules": {"LL": {"available_from": 5}}}, "give the types a release"),
    ],
)
def test_what_is_refused(changes, fault):
    with pytest.raises(InputError, match=fault):
        Instance.from_dict(TOOL.to_dict() | changes)


def test_it_binds_only_above_0_and_on_a_route():
    assert TOOL.extensions == (Rule.AVAILABLE_FROM,) and TOOL.is_running
    assert tool(ROUTE, P=0).extensions == tool(ROUTE, R=20).extensions == ()


def test_a_tool_file_gives_it_to_a_sheet(tmp_path):
    (tmp_path / "lot.csv").write_text("type,quantity,modules,process,max_delay\nA,1,P/Q,10,5\n")
    (tmp_path / "tool.toml").write_text(
        "format = 4\n[robot]\nload = 1\nmove = 0\n[modules.P]\navailable_from = 20\n"
    )
    assert msscheck.read(tmp_path / "lot.csv", tool=tmp_path / "tool.toml").modules == TOOL.modules


@pytest.mark.parametrize(
    ("module", "start", "breaches"),
    [("P", 20, []), ("P", 20 - HAIR, [("available_from", "P", HAIR)]), ("Q", 3, [])],
)
def test_a_load_on_the_boundary(module, start, breaches):
    events = journey(module, 0, start, 40, 42)
    assert found(msscheck.replay(TOOL, events)) == breaches
    assert found(replay_log(TOOL, events, [])[0]) == breaches
    varying = replace(TOOL, robot=Robot(1, 0, overrun=1))
    assert found(msscheck.replay(varying, journey(module, 0, start, 40, 42, length=2))) == breaches


def test_the_words_of_the_breach():
    (breach,) = msscheck.replay(TOOL, journey("P", 0, 15, 40, 41))
    assert str(breach) == "at 15 s, wafer A-1 at P: loaded 5 s before the module is available"


def test_the_sink_may_have_it_and_the_source_still_gives_wafers():
    late = tool(ROUTE, LL=50)
    assert found(msscheck.replay(late, journey("P", 0, 1, 12, 49))) == [("available_from", "LL", 1)]
    assert msscheck.solve(late, MILP).makespan == 51


def test_a_wafer_inside_may_leave_earlier():
    running = replace(TOOL, wafers=[Wafer("A", 1, "P", 4)])
    assert msscheck.replay(running, journey("P", 6, 7)) == []
    assert msscheck.solve(running, MILP).makespan == 8


def test_a_log_with_timestamps_begins_no_sooner_than_its_first_module_is_there(tmp_path):
    from wafertool.files.events.logs import read_log
    from wafertool.files.options import ReadOptions

    rows = [
        f"2026-03-02 08:00:{e.start:02},2026-03-02 08:00:{e.end:02},{e.action},{e.module},A-1"
        for e in journey("P", 0, 1, 12, 13)
    ]
    (tmp_path / "log.csv").write_text("\n".join(["start,end,action,module,wafer", *rows]))
    events = read_log(tmp_path / "log.csv", TOOL, ReadOptions()).events
    assert [event.start for event in events] == [19, 20, 31, 32]
    with pytest.raises(InputError, match=r"row 5.*loads LL before its available_from, unless"):
        read_log(tmp_path / "log.csv", tool(ROUTE, LL=50), ReadOptions())


@pytest.mark.parametrize("method", [pytest.param(MILP, marks=pytest.mark.slow), "makespan"])
@pytest.mark.parametrize(("number", "makespan"), [(1, 214), (2, 288), (3, 278), (4, 212)])
def test_known_answers(number, makespan, method):
    instance = msscheck.read(ROOT / "tests" / "data" / "format-4" / f"returns-{number}.json")
    result = msscheck.solve(instance, method)
    assert (result.status, result.makespan) == ("optimal", makespan)
    assert msscheck.replay(instance, result.events()) == []


def test_the_makespan_runs_from_time_0_also_with_overruns():
    assert msscheck.solve(tool(ROUTE, P=500, Q=600), MILP).makespan == 513
    assert msscheck.solve(tool(ROUTE, P=500, Q=600).with_overrun(0.1), MILP).makespan == 514


@pytest.mark.parametrize(
    "name", [n for n in METHODS if Rule.AVAILABLE_FROM not in METHODS[n].rules]
)
def test_a_method_that_does_not_know_it_refuses(name):
    with pytest.raises(OutOfScopeError, match=Rule.AVAILABLE_FROM):
        run(TOOL, name, Options(sequence="backward"))


def test_a_replan_refuses_a_rule_that_the_search_does_not_know(monkeypatch):
    search = METHODS["makespan"]
    monkeypatch.setattr(search, "rules", search.rules - {Rule.AVAILABLE_FROM})
    with pytest.raises(OutOfScopeError, match=Rule.AVAILABLE_FROM):
        msscheck.plan(TOOL, after=journey("Q", 0, 1, 12, 13), at=5)


@pytest.mark.parametrize(("time", "bottleneck"), [(0, "R"), (200, "P/Q"), (5000, "P")])
def test_a_module_shares_the_work_only_once_it_is_there(time, bottleneck):
    late = tool([Step(["P", "Q"], 100), Step(["R"], 60)], quantity=4, Q=time)
    assert msscheck.solve(late, "makespan").usage.bottleneck == bottleneck


def test_the_bottleneck_lies_on_the_route_that_waits_for_its_module():
    late = tool([Step(["P"], 100)], [Step(["Q"], 10)], quantity=2, Q=1000)
    assert msscheck.solve(late, MILP).usage.bottleneck == "Q"


@pytest.mark.slow
def test_drawn_tools_differ_by_it_alone_and_their_schedules_pass_the_replay():
    solved = 0
    for seed in map(str, range(30)):
        drawn = RealTool(FAMILY, Dice(seed)).instance("drawn")
        without = FAMILY.model_copy(update={"available_from": 0})
        plain = RealTool(without, Dice(seed)).instance("drawn")
        assert replace(drawn, modules=plain.modules) == plain
        actions = sum(wafer_type.quantity * wafer_type.actions for wafer_type in drawn.types)
        if Rule.AVAILABLE_FROM in drawn.extensions and actions <= 16:
            result = msscheck.solve(drawn, MILP)
            if result.status == "optimal":
                assert msscheck.replay(drawn, result.events()) == []
                searched = msscheck.solve(drawn, "makespan")
                assert (searched.status, searched.makespan) == ("optimal", result.makespan)
                solved += 1
    assert solved >= 10


def test_a_plan_a_replan_and_the_simulator_wait_for_the_module():
    late = tool([Step(["P"], 10, 0), Step(["Q"], 10)], quantity=2, Q=100)
    plan = msscheck.plan(late)
    again = msscheck.plan(late, after=plan.events(), at=5)
    simulator = msscheck.Simulator(late)
    while not simulator.done:
        simulator.do(simulator.actions()[0])
    for events in plan.events(), again.events(), simulator.events():
        assert min(event.start for event in events if event.module == "Q") == 100
        assert msscheck.replay(late, events) == []


def test_stress_keeps_it():
    late = tool([Step(["P"], 10, 0, overrun=2)], P=100)
    assert msscheck.stress(late, msscheck.plan(tool([Step(["P"], 10)], P=100)).events())


def test_shrinking_drops_it_or_rounds_it():
    late = tool(ROUTE, P=Fraction(1234, 10), Q=77)
    small = msscheck.shrink(late, lambda tried: tried.is_running, seconds=5)
    assert [module.available_from for module in small.modules] == [1]


@pytest.mark.parametrize(
    ("late", "sentence"),
    [
        (tool([Step(["P"], 200), Step(["Q"], 10)], quantity=2, Q=5000), "Q, which takes no wafer before 5000 s"),
        (replace(tool([Step(["P"], 20)], quantity=3), sink="OUT", modules=[Module("OUT", available_from=500)]), "OUT, which takes no wafer before 500 s"),
        (tool([Step(["P"], 200), Step(["Q"], 10)], quantity=2, Q=100), "P, which works for"),
    ],
)  # fmt: skip
def test_a_long_wait_for_a_module_is_the_bottleneck(late, sentence):
    assert msscheck.solve(late, "makespan").usage.sentence.startswith(sentence)


@pytest.mark.filterwarnings("ignore::msscheck.InputWarning")
@pytest.mark.parametrize("header", ["available_from", "Available at", "Ready time"])
def test_a_sheets_column_may_be_about_modules_or_wafers(cli, tmp_path, header):
    rows = "A,2,1,P,100,,3,2\nA,2,1,Q,100,1000,3,2\n"
    (tmp_path / "a.csv").write_text(
        f"type,quantity,step,modules,process,{header},load,move\n{rows}"
    )
    refused = cli("plan", "a.csv")
    assert refused.status == 2 and "about the modules or the wafers" in refused.err
    for key, makespan in ("available_from", 224), ("release", 1126):
        run = cli("plan", "a.csv", "--column", f"{key}={header}")
        assert f"makespan of {makespan} s" in run.words


def test_a_clock_time_is_refused_as_it_was_typed(cli, tmp_path):
    msscheck.write(tool([Step(["P"], 20)], P=77), tmp_path / "a.toml")
    text = (tmp_path / "a.toml").read_text().replace("77", "2026-12-21T10:00:00")
    (tmp_path / "a.toml").write_text(text)
    assert "= 2026-12-21T10:00:00: is a clock time, and" in cli("plan", "a.toml").err
