"""Slots against the worst case, each rule on its boundary and just past it."""

from fractions import Fraction

import pytest

from msscheck import Event, Instance, Robot, Step, WaferType, replay

HAIR = Fraction(1, 1000)


def one_wafer(max_delay=4, max_hold=None):
    robot = Robot(2, 1, overrun=1, max_hold=max_hold)
    return Instance(robot, [WaferType("A", 1, [Step(["P"], 10, max_delay, overrun=5)])])


def slots(load=(4, 7), unload=(20, 25), sink=(26, 29)):
    """The process ends from 16 to 22 s."""
    actions = ("unload", "LL"), ("load", "P"), ("unload", "P"), ("load", "LL")
    spans = zip([(0, 3), load, unload, sink], actions, strict=True)
    return [Event(*map(Fraction, span), *action, "A-1", "A") for span, action in spans]


def found(tool, events):
    return [(each.rule, each.seconds, each.detail) for each in replay(tool, events)]


def test_the_robot_may_stand_by_from_any_time_within_the_limit():
    assert found(one_wafer(), slots()) == found(one_wafer(), slots(unload=(8, 25))) == []


def test_a_slot_must_hold_its_action_at_its_longest():
    assert found(one_wafer(), slots(sink=(26, 29 - HAIR))) == [("slot", HAIR, "if it overruns by 1 s")]  # fmt: skip


def test_a_short_unload_names_every_overrun_before_it():
    causes = (
        "if its load overruns by 1 s, its process overruns by 5 s and its unload overruns by 1 s"
    )
    assert found(one_wafer(), slots(unload=(20, 25 - HAIR))) == [("slot", HAIR, causes)]


def test_max_delay_counts_from_the_soonest_end():
    cause = "if neither its load nor its process overruns"
    assert found(one_wafer(), slots(unload=(20 + HAIR, 25))) == [("residency", HAIR, cause)]


@pytest.mark.parametrize(("start", "hold"), [(20, 3), (18, 5), (16, 7), (8, 7)])
def test_max_hold_counts_from_the_soonest_end_of_the_unload(start, hold):
    events = slots(unload=(start, 25))
    assert found(one_wafer(max_hold=hold), events) == []
    assert [each[:2] for each in found(one_wafer(max_hold=hold - HAIR), events)] == [("hold", HAIR)]


def test_a_move_counts_from_the_end_of_the_slot():
    assert found(one_wafer(), slots(sink=(26 - HAIR, 29))) == [("move", HAIR, "")]
