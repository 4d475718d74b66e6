import math

import pytest

from robotorder.kernels import functions


def plain(part):
    return getattr(part, "py_func", part)


@pytest.mark.parametrize("power", [0, -1e-9, -0.3, -1, -7, -39.9, -41, -1e18])
def test_exp(power):
    assert plain(functions.exp)(power) == pytest.approx(math.exp(power), abs=1e-6)


@pytest.mark.parametrize("value", [1, 1.001, 1.5, 2, 2.001, 37, 2.0**48])
def test_log(value):
    assert plain(functions.log)(value) == pytest.approx(math.log(value), abs=1e-5)
