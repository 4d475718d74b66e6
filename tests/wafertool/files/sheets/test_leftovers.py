"""What a sheet holds besides its table is left out only if it plainly cannot change the schedule."""

import csv
import html
import io
import re
from fractions import Fraction

import openpyxl
import pytest

import msscheck
from msscheck import InputError
from tests.tools import ROOT
from tests.wafertool.files.sheets.tools import SHEETS, advised, noticed, refusal, routes, saved
from wafertool import read, read_events

DOUBTFUL = SHEETS / "doubtful"
HEADER = "type,quantity,step,modules,process,max_delay,load,move"
ROWS = "A,10,1,PM1 PM2,60,20,4,2", "A,,2,PM3,100,30,,"
ROUTE = "A 10: PM1/PM2 60 20, PM3 100 30"


def quoted(text):
    csv.writer(line := io.StringIO(), lineterminator="").writerow([text])
    return line.getvalue()


ON_REQUEST = "left out on request, so the answer takes no account of"


def ignored(path, name):
    """What the one notice names, if the sheet is read as the plain one."""
    instance, notices = noticed(path, ignore=name)
    assert routes(instance) == ROUTE
    (notice,) = (text for text in notices if text.startswith(ON_REQUEST))
    return notice.removeprefix(f"{ON_REQUEST} ")


def with_column(folder, header, first, second=""):
    cells = map(quoted, (header, first, second))
    return saved(folder, *map(",".join, zip((HEADER, *ROWS), cells, strict=True)))


def with_tab(folder, title, *rows):
    book = openpyxl.Workbook()
    for line in HEADER, *ROWS:
        book.active.append([int(cell) if cell.isdigit() else cell for cell in line.split(",")])
    other = book.create_sheet(title)
    for row in rows:
        other.append(row)
    book.save(folder / "tool.xlsx")
    return folder / "tool.xlsx"


@pytest.mark.parametrize(
    ("name", "place"),
    [("second-limit.csv", "column I ('Q-time (s)')"), ("limit-in-a-note.csv", "row 2 ('unload within 5 s') gives a time"),
     ("single-arm.csv", "row 2 ('single-arm') gives an arm"), ("single-arm-in-a-comment.csv", "row 1 ('# Single-arm robot')"),
     ("robot-tab.xlsx", "tab 'Robot'"), ("dry-clean.csv", 'add --column clean="Dry clean"'),
     ("clean-of-no-module.toml", "modules.Etch: no route uses a module of that name, and it may be meant for PM1"),
     ("chamber-count.csv", "name each parallel module"), ("lot-count.csv", "the wafers of all lots"),
     ("passes.csv", "give each pass a step"), ("status-down.csv", "column I ('Status')"),
     ("batch-size.csv", "a module holds one wafer"), ("type-twice.csv", "row 4"), ("counts-as-modules.csv", "may be a count"),
     ("clean-as-a-step.csv", "may be a cleaning"), ("commented-row.csv", "may be a comment"),
     ("minutes-and-bare-limit.csv", "(max_delay) = 'max_delay': has no unit"),],
)  # fmt: skip
def test_a_sample_that_may_mean_more_is_refused(cli, name, place):
    run = cli("plan", DOUBTFUL / name)
    assert run.status == 2
    assert place in run.err


@pytest.mark.parametrize(
    ("name", "route"),
    [("harmless-columns.csv", "A 10: PM1 60 20, PM2 100 30"), ("longest-stay.csv", "A 5: PM1 30 5, PM2 100 30"),
     ("min-and-max.csv", "A 6: T1 200 60, T2 40 30, T3/T4 600 90, T5 40 30"), ("foup-as-a-step.csv", "A 10: PM1/PM2 30 30")],
)  # fmt: skip
def test_a_sample_with_one_meaning_needs_no_option(name, route):
    assert routes(noticed(SHEETS / name)[0]) == route


def test_a_stored_sheet_needs_no_option():
    assert noticed(ROOT / "tests" / "stored" / "recipes.csv")[0].types


def test_a_foup_holds_any_number_of_wafers():
    plan = msscheck.plan(noticed(SHEETS / "foup-as-a-step.csv")[0])
    assert round(float(10 * 3600 / plan.makespan), 1) == 139.5


def test_the_advised_column_gives_the_cleans(cli):
    path = DOUBTFUL / "dry-clean.csv"
    assert "1772 s" in cli("plan", path, *advised(refusal(path))).words


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [("Temp (C)", "350", "25"), ("Chuck temp.", "60", "20"), ("Max pressure (Torr)", "1.5", "2"), ("O2 (sccm)", "50", "0"),
     ("Etch rate (nm/min)", "120", ""), ("RF frequency (MHz)", "13.56", "13.56"), ("Wafer size", "300", "300"),
     ("Thickness [Å]", "1200", "80"), ("Spin speed (rpm)", "3000", ""), ("Gas", "SiH4/N2O", "He"), ("Rev", "3", "4"),
     ("Approved by", "QA", "QA"), ("Part no.", "100234", "100234"), ("Created", "2026-01-02", "2026-01-03"),
     ("温度(℃)", "350", "25"), ("담당자", "공정팀", ""), ("Druck (mbar)", "0.5", "1"), ("Tool", "ETCH01", "ETCH01"),
     ("Priority", "2", ""), ("Status", "active", "OK"), ("Passes", "1", "1"), ("Number of chambers", "2", "1"),
     ("Robot", "dual-arm", ""), ("Total time", "80", "130"), ("Skip", "no", "no"), ("Description", "Main etch", "Strip"),
     ("Frequency (kHz)", "400", "400"), ("MFC size (sccm)", "200", "50"), ("Purge (sccm)", "300", ""), ("Purge gas", "N2", "Ar"),
     ("Uniformity %", "1.5", "2"), ("LAST_UPDATE_TS", "2026-01-05 14:22:01", ""), ("Robot type", "SCARA", "SCARA")],
)  # fmt: skip
def test_a_harmless_column_needs_no_option(tmp_path, header, first, second):
    assert routes(noticed(with_column(tmp_path, header, first, second))[0]) == ROUTE


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [("Queue time", "5", ""), ("Cool-down (s)", "30", ""), ("Pump time", "15", "15"), ("Stabilisation", "10", ""),
     ("Setup", "600", ""), ("Chambers available", "1", "1"), ("Wafers per run", "2", "1"), ("Repeat", "2", "1"),
     ("Loops", "x3", ""), ("Enabled", "no", "yes"), ("State", "PM", "up"), ("Xyz", "17", "4"),
     ("Season every", "25", ""), ("Blades", "1", ""), ("Alternate", "PM4", ""), ("等待上限", "5", ""), ("Anzahl Kammern", "3", "1"),
     ("Temp ramp time (s)", "30", ""), ("Tool", "ETCH01", "ETCH02"), ("", "5", ""),
     ("Excluded chamber", "PM2", ""), ("N2 purge", "30", ""), ("Chamber type", "twin", ""), ("Clean every (um)", "2", ""),
     ("Robot type", "single blade", "single blade"), ("Robot delay", "5", "5")],
)  # fmt: skip
def test_any_other_column_is_refused_until_it_is_ignored(tmp_path, header, first, second):
    path = with_column(tmp_path, header, first, second)
    _, name = advised(message := refusal(path), "--ignore")
    assert "column I" in message
    assert ignored(path, name).startswith("column I")


HARMLESS_TEXT = [
    "Qualified in March", "Etch line 2, revision C", "350 °C, 15 mTorr", "see ECN 4711", "28 nm gate, 300 mm wafers",
    "Checked 2026-03-02 14:05", "dual-arm robot", "process takes 60 s", "10 wafers", "cool down with N2", "新配方，已验证",
    "PM4 is down", "PM 2 has a new showerhead", "helium leak checked", "49 site wafer map", "Uniformity within 2%",
]  # fmt: skip
DOUBTFUL_TEXT = [
    "unload within 5 s", "max wait 5s", "process takes 75 s", "cool for 2 min afterwards", "half a minute to vent", "run twice",
    "3 passes", "4 lots", "two wafers at a time", "clean every 5 wafers", "single blade", "one arm only", "PM2 is down",
    "PM2 offline until Friday", "do not use PM1", "PM1 only", "PM2停机", "30秒内取出", "Einarmroboter",
    "PM 2 down", "Ch 2 offline", "pm-02 is down", "Chamber C is down", "PM2 awaiting parts", "also runs in PM4", "no overtaking",
    "hot lot, run first", "available from Tuesday", "up to 20% longer", "four cool stations", "every other wafer", "actual is 75",
]  # fmt: skip


def in_each_place(folder, text):
    yield with_column(folder, "Notes", text)
    yield saved(folder, quoted(text), HEADER, *ROWS)
    yield saved(folder, HEADER, *ROWS, "", quoted(f"Note: {text}"))
    yield saved(folder, HEADER, ROWS[0], quoted(f"# {text}"), ROWS[1])
    yield with_tab(folder, "Read me", [text])


@pytest.mark.parametrize("text", HARMLESS_TEXT)
def test_harmless_text_needs_no_option(tmp_path, text):
    for path in in_each_place(tmp_path, text):
        assert routes(noticed(path)[0]) == ROUTE


@pytest.mark.parametrize("text", DOUBTFUL_TEXT)
def test_text_that_the_table_lacks_is_refused_until_it_is_ignored(tmp_path, text):
    for path in in_each_place(tmp_path, text):
        _, name = advised(refusal(path), "--ignore")
        assert re.match("column I|row \\d|tab 'Read me'", ignored(path, name))


@pytest.mark.parametrize(
    ("title", "rows"),
    [("Changes", [["Rev", "Date", "Author", "Change"], [3, "2026-03-02", "Etch group", "new gas line"]]),
     ("Gases", [["Module", "Gas", "Flow (sccm)"], ["PM1", "Cl2", 80]]), ("Cover", [["Etch recipes"], ["Revision", 4]]),
     ("Modules", [["Module", "Status"], ["PM1", "Up"], ["PM2", "PRD"]])],
)  # fmt: skip
def test_a_harmless_tab_needs_no_option(tmp_path, title, rows):
    assert routes(noticed(with_tab(tmp_path, title, *rows))[0]) == ROUTE


@pytest.mark.parametrize(
    ("title", "rows"),
    [("Cleans", [["Module", "Clean (s)"], ["PM1", 120]]), ("Tool", [["Arms", 1]]), ("Limits", [["PM3", 5]]),
     ("State", [["Module", "Status"], ["PM2", "down"]]), ("Single-arm", [["as before"]]),
     ("State", [["Module", "Status"], ["PM1", "Up"], ["PM2", "Leak check"]]), ("Down", [["PM2"]]), ("Cleans", [["PM1", "each wafer"]])],
)  # fmt: skip
def test_any_other_tab_is_refused_until_it_is_ignored(tmp_path, title, rows):
    path = with_tab(tmp_path, title, *rows)
    assert advised(refusal(path), "--ignore")[:2] == ["--ignore", title]
    assert ignored(path, title) == f"tab {title!r}"


def test_the_name_of_the_tables_own_tab_is_judged_too(tmp_path):
    book = openpyxl.load_workbook(path := with_tab(tmp_path, "Cover", ["Etch"]))
    book.active.title = "single-arm"
    book.save(path)
    _, name = advised(refusal(path), "--ignore")
    assert ignored(path, name) == "the name of tab 'single-arm'"


def test_signatures_under_the_table_need_no_option(tmp_path):
    lines = HEADER, *ROWS, "", "Approved by,QA", "Date,2026-03-02", "Revision,3"
    assert routes(noticed(saved(tmp_path, *lines, "Robot,dual-arm"))[0]) == ROUTE
    assert "gives an arm" in refusal(saved(tmp_path, *lines, "Robot,single-arm"))


def test_the_type_of_the_robot_is_not_that_of_the_wafers(tmp_path):
    header = "Recipe,Qty,Chamber,Process,Load,Move,Robot type"
    path = saved(tmp_path, header, "OX,5,PM1,60,4,2,SCARA", "NIT,5,PM2,90,4,2,SCARA")
    assert [wafer_type.name for wafer_type in noticed(path)[0].types] == ["OX", "NIT"]


@pytest.mark.parametrize("header", ["Min wait", "Pre-process delay", "Avg queue time", "Q-time to next step", "Timeout", "Lot clean", "Robot delay"])  # fmt: skip
def test_a_column_that_means_something_else_is_not_advised(tmp_path, header):
    path = saved(tmp_path, f"type,quantity,modules,process,load,move,{header}", "A,5,PM1,60,4,2,70")
    assert "--column" not in refusal(path)


def test_an_interval_in_time_is_not_advised_away(tmp_path):
    path = saved(tmp_path, f"{HEADER},Clean time,Clean interval", f"{ROWS[0]},100,3600")
    assert "none" not in refusal(path).partition("may count")[2]


def test_the_longest_time_in_a_chamber_is_a_stay(tmp_path):
    path = with_column(tmp_path, "Max time in chamber", "65")
    assert routes(noticed(path)[0]) == "A 10: PM1/PM2 60 5, PM3 100 30"


def test_a_second_limit_is_never_advised_in_place_of_the_first():
    path = DOUBTFUL / "second-limit.csv"
    assert "--column" not in refusal(path)
    assert "column F ('max_delay'): is not read" in refusal(path, columns={"max_delay": "Q-time"})


def test_a_limit_on_the_stay_and_one_on_the_wait_both_hold(tmp_path):
    path = with_column(tmp_path, "Max stay", "65", "200")
    assert routes(noticed(path)[0]) == "A 10: PM1/PM2 60 5, PM3 100 30"


@pytest.mark.parametrize("name", ["PM", "Etch", "default", "PM1-PM3"])
def test_a_table_that_may_be_meant_for_a_module_of_a_route_is_refused(tmp_path, name):
    path = tmp_path / "tool.toml"
    text = (DOUBTFUL / "clean-of-no-module.toml").read_text()
    path.write_text(text.replace("modules.Etch", f"modules.{name}"))
    with pytest.raises(InputError, match=f"--ignore {name}"):
        read(path)
    notices = [f"{ON_REQUEST} the table modules.{name}", f"no route uses {name}"]
    assert noticed(path, ignore=name)[1] == notices


def test_the_table_of_an_idle_module_needs_no_option(tmp_path):
    path = tmp_path / "tool.toml"
    path.write_text((DOUBTFUL / "clean-of-no-module.toml").read_text().replace("s.Etch", "s.PM4"))
    assert noticed(path)[1] == ["no route uses PM4"]


@pytest.mark.filterwarnings("ignore::wafertool.errors.InputWarning")
def test_the_rule_holds_for_events(tmp_path):
    header, row = "start,end,action,module,wafer,type", "0,3,unload,LL,A-1,A"
    (event,) = read_events(saved(tmp_path, f"{header},duration,Operator", f"{row},3,night shift"))
    assert event.end == Fraction(3)
    path = saved(tmp_path, f"{header},Comment", f"{row},pick failed")
    with pytest.raises(InputError, match=r"may say that the action failed.*--ignore Comment"):
        read_events(path)
    assert read_events(path, ignore="Comment") == [event]


def test_a_least_time_is_not_one_in_minutes(tmp_path):
    text = (SHEETS / "min-and-max.csv").read_text().replace("MinTime,MaxTime", "Min Time,Max Time")
    assert routes(noticed(saved(tmp_path, text))[0]).startswith("A 6: T1 200 60, T2 40 30")


def test_a_row_may_give_only_the_units_of_harmless_columns(tmp_path):
    path = saved(tmp_path, f"{HEADER},Power", ",-,-,,-,-,-,-,W", f"{ROWS[0]},800", ROWS[1])
    assert routes(noticed(path)[0]) == ROUTE


def test_a_colour_code_of_a_terminal_is_no_time(tmp_path):
    assert routes(noticed(with_column(tmp_path, "Notes", "\x1b[32mok\x1b[0m"))[0]) == ROUTE


def test_the_terminal_and_the_page_name_an_ignored_column(cli, tmp_path):
    path = DOUBTFUL / "second-limit.csv"
    run = cli("solve", path, "--ignore", "Q-time", "--gantt", "page.html")
    notice = f"{ON_REQUEST} column I ('Q-time (s)')"
    assert (run.status, run.err.count(notice)) == (0, 1)
    assert html.unescape((tmp_path / "page.html").read_text("utf-8")).count(notice) == 1
