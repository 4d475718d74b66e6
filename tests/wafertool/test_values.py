"""Numbers in words."""

from fractions import Fraction

from wafertool import values


def test_a_printed_bound_is_rounded_down_and_a_rounded_time_shows_it():
    assert values.at_least(Fraction(200, 3)) == "66.666 s"
    assert values.spelled(Fraction("110.00000000000001")) == "110.00000000000001 s"
    assert values.spelled(110 + Fraction(1, 30_000)) == "about 110 s"
