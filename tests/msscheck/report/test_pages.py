"""A page is read without the terminal, so it says all that the terminal says."""

import re
import shutil
from dataclasses import replace

import pytest

import msscheck
from msscheck.cli import commands
from tests.msscheck.report.test_explorer import chart
from tests.tools import ROOT, opened
from wafertool.files.events.reading import write_events

SHEET = """type,quantity,step,modules,process,max_delay,load,move,Temperature
A,4,1,PM1 PM2,100,30,4,2,350
A,,2,Strip,40,,,,250
"""
REPLAN = "plan small.csv --after plan.csv --at 50 --down PM2 --gantt page.html"
LATE_REPLAN = "plan small.csv --after late.csv --at 400 --give-up A-2 --gantt page.html"
COMMANDS = [
    "plan small.csv --gantt page.html",
    "plan small.csv --overrun 5% --gantt page.html",
    "plan sheet.csv --time-limit 0.01 --gantt page.html",
    REPLAN,
    LATE_REPLAN,
    "solve sheet.csv --gantt page.html",
    "solve one-arm.toml --method sequence --sequence backward --gantt page.html",
    "replay small.csv plan.csv --gantt page.html",
    "replay small.csv plan.csv --overrun 5% --tolerance 0.5 --gantt page.html",
    "replay small.csv late.csv --log --gantt page.html",
    "stress small.csv plan.csv --overrun 5% --report page.html",
    "stress small.csv late.csv --log --overrun 300% --report page.html",
    "stress small.csv plan.csv --time-limit 1e-9 --report page.html",
    "check small.csv missing.toml one-arm.toml --time-limit 0.2 --report page.html",
    "bench --count 30 --jobs 1 --methods closedform,lp,event --report page.html",
    "bench lots --heuristic --count 2 --jobs 1 --subject earliest --subject pull --report page.html",
    "bench set --heuristic --jobs 1 --subject earliest --report page.html",
]
_NO_CAVEAT = re.compile(
    r"^ +msscheck (solve|plan) .*"  # They name the files of the user's machine.
    r"|^(Report|Rows): .*|^Compiling .*|.*: \d+%$"
    r"|^The schedule passed its replay[^.]*\.",
    re.MULTILINE,
)


@pytest.fixture(autouse=True)
def files(cli, tmp_path):
    """In late.csv, A-1 stays 50 s too long in its first module, and A-2 has not left its own."""
    (tmp_path / "small.csv").write_text(SHEET)
    for name in "sheet", "one-arm":
        cli("example", name)
    with pytest.warns(msscheck.InputWarning):
        events = sorted(msscheck.plan(tmp_path / "small.csv").events())
    write_events(events, tmp_path / "plan.csv")
    first = [e for e in events if e.wafer in ("A-1", "A-2") and e.start < 100]
    unload, load = [e for e in events if e.wafer == "A-1"][2:4]
    late = [e._replace(start=e.start + 80, end=e.end + 80) for e in (unload, load)]
    write_events(first + late, tmp_path / "late.csv")
    (tmp_path / "set").mkdir()
    shutil.copy(tmp_path / "small.csv", tmp_path / "set")


def letters(text):
    """Without the wrapping, the padding of tables, and what a page shows by its layout."""
    return re.sub(r"[\s:]+", "", text)


def statements(run):
    """The terminal's lines. The headings of a table count one by one, as they may have two lines."""
    lines = _NO_CAVEAT.sub("", f"{run.out}\n{run.err}").splitlines()
    for line in (re.sub("^(warning|error): ", "", line) for line in lines):
        cells = re.split(" {2,}", line)
        yield from [line] if any(re.fullmatch(r"[-+\d.,%]+", cell) for cell in cells) else cells


@pytest.mark.parametrize("command", COMMANDS)
def test_the_page_says_all_that_the_terminal_says(cli, browser, tmp_path, monkeypatch, command):
    monkeypatch.setenv("COLUMNS", "100")
    run = cli(*command.split(), *([] if command.startswith(("replay", "stress")) else ["-v"]))
    text = letters(opened(browser, tmp_path / "page.html").inner_text("body"))
    assert [line for line in statements(run) if letters(line) not in text] == []
    assert len(run.words) > 80
    assert ("Temperature" in text) == ("small.csv" in command or " set " in command)


def test_every_command_that_writes_a_page_is_among_them():
    writers = {
        name
        for name, command in commands.commands.items()
        if any(getattr(option, "metavar", "") == "OUT.html" for option in command.params)
    }
    assert writers == {command.split()[0] for command in COMMANDS}


def test_the_notices_are_on_the_page_with_json_too_and_not_on_the_next(cli, tmp_path):
    cli("plan", "small.csv", "--json", "--gantt", "a.html")
    cli("plan", "one-arm.toml", "--time-limit", 0.1, "--gantt", "b.html")
    pages = [(tmp_path / name).read_text("utf-8") for name in ("a.html", "b.html")]
    assert ["Temperature" in page for page in pages] == [True, False]


def test_a_plan_says_above_its_chart_whether_it_is_proved_and_its_overrun(browser, tmp_path):
    plan = msscheck.plan(msscheck.example("one-arm").with_overrun(0.05).with_quantities([3]))
    unproved = replace(plan, status="feasible", lower_bound=plan.makespan / 3)
    for result, words in (plan, "Proved"), (unproved, "save up to about 66.7% of the makespan"):
        msscheck.write_gantt(result, tmp_path / "page.html")
        facts = opened(browser, tmp_path / "page.html").locator("dl").first.inner_text()
        assert words in facts and "up to 5% of each process time" in facts


def test_a_replan_opens_at_its_time_and_says_what_happened(cli, browser, tmp_path):
    cli("plan", "sheet.csv", "--time-limit", 0.5, "--events", "old.csv")
    replan = "plan sheet.csv --after old.csv --at 3000 --down PM3 --time-limit 0.5"
    for name in "page.html", "page.svg":
        assert cli(*replan.split(), "--gantt", name).status == 0
    assert "before the replan at 3000 s" in (tmp_path / "page.svg").read_text("utf-8")
    page = opened(browser, tmp_path / "page.html")
    assert 0.05 < chart(page, "(3000 - g.from) / (g.to - g.from)") < 0.3
    assert "at 3000 s; PM3 is down" in page.inner_text("dl")
    assert "PM3" not in page.locator("dt:text('Bottleneck') + dd").inner_text()
    view = chart(page, "[g.from, g.to]")
    for button in "Whole lot", "Replan":
        page.get_by_role("button", name=button).click()
    assert chart(page, "[g.from, g.to]") == view


def colour_at(page, row, time):
    pixel = f"g.pen.getImageData(g.x({time}), g.y({row}), 1, 1).data"
    return bytes(chart(page, f"[...{pixel}].slice(0, 3)")).hex()


def test_a_replan_marks_a_wafer_that_is_given_up_and_a_past_breach(cli, browser, tmp_path):
    assert cli(*LATE_REPLAN.split()).status == 0
    page = opened(browser, tmp_path / "page.html")
    assert "at 400 s; A-2 is given up; no module is down; the past has" in page.inner_text("dl")
    ((row, time, text),) = chart(page, "g.data.givenUp")
    assert (time, text) == (400, "A-2 is given up")
    assert chart(page, f"g.data.rows[{row}].name") in ("PM1", "PM2")
    assert colour_at(page, row, "400 - 4 * (g.to - g.from) / g.width") == "e69f00"
    page.locator(".marks button", has_text=re.compile("In the past, .* A-1 .* 50 s past")).click()
    assert colour_at(page, *chart(page, "g.data.breaches[g.breach]")[:2]) == "cc0000"


def test_a_replay_gives_its_makespan_and_lists_its_breaches(cli, browser, tmp_path):
    with pytest.warns(msscheck.InputWarning):
        tool = msscheck.read("small.csv")
    makespan = msscheck.plan(tool).makespan
    run = cli("replay", "small.csv", "plan.csv", "--gantt", "valid.html")
    assert f"Makespan: {makespan} s" in run.words
    assert f"{makespan} s" in opened(browser, tmp_path / "valid.html").inner_text("dl")
    slower = tool.with_steps(lambda step: replace(step, process=step.process + 50))
    msscheck.write_gantt(slower, "faulty.html", events="plan.csv")
    page = opened(browser, tmp_path / "faulty.html")
    breaches = list(map(str, msscheck.replay(slower, "plan.csv")))
    assert page.locator(".marks li").all_inner_texts() == breaches != []
    assert f"{makespan} s" in page.inner_text("dl")


def test_a_run_on_a_folder_names_its_instances_and_times_no_look_up(cli, browser, tmp_path):
    shipped = ROOT / "msscheck" / "data" / "cluster-100"
    (tmp_path / "lots").mkdir()
    header, *rows = (shipped / "_known.csv").read_text("utf-8").splitlines()
    kept = [row for row in rows if row.startswith(("cleaning-2,", "cleaning-3,"))]
    (tmp_path / "lots" / "_known.csv").write_text("\n".join([header, *kept]))
    for number in 2, 3:
        shutil.copy(shipped / f"cleaning-{number}.toml", tmp_path / "lots")
    (tmp_path / "broken.py").write_text("def schedule(tool):\n    raise ValueError('no')\n")
    options = "--heuristic", "--subject", "broken:schedule", "--jobs", 1, "--report", "page.html"
    cli("bench", "./lots/", *options)
    page = opened(browser, tmp_path / "page.html")
    names = page.locator("table").last.locator("td:first-child").all_inner_texts()
    assert sorted(names) == ["cleaning-2", "cleaning-3"]
    source = page.get_by_alt_text("Solve times by method").get_attribute("src")
    curves = page.evaluate("source => atob(source.split(',')[1])", source)
    assert (">subject<" in curves, ">makespan<" in curves) == (True, False)
