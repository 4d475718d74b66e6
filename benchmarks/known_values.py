"""Searches a fixed set again, and keeps any better schedule, bound or certificate.

Its files are fixed. If they are missing, it draws them: of each family, the first lots for which
the search has a schedule.

python -m benchmarks.known_values {cluster-100|cluster-full} [--seconds S] [--seed N]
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
from benchmarks.shapes import SHIFTS, shape
from msscheck import Instance
from msscheck.benchmark.file_suites import read_folder, write_folder
from msscheck.benchmark.held_out import FIXED_SETS
from msscheck.benchmark.known_values import KNOWN, KnownRow, as_csv
from msscheck.benchmark.suites import read_suite
from msscheck.examples import DATA
from robotorder.plans.result import Plan
from wafertool.files.events.reading import write_events

_SEED, _OF_A_FAMILY = 100, 10
_FULL = {"etcher": 8, "mainframe": 8, "litho-track": 8, "hoists": 6, "hoist-loop": 4}
_FULL |= dict.fromkeys(SHIFTS, 4)


def schedules_of(fixed_set: str) -> Path:
    """The archive with the events and the certificate of each known value."""
    return Path(__file__).with_name(f"{fixed_set}-schedules.zip")


def _drawn(fixed_set: str) -> Iterator[Instance]:
    suite = read_suite("cluster-train").model_copy(update={"apart_from_cluster_100": False})
    counts, seconds = {family.name: _OF_A_FAMILY for family in suite.families}, 0.3
    if is_full_size := fixed_set == "cluster-full":
        counts, seconds = _FULL, 1
    for family, wanted in counts.items():
        tools = (
            shape(fixed_set, family, index)
            if is_full_size
            else suite.instance(family, _SEED, index)
            for index in count()
        )
        able = (
            each for each in tools if msscheck.solve(each, "makespan", time_limit=seconds).makespan
        )
        for number, tool in enumerate(islice(able, wanted), 1):
            yield replace(tool, name=f"{family}-{number}")


def _as_csv(result: msscheck.Result) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        write_events(result.events(), file := Path(folder, "events.csv"))
        return file.read_bytes()


def _improved(row: KnownRow, result: Plan) -> KnownRow:
    """A bound on a tardiness holds only beside its own schedule's earlier levels."""
    assert result.objective and result.bounds and result.lower_bound
    found, least = result.objective, result.bounds.tardiness
    if not row.best or found < (row.tardiness, row.best):
        row = row._replace(best=found.makespan, tardiness=found.tardiness, tardiness_bounds=least)
    return row._replace(bound=max(row.bound, result.lower_bound))


@click.command(help=__doc__)
@click.argument("fixed_set", type=click.Choice(FIXED_SETS))
@click.option("--seconds", default=10.0, help="For each lot that is not yet certified.")
@click.option("--seed", default=0)
def main(fixed_set: str, seconds: float, seed: int) -> None:
    folder = DATA / fixed_set
    if not folder.exists():
        write_folder(_drawn(fixed_set), folder, ".toml")
    suite, stored = read_folder(folder), {}
    if suite.known:
        with zipfile.ZipFile(schedules_of(fixed_set)) as archive:
            stored = {name: archive.read(name) for name in archive.namelist()}
    known = {}
    for file in suite.files:
        tool, name = msscheck.read(file), f"{file.stem}.certificate.json"
        row = suite.known.get(
            file.stem, KnownRow(Fraction(0), Fraction(0), suite.digests[file.stem])
        )
        certified = (
            msscheck.certified_bound(tool, json.loads(stored[name])) if name in stored else 0
        )
        if not (row.proved_by == "certificate" and row.best == certified):
            result = msscheck.plan(tool, time_limit=seconds, seed=seed)
            before, row = row, _improved(row, result)
            if (row.tardiness, row.best) != (before.tardiness, before.best):
                stored[f"{file.stem}.csv"] = _as_csv(result)
            assert result.certified_bound
            if result.certified_bound > certified:
                certified = result.certified_bound
                stored[name] = json.dumps(result.certificate).encode()
            print(file.stem, *map(float, (*row.tardiness, row.best, row.bound)), flush=True)
        is_certified = row.best == certified and not any(row.tardiness)
        proved_by = "certificate" if is_certified else "search" * row.is_proved
        known[file.stem] = row._replace(proved_by=proved_by)
    (folder / KNOWN).write_text(as_csv(known), "utf-8")
    with zipfile.ZipFile(schedules_of(fixed_set), "w") as archive:
        for name, data in sorted(stored.items()):
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)


if __name__ == "__main__":
    main()
