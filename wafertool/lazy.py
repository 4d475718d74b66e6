"""A package's public names, each imported when it is first used. That keeps commands quick."""

from __future__ import annotations

import sys
from collections.abc import Callable, Mapping
from importlib import import_module
from typing import Any


def on_first_use(
    package: str, modules: Mapping[str, str]
) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """The package's `__getattr__` and `__dir__`. `modules` says where each name is defined.

    A name may also be that of one of the package's own modules.
    """
    loaded = vars(sys.modules[package])

    def attribute(name: str) -> Any:
        if name not in modules:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        module = import_module(modules[name])
        loaded[name] = module if modules[name] == f"{package}.{name}" else getattr(module, name)
        return loaded[name]

    return attribute, lambda: sorted({*loaded, *modules})
