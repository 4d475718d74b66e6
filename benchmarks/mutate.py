"""Mutation testing with mutmut: each small edit to the code must fail a test, or change nothing.

python -m benchmarks.mutate [FILE...]
"""

from __future__ import annotations

import ast
import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import tomllib
from collections import Counter
from collections.abc import Iterator, Sequence
from difflib import ndiff
from pathlib import Path
from typing import NamedTuple

_CLOSED_FORM_TESTS = [
    "tests/closedform/test_examples.py",
    "tests/closedform/test_result.py",
    "tests/closedform/test_explanation.py",
    "tests/closedform/test_search.py",
]
_REPLAY_TESTS = [
    "tests/wafertool/replay/test_rules.py",
    "tests/wafertool/replay/test_running.py",
    "tests/wafertool/replay/test_past.py",
    "tests/shifts/test_replay.py",
]
_MODEL_TESTS = [
    "tests/wafertool/model/test_model.py",
    "tests/wafertool/model/test_fields.py",
    "tests/wafertool/model/test_later_formats.py",
    "tests/shifts/test_model.py",
]

TARGETS = {
    "closedform/algorithms.py": _CLOSED_FORM_TESTS,
    "closedform/analysis.py": _CLOSED_FORM_TESTS,
    "closedform/backward.py": ["tests/closedform/test_backward.py"],
    "closedform/coefficients.py": _CLOSED_FORM_TESTS,
    "closedform/eta.py": _CLOSED_FORM_TESTS,
    "closedform/explanation.py": _CLOSED_FORM_TESTS,
    "closedform/relief.py": _CLOSED_FORM_TESTS,
    "closedform/result.py": _CLOSED_FORM_TESTS,
    "closedform/solver.py": _CLOSED_FORM_TESTS,
    "closedform/sweep.py": ["tests/closedform/test_sweep.py"],
    "closedform/sweep_cases.py": ["tests/closedform/test_sweep.py"],
    "closedform/sweep_times.py": ["tests/closedform/test_sweep.py"],
    "wafertool/model/lanes.py": ["tests/wafertool/model/test_lanes.py"],
    "wafertool/model/fields.py": _MODEL_TESTS,
    "wafertool/model/instance.py": _MODEL_TESTS,
    "wafertool/model/layout.py": _MODEL_TESTS,
    "wafertool/model/places.py": _MODEL_TESTS,
    "wafertool/model/robots.py": _MODEL_TESTS,
    "wafertool/model/routes.py": _MODEL_TESTS,
    "wafertool/model/ticks.py": _MODEL_TESTS,
    **{
        f"wafertool/bounds/{name}.py": ["tests/wafertool/bounds/test_checker.py"]
        for name in ("cases", "checker", "legs", "links", "modules", "queues", "robots", "wafers")
    },
    "wafertool/replay/pools.py": _REPLAY_TESTS,
    "wafertool/replay/ports.py": _REPLAY_TESTS,
    "wafertool/replay/rules.py": _REPLAY_TESTS,
    "wafertool/replay/steady.py": _REPLAY_TESTS,
    "wafertool/replay/tool.py": _REPLAY_TESTS,
    "wafertool/replay/whole.py": _REPLAY_TESTS,
}
"""Each file with its tests. These run for every mutant, so they use no Hypothesis and no solver."""

ROOT = Path(__file__).parents[1]
EQUIVALENTS = ROOT / "tests" / "equivalent-mutants.toml"

# mutmut allows a mutant (the time of its tests + constant) × multiplier.
_SETTINGS = """\
[mutmut]
source_paths = {source}
also_copy = {packages}
pytest_add_cli_args_test_selection = {tests}
pytest_add_cli_args = {options}
timeout_constant = 1.0
timeout_multiplier = 5.0
use_git_change_detection = false
"""
_PYTEST_OPTIONS = ["--assert=plain", "--tb=no", "-pno:cacheprovider"]
_TESTS_FAILED = 1


class Edit(NamedTuple):
    """What a mutant changes. It has no number, so it outlasts changes elsewhere in the file."""

    function: str
    was: str
    now: str


class Outcome(NamedTuple):
    killed: int
    timed_out: int
    survivors: Counter[Edit]


def main(files: Sequence[str]) -> int:
    listed = tomllib.loads(EQUIVALENTS.read_text("utf-8"))
    if unknown := [file for file in [*files, *listed] if file not in TARGETS]:
        print(f"{unknown[0]}: is no target; the targets are {', '.join(TARGETS)}", file=sys.stderr)
        return 2
    _print_row("", ["mutants", "killed", "timed out", "equivalent", "survived"])
    rows, faults = [], []
    for file in files or TARGETS:
        killed, timed_out, survivors = _mutate(file)
        equivalent = Counter(Edit(e["function"], e["was"], e["now"]) for e in listed.get(file, []))
        unlisted, stale = survivors - equivalent, equivalent - survivors
        faults += [_entry("Survived, and is not listed", file, e) for e in unlisted.elements()]
        faults += [_entry("Listed, but matches no survivor", file, e) for e in stale.elements()]
        counts = [killed, timed_out, (survivors & equivalent).total(), unlisted.total()]
        rows.append([sum(counts), *counts])
        _print_row(file, rows[-1])
    _print_row("all", [sum(column) for column in zip(*rows, strict=True)])
    for fault in faults:
        print(f"\n{fault}")
    return 1 if faults else 0


def _mutate(file: str) -> Outcome:
    """Run mutmut on one file, in a scratch copy of the project."""
    with tempfile.TemporaryDirectory(prefix="msscheck-mutate-") as folder:
        scratch = Path(folder)
        _prepare(scratch, file)
        run = subprocess.run(
            [sys.executable, "-m", "mutmut", "run", "--max-children", "1"],
            cwd=scratch,
            env=os.environ
            | {"PYTHONPATH": "", "PYTHONHASHSEED": "0", "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"},
            capture_output=True,
            text=True,
        )
        if run.returncode:
            sys.exit(f"{run.stdout}{run.stderr}\n{file}: mutmut failed")
        return _outcome(scratch / "mutants" / file)


def _prepare(scratch: Path, file: str) -> None:
    packages = [marker.parent.name for marker in ROOT.glob("*/__init__.py")]
    for package in packages:
        shutil.copytree(ROOT / package, scratch / package)
    shutil.copy(ROOT / "pyproject.toml", scratch)
    source = (scratch / file).read_text("utf-8")
    # `strict` asserts what always holds, so no test could miss it.
    (scratch / file).write_text(_undecorated(source).replace(", strict=True", ""), "utf-8")
    lists = {"packages": packages, "tests": TARGETS[file], "options": _PYTEST_OPTIONS}
    lines = {key: "".join(f"\n  {item}" for item in items) for key, items in lists.items()}
    (scratch / "setup.cfg").write_text(_SETTINGS.format(source=file, **lines), "utf-8")


def _undecorated(source: str) -> str:
    """Write `@property def f` as `def f` and `f = property(f)`: mutmut skips what is decorated.

    `lru_cache` is dropped, since a mutant would inherit the right answers from the clean run.
    """
    lines = source.splitlines(keepends=True)
    for function in reversed(list(_functions(ast.parse(source)))):
        if not function.decorator_list:
            continue
        name, indent = function.name, " " * function.col_offset
        decorators = [ast.unparse(each) for each in reversed(function.decorator_list)]
        calls = [f"{indent}{name} = {d}({name})\n" for d in decorators if "lru_cache" not in d]
        first, end = function.decorator_list[0].lineno - 1, function.end_lineno
        lines[first:end] = lines[function.lineno - 1 : end] + calls
    return "".join(lines)


def _functions(module: ast.Module) -> Iterator[ast.FunctionDef]:
    """The functions and methods, in the order of the file."""
    for statement in module.body:
        for node in statement.body if isinstance(statement, ast.ClassDef) else [statement]:
            if isinstance(node, ast.FunctionDef):
                yield node


def _outcome(mutated: Path) -> Outcome:
    """Read mutmut's file, which holds a copy of the function for each mutant, and its results."""
    source = mutated.read_text("utf-8")
    lines = [line.strip() for line in source.splitlines()]
    copies = {
        copy.name: [
            line.replace(copy.name, "f") for line in lines[copy.lineno - 1 : copy.end_lineno]
        ]
        for copy in _functions(ast.parse(source))
    }
    results = json.loads(Path(f"{mutated}.meta").read_text("utf-8"))["exit_code_by_key"]
    killed = timed_out = 0
    survivors: Counter[Edit] = Counter()
    for mutant, exit_code in results.items():
        if exit_code == _TESTS_FAILED:
            killed += 1
        elif exit_code == -signal.SIGXCPU:
            timed_out += 1
        else:  # So too if no test reaches it, or if the run broke down.
            survivors[_edit(copies, mutant.rpartition(".")[2])] += 1
    return Outcome(killed, timed_out, survivors)


def _edit(copies: dict[str, list[str]], mutant: str) -> Edit:
    """A mutant is named like x_pad__mutmut_7, or xǁAnalysisǁcase__mutmut_7."""
    stem = mutant.rpartition("__mutmut_")[0]
    changes = list(ndiff(copies[f"{stem}__mutmut_orig"], copies[mutant]))
    return Edit(
        function=stem[2:].replace("ǁ", "."),
        was=" ".join(line[2:] for line in changes if line.startswith("-")).strip(),
        now=" ".join(line[2:] for line in changes if line.startswith("+")).strip(),
    )


def _print_row(label: str, cells: Sequence[object]) -> None:
    width = max(map(len, TARGETS))
    print(label.ljust(width), *(f"{cell!s:>11}" for cell in cells), flush=True)


def _entry(heading: str, file: str, edit: Edit) -> str:
    """In the form of the list of equivalents."""
    keys = [
        f"{key} = {json.dumps(text, ensure_ascii=False)}" for key, text in edit._asdict().items()
    ]
    return "\n".join([f"# {heading}", f'[["{file}"]]', *keys])


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
