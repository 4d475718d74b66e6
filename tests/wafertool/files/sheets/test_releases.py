import pytest

import wafertool
from msscheck import InputWarning

HEADER = "type,quantity,step,modules,process,max_delay,load,move"


def sheet(tmp_path, *lines):
    (tmp_path / "tool.csv").write_text("\n".join(lines), "utf-8")
    return tmp_path / "tool.csv"


@pytest.mark.parametrize(("header", "cell"), [("release", "600"), ("Release (min)", "10"), ("Release time", "10 min")])  # fmt: skip
def test_a_release_is_given_once_or_in_each_row(tmp_path, header, cell):
    rows = "A,5,1,PM1,70,,3,2,", f"B,5,1,PM1,70,,,,{cell}", f"B,,2,PM2,70,,,,{cell}"
    read = wafertool.read(sheet(tmp_path, f"{HEADER},{header}", *rows))
    assert [each.release for each in read.types] == [None, 600]


def test_lots_of_one_recipe_have_their_own_releases(tmp_path):
    rows = "A,5,1,PM1,70,,3,2,,L1", "A,5,1,PM1,70,,,,600,L2"
    lots = wafertool.read(sheet(tmp_path, f"{HEADER},release,lot", *rows)).types
    assert [(lot.name, lot.release) for lot in lots] == [("L1", None), ("L2", 600)]


def test_the_date_of_a_recipes_release_is_left_out(tmp_path):
    with pytest.warns(InputWarning, match="'Release'.*not used"):
        read = wafertool.read(sheet(tmp_path, f"{HEADER},Release", "A,5,1,PM1,70,,3,2,2026-03-02"))
    assert read.types[0].release is None


@pytest.mark.filterwarnings("ignore::msscheck.InputWarning")
@pytest.mark.parametrize(
    "lines",
    [
        (f"{HEADER},Step name", "A,5,1,PM1,70,,3,2,Etch", "A,,2,PM2,40,,,,Strip"),
        (f"{HEADER},name", "A,5,1,PM1,70,,3,2,Etch", "A,,2,PM2,40,,,,Strip"),
        (HEADER, "A,5,Etch,PM1,70,,3,2", "A,,Strip,PM2,40,,,"),
    ],
)
def test_steps_have_their_names(tmp_path, lines):
    (read,) = wafertool.read(sheet(tmp_path, *lines)).types
    assert [step.name for step in read.route] == ["Etch", "Strip"]
