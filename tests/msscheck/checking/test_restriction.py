"""In a cycle of ours all periods are the same. A verdict says so, and a claim need not keep to it."""

import json
from dataclasses import replace

import pytest

import msscheck
from msscheck import Instance, Module, Robot
from tests.tools import DATA, tool
from wafertool.schedules.itineraries import Itinerary, Path
from wafertool.schedules.schedule import Schedule

UNLIKE = msscheck.read(DATA / "unlike.toml")
CLEANED = replace(tool([("P", 100)]), modules=[Module("P", clean=302, clean_every=3)])
TWO_ROBOTS = Instance([Robot(9, 9, arms=1, name=name) for name in "ab"], tool([("P Q R", 1)]).types)


def test_the_proof_says_what_it_assumes_and_points_to_the_better_mix(cli):
    arguments = "solve", DATA / "unlike.toml", "--method", "free", "--mix"
    words = cli(*arguments, 1).words
    assert "a shorter cycle of 1 wafer, if each wafer of the mix keeps its module" in words
    assert "--method free --mix 2" in words
    one, two = (json.loads(cli(*arguments, n, "--json").out) for n in (1, 2))
    assert "each wafer of the mix keeps its module" in one["scope"]
    assert "--mix 2" in one["scope"]
    assert (one["period"], two["period"]) == (105, 106)


@pytest.mark.parametrize(
    ("instance", "words"),
    [(CLEANED, "every period has the same cleans"), (TWO_ROBOTS, "each transfer keeps its robot"), (tool([("P Q", 100)]), "")],
)  # fmt: skip
def test_each_kind_is_named(instance, words):
    assert msscheck.solve(instance, "free", mix=[1]).restriction == words


@pytest.mark.parametrize(
    ("instance", "period", "outcome"),
    [
        (UNLIKE, 105, "agree"),
        (UNLIKE, 53, "agree"),
        (UNLIKE, 52.7, "undecided"),
        (UNLIKE, 70, "disagree"),
        (UNLIKE, 52, "disagree"),
        (UNLIKE, 106, "disagree"),
        (CLEANED, 208, "agree"),
        (CLEANED, 207, "disagree"),
    ],
)
def test_a_claim_is_blamed_only_for_its_own_faults(instance, period, outcome):
    assert msscheck.check(instance, subject=lambda _: period, against="free").outcome == outcome


def test_a_valid_schedule_may_use_the_modules_in_turn():
    def in_turn(instance):
        itinerary, path = Itinerary(0, (0, 3, 105, 109), 57), Path((("PM1", "PM2"),), (0, 0))
        schedule = Schedule(instance, 1, (itinerary,), (path,))
        return msscheck.Result(instance, "mine", "feasible", schedule=schedule)

    check = msscheck.check(UNLIKE, subject=in_turn, against="free")
    assert check, check.conclusion


def test_a_sequence_does_not_blame_a_claim_for_its_rare_cleans():
    check = msscheck.check(CLEANED, subject=lambda _: 208, against="sequence", sequence="swap")
    assert (check.outcome, check.results["sequence"].period) == ("undecided", 408)
