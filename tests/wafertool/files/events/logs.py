"""One wafer's run of 80 s, to be written in many ways."""

from datetime import datetime, timedelta

import wafertool
from tests.tools import DATA
from wafertool.files.events.logs import read_log
from wafertool.files.options import ReadOptions

LOGS = DATA / "logs"
TOOL = wafertool.read(LOGS / "tool.toml")
RUN = [(0, 4), (6, 10), (70, 74), (76, 80)]
ACTIONS = ["Pick;LL", "Place;PM1", "Pick;PM1", "Place;LL"]
HEADER = "start;end;action;module;wafer"


def rows_of(spell, spans=RUN):
    """`spell` writes a number of seconds. Each four spans are a wafer's."""
    return [f"{spell(start)};{spell(end)};{ACTIONS[n % 4]};W{n // 4 + 1}" for n, (start, end) in enumerate(spans)]  # fmt: skip


def clock(first, form):
    """`form` is a pattern for strftime, or a function of the time."""

    def spell(seconds):
        time = datetime.fromisoformat(first) + timedelta(seconds=seconds)
        return time.strftime(form) if isinstance(form, str) else form(time)

    return spell


def twice(stop):
    return RUN + [(start + 80 + stop, end + 80 + stop) for start, end in RUN]


def read(folder, rows, header=HEADER, tool=TOOL, **options):
    (folder / "log.csv").write_text("\n".join([header, *rows]), "utf-8")
    return read_log(folder / "log.csv", tool, ReadOptions(**options))


def spans_of(log):
    return sorted((event.start, event.end) for event in log.events)
