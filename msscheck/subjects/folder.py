"""A subject that is a folder of events files, from a scheduler in any language."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from msscheck.subjects.answers import Answer, of_events
from wafertool.errors import InputError
from wafertool.files.disk import PathLike, user_path
from wafertool.files.shared_paths import as_typed
from wafertool.model.instance import Instance

_ENDINGS = ".csv", ".tsv", ".txt", ".xlsx"


class EventsFolder(NamedTuple):
    path: Path
    """Absolute, for the workers."""
    name: str
    """As the user gave it, for what is stored and shown."""
    files: Mapping[str, tuple[str, ...]]
    """By the name of an instance: those named after it."""

    @classmethod
    def of(cls, given: PathLike) -> EventsFolder:
        path = user_path(given).absolute()
        files: dict[str, tuple[str, ...]] = {}
        for file in sorted(path.iterdir()):
            if file.suffix.lower() in _ENDINGS:
                name = file.stem.removesuffix(".events")
                files[name] = (*files.get(name, ()), file.name)
        return cls(path, as_typed(given), files)

    def also_under(self, other_names: Mapping[str, str]) -> EventsFolder:
        """An instance's file may be named after its own name, in place of that in the run."""
        others = {name: self.files[own] for name, own in other_names.items() if own in self.files}
        return self._replace(files=others | dict(self.files))

    @property
    def paths(self) -> list[Path]:
        return [user_path(self.name) / name for names in self.files.values() for name in names]

    @property
    def digest(self) -> str:
        """Changes when a file does."""
        digest = hashlib.sha256(repr(self.files).encode())
        for name in (name for own in self.files.values() for name in own):
            try:
                digest.update((self.path / name).read_bytes())
            except OSError as error:
                digest.update(repr(error.errno).encode())
        return digest.hexdigest()

    def answer(self, instance: Instance) -> Answer:
        """With a missing file a heuristic gives up. One that cannot be read is undecided."""
        first, *others = self.files.get(instance.name, [""])
        if not first:
            missing = Answer.undecided(instance, f"{self.name} has no {instance.name}.csv")
            return replace(missing, is_outside=True)
        if others:
            return Answer.undecided(instance, f"{self.name} has both {first} and {others[0]}")
        given = user_path(self.name)  # It will do unless this is a worker in another folder.
        folder = given if given.absolute() == self.path else self.path
        try:
            return of_events(instance, folder / first)
        except (InputError, OSError, ValueError) as error:
            note = str(error).partition("\n")[0].replace(str(folder), str(Path(self.name)), 1)
            return Answer.undecided(instance, note)
