"""What a chart holds, and what limits the tool."""

from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

import matplotlib.pyplot as plt
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import msscheck
from msscheck import Module, Robot
from tests.tools import DATA, edited, instances, tool
from wafertool.charts.timeline import Timeline
from wafertool.charts.views import view_of, view_of_events
from wafertool.results.trace import Trace, in_route_order
from wafertool.schedules.windows import lot_window

ONE_STEP = tool([("P", 40, 30)], quantity=4)


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def timeline_of(result):
    return Timeline(Trace.of_events(result.instance, result.events()))


def bars(timeline, *kinds):
    seconds = timeline.trace.rules.seconds
    return sorted(
        (timeline.rows[bar.row], seconds(bar.start), seconds(bar.end))
        for bar in timeline.bars
        if bar.kind in kinds
    )


def test_rows_follow_the_routes():
    recipes = msscheck.read(DATA / "four-recipes.csv")
    assert (
        " ".join(in_route_order(recipes))
        == "Aligner PM1 PM2 PM3 PM4 PM5 Degas PM6 PM7 PM8 Cool1 Cool2 PM9"
    )
    rows = timeline_of(msscheck.solve(ONE_STEP)).rows
    assert rows == ["LL", "P", "robot, arm 1", "robot, arm 2"]


def test_a_swap_is_marked_whole_and_its_wafers_ride_on_different_arms():
    timeline = timeline_of(msscheck.solve(ONE_STEP, eta=1))
    unloads = [(start, end) for row, start, end in bars(timeline, "unload") if row == "P"]
    swaps = [(start, end) for _, start, end in bars(timeline, "swap")]
    assert all((start, start + 8) in swaps for start, _ in unloads[:-1])
    for arm in "robot, arm 1", "robot, arm 2":
        own = [bar for bar in bars(timeline, "unload", "carry", "load") if bar[0] == arm]
        assert own and all(one[2] <= two[1] for one, two in pairwise(own))


@pytest.mark.slow
@given(instances)
def test_no_limit_runs_under_the_next_wafer(instance):
    result = msscheck.solve(edited(instance, quantity=4))
    assume(result.schedule)
    timeline = timeline_of(result)
    limits = [bar for bar in timeline.bars if bar.kind.endswith("limit")]
    assume(limits)
    for limit in limits:
        others = (bar for bar in timeline.bars if bar.row == limit.row and bar.wafer != limit.wafer)
        assert not any(b.kind == "load" and limit.start <= b.start < limit.end for b in others)


def test_cleans_are_drawn_only_where_the_rule_needs_them():
    instance = tool([("P", 5), ("Q", 90)], robot=Robot(1, 1, arms=1), quantity=7)
    instance = replace(instance, modules=[Module("P", clean=3, clean_every=3)])
    timeline = timeline_of(msscheck.solve(instance, "sequence", sequence="backward"))
    ends = [end for row, _, end in bars(timeline, "unload") if row == "P"]
    assert bars(timeline, "clean") == [("P", ends[n], ends[n] + 3) for n in (2, 5)]


@pytest.mark.slow
def test_a_loadlock_pumps_and_vents_in_turn(counted_time):
    instance = msscheck.example("loadlocks")
    timeline = timeline_of(msscheck.solve(instance, "makespan", time_limit=1))
    assert instance.loadlocks
    for loadlock in instance.loadlocks:
        row = timeline.rows.index(f"{loadlock.name} pump/vent")
        turns = sorted((bar.start, bar.kind, bar.end) for bar in timeline.bars if bar.row == row)
        assert all(a[1] != b[1] and a[2] <= b[0] for a, b in pairwise(turns))
        lengths = {(kind, timeline.trace.rules.seconds(end - start)) for start, kind, end in turns}
        assert lengths == {("pump", loadlock.pump), ("vent", loadlock.vent)}


@pytest.mark.parametrize(
    ("routes", "arms", "text"),
    [
        ([[("P", 40), ("Q", 30)]], 1, "period 58 s"),
        ([[("P Q", 98), ("R", 30)]], 1, "period 58 s; then the times repeat, but the modules take turns"),
    ],
)  # fmt: skip
def test_the_marked_period_says_whether_the_picture_repeats(routes, arms, text):
    instance = tool(*routes, robot=Robot(3, 2, arms=arms))
    result = msscheck.solve(instance, "sequence", sequence="backward")
    assert view_of(result, "steady").period_text == text
    assert view_of(result, "start-up").period is None


@pytest.mark.slow
@settings(max_examples=40)
@given(instances, st.integers(20, 200), st.fractions(0, 1, max_denominator=20))
def test_a_window_holds_the_very_events_of_the_lot(instance, quantity, share):
    schedule = msscheck.solve(edited(instance, quantity=quantity)).schedule
    assume(schedule)
    start = share * schedule.makespan
    end = start + schedule.longest_journey
    whole, (part, loads_before) = schedule.events(), lot_window(schedule, start, end)
    assert [e for e in part if start <= e.start <= end] == [
        e for e in whole if start <= e.start <= end
    ]
    steps = {
        (leg.first.wafer, leg.first.start): leg.step
        for leg in Trace.of_events(instance, whole).legs
    }
    trace = Trace.of_events(instance, part, loads_before)
    assume(trace.per_second == Trace.of_events(instance, whole).per_second)
    assert all(steps[leg.first.wafer, leg.first.start] == leg.step for leg in trace.legs)


@pytest.mark.parametrize("phase", ["steady", "start-up", "close-down"])
def test_a_chart_lays_out_its_window_and_not_the_lot(phase):
    sizes = [
        len(
            view_of(msscheck.solve(tool([("P Q", 90), ("R", 30)], quantity=n)), phase).timeline.bars
        )
        for n in (100, 100_000, 1_000_000)
    ]
    assert len(set(sizes)) == 1


@given(st.data())
def test_any_faulty_events_can_be_drawn(data):
    events = msscheck.solve(ONE_STEP).events()
    changes = st.sampled_from([
        {"start": Fraction(-5)}, {"end": Fraction(0)}, {"module": "X"}, {"module": "LL"},
        {"type": "Z"}, {"wafer": "A-1"}, {"action": "load"}, {"action": "unload"},
    ])  # fmt: skip
    for _ in range(3):
        number = data.draw(st.integers(0, len(events) - 1))
        events[number : number + 1] = [events[number]._replace(**data.draw(changes))] * data.draw(
            st.integers(0, 2)
        )
    breaches = msscheck.replay(ONE_STEP, events)
    timeline = view_of_events(ONE_STEP, events, breaches, "steady").timeline
    assert [mark.text for mark in timeline.marks] == list(map(str, breaches))
    assert sum(
        bar.kind in ("load", "unload") and bar.row < timeline.first_arms[0] for bar in timeline.bars
    ) == len(events)


def test_bars_carry_their_wafer_and_step():
    ax = msscheck.plot_gantt(msscheck.solve(ONE_STEP, "makespan"))
    labels = [text.get_text() for text in ax.texts]
    assert all(any(label.startswith(f"A-{n}, step 1") for label in labels) for n in range(1, 5))


def test_a_wafer_keeps_its_steps_and_limits_when_an_action_is_missing():
    instance = tool([("P", 10), ("Q", 10, 30)], quantity=1)
    events = msscheck.solve(instance, "makespan").events()
    without_a_load = Timeline(Trace.of_events(instance, [events[0], *events[2:]]))
    (stay,) = (bar for bar in without_a_load.bars if bar.kind == "process")
    assert (stay.step, stay.slack) == (2, 30)
    stays = [
        bar for bar in Timeline(Trace.of_events(instance, events[:4])).bars if bar.kind == "process"
    ]
    assert [(bar.step, bar.slack, bar.is_unlimited) for bar in stays] == [
        (2, None, False),
        (1, None, True),
    ]
