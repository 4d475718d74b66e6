"""Actions as people type them: U2 unloads at step 2, L3 loads at step 3, and A.U2 names a type."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from wafertool import limits
from wafertool.errors import InputError, TooLargeError
from wafertool.model.actions import Operation
from wafertool.model.instance import Instance
from wafertool.values import listed, quoted

NAMES = ("backward", "swap")

_SEPARATORS = re.compile(r"(?:[\s,;→]|->)*")


class Token(NamedTuple):
    type: int
    operation: Operation


def token(instance: Instance, index: int, step: int, *, is_load: bool) -> Token:
    (operation,) = (s for s in instance.operations[index] if (s.step, s.is_load) == (step, is_load))
    return Token(index, operation)


def word(instance: Instance, action: Token) -> str:
    owner = f"{instance.types[action.type].name}." if len(instance.types) > 1 else ""
    return f"{owner}{'L' if action.operation.is_load else 'U'}{action.operation.step}"


def words(instance: Instance, actions: Iterable[Token]) -> str:
    return " ".join(word(instance, action) for action in actions)


def parse(instance: Instance, text: str) -> list[Token]:
    names = [each.name for each in instance.types]
    owners = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
    action = re.compile(rf"(?:({owners})\.)?([UuLl])([0-9]{{1,9}})(?=[\s,;→]|->|$)")
    tokens: list[Token] = []
    position = _past_separators(text, 0)
    while position < len(text):
        require_short(tokens)
        where = f"sequence, action {len(tokens) + 1}"
        if not (found := action.match(text, position)):
            shown = quoted(text[position:].split()[0])
            raise InputError(f"{where} = {shown}: {_what_is_allowed(names)}")
        name, letter, digits = found.groups()
        if name is None and len(names) > 1:
            raise InputError(f"{where} = {found[0]}: needs its type, as in {names[0]}.{found[0]}")
        index, step, is_load = names.index(name or names[0]), int(digits), letter in "Ll"
        last = len(instance.types[index].route)
        if not is_load <= step <= last + is_load:
            raise InputError(
                f"{where} = {found[0]}: {names[index]} is unloaded at the steps 0 (the source) to "
                f"{last}, and loaded at 1 to {last + 1} (the sink)"
            )
        tokens.append(token(instance, index, step, is_load=is_load))
        position = _past_separators(text, found.end())
    if not tokens:
        raise InputError(f"sequence = {quoted(text)}: {_what_is_allowed(names)}")
    return tokens


def require_any_action(text: str) -> None:
    """Refuse what is no sequence for any tool, such as a name with a slip in it."""
    if text.strip().lower() not in NAMES and not re.search("[UuLl][0-9]", text):
        raise InputError(f"sequence = {quoted(text)}: {_what_is_allowed(['A'])}")


def require_short(actions: Sequence[object]) -> None:
    if len(actions) > limits.PERIOD_ACTIONS:
        raise TooLargeError(f"sequence: a period has more than {limits.PERIOD_ACTIONS:,} actions")


def _past_separators(text: str, position: int) -> int:
    found = _SEPARATORS.match(text, position)
    return found.end() if found else position


def _what_is_allowed(names: list[str]) -> str:
    owner = f"{names[0]}." if len(names) > 1 else ""
    types = f"; the types are {listed(names)}" if owner else ""
    example = " ".join(owner + action for action in ("U1", "L2", "U0", "L1"))
    return f'a sequence is backward, swap, or actions such as "{example}"{types}'
