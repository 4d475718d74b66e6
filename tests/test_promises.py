"""What was written for a release, or by it, still works."""

import os
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest

import msscheck

STORED = Path(__file__).parent / "stored"


@pytest.mark.parametrize("program", ["program.py", "95a4002/program.py"])
def test_a_program_for_each_release_still_runs(program, tmp_path):
    run = subprocess.run(
        [sys.executable, STORED / program],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(STORED.parents[1])},
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert run.returncode == 0, run.stderr
    assert run.stdout.endswith("All promises are kept.\n")


@pytest.mark.filterwarnings("ignore:.*notes.*not used")
def test_the_files_of_the_first_still_open():
    instance = msscheck.read(STORED / "tool.toml")
    assert instance == msscheck.read(STORED / "tool.json")
    assert instance.robot.move == Fraction(4, 3)
    assert msscheck.read(STORED / "recipes.csv").pattern == "{([1],2),([1],1)}"
    assert msscheck.replay(instance, STORED / "events.csv") == []
    assert not msscheck.load_run(STORED / "format-1").empty
