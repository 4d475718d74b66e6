"""What the kernels rely on in Numba, and what a reader of them relies on."""

import ast
import importlib
import sys

import numba
import numpy as np
import pytest

from robotorder.kernels import compiling
from tests.tools import ROOT

FILES = {
    "numbers_of": "SIZE = 3",
    "parts_of": "from robotorder.kernels.compiling import part\nfrom numbers_of import SIZE\n@part\ndef size():\n    return SIZE\n",
    "tuples_of": "from typing import NamedTuple\nclass Pair(NamedTuple):\n    one: int\n    two: int\n",
    "other_of": "def helper():\n    return 1\n",
    "kernel_of": "from parts_of import size\nfrom tuples_of import Pair\nfrom other_of import helper\n",
}  # fmt: skip


@pytest.mark.parametrize(
    ("file", "old", "new", "changes"),
    [
        ("numbers_of", "3", "44", True),
        ("parts_of", "return SIZE", "return -SIZE", True),
        ("tuples_of", "two", "three", True),
        ("other_of", "1", "22", False),
    ],
)
def test_the_cache_key_follows_what_a_kernel_is_made_of(tmp_path, monkeypatch, file, old, new, changes):  # fmt: skip
    monkeypatch.syspath_prepend(tmp_path)
    digests = []
    for texts in FILES, FILES | {file: FILES[file].replace(old, new)}:
        for name, text in texts.items():
            (tmp_path / f"{name}.py").write_text(text)
        digests.append(compiling.source_digest(importlib.import_module("kernel_of")))
        for name in FILES:
            del sys.modules[name]
    assert (digests[0] != digests[1]) == changes


def test_numbas_private_option_still_turns_off_the_counting_of_references():
    def first(array):
        return array[1:][0]

    def counts(**options):
        compiled = numba.njit(**options)(first)
        compiled(np.zeros(2))
        return "@NRT_decref" in compiled.inspect_llvm(compiled.signatures[0])

    assert (counts(), counts(**compiling._OPTIONS)) == (True, False)


@pytest.mark.kernel
@pytest.mark.skipif(not numba.config.BOUNDSCHECK, reason="make test-kernels turns them on")
def test_bounds_checks_reach_into_the_parts():
    second = compiling.part(lambda array: array[1])
    with pytest.raises(IndexError):
        numba.njit(**compiling._OPTIONS)(lambda array: second(array))(np.zeros(1))


def test_each_array_has_its_axes_stated():
    fields = {}
    for path in ROOT.glob("robotorder/**/*.py"):
        for owner in ast.walk(ast.parse(path.read_text("utf-8"))):
            body = owner.body if isinstance(owner, ast.ClassDef) else []
            for field, after in zip(body, [*body[1:], ast.Pass()], strict=False):
                kind = ast.unparse(field.annotation) if isinstance(field, ast.AnnAssign) else ""
                if kind.startswith(("Ints", "Small", "Floats", "Flag")):
                    fields[f"{owner.name}.{field.target.id}"] = ast.unparse(after)
    assert len(fields) > 100
    assert [name for name, after in fields.items() if after[1] != "["] == []
