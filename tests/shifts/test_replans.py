"""Faults as they happen, and logs that give lots and recipes."""

import json
import re
from dataclasses import replace
from datetime import datetime

import pytest

import msscheck
import wafertool
from msscheck import InputError, Step, WaferType
from tests.shifts.tools import journey, shift
from tests.tools import DATA
from wafertool.charts.views import view_of_events
from wafertool.files.events.writing import write_events

pytestmark = pytest.mark.filterwarnings("ignore::msscheck.InputWarning")

SMALL, STUCK = DATA / "plans" / "small.csv", DATA / "plans" / "small-stuck.csv"
ROUTE = [Step(["P", "Q"], 100)]
LOT = WaferType("A", 6, ROUTE, recipe="OX")


def loads(plan, module):
    return [e.start for e in plan.events() if (e.action, e.module) == ("load", module)]


def test_a_stuck_wafer_stays_and_its_module_is_down():
    plan = msscheck.plan(msscheck.read(SMALL), after=STUCK, at=50, stuck="W2")
    assert (plan.status, plan.makespan) == ("optimal", 390)
    assert [event.start for event in plan.events() if event.wafer == "W2"] == [12, 18]
    assert loads(plan, "PM2") == [18]


def test_a_stuck_wafer_must_be_in_the_tool(cli):
    answer = cli("plan", SMALL, "--after", STUCK, "--at", 50, "--stuck", "W3")
    assert answer.status == 2 and "must be a wafer in the tool: W1 or W2" in answer.err


def test_a_lot_with_a_stuck_wafer_gives_its_port_to_the_next():
    tool = shift(replace(LOT, quantity=2), replace(LOT, name="B", quantity=1), ports=1)
    past = journey("A-1", "P", 0, 1, 102, 103)[:2]
    plan = msscheck.plan(tool, after=past, at=2, stuck="A-1")
    assert (plan.status, plan.makespan) == ("optimal", 2 + 2 * 104)
    assert [breach.rule for breach in msscheck.replay(tool, plan.events())] == ["unfinished"]
    assert plan.breakdown.modules[0][:5] == ("P", 100, 1, 0, 108)


def test_a_later_replan_knows_that_the_port_has_gone_to_the_next():
    tool = shift(replace(LOT, quantity=2), replace(LOT, name="B", quantity=1), ports=1)
    past = journey("A-1", "P", 0, 1, 102, 103)[:2]
    first = msscheck.plan(tool, after=past, at=2, stuck="A-1").events()
    assert msscheck.plan(tool, after=first, at=150, stuck="A-1").makespan == 2 + 2 * 104
    with pytest.raises(InputError, match=r"A and B have begun.*add --stuck"):
        msscheck.plan(tool, after=first, at=150)
    recovered = [*first, *journey("A-1", "P", 0, 1, 300, 301)[2:]]
    (breach,) = msscheck.plan(tool.with_quantities([2, 2]), after=recovered).past_breaches
    assert breach.rule == "ports"


def test_a_lot_that_was_cut_short_has_given_up_its_port():
    tool = shift(replace(LOT, quantity=2, due=50), replace(LOT, name="B", quantity=1), ports=1)
    log = journey("A-1", "P", 0, 1, 102, 103) + journey("B-1", "P", 110, 111, 212, 213)
    assert msscheck.replay_log(tool, log).to_dict()["tardiness"] == [104 - 50]
    rest = msscheck.plan(tool, after=log)
    assert (rest.makespan, [breach.rule for breach in rest.past_breaches]) == (318, ["ports"])
    assert msscheck.plan(tool.with_quantities([1, 1]), after=log).makespan == 214


def test_a_lot_that_was_under_way_may_have_ended():
    tool = shift(replace(LOT, quantity=2, due=50), replace(LOT, name="B", quantity=1))
    log = journey("A-2", "P", 0, 1, 102, 103)[2:] + journey("B-1", "P", 110, 111, 212, 213)
    assert msscheck.replay_log(tool, log).to_dict()["tardiness"] == [104 - 50]


def test_wafers_that_were_done_before_the_log_do_not_run_again():
    log = journey("A-2", "P", 0, 1, 102, 103)[2:]
    with pytest.raises(InputError, match="make the quantity 1"):
        msscheck.plan(shift(replace(LOT, quantity=2)), after=log)
    with pytest.warns(msscheck.InputWarning, match="so the plan has 2 more"):
        msscheck.plan(shift(replace(LOT, quantity=3)), after=log)


def test_a_wafer_stays_on_its_arm_until_the_log_ends():
    tool = replace(shift(LOT), robot=msscheck.Robot(load=1, move=0))
    picks = journey("A-1", "P", 0, 1, 102, 103)[0], journey("A-2", "P", 5, 6, 107, 108)[0]
    bars = view_of_events(tool, picks, [], "steady", log_end=50).timeline.bars
    first, second = (bar for bar in bars if bar.kind == "carry")
    assert (first.end, second.end, second.row) == (50, 50, first.row + 1)


def test_a_lot_is_late_until_the_last_row_of_its_log(cli, tmp_path):
    lot = WaferType("A", 1, [Step(["P"], 100, 10)], due=500)
    msscheck.write(tool := shift(lot), tmp_path / "a.toml")
    rows = "0,1,unload,LL,A-1", "1,2,load,P,A-1", "900,900,Alarm,P,"
    (log := tmp_path / "log.csv").write_text("\n".join(["start,end,action,module,wafer", *rows]))
    assert "at least 400" in cli("replay", "a.toml", log, "--log").out
    audit = msscheck.replay_log(tool, log)
    assert audit.to_dict()["tardiness"] == [400]
    view = view_of_events(tool, audit.events, audit.breaches, "steady", log_end=audit.log_end)
    bars = {bar.kind: (bar.start, bar.end) for bar in view.timeline.bars}
    assert (view.end, bars["delay"], bars["late"]) == (900, (102, 900), (500, 900))


def test_each_until_belongs_to_the_down_before_it(cli, tmp_path):
    msscheck.write(shift(LOT), tmp_path / "a.toml")
    options = "--down", "P", "--down", "Q", "--until", 500
    answer = cli("plan", "a.toml", *options, "--json", "--events", "new.csv")
    assert json.loads(answer.out)["makespan"] == 500 + 6 * 102 + 1
    assert "P" not in {event.module for event in wafertool.read_events(tmp_path / "new.csv")}
    assert cli("plan", "a.toml", "--until", 500, "--down", "Q").status == 2


def test_a_module_comes_back_at_a_clock_time():
    tool = shift(LOT, start=datetime(2026, 12, 21, 8))
    plan = msscheck.plan(tool, after=msscheck.plan(tool).events(), at="08:01", down={"Q": "08:03"})
    assert min(start for start in loads(plan, "Q") if start >= 60) == 180
    assert msscheck.replay(tool, plan.events()) == []


def test_a_new_urgent_lot_takes_the_next_free_module():
    old = msscheck.plan(shift(LOT))
    tool = shift(LOT, replace(LOT, name="H", quantity=1, priority=1))
    plan = msscheck.plan(tool, after=old.events(), at=50)
    assert (plan.status, list(plan.tardiness)) == ("optimal", [206])
    assert msscheck.replay(tool, plan.events()) == []


def test_a_queue_limit_that_began_in_the_past_still_holds():
    route = [Step(["P"], 10, max_queue=20, queue_until=3), Step(["Q"], 10), Step(["R"], 10)]
    tool, past = shift(WaferType("A", 1, route)), journey("A-1", "PQR", 0, 1, 12, 13, 0, 0, 0, 0)
    assert msscheck.plan(tool, after=past[:4], at=30).makespan == 44
    late = msscheck.plan(tool, after=past[:4], at=31)
    assert late.status == "infeasible" and "max_queue" in late.explanation
    assert msscheck.plan(tool, after=past[:4], at=31, salvage=True).given_up == ["A-1"]


TWO_LOTS = shift(
    replace(LOT, name="K1", quantity=1),
    replace(LOT, name="K2", quantity=1, due=300),
    start=datetime(2026, 12, 21, 8),
)


def log(folder, header, cells):
    rows = "00:10,2026-12-21 08:00:11,Pick,LL", "00:11,2026-12-21 08:00:12,Place,P"
    lines = [f"2026-12-21 08:{row},{cells}" for row in rows]
    (folder / "log.csv").write_text("\n".join([f"Start,End,Event,Station,{header}", *lines]))
    return folder / "log.csv"


@pytest.mark.parametrize(
    ("header", "cells"),
    [("Wafer,Lot,Recipe", "07,K2,OX"), ("Wafer,Lot", "07,K2"), ("Wafer,Recipe", "K2-07,OX")],
)
def test_a_stamped_log_counts_from_the_start_and_names_its_lots(tmp_path, header, cells):
    plan = msscheck.plan(TWO_LOTS, after=log(tmp_path, header, cells))
    assert (plan.events()[0].type, plan.events()[0].start) == ("K2", 10)


@pytest.mark.parametrize("at", ["08:01", "8:01", "2026-12-21T08:01", "2026-12-21 08:01", 60])
@pytest.mark.parametrize("start", [TWO_LOTS.start, None])
def test_after_a_stamped_log_a_time_without_seconds_is_an_hour_and_its_minutes(tmp_path, at, start):
    tool, past = replace(TWO_LOTS, start=start), log(tmp_path, "Wafer,Lot", "07,K2")
    replan = msscheck.plan(tool, after=past, at=at, down={"Q": "10:00"}).replan
    first = 0 if start else 10
    assert replan.at == 60 - first * (at != 60)
    assert replan.until == {"Q": 7_200 - first}


@pytest.mark.parametrize(
    ("zone", "start", "at", "words"),
    [
        ("", "2026-12-21T08:00", 5, "before the log's first action"),
        ("Z", "2026-12-21T08:00", None, "its times are in UTC"),
        ("Z", "2026-12-21T09:00+01:00", "09:01", "add its offset"),
    ],
)
def test_a_time_that_may_be_on_two_clocks_is_refused(tmp_path, zone, start, at, words):
    path = log(tmp_path, "Wafer,Lot", "07,K2")
    path.write_text(re.sub(r"(:00:1.)", rf"\1{zone}", path.read_text()))
    with pytest.raises(InputError, match=words):
        msscheck.plan(replace(TWO_LOTS, start=datetime.fromisoformat(start)), after=path, at=at)


def test_a_log_is_held_against_the_plan_with_the_least_tardiness():
    hot = WaferType("H", 1, [Step(["P"], 10)], release=20, priority=1)
    tool = shift(WaferType("A", 1, [Step(["P"], 100)]), hot)
    audit = msscheck.replay_log(tool, msscheck.plan(tool).events())
    assert (audit.best_makespan, audit.losses.order) == (audit.makespan, 0)


def test_a_recipe_does_not_say_which_of_two_unlike_lots_a_wafer_is_of(tmp_path):
    with pytest.raises(InputError, match="may be of K1 or K2"):
        msscheck.plan(TWO_LOTS, after=log(tmp_path, "Wafer,Recipe", "07,OX"))


def test_a_log_may_not_give_a_lot_the_recipe_of_another(tmp_path):
    tool = replace(TWO_LOTS, types=[*TWO_LOTS.types, replace(LOT, name="K3", recipe="NI")])
    with pytest.raises(InputError, match="the lot K2 has the recipe OX"):
        msscheck.plan(tool, after=log(tmp_path, "Wafer,Lot,Recipe", "07,K2,NI"))


def test_events_that_give_the_recipe_as_the_type_fit_a_sheet_of_lots(cli, tmp_path):
    """Earlier versions added up a sheet's lots, and named the type after the recipe."""
    sheet = DATA / "sheets" / "two-lots-one-recipe.csv"
    lots = msscheck.read(sheet)
    added_up = replace(lots, types=[WaferType("TEOS", 50, lots.types[0].route)])
    write_events(msscheck.plan(added_up, effort=1).events(), tmp_path / "old.csv")
    assert cli("replay", sheet, "old.csv").status == 0
    assert cli("plan", sheet, "--after", "old.csv", "--at", 900, "--effort", 1).status == 0


@pytest.fixture
def day(tmp_path):
    """A sheet whose earliest release is at 08:10."""
    path = tmp_path / "day.csv"
    path.write_text(
        "Lot,Recipe,Qty,Release,Modules,Process,load,move\n"
        "K1,OX,8,2027-03-01 08:10,P Q,100,1,1\nK2,OX,2,2027-03-01 08:30,P Q,100,,\n"
    )
    return path


@pytest.mark.parametrize(("start", "sign"), [("08:00", "600 s sooner"), ("08:20", "K2 before")])
def test_a_replan_needs_the_start_of_its_old_plan(day, tmp_path, start, sign):
    start = f"2027-03-01 {start}"
    write_events(msscheck.plan(day, start=start).events(), old := tmp_path / "old.csv")
    with pytest.raises(InputError, match=f"{sign}.*--start"):
        msscheck.plan(day, after=old, at="08:25")
    assert msscheck.plan(day, after=old, at="08:25", start=start).schedulable


def test_a_replan_assumes_no_start_if_a_lot_has_no_release(day, tmp_path):
    day.write_text(day.read_text().replace("2027-03-01 08:10", ""))
    start = "2027-03-01 08:00"
    write_events(msscheck.plan(day, start=start).events(), old := tmp_path / "old.csv")
    with pytest.raises(InputError, match=r"is empty for some lots.*--start"):
        msscheck.plan(day, after=old, at="08:40")
    assert msscheck.plan(day, after=old, at="08:40", start=start).replan.at == 2_400


def test_an_old_plan_may_have_waited_for_a_module(day, tmp_path):
    down = {"P": "08:45", "Q": "08:45"}
    write_events(msscheck.plan(day, down=down).events(), old := tmp_path / "old.csv")
    assert msscheck.plan(day, after=old, at="08:15", down=down).schedulable


@pytest.mark.parametrize("at", ["08:20", "8.20am", "8:20:00 AM", "600", 600, "600.00"])
def test_a_replan_on_the_clock_of_the_earliest_release(day, tmp_path, at):
    write_events(msscheck.plan(day).events(), old := tmp_path / "old.csv")
    assert msscheck.plan(day, after=old, at=at).replan.at == 600


def test_a_time_with_a_dot_may_be_a_time_of_day(day):
    old = msscheck.plan(day).events()
    for at in "8.20", "0820", "9h":
        with pytest.raises(InputError, match="may be a time of day"):
            msscheck.plan(day, after=old, at=at)
    with pytest.raises(InputError, match="from time 0 or from the replan"):
        msscheck.plan(day, after=old, at="08:20", down={"P": "30 min"})
    assert float(msscheck.plan(day, after=old, at="8.20s").replan.at) == 8.2
    assert msscheck.plan(day, after=old, at="8:20:00 PM").replan.at == 12 * 3_600 + 600


def test_a_replan_after_the_old_plans_end_needs_its_start(day, tmp_path):
    write_events(msscheck.plan(day).events(), old := tmp_path / "old.csv")
    with pytest.raises(InputError, match=r"is over before the replan.*--start"):
        msscheck.plan(day, after=old, at="12:00")


def test_a_workbook_confirms_its_start(cli, day):
    cli("plan", day, "--workbook", "old.xlsx")
    assert cli("plan", day, "--after", "old.xlsx", "--at", "12:00").status == 0


@pytest.mark.parametrize("fault", [{"down": "Q"}, {"down": {"Q": 900}}, {"stuck": "A-2"}])
def test_a_second_replan_names_a_module_that_is_back_in_use(fault):
    tool = shift(replace(LOT, quantity=14))
    first = msscheck.plan(tool).events()
    module = next(e.module for e in first if (e.wafer, e.action) == ("A-2", "load"))
    second = msscheck.plan(tool, after=first, at=50, **fault)
    assert not second.replan.back_in_use
    assert not msscheck.plan(tool, after=second.events(), at=150, **fault).replan.back_in_use
    forgetful = msscheck.plan(tool, after=second.events(), at=150)
    assert forgetful.replan.back_in_use == [module if "stuck" in fault else "Q"]


def test_a_lot_that_a_log_leaves_unfinished_has_no_end(cli, tmp_path):
    lots = replace(LOT, quantity=2, due=50), replace(LOT, name="B", quantity=1)
    msscheck.write(shift(*lots), tool := tmp_path / "a.toml")
    events = journey("A-1", "P", 0, 1, 102, 103) + journey("B-1", "P", 110, 111, 212, 213)
    write_events(events, log := tmp_path / "log.csv")
    first, second = json.loads(cli("replay", tool, log, "--json").out)["lots"]
    assert (first["end"], first["tardiness"], second["end"], second["port"]) == (None, None, 214, 2)
    assert re.search(
        r"1 of 2 +0 +- +50 +at least 164", answer := cli("replay", tool, log, "--log").out
    )
    assert "wafers of A that are not in the log" in answer and "run's tardiness" not in answer
