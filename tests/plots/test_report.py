"""The report in Chromium."""

import re
import subprocess

import numpy as np
import pytest
from matplotlib.image import imread

import gpucms
from gpucms.plots.style import colour_number, colour_of, distinct_colour_numbers
from helpers import CPU, HOSTILE, MONDAY, TUESDAY
from routed_shops import GEARBOXES

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("browser")]


@pytest.fixture
def show(browser, tmp_path):
    """Opens a result's report. No page may fail, run a name as code, or fetch anything."""
    page, errors, requests = browser.new_page(), [], []
    page.on("pageerror", lambda error: errors.append(error))
    page.on("request", lambda request: requests.append(request.url))

    def open_report(result, width=1280):
        gpucms.write(result, tmp_path / "report.html")
        page.set_viewport_size({"width": width, "height": 844})
        page.goto((tmp_path / "report.html").as_uri())
        return page

    yield open_report
    assert (errors, len(requests), page.evaluate("window.hacked")) == ([], 1, None)
    page.close()


def test_the_chart_its_details_and_the_tables(hostile, show):
    page = show(hostile)
    assert [page.locator(f"#lanes .{kind}").count() for kind in ("operation", "setup", "outside")] == [10, 6, 1]
    page.locator("#lanes .operation").nth(7).hover()
    details = page.locator("#details").inner_text().splitlines()
    assert details == [
        f"{HOSTILE[3]} on {HOSTILE[2]}",
        f"Cell {HOSTILE[0]}, outside it",
        "Setup 26 to 36",
        "Runs 36 to 48",
    ]
    assert not page.locator("#terms").is_visible()
    page.click("#specialists summary")
    assert page.locator("#terms dd").all_inner_texts()[:3] == ["55", "50", "5"]
    assert page.locator("#utilisation tbody tr").nth(2).locator("td").all_inner_texts()[1:] == [
        "24",
        "19",
        "7",
        "48",
    ]
    assert page.locator("#moves tbody td").all_inner_texts() == [HOSTILE[3], HOSTILE[0], HOSTILE[2], "5"]
    assert page.locator("#convergence svg").is_visible()
    narrow = page.locator("#lanes svg").bounding_box()["width"]
    page.locator("#zoom").fill("1")
    assert page.locator("#lanes svg").bounding_box()["width"] == pytest.approx(2 * narrow, abs=2)


def lit(page):
    return page.locator("#lanes g[data-part]:not(.dim)").count()


def test_the_chart_answers_to_search_filters_and_colours(erp_plan, show):
    page, late = show(erp_plan), len(erp_plan.late)
    page.fill("#search", "wo-411")
    assert (lit(page), page.locator("#parts tbody tr:visible").count(), page.inner_text("#count")) == (
        10,
        10,
        "10 of 22 parts",
    )
    page.fill("#search", "")
    page.select_option("#late-filter", "late")
    assert lit(page) == page.locator(".late-mark").count() == late > 0
    page.select_option("#late-filter", "")
    page.select_option("#cell-filter", label=erp_plan.sequence[1]["cell"])
    assert page.locator("#parts tbody tr:visible button").all_inner_texts() == erp_plan.sequence[1]["parts"]
    for mode, count in (("cell", 4), ("part", len(set(map(colour_number, erp_plan.instance.parts)))), ("lateness", 2)):
        page.select_option("#colour", mode)
        assert (
            len(set(page.eval_on_selector_all("g[data-part]", "groups => groups.map(group => group.style.color)")))
            == count
        )


def test_following_a_part_by_mouse_and_by_keyboard(erp_plan, show):
    page, steps = show(erp_plan), erp_plan.operations()
    own, calendar = [step for step in steps if step.part == steps[-1].part], erp_plan.instance.calendar
    page.locator("#lanes .operation").last.click()
    starts, ends = (
        calendar.moments([step.start for step in own]),
        calendar.moments([step.end for step in own], ends=True),
    )
    expected = [
        f"{step.machine}: {start:%a %F %R} to {end:%a %F %R}"
        for step, start, end in zip(own, starts, ends, strict=True)
    ]
    assert (page.locator("#followed li").all_inner_texts(), lit(page)) == (expected, 1)
    assert page.locator("#route line").count() == len(own) - 1
    page.keyboard.press("Escape")
    assert lit(page) == 22

    first, second = erp_plan.sequence[0]["parts"][:2]
    page.focus("#search")
    page.keyboard.type(first)
    page.keyboard.press("Enter")
    assert page.inner_text("#followed strong").startswith(first)
    page.fill("#search", "")
    for key in ["Tab"] * 5 + ["ArrowRight"] * 2:
        page.keyboard.press(key)
    assert page.inner_text("#followed strong").startswith(second)


def test_on_a_phone_only_the_chart_and_the_tables_scroll_sideways(erp_plan, show):
    page = show(erp_plan, width=390)
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    assert page.locator("#lanes").bounding_box()["width"] > 270
    assert page.locator("#labels text").count() > 0
    page.locator("#parts button").last.click()
    assert page.evaluate("document.getElementById('lanes').scrollLeft") > 0


@pytest.mark.parametrize("paper_format", ["A4", "Letter"])
def test_it_prints_whole_and_in_colour(show, tmp_path, paper_format):
    shop = gpucms.generate(60, 30, 4, seed=1)
    result = gpucms.evaluate(shop, gpucms.Population.random(shop, 1, seed=1).sequence(0), backend=CPU)
    page = show(result)
    page.fill("#zoom", "2")
    page.pdf(path=tmp_path / "a.pdf", format=paper_format, landscape=True)
    subprocess.run(["pdftoppm", "-png", "-r", "96", "-singlefile", tmp_path / "a.pdf", tmp_path / "first"], check=True)
    pixels = np.rint(255 * imread(tmp_path / "first.png")[..., :3])
    tops = set()
    numbers = dict(zip(shop.cells, distinct_colour_numbers(shop.cells), strict=True))
    for number in (numbers[run["cell"]] for run in result.sequence):
        rows, columns = np.nonzero((abs(pixels - list(bytes.fromhex(colour_of(number)[1:]))) < 3).all(axis=2))
        assert len(rows) > 500
        tops.add(rows.min())
    assert len(tops) == 1, "each colour starts in the legend"
    assert 0.9 < columns.max() / pixels.shape[1] < 0.98, "the last cell ends at the margin"
    text = subprocess.check_output(["pdftotext", "-l", "1", tmp_path / "a.pdf", "-"], text=True)
    assert set(re.findall(r"M\d+", text)) == set(shop.machines)


def test_a_large_chart_is_drawn_once_and_labelled_only_in_view(show):
    shop = gpucms.Instance(np.random.default_rng(1).integers(1, 99, (500, 30)))
    page = show(gpucms.evaluate(shop, range(500), backend=CPU))
    page.evaluate("document.querySelector('.operation').drawnFirst = true")
    page.fill("#zoom", "5")
    assert 100 < page.locator("#labels text").count() < 1500
    page.fill("#search", "P250")
    assert (lit(page), page.evaluate("document.querySelector('.operation').drawnFirst")) == (1, True)
    assert page.locator(".dispatch tr").count() == 0
    page.locator(".dispatch summary").first.click()
    page.wait_for_selector(".dispatch tbody tr")
    assert page.locator(".dispatch tbody tr").count() == 500


def test_a_routed_shop_shows_its_downtime_waits_and_info(show):
    page = show(result := gpucms.evaluate(gpucms.read(GEARBOXES), range(5), backend=CPU))
    assert [page.locator(marks).count() for marks in ("#downtime rect", "#lanes .wait")] == [1, 1]
    page.locator("#lanes .operation").nth(1).hover()
    assert page.locator("#details").inner_text().splitlines()[-2:] == ["Then waits 6", "Note: hardened outside"]
    assert page.locator("#utilisation th").all_text_contents()[3] == "Down"
    assert "Order 4711" in page.locator("#parts").inner_text()
    assert page.locator("#warnings, #late, #changes, #load").count() == bool(result.late)


def test_a_label_keeps_off_the_downtime_in_its_bar(show):
    shop = gpucms.Instance.from_routes({"A": [("Saw", 5)]}, downtime={"Saw": [(1, 16)]})
    page = show(gpucms.evaluate(shop, ["A"], backend=CPU))
    assert page.locator("#labels text").get_attribute("x") == "90%"


def test_the_planners_answers_come_first_and_the_lists_print_alone(show, tmp_path):
    monday = gpucms.solve(gpucms.read(MONDAY), generations=2, seed=1, backend=CPU)
    result = gpucms.solve(gpucms.read(TUESDAY, columns={"Status": "info"}), start=monday, generations=0, backend=CPU)
    result.warnings.append("<b>Mind</b> this")
    page = show(result)
    titles = page.locator("main > section > h2, main > details > summary").all_inner_texts()
    assert titles == [
        "Warnings",
        "What is late",
        "What has changed",
        "Schedule",
        "Load of the machines",
        "Parts",
        "Dispatch lists",
        "For specialists",
    ]
    assert "<b>Mind</b> this" in page.inner_text("#warnings")
    page.evaluate("window.print = () => {}")
    page.click("#print-lists")
    page.pdf(path=tmp_path / "a.pdf", landscape=True)
    sheets = subprocess.check_output(["pdftotext", "-layout", tmp_path / "a.pdf", "-"], text=True).split("\f")[:-1]
    assert list(dict.fromkeys(sheet.partition(":")[0].strip() for sheet in sheets)) == list(result.instance.machines)


def test_blocked_machines_and_separate_lines(show):
    rules, info = gpucms.Rules(transfer="blocking", lines="separate"), {"P2": {"Tool @ M2": "T7"}}
    shop = gpucms.Instance([[1, 5], [1, 1], [5, 1]], cells=["A", "B"], rules=rules, info=info)
    page = show(gpucms.evaluate(shop, [{"cell": "A", "parts": ["P1", "P2"]}, {"cell": "B", "parts": ["P3"]}]))
    assert page.locator("#machines div").all_inner_texts() == ["A: M1", "A: M2", "B: M1", "B: M2"]
    assert (page.locator("#lanes .blocked").count(), "Blocked" in page.locator("#legend").inner_text()) == (1, True)
    page.locator("#lanes .operation").nth(3).hover()
    assert page.locator("#details").inner_text().splitlines()[-1] == "Tool: T7"
