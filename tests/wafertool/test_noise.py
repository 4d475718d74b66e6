import random
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import msscheck
from msscheck import Step
from tests.tools import DATA, tool
from wafertool import values


@pytest.mark.parametrize(
    ("given", "meant"),
    [
        (2.9000000000000004, "2.9"),
        (0.0009999999999999998, "0.001"),
        (100 / 3, "100/3"),
        (0.3 - 0.1 - 0.2, "0"),
        (1000.3 - 1000.1, "0.2"),
        (float(np.float32(2.9)), "2.9"),
        (Decimal("33.3333333333333"), "100/3"),  # As a spreadsheet saves it.
        (Decimal("2.900000000000000355"), "2.9"),  # As numpy.savetxt does.
        (Decimal("2.8999999999999999"), "2.9"),
    ],
)
def test_noise_is_dropped(given, meant):
    assert values.seconds(given) == Fraction(meant)


@pytest.mark.parametrize(
    "given",
    [3.141592653589793, 33.333333, Decimal("2.9000000000001"), Decimal("100.00000000000000000001"), Fraction("2.9000000000000004")],
)  # fmt: skip
def test_other_digits_are_kept(given):
    assert values.seconds(given) == Fraction(str(given))


def test_a_product_of_floats_is_the_product_that_was_meant():
    draw = random.Random(0)
    for _ in range(5000):
        whole = draw.randint(1, 10 ** draw.randint(1, 5))
        factor = Fraction(draw.choice(["0.1", "0.001", "0.7", "1.1", "1/3", "1/60"]))
        assert values.seconds(whole * float(factor)) == whole * factor


@pytest.mark.parametrize("name", ["tool.toml", "tool.json"])
def test_an_exact_time_that_looks_like_noise_is_written_so_that_it_stays(tmp_path, name):
    instance = tool([("P", Fraction("2.9000000000000004"))])
    msscheck.write(instance, tmp_path / name)
    assert msscheck.read(tmp_path / name) == instance


def test_a_sweep_drops_it_too():
    times = [0.1 * 29, 100 / 3]
    swept = msscheck.sweep(tool([("P", 1)], robot=msscheck.Robot(0.1, 0.1)), {"P.process": times})
    solved = [msscheck.solve(tool([("P", time)], robot=msscheck.Robot(0.1, 0.1))) for time in times]
    assert swept.cycle_time.tolist() == [float(each.cycle_time) for each in solved]


def test_a_noisy_lot_is_as_short_as_a_clean_one(cli):
    run = cli("solve", DATA / "float-noise.json", "--method", "makespan", "--time-limit", 60)
    assert "after a makespan of 72.2 s" in run.words
    assert "00000" not in run.words


@pytest.mark.parametrize(("began", "digits"), [(86_400.3, 17), (86_400.3, 15), (1.8e9 + 0.123, 17)])
def test_a_difference_of_clock_times_is_the_time_that_passed(began, digits):
    cases = 0
    for milliseconds in range(100, 900_000, 997):
        noisy = float(f"{(began + milliseconds / 1000) - began:.{digits}g}")
        if len(repr(noisy).replace(".", "").lstrip("0")) >= 15:
            assert Step(["P"], noisy).process == Fraction(milliseconds, 1000)
            cases += 1
    assert cases >= 800
