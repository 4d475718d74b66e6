"""Which column a header names, and in which unit."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from dataclasses import field as attribute
from difflib import get_close_matches
from enum import IntEnum
from functools import cache, cached_property
from typing import NamedTuple

from wafertool.files.tables import units
from wafertool.files.tables.cells import Cell, Row, folded, is_numeric, unit_of
from wafertool.files.tables.words import listed, spaced, unaccented

_STEP_NUMBER = re.compile(r"(?:step|s(?=[0-9]))?[ _]?(?<![0-9])[0-9]{1,2}(?:st|nd|rd|th)?(?![0-9])")
_MARK = re.compile(r"""[%‰°$€£¥]|['′"”]+(?!\w)""")
"""A sign that stands for a unit, as ' does for minutes."""
_CLOCK = re.compile(r"\b(?:hh?:)?mm?:ss?\b|\bhh?:mm\b")
_WIDEST = 200


class Rank(IntEnum):
    """How surely a header names its column. Those from NAME on are explained in words.toml."""

    CHOSEN = 0
    CHOSEN_WITHOUT_UNIT = 1
    NAME = 2
    FALLBACK = 3
    SYNONYM = 4
    LOOSE = 5


class Column(NamedTuple):
    """A column that a sheet may have. Its other names are in words.toml."""

    meaning: str
    is_time: bool = False
    is_stamp: bool = False
    """It may hold timestamps, so its reader finds the unit that its header does not give."""
    takes_clock_times: bool = False
    is_count: bool = False
    """It counts wafers."""
    takes_percent: bool = False
    """A time may also be a percentage of another."""
    is_name: bool = False
    is_limit: bool = False
    optional: bool = False
    is_aside: bool = False
    """It gives no value, but helps to tell what the rows are."""
    of_step: bool = False
    """It describes one step, so a numbered series of such columns is a table lying on its side."""
    of_tool: bool = False
    """It has one value, which may stand beside its name above or under the table."""
    of_module: bool = False
    """It holds for the modules of its row, so it cannot stand outside the table."""
    may_be_other: bool = False
    """Its name may mean something else, so it must hold a number or one of `words` to count."""
    words: tuple[str, ...] = ()
    """Keys of words.toml."""
    hint: str = ""
    """What else to do if it is missing."""
    key: str = ""
    """Its key for --column, if that is not its field."""

    def is_of_the_day(self, unit: str) -> bool:
        """Whether a header with this unit announces times of day."""
        of_the_day = "hh? mm|24 ?h|(?:[dmy]+ ){3}hh? mm(?: ss)?"
        return self.takes_clock_times and re.fullmatch(of_the_day, unit) is not None

    def is_value(self, cell: Cell) -> bool:
        word = re.sub("[ -]arm$", "", folded(cell))
        return is_numeric(cell) or any(word in listed(key) for key in self.words)


@dataclass(frozen=True)
class Heading:
    field: str
    unit: str
    """What the header gives as the unit, whether or not it is a known one."""
    rank: Rank = attribute(compare=False)

    @property
    def is_fallback(self) -> bool:
        """Whether it gives way to a column with the field's own name."""
        return self.rank > Rank.NAME

    @property
    def is_loose(self) -> bool:
        """Whether it may also mean something else."""
        return self.rank in (Rank.FALLBACK, Rank.LOOSE)


_Names = Mapping[str, tuple[str, Rank]]
"""The field and rank of each name, which is written without spaces."""


@dataclass(frozen=True, eq=False)
class SheetSchema:
    """The columns of one kind of sheet."""

    kind: str
    """Its table in words.toml."""
    columns: Mapping[str, Column]
    chosen: Mapping[str, str] = attribute(default_factory=dict)
    """The headers that the user gave for fields. An empty one says that there is no such column."""
    ignored: Collection[str] = ()
    """The names of what the user wants left out."""

    @property
    def required(self) -> list[str]:
        return [field for field, column in self.columns.items() if not column.optional]

    @property
    def is_of_schedules(self) -> bool:
        """Whether what such a table holds besides may bear on one."""
        return self.kind in ("recipes", "events")

    def ignores(self, name: Cell) -> bool:
        """By a header with or without its unit, by a text, or by its beginning and three dots."""
        if not (self.ignored or "" in self.chosen.values()):
            return False
        text = folded(name).lstrip("# ") or folded(name)
        for given in (folded(each).lstrip("# ") or each for each in self.ignored):
            if given == text or _words(given) == _split(text)[0] != []:
                return True
            if given.endswith("...") and given[:-3] and text.startswith(given[:-3]):
                return True
        known = self._known_heading(str(name)[:100])
        return known is not None and self.chosen.get(known.field) == ""

    @cached_property
    def _aliases(self) -> dict[str, str]:
        own = self._names[Rank.NAME].items()
        return {name: field for name, (field, _) in own if field not in self.chosen}

    def heading(self, cell: Cell) -> Heading | None:
        """What a header says, unless its column gives no value."""
        found = self.any_heading(cell)
        return None if found and self.columns[found.field].is_aside else found

    def any_heading(self, cell: Cell) -> Heading | None:
        if self.ignored and self.ignores(cell):
            return None
        if self.chosen and (found := self._chosen_heading(cell)):
            return found
        found = self._known_heading(cell[:100]) if isinstance(cell, str) else None
        if found is None or found.field not in self.chosen:
            return found
        return Heading(found.field, found.unit, Rank.LOOSE) if self.chosen[found.field] else None

    def named(self, row: Row) -> int:
        """How many columns the row would name as a header."""
        return len({found.field for cell in row.cells[:_WIDEST] if (found := self.heading(cell))})

    def _chosen_heading(self, cell: Cell) -> Heading | None:
        words, _ = _split(text := folded(cell))
        stems = words, words[:-1] if words and unit_of(words[-1]) else words
        matches = [
            (Rank.CHOSEN if folded(header) == text else Rank.CHOSEN_WITHOUT_UNIT, field)
            for field, header in self.chosen.items()
            if header and (folded(header) == text or (words and _words(folded(header)) in stems))
        ]
        if not matches:
            return None
        rank, field = min(matches)
        column = self.columns[field]
        has_unit = column.is_time or column.is_count
        return Heading(field, stated_unit(cell, is_count=column.is_count) if has_unit else "", rank)

    def _known_heading(self, cell: str) -> Heading | None:
        text = folded(cell)
        words, remarks = _split(text)
        unit = [words.pop()] if len(words) > 1 and unit_of(words[-1]) else []
        found = self._field(words, self._names[Rank.NAME])
        if found is None and remarks and not remarks[0].isascii():
            found = self._field(remarks, self._names[Rank.NAME])  # As in "Dauer (α)".
        found = found or self._field(words, self._names[Rank.FALLBACK])
        if found is None:
            found, unit = self._by_other_name(_split(spaced(cell))[0])
        if found is None:
            return None
        unit += self._unexplained(remarks, found[0])
        unit += _MARK.findall(text[1:].removesuffix(text[0]) if text[0] in "'\"" else text)
        return Heading(found[0], " ".join(unit), found[1])

    def _by_other_name(self, words: list[str]) -> tuple[tuple[str, Rank] | None, list[str]]:
        """The field of a synonym, and the unit at its end."""
        names = self._names[Rank.SYNONYM]
        if found := self._field(words, names):
            return found, []
        last = words[-1] if words else ""
        for cut in range(len(last)):
            stem, unit = [*words[:-1], last[:cut]], last[cut:]
            is_unit = unit_of(unit) and not (cut and len(unit) == 1 and unit.isascii())
            if is_unit and (found := self._field(stem, names)) and self.columns[found[0]].is_time:
                return found, [unit]
        return None, []

    def _unexplained(self, remarks: list[str], field: str) -> list[str]:
        """The words in a header's brackets, but for its name in another language or symbol."""
        idle = listed("headers.fillers") | listed("headers.unit")
        idle |= listed("cells.at_most") if self.columns[field].is_limit else set()
        # The name may also follow the unit, as in "Process (s) 製程時間(秒)".
        start = 1 if remarks and unit_of(remarks[0]) else 0
        for end in range(len(remarks), start, -1):
            found = self._field(remarks[start:end], self._names[Rank.SYNONYM])
            if found and found[0] == field and remarks[start] not in listed("units.unclear_times"):
                is_repeated = start and list(map(unit_of, remarks[end:])) == [unit_of(remarks[0])]
                remarks = remarks[:start] + ([] if is_repeated else remarks[end:])
                break
        aliases = self._names[Rank.NAME]
        return [w for w in remarks if w not in idle and aliases.get(w) != (field, Rank.NAME)]

    def numbered(self, cell: Cell) -> str | None:
        """The field of a header such as "process 2" or "Step1 PM"."""
        bare, count = _STEP_NUMBER.subn(" ", folded(cell)[:100])
        heading = self.heading(bare) if count else None
        if heading is None or heading.rank == Rank.LOOSE:
            return None
        return heading.field if self.columns[heading.field].of_step else None

    def resembles(self, cell: Cell) -> str | None:
        """The field of which an unknown header may be a misspelling."""
        words = _split(folded(cell)[:100])[0]
        whole = "".join(word for word in words if word not in listed("headers.fillers"))
        close = get_close_matches(whole, self._aliases, n=1, cutoff=0.8)
        return self._aliases[close[0]] if close else None

    @cached_property
    def _names(self) -> dict[Rank, _Names]:
        ranks = Rank.NAME, Rank.FALLBACK, Rank.SYNONYM
        return {rank: _names(self.kind, tuple(self.columns.items()), rank) for rank in ranks}

    def _field(self, words: list[str], names: _Names) -> tuple[str, Rank] | None:
        meant = [word for word in words if word not in listed("headers.fillers")]
        whole, found = names.get("".join(words)), names.get("".join(meant))
        # Joined up, "temps de chargement" would be "temps déchargement".
        if whole and (not found or "time" in words):
            return whole
        for cut in range(1, len(meant)):  # A name beside its symbol or its translation.
            first, second = (names.get("".join(part)) for part in (meant[:cut], meant[cut:]))
            if first and second and first[0] == second[0]:
                found = found or min(first, second)
        if not found:
            return None
        # "Step time" is not the step, and "Robot type" is not the type.
        column = self.columns[found[0]]
        is_of_wafers = found[0] == "type" or (self.kind == "recipes" and not column.of_tool)
        is_other = ("time" in words and not column.is_time) or ("robot" in words and is_of_wafers)
        return None if is_other else found


@cache
def _names(kind: str, columns: tuple[tuple[str, Column], ...], rank: Rank) -> _Names:
    """The names of one rank. With SYNONYM they are those of all ranks, in every form."""

    def of(field: str, key: str) -> Iterator[str]:
        own = [field] if key == "names" else []
        return ("".join(_words(name)) for name in (*own, *sorted(listed(f"{kind}.{field}.{key}"))))

    if rank != Rank.SYNONYM:
        key = "names" if rank == Rank.NAME else "fallbacks"
        fields = [field for field, column in columns if not column.is_aside]
        return {name: (field, rank) for field in fields for name in of(field, key)}
    names: dict[str, tuple[str, Rank]] = {}
    for key in "names", "synonyms", "fallbacks", "loose":
        found = Rank.SYNONYM if key in ("names", "synonyms") else Rank.LOOSE
        for field, column in columns:
            ends = listed("headers.of_names") if column.is_name else ["time"] * column.is_time
            for name in of(field, key):
                for end in "", *ends:
                    names.setdefault(unaccented(name + end), (field, found))
    return names


def stated_unit(cell: Cell, *, is_count: bool) -> str:
    """The unit in a header whose other words are not known."""
    if clock := _CLOCK.search(folded(cell)):
        return clock[0].replace(":", " ")
    words, remarks = _split(spaced(cell))
    # The "min" of "Min time" is no unit.
    found = [word for word in words[:-1] if len(word) > 3 and unit_of(word)]
    found += [word for word in words[-1:] + remarks if units.is_any_time(word)]
    found += [word for word in remarks if word in listed("units.unclear_times")]
    if words and not words[-1].isascii() and not found:
        found = [end for end in (words[-1][-3:], words[-1][-2:]) if unit_of(end)][:1]
    if is_count and listed("units.wafers").isdisjoint(remarks or words[:-2]):
        found += filter(units.is_carrier, words[-1:] + remarks)
    return " ".join(found + _MARK.findall(folded(cell)))


def _split(text: str) -> tuple[list[str], list[str]]:
    """The words before a header's first bracket, and those after it."""
    outside, _, inside = re.sub(r"[\[{【〔]", "(", text).partition("(")
    return _words(outside), _words(inside)


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", text)
