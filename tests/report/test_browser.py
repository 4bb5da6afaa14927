"""The page in a real browser. CI installs Chromium; elsewhere these are skipped without it."""

import json
import os
import shutil

import pytest
from selenium import webdriver
from selenium.webdriver.common.by import By
from support import run_jobs, write_study

pytestmark = pytest.mark.skipif(
    not (shutil.which("chromium") and shutil.which("chromedriver")), reason="needs chromium and chromedriver"
)
QUIET = (
    "headless disable-gpu disable-quic no-first-run disable-background-networking disable-component-update"
)


@pytest.fixture
def browser(tmp_path):
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for flag in [
        *QUIET.split(),
        f"user-data-dir={tmp_path / 'browser'}",
        *["no-sandbox"] * (os.geteuid() == 0),
    ]:
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver"))) as driver:
        yield driver


def test_a_table_sorts_and_filters_without_errors_or_requests(tmp_path, browser):
    study = "cases: case39\ncontingencies: none\nload_scales: {from: 0.4, to: 2.6, step: 0.2}"
    run_jobs(write_study(tmp_path, study), tmp_path / "out", figures=True)
    page = (tmp_path / "out/report.html").as_uri()
    browser.get(page)
    block = browser.find_element(By.XPATH, "//div[@class='table'][contains(p, 'Operating points')]")
    headings = [each.text for each in block.find_elements(By.TAG_NAME, "th")]

    def column(heading):
        cells = block.find_elements(By.CSS_SELECTOR, f"td:nth-child({headings.index(heading) + 1})")
        return [cell.text for cell in cells if cell.is_displayed()]

    losses = sorted((text for text in column("losses (MW)") if text != "–"), key=float)
    assert losses != sorted(losses)  # as text, they would come in another order
    missing = ["–"] * (12 - len(losses))
    assert missing
    for expected in (losses, losses[::-1]):
        block.find_element(By.XPATH, ".//button[.='losses (MW)']").click()
        assert column("losses (MW)") == expected + missing

    block.find_element(By.TAG_NAME, "input").send_keys("CONVERGED")
    assert column("status") == ["converged"] * len(losses)
    assert block.find_element(By.TAG_NAME, "output").text == f"{len(losses)} of 12 rows"

    assert all(
        image.get_property("naturalWidth") > 500 for image in browser.find_elements(By.TAG_NAME, "img")
    )
    assert browser.get_log("browser") == []
    events = [json.loads(entry["message"])["message"] for entry in browser.get_log("performance")]
    requests = [event["params"] for event in events if event["method"] == "Network.requestWillBeSent"]
    asked = {request["request"]["url"] for request in requests if request["documentURL"] == page}
    assert {url for url in asked if not url.startswith("data:")} == {page}
