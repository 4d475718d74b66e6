import json

import pytest

import msscheck
from tests.wafertool.files.events.logs import LOGS

pytestmark = pytest.mark.filterwarnings("ignore::msscheck.InputWarning")


def test_a_changed_clock_is_refused_until_it_has_a_zone(cli):
    command = "replay", LOGS / "tool.toml", LOGS / "clock-change.csv", "--log", "--json"
    run = cli(*command)
    assert run.status == 2 and "--time-zone Europe/Berlin" in run.err
    answer = json.loads(cli(*command, "--time-zone", "Europe/Berlin").out)
    assert (answer["valid"], answer["makespan"]) == (True, 80)


def test_an_alarm_at_the_end_shows_that_the_wafer_overstayed():
    audit = msscheck.replay_log(LOGS / "tool.toml", LOGS / "alarm-at-the-end.csv")
    assert [(breach.rule, breach.wafer) for breach in audit.breaches] == [("residency", "W1")]


def test_a_replan_does_the_pick_that_failed():
    plan = msscheck.plan(LOGS / "tool.toml", after=LOGS / "failed-pick.csv")
    assert [(event.start, event.action) for event in plan.events()[2:]] == [(74, "unload"), (80, "load")]  # fmt: skip


@pytest.mark.parametrize("at", [None, 5048])
def test_a_log_counts_from_its_first_action(at):
    plan = msscheck.plan(LOGS / "small.csv", after=LOGS / "small-from-5000.csv", at=at)
    assert plan.makespan == 332


def test_the_other_names_of_the_source(cli):
    command = "plan", LOGS / "small.csv", "--after", LOGS / "small-ports.csv", "--json"
    run = cli(*command)
    assert run.status == 2 and "--alias LP1=LL" in run.err and "--alias LP2=LL" in run.err
    answer = json.loads(cli(*command, "--alias", "LP1=LL", "--alias", "LP2=LL").out)
    plan = msscheck.plan(command[1], after=command[3], alias={"LP1": "LL", "LP2": "LL"})
    assert answer["makespan"] == plan.makespan
    assert [event.module for event in plan.events()[:4]] == ["LL", "PM1", "LL", "PM2"]


def test_a_replan_does_not_use_a_module_that_the_log_has_down(tmp_path):
    log = tmp_path / "log.csv"
    log.write_text("start,end,action,module,wafer\n0,4,pick,LL,W1\n6,10,place,PM1,W1\n20,20,Offline,PM2,")  # fmt: skip
    with pytest.raises(msscheck.InputError, match=r"row 4 .* add --down PM2"):
        msscheck.plan(LOGS / "small.csv", after=log)
    plan = msscheck.plan(LOGS / "small.csv", after=log, down=["PM2"])
    assert "PM2" not in {event.module for event in plan.events()}


def test_an_option_for_logs_is_not_passed_over(cli):
    run = cli("replay", LOGS / "tool.toml", LOGS / "unix-ms.csv", "--time-format", "ms")
    assert run.status == 2 and "needs --log" in run.err
