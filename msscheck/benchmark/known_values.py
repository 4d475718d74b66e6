"""The best makespans that are known for the instances of a folder."""

from __future__ import annotations

import hashlib
import json
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from operator import gt
from pathlib import Path
from typing import NamedTuple

from msscheck.examples import DATA
from msscheck.methods import run
from msscheck.methods.makespan import Makespan
from msscheck.methods.options import Options
from msscheck.text import renderers
from robotorder.makespan.result import MakespanResult, scope_of
from wafertool import limits, values
from wafertool.errors import InputError, InputWarning
from wafertool.files.options import ReadOptions
from wafertool.files.tables.cells import Cell, from_text
from wafertool.files.tables.headers import Column, SheetSchema
from wafertool.files.tables.reading import read_table
from wafertool.files.tables.sheet import Sheet
from wafertool.model.instance import Instance
from wafertool.schedules.objective import Objective, Tardiness
from wafertool.table import Table

KNOWN = "_known.csv"
_SHIPPED = DATA / "cluster-100" / KNOWN
_SCHEMA = SheetSchema(
    "known",
    {
        "name": Column("the name of an instance", is_name=True),
        "best_known": Column("its least makespan that is known", is_time=True),
        "lower_bound": Column("a time that no makespan is under", is_time=True),
        "proved": Column("whether the best is known to be optimal", optional=True),
        "proved_by": Column("what that proof rests on", is_name=True, optional=True),
        "digest": Column("the digest of the instance", is_name=True, optional=True),
        "tardiness": Column("that of the best schedule, by priority", is_name=True, optional=True),
        "tardiness_bounds": Column("a lower bound for each of those", is_name=True, optional=True),
    },
)


@dataclass(frozen=True)
class KnownValue(MakespanResult):
    """The best makespan that is known, without its events."""

    best: Objective | None = None
    has_events: bool = field(default=False, repr=False)

    @property
    def makespan(self) -> Fraction | None:
        return self.best.makespan if self.best else None

    @property
    def objective(self) -> Objective | None:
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
    tardiness: Tardiness = ()
    """Of the schedule with the `best` makespan, which is the best by the whole objective."""
    tardiness_bounds: Tardiness = ()
    """Each holds for the schedules that are no worse at the earlier levels."""

    @property
    def is_proved(self) -> bool:
        return (self.tardiness, self.best) == (self.tardiness_bounds, self.bound)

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
        is_proved = is_reached and self._replace(bound=bound).is_proved
        return KnownValue(
            instance,
            Makespan.name,
            "optimal" if is_proved else "feasible",
            scope=scope_of(instance),
            lower_bound=bound,
            least=Objective(self.tardiness_bounds, bound),
            best=Objective(self.tardiness, self.best),
        )


def digest_of(instance: Instance) -> str:
    """The same for any name, format or layout of its file.

    The prefix keeps a spreadsheet from reading it as a number.
    """
    contents = json.dumps(instance.to_dict() | {"name": None, "format": None}, sort_keys=True)
    return f"sha256:{hashlib.sha256(contents.encode()).hexdigest()[:16]}"


def read_known(
    file: Path, digests: Mapping[str, str], levels: Mapping[str, int]
) -> dict[str, KnownRow]:
    """The rows that may hold for the instances with these names, digests and counts of levels."""
    rows, shipped = _rows(file), {row[:3] for row in _rows(_SHIPPED).values()}
    known, strays, outdated, partial_rows = {}, [], [], []
    for name, row in rows.items():
        if name not in digests:
            strays.append(name)
        elif row.digest and row.digest != digests[name]:
            outdated.append(name)
        elif len(row.tardiness) != levels[name] or (row.tardiness and not row.digest):
            partial_rows.append(name)
        else:  # Copies of the shipped file had no digests at first.
            with_digest = row._replace(digest=digests[name])
            known[name] = with_digest if with_digest[:3] in shipped else row
    remarks = {
        "no instance has that name": strays,
        "the instance has changed since, so it is searched afresh": outdated,
        "a shift needs a tardiness for each priority with due times, and a digest too; it lacks "
        "one of those, so it is searched afresh": partial_rows,
        "no digest says which instance it was found for, so the search runs and gives the bound; "
        "a run's rows have the digests": [name for name, row in known.items() if not row.digest],
    }
    for remark, names in remarks.items():
        if names:
            which = f"{values.counted(len(names), 'row')} such as {names[0]!r}"
            warnings.warn(f"{file}: {which}: {remark}", InputWarning, stacklevel=2)
    return known


def as_csv(known: Mapping[str, KnownRow]) -> str:
    """It has the columns of tardiness only if some instance has due times."""

    def cells(name: str, row: KnownRow) -> list[str]:
        times = map(values.written, (row.best, row.bound))
        late, least = (map(values.written, each) for each in (row.tardiness, row.tardiness_bounds))
        proved = "yes" if row.is_proved else "no"
        return [name, *times, proved, row.proved_by, row.digest, " ".join(late), " ".join(least)]

    width = None if any(row.tardiness for row in known.values()) else -2
    rows = (cells(name, row)[:width] for name, row in known.items())
    return renderers.as_csv(Table(list(_SCHEMA.columns)[:width], rows))


def _times(sheet: Sheet, key: str, cell: Cell) -> Tardiness:
    return tuple(values.seconds(sheet.seconds(word, key)) for word in str(cell).split())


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
            late, least = (
                sheet.read(row, key, partial(_times, sheet, key)) or ()
                for key in ("tardiness", "tardiness_bounds")
            )
            least = least or (Fraction(0),) * len(late)
            if len(least) != len(late) or any(map(gt, least, late)):
                cause = "must have a time for each of the tardiness, and none that is greater"
                sheet.refuse(row, "tardiness_bounds", cause)
            digest, proved_by = (str(sheet.cell(row, key)) for key in ("digest", "proved_by"))
            known[name] = KnownRow(best, bound, digest, proved_by, late, least)
        return known

    try:
        return read_table(file, _SCHEMA, parse, limit=limits.EVENTS_BYTES, options=ReadOptions())
    except InputError as error:
        raise error.within(file) from None
