"""The best makespans that are known for the instances of a folder."""

from __future__ import annotations

import hashlib
import json
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import NamedTuple

from msscheck.examples import DATA
from msscheck.methods import run
from msscheck.methods.makespan import Makespan
from msscheck.methods.options import Options
from msscheck.text import renderers
from robotorder.makespan.result import SCOPE, MakespanResult
from wafertool import limits, values
from wafertool.errors import InputError, InputWarning
from wafertool.files.options import ReadOptions
from wafertool.files.tables.cells import from_text
from wafertool.files.tables.headers import Column, SheetSchema
from wafertool.files.tables.reading import read_table
from wafertool.files.tables.sheet import Sheet
from wafertool.model.instance import Instance
from wafertool.results.result import Status
from wafertool.table import Table

KNOWN = "_known.csv"
_SHIPPED = DATA / "cluster-100" / KNOWN
_SCHEMA = SheetSchema(
    "known",
    {
        "name": Column("the name of an instance", is_name=True),
        "best_known": Column("its least makespan that is known", is_time=True),
        "lower_bound": Column("a time that no makespan is under", is_time=True),
        "proved": Column("whether the two are equal", optional=True),
        "proved_by": Column("what that proof rests on", is_name=True, optional=True),
        "digest": Column("the digest of the instance", is_name=True, optional=True),
    },
)


@dataclass(frozen=True)
class KnownValue(MakespanResult):
    """The best makespan that is known, without its events."""

    best: Fraction | None = None
    has_events: bool = field(default=False, repr=False)

    @property
    def makespan(self) -> Fraction | None:
        return self.best

    @property
    def proved_by(self) -> None:
        """No proof was made or checked here."""

    @property
    def usage(self) -> None:
        """It has no schedule to survey."""


class KnownRow(NamedTuple):
    best: Fraction
    bound: Fraction
    digest: str
    """Of the instance that they were found for. Empty if the file does not say."""
    proved_by: str = ""
    """As a result says it. It is only passed on."""

    def value_for(self, instance: Instance, options: Options) -> KnownValue | None:
        """Without a digest the search gives the bound. None means that it refutes the row."""
        bound, is_reached = self.bound, True
        if not self.digest:
            found = run(instance, Makespan.name, options)
            if not found.makespan or not found.lower_bound:
                return None
            if found.makespan < self.bound or self.best < found.lower_bound:
                return None
            bound, is_reached = found.lower_bound, found.makespan == self.best
        status: Status = "optimal" if is_reached and self.best == bound else "feasible"
        return KnownValue(
            instance, Makespan.name, status, scope=SCOPE, lower_bound=bound, best=self.best
        )


def digest_of(instance: Instance) -> str:
    """The same for any name, format or layout of its file.

    The prefix keeps a spreadsheet from reading it as a number.
    """
    contents = json.dumps(instance.to_dict() | {"name": None, "format": None}, sort_keys=True)
    return f"sha256:{hashlib.sha256(contents.encode()).hexdigest()[:16]}"


def read_known(file: Path, digests: Mapping[str, str]) -> dict[str, KnownRow]:
    """The rows that may hold for the instances with these names and digests."""
    rows, shipped = _rows(file), {row[:3] for row in _rows(_SHIPPED).values()}
    known, strays, outdated = {}, [], []
    for name, row in rows.items():
        if name not in digests:
            strays.append(name)
        elif row.digest and row.digest != digests[name]:
            outdated.append(name)
        else:  # Copies of the shipped file had no digests at first.
            with_digest = row._replace(digest=digests[name])
            known[name] = with_digest if with_digest[:3] in shipped else row
    remarks = {
        "no instance has that name": strays,
        "the instance has changed since, so it is searched afresh": outdated,
        "no digest says which instance it was found for, so the search runs and gives the bound; "
        "a run's rows have the digests": [name for name, row in known.items() if not row.digest],
    }
    for remark, names in remarks.items():
        if names:
            which = f"{values.counted(len(names), 'row')} such as {names[0]!r}"
            warnings.warn(f"{file}: {which}: {remark}", InputWarning, stacklevel=2)
    return known


def as_csv(known: Mapping[str, KnownRow]) -> str:
    rows = (
        (name, *map(values.written, (best, bound)), "yes" if best == bound else "no", by, digest)
        for name, (best, bound, digest, by) in known.items()
    )
    return renderers.as_csv(Table(_SCHEMA.columns, rows))


def _rows(file: Path) -> dict[str, KnownRow]:
    def parse(sheet: Sheet) -> dict[str, KnownRow]:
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
            known[name] = KnownRow(
                best, bound, *(str(sheet.cell(row, key)) for key in ("digest", "proved_by"))
            )
        return known

    try:
        return read_table(file, _SCHEMA, parse, limit=limits.EVENTS_BYTES, options=ReadOptions())
    except InputError as error:
        raise error.within(file) from None
