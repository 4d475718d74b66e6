"""No output destroys a file of the user's."""

import os
import re
import shutil
import threading
from pathlib import Path

import openpyxl
import pytest
from matplotlib.figure import Figure

import msscheck
from msscheck.benchmark.plan import Plan
from msscheck.cli import solve
from tests.tools import CASES
from wafertool.files.events.reading import write_events
from wafertool.files.signatures import is_output

TOOL, OTHER = CASES / "example-2.toml", CASES / "example-3.toml"
CHECK = ["check", "--methods", "closedform"]
STORED = Path(__file__).parents[2] / "stored"
HAND_MADE = "start,end,action,module,wafer,type\n0,1,unload,LL,A-1,A\n# Wait for P.\n"
OUTPUTS = [
    ["solve", TOOL, "--events", "mine.csv"],
    ["solve", TOOL, "--events", "mine.xlsx"],
    ["solve", TOOL, "--gantt", "mine.html"],
    ["solve", TOOL, "--gantt", "mine.svg"],
    ["solve", TOOL, "--gantt", "mine.pdf"],
    ["solve", TOOL, "--workloads", "mine.svg"],
    ["solve", TOOL, "--write-model", "mine.lp"],
    ["generate", "uneven", "--out", "mine.toml"],
    ["generate", "uneven", "--out", "mine.json"],
    ["map", TOOL, "PM1.process=40:160", "robot.load=1:9", "mine.png"],
    [*CHECK, TOOL, "--report", "mine.py"],
]


def named(arguments):
    return f"{arguments[0]} {arguments[-2]} {arguments[-1]}"


@pytest.mark.parametrize(
    "arguments",
    [
        *OUTPUTS,
        ["plan", TOOL, "--events", "mine.csv"],
        ["replay", TOOL, "events.csv", "--gantt", "mine.html"],
        ["stress", TOOL, "events.csv", "--report", "mine.html"],
        ["bench", "--count", 1, "--report", "mine.html"],
        ["bench", "lots", "--subject", "pull", "--heuristic", "--table", "mine.csv"],
        ["export", STORED / "format-1", "mine.csv"],
    ],
    ids=named,
)
def test_a_users_file_is_refused_and_nothing_is_written(cli, arguments):
    (mine := Path(arguments[-1])).write_text(HAND_MADE)
    run = cli(*arguments)
    assert (run.status, run.out, mine.read_text()) == (2, "", HAND_MADE)
    assert f"{mine}: exists already" in run.err
    assert list(Path().iterdir()) == [mine]


@pytest.mark.slow
@pytest.mark.parametrize("arguments", OUTPUTS, ids=named)
def test_an_empty_file_and_an_earlier_output_are_replaced(cli, arguments):
    (output := Path(arguments[-1])).touch()
    other = [{TOOL: OTHER, "uneven": "balanced"}.get(word, word) for word in arguments]
    assert cli(*arguments).status == 0
    first = output.read_bytes()
    assert cli(*other).status == 0
    assert b"" != first != output.read_bytes()


@pytest.mark.parametrize("file", sorted(STORED.glob("outputs/*")), ids=lambda file: file.name)
def test_an_output_of_an_earlier_release_is_known_as_its_own_kind_alone(file):
    kinds = "events", "instance", "workloads", "report", "model", "rows", "table"
    assert [kind for kind in kinds if is_output(file, kind)] == [file.stem.partition("-")[0]]


@pytest.mark.parametrize(
    "edit",
    [
        lambda text: text.replace("\n", "\r\n"),
        lambda text: "\ufeff" + text,
        lambda text: text.replace("\n", ",ok\n"),
        lambda text: text.replace(",unload,", ",Pick,"),
        lambda text: text.replace("\n0,", "\n2026-03-02 14:07:00,"),
        lambda text: text.replace("\n0,", "\n0.0,"),
        lambda text: text + "Checked on Monday\n",
    ],
)
def test_events_that_merely_look_like_ours_stay(cli, edit):
    cli("solve", TOOL, "--events", "a.csv")
    Path("a.csv").write_bytes(edit(Path("a.csv").read_text()).encode())
    assert cli("solve", TOOL, "--events", "a.csv").status == 2


@pytest.mark.slow
def test_a_workbook_with_a_tab_of_the_users_stays(cli):
    cli("solve", TOOL, "--events", "a.xlsx")
    (book := openpyxl.load_workbook("a.xlsx")).create_sheet("Recipes")
    book.save("a.xlsx")
    assert cli("solve", TOOL, "--events", "a.xlsx").status == 2


@pytest.mark.parametrize(
    "edit", [("[robot]", "[robot]  # Measured."), ("load = ", "load="), ("format = 1\n", "")]
)
def test_an_instance_that_a_user_has_typed_stays(cli, edit):
    cli("generate", "uneven", "--out", "a.toml")
    Path("a.toml").write_text(Path("a.toml").read_text().replace(*edit))
    assert cli("generate", "uneven", "--out", "a.toml").status == 2


@pytest.mark.parametrize("name", ["a.svg", "a.png", "a.pdf"])
@pytest.mark.parametrize(("inches", "dpi"), [(None, 100), (None, 130), ((40 / 3, 7.5), 144)])
def test_a_users_own_figure_stays(cli, name, inches, dpi):
    (figure := Figure(inches)).subplots().plot([1, 2])
    figure.savefig(name, dpi=dpi)
    assert cli("solve", TOOL, "--gantt", name).status == 2


def test_the_refusal_comes_before_the_work(cli, monkeypatch):
    monkeypatch.setattr(solve, "run_and_explain", None)
    Path("mine.csv").write_text(HAND_MADE)
    Path("folder.csv").mkdir()
    for name in "mine.csv", "folder.csv", "absent/events.csv":
        assert cli("solve", TOOL, "--events", name).status == 2


def test_an_output_of_another_kind_stays(cli):
    cli("solve", TOOL, "--events", "a.csv")
    run = cli("export", STORED / "format-1", "a.csv")
    assert (run.status, "no earlier output of this kind (rows)" in run.err) == (2, True)


def test_an_output_that_was_made_read_only_stays(cli):
    cli("solve", TOOL, "--events", "a.csv")
    Path("a.csv").chmod(0o444)
    assert "is read-only" in cli("solve", OTHER, "--events", "a.csv").err


@pytest.mark.parametrize("link", [os.link, os.symlink])
def test_a_link_leads_to_no_users_file(cli, link):
    Path("mine.txt").write_text(HAND_MADE)
    link("mine.txt", "events.csv")
    assert cli("solve", TOOL, "--events", "events.csv").status == 2
    assert Path("events.csv").read_text() == Path("mine.txt").read_text() == HAND_MADE


def test_a_link_to_an_output_stays_a_link(cli):
    Path("latest.csv").symlink_to("events.csv")
    for tool in TOOL, OTHER:
        assert cli("solve", tool, "--events", "latest.csv").status == 0
    assert Path("latest.csv").is_symlink()
    assert msscheck.replay(msscheck.read(OTHER), "events.csv") == []


def test_a_pipe_is_written_to(cli):
    os.mkfifo("pipe")
    read = []
    reader = threading.Thread(target=lambda: read.append(Path("pipe").read_text()), daemon=True)
    reader.start()
    assert cli("solve", TOOL, "--events", "pipe").status == 0
    reader.join()
    assert (Path("pipe").is_fifo(), read[0][:10]) == (True, "start,end,")


@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("mine.toml", lambda result, path: msscheck.write(result.instance, path)),
        ("mine.csv", lambda result, path: write_events(result.events(), path)),
        ("mine.html", msscheck.write_gantt),
    ],
)
def test_python_spares_a_users_file_too(tmp_path, name, write):
    (mine := tmp_path / name).write_text(HAND_MADE)
    with pytest.raises(msscheck.InputError, match="exists already"):
        write(msscheck.solve(TOOL), mine)
    assert (list(tmp_path.iterdir()), mine.read_text()) == ([mine], HAND_MADE)


@pytest.mark.slow
@pytest.mark.parametrize(
    "files", [("刻蚀.toml", "沉积.toml"), ("a b.toml", "a+b.toml"), ("tool.toml", "old/tool.toml")]
)
def test_each_tool_keeps_its_own_report(cli, files):
    Path("old").mkdir()
    for file in files:
        shutil.copy(TOOL, file)
    first, second, again = (cli(*CHECK, file).err for file in (*files, files[0]))
    assert first == again != second
    assert len(list(Path("msscheck-results").iterdir())) == 2


def test_a_default_name_gives_way_to_a_users_file(cli):
    Path("msscheck-results").mkdir()
    (mine := Path("msscheck-results/check-example-2.html")).write_text("my notes")
    assert cli(*CHECK, TOOL).err == "Report: msscheck-results/check-example-2-2.html\n"
    assert mine.read_text() == "my notes"


def test_generate_replaces_only_a_generated_instance(cli, tmp_path):
    msscheck.write(msscheck.example("starter"), tmp_path / "written.toml")
    assert cli("generate", "uneven", "--out", "written.toml").status == 2
    for family in "uneven", "groups":
        assert cli("generate", family, "--out", "drawn.toml").status == 0


@pytest.mark.parametrize("rows", [1, 2, 5, 20, -1])
def test_a_part_of_a_lot_in_our_columns_stays(cli, rows):
    """Such as the past of a replan, which is typed or cut out of a plan."""
    cli("solve", TOOL, "--events", "a.csv")
    header, *events = Path("a.csv").read_text().splitlines(keepends=True)
    Path("a.csv").write_text("".join([header, *events[:rows]]))
    assert cli("solve", TOOL, "--events", "a.csv").status == 2


@pytest.mark.parametrize(
    ("name", "edit"),
    [
        ("t.md", lambda text: text.replace("Scores and times", "Our results")),
        ("t.tex", lambda text: text.replace("\\centering", "\\label{ours}\\centering")),
        ("t.tex", lambda text: text + "As the table shows, we win.\n"),
        ("t.csv", lambda text: text + "published rival,1,0.99\n"),
        ("t.csv", lambda text: text.replace("\n", ",note\n")),
    ],
)
def test_a_table_is_replaced_until_it_is_edited(cli, name, edit):
    Path("answers").mkdir()
    cli("generate", "two-arms", "--suite", "lots", "--count", 1, "--out", "set")
    cli("plan", "set/two-arms-0-0.toml", "--events", "answers/two-arms-0-0.csv")
    bench = "bench", "set", "--heuristic", "--subject", "answers", "--jobs", 1, "--table", name
    assert cli(*bench).status == cli(*bench, "--seed", 1).status == 0
    Path(name).write_text(edited := edit(Path(name).read_text()))
    assert (cli(*bench).status, Path(name).read_text()) == (2, edited)


@pytest.mark.parametrize(
    "edit",
    [
        lambda text: text.replace("\n", ",verdict\n"),
        lambda text: text.replace("\n", ",total_seconds\n"),
        lambda text: text.replace(",outcome,", ",note,outcome,").replace(",agree,", ",ok,agree,"),
        lambda text: text + text.partition("\n")[2],
        lambda text: text + "Checked on Monday\n",
    ],
)
def test_exported_rows_to_which_the_user_has_added_stay(cli, edit):
    export = "export", STORED / "format-1", "rows.csv"
    assert cli(*export).status == cli(*export).status == 0
    Path("rows.csv").write_text(edit(Path("rows.csv").read_text()))
    assert cli(*export).status == 2


@pytest.mark.parametrize(
    "run",
    [
        {},
        {"suite": "cluster-100", "subject": ["earliest", "pull"], "heuristic": True},
        {"suite": "real-tools", "methods": "sequence,free,makespan", "sequence": "backward"},
    ],
)
def test_the_columns_of_any_run_are_known_as_ours(tmp_path, run):
    (file := tmp_path / "rows.csv").write_text(",".join(Plan.of(**run).columns()) + "\n")
    assert is_output(file, "rows")


@pytest.mark.parametrize("name", ["a.toml", "a.json"])
@pytest.mark.parametrize(
    "drawn",
    [["uneven", "--seed", 3], ["paper"], ["cleaning", "--suite", "cluster-100"]],
    ids=lambda drawn: drawn[0],
)
def test_a_generated_instance_is_replaced_until_it_is_edited(cli, drawn, name):
    other = "generate", "two-arms", "--suite", "lots", "--out", name
    for arguments in (
        ("generate", *drawn, "--out", name),
        other,
        ("generate", *drawn, "--out", name),
    ):
        assert cli(*arguments).status == 0
    Path(name).write_text(edited := re.sub(r'(move"?(?: =|:) )', r"\g<1>1", Path(name).read_text()))
    assert (cli(*other).status, Path(name).read_text()) == (2, edited)
