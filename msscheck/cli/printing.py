"""Prints the passages of an answer."""

from __future__ import annotations

from collections.abc import Iterable

from msscheck.cli.terminal import say, show
from msscheck.text.passages import Command, Fact, Passage, Verdict


def print_passages(passages: Iterable[Passage]) -> None:
    for passage in passages:
        match passage:
            case str(text) | Verdict(text):
                say(text)
            case Fact(label, text):
                say(f"  {label}: {text}")
            case Command(text):
                print(f"  {text}")
            case list(tables):
                show(*tables)
