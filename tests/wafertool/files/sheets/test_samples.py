"""Sheets as engineers keep them, however they are saved."""

import csv
import io

import openpyxl
import pytest

from tests.wafertool.files.sheets.tools import SHEETS, noticed, refusal, routes

READ = {
    "headers-chinese.csv": ("OX100 25: PM1 60 20, PM2/PM3 140 30, PM4 45 None", "F ('最大驻留时间(秒)') as max_delay"),
    "headers-korean.csv": ("TIN01 25: PM1 50 25, PM2/PM3 120 15", "G ('로드 시간(초)') as load"),
    "headers-japanese.xlsx": ("SIN20 25: PM1/PM2 150 30, PM3 55 40", "B ('枚数') as quantity"),
    "headers-export.csv": ("HM7 25: PM1 70 20, PM2/PM3 155 30", "F ('Residency limit') as max_delay in seconds"),
    "names-with-spaces.csv": ("AlCu 25: Ch A/Ch B 110 30, Ch C 48 20, Cool Down 35 None", "'Ch C': read as one module"),
    "no-limit-column.csv": ("Ash 25: PM1/PM2 90 None, PM3 30 None", "no step has a limit"),
    "limit-with-sign.csv": ("Poly 25: PM1/PM2 125 20, PM3 50 30", "F3 ('<=30'): read as the longest wait"),
    "steps-in-words.csv": ("TaN 25: PM1 60 None, PM2 40 30, PM3/PM4 110 20, PM5 30 None", "order of their rows"),
    "row-per-chamber-repeated-step.csv": ("WCVD 25: PM1 45 30, PM2/PM3 160 20, PM4 35 None", "rows 3, 4: read as one step"),
    "wac-column.csv": ("Gate 25: PM1/PM2 100 20, PM3 35 None", "column G: read as a cleaning"),
    "wac-row.csv": ("STI 25: PM1/PM2 120 20, PM3 50 None", "row 3: read as a cleaning of PM1, PM2"),
    "substeps-one-chamber.csv": ("SiON 25: PM1 83 20, PM2 30 None", "rows 2, 3, 4: read as one visit of 83 s"),
}  # fmt: skip
CLEANS = {"wac-column.csv": 45, "wac-row.csv": 40}
SIGNED = "limit-with-sign.csv"
CODE_PAGES = {"headers-chinese.csv": "gbk", "headers-korean.csv": "cp949", "headers-japanese.xlsx": "cp932", SIGNED: "gbk"}  # fmt: skip


@pytest.mark.parametrize("name", READ)
def test_a_sample_is_read_and_a_notice_says_how(name):
    instance, notices = noticed(SHEETS / name)
    assert routes(instance) == READ[name][0]
    assert READ[name][1] in "\n".join(notices)
    cleans = [(each.name, each.clean, each.clean_every) for each in instance.modules]
    assert cleans == [(module, CLEANS[name], 1) for module in ("PM1", "PM2") if name in CLEANS]


def rows_of(name):
    if name.endswith(".xlsx"):
        return list(openpyxl.load_workbook(SHEETS / name).active.values)
    return list(csv.reader((SHEETS / name).read_text("utf-8-sig").splitlines()))


@pytest.mark.parametrize("name", READ)
@pytest.mark.parametrize(("delimiter", "encoding"), [(";", "utf-8"), ("\t", "utf-16"), (",", None)])
def test_a_sample_saved_as_other_text(tmp_path, name, delimiter, encoding):
    csv.writer(text := io.StringIO(), delimiter=delimiter).writerows([["Week 12"], *rows_of(name)])
    path = tmp_path / "saved.csv"
    path.write_bytes(text.getvalue().encode(encoding or CODE_PAGES.get(name, "cp1252")))
    stated = "gbk" if (name, encoding) == (SIGNED, None) else None  # One sign tells no code page.
    assert routes(noticed(path, encoding=stated)[0]) == READ[name][0]


@pytest.mark.parametrize("name", READ)
def test_a_sample_saved_as_a_workbook(tmp_path, name):
    book = openpyxl.Workbook()
    for row in rows_of(name):
        book.active.append([int(cell) if str(cell).isdigit() else cell for cell in row])
    book.save(tmp_path / "saved.xlsx")
    assert routes(noticed(tmp_path / "saved.xlsx")[0]) == READ[name][0]


def test_like_rows_without_steps_are_refused_and_both_meanings_can_be_written(tmp_path):
    path = SHEETS / "parallel-rows-no-step.csv"
    assert "may be a parallel module or the next step" in refusal(path)
    for steps, route in [
        ("1112", "PM1/PM2/PM3 180 30, Cool1 40 None"),
        ("1234", "PM1 180 30, PM2 180 30, PM3 180 30, Cool1 40 None"),
    ]:
        pairs = zip(["step", *steps], path.read_text().splitlines(), strict=True)
        (tmp_path / "steps.csv").write_text("\n".join(map(",".join, pairs)))
        assert routes(noticed(tmp_path / "steps.csv")[0]) == f"BPSG 25: {route}"


def test_a_stated_code_page_needs_no_notice():
    instance, notices = noticed(SHEETS / "gbk-short-name.csv", encoding="gbk")
    assert (routes(instance), notices) == ("背面 25: PM1/PM2 110 20, PM3 45 None", [])


@pytest.mark.filterwarnings("ignore::wafertool.errors.InputWarning")
def test_a_sign_in_the_wrong_code_page_is_refused(tmp_path):
    (path := tmp_path / "saved.csv").write_text((SHEETS / SIGNED).read_text("utf-8-sig"), "gbk")
    assert "(max_delay) = '¡Ü20': must be a number" in refusal(path, encoding="cp1252")


@pytest.mark.filterwarnings("ignore::wafertool.errors.InputWarning")
@pytest.mark.parametrize("cell", ["腔1～3", "炉1～炉3", "炉1　炉2", "腔A、腔B", "腔A，腔B"])
def test_modules_in_the_wrong_code_page_are_not_taken_for_one(tmp_path, cell):
    text = f"type,quantity,modules,process,max_delay,load,move\nA,25,{cell},150,30,3,2\n"
    (path := tmp_path / "saved.csv").write_text(text, "gbk")
    assert "(modules) = " in refusal(path, encoding="cp1252")
