import json
import os
import shlex
import shutil
import signal
import subprocess
import time

import pandas as pd
import pyarrow.parquet as pq
import pytest
from distributed import LocalCluster
from filelock import FileLock

import msscheck
from tests.tools import ROOT, command, environment, shell

COUNT = 1600
STALLING = """
import os, pathlib, time
import closedform

def solve(instance):
    print("chatter")
    if instance.name == "balanced-0-300" and (order := pathlib.Path("order")).exists():
        if order.read_text() == "die":
            time.sleep(0.5)
            os.kill(os.getppid(), 9)  # The worker.
        time.sleep(600)
    return closedform.solve(instance)
"""


def timeless(frame):
    return frame.drop(columns=frame.filter(like="_seconds").columns)


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reference")
    return folder, msscheck.bench(count=COUNT, jobs=1, out=folder)


def test_a_run_has_one_row_for_each_instance(reference):
    folder, frame = reference
    assert list(frame.row) == list(range(COUNT))
    assert list(frame.name[:3]) == ["example-1", "example-2", "example-3"]
    assert set(frame.outcome) == {"agree"}
    assert frame.difference.max() == 0
    assert 0 < frame.event_status.count() < COUNT / 50
    assert frame.attrs["summary"]["cases"] == frame.case.value_counts().to_dict()
    assert {"pyomo", "highspy"} <= frame.attrs["run"]["versions"].keys()
    pd.testing.assert_frame_equal(pd.read_parquet(folder), msscheck.load_run(folder))


@pytest.mark.slow
@pytest.mark.workers
def test_any_number_of_workers_gives_the_same_rows(reference):
    pd.testing.assert_frame_equal(
        timeless(msscheck.bench(count=COUNT, jobs=3)), timeless(reference[1])
    )


@pytest.mark.slow
def test_a_dask_cluster_gives_the_same_rows(reference):
    with LocalCluster(1, threads_per_worker=2, host="127.0.0.1", dashboard_address=None) as cluster:
        frame = msscheck.bench(count=COUNT, scheduler=cluster.scheduler_address)
    pd.testing.assert_frame_equal(timeless(frame), timeless(reference[1]))


@pytest.mark.slow
def test_twice_in_a_row_and_export(cli):
    first, second = (cli("bench", "--count", 60, "--json") for _ in range(2))
    summary = json.loads(first.out)
    assert (first.status, second.status, first.out) == (0, 0, second.out)
    assert (summary["instances"], summary["disagreements"], summary["undecided"]) == (60, 0, 0)
    assert cli("export", summary["out"], "rows.csv").status == 0
    assert list(pd.read_csv("rows.csv").row) == list(range(60))


@pytest.mark.parametrize("change", [["--seed", 1], ["--methods", "lp"], ["--count", 7]])
def test_another_run_is_refused(cli, reference, change):
    folder = reference[0]
    before = {file: file.read_bytes() for file in folder.iterdir()}
    run = cli("bench", "--count", COUNT, "--out", folder, *change)
    assert run.status == 2
    assert "holds a different run" in run.err
    assert {file: file.read_bytes() for file in folder.iterdir()} == before


def test_a_run_of_an_earlier_version_is_refused_as_such(cli):
    shutil.copytree(ROOT / "tests" / "stored" / "format-1", "old")
    run = cli("bench", "--out", "old")
    assert run.status == 2
    assert "holds a different run (by msscheck 0.1.0)" in run.err


def test_a_foreign_or_busy_folder_is_refused(cli, tmp_path):
    (tmp_path / "thesis.tex").touch()
    assert "holds other files" in cli("bench", "--out", tmp_path).err
    (tmp_path / "busy").mkdir()
    with FileLock(tmp_path / "busy" / "_lock"):
        assert "another run is writing" in cli("bench", "--out", "busy").err


@pytest.mark.slow
@pytest.mark.parametrize(("how", "status"), [("SIGINT", 130), ("SIGKILL", -9), ("die", 3)])
def test_a_stopped_run_resumes(tmp_path, reference, how, status):
    (tmp_path / "stalling.py").write_text(STALLING)
    (tmp_path / "order").write_text(how)
    arguments = ["bench", "--count", COUNT, "--subject", "stalling:solve", "--out", "out", "--json"]
    with subprocess.Popen(
        command(*arguments, "--jobs", 1),
        cwd=tmp_path,
        env=environment(),
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while not list(tmp_path.glob("out/part-*")) and process.poll() is None:
            time.sleep(0.05)
        if how != "die":
            os.kill(process.pid, getattr(signal, how))
    assert process.returncode == status
    assert 0 < len(msscheck.load_run(tmp_path / "out")) < COUNT
    (tmp_path / "order").unlink()
    done = shell(*arguments, "--resume", cwd=tmp_path)
    assert (done.returncode, json.loads(done.stdout)["instances"]) == (0, COUNT)
    rows, columns = msscheck.load_run(tmp_path / "out"), ["row", "name", "case", "lp_cycle_time"]
    pd.testing.assert_frame_equal(rows[columns], reference[1][columns])
    assert rows.subject_cycle_time.equals(reference[1].closedform_cycle_time)


@pytest.mark.slow
def test_a_full_disk_and_a_damaged_part_lose_nothing(cli, tmp_path, monkeypatch, reference):
    shutil.copytree(reference[0], tmp_path / "out")
    (tmp_path / "out" / "part-00000001.parquet").write_bytes(b"PAR1 cut short")

    def full(table, file, **options):
        file.write(b"half")
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(pq, "write_table", full)
        run = cli("bench", "--count", COUNT, "--out", "out")
    assert run.status == 2
    assert "No space left" in run.err
    assert cli("bench", "--count", COUNT, "--out", "out").status == 0
    pd.testing.assert_frame_equal(timeless(msscheck.load_run("out")), timeless(reference[1]))


@pytest.mark.slow
def test_from_a_faulty_algorithm_to_a_small_counter_example_and_its_cure(tmp_path):
    shell("example", "subject", cwd=tmp_path)
    arguments = ["bench", "--count", 300, "--subject", "subject:solve", "--json"]
    done = shell(*arguments, cwd=tmp_path)
    found = json.loads(done.stdout)["counterexamples"]
    assert (done.returncode, 1 <= len(found) <= 3) == (1, True)
    assert sum(len(t.route) for t in msscheck.read(tmp_path / found[0]["file"]).types) == 2
    assert shell(*shlex.split(found[0]["command"])[1:], "--json", cwd=tmp_path).returncode == 1
    source = tmp_path / "subject.py"
    source.write_text(source.read_text().replace(">= paper", "> paper"))
    assert shell(*arguments, cwd=tmp_path).returncode == 0


def test_a_subject_that_raises_is_recorded_and_the_run_goes_on():
    def picky(instance):
        if len(instance.types) == 1:
            raise KeyError("lonely")
        return msscheck.solve(instance).cycle_time

    frame = msscheck.bench(count=60, subject=picky)
    assert set(frame.outcome) == {"agree", "undecided"}
    assert set(frame.detail.dropna()) == {"subject: raised KeyError: 'lonely'"}


@pytest.mark.slow
def test_findings_are_counted_apart_and_can_be_shrunk(cli):
    methods = "closedform,lp,event,milp"
    run = cli("bench", "--count", 100, "--methods", methods, "--shrink-findings", "--json")
    summary = json.loads(run.out)
    assert (run.status, summary["disagreements"]) == (0, 0)
    rows = msscheck.load_run(summary["out"]).query("family == 'balanced'")
    overturned = (rows.lp_status == "infeasible") & (rows.event_status == "optimal")
    assert summary["findings"]["event"]["balanced"]["overturned"] == overturned.sum() > 0
    by_cause = msscheck.load_run(summary["out"]).query("event_finding == 'overturns'").event_cause
    counted = {
        cause: n["overturns"] for cause, n in summary["event_causes"].items() if "overturns" in n
    }
    assert counted == by_cause.value_counts().to_dict()
    assert {"idle subcycles", "padding and idle subcycles"} <= counted.keys()
    assert {each["category"] for each in summary["counterexamples"]} == {"event", "milp"}
    for each in summary["counterexamples"]:
        assert msscheck.check(each["file"], ["lp", each["category"]]).findings


def test_free_in_a_run():
    suite = ROOT / "benchmarks" / "uneven.toml"
    frame = msscheck.bench(suite, count=2, methods="lp,free", time_limit=0.3)
    assert list(frame.free_finding) == ["overturns"] * 2


def test_a_result_folder_of_format_1_opens():
    frame = msscheck.load_run(ROOT / "tests" / "stored" / "format-1")
    assert list(frame.lp_cycle_time[:3]) == [204, 120, 132]


@pytest.mark.slow
def test_a_run_ends_without_a_warning(tmp_path):
    done = shell("bench", "--count", 20, "--out", tmp_path / "run")
    assert done.returncode == 0
    assert "Warning" not in done.stderr
