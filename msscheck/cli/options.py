"""Options that several commands share."""

from __future__ import annotations

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any

import typer

from wafertool import InputError

Files = Annotated[
    list[Path],
    typer.Argument(metavar="FILE", help="TOML, JSON, CSV or xlsx.", readable=False),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, one object a line.")]
Encoding = Annotated[
    str | None, typer.Option(metavar="NAME", help="The files' code page, if it is unclear.")
]
Eta = Annotated[
    str | None,
    typer.Option(help="Override Eq. (14): 2,1,1 in the order of the types, or A=2, or best."),
]
Mix = Annotated[
    str | None, typer.Option(help="For free: wafers a period in the order of the types, as 3:2:6.")
]
TimeLimit = Annotated[
    float | None,
    typer.Option(metavar="SECONDS", help="For each method. Default: 10 for free, 60 for others."),
]
Seed = Annotated[int, typer.Option(help="For random instances and the search of free.")]
Methods = Annotated[
    str | None, typer.Option(metavar="LIST", help="Any of closedform,lp,event,milp,free.")
]
Subject = Annotated[
    str | None,
    typer.Option(metavar="MODULE:FUNCTION", help="Your own algorithm, in place of closedform."),
]


def parse_eta(text: str | None) -> Any:
    if text is None or text == "best":
        return text
    numbers = parse_numbers("--eta", text)
    return numbers[0] if isinstance(numbers, list) and len(numbers) == 1 else numbers


def parse_numbers(flag: str, text: str | None) -> list[int] | dict[str, int] | None:
    """Whole numbers in the order of the types, or by their names."""
    if text is None:
        return None
    if re.fullmatch(r"[0-9]{1,9}(?:[,: ] *[0-9]{1,9})*", text.strip()):
        return [int(number) for number in re.findall("[0-9]+", text)]
    pairs = [re.fullmatch(r"\s*(.+?)\s*=\s*([0-9]{1,9})\s*", part) for part in text.split(",")]
    named = {pair[1]: int(pair[2]) for pair in pairs if pair}
    if len(named) < len(pairs):
        raise InputError(f"{flag} = {text!r}: must be whole numbers, such as 2:1:1 or A=2,B=1")
    return named


def protect(inputs: Iterable[Path], outputs: Iterable[Path | None]) -> None:
    """Refuse to write over an input, or to write two things to one file."""
    taken = {path.resolve() for path in inputs}
    for path in filter(None, outputs):
        if path.resolve() in taken:
            raise InputError(f"{path}: is already an input or output here; choose another name")
        taken.add(path.resolve())
