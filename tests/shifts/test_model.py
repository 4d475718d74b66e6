"""The keys of format 4 in files."""

from contextlib import nullcontext
from dataclasses import replace
from datetime import datetime

import pytest

import msscheck
from msscheck import InputError, Instance, Step, Wafer, WaferType
from tests.shifts.tools import A, B, shift
from wafertool.model.instance import Rule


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


def refusal(make):
    with pytest.raises(InputError) as error:
        make()
    return str(error.value)


def queued(number, until, steps=3):
    route = [Step([f"M{n}"], 1) for n in range(steps)]
    route[number - 1] = replace(route[number - 1], max_queue=9, queue_until=until)
    return WaferType("A", 1, route)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Step(["P"], 1, queue_until=2), "queue_until = 2: needs max_queue, the limit in seconds"),
        (lambda: queued(2, 2), "type A, step 2: queue_until = 2: must be a later step, so from 3 to 4, which is the sink"),
        (lambda: queued(3, 5), "type A, step 3: queue_until = 5: must be a later step, so 4, which is the sink"),
        (lambda: shift(replace(A, due=-1)), "type A: due = -1: lies before time 0, which only a file with a start may say; write 0 for a lot that is due at once"),
        (lambda: shift(A, B, ports=1, wafers=BOTH_INSIDE), "ports = 1: A and B have wafers in the tool, and each of those lots holds a port"),
        (lambda: shift(A, replace(B, recipe="A")), "type B: recipe = 'A': A has that recipe too, but their routes differ at step 1; one recipe has one route, so give one of them another recipe"),
    ],
    ids=range(6),
)  # fmt: skip
def test_the_words_of_a_refusal(make, words):
    assert refusal(make) == words


BOTH_INSIDE = Wafer("A", 1, "P"), Wafer("B", 1, "Q")


def test_what_lies_just_within_the_rules():
    assert shift(A, B, ports=2, wafers=BOTH_INSIDE).extensions == (Rule.WAFERS_INSIDE,)
    assert shift(replace(A, due=0.5)).extensions == (Rule.DUE,)
    assert shift(replace(A, priority=-1)).extensions == (Rule.DUE,)
    assert shift(replace(A, due=-1), start="08:00").types[0].due == -1
    assert queued(2, 4).queue_limits == ((2, 4, 9),)
    assert queued(2, None).queue_limits == ((2, 3, 9),)


@pytest.mark.parametrize(
    ("one", "other", "is_the_same"),
    [
        ({"modules": ["Q", "P"]}, {}, True),
        ({"process_in": {"P": 10}}, {}, True),
        ({"overrun": 0, "clean_after": 0}, {}, True),
        ({"max_queue": 9}, {"max_queue": 9, "queue_until": 2}, True),
        ({"max_queue": 9}, {"max_queue": 9, "queue_until": 3}, False),
        ({"process_in": {"P": 11}}, {}, False),
        ({"overrun": 1}, {}, False),
        ({"clean_after": 1}, {}, False),
    ],
)
def test_one_recipe_may_be_spelled_in_two_ways(one, other, is_the_same):
    step = Step(["P", "Q"], 10)
    routes = ([replace(step, **keys), Step(["R"], 1)] for keys in (one, other))
    lots = [WaferType(name, 1, route, recipe="X") for name, route in zip("AB", routes, strict=True)]
    with nullcontext() if is_the_same else pytest.raises(InputError, match="differ at step 1"):
        assert shift(*lots).recipes == (0, 0)


def test_a_later_lot_of_a_recipe_is_written_without_its_route():
    types = shift(A, replace(A, name="C", recipe="A"), B).to_dict()["types"]
    assert ["route" in table for table in types] == [True, False, True]


def test_the_levels_are_the_priorities_that_have_a_due_time():
    keys = [(None, 0), (5, 0), (None, 1), (7, 2), (9, 0), (None, -1)]
    lots = [replace(A, name=f"L{n}", due=due, priority=p) for n, (due, p) in enumerate(keys)]
    assert [lot.due_time for lot in lots] == [None, 5, 0, 7, 9, None]
    assert shift(*lots).levels == ((2, (3,)), (1, (2,)), (0, (1, 4)))
    assert shift(*lots).without_due_times() == shift(*(replace(A, name=lot.name) for lot in lots))


def test_a_shift_is_told_in_words():
    first = Step(["P"], 10, max_queue=40, queue_until=3, clean_after=5)
    lot = WaferType(
        "A", 1, [first, Step(["Q"], 1, max_queue=9)], recipe="X", priority=2, release=3, due=4
    )
    assert shift(lot, ports=2, exchange=30, start="2026-12-21T08:00").equipment[1:] == [
        "Time 0 is 2026-12-21 08:00:00.",
        "It has 2 ports for lots, and a port needs 30 s between two of them.",
        "A has the recipe X, has priority 2, is released at 3 s and is due at 4 s.",
        "At step 1 of A (P), the load at step 3 must end within 40 s of the process; "
        "the module is cleaned for 5 s after each wafer.",
        "At step 2 of A (Q), the load at the next step must end within 9 s of the process.",
    ]
    assert "a port needs 0 s" in shift(A, ports=1).equipment[1]
    assert shift(A, exchange=5).notices() == ["exchange is not used, since there are no ports"]
