from dataclasses import replace

import pytest

from msscheck import InputError, replay
from tests.wafertool.files.events.logs import (
    HEADER,
    LOGS,
    RUN,
    TOOL,
    read,
    rows_of,
    spans_of,
    twice,
)
from wafertool import limits, read_events
from wafertool.errors import TooLargeError
from wafertool.files.events.logs import read_log
from wafertool.files.options import ReadOptions

pytestmark = pytest.mark.filterwarnings("ignore::msscheck.InputWarning")
ROWS = rows_of(str)


def beside(cells, rows=ROWS):
    return [f"{row};{cell}" for row, cell in zip(rows, cells, strict=False)]


@pytest.mark.parametrize(("pick", "place"), [("Picked", "Placed"), ("Pick from", "Place into"), ("WaferUnloaded", "WaferLoaded"), ("GET_DONE", "PUT_DONE"), ("Picked up W1", "Put down W1"), ("取片完成", "放片完成")])  # fmt: skip
def test_other_words_for_the_actions(tmp_path, pick, place):
    log = read(tmp_path, [row.replace("Pick", pick).replace("Place", place) for row in ROWS])
    assert log.events == read(tmp_path, ROWS).events


@pytest.mark.parametrize(("header", "done", "failed"), [("result", "OK", "FAILED"), ("Status", "Completed", "Aborted"), ("Outcome", "", "timeout"), ("success", "1", "0"), ("OK", "TRUE", "FALSE"), ("结果", "成功", "失败"), ("Result", "OK", "not OK"), ("Result", "OK", "Error 17: no wafer")])  # fmt: skip
def test_an_action_that_failed_is_not_done(tmp_path, header, done, failed):
    rows = beside([done, done, failed])
    if "no wafer" in failed:
        with pytest.raises(InputError, match=r"row 4, column F .* write OK or FAILED"):
            read(tmp_path, rows, f"{HEADER};{header}")
    else:
        log = read(tmp_path, rows, f"{HEADER};{header}")
        assert (spans_of(log), log.end) == (RUN[:2], 74)


@pytest.mark.parametrize(("header", "done", "failed"), [("result", "0", "1"), ("result", "OK", ""), ("result", "OK", "E17"), ("status", "0", "-1"), ("error code", "0", "17"), ("error", "", "E17"), ("rc", "0", "3"), ("message", "", "pick failed"), ("message", "", "timeout"), ("comment", "", "cancelled by operator"), ("severity", "INFO", "ERROR"), ("aborted", "no", "yes"), ("alarm", "", "1203"), ("flag", "OK", "NG"), ("message", "", "wafer not detected")])  # fmt: skip
def test_an_action_that_may_have_failed_is_refused(tmp_path, header, done, failed):
    with pytest.raises(InputError, match="column F"):
        read(tmp_path, beside([done, done, failed]), f"{HEADER};{header}")


def test_a_load_that_means_the_arm_takes_a_wafer_is_refused(tmp_path):
    with pytest.raises(InputError, match="W1 begin with a load into the source"):
        read(tmp_path, [row.replace("Pick", "Load").replace("Place", "Unload") for row in ROWS])


@pytest.mark.parametrize("header", ["TM pressure (Torr)", "AWC offset X (mm)", "R offset"])
def test_a_measurement_beside_an_action_needs_no_option(tmp_path, header):
    assert spans_of(read(tmp_path, beside([0.1, 0.2, 0.1, 0.3]), f"{HEADER};{header}")) == RUN


def test_a_failure_and_a_second_try(tmp_path):
    assert spans_of(read(tmp_path, [*ROWS[:2], "60;64;Pick failed;PM1;W1", *ROWS[2:]])) == RUN


@pytest.mark.parametrize("row", ["74;74;Pick aborted;PM1;W1;", "74;74;Alarm;PM1;W1;pick failed"])
def test_a_failure_in_the_row_after_its_action(tmp_path, row):
    with pytest.raises(InputError, match=r"row 5, .* the unload in row 4 failed"):
        read(tmp_path, [*ROWS[:3], row], f"{HEADER};message")


@pytest.mark.parametrize("row", ["70;74;Pcik;PM1;W1", "70;74;Swap;PM1;W1/W2", "70;74;Wafer removed;;W1", "70;74;Move and pick;PM1;W1", "20;24;Grab;LL;W2"])  # fmt: skip
def test_a_row_that_may_move_a_wafer_is_refused(tmp_path, row):
    with pytest.raises(InputError, match=r"row 4, column C .* may move a wafer.* --ignore"):
        read(tmp_path, [*ROWS[:2], row])
    assert spans_of(read(tmp_path, [*ROWS[:2], row], ignore=row.split(";")[2])) == RUN[:2]


def test_a_garbled_first_pick_is_not_taken_for_a_wafer_that_was_under_way(tmp_path):
    with pytest.raises(InputError, match="may move a wafer"):
        read(tmp_path, ["0;4;<b>Pick</b>;LL;W1", *ROWS[1:]])


@pytest.mark.parametrize("row", ["5000;5004;Alarm;PM1;W1", "5004;;Process end;PM1;W1", "5004;;Load lock vent;LL;", "5004;;;;", "5000;5004;Operator login;;", "10;5004;wait;;"])  # fmt: skip
def test_the_log_ends_at_its_last_row_of_any_kind(tmp_path, row):
    log = read(tmp_path, [*ROWS[:2], row])
    assert (spans_of(log), log.end, log.complete_until) == (RUN[:2], 5004, 5004)


@pytest.mark.parametrize(
    "footer", ["4 rows exported", "Exported on 2026-03-02 15:00:00", "Total;80"]
)
def test_a_footer_is_no_row_of_the_log(tmp_path, footer):
    assert read(tmp_path, [*ROWS, footer]).end == 80


def test_an_ordinary_log_needs_no_option(tmp_path):
    header = f"{HEADER};Lot ID;Slot;Tool ID;Event ID;Severity;Message;Duration;Operator;Status;Arm;Recipe"
    rows = beside(f"K1;7;ETCH01;{4100 + n};INFO;Transfer of slot 7 took 4 s;4;kim;OK;{'AB'[n % 2]};OX" for n in range(4))  # fmt: skip
    rows.insert(
        2, "20;21;Chuck tuned;PM1;W1;K1;7;ETCH01;17;ERROR;He leak over limit for 3 s;1;kim;Set;;"
    )
    assert spans_of(read(tmp_path, rows, header)) == RUN


def test_several_recipes_are_not_one_type(tmp_path):
    with pytest.raises(InputError, match="'NIT': row 2 has the recipe 'OX', and both would be A"):
        read_log(LOGS / "two-recipes.csv", TOOL, ReadOptions())
    rows = [row.replace("W", "A-") for row in beside("AAAABBBB", rows_of(str, twice(20)))]
    with pytest.raises(InputError, match="both would be A"):
        read(tmp_path, rows, f"{HEADER};recipe")


def test_each_step_may_have_a_recipe_of_its_own(tmp_path):
    rows = beside(["-", "OX", "OX", "COOL"] * 2, rows_of(str, twice(20)))
    assert {event.type for event in read(tmp_path, rows, f"{HEADER};recipe").events} == {"A"}


def test_an_alias_names_a_type_too():
    tool = replace(TOOL, types=(TOOL.types[0], replace(TOOL.types[0], name="B")))
    with pytest.raises(InputError, match="--alias NIT=TYPE"):
        read_log(LOGS / "two-recipes.csv", tool, ReadOptions())
    log = read_log(LOGS / "two-recipes.csv", tool, ReadOptions(alias={"OX": "A", "NIT": "B"}))
    assert "".join(event.type for event in log.events) == "AAAABBBB"


@pytest.mark.parametrize(("alias", "cause"), [({"LP1": "LX"}, "has no LX"), ({"PM1": "LL"}, "a PM1 of its own"), ("LP1=LL", "must be a dict")])  # fmt: skip
def test_a_bad_alias(tmp_path, alias, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, ROWS, alias=alias)


@pytest.mark.slow
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_too_many_rows_are_refused_before_they_are_read(tmp_path, encoding):
    """The header is of no use, so a reader that came as far would say that."""
    file = tmp_path / "events.csv"
    file.write_text("a,b\n" + "0,4,unload,LL,A-1,A\n" * (limits.LOT_ACTIONS + 4), encoding)
    for reader in read_events, lambda path: read_log(path, TOOL, ReadOptions()):
        with pytest.raises(TooLargeError, match="2,000,004 loads and unloads"):
            reader(file)


def test_only_loads_and_unloads_count_towards_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "LOT_ACTIONS", 4)
    events = read(tmp_path, ROWS + ["4;6;move;LL;W1"] * 9).events
    assert replay(TOOL, events) == []
    with pytest.raises(TooLargeError):
        replay(TOOL, events * 2)
