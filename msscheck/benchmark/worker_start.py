"""What a local worker does first. Importing this file must not import Pyomo."""

from __future__ import annotations

import gc
import importlib
import multiprocessing
import os
import signal
import threading
import time
import warnings

_OBJECTS_BETWEEN_COLLECTIONS = 50_000
"""Few of a worker's objects are in cycles, so Python's 700 would have it search in vain."""


def start_worker(parent: int) -> None:
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    warnings.formatwarning = _without_our_path
    _follow_parent(parent)
    _import_pyomo()
    gc.freeze()  # What the imports made is never garbage, and is most of what a collection scans.


def _without_our_path(message: Warning | str, *_: object, **__: object) -> str:
    return f"warning: {message}\n"


def _follow_parent(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    del os.environ["PYTHONSAFEPATH"]  # A subject may run scripts that rely on the usual path.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


def _import_pyomo() -> None:
    """It makes a lock. Except under fork, that is a named semaphore, which a kill would leak."""
    usual = multiprocessing.get_start_method()
    multiprocessing.set_start_method("fork" if os.name == "posix" else "spawn", force=True)
    importlib.import_module("milp.highs")
    multiprocessing.set_start_method(usual, force=True)
