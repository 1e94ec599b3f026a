"""A report in headless Chromium."""

import json
import shutil

import pytest

import ferrokin
from support.reports import MARKUP
from support.studies import walls

pytestmark = pytest.mark.browser
webdriver = pytest.importorskip("selenium.webdriver")


@pytest.fixture(scope="module")
def browser():
    program, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (program and driver):
        pytest.skip("needs Debian's chromium and chromium-driver")
    options = webdriver.ChromeOptions()
    options.binary_location = program
    # Its sandbox does not start in a container. No host's name resolves, so a faulty page could reach none.
    for argument in ("--headless", "--no-sandbox", "--disable-dev-shm-usage", "--host-resolver-rules=MAP * ~NOTFOUND"):
        options.add_argument(argument)
    options.add_argument("--window-size=1200,1000")
    options.set_capability("goog:loggingPrefs", {"performance": "ALL", "browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as chromium:
        yield chromium


@pytest.fixture(scope="module")
def mailed(tmp_path_factory):
    """A report, far from its run, which is gone."""
    folder = tmp_path_factory.mktemp("browser")
    simulation = walls().simulation()
    with pytest.warns(ferrokin.FerrokinWarning):
        simulation.warn("mine", MARKUP)
    ferrokin.record(simulation, folder / "run", 4.0, frames=4)
    path = (folder / "run" / "report.html").rename(folder / "mailed.html")
    shutil.rmtree(folder / "run")
    return path.as_uri()


def seen(browser):
    """The time below the picture, and the picture's pixels on the screen."""
    browser.execute_async_script("document.getElementById('picture').decode().then(arguments[0])")
    return browser.find_element("id", "label").text, browser.find_element("id", "picture").screenshot_as_png


def test_the_slider_changes_the_picture_and_the_time_and_nothing_is_fetched(browser, mailed):
    browser.get("about:blank")
    browser.get_log("performance")
    browser.get(mailed)
    slider = browser.find_element("id", "slider")
    views = [seen(browser)]
    for _ in range(4):
        slider.send_keys(webdriver.Keys.LEFT)
        views.append(seen(browser))
    assert [label for label, _ in views] == ["t = 4", "t = 3", "t = 2", "t = 1", "t = 0"]
    assert len({pixels for _, pixels in views}) == 5
    webdriver.ActionChains(browser).click(slider).perform()
    assert seen(browser) == views[2]
    assert browser.execute_script("return [...document.images].every((image) => image.naturalWidth > 100)")

    events = [json.loads(entry["message"])["message"] for entry in browser.get_log("performance")]
    asked = {event["params"]["request"]["url"] for event in events if event["method"] == "Network.requestWillBeSent"}
    assert {url for url in asked if not url.startswith("data:")} == {mailed}
    # Whatever the page's own policy had to block would be an error here.
    assert browser.get_log("browser") == []


def test_play_goes_from_the_start_to_the_end_and_stops(browser, mailed):
    browser.get(mailed)
    shown = browser.execute_async_script(
        """
        const done = arguments[0], shown = [];
        const [button, text] = ["play", "label"].map((id) => document.getElementById(id));
        new MutationObserver(() => {
          shown.push(text.textContent);
          if (button.textContent === "Play") done(shown);
        }).observe(text, { childList: true });
        button.click();
        """
    )
    assert shown == ["t = 0", "t = 1", "t = 2", "t = 3", "t = 4"]


def test_a_warning_stays_text(browser, mailed):
    browser.get(mailed)
    assert browser.find_element("css selector", ".warning").text.endswith(MARKUP)
    assert browser.title == "run · ferrokin run"
    assert len(browser.find_elements("tag name", "script")) == 1
