"""A user's own algorithm, in the place of `closedform`."""

from __future__ import annotations

import hashlib
import importlib
import pickle
import sys
from collections.abc import Callable, Iterable
from contextlib import closing, redirect_stdout
from dataclasses import dataclass, field, replace
from functools import reduce
from pathlib import Path
from typing import get_args

from msscheck.child import Child, EndedError, OverdueError, borrowed
from msscheck.methods import TIME_LIMIT
from wafertool import InputError, Instance, Result
from wafertool.results.result import Status
from wafertool.schedules.itineraries import Itinerary
from wafertool.schedules.schedule import Schedule
from wafertool.values import exact, quoted

Algorithm = Callable[[Instance], object]
"""Returns a `Result`, or ψ as a number, or None for unschedulable."""

CUT_OFF = "its process"
"""How the note starts if the subject hung or died."""

_LEAST_SECONDS_TO_IMPORT = 10.0
"""A limit that suits one instance may be too short to import a large library."""
_LONGEST_NOTE = 500


class _CutOffError(Exception):
    """The text is the note for the undecided instance."""


@dataclass(frozen=True)
class Subject:
    """An algorithm that runs in a child process under a time limit, unless it has `function`."""

    name: str
    folder: str
    time_limit: float = TIME_LIMIT
    function: Algorithm | None = None
    """Set if it runs in the caller's process."""
    pickled: bytes = field(default=b"", repr=False)
    """The function for the child, unless `name` says where to import it."""
    digest: str = ""
    """In a run: changes when the code does."""
    import_failure: str = ""
    """In a run: the note for every instance, if the import hung or died."""
    import_limit: float = TIME_LIMIT

    @classmethod
    def of(cls, algorithm: str | Algorithm, time_limit: float | None = None) -> Subject:
        """From a function, or from "module:function" in the working folder or on the path."""
        limit = float(time_limit or TIME_LIMIT)
        if callable(algorithm):
            name = f"{algorithm.__module__}:{getattr(algorithm, '__name__', 'subject')}"
        elif isinstance(algorithm, str) and all(algorithm.partition(":")):
            name = algorithm
        else:
            raise InputError(
                f"subject = {quoted(algorithm)}: must be module:function, such as mine:solve"
            )
        return cls(
            name,
            str(Path.cwd()),
            limit,
            algorithm if callable(algorithm) else None,
            import_limit=max(limit, _LEAST_SECONDS_TO_IMPORT),
        )

    def for_workers(self) -> Subject:
        """The same subject, always in a child process, and held to the code that it has now."""
        if self.function:
            pickled = self._pickled_function()
            digest = hashlib.sha256(pickled).hexdigest() + _digest([self.function.__module__])
            return replace(self, function=None, pickled=pickled, digest=digest)
        try:
            with closing(Child()) as child:
                return replace(self, digest=self._load_into(child))
        except _CutOffError as error:
            return replace(self, digest=str(error), import_failure=str(error))

    def __call__(self, instance: Instance) -> Result:
        """The answer as a `Result`. An exception, a hang or a crash makes it undecided."""
        if self.function:
            return _answer(self.function, instance)
        if self.import_failure:
            return _undecided(instance, self.import_failure)
        try:
            with borrowed((self.name, self.folder, self.digest)) as child:
                if not child.calls:
                    self._load_into(child)
                answer = child.call(_answer_by_loaded, instance, seconds=self.time_limit)
        except OverdueError:
            note = f"{CUT_OFF} was stopped at the time limit of {self.time_limit:g} s"
        except EndedError as error:
            note = f"{CUT_OFF} {error}"
        except _CutOffError as error:
            note = str(error)
        else:
            return _as_result(instance, answer)
        return _undecided(instance, note)

    def _load_into(self, child: Child) -> str:
        """Give the digest of the code that the child has loaded."""
        try:
            digest = child.call(_load, self, seconds=self.import_limit)
        except OverdueError:
            raise _CutOffError(
                f"{CUT_OFF} was stopped at the time limit of {self.import_limit:g} s for the import"
            ) from None
        except EndedError as error:
            raise _CutOffError(f"{CUT_OFF} {error} during the import") from None
        if isinstance(digest, InputError):
            raise digest.within(f"subject = {self.name!r}")
        if self.digest and digest != self.digest:
            raise InputError(
                f"subject = {self.name!r}: its code has changed since the run began, "
                "or a worker finds other code under this name"
            )
        return digest

    def _pickled_function(self) -> bytes:
        import cloudpickle

        try:
            return bytes(cloudpickle.dumps(self.function))
        except (pickle.PicklingError, TypeError) as error:
            raise InputError(
                f"subject = {self.name!r}: cannot be sent to another process: {error}"
            ) from None


def _answer(algorithm: Algorithm, instance: Instance) -> Result:
    try:
        with redirect_stdout(sys.stderr):
            answer = algorithm(instance)
    except (Exception, SystemExit) as error:
        return _undecided(instance, f"raised {type(error).__name__}: {error}")
    try:
        return _as_result(instance, answer)
    except Exception as error:
        return _undecided(instance, f"returned {quoted(answer)}: {error}")


def _undecided(instance: Instance, note: str) -> Result:
    printable = note[:_LONGEST_NOTE].encode(errors="replace").decode()
    return Result(instance, "subject", "unknown", note=printable)


def _as_result(instance: Instance, answer: object) -> Result:
    """Built anew from our own classes, so that reading it never imports the user's code."""
    if answer is None:
        return Result(instance, "subject", "infeasible")
    given = answer if isinstance(answer, Result) else Result(instance, "subject", "optimal")
    number = answer.cycle_time if isinstance(answer, Result) else answer
    cycle_time = None if isinstance(number, str) else exact(number)
    is_finite = cycle_time is not None and abs(cycle_time) < sys.float_info.max / 2
    if given.status not in get_args(Status):
        raise ValueError(f"its status must be one of {', '.join(get_args(Status))}")
    if given.schedulable and not is_finite:
        raise ValueError("it must be a finite cycle time, a Result that has one, or None")
    schedule = None
    if given.schedule:  # It is judged against this instance, whichever one it was made for.
        itineraries = tuple(Itinerary(*each) for each in given.schedule.itineraries)
        schedule = Schedule(instance, given.schedule.ticks_per_second, itineraries)
    return Result(
        instance,
        "subject",
        given.status,
        cycle_time if given.schedulable else None,
        schedule,
        None if given.eta is None else dict(given.eta),
        note=str(given.note or ""),
    )


_loaded: Algorithm
"""In a child process, the one algorithm that it serves."""


def _load(subject: Subject) -> str | InputError:
    global _loaded
    sys.path.insert(0, subject.folder)
    before = set(sys.modules)
    module, _, attribute = subject.name.partition(":")
    try:
        if subject.pickled:
            _loaded = pickle.loads(subject.pickled)
            return subject.digest
        imported: object = importlib.import_module(module)
        function = reduce(getattr, attribute.split("."), imported)
    except (Exception, SystemExit) as error:
        return InputError(f"cannot be imported: {type(error).__name__}: {error}")
    if not callable(function):
        return InputError("is not a function")
    _loaded = function
    return _digest({module, *filter(_is_users, sys.modules.keys() - before)})


def _answer_by_loaded(instance: Instance) -> Result:
    return _answer(_loaded, instance)


def _source(module: str) -> Path | None:
    file = getattr(sys.modules.get(module), "__file__", None)
    return Path(file) if file and Path(file).is_file() else None


def _is_users(module: str) -> bool:
    file = _source(module)
    ours = module.partition(".")[0] in ("msscheck", "closedform", "milp", "robotorder", "wafertool")
    if file is None or ours or "site-packages" in file.parts:
        return False
    return module.partition(".")[0] not in sys.stdlib_module_names and file.suffix == ".py"


def _digest(modules: Iterable[str]) -> str:
    sources = filter(None, map(_source, sorted(modules)))
    return hashlib.sha256(b"".join(file.read_bytes() for file in sources)).hexdigest()
