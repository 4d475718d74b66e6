"""TOML and JSON, with decimals read exactly."""

from __future__ import annotations

import json
import re
import tomllib
from collections import Counter
from decimal import Decimal
from pathlib import Path
from typing import Any

from wafertool import limits
from wafertool.errors import InputError
from wafertool.files.disk import decoded, read_bytes
from wafertool.model.instance import Instance

SUFFIXES = (".toml", ".json")

_ENDLESS_DOTTED_KEY = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+){100}""")
_TEXT_OR_SIGN = re.compile(
    r"""("{3}[\s\S]*?(?:"{3}|\Z)|'{3}[\s\S]*?(?:'{3}|\Z)|"(?:[^"\\\n]|\\.)*+"?|'[^'\n]*+'?|#.*)"""
    r"|[∞\u00a0\u2000-\u200a\u202f\u3000]"
)
_GREEK_KEY = re.compile(r"(?m)^([ \t]*+)([\u0370-\u03ff\U0001d6a8-\U0001d7cb]\w*+)(?=[ \t]*+=)")
_TYPED_PATTERN = re.compile(
    r"""(?im)^([ \t]*+(?:pattern|wfp)[ \t]*+=[ \t]*+)("?)([$\\{(][^"'#\r\n]*+)\2"""
)


def read_document(path: Path, encoding: str | None = None, *, is_json: bool = False) -> Any:
    """The contents of a JSON file, or else of a TOML file."""
    is_json = is_json or path.suffix.lower() == ".json"
    language, load = ("JSON", _json) if is_json else ("TOML", _toml)
    text = decoded(read_bytes(path, limits.INSTANCE_BYTES), encoding, path)
    try:
        return load(text)
    except RecursionError:
        raise InputError(f"is nested too deeply to be read as {language}") from None
    except ArithmeticError:
        raise InputError("holds a number with an absurd exponent") from None
    except ValueError as error:
        cause = str(error).partition("; use sys.")[0]
        raise InputError(f"is not valid {language}: {cause}") from None


def _toml(text: str) -> Any:
    if _ENDLESS_DOTTED_KEY.search(text):
        raise RecursionError  # tomllib would take quadratic time over it.
    try:
        return tomllib.loads(text, parse_float=Decimal)
    except tomllib.TOMLDecodeError:
        return tomllib.loads(_as_toml_spells_it(text), parse_float=Decimal)


def _as_toml_spells_it(text: str) -> str:
    """What is copied from the paper: Greek keys, a pattern with no quotes, ∞ and typeset spaces."""
    text = _TEXT_OR_SIGN.sub(lambda found: found[1] or ("inf" if found[0] == "∞" else " "), text)
    return _TYPED_PATTERN.sub(r"\1'\3'", _GREEK_KEY.sub(r'\1"\2"', text))


def _json(text: str) -> Any:
    def table(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        for key, times in Counter(key for key, _ in pairs).items():
            if times > 1:
                raise ValueError(f"the key {key!r} is a duplicate")
        return dict(pairs)

    return json.loads(text, parse_float=Decimal, parse_constant=Decimal, object_pairs_hook=table)


def as_json(instance: Instance) -> str:
    return json.dumps(instance.to_dict(), indent=2, ensure_ascii=False) + "\n"


def as_toml(instance: Instance) -> str:
    import tomli_w

    return tomli_w.dumps(instance.to_dict(), indent=2)
