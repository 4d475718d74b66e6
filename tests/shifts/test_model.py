"""The keys of format 4 in files."""

from datetime import datetime

import pytest

import msscheck
from msscheck import InputError, Instance


@pytest.mark.parametrize("ending", ["toml", "json"])
def test_a_shift_is_written_and_read_back(ending, tmp_path):
    tool = msscheck.example("shift")
    msscheck.write(tool, path := tmp_path / f"shift.{ending}")
    assert msscheck.read(path) == tool
    assert (tool.start, tool.types[0].due) == (datetime(2026, 12, 21, 8), 1800)
    assert tool.types[2].route == tool.types[0].route


def document(*lots, **keys):
    route = [{"modules": ["P"], "process": 10}, {"modules": ["Q"], "process": 10}]
    types = [{"name": name, "quantity": 1, "route": route} for name in "AB"]
    types = [own | lot for own, lot in zip(types, (*lots, {}, {}), strict=False)]
    return {"format": 4, "robot": {"load": 1, "move": 0}, "types": types} | keys


def with_step(**keys):
    return document({"route": [{"modules": ["P"], "process": 10, **keys}]})


INSIDE = [{"type": "A", "step": 1, "module": "P"}, {"type": "B", "step": 2, "module": "Q"}]


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (with_step(max_queue=9, queue_until=1), "queue_until = 1"),
        (with_step(max_queue=9, queue_until=3), "queue_until = 3"),
        (with_step(queue_until=2), "max_queue"),
        (document({}, {"recipe": "A", "route": [{"modules": ["P"], "process": 9}]}), "one recipe has one route"),
        (document({"due": "2026-12-21T09:00:00"}), "nothing to count it from"),
        (document({"priority": 1.5}), "priority = 1.5"),
        (document(ports=1, wafers=INSIDE), "ports"),
        (document(ports=0), "ports = 0"),
        (document({"due": 5}, format=3), "write format = 4"),
    ],
)  # fmt: skip
def test_what_is_refused(data, words):
    with pytest.raises(InputError, match=words):
        Instance.from_dict(data)
