"""A folder of instance files as a suite, and a suite written into a folder."""

from __future__ import annotations

import hashlib
import json
import re
import shutil
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

import wafertool
from msscheck.benchmark.boundaries import Reference
from msscheck.benchmark.families import Family
from msscheck.methods.lp import LP
from msscheck.methods.makespan import Makespan
from msscheck.methods.options import Options
from msscheck.subjects.subject import reference_name
from robotorder.makespan.result import SCOPE, MakespanResult
from wafertool import InputError, InputWarning, Instance, limits, values
from wafertool.files.disk import PathLike, is_folder, user_path
from wafertool.files.documents import SUFFIXES
from wafertool.files.options import ReadOptions
from wafertool.files.tables.cells import from_text
from wafertool.files.tables.headers import Column, Layout
from wafertool.files.tables.reading import read_table
from wafertool.files.tables.sheet import Sheet
from wafertool.model.lanes import has_lanes
from wafertool.results.result import Status

KNOWN = "_known.csv"
_KNOWN_LAYOUT = Layout(
    "known",
    {
        "name": Column("the name of an instance", is_name=True),
        "best_known": Column("its least makespan that is known", is_time=True),
        "lower_bound": Column("a time that no makespan is under", is_time=True),
        "proved": Column("whether the two are equal", optional=True),
    },
)
_SHEETS = ".csv", ".tsv", ".xlsx"
_NUMBERED = re.compile(r"(.+?)(?:-[0-9]+)+")


@dataclass(frozen=True)
class KnownValue(MakespanResult):
    """The best makespan that is known, without its events."""

    best: Fraction | None = None
    has_events: bool = field(default=False, repr=False)

    @property
    def makespan(self) -> Fraction | None:
        return self.best

    @property
    def usage(self) -> None:
        """It has no schedule to survey."""


@dataclass(frozen=True)
class FileSuite:
    """It stands in for a `Suite`. An instance goes by the stem of its file."""

    name: str
    files: tuple[Path, ...]
    own_names: dict[str, str]
    """Of the instances whose files give them another."""
    known: dict[str, tuple[Fraction, Fraction]]
    """By name: the best known makespan, and a lower bound."""
    against: str
    digest: str
    methods: tuple[str, ...] = ()
    families: tuple[Family, ...] = ()

    @property
    def count(self) -> int:
        return len(self.files)

    def locate(self, row: int) -> tuple[str, int]:
        """Files such as hoist-1 and hoist-2 are one family."""
        numbered = _NUMBERED.fullmatch(self.files[row].stem)
        return numbered[1] if numbered else self.name, row

    def reference(self, against: str | None, options: Options) -> Reference:
        return Reference(reference_name(against or self.against), options)

    def admits(self, tool: Instance) -> bool:
        return True

    def instance(
        self, family: str, seed: int, index: int, reference: Reference | None = None
    ) -> Instance:
        with warnings.catch_warnings(action="ignore", category=InputWarning):  # They were shown.
            return _named_as_its_file(wafertool.read(self.files[index]), self.files[index])

    def known_value(self, instance: Instance) -> KnownValue | None:
        if instance.name not in self.known:
            return None
        best, bound = self.known[instance.name]
        status: Status = "optimal" if best == bound else "feasible"
        return KnownValue(
            instance, Makespan.name, status, scope=SCOPE, lower_bound=bound, best=best
        )

    def copy_known_values(self, folder: Path) -> None:
        """Unless it has some of its own."""
        if self.known and not (folder / KNOWN).exists():
            shutil.copyfile(self.files[0].with_name(KNOWN), folder / KNOWN)

    def settings(self) -> dict[str, Any]:
        return {"name": self.name, "files": self.count, "digest": self.digest}


def holds_instances(path: PathLike) -> bool:
    """A folder of events or of results may well have the name of a packaged suite."""
    files = user_path(path).glob("[!_.]*") if is_folder(path) else ()
    return any(file.suffix.lower() in SUFFIXES for file in files)


def read_folder(folder: Path) -> FileSuite:
    """Names that start with _ or a dot are passed over. So is a table that is no recipe sheet."""
    found = dict(_instances(folder))
    if not found:
        raise InputError(
            f"{folder}: holds no instance files; they end in .toml, .json or a sheet's"
        )
    by_stem: dict[str, Path] = {}
    for file in found:
        if (other := by_stem.setdefault(file.stem, file)) != file:
            raise InputError(f"{folder}: {other.name} and {file.name} give two instances one name")
    known = _known_values(folder / KNOWN) if (folder / KNOWN).is_file() else {}
    if strays := [name for name in known if name not in by_stem]:
        notice = f"{values.counted(len(strays), 'row')} such as {strays[0]!r}"
        warnings.warn(f"{folder / KNOWN}: {notice}: no instance has that name", InputWarning, 2)
    contents = [{f.stem: each.to_dict() for f, each in found.items()}, repr(known)]
    is_the_papers = not known and all(map(has_lanes, found.values()))
    return FileSuite(
        folder.resolve().name or "folder",
        tuple(file.absolute() for file in found),
        {file.stem: each.name for file, each in found.items() if each.name != file.stem},
        known,
        LP.name if is_the_papers else Makespan.name,
        hashlib.sha256(json.dumps(contents).encode()).hexdigest()[:16],
    )


def write_folder(instances: Iterable[Instance], folder: Path, suffix: str) -> int:
    """Each under its name. Give how many there are."""
    folder.mkdir(parents=True, exist_ok=True)
    count = 0
    for count, instance in enumerate(instances, 1):  # noqa: B007
        file = folder / f"{instance.name}{suffix}"
        if file.exists() and wafertool.read(file) != instance:
            raise InputError(f"{file}: holds another instance; choose a new folder for --out")
        wafertool.write(instance, file)
    return count


def _instances(folder: Path) -> Iterator[tuple[Path, Instance]]:
    faults: list[str] = []
    left_out = []
    for file in sorted(folder.iterdir(), key=_in_natural_order):
        suffix = file.suffix.lower()
        if file.name.startswith(("_", ".")) or suffix not in (*SUFFIXES, *_SHEETS):
            continue
        try:
            yield file, wafertool.read(file)
        except InputError as error:
            if suffix in SUFFIXES:
                faults += error.faults
            else:
                left_out.append(file.name)
    if faults:
        raise InputError(*faults)
    if left_out:
        notice = f"{values.counted(len(left_out), 'table')} such as {left_out[0]}"
        warnings.warn(f"{folder}: {notice}: not read as recipes, so left out", InputWarning, 2)


def _in_natural_order(file: Path) -> list[tuple[str, int]]:
    """lot-2 comes before lot-10."""
    return [
        (text, int(digits or -1)) for text, digits in re.findall("([^0-9]*)([0-9]*)", file.name)
    ]


def _named_as_its_file(instance: Instance, file: Path) -> Instance:
    return replace(instance, name=file.stem[: limits.NAME_LENGTH])


def _known_values(file: Path) -> dict[str, tuple[Fraction, Fraction]]:
    def times(sheet: Sheet) -> dict[str, tuple[Fraction, Fraction]]:
        known = {}
        for row in sheet.rows:
            best, bound = (
                sheet.read(row, key, partial(sheet.seconds, field=key)) or Fraction(0)
                for key in ("best_known", "lower_bound")
            )
            if not sheet.faults and not 0 < bound <= best:
                sheet.refuse(row, "lower_bound", "must be over 0, and at most best_known")
            if (name := from_text(sheet.cell(row, "name"))) in known:
                sheet.refuse(row, "name", "is in an earlier row too")
            known[name] = best, bound
        return known

    try:
        return read_table(
            file, _KNOWN_LAYOUT, times, limit=limits.EVENTS_BYTES, options=ReadOptions()
        )
    except InputError as error:
        raise error.within(file) from None
