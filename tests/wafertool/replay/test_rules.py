"""Each rule of the physics, on its boundary and just past it, in every replay.

A journey lists a wafer's type and its actions as `start:place`, unloads and loads in turn. `/1`
names the second robot. `<` and `>` mark the action that breaks a rule if it is a millisecond
earlier or later. All values are worked by hand: a load takes 2 s, an unload 3 s, a move 1 s, and
4 s lie within a swap.
"""

import re
import sys
from fractions import Fraction

import pytest

from msscheck import (
    Event,
    InputError,
    Instance,
    Loadlock,
    Module,
    Robot,
    RobotEvent,
    Step,
    Travel,
    WaferType,
)
from wafertool import limits
from wafertool.replay.breaches import Breach
from wafertool.replay.steady import replay_steady
from wafertool.replay.whole import replay_whole
from wafertool.schedules.itineraries import Itinerary, Path
from wafertool.schedules.schedule import Schedule

MS = Fraction(1, 1000)
SHORT = "the pause before it is too short"


def robot(**keys):
    return Robot(**{"load": 2, "unload": 3, "move": 1, "swap": 9} | keys)


def pair(front=None, back=None):
    return [robot(name="front", reach=front), robot(name="back", reach=back)]


def tool(*routes, robots=None, wafers=1, delay=None, **keys):
    """A route is like "P Q/R", and each step takes 10 s. `wafers` is the quantity of A."""
    types = [
        WaferType(name, wafers if name == "A" else 1, [Step(s.split("/"), 10, delay) for s in route.split()])
        for name, route in zip("ABC", routes, strict=False)
    ]  # fmt: skip
    return Instance(robots or robot(), types, **keys)


def parsed(journeys, nudge=0):
    """Each journey's type, and the start, place and robot of its actions."""
    for journey in journeys.split(";"):
        found = re.findall(r"(-?[\d.]+)([<>]?):(\w+)/?(\d?)", journey)
        sign = {"<": -1, "": 0, ">": 1}
        actions = [(Fraction(t) + nudge * sign[mark], at, int(n or 0)) for t, mark, at, n in found]
        yield journey.split()[0], actions


def events(instance, journeys, nudge=0):
    modules = {each.name: each for each in instance.modules}
    for number, (kind, actions) in enumerate(parsed(journeys, nudge), 1):
        for position, (start, place, index) in enumerate(actions):
            verb, actor = "load" if position % 2 else "unload", instance.robots[index]
            end = start + (getattr(modules.get(place), verb, None) or getattr(actor, verb))
            event = Event(start, end, verb, place, f"w{number}", kind)
            yield RobotEvent(*event, actor.name) if instance.inner_robots else event


def whole(instance, journeys, nudge=0, tolerance=0):
    rows = list(events(instance, journeys, nudge))[::-1]
    return replay_whole(instance, rows, Fraction(tolerance), None)


def steady(instance, journeys, nudge=0, *, paths=True, interval=1000):
    itineraries, given = [], []
    for kind, actions in parsed(journeys, nudge):
        starts, places, robots = zip(*actions, strict=True)
        ticks = tuple(int(start / MS) for start in starts)
        itineraries.append(Itinerary("ABC".index(kind), ticks, int(interval / MS)))
        given.append(Path(tuple((place,) for place in places[1:-1:2]), robots[::2]))
    return replay_steady(
        Schedule(instance, 1000, tuple(itineraries), tuple(given if paths else ()))
    )


def rules(breaches):
    return [breach.rule for breach in breaches]


ONE_ARM = robot(arms=1)
TABLE = robot(travel=Travel(["LL", "P"], [[6, 5], [0.5, 7]]))
ONE_ARM_TABLE = robot(arms=1, travel=TABLE.travel)
LOCK = Loadlock("LA", 20, 30, ["I", "O"])
LOCKED = tool("I P O", robots=pair(["LL", "LA"], ["LA", "P"]), loadlocks=[LOCK])
TO_LOCK = robot(name="front", reach=["LL", "LA"], travel=Travel(["LA", "LL"], [[0, 7], [5, 0]]))
TIMED_LOCK = tool("I P O", robots=[TO_LOCK, LOCKED.robots[1]], loadlocks=[LOCK])
BUFFER = tool("P Q", robots=pair(["LL", "P"], ["LL", "P", "Q"]), wafers=2)
OWN = [Module("P", load=5, unload=7), Module("LL", unload=4)]
PURGE, EVERY_2 = [Module("P", clean=40)], [Module("P", clean=40, clean_every=2)]
OWN_PROCESS = Instance(robot(), [WaferType("A", 1, [Step(["Q"], 10, 5, process_in={"Q": 25})])])
FIRST = "A 0:LL 4:P 16:P 20:LL"
TWICE = f"{FIRST}; A 30:LL 34:P 46:P 50:LL"

BOUNDARIES = {
    "move": (tool("P"), "A 0:LL 4<:P 17:P 30:LL", "move"),
    "move after a load": (tool("P", "Q"), "A 0:LL 4:P 40:P 44:LL; B 7<:LL 20:Q 60:Q 64:LL", "move"),
    "two arms move between two unloads at one place": (tool("P", "Q"), "A 0:LL 10:P 40:P 44:LL; B 4<:LL 20:Q 60:Q 64:LL", "move"),
    "a load and then an unload are no swap": (Instance(robot(), [WaferType("A", 1, [Step(["P"], 0)])]), "A 0:LL 4:P 7<:P 20:LL", "move"),
    "process": (tool("P"), "A 0:LL 4:P 16<:P 20:LL", "process"),
    "residency": (tool("P", delay=5), "A 0:LL 4:P 21>:P 30:LL", "residency"),
    "each step has its own time": (Instance(robot(), [WaferType("A", 1, [Step(["P"], 5), Step(["Q"], 20)])]), "A 0:LL 4:P 11:P 15:Q 37<:Q 50:LL", "process"),
    "a module's own process": (OWN_PROCESS, "A 0:LL 4:Q 31<:Q 50:LL", "process"),
    "a delay after a module's own process": (OWN_PROCESS, "A 0:LL 4:Q 36>:Q 50:LL", "residency"),
    "no delay": (tool("P", delay=0), "A 0:LL 4:P 16>:P 30:LL", "residency"),
    "swap": (tool("P", wafers=2), "A 0:LL 4:P 16:P 30:LL; A 10:LL 23<:P 50:P 60:LL", "swap"),
    "swap at the port, load first": (tool("P", wafers=2), f"{FIRST}; A 26<:LL 40:P 60:P 70:LL", "swap"),
    "swap at the port, unload first": (tool("P", wafers=2), "A 0:LL 4:P 16:P 27<:LL; A 20:LL 40:P 60:P 70:LL", "swap"),
    "swap in place of travel": (tool("P", robots=TABLE, wafers=2), "A 0:LL 8:P 30:P 50:LL; A 20:LL 37<:P 70:P 80:LL", "swap"),
    "swap with a module's own times": (tool("P", modules=OWN, wafers=2), "A 0:LL 8:P 30:P 50:LL; A 20:LL 41<:P 70:P 80:LL", "swap"),
    "travel out": (tool("P", robots=TABLE), "A 0:LL 8<:P 20:P 30:LL", "move"),
    "travel back, quicker than a move": (tool("P", robots=TABLE), "A 0:LL 8:P 20:P 23.5<:LL", "move"),
    "travel to an unlisted place": (tool("P Q", robots=TABLE), "A 0:LL 8:P 20:P 24<:Q 40:Q 50:LL", "move"),
    "travel to a slot": (TIMED_LOCK, "A 0:LL 8<:I 40:I/1 44:P/1 60:P/1 64:O/1 100:O 110:LL", "move"),
    "travel from a slot": (TIMED_LOCK, "A 0:LL 8:I 40:I/1 44:P/1 60:P/1 64:O/1 100:O 110<:LL", "move"),
    "one arm moves": (tool("P", robots=ONE_ARM), "A 0:LL 4<:P 17:P 30:LL", "move"),
    "one arm stays put": (tool("P", robots=ONE_ARM, wafers=2), f"{FIRST}; A 22<:LL 40:P 60:P 70:LL", "move"),
    "one arm stays put, by the table": (tool("P", robots=ONE_ARM_TABLE, wafers=2), "A 0:LL 8:P 20:P 30:LL; A 38<:LL 50:P 70:P 80:LL", "move"),
    "hold": (tool("P", robots=robot(max_hold=6)), "A 0:LL 10>:P 30:P 34:LL", "hold"),
    "no hold": (tool("P", robots=robot(max_hold=0)), "A 0:LL 4:P 30:P 34>:LL", "hold"),
    "hold beyond the travel": (tool("P", robots=robot(max_hold=2, travel=TABLE.travel)), "A 0:LL 10>:P 30:P 34:LL", "hold"),
    "hold beyond a swap": (tool("P P", robots=robot(max_hold=2)), "A 0:LL 4:P 16:P 25>:P 40:P 44:LL", "hold"),
    "hold by the second robot": (tool("P Q", robots=[robot(name="a", reach=["LL", "P"]), robot(name="b", max_hold=2)]), "A 0:LL 20:P 40:P/1 46>:Q/1 60:Q/1 64:LL/1", "hold"),
    "a module's own load": (tool("P", modules=OWN), "A 0:LL 5:P 20<:P 40:LL", "process"),
    "a module's own unload": (tool("P", modules=OWN), "A 0:LL 5:P 20:P 28<:LL", "move"),
    "the source's own unload": (tool("P", modules=OWN), "A 0:LL 5<:P 20:P 28:LL", "move"),
    "a buffer": (tool("P Q", robots=BUFFER.robots), "A 0:LL 4:P 16<:P/1 20:Q/1 40:Q/1 44:LL/1", "process"),
    "two robots at a module": (BUFFER, "A 0:LL 4:P 16:P/1 20:Q/1 40:Q/1 44:LL/1; A 10:LL 19<:P 60:P/1 64:Q/1 80:Q/1 84:LL/1", "occupied", "its unload has not ended"),
    "purge": (tool("P", modules=PURGE, wafers=2), f"{FIRST}; A 30:LL 59<:P 80:P 90:LL", "clean", SHORT),
    "clean every second wafer": (tool("P", modules=EVERY_2, wafers=3), f"{TWICE}; A 60:LL 89<:P 110:P 120:LL", "clean", SHORT),
    "clean every third wafer": (tool("P", modules=[Module("P", clean=40, clean_every=3)], wafers=4), f"{TWICE}; A 60:LL 64:P 76:P 80:LL; A 90:LL 119<:P 140:P 150:LL", "clean", SHORT),
    "an early clean starts the count again": (tool("P", modules=EVERY_2, wafers=4), f"{FIRST}; A 30:LL 59:P 80:P 84:LL; A 90:LL 94:P 110:P 114:LL; A 120:LL 153<:P 170:P 180:LL", "clean", SHORT),
    "switch": (tool("P", "P", modules=[Module("P", switch=40)], wafers=2), f"{TWICE}; B 60:LL 89<:P 110:P 120:LL", "switch"),
    "one pause, the switch longer": (tool("P", "P", modules=[Module("P", clean=30, switch=40)]), f"{FIRST}; B 30:LL 59<:P 80:P 90:LL", "switch"),
    "one pause, the clean longer": (tool("P", "P", modules=[Module("P", clean=40, switch=30)]), f"{FIRST}; B 30:LL 59<:P 80:P 90:LL", "clean", SHORT),
    "pump": (LOCKED, "A 0:LL 4:I 26<:I/1 30:P/1 50:P/1 54:O/1 90:O 94:LL", "pump"),
    "vent": (LOCKED, "A 0:LL 4:I 26:I/1 30:P/1 50:P/1 54:O/1 86<:O 94:LL", "vent"),
    "vent while empty, at another slot": (tool("I P", "O P", robots=pair(["LL", "LA"]), loadlocks=[LOCK]), "A 0:LL 4:I 26:I/1 30:P/1 50:P/1 54:LL/1; B 40:LL 59<:O 90:O/1 94:P/1 110:P/1 114:LL/1", "vent"),
    "a move from the sink to the source": (tool("P", source="S", sink="E", wafers=2), "A 0:S 4:P 16:P 20:E; A 23<:S 40:P 60:P 70:E", "move"),
}  # fmt: skip


@pytest.mark.parametrize("name", BOUNDARIES)
def test_a_rule_holds_on_its_boundary_and_breaks_just_past_it(name):
    instance, journeys, rule, *detail = BOUNDARIES[name]
    both = zip(events(instance, journeys), events(instance, journeys, MS), strict=True)
    (moved,) = [after for before, after in both if before != after]
    breach = Breach(rule, moved.start, moved.wafer, moved.module, MS, *detail)
    assert whole(instance, journeys) == []
    assert whole(instance, journeys, MS) == [breach]
    assert whole(instance, journeys, MS, tolerance=MS) == []
    assert whole(instance, journeys, MS, tolerance=MS * 99 / 100) == [breach]
    endless = breach._replace(wafer=f"of {moved.type}")
    for paths in True, False:
        assert steady(instance, journeys, paths=paths) == []
        assert steady(instance, journeys, MS, paths=paths) == [endless]


def found(breaches):
    return [(each.rule, each.time, each.module) for each in breaches]


THREE = "A 0:LL 10:P 40:P 44:LL; B 4:LL 20:Q 60:Q 64:LL; C {}:LL 30:R 70:R 74:LL"
TWO = "A 0:LL 10:P 40:P 44:LL; B {}:LL 20:Q 60:Q 64:LL"
SHARED = "A 0:LL 4:P 40:P 44:LL; B 10:LL {}:P 70:P 74:LL"


@pytest.mark.parametrize("paths", [True, False])
@pytest.mark.parametrize(
    ("instance", "journeys", "good", "bad", "breach"),
    [
        (tool("P", "Q", "R"), THREE.replace("10:P", "14:P"), 24, 8, ("arms", 8, "LL")),
        (tool("P", "Q", robots=ONE_ARM), TWO, 13, 4, ("arms", 4, "LL")),
        (tool("P", "P"), SHARED, 50, 30, ("occupied", 30, "P")),
        (tool("P", "P/Q"), SHARED, 50, 30, ("occupied", 30, "P")),
    ],
)
def test_places_are_counted(instance, journeys, good, bad, breach, paths):
    for start, expected in (good, []), (bad, [breach]):
        assert found(whole(instance, journeys.format(start))) == expected
        assert found(steady(instance, journeys.format(start), paths=paths)) == expected


def test_overlapping_sets_hold_a_wafer_in_each_module():
    instance, journeys = tool("P/Q", "Q/R"), "A 0:LL 4:{0} 40:{0} 44:LL; B 10:LL 30:Q 70:Q 74:LL"
    assert whole(instance, journeys.format("P")) == steady(instance, journeys.format("P")) == []
    clash = journeys.format("Q")
    assert whole(instance, clash) == [Breach("occupied", 30, "w2", "Q", None, "it holds w1")]
    assert steady(instance, clash) == [Breach("occupied", 30, "of B", "Q")]


def test_a_robot_acts_within_its_reach():
    instance = tool("P Q", robots=BUFFER.robots)
    journeys = "A 0:LL 4:P 16:P/{0} 20:Q/{0} 40:Q/1 44:LL/1"
    for judge, wafer in (whole, "w1"), (steady, "of A"):
        assert judge(instance, journeys.format(1)) == []
        assert judge(instance, journeys.format(0)) == [Breach("reach", 20, wafer, "Q")]


def test_the_default_robot_must_reach_every_module_in_turn():
    instance = tool("P/Q", robots=pair(["LL", "P"], ["LL", "Q"]))
    assert found(steady(instance, FIRST, paths=False)) == [
        ("reach", 1004, "Q"),
        ("reach", 1016, "Q"),
    ]


def test_a_robot_loads_only_what_it_unloaded():
    # A path has one robot for each transfer, so a steady schedule cannot break this rule.
    instance = tool("P", robots=pair())
    assert whole(instance, "A 0:LL/1 4:P/1 16:P 20:LL") == []
    assert whole(instance, "A 0:LL/1 4:P 16:P 20:LL") == [Breach("carrying", 4, "w1", "P")]


def test_each_robot_has_its_own_arms_and_times():
    instance = tool("P", "Q", robots=[robot(name="a"), Robot(5, 0, name="b", arms=1)], wafers=1)
    journeys = "A 0:LL/{0} 10:P/{0} 40:P 44:LL; B 5:LL/1 20:Q/1 60:Q/1 65:LL/1"
    for judge in whole, steady:
        assert judge(instance, journeys.format(0)) == []
        assert found(judge(instance, journeys.format(1))) == [("arms", 5, "LL")]


def test_one_robot_turns_no_loadlock():
    instance = tool("I O", robots=pair(), loadlocks=[LOCK])
    assert whole(instance, "A 0:LL 4:I 16:I 20:O 32:O 36:LL") == []
    assert rules(whole(instance, "A 0:LL 4:I 16:I 18:O 32:O 36:LL")) == ["move"]


def test_one_robot_that_overlaps_itself_is_one_breach():
    journeys = "A 0:LL 4:P 16:P 30:LL; A 10:LL 18:P 50:P 60:LL"
    assert rules(whole(tool("P", wafers=2), journeys)) == ["swap"]


def test_a_pause_within_the_tolerance_is_a_clean():
    instance = tool("P", modules=EVERY_2, wafers=3)
    journeys = f"{FIRST}; A 30:LL 59<:P 80:P 84:LL; A 90:LL 94:P 110:P 114:LL"
    assert whole(instance, journeys, MS, tolerance=MS) == []
    assert found(whole(instance, journeys, MS)) == [("clean", 94, "P")]


def test_types_leave_in_order():
    journeys = "{} 0:LL 4:P 16:P 20:LL; {} 30:LL 34:P 46:P 50:LL; {} 60:LL 64:P 76:P 80:LL"
    instance = tool("P", "P", "P", in_order=True)
    assert whole(instance, journeys.format(*"ABC")) == []
    assert whole(tool("P", "P", "P"), journeys.format(*"CAB")) == []
    late = "a wafer of C has left already"
    assert whole(instance, journeys.format(*"CAB")) == [
        Breach("in_order", 30, "w2", "LL", None, late),
        Breach("in_order", 60, "w3", "LL", None, late),
    ]
    for paths in True, False:
        assert steady(tool("P", in_order=True), FIRST, paths=paths) == []
        assert rules(steady(instance, journeys.format(*"ABC"), paths=paths)) == ["in_order"] * 2


def test_two_types_may_leave_at_the_same_time():
    instance = tool("P", "Q", robots=[robot(name="a"), robot(name="b", unload=1)], in_order=True)
    journeys = "A 0>:LL 5:P 17:P 21:LL; B 0:LL/1 5:Q/1 17:Q/1 21:LL/1"
    assert whole(instance, journeys) == whole(instance, journeys, MS, tolerance=MS) == []
    assert found(whole(instance, journeys, MS)) == [("in_order", MS, "LL")]


@pytest.mark.parametrize(
    ("journey", "time", "place", "detail", "unfinished"),
    [
        ("A 0:E 4:P 16:P 20:E", 0, "E", "its next action is to unload at S", []),
        ("A 0:S 4:P 16:P 20:S", 20, "S", "its next action is to load at E", [(20, "S")]),
        ("A 0:S 4:R 16:R 20:E", 4, "R", "its next action is to load at P/Q", []),
        ("A 0:S 4:P 16:Q 20:E", 16, "Q", "its next action is to unload at P", []),
        ("A 0:S 4:P 16:P 20:E 26:E", 26, "E", "it has already finished", [(26, "E")]),
    ],
)
def test_a_wafer_goes_from_the_source_along_its_route_to_the_sink(
    journey, time, place, detail, unfinished
):
    assert whole(tool("P/Q", source="S", sink="E"), journey) == [
        Breach("route", time, "w1", place, None, detail),
        *(Breach("unfinished", at, "w1", where, None, "it must be loaded at E") for at, where in unfinished),
    ]  # fmt: skip


def test_loads_and_unloads_alternate():
    rows = list(events(tool("P"), FIRST))
    rows[1] = rows[1]._replace(action="unload", end=Fraction(7))
    (breach,) = replay_whole(tool("P"), rows, Fraction(0), None)
    assert (breach.rule, breach.detail) == ("route", "its next action is to load at P")


def test_the_lot_is_complete():
    assert whole(tool("P", wafers=1000, source="S", sink="E"), "A 0:S 4:P 16:P 20.5:E") == [
        Breach("quantity", 22.5, "", "S", None, "1 wafer of A, not 1,000")
    ]
    none = Breach("quantity", 0, "", "LL", None, "0 wafers of A, not 1")
    assert replay_whole(tool("P"), [], Fraction(0), None) == [none]
    assert whole(tool("P"), FIRST.replace("A", "Z")) == [
        Breach("route", 0, "w1", "LL", None, "the instance has no type 'Z'"),
        none._replace(time=22),
    ]


@pytest.mark.parametrize("change", [-MS, MS])
def test_an_action_takes_its_time(change):
    *rows, last = events(tool("P"), FIRST)
    rows.append(last._replace(end=last.end + change))
    assert replay_whole(tool("P"), rows, Fraction(0), None) == [
        Breach("duration", 20, "w1", "LL", MS)
    ]


def test_times_finer_than_the_events_stay_exact():
    instance = tool("P", robots=robot(move=Fraction(4, 3)))
    assert whole(instance, "A 0:LL 4:P 16:P 30.5:LL") == [
        Breach("move", 4, "w1", "P", Fraction(1, 3))
    ]


def test_only_several_robots_must_be_named():
    rows = list(events(tool("P"), FIRST))
    named = [RobotEvent(*row, "side") for row in rows]
    assert replay_whole(tool("P"), named, Fraction(0), None) == []
    for given, words in (rows, "no robot"), (named, "the robot 'side'"):
        with pytest.raises(InputError) as refusal:
            replay_whole(tool("P", robots=pair()), given, Fraction(0), None)
        assert refusal.value.faults == (
            f"events: the unload of w1 at LL names {words}; each must name one of front, back",
        )


def test_progress_is_reported(monkeypatch):
    monkeypatch.setattr(sys.modules["wafertool.replay.whole"], "_ACTIONS_BETWEEN_REPORTS", 3)
    calls = []
    replay_whole(tool("P"), list(events(tool("P"), FIRST)), Fraction(0), lambda *a: calls.append(a))
    assert calls == [(0, 4), (3, 4)]


@pytest.mark.parametrize("paths", [True, False])
@pytest.mark.parametrize("first", [-300, 0, 300])
@pytest.mark.parametrize(
    ("instance", "interval", "rule"),
    [
        (tool("P"), 26, "swap"),
        (tool("P", robots=ONE_ARM), 22, "move"),
        (tool("P", modules=PURGE), 55, "clean"),
    ],
)
def test_rules_reach_into_the_next_period(instance, interval, rule, first, paths):
    journey = f"A {first}:LL {first + 4}:P {first + 16}:P {first + 20}:LL"
    assert steady(instance, journey, paths=paths, interval=interval) == []
    (breach,) = steady(instance, journey, paths=paths, interval=interval - MS)
    assert (breach.rule, breach.seconds) == (rule, MS)
    assert 0 <= breach.time < interval


def test_a_breach_at_the_start_of_the_round_counts_once():
    assert steady(tool("P"), FIRST, interval=25) == [Breach("swap", 0, "of A", "LL", 1)]
    assert steady(tool("P"), "A -3:LL 0:P 16:P 20:LL") == [Breach("move", 0, "of A", "P", 1)]


def test_the_count_of_wafers_reaches_into_the_next_period():
    instance, journeys = tool("P", modules=EVERY_2), f"{FIRST}; A 30:LL 59:P 71:P 75:LL"
    assert steady(instance, journeys, interval=81) == []
    journeys += "; A 81:LL 85:P 97:P 101:LL"
    assert found(steady(instance, journeys, interval=107)) == [("clean", 4, "P")]


def test_an_endless_schedule_needs_a_clean_however_rare():
    instance = tool("P", modules=[Module("P", clean=40, clean_every=1000)])
    assert steady(instance, FIRST, interval=55) == []
    assert steady(instance, FIRST, interval=55 - MS) == [
        Breach("clean", 4, "of A", "P", None, "it never stands empty for long enough")
    ]


def test_parallel_modules_are_used_in_turn():
    instance = tool("P/Q", modules=[Module("Q", clean=40)])
    assert steady(instance, FIRST, paths=False, interval=27.5) == []
    assert steady(instance, FIRST, paths=False, interval=27) == [
        Breach("clean", 31, "of A", "Q", 1, SHORT)
    ]


def test_two_loads_at_one_moment_take_different_modules():
    routes = "I P/Q I", "O P/Q O"
    instance = tool(*routes, robots=pair(["LL", "I", "P", "Q"], ["LL", "O", "P", "Q"]))
    times = "0:LL 4:I 16:I 20:P 32:P 36:I 48:I 52:LL"
    assert steady(instance, f"A {times}; B {times}", paths=False) == []


def test_a_stay_of_several_periods_fills_its_module():
    assert steady(tool("P"), "A 0:LL 4:P 516:P 520:LL", interval=100) == [
        Breach("occupied", 4, "of A", "P")
    ]


@pytest.mark.parametrize(
    ("turns", "robots"),
    [("P", []), ("P", [0]), ("P", [0, 0, 0]), ("P", [0, 1]), ("P", [0, -1]), ("PP", [0, 0]), ([""], [0, 0])],
)  # fmt: skip
def test_a_path_must_fit_its_route(turns, robots):
    path = Path(tuple(map(tuple, turns)), tuple(robots))
    schedule = Schedule(tool("P"), 1, (Itinerary(0, (0, 4, 16, 20), 100),), (path,))
    why = "a path needs modules for each step, and a robot for each transfer"
    assert replay_steady(schedule) == [Breach("unproven", 0, "", "", None, why)]


def test_too_many_actions_are_not_replayed(monkeypatch):
    # The wafers -3 to 0 act from two rounds before time 0 to one round after it.
    journey = "A 5:LL 9:P 21:P 125:LL"
    monkeypatch.setattr(limits, "LOT_ACTIONS", 16)
    assert steady(tool("P"), journey, interval=100) == []
    monkeypatch.setattr(limits, "LOT_ACTIONS", 15)
    (breach,) = steady(tool("P"), journey, interval=100)
    assert breach.detail == "its modules repeat so rarely that 16 actions must be replayed"


def pooled(instance, *itineraries):
    return replay_steady(Schedule(instance, 1, tuple(Itinerary(*each) for each in itineraries)))


@pytest.mark.parametrize(
    ("route", "starts", "expected"),
    [
        ("P", (0, 10, 106, 120), [Breach("swap", 10, "of A", "P", 3)]),
        ("P/Q", (0, 10, 106, 120), []),
        ("P/Q", (0, 10, 107, 120), [Breach("move", 10, "of A", "P/Q", 1)]),
        ("P/Q", (0, 10, 206, 220), [Breach("swap", 10, "of A", "P/Q", 3)]),
        ("P/Q", (0, 10, 130, 140), []),
        ("P/Q", (0, 10, 230, 240), [Breach("occupied", 10, "of A", "P/Q")]),
        ("P", (0, 110, 130, 140), []),
        ("P", (0, 210, 230, 240), [Breach("arms", 0, "of A", "LL"), Breach("arms", 30, "of A", "P")]),
    ],
)  # fmt: skip
def test_a_pool_is_counted_and_a_second_empty_module_spares_the_swap(route, starts, expected):
    assert pooled(tool(route), (0, starts, 100)) == expected


def test_actions_at_one_moment_are_a_breach():
    instance = tool("P", robots=robot(load=3))
    assert rules(pooled(instance, (0, (0, 10, 50, 100), 100))) == ["swap"]
    assert rules(pooled(instance, (0, (0, 10, 110, 120), 100))) == ["swap"]


def test_a_swap_is_taken_unless_the_move_is_quicker():
    for move in 4, 5:
        instance = tool("P/Q", robots=robot(move=move))
        assert pooled(instance, (0, (0, 20, 114, 130), 100)) == [
            Breach("swap", 20, "of A", "P/Q", 1)
        ]


def test_a_wafer_is_unloaded_before_it_is_loaded():
    why = "it is loaded before it has been unloaded"
    for start in 49, 50:
        breaches = pooled(tool("P"), (0, (50, start, 70, 80), 100))
        assert breaches[0] == Breach("route", start, "of A", "P", None, why)
    assert "route" in rules(pooled(tool("P"), (0, (0, 4, 16, 10), 100)))
    assert "route" in rules(steady(tool("P"), "A 0:LL 4:P 16:P 10:LL"))


def groups(offset, *, first=0, routes=("P", "Q"), intervals=(700, 1100), times=(0, 4, 16, 20)):
    """Two types whose turns come as close as `offset` only once in a long while."""
    one, other = (tuple(shift + time for time in times) for shift in (first, first + offset))
    return pooled(tool(*routes), (0, one, intervals[0]), (1, other, intervals[1]))


@pytest.mark.parametrize("first", [0, 698])
def test_groups_that_take_turns_are_not_unrolled(monkeypatch, first):
    monkeypatch.setattr(limits, "LOT_ACTIONS", 71)
    why = "its types do not take turns, and its period has 72 actions"
    for offset in 26, 74:
        assert groups(offset, first=first) == []
    for offset in 0, 2, 25, 75:
        assert groups(offset, first=first) == [Breach("unproven", 0, "", "", None, why)]
    assert rules(groups(50, first=first, routes=("P", "P"))) == ["unproven"]
    assert rules(groups(50, first=first, times=(0, 3, 16, 20))) == ["move", "move"]


def test_a_busy_span_may_lie_across_the_start_of_its_interval(monkeypatch):
    monkeypatch.setattr(limits, "LOT_ACTIONS", 0)
    across = 0, (698, 702, 740, 744), 700
    assert pooled(tool("P", "Q"), across, (1, (5, 9, 21, 25), 1100)) == []
    assert rules(pooled(tool("P", "Q"), across, (1, (4, 9, 21, 25), 1100))) == ["unproven"]


def test_any_two_of_three_groups_take_turns(monkeypatch):
    monkeypatch.setattr(limits, "LOT_ACTIONS", 0)
    instance, two = tool("P", "Q", "R"), [(0, (0, 4, 16, 20), 700), (1, (30, 34, 46, 50), 1100)]
    assert pooled(instance, *two, (2, (74, 78, 90, 94), 1300)) == []
    assert rules(pooled(instance, *two, (2, (75, 79, 91, 95), 1300))) == ["unproven"]


def test_groups_that_meet_are_unrolled(monkeypatch):
    monkeypatch.setattr(limits, "LOT_ACTIONS", 72)
    assert groups(25) == [Breach("swap", 25, "of B", "LL", 1)]
    assert groups(75) == [Breach("swap", 5600, "of A", "LL", 1)]
    assert groups(50, routes=("P", "P")) == []
    assert rules(groups(50, times=(0, 3, 16, 20))) == ["move"] * 18
    assert rules(groups(50, times=(0, 4, 15, 20))) == ["process"] * 2


def test_a_strand_that_never_frees_the_robot_takes_no_turns():
    breaches = pooled(tool("P", "Q"), (0, (0, 104, 116, 120), 100), (1, (50, 54, 66, 70), 200))
    assert breaches == []
    busy = (0, (0, 154, 166, 170), 100), (1, (30, 34, 80, 84), 200)
    assert found(pooled(tool("P", "Q"), *busy)) == [("arms", 30, "LL")]


def test_no_replay_reads_a_derived_table():
    journeys = BOUNDARIES["pump"][1]
    instance = tool("I P O", robots=LOCKED.robots, loadlocks=[LOCK])
    schedule = Schedule(instance, 1, (Itinerary(0, (0, 4, 26, 30, 50, 54, 90, 94), 200),))
    vars(instance).update(ticks=None, stations=None, operations=None, reaches=None)
    assert whole(instance, journeys) == replay_steady(schedule) == []
