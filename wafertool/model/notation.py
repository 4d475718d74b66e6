"""An instance file in the paper's notation: a flow pattern with α, β, κ, ρ, θ and π."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

from wafertool import limits, values
from wafertool.errors import InputError
from wafertool.model import pattern
from wafertool.model.faults import key_text
from wafertool.values import closest, counted, quoted

_KEYS = {
    "wfp": "pattern", "α": "alpha", "β": "beta", "κ": "kappa", "ρ": "rho", "θ": "theta", "π": "pi",
}  # fmt: skip
"""By the paper's own sign for each."""
_ROBOT = {"rho": "load", "theta": "move", "pi": "swap"}
_IN_BOTH_FORMS = ("name", "format")
_FULL_FORM = (
    "types", "robot", "robots", "modules", "loadlocks", "wafers", "source", "sink", "in_order",
    "overtaking",
)  # fmt: skip
_DECIMAL = re.compile(r"[0-9]+(?:\.[0-9]+)?")
_NO_LIMIT = {"inf", "infinity", "∞", "none", "no limit", "-"}


def expanded(data: Any, *, needs_robot: bool = True) -> Any:
    """A document in the paper's notation with its types and robot written out; any other as it is.

    Without `needs_robot` it may leave out all of ρ, θ and π.
    """
    if not _spellings(data):
        return data
    reader = _Reader(data)
    document = {key: data[key] for key in _IN_BOTH_FORMS if key in data}
    document["types"] = reader.types()
    if needs_robot or robot_keys(data):
        document["robot"] = reader.robot()
    if reader.faults:
        raise InputError(*reader.faults)
    return document


def robot_keys(data: Any) -> dict[tuple[str, ...], str]:
    """The user's key for each of the robot's times, by its keys in the expanded document."""
    return {
        ("robot", _ROBOT[key]): typed for typed, key in _spellings(data).items() if key in _ROBOT
    }


def _spellings(data: Any) -> dict[str, str]:
    """The keys of the notation, by how the user typed them."""
    keys = data if isinstance(data, Mapping) else ()
    plain = {typed: _plain(typed) for typed in keys}
    return {typed: key for typed, key in plain.items() if key in _KEYS.values()}


def _plain(typed: object) -> str:
    """A PDF's italic letters and ϑ are the plain Greek ones."""
    key = unicodedata.normalize("NFKC", str(typed)).strip().casefold()
    return _KEYS.get(key, key)


class _Reader:
    """Checks each value under the user's own key, and gathers the faults."""

    def __init__(self, data: Mapping[Any, Any]) -> None:
        spellings = _spellings(data)
        if others := [key for key in _FULL_FORM if key in data]:
            raise InputError(
                f"mixes the paper's notation ({', '.join(spellings)}) with the full form "
                f"({', '.join(others)}); keep one of the two"
            )
        self.faults: list[str] = []
        self._typed: dict[str, str] = {}
        for typed, key in spellings.items():
            if (first := self._typed.setdefault(key, typed)) != typed:
                self.faults.append(f"{first} and {typed}: are the same key; keep one")
        self._given = {key: data[typed] for key, typed in self._typed.items()}
        unknown = [key for key in data if key not in spellings and key not in _IN_BOTH_FORMS]
        self.faults += [_unknown(key, data[key]) for key in unknown]

    def robot(self) -> dict[str, Fraction]:
        load = self._single("rho", values.transfer_seconds)
        move = self._single("theta", values.seconds)
        if self._given.get("pi") is None:
            if load and move is not None and 2 * load + move > limits.SECONDS:
                cause = f"makes a swap, 2ρ + θ, longer than the limit of {limits.SECONDS:,} s"
                self._refuse("rho", "", self._given["rho"], cause)
            return {"load": load, "move": move}
        swap = self._single("pi", values.seconds)
        if load and swap is not None and swap < 2 * load:
            least = f"twice {self._typed['rho']}, {values.spelled(2 * load)}"
            self._refuse("pi", "", self._given["pi"], f"must be at least {least}")
        return {"load": load, "move": move, "swap": swap}

    def types(self) -> list[dict[str, Any]]:
        routes = self._routes()
        if not self._has("alpha") or not routes:
            return []
        process = self._by_step("alpha", self._given["alpha"], routes, values.seconds)
        delays = self._given.get("beta")
        if not _is_list(delays):
            everywhere = self._checked("beta", "", delays, _limit)
            delays = [[everywhere] * len(route) for route in routes]
        max_delay = self._by_step("beta", delays, routes, _limit)
        quantities = self._quantities(routes)
        return [] if self.faults else pattern.to_types(routes, process, max_delay, quantities)

    def _routes(self) -> pattern.Routes:
        if self._has("pattern"):
            try:
                text = _pattern_text(self._given["pattern"], self._typed["pattern"])
                return pattern.read_as_the_paper(text, self._typed["pattern"])
            except InputError as error:
                self.faults += error.faults
        return []

    def _quantities(self, routes: pattern.Routes) -> list[int] | None:
        if (given := self._given.get("kappa")) is None:
            return None
        return [
            self._checked("kappa", f", {pattern.type_title(index)}", quantity, values.count)
            for index, quantity in enumerate(self._sized("kappa", "", given, len(routes), "type"))
        ]

    def _by_step(
        self, key: str, given: object, routes: pattern.Routes, check: Callable[[object], object]
    ) -> list[list[Any]]:
        if len(routes) == 1 and isinstance(given, list | tuple) and not any(map(_is_list, given)):
            given = [given]  # A single type needs no list around its own.
        table = []
        for index, row in enumerate(self._sized(key, "", given, len(routes), "type", "list")):
            place = f", {pattern.type_title(index)}"
            times = enumerate(self._sized(key, place, row, len(routes[index]), "step"), 1)
            table.append(
                [self._checked(key, f"{place}, step {n}", time, check) for n, time in times]
            )
        return table

    def _sized(
        self, key: str, place: str, given: Any, size: int, part: str, entry: str = "number"
    ) -> Sequence[object]:
        """One entry for each part of the pattern. A single one needs no list around it."""
        entries = given if _is_list(given) else [given]
        if len(entries) == size:
            return list(entries)
        wanted = f"must be a list of {counted(size, entry)}, one for each {part}"
        self._refuse(key, place, given, f"{wanted} in {self._typed['pattern']}")
        return []

    def _single(self, key: str, check: Callable[[object], object]) -> Any:
        return self._checked(key, "", self._given[key], check) if self._has(key) else None

    def _has(self, key: str) -> bool:
        if self._given.get(key) is None:
            self.faults.append(f"{self._typed.get(key, key)}: is missing; it is required")
        return self._given.get(key) is not None

    def _checked(self, key: str, place: str, value: object, check: Callable[[Any], object]) -> Any:
        try:
            is_in_quotes = isinstance(value, str) and _DECIMAL.fullmatch(value)
            return check(Decimal(str(value)) if is_in_quotes else value)
        except ValueError as error:
            self._refuse(key, place, value, str(error))
            return None

    def _refuse(self, key: str, place: str, value: object, cause: str) -> None:
        self.faults.append(f"{self._typed[key]}{place} = {quoted(value)}: {cause}")


def _is_list(value: object) -> bool:
    return isinstance(value, list | tuple)


def _limit(value: object) -> Fraction | None:
    is_infinite = isinstance(value, float | Decimal) and value == math.inf
    is_said = isinstance(value, str) and value.strip().casefold() in _NO_LIMIT
    if value is None or is_infinite or is_said:
        return None
    try:
        return values.seconds(value)
    except ValueError as error:
        raise ValueError(f"{error}, or inf for no limit") from None


def _pattern_text(given: Any, key: str) -> str:
    """Text as it is. Lists stand for the braces and the round brackets."""
    if isinstance(given, str):
        return given
    routes = given if _is_list(given) and all(map(_is_list, given)) else [given]
    if not all(map(_is_list, routes)):
        raise InputError(f'{key} = {quoted(given)}: must be text such as "{pattern.SAMPLE}"')
    return ",".join(f"({','.join(map(quoted, route))})" for route in routes)


def _unknown(key: object, value: object) -> str:
    allowed = [*_KEYS.values(), *_IN_BOTH_FORMS]
    stem = _plain(_plain(key).rstrip("0123456789_"))  # As in α_11.
    if stem in ("eta", "η"):
        hint = "η is set by --eta. "
    else:
        close = closest(stem, allowed)
        hint = f"did you mean {close}? " if close else ""
    return (
        f"{key_text(key)} = {quoted(value)}: is an unknown key; {hint}"
        f"(allowed: {', '.join(allowed)})"
    )
