"""Searches the set cluster-100 again, and keeps any better schedule, bound or certificate.

Its files are fixed. If they are missing, it draws them: of each family, the first ten lots for
which the search has a schedule.

python -m benchmarks.known_values [--seconds S] [--seed N]
"""

from __future__ import annotations

import json
import tempfile
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import count, islice
from pathlib import Path

import click

import msscheck
from msscheck import Instance
from msscheck.benchmark.file_suites import read_folder, write_folder
from msscheck.benchmark.known_values import KNOWN, KnownRow, as_csv
from msscheck.benchmark.suites import read_suite
from msscheck.examples import DATA
from wafertool.files.events.reading import write_events

FOLDER = DATA / "cluster-100"
SCHEDULES = Path(__file__).with_name("cluster-100-schedules.zip")
_SEED, _OF_A_FAMILY = 100, 10


def _drawn() -> Iterator[Instance]:
    suite = read_suite("cluster-train").model_copy(update={"apart_from_cluster_100": False})
    for family in suite.families:
        tools = (suite.instance(family.name, _SEED, index) for index in count())
        able = (each for each in tools if msscheck.solve(each, "makespan", time_limit=0.3).makespan)
        for number, tool in enumerate(islice(able, _OF_A_FAMILY), 1):
            yield replace(tool, name=f"{family.name}-{number}")


def _as_csv(result: msscheck.Result) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        write_events(result.events(), file := Path(folder, "events.csv"))
        return file.read_bytes()


@click.command(help=__doc__)
@click.option("--seconds", default=10.0, help="For each lot that is not yet certified.")
@click.option("--seed", default=0)
def main(seconds: float, seed: int) -> None:
    if not FOLDER.exists():
        write_folder(_drawn(), FOLDER, ".toml")
    suite, stored = read_folder(FOLDER), {}
    if suite.known:
        with zipfile.ZipFile(SCHEDULES) as archive:
            stored = {name: archive.read(name) for name in archive.namelist()}
    known = {}
    for file in suite.files:
        tool, name = msscheck.read(file), f"{file.stem}.certificate.json"
        best, bound, *_ = suite.known.get(file.stem, (None, Fraction(0)))
        certified = (
            msscheck.certified_bound(tool, json.loads(stored[name])) if name in stored else 0
        )
        if best != certified:
            result = msscheck.plan(tool, time_limit=seconds, seed=seed)
            assert result.makespan and result.lower_bound and result.certified_bound
            bound = max(bound, result.lower_bound)
            if best is None or result.makespan < best:
                best, stored[f"{file.stem}.csv"] = result.makespan, _as_csv(result)
            if result.certified_bound > certified:
                certified, stored[name] = (
                    result.certified_bound,
                    json.dumps(result.certificate).encode(),
                )
            print(file.stem, best, bound, certified, flush=True)
        proved_by = {bound: "search", certified: "certificate"}.get(best or bound, "")
        known[file.stem] = KnownRow(best or bound, bound, suite.digests[file.stem], proved_by)
    (FOLDER / KNOWN).write_text(as_csv(known), "utf-8")
    with zipfile.ZipFile(SCHEDULES, "w") as archive:
        for name, data in sorted(stored.items()):
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)


if __name__ == "__main__":
    main()
