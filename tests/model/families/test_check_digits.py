import io
import random
import re

import pytest
from stdnum import ean, iban, isbn, isin, luhn
from stdnum.eu import banknote

from fecgen.model import InputError, decode_file, parse_code
from support import fecgen

#: Numbers in print, each with an oracle. That for the IBAN would also know the shapes of each country.
PRINTED = {
    "isbn-10": (["0-8044-2957-X", "ISBN 3-540-64133-5", "0 521 64298 1"], isbn.is_valid),
    "ean-13": (["4 006381 333931", "978-0-521-64298-9"], ean.is_valid),
    "iban": (
        ["DE89 3704 0044 0532 0130 00", "fr14 2004 1010 0505 0001 3m02 606", "NO93 8601 1117 947"],
        lambda it: iban.is_valid(it, check_country=False),
    ),
    "isin": (["US0378331005", "DE000BAY0017", "AU0000XVGZA3"], isin.is_valid),
    "luhn": (["4111 1111 1111 1111", "49-015420-323751-8"], luhn.is_valid),
    "euro-note": (["P36007033744"], banknote.is_valid),
}


@pytest.mark.parametrize("name", PRINTED)
def test_printed_numbers_hold_and_get_their_check_again(name):
    code = parse_code(name)
    for number in [*PRINTED[name][0], code.describe()["example"]]:
        result = code.decode(number)
        assert not result.failed
        assert [it for it in code.encode(result.message) if it.isalnum()] == [
            it for it in result.codeword if it.isalnum()
        ]


@pytest.mark.parametrize("name", PRINTED)
def test_slips_get_the_verdict_of_stdnum(name):
    code, rng, (numbers, is_valid), verdicts = parse_code(name), random.Random(1), PRINTED[name], set()
    for _ in range(1500):
        typed = list(code.decode(rng.choice(numbers)).codeword)
        places = [place for place, it in enumerate(typed) if it.isdigit() and place > 3 * (name == "iban")]
        for place in rng.sample(places[:-1], 2):
            typed[place] = rng.choice("0123456789")
        if name == "iban" and rng.random() < 0.5:
            typed = code.encode(code.decode("".join(typed)).message)
        verdicts.add(failed := code.decode("".join(typed)).failed)
        assert failed != is_valid("".join(typed).replace("-", "").replace(" ", ""))
    assert verdicts == {False, True}


@pytest.mark.parametrize(
    ("name", "singles", "swaps"),
    [
        ("isbn-10", "none", "none"),
        ("ean-13", "none", "0/5 1/6 2/7 3/8 4/9 (11.1%)"),
        ("luhn", "none", "0/9 (2.2%)"),
        ("iban", "none", "none"),
        ("euro-note", "0/9 (2.2%)", "all"),
    ],
)
def test_info_names_the_slips_that_the_textbooks_do(name, singles, swaps):
    facts = parse_code(name).describe()
    assert (facts["misses_single_errors"]["digits"], facts["misses_swaps"]["digits"]) == (singles, swaps)


def test_an_isin_misses_every_swap_of_two_letters():
    assert parse_code("isin").describe()["misses_swaps"]["letters"] == "all"
    assert not parse_code("isin").decode("AU0000VXGZA3").failed


def test_the_commands_keep_the_print():
    assert fecgen("encode", "isbn-10", "0-8044-2957").stdout == "0-8044-2957-X\n"
    assert (
        fecgen("encode", "iban", "DE00", "3704", "0044", "0532", "0130", "00").stdout == "DE89 3704 0044 0532 0130 00\n"
    )
    assert fecgen("decode", "luhn", "4111 1111 1111 1112", status=1).stdout == "4111 1111 1111 111\n"


@pytest.mark.parametrize(("encoding", "end"), [("utf-8-sig", "\r\n"), ("utf-16", "\n"), ("utf-8", "\r")])
def test_a_file_has_a_number_in_each_line(encoding, end):
    listed = end.join(["0\u20118044\u20112957\u2011x", "", "0306406125", "ISBN-10: 0306406152"]).encode(encoding)
    report = decode_file("isbn-10", io.BytesIO(listed), io.BytesIO())
    assert (report.blocks, report.failed_blocks) == (3, [1])
    with pytest.raises(InputError, match="line 2: '12' has 2 characters"):
        decode_file("isbn-10", io.BytesIO(b"0306406152\n12"), io.BytesIO())


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("encode isbn-10 0306406152", "has 10 characters; ISBN-10 has 9 before"),
        ("decode isbn-10 03064O6152", "character 6 .* must be a digit"),
        ("decode isbn-10 030640615\u0662", "character 10"),
        ("decode ean-13 036000291452", "has 12 characters"),
        ("encode iban GB82WEST12345698765432", r"write \?\?"),
        ("decode iban GB??WEST12345698765432", "character 3"),
        ("encode luhn 12?4", "character 3"),
        ("decode luhn 18 --to hex", "as it is printed"),
        ("generate luhn encoder", "no cores"),
    ],
)
def test_bad_input(arguments, cause):
    assert re.search(cause, fecgen(*arguments.split(), status=2).stderr)


def test_comments_and_a_mark_for_the_check():
    text = "# books\n0-306-40615-?  // the first\n0-8044-2957 # the second\n"
    assert fecgen("encode", "isbn-10", input=text).stdout.split() == ["0-306-40615-2", "0-8044-2957-X"]
    assert "line 2" in fecgen("decode", "isbn-10", input="0-306-40615-2\n#0306406152\n", status=2).stderr
