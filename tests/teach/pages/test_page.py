"""The interactive page in a browser. What it shows is compared with `explain`, and so with the model."""

import random

import pytest
from selenium.webdriver import Keys
from selenium.webdriver.support.select import Select
from selenium.webdriver.support.wait import WebDriverWait

from fecgen.model import Poly, parse_code
from fecgen.teach import draw, explain
from support import slow


def digits(symbols):
    return "".join(map(str, symbols))


def test_stepping_shows_each_clock_in_the_schematic_the_table_and_the_division(page):
    page.open(explain("poly:g=0x197", "divider", "1010000100001").html())
    page.press(*[Keys.RIGHT] * 10, Keys.LEFT)
    assert digits(page.texts("svg [data-show^=cells]")) == "10101011"
    assert len(page.texts("svg .cell.on")) == 5
    assert page.texts("tr.now td") == ["9", "0", "10101011", "1"]
    assert page.texts(".line.now") == ["110010111", "110101010"]
    page["#forward"].click()
    assert page.texts("tr.now td")[0] == "10"
    page.press(Keys.END, Keys.RIGHT)
    assert page.texts(".line.now")[-1] == "01111110remainder"
    assert page.texts(".line")[0] == "11001quotient"
    page["#back"].click()
    page.press(Keys.SPACE)
    WebDriverWait(page.browser, 20).until(lambda _: page.texts("tr.now td")[0] == "13")
    assert page["#play"].text == "Play"
    page.press(Keys.HOME)
    assert page.texts("tr.now td") == ["0", "", "00000000", ""]
    page["tr[data-step='3'] td"].click()
    assert page["#where"].text == "Clock by clock: clock 3"


def test_the_switches_turn_after_the_message(page):
    page.open(explain("hamming-7-4", "encoder", "1001").html())
    turned = []
    for _ in range(7):
        page.press(Keys.RIGHT)
        turned.append(bool(page.texts("svg.turned")))
    assert turned == [False] * 4 + [True] * 3


def test_clicks_lead_from_correction_to_failure_to_miscorrection(page):
    page.open(explain("hamming-8-4", "decoder", "1001").html())
    assert page["#verdict"].text == ""
    page.press(Keys.END)
    verdicts = [page["#verdict"].text]
    for position in (1, 2, 3, 3):
        page[f"#bits button:nth-child({position})"].click()
        page["#last"].click()
        verdicts.append(page["#verdict"].text)
    assert [verdict.split(":")[0].rstrip(".") for verdict in verdicts] == [
        "No errors",
        "Corrected",
        "Failed",
        "Miscorrected",
        "Failed",
    ]
    page["#input"].send_keys(Keys.BACKSPACE, "0")
    page.assert_shows(explain("hamming-8-4", "decoder", "1000"))


@pytest.mark.sampled
@pytest.mark.parametrize(
    "name",
    [
        "cyclic:n=13,g=0x1d1,systematic=false",
        "cyclic:n=15,g=0x79,burst=3",
        "bch:n=15,t=3",
        "bch:n=25,t=2,first_root=4,extended=true",
        slow("golay-24"),
        slow("cyclic:n=9,g=0xb,extended=true"),
        slow("bch:n=100,t=3,first_root=0"),
        slow("bch:n=21,k=12"),
    ],
)
def test_the_decoders_of_the_page_equal_the_models(page, name):
    code, rng, outcomes = parse_code(name), random.Random(1), set()
    first = explain(code, "decoder", errors=[1])
    page.open(first.html())
    page.assert_shows(first)
    page.flip([1])
    for trial in range(16):
        bits = rng.choices((0, 1), k=code.n if trial % 4 == 3 else code.k)
        errors = rng.sample(range(code.n), trial % (code.t + 4))
        page.type(digits(bits))
        page.flip(errors)
        steps = explain(code, "decoder", bits, errors=errors)
        page.assert_shows(steps)
        outcomes.add(steps.results["outcome"])
    assert outcomes >= {"failed", "corrected" if code.t else "no errors"}


@pytest.mark.parametrize(
    ("name", "core", "options", "typed"),
    [
        ("poly:g=0x197", "multiplier", {}, "0110"),
        ("poly:g=0x197", "divider", {}, "0xbeef"),
        ("poly:g=0x196", "divider", {}, "101"),
        ("poly:g=0x25", "lfsr", {}, "0110100101"),
        ("poly:g=0x25", "lfsr", {"algorithm": "galois"}, "0110100101"),
        ("golay-24", "encoder", {}, "0xd78"),
        ("golay-24:systematic=false", "encoder", {}, "0xd78"),
        ("crc-32", "engine", {}, "0x313233"),
        ("crc-12/umts", "encoder", {}, "1101001"),
        ("crc-16/modbus", "checker", {}, "0x1103007c00020743"),
        ("crc-16/modbus", "checker", {}, "0x1103007c00020744"),
    ],
)
def test_the_circuits_of_the_page_follow_a_new_input(page, name, core, options, typed):
    page.open(explain(name, core, [1] * 12 if core == "lfsr" else None, **options).html())
    page.type(typed)
    steps = explain(name, core, typed, **options)
    page.assert_shows(steps)
    if name.startswith("crc"):
        assert page.texts(".line")[-1] == digits(steps.results["remainder"]) + "remainder"


def test_an_lfsr_starts_from_the_cells_that_the_reader_sets(page):
    page.open(explain("poly:g=0x13", "lfsr").html())
    page.flip([2])
    page.assert_shows(explain("poly:g=0x13,seed=5", "lfsr"))


@pytest.mark.parametrize("algorithm", ["pgz", "euclid"])
def test_the_solver_stays_after_a_change(page, algorithm):
    rng, errors = random.Random(1), {2, 9}
    page.open(explain("bch:n=15,t=3", "decoder", errors=errors, algorithm=algorithm).html())
    for flips in [{9}, {2}, *(set(rng.sample(range(15), 1 + trial % 2)) for trial in range(12))]:
        page.flip(flips)
        errors ^= flips
        page.assert_shows(explain("bch:n=15,t=3", "decoder", errors=errors, algorithm=algorithm))


@pytest.mark.parametrize("name", ["rs:n=7,k=3", "rs:n=10,k=6,q=11"])
def test_larger_fields(page, name):
    code, steps = parse_code(name), explain(name, "decoder", errors={1: 3}, algorithm="euclid")
    page.open(steps.html())
    page.assert_shows(steps)
    assert not page["#editor"].is_displayed()
    page.open(explain(name, "encoder").html())
    for elements in ("bits", "power", "integer"):
        Select(page["#elements"]).select_by_value(elements)
        page.assert_shows(steps := explain(name, "encoder", elements=elements))
    remainder = Poly(code.field, steps.results["message"]).shift(4) % code.generator
    assert page.texts(".line:last-child span") == list(map(str, remainder.word(4)))


def test_text_from_the_user_stays_text(page):
    text = "</script></title><img src=x> $style & <b>"
    steps = explain("hamming-7-4", "decoder", name=text)
    page.open(steps.html())
    page.type(text)
    assert page.browser.title == page["h1"].text == text
    assert text in page["#problem"].text
    assert page.texts("img, b") == []
    page.type("101")
    assert "4 or 7" in page["#problem"].text
    page.assert_shows(steps)


def test_the_buffer_shows_its_bits_and_the_gate_lights_at_the_error(page):
    page.open(explain("hamming-7-4", "decoder", "1001", errors=[2]).html())
    seen = page.run(
        """return state.steps.map((_, step) => (go(step), [
            [...picture.svg.querySelectorAll("[data-show^=buffer]")].map((it) => it.textContent || ".").join(""),
            picture.svg.querySelectorAll(".and.on").length]))"""
    )
    assert [seen[step] for step in (0, 3, 7)] == [[".......", 0], ["101....", 0], ["0111101", 0]]
    assert [cells for cells, lit in seen if lit] == ["..01111"]


@pytest.mark.parametrize(
    ("name", "core"),
    [
        ("crc-32", "engine"),
        ("dvb", "encoder"),
        ("dvb", "chien"),
        ("golay-11", "decoder"),
        ("rs:n=15,k=9", "solver"),
        ("mariner", "decoder"),
    ],
)
def test_no_text_of_a_picture_overlaps_or_is_cut_off(page, name, core):
    page.open(f"<meta charset=utf-8>{draw(name, core).svg}")
    frame, *boxes = page.run(
        """return [...document.querySelectorAll("svg, text")].filter((it) => it.textContent)
            .map((it) => it.getBoundingClientRect()).map((box) => [box.left, box.top, box.right, box.bottom])"""
    )
    assert len(boxes) > 8
    for i, (left, top, right, bottom) in enumerate(boxes):
        assert frame[0] <= left and frame[1] <= top and right <= frame[2] and bottom <= frame[3]
        assert not any(left < it[2] and it[0] < right and top < it[3] and it[1] < bottom for it in boxes[:i])


@pytest.mark.parametrize("code", ["ccsds-tm:frame=8", "sync:word=1110010,length=4"])
def test_a_link_and_a_marker_step_to_their_end(page, code):
    steps = explain(code, "decoder")
    page.open(steps.html())
    page.press(Keys.RIGHT, Keys.END)
    assert page.texts("tr.now td") == steps.tables[-1].spell(None)[-1]


def test_the_trellis_grows_and_is_then_traced_back(page):
    page.open(explain("conv:g=7/5", "decoder", "1011", errors=[4, 8]).html())
    assert page.texts("text[data-mark^=node]:is([data-look=kept], [data-look=best])") == ["0", "2", "0"]
    assert page.texts("text[data-mark^=branch][data-look=kept]") == ["00", "11"]
    page.press(*[Keys.RIGHT] * 5)
    assert page.texts("[data-look=best]") == []
    assert len(page.texts("polyline[data-look=losing]")) == 4
    assert page["#verdict"].text == page["#result-message"].text == ""
    page.press(*[Keys.RIGHT] * 3)
    assert page.texts("[data-mark^=bit][data-look=best]") == ["1", "0", "0"]
    page.press(Keys.END)
    assert "".join(page.texts("text[data-mark^=branch][data-look=best]")) == "111000010111"
    assert (page["#verdict"].text, page["#result-message"].text) == ("Corrected.", "1011")


@pytest.mark.parametrize(
    "code",
    [
        "conv:g=7/5",
        "conv:g=15/17/13,soft=3,puncture=11/10/01,invert=2,terminated=false",
        "conv:g=15,feedback=13,llr=4",
        "conv:g=13/14,tail_biting=true",
    ],
)
def test_flipping_received_bits_gives_the_trellis_of_explain(page, code):
    rng, errors = random.Random(1), {1}
    page.open(explain(code, "decoder", "1011001", errors=errors).html())
    for _ in range(5):
        flips = set(rng.sample(range(14), 2))
        errors ^= flips
        page.flip(flips)
        page.assert_shows(explain(code, "decoder", "1011001", errors=errors))


@pytest.mark.parametrize("code", ["hamming-7-4", "rm:r=1,m=3"])
def test_what_a_decoder_finds_shows_with_its_last_step(page, code):
    def shown():
        return [page[f"#result-{key}"].text for key in ("message", "corrected", "outcome")]

    page.open(explain(code, "decoder", "1001", errors=[2]).html())
    assert page["#result-received"].text
    assert shown() == ["", "", ""]
    page.press(Keys.END)
    assert shown() == ["1001", "1", "corrected"]


def test_a_typed_word_clears_the_errors_and_so_does_a_button(page):
    page.open(explain("hamming-7-4", "decoder", errors=[2]).html())
    page.type("0110000")
    page.press(Keys.END)
    assert page["#result-message"].text == "0110"
    page.flip([1, 2])
    page["#clear"].click()
    page.assert_shows(explain("hamming-7-4", "decoder", "0110000"))
    assert not page["#clear"].is_displayed()


@pytest.mark.parametrize(("flips", "verdict"), [([0, 1, 6], "A tie"), ([0, 1, 2, 4, 5], "Undetected")])
def test_a_tie_and_an_undetected_error_in_the_trellis(page, flips, verdict):
    page.open(explain("conv:g=7/5", "decoder").html())
    page.flip(flips)
    page.press(Keys.END)
    assert page["#verdict"].text.startswith(verdict)
    page.assert_shows(explain("conv:g=7/5", "decoder", errors=flips))


@pytest.mark.parametrize(
    ("name", "core", "errors", "given"),
    [
        ("rs:n=15,k=9", "decoder", [1, 5, 9, 12], ["sent", "received"]),
        ("crc-16", "engine", [], ["g"]),
        ("square-9-4", "decoder", [1], ["sent", "received"]),
    ],
)
def test_no_result_shows_before_its_step(page, name, core, errors, given):
    steps = explain(name, core, errors=errors)
    known = [key for key, value in steps.results.items() if value is not None]
    page.open(steps.html())
    assert [key for key in known if page[f"#result-{key}"].text] == given
    assert page["#ending"].text == ""
    page.press(Keys.END)
    assert [key for key in known if page[f"#result-{key}"].text] == known


def test_the_words_are_aligned_with_their_errors_marked_and_an_empty_table_says_why(page):
    page.open(explain("rs:n=15,k=9", "decoder", errors=[1, 5, 9, 12]).html())
    lefts = "return [...document.getElementById(arguments[0]).children].map((it) => it.getBoundingClientRect().left)"
    assert page.run(lefts, "sent") == page.run(lefts, "bits") == page.run(lefts, "decoded")
    marked = page.run("return [...document.getElementById('bits').children].map((it) => it.matches('.flipped'))")
    assert [position for position, flag in enumerate(marked) if flag] == [1, 5, 9, 12]
    assert page[".why-empty"].text == page["#decoded"].text == ""
    page.press(Keys.END)
    assert page["#readout"].text.startswith("Λ(1/X) = ")
    assert page.texts(".why-empty")[0].startswith("None, since the locator needs")


def test_the_active_check_node_and_the_active_decoder_stand_out(page):
    steps = explain("square-9-4", "decoder", errors=[1])
    page.open(steps.html())
    assert page.texts("svg .active") == []
    page.press(Keys.RIGHT)
    active = page.run("return [...document.querySelectorAll('svg .active')].map((it) => it.dataset.active)")
    check, variables = steps["steps"]["check"][1], steps["steps"]["at"][1]
    assert sorted(active) == [*(f"at {it}" for it in variables), *[f"check {check}"] * (1 + len(variables))]
    assert "check node" in page["#key .active"].text

    steps = explain("turbo:k=8,g=5,feedback=7,qpp=1/2", "decoder", errors=[1])
    page.open(steps.html())
    lit = "return state.steps.map((_, i) => (go(i), picture.all('.active').map((it) => it.dataset.active)))"
    sources = steps["passes"]["source"][1:]
    assert page.run(lit)[-len(sources) :] == [[f"source {source}"] for source in sources]


def test_the_arrow_keys_scroll_a_wide_table_that_has_the_focus(page):
    page.open(explain("dvb", "encoder").html(), width=1280)
    for _ in range(20):
        if page.run("return document.activeElement.id") != "tables":
            page.press(Keys.TAB)
    page.press(Keys.RIGHT)
    page.wait_for(lambda: page.run("return document.getElementById('tables').scrollLeft") > 0)
    assert page.texts("tr.now td")[0] == "0"


def test_bad_input_leaves_only_its_error(page):
    page.open(explain("hamming-7-4", "decoder", errors=[2]).html())
    page.press(Keys.END)
    assert page["#verdict"].text == "Corrected."
    page.type("abc")
    assert page["#status"].text == page["#problem"].text != ""
    assert page["#result-message"].text == ""


def test_a_small_crc_has_an_instructive_example_and_names_its_cells(page):
    page.open(explain("crc:poly=x^3+x+1", "encoder").html())
    page.press(Keys.END)
    assert (page.texts("th")[-1], page.texts("tr.now td")[-1], page["#result-remainder"].text) == (
        "x⁰ x¹ x²",
        "001",
        "100",
    )


def test_ascending_words_are_typed_and_shown_lowest_power_first(page):
    page.open(explain("hamming-7-4", "decoder", ascending=True).html())
    page.type("1100000")
    page.press(Keys.END)
    assert page["#result-codeword"].text == "1101000"
    page.assert_shows(explain("hamming-7-4", "decoder", "1100000", ascending=True))


def test_the_butterflies_of_a_polar_code_fill_in_step_by_step(page):
    steps = explain("polar:n=8,k=4", "decoder", "-4,3,5,1,6,-2,-5,4")
    page.open(steps.html())
    page.assert_shows(steps)
    page.press(Keys.HOME, Keys.RIGHT)
    assert page.texts('[data-show^="level_2"]') == ["-4", "-2", "-5", "1", "", "", "", ""]
    assert len(page.texts("rect.active")) == 4
    page.press(Keys.END)
    assert len(page.texts("rect.on")) == 3
