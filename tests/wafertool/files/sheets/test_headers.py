"""Headers in other languages and of exports, limits, and the choice of columns."""

import shlex
import subprocess
import sys
import zipfile

import pytest
from hatchling.builders.wheel import WheelBuilder

from msscheck import InputWarning, Robot
from tests.tools import ROOT
from tests.wafertool.files.sheets.tools import advised, noticed, refusal, routes, saved
from wafertool import read, read_events
from wafertool.files.sheets.columns import SCHEMA
from wafertool.files.tables import words

HEADER = "Recipe,Qty,Step,Chamber,Process,Max delay,Load,Move"
IN_SECONDS = HEADER.replace("Max delay", "Max delay (s)")
ROWS = "A,25,1,PM1,60,20,4,2", "A,25,2,PM2/PM3,140,30,4,2"
ROUTE = "A 25: PM1 60 20, PM2/PM3 140 30"
NO_LIMITS = "Recipe,Qty,Chamber,Process,Load,Move", "A,25,PM1,60,4,2"


@pytest.mark.parametrize(
    "header",
    ["產品,片數,步驟,腔體,製程時間（秒）,最長等待時間（秒）,取放時間（秒）,傳送時間（秒）",
     "配方名称,晶圆数量（片）,工序,腔室ID,加工时间/秒,驻留时间上限(单位:秒),装载时间秒,传输时间",
     "제품명,웨이퍼 수,단계,챔버명,처리시간(초),대기시간 제한,로딩 시간,이송 시간",
     "レシピ名,ウェハ枚数,工程,処理室,プロセス時間[sec],許容待ち時間【秒】,搬入時間,搬送時間",
     "Rezept,Stückzahl,Schritt,Kammer,Prozesszeit [s],Max. Wartezeit [s],Ladezeit,Fahrzeit",
     "Recette,Quantité,Étape,Chambre,Temps de procédé,Attente max,Temps de chargement,Temps de transfert",
     "Receta,Cantidad,Paso,Camara,Tiempo de proceso,Espera máxima,Tiempo de carga,Tiempo de traslado",
     "RecipeID,WaferCount,StepNo,ChamberID,ProcTime_s,MaxWait_s,LoadTime_s,MoveTime_s",
     "RECIPE_NAME,WAFER_QTY,STEP_SEQ,MODULE_NAME,PROCESSTIME,RESIDENCY_LIMIT_SEC,LOAD_TIME,XFER_TIME",
     "recipeName,numWafers,stepId,moduleIds,processTimeSec,maxResidencyTime,robotLoadTime,robotMoveTime",
     "配方 Recipe,数量(Qty),步骤/Step,腔室 Chamber,工艺时间 Process time (s),Max delay (最大等待时间),Load,Move",
     f"配方,数量,步骤,腔室,工艺时间,最大驻留时间,取放时间,移动时间\n{HEADER}",
     f"{HEADER}\n配方,数量,步骤,腔室,工艺时间(秒),最大驻留时间,取放时间,移动时间"],
)  # fmt: skip
def test_headers(tmp_path, header):
    instance, _ = noticed(saved(tmp_path, header, *ROWS))
    assert (routes(instance), instance.robot) == (ROUTE, Robot(4, 2))


@pytest.mark.parametrize("field", SCHEMA.columns)
def test_every_listed_name_gives_its_own_column(field):
    ranks = "names", "fallbacks", "synonyms", "loose"
    names = [name for rank in ranks for name in words.listed(f"recipes.{field}.{rank}")]
    # By itself it is max_delay, which the header row settles.
    for name in {field, *names} - ({"max queue"} if field == "max_delay" else set()):
        heading = SCHEMA.any_heading(name)
        assert heading and (heading.field, heading.unit) == (field, ""), name


@pytest.mark.parametrize("header", ["工艺时间（分钟）", "공정 시간(분)", "ProcTime_min", "ProcTimeMinutes"])  # fmt: skip
def test_units_of_other_headers(tmp_path, header):
    instance, _ = noticed(saved(tmp_path, IN_SECONDS.replace("Process", header), ROWS[0]))
    assert routes(instance) == "A 25: PM1 3600 20"


def test_other_words_give_way_to_the_usual_ones(tmp_path):
    path = saved(tmp_path, f"{HEADER},ModuleID,Product,工艺时间", f"{ROWS[0]},17,X,60")
    instance, (notice,) = noticed(path)
    assert routes(instance) == "A 25: PM1 60 20"
    assert notice.endswith("not used, so left out")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [("Process,Max delay", "ProcTimeMin,ProcTimeMax", "a minimum or minutes"), ("Process", "공정 시간(시간)", "unknown unit"),
     ("Qty", "数量(批)", "single wafers"),
     ("Process,Max delay", "加工时间,工艺时间", "--column process=加工时间 or --column process=工艺时间")],
)  # fmt: skip
def test_headers_with_two_meanings(tmp_path, old, new, cause):
    assert cause in refusal(saved(tmp_path, HEADER.replace(old, new), *ROWS))


def test_a_residency_limit_that_may_count_the_process_must_be_confirmed(tmp_path):
    path = saved(tmp_path, HEADER.replace("Max delay", "Residency limit"), "A,25,1,PM1,60,80,4,2")
    assert '--column max_delay="Residency limit"' in refusal(path)
    assert routes(noticed(path, columns={"max_delay": "Residency limit"})[0]) == "A 25: PM1 60 80"


@pytest.mark.parametrize(
    "cell",
    ["≤20", "<= 20", "≦20 s", "＜＝２０", "max 20", "Max. 20", "20 max", "up to 20", "20秒以内", "20초 이내", "0~20", "<20"],
)  # fmt: skip
def test_a_limit_with_a_sign(tmp_path, cell):
    instance, (notice,) = noticed(saved(tmp_path, HEADER, ROWS[0].replace("20", cell)))
    assert routes(instance) == "A 25: PM1 60 20"
    assert ("exactly that long is allowed" in notice) == (cell == "<20")


@pytest.mark.parametrize("cell", ["≥20", ">20", ">=20", "min 20", "20以上", "20<", "20≤", "10-20", "≤"])  # fmt: skip
def test_what_is_no_upper_limit_is_refused(tmp_path, cell):
    assert f"(max_delay) = {cell!r}" in refusal(
        saved(tmp_path, HEADER, ROWS[0].replace("20", cell))
    )


def test_only_a_limit_may_have_a_sign(tmp_path):
    assert "(process) = '≤60'" in refusal(saved(tmp_path, HEADER, ROWS[0].replace("60", "≤60")))


@pytest.mark.parametrize(("header", "cell"), [("Temp (°C)", "300"), ("Notes", "new"), ("Updated", "2025-02-03")])  # fmt: skip
def test_no_limits_beside_a_column_that_holds_none(tmp_path, header, cell):
    instance, _ = noticed(saved(tmp_path, f"{NO_LIMITS[0]},{header}", f"{NO_LIMITS[1]},{cell}"))
    assert routes(instance) == "A 25: PM1 60 None"


@pytest.mark.parametrize(
    ("title", "header", "cell"),
    [("", "Hold (s)", "30"), ("", "Grace", "≤30"), ("", "", "30"), ("", "Wait", "short"),
     ("", "Notes", "unload within 20 s"), ("Q-time 20 s", "Notes", ""), ("Max wait,20", "Notes", "")],
)  # fmt: skip
def test_limits_are_left_out_only_on_request(tmp_path, title, header, cell):
    path = saved(tmp_path, title, f"{NO_LIMITS[0]},{header}", f"{NO_LIMITS[1]},{cell}")
    _, name = advised(refusal(path), "--ignore")
    assert routes(noticed(path, ignore=name)[0]) == "A 25: PM1 60 None"


@pytest.mark.parametrize("none", [None, "none", ""])
@pytest.mark.parametrize(
    ("title", "header", "cell"),
    [("", "Q-time", "30"), ("", "Wait", "short"), ("", "Notes", "unload within 20 s"), ("Q-time 20 s", "Notes", ""),
     ("Max wait,20", "Notes", "")],
)  # fmt: skip
def test_the_user_may_say_that_there_are_no_limits(tmp_path, title, header, cell, none):
    path = saved(tmp_path, title, f"{NO_LIMITS[0]},{header}", f"{NO_LIMITS[1]},{cell}")
    assert routes(noticed(path, columns={"max_delay": none})[0]) == "A 25: PM1 60 None"


@pytest.mark.parametrize(
    "header",
    [HEADER.replace("Process", "Dep time"), HEADER.replace("Max delay", "Wait! it's"), HEADER.replace("Process", "Dep=etch (s)")],
)  # fmt: skip
def test_the_advised_options_work_as_printed(cli, tmp_path, header):
    expected = cli("solve", saved(tmp_path, HEADER, *ROWS))
    refused = cli("solve", path := saved(tmp_path, header, *ROWS))
    run = cli("solve", path, *advised(refused.err))
    assert (refused.status, run.status, run.err) == (2, expected.status, "")
    assert run.out.split("msscheck ")[0] == expected.out.split("msscheck ")[0]


def test_the_order_of_unknown_headers_is_no_evidence(tmp_path):
    header = "Рецепт,Количество,Шаг,Камера,Время,Ожидание,Загрузка,Перенос"
    path = saved(tmp_path, header, *ROWS)
    assert "--column process=Время or --column process=Ожидание" in refusal(path)
    keys = "type", "quantity", "step", "modules", "process", "max_delay", "load", "move"
    columns = dict(zip(keys, header.split(","), strict=True))
    assert routes(noticed(path, columns=columns)[0]) == ROUTE


@pytest.mark.parametrize(
    ("header", "given", "seconds"),
    [("Dep time (min)", "dep  TIME (min)", 3600), ("Dep time (min)", "Dep time", 3600), ("DepMinutes", "DepMinutes", 3600),
     ("Min time", "Min time", 60), ("Dep (nominal)", "Dep (nominal)", 60)],
)  # fmt: skip
def test_a_chosen_column_has_the_unit_of_its_header(tmp_path, header, given, seconds):
    path = saved(tmp_path, f"{IN_SECONDS},{header}", "A,25,1,PM1,7,20,4,2,60")
    assert routes(noticed(path, columns={"process": given})[0]) == f"A 25: PM1 {seconds} 20"


@pytest.mark.parametrize(
    ("options", "cause"),
    [(["proces=Process"], "the key 'proces' is unknown; use type,"), (["process=Dep"], "row 1 has no such header"),
     (["process=Load", "load=load"], "a column holds one key"), (["process"], "must be a key and a header"),
     (["process=Load", "process=Move"], "has another header already"), (["process=none"], "a column must hold")],
)  # fmt: skip
def test_bad_use_of_the_option(cli, tmp_path, options, cause):
    run = cli("solve", saved(tmp_path, HEADER, *ROWS), *(f"--column={each}" for each in options))
    assert (run.status, cause in run.err) == (2, True)


def test_every_command_that_reads_a_sheet_takes_the_option(cli, tmp_path):
    path = saved(tmp_path, HEADER.replace("Process", "Dep time"), "A,5,1,PM1,60,20,4,2")
    option = "--column", "process=Dep time"
    assert cli("solve", path, "--events", "run.csv", *option).status == 0
    assert cli("check", path, "--methods", "closedform", "--json", *option).status != 2
    assert cli("map", path, "PM1.process=40:90", "robot.load=1:9", "m.svg", *option).status == 0
    events = tmp_path / "run.csv"
    events.write_text(events.read_text().replace("start", "From").replace("type", "Kind"))
    refused = cli("replay", path, events, *option)
    assert cli("replay", path, events, *option, *advised(refused.err)).status == 0
    assert len(read_events(events, columns={"start": "From", "type": "Kind"})) == 20


def test_a_suggested_command_carries_the_option(cli, tmp_path):
    path = saved(tmp_path, "arms,1", HEADER.replace("Process", "Dep time"), *ROWS)
    run = cli("solve", path, "--column", "process=Dep time")
    assert shlex.split(run.err.splitlines()[-1])[-2:] == ["--column", "process=Dep time"]


def test_the_option_is_named_as_unused_beside_another_file():
    with pytest.warns(InputWarning, match="--column: not used"):
        read(ROOT / "tests" / "stored" / "tool.toml", columns={"process": "Dep"})


def test_the_words_are_not_loaded_for_an_instance_file(tmp_path):
    code = """
import atexit, sys
opened = []
sys.addaudithook(lambda event, given: event == "open" and opened.append(str(given[0])))
atexit.register(lambda: print(any(name.endswith("words.toml") for name in opened)))
from msscheck.cli import main
main()
"""
    for name, is_loaded in ("tool.toml", "False"), ("recipes.csv", "True"):
        arguments = "solve", ROOT / "tests" / "stored" / name, "--events", tmp_path / "run.csv"
        done = subprocess.run(
            [sys.executable, "-c", code, *arguments], cwd=ROOT, capture_output=True, text=True
        )
        assert done.stdout.split()[-1] == is_loaded


def test_the_wheel_carries_the_words(tmp_path):
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    words = {
        f"wafertool/files/{name}.toml"
        for name in ("tables/words", "tables/leftovers", "events/words")
    }
    assert words <= set(zipfile.ZipFile(wheel).namelist())
