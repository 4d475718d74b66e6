"""What is handed on: the table of lots, JSON, the chart and the workbook."""

import json
from dataclasses import replace
from datetime import datetime

import openpyxl
import pytest

import msscheck
import wafertool
from msscheck import Module, Step, WaferType
from tests.shifts.tools import shift

ROUTE = [Step(["P", "Q"], 100, clean_after=20)]
TOOL = shift(
    WaferType("=1+1", 2, ROUTE, recipe="OX", due=150),
    WaferType("007", 1, ROUTE, recipe="OX", priority=1),
    ports=2,
    start=datetime(2026, 12, 21, 8),
    modules=[Module("Q", available_from=60)],
)


@pytest.fixture
def plan(cli, tmp_path):
    msscheck.write(TOOL, tmp_path / "a.toml")
    return lambda *options: cli("plan", "a.toml", *options)


def test_the_answer_opens_with_the_lots_in_clock_time(plan):
    _, _, header, urgent, late, *_ = map(str.split, plan().out.splitlines())
    assert header[0] == "lot"
    assert urgent == ["007", "1", "1", "1", "08:00:00", "08:01:44", "104", "at", "once", "-"]
    assert late[-4:] == ["08:03:46", "226", "08:02:30", "76"]


def test_json_gives_the_tardiness_by_priority_and_the_lots(plan):
    answer = json.loads(plan("--json").out)
    assert (answer["status"], answer["tardiness"]) == ("optimal", [104, 76])
    assert answer["lots"][1]["end_time"] == "2026-12-21T08:03:46"


def test_the_workbook_keeps_names_as_text(plan, tmp_path):
    assert plan("--workbook", "a.xlsx", "--events", "a.csv").status == 0
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert book.sheetnames == ["Summary", "Lots", "Modules", "Cleans", "Events"]
    assert [(cell.value, cell.data_type) for cell in book["Lots"]["A"][1:]] == [
        ("007", "s"),
        ("=1+1", "s"),
    ]
    assert book["Cleans"].max_row == 2
    assert book["Events"].max_row == 1 + len(wafertool.read_events(tmp_path / "a.csv"))


def test_a_workbook_does_not_replace_a_users_own(plan, tmp_path):
    openpyxl.Workbook().save(tmp_path / "mine.xlsx")
    before = (tmp_path / "mine.xlsx").read_bytes()
    assert plan("--workbook", "mine.xlsx").status == 2
    assert (tmp_path / "mine.xlsx").read_bytes() == before


def test_the_chart_has_ports_due_times_and_absences(plan, tmp_path):
    plan("--gantt", "a.svg")
    chart = (tmp_path / "a.svg").read_text("utf-8").lower()
    assert all(words in chart for words in ("port 1", "port 2", "is due", "not yet available"))


def test_the_page_of_a_shift_draws_without_an_error(plan, browser, tmp_path):
    plan("--gantt", "a.html")
    page, errors = browser.new_page(), []
    page.on("pageerror", errors.append)
    page.goto((tmp_path / "a.html").as_uri())
    assert "port 2" in page.content() and not errors


def test_check_compares_the_tardiness_before_the_makespan():
    """The subject's lot is done sooner, but its urgent wafer is not."""
    tool = shift(
        WaferType("A", 1, [Step(["P"], 10)], priority=1, release=20),
        WaferType("B", 1, [Step(["P"], 100)]),
    )

    def by_makespan(instance):
        undated = [replace(lot, priority=0) for lot in instance.types]
        return msscheck.plan(replace(instance, types=undated)).events()

    assert not msscheck.check(tool, subject=by_makespan, against="makespan")
    assert msscheck.check(tool, subject=lambda t: msscheck.plan(t).events(), against="makespan")


def test_a_subject_is_told_which_reference_takes_a_shift(plan, cli):
    assert "add --against makespan" in cli("check", "a.toml", "--subject", "earliest").err
