"""The closed form over arrays, against the exact form."""

import math
from fractions import Fraction
from importlib import import_module

import numpy as np
import pytest

import closedform
import msscheck
from closedform.coefficients import pad
from closedform.sweep_times import flattened, in_ticks, largest_number
from msscheck import InputError, Robot, Step
from tests.tools import case, edited, tool


def assert_same(swept, at, instance):
    exact = closedform.solve(instance)
    assert (swept.case[at], swept.schedulable[at]) == (exact.case, exact.schedulable)
    assert {name: eta[at] for name, eta in swept.eta.items()} == exact.eta
    np.testing.assert_allclose(swept.cycle_time[at], float(exact.cycle_time or "nan"), rtol=1e-15)


def assert_grid(instance, module, processes, delays):
    """Sweep both times of a step, and return the cases that came up."""
    times = {f"{module}.process": np.c_[processes], f"{module}.max_delay": delays}
    swept = msscheck.sweep(instance, times)
    for row, column in np.ndindex(len(processes), len(delays)):
        new = processes[row], None if delays[column] == math.inf else delays[column]
        changed = edited(instance, lambda s, new=new: Step(s.modules, *new) if module in s.modules else s)  # fmt: skip
        assert_same(swept, (row, column), changed)
    return set(swept.case.flat)


def test_every_case_and_its_boundaries():
    cases = set()
    for other in 21, 22, 23:  # The robot's round takes 30 s, and a swap 8 s.
        instance = tool([("P", other), ("Q", 1)])
        cases |= assert_grid(instance, "Q", [0, 20, 21, 22, 37, 38], [0, 1, math.inf])
    assert cases == {"1.1", "1.2", "1.3", "2.1", "2.2", "2.3"}


@pytest.mark.parametrize(
    ("name", "module", "processes", "delays"),
    [
        ("example-3", "PM2", [466, 478, 514, 530, 700], [19.999, 20, 60]),
        ("slot-on-shared-step", "PM1", [20, 40, 44, 48, 60], [0, 2, math.inf]),
        ("uneven-middle-segment", "PM4", [70, 79, 80, 108, 130], [0, 10]),
    ],
)
def test_groups_and_virtual_slots(name, module, processes, delays):
    assert len(assert_grid(case(name), module, processes, delays)) > 1


def test_times_too_fine_for_64_bits():
    instance = tool([("P", 23, 1), ("Q", 1), ("R", Fraction(1, 3))], robot=Robot(2, Fraction(7, 6)))
    assert len(assert_grid(instance, "Q", [20, 23], [0.66666666666, 0.66666666667, math.inf])) > 1


def test_huge_products_do_not_overflow():
    instance = edited(case("example-3"), robot=Robot(0.001, 0))
    assert_grid(instance, "PM1", [999_999.999_999], [24, 1_000_000])


def test_default_robot_times_follow_the_swept_ones():
    instance, loads = case("example-3"), np.arange(1, 14) * 0.75
    swept = msscheck.sweep(instance, {"robot.load": loads})
    for at, load in enumerate(loads):
        assert_same(swept, at, edited(instance, robot=Robot(load, 2)))
    assert len(set(swept.case)) > 2


@pytest.mark.parametrize(
    ("robot", "times", "swap"),
    [
        (Robot(3, 2), {"robot.move": 1}, 7),
        (Robot(3, 2, swap=8), {"robot.move": 1}, 8),
        (Robot(3, 2, unload=3), {"robot.load": 0.001}, 5.001),
        (Robot(3, 2), {"robot.unload": 1}, 6),
        (Robot(3, 2), {"robot.swap": 6}, 6),
    ],
)
def test_stated_robot_times_stay(robot, times, swap):
    swept = msscheck.sweep(tool([("P", 15), ("Q", 20)], robot=robot), times)
    assert swept.cycle_time == pytest.approx(max(20 + swap, 3 * (swap + times.get("robot.move", 2))))  # fmt: skip


def test_a_long_array_is_solved_in_blocks(monkeypatch):
    blocks = []

    def recorded(instance, padding, swept):
        blocks.extend(array.tolist() for array in swept.values())
        return in_ticks(instance, padding, swept)

    monkeypatch.setattr("closedform.sweep_times.in_ticks", recorded)
    monkeypatch.setattr(import_module("closedform.sweep"), "_BLOCK", 2)
    swept = msscheck.sweep(tool([("P", 1)]), {"P.process": [13, 14, 35, 36, 58]})
    assert blocks == [[13, 14], [35, 36], [58]]
    assert swept.cycle_time.tolist() == [21, 22, 21.5, 22, 22]  # (process + 8) / η
    assert swept.eta["A"].tolist() == [1, 1, 2, 2, 3]
    assert swept.eta["A"].dtype == np.int64


def test_an_empty_array_gives_empty_arrays():
    assert msscheck.sweep(tool([("P", 1)]), {"P.process": []}).case.shape == (0,)


def test_a_module_may_have_a_dot_in_its_name():
    assert msscheck.sweep(tool([("P.1", 1)]), {"P.1.process": 13}).cycle_time == 21


@pytest.mark.parametrize(
    ("own", "times", "dtype"),
    [
        (1, {"P.process": [1.000_001]}, np.int64),
        (1, {"P.process": [1.000_000_1]}, object),
        (1e-9, {"P.process": [1]}, np.int64),
        (1e-10, {"P.process": [1]}, object),
        (1e-6, {"P.process": [1e6]}, np.int64),
        (1e-6, {"P.process": [1e6], "robot.load": [0.001]}, object),
    ],
)
def test_ordinary_times_take_the_quick_path(own, times, dtype):
    instance = tool([("P", 1, own)])
    ticks = in_ticks(instance, pad(instance), flattened(instance, times)[1])
    assert {array.dtype for array in ticks.times.values()} == {np.dtype(dtype)}


def test_the_bound_against_overflow():
    # 3 steps. m ζ is up to 2 × 2, η up to 2 + 10 / 5, and a workload up to 3 × 40 + 10 s.
    padding = pad(tool([("S", 1), ("P Q", 1)], [("S", 1)]))
    assert largest_number(padding, 10, 5) == 3 * (4 * 4) * 130


LIKE = "must be like robot.load, PM1.process or PM1.max_delay"


@pytest.mark.parametrize(
    ("times", "message"),
    [
        ({"PM9.process": 1}, f"'PM9.process': {LIKE}"),
        ({"LL.process": 1}, f"'LL.process': {LIKE}"),
        ({"PM1.load": 1}, f"'PM1.load': {LIKE}"),
        ({"robot.process": 1}, f"'robot.process': {LIKE}"),
        ({"PM1.process": "long"}, "PM1.process: must be an array of numbers"),
        ({"PM1.process": [1, -1, -2]}, "PM1.process = -1.0: must be from 0 to 1,000,000 seconds"),
        ({"PM1.process": math.nan}, "PM1.process = nan: must be from 0 to 1,000,000 seconds"),
        ({"PM1.process": math.inf}, "PM1.process = inf: must be from 0 to 1,000,000 seconds"),
        ({"PM1.max_delay": 1_000_001}, "PM1.max_delay = 1000001.0: must be from 0 to 1,000,000 seconds, or inf for no limit"),
        ({"PM1.process": 1e-30}, "a swept time must have at most 24 decimals"),
        ({"robot.unload": 0}, "robot.unload = 0.0: must be from 0.001 to 1,000,000 seconds"),
        ({"robot.swap": [12, 11]}, "robot.swap: must be at least load + unload throughout the sweep"),
        ({"PM1.process": 1, "PM2.process": 2}, "the keys ['PM1.process', 'PM2.process'] name the same time twice"),
    ],
)  # fmt: skip
def test_bad_sweeps_are_refused(times, message):
    with pytest.raises(InputError) as refusal:
        msscheck.sweep(case("example-3"), times)
    assert str(refusal.value) == message


def test_arrays_that_do_not_broadcast_are_refused():
    with pytest.raises(InputError, match="the swept arrays do not fit together: shape"):
        msscheck.sweep(case("example-3"), {"PM1.process": [1, 2], "PM3.process": [1, 2, 3]})


def test_overruns_are_refused():
    with pytest.raises(InputError) as refusal:
        msscheck.sweep(tool([("P", 40)]).with_overrun(0.25), {"P.process": [1]})
    assert str(refusal.value) == (
        "a sweep or a map takes no overruns; leave them out, or solve each tool"
    )
