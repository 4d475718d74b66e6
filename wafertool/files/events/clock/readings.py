"""One way to read all the times of a log, and the carry of a clock that starts again."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from enum import Enum, auto
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from wafertool.files.tables.stamps import HOUR, SECOND


class BadTimeError(ValueError):
    """With its position among the starts and ends."""

    def __init__(self, position: int, cause: object) -> None:
        super().__init__(str(cause))
        self.position = position


class Standing(Enum):
    """Only a literal reading is ever taken. Any other can only have the log refused."""

    LITERAL = auto()
    LIKELY = auto()
    """It counts if it explains the log as well as the literal one."""
    UNLIKELY = auto()
    """It counts if it explains the log better."""


class Reading(NamedTuple):
    times: list[int]
    """The start and the end of the first row, then those of the second, and so on."""
    time_format: str
    tick: Fraction = Fraction(1, SECOND)
    """The seconds in 1 of `times`."""
    standing: Standing = Standing.LITERAL
    supposes: str = ""
    """What must be so for it to be right, beside its format."""
    unit: Fraction | None = None
    """The seconds in 1 as the log writes it, if its times are counts of a unit."""
    resolution: Fraction = Fraction(0)
    """What the rounding of those counts may have cost each, in seconds."""
    order: str = ""
    """Of year, month and day, such as "dmY". With a year, `times` count from 1970."""
    period: int = 0
    """After which a clock without a date starts again."""
    offsets: Sequence[int] = ()
    """From UTC, of each time, if `times` are in UTC."""
    zone: str = ""
    """The one that it supposes."""

    @property
    def has_year(self) -> bool:
        return "y" in self.order.lower()

    def means_the_same(self, other: Reading) -> bool:
        ours, theirs = (self.tick / other.tick).as_integer_ratio()
        return all(
            (one - self.times[0]) * ours == (two - other.times[0]) * theirs
            for one, two in zip(self.times, other.times, strict=True)
        )


def oldest_first(times: Sequence[int]) -> range:
    """The positions of the starts. A log may have its newest row at the top."""
    lead = sum(short_steps(times)) or times[-2] - times[0]
    return range(0, len(times), 2)[:: -1 if lead < 0 else 1]


def short_steps(times: Sequence[int]) -> list[int]:
    """1 for a row that starts soon after the one above, and -1 for one that starts soon before."""
    steps = (later - time for time, later in pairwise(times[::2]))
    return [1 if step > 0 else -1 for step in steps if 0 < abs(step) < HOUR // 2]


def goes_back(times: Sequence[int], by: int) -> bool:
    return any(times[later] < times[at] - by for at, later in pairwise(oldest_first(times)))


def carried(
    times: Sequence[int], most: Sequence[int | None], period: int, *, back: int, first: int = 0
) -> list[int]:
    """Each time with so many periods added that it lies at most `back` before the row before.

    `most` limits that number for each time, and None leaves it free. The oldest row gets `first`.
    """

    def after(earliest: int, at: int) -> int:
        count, limit = -((times[at] - earliest) // period), most[at]
        return times[at] + period * (count if limit is None else min(max(count, 0), limit))

    result, starts = list(times), oldest_first(times)
    earliest = times[starts[0]] + first * period
    for at in starts:
        result[at] = after(earliest, at)
        result[at + 1] = after(result[at] - period // 2, at + 1)
        earliest = result[at] - back
    return result


def in_either_turn(
    times: Sequence[int], most: Sequence[int | None], period: int
) -> Iterator[list[int]]:
    """For a clock that shows times twice: the log may begin in either turn, and may be unsorted."""
    for first in 0, 1:
        yield [time + first * period * (n != 0) for time, n in zip(times, most, strict=True)]
        for back in period // 2, period // 12:
            yield carried(times, most, period, back=back, first=first)
