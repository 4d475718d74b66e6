"""Format 2 in files: recipes joined to a tool, the newer columns, and events with robots."""

import re
from fractions import Fraction

import pandas as pd
import pytest

from msscheck import InputError, examples
from wafertool import read, read_events
from wafertool.errors import InputWarning
from wafertool.files.events.reading import as_events, write_events
from wafertool.schedules.events import Event, RobotEvent

pytestmark = pytest.mark.filterwarnings("error")

HEADER, ROW = "type,qty,modules,process,max_delay", "A,25,PM1,70,30"
ROBOT = "[robot]\nload = 3\nmove = 2\n"
TOOL, TYPES = examples.source("loadlocks").read_text().split("[[types]]")
STEPS = "A,25,LA-in LB-in,0,\n,,PM1/PM2,150,40\n,,PM3,60,\n,,LA-out/LB-out,30,"


@pytest.fixture
def joined(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def saved(recipes, tool=None, name="loadlocks.csv"):
        (tmp_path / name).write_text(recipes)
        (tmp_path / "tool.toml").write_text(tool or "")
        return read(name, tool=tool and "tool.toml")

    return saved


def test_recipes_and_a_tool_make_the_whole_instance(joined):
    whole = examples.example("loadlocks")
    assert joined(f"{HEADER}\n{STEPS}", TOOL) == whole
    assert joined(f"move,2\n{HEADER}\n{STEPS}", TOOL) == whole
    assert joined(f"[[types]]{TYPES}", TOOL, "loadlocks.toml") == whole
    with pytest.warns(InputWarning, match="^tool.toml: types: not used"):
        assert joined(f"{HEADER}\n{STEPS}", f"{TOOL}[[types]]{TYPES.replace('25', '9')}") == whole


@pytest.mark.parametrize(
    ("recipes", "tool", "words"),
    [
        (f"{HEADER},load\n{ROW},4", ROBOT, "loadlocks.csv: row 2, column F (load): is 4, but tool.toml has robot.load = 3"),
        (f"{HEADER},max_hold\n{ROW},none", ROBOT + "max_hold = 5", "tool.toml has robot.max_hold = 5"),
        (f"{HEADER},clean\n{ROW},40", ROBOT + "[modules.PM1]\nclean = 5", "has modules.PM1.clean = 5"),
        (f"load,4\n{HEADER}\n{STEPS}", TOOL, "row 1, column B (load): is 4, but robot vacuum in tool.toml has load = 5"),
        (f"{HEADER}\n{ROW}", ROBOT + "arms = 3", "tool.toml: robot.arms = 3"),
        (f"{HEADER}\n{ROW}", TOOL, "loadlocks.csv: type A, step 1: no robot reaches both"),
        (f"{HEADER}\n{ROW}", ROBOT + 'reach = ["LL", "pm01"]', "may or may not mean 'pm01' of the tool"),
        (f"{HEADER}\n{ROW}", ROBOT + 'travel = {places = ["PN1"], seconds = [[1]]}', "tool.toml: robot: travel: the tool has no place 'PN1'"),
        (f"{HEADER}\nA,25,LL,70,30", ROBOT, "row 2, column C (modules) = 'LL': must not name"),
        (f"{HEADER}\n{ROW}", None, "--tool"),
        (f"{HEADER},switch\n{ROW},40\nB,5,PM1/2,9,9,50", ROBOT, "row 3, column F (switch) = '50': contradicts 40 in row 2"),
        (f"{HEADER},clean_every\n{ROW},4", ROBOT, "(clean_every) = '4': needs clean"),
        (f"{HEADER},clean\n{ROW},1", ROBOT, "may hold yes and no"),
        (f"{HEADER},arms\n{ROW},3", ROBOT, "(arms) = '3': must be 1 or 2"),
    ],
    ids=range(14),
)  # fmt: skip
def test_a_fault_names_its_file_and_place(joined, recipes, tool, words):
    with pytest.raises(InputError, match=re.escape(words)):
        joined(recipes, tool)


def test_a_tool_may_be_wider_than_the_recipes_and_name_its_own_modules(joined):
    tool = f'source = "LP"\n{ROBOT}reach = ["LP", "LL", "Cool Station", "PM2"]'
    with pytest.warns(InputWarning, match="^tool.toml: no route uses PM2$"):
        instance = joined(f"{HEADER}\nA,25,LL,0,\n,,Cool Station,9,", tool)
    assert [step.modules for step in instance.types[0].route] == [("LL",), ("Cool Station",)]


def test_a_sheet_gives_arms_holding_and_cleaning(joined):
    header = f"{HEADER},load,move,max_hold,Clean time (min),Clean every,switch"
    instance = joined(f"arms,1\n{header}\nA,25,PM1/2,70,30,3,2,no limit,2,5,\nB,5,PM2,9,,,,,,,40")
    assert (instance.robot.arms, instance.robot.max_hold) == (1, None)
    modules = [(each.name, each.clean, each.clean_every, each.switch) for each in instance.modules]
    assert modules == [("PM1", 120, 5, None), ("PM2", 120, 5, 40)]


def test_columns_of_words_are_not_taken_for_values(joined):
    with pytest.raises(InputError, match=r"(?s)--ignore clean.*--ignore switch.*--ignore arms"):
        joined(f"{HEADER},clean,switch,arms\n{ROW},yes,SW-1,left", ROBOT)


EVENTS = [
    RobotEvent(Fraction(0), Fraction(4), "unload", "LP", "A-1", "A", "front"),
    RobotEvent(Fraction(30), Fraction(35), "unload", "LA-in", "A-1", "A", "vacuum"),
]


@pytest.mark.parametrize("name", ["events.csv", "events.xlsx"])
def test_robots_are_kept_only_if_there_are_several(tmp_path, name):
    path, plain = tmp_path / name, [Event(*event[:6]) for event in EVENTS]
    write_events(iter(EVENTS), path)
    assert read_events(path) == read_events(path, examples.example("loadlocks")) == EVENTS
    with pytest.warns(InputWarning, match="the tool has one robot"):
        assert read_events(path, examples.example("one-arm")) == plain
    path.unlink()
    write_events([EVENTS[0], EVENTS[1]._replace(action="pump")], path)
    assert read_events(path) == plain[:1]


@pytest.mark.parametrize(
    ("row", "in_file", "in_rows"),
    [
        (EVENTS[0][:6], "row 1: no column robot", "row 1: lacks robot"),
        (EVENTS[0]._replace(robot=""), "row 2, column G .robot.: is empty", "row 1: lacks robot"),
        (EVENTS[0]._replace(robot="back"), "'back': must be a robot", "'back': must be a robot"),
    ],
)
def test_several_robots_must_be_named(tmp_path, row, in_file, in_rows):
    instance = examples.example("loadlocks")
    write_events([row], tmp_path / "events.csv")
    with pytest.raises(InputError, match=in_file):
        read_events(tmp_path / "events.csv", instance)
    with pytest.raises(InputError, match=in_rows):
        as_events([row], instance)


def test_rows_of_any_kind_keep_their_robots():
    for rows in map(tuple, EVENTS), [each._asdict() for each in EVENTS], pd.DataFrame(EVENTS):
        assert as_events(rows) == EVENTS
    assert as_events(EVENTS[:1]) == [EVENTS[0][:6]]
