"""Prints the passages of an answer, within the terminal's width and its encoding."""

from __future__ import annotations

import shutil
import textwrap
from collections.abc import Iterable, Iterator

from msscheck.text.passages import Command, Fact, Passage, Verdict
from msscheck.text.renderers import for_the_terminal, showable

THE_REST = "--verbose adds the details, and explains the terms."


def print_passages(passages: Iterable[Passage]) -> None:
    """An empty line stands only between two others, and a table follows its caption at once."""
    last, is_apart = "", False
    for passage in passages:
        is_apart |= isinstance(passage, list) and not last.endswith(":")
        for line in _lines(passage):
            if line:
                print("\n" * (is_apart and bool(last)) + line)
                last = line
            is_apart = not line


def _lines(passage: Passage) -> Iterator[str]:
    match passage:
        case str(text) | Verdict(text):
            yield from _wrapped(text)
        case Fact(label, text):
            yield from _wrapped(f"  {label}: {text}")
        case Command(text):
            yield f"  {text}"
        case list(tables):
            for table in tables:
                yield from for_the_terminal(table, _width())


def _wrapped(text: str) -> Iterator[str]:
    """In a pipe, prose is wrapped at 80 columns."""
    for line in showable(text).split("\n"):
        indent = " " * (len(line) - len(line.lstrip()) + 2) if line.startswith(" ") else ""
        yield from textwrap.wrap(
            line, _width(), subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
        ) or [""]


def _width() -> int:
    return min(100, max(40, shutil.get_terminal_size().columns))
