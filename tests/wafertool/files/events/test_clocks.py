import re
import shlex
from datetime import UTC, datetime, timedelta
from fractions import Fraction
from zoneinfo import ZoneInfo

import pytest
from openpyxl import Workbook
from openpyxl.utils.datetime import CALENDAR_MAC_1904, CALENDAR_WINDOWS_1900, to_excel

from msscheck import InputError
from tests.wafertool.files.events.logs import (
    ACTIONS,
    HEADER,
    LOGS,
    RUN,
    TOOL,
    clock,
    read,
    rows_of,
    spans_of,
    twice,
)
from wafertool.files.events.logs import read_log
from wafertool.files.options import ReadOptions

pytestmark = pytest.mark.filterwarnings("ignore::msscheck.InputWarning")


def unix(time):
    return round(time.replace(tzinfo=UTC).timestamp())


def halves(template, am, pm):
    return lambda time: time.strftime(template).replace("#", pm if time.hour >= 12 else am)


def in_zone(name, form):
    return lambda time: time.replace(tzinfo=UTC).astimezone(ZoneInfo(name)).strftime(form)


def advised(error):
    """The options of each meaning that a refusal names."""
    found = re.findall(r"with (--time-.*?)(?:; |$)", str(error.value))
    return [{flag[2:].replace("-", "_"): value for flag, value in zip(words[::2], words[1::2], strict=True)} for words in map(shlex.split, found)]  # fmt: skip


KNOWN = [
    "%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M:%S.%fZ", "%Y/%m/%d %H:%M:%S:000", "%d.%m.%Y %H:%M:%S,%f",
    "%m/%d/%Y %I:%M:%S %p", "%d/%m/%y %H:%M:%S", "%y/%m/%d %H:%M:%S", "%m-%d-%y %H:%M:%S",
    "%d-%b-%y %I.%M.%S.%f %p", "%b %d %H:%M:%S", "%m/%d %H:%M:%S", "%a %b %d %H:%M:%S CST %Y",
    "%A, %B %d, %Y at %I:%M:%S %p", "%a %b %d %Y %H:%M:%S GMT+0100 (Central European Time)",
    "%d/%b/%Y:%H:%M:%S -0500", "%d%b%Y:%H:%M:%S", "%Y-%m-%d-%H.%M.%S.%f", "%Y-%m-%d_%H-%M-%S",
    "%Y%m%dT%H%M%S", "%Y%m%dT%H%M%S+0900", "%Y%m%d %H%M%S", "%Y%m%d%H%M%S", "%Y%m%d%H%M%S00",
    "%Y%m%d%H%M%S000", "%Y%m%d%H%M%S.250", "%y%m%d%H%M%S", "%d%m%Y%H%M%S", "%H:%M:%S", "%I:%M:%S %p",
    "%H:%M:%S %d.%m.%Y", "%M:%S.0", "%Y年%m月%d日 %H:%M:%S", "%Y年%m月%d日(月) %H時%M分%S秒", "[%Y-%m-%d %H:%M:%S]",
    halves("%Y/%m/%d # %I:%M:%S", "上午", "下午"), halves("%Y年%m月%d日#%I:%M:%S", "午前", "午後"),
    halves("%Y. %m. %d. # %I:%M:%S", "오전", "오후"), halves("%d/%m/%Y %I:%M:%S #", "a. m.", "p. m."),
    unix, lambda t: unix(t) * 10**3, lambda t: unix(t) * 10**6, lambda t: unix(t) * 10**9,
    lambda t: (unix(t) + 62_135_596_800) * 10**7, lambda t: f"{to_excel(t):.10f}",
    lambda t: f"{to_excel(t):.6f}".replace(".", ","), lambda t: repr(unix(t) / 60),
    lambda t: f"{unix(t) / 86_400 + 2_440_587.5:.8f}",
]  # fmt: skip
IN_DOUBT = [
    "%H%M%S", "%d%H%M%S", "%m%d%H%M%S", "%y%j%H%M%S", "%M%S", "%I:%M:%S", "%Y-%m-%d %I:%M:%S",
    "%Y-%d-%m %H:%M:%S", "%Y-%j %H:%M:%S", "%Y%m%d.%H%M%S", "%Y-%m-%d %H:%M", "%H:%M", "%M:%S:00",
    "%H.%M%S", halves("%d/%m/%Y %I:%M:%S #", "SA", "CH"), halves("%d/%m/%Y %I:%M:%S #", "ص", "م"),
    lambda t: unix(t) % 86_400, lambda t: unix(t) * 10, lambda t: unix(t) * 100, lambda t: unix(t) % 10**6 * 60,
    lambda t: f"{to_excel(t):.4f}", lambda t: f"{int(t.strftime('%Y%m%d%H%M%S')):.5E}",
]  # fmt: skip
BEGINNINGS = ["2026-03-02 14:07:00", "2026-03-02 23:59:00", "2025-12-31 23:59:30", "2026-06-05 11:59:00", "2026-06-05 12:59:00"]  # fmt: skip


@pytest.mark.parametrize("name", ["digits-14", "digits-16", "unix-ms", "spreadsheet-days", "year-first", "new-year", "zone-names", "chinese-date", "iso-basic", "past-tense"])  # fmt: skip
def test_each_stored_log_is_the_same_run(name):
    assert spans_of(read_log(LOGS / f"{name}.csv", TOOL, ReadOptions())) == RUN


@pytest.mark.parametrize("form", KNOWN)
def test_a_known_spelling_is_read_at_any_time_of_day_and_in_either_order(tmp_path, form):
    for first in BEGINNINGS:
        for step in 1, -1:
            assert spans_of(read(tmp_path, rows_of(clock(first, form))[::step])) == RUN, first


@pytest.mark.parametrize("form", IN_DOUBT)
def test_any_other_spelling_is_read_rightly_or_refused(tmp_path, form):
    for first in BEGINNINGS[:2] + BEGINNINGS[3:]:
        try:
            outcome = spans_of(read(tmp_path, rows_of(clock(first, form))))
        except InputError as error:
            outcome = RUN if re.search(r"row \d, column [AB]", str(error)) else error
        assert outcome == RUN, first


@pytest.mark.parametrize("form", ["%H%M%S", "%I:%M:%S", "%Y-%m-%d %I:%M:%S", "%Y-%d-%m %H:%M:%S", "%Y-%j %H:%M:%S", "%Y%m%d.%H%M%S", "%Ss %Mm %Hh"])  # fmt: skip
def test_the_pattern_that_wrote_a_log_reads_it(tmp_path, form):
    for first in BEGINNINGS:
        assert spans_of(read(tmp_path, rows_of(clock(first, form)), time_format=form)) == RUN, first


@pytest.mark.parametrize(
    ("first", "form", "spans"),
    [("2026-03-06 17:00:00", "%d/%m/%Y %H:%M:%S", twice(200_000)),
     ("2026-05-06 17:00:00", halves("%m/%d/%Y # %I:%M:%S", "上午", "下午"), twice(60_000)),
     ("2026-03-02 14:07:00", "%H%M%S", RUN),
     ("2026-07-12 23:50:00", "%Y-%m-%d %I:%M:%S", twice(900)),
     ("2026-03-02 12:59:00", "%Y-%m-%d %I:%M:%S", RUN)],
)  # fmt: skip
def test_each_meaning_is_named_with_the_option_that_gives_it(tmp_path, first, form, spans):
    rows = rows_of(clock(first, form), spans)
    with pytest.raises(InputError, match=r"row \d, column A .* has \d meanings") as error:
        read(tmp_path, rows)
    outcomes = [spans_of(read(tmp_path, rows, **options)) for options in advised(error)]
    assert outcomes.count(spans) == 1


@pytest.mark.slow
@pytest.mark.parametrize("form", ["%Y-%m-%d %H:%M:%S", "%d.%m.%Y %H:%M:%S", "%Y%m%d%H%M%S"])
@pytest.mark.parametrize(
    ("zone", "first"),
    [("Europe/Berlin", "2026-03-29 00:59:00"), ("Europe/Berlin", "2026-10-25 00:59:00"),
     ("Europe/Berlin", "2026-10-25 00:59:58"), ("Europe/Berlin", "2026-10-25 00:58:30"),
     ("America/Chicago", "2026-03-08 07:59:00"), ("America/Chicago", "2026-11-01 06:59:00"),
     ("Australia/Sydney", "2026-10-03 15:59:00")],
)  # fmt: skip
def test_a_clock_that_was_changed_needs_its_zone(tmp_path, form, zone, first):
    for step in 1, -1:
        rows = rows_of(clock(first, in_zone(zone, form)), twice(20))[::step]
        with pytest.raises(InputError, match="the clock was changed") as error:
            read(tmp_path, rows)
        assert spans_of(read(tmp_path, rows, **advised(error)[-1])) == twice(20)
        assert spans_of(read(tmp_path, rows, time_zone=zone)) == twice(20)
        for suffix in " %Z", "%z", " GMT%z":
            rows = rows_of(clock(first, in_zone(zone, f"%Y-%m-%d %H:%M:%S{suffix}")))[::step]
            assert spans_of(read(tmp_path, rows)) == RUN


@pytest.mark.parametrize("form", ["%H:%M:%S", "%b %d %H:%M:%S"])
@pytest.mark.parametrize("first", ["2026-03-29 00:59:00", "2026-10-25 00:59:00"])
@pytest.mark.parametrize("zone", [None, "Europe/Berlin"])
def test_a_changed_clock_without_a_year_is_refused(tmp_path, form, first, zone):
    with pytest.raises(InputError, match="changed for daylight saving"):
        read(tmp_path, rows_of(clock(first, in_zone("Europe/Berlin", form))), time_zone=zone)


def test_the_night_of_a_change_in_a_zone_that_has_none(tmp_path):
    for first in "2026-03-29 01:59:00", "2026-10-25 01:59:00", "2026-10-25 02:59:00":
        assert spans_of(read(tmp_path, rows_of(clock(first, "%F %T")))) == RUN
    with pytest.raises(InputError, match=r"row 4, .* the clocks of Europe/Berlin skipped"):
        read(tmp_path, rows_of(clock("2026-03-29 01:59:00", "%F %T")), time_zone="Europe/Berlin")


@pytest.mark.parametrize("form", ["%Y-%m-%d %H:%M:%S", "%d/%m/%y %H:%M:%S", "%Y%m%d%H%M%S", unix, lambda t: unix(t) * 1000, lambda t: unix(t) - 1_781_488_740])  # fmt: skip
@pytest.mark.parametrize("stop", [3_600, 43_200, 60_000, 86_400, 500_000])
def test_a_long_stop_is_read(tmp_path, form, stop):
    stuck = [(start + stop * (start > 10), end + stop * (end > 10)) for start, end in RUN]
    for spans in twice(stop), stuck:
        assert spans_of(read(tmp_path, rows_of(clock("2026-06-15 01:59:00", form), spans))) == spans


def test_seconds_that_look_like_a_time_of_day_are_not_taken_for_one(tmp_path):
    with pytest.raises(InputError, match="700 s later, with --time-format s; or 420 s later"):
        read(tmp_path, rows_of(str, [(10000, 10004), (10006, 10010), (10710, 10714)]))


@pytest.mark.parametrize("load", [0, Fraction(1, 2), 1, 3, 9, 18, 40])
@pytest.mark.parametrize("per_second", [1, 1000])
def test_a_robot_may_be_quicker_or_slower_than_stated(tmp_path, load, per_second):
    spans = [(start, start + load) for start in (0, load + 4, 2 * load + 64, 3 * load + 68)]
    assert spans_of(read(tmp_path, rows_of(lambda t: float(t * per_second), spans))) == spans


@pytest.mark.parametrize("count", [1, 2, 3])
@pytest.mark.parametrize("form", ["%Y%m%d%H%M%S", "%H:%M:%S", unix, lambda t: unix(t) * 1000])
def test_very_few_rows(tmp_path, count, form):
    assert spans_of(read(tmp_path, rows_of(clock(BEGINNINGS[1], form), RUN[:count]))) == RUN[:count]


@pytest.mark.parametrize("duration", ["4", "4000", "4 s", "0:00:04"])
@pytest.mark.parametrize("form", ["%F %T", "%Y%m%d%H%M%S", unix, lambda t: unix(t) * 1000, lambda t: unix(t) % 10**5 * 1000])  # fmt: skip
def test_a_start_and_a_duration_each_have_their_unit(tmp_path, form, duration):
    spell = clock(BEGINNINGS[0], form)
    rows = [f"{spell(start)};{duration};{ACTIONS[n]};W1" for n, (start, _) in enumerate(RUN)]
    assert spans_of(read(tmp_path, rows, "time;duration;action;module;wafer")) == RUN


@pytest.mark.parametrize(("remark", "form"), [("UTC", "%F %T"), ("local time", "%T"), ("yyyy-mm-dd hh:mm:ss", "%F %T"), ("hh:mm:ss", "%T"), ("us", lambda t: unix(t) * 10**6), ("ms", lambda t: unix(t) * 1000)])  # fmt: skip
def test_a_header_may_say_how_its_times_are_written(tmp_path, remark, form):
    header = f"Start ({remark});End ({remark});action;module;wafer"
    assert spans_of(read(tmp_path, rows_of(clock(BEGINNINGS[1], form)), header)) == RUN


def test_one_time_for_each_action_is_refused(tmp_path):
    with pytest.raises(InputError, match="one time may be the start or the end"):
        read(tmp_path, ["0;Pick;LL;W1"], "time;action;module;wafer")


@pytest.mark.parametrize("date", ["%Y-%m-%d", "%d.%m.%Y", "%Y%m%d", "%Y-%m-%d 00:00:00", lambda t: int(to_excel(t))])  # fmt: skip
@pytest.mark.parametrize("time", ["%H:%M:%S", "%H%M%S", lambda t: unix(t) % 86_400])
def test_a_column_of_dates(tmp_path, date, time):
    first, spans = "2026-06-15 23:59:58", twice(100_000)
    rows = rows_of(clock(first, time), spans)
    rows = [f"{clock(first, date)(start)};{row}" for (start, _), row in zip(spans, rows, strict=True)]  # fmt: skip
    assert spans_of(read(tmp_path, rows, f"date;{HEADER}")) == spans


def test_a_date_for_the_start_and_one_for_the_end(tmp_path):
    rows = rows_of(clock("2026-06-15 23:59:58", "%F;%T"))
    header = "Start date;Start time;End date;End time;action;module;wafer"
    assert spans_of(read(tmp_path, rows, header)) == RUN


@pytest.mark.parametrize("spell", [lambda t: f"{t + 1}e400", lambda t: f"{t + 1}e-400", clock("9999-12-31 14:00:00", "%F %T")])  # fmt: skip
def test_times_that_no_clock_shows_are_refused(tmp_path, spell):
    with pytest.raises(InputError, match="row 2, column A"):
        read(tmp_path, rows_of(spell, twice(4000)))


def test_times_of_day_that_may_lie_on_either_day_are_refused(tmp_path):
    assert spans_of(read(tmp_path, rows_of(clock("2026-06-15 08:00:00", "%T"), twice(50_000)))) == twice(50_000)  # fmt: skip
    with pytest.raises(InputError, match="stood still for over twelve hours; write each time with its whole date"):  # fmt: skip
        read(tmp_path, rows_of(clock("2026-06-15 20:00:00", "%T"), twice(50_000)))


def test_two_rows_do_not_show_which_way_a_log_is_sorted(tmp_path):
    with pytest.raises(InputError, match="2 meanings"):
        read(tmp_path, ["23:55:35;23:55:39;Pick;LL;W1", "05:28:59;05:29:03;Pick;LL;W2"])


def test_a_stated_unit_is_held_against_the_tool_too(tmp_path):
    rows = rows_of(lambda seconds: 1000 * seconds)
    for options in {"time_format": "s"}, {"header": "start (s);end (s);action;module;wafer"}:
        with pytest.raises(InputError, match=r"1,000 times as long .* fits with --time-format ms"):
            read(tmp_path, rows, **options)
    rows = rows_of(lambda seconds: 10 * seconds)
    with pytest.raises(InputError, match=r"10 times as long .* no other known reading fits"):
        read(tmp_path, rows)
    assert read(tmp_path, rows, time_format="s").end == 800


@pytest.mark.parametrize("options", [{"time_format": "iso"}, {"time_zone": "Berlin"}, {"time_zone": "../x"}, {"time_format": "ms"}, {"time_format": "%d.%m.%Y %H:%M:%S"}])  # fmt: skip
def test_an_option_that_cannot_hold_is_refused(tmp_path, options):
    with pytest.raises(InputError, match=r"--time-|is not written as"):
        read(tmp_path, rows_of(clock(BEGINNINGS[0], "%F %T")), **options)


@pytest.mark.parametrize(
    ("form", "moments"),
    [("%Y-%m-%dT%H:%M:%S+09:00", [30, "30", "12:03:00", "2026-03-02 12:03:00", "2026-03-02T03:03:00Z", "12:03:00+09:00"]),
     ("%d/%m/%Y %H:%M:%S", ["02/03/2026 12:03:00", "2026-03-02 12:03:00", "12:03:00 PM"]),
     ("%b %d %H:%M:%S", ["Mar 02 12:03:00", "2026-03-02 12:03:00"]),
     ("%H:%M:%S", ["12:03:00", "2026-03-02 12:03:00", "30"]),
     ("%Y%m%d%H%M%S", ["20260302120300", 20260302120300, "12:03:00", "30"]),
     ("%Y%m%d%H%M%S00", ["2026030212030000"]),
     (lambda t: unix(t) * 1000, ["1772452980000", "1772452980", "30", "2026-03-02 13:03:00+01:00"]),
     (lambda t: f"{to_excel(t):.10f}", ["46083.5020833333", "12:03:00", "30"]),
     (lambda t: unix(t) % 86_400, ["43380", "12:03:00"]),
     (lambda t: (unix(t) - 1_772_452_950) * 1000, ["30000", "30 s", "30000ms"])],
)  # fmt: skip
def test_a_moment_is_on_the_clock_of_the_log(tmp_path, form, moments):
    log = read(tmp_path, rows_of(clock("2026-03-02 12:02:30", form)))
    assert [log.time_of(moment) for moment in moments] == [30] * len(moments)


def test_a_moment_after_a_change_of_the_clock():
    for name, zone in ("zone-names", None), ("clock-change", "Europe/Berlin"):
        log = read_log(LOGS / f"{name}.csv", TOOL, ReadOptions(time_zone=zone))
        assert [log.time_of(at) for at in ("01:59:30", "03:00:12", "03:01:00")] == [30, 72, 120]


@pytest.mark.parametrize(
    ("form", "moment", "cause"),
    [("%F %T", "15:00:00", "may lie 3600 s or 90000 s"), (unix, "14:00:30", "needs an offset"),
     ("%F %T", "14:00:30+02:00", "the log has none"), ("%F %T", "soon", "must be a number"),
     (lambda t: unix(t) % 3_600 * 1000 + 1, "50", "with its unit")],
)  # fmt: skip
def test_a_moment_with_two_meanings_is_refused(tmp_path, form, moment, cause):
    spans = twice(100_000) if form == "%F %T" else RUN
    with pytest.raises(ValueError, match=cause):
        read(tmp_path, rows_of(clock("2026-06-15 14:00:00", form), spans)).time_of(moment)


@pytest.mark.parametrize("epoch", [CALENDAR_WINDOWS_1900, CALENDAR_MAC_1904])
def test_a_workbook_keeps_its_dates(tmp_path, epoch):
    book = Workbook()
    book.epoch = epoch
    book.active.append(HEADER.split(";"))
    for span, action in zip(RUN, ACTIONS, strict=True):
        times = (datetime(2026, 3, 2, 23, 59) + timedelta(seconds=seconds) for seconds in span)
        book.active.append([*times, *action.split(";"), "W1"])
    book.save(tmp_path / "log.xlsx")
    log = read_log(tmp_path / "log.xlsx", TOOL, ReadOptions())
    assert (spans_of(log), log.time_of("2026-03-03 00:00:00")) == (RUN, 60)


def test_a_count_of_32_bits_that_starts_again(tmp_path):
    rows = rows_of(lambda seconds: (seconds * 1000 - 30_000) % 2**32)
    assert spans_of(read(tmp_path, rows)) == RUN
