"""A tool file, and how recipes are joined to it."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from fractions import Fraction
from typing import Any

from wafertool import values
from wafertool.errors import InputError, InputWarning
from wafertool.files.sheets.modules import likeness
from wafertool.model.clock_times import is_clock_time, moment
from wafertool.model.instance import Instance, arguments
from wafertool.model.robots import Robot

NO_LIMIT = "no limit"
"""A sheet's max_hold that says so. Unlike an empty cell, it can contradict a tool file."""

Key = tuple[str, ...]

_ANY_ROBOT = {"load": 1, "move": 1}
_ANY_TYPES = [{"name": "A", "quantity": 1, "route": [{"modules": ["PM1"], "process": 1}]}]


@dataclass
class Recipes:
    """Wafer types, and whatever their file says of the tool, in the form of an instance file."""

    data: dict[str, Any]
    cells: dict[Key, str] = field(default_factory=dict)
    """Where a sheet gives a value, by its keys in `data`."""

    @classmethod
    def of_document(cls, data: Any, tool: ToolFile) -> Recipes:
        """Its own faults are raised at once."""
        whole = data
        if isinstance(data, dict):
            of_tool = {"start": tool.data["start"]} if "start" in tool.data else {}
            of_tool |= {"robot": _ANY_ROBOT} if data.keys().isdisjoint({"robot", "robots"}) else {}
            whole = of_tool | tool.with_routes(data)
            whole |= {"format": None} if whole != data | of_tool or "start" in of_tool else {}
        arguments(whole, "recipes")
        return cls(data)

    def alone(self) -> dict[str, Any]:
        """For a sheet without a tool file."""
        return self.data | {"robot": _without_no_limit(self.data["robot"])}


class ToolFile:
    """The robots, loadlocks and modules of a file, whose own faults are raised at once."""

    def __init__(self, path: object, data: Any) -> None:
        whole = data
        if isinstance(data, dict):  # Its clock times may count from the start of a sheet.
            whole = data | {"types": _ANY_TYPES, "modules": _without_clock_times(data)}
        given = arguments(whole, "tool")
        self.path, self.routes = path, _routes_in(data)
        """By recipe."""
        self.has_types = "types" in data
        self.data = {key: data[key] for key in data if key not in ("format", "name", "types")}
        source = given.get("source", values.LOADLOCK)
        self.ports: set[str] = {source, given.get("sink", source)}
        self.robots: list[Robot] = given["robot"]
        self.described: set[str] = {each.name for each in given["modules"] + given["loadlocks"]}
        self.described.update(slot for each in given["loadlocks"] for slot in each.slots)
        self.loadlocks = {each.name for each in given["loadlocks"]}
        self.cleaned = {each.name for each in given["modules"] if each.clean is not None}
        self._reached = {name for robot in self.robots for name in robot.reach or ()}
        tables = [robot.travel.places for robot in self.robots if robot.travel]
        self._timed = {name for places in tables for name in places}
        self.places = self.described | self._reached | self._timed

    def with_routes(self, data: dict[str, Any]) -> dict[str, Any]:
        """A type has the tool's route of its recipe, unless its own file has one."""
        types = data.get("types")
        if not (isinstance(types, list) and all(isinstance(table, dict) for table in types)):
            return data
        own = {_recipe_of(table) for table in types if "route" in table}
        routes = {recipe: route for recipe, route in self.routes.items() if recipe not in own}
        return data | {
            "types": [
                table | {"route": routes[recipe]}
                if (recipe := _recipe_of(table)) in routes
                else table
                for table in types
            ]
        }

    def joined(self, recipes: Recipes, path: object, name: str) -> Instance:
        """The tool with the recipes of the file `path`. Each fault names its file."""
        with_routes = self.with_routes(recipes.data)
        if self.has_types and with_routes == recipes.data:
            unused = f"{self.path}: types: not used, since it is the tool"
            warnings.warn(unused, InputWarning, stacklevel=4)
        join = _Join(replace(recipes, data=with_routes), path, self.path)
        data = join.document(self.data)
        if join.faults:
            raise InputError(*join.faults)
        steps = [step for each in data["types"] for step in each.get("route", ())]
        used = {module.strip() for step in steps for module in step["modules"]}
        idle: dict[str, Any] = {module: {} for module in self._idle(used)}
        data["modules"] = idle | (data.get("modules") or {})
        try:
            return Instance(**arguments(data, name))
        except InputError as error:
            raise type(error)(*(self._blamed(fault, path) for fault in error.faults)) from None

    def _idle(self, used: set[str]) -> Iterator[str]:
        """Places that no route uses. What may be a slip is left for the instance to refuse."""
        real = used | self.ports | self.described
        spellings = set(map(likeness, real))
        for name in sorted(self.places - real):
            absent = real - (self._timed if name in self._timed else self._reached)
            alike = [other for other in absent if _digits(other) == _digits(name)]
            if likeness(name) not in spellings and not get_close_matches(name, alike):
                yield name

    def _blamed(self, fault: str, path: object) -> str:
        if fault.startswith("type"):
            with_recipes = f", with the recipes of {self.path}" * (
                bool(self.routes) and "step" in fault
            )
            return f"{path}{with_recipes}: {fault}"
        if fault.startswith("no robot reaches"):
            return f"{self.path}: {fault}, or mend the routes in {path}"
        return f"{self.path}: {fault}"


class _Join:
    """Merges the tables of two files. A value that both give must be the same."""

    def __init__(self, recipes: Recipes, path: object, tool_path: object) -> None:
        self.recipes, self.path, self.tool_path = recipes, path, tool_path
        self.faults: list[str] = []

    def document(self, tool: Mapping[str, Any]) -> dict[str, Any]:
        ours, theirs = dict(self.recipes.data), dict(tool)
        ours.pop("format", None)
        own, robots = _take_robots(ours), _take_robots(theirs)
        if len(own) == len(robots):
            key = ("robot",) if len(own) == 1 else ("robots",)
            robots = [self._merged(a, b, key) for a, b in zip(own, robots, strict=True)]
        elif len(own) == 1:
            self._require_of_all(own[0], robots)
        elif own:
            self._refuse(("robots",), f"lists {len(own)}, but {self.tool_path} has {len(robots)}")
        data: dict[str, Any] = self._merged(ours, theirs, ())
        robots = list(map(_without_no_limit, robots))
        return data | ({"robots": robots} if len(robots) > 1 else {"robot": robots[0]})

    def _require_of_all(self, own: Mapping[str, Any], robots: list[Any]) -> None:
        """A value for "the robot" is clear beside several only if it holds for each."""
        for key, value in own.items():
            for number, robot in enumerate(robots, 1):
                default = {"arms": 2, "max_hold": NO_LIMIT, "unload": robot["load"]}.get(key)
                theirs = default if robot.get(key) is None else robot[key]
                if value is not None and _exact(value) != _exact(theirs):
                    whose = f"robot {robot.get('name') or number} in {self.tool_path}"
                    has = f"no {key}" if theirs is None else f"{key} = {_shown(theirs)}"
                    self._refuse(("robot", key), f"is {_shown(value)}, but {whose} has {has}")
                    break

    def _merged(self, ours: Any, theirs: Any, at: Key) -> Any:
        if ours is None or theirs is None:
            return theirs if ours is None else ours
        if isinstance(ours, dict) and isinstance(theirs, dict):
            keys = theirs | ours
            return {key: self._merged(ours.get(key), theirs.get(key), (*at, key)) for key in keys}
        if _exact(ours) != _exact(theirs):
            other = f"{'.'.join(at)} = {_shown(theirs)}"
            self._refuse(at, f"is {_shown(ours)}, but {self.tool_path} has {other}")
        return theirs

    def _refuse(self, at: Key, cause: str) -> None:
        place = self.recipes.cells.get(at, ".".join(at))
        self.faults.append(f"{self.path}: {place}: {cause}; give it in one file only")


def _routes_in(data: Mapping[str, Any]) -> dict[str, Any]:
    types = data["types"] if isinstance(data.get("types"), list) else []
    tables = (table for table in types if isinstance(table, dict) and table.get("route"))
    routes: dict[str, Any] = {}
    for table in tables:
        if routes.setdefault(recipe := _recipe_of(table), table["route"]) != table["route"]:
            raise InputError(f"recipe = {recipe!r}: has two routes; one recipe has one route")
    return routes


def _recipe_of(table: Mapping[str, Any]) -> str:
    return str(table.get("recipe") or table.get("name")).strip()


def _without_clock_times(data: Mapping[str, Any]) -> Any:
    if not isinstance(modules := data.get("modules", {}), dict):
        return modules
    return {
        name: table | {"available_from": 0}
        if isinstance(table, dict) and is_clock_time(table.get("available_from"))
        else table
        for name, table in modules.items()
    }


def _take_robots(data: dict[str, Any]) -> list[Any]:
    one, several = data.pop("robot", None), data.pop("robots", None)
    return list(several or ([one] if one else []))


def _without_no_limit(robot: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in robot.items() if (key, value) != ("max_hold", NO_LIMIT)}


def _exact(value: object) -> object:
    if is_clock_time(value):
        return moment(value)
    if isinstance(value, list):
        return list(map(_exact, value))
    return value if (number := values.meant(value)) is None else number


def _shown(value: object) -> str:
    number = _exact(value)
    return values.written(number) if isinstance(number, Fraction) else values.quoted(value)


def _digits(name: str) -> list[int]:
    return list(map(int, re.findall("[0-9]+", name)))
