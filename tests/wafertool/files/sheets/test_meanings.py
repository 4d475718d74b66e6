"""A cell is read only if it has one meaning, and whatever is not used is named."""

import re
import zipfile
from datetime import date, time, timedelta
from fractions import Fraction

import openpyxl
import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.comments import Comment
from openpyxl.formatting.rule import FormulaRule
from openpyxl.styles import Font

from msscheck import InputError, Robot
from tests.wafertool.files.sheets.tools import SHEETS, noticed, refusal, routes
from wafertool import read, read_events

HEADER = "type,quantity,modules,process,max_delay,load,move"
FIRST = "A,25,PM1,70,30,3,2"
SMALL = f"{HEADER}\n{FIRST}\n"
A = "A 25: PM1 36 20, PM2/PM3 190 30"
B = "B 25: PM1 36 20, PM4 80 10"


@pytest.fixture
def csv(tmp_path):
    def saved(*lines, encoding="utf-8"):
        (tmp_path / "tool.csv").write_text("\n".join(lines), encoding)
        return tmp_path / "tool.csv"

    return saved


@pytest.fixture
def tab():
    table = openpyxl.Workbook().active
    table.append(HEADER.split(","))
    table.append(["A", 25, "PM1", 70, 30, 3, 2])
    table.append([None, None, "PM2", 80, 20])
    return table


@pytest.fixture
def xlsx(tab, tmp_path):
    def saved():
        tab.parent.save(tmp_path / "tool.xlsx")
        return tmp_path / "tool.xlsx"

    return saved


READ = {
    "module-range.csv": ("A 50: PM2/PM3/PM4 300 30", []),
    "module-or.csv": ("A 50: PM2/PM3 300 30", []),
    "module-escape.xlsx": ("A 25: PM1 70 20; B 25: PM1 70 20", []),
    "minutes-format.xlsx": ("A 25: PM1 70 20, PM2 120 20; B 25: PM1 70 20, PM3 80 20", []),
    "unit-above.csv": ("A 50: PM1 180 30", []),
    "seq-column.csv": ("A 25: PM1 90 40, PM2 100 30", []),
    "other-headers.csv": (f"{A}; {B}", []),
    "time-cells.xlsx": (f"{A}; {B}, PM5 60 10", []),
    "type-twice.csv": ("L1 25: PM1 36 20, PM2 100 20; L2 25: PM3 36 20; L3 25: PM1 36 20, PM2 100 20", []),
    "struck-row.xlsx": (f"{A}; {B}", ["row 6 ('B, 3, PM5, 60, 10'): struck out, so left out"]),
}  # fmt: skip
REFUSED = {
    "module-two-words.csv": "row 3, column D (modules) = 'Cool Station': may be one module or two",
    "module-spelt-twice.csv": "'PM 1' may or may not mean 'PM1' of row 2",
    "module-date.xlsx": "row 3, column D (modules) = '2025-02-03': is a date",
    "module-error.xlsx": "row 3, column C (modules) = '#N/A': is a spreadsheet's error",
    "percent.xlsx": "row 3, column E (max_delay) = '20%': is a percentage",
    "formula-saved-as-zero.xlsx": "row 2, column D (process) = '=60+10': is a formula",
    "quantity-in-lots.csv": "column B (quantity) = 'quantity (lots)': has the unit 'lots'",
    "second-step-beside.csv": "column F ('modules 2'): steps or modules stand side by side",
    "dropped-columns.csv": "column K ('Q-time (s)'): is not read",
    "robot-tab.xlsx": "tab 'Robot': row 1 ('unload, 9') has the value '9'",
    "second-tab.xlsx": "the tabs ['Recipes', 'Recipe C'] each hold such a table",
    "filtered-rows.xlsx": "rows 4, 5, 6: hidden or filtered",
    "wide.csv": "one row to a step",
}


@pytest.mark.parametrize("name", READ)
def test_a_sample_is_read_and_what_it_holds_besides_is_named(name):
    instance, notices = noticed(SHEETS / name)
    assert (routes(instance), notices) == READ[name]


@pytest.mark.parametrize("name", REFUSED)
def test_a_sample_is_refused_with_its_cell_and_cause(name):
    assert REFUSED[name] in refusal(SHEETS / name)


def test_sets_of_modules_may_overlap():
    assert read(SHEETS / "module-slash.csv").extensions == ("overlapping sets of modules",)


def test_a_wide_sheet_is_one_fault():
    assert len(refusal(SHEETS / "wide.csv").splitlines()) == 1


def with_modules(cell):
    return SMALL.replace("PM1", f'"{cell}"')


MODULES = {
    "PM2/PM3/PM4": ["PM2..PM4", "PM２～４", "PM2~4", "PM2 to PM4", "PM2 – PM4", "PM2…4", "PM2/3/4", "PM2, PM3, and PM4", "PM2-PM3 PM4"],
    "PM2/PM3": ["PM2&3", "PM2+PM3", "PM2 and PM3", "PM2 OR 3", "PM2, 3", "PM2\nPM3", "PM2 and/or PM3", "PM2\u200b PM3"],
    "PM 2/PM 3": ["PM 2/3", "PM 2 - PM 3", "PM 2 to 3"],
    "PM09/PM10": ["PM09-PM10"],
    "PM1A/PM1B": ["PM1A/B", "PM1A PM1B"],
    "PM 1A": ["PM 1A"],
    "Chamber A/Chamber B": ["Chamber A/B"],
    "PM1-1/PM1-2": ["PM1-1 PM1-2"],
    "PM-1/PM-2": ["PM-1 PM-2", "PM-1-PM-2"],
    "ChA/ChB": ["ChA ChB"],
    "A/B": ["A B", "A/B"],
    "Spare": ["Spare"],
    "Cool Station": ["Cool Station,"],
    "Box1/Flex2/MUX1/TM1-PM2": ["Box1 Flex2 MUX1 TM1-PM2"],
}  # fmt: skip


@pytest.mark.parametrize(("label", "cell"), [(k, cell) for k in MODULES for cell in MODULES[k]])
def test_shorthand_for_modules_is_spelt_out(csv, label, cell):
    assert read(csv(with_modules(cell))).types[0].route[0].modules == tuple(label.split("/"))


@pytest.mark.parametrize(
    "cell",
    ["2xPM", "2 x PM", "PM2 (x3)", "PM2 x3", "PMx2", "PM*2", "PM×2", "PM(2)", "3 PMs", "2PM", "PM2 3", "PM2-4",
     "PM4-PM2", "PM2-PM3-PM4", "PMA-PMC", "PM1A-C", "A to C", "PM12/3", "PM1A/2A", "ChA/B", "PM2->PM3",
     "PM2 then PM3", "PM2 (PM3)", "PM2?", "PM2+", "PM1, not PM2", "PM1, PM2 slow", "PM1 Aligner", "Bake & Cool",
     "-", "n/a", "TBD", "same", "2.3", "45691", "PM1..PM999", "PM2...", "PM2PM3", "PM1, slow", "PM2 vs PM3", "ll"],
)  # fmt: skip
def test_other_shorthand_is_refused(csv, cell):
    assert "row 2, column C (modules) = " in refusal(csv(with_modules(cell)))


@pytest.mark.parametrize(("cell", "counts"), [("Cool Station", [1, 2]), ("PM2-4", [3, 1])])
def test_both_spellings_that_are_advised_work(csv, cell, counts):
    advised = re.findall("'(.*?)'", refusal(csv(with_modules(cell))).partition("; write")[2])
    steps = [read(csv(SMALL.replace("PM1", each))).types[0].route[0] for each in advised]
    assert [len(step.modules) for step in steps] == counts


@pytest.mark.parametrize("other", ["PM_1", "pm01", "PM-1", "PM #1", "ＰＭ１", "РМ1", "1"])
def test_a_module_spelt_twice_is_refused(csv, other):
    assert "may or may not mean 'PM1'" in refusal(csv(HEADER, FIRST, f"B,5,{other},70,30"))


def test_modules_that_differ_are_told_apart(csv):
    assert len(read(csv(with_modules("PM11 PM1-1 PM10 PM1"))).types[0].route[0].modules) == 4


def test_bare_numbers_may_be_counts_of_modules(csv):
    rows = HEADER, "A,25,1,70,30,3,2", ",,2,80,20"
    assert "may be a count" in refusal(csv(*rows))
    named = csv(HEADER.replace("modules", "module ID"), *rows[1:])
    assert routes(noticed(named)[0]) == "A 25: 1 70 30, 2 80 20"


@pytest.mark.parametrize("old", ["A", "25", "PM1", "70", "30"])
@pytest.mark.parametrize(
    "cell",
    ["#REF!", "#N/A", "#DIV/0!", "#WERT!", "=B1", "TRUE", "2025-02-03", "2/3/2025", "03.02.25", "3-Feb", "Feb-25",
     "Feb 3, 2025", "2月3日", "2025-02-03 00:00:00"],
)  # fmt: skip
def test_accidents_are_refused_in_any_column(csv, old, cell):
    assert f"= {cell!r}: is a" in refusal(csv(HEADER, FIRST.replace(old, f'"{cell}"')))


@pytest.mark.parametrize(
    ("header", "cell", "seconds"),
    [("process", "0:03:10", 190), ("process (mm:ss)", "3:10", 190), ("process", "3 min 10 s", 190),
     ("process", "3:10.5", "190.5"), ("process", "100/3", "100/3"), ("process", "2/3 s", "2/3"),
     ("Step time (min)", "2", 120)],
)  # fmt: skip
def test_times(csv, header, cell, seconds):
    path = csv(
        HEADER.replace("process,max_delay", f"{header},max_delay (s)"), FIRST.replace("70", cell)
    )
    assert read(path).types[0].route[0].process == Fraction(seconds)


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ([HEADER, FIRST.replace("70", "60/70")], "two times or a fraction"),
        ([HEADER, FIRST.replace("25", "2 FOUPs")], "counts single wafers"),
        ([HEADER.replace("quantity", "Qty [cassettes]"), FIRST], "counts single wafers"),
        ([HEADER, ",lots,,s,s,s,s", FIRST], "counts single wafers"),
        (["Quantities in lots", HEADER, FIRST], "gives 'lots' as a unit"),
        ([f"{HEADER},UoM", f"{FIRST},FOUP"], "gives 'foup' as a unit"),
        ([",,,min,,,", HEADER, FIRST], "gives 'min' as a unit"),
        (["Times: minutes", HEADER, FIRST], "gives 'minutes' as a unit"),
        ([f"{HEADER},", f"{FIRST},min"], "gives 'min' as a unit"),
        ([HEADER.replace("process", "process min") + ",process max", f"{FIRST},90"], "a minimum or minutes"),
        ([f"{HEADER},modules", f"{FIRST},PM2"], "one row to a step"),
        ([HEADER, FIRST, "type,quantity,modules,max_delay,process", "B,5,PM2,9,80"], "row 3: starts a second table"),
        ([HEADER, FIRST, "A,25,PM2,80,20", FIRST, "A,25,PM2,80,20"], "row 4, column A (type) = 'A': may start a second lot"),
        ([HEADER, FIRST, ",,PM2,80,20", "A,25,PM3,80,20"], "may start a second lot"),
        ([f"Op,{HEADER}", f"20,{FIRST}", "10,,,PM2,80,20"], "may give the order of A's steps"),
        ([HEADER, FIRST, "〃,25,PM2,80,20"], "is no name"),
        ([HEADER, FIRST, "#B,5,PM2,80,20"], "may be a comment, or a row whose name starts with #"),
        ([HEADER, FIRST, "# B,5,PM2,80,20", ",,PM3,80,20"], "row 3 is left out, so write the name"),
        ([HEADER.replace("move", "Rotate"), FIRST], "write move at the head of a column that holds the robot's time between two modules, or give the robot in a tool file with --tool. Not recognised: G ('Rotate')"),
    ],
    ids=range(19),
)  # fmt: skip
def test_a_sheet_with_two_meanings_is_refused(csv, lines, words):
    assert words in refusal(csv(*lines))


def test_a_route_may_return_to_a_module(csv):
    path = csv(HEADER, FIRST, "A,25,PM2,80,20", FIRST)
    assert routes(read(path)) == "A 25: PM1 70 30, PM2 80 20, PM1 70 30"


def test_other_names_give_way_to_the_usual_ones(csv):
    instance, notices = noticed(csv(f"Recipe,{HEADER},Time", f"OX_12,{FIRST},70"))
    assert routes(instance) == "A 25: PM1 70 30"
    assert notices == ["columns A ('Recipe'), I ('Time'): not used, so left out"]


def test_text_that_only_resembles_a_column_or_a_unit_is_left_out(csv):
    path = csv("Author,MS", f"{HEADER},Sequence,Step name", "-,-,-", f"{FIRST},OX_A,etch")
    instance, (columns, _) = noticed(path)
    assert routes(instance) == "A 25: PM1 70 30"
    assert columns.startswith("column H ('Sequence'): not used")
    assert instance.types[0].route[0].name == "etch"


def test_pick_and_place_and_times_under_the_table(csv):
    path = csv(HEADER.replace("load", "Pick,Place"), "A,25,PM1,70,30,4,3,2", "swap,0.2,min")
    instance, notices = noticed(path)
    assert (instance.robot, notices) == (Robot(3, 2, unload=4, swap=12), [])


def test_seq_may_number_the_rows_of_the_whole_sheet(csv):
    instance, notices = noticed(csv(f"Seq,{HEADER}", f"1,{FIRST}", "2,B,5,PM2,80,20"))
    assert (routes(instance), notices) == ("A 25: PM1 70 30; B 5: PM2 80 20", [])


def test_titles_totals_and_notes_are_named_once_and_prose_comments_never(csv):
    lines = (
        "槐斥",
        "# draft, see log",
        HEADER,
        FIRST,
        "# B, later",
        "Subtotal A,25,,70",
        "Checked",
    )
    instance, (notice,) = noticed(csv(*lines, encoding="gbk"), encoding="gbk")
    assert routes(instance) == "A 25: PM1 70 30"
    assert re.fullmatch(
        r"rows 1 .*, 6 \('Subtotal A, 25, 70'\), 7 \('Checked'\): .* left out", notice
    )


@pytest.mark.parametrize(
    ("value", "number_format", "seconds"),
    [(2, r"[Blue]0.0\ \m\i\n_);[Red]-0.0", 120), (2, '#,##0" (min)";;"-"', 120), (2, '"min "0', 120),
     (2, '[$-409]0 "min."', 120), (2, "0 [$min]", 120), (2, "0.0 min", 120), (2, '0 "min/wafer"', 120),
     (500, '0"ms"', "0.5"), (2, '_(* #,##0.00_);_(* (#,##0.00);_(* "-"??_);_(@_)', 2), (2, "0.00E+00", 2),
     (2.5, "# ?/?", "2.5"), (timedelta(seconds=3790), "[mm]:ss", 3790), (time(0, 3, 10, 500000), "mm:ss.0", "190.5"),
     (time(1, 3, 10), "h:mm:ss", 3790)],
)  # fmt: skip
def test_a_number_means_what_its_format_shows(tab, xlsx, value, number_format, seconds):
    tab["D2"], tab["D2"].number_format = value, number_format
    assert read(xlsx()).types[0].route[0].process == Fraction(seconds)


@pytest.mark.parametrize(
    ("place", "value", "number_format", "words"),
    [("D2", 2000, '0.0,"s"', "in thousands"), ("D2", 2, '0 "days"', "unknown unit 'days'"),
     ("D2", 310, '0":"00', "something else"), ("D2", 90, '[<60]0"s";0"min"', "changes with the value"),
     ("D2", time(3, 10), "h:mm", "typed as minutes"), ("D2", time(3, 10), "mm:ss", "more than its format shows"),
     ("D2", time(0, 3), "h:mm AM/PM", "time of day"), ("E2", 0, '0;;"none"', "holds 0 but shows a word"),
     ("B2", 2, '0 "lots"', "single wafers"), ("A2", date(2025, 2, 3), "mmm-yy", "is a date"),
     ("C2", True, "General", "truth value"), ("A3", "=A2", "General", "formula")],
)  # fmt: skip
def test_a_cell_that_shows_something_else_is_refused(tab, xlsx, place, value, number_format, words):
    tab[place], tab[place].number_format = value, number_format
    assert re.search(f"row {place[1]}, column {place[0]} .*{words}", refusal(xlsx()))


def test_a_name_may_come_from_the_format(tab, xlsx):
    tab["C3"], tab["C3"].number_format = 1, '"PM"0'
    assert routes(read(xlsx())) == "A 25: PM1 70 30, PM1 80 20"


def test_a_calculated_zero_is_read(tmp_path):
    with (
        zipfile.ZipFile(SHEETS / "formula-saved-as-zero.xlsx") as source,
        zipfile.ZipFile(tmp_path / "saved.xlsx", "w") as saved,
    ):
        for name in source.namelist():
            saved.writestr(name, source.read(name).replace(b'fullCalcOnLoad="1"', b""))
    assert routes(read(tmp_path / "saved.xlsx")) == "A 25: PM1 0 20, PM2 80 0"


def test_struck_out_cells_and_parts_of_cells_are_refused(tab, xlsx):
    tab["E2"].font = Font(strike=True)
    tab["C3"] = CellRichText("PM2 ", TextBlock(InlineFont(strike=True), "PM3"))
    first, second = refusal(xlsx()).splitlines()
    assert "row 2, column E (max_delay) = '30': is struck out" in first
    assert "row 3, column C (modules) = 'PM2 PM3': is partly struck out" in second


def test_a_struck_out_step_leaves_no_gap(tab, xlsx):
    tab.append([None, None, "PM3", 90, 10])
    for number, step in enumerate(["step", 1, 2, 3], 1):
        tab.cell(number, 8, step)
    for cell in tab[3]:
        cell.font = Font(strike=True)
    assert routes(noticed(xlsx())[0]) == "A 25: PM1 70 30, PM3 90 10"


def test_hidden_tabs_hidden_columns_and_comments_are_named(tab, xlsx):
    tab.parent.copy_worksheet(tab).sheet_state = "hidden"
    tab.parent.create_sheet("Empty")
    tab.column_dimensions["E"].hidden = True
    tab["D2"].comment = Comment("measured in May", "")
    instance, notices = noticed(xlsx())
    assert routes(instance) == "A 25: PM1 70 30, PM2 80 20"
    assert notices == [
        "comment on D2 ('measured in May'): not used, so left out",
        "tab 'Sheet Copy' (hidden): not used, so left out",
    ]
    tab["D2"].comment = Comment("now 75", "")
    assert "comment on D2 ('now 75'): gives a time that the table lacks" in refusal(xlsx())


def test_a_comment_under_a_merged_cell_is_not_dropped(tab, xlsx):
    tab["D3"].comment = Comment("now 75", "")
    tab.merged_cells.add("D2:D3")
    assert "comment on D3 ('now 75')" in refusal(xlsx())


def test_60_in_a_format_with_a_bare_unit_is_no_date(tab, xlsx):
    tab["D2"], tab["D2"].number_format = 60, "0 s"
    assert read(xlsx()).types[0].route[0].process == 60


def test_a_number_merged_across_columns_is_refused(tab, xlsx):
    tab.merge_cells("D3:E3")
    assert "row 3, column E (max_delay) = '80': is merged" in refusal(xlsx())


@pytest.mark.parametrize(
    "title",
    ["# Times in min", "# All times in ms", "Times in h", "# Times in 분", "# 단위: 분", "# min", "Unit,Min",
     "# times are hours", "# in minutes not seconds", "# converted from seconds to min", "# 分単位"],
)  # fmt: skip
def test_a_unit_in_a_title_is_refused_and_seconds_are_offered(csv, title):
    assert "'process (s)' if the numbers are seconds" in refusal(csv(title, HEADER, FIRST))


@pytest.mark.parametrize(
    "title",
    ["# times in seconds, not minutes", "# converted from minutes", "Author,Min", "# seconds (not in min)",
     "# minutes converted to seconds"],
)  # fmt: skip
def test_a_title_that_gives_no_other_unit_is_passed_over(csv, title):
    assert routes(noticed(csv(title, HEADER, FIRST))[0]) == "A 25: PM1 70 30"


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [("PM1", "PM1 - Etch", "may be a remark"), ("PM1", "PM2_PM3", "not a clear range"),
     ("PM1", "n.a.", "no module's name"), ("max_delay", "max_delay (%)", "unit '%'"),
     ("max_delay", "delay%", "unit '%'"), ("process", "process (')", "unknown unit"),
     ("25", "25¹", "footnote"), ("70", "100²", "footnote"), ("25", "1.000", "write 1 or 1000"),
     ("3,2", "3,2\nB,5,PM1(Clean),9,9", "may or may not be the module 'PM1'")],
)  # fmt: skip
def test_marks_and_remarks_are_not_dropped(csv, old, new, words):
    assert words in refusal(csv(SMALL.replace(old, new)))


@pytest.mark.parametrize(
    ("lines", "words"),
    [([HEADER, FIRST, ",,FOUP,0,"], "FOUP: read as where wafers come from or end"),
     ([f"wafers/h,{HEADER}", f"40,{FIRST}"], "column A ('wafers/h'): not used")],
)  # fmt: skip
def test_what_may_be_meant_otherwise_is_named(csv, lines, words):
    instance, (notice,) = noticed(csv(*lines))
    assert notice.startswith(words)
    assert instance.types[0].quantity == 25


def test_a_raised_digit_in_a_workbook_is_refused(tab, xlsx):
    tab["B2"] = CellRichText("25", TextBlock(InlineFont(vertAlign="superscript"), "1"))
    assert "(quantity) = '25¹': has a footnote mark" in refusal(xlsx())


def test_flat_rows_and_rules_that_strike_out_are_refused(tab, xlsx):
    tab.row_dimensions[3].height = 0
    tab.conditional_formatting.add("A2:G3", FormulaRule(["$D2>75"], font=Font(strike=True)))
    tab.conditional_formatting.add("A1:G1", FormulaRule(["$D2>75"], font=Font(bold=True)))
    assert "row 3: hidden" in refusal(xlsx())
    assert "range A2:G3: conditional formatting may" in refusal(xlsx(), ignore="hidden rows")
    assert routes(noticed(xlsx(), ignore=["hidden rows", "A2:G3"])[0]) == "A 25: PM1 70 30"


def test_a_report_under_events_is_one_fault(csv):
    table = "start,end,action,module,wafer,type", "0,3,unload,LL,A-1,A"
    report = (
        "Makespan 407 s for all, from empty.",
        "In steady state it runs: a, b, c, d an",
        "hour.",
    )
    with pytest.raises(InputError, match=r"^[^\n]*row 3 .*starts text under the table[^\n]*$"):
        read_events(csv(*table, *report))


def test_part_of_a_long_name_is_no_misspelling_of_it(csv):
    assert "--column" not in refusal(csv(f"{HEADER},Duration", f"{FIRST},5"))


@pytest.mark.parametrize(
    ("one", "two"), [("CVD1", "CVD1-Cool"), ("Etch1", "Etch1_Strip"), ("PM1-A", "PM1-B")]
)
def test_names_with_one_stem_are_two_modules_and_named(csv, one, two):
    instance, notices = noticed(csv(HEADER, FIRST.replace("PM1", one), f",,{two},80,20"))
    assert routes(instance) == f"A 25: {one} 70 30, {two} 80 20"
    assert len(notices) == 1
    assert notices[0].startswith(f"{one} (row 2) and {two} (row 3): counted as two modules")


@pytest.mark.parametrize(("name", "words"), [("PM1 - Etch", "a remark"), ("PM1-2", "a range")])
def test_a_remark_or_a_range_is_no_second_module(csv, name, words):
    assert words in refusal(csv(HEADER, FIRST, f",,{name},80,20"))


@pytest.mark.parametrize(
    "rows",
    [["A,25.000,PM1,70.5,30,3,2"], ['A,"25,000",PM1,"70,5",30,3,2'],
     ["A,25.000,PM1,70,30,3,2", "B,5.0,PM2,70,30"]],
)  # fmt: skip
def test_other_numbers_show_that_a_quantity_has_decimals(csv, rows):
    assert read(csv(HEADER, *rows)).types[0].quantity == 25


@pytest.mark.parametrize(
    ("lines", "words"),
    [([f"{HEADER},clean,clean_every (h)", f"{FIRST},30,2"], "wafers, not time"),
     ([f"{HEADER},clean,clean every (lots)", f"{FIRST},30,2"], "wafers, so"),
     ([f"{HEADER},clean,clean_every", f"{FIRST},30,2 lots"], "wafers, so"),
     ([f"{HEADER},clean,clean_every", ",,,s,s,s,s,s,lots", f"{FIRST},30,2"], "wafers, so"),
     ([f"{HEADER},clean,clean_every,unit", f"{FIRST},30,2,lots"], "wafers, so")],
)  # fmt: skip
def test_advice_on_the_unit_of_clean_every_names_that_column(csv, lines, words):
    message = refusal(csv(*lines)).partition("tool.csv")[2]
    assert f"clean_every counts single {words}" in message
    assert "quantity" not in message


@pytest.mark.parametrize(
    ("header", "field"),
    [("clean_evry", "clean_every"), ("Clean Eevry (wafers)", "clean_every"), ("swich", "switch"),
     ("wafers per claen", "clean_every"), ("max_hld", "max_hold"), ("switch tme", "switch")],
)  # fmt: skip
def test_a_slip_in_an_optional_header_is_refused(csv, header, field):
    assert f"add --column {field}=" in refusal(csv(f"{HEADER},clean,{header}", f"{FIRST},30,5"))


@pytest.mark.parametrize("header", ["max load", "arm A"])
def test_a_header_of_other_words_is_no_slip(csv, header):
    assert "if it holds" not in refusal(csv(f"{HEADER},{header}", f"{FIRST},5"))


@pytest.mark.parametrize("line", ["clean,30", "switch,20,s", "clean_every,5 wafers"])
@pytest.mark.parametrize("at", [0, 2])
def test_a_value_of_modules_must_be_a_column(csv, line, at):
    lines = [HEADER, FIRST]
    lines.insert(at, line)
    message = refusal(csv(*lines))
    assert "put it into the table's own columns" in message
    assert "is empty" not in message


def test_a_type_or_a_module_may_be_called_clean(csv):
    instance = read(csv(HEADER, FIRST, "clean,30", ",,PM2,80", ",,Clean,30"))
    assert routes(instance) == "A 25: PM1 70 30; clean 30: PM2 80 None, Clean 30 None"
