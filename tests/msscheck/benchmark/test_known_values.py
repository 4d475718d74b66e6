"""A folder's `_known.csv`."""

import json
import shutil
from pathlib import Path

import pytest

import msscheck
from msscheck import Robot, baselines
from msscheck.benchmark import known_values, scoring
from msscheck.benchmark.file_suites import read_folder
from msscheck.benchmark.plan import Plan
from msscheck.examples import DATA
from tests.tools import tool
from wafertool.files.events.reading import write_events

SHIPPED = DATA / "cluster-100"
SCORE = ["bench", "set", "--heuristic", "--jobs", 1, "--subject"]


def lot_of(process):
    """Its optimum is 6 s more."""
    return tool([("P", process)], robot=Robot(1, 1), quantity=1)


def know(best, bound, lot=None):
    """Without a lot, in the three columns of version 0.1.0."""
    header, row = "name,best_known,lower_bound", f"a,{best},{bound}"
    if lot:
        header, row = f"{header},digest", f"{row},{known_values.digest_of(lot)}"
    Path("set/_known.csv").write_text(f"{header}\n{row}\n")


@pytest.fixture
def lot(cli):
    for folder in "set", "events":
        Path(folder).mkdir()
    msscheck.write(lot := lot_of(50), "set/a.toml")
    return lot


@pytest.mark.slow
@pytest.mark.parametrize("process", [20, 84])
@pytest.mark.parametrize("has_digest", [False, True])
def test_a_value_does_not_hold_for_an_edited_instance(cli, lot, has_digest, process):
    know(56, 56, has_digest and lot)
    msscheck.write(lot_of(process), "set/a.toml")
    run = cli(*SCORE, "pull", "--json")
    answer = json.loads(run.out)
    assert (run.status, answer["worst_gap"], answer["comparison"]["records"]) == (0, 0, [])
    assert "_known.csv: 1 row such as 'a'" in run.err


@pytest.mark.slow
def test_a_report_from_python_repeats_the_warnings(lot):
    know(56, 56, lot_of(20))
    with pytest.warns(msscheck.InputWarning):
        msscheck.bench("set", subject="pull", heuristic=True, jobs=1, out="run")
    assert "the instance has changed since" in Path("run/_report.html").read_text("utf-8")


@pytest.mark.slow
def test_three_columns_give_the_best_known_value_but_no_unproved_bound(cli, lot):
    know(60, 40)
    answer = json.loads(cli(*SCORE, "pull", "--json").out)
    (record,) = answer["comparison"]["records"]
    assert (answer["worst_gap"], record["value"], record["best_known"]) == (0, 56, 60)


def test_the_digest_of_a_runs_row_spares_the_search(lot, monkeypatch):
    (digest,) = msscheck.bench("set", methods="closedform", jobs=1).digest
    Path("set/_known.csv").write_text(
        f"name;best_known;lower_bound;digest;max wait (s);arms\na;57;40,0;{digest};5;1\n"
    )
    Path("set/a.toml").rename("a.toml")
    msscheck.write(msscheck.read("a.toml"), "set/a.json")
    for module in scoring, known_values:
        monkeypatch.setattr(module, "run", None)
    write_events(baselines.pull(lot), "events/a.csv")
    with pytest.warns(msscheck.InputWarning, match="max wait"):
        plan = Plan.of("set", subject="events", heuristic=True)
    columns = scoring.scored(plan, 0)[1]
    assert (columns["subject1_gap"], columns["subject1_beats"]) == (0.4, 57)


@pytest.mark.slow
def test_a_method_that_is_named_runs_beside_a_known_value(cli, lot):
    know(60, 40, lot)
    run = cli(*SCORE, "pull", "--methods", "makespan,makespan-milp", "--out", "run")
    rows = msscheck.load_run("run")
    assert (run.status, *rows["makespan-milp_makespan"], *rows.makespan_makespan) == (0, 56, 56)


@pytest.mark.slow
def test_a_number_is_no_schedule(lot):
    know(56, 56, lot)
    rows = msscheck.bench("set", subject=[lambda _: 56, baselines.pull], heuristic=True, jobs=1)
    pull, number = rows.attrs["summary"]["comparison"]["subjects"]
    assert (pull["score"], number["score"], number["only_a_number"]) == (1, 0, 1)


def test_the_grace_for_floats_sets_no_record(cli, lot):
    know(56, 56, lot)
    Path("events/a.csv").write_text(
        "start,end,action,module,wafer,type\n0,1,unload,LL,A-1,A\n2,3,load,P,A-1,A\n"
        "52.9999995,53.9999995,unload,P,A-1,A\n54.999999,55.999999,load,LL,A-1,A\n"
    )
    run = cli(*SCORE, "events")
    assert "events 1 100.0% 100.0%" in run.words and "beats" not in run.words


@pytest.mark.slow
def test_a_wrong_bound_is_blamed_on_its_file(cli, lot):
    know(60, 60, lot)
    answer = json.loads(cli(*SCORE, "pull", "--json").out)
    (wrong,) = answer["counterexamples"]
    assert "from _known.csv" in wrong["text"] and cli(*wrong["command"].split()[1:]).status == 1
    assert [record["value"] for record in answer["comparison"]["records"]] == [56]


def test_two_values_for_one_lot_are_refused(cli, lot):
    Path("set/_known.csv").write_text("name,best_known,lower_bound\na,56,56\na,60,50\n")
    assert "row 3, column A (name) = 'a': is in an earlier row too" in cli("bench", "set").err


@pytest.mark.filterwarnings("error")
def test_a_copy_of_the_shipped_set_has_its_values(cli, tmp_path):
    shipped = read_folder(SHIPPED).known
    assert len({row.digest for row in shipped.values()}) == 100
    cli(
        "generate",
        "--suite",
        "cluster-100",
        "--count",
        2,
        "--format",
        "json",
        "--out",
        "cluster-100",
    )
    assert read_folder(Path("cluster-100")).known == dict(list(shipped.items())[:2])
    shutil.copytree(SHIPPED, "old")
    lines = Path("old/_known.csv").read_text().splitlines()
    Path("old/_known.csv").write_text("\n".join(line.rpartition(",")[0] for line in lines))
    assert read_folder(Path("old")).known == shipped
