"""A user's own claim or scheduler, and the process in which it runs."""

from __future__ import annotations

import hashlib
import importlib
import math
import os
import pickle
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager, redirect_stdout, suppress
from dataclasses import dataclass, field, replace
from functools import reduce
from pathlib import Path
from typing import ClassVar

from msscheck.methods import METHODS, method_names
from msscheck.methods.makespan import Makespan
from msscheck.methods.method import TIME_LIMIT, Measure
from msscheck.methods.paper import LP
from msscheck.subjects import own_code
from msscheck.subjects.answers import Algorithm, Answer, answer_of
from msscheck.subjects.child import Child, EndedError, OverdueError, borrowed
from msscheck.subjects.folder import EventsFolder
from wafertool.errors import InputError
from wafertool.files.disk import PathLike, is_folder
from wafertool.files.shared_paths import without_folders
from wafertool.model.instance import Instance
from wafertool.values import quoted

CUT_OFF = "its process"
"""How the note starts if the subject hung or died."""

IN_BASELINES = "msscheck.baselines:"
_BASELINES = "earliest", "pull", "swap", "sampled", "at_random"
"""They may go by these names alone."""

_SIMULATOR = "robotorder.simulation.engine"
_LEAST_SECONDS_TO_IMPORT = 10.0
"""A limit that suits one instance may be too short to import a large library."""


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
    settings: bytes = field(default=b"", repr=False)
    """In a run, pickled: the globals that the caller has changed in the function's modules."""
    import_failure: str = ""
    """In a run: the note for every instance, if the import hung or died."""
    import_limit: float = TIME_LIMIT
    against: str = LP.name
    """The reference."""
    is_heuristic: bool = False
    """Whether a valid but slower answer is no disagreement."""
    option: str = "subject"
    """By which it was given, for errors."""
    events: EventsFolder | None = field(default=None, repr=False)
    """Set if its answers are files."""

    label: str = ""
    """What tables call it. Subjects with the same one count as the seeds of one scheduler."""

    key: ClassVar = "subject"
    """Its name in results and columns."""

    @property
    def is_a_stand_in(self) -> bool:
        """Against `lp` it takes the closed form's place."""
        return bool(METHODS[self.against].stand_in_for)

    @property
    def short_name(self) -> str:
        return self.label or self.name.removeprefix(IN_BASELINES)

    @property
    def identity(self) -> str:
        return hashlib.sha256(self.digest.encode() + self.settings).hexdigest()

    @property
    def purpose(self) -> tuple[str, str, str]:
        """Equal for subjects that may share a child process."""
        return self.name, self.folder, self.identity

    def beside(self, others: Iterable[str]) -> tuple[str, ...]:
        """The methods of a check, if the user has named these others."""
        return method_names([self.against, *others])

    @classmethod
    def of(cls, algorithm: PathLike | Algorithm, time_limit: float | None = None) -> Subject:
        """From a function, "module:function" in the working folder or on the path, or a folder."""
        limit = float(time_limit or TIME_LIMIT)
        if isinstance(algorithm, str | os.PathLike) and is_folder(algorithm):
            events = EventsFolder.of(algorithm)
            return cls(events.name, "", events=events)
        if callable(algorithm):
            name = function_name(algorithm)
        elif isinstance(algorithm, str) and all(algorithm.partition(":")):
            name = algorithm
        elif algorithm in _BASELINES:
            name = f"{IN_BASELINES}{algorithm}"
        else:
            raise InputError(
                f"subject = {quoted(algorithm)}: must be module:function, such as mine:solve, "
                f"a folder of events files, or one of {', '.join(_BASELINES)}"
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
        if self.events:
            return replace(self, digest=self.events.digest)
        pickled = self._pickled(self.function) if self.function else self.pickled
        sent = replace(self, function=None, pickled=pickled)
        changed: own_code.Settings = {}
        try:
            while True:  # An object that was set may bring further modules, with their settings.
                with closing(Child()) as child:
                    digest = sent._load_into(child)
                    found = self._changed_from(child) if self.function else {}
                if found.keys() <= changed.keys():
                    return replace(sent, digest=digest)
                changed |= found
                what = f"what was set in {', '.join(map('.'.join, changed))} "
                sent = replace(sent, settings=self._pickled(changed, what))
        except _CutOffError as error:
            return replace(sent, digest=str(error), import_failure=str(error))

    def _changed_from(self, child: Child) -> own_code.Settings:
        """A fresh import would lose these, and another claim would be checked in silence."""
        modules, fresh = child.call(_loaded_settings, seconds=self.import_limit)
        return {
            key: value
            for key, value in own_code.settings_of(modules).items()
            if key not in fresh or fresh[key] != own_code.fingerprint(value)
        }

    def _pickled(self, value: object, what: str = "") -> bytes:
        import cloudpickle

        try:
            return bytes(cloudpickle.dumps(value))
        except Exception as error:  # An object's own pickling may raise anything.
            raise InputError(
                f"{self.option} = {self.name!r}: {what}cannot be sent to another process: {error}"
            ) from None

    def __call__(self, instance: Instance) -> Answer:
        """An exception, a hang or a crash makes the answer undecided."""
        measure = METHODS[self.against].measure
        if self.events:
            return self.events.answer(instance)
        if self.function:
            return _answer(self.function, instance, measure)
        if self.import_failure:
            return Answer.undecided(instance, self.import_failure)
        began = None
        try:
            with borrowed(self.purpose) as child:
                if not child.calls:
                    self._load_into(child)
                    child.call(_load_the_simulator, seconds=math.inf)
                began = time.perf_counter()
                answer = child.call(_answer_by_loaded, instance, measure, seconds=self.time_limit)
        except OverdueError:
            note = f"{CUT_OFF} was stopped at the time limit of {self.time_limit:g} s"
        except EndedError as error:
            note = f"{CUT_OFF} {error}"
        except _CutOffError as error:
            note = str(error)
        else:
            return answer.on(instance)
        seconds = 0.0 if began is None else time.perf_counter() - began
        return replace(Answer.undecided(instance, note), seconds=seconds)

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
            raise InputError(f"{self.option} = {self.name!r}: {without_folders(str(digest))}")
        if self.digest and digest != self.digest:
            raise InputError(
                f"subject = {self.name!r}: its code has changed since the run began, "
                "or a worker finds other code under this name"
            )
        return digest


def chosen_subject(
    algorithm: PathLike | Algorithm | None,
    against: str | None,
    *,
    is_heuristic: bool = False,
    time_limit: float | None = None,
) -> Subject | None:
    if algorithm is None:
        if against is not None or is_heuristic:
            raise InputError(f"{'against' if against else 'heuristic'}: goes with --subject")
        return None
    subject = Subject.of(algorithm, time_limit)
    against = against or (Makespan.name if subject.events else None)
    return replace(subject, against=reference_name(against), is_heuristic=is_heuristic)


def reference_name(against: str | None) -> str:
    if against is not None and against not in METHODS:
        raise InputError(f"against = {quoted(against)}: must be one of {', '.join(METHODS)}")
    return against or LP.name


def function_name(function: Callable[..., object]) -> str:
    return f"{function.__module__}:{getattr(function, '__name__', 'subject')}"


def digest_of(function: Algorithm, option: str) -> str:
    """A text that changes when the function does, or the user's code that it imports."""
    return replace(Subject.of(function), option=option).for_workers().identity


def _answer(algorithm: Algorithm, instance: Instance, measure: Measure) -> Answer:
    """The clock runs round the user's function alone."""
    began = time.perf_counter()
    try:
        with redirect_stdout(sys.stderr):
            returned = algorithm(instance)
            if isinstance(returned, Iterator):  # A generator's code runs only now.
                returned = list(returned)
    except (Exception, SystemExit) as error:
        failure = Answer.undecided(instance, f"raised {type(error).__name__}: {error}")
        return replace(failure, seconds=time.perf_counter() - began)
    seconds = time.perf_counter() - began
    return replace(_understood(returned, instance, measure), seconds=seconds)


def _understood(returned: object, instance: Instance, measure: Measure) -> Answer:
    try:
        return answer_of(instance, returned, measure)
    except Exception as error:
        shown = "a table" if hasattr(returned, "columns") else quoted(returned)
        cause = str(error).partition("\n")[0]
        return Answer.undecided(instance, f"returned {shown}: {cause}")


_loaded: Algorithm
"""In a child process, the one algorithm that it serves."""
_modules: set[str]
"""Those of the user's that came with it."""
_code: bytes
"""Their source, and the pickled function."""


def _load(subject: Subject) -> str | InputError:
    global _loaded, _modules, _code
    before = set(sys.modules)
    module, _, attribute = subject.name.partition(":")
    try:
        with _importing_from(subject.folder):
            if subject.pickled:
                function = pickle.loads(subject.pickled)
            else:
                imported: object = importlib.import_module(module)
                function = reduce(getattr, attribute.split("."), imported)
            if subject.settings:
                own_code.apply(pickle.loads(subject.settings))
    except (Exception, SystemExit) as error:
        advice = "; move it, with what it uses, into a module" if module == "__main__" else ""
        if isinstance(error, ModuleNotFoundError) and error.name == module:
            advice = "; the module must be in the working folder or on PYTHONPATH"
        return InputError(f"cannot be imported: {type(error).__name__}: {error}{advice}")
    if not callable(function):
        return InputError("is not a function")
    _loaded = function
    _modules = {module, *filter(own_code.is_users, sys.modules.keys() - before)} - {"__main__"}
    _code = subject.pickled + own_code.source_of(_modules)
    return hashlib.sha256(_code).hexdigest()


@contextmanager
def _importing_from(folder: str) -> Iterator[None]:
    """Afterwards the folder comes last, so that no file in it can stand in for a library."""
    sys.path.insert(0, folder)
    yield
    with suppress(ValueError):  # The subject may have set a path of its own.
        sys.path.remove(folder)
    sys.path.append(folder)


def _load_the_simulator() -> None:
    """If the subject uses it. Its first use would be charged with loading or compiling it."""
    if _SIMULATOR in sys.modules or b"Simulator" in _code:
        importlib.import_module(_SIMULATOR).load_kernels()


def _loaded_settings() -> tuple[set[str], own_code.Settings]:
    modules = set(filter(own_code.is_users, _modules))
    settings = own_code.settings_of(modules).items()
    return modules, {key: own_code.fingerprint(value) for key, value in settings}


def _answer_by_loaded(instance: Instance, measure: Measure) -> Answer:
    return _answer(_loaded, instance, measure)
