import re
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

from wafertool.errors import InputError
from wafertool.files.events.reading import as_events, rounding
from wafertool.schedules.events import Event

EVENT = Event(Fraction("0.1"), Fraction("3.1"), "unload", "LL", "7", "A")
ROW = (0.1, 3.1, "unload", "LL", 7, "A")
BY_NAME = dict(zip(Event._fields, ROW, strict=True))
MOVE = (3.1, 5, "move", None, None, None)
FRAME = pd.DataFrame([ROW, MOVE], columns=Event._fields)


@pytest.mark.parametrize(
    "rows",
    [
        [EVENT, Event(*MOVE)],
        [Event(*ROW)],
        iter([ROW, MOVE]),
        [[Decimal("0.1"), np.float32(3.1), "Unload", "LL", np.int64(7), "A"]],
        [BY_NAME | {"note": ""}, {"action": "wait"}],
        FRAME,
        FRAME.iloc[:, ::-1].rename(columns=str.title),
        FRAME.astype({"start": "float32"}),
        FRAME.itertuples(),
        FRAME.to_numpy(),
    ],
)
def test_rows_of_any_kind_become_exact_events(rows):
    assert as_events(rows) == [EVENT]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([ROW, ROW[:5]], "row 2: has 5 values"),
        ([BY_NAME | {"end": float("nan")}], "row 1: end = nan: must be a finite number"),
        ([BY_NAME | {"start": True}], "start = True"),
        ([BY_NAME | {"start": np.timedelta64(5, "ns")}], "must be a finite number of seconds"),
        ([EVENT._replace(action="lod")], "action = 'lod': must be load"),
        ([BY_NAME | {"wafer": None}], "wafer = None: must be a name or a number"),
        (FRAME.drop(columns="type"), "lacks type"),
        ([5], "row 1: 5 must be an Event"),
        (None, "must be rows of start, end"),
    ],
)
def test_other_rows_are_refused_with_the_row_and_the_cause(rows, words):
    with pytest.raises(InputError, match=re.escape(words)):
        as_events(rows)


@pytest.mark.parametrize(
    ("time", "tolerance"),
    [(0.125, 0), (Fraction(1, 3), 0), (0.1 + 0.2, "1e-6"), (0.333333333, "1e-6"), (1e10 + 0.5, 0),
     (10000000000.300001, "1e-4")],
)  # fmt: skip
def test_only_rounded_or_noisy_times_get_a_tolerance(time, tolerance):
    assert rounding([EVENT._replace(start=time)]) == Fraction(tolerance)
