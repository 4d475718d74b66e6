"""Several subjects, folders of instances and of events, and the set with known values."""

import csv
import json
import shutil
import time
import zipfile
from itertools import cycle
from pathlib import Path

import pytest

import msscheck
from benchmarks.known_values import schedules_of
from msscheck import baselines
from msscheck.benchmark import scoring
from msscheck.benchmark.file_suites import read_folder
from msscheck.benchmark.plan import Plan
from msscheck.benchmark.standings import Standings
from msscheck.examples import DATA
from wafertool.files.events.reading import write_events

RULES = [f"msscheck.baselines:{name}" for name in ("earliest", "pull", "at_random")]


def flags(*subjects):
    return ["--heuristic", *(word for each in subjects for word in ("--subject", each))]


def standings_of(*rows, families=("lots",)):
    """Each row has the subjects' values, over an optimum of 100."""
    standings = Standings(
        Plan.of("lots", subject=["."] * len(rows[0]), heuristic=True, versus="all")
    )
    for values, family in zip(rows, cycle(families), strict=False):
        row = {"name": "lot", "family": family, "makespan_status": "optimal"}
        for number, value in enumerate(values, 1):
            own = {
                "value": value,
                "gap": value and value / 100 - 1,
                "seconds": 1,
                "beats": None,
                "outcome": "agree",
            }
            own["result"] = "scheduled" if value else "gave up"
            row |= {f"subject{number}_{key}": cell for key, cell in own.items()}
        standings.add(row)
    return standings


@pytest.fixture
def events_folder(cli):
    """Six lots, and the events of one rule for all of them."""
    assert cli("generate", "--suite", "lots", "--count", 6, "--out", "mine").out == "Wrote 6 files into mine\n"  # fmt: skip
    Path("events").mkdir()
    for file in Path("mine").iterdir():
        write_events(baselines.at_random(msscheck.read(file)), f"events/{file.stem}.csv")
    return sorted(Path("events").iterdir())


def test_giving_up_on_the_hard_lots_lowers_the_gap_but_is_a_loss(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = (101, 101), (300, None), (100, 100), (None, None)
    standings = standings_of(*rows)
    honest, shy = standings.standings()
    assert shy.gap_to_optimum < honest.gap_to_optimum
    assert (honest.rank, shy.rank, honest.share_scheduled, shy.share_scheduled) == (1, 2, 0.75, 0.5)
    (pair,) = standings.pairs()
    assert pair[2:6] == (1, 2, 0, 1)
    assert pair.score.low < 0 < pair.score.mean < pair.score.high
    assert pair.score.mean == pytest.approx(1 / 12)
    assert standings_of(*rows).pairs() == [pair] and pair.gap == (0, None, None, 2)
    assert standings.ratios()[1].tolist() == [1, float("inf"), 1, float("inf")]


@pytest.mark.slow
def test_giving_up_at_once_does_not_shorten_a_subjects_time():
    def picky(tool):
        if tool.name != "cleaning-2":
            return NotImplemented
        time.sleep(0.2)
        return baselines.earliest(tool)

    rows = msscheck.bench("cluster-100", count=3, subject=picky, heuristic=True, jobs=1)
    (standing,) = rows.attrs["summary"]["comparison"]["subjects"]
    assert (standing["scheduled"], standing["gave_up"]) == (1, 2)
    assert standing["seconds"] >= 0.2


@pytest.mark.slow
def test_events_are_not_scored_against_a_cycle_and_the_advice_works(cli):
    command = ["bench", "backward", "--count", 1, "--out", "run", "--table", "t.md", *flags(*RULES)]
    refused = cli(*command)
    assert refused.status == 2
    assert "add --against makespan" in refused.err
    assert not Path("t.md").exists()
    assert cli(*command, "--against", "makespan", "--time-limit", 2).status == 0
    assert msscheck.load_run("run").attrs["run"]["against"] == "makespan"


@pytest.mark.slow
def test_a_tool_that_the_reference_refuses_is_not_scored(cli):
    Path("mine").mkdir()
    assert cli("example", "one-arm", "--out", "mine/one-arm.toml").status == 0
    run = cli("bench", "mine", "--against", "lp", "--json", *flags("at_random"))
    comparison = json.loads(run.out)["comparison"]
    assert (run.status, comparison["instances"], comparison["subjects"]) == (3, 0, [])


@pytest.mark.slow
def test_the_reference_is_solved_once_even_if_all_give_up(tmp_path, monkeypatch):
    calls = []
    monkeypatch.setattr(scoring, "run", lambda *given, run=scoring.run: calls.append(given[1]) or run(*given))  # fmt: skip
    for subjects in RULES, [tmp_path, tmp_path]:
        check, columns = scoring.scored(Plan.of("lots", subject=subjects, heuristic=True), 0)
        assert check.results["makespan"].status == "optimal"
    assert calls.count("makespan") == 2 and columns["subject2_result"] == "gave up"


@pytest.mark.slow
def test_the_baselines_in_a_table(cli):
    tables = [word for ending in ("csv", "md", "tex") for word in ("--table", f"t.{ending}")]
    run = cli("bench", "lots", "--count", 8, *flags(*RULES), *tables, "--json", "--out", "run")
    answer = json.loads(run.out)["comparison"]
    assert [(each["subject"], each["scheduled"]) for each in answer["subjects"]] == [(name, 8) for name in RULES]  # fmt: skip
    assert [sum(each[key] for key in ("wins", "ties", "losses")) for each in answer["pairs"]] == [8] * 3  # fmt: skip
    with Path("t.csv").open() as file:
        assert [float(row["score"]) for row in csv.DictReader(file)] == [each["score"] for each in answer["subjects"]]  # fmt: skip
    assert r"| at\_random | 3 |" in Path("t.md").read_text()
    assert r"at\_random & 3 & " in Path("t.tex").read_text()
    assert "Performance profiles" in Path("run/_report.html").read_text()


@pytest.mark.parametrize("suite", ["mine", "lots"])
def test_a_missing_or_bad_file_is_that_instances_result(cli, events_folder, suite):
    missing, unreadable, invalid, *_ = events_folder
    missing.unlink()
    unreadable.write_text("nonsense")
    invalid.write_text("\n".join(invalid.read_text().splitlines()[:-1]))
    run = cli("bench", suite, "--count", 6, *flags("events"), "--json", "--jobs", 1)
    answer = json.loads(run.out)
    (own,) = answer["comparison"]["subjects"]
    assert [own[key] for key in ("scheduled", "gave_up", "failed", "invalid", "seconds")] == [3, 1, 1, 1, None]  # fmt: skip
    command = answer["counterexamples"][0]["command"].split()[1:]
    assert (run.status, cli(*command).status) in ((1, 1), (1, 3))


def test_a_changed_file_is_another_run(cli, events_folder):
    before = Plan.of("mine", subject="events").identity()
    events_folder[0].write_text("")
    assert Plan.of("mine", subject="events").identity() != before


def test_a_folder_of_the_papers_tools_is_cross_checked_and_a_bad_one_named(cli):
    cli("generate", "balanced", "--count", 3, "--format", "json", "--out", "mine")
    assert "3 instances: 0 disagreements" in cli("bench", "mine", "--jobs", 1).out
    Path("mine/bad.toml").write_text("robot = 1")
    assert (run := cli("bench", "mine")).status == 2 and "bad.toml: " in run.err


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "count", "digest"),
    [("cluster-100", 100, "25c47a43af6f4375"), ("cluster-full", 50, "211bf90de4046dc0")],
)
def test_a_shipped_set_is_fixed_and_each_value_has_its_schedule(name, count, digest, tmp_path):
    suite = read_folder(DATA / name)
    assert suite.count == len(suite.known) == count
    with zipfile.ZipFile(schedules_of(name)) as archive:
        archive.extractall(
            tmp_path / "events", [n for n in archive.namelist() if n.endswith(".csv")]
        )
        for file in suite.files:
            row = suite.known[file.stem]
            certificate = json.loads(archive.read(f"{file.stem}.certificate.json"))
            certified = msscheck.certified_bound(file, certificate)
            assert certified <= row.bound
            is_certified = certified == row.best and not any(row.tardiness)
            assert row.proved_by == ("certificate" if is_certified else "search" * row.is_proved)
    rows = msscheck.bench(name, subject=tmp_path / "events", heuristic=True, jobs=1)
    assert set(rows.outcome) == {"agree"} and (rows.subject1_value == rows.makespan_makespan).all()
    assert not rows.subject1_detail.any() and rows.subject1_beats.isna().all()
    shutil.copytree(DATA / name, tmp_path / "bare", ignore=shutil.ignore_patterns("_*"))
    assert read_folder(tmp_path / "bare").digest == digest
