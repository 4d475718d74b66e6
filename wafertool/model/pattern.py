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
from itertools import chain, count
from string import ascii_uppercase
from typing import Any

from wafertool import limits
from wafertool.errors import InputError
from wafertool.model.routes import Stations
from wafertool.values import quoted

_STEP = r"(?:[1-9][0-9]{0,5}|\[[1-9][0-9]{0,5}\][a-z]*)"
_ROUTE = rf"\({_STEP}(?:,{_STEP})*\)"
_PATTERN = re.compile(rf"\{{{_ROUTE}(?:,{_ROUTE})*\}}|{_ROUTE}")
_CASSETTE = 25


@lru_cache(maxsize=1024)
def letters(index: int) -> str:
    """A, B, ..., Z, AA, AB, ... for 0, 1, ...."""
    rest, last = divmod(index, 26)
    return (letters(rest - 1) if rest else "") + ascii_uppercase[last]


def read(text: str) -> list[list[tuple[str, ...]]]:
    """The modules of each step, named PM1, PM2, ... as they first appear."""
    compact = re.sub(r"\s*([][(){},])\s*", r"\1", text)
    if not _PATTERN.fullmatch(compact):
        raise InputError(f"pattern = {quoted(text)}: must look like {{([1],2,1,[1]),([1],1,[1])}}")
    numbers = count(1)
    named: dict[object, tuple[str, ...]] = {}
    routes: list[list[tuple[str, ...]]] = []
    for route in re.findall(_ROUTE, compact):
        routes.append([])
        brackets = count()
        for shared, size, label in re.findall(r"(\[?)([0-9]+)\]?([a-z]*)", route):
            place = f"pattern, type {letters(len(routes) - 1)}, step {len(routes[-1]) + 1}"
            if int(size) > limits.MODULES_PER_STEP:
                raise InputError(f"{place}: {size} modules; the limit is {limits.MODULES_PER_STEP}")
            key = (label or next(brackets)) if shared else place
            if key not in named:
                named[key] = tuple(f"PM{next(numbers)}" for _ in range(int(size)))
            if len(named[key]) != int(size):
                raise InputError(f"{place}: [{size}] is shared with a step of [{len(named[key])}]")
            routes[-1].append(named[key])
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
    text: str,
    process: Sequence[Sequence[object]],
    max_delay: Sequence[Sequence[object]] | None,
    quantities: Sequence[int] | None,
) -> list[dict[str, Any]]:
    """The `types` of an instance file, from a pattern and its times."""
    routes = read(text)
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
