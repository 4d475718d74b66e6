"""Answers and sentences that were once untrue."""

import json
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import assume, given

import closedform
import msscheck
from tests.tools import any_tools, case, instances, tool
from wafertool import Robot, values, write_events

ANSWERS = Path(__file__).with_name("answers")


def test_the_makespan_stands_beside_the_steady_state(cli):
    file = ANSWERS / "one-lot.csv"
    words = cli("solve", file).words
    assert "Lot done: after a makespan of 4926 s" in words
    assert "In steady state: cycle time 56 s, period 168 s, order time 4200 s, 21.4 wafers" in words
    assert json.loads(cli("solve", file, "--json").out)["makespan_exact"] == "4926"


@given(instances)
def test_the_makespan_is_that_of_the_events(instance):
    results = [msscheck.solve(instance, method) for method in ("closedform", "event")]
    assume(results[1].schedule)
    for result in results:
        assert result.makespan == (result.schedule and result.events()[-1].end)


@given(any_tools(12))
def test_the_makespan_allows_for_overtaking(instance):
    result = msscheck.solve(instance, "free", mix=[2] * len(instance.types), time_limit=0.02)
    assert result.makespan == result.events()[-1].end


def test_the_makespan_needs_no_list_of_events():
    # A wafer's last load is the eighth action from its release, and a wafer leaves every 20 s.
    assert msscheck.solve(tool([("P", 2)], quantity=1)).makespan == 7 * 5 + 3
    assert msscheck.solve(tool([("P", 2)], quantity=10**6)).makespan == 38 + 20 * 999_999


def test_a_bound_says_what_it_bounds(cli):
    words = cli("check", ANSWERS / "bound.toml").words
    assert "No cyclic schedule has an order time under 44 s" in words
    assert "That bounds the steady state, not the makespan." in words
    assert "No schedule beats" not in words
    assert "no schedule can be faster" not in words
    assert cli("replay", ANSWERS / "bound.toml", ANSWERS / "bound.events.csv").status == 0


def test_a_printed_bound_is_rounded_down_and_a_rounded_time_shows_it():
    assert values.at_least(Fraction(200, 3)) == "66.666 s"
    assert values.spelled(Fraction("110.00000000000001")) == "110.00000000000001 s"
    assert values.spelled(110 + Fraction(1, 30_000)) == "about 110 s"


@pytest.mark.parametrize(
    ("routes", "cause", "words"),
    [
        ([[("P", 10)]], "idle subcycles", "18.8% faster without its idle subcycles"),
        ([[("P", 1), ("Q", 1)], [("P", 1)]], "padding", "16.7% faster without padding"),
        ([[("P", 20), ("Q", 1)], [("P", 20)]], "padding and idle subcycles", "without padding and idle"),
    ],
)  # fmt: skip
def test_a_gain_of_event_names_its_cause(routes, cause, words):
    check = msscheck.check(tool(*routes, robot=Robot(1, 1)), "lp,event")
    assert [finding["cause"] for finding in check.to_dict()["findings"]] == [cause]
    assert words in check.conclusion


def test_a_better_way_is_pointed_out(cli):
    words = cli("solve", ANSWERS / "faster-robot.csv").words
    assert words.index("--eta 1 schedules the tool as it is") < words.index("raise max_delay")
    words = cli("solve", ANSWERS / "no-padding.toml").words
    assert "23.1% over the workload bound" in words
    assert "--method free" in words
    assert "--method free" not in cli("solve", ANSWERS / "no-padding.toml", "--eta", 1).words


def test_written_events_replay_despite_noise(cli):
    assert cli("solve", ANSWERS / "noise.toml", "--eta", 1, "--events", "e.csv").status == 0
    assert cli("replay", ANSWERS / "noise.toml", "e.csv").status == 0


def test_stated_times_stay_as_stated(tmp_path):
    msscheck.write(msscheck.read(ANSWERS / "stated-swap.toml"), tmp_path / "again.toml")
    instance = msscheck.read(tmp_path / "again.toml")
    assert msscheck.sweep(instance, {"robot.move": [1]}).cycle_time.tolist() == [32]
    quick = tool([("P", 1)], robot=Robot(3, 2, unload=3))
    assert msscheck.sweep(quick, {"robot.load": [4]}).cycle_time.tolist() == [22]


def test_a_proof_is_exact():
    result = msscheck.solve(ANSWERS / "near-proof.toml", "free", mix=[1])
    assert (result.status, result.period) == ("optimal", Fraction("36000.026"))


@pytest.mark.parametrize("method", ["closedform", "lp", "event", "free"])
def test_an_eta_that_the_user_never_gave_is_no_reason_to_refuse(cli, method):
    run = cli("solve", ANSWERS / "long-process.toml", "--method", method, "--workloads", "w.svg")
    assert (run.status, run.err) == (0, "")


def test_a_subject_with_too_few_wafers_in_its_period_disagrees():
    def sparse(instance):
        result = closedform.solve(instance)
        period = result.schedule.period_ticks
        itineraries = tuple(each._replace(interval=period) for each in result.schedule.itineraries)
        return replace(result, schedule=replace(result.schedule, itineraries=itineraries))

    check = msscheck.check(case("example-1"), subject=sparse)
    assert [remark.kind for remark in check.disagreements] == ["mix"]


def test_a_subject_that_was_held_against_nothing_does_not_pass(cli, tmp_path):
    (tmp_path / "never.py").write_text("def solve(instance): return None")
    methods = ["--methods", "closedform,lp,free"]
    run = cli("check", ANSWERS / "revisit.toml", *methods, "--subject", "never:solve")
    assert run.status == 3
    assert "held against nothing" in run.words


def test_a_check_is_true_only_if_the_methods_agree():
    subjects = closedform.solve, lambda _: None, lambda _: 1 / 0
    checks = [msscheck.check(case("example-3"), subject=subject) for subject in subjects]
    assert list(map(bool, checks)) == [True, False, False]


@pytest.mark.parametrize(
    ("methods", "words"),
    [
        ("closedform", "Only closedform ran, so its verdict was held against no other method."),
        (
            "event,milp",
            "Nothing clashes between event, milp, and every schedule passed the replay.",
        ),
    ],
)
def test_a_conclusion_claims_no_comparison_that_was_not_made(methods, words):
    assert msscheck.check(case("example-3"), methods).conclusion == words


def test_the_replay_takes_what_python_users_have(tmp_path):
    instance = tool([("P Q R", 57, 0)], quantity=9)  # Its times are thirds.
    events = msscheck.solve(instance).events()
    floats = [(float(start), float(end), *rest) for start, end, *rest in events]
    frame = pd.DataFrame(floats, columns=msscheck.Event._fields)
    write_events(events, path := tmp_path / "events.csv")
    forms = [msscheck.Event(*row) for row in floats], floats, iter(floats), frame, path, str(path)
    assert [msscheck.replay(instance, form) for form in forms] == [[]] * 6
    frame.loc[1, ["start", "end"]] -= 1
    assert {breach.rule for breach in msscheck.replay(instance, frame)} >= {"residency"}
    assert msscheck.replay(instance, floats, tolerance=0) != []


@pytest.mark.parametrize("command", [["solve", "--method", "free"], ["check", "--json"]])
def test_ctrl_c_during_free_gives_the_best_so_far_and_status_130(cli, ctrl_c_during_free, command):
    run = cli(*command, ANSWERS / "four-recipes.csv", "--time-limit", 60)
    assert run.status == 130
    assert "stopped by Ctrl-C" in run.words


@pytest.mark.parametrize("command", ["solve", "check"])
def test_what_was_read_is_shown(cli, command):
    words = cli(command, ANSWERS / "noise.toml", "--time-limit", 1).words
    assert "A PM1 1 1 110 no limit 3 PM2 1 2 40 no limit" in words
    assert "Robot: load 3 s, unload 3 s, move 2 s, swap 8 s." in words
