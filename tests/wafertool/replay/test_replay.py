"""Good schedules are corrupted in each way that the physics forbids."""

from dataclasses import replace
from fractions import Fraction

import pandas as pd
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import closedform
import msscheck
from msscheck import Event, Instance, Robot, WaferType, replay
from tests.tools import instances, tool
from wafertool.files.events.reading import write_events
from wafertool.replay.steady import replay_steady
from wafertool.schedules.itineraries import Itinerary
from wafertool.schedules.schedule import Schedule

TOOL = tool([("PM1", 20, 5), ("PM2 PM3", 10)], quantity=3)
GOOD = """
0 unload LL 1; 5 load PM1 1; 23 unload LL 2; 28 unload PM1 1; 33 load PM1 2; 38 load PM2 1;
51 unload LL 3; 56 unload PM1 2; 61 load PM1 3; 66 load PM3 2; 84 unload PM1 3; 89 unload PM2 1;
94 load PM2 3; 99 load LL 1; 110 unload PM3 2; 115 unload PM2 3; 120 load LL 2; 125 load LL 3
"""


def events(text):
    rows = (line.split() for line in text.split(";") if line.strip())
    return [Event(Fraction(at), Fraction(at) + 3, *rest, "A") for at, *rest in rows]


def test_the_good_schedule_passes_in_any_order_of_rows():
    assert replay(TOOL, events(GOOD)) == replay(TOOL, events(GOOD)[::-1]) == []


@pytest.mark.parametrize(
    ("old", "new", "rule", "wafer", "module", "seconds"),
    [
        ("38 load PM2", "37.999 load PM2", "move", "1", "PM2", "0.001"),
        ("125 load LL", "121 load LL", "move", "3", "LL", "4"),
        ("94 load PM2", "93.5 load PM2", "swap", "3", "PM2", "0.5"),
        ("84 unload PM1", "83 unload PM1", "process", "3", "PM1", "1"),
        ("84 unload PM1 3; 89 unload PM2 1", "79 unload PM2 1; 89.25 unload PM1 3", "residency", "3", "PM1", "0.25"),
        ("51 unload LL 3", "12 unload LL 3", "arms", "1", "PM1", None),
        ("66 load PM3 2", "66 load PM2 2", "occupied", "2", "PM2", None),
        ("38 load PM2", "38 load PM9", "route", "1", "PM9", None),
        ("110 unload PM3", "110 unload PM2", "route", "2", "PM2", None),
        ("110 unload PM3 2;", "", "route", "2", "LL", None),
        ("66 load PM3 2", "66 load LL 2", "route", "2", "LL", None),
        ("0 unload LL 1;", "", "route", "1", "PM1", None),
        ("125 load LL 3", "125 load LL 3; 140 unload LL 1", "route", "1", "LL", None),
        ("; 125 load LL 3", "", "unfinished", "3", "PM2", None),
    ],
)  # fmt: skip
def test_each_breach_names_its_wafer_module_and_seconds(old, new, rule, wafer, module, seconds):
    found = replay(TOOL, events(GOOD.replace(old, new)))
    assert (rule, wafer, module, seconds and Fraction(seconds)) in [(b[0], *b[2:5]) for b in found]
    assert any(f"wafer {wafer} at {module}: " in str(breach) for breach in found)


@pytest.mark.parametrize("change", [-1, 1])
def test_an_action_takes_its_time(change):
    *rest, last = events(GOOD)
    (breach,) = replay(TOOL, [*rest, last._replace(end=last.end + change)])
    assert (breach.rule, breach.seconds) == ("duration", 1)


def test_a_misnamed_module_is_one_breach():
    assert len(replay(TOOL, events(GOOD.replace("28 unload PM1", "28 unload PM9")))) == 1


def test_the_whole_lot_must_be_run():
    assert [b.rule for b in replay(TOOL, [e for e in events(GOOD) if e.wafer != "3"])] == [
        "quantity"
    ]
    assert [b.rule for b in replay(TOOL, [])] == ["quantity"]
    assert "no type 'Z'" in str(replay(TOOL, [e._replace(type="Z") for e in events(GOOD)])[0])


@pytest.mark.parametrize(("swap", "rules"), [(6, []), (7, ["swap"])])
def test_a_loadlock_swap_goes_either_way_and_needs_no_move(swap, rules):
    instance = tool([("P", 5)], robot=Robot(3, 2, swap=swap), quantity=2)
    head, tail = (
        "0 unload LL 1; 5 load P 1; 13 unload P 1;",
        "; 30 load P 2; 40 unload P 2; 45 load LL 2",
    )
    for middle in "18 load LL 1; 21 unload LL 2", "18 unload LL 2; 21 load LL 1":
        assert [b.rule for b in replay(instance, events(head + middle + tail))] == rules


def test_it_is_exact_unless_given_a_tolerance():
    early = events(GOOD.replace("38 load", "37.999999999999 load"))
    assert [breach.seconds for breach in replay(TOOL, early)] == [Fraction(1, 10**12)]
    assert replay(TOOL, early, 1e-9) == []


@pytest.mark.slow
@given(instances, st.integers(0, 999), st.integers(0, 999), st.integers(-40, 40), st.booleans())
def test_the_steady_replay_agrees_with_a_long_lot(instance, which, position, seconds, rest):
    schedule = closedform.solve(instance).schedule
    assume(schedule and sum(schedule.mix.values()) < 40)
    itineraries = list(schedule.itineraries)
    victim = itineraries[which % len(itineraries)]
    position %= len(victim.starts)
    moved = [
        start + seconds * schedule.ticks_per_second * (n == position or (rest and n > position))
        for n, start in enumerate(victim.starts)
    ]
    itineraries[which % len(itineraries)] = victim._replace(starts=tuple(moved))
    corrupt = replace(schedule, itineraries=tuple(itineraries))
    unit, period = schedule.ticks_per_second, schedule.period_ticks
    filled = period + max(max(each.starts) - min(each.starts) for each in itineraries)
    laps = 4 + 2 * filled // period
    long = Instance(
        instance.robot,
        [WaferType(t.name, laps * schedule.mix[t.name], t.route) for t in instance.types],
    )
    # Start-up and close-down leave wafers out, so only the middle of the lot is comparable.
    whole = replay(long, replace(corrupt, instance=long).events())
    middle = [breach for breach in whole if filled <= breach.time * unit <= (laps - 1) * period]
    steady = replay_steady(corrupt)
    if {breach.rule for breach in whole} & {"route", "unfinished"}:
        assert steady
    else:
        assert bool(steady) == bool(middle)
        stays = {"process", "residency"}
        assert {(b.rule, b.seconds) for b in steady if b.rule in stays} == {
            (b.rule, b.seconds) for b in whole if b.rule in stays
        }


def test_strands_that_meet_only_rarely_are_caught():
    instance = tool([("P", 2)], [("Q", 2)])

    def rules(offset, interval):
        first = Itinerary(0, (0, 5, 10, 15), 7 * 40)
        second = Itinerary(1, tuple(offset + start for start in first.starts), interval)
        return {breach.rule for breach in replay_steady(Schedule(instance, 1, (first, second)))}

    assert rules(20, 11 * 40) == set()
    assert rules(19, 11 * 40) == {"swap"}
    assert "move" in rules(20, 11 * 40 + 1)
    assert rules(20, 10**9 + 1) == {"unproven"}


def test_a_steady_schedule_cannot_overfill_a_module_or_the_arms():
    def rules(starts):
        schedule = Schedule(tool([("P", 2)]), 1, (Itinerary(0, starts, 100),))
        return [breach.rule for breach in replay_steady(schedule)]

    assert rules((0, 5, 90, 95)) == []
    assert rules((0, 5, 190, 195)) == ["occupied"]
    assert set(rules((0, 205, 290, 295))) == {"arms"}


def steady_breaches(instance, *starts, interval=100):
    itineraries = tuple(Itinerary(0, each, interval) for each in starts)
    return [(b.rule, b.seconds) for b in replay_steady(Schedule(instance, 1, itineraries))]


@pytest.mark.parametrize(
    ("unload_at", "expected"),
    [(27, [("process", 1)]), (28, []), (33, []), (34, [("residency", 1)])],
)
def test_a_steady_stay_lies_in_its_window(unload_at, expected):
    assert steady_breaches(tool([("P", 20, 5)]), (0, 5, unload_at, 50)) == expected


@pytest.mark.parametrize(("modules", "expected"), [("P", [("swap", 4)]), ("P Q", [])])
def test_only_a_second_empty_module_spares_the_robot_a_slow_swap(modules, expected):
    instance = tool([(modules, 20)], robot=Robot(3, 2, swap=12))
    assert steady_breaches(instance, (0, 10, 105, 120)) == expected


def test_a_full_pool_needs_the_swap():
    instance = tool([("P Q", 20)], robot=Robot(3, 2, swap=12))
    assert steady_breaches(instance, (0, 10, 205, 220)) == [("swap", 4)]


def test_load_and_unload_keep_their_own_times():
    instance = tool([("P", 10, 0)], robot=Robot(load=2, move=1, unload=5), quantity=1)
    rows = [
        (0, 5, "unload", "LL"),
        (6, 8, "load", "P"),
        (18, 23, "unload", "P"),
        (24, 26, "load", "LL"),
    ]
    assert replay(instance, [(*row, "w", "A") for row in rows]) == []
    assert steady_breaches(instance, (0, 6, 18, 24)) == []
    assert steady_breaches(instance, (0, 3, 18, 21)) == [("residency", 3), ("move", 3), ("move", 3)]
    assert (instance.ticks.load, instance.ticks.unload) == (2, 5)


def test_the_replay_reads_no_table_that_the_methods_use():
    result = closedform.solve(tool([("P", 20, 5), ("Q R", 10)], robot=Robot(2, 1, unload=3)))
    actions = result.events()
    vars(result.instance).update(ticks=None, stations=None)
    assert replay(result.instance, actions) == replay_steady(result.schedule) == []


def test_the_replay_takes_what_python_users_have(tmp_path):
    instance = tool([("P Q R", 57, 0)], quantity=9)  # Its times are thirds.
    events = msscheck.solve(instance).events()
    floats = [(float(start), float(end), *rest) for start, end, *rest in events]
    frame = pd.DataFrame(floats, columns=msscheck.Event._fields)
    write_events(events, path := tmp_path / "events.csv")
    forms = [msscheck.Event(*row) for row in floats], floats, iter(floats), frame, path, str(path)
    assert [msscheck.replay(instance, form) for form in forms] == [[]] * 6
    frame.loc[1, ["start", "end"]] -= 1
    assert {breach.rule for breach in msscheck.replay(instance, frame)} >= {"residency"}
    assert msscheck.replay(instance, floats, tolerance=0) != []
