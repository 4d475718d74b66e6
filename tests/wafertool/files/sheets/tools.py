"""What the tests of sheets share."""

import shlex
import warnings

import pytest

from msscheck import InputError, InputWarning
from tests.tools import DATA
from wafertool import read

SHEETS = DATA / "sheets"


def saved(folder, *lines, encoding="utf-8"):
    (folder / "tool.csv").write_text("\n".join(lines), encoding)
    return folder / "tool.csv"


def noticed(path, **options):
    """The instance in a file, and the warnings about it without the file's name in front."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        instance = read(path, **options)
    assert all(each.category is InputWarning for each in caught)
    assert all(str(each.message).startswith(f"{path}: ") for each in caught)
    return instance, [str(each.message).removeprefix(f"{path}: ") for each in caught]


def routes(instance):
    return "; ".join(
        f"{each.name} {each.quantity}: "
        + ", ".join(f"{step.label} {step.process} {step.max_delay}" for step in each.route)
        for each in instance.types
    )


def refusal(path, **options):
    with pytest.raises(InputError) as caught:
        read(path, **options)
    return str(caught.value)


def advised(message, option="--column"):
    """The first such option of each line, as a shell would split it."""
    found = (
        shlex.shlex(line.partition(f" {option} ")[2], posix=True) for line in message.splitlines()
    )
    words = []
    for lexer in found:
        lexer.whitespace, lexer.whitespace_split, lexer.commenters = " ;", True, ""
        words += [option, word] if (word := lexer.get_token()) else []
    return words
