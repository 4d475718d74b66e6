"""The paper's notation for wafer flow patterns (Section II-A).

Each type lists its steps' module counts, and square brackets mark shared steps: the n-th
bracket of every type is the same step. Where that cannot describe the sharing, as with two
groups, a label after the bracket names the step: {([1]a,2),([1]a),([1]b),([1]b,1)}.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import accumulate, chain, count
from string import ascii_uppercase
from typing import Any, TypeAlias

from wafertool import limits
from wafertool.errors import InputError
from wafertool.model.routes import Stations
from wafertool.values import quoted

Routes: TypeAlias = list[list[tuple[str, ...]]]
"""By type and step: the names of the modules."""

SAMPLE = "{([1],2,1,[1]),([1],1,[1])}"

_STEP = r"(?:[0-9]{1,6}|\[[0-9]{1,6}\][a-z]*)"
_ROUTE = rf"\({_STEP}(?:,{_STEP})*\)"
_ROUTES = rf"{_ROUTE}(?:,?{_ROUTE})*"
_PATTERN = re.compile(rf"(?:WFP ?(?:=|:|is)? ?)?(?:\{{{_ROUTES}\}}|{_ROUTES})[.,;]?")
_SOUND_START = re.compile(rf"\{{?(?:{_ROUTE},?)*(?:\((?:{_STEP},)*{_STEP}?)?")
_TYPESETTING = re.compile(r"\\(?:left|right|[bB]igg?[lr]?|q?quad|[,;:!])?|[$~\u200b]")
"""What LaTeX or a PDF puts between the signs."""
_FULL_WIDTH = {code + 0xFEE0: code for code in range(ord("!"), ord("~") + 1)}
_CASSETTE = 25


@lru_cache(maxsize=1024)
def letters(index: int) -> str:
    """A, B, ..., Z, AA, AB, ... for 0, 1, ...."""
    rest, last = divmod(index, 26)
    return (letters(rest - 1) if rest else "") + ascii_uppercase[last]


def read(text: str, key: str = "pattern") -> Routes:
    """The modules of each step, named PM1, PM2, ... as they first appear."""
    numbers = count(1)
    named: dict[object, tuple[str, ...]] = {}
    routes: Routes = []
    for steps in _steps(text, key):
        routes.append([])
        brackets = count()
        for shared, size, label in steps:
            place = f"{key}, {type_title(len(routes) - 1)}, step {len(routes[-1]) + 1}"
            if not 0 < int(size) <= limits.MODULES_PER_STEP:
                most = limits.MODULES_PER_STEP
                raise InputError(
                    f"{place}: {size} modules; the least is 1, and the limit is {most}"
                )
            station = (label or next(brackets)) if shared else place
            if station not in named:
                named[station] = tuple(f"PM{next(numbers)}" for _ in range(int(size)))
            if len(named[station]) != int(size):
                other = len(named[station])
                raise InputError(f"{place}: [{size}] is shared with a step of [{other}]")
            routes[-1].append(named[station])
    return routes


def read_as_the_paper(text: str, key: str) -> Routes:
    """Like `read`, but all shared types have equally many brackets, and the names are the paper's.

    It numbers a group's modules segment by segment, so a shared step follows all that lead to it.
    """
    unlabelled = [
        sum(1 for shared, _, label in steps if shared and not label) for steps in _steps(text, key)
    ]
    if len(set(unlabelled) - {0}) > 1:
        raise InputError(
            f"{key} = {quoted(text)}: its types have unequally many brackets, so it is unclear "
            "which steps they share; add the missing bracket, or give each shared step a letter, "
            "as in {([1]a,[1]b),([1]a),([1]b)}"
        )
    routes = read(text, key)
    uses = Counter(chain.from_iterable(routes))
    ranks: dict[tuple[str, ...], tuple[int, int, bool]] = {}
    for index, route in enumerate(routes):
        lane = min([ranks[station][0] for station in route if station in ranks], default=index)
        segments = accumulate(int(uses[station] > 1) for station in route)
        for station, segment in zip(route, segments, strict=True):
            ranks.setdefault(station, (lane, segment, uses[station] == 1))
    modules = chain.from_iterable(sorted(ranks, key=ranks.__getitem__))
    names = {module: f"PM{number}" for number, module in enumerate(modules, 1)}
    return [[tuple(map(names.__getitem__, station)) for station in route] for route in routes]


def type_title(index: int) -> str:
    """By its number in the paper, and its name in every answer."""
    return f"type {index + 1} ({letters(index)})"


def _steps(text: str, key: str) -> list[list[tuple[str, str, str]]]:
    """By type and step: its opening bracket if it is shared, its size, and its label if any."""
    plain = " ".join(_TYPESETTING.sub(" ", text.translate(_FULL_WIDTH)).split())
    compact = re.sub(r" ?([][(){},;]) ?", r"\1", plain).replace(");(", "),(")
    if not (found := _PATTERN.fullmatch(compact)):
        start = _SOUND_START.findall(compact)[0]
        where = f"; it goes wrong after {quoted(start)}" if start else ""
        raise InputError(f"{key} = {quoted(text)}: must look like {SAMPLE}{where}")
    routes = [
        re.findall(r"(\[?)([0-9]+)\]?([a-z]*)", route) for route in re.findall(_ROUTE, found[0])
    ]
    for size, noun, most in (
        (len(routes), "types", limits.TYPES),
        (max(map(len, routes)), "steps in one type", limits.STEPS_PER_ROUTE),
        (sum(map(len, routes)), "steps", limits.STEPS),
    ):
        if size > most:
            raise InputError(f"{key}: has {size:,} {noun}; the limit is {most:,}")
    return routes


def write(stations: Stations) -> str:
    """The pattern of the routes. Only steps with the very same modules count as shared."""
    return "{" + _blank(stations.of_step).format(*map(len, stations.modules)) + "}"


@lru_cache(maxsize=4096)
def _blank(routes: tuple[tuple[int, ...], ...]) -> str:
    """The routes, with a field such as {3} for the number of modules at station 3."""
    uses = Counter(chain.from_iterable(routes))
    shared = [station for station, times in uses.items() if times > 1]
    orders = [[station for station in route if uses[station] > 1] for route in routes]
    needs_labels = any(order and order != shared for order in orders)
    words = {station: f"{{{station}}}" for station in uses}
    for number, station in enumerate(shared):
        label = letters(number).lower() if needs_labels else ""
        words[station] = f"[{words[station]}]{label}"
    return ",".join([f"({','.join([words[station] for station in route])})" for route in routes])


def to_types(
    routes: Routes,
    process: Sequence[Sequence[object]],
    max_delay: Sequence[Sequence[object]] | None,
    quantities: Sequence[int] | None,
) -> list[dict[str, Any]]:
    """The `types` of an instance file, from a pattern's routes and their times."""
    if max_delay is None:
        max_delay = [[None] * len(route) for route in routes]
    if quantities is None:
        quantities = [_CASSETTE] * len(routes)
    if faults := list(_misfits(routes, quantities, process=process, max_delay=max_delay)):
        raise InputError(*faults)
    keys = ("modules", "process", "max_delay")
    return [
        {
            "name": letters(index),
            "quantity": quantities[index],
            "route": [
                dict(zip(keys, step, strict=True))
                for step in zip(route, process[index], max_delay[index], strict=True)
            ],
        }
        for index, route in enumerate(routes)
    ]


def _misfits(
    routes: Sequence[Sequence[object]],
    quantities: Sequence[int],
    **times: Sequence[Sequence[object]],
) -> Iterator[str]:
    lengths = [len(route) for route in routes]
    if len(quantities) != len(routes):
        yield f"quantities = {quoted(quantities)}: must have one number for each of the types"
    for field, rows in times.items():
        if [len(row) if hasattr(row, "__len__") else None for row in rows] != lengths:
            yield f"{field} = {quoted(rows)}: must have a list for each type, of lengths {lengths}"
