"""cluster-100 is a folder, and serves wherever a suite does."""

from pathlib import Path

import pytest

import msscheck
from msscheck.benchmark.suites import read_any_suite


def test_generate_counts_within_the_family_as_a_run_does(cli):
    assert msscheck.generate("one-arm", 0, suite="cluster-100").name == "one-arm-1"
    assert 'name = "hoist-1"' in cli("generate", "hoist", "--suite", "cluster-100").out
    family, index = read_any_suite("cluster-100").locate(12)
    assert (family, index) == ("hoist", 2)
    assert msscheck.generate(family, index, suite="cluster-100").name == "hoist-3"


@pytest.mark.parametrize(
    ("family", "index", "cause"),
    [("hoist", 10, "from 0 to 9"), ("hoist", -1, "from 0 to 9"), ("hoists", 0, "one of cleaning")],
)
def test_a_tool_that_it_lacks_is_refused(family, index, cause):
    with pytest.raises(msscheck.InputError, match=cause):
        msscheck.generate(family, index, suite="cluster-100")


def test_example_writes_it_with_its_known_values(cli):
    assert cli("example", "cluster-100", "--out", "mine").status == 0
    assert len(list(Path("mine").glob("*.toml"))) == len(read_any_suite("mine").known) == 100
    assert cli("example", "cluster-100", "--out", "-").status == 2
