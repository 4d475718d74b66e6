"""What is said of a lot's bound, and the figures by which a tool is quoted."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from wafertool.values import at_least, at_most, counted, spelled

if TYPE_CHECKING:
    from robotorder.makespan.result import MakespanResult
    from robotorder.plans.result import NextLimit, Within

PROOFS = {
    "certificate": "by a certificate that you can check",
    "second method": "by the search and by a second method, the MILP",
    "search": "by exhaustive search alone",
    "MILP": "by the MILP alone",
}


def of_the_certificate(result: MakespanResult) -> Iterator[tuple[str, str]]:
    if not (result.makespan and (certified := result.certified)):
        return
    if certified.bound == result.makespan:
        yield "Why not sooner", certified.reason
    else:
        yield "Certified bound", f"{spelled(certified.bound)}. {certified.reason}"


def of_the_time_given(within: Within) -> tuple[str, str]:
    seconds, wafers, most = within
    done = f"{counted(wafers, 'wafer')} can be done" if wafers else "no lot was found that fits"
    if not most:
        done = "it is proved that not even the smallest lot fits"
    elif wafers == most:
        done += ", and it is proved that no more can"
    else:
        done += f", and it is proved that no more than {counted(most, 'wafer')} can be done"
    return f"Within {spelled(seconds)}", done


def of_the_next_limit(limit: NextLimit) -> Iterator[tuple[str, str]]:
    if limit.parts and limit.parts_bound:
        yield (
            "Next limit",
            f"{limit.parts}, whose work alone would make the lot take "
            f"{at_least(limit.parts_bound)}",
        )
    gain = f"save at most {at_most(limit.most_gain)}" if limit.most_gain else "save nothing"
    needs = f"the lot would still need {at_least(limit.bound)}"
    yield "Most to gain", f"with {limit.change}, {needs}, so that would {gain}"
