"""What each search finds for a fixed amount of work, so that no change to it goes unnoticed.

After a change that is meant, `python -m tests.robotorder.test_pinned` records the results again.
"""

import json
import zlib
from itertools import islice

import pytest

import msscheck
from benchmarks.shapes import SHAPES, shape
from robotorder.clock import SearchClock
from robotorder.free.method import better_cycles
from tests.robotorder.makespan.test_beam import encoded, searched
from tests.robotorder.makespan.test_construction import inserting, with_at_most
from tests.robotorder.makespan.test_job_shop import job_shop
from tests.robotorder.makespan.test_method import new_search
from tests.tools import DATA, ROOT, edited

PINS = DATA / "pinned-searches.json"
FROZEN = ROOT / "msscheck" / "data" / "cluster-100"
LOTS = "cleaning-1", "loadlocks-1", "mixed-types-2", "running-1", "running-5", "three-robots-6", "tight-limits-3"  # fmt: skip
TOOLS = {name: with_at_most(5, shape("tune", name, 2)) for name in SHAPES}
TOOLS |= {name: msscheck.read(FROZEN / f"{name}.toml") for name in LOTS}
TOOLS["long"] = edited(msscheck.example("example-3"), quantity=60)


def summary(found):
    digest = None if found.actions is None else zlib.crc32(found.actions.tobytes())
    return f"makespan {found.value}, bound {found.lower_bound}, actions {digest}"


def beam(tool):
    encoding = encoded(tool)
    first = searched(encoding, 8)
    return [summary(first), summary(searched(encoding, 16, guide=first.actions))]


def insertion(tool):
    strategy = inserting(tool)
    return [summary(strategy.construct(run)) for run in strategy.runs[::3]]


def alternative_graph(tool):
    shop = job_shop(encoded(tool))
    found = [*shop.improve(10**7), *shop.prove(10**6, 0, shop.makespan)]
    return [*(summary(order) for order in found if order.actions is not None), shop.lower_bound]


def rounds(tool):
    search, _ = new_search(tool, seed=0)
    return [summary(search.known) for _ in islice(search.rounds(), 3)]


def simulator(tool):
    """The offers on the way of the earliest start."""
    lot, digest = msscheck.Simulator(tool), 0
    for _ in range(150):
        if offers := lot.actions():
            digest = zlib.crc32(repr(list(map(tuple, offers))).encode(), digest)
            lot.do(offers[0])
    return [f"makespan {lot.makespan}, offers {digest}"]


def cycles(tool):
    steps = islice(better_cycles(tool, SearchClock(600), 0, lambda _: ()), 25)
    return [f"period {cycle.period}, mix {cycle.mix}" for cycle in steps if cycle]


CASES = [(search, name) for search in (beam, insertion, rounds, simulator) for name in TOOLS]
CASES += [(alternative_graph, name) for name in ("job-shop", "hoist-line")]
CASES += [(cycles, name) for name in ("two-types", "cleaning-1", "loadlocks-1")]


@pytest.mark.parametrize(("search", "name"), CASES)
def test_a_fixed_amount_of_work_gives_the_recorded_result(search, name):
    assert search(TOOLS[name]) == json.loads(PINS.read_text())[f"{search.__name__} on {name}"]


if __name__ == "__main__":
    results = {f"{search.__name__} on {name}": search(TOOLS[name]) for search, name in CASES}
    lines = (f" {json.dumps(case)}: {json.dumps(result)}" for case, result in results.items())
    PINS.write_text("{\n" + ",\n".join(lines) + "\n}\n")
