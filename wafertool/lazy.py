"""A package's public names, each imported when it is first used. That keeps commands quick."""

from __future__ import annotations

import sys
from collections.abc import Callable, Mapping
from importlib import import_module
from importlib.util import find_spec
from typing import Any


def on_first_use(
    package: str, modules: Mapping[str, str]
) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """The package's `__getattr__` and `__dir__`. `modules` says where each name is defined."""
    loaded = vars(sys.modules[package])

    def attribute(name: str) -> Any:
        if name in modules:
            loaded[name] = getattr(import_module(modules[name]), name)
            return loaded[name]
        if name.isidentifier() and not name.startswith("_") and find_spec(f"{package}.{name}"):
            return import_module(f"{package}.{name}")
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return attribute, lambda: sorted({*loaded, *modules})
