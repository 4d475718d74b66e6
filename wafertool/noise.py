"""Float noise: the last digits of a time such as 2.9000000000000004, which nobody meant."""

from __future__ import annotations

import struct
from fractions import Fraction

PARTS = 7 * 3600
"""A simple ratio is a whole number of so many parts: thirds, sevenths, sixtieths and the like."""

_LEAST_DIGITS = 15
"""A spreadsheet saves so many of a float. A shorter number is taken as it is written."""
_RELATIVE_NOISE = 1e-13
_ABSOLUTE_NOISE = 1e-12
"""The difference of two floats keeps their error, however small it is itself."""
_NOISE_OF_A_DAY = 3e-11
"""That of times of day in seconds. It holds even if a spreadsheet has rounded the difference."""
_NOISE_OF_UNIX_TIME = 2**-21
_CLEAR_MARGIN = 1000
"""The decimals are so many times the noise apart, so that a number is rarely near one by chance."""


def without_noise(number: Fraction) -> Fraction:
    """The short decimal or simple ratio that a long float stands for, or else the number itself."""
    if number.denominator < 10**7 or abs(number) > 10**9:
        return number
    meant = _simple_neighbour(float(number))
    return meant if meant is not None and _is_a_long_float(number) else number


def _simple_neighbour(number: float) -> Fraction | None:
    if (meant := _difference_of_clock_times(number)) is not None:
        return meant
    noise = _ABSOLUTE_NOISE + _RELATIVE_NOISE * abs(number)
    for parts in 10**9 if number < 100 else 10**6, PARTS:
        if abs(round(number * parts) / parts - number) <= noise:
            return Fraction(round(number * parts), parts)
    # 2.9000000953674316 is 2.9 as a float of 32 bits, which holds any six digits.
    short = f"{number:.6g}"
    (single,) = struct.unpack("f", struct.pack("f", float(short)))
    return Fraction(short) if single == number else None


def _difference_of_clock_times(number: float) -> Fraction | None:
    """Such a float lacks the last bits, which the large times had no room for."""
    last_bit = 1 / number.as_integer_ratio()[1]
    noise = max(min(last_bit, _NOISE_OF_UNIX_TIME), _NOISE_OF_A_DAY)
    for parts in 10**3, 10**6:
        meant = Fraction(round(number * parts), parts)
        if meant and abs(meant - number) <= noise < 1 / (parts * _CLEAR_MARGIN):
            return meant
    return None


def _is_a_long_float(number: Fraction) -> bool:
    """Whether a program prints a float like this. Digits that no float has were meant."""
    for digits in range(_LEAST_DIGITS - 1, 22):
        if Fraction(f"{float(number):.{digits - 1}e}") == number:
            return digits >= _LEAST_DIGITS
    return False
