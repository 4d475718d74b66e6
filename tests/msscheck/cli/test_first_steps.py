"""What a new user is told after the commonest slips, and in answers that are easily misread."""

from pathlib import Path

import pytest

THREE_TYPES = """pattern = "{(1, [1], 2, [1]), ([1], [1], 1), (2, 1)}"
alpha = [[200, 95, 420, 90], [95, 90, 190], [240, 105]]
beta = [[60, 25, 80, 30], [25, 30, 60], [30, 20]]
kappa = [20, 20, 30]
rho = 3
theta = 2
"""


@pytest.mark.parametrize(
    ("example", "command", "words"),
    [
        ("lot-list", "plan lot-list.csv", "give a file with their recipes with --tool"),
        ("starter", "bench cluster100", "none of the suites default, backward"),
        ("starter", "check starter.toml --subject mine:f", "must be in the working folder"),
        ("starter", "check starter.toml --against lp", "against: goes with --subject"),
    ],
)
def test_a_refusal_says_what_to_do(cli, example, command, words):
    cli("example", example)
    run = cli(*command.split())
    assert (run.status, words in run.err) == (2, True), run.err


@pytest.mark.parametrize(
    ("kind", "key"), [("uneven", "one_arm"), ("balanced", "process"), ("real", "eta")]
)
def test_a_family_may_not_have_a_key_that_its_kind_ignores(cli, kind, key):
    Path("s.toml").write_text(f'[[families]]\nname = "a"\nkind = "{kind}"\n{key} = 1\n')
    assert f"{key} has no effect on tools of the kind {kind}" in cli("bench", "s.toml").err


@pytest.mark.parametrize("method", ["closedform", "lp"])
def test_the_step_that_sets_the_pace_is_named_if_it_is_not_the_busiest(cli, method):
    Path("t.toml").write_text(THREE_TYPES)
    said = cli("solve", "t.toml", "--method", method).words
    assert "Bottleneck: PM3/PM4" in said
    assert "but in this sequence PM7/PM8 sets the pace" in said
    cli("example", "example-3")
    assert "but in this sequence" not in cli("solve", "example-3.toml", "--method", method).words


def test_several_claims_are_told_apart_and_not_ranked(cli):
    cli("example", "claim")
    subjects = "--subject claim:period --subject closedform.backward:least_period"
    said = cli(*f"bench backward --count 20 --jobs 1 {subjects}".split()).words
    assert "of claim:period and 0 of closedform.backward:least_period." in said
    assert "rank" not in said


def test_a_time_of_day_is_not_taken_for_minutes_and_seconds(cli):
    cli("example", "one-arm")
    cli("plan", "one-arm.toml", "--events", "old.csv")
    for times in "--at 08:20", "--start 08:00 --at 0820", "--at 500 --down PM3 --until 09:00":
        run = cli("plan", "one-arm.toml", "--after", "old.csv", *times.split())
        assert (run.status, "may be a time of day" in run.err) == (2, True)


def test_the_workbook_of_a_plan_serves_as_its_events(cli):
    cli("example", "one-arm")
    cli("plan", "one-arm.toml", "--workbook", "plan.xlsx")
    assert "valid; 200 loads and unloads" in cli("replay", "one-arm.toml", "plan.xlsx").out


def test_a_workbook_is_not_replayed_on_another_clock(cli):
    cli("example", "one-arm")
    cli("plan", "one-arm.toml", "--start", "08:00", "--workbook", "plan.xlsx")
    assert cli("replay", "one-arm.toml", "plan.xlsx", "--start", "08:00").status == 0
    assert (
        "give the workbook's time"
        in cli("replay", "one-arm.toml", "plan.xlsx", "--start", "08:10").err
    )


def test_a_missing_events_file_is_not_passed_over_in_silence(cli):
    Path("none").mkdir()
    Path("none/other.csv").write_text("start,end,action,module,wafer,type\n")
    run = cli("bench", "cluster-100", "--count", 2, "--jobs", 1, "--heuristic", "--subject", "none")
    assert (
        "none scores 0 on 2 instances for which it gave up or has no file (cleaning-1, cleaning-2)."
        in run.words
    )
