"""What a user says about files that could be read in more than one way, and is told to say."""

from __future__ import annotations

import re
import shlex
from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

MOST_URGENT = "lowest", "highest"

_LONGEST_NOTE = 60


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
    start: object = None
    """The clock time of time 0, for a sheet or a file that has none."""
    most_urgent: str | None = None
    """Which of a sheet's numbers for priorities that is: "lowest" or "highest"."""
    is_for_a_replan: bool = False
    """Then earlier events count from the start, so it may be assumed only beyond doubt."""

    @property
    def ignored(self) -> list[str]:
        return [self.ignore] if isinstance(self.ignore, str) else list(map(str, self.ignore))


def ignoring(name: str) -> str:
    """The option that leaves it out. A long note goes by its beginning."""
    text = " ".join(name.split()).lstrip("# ") or name
    short = text if len(text) <= _LONGEST_NOTE else f"{text[:_LONGEST_NOTE]}..."
    return f"--ignore {for_a_shell(short)}"


def notice_of_ignored(things: Iterable[str]) -> list[str]:
    """One notice or none. Whoever reads a page may not know the options that it was made with."""
    named = ", ".join(dict.fromkeys(things))
    return [f"left out on request, so the answer takes no account of {named}"] if named else []


def for_a_shell(text: str) -> str:
    """Unlike those of shlex, double quotes serve in every shell, so a refusal has one wording."""
    text = " ".join(text.split())
    if re.fullmatch(r"[\w./-]+", text):
        return text
    return shlex.quote(text) if re.search(r'["$`\\!]', text) else f'"{text}"'
