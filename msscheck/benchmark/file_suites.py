"""A folder of instance files as a suite, and a suite written into a folder."""

from __future__ import annotations

import hashlib
import json
import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Integral
from pathlib import Path
from typing import Any

import wafertool
from msscheck.benchmark.boundaries import Reference
from msscheck.benchmark.families import Family
from msscheck.benchmark.known_values import (
    KNOWN,
    KnownRow,
    KnownValue,
    as_csv,
    digest_of,
    read_known,
)
from msscheck.methods.makespan import Makespan
from msscheck.methods.options import Options
from msscheck.methods.paper import LP
from msscheck.subjects.subject import reference_name
from wafertool import limits, values
from wafertool.errors import InputError, InputWarning
from wafertool.files import write
from wafertool.files.disk import PathLike, is_folder, read_bytes, replacing, user_path
from wafertool.files.documents import SUFFIXES
from wafertool.files.signatures import is_output
from wafertool.model.instance import Instance
from wafertool.model.lanes import has_lanes

_TABLES = ".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".xlsb", ".ods"
_CELL_WITH_A_NUMBER = re.compile(
    rb"(?m)[,;\t|] *[0-9][0-9.]* *(?:s|min)? *(?:[,;\t|]|\r?$)"
    rb"| [0-9][0-9.]* +[0-9][0-9.]*(?: |\r?$)"  # Columns that are set apart by spaces.
)
_NUMBERED = re.compile(r"(.+?)(?:-[0-9]+)+")


@dataclass(frozen=True)
class FileSuite:
    """It stands in for a `Suite`. An instance goes by the stem of its file."""

    name: str
    files: tuple[Path, ...]
    own_names: dict[str, str]
    """Of the instances whose files give them another."""
    digests: dict[str, str]
    """Of each instance, as it was when the folder was read."""
    known: dict[str, KnownRow]
    against: str
    digest: str
    methods: tuple[str, ...] = ()
    families: tuple[Family, ...] = ()
    options: Options = field(default_factory=Options)
    """For the search that a known value without a digest is held against."""

    @property
    def count(self) -> int:
        return len(self.files)

    def locate(self, row: int) -> tuple[str, int]:
        """The family of a run's row, and the index within it."""
        return self._places[self.files[row]]

    def reference(self, against: str | None, options: Options) -> Reference:
        return Reference(reference_name(against or self.against), options)

    def admits(self, tool: Instance) -> bool:
        return True

    def instance(
        self, family: str, seed: int, index: int, reference: Reference | None = None
    ) -> Instance:
        if not (files := self._by_family.get(family)):
            families = ", ".join(self._by_family)
            raise InputError(f"family = {values.quoted(family)}: must be one of {families}")
        if not isinstance(index, Integral) or not 0 <= index < len(files):
            allowed = f"from 0 to {len(files) - 1} for the family {family}"
            raise InputError(f"index = {values.quoted(index)}: must be {allowed}")
        file = files[index]
        with (
            warnings.catch_warnings(action="ignore", category=InputWarning),  # They were shown.
            suppress(InputError),
        ):
            if digest_of(instance := wafertool.read(file)) == self.digests[file.stem]:
                return replace(instance, name=file.stem[: limits.NAME_LENGTH])
        raise InputError(f"{file.name}: has changed since the run began, or a worker lacks it")

    def known_value(self, instance: Instance) -> KnownValue | None:
        row = self.known.get(instance.name)
        return row.value_for(instance, self.options) if row else None

    def copy_known_values(self, folder: Path) -> None:
        """Those of the instances that it holds, unless it has values of its own."""
        stems = {file.stem for file in folder.iterdir()}
        known = {name: row for name, row in self.known.items() if name in stems}
        if known and not (folder / KNOWN).exists():
            with replacing(folder / KNOWN, None) as draft:
                draft.write_text(as_csv(known), encoding="utf-8")

    def settings(self) -> dict[str, Any]:
        return {"name": self.name, "files": self.count, "digest": self.digest}

    @cached_property
    def _by_family(self) -> dict[str, list[Path]]:
        """Files such as hoist-1 and hoist-2 are one family."""
        families: dict[str, list[Path]] = {}
        for file in self.files:
            numbered = _NUMBERED.fullmatch(file.stem)
            families.setdefault(numbered[1] if numbered else self.name, []).append(file)
        return families

    @cached_property
    def _places(self) -> dict[Path, tuple[str, int]]:
        families = self._by_family.items()
        return {file: (name, n) for name, files in families for n, file in enumerate(files)}


def holds_instances(path: PathLike) -> bool:
    """A folder of events or of results may well have the name of a packaged suite."""
    return is_folder(path) and any(_instance_files(user_path(path)))


def read_folder(folder: Path) -> FileSuite:
    found, faults = {}, list[str]()
    for file in _instance_files(folder):
        try:
            found[file] = wafertool.read(file)
        except InputError as error:
            faults += [*error.faults, f"{file}: if it is no instance, start its name with _"]
    if faults:
        raise InputError(*faults)
    if not found:
        raise InputError(
            f"{folder}: holds no instance files; they end in .toml, .json or a sheet's"
        )
    by_stem: dict[str, Path] = {}
    for file in found:
        if (other := by_stem.setdefault(file.stem, file)) != file:
            raise InputError(f"{folder}: {other.name} and {file.name} give two instances one name")
    digests = {file.stem: digest_of(instance) for file, instance in found.items()}
    has_known = (folder / KNOWN).is_file()
    levels = {file.stem: len(instance.levels) for file, instance in found.items()}
    known = read_known(folder / KNOWN, digests, levels) if has_known else {}
    contents = [{file.stem: instance.to_dict() for file, instance in found.items()}, repr(known)]
    is_the_papers = not has_known and all(map(has_lanes, found.values()))
    return FileSuite(
        folder.name.strip(".") or "folder",
        tuple(file.absolute() for file in found),
        {file.stem: tool.name for file, tool in found.items() if tool.name != file.stem},
        digests,
        known,
        LP.name if is_the_papers else Makespan.name,
        hashlib.sha256(json.dumps(contents).encode()).hexdigest()[:16],
    )


def write_folder(instances: Iterable[Instance], folder: Path, suffix: str) -> int:
    """Each under its name. A file that holds the same instance stays. Give how many there are."""
    folder.mkdir(parents=True, exist_ok=True)
    if any(folder.iterdir()):
        instances = list(instances)
        for instance in instances:
            file = folder / f"{instance.name}{suffix}"
            if _has_contents(file) and wafertool.read(file) != instance:
                raise InputError(f"{file}: holds another instance; choose a new folder for --out")
    count = 0
    for count, instance in enumerate(instances, 1):  # noqa: B007
        if not _has_contents(file := folder / f"{instance.name}{suffix}"):
            write(instance, file)
    return count


def _has_contents(file: Path) -> bool:
    return file.exists() and file.stat().st_size > 0


def _instance_files(folder: Path) -> Iterator[Path]:
    """All that may hold an instance. Office keeps its locks under names that start with ~$."""
    for file in sorted(folder.iterdir(), key=_in_natural_order):
        suffix = file.suffix.lower()
        if file.name.startswith(("_", ".", "~$")):
            continue
        if suffix in SUFFIXES or (suffix in _TABLES and not _is_plainly_no_recipe(file)):
            yield file


def _is_plainly_no_recipe(table: Path) -> bool:
    """Prose, events, or what a run has written."""
    with warnings.catch_warnings(action="ignore", category=InputWarning), suppress(InputError):
        if table.suffix.lower() == ".txt":
            text = read_bytes(table, limits.EVENTS_BYTES).replace(b"\0", b"")  # As in UTF-16.
            if not _CELL_WITH_A_NUMBER.search(text):
                return True
        is_ours = any(is_output(table, kind) for kind in ("events", "rows", "table"))
        return is_ours or bool(wafertool.read_events(table))
    return False


def _in_natural_order(file: Path) -> list[tuple[str, int]]:
    """lot-2 comes before lot-10."""
    return [
        (text, int(digits or -1)) for text, digits in re.findall("([^0-9]*)([0-9]*)", file.name)
    ]
