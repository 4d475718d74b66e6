"""Functions that give the same digits on any machine, which those of the C library need not.

They use only the four operations that IEEE 754 defines exactly. About five digits are right.
"""

from __future__ import annotations

from robotorder.kernels.compiling import part

_LOG_OF_2 = 0.6931471805599453


@part
def exp(power: float) -> float:
    """Of a power of at most 0. It squares the start of the series for a 256th of that."""
    if power < -40:
        return 0.0
    small = power / 256
    value = 1 + small * (1 + small * (0.5 + small / 6))
    for _ in range(8):
        value *= value
    return value


@part
def log(value: float) -> float:
    """Of a finite value of at least 1, by the series of the inverse hyperbolic tangent."""
    halvings = 0
    while value > 2:
        value, halvings = value / 2, halvings + 1
    ratio = (value - 1) / (value + 1)
    square = ratio * ratio
    series = 1 + square * (1 / 3 + square * (1 / 5 + square * (1 / 7 + square / 9)))
    return halvings * _LOG_OF_2 + 2 * ratio * series
