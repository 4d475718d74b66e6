"""The user's own modules in this process: their source, and the values that they hold.

cloudpickle can send a module by value, but fails if a function uses something like a lock. So the
child imports the module, and only the values that differ from a fresh import are sent.
"""

from __future__ import annotations

import hashlib
import io
import sys
from collections.abc import Iterable
from functools import reduce
from numbers import Number
from pathlib import Path
from types import FunctionType, ModuleType

Settings = dict[tuple[str, ...], object]
"""By module, any class, and name."""

_OURS = "msscheck", "closedform", "milp", "robotorder", "wafertool"
_DEEPEST_SETTING = 5


def is_users(module: str) -> bool:
    file, package = _file_of(module), module.partition(".")[0]
    if file is None or package in _OURS or "site-packages" in file.parts:
        return False
    return package not in sys.stdlib_module_names and file.suffix == ".py"


def source_of(modules: Iterable[str]) -> bytes:
    return b"".join(file.read_bytes() for file in map(_file_of, sorted(modules)) if file)


def settings_of(modules: Iterable[str]) -> Settings:
    """Their globals, and the attributes of the classes that they define."""
    settings: Settings = {}
    for module in sorted(sys.modules.keys() & set(modules)):
        for name, value in vars(sys.modules[module]).items():
            if isinstance(value, ModuleType) and value.__name__ == f"{module}.{name}":
                continue  # An import put it there, and the subject may have no use for it.
            settings[module, name] = value
            if isinstance(value, type) and value.__module__ == module:
                settings |= {(module, name, key): part for key, part in vars(value).items()}
    return {key: value for key, value in settings.items() if not key[-1].startswith("__")}


def fingerprint(value: object) -> object:
    """Equal in two processes if the value is. Of one that cannot be pickled, only the type."""
    import cloudpickle

    if _is_plain(value, _DEEPEST_SETTING):
        return value
    pickler = type("Pickler", (cloudpickle.Pickler,), {"persistent_id": staticmethod(_outline)})
    try:
        pickler(pickled := io.BytesIO()).dump(value)
    except Exception:  # An object's own pickling may raise anything.
        return type(value).__name__.encode()
    return hashlib.sha256(pickled.getvalue()).digest()


def _outline(value: object) -> object:
    """A function without its globals, which are compared by themselves.

    A copy of it would no longer share them with its module.
    """
    if not isinstance(value, FunctionType):
        return None
    place = f"{value.__module__}:{value.__qualname__}:{value.__code__.co_firstlineno}"
    return place, value.__defaults__, value.__closure__


def apply(settings: Settings) -> None:
    for (module, *classes, name), value in settings.items():
        setattr(reduce(getattr, classes, sys.modules[module]), name, value)


def _is_plain(value: object, depth: int) -> bool:
    if isinstance(value, dict) and type(value) is dict:
        value = list(value.items())
    if isinstance(value, Iterable) and type(value) in (list, tuple, set, frozenset):
        return depth > 0 and all(_is_plain(each, depth - 1) for each in value)
    return value is None or isinstance(value, Number | str)


def _file_of(module: str) -> Path | None:
    file = getattr(sys.modules.get(module), "__file__", None)
    return Path(file) if file and Path(file).is_file() else None
