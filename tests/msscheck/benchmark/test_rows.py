"""Faults planted in the methods, which a run has to find."""

import json
import shlex
import shutil
from dataclasses import replace

import pytest

import closedform
import msscheck
from milp.paper import lp
from msscheck import InputError
from msscheck.benchmark import runs, store
from msscheck.benchmark.plan import Plan
from msscheck.benchmark.rows import run_chunk
from wafertool.schedules.schedule import Schedule


@pytest.fixture(autouse=True)
def in_this_process(monkeypatch):
    """Workers would not see what is planted here."""

    def finished_chunks(plan, chunks, *_):
        for chunk in chunks:
            yield chunk, run_chunk(plan, chunk)

    monkeypatch.setattr(runs, "finished_chunks", finished_chunks)
    monkeypatch.setattr("msscheck.report.pages.write_bench_report", lambda run, path: "report")


@pytest.mark.parametrize(
    ("module", "name", "fault", "text"),
    [
        (closedform, "solve", {"case": "1.2"}, "closedform gives case 1.2, but the paper has 1.1"),
        (lp, "solve_lp", {"robot_time": 197}, "lp gives robot time 197, but the paper has 198"),
    ],
)
def test_a_departure_from_the_print_is_a_disagreement(cli, monkeypatch, module, name, fault, text):
    right = getattr(module, name)
    monkeypatch.setattr(module, name, lambda *a, **k: replace(right(*a, **k), **fault))
    run = cli("bench", "--count", 3, "--methods", "closedform,lp", "--json")
    first = json.loads(run.out)["counterexamples"][0]
    assert (run.status, first["text"]) == (1, text)
    assert cli(*shlex.split(first["command"])[1:]).status == 1


def test_an_input_that_all_methods_misread_alike_is_found(monkeypatch):
    instance = msscheck.example("example-3")
    first = instance.types[0]
    route = [first.route[0], replace(first.route[1], max_delay=first.route[1].max_delay + 2)]
    misread = replace(instance, types=[replace(first, route=route), *instance.types[1:]])
    monkeypatch.setattr(Plan, "instance", lambda plan, row: misread)
    (row,) = run_chunk(Plan.of(count=1, methods="closedform,lp"), 0)
    assert row["detail"].startswith("closedform gives upper workloads [129, 143, 135,")


def test_a_subject_need_not_give_the_printed_values():
    rows = run_chunk(Plan.of(count=3, subject=lambda i: float(closedform.solve(i).cycle_time)), 0)
    assert [row["outcome"] for row in rows] == ["agree"] * 3


def test_a_fault_of_whole_lots_is_found_shrunk_and_reproduced(cli, monkeypatch):
    right = Schedule.events
    monkeypatch.setattr(Schedule, "events", lambda *a, **k: right(*a, **k)[:-1])
    run = cli("bench", "--count", 1, "--methods", "closedform", "--json")
    (found,) = json.loads(run.out)["counterexamples"]
    assert (run.status, "fails its replay" in found["text"]) == (1, True)
    assert [(len(each.route), each.quantity) for each in msscheck.read(found["file"]).types] == [
        (1, 1)
    ]
    assert cli(*shlex.split(found["command"])[1:], "--json").status == 1
    late = run_chunk(Plan.of(count=1500, methods="closedform"), 2)
    assert 0 < sum(row["kind"] == "whole order" for row in late) < 5


def test_a_run_that_lacks_rows_never_passes(cli, monkeypatch):
    monkeypatch.setattr(store.Store, "add", lambda *_: None)
    run = cli("bench", "--count", 2, "--out", "out")
    assert (run.status, "lacks the rows from 0 on" in run.err) == (2, True)
    assert "out: is unfinished" in cli("export", "out", "rows.csv").err


def test_a_stray_part_is_refused(tmp_path):
    plan = Plan.of(count=2, methods="closedform")
    runs.run(plan, tmp_path)
    shutil.copy(tmp_path / "part-00000000.parquet", tmp_path / "part-00000007.parquet")
    with pytest.raises(InputError, match="each row of the run once"):
        runs.run(plan, tmp_path)


def test_a_run_in_the_home_folder_resumes(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    first, second = (
        cli("bench", "--count", 1, "--methods", "lp", "--out=~/runs") for _ in range(2)
    )
    assert (first.status, second.status) == (0, 0)
    assert second.err == "1 row came from an earlier run of the same command.\n"
    assert "Largest difference" not in first.out
    assert len(msscheck.load_run("~/runs")) == 1
    assert not (tmp_path / "~").exists()


def without_seconds(rows):
    return [{key: row[key] for key in row if not key.endswith("_seconds")} for row in rows]


def test_the_rows_do_not_depend_on_the_size_of_a_batch(monkeypatch):
    plan = Plan.of(count=80)
    together = run_chunk(plan, 0)
    monkeypatch.setattr("msscheck.benchmark.rows._BATCH", 1)
    assert [row["row"] for row in together] == list(range(80))
    assert without_seconds(together) == without_seconds(run_chunk(plan, 0))


@pytest.mark.parametrize("asked", range(0, 24, 2))
def test_a_chunk_that_breaks_off_has_no_half_checked_row(asked):
    plan, answers = Plan.of(count=3, methods="closedform,lp"), iter([True] * asked)
    rows = without_seconds(run_chunk(plan, 0, is_wanted=lambda: next(answers, False)))
    assert rows == without_seconds(run_chunk(plan, 0))[: len(rows)]
    assert len(rows) < 3
