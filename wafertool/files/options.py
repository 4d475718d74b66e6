"""What a user says about files that could be read in more than one way."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import NamedTuple


class ReadOptions(NamedTuple):
    encoding: str | None = None
    columns: Mapping[str, str | None] | None = None
    """The headers of columns, by key."""
    ignore: str | Collection[str] = ()
    """The columns, tabs, notes and module tables to leave out, by name."""
    time_format: str | None = None
    """How a log's times are written: a `strptime` pattern, or a unit such as "s" or "ms"."""
    time_zone: str | None = None
    """The IANA zone of a log's times."""
    alias: Mapping[str, str] | None = None
    """The tool's names of places, robots and types, by those that a log has for them."""

    @property
    def ignored(self) -> list[str]:
        return [self.ignore] if isinstance(self.ignore, str) else list(map(str, self.ignore))
