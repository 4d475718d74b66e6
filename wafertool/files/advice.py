"""Options as a refusal advises them, ready for a shell."""

from __future__ import annotations

import re
import shlex

_LONGEST = 60


def ignoring(name: str) -> str:
    """The option that leaves it out. A long note goes by its beginning."""
    text = " ".join(name.split()).lstrip("# ") or name
    return f"--ignore {for_a_shell(text if len(text) <= _LONGEST else f'{text[:_LONGEST]}...')}"


def for_a_shell(text: str) -> str:
    """Unlike those of shlex, double quotes serve in every shell, so a refusal has one wording."""
    text = " ".join(text.split())
    if re.fullmatch(r"[\w./-]+", text):
        return text
    return shlex.quote(text) if re.search(r'["$`\\!]', text) else f'"{text}"'
