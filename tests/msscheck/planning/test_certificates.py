"""Certificates as a user meets them: in answers, in files, and checked again."""

import json
import os
import re
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest

import msscheck
from msscheck import InputError, Instance, Module, Robot, Step, Travel, Wafer, WaferType
from msscheck.examples import DATA
from tests.tools import tool
from tests.wafertool.bounds.drawn import wild_tool

pytestmark = pytest.mark.filterwarnings("ignore::msscheck.InputWarning")

FIRST, TOOLS = map(int, os.environ.get("SOUNDNESS_SEEDS", "0 40").split())
PAIR = Instance(Robot(4, 2), [WaferType("A", 25, [Step(["PM1"], 50), Step(["PM2", "PM3"], 183)])])


def cluster(name):
    return msscheck.read(DATA / "cluster-100" / f"{name}.toml")


def total_of(reason):
    """Of its sum, which is done here as a reader would."""
    if not (found := re.search(r"That makes (.*) = (?:about )?([\d.]+) s", reason)):
        return None
    exact = re.sub(r"[\d.]+", r"Fraction('\g<0>')", found[1].replace("×", "*"))
    total = eval(exact, {"Fraction": Fraction})
    assert abs(total - Fraction(found[2])) < Fraction(1, 1000), reason
    return total


def test_the_reason_is_a_sum_that_can_be_done_by_hand():
    plan = msscheck.plan(PAIR)
    assert (plan.makespan, plan.certified_bound, plan.proved_by) == (2579, 2579, "certificate")
    assert plan.to_dict()["bound_reason"] == (
        "The first load at PM2/PM3 cannot start before 66 s. PM2 and PM3 then share at least "
        "25 wafers, so one of them takes at least 13. Its loads are 193 s or more apart. After the "
        "last of those loads, the lot needs at least 197 s more. "
        "That makes 66 + 12 × 193 + 197 = 2579 s."
    )


def test_every_plan_has_a_certificate_that_gives_its_bound_again():
    sums = 0
    for seed in range(FIRST, FIRST + TOOLS):
        given = wild_tool(seed, most_wafers=6)
        if seed % 3 == 0:
            first, *others = (
                replace(r, overrun=(seed + n) % 2) for n, r in enumerate(given.robots)
            )
            given = replace(given, robot=first, inner_robots=others).with_overrun(Fraction(1, 20))
        if not (plan := msscheck.plan(given, effort=1)).makespan:
            continue
        again = msscheck.certified_bound(given, json.loads(json.dumps(plan.certificate)))
        assert again == plan.certified_bound <= plan.lower_bound <= plan.makespan, seed
        assert (plan.proved_by == "certificate") == (again == plan.makespan)
        if total := total_of(reason := plan.to_dict()["bound_reason"]):
            assert total == again or (total < again and "cases" in reason), seed
            sums += 1
    assert sums > TOOLS / 3


def test_a_step_is_named_where_its_module_serves_another_one_too():
    plan = msscheck.plan(tool([("P Q R", 10), ("P", 90)], robot=Robot(1, 1), quantity=6))
    assert plan.bound_reason.startswith("The first load at P for step 2 cannot start before 15 s.")


def test_a_wafer_alone_has_a_sum_too():
    assert total_of(msscheck.plan(PAIR.with_quantities([1])).bound_reason) == 263


def test_a_module_that_comes_late_is_named():
    late = replace(tool([("P Q", 50)], quantity=60), modules=[Module("Q", available_from=1200)])
    assert "since Q is not free before 1200 s" in msscheck.plan(late, effort=1).bound_reason


def test_the_page_of_a_replay_has_the_certificate(cli):
    msscheck.write(PAIR, "pair.toml")
    cli("plan", "pair.toml", "--events", "lot.csv", "--certificate", "proof.json")
    cli("replay", "pair.toml", "lot.csv", "--certificate", "proof.json", "--gantt", "lot.html")
    assert "no schedule of its 25 wafers is shorter than 2579 s" in Path("lot.html").read_text()


def test_cleans_count_with_two_recipes():
    modules = [Module(name, clean=100) for name in ("PM1", "PM2")]
    types = [WaferType(n, 75, [Step(["PM1", "PM2"], time)]) for n, time in (("A", 120), ("B", 90))]
    plan = msscheck.plan(Instance(Robot(4, 2), types, modules=modules), effort=10)
    assert (plan.makespan, plan.proved_by) == (15902, "certificate")


def test_a_wafer_that_may_hardly_wait_has_no_room_to_queue():
    heat = Step(["Heat1", "Heat2", "Heat3"], 40, 10)
    types = [WaferType(name, 40, [heat, Step([f"PM{name}"], 400, 10)]) for name in "ABCD"]
    lots = Instance(Robot(4, 2, max_hold=10), types, in_order=True)
    result = msscheck.solve(lots, "makespan", time_limit=1)
    assert 64_300 < result.certified_bound <= 64_484


def test_the_travel_that_a_robot_cannot_avoid_counts():
    places = ["LL", "P", "Q"]
    far = Travel(places, [[0, 30, 1], [1, 0, 30], [30, 1, 0]])
    result = msscheck.plan(
        tool([("P", 1), ("Q", 1)], robot=Robot(1, 1, travel=far), quantity=40), effort=3
    )
    del (plain := result.certificate)["potentials"]
    assert msscheck.certified_bound(result.tool, plain) < 0.6 * result.makespan
    assert result.certified_bound > 0.85 * result.makespan


def test_a_lot_that_the_robot_paces_adds_to_one_that_a_module_paces():
    quick = [Step([f"PM{number}"], 5) for number in range(1, 5)]
    types = [WaferType("A", 50, quick), WaferType("B", 25, [*quick[:3], Step(["PM4"], 150)])]
    lots = Instance(Robot(4, 2), types, in_order=True, overtaking=False)
    robot, module = 50 * 10 * 6, 25 * 160
    assert msscheck.plan(lots, time_limit=2).certified_bound > 0.9 * (robot + module)


def test_cases_prove_what_no_sum_does():
    plan = msscheck.plan(cluster("revisits-3"), effort=5)
    assert (plan.makespan, plan.proved_by) == (9049, "certificate")
    assert "raises that to 9049 s" in plan.to_dict()["bound_reason"]
    del (without := plan.certificate)["cases"]
    assert msscheck.certified_bound(plan.tool, without) == 6045


def test_an_answer_says_what_its_proof_rests_on(cli):
    assert msscheck.plan(cluster("hoist-4")).proved_by == "search"
    assert msscheck.plan(cluster("tight-limits-3"), effort=1).proved_by is None
    small = next(
        each
        for each in (wild_tool(seed, 2, 1) for seed in range(200))
        if msscheck.solve(each, "makespan").proved_by == "search"
    )
    msscheck.write(small, "small.json")
    assert "(by exhaustive search alone)" in cli("plan", "small.json").words
    assert "by a second method, the MILP)" in cli("check", "small.json").words
    assert "(by the MILP alone)" in cli("solve", "small.json", "--method", "makespan-milp").words


def test_a_replan_has_no_certificate(cli):
    assert msscheck.plan(PAIR, down=["PM2"]).certificate is None
    msscheck.write(PAIR, "pair.toml")
    done = cli("plan", "pair.toml", "--down", "PM2", "--certificate", "proof.json")
    assert done.status == 2 and "only the tool's file" in done.err
    done = cli("solve", "pair.toml", "--certificate", "proof.json")
    assert done.status == 2 and "--method makespan" in done.err


@pytest.mark.parametrize("command", [["plan"], ["solve", "--method", "makespan"]])
def test_replay_checks_the_file_that_was_written(cli, command):
    msscheck.write(PAIR, "pair.toml")
    for _ in range(2):  # An earlier certificate gives way.
        done = cli(*command, "pair.toml", "--events", "lot.csv", "--certificate", "proof.json")
        assert done.status == 0 and "(by a certificate that you can check)" in done.words
    done = cli("replay", "pair.toml", "lot.csv", "--certificate", "proof.json")
    assert done.status == 0 and "shorter than 2579 s, so these events are optimal" in done.words
    done = cli("replay", "pair.toml", "lot.csv", "--certificate", "proof.json", "--json")
    assert json.loads(done.out)["certified_bound"] == 2579


def test_a_file_of_the_users_is_not_replaced_by_a_certificate(cli):
    msscheck.write(PAIR, "pair.json")
    msscheck.write(PAIR, "other.json")
    assert cli("plan", "pair.json", "--certificate", "other.json").status == 2
    assert msscheck.read("other.json").types == PAIR.types


def test_even_the_shortest_limit_has_a_certificate():
    assert msscheck.solve(cluster("hoist-1"), "makespan", time_limit=1e-6).certificate


def test_a_certificate_gives_a_quicker_tool_its_own_bound():
    quicker = PAIR.with_steps(lambda step: replace(step, process=step.process - 10))
    assert msscheck.certified_bound(quicker, msscheck.plan(PAIR).certificate) == 2579 - 14 * 10


LINK = [[0, 3, 1], [0, 4, 25]]


@pytest.mark.parametrize(
    ("contents", "words"),
    [
        ("", "is not valid JSON"),
        ("[1]", "is no certificate"),
        ({"certificate": 2}, "certificate: must be 1"),
        ({"certificate": True}, "certificate: must be 1"),
        ({"groups": [["B"]]}, "the tool has no type 'B'"),
        ({"groups": [[]]}, "groups[0]: list should have at least 1 item"),
        ({"links": []}, "has no links and no work"),
        ({"links": [[[0, 3, 1], [1, 4, 25]]]}, "there is no group 1"),
        ({"links": [[[0, 3, 1], [0, 4, 2.5]]]}, "links[0][1][2]: should be a valid integer"),
        ({"links": [[[0, 3, 1], [0, 4, 26]]]}, "has no unload no. 26 at step 2 of A"),
        (
            {"links": [[[0, 1, 1], [0, 4, 25]]]},
            "gives a least time from load no. 1 at step 1 of A to",
        ),
        ({"bound": 10**6}, "bound: extra inputs are not permitted"),
        ({"work": [LINK, LINK]}, "work: counts one leg twice"),
        ({"robot": "arm"}, "the tool has no robot 'arm'"),
        ({"potentials": ["1/0"]}, "potentials[0]: must be seconds as text"),
        ({"cases": {"path": []}}, "cases.path: list should have at least 1 item"),
    ],
)
def test_a_broken_certificate_gets_a_clear_error(tmp_path, contents, words):
    whole = {"certificate": 1, "groups": [["A"]], "links": [LINK]}
    text = contents if isinstance(contents, str) else json.dumps(whole | contents)
    (file := tmp_path / "proof.txt").write_text(text)
    with pytest.raises(InputError, match=f"proof.txt.*{re.escape(words)}"):
        msscheck.certified_bound(PAIR, file)


def test_whole_numbers_may_be_written_with_a_point_or_as_text(tmp_path):
    text = '{"certificate": 1, "groups": [["A"]], "links": [[[0, 3.0, "1"], [0, 4, %s]]]}'
    (file := tmp_path / "proof.json").write_text(text % "25.0")
    assert msscheck.certified_bound(PAIR, file) == 2579
    file.write_text(text % "1e999999999")
    with pytest.raises(InputError, match=r"links\[0\]\[1\]\[2\]: should be a finite number"):
        msscheck.certified_bound(PAIR, file)


def test_the_simulator_offers_nothing_if_a_wafer_is_at_a_dead_end():
    robots = [Robot(1, 1, name="A", reach=["LL", "P", "R"]), Robot(1, 1, name="B", reach=["Q"])]
    lot = [WaferType("W", 2, [Step(["P", "Q"], 5), Step(["R"], 5)])]
    stuck = Instance(robots, lot, wafers=[Wafer("W", 1, "Q")])
    assert msscheck.Simulator(stuck).actions() == []
    assert msscheck.plan(stuck).status == "infeasible"
