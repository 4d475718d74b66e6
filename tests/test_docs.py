"""What the README, the manual and the notebooks show must run, and give what they say."""

import re
import shlex
import subprocess
import sys
import zipfile

import nbformat
import pytest
from hatchling.builders.wheel import WheelBuilder
from nbclient import NotebookClient

import msscheck
from msscheck import Robot
from tests.tools import ROOT, shell, tool

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", page.read_text("utf-8"))


@pytest.mark.slow
@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "console")], ids=lambda p: p.name)
def test_commands_print_what_the_page_shows(page, tmp_path):
    commands = "".join(blocks(page, "console")).split("$ ")[1:]
    assert len(commands) >= (5 if page.name == "README.md" else 1)
    for text in commands:
        line, *shown = text.splitlines()
        done = shell(*shlex.split(line, comments=True)[1:], cwd=tmp_path)
        assert done.returncode == (1 if "claim:period" in line else 0), done.stderr
        assert [each for each in shown if each not in ["...", *done.stdout.splitlines()]] == []


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
def test_python_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    code = "\n".join(blocks(page, "python"))
    assert "assert " in code
    exec(code, {"__name__": "__main__"})


@pytest.mark.parametrize(
    ("compared", "outcome"),
    [
        ('"closedform,lp"', "30 passed"),
        pytest.param("subject=lambda tool: 1", "30 failed", marks=pytest.mark.slow),
    ],
)
def test_the_manuals_pytest_file(compared, outcome, tmp_path):
    (code,) = blocks(ROOT / "docs/guides/cross-check.md", "python")
    assert len(code.splitlines()) <= 10
    (tmp_path / "test_tools.py").write_text(code.replace('"closedform,lp"', compared))
    command = [sys.executable, "-m", "pytest", "--tb=line", "test_tools.py"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert f"= {outcome} in " in done.stdout


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


PROMISES = {
    "more time never gives a worse answer": "test_more_time_never_gives_a_worse_answer",
    "They never lose to those": "test_it_loses_to_the_papers_methods_only_if_it_says_so",
    "`event` and `milp` are never worse than `lp`": "test_freer_methods_are_never_worse_than_lp",
}


def test_each_never_and_always_has_its_property_test():
    manual = " ".join(" ".join(page.read_text("utf-8").split()) for page in PAGES)
    tests = "".join(path.read_text("utf-8") for path in ROOT.glob("tests/**/test_*.py"))
    for promise, test in PROMISES.items():
        assert promise in manual
        assert f"def {test}(" in tests
        manual = manual.replace(promise, "")
    assert re.findall(r"(?i).{40}\b(?:never|always)\b.{40}", manual) == []


@pytest.mark.slow
@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda p: p.stem)
def test_notebooks(path, tmp_path):
    notebook = nbformat.read(path, as_version=4)
    assert any(cell.get("outputs") for cell in notebook.cells), "it must read well without running"
    for cell in notebook.cells:  # The long runs take a minute each.
        cell.source = re.sub(
            r"count=(10_000|240)\b", lambda n: f"count={int(n[1]) // 40}", cell.source
        )
        cell.source = re.sub(r"GENERATIONS = \d+", "GENERATIONS = 1", cell.source)
        cell.source = cell.source.replace("SCORED = None", "SCORED = 1")
    NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()


@pytest.mark.parametrize(
    ("routes", "order_times"),
    [
        ([[("PM1", 10)]], [16, 13, 13, 13]),
        ([[("PM1", 10, 0)]], [None, 13, 13, 13]),
        ([[("PM1", 1), ("PM2", 1)], [("PM1", 1)]], [24, 20, 24, 20]),
        ([[("PM1", 1), ("PM2", 1, 16)], [("PM1", 1)]], [None, 20, None, 20]),
        ([[("PM1", 20), ("PM2", 1, 0)]], [None, None, None, 23]),
    ],
)
def test_the_counter_examples_of_the_findings_page(routes, order_times):
    results = msscheck.check(tool(*routes, robot=Robot(1, 1), quantity=1)).results
    assert [results[m].order_time for m in ("closedform", "event", "milp", "free")] == order_times


def test_the_counter_example_on_the_mix():
    instance = msscheck.Instance.from_pattern(
        "{(1),(1)}", [[1], [1]], robot=Robot(1, 1), quantities=[2, 1]
    )
    assert [r.order_time for r in msscheck.check(instance).results.values()] == [32, 32, 32, 32, 24]


def test_the_wheel_carries_its_data(tmp_path):
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    packages = "wafertool", "closedform", "robotorder", "milp", "msscheck"
    needed = {f"{package}/py.typed" for package in packages}
    needed |= {str(path.relative_to(ROOT)) for path in ROOT.glob("msscheck/data/**/*.*")}
    needed |= {str(path.relative_to(ROOT)) for path in ROOT.glob("msscheck/report/*.*")}
    assert needed <= set(zipfile.ZipFile(wheel).namelist())
