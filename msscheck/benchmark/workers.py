"""Runs chunks in spawned processes, or on a Dask cluster."""

from __future__ import annotations

import os
import signal
import threading
import time
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import contextmanager
from itertools import islice

import loky

from msscheck.benchmark.plan import Plan, Row, run_chunk
from wafertool import InputError

_MOST_JOBS = 1024
_CHUNKS_AHEAD = 2
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class WorkerError(RuntimeError):
    """A worker died or was lost. The chunks that were finished are safe."""


def checked_jobs(jobs: int | None) -> int:
    if jobs is not None and not 1 <= jobs <= _MOST_JOBS:
        raise InputError(f"jobs = {jobs}: must be a whole number from 1 to {_MOST_JOBS}")
    return jobs or int(loky.cpu_count())


def finished_chunks(
    plan: Plan, chunks: Sequence[int], jobs: int, scheduler: str | None
) -> Generator[tuple[int, list[Row]], None, None]:
    """Each chunk's rows as it ends. Few are under way at once, so memory stays level."""
    if not chunks:
        return
    pool = _cluster(scheduler) if scheduler else _processes(min(jobs, len(chunks)))
    waiting = iter(chunks)
    running: dict[Future[list[Row]], int] = {}
    with pool as (executor, workers):
        try:
            while True:
                for chunk in islice(waiting, _CHUNKS_AHEAD * workers - len(running)):
                    running[executor.submit(run_chunk, plan, chunk)] = chunk
                if not running:
                    return
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    yield running.pop(future), future.result()
        except InputError:
            raise
        except Exception as error:
            cause = " ".join(str(error).split())[:300]
            raise WorkerError(f"a worker failed: {type(error).__name__}: {cause}") from error


@contextmanager
def _processes(jobs: int) -> Iterator[tuple[Executor, int]]:
    # loky spawns fresh interpreters, and unlike multiprocessing needs no __main__ guard in scripts.
    executor = loky.ProcessPoolExecutor(
        jobs, initializer=_follow_parent, initargs=(os.getpid(),), env=_ONE_THREAD
    )
    try:
        with _deaf_to_ctrl_c():  # Workers inherit this, for the time before their initializer.
            executor.submit(os.getpid)
        yield executor, jobs
    finally:
        executor.shutdown(kill_workers=True)


@contextmanager
def _deaf_to_ctrl_c() -> Iterator[None]:
    handler = signal.getsignal(signal.SIGINT)
    if handler is None or threading.current_thread() is not threading.main_thread():
        yield
        return
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


def _follow_parent(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _cluster(address: str) -> Iterator[tuple[Executor, int]]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: install msscheck with its dask extra") from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"scheduler = {address!r}: cannot be reached: {error}") from None
    with client:
        yield client.get_executor(pure=False), max(2, sum(client.nthreads().values()))
