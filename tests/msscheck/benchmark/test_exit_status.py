"""Exit status 0 means that all that was asked for was checked, now, on the named files."""

import json
import shutil
from functools import wraps
from pathlib import Path

import pandas as pd
import pytest

import msscheck
from msscheck import baselines
from msscheck.benchmark.plan import Plan
from tests.tools import CASES, ROOT, tool
from wafertool.files.events.reading import write_events

STORED = ROOT / "tests" / "stored"
QUICK = ["--jobs", 1, "--json"]
READS_A_FILE = """
import pathlib, closedform

def psi(tool):
    exact = closedform.solve(tool).cycle_time
    return exact and exact + int(pathlib.Path("weights.txt").read_text())
"""


@pytest.fixture
def subject(cli):
    Path("mine.py").write_text(READS_A_FILE)
    Path("weights.txt").write_text("0")
    return ["bench", "--count", 3, "--subject", "mine:psi", *QUICK]


@pytest.fixture
def sheets(cli):
    """A folder with the name of a shipped suite."""
    Path("lots").mkdir()
    for name in "ab":
        cli("example", "sheet", "--out", f"lots/{name}.csv")
    return Path("lots")


@pytest.mark.slow
@pytest.mark.parametrize("out", [[], ["--out", "run"]])
def test_a_run_with_a_subject_is_done_afresh_and_the_earlier_one_is_kept(cli, subject, out):
    assert cli(*subject, *out).status == 0
    Path("weights.txt").write_text("1")
    resumed = cli(*subject, *out, "--resume")
    assert (resumed.status, "3 rows came from an earlier run" in resumed.err) == (0, True)
    folder = Path(json.loads((run := cli(*subject, *out)).out)["out"])
    assert (run.status, f"{folder}/_earlier-1" in run.err) == (1, True)
    assert list(pd.read_parquet(folder).outcome) == ["disagree"] * 3
    assert list(msscheck.load_run(folder / "_earlier-1").outcome) == ["agree"] * 3
    assert (folder / "_earlier-1" / "_report.html").is_file()


@pytest.mark.slow
def test_a_changed_subject_starts_afresh_in_its_folder_but_cannot_resume(cli, subject):
    assert cli(*subject, "--out", "run").status == 0
    Path("mine.py").write_text("def psi(tool):\n    return NotImplemented\n")
    assert cli(*subject, "--out", "run", "--resume").status == 2
    assert cli(*subject, "--out", "run").status == 3


@pytest.mark.slow
def test_only_the_users_own_code_starts_afresh(tmp_path):
    assert not Plan.of().runs_users_code
    assert not Plan.of("lots", subject=["pull", "earliest"]).runs_users_code
    assert Plan.of("lots", subject=wraps(baselines.pull)(lambda _: None)).runs_users_code
    assert Plan.of("lots", subject=["pull", tmp_path]).runs_users_code
    assert Plan.of("backward", sequence=lambda _: "backward").runs_users_code


def test_a_second_check_in_python_finds_the_subject_as_it_is_then(cli):
    for answer, outcome in ("120", "agree"), ("121.5", "disagree"):
        Path("mine.py").write_text(f"def psi(tool):\n    return {answer}\n")
        assert msscheck.check(CASES / "example-2.toml", subject="mine:psi").outcome == outcome


def test_a_subject_has_columns_of_its_own_beside_the_closed_form(cli, subject):
    Path("weights.txt").write_text("1")
    cli(*subject, "--count", 1, "--out", "alone")
    rows = msscheck.load_run("alone")
    assert (*rows.subject_cycle_time, *rows.lp_cycle_time, *rows.difference) == (205, 204, 1)
    assert rows.filter(like="closedform").empty
    run = cli("check", CASES / "example-2.toml", "--subject", "mine:psi", "--methods", "closedform", "--json")  # fmt: skip
    found = {name: result["cycle_time"] for name, result in json.loads(run.out)["results"].items()}
    assert found == {"subject": 121, "closedform": 120, "lp": 120}


def test_a_stored_folder_opens_with_the_true_names(cli):
    folder = STORED / "subject-against-lp"
    assert cli("export", folder, "rows.csv").status == 0
    as_stored = pd.read_parquet(folder)
    for rows in msscheck.load_run(folder), pd.read_csv("rows.csv"):
        assert rows.shape == as_stored.shape and rows.filter(like="closedform").empty
        assert rows.subject_cycle_time.equals(as_stored.closedform_cycle_time)
    assert "closedform_status" in msscheck.load_run(STORED / "format-1")


def test_the_export_of_an_unfinished_run_is_undecided(cli):
    shutil.copytree(STORED / "format-1", "run", ignore=shutil.ignore_patterns("part-*"))
    run = cli("export", "run", "rows.csv")
    assert (run.status, "rows.csv lacks 12 rows" in run.err) == (3, True)


@pytest.mark.parametrize("name", ["./lots/", "lots/", "lots"])
def test_a_folder_comes_before_a_shipped_suite(cli, sheets, name):
    answer = json.loads(cli("bench", name, *QUICK).out)
    assert list(msscheck.load_run(answer["out"]).name) == ["a", "b"]


def test_a_path_never_means_a_shipped_suite(cli):
    Path("lots").mkdir()
    for command in ["bench"], ["generate", "--out", "copy", "--suite"]:
        assert "holds no instance files" in cli(*command, "./lots").err
        assert cli(*command, "./purges").status == 2


@pytest.mark.parametrize("name", ["c.csv", "c.txt", "c.xlsm", "c.xls", "c.ods"])
@pytest.mark.parametrize("typo", [("PM1", '"PM1'), ("o", "0")])
def test_a_sheet_with_a_typo_is_refused(cli, sheets, name, typo):
    (sheets / name).write_text((sheets / "a.csv").read_text().replace(*typo))
    run = cli("bench", "./lots")
    assert (run.status, run.out, f"lots/{name}: " in run.err) == (2, "", True)


def test_what_is_plainly_no_recipe_is_passed_over(cli, sheets):
    cli("solve", "lots/a.csv", "--events", "lots/plan.csv")
    cli("export", STORED / "format-1", "lots/rows.csv")
    (sheets / "README.txt").write_text("Two tools, as of March 2026.\n")
    (sheets / "~$a.xlsx").write_text("locked")
    assert Plan.of("./lots").count == 2


def test_an_instance_that_is_edited_during_a_run_stops_it(sheets):
    plan = Plan.of("./lots")
    (sheets / "b.csv").write_text((sheets / "b.csv").read_text().replace("PM1", "PM9"))
    with pytest.raises(msscheck.InputError, match=r"^b\.csv: has changed since the run began"):
        plan.instance(1)


def test_only_a_heuristic_may_leave_out_an_events_file(cli):
    for folder in "set", "answers":
        Path(folder).mkdir()
    for name in "abc":
        lot = msscheck.Instance(msscheck.Robot(1, 1), tool([("P", 50)], quantity=1).types, name)
        msscheck.write(lot, f"set/{name}.toml")
    write_events(baselines.pull(lot), "answers/c.csv")
    for command in ["bench", "set", "--jobs", 1], ["check", *sorted(Path("set").iterdir())]:
        run = cli(*command, "--subject", "answers")
        assert (run.status, "answers has no a.csv" in run.words) == (3, True)
        assert cli(*command, "--subject", "answers", "--heuristic").status == 0


@pytest.mark.parametrize("command", [["check", "set/a.toml"], ["bench", "set", "--jobs", 1]])
def test_a_named_method_that_refuses_leaves_the_check_undecided(cli, command):
    Path("set").mkdir()
    msscheck.write(tool([("P", 50)], quantity=200), "set/a.toml")
    run = cli(*command, "--methods", "makespan,makespan-milp")
    assert (run.status, "makespan-milp was asked for, and gave no answer" in run.words) == (3, True)
    assert cli(*command, "--methods", "makespan").status == 0
    assert not msscheck.check("set/a.toml", iter(["lp", "makespan-milp"]))


def test_generate_spares_the_files_of_a_folder(cli):
    arguments = ["generate", "uneven", "--count", 3, "--out", "set"]
    cli(*arguments)
    first, second, third = sorted(Path("set").iterdir())
    first.write_text(commented := f"# Mine.\n{first.read_text()}")
    assert (cli(*arguments).status, first.read_text()) == (0, commented)
    second.replace(third)
    assert (cli(*arguments).status, second.exists()) == (2, False)


def test_a_method_that_a_suite_lists_may_refuse():
    rows = msscheck.bench("overruns", count=6, time_limit=0.2, jobs=1)
    assert "refused" in set(rows.lp_status) and "no answer" not in set(rows.kind)


def test_each_list_of_methods_counts(cli):
    run = cli("check", CASES / "example-2.toml", "--methods", "lp", "--methods", "event", "--json")
    assert list(json.loads(run.out)["results"]) == ["lp", "event"]


@pytest.mark.parametrize(
    "sheet",
    [
        "type quantity modules process load move\nA 4 PM1 100 4 2\n",
        "modules;process\nPM1;100 s\n",
    ],
)
def test_a_text_file_with_a_table_is_never_passed_over(cli, sheet):
    cli("generate", "--count", 1, "--out", "set")
    Path("set/notes.txt").write_text("In 2020 we ran 5 lots, and 3 of them failed.\n")
    assert cli("bench", "set", "--jobs", 1).status == 0
    Path("set/recipe.txt").write_text(sheet)
    run = cli("bench", "set", "--jobs", 1)
    assert (run.status, "recipe.txt" in run.err) == (2, True)


def test_a_claim_that_was_never_checked_does_not_pass_beside_another(cli):
    cli("example", "claim")
    Path("silent.py").write_text("def period(tool):\n    return NotImplemented\n")
    subjects = "--subject", "claim:period", "--subject", "silent:period"
    run = cli("bench", "backward", "--count", 2, "--jobs", 1, *subjects)
    assert (run.status, "silent:period was not checked" in " ".join(run.out.split())) == (3, True)
