"""No output destroys a file of the user's."""

import os
import shutil
import threading
from pathlib import Path

import pytest

import msscheck
import wafertool
from msscheck.cli import solve
from tests.tools import CASES

TOOL, OTHER = CASES / "example-2.toml", CASES / "example-3.toml"
CHECK = ["check", "--methods", "closedform"]
HAND_MADE = "start,end,action,module,wafer,type\n0,1,unload,LL,A-1,A\n2,3,load,P,A-1,A\n"
OUTPUTS = [
    ["solve", TOOL, "--events", "mine.csv"],
    ["solve", TOOL, "--events", "mine.xlsx"],
    ["solve", TOOL, "--gantt", "mine.html"],
    ["solve", TOOL, "--gantt", "mine.svg"],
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
        ["export", Path(__file__).parents[2] / "stored" / "format-1", "mine.csv"],
    ],
    ids=named,
)
def test_a_users_file_is_refused_and_nothing_is_written(cli, arguments):
    (mine := Path(arguments[-1])).write_text(HAND_MADE)
    run = cli(*arguments)
    assert (run.status, run.out, mine.read_text()) == (2, "", HAND_MADE)
    assert f"{mine}: exists already" in run.err
    assert list(Path().iterdir()) == [mine]


@pytest.mark.parametrize("arguments", OUTPUTS, ids=named)
def test_an_empty_file_and_an_earlier_output_are_replaced_until_it_is_edited(cli, arguments):
    (output := Path(arguments[-1])).touch()
    other = [{TOOL: OTHER, "uneven": "balanced"}.get(word, word) for word in arguments]
    assert cli(*arguments).status == 0
    first = output.read_bytes()
    assert cli(*other).status == 0
    assert b"" != first != output.read_bytes()
    with output.open("ab") as file:
        file.write(b"\n")
    assert cli(*arguments).status == 2


def test_the_refusal_comes_before_the_work(cli, monkeypatch):
    monkeypatch.setattr(solve, "run_and_explain", None)
    Path("mine.csv").write_text(HAND_MADE)
    Path("folder.csv").mkdir()
    for name in "mine.csv", "folder.csv", "absent/events.csv":
        assert cli("solve", TOOL, "--events", name).status == 2


def test_an_output_of_another_kind_stays(cli):
    cli("solve", TOOL, "--events", "a.csv")
    run = cli("export", Path(__file__).parents[2] / "stored" / "format-1", "a.csv")
    assert (run.status, "another kind of output (events)" in run.err) == (2, True)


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
        ("mine.csv", lambda result, path: wafertool.write_events(result.events(), path)),
        ("mine.html", msscheck.write_gantt),
    ],
)
def test_python_spares_a_users_file_too(tmp_path, name, write):
    (mine := tmp_path / name).write_text(HAND_MADE)
    with pytest.raises(msscheck.InputError, match="exists already"):
        write(msscheck.solve(TOOL), mine)
    assert (list(tmp_path.iterdir()), mine.read_text()) == ([mine], HAND_MADE)


def test_an_output_is_known_without_extended_attributes(cli, tmp_path, monkeypatch):
    def unsupported(*_):
        raise OSError(95, "Operation not supported")

    monkeypatch.setattr(os, "setxattr", unsupported, raising=False)
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    assert [cli("solve", tool, "--events", "a.csv").status for tool in (TOOL, OTHER)] == [0, 0]
    Path("a.csv").write_text(HAND_MADE)
    assert cli("solve", TOOL, "--events", "a.csv").status == 2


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
