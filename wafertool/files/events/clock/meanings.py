"""Which readings of a log's times are left, once each has been held against the tool."""

from __future__ import annotations

import re
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from wafertool import values
from wafertool.files.events.clock.evidence import Evidence
from wafertool.files.events.clock.readings import BadTimeError, Reading, Standing
from wafertool.files.options import for_a_shell

_YEAR = 360 * 86_400


class Judged(NamedTuple):
    reading: Reading
    evidence: Evidence


def fields_of(time_format: str) -> str:
    """What a strptime pattern says beyond the spelling: the order of fields, and 12 or 24 hours."""
    if "%p" in time_format:
        time_format = time_format.replace("%I", "%H")
    return "".join(re.findall("%([YymdjHIMS])", re.sub("%[bB]", "%m", time_format))) or time_format


def best_of(literal: Sequence[Judged]) -> list[Judged]:
    """Those with the fewest wafers out of order, and then with the fewest stops.

    Under a wrong order of the date, a tool stops for a month at the stroke of midnight.
    """
    literal = [judged for judged in literal if judged.evidence.span < _YEAR] or literal
    fewest = min(judged.evidence.disorders for judged in literal)
    orderly = [judged for judged in literal if judged.evidence.disorders == fewest]
    # A smaller unit has fewer stops whether it is right or not.
    fewest_stops = {
        unit: min(evidence.stops for reading, evidence in orderly if reading.unit == unit)
        for unit in {judged.reading.unit for judged in orderly}
    }
    return [j for j in orderly if j.evidence.stops == fewest_stops[j.reading.unit]]


def require_one_meaning(best: Sequence[Judged], supposed: Sequence[Judged]) -> None:
    odd = min(judged.evidence.oddities for judged in best)
    rivals = [
        Judged(reading, evidence)
        for reading, evidence in supposed
        if evidence.oddities < odd
        or (evidence.oddities == odd and reading.standing == Standing.LIKELY)
    ]
    least = min((judged.evidence.oddities for judged in rivals), default=odd)
    meanings: list[Judged] = []
    for judged in *best, *(rival for rival in rivals if rival.evidence.oddities == least):
        if not any(judged.reading.means_the_same(known.reading) for known in meanings):
            meanings.append(judged)
    if len(meanings) > 1:
        raise _naming(meanings)


def _naming(meanings: Sequence[Judged]) -> BadTimeError:
    """At the first time on which they differ."""
    readings = [judged.reading for judged in meanings]

    def step(reading: Reading, position: int) -> Fraction:
        return (reading.times[position] - reading.times[position - 1]) * reading.tick

    positions = range(1, len(readings[0].times))
    position = next(at for at in positions if len({step(r, at) for r in readings}) > 1)
    fewest = min(judged.evidence.disorders for judged in meanings)
    options = [_options(reading, readings) for reading in readings]
    texts, is_settled = [], True
    for (reading, evidence), option in zip(meanings, options, strict=True):
        seconds = step(reading, position)
        text = f"{values.decimal(abs(seconds), 3)} s {'earlier' if seconds < 0 else 'later'}"
        text += f" if {reading.supposes}" if reading.supposes else ""
        if evidence.disorders > fewest:
            text += ", which puts actions out of order"
        elif option and (options.count(option) == 1 or not reading.supposes):
            text += f", with {option}"
        else:
            is_settled = False
        texts.append(text)
    advice = "add the option that is true of the log"
    if not is_settled:
        advice = "write each time with its whole date and its offset from UTC"
    cause = f"has {len(texts)} meanings; beside the time before it, it is {'; or '.join(texts)}"
    return BadTimeError(position, f"{cause}; {advice}")


def _options(reading: Reading, all_readings: Sequence[Reading]) -> str:
    """Those that tell it from the others."""
    options = []
    if len({fields_of(other.time_format) for other in all_readings}) > 1:
        options.append(f"--time-format {for_a_shell(reading.time_format)}")
    if reading.zone:
        options.append(f"--time-zone {reading.zone}")
    elif not reading.supposes and any("changed" in other.supposes for other in all_readings):
        options.append("--time-zone UTC")
    return " ".join(options)
