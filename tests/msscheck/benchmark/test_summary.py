"""What a run says of its samples, and of the distance to the deciding boundary."""

from collections import Counter

import pytest

import msscheck
from msscheck.benchmark import runs
from msscheck.benchmark.plan import Plan
from msscheck.benchmark.summary import distance_bin
from msscheck.report.figures import verdicts_by_distance


@pytest.mark.parametrize(
    ("case", "upper", "budget", "expected"),
    [
        ("1.1", None, 150, None),
        ("1.2", 112, 90, 0),
        ("1.2", 112.001, 90, 1),
        ("1.3", 111.999, 90, -1),
        ("1.3", 112, 90, -1),  # Too near for a float to tell.
        ("2.1", 100, 116, 5),
        ("2.2", 100, 102, -5),
        ("2.3", 100, -500, -7),
    ],
)
def test_the_boundary_is_that_of_the_cases_theorem(case, upper, budget, expected):
    row = {"robot_time": 112, "smallest_upper_workload": upper, "robot_budget": budget}
    assert distance_bin(row | {"case": case}) == expected


@pytest.mark.slow
def test_bench_opens_with_its_result_and_gives_the_size_of_each_sample(cli, tmp_path):
    run = cli("bench", "--count", 300, "--jobs", 1, "--out", "run")
    rows = msscheck.load_run("run")
    sample = rows[rows.event_status.notna()]
    noes = sample[sample.lp_status == "infeasible"]
    overturned = ((noes.event_status == "optimal") | (noes.milp_status == "optimal")).sum()
    lines = run.out.splitlines()
    assert lines[0] == "300 instances: 0 disagreements, 0 undecided."
    assert (
        f"On a sample of {len(sample)}, freer methods overturn {overturned} of {len(noes)} "
        "'unschedulable' verdicts."
    ) in lines
    assert (
        f"On a sample of {(rows.fast_route == 'same').sum()}, the LP that was solved equals"
        in run.out
    )
    assert "mean gain" not in run.out
    assert "mean gain" in cli("bench", "--count", 300, "--out", "run", "--verbose").out
    report = (tmp_path / "run" / "_report.html").read_text("utf-8")
    assert report.count('alt="Verdicts against the distance') == 2

    summary = runs.run(Plan.of(count=300), tmp_path / "run").summary
    bars = [bar for bar in verdicts_by_distance(summary.by_distance).patches if bar.get_height()]
    sides = Counter()
    for bar in bars:
        sides["optimal" if bar.get_center()[0] > -0.5 else "infeasible"] += bar.get_height()
    assert sides == Counter(rows.lp_status)


@pytest.mark.parametrize("options", [[], ["--eta", 1], ["--eta", "best"]])
def test_bench_says_when_its_cases_are_not_those_of_the_papers_eta(cli, options):
    words = cli("bench", "--count", 5, "--jobs", 1, *options).words
    assert ("are for the given η, and not for those of Eq. (14)" in words) == bool(options)
