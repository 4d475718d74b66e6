"""The chart in a real browser."""

import re

import pytest

import msscheck
from tests.msscheck.cli.test_commands import NAMES, oddly_named
from tests.tools import edited, opened, tool

LOT = tool([("P", 40, 30), ("Q R", 70)], quantity=30)


@pytest.fixture
def page(browser, tmp_path):
    msscheck.write_gantt(msscheck.solve(LOT, eta=1), tmp_path / "chart.html")
    return opened(browser, tmp_path / "chart.html")


def chart(page, expression):
    page.evaluate("new Promise(requestAnimationFrame)")
    return page.evaluate(
        f"(() => {{ const g = document.querySelector('.gantt').gantt; return {expression} }})()"
    )


def point_at(page, row, time):
    box = page.locator("canvas").first.bounding_box()
    x, y = chart(page, f"[g.x({time}), g.y({row})]")
    page.mouse.move(box["x"] + x, box["y"] + y)
    return box["x"] + x, box["y"] + y


def pixels(page):
    return chart(page, "g.canvas.toDataURL()")


def test_the_wheel_zooms_about_the_pointer_and_dragging_pans(page):
    before, (start, end) = pixels(page), chart(page, "[g.from, g.to]")
    x, y = point_at(page, 1, 200)
    place = chart(page, "g.x(200)")
    page.mouse.wheel(0, -400)
    page.wait_for_function(f"() => document.querySelector('.gantt').gantt.to < {end}")
    assert chart(page, "g.to - g.from") < (end - start) / 2
    assert chart(page, "g.x(200)") == pytest.approx(place, abs=3)
    assert pixels(page) != before
    place = chart(page, "g.x(200)")
    page.mouse.down()
    page.mouse.move(x - 150, y, steps=3)
    page.mouse.up()
    assert chart(page, "g.x(200)") == pytest.approx(place - 150, abs=2)
    assert page.locator(".journey li").count() == 0  # A drag is no click.
    page.get_by_role("button", name="Whole lot").click()
    makespan = msscheck.solve(LOT, eta=1).makespan
    assert page.inner_text("output") == f"0 s to {makespan} s, of {makespan} s"


def test_pointing_gives_times_and_slack_and_a_click_lights_up_the_way(page):
    events = [event for event in msscheck.solve(LOT, eta=1).events() if event.wafer == "A-3"]
    loaded, unloaded = events[1].end, events[2].start
    place = point_at(page, 1, loaded + 20)
    assert page.locator(".tip div").all_inner_texts() == [
        "A-3, step 1",
        "P: process",
        f"{loaded} s to {loaded + 40} s, for 40 s",
        f"slack {loaded + 70 - unloaded} s to its limit",
    ]
    before = pixels(page)
    page.mouse.click(*place)
    way = page.locator(".journey li").all_inner_texts()
    assert [line.split("; ")[1] for line in way if "load;" in line] == [
        f"{event.module}: {event.action}" for event in events
    ]
    assert pixels(page) != before
    page.keyboard.press("Escape")
    assert (page.locator(".journey li").count(), pixels(page)) == (0, before)


def test_a_wafer_is_found_among_a_thousand(browser, tmp_path):
    msscheck.write_gantt(msscheck.solve(edited(LOT, quantity=1000), eta=1), tmp_path / "big.html")
    page = opened(browser, tmp_path / "big.html")
    page.get_by_label("Find a wafer").fill("A-987")
    assert page.locator(".journey li").first.inner_text().startswith("A-987, the source")
    assert chart(
        page, "g.from < g.path[0].start && g.path.at(-1).end < g.to && g.to - g.from < 400"
    )


def test_replay_marks_the_breaches(cli, browser, tmp_path):
    msscheck.write(LOT, "lot.toml")
    events = msscheck.solve(LOT, eta=1).events()
    msscheck.write(edited(LOT, lambda s: msscheck.Step(s.modules, s.process + 1)), "slower.toml")
    assert cli("solve", "lot.toml", "--eta", 1, "--events", "events.csv").status == 0
    for name in "chart.html", "chart.svg":
        assert cli("replay", "slower.toml", "events.csv", "--gantt", name).status == 1
    assert "30 breaches" in (tmp_path / "chart.svg").read_text()
    page = opened(browser, tmp_path / "chart.html")
    page.get_by_text("Next breach").click()
    point_at(page, 1, next(e.start for e in events if (e.action, e.module) == ("unload", "P")))
    assert "wafer A-1 at P: unloaded 1 s before its process ends" in page.inner_text(".tip")


def test_names_stay_text(cli, browser, tmp_path):
    instance = msscheck.read(oddly_named(tmp_path / "odd.toml"))
    name = "</script><img src=x onerror=alert(1)>"
    hostile = msscheck.WaferType(name, 2, [msscheck.Step([name], 80, 9)])
    instance = msscheck.Instance(instance.robot, [hostile, *instance.types], name)
    msscheck.write_gantt(
        msscheck.solve(instance, "makespan", time_limit=0.1), tmp_path / "odd.html"
    )
    page = opened(browser, tmp_path / "odd.html")
    page.get_by_label("Find a wafer").fill(f"{name}-1")
    assert f"{name}-1, step 1; {name}: process" in page.inner_text(".journey")
    assert all(each in page.inner_text(".legend") for each in NAMES)
    assert page.locator("img, b").count() == 0


def test_a_lot_too_long_for_a_page_is_refused_at_once(cli):
    msscheck.write(edited(LOT, quantity=60_000), "long.toml")
    run = cli("solve", "long.toml", "--gantt", "long.html")
    assert (run.status, run.out, "a page holds at most 200,000" in run.err) == (2, "", True)


@pytest.mark.parametrize("typed", ["A-25", "a-25", "25", " a 25", "A25", "A-025", "２５"])
def test_a_wafer_is_found_as_people_type_it(page, typed):
    page.get_by_label("Find a wafer").fill(typed)
    assert page.locator(".journey li").first.inner_text().startswith("A-25, the source")
    assert page.inner_text(".found") == "A-25"


def test_a_search_says_if_it_finds_no_wafer_or_several(browser, tmp_path):
    msscheck.write_gantt(msscheck.solve(msscheck.example("sheet")), tmp_path / "two.html")
    page = opened(browser, tmp_path / "two.html")
    page.fill("input", "250")
    assert page.inner_text(".found") == "No wafer has such a name or number."
    page.fill("input", "25")
    found = [page.inner_text(".found")]
    page.press("input", "Enter")
    found.append(page.inner_text(".found"))
    assert sorted(text[:4] for text in found) == ["A-25", "B-25"]
    assert ("1 of 2" in found[0], "2 of 2" in found[1]) == (True, True)
    page.fill("input", "")
    assert (page.inner_text(".found"), page.locator(".journey li").count()) == ("", 0)


def test_every_unload_stands_out_from_the_white_page(page):
    middles = "g.rows[0].filter(b => b.kind === 'unload' && b.start > g.from && b.end < g.to)"
    pixel = "g.pen.getImageData(g.x((b.start + b.end) / 2), g.y(0), 1, 1).data"
    colours = chart(page, f"{middles}.map(b => [...{pixel}])")
    assert colours and all(alpha > 128 and red < 180 for red, _, _, alpha in colours)


def test_no_label_of_the_axis_is_cut(page):
    """A cut label would leave ink in the last column of pixels."""
    edge = "g.pen.getImageData(g.canvas.width - 1, 0, 1, 18).data"
    is_inked = f"{edge}.some((value, n, all) => n % 4 === 3 && value > 100 && all[n - 1] < 150)"
    sweep = f"[...Array(60).keys()].filter(() => (g.pan(3), g.draw(), {is_inked}))"
    assert chart(page, sweep) == []


def test_the_tooltip_follows_a_chart_that_a_key_moves(page):
    def tip():
        chart(page, "null")
        return page.inner_text(".tip") if page.is_visible(".tip") else ""

    page.focus("canvas")
    loaded = msscheck.solve(LOT, eta=1).events()[1].end
    place = point_at(page, 1, loaded + 20)
    before = tip()
    page.keyboard.press("ArrowRight")
    after = tip()
    page.mouse.move(0, 0)
    page.mouse.move(*place)
    assert "A-1" in before
    assert before != after == tip()


def test_the_page_of_a_paper_method_names_its_waits_and_virtual_wafers(browser, tmp_path):
    msscheck.write_gantt(msscheck.solve(msscheck.example("example-3")), tmp_path / "chart.html")
    page = opened(browser, tmp_path / "chart.html")
    legend = page.locator(".legend span").all_inner_texts()
    assert {"subcycle: ψ = 132 s", "wait inside a swap (ω^R): 4 s and 12 s"} <= set(legend)
    assert {"virtual module", "virtual wafer (W_V)"} <= set(legend)
    rows = chart(page, "g.data.rows.map((row) => row.name)")
    for row, time, lines in [
        ("robot, sequence", 22, ["ω^R = 12 s at step 1 of A", "16 s to 28 s, for 12 s"]),
        ("robot, sequence", 160, ["virtual module group of A", "130 s to 190 s, for 60 s"]),
        ("subcycle", 200, ["subcycle 2: ψ = 132 s", "124 s to 256 s, for 132 s"]),
        ("PM3", 200, ["PM3: virtual wafer (W_V)", "50 s to 300 s, for 250 s"]),
    ]:
        point_at(page, rows.index(row), time)
        tip = page.locator(".tip div").all_inner_texts()
        assert [tip[0], tip[-1]] == lines


def test_the_range_covers_a_breach_after_the_last_action(cli, browser, tmp_path):
    msscheck.write(tool([("PM1", 60, 20)], quantity=1), "tool.toml")
    rows = "0,4,Pick,LL,W1", "10,14,Place,PM1,W1", "5000,5004,Alarm,PM1,W1"
    (tmp_path / "log.csv").write_text("\n".join(["start,end,action,module,wafer", *rows]))
    assert cli("replay", "tool.toml", "log.csv", "--log", "--gantt", "log.html").status == 1
    page = opened(browser, tmp_path / "log.html")
    last = chart(page, "Math.max(...g.data.breaches.map(([, time]) => time))")
    assert last >= 5000
    for _ in range(chart(page, "g.data.breaches.length")):
        page.get_by_text("Next breach").click()
    start, end, total = map(float, re.findall(r"([\d.]+) s", page.inner_text("output")))
    assert start < end == total == last
    chart(page, "g.pan(1000)")
    assert page.inner_text("output") == f"{last} s to {last} s, of {last} s"


def test_the_flag_of_a_replan_covers_no_label_of_the_axis(cli, browser, tmp_path):
    msscheck.write(LOT, "lot.toml")
    assert cli("solve", "lot.toml", "--eta", 1, "--events", "past.csv").status == 0
    replan = "--after", "past.csv", "--at", 995, "--time-limit", 0.2
    assert cli("plan", "lot.toml", *replan, "--gantt", "plan.html").status == 0
    page = opened(browser, tmp_path / "plan.html")
    page.get_by_role("button", name="Whole lot").click()
    spy = "g.pen.fillText = (text, x, y) => y === 10 && spans.push([text, x, x + g.pen.measureText(text).width])"
    spans = chart(page, f"((spans) => ({spy}, g.draw(), spans))([])")
    *labels, (flag, left, right) = spans
    assert flag == "replan at 995 s" and len(labels) > 3
    assert [text for text, start, end in labels if start < right and left < end] == []
