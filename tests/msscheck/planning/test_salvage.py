import json
import random
import re
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import msscheck
from msscheck import Robot, Wafer
from tests.tools import DATA, tool

PLANS = DATA / "plans"
TWELVE = "plan", PLANS / "twelve.toml", "--after", PLANS / "twelve.events.csv", "--at", 900, "--down", "M3a"  # fmt: skip
HOIST = Robot(1, 1, arms=1, max_hold=0)


def assert_only_those_break_limits(instance, plan):
    assert {breach.wafer for breach in msscheck.replay(instance, plan.events())} == {*plan.given_up}


def test_without_it_the_answer_names_the_wafers_and_the_option(cli):
    run = cli(*TWELVE, "--effort", 3)
    assert run.status == 3
    assert re.search(r"Next: For a plan that lets A-\d+, A-\d+ and A-\d+ overstay, run plan with --salvage", run.words)  # fmt: skip


def test_with_it_there_is_a_plan_as_by_give_up(cli):
    answer = json.loads(
        cli(*TWELVE, "--effort", 3, "--salvage", "--json", "--events", "new.csv").out
    )
    assert len(answer["given_up"]) == 3
    breaches = msscheck.replay(PLANS / "twelve.toml", "new.csv")
    assert [each.to_dict() for each in breaches] == answer["breaches"] and len(breaches) == 3
    named = [word for wafer in answer["given_up"] for word in ("--give-up", wafer)]
    by_name = json.loads(cli(*TWELVE, "--effort", 3, *named, "--json").out)
    assert by_name["makespan"] and by_name["given_up"] == answer["given_up"]


def test_a_full_track_gets_a_plan():
    track = msscheck.read(PLANS / "track.json")
    old = msscheck.plan(track, effort=1).events()
    plan = msscheck.plan(track, after=old, at=800, down="CPL2", salvage=True, effort=5)
    assert plan.schedulable and len(plan.given_up) <= 3
    assert_only_those_break_limits(track, plan)


def test_no_fewer_wafers_would_do_on_small_tools():
    losses = []
    for dice in map(random.Random, range(12)):
        route = [(modules, dice.randint(40, 60), dice.randint(0, 8)) for modules in ("A B", "C D", "E F")]  # fmt: skip
        line = tool(route, robot=Robot(1, 1, arms=dice.randint(1, 2)), quantity=6)
        old, at = msscheck.plan(line, effort=1).events(), dice.randint(70, 110)
        fault = {"after": old, "at": at, "down": dice.choice("DF"), "effort": 10}
        if (plan := msscheck.plan(line, salvage=True, **fault)).schedulable and plan.given_up:
            assert_only_those_break_limits(line, plan)
            losses.append(len(plan.given_up))
            last = {event.wafer: event for event in old if event.start < at}
            inside = [wafer for wafer, e in last.items() if (e.action, e.module) != ("load", "LL")]
            for fewer in combinations(inside, len(plan.given_up) - 1):
                assert msscheck.plan(line, give_up=fewer, **fault).status == "infeasible"
    assert len(losses) >= 5 and max(losses) >= 2


def test_nothing_is_given_up_where_all_can_be_saved():
    line = tool([("P Q", 60, 20), ("R", 25, 30)], quantity=6)
    old = msscheck.plan(line)
    for changes in {}, {"after": old.events(), "at": 100}:
        plan = msscheck.plan(line, salvage=True, **changes)
        assert (plan.makespan, plan.given_up, plan.breaches) == (old.makespan, [], ())


def test_a_files_own_wafers_may_be_given_up_beside_those_that_are_named():
    line = tool([("P Q R", 10, 0)], robot=Robot(3, 2, arms=1), quantity=4)
    line = replace(line, wafers=[Wafer("A", 1, module, since=5) for module in "PQR"])
    assert len(msscheck.plan(line, salvage=True).given_up) == 2
    plan = msscheck.plan(line, salvage=True, give_up=["A-1", "A-2"])
    assert plan.given_up == ["A-1", "A-2"]
    assert_only_those_break_limits(line, plan)


def test_later_limits_are_broken_as_a_last_resort(cli):
    """A-3 is in the air, and can only go into P. It must wait there while R and Q are emptied."""
    line = tool([("P", 4, 2), ("Q", 10, 500), ("R S", 300, 50)], robot=HOIST, quantity=4)
    moves = [(0, 1, "LL", "P"), (7, 1, "P", "Q"), (20, 1, "Q", "R"), (24, 2, "LL", "P"), (31, 2, "P", "Q")]  # fmt: skip
    rows = [f"{t},{t + 1},unload,{a},A-{n},A\n{t + 2},{t + 3},load,{b},A-{n},A" for t, n, a, b in moves]  # fmt: skip
    header, in_the_air = "start,end,action,module,wafer,type", "35,36,unload,LL,A-3,A"
    Path("past.csv").write_text("\n".join([header, *rows, in_the_air]), "utf-8")
    fault = {"after": "past.csv", "down": "S", "effort": 2}
    plan = msscheck.plan(line, salvage=True, **fault)
    assert plan.given_up == ["A-3"] and "any limit of A-3 may be broken" in plan.restriction
    assert ("residency", "P") in [(each.rule, each.module) for each in plan.breaches]
    assert list(plan.breaches) == msscheck.replay(line, plan.events())
    assert plan.lower_bound <= plan.makespan and len(plan.events()) == 4 * 8
    replanned = msscheck.plan(line, after=plan.events(), at=plan.breaches[-1].time + 1, down="S")
    assert plan.makespan == replanned.makespan
    refused = msscheck.plan(line, **fault)
    assert (
        refused.status == "infeasible" and "lets A-3 overstay, at later steps too" in refused.note
    )
    assert msscheck.plan(line, give_up="A-3", **fault).status == "infeasible"


def test_a_wafer_that_must_wait_for_an_earlier_type_is_not_taken_out_first():
    line = tool([("P", 10)], [("Q", 10, 5)], quantity=2)
    line = replace(line, in_order=True, overtaking=False, wafers=[Wafer("B", 1, "Q")])
    for salvage in False, True:
        plan = msscheck.plan(line, salvage=salvage, effort=1)
        assert_only_those_break_limits(line, plan)
        assert [e.type for e in plan.events() if (e.action, e.module) == ("load", "LL")] == [
            *"AABB"
        ]


def test_wafers_that_block_each_other_have_no_plan():
    line = tool([("P Q", 100)], robot=HOIST, quantity=3)
    old = msscheck.plan(line).events()
    plan = msscheck.plan(line, after=old, at=old[2].end, down=old[3].module, salvage=True)
    assert plan.status == "infeasible" and "they block each other" in plan.explanation
    assert "A-2 is on an arm, and each module of step 1" in plan.explanation and not plan.given_up


def test_a_file_without_a_past_is_not_blamed_for_one(cli):
    line = tool([("P Q", 100, 5)], quantity=3)
    msscheck.write(replace(line, wafers=[Wafer("A", 1, "P", since=120)]), "overdue.toml")
    words = cli("plan", "overdue.toml", "--salvage").words
    assert "A-1 is given up, which is the fewest that the search has found" in words
    assert "The past" not in words and msscheck.plan(line, salvage=True).replanned_at is None
