import json
from dataclasses import replace
from datetime import datetime, timedelta
from fractions import Fraction

import pytest
from openpyxl import Workbook

import msscheck
from msscheck import InputError
from tests.tools import DATA

PLANS = DATA / "plans"
TOOL = PLANS / "log-tool.toml"
HEADER, *ROWS = [line.split(",") for line in (PLANS / "log.csv").read_text().splitlines()]
MAKESPAN = Fraction("592.967")

pytestmark = pytest.mark.filterwarnings("ignore::msscheck.InputWarning")


def judged(tmp_path, header, rows, delimiter=","):
    (tmp_path / "log.csv").write_text("\n".join(delimiter.join(map(str, row)) for row in [header, *rows]))  # fmt: skip
    return msscheck.replay_log(TOOL, tmp_path / "log.csv")


def across_midnight(text):
    return datetime.fromisoformat(text) + timedelta(hours=9, minutes=48)


def test_a_valid_log_and_where_it_lost_time(cli):
    run = cli("replay", TOOL, PLANS / "log.csv", "--log", "--json")
    answer = json.loads(run.out)
    assert (run.status, answer["valid"], answer["breaches"]) == (0, True, [])
    assert (answer["makespan"], answer["best_makespan"]) == (592.967, 548)
    assert sum(Fraction(answer["lost"][f"{key}_exact"]) for key in ("handling", "late_starts", "order")) == MAKESPAN - 548  # fmt: skip
    assert answer["late_starts"][0]["wafer"] == "L2609.05"
    assert "Recipe" not in run.err


def test_a_late_wafer_is_the_one_breach(cli):
    run = cli("replay", TOOL, PLANS / "log-late.csv", "--log", "--gantt", "log.svg")
    assert run.status == 1
    assert "L2609.04 at PM2: stays 7.5 s past its limit log-tool: 1 breach" in run.words


@pytest.mark.parametrize(
    "form",
    ["%Y-%m-%dT%H:%M:%S.%f+08:00", "%H:%M:%S.%f", "%d.%m.%Y %H:%M:%S,%f", "%m/%d/%Y %I:%M:%S.%f %p", "%d/%m/%y %H:%M:%S.%f", "%d-%b-%Y %H:%M:%S.%f"],
)  # fmt: skip
@pytest.mark.parametrize("step", [1, -1])
def test_timestamps_across_midnight_in_either_order(tmp_path, form, step):
    rows = [[*(across_midnight(each).strftime(form) for each in row[:2]), *row[2:]] for row in ROWS]
    audit = judged(tmp_path, HEADER, rows[::step], ";")
    assert (audit.valid, audit.makespan) == (True, MAKESPAN)


def test_other_headers_a_duration_and_other_rows(tmp_path):
    rows = [["2026-03-02", "09:00:00", 0, "Door open", "LL", ""]]
    for start, end, action, module, wafer, _ in ROWS:
        start, end = across_midnight(start), across_midnight(end)
        word = {"Pick": "GET", "Place": "Put wafer"}[action]
        rows.append([start.date(), start.time(), (end - start) // timedelta(milliseconds=1), word, module.replace("PM", "pm-"), wafer])  # fmt: skip
    with pytest.warns(msscheck.InputWarning, match="1 row with actions such as .'Door open'."):
        audit = judged(tmp_path, ["Date", "Time", "Duration (ms)", "Event", "Location", "Substrate ID"], rows)  # fmt: skip
    assert (audit.valid, audit.makespan) == (True, MAKESPAN)


def test_a_workbook_with_dates(tmp_path):
    book = Workbook()
    for row in [HEADER, *([*map(across_midnight, row[:2]), *row[2:]] for row in ROWS)]:
        book.active.append(row)
    book.save(tmp_path / "log.xlsx")
    assert msscheck.replay_log(TOOL, tmp_path / "log.xlsx").makespan == MAKESPAN


@pytest.mark.parametrize(("first", "last"), [(0, 21), (9, 36), (8, 30), (13, 20), (5, 6)])
def test_it_may_begin_and_end_with_wafers_in_the_tool(tmp_path, first, last):
    audit = judged(tmp_path, HEADER, ROWS[first:last])
    assert (audit.valid, audit.is_whole) == (True, last == 36)
    assert 0 < audit.best_makespan <= audit.makespan


def test_a_wafer_that_is_still_inside_past_its_limit_is_a_breach(tmp_path):
    audit = judged(tmp_path, HEADER, [*ROWS[:2], ROWS[6]])
    assert [(each.rule, each.wafer) for each in audit.breaches] == [("residency", "L2609.01")]


def test_quick_actions_and_moves_are_figures_but_a_short_process_is_a_breach():
    one = msscheck.read(TOOL).with_quantities([1])
    places = ["LL", "PM1", "PM1", "PM3", "PM3", "LL"]

    def run(*starts):
        rows = [(t, t + 1, ("unload", "load")[n % 2], places[n], "w", "OX_ETCH") for n, t in enumerate(starts)]  # fmt: skip
        return msscheck.replay_log(one, rows)

    quick = run(0, 1, 122, 123, 164, 165)
    assert quick.valid and dict(quick.paces)["quicker move"] == [-3, -3, -3]
    assert [each.rule for each in run(0, 1, 121, 123, 164, 165).breaches] == ["process"]


@pytest.mark.slow
def test_every_window_of_a_valid_plan_is_a_valid_log():
    """Some lack a type, and some begin in the middle of the other robot's load."""
    lot = msscheck.example("loadlocks").with_steps(lambda s: replace(s, max_delay=s.max_delay and 0))  # fmt: skip
    lot = replace(lot, types=tuple(replace(lot.types[0], name=name, quantity=2) for name in "AB"))
    events = msscheck.plan(lot, time_limit=0.5).events()
    for first in range(len(events)):
        assert msscheck.replay_log(lot, events[first : first + 25], time_limit=0.02).breaches == []
    assert msscheck.replay_log(lot, [each for each in events if each.wafer == "A-1"]).best_makespan


def test_the_robots_follow_from_their_reach(tmp_path):
    lot = msscheck.example("loadlocks").with_quantities([2] * len(msscheck.example("loadlocks").types))  # fmt: skip
    plan = msscheck.plan(lot)
    msscheck.write(lot, tmp_path / "tool.toml")
    rows = ["start,end,action,module,wafer", *(",".join(map(str, each[:5])) for each in plan.events())]  # fmt: skip
    (tmp_path / "log.csv").write_text("\n".join(rows))
    assert msscheck.replay_log(lot, tmp_path / "log.csv").events == plan.events()


@pytest.mark.parametrize(
    ("column", "cell", "fault"),
    [(0, "soon", r"row 4, column A \(start\) = 'soon': must be a time with its seconds"),
     (1, "2026-03-02 14:00:00", "row 4, column B .* end before it starts"),
     (3, "LP9", "row 4, column D .* is no place of the tool, which has LL, PM1")],
)  # fmt: skip
def test_a_bad_cell_is_named(tmp_path, column, cell, fault):
    rows = [list(row) for row in ROWS]
    rows[2][column] = cell
    with pytest.raises(InputError, match=fault):
        judged(tmp_path, HEADER, rows)
