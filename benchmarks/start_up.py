"""`msscheck solve` from start to exit, side by side with an earlier commit. For an idle machine.

python -m benchmarks.start_up [COMMIT]
"""

from __future__ import annotations

import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from msscheck import examples

_FIRST_RELEASE = "b73d8df"
_RUNS = 41
_CHECKOUT = Path(__file__).parents[1]


def _seconds(code: Path, example: str) -> float:
    start = "from msscheck.cli import main; main()"
    command = [sys.executable, "-P", "-c", start, "solve", str(examples.source(example))]
    # As after an installation, Python finds its bytecode.
    environment = os.environ | {"PYTHONPATH": str(code), "PYTHONDONTWRITEBYTECODE": ""}
    began = time.perf_counter()
    subprocess.check_output(command, env=environment)
    return time.perf_counter() - began


def main(commit: str = _FIRST_RELEASE) -> None:
    with tempfile.TemporaryDirectory() as folder:
        archive, earlier = Path(folder, "earlier.zip"), Path(folder, "earlier")
        subprocess.run(["git", "archive", "--output", archive, commit], cwd=_CHECKOUT, check=True)
        shutil.unpack_archive(archive, earlier)
        print(f"| Example | Now | {commit} | Ratio |\n|---|--:|--:|--:|")
        for name in "starter", *examples.PAPER:
            pairs = [(_seconds(_CHECKOUT, name), _seconds(earlier, name)) for _ in range(_RUNS)]
            now, then = map(median, zip(*pairs, strict=True))
            print(f"| `{name}` | {now:.2f} s | {then:.2f} s | {now / then:.2f} |")


if __name__ == "__main__":
    main(*sys.argv[1:])
