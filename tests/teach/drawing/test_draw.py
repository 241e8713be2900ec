"""The pictures say what the polynomial says."""

import re
import shlex
from xml.etree import ElementTree

import pytest

from fecgen.model import parse_code
from fecgen.teach import draw
from support import ROOT, fecgen

SVG = "{http://www.w3.org/2000/svg}"


def taps(svg):
    """For each cell, whether an adder sits in front of it, and the constant in the multiplier above that place."""
    root = ElementTree.fromstring(svg)

    def found(tag, kind):
        return [it for it in root.iter(SVG + tag) if it.get("class") == kind]

    def centre(box):
        return float(box.get("x")) + float(box.get("width")) / 2, float(box.get("y")) + float(box.get("height")) / 2

    def before(cell, x, y, rise):
        return 0 < float(cell.get("x")) - x < 30 and 0 <= centre(cell)[1] - y <= rise

    adders = [(float(it.get("cx")), float(it.get("cy"))) for it in found("circle", "adder")]
    texts = [(float(it.get("x")), float(it.get("y")), it.text) for it in root.iter(SVG + "text")]
    constants = {
        (x, y): next(text for tx, ty, text in texts if abs(tx - x) + abs(ty - y) < 8)
        for x, y in map(centre, found("rect", "multiplier"))
    }
    return [
        (
            any(before(cell, *place, 0) for place in adders),
            next((int(text) for place, text in constants.items() if before(cell, *place, 80)), None),
        )
        for cell in found("rect", "cell")
    ]


@pytest.mark.parametrize(
    ("name", "core", "sign"),
    [
        ("crc-32", "engine", 1),
        ("dvb", "encoder", 1),
        ("golay-11", "encoder", 1),
        ("pdf417:n=20,k=12", "encoder", 1),
        ("poly:g=2x^4+3x^2+4x+3,q=7", "divider", -1),
        ("poly:g=x^3+5x+7,q=9", "divider", -1),
        ("golay-23", "decoder", 1),
    ],
)
def test_every_coefficient_has_its_tap(name, core, sign):
    g = parse_code(name).polynomials()["g(x)"]
    weights = [(g if sign > 0 else -g)[power] for power in range(g.degree)]
    low_input = core in ("divider", "decoder")
    expected = [
        (weight > 0 and (i > 0 or low_input), weight if weight > 1 else None) for i, weight in enumerate(weights)
    ]
    assert taps(draw(name, core, elements="integer").svg) == expected


def test_a_multiplier_has_its_highest_coefficient_first():
    svg = draw("poly:g=2x^3+3x+4,q=7", "multiplier").svg
    assert [constant for _, constant in taps(svg)] == [2, None, 3]
    assert svg.count('class="adder"') == 2


@pytest.mark.parametrize(("name", "core"), [("crc-32", "engine"), ("dvb", "encoder"), ("crc-82/darc", "engine")])
def test_a_long_register_is_folded_to_fit_a_screen(name, core):
    assert int(ElementTree.fromstring(draw(name, core).svg).get("width")) < 1400


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        ("dvb decoder --erasures", "up to 16 errors"),
        ("nand-512-t8 decoder --width 8", "Chien search"),
        ("qr-format decoder --algorithm meggitt", "Table of 106 syndromes"),
        ("fire-2112 decoder", "Low 21 cells zero"),
        ("secded:k=64 decoder", "H, 8 by 72"),
        ("crc-32 engine --width 64", "64 steps of the register"),
        ("cyclic:n=5,q=9,g=x^3+4x+2 decoder", "GF(3²)"),
    ],
)
def test_the_command_draws_other_cores(arguments, text, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    fecgen("draw", *arguments.split())
    [file] = tmp_path.iterdir()
    assert text in "".join(ElementTree.parse(file).getroot().itertext())


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("dvb encoder -o a.png", "ends in .svg"),
        ("rs:n=900,k=100 encoder", "limit of 512"),
        ("dvb encoder --keep", "--keep"),
    ],
)
def test_bad_requests_are_refused(arguments, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert cause in fecgen("draw", *arguments.split(), status=2).stderr
    assert list(tmp_path.iterdir()) == []


def test_the_pictures_of_the_course_are_what_its_commands_draw():
    course = ROOT / "docs" / "course"
    commands = [
        shlex.split(line)
        for page in course.glob("*.md")
        for line in re.findall(r"\$ fecgen (draw .*)", page.read_text())
    ]
    assert len(commands) >= 8
    for *arguments, file in commands:
        assert fecgen(*arguments, "-").stdout == (course / file).read_text(), f"draw docs/course/{file} again"
