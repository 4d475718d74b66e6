"""A user's program, written against release 0.1.0 (commit b73d8df), which later ones must run.

That release also wrote the files beside it. Never change either to make a test pass. Later
releases may add keys, columns and arguments. Run it in an empty folder.
"""

import contextlib
import csv
import dataclasses
import io
import json
import pickle
import sys
from fractions import Fraction
from pathlib import Path

from matplotlib.figure import Figure

import closedform
import milp
import msscheck
import wafertool
from msscheck.cli import main

HERE = Path(__file__).parent
FILE, EVENTS = HERE / "tool.toml", HERE / "events.csv"

ROBOT = msscheck.Robot(load=3, move=Fraction(4, 3), unload=2.5, swap=None)
SHARED = msscheck.Step(modules=["PM1"], process=36, max_delay=20)
A = msscheck.WaferType(name="A", quantity=4, route=[SHARED, msscheck.Step(["PM2", "PM3"], 190, 30)])
B = msscheck.WaferType("B", 3, [SHARED, msscheck.Step(["PM4"], 80.5)])
TOOL = msscheck.Instance(ROBOT, [A, B], "thirds")

# PM2 and PM3 set the pace: each takes 190 s and a swap of 41/6 s for a wafer.
PERIOD = (190 + Fraction(41, 6)) / 2
CYCLE, ORDER = PERIOD / 4, 4 * PERIOD


def exact(names):
    return {name + ending for name in names.split() for ending in ("", "_exact")}


RESULT_KEYS = {
    *["name", "method", "status", "case", "eta", "mix", "virtual_wafers", "pattern", "scope"],
    "explanation",
    *exact("cycle_time robot_time period order_time wafers_per_hour workload_bound"),
}
PAPER_KEYS = {
    *["virtual_waits", "steps", "relief", "subcycles", "sequence"],
    *exact("largest_lower_workload smallest_upper_workload robot_budget spare_wait"),
}
CHECK_KEYS = {
    *["name", "outcome", "conclusion", "results", "refused", "disagreements", "undecided"],
    *["findings", "bottleneck", *exact("workload_bound")],
}
SUMMARY_KEYS = {
    *["instances", "disagreements", "undecided", "subject_errors", "refused", "cases", "families"],
    *["largest_difference", "first_disagreement", "findings", "suite", "seed", "out"],
    "counterexamples",
}
COLUMNS = {
    *["row", "suite", "seed", "family", "index", "name", "pattern", "steps", "case", "outcome"],
    *["kind", "detail", "difference", "closedform_status", "closedform_cycle_time"],
    *["closedform_order_time", "closedform_seconds", "lp_status", "lp_cycle_time"],
    *["lp_order_time", "lp_seconds"],
}


def refusal(kind, function, *arguments):
    try:
        function(*arguments)
    except kind as error:
        return error
    raise AssertionError(f"{function} raised no {kind.__name__}")


def the_model():
    assert msscheck.__version__.split(".")[0].isdigit()
    assert wafertool.Instance(robot=ROBOT, types=[A, B], name="thirds") == TOOL
    assert (TOOL.robot, TOOL.types, TOOL.name) == (ROBOT, (A, B), "thirds")
    assert wafertool.Robot(3, Fraction(4, 3), 2.5, Fraction(41, 6)) == TOOL.robot
    assert TOOL.pattern == "{([1],2),([1],1)}"
    assert (A.actions, A.place(2), A.route[1].label) == (6, "step 2 of A (PM2/PM3)", "PM2/PM3")
    assert ROBOT.to_dict() == {"load": 3, "move": "4/3", "unload": 2.5}
    assert SHARED.to_dict() == {"modules": ["PM1"], "process": 36, "max_delay": 20}
    assert TOOL.to_dict() == json.loads((HERE / "tool.json").read_text("utf-8"))
    assert msscheck.Instance.from_dict(data=TOOL.to_dict(), name="unused") == TOOL
    process, delays = [[36, 190], [36, 80.5]], [[20, 30], [20, None]]
    built = msscheck.Instance.from_pattern(
        TOOL.pattern, process, delays, robot=ROBOT, quantities=[4, 3], name="thirds"
    )
    assert built == TOOL == pickle.loads(pickle.dumps(TOOL))

    slower = dataclasses.replace(TOOL, robot=dataclasses.replace(ROBOT, move=2), name="slower")
    assert (slower.robot.move, slower.robot.swap, slower.types) == (2, ROBOT.swap, (A, B))
    alone = dataclasses.replace(A, quantity=9, route=[dataclasses.replace(SHARED, process=40)])
    assert dataclasses.replace(TOOL, types=[alone]).types[0].route[0].process == 40

    assert refusal(msscheck.InputError, wafertool.Step, ["PM1"], -1).faults[0].startswith("process")
    revisit = wafertool.Instance(ROBOT, [wafertool.WaferType("A", 1, [SHARED, SHARED])])
    error = refusal(wafertool.OutOfScopeError, closedform.solve, revisit)
    assert isinstance(error, wafertool.InputError)


def the_files():
    for package, name in (msscheck, "tool.toml"), (wafertool, "tool.json"):
        assert package.read(path=HERE / name, encoding="utf-8") == TOOL
        package.write(instance=TOOL, path=name)
        assert package.read(name) == TOOL
    sheet = msscheck.solve(HERE / "recipes.csv")
    assert (sheet.order_time, sheet.workload_bound) == (5050, 5050)
    assert msscheck.example(name="sheet").types == sheet.instance.types
    generated = msscheck.generate(family="odd-times", index=3, seed=1, suite=None)
    assert generated == msscheck.read(HERE / "generated.json")


def the_papers_method():
    result = closedform.solve(instance=TOOL, eta=None)
    assert isinstance(result, closedform.PaperResult) and isinstance(result, wafertool.Result)
    assert (result.name, result.method, result.status) == ("thirds", "closedform", "optimal")
    assert (result.schedulable, result.case, result.eta) == (True, "1.1", {"A": 2, "B": 2})
    assert (result.cycle_time, result.period, result.robot_time) == (CYCLE, PERIOD, 24.5)
    assert (result.order_time, result.workload_bound) == (ORDER, ORDER)
    assert (result.mix, result.virtual_wafers) == ({"A": 1, "B": 1}, {"A": 0, "B": 1})
    assert result.wafers_per_hour == 7 * 3600 / ORDER
    assert result.largest_lower_workload == result.robot_budget == CYCLE
    assert result.smallest_upper_workload == Fraction(1361, 48)
    assert (result.spare_wait, result.relief) == (Fraction(5, 48), {})
    assert result.virtual_waits == {"A": (0, 0), "B": (0, 0)}
    assert (result.steps[1].modules, result.steps[1].sojourn) == ("PM2/PM3", 190)
    assert result.sequence(subcycle=0) == [("B", 0), ("A", 1), ("A", 2)]
    assert result.by_type()[1]["virtual_wafers"] == 1
    assert "PM2/PM3" in result.explanation
    assert result.to_dict().keys() >= RESULT_KEYS | PAPER_KEYS
    assert dataclasses.replace(result, note="mine").order_time == ORDER
    assert closedform.solve(TOOL, eta={"A": 1}).cycle_time == 2 * CYCLE
    assert msscheck.solve(TOOL, eta="best").order_time == ORDER

    for package in closedform, msscheck:
        swept = package.sweep(instance=TOOL, times={"PM1.process": [36, 1]})
        assert isinstance(swept, closedform.Sweep)
        assert (swept.schedulable[0], swept.case[0], swept.eta["A"][0]) == (True, "1.1", 2)
        assert abs(swept.cycle_time[0] - CYCLE) < 1e-9


def the_schedule():
    itineraries = (
        wafertool.Itinerary(type=0, starts=(2570, 2938, 5116, 5692, 14956, 15353), interval=4724),
        wafertool.Itinerary(1, (208, 576, 2754, 3330, 7870, 8267), 4724),
    )
    schedule = wafertool.Schedule(instance=TOOL, ticks_per_second=48, itineraries=itineraries)
    assert (schedule.period_ticks, schedule.period) == (4724, PERIOD)
    assert schedule.unrolled(periods=2).mix == {"A": 2, "B": 2}
    assert wafertool.replay_steady(schedule=schedule) == []
    assert len(schedule.events(quantities=[1, 1])) == 12
    large = dataclasses.replace(TOOL, types=[dataclasses.replace(A, quantity=10**6), B])
    refusal(wafertool.TooLargeError, dataclasses.replace(schedule, instance=large).events)
    mine = msscheck.Result(TOOL, "mine", "optimal", CYCLE, schedule, {"A": 2, "B": 2}, 24, "1.1")
    assert mine.order_time == ORDER

    events = msscheck.solve(TOOL).events()
    assert events == schedule.events()
    start, end, action, module, wafer, kind = events[0]
    assert (start, end, action, module, wafer, kind) == (0, 2.5, "unload", "LL", "B-1", "B")
    assert msscheck.replay(instance=TOOL, events=events, tolerance=0) == []
    events[0] = wafertool.Event(start, Fraction(2), action, module, wafer=wafer, type=kind)
    (breach,) = wafertool.replay(TOOL, events)
    assert breach == wafertool.Breach("duration", 0, "B-1", "LL", seconds=0.5, detail="")

    stored = wafertool.read_events(path=EVENTS, instance=TOOL, encoding="utf-8")
    assert wafertool.replay(TOOL, stored, 1e-6) == []
    wafertool.write_events(events=schedule.events(), path="events.csv")
    for old, new in zip(stored, wafertool.read_events("events.csv"), strict=True):
        assert old[2:] == new[2:] and abs(old.start - new.start) < 1e-6


def the_solver():
    assert milp.solve_lp(instance=TOOL, eta=[2, 2], time_limit=60).cycle_time == CYCLE
    status, cycle_time = milp.solve_lp_plain(instance=TOOL, eta=1)
    assert status == "optimal" and abs(cycle_time - 2 * CYCLE) < 1e-6
    assert milp.solve_milp(instance=TOOL, time_limit=60).order_time == ORDER
    event = milp.solve_event(instance=TOOL, eta=2, time_limit=60)
    assert isinstance(event, milp.EventResult) and event.proof and event.period == PERIOD
    assert event.to_dict()["proof"][0].keys() >= {"periods", "links", *exact("seconds")}
    free = milp.solve_free(instance=TOOL, mix={"A": 1, "B": 1}, eta=None, time_limit=60, seed=1)
    assert isinstance(free, milp.FreeResult) and not free.interrupted and not free.chose_mix
    assert (free.period, free.lower_bound, free.gap) == (PERIOD, PERIOD, 0)
    assert free.to_dict().keys() >= RESULT_KEYS | exact("lower_bound gap") | {"interrupted"}
    milp.write_model(instance=TOOL, path="model.lp", method="lp", eta=2, mix=None)
    assert "min" in Path("model.lp").read_text("utf-8")
    front = msscheck.solve(instance=FILE, method="free", mix=[1, 1], time_limit=60, seed=1)
    assert front.period == PERIOD


def the_checks():
    check = msscheck.check(FILE, methods=["closedform", "lp"], eta=2, mix=None, seed=0)
    assert isinstance(check, msscheck.Check) and check.instance == TOOL
    assert (check.outcome, check.disagreements, check.undecided) == ("agree", [], [])
    assert check.results["lp"].cycle_time == check.by_method()["lp"]["cycle_time"] == CYCLE
    assert check.to_dict().keys() >= CHECK_KEYS and "PM2/PM3" in check.bound_text
    assert msscheck.check(TOOL, subject=lambda _: CYCLE, time_limit=60).outcome == "agree"
    assert msscheck.check(TOOL, subject=lambda _: CYCLE + 1).disagreements
    small = msscheck.shrink(instance=TOOL, holds=lambda each: len(each.types) == 2, seconds=0.2)
    assert len(small.types) == 2 and small != TOOL

    options = {"subject": None, "jobs": 1, "scheduler": None, "time_limit": 60}
    rows = msscheck.bench(None, count=4, seed=1, out="run", methods="closedform,lp", **options)
    assert set(rows.columns) >= COLUMNS and rows.attrs["summary"].keys() >= SUMMARY_KEYS
    assert list(msscheck.load_run(folder="run").outcome) == ["agree"] * 4
    assert set(msscheck.load_run(HERE / "format-1").outcome) == {"agree"}


def the_charts():
    result = msscheck.solve(TOOL)
    one, two, three = Figure().subplots(3)
    assert msscheck.plot_gantt(result=result, ax=one, phase="start-up") is one
    assert msscheck.plot_workloads(source=result, ax=two) is two
    x, y = ("PM1.process", [30, 40]), ("robot.load", [2, 3])
    assert msscheck.plot_map(instance=TOOL, x=x, y=y, ax=three) is three


def command(line, *files, status=0):
    """Run the command line in this process, since each new one would load the libraries again."""
    name, *flags = line.split()
    sys.argv = ["msscheck", name, *map(str, files), *flags]
    with contextlib.redirect_stdout(io.StringIO()) as out:
        assert (refusal(SystemExit, main).code or 0) == status, line
    return json.loads(out.getvalue()) if "--json" in flags else out.getvalue()


def the_commands():
    assert msscheck.__version__ in command("--version")
    answer = command("solve --json --encoding utf-8 --events out.csv", FILE)
    assert answer.keys() >= RESULT_KEYS | PAPER_KEYS
    assert (answer["method"], answer["order_time_exact"]) == ("closedform", str(ORDER))
    answer = command("solve --method lp --eta 1,1 --write-model out.mps --json", FILE)
    assert answer["cycle_time_exact"] == str(2 * CYCLE)
    answer = command("solve --method free --mix 1:1 --time-limit 60 --seed 1 --json", FILE)
    assert answer["lower_bound_exact"] == str(PERIOD)
    command("solve --gantt gantt.svg --phase close-down --workloads loads.svg", FILE)
    command("solve missing.toml", status=2)

    assert command("replay --json", FILE, "out.csv")["valid"]
    answer = command("replay --json --encoding utf-8", FILE, EVENTS)
    assert (answer["name"], answer["valid"], answer["actions"]) == ("thirds", True, 42)
    assert (answer["tolerance"], answer["breaches"]) == (1e-6, [])
    breach, *_ = command("replay --json --tolerance 0", FILE, EVENTS, status=1)["breaches"]
    assert breach.keys() >= {"rule", "wafer", "module", "text", *exact("time seconds")}

    flags = "--eta A=2 --mix 1:1 --time-limit 60 --seed 1 --encoding utf-8 --report check.html"
    answer = command(f"check --methods closedform,lp,free {flags} --json", FILE)
    assert answer.keys() >= CHECK_KEYS and answer["outcome"] == "agree"
    command("example subject --out mine.py")
    assert command("check --subject mine:solve --json", FILE)["outcome"] == "agree"

    Path("suite.toml").write_text('[[families]]\nname = "own"\nkind = "balanced"\n', "utf-8")
    flags = "--count 2 --seed 1 --jobs 1 --time-limit 60 --shrink-findings --report bench.html"
    answer = command(f"bench suite.toml --methods closedform,lp --out rows {flags} --json")
    assert answer.keys() >= SUMMARY_KEYS | {"report"} and answer["instances"] == 2
    command("export rows rows.csv")
    assert set(next(csv.reader(Path("rows.csv").read_text("utf-8-sig").splitlines()))) >= COLUMNS
    command("generate own --index 1 --seed 1 --suite suite.toml --out own.toml")
    assert msscheck.read("own.toml") == msscheck.generate("own", 1, seed=1, suite="suite.toml")
    command("map PM1.process=30:40 robot.load=2:3 map.svg --encoding utf-8", FILE)
    for name in "out.mps", "gantt.svg", "loads.svg", "check.html", "bench.html", "map.svg":
        assert Path(name).stat().st_size, name


if __name__ == "__main__":
    the_model()
    the_files()
    the_papers_method()
    the_schedule()
    the_solver()
    the_checks()
    the_charts()
    the_commands()
    print("All promises are kept.")
