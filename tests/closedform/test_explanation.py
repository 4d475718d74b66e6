"""Every sentence of the closed form, on tools that are small enough to work by hand.

Unless a test says otherwise, a swap takes 8 s and a visit 10 s.
"""

from fractions import Fraction

import pytest

import closedform
from closedform import explanation
from msscheck import Robot
from tests.tools import case, tool

THESE = "This verdict is about the paper's padded swap sequence with these eta, not about every way to run the tool."
ANY = THESE.replace("these", "any")
MUST_WAIT = "To keep wafers within their limits, the robot must wait inside swaps:"
NO_LONGER = "With these eta, a longer subcycle would not help."
LEAST = "The least increase of max_delay for these eta, in total:"


def lines(instance, eta=None):
    return closedform.solve(instance, eta=eta).explanation.splitlines()


def two_steps(second_limit=36):
    """A swap takes 23 s and the robot's round 78 s. The lower workloads are 371/3 and 260/3."""
    route = [("PM1 PM2 PM3", 348, 39), ("PM4 PM5 PM6", 237, second_limit)]
    return tool(route, robot=Robot(10, 3))


def test_with_the_best_eta_the_relief_is_the_least_over_all_eta():
    # At η = 1, step 2 waits 371 - 296 = 75 s, and the robot has 371/3 - 78 = 137/3 s to spare.
    result = closedform.solve(two_steps(), eta="best")
    assert result.relief == {("A", 2): Fraction(88, 3)}
    assert result.to_dict()["relief"] == [{"type": "A", "step": 2, "increase": 88 / 3, "increase_exact": "88/3"}]  # fmt: skip
    assert result.explanation.splitlines() == [
        "No eta makes the paper's sequence fit. What follows is for eta 2.",
        "The robot's own work sets the pace: a subcycle takes at least 78 s with these eta.",
        MUST_WAIT,
        "  58 s at step 1 of A (PM1/PM2/PM3)",  # 6 × 78 - 410
        "  172 s at step 2 of A (PM4/PM5/PM6)",  # 6 × 78 - 296
        "The sequence must set aside 230 s in each subcycle, and the robot has 0 s to spare: 230 s too little.",
        NO_LONGER,
        "The least increase of max_delay over all eta, in total, works with --eta 1:",
        "  raise max_delay at step 2 of A (PM4/PM5/PM6) by 29.333 s (88/3), from 36 to 65.334",
        ANY,
    ]
    assert closedform.solve(two_steps(65.334), eta="best").eta == {"A": 1}
    assert not closedform.solve(two_steps(65.333), eta="best").schedulable


def test_with_fixed_eta_the_relief_is_for_these_eta():
    assert closedform.solve(two_steps()).relief == {("A", 1): 58, ("A", 2): 172}
    first, *_, heading, one, two, scope = lines(two_steps())
    assert first == "No eta makes the paper's sequence fit. What follows is for eta 2."
    assert (heading, scope) == (LEAST, THESE)
    assert one == "  raise max_delay at step 1 of A (PM1/PM2/PM3) by 58 s, from 39 to 97"
    assert two == "  raise max_delay at step 2 of A (PM4/PM5/PM6) by 172 s, from 36 to 208"


def test_an_eta_that_works_comes_before_any_advice_on_limits():
    shared = ("PM1", 36, 20)
    instance = tool([shared, ("PM2 PM3", 160, 30)], [shared, ("PM4", 80.5)], robot=Robot(2.5, 2))
    first, *_, advice, _ = lines(instance)
    assert first == "--eta 1 schedules the tool as it is. What follows is for eta 2."
    assert advice == "  raise max_delay at step 2 of A (PM2/PM3) by 19 s, from 30 to 49"
    assert closedform.solve(instance, eta=1).schedulable


def test_advice_on_a_shared_step_is_for_all_of_its_types():
    # The robot's round is 20 s, so the stay is 12 s.
    advice = lines(tool([("S", 5, 3)], [("S", 5, 3)]))[-2]
    assert advice == "  raise max_delay at step 1 of A (S), for every type that shares it, by 4 s, from 3 to 7"  # fmt: skip


def test_unequal_eta_are_spelt_in_the_order_of_the_types():
    # The workloads are 100, 100 and 50 s with no slack, and the lone type C is served first.
    instance = tool([("S", 92, 0)], [("S", 92, 0)], [("P", 42, 0), ("Q", 42, 0)])
    assert lines(instance, 3)[0] == "--eta 2,2,1 schedules the tool as it is. What follows is for eta 3."  # fmt: skip


@pytest.mark.parametrize(("steps_searched", "first"), [(4, "No eta makes"), (3, "The robot's own")])
def test_a_search_that_is_cut_short_claims_nothing(monkeypatch, steps_searched, first):
    monkeypatch.setattr(explanation, "_STEPS_SEARCHED", steps_searched)
    assert lines(two_steps())[0].startswith(first)  # Two candidates of two steps each
    assert lines(two_steps(), "best")[0].startswith("No eta makes")


def test_a_tool_with_millions_of_candidates_is_explained():
    instance = tool([("P", 900_000, 0), ("Q", 0, 0)], robot=Robot(0.001, 0))
    assert LEAST in lines(instance)


def test_a_schedule_without_waits_names_only_its_pace():
    assert lines(tool([("P", 10), ("Q R", 72)])) == [
        "Step 2 of A (Q/R) sets the pace: a subcycle takes at least 40 s with these eta.",
        THESE,
    ]


def test_virtual_slots_are_not_passed_off_as_work():
    first, _ = lines(tool([("S", 1), ("P", 1)], [("S", 1)]))
    assert first == "The robot's own work, with its virtual slots, sets the pace: a subcycle takes at least 30 s with these eta."  # fmt: skip


def test_a_stay_that_just_meets_its_limit_needs_no_wait():
    assert MUST_WAIT not in lines(tool([("P", 10, 2)]))


def test_waits_that_just_fit():
    assert lines(tool([("P", 31.5), ("Q", 22, 0)])) == [
        "Step 1 of A (P) sets the pace: a subcycle takes at least 39.5 s with these eta.",
        MUST_WAIT,
        "  9.5 s at step 2 of A (Q)",
        "The sequence must set aside 9.5 s in each subcycle, and the robot has 9.5 s to spare.",
        THESE,
    ]


def test_waits_that_just_miss():
    text = lines(case("boundary-just-misses"))
    assert "  16.001 s at step 1 of A (PM1/PM2)" in text
    assert "The sequence must set aside 20.001 s in each subcycle, and the robot has 20 s to spare: 0.001 s too little." in text  # fmt: skip
    assert text[-2].endswith("by 0.001 s, from 19.999 to 20")


def test_waits_of_types_that_take_turns_do_not_add_up():
    instance = tool([("S", 32), ("P", 69, 0)], [("S", 32), ("Q", 67, 0)])
    assert lines(instance)[2:-1] == [
        "  3 s at step 2 of A (P)",
        "  5 s at step 2 of B (Q)",
        "Types that share a step take turns, so not all of these waits add up.",
        "The sequence must set aside 5 s in each subcycle, and the robot has 10 s to spare.",
    ]


@pytest.mark.parametrize(
    ("limit", "words"),
    [
        (Fraction(1, 3), "from 1/3 to 11.876543211"),
        (Fraction("11.8765432109999"), "from 11.8765432109999 to 11.876543211"),
    ],
)
def test_limits_are_printed_in_full(limit, words):
    # The robot's round is 20 s, so the stay is 12 s.
    assert lines(tool([("P", 0.123456789, limit)]))[-2].endswith(words)


def test_a_new_limit_of_over_nine_decimals_is_rounded_up():
    assert lines(tool([("P", 0.1234567891, 0)]))[-2].endswith("from 0 to 11.877")


@pytest.mark.parametrize(
    ("process", "advice"),
    [
        (12, "  raise max_delay at step 1 of A (P) by 999995 s, from 5 to 1000000"),
        (11, "  remove max_delay at step 1 of A (P) since 999996 s more would pass the limit on times, 1,000,000 s"),
    ],
)  # fmt: skip
def test_no_advice_passes_the_limit_on_times(process, advice):
    # The stay is 50,001 × 20 - 8 = 1,000,012 s.
    assert lines(tool([("P", process, 5)]), 50_001)[-2] == advice


def test_the_working_eta_is_named_only_in_place_of_one_that_fails():
    assert closedform.solve(two_steps(65.334)).working_eta == "1"
    assert closedform.solve(two_steps(65.334), eta=1).working_eta == ""
    assert closedform.solve(two_steps()).working_eta == ""
