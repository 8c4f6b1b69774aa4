"""The report in a real browser."""

import json
import os
import shutil

import numpy as np
import pytest
from selenium import webdriver
from selenium.webdriver import ActionChains
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.ui import WebDriverWait

from stonesoup_tssg import Report

pytestmark = pytest.mark.slow

ROOF, SCRIPT = "<b>roof</b>", "</script><img src=x>&lt;"
FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --window-size=1400,1000"
)


@pytest.fixture(scope="module")
def browser():
    chromium, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (chromium and driver):
        pytest.skip("chromium and chromedriver are not on the PATH")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    for flag in FLAGS.split():
        options.add_argument(flag)
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options.add_argument("--no-sandbox")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as started:
        yield started


def wait(browser, condition):
    WebDriverWait(browser, 60, 0.05).until(lambda _: browser.execute_script(f"return {condition}"))


def visit(browser, path):
    browser.get_log("performance")
    browser.get(path.as_uri())
    wait(browser, "document.body.dataset.ready")


def texts(browser, selector):
    script = "return [...document.querySelectorAll(arguments[0])].map((node) => node.textContent)"
    return browser.execute_script(script, selector)


def test_the_page_works_offline_and_keeps_text_as_text(browser, scripted, tmp_path):
    run, path = scripted([ROOF, SCRIPT]), tmp_path / "report.html"
    report = Report(run.site, truths=[run.truth], title="<i>$title</i>")
    for number in range(12):
        scan, tracks, map = run.step(number, name="<i>%{x}</i>")
        scan.state_vector[0] = 2.5
        report.add(scan, tracks, map)
    report.write(path, notes=[SCRIPT])
    visit(browser, path)

    # Users' text.
    assert texts(browser, "#health .xtick text")[:2] == [ROOF, SCRIPT]
    assert texts(browser, "#uptime .ytick text")[:2] == [ROOF, SCRIPT]
    assert texts(browser, "#suspects td:first-child, #suspects td:last-child") == [ROOF, "stuck"]
    assert texts(browser, "#map .textpoint text") == [ROOF, "<i>%{x}</i>"]
    assert texts(browser, "h1, #notes li") == ["<i>$title</i>", SCRIPT]
    assert not browser.find_elements(By.CSS_SELECTOR, "b, i, img")

    # The slider moves the picture and the cell that holds the strength.
    slider, pictures = browser.find_element(By.ID, "slider"), []
    for keys, column in ((Keys.HOME, 0), (3 * Keys.RIGHT, 3)):
        slider.send_keys(keys)
        wait(browser, f"document.getElementById('map').data[0].z[2][{column}] === 10")
        pictures.append(
            browser.find_element(By.CSS_SELECTOR, "#map .hm image").get_attribute("href")
        )
    assert pictures[0] != pictures[1]
    assert texts(browser, "#clock") == ["Scan 4 of 12 · 2025-01-01 00:00:03 UTC · 1 track"]

    # The ellipse is the 95% contour, and a metre is as long east as north.
    traces = browser.execute_script("return document.getElementById('map').data")
    outline = next(trace for trace in traces if trace.get("fill"))
    offsets = np.array([outline["x"][:-1], outline["y"][:-1]]) - [[35], [28]]
    squared = (offsets * np.linalg.solve([[4, 3], [3, 9]], offsets)).sum(axis=0)
    assert squared == pytest.approx(-2 * np.log(0.05), rel=1e-3)
    frame = browser.find_element(By.CSS_SELECTOR, "#map .hm image").rect
    assert frame["width"] / frame["height"] == pytest.approx(100 / 80, rel=0.02)

    slider.send_keys(Keys.END, 2 * Keys.LEFT)
    browser.find_element(By.ID, "play").click()
    wait(browser, "document.getElementById('clock').textContent.startsWith('Scan 12 ')")
    assert texts(browser, "#play") == ["Play"]

    assert browser.get_log("browser") == []
    events = [json.loads(entry["message"])["message"] for entry in browser.get_log("performance")]
    requested = {
        event["params"]["request"]["url"]
        for event in events
        if event["method"] == "Network.requestWillBeSent"
        and event["params"]["documentURL"] == path.as_uri()
    }
    assert {url for url in requested if not url.startswith("data:")} == {path.as_uri()}


def test_one_scan_with_no_track_and_no_map_still_draws(browser, scripted, tmp_path):
    run = scripted(shadowing_db=4)
    report = Report(run.site)
    report.add(run.step(0)[0], [])
    report.write(tmp_path / "report.html")
    visit(browser, tmp_path / "report.html")
    assert texts(browser, "#clock") == ["Scan 1 of 1 · 2025-01-01 00:00:00 UTC · 0 tracks"]
    for hidden in "scored", "picker":
        assert not browser.find_element(By.ID, hidden).is_displayed()
    assert browser.get_log("browser") == []


def test_tags_are_found_and_picked_and_their_names_stay_text(browser, scripted, tmp_path):
    run = scripted()
    report = Report(run.site)
    for number in range(10):
        report.add(*run.tagged(number, range(10)))
    report.write(tmp_path / "report.html")
    visit(browser, tmp_path / "report.html")
    assert texts(browser, "#tags label") == [f"<i>{n}" for n in range(10)]
    assert texts(browser, "#map .textpoint text") == []

    def shares():
        rows = browser.execute_script("return document.getElementById('visits').data[0].z")
        return np.nan_to_num(np.array(rows, dtype=float))

    assert shares()[:2] == pytest.approx(np.full((2, 10), 5))
    browser.find_element(By.ID, "search").send_keys("I>4")
    browser.find_element(By.CSS_SELECTOR, "#tags input").click()
    wait(browser, "document.querySelector('#map .textpoint text')")
    assert texts(browser, "#tags label, .textpoint text") == ["<i>4"] * 3
    assert {(*at,): shares()[*at] for at in np.argwhere(shares())} == {(0, 4): 50, (1, 4): 50}

    # A click on another tag's dot picks it too.
    dots = browser.find_elements(By.CSS_SELECTOR, "#map .trace .points")[1]
    ActionChains(browser).move_to_element(dots.find_element(By.TAG_NAME, "path")).pause(
        0.2
    ).click().perform()
    wait(browser, "document.querySelectorAll('#map .textpoint text').length === 2")
    assert texts(browser, "#map .textpoint text") == ["<i>0", "<i>4"]
    browser.find_element(By.ID, "pick-none").click()
    wait(browser, "!document.querySelector('#map .textpoint text')")
    assert not browser.find_elements(By.CSS_SELECTOR, "i")
    assert browser.get_log("browser") == []
