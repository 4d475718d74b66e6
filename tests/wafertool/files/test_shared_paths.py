"""What gets shared carries no path that the user did not type."""

from pathlib import Path

import pytest

import msscheck
from tests.tools import CASES, tool
from wafertool.files.shared_paths import without_folders


def shared(folder):
    files = [file for file in Path(folder).iterdir() if file.suffix != ".parquet"]
    texts = [file.read_text("utf-8") for file in files]
    return "".join([msscheck.load_run(folder).to_csv(), *texts])


@pytest.mark.parametrize("home", ["", "~/"])
def test_a_bad_events_file_is_named_as_it_was_typed(cli, tmp_path, monkeypatch, home):
    monkeypatch.setenv("HOME", str(tmp_path if home else tmp_path / "elsewhere"))
    for folder in "set", "answers":
        Path(folder).mkdir()
    for name in "abc":
        msscheck.write(tool([("P", 50)], quantity=1), f"set/{name}.toml")
    Path("answers/a.csv").write_text("nonsense")
    arguments = [f"{home}set", "--subject", f"{home}answers", "--out", f"{home}run"]
    run = cli("bench", *arguments, "--heuristic", "--jobs", 1)
    assert f"{home}answers/a.csv: " in shared("run")
    assert str(tmp_path) not in shared("run") + ("" if home else run.out + run.err)


def test_a_subjects_error_loses_its_folders(cli, tmp_path):
    Path("mine.py").write_text("def psi(tool):\n    open(__file__ + '.weights')\n")
    run = cli("bench", "--count", 1, "--subject", "mine:psi", "--out", "run", "--jobs", 1)
    assert "'./mine.py.weights'" in run.out
    Path("other.py").write_text("from mine import absent\n")
    refused = cli("check", CASES / "example-2.toml", "--subject", "other:psi")
    assert "(./mine.py)" in refused.err
    assert str(tmp_path) not in shared("run") + run.out + run.err + refused.err


def test_so_does_that_of_a_function_for_the_sequence():
    absent = Path("/absent/fab7/order.txt")
    rows = msscheck.bench("backward", count=1, sequence=lambda _: absent.read_text(), jobs=1)
    assert "'.../order.txt'" in rows.detail[0]


@pytest.mark.parametrize(
    ("text", "without"),
    [
        ("no file '/mnt/Fab 7/models/a b.pt' here", "no file '.../a b.pt' here"),
        ('File "/opt/lib/x.py", line 3', 'File ".../x.py", line 3'),
        ("cannot load /data/fab7/w.pt: denied", "cannot load .../w.pt: denied"),
        (r"no file 'C:\\Users\\A B\\w.pt'", "no file '.../w.pt'"),
        (r"at \\server\share\w.pt", "at .../w.pt"),
        ("file:///data/fab7/w.pt", "file://.../w.pt"),
        ("PM1/PM2/PM3 at 4/3 s, a / b / c, models/a/w.pt, https://example.org/a/b", None),
    ],
)
def test_of_an_absolute_path_only_the_last_name_stays(text, without):
    assert without_folders(text) == (without or text)
