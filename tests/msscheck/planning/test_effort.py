import json
import zlib
from dataclasses import replace

import pytest

import msscheck
from benchmarks.shapes import shape
from msscheck import InputError
from robotorder.makespan import portfolio
from tests.robotorder.makespan.test_construction import with_at_most
from tests.tools import DATA

ETCHER = with_at_most(15, shape("tune", "etcher", 4))
TWELVE = DATA / "plans" / "twelve.toml"
FAULT = {"after": DATA / "plans" / "twelve.events.csv", "at": 900, "down": "M3a"}
CASES = {
    "several robots": (ETCHER, {}),
    "the paper's tool": (msscheck.example("example-3"), {}),
    "a job shop": (shape("tune", "job-shop", 1), {}),
    "a salvage": (TWELVE, FAULT | {"salvage": True}),
}
DIGESTS = {
    "several robots": 1965526476,
    "the paper's tool": 1728815374,
    "a job shop": 2006992458,
    "a salvage": 887568169,
}


def digest(events):
    return zlib.crc32(repr([tuple(map(str, event)) for event in events]).encode())


@pytest.mark.parametrize("cores", [1, 2])
@pytest.mark.parametrize("name", CASES)
def test_any_machine_gives_the_recorded_events(name, cores, monkeypatch):
    """A change to the search changes these. Anything else must not."""
    monkeypatch.setattr(portfolio, "_cores", lambda: cores)
    tool, changes = CASES[name]
    assert digest(msscheck.plan(tool, effort=2, seed=5, **changes).events()) == DIGESTS[name]


def test_more_effort_gives_no_longer_a_makespan():
    makespans = [msscheck.plan(ETCHER, effort=effort).makespan for effort in (1, 2, 4, 8)]
    assert makespans == sorted(makespans, reverse=True) and makespans[0] > makespans[-1]


def test_the_answer_asks_for_more_effort_and_says_if_the_clock_came_first(cli):
    msscheck.write(ETCHER, "a.json")
    assert (
        "higher --effort" in json.loads(cli("plan", "a.json", "--effort", 1, "--json").out)["hint"]
    )
    hurried = cli("plan", "a.json", "--effort", 10_000, "--time-limit", 0.2).words
    assert "another run may give another answer" in hurried and "longer --time-limit" in hurried


def test_the_cost_of_overruns_is_limited_by_work_too():
    types = [replace(t, route=[replace(s, overrun=1) for s in t.route]) for t in ETCHER.types]
    first, second = (msscheck.plan(replace(ETCHER, types=types), effort=1) for _ in range(2))
    assert first.guarantee.cost and first.to_dict() == second.to_dict()


@pytest.mark.parametrize("effort", [0, -1, 1.5, "3", 10**10])
def test_an_effort_is_a_whole_number(effort):
    with pytest.raises(InputError, match=r"effort = .*must be a whole number from 1"):
        msscheck.plan(ETCHER, effort=effort)
