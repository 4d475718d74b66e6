"""The words of the TOML files beside the readers, in all their languages."""

from __future__ import annotations

import re
import tomllib
import unicodedata
from collections.abc import Iterator
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any

_SIGNS = {0x2212: "-", 0x2019: "'", 0x200B: "", 0xFEFF: ""}
_ACCENTED = re.compile("[à-ÿ]")
_WORD_BOUNDARY = re.compile(
    r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})"  # ProcTime, WACTime
    r"|(?<=[A-Za-z])(?=[\u3040-\ud7ff])|(?<=[\u3040-\ud7ff])(?=[A-Za-z])"  # 腔室ID
)


def folded(cell: object) -> str:
    """A cell without the differences of case, width and spacing."""
    text = unicodedata.normalize("NFKC", str(cell)).casefold()
    return " ".join(text.translate(_SIGNS).split())


def unaccented(text: str) -> str:
    return _ACCENTED.sub(lambda letter: unicodedata.normalize("NFD", letter[0])[0], text)


def spaced(cell: object) -> str:
    """A folded cell without accents, and with a space between any two words."""
    text = _WORD_BOUNDARY.sub(" ", unicodedata.normalize("NFKC", str(cell)))
    return unaccented(folded(re.sub(r"[-_]", " ", text)))


def by_language(key: str) -> dict[str, list[str]]:
    """The lists under a dotted key, as they are written. A column need not have every rank."""
    table = _document()
    for part in key.split("."):
        table = table.get(part, {})
    return table


@cache
def listed(key: str) -> frozenset[str]:
    """The folded words under a dotted key, with and without their accents."""
    phrases = (phrase for each in by_language(key).values() for phrase in each)
    words = {folded(word) for phrase in phrases for word in _spelt_out(phrase)}
    return frozenset(words | set(map(unaccented, words)))


@cache
def pattern(*keys: str) -> str:
    """A regular expression for any of the words. One in Latin letters is no part of another."""
    words = sorted({word for key in keys for word in listed(key)}, key=lambda w: (-len(w), w))
    return "(?:" + "|".join(map(_whole, words)) + ")"


def mentions(cell: object, *keys: str) -> bool:
    return re.search(pattern(*keys), spaced(str(cell)[:500])) is not None


def _whole(word: str) -> str:
    before, after = ("a" <= letter <= "z" for letter in (word[0], word[-1]))
    return "(?<![a-z])" * before + re.escape(word) + "(?![a-z])" * after


def _spelt_out(phrase: str) -> Iterator[str]:
    choices = (part.split("|") for part in re.split("[()]", phrase))
    return map("".join, product(*choices))


@cache
def _document() -> dict[str, Any]:
    names = ("tables/words.toml", "tables/leftovers.toml", "events/words.toml")
    files = (Path(__file__).parents[1] / name for name in names)
    return tomllib.loads("\n".join(file.read_text("utf-8") for file in files))
