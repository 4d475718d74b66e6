"""How the frozen classes of the model declare their fields.

One declaration serves the constructor, `times`, `to_dict` and the check of a file. The modules
that declare fields keep their annotations as objects, since the signatures are made from them.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import MISSING, Field, dataclass, field, fields
from datetime import datetime, time
from decimal import Decimal
from fractions import Fraction
from inspect import signature
from typing import (
    TYPE_CHECKING,
    Any,
    ClassVar,
    Generic,
    NamedTuple,
    TypeVar,
    dataclass_transform,
    get_args,
    get_origin,
)

from wafertool import values
from wafertool.errors import InputError

Number = int | float | Decimal | Fraction
Check = Callable[[Any], object]
"""Gives the value to keep, or raises a ValueError that says what is allowed."""

_Kept = TypeVar("_Kept")
_Given = TypeVar("_Given")
_Class = TypeVar("_Class", bound="Record")


class Converted(Generic[_Kept, _Given]):
    """The annotation of a field that keeps another type than it is given."""

    if TYPE_CHECKING:

        def __get__(self, record: object, kind: object = None) -> _Kept: ...
        def __set__(self, record: object, value: _Given) -> None: ...


Seconds = Converted[Fraction, Number]
OptionalSeconds = Converted[Fraction | None, Number | None]


class Declaration(NamedTuple):
    check: Check
    default: object = MISSING
    """MISSING if the field is required."""
    is_time: bool = False
    times_in: Callable[[Any], Iterable[Fraction]] | None = None
    """For a field that holds several times: lists them."""
    format: int = 1
    """The format of instance files that first has it, or 1 if it is as old as its table."""


def declare(
    check: Check,
    *,
    default: object = MISSING,
    is_time: bool = False,
    times_in: Callable[[Any], Iterable[Fraction]] | None = None,
    format: int = 1,
    kw_only: Any = MISSING,
    **options: Any,
) -> Any:
    """A field of a `@record`. `kw_only` and the `options` are those of `dataclasses.field`."""
    metadata = {Declaration: Declaration(check, default, is_time, times_in, format)}
    return field(default=default, metadata=metadata, kw_only=kw_only, **options)


class Record:
    """What follows from the declarations.

    A rule between fields goes into a method `_complete`, which the constructor calls last.
    Its parameters are fields, and it gets their values as they were given, to quote them.
    """

    declarations: ClassVar[dict[str, Declaration]]
    time_keys: ClassVar[tuple[str, ...]]
    """The fields that hold one time each."""
    _time_tables: ClassVar[list[tuple[str, Callable[[Any], Iterable[Fraction]]]]]

    @property
    def times(self) -> list[Fraction]:
        """Every time that it has."""
        kept, times = self.__dict__, []
        for key in self.time_keys:
            if kept[key] is not None:
                times.append(kept[key])
        for key, times_in in self._time_tables:
            if kept[key]:
                times += times_in(kept[key])
        return times

    def to_dict(self) -> dict[str, Any]:
        """Its table in an instance file."""
        return self._table()

    def _table(self, *, first: Iterable[str] = (), without: Iterable[str] = ()) -> dict[str, Any]:
        """The fields that differ from their defaults, as a file has them."""
        kept = self.__dict__
        return {
            key: _plain(kept[key])
            for key in dict.fromkeys([*first, *self.declarations])
            if key not in without and kept[key] != self.declarations[key].default
        }


@dataclass_transform(frozen_default=True, field_specifiers=(declare, field))
def record(kind: type[_Class]) -> type[_Class]:
    """Make a frozen dataclass of a `Record`."""
    dataclass(frozen=True, init=False)(kind)
    declared = [entry for entry in fields(kind) if entry.init]  # type: ignore[arg-type]
    kind.declarations = {entry.name: entry.metadata[Declaration] for entry in declared}
    by_key = kind.declarations.items()
    kind.time_keys = tuple(key for key, entry in by_key if entry.is_time)
    kind._time_tables = [(key, entry.times_in) for key, entry in by_key if entry.times_in]
    kind.__init__ = _constructor(kind, declared)  # type: ignore[method-assign]
    return kind


def _constructor(kind: type[Record], declared: list[Field[Any]]) -> Any:
    """Written as source, as that of a dataclass is.

    A loop over the fields would slow a run, which makes instances by the million.
    """
    scope: dict[str, Any] = {"__name__": kind.__module__, "refusal": refusal}
    by_position, by_keyword, checks = list[str](), list[str](), []
    for entry in declared:
        key, (check, default, *_) = entry.name, kind.declarations[entry.name]
        given = get_args(entry.type)[1] if get_origin(entry.type) is Converted else entry.type
        scope |= {f"check_{key}": check, f"default_{key}": default, f"type_{key}": given}
        parameter, value = f"{key}: type_{key}", f"check_{key}({key})"
        if default is not MISSING:
            parameter += f" = default_{key}"
            value = f"{key} if {key} is default_{key} else {value}"
        (by_keyword if entry.kw_only else by_position).append(parameter)
        checks.append(f"key = {key!r}; kept[key] = {value}")
    parameters = [*by_position, *(["*", *by_keyword] if by_keyword else [])]
    source = f"""def __init__(self, {", ".join(parameters)}) -> None:
        kept = self.__dict__
        try: {"; ".join(checks)}
        except ValueError as error: raise refusal(key, locals()[key], error) from None"""
    if complete := getattr(kind, "_complete", None):
        source += f"\n        self._complete({', '.join(list(signature(complete).parameters)[1:])})"
    exec(source, scope)
    scope["__init__"].__qualname__ = f"{kind.__name__}.__init__"
    return scope["__init__"]


def refusal(key: str, given: object, cause: object) -> InputError:
    """An InputError names its place already."""
    if isinstance(cause, InputError):
        return cause
    return InputError(f"{key} = {values.quoted(given)}: {cause}")


def _plain(value: object) -> Any:
    match value:
        case Fraction():
            return values.plain(value)
        case datetime() | time():
            return value.isoformat()
        case Record():
            return value.to_dict()
        case tuple():
            return list(map(_plain, value))
        case Mapping():
            return {key: _plain(entry) for key, entry in value.items()}
    return value
