import os
import shutil
import signal
import sys
from concurrent.futures import Executor, Future
from contextlib import nullcontext
from functools import partial
from types import SimpleNamespace

import matplotlib as mpl
import pytest
from hypothesis import HealthCheck, settings
from playwright.sync_api import sync_playwright

from msscheck.benchmark import workers
from msscheck.cli import main

mpl.use("agg")

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("EXAMPLES", 100)),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "browser" in item.fixturenames:
            item.add_marker("slow")


class OneThread(Executor):
    def __init__(self, _count):
        pass

    def submit(self, function, *arguments):
        future = Future()
        try:
            future.set_result(function(*arguments))
        except Exception as error:
            future.set_exception(error)
        return future


@pytest.fixture(autouse=True)
def no_worker_processes(request, monkeypatch):
    """Starting a worker takes longer than a small run, so only marked tests have real ones."""
    if not any(map(request.node.get_closest_marker, ["slow", "workers"])):
        pool = workers._Pool(partial(OneThread(1).submit, workers._run), 1)
        monkeypatch.setattr(workers, "_processes", lambda _jobs: nullcontext(pool))


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Runs the command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["msscheck", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        out, err = capsys.readouterr()
        return SimpleNamespace(
            status=stop.value.code, out=out, err=err, words=" ".join(out.split())
        )

    return run


@pytest.fixture
def ctrl_c_during_free(monkeypatch):
    """Presses it once the search is under way."""
    from robotorder.free import search
    from robotorder.free.packing import packer

    def interrupted(*arguments, new_congestion=packer.new_congestion):
        signal.raise_signal(signal.SIGINT)
        return new_congestion(*arguments)

    search.KERNELS.compile()
    monkeypatch.setattr(packer, "new_congestion", interrupted)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    assert signal.signal(signal.SIGINT, previous) is signal.default_int_handler


@pytest.fixture
def counted_time(monkeypatch):
    """Makes a search's limit one on work. It runs on one thread, and a look at the clock is 1 ms."""
    from robotorder import clock
    from robotorder.free import search as free
    from robotorder.free.packing import packer
    from robotorder.makespan import portfolio
    from robotorder.makespan import search as makespan
    from robotorder.makespan.beam import search as beam

    class Afterwards(OneThread):
        def submit(self, function, *arguments):
            return SimpleNamespace(result=lambda: function(*arguments))

    def monotonic():
        counter.looks += 1
        return counter.looks / 1024

    def advance(*arguments, kernel=beam.add_layers):
        layers, width, _ = arguments[3].history.shape
        counter.looks += layers * width // 1000
        return kernel(*arguments)

    def negotiate(*arguments, kernel=packer.negotiate):
        faults, steps = kernel(*arguments)
        counter.looks += steps // 10**6
        return faults, steps

    free.KERNELS.compile()
    makespan.KERNELS.compile()
    counter = SimpleNamespace(looks=0, monotonic=monotonic, thread_time=lambda: 0)
    monkeypatch.setattr(clock, "time", counter)
    monkeypatch.setattr(beam, "add_layers", advance)
    monkeypatch.setattr(packer, "negotiate", negotiate)
    monkeypatch.setattr(clock, "ThreadPoolExecutor", OneThread)
    monkeypatch.setattr(portfolio, "_cores", lambda: 1)
    monkeypatch.setattr(portfolio, "ThreadPoolExecutor", Afterwards)
    return counter


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("google-chrome")
    if not path and not os.environ.get("CI"):
        pytest.skip("needs Chromium on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)
