"""Which rows are steps: lots, parallel modules, parts of a recipe and waferless cleans."""

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.wafertool.files.sheets.tools import noticed, refusal, routes, saved

STEPS = "Recipe,Qty,Step,Chamber,Process,Max delay"
NAMED = f"{STEPS},Step name"
NOTES = f"{STEPS},Notes"
LOTS = f"{STEPS},Lot"
BARE = "Recipe,Qty,Chamber,Process,Max delay"


@pytest.fixture
def sheet(tmp_path):
    """Rows are separated by bars."""
    return lambda header, rows: saved(tmp_path, "load,4,move,2", header, *rows.split("|"))


@pytest.mark.parametrize(
    ("header", "rows", "route"),
    [
        (LOTS, "A,25,1,PM1,60,20,L1|A,25,2,PM2,70,,L2", "25: PM1 60 20, PM2 70 None"),
        (STEPS, "A,25,1,PM1,60,20|,,2,PM2,90,5|,,,PM3|,,3,PM4,30", "25: PM1 60 20, PM2/PM3 90 5, PM4 30 None"),
        (STEPS, "A,25,1,PM1,60,20|A,25,2,PM2,90,5|A,25,1,PM3,60,20", "25: PM1/PM3 60 20, PM2 90 5"),
        (STEPS, "A,25,Dep,PM1,60,20|A,25,Dep,PM2,60,20|A,25,Etch 1,PM3,30,5|A,25,Dep,PM1/PM2,10,2", "25: PM1/PM2 60 20, PM3 30 5, PM1/PM2 10 2"),
        (STEPS, "A,25,Second,PM2,60,20|A,25,First,PM1,70,20", "25: PM1 70 20, PM2 60 20"),
        (STEPS, "A,25,第2步,PM2,60,20|A,25,第一步,PM1,70,20", "25: PM1 70 20, PM2 60 20"),
        (STEPS, "A,25,2. Etch,PM2,60,20|A,25,1 - Degas,PM1,70,20", "25: PM1 70 20, PM2 60 20"),
        (f"{STEPS},Seq", "A,25,Etch,PM2,60,20,2|A,25,Degas,PM1,70,20,1", "25: PM1 70 20, PM2 60 20"),
        (f"{STEPS},Seq", "A,25,Step 2,PM2,60,20,1|A,25,Step 1,PM1,70,20,2", "25: PM1 70 20, PM2 60 20"),
        (STEPS, "A,25,1,Chamber A,60,20|,,1,Chamber B,60,20|,,2,Cool Station,30", "25: Chamber A/Chamber B 60 20, Cool Station 30 None"),
        (STEPS, "A,25,1,PM1/PM2,60,20|,,2,Wet Bench 1,30", "25: PM1/PM2 60 20, Wet Bench 1 30 None"),
        (STEPS, "A,25,Stab,PM1/2,5|A,25,Dep,PM1/2,60|A,25,Pump,PM1/2,5,20", "25: PM1/PM2 70 20"),
        (NAMED, "A,25,1,PM1,5,20,Stabilize|A,25,1,PM1,60,20,Dep", "25: PM1 65 20"),
        (NOTES, "A,25,1,PM1,10|A,25,2,PM1,60,20,revisit", "25: PM1 10 None, PM1 60 20"),
        (f"{NAMED},Notes", "A,25,1,PM1,60,,Dep|A,25,2,PM1,9,,Purge,Revisit", "25: PM1 60 None, PM1 9 None"),
        (STEPS, "A,25,1,PM1,50,20|A,25,2,PM1,60,20", "25: PM1 50 20, PM1 60 20"),
        (BARE, "A,25,Bake,60,20|A,25,Cool,60,20", "25: Bake 60 20, Cool 60 20"),
        (f"{BARE},Operation", "A,25,PM1,60,20,Etch|A,25,PM2,60,20,Strip", "25: PM1 60 20, PM2 60 20"),
        (f"{BARE},Job,Get", "A,25,PM1,60,20,J1,a|,,PM2,70,,J2,b", "25: PM1 60 20, PM2 70 None"),
        (f"{BARE},StepID,Step index", "A,25,PM1,60,20,1010,0|,,PM2,70,,1017,1", "25: PM1 60 20, PM2 70 None"),
        (NAMED, "A,25,1,PM1,60,20,Etch|A,25,2,PM2,40,,Clean", "25: PM1 60 20, PM2 40 None"),
        (NAMED, "A,25,1,PM1,10,20,BT|A,25,2,PM1,60,20,ME|A,25,3,PM1,9,20,OE", "25: PM1 79 20"),
        (NAMED, "A,25,1,PM1,50,20,Oxide|A,25,2,PM1,60,10,Nitride", "25: PM1 50 20, PM1 60 10"),
        (NAMED, "A,25,1,PM1,60,20,Dep (left)|A,25,1,PM2,60,20,Dep (right)", "25: PM1/PM2 60 20"),
        (f"{STEPS},Tool,Temp", "A,25,1,PM1,60,20,E1,400|A,25,1,PM2,60,20,E1,402", "25: PM1/PM2 60 20"),
        (NAMED, "A,25,1,T1,60,,Pre-clean|,,2,T2,9,,Etch|,,3,T1,30,,Final clean", "25: T1 60 None, T2 9 None, T1 30 None"),
        (NAMED, "A,25,1,T1,60,,Etch|,,2,T2,9,,Ash|,,3,T1,30,,Etch (no WAC)", "25: T1 60 None, T2 9 None, T1 30 None"),
        (f"{BARE},Operation", "A,25,PM1,60,,Top coat|A,25,PM2,60,,Bottom coat", "25: PM1 60 None, PM2 60 None"),
        (NAMED, "A,25,1,C1,60,,Cool down|A,25,1,C2,60", "25: C1/C2 60 None"),
    ],
    ids=range(29),
)  # fmt: skip
def test_rows_with_one_meaning(sheet, header, rows, route):
    instance, _ = noticed(sheet(header, rows))
    assert (routes(instance), instance.modules) == (f"A {route}", ())


@pytest.mark.parametrize(
    ("header", "rows", "cause"),
    [
        (LOTS, "A,25,1,PM1,60,20,L1|A,13,1,PM1,65,20,L2", "has other modules or times than that of row 3"),
        (LOTS, "A,25,1,PM1,60,20,L1|A,13,1,PM2,60,20,L2", "has other modules or times"),
        (LOTS, "A,25,1,PM1,60,20,L1|,,2,PM2,9|A,13,1,PM1,60,20,L2", "has other steps"),
        (LOTS, "A,25,1,PM1,60,20,L1|A,,1,PM1,60,20,L2", "(quantity): is empty"),
        (LOTS.replace("Qty", "Qty (total)"), "A,50,1,PM1,60,20,L1|A,50,1,PM1,60,20,L2", "of each lot or of all"),
        (f"{STEPS.replace('Qty', 'Lot size')},Lots", "A,25,1,PM1,60,20,3", "give the wafers of all lots as the quantity"),
        (STEPS, "A,25,1,PM1,60|A,25,2,PM2,70|A,25,1,PM1,60|A,25,2,PM2,70", "name each lot"),
        (STEPS, "A,25,1,PM1,60|A,25,2,PM2,70|A,25,1,PM3,60|A,25,2,PM4,70", "as every step does"),
        (STEPS, "A,25,1,PM1,60,20|A,25,1,PM2,60,25", "with another max_delay"),
        (STEPS, "A,25,1,PM1,60,20|A,25,1,PM2,60", "with another max_delay"),
        (STEPS, "A,25,1,PM1,60,20|A,25,,PM2,60,20", "(step): is empty"),
        (BARE, "A,25,PM1,60,20|,,PM2", "(process): is empty"),
        (STEPS, "A,25,B,PM2,60,20|A,25,A,PM1,70,20", "may give another order"),
        (STEPS, "A,25,1,PM1,60,20|A,25,Cool,PM2,70,20", "must be a whole number"),
        (STEPS, "A,25,Dep,PM1,60,20|A,25,TBD,PM2,70,20", "must be the step's name or number"),
        (STEPS, "A,25,1,PM1,60,20|A,25,2a,PM2,70|A,25,2b,PM3,70", "must be a whole number"),
        (STEPS, "A,25,1,PM1 PM2,60|,,2,PM3/PM4,30|,,3,Cool Station,20", "one module or two"),
        (STEPS, "A,25,1,Cool/PM2,60|,,2,Degas Cool,20", "one module or two"),
        (STEPS, "A,25,1,PM1/PM2,60|,,2,PM3 Aligner,20", "one module or two"),
        (NAMED, "A,25,1,PM1,10,,Gas on|A,25,2,PM1,60,20,RF on", "70 s in all; for a new one write revisit"),
        (STEPS, "A,25,1,PM1,10|A,25,2,PM1,60,20", "part of the same visit or a new one"),
        (BARE, "A,25,Ch A,60,20|A,25,Ch B,60,20", "a parallel module or the next step"),
        (BARE, "A,25,Dep_Left,60|,,Dep_Right,60", "a parallel module or the next step"),
        (NAMED, "A,25,1,PM1,60,20,Etch|A,25,2,PM1,40,,WAC every 5 wafers", "may be a cleaning"),
        (f"{NAMED},Notes", "A,25,1,PM1,60,20,Etch|A,25,2,PM1,40,,WAC,once per lot", "may be a cleaning"),
        (NAMED, "A,25,1,PM1,60,20,Etch|A,25,2,PM1,40,,Clean", "may be a cleaning"),
        (STEPS, "A,25,1,PM1,60,20|WAC,25,1,PM1,40", "may be a cleaning"),
        (f"{STEPS},WAC", "A,25,1,PM1,60,20,Y", "in a column named clean"),
        (f"{STEPS},Dry clean time", "A,25,1,PM1,60,20,45", '--column clean="Dry clean time"'),
        (f"{STEPS},WAC,WAC interval", "A,25,1,PM1,60,20,45,5", "may count wafers, lots or time"),
        (f"{STEPS},WAC,Interval", "A,25,1,PM1,60,20,45,5", "add --column clean_every=Interval;"),
        (f"{NAMED},频率", "A,25,1,PM1,60,20,Etch|A,25,2,PM1,40,,WAC,5", "add --column clean_every=频率"),
        (NAMED, "A,25,1,PM1,60,20,Etch|A,25,2,PM1,40,,ISD", "belongs in a column named clean"),
        (NAMED, "A,25,1,PM1,60,20,Etch|,,2,PM2,9,,Ash|,,3,PM1,40,,NF3 clean", "may be a cleaning"),
        (NAMED, "A,25,1,PM1,30,,Pre-WAC|,,2,PM1,9,,Stabilise|,,3,PM1,40,20,Etch", "column named clean"),
        (NAMED, "A,25,1,PM1,10,20,Gas on|A,25,2,PM1,60,20,RF on", "part of the same visit"),
        (NAMED, "A,25,1,HP1,60,,Bake|A,25,1,CP1,60,,Chill", "under another name"),
        (NOTES, "A,25,1,PM1,60,20|A,25,1,PM2,60,20,down since May", "gives a state"),
        (f"{STEPS},EQP_ID", "A,25,1,PM1,60,20,E1|A,25,1,PM2,60,20,E2", "differs between rows"),
        (BARE, "A,25,A腔,60,20|A,25,B腔,60,20", "a parallel module or the next step"),
        (f"{BARE},Description", "A,25,PM1,60,,Dep left|A,25,PM2,60,,Dep right", "a parallel module or"),
        (NOTES, "A,25,1,PM1,60,20,WAC after each wafer", "that the table lacks"),
        (NAMED, "A,25,1,T1,60,,Etch|,,2,T2,9,,Ash|,,3,T1,30,,Final clean", "may be a cleaning"),
    ],
    ids=range(43),
)  # fmt: skip
def test_rows_with_two_meanings(sheet, header, rows, cause):
    assert cause in refusal(sheet(header, rows))


@pytest.mark.parametrize(
    ("header", "rows", "every"),
    [(STEPS, "A,25,1,PM1,60,20|,,WAC,PM1,40|,,2,PM2,30", 1),
     (NAMED, "A,25,1,PM1,60,20,刻蚀|,,2,PM2,30,,去胶|,,3,PM1,40,,无片清洗", 1),
     (f"{STEPS},WAC time (s),WAC every", "A,25,1,PM1,60,20,40,5|,,2,PM2,30", 5)],
)  # fmt: skip
def test_waferless_cleans(sheet, header, rows, every):
    instance, _ = noticed(sheet(header, rows))
    assert routes(instance) == "A 25: PM1 60 20, PM2 30 None"
    assert [(m.name, m.clean, m.clean_every) for m in instance.modules] == [("PM1", 40, every)]


def test_one_merged_quantity_for_two_lots_is_refused(tmp_path):
    tab = openpyxl.Workbook().active
    for row in "load,4,move,2", LOTS, "A,50,1,PM1,60,20,L1", "A,,1,PM1,60,20,L2":
        tab.append(row.split(","))
    tab.merge_cells("B3:B4")
    tab.parent.save(tmp_path / "lots.xlsx")
    assert "of each lot or of all" in refusal(tmp_path / "lots.xlsx")


def test_one_merged_limit_does_not_show_that_the_wafer_is_unloaded(tmp_path):
    tab = openpyxl.Workbook().active
    for row in "load,4,move,2", STEPS, "A,25,1,PM1,10,20", "A,25,2,PM1,60":
        tab.append(row.split(","))
    tab.merge_cells("F3:F4")
    tab.parent.save(tmp_path / "parts.xlsx")
    assert "part of the same visit" in refusal(tmp_path / "parts.xlsx")


@pytest.mark.parametrize(("column", "every"), [("Frequency", 5), (None, 1)])
def test_the_option_settles_how_often_a_row_cleans(sheet, column, every):
    path = sheet(f"{NAMED},Frequency", "A,25,1,PM1,60,20,Etch|A,25,2,PM1,40,,WAC,5")
    instance, _ = noticed(path, columns={"clean_every": column})
    assert [(m.name, m.clean, m.clean_every) for m in instance.modules] == [("PM1", 40, every)]


@pytest.mark.slow
@given(
    st.lists(st.tuples(st.integers(1, 3), st.integers(1, 3)), min_size=1, max_size=4),
    st.lists(st.integers(1, 25), min_size=1, max_size=3),
)
def test_a_row_for_each_lot_and_chamber_means_the_same_as_a_row_for_each_step(
    tmp_path_factory, steps, lots
):
    folder = tmp_path_factory.mktemp("sheets")
    names = [[f"PM{n}{m}" for m in range(count)] for n, (count, _) in enumerate(steps, 1)]
    short = [
        f"A,{sum(lots)},{n + 1},{'/'.join(names[n])},{time}" for n, (_, time) in enumerate(steps)
    ]
    long = [
        f"A,{quantity},{n + 1},{module},{time},,L{lot}"
        for lot, quantity in enumerate(lots)
        for n, (_, time) in enumerate(steps)
        for module in names[n]
    ]
    first, second = (
        noticed(saved(folder, "load,4,move,2", LOTS, *rows))[0] for rows in (short, long)
    )
    assert [lot.quantity for lot in second.types] == lots
    assert all(lot.route == first.types[0].route for lot in second.types)


def test_an_accent_is_the_same_however_it_is_stored(sheet):
    instance, _ = noticed(sheet(STEPS, "É,25,1,Pre\u0301,60|E\u0301,25,2,PM2,9|É,25,3,Pré,30"))
    assert routes(instance) == "É 25: Pre\u0301 60 None, PM2 9 None, Pre\u0301 30 None"


def test_a_full_stop_makes_no_second_type(sheet):
    assert "may or may not mean 'A'" in refusal(sheet(STEPS, "A,25,Dep,PM1,60|A.,25,Cool,PM2,9"))


def test_utf8_with_a_stray_byte_is_not_read_silently(sheet):
    path = sheet(STEPS, "A,25,1,PM1/PM2,60|A,25,2,Fu? Güfâ-Vaçrôtü,9")
    path.write_bytes(path.read_bytes().replace(b"?", b"\xeb"))
    assert "which gives 'Fuë', 'GÃ¼fÃ¢-VaÃ§rÃ´tÃ¼'" in noticed(path)[1][0]


def test_a_doubtful_clean_is_one_fault(sheet):
    message = refusal(sheet(NAMED, "A,25,1,PM1,60,20,Etch|A,25,2,PM1,40,,Season"))
    assert "may be a cleaning" in message
    assert "\n" not in message


@pytest.mark.parametrize("header", ["步骤", "工程"])
def test_one_word_down_a_column_makes_no_parallel_modules(sheet, header):
    instance, notices = noticed(
        sheet(STEPS.replace("Step", header), "A,25,CVD,PM1,60|A,25,CVD,PM2,9")
    )
    assert routes(instance) == "A 25: PM1 60 None, PM2 9 None"
    assert any("column C: holds only one word" in each for each in notices)


def test_a_misspelt_type_is_one_fault(sheet):
    message = refusal(sheet(STEPS, "Ox,25,1,PM1,60|OX,,2,PM2,9|Ox,,3,PM3,9"))
    assert "may or may not mean 'Ox'" in message
    assert "\n" not in message


@pytest.mark.parametrize("cell", ["同上", "상동", "未定", "Left Right"])
def test_words_that_are_not_one_module(sheet, cell):
    assert "row 4, column D" in refusal(sheet(STEPS, f"A,25,1,PM1/PM2,60|A,25,2,{cell},9"))


@pytest.mark.parametrize(
    ("word", "encoding"), [("或", "gbk"), ("または", "cp932"), (" 또는 ", "cp949")]
)
def test_or_in_other_languages(tmp_path, word, encoding):
    path = saved(tmp_path, "load,4,move,2", STEPS, f"A,25,1,PM1{word}PM2,60", encoding=encoding)
    assert routes(noticed(path, encoding=encoding)[0]) == "A 25: PM1/PM2 60 None"


@pytest.mark.parametrize("wrong", ["cp1250", "cp1251", "cp1252", "big5"])
@pytest.mark.parametrize("cell", ["PM1或PM2", "PM1、2", "PM1～PM3", "ChA或ChB"])
def test_two_modules_are_not_taken_for_one_in_the_wrong_code_page(tmp_path, cell, wrong):
    path = saved(tmp_path, "load,4,move,2", STEPS, f"A,25,1,{cell},60", encoding="gbk")
    assert "row 3, column D (modules)" in refusal(path, encoding=wrong)


@pytest.mark.parametrize("remark", ["unload within 20 s", "pick immediately", "立即取出"])
def test_a_remark_that_may_give_a_limit_is_refused(sheet, remark):
    path = sheet("Recipe,Qty,Chamber,Process,Notes", f"A,25,PM1,60,{remark}")
    assert f"column E ('Notes'): row 3 ({remark!r}) gives a time" in refusal(path)
    assert routes(noticed(path, columns={"max_delay": None})[0]) == "A 25: PM1 60 None"


@pytest.mark.parametrize(("cell", "limit"), [("NULL", None), ("0-20", 20)])
def test_limits_of_exports_and_ranges_from_nought(sheet, cell, limit):
    assert routes(noticed(sheet(STEPS, f"A,25,1,PM1,60,{cell}"))[0]) == f"A 25: PM1 60 {limit}"


def test_a_translation_may_follow_the_unit(sheet):
    header = "Recipe,Qty,Chamber,Process (min) 製程時間,Max delay (s) 最大等待時間({})"
    instance, _ = noticed(sheet(header.format("秒"), "A,25,PM1,2,20"))
    assert routes(instance) == "A 25: PM1 120 20"
    assert "unknown unit" in refusal(sheet(header.format("分"), "A,25,PM1,2,20"))
