"""The names in a cell of modules. Shorthand is spelt out if it has one meaning, or else refused."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from contextlib import suppress

from wafertool import limits
from wafertool.files.tables.accidents import DATE
from wafertool.files.tables.cells import Cell, folded, from_text
from wafertool.files.tables.sheet import Sheet
from wafertool.files.tables.words import listed, pattern
from wafertool.values import LOADLOCK, quoted

_LIST_THEM = "write each module's full name, as in PM2 PM3 PM4"
_GLUE = "\0"
"""Stands for the space inside a name such as "PM 1", while the cell is split at spaces."""

_INVISIBLE = re.compile("[\0\u00ad\u200b-\u200f\u2060\ufeff]|_x000[AD]_")
_OR = re.compile(
    r"[,;/|、，；／\n]|(?<=\s)(?:and/or|or|oder|ou)(?=\s)|(?<=[0-9a-z\s])(?:或者?|または|又は|또는)",
    re.IGNORECASE,
)
_SEPARATOR = re.compile(r"[,;/|、，；／\n&+]| (?:or|and) ")
_AND = re.compile(r"[&+＆＋]|(?<!\S)(?:and|und|et)(?=\s)|(?<=[0-9])[和・·]", re.IGNORECASE)
_UP_TO = re.compile(
    r"(?<=[0-9])(?: *(?:\.{2,3}|[…~～〜至到]) *| +(?:to|through|thru|bis) +)(?=\w)", re.IGNORECASE
)
_DASH = re.compile(r"(?<=[0-9]) *[-‐‑–—−－] *(?=\w)")
_SPACED_DASH = re.compile(
    r"(?<![^\W\d_])([^\W\d_]*[-_ ]?)#?(?<![0-9])[0-9]+(?: +[-‐‑–—−－] *|[-‐‑–—−－] +)([^\W\d_]+)"
)
_WITH_WORD = re.compile(r"(.*[0-9])[-_.(]([^\W\d_]+)\)?")
_RANGE = re.compile(r"(.*?)(?<![0-9])([0-9]{1,9})([-~])(\1)?([0-9]{1,9})", re.IGNORECASE)
_LOOSE_RANGE = re.compile(
    r"(.*)[a-z]-\1[a-z]"  # PMA-PMC
    r"|.*[0-9\0][a-z]-[0-9]*[a-z]"  # PM1A-C
    r"|([a-z]{2,})\W?[0-9]+[a-z]?[-._]?\2\W?[0-9].*",  # PM2-PM3-PM4
    re.IGNORECASE,
)
_TWO_JOINED = re.compile(
    r"[A-Za-z][\0-\x7f]*[0-9][A-Z]?[^\0-\x7f].*[0-9][A-Z]?"  # PM1»òPM2, PM1¡«3
    r"|([A-Z][A-Za-z])[\0-\x7f]*[^\0-\x7f].*\1.*"  # ChA»òChB
    r"|.*[0-9][A-Z]?[\x80-\u2e7f].*[0-9][A-Z]?"  # Ç»1¡«3
    r"|.+[¡£ˇЃ].+"  # East Asian punctuation starts with such a sign in a European code page.
)
"""By an unknown word, or by a known one in the wrong code page."""
_COUNT = re.compile(
    r"[0-9]+[xX].*"  # 2xPM
    r"|.*[A-Z0-9_-]x[0-9]+|.*[0-9][xX][0-9]*|pmx[0-9]+"  # PMx2, but not Box2
    r"|(?i:[0-9]+-?(?:pm|chamber|module)s?)|[0-9]+[台个個室]"  # 2PM
)
_NAME = re.compile(r"[^\s!\"$%*<=>?\[\\\]^{}~:()（）×→⇒➔…–—]*[^\W_]['.]?(?:\([^\W\d]{3,}\))?")
_REMARK = re.compile(
    r"as|above|either|not?|or|except|without|only|then|to|also|maybe|optional|backup|spare|down"
    r"|if|of|each|parallel"
)
_DAY_AND_MONTH = re.compile(r"0[0-9]/[0-9]+|[0-9]+/(?:0[0-9]|[0-9]{4})|[345][0-9]{4}")
_LOOKALIKES = str.maketrans("авсенкмортхαβεκμορτ", "abcehkmoptxabekmopt")


def module_names(cell: Cell, *, dashes_name: bool = False) -> list[str]:
    """`dashes_name` says that the sheet has names like PM1-1, so that PM1-2 is no range."""
    text = re.sub(r"[^\S\n]+", " ", _INVISIBLE.sub("", from_text(cell)))
    if len(text) > limits.MODULES_PER_STEP * (limits.NAME_LENGTH + 2):
        raise ValueError(f"is too long; a step has at most {limits.MODULES_PER_STEP} modules")
    if _DAY_AND_MONTH.fullmatch(text):
        raise ValueError(DATE)
    if re.fullmatch(r"[0-9]+[.][0-9]+\.?|n/a|i/o|ll", folded(text)) and text != LOADLOCK:
        raise ValueError(f"names no module for certain; {_LIST_THEM}")
    if re.search("[０-９] ?[-－~～〜]", text):
        text = unicodedata.normalize("NFKC", text)
    for stem, after in _SPACED_DASH.findall(text):
        if folded(stem).strip("-_ ") != folded(after):
            raise ValueError(
                f"has {quoted(after)} after a dash, which may be a remark; {_LIST_THEM}"
            )
    text = _DASH.sub("-", _UP_TO.sub("~", text))
    parts = []
    for part in _OR.split(text):
        joined = _AND.split(part)
        is_numbered = re.search("[0-9]| [A-Z]$", joined[0].strip() or joined[-1])
        if len(joined) > 1 and not is_numbered:
            raise ValueError("may be one module or two; put / between two, or _ within one")
        if len(joined) > 1 and not joined[-1].strip():
            raise ValueError(f"is unfinished; {_LIST_THEM}")
        parts += joined
    listed = [words for part in parts if (words := _words(part, is_only_part=len(parts) == 1))]
    names: list[str] = []
    for words in listed:
        for name in _names_in(words, listed, is_delimited=len(parts) > 1):
            names += _spelt_out(name, names[-1] if names else "", dashes_name)
    names = [name.replace(_GLUE, " ") for name in names]
    for name in names[1:]:
        if name.islower() and not re.search("[0-9]", name) and not names[0].islower():
            raise ValueError(f"has {quoted(name)}, which may be a remark; {_LIST_THEM}")
    return names


def has_dashed_name(cell: Cell) -> bool:
    """Whether a cell has a name such as PM1-1 or PM2-1, which cannot be a range."""
    pairs = re.findall(r"[^\W\d][-_ ]?([0-9]{1,9})-([0-9]{1,9})\b", str(cell))
    return any(int(last) == 1 <= int(first) for first, last in pairs)


def without_remark(name: str) -> str:
    """PM1 for PM1-Etch, whose word may name a recipe. Any other name stays as it is."""
    found = _WITH_WORD.fullmatch(name)
    return found[1] if found and folded(found[2]) not in listed("cells.sides") else name


def is_placeholder(word: str) -> bool:
    return word.replace(".", "") in listed("cells.placeholders") | listed("cells.ditto")


def likeness(name: str) -> tuple[str, ...]:
    """What PM1, pm01, PM-1 and PM 1 have in common."""
    text = re.sub(r"(?<![0-9])[\W_]+|[\W_]+(?![0-9])", "", folded(name).translate(_LOOKALIKES))
    return tuple(piece.lstrip("0") for piece in re.findall(r"[0-9]+|[^\W0-9_]+", text))


def _words(part: str, *, is_only_part: bool) -> list[str]:
    glued = re.sub(r"(?<![^\W_])([^\W\d_]{2,}) (?=#?[0-9])", rf"\1{_GLUE}", part)
    phrase = f"(?i){pattern('cells.module_names')}"
    words = re.sub(phrase, lambda found: found[0].replace(" ", _GLUE), glued).split()
    is_alone = is_only_part and len(words) == 1
    for index, word in enumerate(words):
        is_times = index and re.fullmatch("[xX][0-9]*", word) and words[0][0] not in "xX"
        is_times = is_times and (word[0] == "x" or len(word) > 1)
        if is_times or _COUNT.fullmatch(word) or re.search(r"[*×]|\(x?[0-9]+x?\)", word):
            raise ValueError(f"gives a count of modules; {_LIST_THEM}")
    for word in words:
        is_name = len(word) <= 2 * limits.NAME_LENGTH + 1 and (
            _NAME.fullmatch(unicodedata.normalize("NFC", word).replace("~", ""))
            and ".." not in word
            and word[0] not in "-~"
        )
        stem = folded(word.partition(_GLUE)[0])
        is_remark = not is_alone and _REMARK.fullmatch(stem)
        if not is_name or is_remark or is_placeholder(stem):
            shown = word.replace(_GLUE, " ")[:40]
            raise ValueError(f"has {shown!r}, which is no module's name; {_LIST_THEM}")
        if _TWO_JOINED.fullmatch(word):
            raise ValueError("may be one module or two; put / between two, or _ within one")
    return words


def _names_in(words: list[str], listed: list[list[str]], *, is_delimited: bool) -> list[str]:
    """Words between two separators: one name with spaces in it, or a name each."""
    numbered = [word for word in words if re.search("[0-9]", word)]
    stems = {word.partition(_GLUE)[0] for word in words if _GLUE in word}
    starts_with_digit = {word[0].isdigit() for word in words}
    if len(words) == 1 or len({word[:-1] for word in words}) == 1:  # As in PMA PMB.
        return words
    if numbered == words and len(stems) < 2 and len(starts_with_digit) == 1:
        return words
    if words[0].isdigit() or (numbered == words and len(starts_with_digit) > 1):
        raise ValueError(f"has a number that may be a count or a module; {_LIST_THEM}")
    # Beside plain names, a word after a numbered one is likelier a remark: "PM1, PM2 slow".
    is_remark = numbered and numbered != words[-1:] and any(len(each) == 1 for each in listed)
    if is_delimited and len(numbered) < 2 and not is_remark:
        return [_GLUE.join(words)]
    if len(words) > 2:
        raise ValueError("may be one module or several; write only names, each with a / after it")
    one, two = "_".join(words).replace(_GLUE, "_"), "/".join(words).replace(_GLUE, " ")
    raise ValueError(
        f"may be one module or two; write {quoted(one)} for one, or else {quoted(two)}"
    )


def _spelt_out(name: str, previous: str, dashes_name: bool) -> list[str]:
    """The names that a range stands for, or a shortened name after `previous`."""
    if found := _RANGE.fullmatch(name):
        stem, first, link, stem_again, last = found.groups("")
        is_short = link == "-" and not stem_again
        if is_short and stem and (dashes_name or int(last) == 1):
            return [name]
        if is_short and int(last) > int(first):
            one = name.replace("-", "_").replace(_GLUE, "_")
            span = f"{stem}{first}..{stem}{last}".replace(_GLUE, " ")
            raise ValueError(f"may be a range or one name; write {span!r} or {one!r}")
        if not is_short and 0 < int(last) - int(first) < limits.MODULES_PER_STEP:
            stem = stem or previous.rstrip("0123456789")
            return [f"{stem}{n:0{len(first)}}" for n in range(int(first), int(last) + 1)]
        if is_short and stem:
            return [name]
    if found or "~" in name or _LOOSE_RANGE.fullmatch(name):
        raise ValueError(f"is not a clear range; {_LIST_THEM}")
    is_letter = len(name) == 1 and name.isascii() and name.isalpha() and len(previous) > 1
    if not is_letter and not (name[0].isdigit() and previous and not previous[0].isdigit()):
        return [name]
    # "PM2/3" and "PM1A/B" replace the last part of the name before.
    shape = r"(.*[0-9\0_-])([A-Za-z])" if is_letter else r"(.*[^0-9])([0-9]+)"
    found = re.fullmatch(shape, previous)
    if found and (is_letter or name.isdigit()) and (len(name), name) > (len(found[2]), found[2]):
        return [found[1] + name]
    raise ValueError(f"has {name!r}, which may be short for another name; {_LIST_THEM}")


def names_with_spaces(sheet: Sheet) -> dict[str, str]:
    """The one name in each cell such as `Cool Station`, unless a space separates any modules."""
    cells = {cell for row in sheet.rows if isinstance(cell := sheet.cell(row, "modules"), str)}
    read = {cell: names for cell in cells if (names := _names(cell))}
    lists = [cell for cell, names in read.items() if len(names) > 1]
    if any(_is_listed_by_spaces(cell) for cell in lists):
        return {}
    # With a comma after it, a cell is one name if its words can be.
    spaced = {cell: one[0] for cell in cells - {*read} if len(one := _names(f"{cell},")) == 1}
    others = {likeness(name) for names in read.values() for name in names}
    spaced = {cell: name for cell, name in spaced.items() if _can_be_one(name.split(), others)}
    # "Chamber A" and "Chamber B" do not share a module "Chamber".
    ends = [name.rsplit(" ", 1) for name in spaced.values()]
    stems = Counter(
        stem for stem, end in ends if len(end) == 1 or folded(end) in listed("cells.sides")
    )
    has_series = max(stems.values(), default=0) > 1
    return spaced if has_series or any(map(_SEPARATOR.search, lists)) else {}


def _names(cell: str) -> list[str]:
    with suppress(ValueError):
        return module_names(cell)
    return []


def _is_listed_by_spaces(cell: str) -> bool:
    parts = [part.strip() for part in _SEPARATOR.split(cell)]
    return any(" " in part and len(_names(part)) == len(part.split()) > 1 for part in parts)


def _can_be_one(words: list[str], others: set[tuple[str, ...]]) -> bool:
    """Not if a word is a module elsewhere, or follows the end of a name, as in "PM1 slow"."""
    ends_early = any(len(word) == 1 or re.search("[0-9]", word) for word in words[:-1])
    if listed("cells.sides").issuperset(map(folded, words)):
        return False
    return len(words) > 1 and not ends_early and others.isdisjoint(map(likeness, words))
