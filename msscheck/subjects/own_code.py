"""The user's own modules in this process: their source, and the plain values that they hold."""

from __future__ import annotations

import sys
from collections.abc import Iterable
from numbers import Number
from pathlib import Path

Settings = dict[tuple[str, str], object]
"""By module and name."""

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
    """The numbers and texts among their globals, and the containers of such."""
    return {
        (module, name): value
        for module in sorted(sys.modules.keys() & set(modules))
        for name, value in vars(sys.modules[module]).items()
        if not name.startswith("__") and _is_plain(value, _DEEPEST_SETTING)
    }


def apply(settings: Settings) -> None:
    for (module, name), value in settings.items():
        setattr(sys.modules[module], name, value)


def _is_plain(value: object, depth: int) -> bool:
    if isinstance(value, dict) and type(value) is dict:
        value = list(value.items())
    if isinstance(value, Iterable) and type(value) in (list, tuple, set, frozenset):
        return depth > 0 and all(_is_plain(each, depth - 1) for each in value)
    return value is None or isinstance(value, Number | str)


def _file_of(module: str) -> Path | None:
    file = getattr(sys.modules.get(module), "__file__", None)
    return Path(file) if file and Path(file).is_file() else None
