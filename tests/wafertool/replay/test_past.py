"""A replay that begins in the middle of a lot. Each action takes 1 s, and no move any."""

from dataclasses import replace
from fractions import Fraction

import pytest

from msscheck import Event, Instance, Module, Robot, RobotEvent, Step, Wafer, WaferType
from wafertool.replay.breaches import Breach, unproven
from wafertool.replay.rules import Rules, TimedAction
from wafertool.replay.steady import replay_steady
from wafertool.replay.whole import breaches_of, rules_for
from wafertool.schedules.itineraries import Itinerary
from wafertool.schedules.journeys import Opening
from wafertool.schedules.schedule import Schedule

ROUTE = [Step(["P", "Q", "R"], 10)]
ONE = Instance(Robot(1, 0), [WaferType("A", 1, ROUTE)])


def journey(wafer, module, *starts):
    """The wafer's last actions."""
    actions = [("unload", "LL"), ("load", module), ("unload", module), ("load", "LL")]
    pairs = zip(map(Fraction, starts), actions[-len(starts) :], strict=True)
    return [Event(start, start + 1, *action, wafer, wafer[0]) for start, action in pairs]


def found(instance, events, now=None, openings=None):
    rules = rules_for(instance, events, Fraction(0), now)
    return breaches_of(instance, events, rules, openings=openings)


def test_a_release_and_time_0_are_named():
    late = replace(ONE, types=[WaferType("A", 1, ROUTE, release=7)])
    assert found(late, journey("A-1", "P", -2, 8, 19, 20)) == [
        Breach("release", -2, "A-1", "LL", 2, "the tool is described as of time 0"),
        Breach("release", -2, "A-1", "LL", 9, "A is released at 7 s"),
    ]


def test_a_module_takes_no_load_before_it_is_available():
    late = replace(ONE, modules=[Module("P", available_from=5)])
    assert found(late, journey("A-1", "P", 0, 5, 16, 17)) == []
    assert found(late, journey("A-1", "P", 0, 3, 16, 17)) == [
        Breach("available_from", 3, "A-1", "P", 2)
    ]


def test_a_module_has_its_own_process_time():
    slow = ONE.with_steps(lambda step: replace(step, process_in={"P": 12}))
    assert found(slow, journey("A-1", "Q", 0, 1, 12, 13)) == []
    assert found(slow, journey("A-1", "P", 0, 1, 12, 13)) == [Breach("process", 12, "A-1", "P", 2)]


def test_a_wafer_inside_is_known_by_its_name_and_its_load():
    running = replace(ONE, wafers=[Wafer("A", 1, "P", 4)])
    assert found(running, []) == [
        Breach("unfinished", -4, "A-1", "P", None, "it must be loaded at LL")
    ]
    occupied, *_ = found(running, journey("A-2", "P", 0, 1, 12, 13))
    assert occupied == Breach("occupied", 1, "A-2", "P", None, "it holds A-1")


def test_a_wafer_on_an_arm_fills_it_and_stays_with_its_robot():
    robots = [Robot(1, 0, name="front"), Robot(1, 0, name="back", arms=1)]
    instance = Instance(robots, [WaferType("A", 2, ROUTE)])
    held = [Opening(("A", "A-1"), 0, "LL", Fraction(0), 1)]

    def rules(start):
        events = journey("A-1", "P", 1, 20, 21) + journey("A-2", "Q", start, 3, 22, 23)
        events = [RobotEvent(*event, "back") for event in events]
        return [breach.rule for breach in found(instance, events, openings=held)]

    assert (rules(2), rules(0)) == ([], ["arms"])


@pytest.mark.parametrize(("now", "count"), [(None, 1), (15, 1), (Fraction(31, 2), 0)])
def test_only_overtaking_that_is_still_to_come_is_a_breach(now, count):
    strict = replace(ONE.with_quantities([2]), overtaking=False)
    events = journey("A-1", "P", 0, 1, 16, 17.5) + journey("A-2", "Q", 2, 3, 14, 15)
    breach = Breach("overtaking", 17.5, "A-1", "LL", None, "A-2 was loaded before it")
    assert found(strict, events, now) == [breach] * count


def test_types_in_order_may_overtake_each_other_before_the_sink():
    types = [WaferType(name, 1, ROUTE) for name in "AB"]
    strict = Instance(Robot(1, 0), types, in_order=True, overtaking=False)
    assert (
        found(strict, journey("A-1", "P", 0, 3, 14, 15) + journey("B-1", "Q", 1, 2, 16, 17)) == []
    )


def test_the_load_of_a_wafer_inside_is_past():
    rules = Rules(ONE, 1, Fraction(0))
    assert rules.is_past(rules.opening(Opening(("A", "A-1"), 1, "P", Fraction(0))))
    assert not rules.is_past(TimedAction(0, 1, True, "P", "A-1"))


@pytest.mark.parametrize(
    ("robot", "module", "shortest"),
    [
        (Robot(3, 0, unload=4), None, 3),
        (Robot(4, 0, unload=3), None, 3),
        (Robot(3, 0), Module("P", load=2), 2),
        (Robot(3, 0), Module("P", unload=1), 1),
    ],
)
def test_the_shortest_action_may_be_a_modules_own(robot, module, shortest):
    instance = replace(ONE, robot=robot, modules=filter(None, [module]))
    assert Rules(instance, 1, Fraction(0)).shortest_action(0) == shortest


def test_a_module_without_rules_has_no_pause_and_is_available_at_once():
    rules = Rules(ONE, 1, Fraction(0))
    assert (rules.switch("P"), rules.available_from("P")) == (0, 0)


def test_a_robot_without_a_table_of_travel_has_an_empty_one():
    assert Rules(ONE, 1, Fraction(0)).robots[0].travel == {}


def test_with_overruns_events_are_slots():
    events = journey("A-1", "P", 0, 1, 12, 13)
    assert [each.rule for each in found(ONE.with_overrun(0.1), events)] == ["slot"]


FOR_A_LOT = "the tool has a rule for a lot, so only events can be judged"


@pytest.mark.parametrize(
    ("instance", "cause"),
    [
        (replace(ONE, types=[*ONE.types, replace(ONE.types[0], name="Z")], ports=1), FOR_A_LOT),
        (ONE.with_overrun(0.1), "with overruns, only events have slots to judge"),
        (replace(ONE, overtaking=False), FOR_A_LOT),
        (replace(ONE, wafers=[Wafer("A", 1, "P")]), FOR_A_LOT),
    ],
)
def test_some_tools_have_no_steady_state_to_judge(instance, cause):
    itineraries = tuple(Itinerary(n, (0, 1, 12, 13), 14) for n in range(len(instance.types)))
    schedule = Schedule(instance, 1, itineraries)
    assert replay_steady(schedule) == [unproven(cause)]
