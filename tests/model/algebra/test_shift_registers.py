"""The shift registers against the textbook, arithmetic on polynomials, and galois."""

import random

import galois
import pytest

from fecgen.model import FecgenWarning, Field, InputError, Poly, list_presets, parse_code
from fecgen.model.algebra.shift_registers import Divider, Fibonacci, Galois, Multiplier
from fecgen.model.decoders.algebraic import berlekamp_massey
from fecgen.model.families.poly import Circuits

G = Poly.from_int(Field(2), 0x197)
FILLING = "10000000 01000000 10100000 01010000 00101000 00010100 00001010"


def run(register, symbols):
    clocks = register.run(map(int, symbols))
    return " ".join("".join(map(str, clock.cells)) for clock in clocks), "".join(str(c.output) for c in clocks)


def test_textbook_multiplier():
    assert run(Multiplier(G), "10100000000") == (f"{FILLING} 00000101 00000010 00000001 00000000", "11111001011")


def test_textbook_divider():
    cells = f"{FILLING} 10000101 10101011 10111100 01011110 00101111 01111110"
    assert run(Divider(G), "1010000100001") == (cells, "0000000011001")


def test_textbook_divider_as_an_encoder():
    cells, _ = run(Divider(Poly.from_int(Field(2), 0x13)), "011001010000000")
    assert cells == "0000 1000 1100 0110 0011 0101 1110 1111 1011 1001 1000 0100 0010 0001 1100"


@pytest.mark.parametrize("q", [2, 3, 7, 8, 9])
def test_registers_compute_what_the_algebra_says(q):
    rng, field = random.Random(q), Field(q)
    for degree in range(1, 7):
        g = Poly(field, [rng.randrange(1, q), *rng.choices(range(q), k=degree - 1), rng.randrange(1, q)])
        code = Circuits(g, seed=Poly.from_int(field, rng.randrange(1, q**degree)))
        symbols = rng.choices(range(q), k=15)
        assert parse_code(str(code)) == code
        assert [clock.output for clock in Multiplier(g).run(symbols + [0] * degree)] == code.multiply(symbols)
        clocks = Divider(g).run(symbols)
        assert ([clock.output for clock in clocks[degree:]], list(clocks[-1].cells[::-1])) == code.divide(symbols)
        for form in (Fibonacci, Galois):
            assert [clock.output for clock in form(g, code.seed).run([0] * 40)] == code.sequence(40)


@pytest.mark.parametrize("preset", list_presets("poly"), ids=lambda preset: preset.name)
def test_a_test_pattern_is_maximal_and_has_the_taps_in_its_title(preset):
    code = parse_code(preset.name)
    assert code.describe()["primitive"]
    assert str(berlekamp_massey(code.field, code.sequence(100)).polynomial) == preset.title.split(", ")[1]


def test_prbs9_agrees_with_galois():
    theirs = galois.FLFSR(galois.Poly.Str("x^9 + x^5 + 1", galois.GF(2, compile="python-calculate")))
    assert parse_code("prbs9").sequence(600) == theirs.step(600).tolist()


def test_a_test_pattern_backwards_is_pointed_out():
    with pytest.warns(FecgenWarning, match="PRBS7 backwards"):
        parse_code("poly:g=x^7+x^6+1").check_sequence()


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("poly:g=1", "degree 0"),
        ("poly:g=x^257+1", "256 cells"),
        ("poly:g=0x13,seed=0", "1 to 0xf"),
        ("poly:g=0x13,seed=16", "1 to 0xf"),
        ("poly:g=0x12,reciprocal=true", "constant term"),
    ],
)
def test_bad_polynomials_are_refused(name, cause):
    with pytest.raises(InputError, match=cause):
        parse_code(name)
