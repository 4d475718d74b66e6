"""Suite files: which families of instances a run draws, and in what shares."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property, partial
from numbers import Integral
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, PlainValidator, ValidationError, field_validator

from msscheck import examples
from msscheck.benchmark.boundaries import Reference
from msscheck.benchmark.families import Family, Table
from msscheck.benchmark.file_suites import FileSuite, holds_instances, read_folder
from msscheck.benchmark.generators import generate
from msscheck.benchmark.held_out import twin_in_cluster_100
from msscheck.benchmark.known_values import digest_of
from msscheck.benchmark.membership import is_built_like
from msscheck.methods import METHODS
from msscheck.methods.options import Options
from msscheck.methods.paper import LP
from msscheck.subjects.subject import reference_name
from wafertool import values
from wafertool.errors import InputError
from wafertool.files.disk import PathLike, is_folder, user_path
from wafertool.files.documents import read_document
from wafertool.model.faults import Location, describe, key_text
from wafertool.model.instance import Instance
from wafertool.model.schema import known_format

PAPER = "paper"
"""The family of the paper's own examples."""
MOST_INSTANCES = 100_000_000
_ATTEMPTS = 100


def _methods(value: object) -> tuple[str, ...]:
    if not isinstance(value, list) or not all(name in list(METHODS) for name in value):
        raise ValueError(f"must be a list with any of {', '.join(METHODS)}")
    return tuple(value)


def _method(value: object) -> str:
    if not isinstance(value, str) or value not in METHODS:
        raise ValueError(f"must be one of {', '.join(METHODS)}")
    return value


class Suite(Table):
    format: Annotated[int, PlainValidator(partial(known_format, latest=1))] = 1
    name: Annotated[str, PlainValidator(values.name)]
    count: Annotated[int, Field(ge=1, le=MOST_INSTANCES)] = 2_000
    paper_examples: bool = False
    methods: Annotated[tuple[str, ...], PlainValidator(_methods)] = ()
    """What runs unless the user names methods or a subject."""
    against: Annotated[str, PlainValidator(_method)] = LP.name
    sequence: str | None = None
    """Like `against`, it holds unless the user names another."""
    apart_from_cluster_100: bool = False
    families: list[Family] = Field(min_length=1, max_length=100)

    @field_validator("families")
    @classmethod
    def _distinct_names(cls, families: list[Family]) -> list[Family]:
        names = Counter([PAPER, *(family.name for family in families)])
        if repeated := [name for name, times in names.items() if times > 1]:
            raise ValueError(f"must have names of their own, but {repeated[0]!r} is taken")
        return families

    def locate(self, row: int) -> tuple[str, int]:
        """The family of a run's row, and the index within it."""
        if self.paper_examples:
            if row < len(examples.PAPER):
                return PAPER, row
            row -= len(examples.PAPER)
        lap, turn = divmod(row, len(self._turns))
        family, within = self._turns[turn]
        return family.name, lap * family.share + within

    def reference(self, against: str | None, options: Options) -> Reference:
        """With the suite's choices where the user has made none."""
        if options.sequence is None:
            options = replace(options, sequence=self.sequence)
        return Reference(reference_name(against or self.against), options)

    def admits(self, tool: Instance) -> bool:
        return any(is_built_like(family, tool) for family in self.families)

    def instance(
        self, family: str, seed: int, index: int, reference: Reference | None = None
    ) -> Instance:
        if not isinstance(index, Integral) or index < 0:
            raise InputError(f"index = {values.quoted(index)}: must be a whole number, 0 or more")
        if family == PAPER:
            if index >= len(examples.PAPER):
                raise InputError(f"index = {index}: must be 0, 1 or 2 for the family {PAPER}")
            return examples.example(examples.PAPER[index])
        if family not in self._by_name:
            known = ", ".join([PAPER, *self._by_name])
            raise InputError(f"family = {values.quoted(family)}: must be one of {known}")
        reference = reference or self.reference(None, Options(seed=seed))
        draw = partial(generate, self._by_name[family], seed, index, reference)
        if not self.apart_from_cluster_100:
            return draw()
        for attempt in range(_ATTEMPTS):
            if not twin_in_cluster_100(tool := draw(attempt)):
                return tool
        raise InputError(f"family {family}: its ranges leave no room apart from cluster-100")

    def known_value(self, instance: Instance) -> None:
        """Only a folder has any."""

    def settings(self) -> dict[str, Any]:
        """Every setting, as a suite file would hold it."""
        families = [dict(family) for family in self.families]
        return {key: getattr(self, key) for key in Suite.model_fields} | {"families": families}

    @cached_property
    def _turns(self) -> list[tuple[Family, int]]:
        turns = [(family, within) for family in self.families for within in range(family.share)]
        return sorted(turns, key=lambda turn: turn[1] / turn[0].share)

    @cached_property
    def _by_name(self) -> dict[str, Family]:
        return {family.name: family for family in self.families}


AnySuite = Suite | FileSuite


def read_any_suite(path: PathLike | None = None) -> AnySuite:
    """Also a folder of instance files. One of the user's comes before a packaged suite."""
    file = user_path(path) if path and holds_instances(path) else _file_of(path)
    return read_folder(file) if is_folder(file) else read_suite(path)


def instances_of(
    path: PathLike | None,
    family: str | None,
    count: int | None,
    against: str | None,
    options: Options,
) -> Iterator[Instance]:
    """Those of a run, or the first of one family."""
    suite = read_any_suite(path)
    reference, count = suite.reference(against, options), count or suite.count
    if isinstance(suite, FileSuite):
        rows = [row for row in range(suite.count) if family in (None, suite.locate(row)[0])]
        if not rows:
            families = dict.fromkeys(suite.locate(row)[0] for row in range(suite.count))
            raise InputError(f"family = {family!r}: must be one of {', '.join(families)}")
        places: Iterable[tuple[str, int]] = map(suite.locate, rows[:count])
    else:
        places = ((family, n) if family else suite.locate(n) for n in range(count))
    return (suite.instance(name, options.seed, index, reference) for name, index in places)


def is_of_a_suite(
    tool: Instance, path: PathLike | None, against: str | None, options: Options
) -> bool:
    """Whether this suite or a packaged one can give the very tool again."""
    if tool.name in examples.PAPER:
        return tool == examples.example(tool.name)
    drawn = re.fullmatch("(.+)-([0-9]+)-([0-9]+)", tool.name)
    packaged = (examples.DATA / suite.file for suite in examples.SUITES.values())
    for suite in map(read_any_suite, [path, *packaged]):
        if isinstance(suite, FileSuite):
            if digest_of(tool) == suite.digests.get(tool.name):
                return True
        elif drawn and drawn[1] in {family.name for family in suite.families}:
            seed, index = int(drawn[2]), int(drawn[3])
            reference = suite.reference(against, replace(options, seed=seed))
            if tool == suite.instance(drawn[1], seed, index, reference):
                return True
    return False


def _file_of(path: PathLike | None) -> Path:
    if path is None or (str(path) in examples.SUITES and not user_path(path).is_file()):
        return examples.DATA / examples.SUITES[str(path or "default")].file
    return user_path(path)


def read_suite(path: PathLike | None = None) -> Suite:
    """A suite file, a packaged suite by its name, or the default one."""
    file = _file_of(path)
    if not file.suffix and not file.exists():
        suites = ", ".join(examples.SUITES)
        raise InputError(f"{file}: is no file or folder, and none of the suites {suites}")
    try:
        data = read_document(file)
        return Suite.model_validate({"name": file.stem} | data if isinstance(data, dict) else data)
    except ValidationError as error:
        raise InputError(*describe(error, _place, _keys_at)).within(file) from None
    except InputError as error:
        raise error.within(file) from None


def _keys_at(location: Location) -> list[str]:
    return list((Family if location else Suite).model_fields)


def _place(location: Location) -> str:
    match location:
        case ("families", int(index), *rest):
            return ": ".join([f"family no. {index + 1}", *map(key_text, rest)])
    return ".".join(map(key_text, location)) or "the document"
