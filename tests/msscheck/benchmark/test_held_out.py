"""The suite cluster-train has the families of cluster-100, and none of its tools."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

import msscheck
from msscheck.benchmark.held_out import twin_in_cluster_100
from msscheck.benchmark.suites import read_suite
from msscheck.examples import DATA

HELD_OUT = {replace(msscheck.read(f), name="x") for f in (DATA / "cluster-100").glob("*.toml")}
ITS_SEED = 100


def drawn(suite, seed):
    return {replace(suite.instance(f.name, seed, n), name="x") for f in suite.families for n in range(30)}  # fmt: skip


def test_the_seed_that_drew_cluster_100_gives_none_of_its_tools():
    suite = read_suite("cluster-train")
    unguarded = drawn(suite.model_copy(update={"apart_from_cluster_100": False}), ITS_SEED)
    assert len(HELD_OUT) == 100 and unguarded >= HELD_OUT
    fresh = drawn(suite, ITS_SEED)
    assert len(fresh) == 300 and fresh & unguarded == unguarded - HELD_OUT


def test_a_tool_is_known_by_its_content():
    tool = msscheck.read(DATA / "cluster-100" / "mixed-types-2.toml")
    assert twin_in_cluster_100(replace(tool, name="x", types=tool.types[::-1])) == "mixed-types-2"
    assert twin_in_cluster_100(replace(tool, robot=replace(tool.robot, move=1))) is None


def test_an_edited_copy_of_the_suite_stays_apart(cli):
    cli("example", "cluster-train", "--out", "mine.toml")
    assert not drawn(read_suite("mine.toml"), ITS_SEED) & HELD_OUT


def test_a_family_with_no_other_tool_is_refused(monkeypatch):
    monkeypatch.setattr("msscheck.benchmark.suites.twin_in_cluster_100", lambda _: "hoist-1")
    with pytest.raises(msscheck.InputError, match="no room apart from cluster-100"):
        msscheck.generate("hoist", suite="cluster-train")


@pytest.mark.slow
def test_bench_and_generate_draw_the_same_tools(cli):
    given = "--count", 2, "--seed", ITS_SEED
    cli("generate", "--suite", "cluster-train", *given, "--out", "mine")
    run = cli("bench", "cluster-train", *given, "--heuristic", "--subject", "earliest", "--time-limit", 2, "--jobs", 1, "--json", "--out", "run")  # fmt: skip
    assert json.loads(run.out)["comparison"]["subjects"][0]["scheduled"] == 2
    for _, row in msscheck.load_run("run").iterrows():
        tool = msscheck.generate(row.family, row["index"], seed=ITS_SEED, suite="cluster-train")
        assert msscheck.read(Path("mine", f"{row['name']}.toml")) == tool
