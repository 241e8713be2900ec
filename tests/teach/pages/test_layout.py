"""The page on small screens, and in both themes."""

import re

import pytest
from browsers import BROWSERS, Page, start
from selenium.webdriver import Keys

from fecgen.teach import explain

PAGES = [
    ("conv:g=7/5", "decoder", [1]),
    ("bch:n=15,t=3", "decoder", [1, 5, 9]),
    ("crc-32", "engine", []),
    ("rs:n=15,k=9", "decoder", [1, 5, 9, 12]),
    ("golay-24", "decoder", [3]),
    ("square-9-4", "decoder", [1]),
    ("mariner", "decoder", [1]),
]
# For every step: whether some parts are wholly in the window and not scrolled out of a pane, and where the buttons are.
WALK = """
const box = (it) => it.getBoundingClientRect();
const within = (it, top, bottom) => box(it).top >= top - 1 && box(it).bottom <= bottom + 1;
return state.steps.map((_, step) => {
  go(step);
  const row = document.querySelector("tr.now"), pane = box($("tables"));
  const seen = within(row, pane.top, pane.bottom) && within(row, 0, innerHeight) && within($("status"), 0, innerHeight);
  return [seen, `${box($("forward")).left} ${box($("forward")).top}`];
});
"""
SMALLEST_TEXT = """
const scale = picture.svg.getBoundingClientRect().width / picture.svg.viewBox.baseVal.width;
return scale * Math.min(...picture.all("text").map((it) => it.getAttribute("font-size")));
"""
# The colour of each piece of text that shows, and that behind it.
COLOURS = """
const behind = (it) => {
  const colour = getComputedStyle(it).backgroundColor;
  return colour === "rgba(0, 0, 0, 0)" ? behind(it.parentElement) : colour;
};
return [...document.querySelectorAll("body *:not(script, title, option)")]
  .filter((it) => [...it.childNodes].some((node) => node.nodeType === 3 && node.data.trim()))
  .filter((it) => it.checkVisibility({ visibilityProperty: true }))
  .map((it) => [getComputedStyle(it)[it.tagName === "text" ? "fill" : "color"], behind(it), it.textContent]);
"""


@pytest.mark.sampled
@pytest.mark.parametrize("size", [(390, 664), (1366, 650), (844, 390), (360, 740)], ids=str)
@pytest.mark.parametrize(("name", "core", "errors"), PAGES)
def test_the_row_and_the_result_stay_in_view_and_all_is_readable(page, name, core, errors, size):
    page.open(explain(name, core, errors=errors).html(), *size)
    seen, buttons = zip(*page.run(WALK))
    assert all(seen)
    assert len(set(buttons)) == 1
    assert page.run("return document.documentElement.scrollWidth") <= size[0]
    assert page.run(SMALLEST_TEXT) >= 9.9
    assert page["#ending"].text


def test_turning_the_phone_changes_the_picture_and_the_locator_is_whole(page):
    steps = explain("bch:n=31,t=5", "decoder", errors=[1, 5, 9, 12, 20])
    page.open(steps.html(), 844, 390)
    page.run("go(state.steps.findLastIndex((it) => it.table.key === 'solver'))")
    width = "return picture.svg.viewBox.baseVal.width"
    wide = page.run(width)
    page.resize(390, 844)
    page.wait_for(lambda: page.run(width) < wide / 1.5)
    assert page["#readout"].text == f"Λ(x) = {page.texts('#result-locator')[0]}"
    assert page.run("return $('readout').scrollWidth <= $('readout').clientWidth")


def luminance(colour):
    channels = (int(it) / 255 for it in re.findall(r"\d+", colour)[:3])
    linear = (it / 12.92 if it <= 0.04045 else ((it + 0.055) / 1.055) ** 2.4 for it in channels)
    return sum(weight * it for weight, it in zip((0.2126, 0.7152, 0.0722), linear))


@pytest.mark.parametrize("dark", [False, True])
@pytest.mark.parametrize("name", BROWSERS)
def test_all_text_has_the_contrast_of_wcag_aa(name, dark, tmp_path):
    with start(name, dark=dark) as browser:
        page = Page(browser, tmp_path / "page.html")
        for code, core, errors in PAGES[:3]:
            page.open(explain(code, core, errors=errors).html())
            assert (luminance(page.run("return getComputedStyle(document.body).backgroundColor")) < 0.1) == dark
            for keys in ([Keys.RIGHT] * 3, [Keys.END]):
                page.press(*keys)
                for front, back, text in page.run(COLOURS):
                    darker, lighter = sorted(map(luminance, (front, back)))
                    assert (lighter + 0.05) / (darker + 0.05) >= 4.5, text
