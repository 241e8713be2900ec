"""Headless Chromium and Firefox, and a step-through page in one of them."""

import json
import os
import shutil
import sys

import pytest
from selenium import webdriver
from selenium.webdriver import ActionChains
from selenium.webdriver.support.wait import WebDriverWait

from fecgen.teach.tables import raised
from support import slow

BROWSERS = ["chromium", slow("firefox")]
FLAGS = (
    "headless disable-gpu disable-quic no-first-run disable-background-networking disable-component-update disable-sync"
)
SHOWN = """
const texts = (parent, selector) => [...parent.querySelectorAll(selector)].map((it) => it.textContent);
return [
  [...document.querySelectorAll("#tables table")].map((table) => [...table.rows].map((row) => texts(row, "th, td"))),
  texts(document, "#results > *"),
];
"""


def start(name, *, dark=False):
    return {"chromium": _chromium, "firefox": _firefox}[name](dark)


def _chromium(dark):
    binary = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    driver = shutil.which("chromedriver")
    if not (binary and driver):
        (pytest.fail if os.environ.get("CI") else pytest.skip)(
            "needs Chromium: apt-get install chromium chromium-driver"
        )
    options = webdriver.ChromeOptions()
    options.binary_location = binary
    for flag in FLAGS.split() + ["no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0):
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    browser = webdriver.Chrome(options, webdriver.ChromeService(driver))
    theme = {"name": "prefers-color-scheme", "value": "dark" if dark else "light"}
    browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"features": [theme]})
    return browser


def _firefox(dark):
    binary = shutil.which("firefox-esr") or shutil.which("firefox")
    driver = shutil.which("geckodriver") or shutil.which(f"{sys.prefix}/gecko/bin/geckodriver")
    if not (binary and driver):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs Firefox and geckodriver")
    options = webdriver.FirefoxOptions()
    options.binary_location = binary
    options.enable_bidi = True
    options.add_argument("--headless")
    options.set_preference("layout.css.prefers-color-scheme.content-override", 0 if dark else 1)
    return webdriver.Firefox(options, webdriver.FirefoxService(driver))


class Page:
    def __init__(self, browser, file):
        self.browser, self.file = browser, file

    def open(self, document, width=1400, height=900):
        self.file.write_text(document, encoding="utf-8")
        self.resize(width, height)
        self.browser.get(self.file.as_uri())

    def resize(self, width, height):
        if self.browser.name == "firefox":
            size = {"width": width, "height": height}
            self.browser.browsing_context.set_viewport(self.browser.current_window_handle, viewport=size)
        else:
            size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
            self.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)

    def run(self, script, *arguments):
        """Firefox's driver hides the page's own variables from a script, unless that comes through WebDriver BiDi."""
        if self.browser.name != "firefox":
            return self.browser.execute_script(script, *arguments)
        call = f"(function () {{ {script} }})(...{json.dumps(arguments)})"
        return json.loads(self.browser.script.execute(f"() => JSON.stringify({call} ?? null)")["value"])

    def wait_for(self, condition):
        WebDriverWait(self.browser, 20).until(lambda _: condition())

    def __getitem__(self, selector):
        return self.browser.find_element("css selector", selector)

    def texts(self, selector):
        script = "return [...document.querySelectorAll(arguments[0])].map((it) => it.textContent)"
        return self.browser.execute_script(script, selector)

    def press(self, *keys):
        ActionChains(self.browser).send_keys(*keys).perform()

    def type(self, text):
        script = "arguments[0].value = arguments[1]; arguments[0].dispatchEvent(new Event('input'))"
        self.browser.execute_script(script, self["#input"], text)

    def flip(self, positions):
        script = "for (const i of arguments[0]) document.getElementById('bits').children[i].click()"
        self.browser.execute_script(script, list(positions))

    def assert_shows(self, steps):
        tables = [[[column.heading for column in it.columns], *it.spell(steps.elements)] for it in steps.tables]
        facts = [(it.heading, it.spell(value, steps.elements)) for it, value in steps.facts if value is not None]
        assert self.browser.execute_script(SHOWN) == [
            [[list(map(raised, row)) for row in table] for table in tables],
            [raised(text) for fact in facts for text in fact],
        ]
