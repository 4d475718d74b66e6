"""The makespan of a cyclic schedule."""

import pytest
from hypothesis import assume, given

import msscheck
from tests.tools import any_tools, instances, tool


@pytest.mark.slow
@given(instances)
def test_the_makespan_is_that_of_the_events(instance):
    results = [msscheck.solve(instance, method) for method in ("closedform", "event")]
    assume(results[1].schedule)
    for result in results:
        assert result.makespan == (result.schedule and result.events()[-1].end)


@pytest.mark.slow
@given(any_tools(12))
def test_the_makespan_allows_for_overtaking(instance):
    result = msscheck.solve(instance, "free", mix=[2] * len(instance.types), time_limit=0.02)
    assert result.makespan == result.events()[-1].end


def test_the_makespan_needs_no_list_of_events():
    # A wafer's last load is the eighth action from its release, and a wafer leaves every 20 s.
    assert msscheck.solve(tool([("P", 2)], quantity=1)).makespan == 7 * 5 + 3
    assert msscheck.solve(tool([("P", 2)], quantity=10**6)).makespan == 38 + 20 * 999_999
