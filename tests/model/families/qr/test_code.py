"""QR symbols against segno's encoder, and their pictures against ZXing's scanner. Also the bars of EAN-13."""

import random
import re

import numpy as np
import pytest
import segno
import zxingcpp

from fecgen.model import InputError, parse_code
from fecgen.model.families.qr.blocks import Blocks
from fecgen.model.families.qr.code import read_modules, spell_modules
from fecgen.model.families.qr.modules import data_places, format_places
from fecgen.model.families.qr.segments import MODES, segment
from fecgen.teach import draw, explain
from support import fecgen, slow


def scanned(svg):
    """The picture's marks are rectangles, in one path."""
    marks = [tuple(map(int, it)) for it in re.findall(r"M(\d+) (\d+)h(\d+)v(\d+)h", svg)]
    image = np.full((max(y + h for _, y, _, h in marks) + 40, max(x + w for x, _, w, _ in marks) + 40), 255, np.uint8)
    for x, y, width, height in marks:
        image[y : y + height, x : x + width] = 0
    return zxingcpp.read_barcode(image).text


@pytest.mark.parametrize("level", "LMQH")
@pytest.mark.parametrize("version", [it if it in (1, 8) else slow(it) for it in range(1, 41)])
def test_a_symbol_is_that_of_segno(version, level):
    rng = random.Random(version)
    mask = rng.randrange(8)
    alphabet = MODES[version % 3].alphabet.decode("latin-1")[:127]
    text = "".join(rng.choices(alphabet, k=Blocks(version, level).capacity - 4))
    # Where the terminator ends a byte, segno adds a byte of zeros that the standard does not have.
    # In byte mode it always does, unless the symbol is full.
    if version % 3 == 2:
        text += "ab"[version > 9 :]
    while version % 3 < 2 and sum(map(len, segment(text.encode(), version).values())) % 8 == 4:
        text = text[1:]
    theirs = segno.make_qr(text, version=version, error=level, mask=mask, boost_error=False)
    symbol = parse_code(f"qr-symbol:version={version},level={level},mask={mask}").encode(text)
    assert symbol == spell_modules(np.array(theirs.matrix))
    assert parse_code("qr-symbol").decode(symbol).message == text


@pytest.mark.parametrize(
    "text", ["01234567", "HELLO WORLD", "https://example.org/a?b=1", "Grüße, 世界\nline two", "x" * 300]
)
def test_a_scanner_reads_the_picture(text):
    assert scanned(draw("qr-symbol:level=Q", "encoder", data=text).svg) == text


def test_the_example_of_the_standard():
    """ISO/IEC 18004, annex I."""
    steps = explain("qr-symbol:level=M", "encoder", "01234567")
    assert steps["blocks"]["data"] == ["10 20 0c 56 61 80 ec 11 ec 11 ec 11 ec 11 ec 11"]
    assert steps["blocks"]["checks"] == ["a5 24 d4 c1 ed 36 c7 87 2c 55"]
    assert steps.results["mask"] == 2


def test_it_reads_a_symbol_of_segno_with_its_border_and_several_segments():
    theirs = segno.make_qr(["123456", "ABC", "déjà"], encoding="utf-8", eci=True)
    text = "\r\n".join(" ".join(map(str, row)) for row in theirs.matrix_iter(border=4))
    assert fecgen("decode", "qr-symbol", input=text).stdout == "123456ABCdéjà\n"


def test_damage_is_corrected_up_to_the_radius_and_then_fails():
    code = parse_code("qr-symbol:level=M")
    symbol = code.encode("HELLO WORLD")
    square = read_modules(symbol)
    square[format_places(21)[0]] ^= 1
    rows, columns = data_places(1)
    square[rows[:40], columns[:40]] ^= 1
    result = code.decode(spell_modules(square))
    assert (result.message, result.codeword, result.corrected) == ("HELLO WORLD", symbol, 5)
    square[rows[40], columns[40]] ^= 1
    assert code.decode(spell_modules(square)).failed


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["encode", "qr-symbol:version=1,level=H", "x" * 8], "holds 72"),
        (["encode", "qr-symbol", "x" * 3000], "version 40"),
        (["decode", "qr-symbol", "1101"], "no QR symbol"),
        (["decode", "qr-symbol", "hello"], "rows of 0 and 1"),
        (["info", "qr-symbol:level=X"], "L, M, Q, H"),
    ],
)
def test_bad_input_names_its_cause(arguments, cause):
    assert cause in fecgen(*arguments, status=2).stderr


@pytest.mark.parametrize("first", range(1, 10))
def test_a_scanner_reads_the_bars_of_ean_13(first):
    number = f"{first}" + "".join(str((first + 3 * place) % 10) for place in range(11))
    assert scanned(draw("ean-13", "encoder", data=number).svg) == parse_code("ean-13").encode(number)


def test_no_bars_are_drawn_for_a_wrong_check_digit():
    with pytest.raises(InputError, match="would be 4003994155486"):
        draw("ean-13", "encoder", data="4003994155487")
