"""Lanes, the paper's assumptions on sharing, and a user's η."""

import pytest

from msscheck import InputError, Robot
from tests.tools import tool
from wafertool.errors import OutOfScopeError
from wafertool.model.lanes import Lane, eta_by_lane, eta_by_type, has_lanes, lanes


def routes(*modules):
    """A word for each type, and a letter for each step."""
    return tool(*([(module, 9) for module in route] for route in modules))


def test_lone_types_come_first_and_then_groups_by_their_first_types():
    assert lanes(routes("PSQT", "U", "VW", "STR", "U", "X")) == (
        Lane((2,), ((),), ((range(3),),)),
        Lane((5,), ((),), ((range(2),),)),
        Lane((0, 3), ((2, 4), (1, 2)), ((range(2), range(1)), (range(2, 4), range(1, 2)), (range(4, 5), range(2, 4)))),
        Lane((1, 4), ((1,), (1,)), ((range(1), range(1)), (range(1, 2), range(1, 2)))),
    )  # fmt: skip


REVISIT = "is a revisit; the paper assumes no revisits"
TIMES = "the paper assumes the same process and max_delay for all types at a shared step"
SHARING = "the paper assumes that all types of a group share the same steps"
ORDER = "the paper assumes that shared steps come in the same order"


@pytest.mark.parametrize(
    ("instance", "faults"),
    [
        (routes("PQP"), [f"step 3 of A (P) {REVISIT}"]),
        (routes("PP", "PP"), [f"step 2 of A (P) {REVISIT}", f"step 2 of B (P) {REVISIT}"]),
        (tool([("P", 1), ("S", 9), ("Q", 1)], [("S", 8), ("R", 1)]), [f"step 1 of B (S) has other times than step 2 of A (S); {TIMES}"]),
        (tool([("S", 9, 0), ("T", 9)], [("S", 9), ("T", 9)]), [f"step 1 of B (S) has other times than step 1 of A (S); {TIMES}"]),
        (routes("STU", "SUPT"), [f"step 2 of B (U) comes in another order for A; {ORDER}"]),
        (routes("PST", "S", "T"), [f"step 3 of A (T) is shared, but not with B; {SHARING}", f"step 2 of A (S) is shared, but not with C; {SHARING}"]),
        (routes("S", "ST", "ST"), [f"step 2 of B (T) is shared, but not with A; {SHARING}", f"step 2 of C (T) is shared, but not with A; {SHARING}"]),
    ],
)  # fmt: skip
def test_each_broken_assumption_is_named_once(instance, faults):
    with pytest.raises(OutOfScopeError) as refusal:
        lanes(instance)
    assert list(refusal.value.faults) == faults


@pytest.mark.parametrize(
    ("eta", "by_lane"),
    [
        (2, [2, 2]),
        ([2, 3, 2], [3, 2]),
        ({"C": 2.0}, [None, 2]),
        ({"B": 10**9}, [10**9, None]),
    ],
)
def test_eta_by_lane(eta, by_lane):
    assert eta_by_lane(routes("S", "P", "S"), eta) == by_lane


@pytest.mark.parametrize(
    ("eta", "message"),
    [
        ([1, 2], "eta = [1, 2]: must have one number per type (A, B, C)"),
        ([1, 1, 2], "eta = {'A': 1, 'C': 2}: must be equal for types that share a step"),
        (0, "eta of A = 0: must be a whole number from 1 to 1,000,000,000"),
        ({"X": 1}, "eta: there is no type 'X'; the types are A, B, C"),
    ],
)
def test_bad_eta(eta, message):
    with pytest.raises(InputError) as refusal:
        eta_by_lane(routes("S", "P", "S"), eta)
    assert str(refusal.value) == message


def test_eta_by_type_is_in_the_order_of_the_file():
    instance = routes("S", "P", "S")
    by_type = eta_by_type(instance, lanes(instance), [3, 2])
    assert list(by_type.items()) == [("A", 2), ("B", 3), ("C", 2)]


def test_a_tool_of_format_2_has_no_lanes():
    with pytest.raises(OutOfScopeError, match=r"^the paper's swap sequence does not take a robot"):
        lanes(tool([("P", 1)], robot=Robot(1, 1, arms=1)))


def test_a_tool_has_lanes_only_within_the_papers_scope():
    assert has_lanes(routes("PS", "S"))
    assert not has_lanes(routes("PQP"))
    assert not has_lanes(tool([("P", 1)], robot=Robot(1, 1, arms=1)))
