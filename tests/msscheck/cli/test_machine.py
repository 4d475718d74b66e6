"""Paths, pipes, shells and back ends."""

import os
import shlex
import subprocess
import sys
import tomllib
import warnings
from pathlib import Path

import pytest

import msscheck
from msscheck.cli import progress, terminal
from msscheck.text import renderers, tables
from msscheck.text.shell import command_line
from tests.tools import CASES, ROOT, command, environment

TOOL = ROOT / "benchmarks" / "cases" / "example-2.toml"


def test_a_tilde_is_the_home_folder(cli, tmp_path, monkeypatch):
    for name in "home", "~":
        (tmp_path / name).mkdir()
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    msscheck.write(msscheck.read(TOOL), "~/tool.toml")
    assert msscheck.solve("~/tool.toml").cycle_time == 120
    assert cli("solve", "~/tool.toml", "--events=~/events.csv").status == 0
    assert cli("replay", "~/tool.toml", "~/events.csv").status == 0
    assert cli("example", "--out=./~/plain.toml").status == 0
    assert {file.name for file in Path("home").iterdir()} == {"events.csv", "tool.toml"}
    assert [file.name for file in Path("~").iterdir()] == ["plain.toml"]


@pytest.mark.parametrize(
    "arguments",
    [
        ["solve", "loop.toml"],
        ["solve", TOOL, "--events", "loop.toml/events.csv"],
        ["example", "--out", "loop.toml"],
        ["generate", "uneven", "--out", "loop.toml/tool.toml"],
        ["bench", "loop.toml"],
        ["bench", "--out", "loop.toml"],
    ],
)
def test_a_loop_of_links_is_bad_input(cli, arguments):
    Path("loop.toml").symlink_to("loop.toml")
    run = cli(*arguments)
    assert (run.status, "symbolic links" in run.err) == (2, True)
    assert Path("loop.toml").is_symlink()


@pytest.mark.parametrize("link", [os.link, os.symlink])
def test_an_output_is_not_an_input_under_another_name(cli, link):
    cli("example", "sheet")
    link("sheet.csv", "other.svg")
    for arguments in ["solve", "sheet.csv", "--events"], ["map", "sheet.csv", "a=1:2", "b=1:2"]:
        run = cli(*arguments, "other.svg")
        assert (run.status, "already an input or output here, as sheet.csv" in run.err) == (2, True)


def test_two_outputs_differ_by_more_than_case(cli):
    run = cli("solve", TOOL, "--gantt", "chart.svg", "--workloads", "Chart.svg")
    assert (run.status, "same file as chart.svg on Windows and macOS" in run.err) == (2, True)


@pytest.mark.parametrize("name", ["/dev/stdout", "/dev/stderr", "/dev/fd/{}", "log"])
def test_a_stream_is_appended_to(tmp_path, name):
    (tmp_path / "log").write_text("earlier\n")
    with (tmp_path / "log").open("a") as log:
        streams = {"stdout": subprocess.DEVNULL, "pass_fds": [log.fileno()]}
        if "fd" not in name:
            streams["stderr" if "err" in name else "stdout"] = log
        arguments = command("solve", TOOL, "--events", name.format(log.fileno()))
        subprocess.run(arguments, cwd=tmp_path, env=environment(), check=True, **streams)
    assert (tmp_path / "log").read_text().startswith("earlier\nstart,end,")


@pytest.mark.parametrize(
    "arguments",
    [
        ["--help"],
        ["generate", "uneven"],
        ["check", TOOL, "--methods", "closedform", "--json"],
        ["solve", TOOL, "--events", "/dev/stdout"],
    ],
)
def test_a_closed_pipe_has_a_status_of_its_own(arguments):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run(
        command(*arguments), env=environment(), stdout=writer, stderr=subprocess.PIPE
    )
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


@pytest.mark.slow
@pytest.mark.parametrize("backend", ["module://absent", "nonsense", "pgf"])
def test_a_chart_is_saved_under_any_back_end(tmp_path, backend):
    script = "import msscheck as m, wafertool.charts.drawing as d; d.save(m.plot_gantt(m.solve(m.example('example-2'))), 'a.png')"
    changes = environment(MPLBACKEND=backend)
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, env=changes, check=True)
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.slow
def test_a_run_needs_nothing_on_the_path_and_no_back_end(tmp_path):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert any(each.startswith("psutil") for each in project["dependencies"])
    changes = environment(MPLBACKEND="nonsense", PATH="")
    subprocess.run(command("bench", "--count", 1), cwd=tmp_path, env=changes, check=True)


@pytest.mark.parametrize(
    ("word", "for_cmd"),
    [
        ("my tool.toml", '"my tool.toml"'),
        ("R&D's.toml", "R^&D's.toml"),
        ("C:\\runs\\a.toml", "C:\\runs\\a.toml"),
        ("my runs\\", '"my runs\\\\"'),
        ("$5%PATH%.toml", "$5^%PATH^%.toml"),
        (Path("-a.toml"), "./-a.toml"),
    ],
)
def test_a_printed_command_suits_the_shell(monkeypatch, word, for_cmd):
    echoed = subprocess.check_output(command_line(["printf", "%s", word]), shell=True, text=True)
    assert Path(echoed) == Path(word)
    monkeypatch.setattr(sys, "platform", "win32")
    assert command_line([word]) == for_cmd


def test_the_hint_keeps_the_encoding(cli):
    msscheck.write(msscheck.read(TOOL.with_name("needs-another-order.toml")), "my tool.toml")
    hint = cli("solve", "my tool.toml", "--encoding", "cp1252").out.split("msscheck solve ")[-1]
    assert hint.startswith("'my tool.toml'")
    assert shlex.split(hint.splitlines()[0])[-2:] == ["--encoding", "cp1252"]


@pytest.mark.parametrize(
    ("line", "fault"),
    [
        (
            "name = 'my family'",
            "must be up to 60 of the letters A to Z, digits, - and _, with no space",
        ),
        ("name = 'a'\nshare = 0", "share = 0: must be at least 1"),
        ("name = 'a'\nshare = 1.5", "share = 1.5: must be a whole number"),
        ("name = 'a'\ngrouping = 2", "grouping = 2: must be at most 1"),
        ("name = 'a'\ngrouping = 'half'", "grouping = 'half': must be a number"),
    ],
)
def test_a_fault_in_a_suite_is_in_plain_words(cli, line, fault):
    Path("suite.toml").write_text(f"[[families]]\nkind = 'uneven'\n{line}")
    run = cli("bench", "suite.toml")
    assert (run.status, fault in run.err) == (2, True)


def test_a_refusal_names_what_is_wrong(cli):
    for arguments in ["bench", "--count", 1], ["check", TOOL, "--methods", "lp"]:
        assert "must be module:function" in cli(*arguments, "--subject", "").err
    assert "index = 3: must be 0, 1 or 2" in cli("generate", "paper", "--index", 3).err
    with pytest.raises(msscheck.InputError, match=r"must be one of starter, .*, example-3$"):
        msscheck.example("suite")


def test_each_warning_is_one_line(cli, monkeypatch):
    def read(*_, **__):
        warnings.warn("column H\nis not used", stacklevel=1)
        return msscheck.example("starter")

    monkeypatch.setattr(terminal, "instance_in", read)
    assert cli("solve", "a", "b").err == "warning: column H is not used\n" * 2


def test_a_log_gets_progress_only_from_a_long_job(capsys, monkeypatch):
    now = 0
    monkeypatch.setattr(progress.time, "monotonic", lambda: now)
    with progress.progress("Rows") as update:
        for now in range(0, 40, 2):
            update(now, 40)
    assert capsys.readouterr().err == "Rows: 10%\nRows: 85%\n"


@pytest.mark.slow
@pytest.mark.parametrize("names", [["example-2"], ["example-2", "example-3"]])
def test_a_closed_pipe_does_not_lose_the_report(tmp_path, names):
    reader, writer = os.pipe()
    os.close(reader)
    arguments = command("check", *(CASES / f"{n}.toml" for n in names), "--methods", "closedform")
    done = subprocess.run(
        arguments, cwd=tmp_path, env=environment(PYTHONUNBUFFERED="1"), stdout=writer
    )
    os.close(writer)
    assert done.returncode == 141
    report = (tmp_path / "msscheck-results" / "check-example-2.html").read_text("utf-8")
    assert [name for name in names if name not in report] == []


def test_a_plain_solve_loads_nothing_that_it_does_not_need():
    script = "import sys\nfrom msscheck.cli import main\ntry:\n    main()\nfinally:\n    print(*sys.modules)"
    arguments = [sys.executable, "-c", script, "solve", CASES / "example-3.toml"]
    loaded = (
        subprocess.check_output(arguments, env=environment(), text=True).splitlines()[-1].split()
    )
    heavy = {
        "rich",
        "numpy",
        "pyomo",
        "robotorder.clock",
        "robotorder.timing",
        "wafertool.charts.views",
        "wafertool.files.tables.sheet",
    }
    assert ("closedform" in loaded, heavy & set(loaded)) == (True, set())


@pytest.mark.parametrize("name", ["example-1", "starter", "loadlocks"])
def test_a_simple_table_looks_the_same_without_rich(name):
    table = tables.recipes(msscheck.example(name))
    plain, by_rich = renderers._aligned(table, 100), renderers._folded(table, 100)
    assert [line.rstrip() for line in plain] == [line.rstrip() for line in by_rich]
