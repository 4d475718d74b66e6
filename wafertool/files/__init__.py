"""Instances from and to files."""

from __future__ import annotations

import re
from pathlib import Path

from wafertool import limits
from wafertool.errors import InputError
from wafertool.files import documents
from wafertool.files.disk import PathLike, replacing, user_path
from wafertool.files.recipes import read_recipes
from wafertool.model.instance import Instance

_SHEETS = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm")


def read(path: PathLike, *, encoding: str | None = None) -> Instance:
    """Read an instance from TOML, JSON, or a recipe sheet in CSV or xlsx.

    `encoding` is needed only if an error says that the file's code page is unclear.
    """
    file = user_path(path)
    name = re.sub(r"[\x00-\x1f\ud800-\udfff]", "?", file.stem)[: limits.NAME_LENGTH]
    try:
        if file.suffix.lower() in documents.SUFFIXES:
            return Instance.from_dict(documents.read_document(file, encoding), name)
        if file.suffix.lower() in _SHEETS:
            return Instance.from_dict(read_recipes(file, encoding), name)
        known = ", ".join([*documents.SUFFIXES, *_SHEETS])
        raise InputError("is a folder" if file.is_dir() else f"the name must end in one of {known}")
    except InputError as error:
        raise error.within(path) from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None


def write(instance: Instance, path: PathLike) -> None:
    """Write an instance as TOML or JSON, by the ending of `path`."""
    suffix = Path(path).suffix.lower()
    if suffix not in documents.SUFFIXES:
        raise InputError(f"{path}: the name must end in .toml or .json")
    text = documents.as_toml(instance) if suffix == ".toml" else documents.as_json(instance)
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8")
