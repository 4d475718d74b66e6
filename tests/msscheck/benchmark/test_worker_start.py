import os

import pytest

from tests.tools import ROOT, shell


@pytest.mark.slow
@pytest.mark.parametrize("method", ["spawn", pytest.param("forkserver", marks=pytest.mark.slow)])
def test_a_run_is_silent_where_python_does_not_fork(tmp_path, method):
    """As on macOS, and from Python 3.14."""
    (site := tmp_path / "site").mkdir()
    (site / "sitecustomize.py").write_text(f"import multiprocessing as m; m.set_start_method({method!r})")  # fmt: skip
    done = shell("bench", "--count", 5, cwd=tmp_path, PYTHONPATH=f"{ROOT}{os.pathsep}{site}")
    assert done.returncode == 0
    assert [line for line in done.stderr.splitlines() if not line.startswith("Instances")] == []
