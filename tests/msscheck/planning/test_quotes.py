"""The figures by which a tool is quoted."""

import json
from dataclasses import replace
from fractions import Fraction

import pytest

import msscheck
from msscheck import InputError, Instance, Loadlock, Module, Robot, Step, Wafer, WaferType
from tests.msscheck.planning.test_certificates import PAIR, cluster
from tests.tools import tool
from wafertool.values import at_most


def test_the_steady_rate_is_that_of_the_slowest_step():
    assert msscheck.plan(PAIR).steady_wafers_per_hour == Fraction(2 * 3600, 193)


def test_the_steady_rate_counts_cleans_that_a_short_lot_does_not_reach():
    cleaned = replace(
        tool([("P", 90)], robot=Robot(4, 2), quantity=20),
        modules=[Module("P", clean=502, clean_every=25)],
    )
    assert msscheck.plan(cleaned).steady_wafers_per_hour == Fraction(3600, 100 + 20)


def test_a_lot_that_does_not_fill_the_tool_has_no_steady_rate():
    assert msscheck.plan(PAIR.with_quantities([4])).steady_wafers_per_hour is None


def test_a_tool_that_waits_for_a_release_has_no_steady_rate():
    late = replace(PAIR, types=[replace(PAIR.types[0], release=5000)])
    assert msscheck.plan(late).steady_wafers_per_hour is None


def test_lots_of_different_routes_in_order_have_no_steady_rate():
    lots = [WaferType(name, 12, [Step([name], time)]) for name, time in (("P", 20), ("Q", 200))]
    in_order = Instance(Robot(4, 2), lots, in_order=True)
    assert msscheck.plan(in_order, effort=1).steady_wafers_per_hour is None


@pytest.mark.parametrize(
    ("share", "words"),
    [("0.03037", "3.1%"), ("0.03", "3.0%"), ("0.00042", "0.05%"), ("0.00095", "0.1%")],
)
def test_at_most_is_rounded_up(share, words):
    assert at_most(Fraction(share)) == words


def test_another_module_gains_no_more_than_is_said():
    limit = msscheck.plan(PAIR).next_limit
    assert (limit.parts, limit.change) == ("PM1", "one more module like PM2")
    assert limit.parts_bound == 6 + 24 * 60 + 54 + 6 + 197
    route = [Step(["PM1"], 50), Step(["PM2", "PM3", "PM4"], 183)]
    better = msscheck.plan(Instance(PAIR.robot, [WaferType("A", 25, route)]))
    assert 0.99 * better.makespan < limit.bound <= better.makespan
    assert limit.most_gain == 1 - limit.bound / 2579


def test_a_robot_that_limits_the_tool_is_made_quicker():
    slow = tool([("P Q R S", 30)], robot=Robot(10, 4), quantity=20)
    limit = msscheck.plan(slow, effort=3).next_limit
    assert (limit.parts, limit.change) == ("P/Q/R/S", "the robot twice as quick")
    assert limit.bound <= msscheck.plan(replace(slow, robot=Robot(5, 2)), effort=3).makespan
    assert 0.45 < limit.most_gain <= 0.51


def test_a_quicker_robot_also_overruns_by_less():
    slow = tool([("P Q R S", 30)], robot=Robot(10, 4, overrun=6), quantity=20)
    quick = msscheck.plan(replace(slow, robot=Robot(5, 2, overrun=3)), effort=1)
    assert msscheck.plan(slow, effort=1).next_limit.bound <= quick.makespan


def test_a_loadlock_that_limits_the_tool_gets_a_twin():
    robots = [
        Robot(1, 1, name="air", reach=["LL", "LA"]),
        Robot(1, 1, name="vac", reach=["LA", "P"]),
    ]
    route = [Step(["LA"], 0), Step(["P"], 30), Step(["LA"], 0)]
    locked = Instance(robots, [WaferType("A", 12, route)], loadlocks=[Loadlock("LA", 40, 40)])
    limit = msscheck.plan(locked, effort=3).next_limit
    assert (limit.parts, limit.change) == ("P", "one more loadlock like LA")
    assert 0.3 < limit.most_gain < 0.6


@pytest.mark.parametrize(("seconds", "wafers"), [(2579, 25), (2578, 24), (263, 1), (28_800, 296)])
def test_within_gives_the_most_wafers_whatever_the_quantity(seconds, wafers):
    plan = msscheck.plan(PAIR.with_quantities([7]), within=seconds)
    assert (plan.wafers, plan.most_wafers) == (wafers, wafers)
    assert plan.makespan <= seconds
    assert msscheck.replay(PAIR.with_quantities([wafers]), plan.events()) == []


def test_within_recovers_from_a_poor_first_plan(monkeypatch):
    monkeypatch.setattr("msscheck.planning.within._done_by", lambda planner, seconds: 20)
    monkeypatch.setattr("msscheck.planning.within._most_by_certificate", lambda *given: 297)
    assert msscheck.plan(PAIR, within=28_800, effort=4).wafers == 296


def test_within_uses_the_searchs_proof_where_the_certificate_allows_more():
    line = cluster("hoist-7")
    plan = msscheck.plan(line, within=1700)
    one_more = msscheck.plan(line.with_quantities([plan.wafers + 1]))
    assert plan.makespan <= 1700 < one_more.lower_bound
    assert plan.wafers == plan.most_wafers


def test_within_a_time_that_no_wafer_fits_into(cli):
    msscheck.write(PAIR, "pair.toml")
    done = cli("plan", "pair.toml", "--within", 262, "--json", "--events", "lot.csv")
    data = json.loads(done.out)
    assert (done.status, data["wafers"], data["most_wafers"], data["makespan"]) == (1, 0, 0, None)
    words = cli("plan", "pair.toml", "--within", 262).words
    assert "Within 262 s: it is proved that not even the smallest lot fits" in words
    assert "total delay" not in words and not data["least_waiting"]


def test_within_counts_the_wafers_inside():
    running = replace(PAIR, wafers=[Wafer("A", 2, "PM2", 183), Wafer("A", 2, "PM3", 100)])
    assert [msscheck.plan(running, within=time).wafers for time in (93, 263)] == [2, 3]


def test_within_is_refused_where_it_has_no_meaning():
    with pytest.raises(InputError, match="one type of wafer, and this tool has 2 types"):
        msscheck.plan(tool([("P", 5)], [("Q", 5)]), within=100)
    with pytest.raises(InputError, match="not from a replan"):
        msscheck.plan(PAIR, within=1000, down=["PM2"])
    with pytest.raises(InputError, match="within = -1: must be"):
        msscheck.plan(PAIR, within=-1)
    with pytest.raises(InputError, match="which is the limit"):
        msscheck.plan(tool([("P", 0)], robot=Robot(0.001, 0)), within=10**6)


def test_a_what_if_opens_with_its_table(cli):
    msscheck.write(PAIR, "today.toml")
    msscheck.write(replace(PAIR, robot=Robot(2, 1)), "quicker.toml")
    caption, header, *rows = cli("plan", "today.toml", "quicker.toml").out.splitlines()[:4]
    assert caption.startswith("What if") and header.split()[-2:] == ["steady", "difference"]
    assert [row.split()[0] for row in rows] == ["today.toml", "quicker.toml"]
    rows = cli("plan", "today.toml", "quicker.toml", "--within", 3600).out.splitlines()[2:4]
    assert [row.split()[-2:] for row in rows] == [["35", "35"], ["36", "36"]]
