"""Runs the search of `free` beside the beams, since a cycle's events are a schedule of the lot."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from robotorder.clock import OutOfTimeError, SearchClock, ShareOfACore
from robotorder.makespan.incumbent import Incumbent
from robotorder.makespan.result import UnlistedEvents
from robotorder.makespan.tuning import MakespanTuning
from robotorder.timing.lots import tasks_of
from wafertool.results.result import Result


def search_beside_cycles(
    search: Callable[[], bool],
    cycles: Iterator[Result | None],
    best: Incumbent,
    clock: SearchClock,
    tuning: MakespanTuning,
) -> None:
    """`search` gives whether it has a proof, which ends both. A `CycleSearch` gives `cycles`.

    Neither search hears of the other. So what each finds depends on its seed alone.
    """
    beams_are_done = threading.Event()
    with ThreadPoolExecutor(1) as thread:
        offering = thread.submit(
            _offer_cycles, cycles, best, best.events, beams_are_done, clock, tuning
        )
        is_over = True
        try:
            is_over = search()
        finally:
            clock.stop_flag[0] |= is_over
            beams_are_done.set()
        with suppress(OutOfTimeError):
            offering.result()


def _offer_cycles(
    cycles: Iterator[Result | None],
    best: Incumbent,
    first: UnlistedEvents | None,
    beams_are_done: threading.Event,
    clock: SearchClock,
    tuning: MakespanTuning,
) -> None:
    share = ShareOfACore(tuning.share_for_cycles)
    # On one core, loading the cycles' kernels would put off the first good schedule.
    for _ in range(tuning.most_waits_before_cycles):
        if beams_are_done.wait(tuning.seconds_before_cycles) or best.events is not first:
            break
    clock.check()
    untimed, next_timing, least = None, 1, math.inf
    for steps, cycle in enumerate(cycles, 1):
        if cycle and cycle.makespan:
            best.offer(cycle.makespan, cycle.events)
            untimed, least = cycle, min(least, float(cycle.makespan))
        # Start-up and close-down gain from times of their own, but those take long to work out.
        if steps == next_timing:
            if untimed and best.is_quick_to_time:
                best.time_and_offer(tasks_of(best.rules, untimed.events()), clock)
            untimed, next_timing = None, 2 * steps
        if not best.events or least > tuning.close_to_the_lead * best.events.makespan:
            beams_are_done.wait(share.seconds_to_rest)
        clock.check()
