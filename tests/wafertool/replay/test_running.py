"""The rules of a running tool, on their boundaries. Each action takes 1 s, and no move any."""

from dataclasses import replace
from fractions import Fraction

import pytest

import msscheck
import wafertool
from msscheck import InputError, Instance, Robot, Step, Wafer, WaferType, replay

HAIR = Fraction(1, 1000)
ROUTE = [Step(["P", "Q"], 10, 5, name="Etch")]
TOOL = Instance(Robot(1, 0), [WaferType("A", 2, ROUTE)])


def journey(wafer, module, *starts):
    actions = [("unload", "LL"), ("load", module), ("unload", module), ("load", "LL")][-len(starts) :]  # fmt: skip
    return [(t, t + 1, *action, wafer, wafer[0]) for t, action in zip(starts, actions, strict=True)]


def rules(instance, events):
    return [(each.rule, each.wafer, each.seconds) for each in replay(instance, events)]


@pytest.mark.parametrize(("start", "found"), [(7, []), (7 - HAIR, [("release", "A-1", HAIR)])])
def test_a_release(start, found):
    late = Instance(Robot(1, 0), [WaferType("A", 1, ROUTE, release=7)])
    assert rules(late, journey("A-1", "P", start, 8, 19, 20)) == found


@pytest.mark.parametrize(
    ("since", "start", "found"),
    [(4, 6, []), (4, 11, []), (4, 6 - HAIR, ["process"]), (4, 11 + HAIR, ["residency"]), (12, 0, []), (12, -HAIR, ["release"])],
)  # fmt: skip
def test_a_wafer_inside(since, start, found):
    running = replace(TOOL.with_quantities([1]), wafers=(Wafer("A", 1, "P", since),))
    assert [each.rule for each in replay(running, journey("A-1", "P", start, 13))] == found


def test_a_wafer_inside_fills_its_module_and_must_finish():
    running = replace(TOOL, wafers=(Wafer("A", 1, "P", 4),))
    found = rules(running, journey("A-2", "P", 0, 1, 12, 13))
    assert found == [("occupied", "A-2", None), ("unfinished", "A-1", None)]


@pytest.mark.parametrize("names", [("A-1", "A-2"), ("Ax", "Aw")])
def test_overtaking_goes_by_the_numbers_or_else_by_the_first_loads(names):
    events = journey(names[0], "P", 0, 1, 16, 17) + journey(names[1], "Q", 2, 3, 14, 15)
    assert rules(TOOL, events) == []
    assert rules(replace(TOOL, overtaking=False), events) == [("overtaking", names[0], None)]


def test_types_in_order_end_in_their_order():
    two = Instance(Robot(1, 0), [WaferType(name, 1, ROUTE) for name in "AB"], overtaking=False)
    events = journey("A-1", "P", 0, 1, 16, 17) + journey("B-1", "Q", 2, 3, 14, 15)
    assert rules(two, events) == []
    assert rules(replace(two, in_order=True), events) == [("overtaking", "A-1", None)]


@pytest.mark.parametrize("ending", ["toml", "json"])
def test_a_file_holds_it_all(tmp_path, ending):
    types = [WaferType("A", 2, ROUTE, release=0.5)]
    running = Instance(Robot(1, 0), types, overtaking=False, wafers=[Wafer("A", 1, "Q", 2.5)])
    msscheck.write(running, tmp_path / f"a.{ending}")
    again = wafertool.read(tmp_path / f"a.{ending}")
    assert (again, again.types[0].route[0].name, again.to_dict()["format"]) == (running, "Etch", 3)
    with pytest.raises(
        InputError, match=r"does not have overtaking, wafers, release or step\.name"
    ):
        Instance.from_dict(running.to_dict() | {"format": 2})


@pytest.mark.parametrize(
    ("wafers", "fault"),
    [
        ([("A", 1, "P"), ("A", 1, "P")], "wafer no. 2: module = 'P': already holds wafer no. 1"),
        ([("B", 1, "P")], "wafer no. 1: type = 'B': must be one of the types, A"),
        ([("A", 2, "P")], "wafer no. 1: step = 2: the route of A has only 1 step"),
        ([("A", 0, "P")], "wafer no. 1: step = 0: must be a whole number from 1"),
        ([("A", 1, "LL")], "wafer no. 1: module = 'LL': is no module of step 1 of A"),
        ([("A", 1, "P", -1)], "wafer no. 1: since = -1: must be a number of seconds"),
        ([("A", 1, "P"), ("A", 1, "Q"), ("A", 1, "P")], "wafer no. 3: is one more than the quantity of A"),
    ],
)  # fmt: skip
def test_a_start_that_makes_no_sense_is_refused_with_its_place(wafers, fault):
    listed = [dict(zip(("type", "step", "module", "since"), each, strict=False)) for each in wafers]
    with pytest.raises(InputError, match=fault):
        Instance.from_dict(TOOL.to_dict() | {"wafers": listed})
