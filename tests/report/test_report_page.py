"""The pages, in headless Chromium with no network."""

import base64
import os
import re
import shutil

import pyogrio
import pytest
from conftest import needs
from scenes import house, houses, roads, walls
from selenium import webdriver
from selenium.webdriver.common.by import By
from selenium.webdriver.support.wait import WebDriverWait
from shapely import box
from test_report import AWKWARD, COUNTS, awkward_result, sql, tenths

import gisnoise
from gisnoise.report import compare, write_report

CLASSES = {
    "both_met": "Met day and night",
    "day_met": "Met by day only",
    "night_met": "Met by night only",
    "both_exceeded": "Exceeded day and night",
}
QUIET = "--disable-quic --no-first-run --disable-background-networking --disable-component-update --disable-sync"


@pytest.fixture(scope="module")
def chromium():
    binary, driver = shutil.which("chromium"), shutil.which("chromedriver")
    needs(binary and driver, "Chromium is not installed (Debian: chromium and chromium-driver)")
    os.environ.update(SE_OFFLINE="true", SE_AVOID_STATS="true")
    options = webdriver.ChromeOptions()
    options.binary_location = binary
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    for argument in ["--headless", "--disable-gpu", "--window-size=1200,1000", *QUIET.split(), *as_root]:
        options.add_argument(argument)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as browser:
        browser.set_network_conditions(offline=True, latency=0, throughput=0)
        yield browser


@pytest.fixture
def visit(chromium):
    def open_page(path):
        chromium.get(path.absolute().as_uri())
        WebDriverWait(chromium, 120).until(lambda _: chromium.execute_script("return Boolean(window.reportMap)"))
        return chromium

    yield open_page
    assert chromium.execute_script("return performance.getEntriesByType('resource').map(r => r.name)") == []
    assert chromium.get_log("browser") == []


@pytest.fixture(scope="module", params=["town", "setagaya"])
def report(request, tmp_path_factory):
    result = tmp_path_factory.mktemp("page") / "result.gpkg"
    if request.param == "town":
        gisnoise.evaluate(request.getfixturevalue("town_project"), out=result)
    else:
        gisnoise.evaluate(**request.getfixturevalue("setagaya"), out=result)
    return result, write_report(result, result.with_name("report"))


def cells(browser, rows):
    script = "return Array.from(document.querySelectorAll(arguments[0]), r => Array.from(r.cells, c => c.textContent))"
    return browser.execute_script(script, rows)


def number(text):
    return float(text.replace(",", ""))


def centre_on(browser, point):
    browser.execute_script("reportMap.closePopup().setView(arguments[0], 20, {animate: false})", [point.y, point.x])
    element = browser.find_element(By.ID, "map")
    browser.execute_script("arguments[0].scrollIntoView({block: 'center'})", element)
    return element


def click_at(browser, point):
    """A real click at a longitude and latitude. Returns the heading and the rows of what opens."""
    webdriver.ActionChains(browser, duration=0).move_to_element(centre_on(browser, point)).click().perform()
    headings = [
        heading.get_attribute("textContent") for heading in browser.find_elements(By.CSS_SELECTOR, ".details h4")
    ]
    WebDriverWait(browser, 30).until(lambda _: not browser.find_elements(By.CLASS_NAME, "leaflet-pan-anim"))
    return headings, {label: values for label, *values in cells(browser, ".details tr")}


def colour_at(browser, point):
    script = """
        const box = arguments[0].getBoundingClientRect(), x = box.x + box.width / 2, y = box.y + box.height / 2;
        for (const tile of arguments[0].querySelectorAll("canvas")) {
          const r = tile.getBoundingClientRect(), k = tile.width / r.width;
          if (x >= r.left && x < r.right && y >= r.top && y < r.bottom)
            return Array.from(tile.getContext("2d").getImageData((x - r.left) * k, (y - r.top) * k, 1, 1).data);
        }"""
    return bytes(browser.execute_script(script, centre_on(browser, point))[:3]).hex()


def inner_points(buildings):
    return buildings.geometry.maximum_inscribed_circle().interpolate(0).to_crs(4326)


def test_the_totals_are_the_geopackages(visit, report):
    result, page = report
    browser = visit(page)
    summary = sql(result, f"SELECT dwellings, {COUNTS} FROM summary")
    assert [tuple(map(number, [row[1], *row[2::2]])) for row in cells(browser, "#summary tbody tr")] == summary
    whole, met, day_only, night_only, _ = summary[0]
    assert number(browser.find_element(By.ID, "rate").text) == tenths(met, whole)
    sections = sql(result, f"SELECT section_id, dwellings, {COUNTS} FROM sections ORDER BY compliance_rate")
    assert [(row[0], *map(number, row[3:8])) for row in cells(browser, "#sections tbody tr")] == sections

    script = "return Array.from(arguments[0].querySelectorAll('g'), g => [g.dataset.level, g.dataset.met, g.dataset.exceeded])"
    charts = browser.find_elements(By.CLASS_NAME, "histogram")
    for period, chart, within in zip(("day", "night"), charts, (met + day_only, met + night_only), strict=True):
        bars = [list(map(int, bar)) for bar in browser.execute_script(script, chart)]
        query = f"SELECT round(laeq_{period}), sum(dwellings) FROM receivers WHERE dwellings > 0 GROUP BY 1"
        assert {level: under + over for level, under, over in bars if under + over} == dict(sql(result, query))
        assert sum(bar[1] for bar in bars) == within


def test_a_click_shows_the_building_beneath_it(visit, report):
    result, page = report
    browser = visit(page)
    rows = pyogrio.read_dataframe(result, layer="buildings", where="status = 'evaluated'").sample(12, random_state=1)
    for (_, row), point in zip(rows.iterrows(), inner_points(rows), strict=True):
        headings, shown = click_at(browser, point)
        assert (headings, shown["Class"]) == ([row["building_id"]], [CLASSES[row["verdict"]]])
        for label, name in (("LAeq (dB)", "laeq"), ("Limit (dB)", "limit"), ("Vibration L10 (dB)", "vibration")):
            assert list(map(number, shown[label])) == pytest.approx([row[f"{name}_day"], row[f"{name}_night"]], abs=0.1)
        assert number(*shown["Dwellings"]) == row["dwellings"]


def test_each_switch_paints_a_building_as_its_legend_says(visit, report):
    result, page = report
    browser = visit(page)
    rows = pyogrio.read_dataframe(
        result, layer="buildings", where="laeq_day BETWEEN 70 AND 74 AND vibration_night > 40"
    )
    row, point = rows.iloc[0], inner_points(rows).iloc[0]
    for theme, column in (("day", "laeq_day"), ("night", "laeq_night"), ("vibration_night", "vibration_night")):
        browser.find_element(By.CSS_SELECTOR, f"[data-theme={theme}]").click()
        low = int(row[column] // 5 * 5)
        items = browser.find_elements(By.CSS_SELECTOR, "[data-legend]:not([hidden]) li")
        [swatch] = [item.find_element(By.TAG_NAME, "i") for item in items if item.text == f"{low} to {low + 5}"]
        assert f"#{colour_at(browser, point)}" in swatch.get_dom_attribute("style")
    assert not browser.find_element(By.ID, "background").is_selected()


def test_it_prints_on_a4_with_nothing_cut_off(visit, report):
    browser = visit(report[1])
    pdf = base64.b64decode(browser.execute_cdp_cmd("Page.printToPDF", {"preferCSSPageSize": True})["data"])
    sizes = {
        tuple(round(float(v) / 72 * 25.4) for v in size.split()) for size in re.findall(rb"MediaBox \[0 0 (.*?)\]", pdf)
    }
    assert sizes == {(210, 297)}
    paper = {"width": round(182 / 25.4 * 96), "height": 1000, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": "print"})
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", paper)
    shown = [browser.find_element(By.ID, name).is_displayed() for name in ("printed-map", "map")]
    widest = browser.execute_script("return document.documentElement.scrollWidth")
    browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})
    browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": ""})
    assert (shown, widest <= paper["width"]) == ([True, False], True)


def test_sorting_searching_and_a_courtyard(visit, tmp_path):
    lines = [[(-100, 300 * k), (100, 300 * k)] for k in range(4)]
    court = box(-20, 10, 20, 50).difference(box(-10, 20, 10, 40))
    homes = houses(court, house(0, 310), house(0, 610), dwellings=[1200, 9, 80], building_id=["court", "b", "c"])
    found = gisnoise.evaluate(roads=roads(*lines, section_id=list("ABCD")), buildings=homes, out=tmp_path / "r.gpkg")
    browser = visit(write_report(tmp_path / "r.gpkg", tmp_path / "out"))

    def sorted_by(column):
        browser.find_element(By.CSS_SELECTOR, f"#sections th[data-column='{column}']").click()
        return "".join(row[0] for row in cells(browser, "#sections tbody tr"))

    assert [sorted_by(3), sorted_by(3), sorted_by(0)] == ["DBCA", "ACBD", "ABCD"]
    assert [sorted_by(2)[-1], sorted_by(2)[-1]] == ["D", "D"]  # it has no rate
    browser.find_element(By.CSS_SELECTOR, "#sections tbody tr:last-child td").click()
    centre, road = browser.execute_script("return reportMap.getCenter()"), found.sections.centroid.to_crs(4326)[3]
    assert (centre["lng"], centre["lat"]) == pytest.approx((road.x, road.y), abs=2e-5)

    assert click_at(browser, homes.centroid.to_crs(4326)[0])[0] == []
    assert click_at(browser, inner_points(homes)[0])[0] == ["court"]
    browser.find_element(By.CSS_SELECTOR, "#find input").send_keys("c\n")
    assert browser.find_element(By.CSS_SELECTOR, ".details h4").get_attribute("textContent") == "c"


def test_awkward_names_stay_text(visit, tmp_path):
    result, name = awkward_result(tmp_path / "r.gpkg"), "</title></script><img src=x>"
    buildings = pyogrio.read_dataframe(result, layer="buildings")
    pages = (
        write_report(result, tmp_path / "out", title=name, credits=name),
        compare(result, result, tmp_path / "d.gpkg", title=name, credits=name),
    )
    for page in pages:
        browser = visit(page)
        assert sorted(row[:2] for row in cells(browser, "#sections tbody tr")) == sorted([n, n] for n in AWKWARD)
        assert [browser.title, browser.find_element(By.CLASS_NAME, "credit").text] == [name, name]
        assert [click_at(browser, point)[0][0] for point in inner_points(buildings)] == AWKWARD
        assert [len(browser.find_elements(By.TAG_NAME, tag)) for tag in ("script", "img")] == [4, 1]


def test_the_comparison_page(visit, tmp_path):
    scene = {
        "roads": roads(light_day=2000, light_night=700),
        "buildings": houses(house(0, 10), house(0, -18), height=4.0),
    }
    before = gisnoise.evaluate(**scene, out=tmp_path / "a.gpkg").buildings
    after = gisnoise.evaluate(
        **scene, barriers=walls([(-300, 5), (300, 5)], height=4), out=tmp_path / "b.gpkg"
    ).buildings
    browser = visit(compare(tmp_path / "a.gpkg", tmp_path / "b.gpkg", tmp_path / "d.gpkg"))
    figures = [browser.find_element(By.ID, name).text for name in ("before-rate", "after-rate", "improved", "worsened")]
    assert figures == ["0.0", "50.0", "1", "0"]
    assert [row[0] for row in cells(browser, "#differences tbody tr")] == ["Input: barriers"]
    shown = click_at(browser, inner_points(before)[0])[1]
    assert number(shown["Change (dB)"][0]) == pytest.approx(after["laeq_day"][0] - before["laeq_day"][0], abs=0.05)


def test_a_page_with_no_buildings(visit, tmp_path):
    gisnoise.evaluate(roads=roads(), buildings=houses(house(0, 900)), out=tmp_path / "r.gpkg")
    assert visit(write_report(tmp_path / "r.gpkg", tmp_path / "out")).find_element(By.ID, "rate").text == "–"
