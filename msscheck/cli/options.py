"""Options that several commands share."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import reduce, wraps
from pathlib import Path
from typing import Any, TypeVar, get_args

import click

from msscheck.methods import METHODS, users_of
from msscheck.methods.makespan import Makespan
from msscheck.methods.method import TIME_LIMIT
from msscheck.methods.options import Options
from wafertool.charts import Phase
from wafertool.errors import InputError
from wafertool.files.disk import user_path
from wafertool.files.options import MOST_URGENT, ReadOptions
from wafertool.values import listed

_Command = TypeVar("_Command", bound=Callable[..., Any])


class _UserPath(click.Path):
    """A shell leaves the ~ of `--out=~/runs` alone, and cmd.exe leaves every one."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Path:
        return user_path(value)


PATH = _UserPath()

METHODS_HELP = "\b\nMethods:\n{}\n\n".format(
    "\n".join(f"  {name:<14} {method.question.asks}" for name, method in METHODS.items())
)
_OWN_LIMITS = ", ".join(
    f"{method.time_limit:g} for {name}"
    for name, method in METHODS.items()
    if method.time_limit != TIME_LIMIT
)
_A_COLUMN = 'a key and a header, as in process="Dep time"'
_AN_ALIAS = "a name in the log and one of the tool, as in LP1=LL"

files = click.argument("files", metavar="FILE...", nargs=-1, required=True, type=PATH)
as_json = click.option("--json", "as_json", is_flag=True, help="Print the answer as JSON.")
verbose = click.option(
    "--verbose", "-v", is_flag=True, help="Add the details, and explain the terms."
)
_FOR_SHEETS = (
    click.option(
        "--encoding",
        metavar="NAME",
        help="The files' encoding, such as cp1252, if it is guessed wrongly.",
    ),
    click.option(
        "--column",
        "columns",
        metavar="KEY=HEADER",
        multiple=True,
        callback=lambda _context, _option, texts: _parse_pairs(
            "--column", texts, "header", _A_COLUMN
        ),
        help='Say which column of a sheet holds a key, as in process="Dep time". KEY=none says '
        "that no column does. Repeatable.",
    ),
    click.option(
        "--ignore",
        metavar="NAME",
        multiple=True,
        help="Leave out a column, tab or note of a sheet that has no bearing on the schedule. "
        "Repeatable.",
    ),
    click.option(
        "--start",
        metavar="TIME",
        help='The clock time at which the plan starts, as in "2026-12-21 08:00". By default it is '
        "the start in the tool's file, or else a sheet's earliest release.",
    ),
    click.option(
        "--most-urgent",
        type=click.Choice(MOST_URGENT),
        help="Say whether a sheet's lowest or highest priority number is the most urgent.",
    ),
)
_FOR_LOGS = (
    click.option(
        "--time-format",
        metavar="FORMAT",
        help="Say how a log writes its times: as a strptime pattern, or in a unit such as s or ms.",
    ),
    click.option(
        "--time-zone", metavar="NAME", help="The time zone of a log's times, such as Europe/Berlin."
    ),
    click.option(
        "--alias",
        metavar="LP1=LL",
        multiple=True,
        callback=lambda _context, _option, texts: _parse_pairs("--alias", texts, "name", _AN_ALIAS),
        help="Say that the log's LP1 is the tool's LL. It works for places, robots and types. "
        "Repeatable.",
    ),
)
overrun = click.option(
    "--overrun",
    metavar="5%",
    callback=lambda _context, _option, text: _parse_overrun(text),
    help="Let each process take up to this much longer, unless its step states its own overrun.",
)
methods = click.option(
    "--methods",
    metavar="LIST",
    multiple=True,
    callback=lambda _context, _option, lists: ",".join(lists) if lists else None,
    help=f"The methods to run, with commas between them. Choose from {listed(list(METHODS))}.",
)
subjects = click.option(
    "--subject",
    "subjects",
    metavar="MODULE:FUNCTION",
    multiple=True,
    help="What to test: your own function, the name of a baseline, or a folder of events files. "
    "bench compares several, and each may have LABEL= in front.",
)
against = click.option(
    "--against",
    metavar="METHOD",
    help="The method that the subject is compared with. By default it is lp, unless a suite names "
    "another.",
)
heuristic = click.option(
    "--heuristic",
    is_flag=True,
    help="Give the subject a score. A valid schedule that is not the best is then no disagreement.",
)
tool = click.option(
    "--tool",
    type=PATH,
    metavar="FILE",
    help="Take the robots, loadlocks, modules and any recipes that a sheet lacks from this file.",
)


gantt = click.option(
    "--gantt",
    type=PATH,
    metavar="OUT.html",
    help="Draw a Gantt chart, as a page to explore or as .svg, .png or .pdf.",
)
phase = click.option(
    "--phase",
    type=click.Choice(get_args(Phase)),
    default="steady",
    help="The part of a long schedule that a picture shows.",
)
search_limit = click.option(
    "--time-limit",
    type=float,
    metavar="SECONDS",
    help=f"How long to search for the shortest makespan. The default is {Makespan.time_limit:g}.",
)
search_seed = click.option("--seed", default=0, help="The seed of the search's random numbers.")
_FOR_METHODS = (
    click.option(
        "--eta",
        metavar="ETA",
        help="Choose the paper's η yourself, in place of its Eq. (14). Write 2,1,1 in the order of "
        "the types, or A=2, or one number for all, or best.",
    ),
    click.option(
        "--mix",
        metavar="MIX",
        help="How many wafers of each type a period has, as in 3:2:6. "
        f"It is for {listed(users_of('mix'))}.",
    ),
    click.option(
        "--sequence",
        metavar="S",
        help="The robot's sequence, for the method sequence. It is backward, swap, or a list of "
        'actions such as "U1 L2 U0 L1".',
    ),
    click.option(
        "--keep-empty",
        metavar="MODULE=N",
        multiple=True,
        help="For the method sequence, leave N modules empty at the step that MODULE serves.",
    ),
    click.option(
        "--time-limit",
        type=float,
        metavar="SECONDS",
        help="How long each method or subject may take for one tool. "
        f"The default is {_OWN_LIMITS}, and {TIME_LIMIT:g} for the others.",
    ),
    click.option("--seed", default=0, help="The seed of the generated tools and of the searches."),
)


def for_methods(command: Callable[..., int | None]) -> Callable[..., int | None]:
    """Add the flags of `Options`. The command gets them as one argument, `chosen`."""

    @wraps(command)
    def with_chosen(**given: Any) -> int | None:
        chosen = Options(
            parse_eta(given.pop("eta")),
            parse_numbers("--mix", given.pop("mix")),
            given.pop("time_limit"),
            given.pop("seed"),
            given.pop("sequence"),
            _parse_keep_empty(given.pop("keep_empty")) or None,
        )
        return command(chosen=chosen, **given)

    return reduce(lambda inner, option: option(inner), reversed(_FOR_METHODS), with_chosen)


def for_sheets(command: Callable[..., int | None]) -> Callable[..., int | None]:
    """Add the flags of `ReadOptions` for sheets. The command gets one argument, `reading`."""

    @wraps(command)
    def with_reading(**given: Any) -> int | None:
        fields = {field: given.pop(field) for field in ReadOptions._fields if field in given}
        return command(reading=ReadOptions(**fields), **given)

    return reduce(lambda inner, option: option(inner), reversed(_FOR_SHEETS), with_reading)


def for_logs(command: Callable[..., int | None]) -> Callable[..., int | None]:
    """As `for_sheets`, with the flags for a log too."""
    return for_sheets(reduce(lambda inner, option: option(inner), reversed(_FOR_LOGS), command))


def path(flag: str, metavar: str, text: str) -> Callable[[_Command], _Command]:
    return click.option(flag, type=PATH, metavar=metavar, help=text)


def outputs(command: _Command) -> _Command:
    """The flags for the files of a result."""
    flags = (
        path(
            "--events",
            "OUT.csv",
            "Write every load and unload with its times, as .csv, .tsv or .xlsx.",
        ),
        path(
            "--workbook",
            "OUT.xlsx",
            "Write a workbook with the summary, lots, modules, cleans and events.",
        ),
        gantt,
        phase,
        path("--workloads", "OUT.svg", "Draw the range of the paper's workload at each step."),
        path("--write-model", "OUT.lp", "Write the method's LP or MILP, as .lp or .mps."),
        path(
            "--certificate",
            "OUT.json",
            "Write the proof of the lower bound, which replay can check.",
        ),
    )
    return reduce(lambda inner, option: option(inner), reversed(flags), command)


def _parse_pairs(flag: str, texts: Iterable[str], noun: str, wanted: str) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for text in texts:
        key, sign, value = map(str.strip, text.partition("="))
        if not sign:
            raise InputError(f"{flag} = {text!r}: must be {wanted}")
        if pairs.setdefault(key, value) != value:
            raise InputError(f"{flag} = {text!r}: {key} has another {noun} already")
    return pairs


def _parse_overrun(text: str | None) -> Fraction | None:
    if text is None:
        return None
    if found := re.fullmatch(r"\s*\+?([0-9]{1,6}(?:[.,][0-9]{0,9})?|\.[0-9]{1,9})\s*%\s*", text):
        return Fraction(found[1].replace(",", ".")) / 100
    cause = "must be a share of each process time with its percent sign, such as 5%"
    raise InputError(
        f"--overrun = {text!r}: {'cannot be negative' if text.startswith('-') else cause}"
    )


def _parse_keep_empty(texts: Iterable[str]) -> dict[str, int]:
    kept: dict[str, int] = {}
    for text in texts:
        if not (found := re.fullmatch(r"\s*(.+?)\s*=\s*([0-9]{1,9})\s*", text)):
            raise InputError(f"--keep-empty = {text!r}: must be a module and a number, as in PM2=1")
        if kept.setdefault(found[1], int(found[2])) != int(found[2]):
            raise InputError(f"--keep-empty = {text!r}: {found[1]} has another number already")
    return kept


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
