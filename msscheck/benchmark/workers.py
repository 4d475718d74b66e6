"""Runs chunks in spawned processes, or on a Dask cluster."""

from __future__ import annotations

import os
import signal
import threading
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import contextmanager
from functools import partial
from itertools import islice
from numbers import Integral
from typing import NamedTuple

import loky

from msscheck.benchmark.plan import Plan, Row
from msscheck.benchmark.rows import run_chunk
from msscheck.benchmark.worker_start import start_worker
from msscheck.subjects.child import kept
from wafertool.errors import InputError

_MOST_JOBS = 1024
_CHUNKS_AHEAD = 2
_SECONDS_WITHOUT_WORKERS = 15
"""Long enough for a cluster to restart one."""
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_SAFE_PATH = {"PYTHONSAFEPATH": "1"}
"""Without it, a new Python imports from the working folder first."""


class WorkerError(RuntimeError):
    """A worker died or was lost. The chunks that were finished are safe."""


class _Pool(NamedTuple):
    submit: Callable[[Plan, int], Future[list[Row]]]
    workers: int
    require_workers: Callable[[], None] = lambda: None
    """Raises if none is left, for a pool that would otherwise wait for ever."""


def checked_jobs(jobs: int | None) -> int:
    if jobs is not None and not (isinstance(jobs, Integral) and 1 <= jobs <= _MOST_JOBS):
        raise InputError(f"jobs = {jobs!r}: must be a whole number from 1 to {_MOST_JOBS}")
    return jobs or int(loky.cpu_count())


def finished_chunks(
    plan: Plan, chunks: Sequence[int], jobs: int, scheduler: str | None
) -> Generator[tuple[int, list[Row]], None, None]:
    """Each chunk's rows as it ends. Few are under way at once, so memory stays level."""
    if not chunks:
        return
    started = _cluster(scheduler) if scheduler else _processes(min(jobs, len(chunks)))
    waiting = iter(chunks)
    running: dict[Future[list[Row]], int] = {}
    with started as pool:
        try:
            while True:
                for chunk in islice(waiting, _CHUNKS_AHEAD * pool.workers - len(running)):
                    running[pool.submit(plan, chunk)] = chunk
                if not running:
                    return
                done = wait(running, timeout=1, return_when=FIRST_COMPLETED).done
                if not done:
                    pool.require_workers()
                for future in done:
                    yield running.pop(future), future.result()
        except (InputError, WorkerError):
            raise
        except Exception as error:
            cause = " ".join(str(error).split())[:300]
            raise WorkerError(f"the work broke off: {type(error).__name__}: {cause}") from error


def _run(plan: Plan, chunk: int, is_wanted: Callable[[], bool] = lambda: True) -> list[Row]:
    with kept(subject.purpose for subject in plan.subjects):
        return run_chunk(plan, chunk, is_wanted)


@contextmanager
def _processes(jobs: int) -> Iterator[_Pool]:
    # loky spawns fresh interpreters, and unlike multiprocessing needs no __main__ guard in scripts.
    with _safe_path():
        executor = loky.ProcessPoolExecutor(
            jobs, initializer=start_worker, initargs=(os.getpid(),), env=_ONE_THREAD | _SAFE_PATH
        )
    try:
        # Workers inherit the deafness, for the time before their initializer.
        with _safe_path(), _deaf_to_ctrl_c():
            executor.submit(os.getpid)
        yield _Pool(partial(executor.submit, _run), jobs)
    finally:
        executor.shutdown(kill_workers=True)  # Without psutil or pgrep, this would never return.


@contextmanager
def _safe_path() -> Iterator[None]:
    """For the helper processes that loky starts with this process's environment."""
    added = {key: value for key, value in _SAFE_PATH.items() if key not in os.environ}
    os.environ.update(added)
    try:
        yield
    finally:
        for key in added:
            del os.environ[key]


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


@contextmanager
def _cluster(address: str) -> Iterator[_Pool]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: install msscheck with its dask extra") from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"scheduler = {address!r}: cannot be reached: {error}") from None
    last_seen = time.monotonic()

    def require_workers() -> None:
        nonlocal last_seen
        if client.nthreads():
            last_seen = time.monotonic()
        elif time.monotonic() - last_seen > _SECONDS_WITHOUT_WORKERS:
            raise WorkerError(f"the cluster has had no worker for {_SECONDS_WITHOUT_WORKERS} s")

    with client:
        submit = partial(client.get_executor(pure=False).submit, _run_on_cluster)
        yield _Pool(submit, max(2, sum(client.nthreads().values())), require_workers)


def _run_on_cluster(plan: Plan, chunk: int) -> list[Row]:
    """Dask cannot stop a task that has begun, so it looks whether its run has gone."""
    from distributed import get_worker

    worker = get_worker()
    task = worker.state.tasks[worker.get_current_task()]
    return _run(plan, chunk, is_wanted=lambda: task.state != "cancelled")
