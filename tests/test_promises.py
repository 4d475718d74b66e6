"""What a release has written still opens, and its generated instances stay the same."""

import json
from fractions import Fraction
from pathlib import Path

import pandas as pd
import pytest

import msscheck
from msscheck import Instance, Loadlock, Module, Robot, Step, Travel, Wafer, WaferType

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


THIRD = STORED / "44f82e1"
RUNNING = Instance(
    Robot(3, 2),
    [
        WaferType("A", 2, [Step(["PM1", "PM2"], 50, 20, process_in={"PM2": 55.5}, name="Ätzen"), Step(["Cool"], 10)]),
        WaferType("B", 1, [Step(["PM1", "PM2"], 30)], release=40),
    ],
    "running",
    overtaking=False,
    wafers=[Wafer("A", 1, "PM1", since=12)],
)  # fmt: skip
VARYING = Instance(
    Robot(3, "4/3", overrun=0.5),
    [WaferType("A", 2, [Step(["PM1"], 40, 15, overrun=2), Step(["PM2"], 25)])],
    "varying",
)


@pytest.mark.parametrize("tool", [RUNNING, VARYING], ids=lambda tool: tool.name)
@pytest.mark.parametrize("ending", ["toml", "json"])
def test_the_instances_of_the_third_still_open(tool, ending):
    read = msscheck.read(THIRD / f"{tool.name}.{ending}")
    assert read == tool
    assert read.to_dict() == json.loads((THIRD / f"{tool.name}.json").read_text("utf-8"))


@pytest.mark.parametrize(
    ("events", "actions", "makespan"),
    [
        ("running.events.csv", 14, 99.5),
        ("running.events.xlsx", 14, 99.5),
        ("varying.events.csv", 12, 427 / 3),
    ],
)
def test_the_events_of_the_third_still_open(cli, events, actions, makespan):
    tool = THIRD / f"{events.partition('.')[0]}.toml"
    answer = json.loads(cli("replay", tool, THIRD / events, "--json").out)
    assert (answer["valid"], answer["actions"]) == (True, actions)
    assert answer["makespan"] == pytest.approx(makespan, abs=1e-9)


def test_the_result_folder_of_the_third_still_opens(cli):
    exported = pd.read_csv(THIRD / "rows.csv")
    assert exported.shape == (12, 34)
    assert cli("export", THIRD / "run", "rows.csv").status == 0
    pd.testing.assert_frame_equal(pd.read_csv("rows.csv")[exported.columns], exported)
    assert list(msscheck.load_run(THIRD / "run").lp_cycle_time[:3]) == [204, 120, 132]


def test_the_main_job_still_gives_the_rows_of_the_third():
    stored = msscheck.load_run(THIRD / "run")
    columns = [name for name in stored.columns if not name.endswith("_seconds")]
    pd.testing.assert_frame_equal(msscheck.bench(count=12, jobs=1)[columns], stored[columns])
