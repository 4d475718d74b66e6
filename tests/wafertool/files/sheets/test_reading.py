import re
import zipfile
from fractions import Fraction

import openpyxl
import pytest

import closedform
from msscheck import InputError, Instance, Robot, Step, WaferType, replay
from tests.tools import CASES, case
from tests.wafertool.files.sheets.tools import noticed, saved
from wafertool import read, read_events
from wafertool.files.disk import replacing
from wafertool.files.events.reading import rounding, write_events

pytestmark = pytest.mark.filterwarnings("ignore::wafertool.errors.InputWarning")

CLEAN = (CASES / "example-3.csv").read_text()
HEADER, *ROWS = CLEAN.splitlines()
SMALL = "type,quantity,modules,process,max_delay,load,move\nA,25,PM1,70,30,3,2\n"


@pytest.fixture
def sheet(tmp_path):
    def opened(text, encoding="utf-8", **options):
        (tmp_path / "example-3.csv").write_bytes(text.encode(encoding))
        return read(tmp_path / "example-3.csv", **options)

    return opened


def lines(*rows):
    return "\n".join(rows) + "\n"


def with_column(name, value):
    return lines(f"{HEADER},{name}", *(f"{row},{value}" for row in ROWS))


SAME = {
    "clean": CLEAN,
    "semicolons": CLEAN.replace(",", ";").replace("478", "478,0"),
    "tabs and CRLF": CLEAN.replace(",", "\t").replace("\n", "\r\n"),
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "titles and gaps": lines("Recipes, week 12", "", HEADER, *ROWS[:2], ",,,", *ROWS[2:], "Checked"),
    "words": CLEAN.replace(HEADER, "Wafer Type,QTY,Step,PMs,Process time (s),Max. delay [s],LOAD,move_s"),
    "symbols": CLEAN.replace(HEADER, "λ,κ,μ,modules,α (s),Max delay β,ρ,θ"),
    "other order": lines(*(",".join(row.split(",")[::-1]) for row in [HEADER, *ROWS])),
    "sorted by step": lines(HEADER, *sorted(ROWS, key=lambda row: row.split(",")[2])),
    "steps reversed": lines(HEADER, *ROWS[1::-1], *ROWS[3:1:-1], *ROWS[:3:-1]),
    "no step column": re.sub(r"(?m)^([^,]*,[^,]*),[^,]*", r"\1", CLEAN),
    "given once": re.sub(r"(?m)^.,...(,[23],.*),6,2$", r",\1,,", CLEAN),
    "robot above": lines("load,6", "move (ms),2000", *(r.rsplit(",", 2)[0] for r in [HEADER, *ROWS])),
    "slashes": CLEAN.replace("PM1 PM2", "PM1/PM2"),
    "commas": CLEAN.replace("PM1 PM2", '"PM1, PM2"'),
    "notes": with_column("notes", '"slow, see ""log"""'),
    "swap given": with_column("π", 14),
    "milliseconds": CLEAN.replace("load", "load (ms)").replace(",6,", ",6000,"),
    "row of units": lines(HEADER, "-,pcs,-,-,s,s,[ms],s", *ROWS).replace(",6,", ",6000,"),
    "units in cells": CLEAN.replace(",6,", ",0.1 min,"),
    "total": lines(HEADER, *ROWS, "Total,1730,,,1386,,,"),
}  # fmt: skip


@pytest.mark.parametrize("name", SAME)
def test_a_sheet_as_people_save_it(sheet, name):
    assert sheet(SAME[name]) == case("example-3")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32"])
@pytest.mark.parametrize("name", ["Ätzen", "晶圆", "식각", "é", "BM"])
def test_unicode_is_read_with_no_notice(tmp_path, encoding, name):
    instance, notices = noticed(saved(tmp_path, SMALL.replace("A,", f"{name},"), encoding=encoding))
    assert (instance.types[0].name, notices) == (name, [])


def test_a_byte_order_mark_overrules_the_option(tmp_path):
    path = saved(tmp_path, SMALL.replace("A,", "晶圆,"), encoding="utf-8-sig")
    assert read(path, encoding="gbk").types[0].name == "晶圆"


@pytest.mark.parametrize(
    ("encoding", "first", "second"),
    [
        ("cp1252", "Ätzen", "Prüfung"), ("cp1252", "Größe", "Señal"), ("cp1252", "µ-Typ", "Dépôt"),
        ("gbk", "晶圆A", "晶圆B"), ("gbk", "甲", "乙"), ("gbk", "逻辑", "存储"), ("gbk", "刻蚀", "B"),
        ("cp950", "晶圓A", "蝕刻"), ("cp949", "웨이퍼A", "웨이퍼B"), ("cp949", "식각", "증착"),
        ("cp949", "제품", "B"), ("cp932", "ウェハA", "ウェハB"), ("cp932", "製品", "試作"),
        ("cp1251", "Травление", "B"),
    ],
)  # fmt: skip
def test_a_guessed_code_page_shows_its_names_and_changes_no_number(
    tmp_path, encoding, first, second
):
    text = CLEAN.replace("A,", f"{first},").replace("B,", f"{second},")
    path = saved(tmp_path, text, encoding=encoding)
    (guessed, (notice,)), (stated, notices) = noticed(path), noticed(path, encoding=encoding)
    assert ([each.name for each in stated.types], notices) == ([first, second, "C"], [])
    assert f"which gives {guessed.types[0].name!r}" in notice
    assert "--encoding" in notice
    assert [(each.quantity, each.route) for each in guessed.types] == [
        (each.quantity, each.route) for each in case("example-3").types
    ]


def test_a_code_page_does_not_matter_in_text_that_is_left_out(sheet):
    assert sheet(with_column("notes", "槐斥"), "gbk") == case("example-3")


def test_utf8_that_is_cut_short_is_refused(tmp_path):
    (tmp_path / "damaged.csv").write_bytes(SMALL.replace("A,", "Ätzen,").encode() + b"\xe9")
    with pytest.raises(InputError, match=r"is not valid utf-8 text.*--encoding"):
        read(tmp_path / "damaged.csv")


@pytest.mark.parametrize(
    ("delimiter", "cell", "value"),
    [(";", "70,5", "70.5"), (";", "19,999", "19.999"), (",", "19.999", "19.999"), ("\t", "70,5", "70.5"),
     (";", "1.234,5", "1234.5"), (",", '"1,234.5"', "1234.5"), (",", "1 234", "1234"), (",", "7E+1", "70"),
     (",", "７０", "70"), (";", "70.5", "70.5")],
)  # fmt: skip
def test_numbers(sheet, delimiter, cell, value):
    instance = sheet(SMALL.replace(",", delimiter).replace("70", cell))
    assert instance.types[0].route[0].process == Fraction(value)


@pytest.mark.parametrize(
    ("cell", "modules"),
    [("PM 1", ("PM 1",)), ("PM 1 PM 2", ("PM 1", "PM 2")), ("Wet bench/Dry bench", ("Wet bench", "Dry bench"))],
)  # fmt: skip
def test_module_names_with_spaces(sheet, cell, modules):
    assert sheet(SMALL.replace("PM1", cell)).types[0].route[0].modules == modules


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (CLEAN.replace("A,580,2", "A,581,2"), "row 3, column B (quantity) = '581': contradicts 580 in row 2"),
        (CLEAN.replace("28,6,2", "28,7,2"), "row 3, column G (load) = '7': contradicts 6 in row 2"),
        (CLEAN.replace("A,580,2", "A,580,1"), "row 3, column C (step) = '1': repeats"),
        (CLEAN.replace("A,580,2", "A,580,3"), "step 2 of A is missing"),
        (CLEAN.replace("A,580,2", "a,580,2"), "may or may not mean 'A'"),
        (CLEAN.replace("PM3", "LL"), "row 3, column D (modules) = 'LL': must not name LL"),
        (CLEAN.replace("478", '"1,478"'), "row 2, column E (process) = '1,478': is ambiguous"),
        (CLEAN.replace(",", ";").replace("478", "1.478"), "is ambiguous"),
        (CLEAN.replace("478", "478,5"), "row 2, column I: is past the header"),
        (CLEAN.replace("478", "7:58"), "write 0:07:58 for 478 s"),
        (CLEAN.replace("478", ""), "row 2, column E (process): is empty"),
        (CLEAN.replace("process", "process (days)"), "unknown unit 'days'"),
        (CLEAN.replace("process", "process (s)").replace("478", "8 min"), "another unit"),
        ("All times in minutes\n" + CLEAN, "row 1 ('All times in minutes'): gives 'minutes' as a unit"),
        (with_column("unit", "min"), "gives 'min' as a unit"),
        (with_column("alpha", 1), "means the same as column E"),
        (with_column("swapp", 20), "add --column swap=swapp"),
        (with_column("swap", 5), "row 2, column I (swap)"),
        (with_column("notes", "").replace("24,6,2,", '24,6,2,"'), "never closed"),
        (CLEAN.replace("max_delay", "max_dealy"), "add --column max_delay=max_dealy"),
        (SMALL.replace("PM1", "Chamber A"), "one module or two"),
        (SMALL.replace("25", ""), "row 2, column B (quantity): is empty"),
        (HEADER, "no steps"),
        ("", "no header row"),
    ],
    ids=range(24),
)  # fmt: skip
def test_what_is_ambiguous_or_contradictory_is_refused(sheet, text, words):
    with pytest.raises(InputError, match=re.escape(words)):
        sheet(text)


def workbook():
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    table = book.create_sheet("Recipes")
    table.append(["Week 12"])
    for row in CLEAN.splitlines():
        table.append([float(cell) if cell.isdigit() else cell for cell in row.split(",")])
    return book, table


def test_a_workbook_with_merged_cells_and_binary_noise(tmp_path):
    book, table = workbook()
    table["E3"] = 478.00000000000006
    table["G3"], table["G3"].number_format = 0.1, '0.0 "min"'
    for cells in "A3:A4", "B3:B4", "H3:H9":
        table.merge_cells(cells)
    book.save(tmp_path / "example-3.xlsx")
    assert read(tmp_path / "example-3.xlsx") == case("example-3")
    table.merge_cells("F3:F4")
    book.save(tmp_path / "merged.xlsx")
    assert read(tmp_path / "merged.xlsx").types[0].route[1].max_delay == 24


def test_bad_workbooks(tmp_path):
    path, (book, table) = tmp_path / "bad.xlsx", workbook()
    table["F3"] = "=12*2"
    book.save(path)
    with pytest.raises(InputError, match=r"row 3, column F .* formula with no saved value"):
        read(path)
    book.copy_worksheet(table)
    book.save(path)
    with pytest.raises(InputError, match="each hold such a table"):
        read(path)
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("bomb.xml", b" " * 60_000_000)
    with pytest.raises(InputError, match=r"unpacks to 60,.* the limit is 50,000,000"):
        read(path)
    path.write_text(CLEAN)
    with pytest.raises(InputError, match="not a readable xlsx"):
        read(path)


def test_events_with_names_like_formulas_stay_text_and_replay(tmp_path):
    names = ["=SUM(A1)", "'=x", "-1", '@a, "b"', "晶圆"]
    types = [WaferType(name, 2, [Step([f"+{name}"], 20)]) for name in names]
    instance, path = Instance(Robot(3, 2), types), tmp_path / "events.csv"
    events = closedform.solve(instance).events()
    write_events(events, path)
    assert not re.search(r'(^|,)"?[-=+@]', path.read_text("utf-8"), re.MULTILINE)
    assert read_events(path, instance) == read_events(path) == events


def test_events_are_read_as_tolerantly_as_recipes(tmp_path):
    instance, path = case("two-shared-groups"), tmp_path / "events.csv"
    events = closedform.solve(instance).events()
    write_events(events, path)
    _, *rows = (
        path.read_text().replace(",", ";").replace(".", ",").replace(";load", ";Load").split()
    )
    text = lines("Run 7", "", "Start (s);END;Action;Module;Wafer;Type", "1;2;move;;;", *rows[::-1])
    path.write_bytes(text.encode("utf-16"))
    assert sorted(read_events(path)) == events
    path.write_bytes(text.replace(";Load", ";lod", 1).encode("utf-16"))
    with pytest.raises(InputError, match=r"row 5, column C \(action\) = 'lod'"):
        read_events(path)


def test_names_in_events_are_matched_to_the_instance(tmp_path):
    instance, path = (
        Instance(Robot(3, 2), [WaferType("é槐", 2, [Step(["P"], 20)])]),
        tmp_path / "e.csv",
    )
    write_events(closedform.solve(instance).events(), path)
    text = path.read_text("utf-8")
    for spelt, encoding in (text, "gbk"), (text.replace("é", "e\u0301"), None):
        path.write_text(spelt, encoding or "utf-8")
        assert replay(instance, read_events(path, instance, encoding=encoding)) == []


def test_thirds_of_a_second_survive_the_file(tmp_path):
    instance = Instance(Robot(3, 2), [WaferType("A", 30, [Step(["P", "Q", "R"], 57, 0)])])
    result = closedform.solve(instance)
    assert result.cycle_time == Fraction(65, 3)
    write_events(result.events(), tmp_path / "events.csv")
    events = read_events(tmp_path / "events.csv")
    assert replay(instance, events, rounding(events)) == []
    assert rounding(closedform.solve(case("two-shared-groups")).events()) == 0


def test_a_failed_write_leaves_the_good_file(tmp_path):
    path = tmp_path / "out.csv"
    path.write_text("good")
    with pytest.raises(InputError, match="No space left"), replacing(path, "events") as draft:
        draft.write_text("half")
        raise OSError(28, "No space left on device")
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("out.csv", "good")]
