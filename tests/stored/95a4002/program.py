"""A user's program, written against the release of commit 95a4002, which later ones must run.

That release also wrote the files beside it. Never change either to make a test pass. Later
releases may add keys, columns and arguments. Run it in an empty folder.
"""

import json
import subprocess
import sys
from pathlib import Path

import closedform
import milp
import msscheck
import wafertool
from msscheck import Instance, Loadlock, Module, Robot, Step, Travel, WaferType

HERE = Path(__file__).parent

TRAVEL = Travel(["PM1", "PM2"], [[0, 4], [5, 0]])
TOOL = Instance(
    [
        Robot(2, 1, name="front", arms=1, reach=["IN", "OUT", "LA"]),
        Robot(3, 2, 2, 8, name="back", max_hold=30, reach=["LA", "PM1", "PM2"], travel=TRAVEL),
    ],
    [WaferType("A", 2, [Step(["LA-in"], 0), Step(["PM1", "PM2"], 50, 20), Step(["LA-out"], 0)])],
    "tool",
    source="IN",
    sink="OUT",
    loadlocks=[Loadlock("LA", 6, 7, ["LA-in", "LA-out"])],
    modules=[Module("PM1", clean=20, clean_every=2, switch=5, load=4)],
)
ONE_ARM = msscheck.example("one-arm")
NAMES = json.loads((HERE / "names.json").read_text())


def command(*words):
    done = subprocess.run([sys.executable, "-m", "msscheck", *map(str, words)], capture_output=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def names_and_files():
    for package in closedform, milp, msscheck, wafertool:
        assert set(NAMES["public"][package.__name__]) <= set(package.__all__)
        assert all(hasattr(package, name) for name in package.__all__)
    assert msscheck.read(HERE / "tool.toml") == msscheck.read(HERE / "tool.json") == TOOL
    assert TOOL.to_dict()["format"] == 2 and "cleaning" in TOOL.extensions
    assert [stop.is_load for stop in TOOL.stops[0][:2]] == [False, True]
    assert msscheck.replay(TOOL, HERE / "events.csv") == []
    stored = msscheck.load_run(HERE / "run")
    again = msscheck.bench("real-tools", count=1, jobs=1)
    assert set(stored.columns) <= set(again.columns)
    for row in stored.itertuples():
        drawn = msscheck.generate(row.family, row.index, suite="real-tools")
        assert drawn.to_dict() == NAMES["generated"][row.name]


def methods():
    lot = milp.solve_makespan(TOOL, time_limit=30, seed=1, starts=(), progress=None)
    assert isinstance(lot, milp.MakespanResult) and isinstance(lot.events()[0], msscheck.RobotEvent)
    assert (lot.status, lot.gap, lot.interrupted) == ("optimal", 0, False)
    assert lot.makespan == lot.lower_bound == milp.solve_makespan_milp(TOOL).makespan
    assert lot.makespan == NAMES["solve"]["makespan"]
    cycle = milp.solve_free(TOOL, mix=[1], eta=None, time_limit=30, seed=1, progress=None)
    assert isinstance(cycle, milp.FreeResult) and not cycle.chose_mix
    assert cycle.period == milp.solve_free_milp(TOOL, mix=[1]).period
    timed = milp.solve_sequence(ONE_ARM, "backward", keep_empty={}, mix=None, time_limit=30)
    assert isinstance(timed, milp.SequenceResult) and timed.proof.proves(timed.period)
    assert timed.proof.loops[0].links and (timed.lp_outcome, timed.lp_mismatch) == ("agree", "")
    milp.write_model(TOOL, "lot.lp", "makespan")
    assert msscheck.check(TOOL, "makespan", subject=lambda _: lot.events(), against="makespan")


def commands():
    solved = command("solve", HERE / "tool.toml", "--method", "makespan", "--json", "--events", "e.csv")  # fmt: skip
    assert set(NAMES["solve"]) <= set(solved)
    assert set(NAMES["solve"]["usage"]) <= set(solved["usage"])
    assert command("replay", HERE / "tool.toml", "e.csv", "--json")["valid"]
    for search in "free", "makespan":
        subprocess.run([sys.executable, "-m", f"robotorder.{search}.warmup"], check=True)


if __name__ == "__main__":
    names_and_files()
    methods()
    commands()
    print("All promises are kept.")
