"""A result folder: one Parquet file for each chunk, written whole or not at all.

Every other file starts with an underscore, which makes Parquet readers pass over it.
"""

from __future__ import annotations

import json
import os
import platform
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pyarrow as pa
import pyarrow.parquet as pq
from filelock import FileLock, Timeout

from wafertool import InputError
from wafertool.files.disk import DRAFTS, PathLike, replacing, user_path
from wafertool.files.tables.cells import csv_field

if TYPE_CHECKING:
    import pandas as pd

    from msscheck.benchmark.plan import Plan, Row

FORMAT = 1

_MANIFEST, _LOCK = "_run.json", "_lock"


class Store:
    def __init__(self, folder: PathLike) -> None:
        self.folder = user_path(folder)
        try:
            self.manifest: dict[str, Any] = json.loads((self.folder / _MANIFEST).read_bytes())
            known = self.manifest["format"] == FORMAT
            if known:
                self._count = int(self.manifest["run"]["count"])
                columns = list(self.manifest["columns"].items())
                self._schema = pa.schema(columns, {"msscheck": json.dumps(self.manifest)})
        except (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
            raise InputError(
                f"{folder}: is not a result folder: it has no readable {_MANIFEST}"
            ) from None
        if not known:
            raise InputError(f"{folder}: is not in format {FORMAT}; it may need a later msscheck")

    def has(self, chunk: int, rows: range) -> bool:
        try:
            return bool(self._read(self._part(chunk))["row"].to_pylist() == list(rows))
        except InputError:
            return False  # Missing, or damaged from outside. Either way it is done again.

    def add(self, chunk: int, rows: list[Row]) -> None:
        with replacing(self._part(chunk), None) as draft, draft.open("wb") as file:
            pq.write_table(pa.Table.from_pylist(rows, self._schema), file, compression="zstd")

    def all_rows(self) -> Iterator[Row]:
        """Like `rows`, but a folder that lacks a row or holds a stray one is refused."""
        count, found = self._count, 0
        for row in self.rows():
            if row["row"] != found or found == count:
                raise InputError(
                    f"{self.folder}: its parts do not hold each row of the run once; "
                    "choose a new --out"
                )
            found += 1
            yield row
        if found < count:
            raise InputError(f"{self.folder}: lacks the rows from {found:,} on; resume the run")

    def rows(self) -> Iterator[Row]:
        """In order, with one chunk in memory at a time."""
        for table in self._tables():
            yield from table.to_pylist()

    def to_frame(self) -> pd.DataFrame:
        frame: pd.DataFrame = pa.concat_tables(
            [self._schema.empty_table(), *self._tables()]
        ).to_pandas()
        frame.attrs.update(self.manifest.items())
        return frame

    def export(self, path: PathLike) -> None:
        count, written = self._count, 0
        with (
            replacing(path, "rows") as draft,
            draft.open("w", encoding="utf-8", newline="") as file,
        ):
            file.write(",".join(self._schema.names) + "\n")
            for row in self.rows():
                file.write(",".join(map(_exported, row.values())) + "\n")
                written += 1
        if written < count:
            unfinished = f"{self.folder}: the run is unfinished; rows: {written:,} of {count:,}"
            warnings.warn(unfinished, stacklevel=2)

    def _tables(self) -> Iterator[Any]:
        return map(self._read, sorted(self.folder.glob("part-*.parquet")))

    def _read(self, part: Path) -> Any:
        try:
            # Given a name, pyarrow would make its own sense of a ~ or a colon in it.
            table = pq.ParquetFile(pa.BufferReader(part.read_bytes())).read(use_threads=False)
        except (OSError, pa.ArrowException):
            table = None
        if table is None or table.schema.names != self._schema.names:
            raise InputError(f"{part}: is no readable part of this run; delete it and resume")
        return table

    def _part(self, chunk: int) -> Path:
        return self.folder / f"part-{chunk:08d}.parquet"


def _exported(value: object) -> str:
    if isinstance(value, str):
        return csv_field(value)
    return "" if value is None else str(value)


def own_files(folder: Path) -> list[Path]:
    """What no other output may replace."""
    return [folder / _MANIFEST, folder / _LOCK, *folder.glob("part-*.parquet")]


@contextmanager
def claimed(folder: Path, plan: Plan, command: str) -> Iterator[Store]:
    """The folder for this run alone: new, empty, or holding part of the very same run."""
    identity = json.loads(json.dumps(plan.identity()))
    try:
        with suppress(FileNotFoundError):
            folder.stat()  # For a loop of links, mkdir would say only that it exists.
        folder.mkdir(parents=True, exist_ok=True)
        _refuse_others(folder, identity)
        lock = FileLock(folder / _LOCK, timeout=0)
        lock.acquire()
    except Timeout:
        raise InputError(f"{folder}: another run is writing to it") from None
    except OSError as error:
        raise InputError(f"{folder}: cannot be used as a folder: {error.strerror}") from None
    try:
        _refuse_others(folder, identity)  # Another run may have come and gone before the lock.
        for draft in folder.glob(DRAFTS):
            draft.unlink()
        if not (folder / _MANIFEST).exists():
            with replacing(folder / _MANIFEST, None) as draft:
                draft.write_text(json.dumps(_manifest(plan, command), indent=1), encoding="utf-8")
        yield Store(folder)
    finally:
        lock.release()


def _refuse_others(folder: Path, identity: dict[str, Any]) -> None:
    if (folder / _MANIFEST).exists():
        stored = Store(folder).manifest["run"]
        if changed := [key for key in identity if stored.get(key) != identity[key]]:
            raise InputError(
                f"{folder}: holds a different run (other {', '.join(changed)}); choose a new --out"
            )
    elif any(f.name != _LOCK and not f.match(DRAFTS) for f in folder.iterdir()):
        raise InputError(f"{folder}: holds other files; choose a new or empty folder for --out")


def _manifest(plan: Plan, command: str) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "run": plan.identity(),
        "command": command,
        "started": datetime.now(UTC).isoformat(timespec="seconds"),
        "machine": {
            "system": platform.platform(),
            "processor": platform.processor() or platform.machine(),
            "cores": os.cpu_count(),
            "python": platform.python_version(),
        },
        "columns": plan.columns(),
    }
