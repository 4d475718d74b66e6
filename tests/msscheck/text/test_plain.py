"""An answer needs no paper to be read."""

import json
import shlex
from dataclasses import replace

import pytest

import msscheck
from msscheck import Module, Robot
from tests.tools import CASES, DATA, tool

RECIPES = DATA / "four-recipes.csv"


def test_the_short_answer_has_what_an_engineer_asks(cli):
    short = cli("solve", DATA / "one-lot.csv").words
    for words in (
        "it runs",
        "makespan of 4926 s, about 1 h 22 min",
        "Wafers an hour: 18.3",
        "Bottleneck:",
        "Next:",
    ):
        assert words in short


def test_another_method_than_the_papers_opens_with_that_and_without_the_papers_terms(cli):
    first = opening(
        cli("solve", DATA / "one-lot.csv", "--method", "sequence", "--sequence", "swap")
    )
    for words in "it runs", "makespan of", "Wafers an hour:", "Bottleneck:", "Next:":
        assert words in first
    assert not {"psi", "ψ", "eta", "η", "subcycle", "case"} & set(first.split())


def test_a_no_names_the_limit_and_what_to_try(cli):
    words = opening(cli("solve", CASES / "boundary-just-misses.toml", "--verbose"))
    assert "it does not run in the paper's swap sequence" in words
    assert "max_delay at step 1 of A (PM1/PM2)" in words
    assert words.endswith("--method free")


def test_each_term_is_explained_once(cli):
    words = cli("solve", CASES / "example-3.toml", "--verbose").words
    for meaning in (
        "in one round out of η",
        "A subcycle is",
        "φ_L and φ_U are",
        "The cycle time, ψ,",
    ):
        assert words.count(meaning) == 1


def test_a_tool_outside_the_papers_scope_gets_one_line_and_a_command_that_works(cli):
    cli("example", "loadlocks")
    for file in RECIPES, "loadlocks.toml":
        error, _, command = cli("solve", file).err.splitlines()
        assert error.startswith("error:")
        assert command.startswith("  msscheck plan ")
        assert cli(*shlex.split(command)[1:], "--time-limit", 0.1).status == 0


def test_check_gives_a_refusal_once_and_does_not_suggest_what_it_ran(cli, tmp_path):
    cli("example", "one-arm")
    for file, reason in (
        (RECIPES, "is a revisit"),
        ("one-arm.toml", "does not take a robot with one arm"),
    ):
        run = cli("check", file, "--time-limit", 0.2, "--report", "report.html")
        report = (tmp_path / "report.html").read_text("utf-8")
        assert (
            run.words.count("Refused by closedform, lp, event and milp"),
            report.count(reason),
        ) == (1, 1)
        assert "--method free" not in run.words + report
    assert "--method makespan" not in run.words + report


@pytest.mark.slow
def test_each_optimum_says_of_what(cli):
    words = cli("check", CASES / "example-2.toml", "--methods", "closedform,event,milp").words
    for about in (
        "the paper's equations",
        "the paper's order of visits",
        "its equations with any eta",
    ):
        assert f"optimal for {about}" in words


def test_usage_is_in_the_terminal_and_the_json(cli):
    file = DATA / "one-lot.csv"
    usage = json.loads(cli("solve", file, "--json").out)["usage"]
    assert usage == msscheck.solve(file).usage.to_dict()
    assert f"Bottleneck: {usage['bottleneck']}," in cli("solve", file).words
    assert "longest delay least slack" in cli("solve", file, "--verbose").words


@pytest.mark.filterwarnings("ignore:.*notes.*not used")
def test_the_map_marks_the_tool_and_blames_no_quick_robot():
    instance = msscheck.read(DATA / "faster-robot.csv")
    ax = msscheck.plot_map(instance, ("robot.load", range(1, 20)), ("robot.move", range(12)))
    (star,) = ax.lines
    assert star.get_xydata().tolist() == [[instance.robot.load, instance.robot.move]]
    legend = " ".join(text.get_text() for text in ax.get_legend().get_texts())
    assert "rounding of eta changes" in legend
    assert "slow" not in legend.replace("slowest step", "")
    ax = msscheck.plot_map(instance, ("robot.load", [90, 99]), ("robot.move", range(12)))
    assert ax.get_legend().get_texts()[-1].get_text().endswith("is off this map")


def opening(run):
    return " ".join(run.out.split("\n\n")[0].split())


@pytest.mark.parametrize("method", ["closedform", "lp"])
def test_where_eta_is_the_cause_the_answer_says_so_first(cli, tmp_path, method):
    msscheck.write(tool([("P", 10, 0)], robot=Robot(1, 1)), tmp_path / "tool.toml")
    words = opening(cli("solve", "tool.toml", "--method", method, "--verbose"))
    assert "which the paper calls η" in words
    assert "max_delay" not in words
    assert "Next: With --eta 1 the same sequence runs." in words


def test_a_proof_names_the_wafers_of_its_cycle(cli, tmp_path):
    msscheck.write(tool([("P", 10)], [("Q", 10)]), tmp_path / "tool.toml")
    run = cli("solve", "tool.toml", "--method", "free", "--mix", "2:1")
    assert "a shorter cycle of 3 wafers in the mix 2:1" in opening(run)


def test_advice_fits_a_tool_that_only_its_hold_rules_out(cli, tmp_path):
    stuck = tool([("P", 50), ("P", 50)], robot=Robot(3, 2, arms=1, max_hold=0), quantity=3)
    msscheck.write(replace(stuck, modules=(Module("P", clean=50),)), tmp_path / "tool.toml")
    assert opening(cli("solve", "tool.toml", "--method", "free")).endswith(
        "msscheck plan tool.toml"
    )
    words = opening(cli("solve", "tool.toml", "--method", "makespan"))
    assert "Held back by: max_hold," in words
    assert "Loosen max_hold" in words


def test_the_command_after_a_refusal_keeps_the_files_to_write(cli):
    run = cli("solve", RECIPES, "--gantt", "a b.html", "--events", "e.csv")
    assert shlex.split(run.err.splitlines()[-1])[-4:] == [
        "--gantt",
        "a b.html",
        "--events",
        "e.csv",
    ]


def test_more_time_is_not_advised_where_there_is_no_search(cli):
    wide = tool([(" ".join(f"{name}{n}" for n in range(100)), 9) for name in "PQ"], quantity=2)
    msscheck.write(wide, "wide.toml")
    said = cli("solve", "wide.toml", "--method", "makespan").words
    assert "longer --time-limit" not in said
    assert "More time would not help this search" in said


def test_the_makespan_stands_beside_the_steady_state(cli):
    file = DATA / "one-lot.csv"
    words = cli("solve", file, "--verbose").words
    assert "Lot done: after a makespan of 4926 s" in words
    assert "In steady state: cycle time 56 s, period 168 s, order time 4200 s, 21.4 wafers" in words
    assert json.loads(cli("solve", file, "--json").out)["makespan_exact"] == "4926"


def test_a_bound_says_what_it_bounds(cli):
    words = cli("check", DATA / "bound.toml", "--verbose").words
    assert "No cyclic schedule has an order time under 44 s" in words
    assert "That bounds the steady state, not the makespan." in words
    assert "No schedule beats" not in words
    assert "no schedule can be faster" not in words
    assert cli("replay", DATA / "bound.toml", DATA / "bound.events.csv").status == 0


def test_a_better_way_is_pointed_out(cli):
    words = cli("solve", DATA / "faster-robot.csv").words
    assert words.index("With --eta 1 the same sequence runs") < words.index("raise max_delay")
    words = cli("solve", DATA / "faster-robot.csv", "--verbose").words
    assert words.index("--eta 1 schedules the tool as it is") < words.index("raise max_delay")
    words = cli("solve", DATA / "no-padding.toml", "--verbose").words
    assert "23.1% over the workload bound" in words
    assert "--method free" in words
    assert "--method free" not in cli("solve", DATA / "no-padding.toml", "--eta", 1).words


@pytest.mark.parametrize("command", ["solve", "check"])
def test_what_was_read_is_shown(cli, command):
    for flags, recipe in (
        ([], "A, 3 wafers: PM1 (110, no limit) → PM2 (40, no limit)"),
        (["--verbose"], "A PM1 1 1 110 no limit 3 PM2 1 2 40 no limit"),
    ):
        words = cli(command, DATA / "noise.toml", "--time-limit", 1, *flags).words
        assert recipe in words
        assert "Robot: load 3 s, unload 3 s, move 2 s, swap 8 s." in words


def test_a_proof_under_overruns_is_about_timetables(cli):
    file = DATA / "one-lot.csv"
    among = "Proved: among timetables that hold whatever the overruns are,"
    assert among in cli("solve", file, "--overrun", "0.1%").words
    assert "timetable" not in cli("solve", file).words


def test_the_details_of_a_plan_need_verbose_and_its_caveats_do_not(cli):
    cli("example", "one-arm")
    short, full = (cli("plan", "one-arm.toml", *flags) for flags in ([], ["--verbose"]))
    assert len(short.out.splitlines()) <= 35
    for words in "The tool as it was read", "This verdict is about", "passed its replay":
        assert words in short.words and words in full.words
    for words in "least slack", "share of the makespan":
        assert words not in short.words and words in full.words
