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
from docs.generate import regenerated
from msscheck import Robot
from msscheck.benchmark.families import Family
from msscheck.benchmark.suites import Suite
from msscheck.cli import commands
from msscheck.rl import FEATURES
from tests.test_json import pinned
from tests.tools import ROOT, shell, tool
from wafertool.files.sheets.columns import SCHEMA

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", page.read_text("utf-8"))


def pages_with(language):
    return [pytest.param(p, id=str(p.relative_to(ROOT))) for p in PAGES if blocks(p, language)]


def save_the_files_of(page, folder):
    for name, text in re.findall(r'(?ms)^```\w+ title="(.+?)"\n(.*?)^```', page.read_text("utf-8")):
        (folder / name).write_text(text, "utf-8")


def is_shown_truly(shown, printed):
    """The lines follow each other as shown, and "..." stands for any others."""
    pattern = "".join(r"(?:.*\n)*?" if line == "..." else re.escape(f"{line}\n") for line in shown)
    return re.match(pattern, printed) is not None


@pytest.mark.parametrize(
    ("shown", "is_true"),
    [("ab", True), ("a.c", True), (".c", True), ("ac", False), ("b", False), (".c.a", False)],
)
def test_shown_lines_must_be_in_their_places(shown, is_true):
    lines = ["..." if sign == "." else sign for sign in shown]
    assert is_shown_truly(lines, "a\nb\nc\n") == is_true


@pytest.mark.slow
@pytest.mark.parametrize("page", pages_with("console"))
def test_commands_print_what_the_page_shows(page, tmp_path):
    save_the_files_of(page, tmp_path)
    for text in re.split(r"(?m)^\$ ", "".join(blocks(page, "console")))[1:]:
        line, *shown = text.replace("\\\n", "").splitlines()
        done = shell(*shlex.split(line, comments=True)[1:], cwd=tmp_path)
        assert done.returncode == int(line.partition("# exit status")[2] or 0), done.stderr
        assert is_shown_truly(shown, done.stdout), f"$ {line}\n{done.stdout}"


@pytest.mark.parametrize("page", pages_with("python"))
def test_python_examples(page, tmp_path, monkeypatch):
    save_the_files_of(page, tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    code = "\n".join(blocks(page, "python"))
    assert "assert " in code
    exec(code, {"__name__": "__main__"})


@pytest.mark.slow
@pytest.mark.parametrize(("claim", "status"), [("second", 0), ("first", 1)])
def test_the_guides_regression_test(claim, status, tmp_path):
    save_the_files_of(DOCS / "guides/cross-check.md", tmp_path)
    file = tmp_path / "test_claim.py"
    file.write_text(file.read_text().replace("from second", f"from {claim}"))
    command = [sys.executable, "-m", "pytest", "--tb=line", file.name]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == status, done.stdout


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_the_generated_parts_are_those_of_the_code(page):
    text = page.read_text("utf-8")
    assert text == regenerated(text), "run make docs"


def json_keys():
    keys = set()
    for command, lines in pinned().items():
        for line in [] if "written." in command else lines[1:]:
            key, _, value = line.partition(": ")
            keys.update(value.split() if key == "null" else [key])
    return {key.rpartition(".")[2].removesuffix("_exact") for key in keys} - {"exit status 0"}


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("commands", commands.commands),
        ("json", json_keys()),
        ("python", set(msscheck.__all__) - {"__version__", "MakespanTuning", "FreeTuning"}),
        ("sheets", SCHEMA.columns.keys() - {"port"}),
        ("simulator", FEATURES),
        ("suites", [*Suite.model_fields, *Family.model_fields]),
    ],
)
def test_the_reference_lacks_nothing_that_the_code_has(page, names):
    text = (DOCS / "reference" / f"{page}.md").read_text("utf-8")
    assert [name for name in names if f"`{name}`" not in text] == []


def test_the_notebooks_link_to_pages_that_exist():
    links = re.findall(
        r"\]\(\.\./(docs/[^)#]+)",
        "".join(path.read_text("utf-8") for path in ROOT.glob("notebooks/*.ipynb")),
    )
    assert links
    assert [link for link in links if not (ROOT / link).is_file()] == []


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
