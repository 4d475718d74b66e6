"""Charts, notebook tables, and the reports in a real browser."""

import xml.etree.ElementTree as ET

import matplotlib.pyplot as plt
import numpy as np
import pytest

import msscheck
from benchmarks.faulty import FAULTS
from tests.msscheck.cli.test_commands import NAMES, oddly_named
from tests.tools import CASES, case, opened, tool
from wafertool.charts.drawing import pixels


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def test_the_gantt_chart_draws_on_the_given_axes():
    _, ax = plt.subplots()
    assert msscheck.plot_gantt(msscheck.solve(case("example-2")), ax) is ax
    rows = [label.get_text() for label in ax.get_yticklabels()]
    assert rows[0] == "LL" and rows[-4:] == [
        "robot, arm 1",
        "robot, arm 2",
        "robot, sequence",
        "subcycle",
    ]
    assert any("period 240 s" in text.get_text() for text in ax.texts)
    stays = [bars for bars in ax.collections if bars.get_label() in ("_process", "_delay")]
    boxes = [path.get_extents() for bars in stays for path in bars.get_paths()]
    at_pm5 = {round(box.width) for box in boxes if box.y0 < rows.index("PM5") < box.y1}
    assert at_pm5 == {172, 22}  # The process, and the delay up to a stay of 194 s.


def test_a_huge_period_shows_a_part():
    result = msscheck.solve(tool(*([(f"PM{eta}", 100 * eta)] for eta in (7, 11, 13, 17, 19))))
    assert any("are shown" in text.get_text() for text in msscheck.plot_gantt(result).texts)


def test_the_workload_chart_and_the_map():
    ax = msscheck.plot_workloads(case("example-3"))
    assert sorted(line.get_xdata()[0] for line in ax.lines if line.get_marker() != ">") == [
        112,
        116,
        132,
    ]
    assert (ax.patches[0].get_x(), ax.patches[0].get_width()) == (123, 6)
    ax = msscheck.plot_map(
        case("example-3"), ("PM1.max_delay", [19.999, 20]), ("robot.move", [2, 9])
    )
    assert ax.collections[0].get_array().tolist()[0] == [4, 3]  # Cases 2.2 and 2.1.


@pytest.mark.parametrize("max_delay", [0, 0.001])
@pytest.mark.parametrize("process", [22, 26, 32], ids=["on psi_Rc", "between", "on phi_Lmax"])
def test_a_workload_of_zero_width_stays_visible(process, max_delay):
    ax = msscheck.plot_workloads(tool([("P", process, max_delay), ("Q", 32, 20)]))
    assert "φ_L and φ_U are equal, or nearly so" in legend_of(ax)
    image = pixels(ax).astype(int)
    height, width, _ = image.shape
    x, y = (ax.transData + ax.figure.transFigure.inverted()).transform((process + 8, 0))
    row, column = round((1 - y) * height), round(x * width)
    around = image[row - 3 : row + 4, column - 3 : column + 4]
    assert (np.ptp(around, axis=2) > 100).all()  # Neither white, nor the black of a line.


@pytest.mark.parametrize(
    ("instance", "entry"),
    [
        (case("example-2"), "φ_Umin, the most that ψ_Rc may be: 123"),
        (tool([("P", 22, 500)]), "φ_Umin, the most that ψ_Rc may be: 530, off the chart"),
        (case("boundary-just-misses"), "Ψ, the most that ψ_Rc may be: 111.999"),
        (tool([("P", 22)]), None),
    ],
)
def test_the_workload_chart_marks_the_boundary_that_decides(instance, entry):
    bounds = [text for text in legend_of(msscheck.plot_workloads(instance)) if "the most" in text]
    assert bounds == ([entry] if entry else [])


def legend_of(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


@pytest.mark.parametrize("method", ["closedform", "lp", "milp"])
def test_a_chart_of_the_papers_methods_has_its_terms_in_the_legend(method):
    ax = msscheck.plot_gantt(msscheck.solve(case("example-3"), method), phase="start-up")
    terms = "subcycle: ψ = ", "wait inside a swap (ω^R)", "virtual module", "virtual wafer (W_V)"
    assert all(any(entry.startswith(term) for entry in legend_of(ax)) for term in terms)
    assert any(text.get_text().startswith("subcycle 1") for text in ax.texts)


@pytest.mark.parametrize(
    ("name", "entries"),
    [
        ("example-1", ["subcycle: ψ = 204 s", "wait before a swap (ω^P): 6 s"]),
        ("example-2", ["subcycle: ψ = 120 s"]),
        (
            "example-3",
            [
                "subcycle: ψ = 132 s",
                "wait before a swap (ω^P): 4 s",
                "wait inside a swap (ω^R): 4 s and 12 s",
                "regulating wait (ω^Vb or ω^Va): 4 s",
            ],
        ),
    ],
)
def test_figures_4_to_6_show_the_printed_times(name, entries):
    legend = legend_of(msscheck.plot_gantt(msscheck.solve(case(name)), phase="start-up"))
    assert [entry for entry in legend if entry.endswith(" s")] == entries


@pytest.mark.parametrize("phase", ["steady", "start-up", "close-down"])
def test_names_are_drawn_as_they_are_written(cli, tmp_path, phase):
    file = oddly_named(tmp_path / "odd.toml")
    assert (
        cli("solve", file, "--gantt", "g.svg", "--workloads", "w.svg", "--phase", phase).status == 0
    )
    for chart in "g.svg", "w.svg":
        text = "".join(ET.parse(chart).getroot().itertext())
        assert all(name in text for name in NAMES)


@pytest.mark.parametrize(("suffix", "start"), [("png", b"\x89PNG"), ("pdf", b"%PDF")])
def test_other_formats(cli, tmp_path, suffix, start):
    file = CASES / "example-3.toml"
    assert cli("solve", file, "--gantt", f"g.{suffix}").status == 0
    assert cli("map", file, "PM1.process=400:560", "robot.load=2:9", f"m.{suffix}").status == 0
    assert [path.read_bytes()[:4] for path in tmp_path.iterdir()] == [start, start]


def test_tables_for_notebooks(tmp_path):
    instance = msscheck.read(oddly_named(tmp_path / "odd.toml"))
    check = msscheck.check(instance, "closedform,lp")
    for shown in instance, *check.results.values():
        assert "&lt;b&gt;&amp;" in shown._repr_html_()
        assert list(shown.to_frame().type) == NAMES
    assert list(check.to_frame().method) == ["closedform", "lp"]


def test_the_check_report(cli, tmp_path, browser):
    files = oddly_named(tmp_path / "odd.toml"), CASES / "needs-another-order.toml"
    assert cli("check", *files, "--report", "report.html", "--time-limit", 1).status == 0
    page = opened(browser, tmp_path / "report.html")
    assert page.locator("h1").all_inner_texts() == [NAMES[0], "needs-another-order"]
    assert all(name in page.inner_text("body") for name in [*NAMES, "These limits clash"])
    assert page.locator("b").count() == 0
    assert page.locator("img").count() == 2
    assert (
        page.evaluate("[...document.querySelectorAll('.gantt')].filter(g => g.gantt).length") >= 2
    )
    assert "least slack" in page.inner_text("body")


def test_the_bench_report(tmp_path, browser):
    msscheck.bench(count=80, out=tmp_path, subject=FAULTS["strict_budget"], methods="event")
    text = opened(browser, tmp_path / "_report.html").inner_text("body")
    for words in "Verdict matrix", "overturned", "[[types]]", "msscheck.check(", "count=80":
        assert words in text
    assert (tmp_path / "_report.html").stat().st_size < 400_000
