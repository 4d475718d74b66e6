"""What `stress` says beside its verdict, its time limit, and logs."""

import json
from dataclasses import replace
from datetime import datetime, timedelta
from fractions import Fraction
from itertools import count

import pytest

import msscheck
from msscheck import Instance, Robot, Step, WaferType
from robotorder.stress.method import stress_order
from tests.robotorder.stress.test_method import SUITE, few_runs  # noqa: F401
from wafertool.files.events.reading import write_events
from wafertool.model.overruns import nominal

ROUTE = [Step(["PM1", "PM2"], 100, 30), Step(["Strip"], 40)]
TOOL = Instance(Robot(4, 2), [WaferType("A", 12, ROUTE)], "small")


@pytest.fixture(scope="module")
def events():
    return sorted(msscheck.solve(TOOL, "free", mix=[2]).events())


@pytest.fixture
def files(tmp_path, events):
    msscheck.write(TOOL, tmp_path / "tool.toml")
    write_events(events, tmp_path / "e.csv")
    return "tool.toml", "e.csv"


def as_a_log(tool, events):
    return stress_order(tool, events, 0, is_log=True)


@pytest.fixture(scope="module")
def orders():
    """Of generated tools, with the overruns five times as long."""
    found = []
    for row in range(36):
        tool = SUITE.instance(SUITE.locate(row)[0], 3, row)
        if (fixed := msscheck.solve(nominal(tool), "makespan")).schedulable:
            longer = tool.with_steps(lambda step: replace(step, overrun=5 * (step.overrun or 0)))
            found.append((longer, sorted(fixed.events())))
    return found


def test_a_yes_names_the_overrun_the_margin_and_its_limit(cli, files):
    answer = json.loads(cli("stress", *files, "--overrun", "3.33%", "--json").out)
    limit, share = "max_delay at step 1 of A (PM1/PM2)", Fraction(answer["margin_share_exact"])
    assert (answer["overrun_share"], answer["margin_limits"]) == (0.0333, [limit])
    assert answer["overruns"] == "up to 3.33% of each process time"
    assert msscheck.stress(TOOL.with_overrun(share), "e.csv")
    assert not msscheck.stress(TOOL.with_overrun(share + Fraction(1, 1000)), "e.csv")
    words = cli("stress", *files, "--overrun", "3.33%").words
    assert "keeps its limits with overruns of up to 3.33% of each process time" in words
    assert f"overruns of up to {int(1000 * share) / 10:g}% of each process time" in words
    assert f"Beyond that, {limit} cannot always be kept" in words
    assert all(len(word.partition(".")[2].rstrip(".,%")) <= 2 for word in words.split())


def test_with_no_overrun_stated_it_claims_none_and_still_gives_the_margin(events):
    answer, tried = (msscheck.stress(tool, events) for tool in (TOOL, TOOL.with_overrun(0.05)))
    assert answer.headline == "small: the order of actions keeps its limits at the stated times."
    assert answer.margin_share == tried.margin_share > 0
    assert answer.margin_limits == tried.margin_limits


def test_the_margin_stays_if_all_other_limits_go(orders):
    margins = 0
    for tool, events in orders:
        answer = msscheck.stress(tool, events)
        if answer.margin is None:
            assert answer.margin_limits == ()
            continue
        named = " ".join(answer.margin_limits)
        types = [
            replace(
                wafers,
                route=[
                    step if wafers.place(number) in named else replace(step, max_delay=None)
                    for number, step in enumerate(wafers.route, 1)
                ],
            )
            for wafers in tool.types
        ]
        assert msscheck.stress(replace(tool, types=types), events).margin == answer.margin
        margins += 1
    assert margins >= 10


def test_a_no_names_the_earliest_conflict_and_its_time(cli, files, events):
    run = cli("stress", *files, "--overrun", "300%", "--json")
    conflict = json.loads(run.out)["conflict"]
    (event,) = (each for each in events if each.start == conflict["time"])
    assert (run.status, conflict["wafer"], conflict["module"]) == (1, event.wafer, event.module)
    assert {*conflict["limits"][0]["wafers"]} <= {"A-1", "A-2", "A-3", "A-4"}
    words = cli("stress", *files, "--overrun", "300%").words
    assert (
        f"{event.wafer} at {event.module}, which the given events have at {event.start} s" in words
    )


def test_all_before_the_conflict_survives_and_one_more_action_does_not(orders):
    conflicts = 0
    for tool, events in orders:
        if (conflict := msscheck.stress(tool, events).conflict) and not tool.inner_robots:
            before = events.index(conflict.event)
            assert before == 0 or as_a_log(tool, events[:before])
            assert not as_a_log(tool, events[: before + 1])
            conflicts += 1
    assert conflicts >= 5


@pytest.mark.parametrize("share", [0.05, 3])
def test_a_time_limit_leaves_parts_undecided_and_makes_none_wrong(monkeypatch, events, share):
    tool, looks = TOOL.with_overrun(share), count()
    monkeypatch.setattr("robotorder.clock.time", type("Time", (), {"monotonic": looks.__next__}))
    whole = stress_order(tool, events, 0)
    needed, seen = next(looks), set()
    for seconds in [*range(1, needed, needed // 25), needed - 3]:
        cut = stress_order(tool, events, 0, seconds=seconds)
        seen.add(cut.undecided)
        assert "longer --time-limit" in cut.explanation
        if cut.controllable is None:
            assert ("undecided" in cut.headline, cut.undecided) == (True, ("controllable",))
            continue
        assert cut.controllable == whole.controllable
        assert cut.margin == (None if "margin" in cut.undecided else whole.margin)
        assert "No limit sets" not in cut.explanation and "No rise" not in cut.explanation
    assert whole.undecided == () and len(seen) >= 3


def test_the_command_shows_progress_and_ends_undecided_at_its_limit(cli, files, monkeypatch):
    monkeypatch.setattr("msscheck.cli.progress._SECONDS_TO_FIRST_LINE", 0)
    assert "Deciding: " in cli("stress", *files, "--overrun", "5%").err
    run = cli("stress", *files, "--overrun", "5%", "--time-limit", 1e-9, "--json")
    assert (run.status, json.loads(run.out)["controllable"]) == (3, None)
    assert cli("stress", *files, "--time-limit", 0).status == 2


def test_a_log_in_the_tools_words_has_the_answer_of_its_events(cli, files, events, tmp_path):
    def stamp(seconds):
        return datetime(2026, 3, 2, 14, 7) + timedelta(seconds=float(seconds))

    words = {"load": "Place", "unload": "Pick"}
    rows = [
        f"{stamp(e.start)},{stamp(e.end)},{words[e.action]},{e.module},W{e.wafer[2:]}"
        for e in events
    ]
    (tmp_path / "log.csv").write_text("\n".join(["start,end,action,module,wafer", *rows]))
    of_log, of_events = (
        json.loads(cli("stress", "tool.toml", name, "--overrun", "5%", "--json").out)
        for name in ("log.csv", "e.csv")
    )
    for key in "controllable", "worst_makespan", "margin":
        assert of_log[key] == of_events[key] is not None


def test_a_part_of_a_run_needs_the_option_and_says_what_it_assumes(cli, files, events, tmp_path):
    write_events(events[21:50], tmp_path / "part.csv")
    run = cli("stress", "tool.toml", "part.csv", "--overrun", "5%")
    assert (run.status, "add --log" in run.err) == (2, True)
    run = cli("stress", "tool.toml", "part.csv", "--overrun", "5%", "--log")
    assert run.status == 0
    assert "under way, and does not say since when" in run.words
    assert "It ends with wafers in the tool" in run.words


def test_any_stretch_of_a_generated_run_is_judged_and_replayed(orders):
    stretches = 0
    for tool, events in orders:
        for first in range(0, len(events) - 3, 5):
            try:
                answer = as_a_log(tool, events[first : first + 12])
            except msscheck.InputError as error:
                assert "give more of the log" in str(error)
                continue
            assert (answer.mismatch, answer.undecided) == ("", ())
            stretches += 1
    assert stretches >= 50
