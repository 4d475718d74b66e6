"""Section V-B's work cycles, beside the subcycles in which the processes end by the clock."""

import pytest

import msscheck
from msscheck.benchmark.printed import work_cycles


@pytest.fixture(params=["closedform", "lp"])
def result(request):
    return msscheck.solve(msscheck.example("example-1"), request.param)


def last_wafers(result, action):
    """By type: the events of its last wafer in the modules, each with its step."""
    events = [event for event in result.events() if event.action == action and event.module != "LL"]
    return [
        zip([e for e in events if e.wafer == f"{t.name}-{t.quantity}"], t.route, strict=True)
        for t in result.instance.types
    ]


def test_the_papers_count_ends_a_stay_with_the_subcycle_before_its_unload(result):
    last = work_cycles(result, -1)
    assert [[stay[-1] for stay in stays] for stays in last] == [[480, 482], [540, 543], [600, 601]]
    assert [{len(stay) for stay in stays} for stays in last] == [{2}, {3}, {1}]  # η
    assert [[stay[0] for stay in stays] for stays in last] == [[479, 481], [538, 541], [600, 601]]
    unloads = [[e.start // 204 + 1 for e, _ in steps] for steps in last_wafers(result, "unload")]
    assert unloads == [[481, 483], [541, 544], [601, 602]]


def test_the_steady_state_is_reached_in_the_fourth_work_cycle(result):
    assert [stays[-1].start for stays in work_cycles(result, 0)] == [3, 4, 2]


def test_by_the_clock_a_process_ends_in_the_subcycle_of_its_unload():
    result = msscheck.solve(msscheck.example("example-1"))
    ends = [[e.end + step.process for e, step in steps] for steps in last_wafers(result, "load")]

    def cycles(first_start):
        return [[(end - first_start) // 204 + 1 for end in by_step] for by_step in ends]

    # The first subcycle starts 11 s before the first event, by putting down a virtual wafer.
    assert cycles(-11) == [[481, 483], [541, 544], [601, 602]]
    assert ends[0][0] + 11 == 480 * 204 + 2
    assert cycles(0) == [[480, 483], [541, 544], [601, 602]]
