"""A result folder: one Parquet file for each chunk, written whole or not at all.

Every other file starts with an underscore, which makes Parquet readers pass over it.
"""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pyarrow as pa
import pyarrow.parquet as pq

from msscheck.text.renderers import csv_lines
from wafertool.errors import InputError
from wafertool.files.disk import PathLike, replacing, user_path

if TYPE_CHECKING:
    import pandas as pd

    from msscheck.benchmark.plan import Row

FORMAT = 1

MANIFEST, PARTS = "_run.json", "part-*.parquet"


class Store:
    def __init__(self, folder: PathLike) -> None:
        self.folder = user_path(folder)
        try:
            self.manifest: dict[str, Any] = json.loads((self.folder / MANIFEST).read_bytes())
            known = self.manifest["format"] == FORMAT
            if known:
                self._count = int(self.manifest["run"]["count"])
                self._stored_names = list(self.manifest["columns"])
                self.manifest["columns"] = _with_true_names(self.manifest)
                columns = list(self.manifest["columns"].items())
                self._schema = pa.schema(columns, {"msscheck": json.dumps(self.manifest)})
        except (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
            raise InputError(
                f"{folder}: is not a result folder: it has no readable {MANIFEST}"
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

    def all_rows(self, chunks: Iterable[int]) -> Iterator[Row]:
        """Each chunk is read once `chunks` gives it. A lacking row or a stray one is refused."""
        found, parts = 0, set()
        for part in map(self._part, chunks):
            if not part.exists():
                raise InputError(f"{self.folder}: lacks the rows from {found:,} on; resume the run")
            rows = self._read(part).to_pylist()
            yield from rows
            found += len(rows)
            parts.add(part)
        if found != self._count or parts != set(self.folder.glob(PARTS)):
            raise InputError(
                f"{self.folder}: its parts do not hold each row of the run once; choose a new --out"
            )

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

    def export(self, path: PathLike) -> int:
        """Give how many rows are missing, if the run is unfinished."""
        written = 0
        with (
            replacing(path, "rows") as draft,
            draft.open("w", encoding="utf-8", newline="") as file,
        ):
            file.write(",".join(self._schema.names) + "\n")
            for line in csv_lines(row.values() for row in self.rows()):
                file.write(line)
                written += 1
        return self._count - written

    def _tables(self) -> Iterator[Any]:
        return map(self._read, sorted(self.folder.glob(PARTS)))

    def _read(self, part: Path) -> Any:
        try:
            # Given a name, pyarrow would make its own sense of a ~ or a colon in it.
            table = pq.ParquetFile(pa.BufferReader(part.read_bytes())).read(use_threads=False)
        except (OSError, pa.ArrowException):
            table = None
        if table is None or table.schema.names != self._stored_names:
            raise InputError(f"{part}: is no readable part of this run; delete it and resume")
        return table.rename_columns(self._schema.names)

    def _part(self, chunk: int) -> Path:
        return self.folder / f"part-{chunk:08d}.parquet"


def _with_true_names(manifest: dict[str, Any]) -> dict[str, str]:
    """The columns. Version 0.1.0 stored a subject that was held against `lp` as `closedform`."""
    columns: dict[str, str] = manifest["columns"]
    if not manifest["run"].get("subject") or "subject_status" in columns:
        return columns
    return {re.sub("^closedform_", "subject_", name): kind for name, kind in columns.items()}
