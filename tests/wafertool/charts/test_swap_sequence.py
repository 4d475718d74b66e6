"""What a chart of the paper's methods shows is true of the schedule, and of the paper's figures."""

from bisect import bisect_left
from collections import Counter, defaultdict
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import msscheck
from msscheck import Robot
from tests.tools import CASES, case, edited, instances, tool
from wafertool.charts import views
from wafertool.charts.views import view_of, whole_view_of
from wafertool.model.lanes import lanes

HANDLING = ("load", "unload", "virtual handling")
PHASES = ("steady", "start-up", "close-down")


@st.composite
def results(draw):
    method = draw(st.sampled_from(["closedform", "closedform", "lp", "milp"]))
    result = msscheck.solve(draw(instances), method)
    assume(result.schedule)
    return result


def in_seconds(timeline, row):
    seconds = timeline.trace.rules.seconds
    bars = (bar for bar in timeline.bars if bar.row == row and not bar.kind.endswith("limit"))
    return sorted(
        (bar._replace(start=seconds(bar.start), end=seconds(bar.end)) for bar in bars),
        key=lambda bar: bar.start,
    )


def starting_in(bars, start, end):
    first, last = (bisect_left(bars, time, key=lambda bar: bar.start) for time in (start, end))
    return bars[first:last]


def sequence_and_subcycles(timeline):
    return [in_seconds(timeline, timeline.sequence_row + n) for n in (0, 1)]


def assert_filled(result, view):
    """The robot's row has no gap, and its real actions are those in the modules' rows."""
    timeline, robot = view.timeline, result.instance.robot
    sequence, subcycles = sequence_and_subcycles(timeline)
    for bars in sequence, subcycles:
        assert all(one.start < one.end == two.start for one, two in pairwise(bars))
        assert bars[0].start <= view.start and view.end <= bars[-1].end

    def real(bars):
        return sorted(
            (bar.start, bar.end, bar.kind, bar.wafer, bar.step)
            for bar in bars
            if bar.kind in ("load", "unload") and view.start <= bar.start < view.end
        )

    places = range(timeline.first_arms[0])
    assert real(sequence) == real(bar for row in places for bar in in_seconds(timeline, row))
    lengths = {
        "move": {robot.move, robot.swap - robot.load - robot.unload},
        "virtual module": {robot.swap + robot.move},
        "virtual handling": {robot.load, robot.unload},
    }
    assert all(bar.end - bar.start in lengths[bar.kind] for bar in sequence if bar.kind in lengths)
    first = -Fraction(result.schedule.first_start, result.schedule.ticks_per_second)
    for bar in subcycles:
        numbers = [int(number) for number in bar.labels[-1].split(" to ")]
        assert bar.start - first == (numbers[0] - 1) * result.cycle_time
        assert bar.end - first == numbers[-1] * result.cycle_time


def assert_work_adds_up(result, view):
    """Eqs. (18) and (19): where every lane is served, all but the waits is ψ_Rc.

    It returns in how many subcycles that was so.
    """
    served = 0
    sequence, subcycles = sequence_and_subcycles(view.timeline)
    idle = [bar for bar in sequence if bar.kind == "idle service"]
    for subcycle in subcycles:
        bars = starting_in(sequence, subcycle.start, subcycle.end)
        is_whole = bars and (bars[0].start, bars[-1].end) == (subcycle.start, subcycle.end)
        if is_whole and all(bar.kind != "idle service" for bar in bars):
            work = sum(bar.end - bar.start for bar in bars if "wait" not in bar.kind)
            assert work == result.robot_time
            served += 1
        if subcycle.start >= view.start and subcycle.end <= view.end:
            numbers = [int(number) - 1 for number in subcycle.labels[-1].split(" to ")]
            all_are_due = all(numbers[0] % eta == 0 for eta in result.eta.values())
            # A subcycle may begin by putting down the last wafer of the one before.
            start = subcycle.start + result.instance.robot.load
            is_idle = any(bar.start < subcycle.end and bar.end > start for bar in idle)
            assert is_idle != all_are_due
    return served


def assert_modules_are_full(result, view):
    """But for its swaps, a module holds a real or a virtual wafer, and the robot handles both."""
    timeline, robot = view.timeline, result.instance.robot
    sequence, _ = sequence_and_subcycles(timeline)
    virtual = [bar for bar in sequence if bar.kind == "virtual handling"]
    loaded, unloaded = {bar.end for bar in virtual}, {bar.start for bar in virtual}
    inside_swaps = ("move", "wait inside", "virtual module", "virtual handling")
    for row in range(1, timeline.first_arms[0]):
        bars = [
            bar
            for bar in in_seconds(timeline, row)
            if bar.end > view.start and bar.start < view.end
        ]
        for one, two in pairwise(bars):
            assert one.end <= two.start
            between = [bar.kind for bar in starting_in(sequence, one.end, two.start)]
            assert set(between) <= set(inside_swaps) and between.count("move") <= 1
        assert bars[0].start <= view.start + result.cycle_time - robot.move
        assert bars[-1].end >= view.end - result.cycle_time
        for bar in bars:
            if bar.kind == "virtual wafer":
                assert bar.start <= view.start or bar.start in loaded
                assert bar.end >= view.end or bar.end in unloaded


def every_view(result):
    whole = whole_view_of(result)._replace(end=result.makespan)
    return [whole, *(view_of(result, phase) for phase in PHASES)]


@pytest.mark.slow
def test_actions_moves_waits_virtual_modules_and_idle_services_fill_each_subcycle():
    served = []

    @settings(max_examples=40)
    @given(results())
    def check(result):
        for view in every_view(result):
            assert_filled(result, view)
            served.append(assert_work_adds_up(result, view))
            assert_modules_are_full(result, view)

    check()
    assert sum(served) >= 200


@pytest.mark.parametrize("path", sorted(CASES.glob("*.toml")), ids=lambda path: path.stem)
def test_the_middle_of_a_lot_in_which_one_type_has_run_out(path):
    instance = msscheck.read(path)
    types = [replace(t, quantity=3 + 30 * (n % 2)) for n, t in enumerate(instance.types)]
    result = msscheck.solve(replace(instance, types=types), eta="best")
    if result.schedule:
        for view in every_view(result):
            assert_filled(result, view)
            assert_modules_are_full(result, view)
    else:
        with pytest.raises(msscheck.InputError, match="no schedule"):
            view_of(result, "steady")


@pytest.mark.slow
@settings(max_examples=40)
@given(results())
def test_the_waits_drawn_are_the_waits_reported(result):
    view = view_of(result, "steady")
    assume(view.period <= view.end - view.start)
    drawn = defaultdict(set)
    for bar in sequence_and_subcycles(view.timeline)[0]:
        if "wait" in bar.kind:
            drawn[bar.labels[-1], bar.labels[0].partition(" at ")[2]].add(bar.end - bar.start)
    reported = {}
    for step in result.steps:
        reported["ω^R", f"step {step.step} of {step.type}"] = step.wait_during
        reported["ω^P", f"step {step.step} of {step.type}"] = step.wait_before
    for lane in lanes(result.instance):
        for index, shared in zip(lane.types, lane.shared, strict=True):
            if shared:
                name = result.instance.types[index].name
                reported["ω^Vb", f"step {shared[0]} of {name}"] = result.virtual_waits[name][0]
    at_steps = {key: times for key, times in drawn.items() if key[1] != "the loadlock"}
    assert at_steps == {key: {time} for key, time in reported.items() if time}
    assert drawn["ω^Va", "the loadlock"] == {
        after for _, after in result.virtual_waits.values()
    } - {0}
    if result.method == "closedform":
        assert drawn["ω^P", "the loadlock"] == {result.spare_wait} - {0}


def test_example_1_idles_for_the_types_that_are_not_due():
    view = view_of(msscheck.solve(case("example-1")), "steady")
    sequence, _ = sequence_and_subcycles(view.timeline)
    idle = [
        (bar.labels[0].removeprefix("virtual module group of "), bar.end - bar.start)
        for bar in sequence
        if bar.kind == "idle service" and 0 <= bar.start - view.start < view.period
    ]
    assert idle == [("A and B", 132), ("B", 66), ("A", 66), ("B", 66), ("A and B", 132)]


@pytest.mark.parametrize("name", ["example-1", "example-2", "example-3"])
def test_the_examples_start_with_a_virtual_wafer_in_each_module(name):
    result = msscheck.solve(case(name))
    view = view_of(result, "start-up")
    rows = [in_seconds(view.timeline, row) for row in range(1, 7)]
    assert view.timeline.rows[1:7] == [f"PM{n}" for n in range(1, 7)]
    assert {(bars[0].kind, bars[0].start) for bars in rows} == {("virtual wafer", view.start)}
    sojourns = {step.sojourn for step in result.steps}
    later = [bar for bars in rows for bar in bars[1:] if bar.kind == "virtual wafer"]
    assert later and {bar.end - bar.start for bar in later} <= sojourns
    assert not any(bar.kind == "virtual wafer" for bar in view_of(result, "steady").timeline.bars)


def test_example_2_has_its_280_virtual_wafers():
    result = msscheck.solve(case("example-2"))
    timeline = whole_view_of(result).timeline
    last_release = max(e.start for e in result.events() if (e.action, e.module) == ("unload", "LL"))
    kinds = Counter(
        bar.kind
        for bar in in_seconds(timeline, timeline.row_of("PM1"))
        if 0 < bar.start < last_release
    )
    assert kinds["virtual wafer"] == result.virtual_wafers["B"] == 280


def test_a_large_eta_adds_no_bars():
    def bars(process):
        result = msscheck.solve(tool([("P", process)], quantity=20))
        assert_filled(result, view := whole_view_of(result))
        return len(view.timeline.bars)

    assert bars(192) == bars(19_992)


def test_a_page_says_where_its_virtual_wafers_end(monkeypatch):
    monkeypatch.setattr(views, "_MOST_VIRTUAL_ACTIONS", 400)
    result = msscheck.solve(tool([("P", 20)], [("Q", 39_992)], quantity=3))
    timeline = whole_view_of(result).timeline
    end = int(timeline.legend("subcycle").partition("are drawn up to ")[2].removesuffix(" s"))
    assert end <= sequence_and_subcycles(timeline)[0][-1].end + 1 < result.makespan / 10


def test_with_overruns_the_slots_fill_the_subcycles():
    robot = Robot(3, 2, overrun=Fraction(1, 2))
    instance = edited(tool([("P", 50, 30), ("Q R", 90)]), lambda s: replace(s, overrun=2), robot)
    result = msscheck.solve(instance, eta=1)
    for view in every_view(result):
        assert_filled(result, view)


def test_other_methods_have_no_such_rows():
    result = msscheck.solve(tool([("P", 50, 30)]), "event")
    assert whole_view_of(result).timeline.rows[-1] == "robot, arm 2"
