"""A user's own algorithm, in the place of `closedform`."""

from __future__ import annotations

import hashlib
import importlib
import sys
from collections.abc import Callable, Iterable
from contextlib import redirect_stdout
from dataclasses import dataclass, replace
from functools import cache, reduce
from pathlib import Path
from typing import get_args

from wafertool import InputError, Instance, Result
from wafertool.result import Status
from wafertool.values import exact, quoted

Algorithm = Callable[[Instance], object]
"""Returns a `Result`, or ψ as a number, or None for unschedulable."""


@dataclass(frozen=True)
class Subject:
    """An algorithm that can be sent to workers, with a digest that changes when its code does."""

    name: str
    digest: str
    folder: str
    modules: tuple[str, ...] = ()
    function: Algorithm | None = None

    @classmethod
    def of(cls, algorithm: str | Algorithm) -> Subject:
        """From a function, or from "module:function" in the working folder or on the path."""
        folder = str(Path.cwd())
        if not isinstance(algorithm, str):
            import cloudpickle

            name = f"{algorithm.__module__}:{getattr(algorithm, '__name__', 'subject')}"
            pickled = hashlib.sha256(cloudpickle.dumps(algorithm)).hexdigest()
            return cls(name, pickled + _digest([algorithm.__module__]), folder, (), algorithm)
        before = set(sys.modules)
        _import(algorithm, folder)
        own = {*filter(_is_users, sys.modules.keys() - before), algorithm.partition(":")[0]}
        return cls(algorithm, _digest(own), folder, tuple(sorted(own)))

    def prepare_worker(self) -> None:
        """Make sure that this process runs the same code. A cluster's workers outlive edits."""
        if not self.function:
            _import_afresh(self)

    def __call__(self, instance: Instance) -> Result:
        """The answer as a `Result`. An exception makes it undecided."""
        algorithm = self.function or _import(self.name, self.folder)
        try:
            with redirect_stdout(sys.stderr):
                return _as_result(instance, algorithm(instance))
        except (Exception, SystemExit) as error:
            note = f"raised {type(error).__name__}: {error}"[:500]
            return Result(
                instance, "subject", "unknown", note=note.encode(errors="replace").decode()
            )


def _as_result(instance: Instance, answer: object) -> Result:
    if answer is None:
        return Result(instance, "subject", "infeasible")
    given = answer if isinstance(answer, Result) else Result(instance, "subject", "optimal")
    number = answer.cycle_time if isinstance(answer, Result) else answer
    cycle_time = None if isinstance(number, str) else exact(number)
    is_finite = cycle_time is not None and abs(cycle_time) < sys.float_info.max / 2
    if given.status not in get_args(Status) or (given.schedulable and not is_finite):
        raise TypeError(f"it returned {quoted(answer)}, not a Result, a finite cycle time or None")
    return Result(
        instance,
        "subject",
        given.status,
        cycle_time if given.schedulable else None,
        # The schedule is judged against this instance, whichever one it was made for.
        given.schedule and replace(given.schedule, instance=instance),
        None if given.eta is None else dict(given.eta),
        note=given.note,
    )


@cache
def _import(name: str, folder: str) -> Algorithm:
    module, _, attribute = name.partition(":")
    if not module or not attribute:
        raise InputError(f"subject = {name!r}: must be module:function, such as mine:solve")
    if folder not in sys.path:
        sys.path.insert(0, folder)
    importlib.invalidate_caches()
    try:
        with redirect_stdout(sys.stderr):
            imported: object = importlib.import_module(module)
        function = reduce(getattr, attribute.split("."), imported)
    except (Exception, SystemExit) as error:
        cause = f"{type(error).__name__}: {error}"
        raise InputError(f"subject = {name!r}: cannot be imported: {cause}") from None
    if not callable(function):
        raise InputError(f"subject = {name!r}: is not a function")
    return function


@cache
def _import_afresh(subject: Subject) -> None:
    for module in filter(_is_users, subject.modules):
        del sys.modules[module]
    _import.cache_clear()
    _import(subject.name, subject.folder)
    if _digest(subject.modules) != subject.digest:
        raise InputError(f"subject = {subject.name!r}: a worker finds other code under this name")


def _source(module: str) -> Path | None:
    file = getattr(sys.modules.get(module), "__file__", None)
    return Path(file) if file and Path(file).is_file() else None


def _is_users(module: str) -> bool:
    file = _source(module)
    ours = module.partition(".")[0] in ("msscheck", "closedform", "milp", "wafertool")
    if file is None or ours or "site-packages" in file.parts:
        return False
    return module.partition(".")[0] not in sys.stdlib_module_names and file.suffix == ".py"


def _digest(modules: Iterable[str]) -> str:
    sources = filter(None, map(_source, sorted(modules)))
    return hashlib.sha256(b"".join(file.read_bytes() for file in sources)).hexdigest()
