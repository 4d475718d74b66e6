"""Instances from and to files."""

from __future__ import annotations

import re
import warnings
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from wafertool import limits
from wafertool.errors import InputError, InputWarning
from wafertool.files import documents
from wafertool.files.disk import PathLike, replacing, user_path
from wafertool.files.documents import read_document
from wafertool.files.idle_modules import doubtful_tables
from wafertool.files.options import MOST_URGENT, ReadOptions, ignoring, notice_of_ignored
from wafertool.model import notation
from wafertool.model.clock_times import Moment, is_clock_time, moment
from wafertool.model.instance import Instance, arguments
from wafertool.values import quoted

if TYPE_CHECKING:
    from wafertool.files.sheets.tools import ToolFile

_SHEETS = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm")


def read(
    path: PathLike,
    *,
    encoding: str | None = None,
    tool: PathLike | None = None,
    columns: Mapping[str, str | None] | None = None,
    ignore: str | Collection[str] = (),
    start: Moment | str | None = None,
    most_urgent: str | None = None,
) -> Instance:
    """Read an instance from TOML, JSON, or a recipe sheet in CSV or xlsx.

    TOML and JSON may be in the paper's notation. `tool` is a TOML or JSON file with the robots,
    loadlocks and modules, and `path` then needs only the types. `encoding` is needed only if a
    file's code page is guessed wrongly.

    `columns` gives a sheet's headers by key, as in `{"process": "Dep time"}`. A header of None says
    that there is no such column. `ignore` names the columns, tabs and notes to leave out.
    `start` is the clock time of time 0. `most_urgent` says whether the "lowest" or the "highest"
    priority number in a sheet is the most urgent.
    """
    options = ReadOptions(encoding, columns, ignore, start=start, most_urgent=most_urgent)
    return instance_in(path, tool, options)


def instance_in(path: PathLike, tool: PathLike | None, options: ReadOptions) -> Instance:
    file, options = user_path(path), _checked(options)
    name = re.sub(r"[\x00-\x1f\ud800-\udfff]", "?", file.stem)[: limits.NAME_LENGTH]
    if tool is None and not options.columns and file.suffix.lower() in documents.SUFFIXES:
        with _faults_in(path):
            instance = Instance(**arguments(_document(file, options), name))
    else:
        instance = _from_recipes(path, tool, name, options)
    _refuse_idle_tables(instance, path, tool, options)
    for notice in instance.notices():
        warnings.warn(f"{tool or path}: {notice}", InputWarning, stacklevel=2)
    return instance


def _checked(options: ReadOptions) -> ReadOptions:
    if options.most_urgent not in (None, *MOST_URGENT):
        raise InputError(f"most_urgent = {quoted(options.most_urgent)}: must be lowest or highest")
    try:
        return options._replace(start=moment(options.start)) if options.start else options
    except ValueError as error:
        raise InputError(f"start = {quoted(options.start)}: {error}") from None


def _document(file: Path, options: ReadOptions) -> Any:
    """With any start that the user gives beside it."""
    data = read_document(file, options.encoding)
    if not (options.start and isinstance(data, dict)):
        return data
    if "start" not in data:
        return data | {"start": options.start, "format": None}
    if not is_clock_time(data["start"]) or moment(data["start"]) != options.start:
        raise InputError(f"start = {quoted(data['start'])}: differs from --start; keep one")
    return data


def _refuse_idle_tables(
    instance: Instance, path: PathLike, tool: PathLike | None, options: ReadOptions
) -> None:
    ignored = {name.removeprefix("modules.") for name in options.ignored}
    doubtful = list(doubtful_tables(instance, has_tool_file=tool is not None))
    faults = [
        f"{tool or path}: modules.{name}: no route uses a module of that name, and {cause}; give "
        f"each module a table under its own name, or if it is idle, add {ignoring(name)}"
        for name, cause in doubtful
        if name not in ignored
    ]
    if faults:
        raise InputError(*faults)
    for notice in notice_of_ignored(f"the table modules.{name}" for name, _ in doubtful):
        warnings.warn(f"{tool or path}: {notice}", InputWarning, stacklevel=3)


def _from_recipes(
    path: PathLike, tool: PathLike | None, name: str, options: ReadOptions
) -> Instance:
    # The readers of sheets take a while to load.
    from wafertool.files.sheets.columns import SCHEMA
    from wafertool.files.sheets.recipes import read_recipes
    from wafertool.files.sheets.tools import Recipes
    from wafertool.files.tables.choices import with_choices

    file, equipment = user_path(path), None if tool is None else _read_tool(tool, options)
    with _faults_in(path):
        if _is_sheet(file):
            recipes = read_recipes(file, equipment, options)
        else:
            if with_choices(SCHEMA, options.columns).chosen:
                unused = f"{path}: --column: not used, since this is no sheet"
                warnings.warn(unused, InputWarning, stacklevel=3)
            if not equipment:
                return Instance(**arguments(_document(file, options), name))
            data = _document(file, options)
            recipes = Recipes.of_document(notation.expanded(data, needs_robot=False), equipment)
            recipes.cells = notation.robot_keys(data)
        if not equipment:
            return Instance(**arguments(recipes.alone(), name))
    return equipment.joined(recipes, path, name)


def _read_tool(path: PathLike, options: ReadOptions) -> ToolFile:
    """A tool serves for many days, so a start that the user gives takes the place of its own."""
    from wafertool.files.sheets.tools import ToolFile

    file = user_path(path)
    with _faults_in(path):
        if file.suffix.lower() not in documents.SUFFIXES:
            raise InputError("the name of a tool file must end in .toml or .json")
        data = notation.expanded(read_document(file, options.encoding))
        has_a_start = isinstance(data, dict) and "start" in data and options.start
        return ToolFile(path, data | {"start": options.start} if has_a_start else data)


def _is_sheet(file: Path) -> bool:
    known = [*documents.SUFFIXES, *_SHEETS]
    if file.suffix.lower() not in known:
        advice = f"the name must end in one of {', '.join(known)}"
        raise InputError("is a folder" if file.is_dir() else advice)
    return file.suffix.lower() in _SHEETS


@contextmanager
def _faults_in(path: PathLike) -> Iterator[None]:
    try:
        yield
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
    with replacing(path, "instance") as draft:
        draft.write_text(text, encoding="utf-8")
