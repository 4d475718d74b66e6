"""Compiles the search once for an installation: python -m robotorder.makespan.warmup"""

from __future__ import annotations

import os
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress

from robotorder.compiled import needs_compiling
from robotorder.makespan.beam import KERNELS
from robotorder.makespan.search import Search
from robotorder.makespan.tables import Numbering
from robotorder.rulebook import Rulebook
from wafertool import Instance, Robot, Step, WaferType

_SECONDS_BETWEEN_LOOKS = 0.1


def compile_apart(is_wanted: Callable[[], bool]) -> None:
    """Wait for another process to do it, if it has to be done, for as long as that is wanted.

    So Ctrl-C need not wait for the compiler, and a run that is cut short does not lose its work.
    """
    if not any(map(needs_compiling, KERNELS)):
        return
    process = subprocess.Popen(
        [sys.executable, "-m", __name__],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
        start_new_session=True,
    )
    while process.returncode is None and is_wanted():
        with suppress(subprocess.TimeoutExpired):
            process.wait(_SECONDS_BETWEEN_LOOKS)


if __name__ == "__main__":
    any_tool = Instance(Robot(1, 1), [WaferType("A", 1, [Step(["PM1"], 1)])])
    Search(Numbering(Rulebook(any_tool)), seed=0)
