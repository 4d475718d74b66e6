"""Who won, the gaps by family, labels and seeds, and the scores of shifts."""

import csv
import json
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest

import msscheck
from msscheck import Step, WaferType
from msscheck.benchmark.known_values import KnownRow, as_csv, digest_of
from tests.shifts.tools import journey, shift
from wafertool.files.events.writing import write_events

pytestmark = pytest.mark.filterwarnings("ignore::msscheck.InputWarning")

ONE = WaferType("A", 1, [Step(["P"], 96)])


@pytest.fixture
def bench(cli):
    """Three tools whose optimum is 100 s, and folders of schedules with these makespans."""
    names = "red-1", "red-2", "blue-1"
    Path("tools").mkdir()
    for name in names:
        msscheck.write(replace(shift(ONE), name=name), f"tools/{name}.toml")
    for folder, makespans in {"a": (100, 100, 125), "b": (125, 200, 100), "c": (200, 200)}.items():
        Path(folder).mkdir()
        for name, end in zip(names, makespans, strict=False):
            write_events(journey("A-1", "P", 0, 1, 98, end - 1), f"{folder}/{name}.csv")

    def run(subjects, *options):
        flags = (word for subject in subjects.split() for word in ("--subject", subject))
        return cli("bench", "tools", "--heuristic", "--jobs", 1, *flags, *options)

    return run


def test_it_leads_with_who_won(bench):
    assert bench("Worse=b Better=a").words.startswith(
        "Better has the best score, 93.3%, ahead of Worse with 76.7%. "
        "The 95% interval of that lead includes zero."
    )
    assert bench("One=a Two=a").words.startswith("One and Two share the best score, 93.3%.")


def test_the_gaps_by_family_are_in_every_output(bench):
    tables = (word for ending in ("csv", "md", "tex") for word in ("--table", f"t.{ending}"))
    options = *tables, "--report", "page.html"
    assert (
        "subject blue red A 25.0% 0.0% B 0.0% 62.5% C - 100.0%"
        in bench("A=a B=b C=c", *options).words
    )
    assert all("62.5" in Path(name).read_text() for name in ("t.md", "t.tex", "page.html"))
    rows = csv.DictReader(Path("t.csv").read_text().splitlines())
    assert [row["gap_red"] for row in rows] == ["0.0", "0.625", "1.0"]
    assert bench("A=a B=b C=c", *options).status == 0, "it replaces its own tables"


@pytest.mark.parametrize(
    ("options", "pairs"),
    [((), "CA CB"), (("--versus", "B"), "BA BC"), (("--versus", "all"), "AB AC BC")],
)
def test_one_subject_stands_against_the_others(bench, options, pairs):
    rows = map(str.split, bench("C=c A=a B=b", *options).out.splitlines())
    assert [
        row[0] + row[1] for row in rows if row[2:3] == ["score"] and len(row[0]) == 1
    ] == pairs.split()


def test_an_unknown_subject_to_compare_with_is_refused(bench):
    assert "must be A, B or all" in bench("A=a B=b", "--versus", "C").err


def test_seeds_count_as_one_subject(bench):
    comparison = json.loads(bench("M=a M=c B=b", "--json").out)["comparison"]
    other, mine = comparison["subjects"]
    assert (other["subject"], mine["seeds"], mine["scheduled"], mine["gave_up"]) == ("B", 2, 5, 1)
    scores = [mine[key] for key in ("least_score", "score", "greatest_score")]
    assert scores == pytest.approx([1 / 3, 3.8 / 6, 2.8 / 3])
    (pair,) = comparison["pairs"]
    assert (pair["wins"], pair["losses"], pair["score"]["count"]) == (2, 1, 3)
    assert comparison["families"]["blue"]["M"] == {"mean": 0.25, "share_scheduled": 0.5}
    assert "The 2 seeds of M score from 33.3% to 93.3%." in bench("M=a M=c B=b").words


def test_labels_in_python(bench):
    rows = msscheck.bench("tools", subject={"M": ["a", "c"], "B": "b"}, heuristic=True, jobs=1)
    assert [each["subject"] for each in rows.attrs["summary"]["comparison"]["subjects"]] == [
        "B",
        "M",
    ]


@pytest.mark.parametrize("has_known_values", [False, True])
@pytest.mark.parametrize(
    ("hot", "other", "gap"),
    [((20, 21, 32, 33), (34, 35, 136, 137), 1), ((21, 22, 33, 34), (35, 36, 137, 273), 137),
     ((103, 104, 115, 116), (0, 1, 102, 105), 83)],
)  # fmt: skip
def test_the_gap_of_a_shift_is_its_greatest_loss(cli, hot, other, gap, has_known_values):
    """At best the urgent lot ends at 34 s, and the other at 137 s."""
    urgent = WaferType("H", 1, [Step(["P"], 10)], release=20, priority=1)
    tool = replace(shift(urgent, WaferType("A", 1, [Step(["P"], 100)])), name="s")
    for folder in "tools", "mine":
        Path(folder).mkdir()
    msscheck.write(tool, "tools/s.toml")
    if has_known_values:
        row = KnownRow(Fraction(137), Fraction(137), digest_of(tool), "", (34,), (34,))
        Path("tools/_known.csv").write_text(as_csv({"s": row}))
    write_events(sorted(journey("H-1", "P", *hot) + journey("A-1", "P", *other)), "mine/s.csv")
    rows = msscheck.bench("tools", subject="mine", heuristic=True, jobs=1)
    assert (rows.outcome[0], rows.subject1_gap[0]) == ("agree", pytest.approx(gap / 137))
    assert rows.subject1_beats.isna().all()


def test_in_a_shift_wins_and_records_go_by_the_objective(cli):
    """The known schedule has the urgent lot last. `Hot` has it first, and is slow after that."""
    urgent = WaferType("H", 1, [Step(["P"], 10)], release=20, priority=1)
    tool = replace(shift(urgent, WaferType("A", 1, [Step(["P"], 100)])), name="s")
    schedules = {
        "hot": journey("H-1", "P", 20, 21, 32, 33) + journey("A-1", "P", 34, 35, 136, 999),
        "known": journey("A-1", "P", 0, 1, 102, 103) + journey("H-1", "P", 104, 105, 116, 117),
    }
    for folder in "tools", *schedules:
        Path(folder).mkdir()
    msscheck.write(tool, "tools/s.toml")
    row = KnownRow(Fraction(118), Fraction(100), digest_of(tool), "", (118,), (34,))
    Path("tools/_known.csv").write_text(as_csv({"s": row}))
    for name, events in schedules.items():
        write_events(events, f"{name}/s.csv")
    run = cli("bench", "tools", "--heuristic", "--subject", "Hot=hot", "--subject", "K=known", "-v")
    assert run.words.startswith("Hot has the best score, 100.0%") and "Hot K 1 0 0 0" in run.words
    assert "beats the best known schedule of s, with a tardiness of 34 s" in run.words
    assert "On a shift with due times, the gap is instead" in run.words
    Path("tools/_known.csv").write_text(
        as_csv({"s": row._replace(tardiness=(), tardiness_bounds=())})
    )
    assert "needs a tardiness" in cli("bench", "tools", "--heuristic", "--subject", "hot").err


def test_labels_with_an_equals_sign_or_another_subjects_name(bench):
    assert bench("lr=0.1=a B=b").words.startswith("lr=0.1 has the best score")
    assert "is the name of another subject" in bench("pull=a pull").err


@pytest.mark.parametrize(("noise", "end", "beats"), [(-3e-9, 999, 0), (3e-9, 138, 200)])
def test_a_tardiness_that_differs_by_rounding_leaves_a_record_to_the_makespan(
    cli, noise, end, beats
):
    urgent = WaferType("H", 1, [Step(["P"], 10)], release=20, priority=1)
    tool = replace(shift(urgent, WaferType("A", 1, [Step(["P"], 100)])), name="s")
    for folder in "tools", "mine":
        Path(folder).mkdir()
    msscheck.write(tool, "tools/s.toml")
    row = KnownRow(Fraction(200), Fraction(137), digest_of(tool), "", (34,), (34,))
    Path("tools/_known.csv").write_text(as_csv({"s": row}))
    events = journey("H-1", "P", 20, 21, 32, 33) + journey("A-1", "P", 34, 35, 136, end - 1)
    write_events(events, "mine/s.csv")
    rows = list(csv.DictReader(Path("mine/s.csv").read_text().splitlines()))
    rows[3] |= {"start": repr(33 + noise), "end": repr(34 + noise)}
    with Path("mine/s.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)
    scores = msscheck.bench("tools", subject="mine", heuristic=True, jobs=1)
    assert scores.subject1_result[0] == "scheduled"
    assert scores.subject1_beats.fillna(0)[0] == beats
    assert scores.subject1_gap[0] == pytest.approx(end / 137 - 1)
