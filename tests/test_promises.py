"""What a release has written still opens, and its generated instances stay the same."""

import json
from fractions import Fraction
from pathlib import Path

import pytest

import msscheck
from msscheck import Instance, Loadlock, Module, Robot, Step, Travel, WaferType

STORED = Path(__file__).parent / "stored"


@pytest.mark.filterwarnings("ignore:.*notes.*not used")
def test_the_files_of_the_first_still_open():
    instance = msscheck.read(STORED / "tool.toml")
    assert instance == msscheck.read(STORED / "tool.json")
    assert instance.robot.move == Fraction(4, 3)
    assert msscheck.read(STORED / "recipes.csv").pattern == "{([1],2),([1],1)}"
    assert msscheck.replay(instance, STORED / "events.csv") == []
    assert not msscheck.load_run(STORED / "format-1").empty
    generated = msscheck.generate("odd-times", 3, seed=1)
    assert generated == msscheck.read(STORED / "generated.json")


def test_the_files_of_the_second_still_open():
    folder, travel = STORED / "95a4002", Travel(["PM1", "PM2"], [[0, 4], [5, 0]])
    tool = Instance(
        [
            Robot(2, 1, name="front", arms=1, reach=["IN", "OUT", "LA"]),
            Robot(3, 2, unload=2, swap=8, name="back", max_hold=30, reach=["LA", "PM1", "PM2"], travel=travel),
        ],
        [WaferType("A", 2, [Step(["LA-in"], 0), Step(["PM1", "PM2"], 50, 20), Step(["LA-out"], 0)])],
        "tool",
        source="IN",
        sink="OUT",
        loadlocks=[Loadlock("LA", 6, 7, ["LA-in", "LA-out"])],
        modules=[Module("PM1", clean=20, clean_every=2, switch=5, load=4)],
    )  # fmt: skip
    assert msscheck.read(folder / "tool.toml") == msscheck.read(folder / "tool.json") == tool
    assert msscheck.replay(tool, folder / "events.csv") == []
    stored, pinned = msscheck.load_run(folder / "run"), (folder / "generated.json").read_text()
    assert set(stored.columns) <= set(msscheck.bench("real-tools", count=1, jobs=1).columns)
    drawn = [msscheck.generate(row.family, row.index, suite="real-tools") for row in stored.itertuples()]  # fmt: skip
    assert {tool.name: tool.to_dict() for tool in drawn} == json.loads(pinned)
