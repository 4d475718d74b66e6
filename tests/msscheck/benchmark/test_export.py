import csv
from pathlib import Path

from msscheck.benchmark.store import Store


def test_an_export_holds_no_formula_after_a_semicolon(cli, monkeypatch):
    assert cli("bench", "--count", 1, "--methods", "closedform", "--out", "out").status == 0
    (row,) = Store("out").rows()
    monkeypatch.setattr(Store, "rows", lambda _: [row | {"name": "a;=2+2"}])
    assert cli("export", "out", "rows.csv").status == 0
    (exported,) = csv.DictReader(Path("rows.csv").read_text().splitlines())
    assert exported == {key: "" if row[key] is None else str(row[key]) for key in row} | {
        "name": "a;'=2+2"
    }
