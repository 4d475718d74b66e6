"""Takes a result folder for one run, and loses nothing that the folder holds."""

from __future__ import annotations

import json
import os
import platform
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from itertools import count
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from msscheck.benchmark.commands import bench_command
from msscheck.benchmark.plan import Plan
from msscheck.benchmark.store import FORMAT, MANIFEST, PARTS, Store
from msscheck.version import __version__
from wafertool.errors import InputError
from wafertool.files.disk import DRAFTS, replacing

_LOCK = "_lock"
_RESULTS = PARTS, "_report*.html", "_*-*.toml"


def own_files(folder: Path) -> list[Path]:
    """What no other output may replace."""
    return [folder / MANIFEST, folder / _LOCK, *folder.glob(PARTS)]


@contextmanager
def claimed(folder: Path, plan: Plan, *, afresh: bool) -> Iterator[tuple[Store, Path | None]]:
    """The folder for this run alone: new, without rows, or holding part of the very same run.

    To start `afresh`, the earlier results move into a folder within it, which is given too.
    """
    try:
        with suppress(FileNotFoundError):
            folder.stat()  # For a loop of links, mkdir would say only that it exists.
        folder.mkdir(parents=True, exist_ok=True)
        _refuse_others(folder, plan, afresh=afresh)
        lock = FileLock(folder / _LOCK, timeout=0)
        lock.acquire()
    except Timeout:
        raise InputError(f"{folder}: another run is writing to it") from None
    except OSError as error:
        raise InputError(f"{folder}: cannot be used as a folder: {error.strerror}") from None
    try:
        _refuse_others(folder, plan, afresh=afresh)  # Another may have come and gone meanwhile.
        for draft in folder.glob(DRAFTS):
            draft.unlink()
        earlier = _set_aside(folder) if afresh and any(folder.glob(PARTS)) else None
        if not any(folder.glob(PARTS)):
            with replacing(folder / MANIFEST, None) as draft:
                draft.write_text(json.dumps(_manifest(plan), indent=1), encoding="utf-8")
        yield Store(folder), earlier
    finally:
        lock.release()


def _set_aside(folder: Path) -> Path:
    """The manifest is copied first, so that both folders open if this is cut short."""
    names = (folder / f"_earlier-{number}" for number in count(1))
    earlier = next(name for name in names if not os.path.lexists(name))
    earlier.mkdir()
    shutil.copyfile(folder / MANIFEST, earlier / MANIFEST)
    for file in [file for pattern in _RESULTS for file in folder.glob(pattern)]:
        file.rename(earlier / file.name)
    return earlier


def _refuse_others(folder: Path, plan: Plan, *, afresh: bool) -> None:
    if (folder / MANIFEST).exists():
        stored, wanted = Store(folder).manifest["run"], json.loads(json.dumps(plan.identity()))
        keys = [key for key in wanted if not (afresh and key == "subject_code")]
        changed = [key for key in keys if stored.get(key) != wanted[key]]
        if changed and any(folder.glob(PARTS)):
            # Another version may store the same settings in another form.
            version = stored.get("versions", {}).get("msscheck", __version__)
            how = (
                f"other {', '.join(changed)}"
                if version == __version__
                else f"by msscheck {version}"
            )
            raise InputError(f"{folder}: holds a different run ({how}); choose a new --out")
    elif any(file.name != _LOCK and not file.match(DRAFTS) for file in folder.iterdir()):
        raise InputError(f"{folder}: holds other files; choose a new or empty folder for --out")


def _manifest(plan: Plan) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "run": plan.identity(),
        "command": bench_command(plan),
        "started": datetime.now(UTC).isoformat(timespec="seconds"),
        "machine": {
            "system": platform.platform(),
            "processor": platform.processor() or platform.machine(),
            "cores": os.cpu_count(),
            "python": platform.python_version(),
        },
        "columns": plan.columns(),
    }
