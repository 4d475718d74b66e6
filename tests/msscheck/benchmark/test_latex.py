"""The tables of a comparison, as a paper would take them."""

import random
import re
import shutil
import subprocess
from pathlib import Path

import pytest

import msscheck
from msscheck.benchmark.exports import write_tables
from msscheck.benchmark.plan import Plan
from tests.msscheck.benchmark.test_comparison import standings_of

ODD_NAMES = [
    "experiments.reinforcement_learning.maskable_ppo:schedule_with_curriculum_seed_17",
    "W" * 70,
    "m" * 250,
    r"[a] & 50% $x_1^2$ #{~} \input <|> --flag" + " ?` '' \"q\"",
    "*刻蚀/Łaźnia ą ε\n\x07",
    "results/2026-03-02/ablation without look-ahead/events",
]
FAMILIES = "hoist", "mainframe-shift", "litho-track", "three-robots", "a_b", "w" * 90


def written(folder, names, ending, rows=40, longest=400, families=("lots",)):
    dice = random.Random(0)
    values = [[dice.choice([None, 100, dice.uniform(100, longest)]) for _ in names] for _ in range(rows)]  # fmt: skip
    standings = standings_of(*values, families=families)
    standings.names = names
    write_tables(standings, [file := folder / f"table.{ending}"])
    return file.read_text("utf-8")


@pytest.mark.parametrize(("ending", "level"), [("tex", r"95\%"), ("md", "95%")])
def test_each_table_says_what_it_shows(tmp_path, ending, level):
    text = written(tmp_path, ["pull", "earliest"], ending)
    captions = re.findall(r"(?m)^(?:\\caption|\*\*).*", text)
    assert len(captions) == 4
    assert all(f"of lots, by msscheck {msscheck.__version__} with" in line for line in captions)
    assert "in seconds" in captions[0]
    assert "percentage points" in captions[3] and level in captions[3]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
@pytest.mark.parametrize("options", ["10pt", "11pt,a4paper", "12pt"])
@pytest.mark.parametrize(
    ("names", "longest"),
    [
        (["earliest", "scheduler:schedule", "at_random"], 400),
        (ODD_NAMES, 100_000),
        pytest.param(
            [f"agents.ppo:checkpoint_{n}" for n in range(25)], 400, marks=pytest.mark.slow
        ),
        ([f"rule{n}" for n in range(26)], 400),
    ],
    ids=["usual", "odd", "many", "a full page"],
)
def test_it_fits_an_article_with_no_package(tmp_path, options, names, longest):
    text = written(tmp_path, names, "tex", longest=longest, families=FAMILIES)
    assert text.count("& gap &") == len(names) * (len(names) - 1) // 2
    (tmp_path / "paper.tex").write_text(
        rf"\documentclass[{options}]{{article}}\begin{{document}}Text.\input{{table}}\end{{document}}"
    )
    command = ["pdflatex", "-interaction=nonstopmode", "-no-shell-escape", "paper"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, check=False)
    log = (tmp_path / "paper.log").read_text("latin-1")
    assert re.findall("(?m)^(?:!|Overfull|Missing char|.*too large).*", log) == []
    assert done.returncode == 0


@pytest.mark.parametrize(
    ("suite", "count", "words"),
    [
        ("cluster-100", None, "of cluster-100, by"),
        ("cluster-100", 12, "of cluster-100, from the first 12 of its 100 files, by"),
        ("./lots", None, "of the folder lots, by"),
    ],
)
def test_a_caption_tells_a_shipped_set_from_a_part_and_from_a_folder(cli, suite, count, words):
    cli("generate", "--suite", "lots", "--count", 2, "--out", "lots")
    standings = standings_of([100, 110])
    standings.plan = Plan.of(suite, count=count, subject="pull", heuristic=True)
    write_tables(standings, ["table.md"])
    assert words in Path("table.md").read_text()
    assert "Learned-Miller and Thomas" in Path("table.md").read_text()
