"""Code strings, polynomials and data, as people type and save them."""

import io
import random
import warnings

import pytest

from fecgen.formats.sample_reader import read_samples
from fecgen.formats.symbol_text import SymbolReader, parse_symbols
from fecgen.model import FecgenWarning, Field, InputError, list_presets, parse_code
from fecgen.model.codes.notation import parse_polynomial, parse_positions
from fecgen.model.codes.registry import families
from fecgen.model.formats.layouts import lines
from fecgen.model.formats.symbols import format_symbols

pytestmark = pytest.mark.filterwarnings("ignore::fecgen.model.FecgenWarning")
BYTES = Field(256)


@pytest.mark.parametrize(
    "text",
    [
        *("0x11d", "0X11D", "285", "100011101", "0b100011101", "0b1_0001_1101", "0o435", "x^8+x^4+x^3+x^2+1"),
        *(" X^8 + X^4 + X^3 + X^2 + 1 ", "x**8 + x**4 + x**3 + x**2 + 1", "x⁸+x⁴+x³+x²+1", "1+x2+x3+x4+x8"),
        "x^{8} + x^{4} + x^{3} + 1*x^2 + x^0",
    ],
)
def test_polynomials(text):
    assert parse_code(f"rs:n=255,k=223,field={text}") == parse_code("RS(255,223)")


def test_polynomials_with_signs_and_coefficients():
    assert parse_polynomial("x^5 - x^3 + x^2 + 2x \N{MINUS SIGN} 1", Field(3), "g").coefficients == (1, 0, 2, 1, 2, 2)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0435", "base is unclear"),
        ("11d", "write 0x11d"),
        ("x^8+x^8+1", "two terms"),
        ("x^8++1", "cannot read"),
        ("x^8+2x+1", "coefficient 2"),
        ("x^8+x^4 x^3+1", "cannot read"),
        ("x^8+x^4+x^3 2+1", "cannot read"),
    ],
)
def test_unclear_polynomials_are_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_code(f"rs:n=255,k=223,field={text}")


@pytest.mark.parametrize(
    ("text", "clean"),
    [
        *((text, "crc-16/modbus") for text in ("CRC-16/MODBUS", "crc_16_modbus", "Crc-16-Modbus", "crc16/modbus")),
        *((text, "bch:n=15,t=2") for text in ("BCH(15,7)", "bch (15, 7)", "BCH: N=15, T=2,", "bch[15,7]")),
        ("RS(204,188):first-root=0", "dvb"),
        ("conv:g=171,133", "conv-k7"),
    ],
)
def test_names(text, clean):
    assert parse_code(text) == parse_code(clean)


@pytest.mark.parametrize(
    "text",
    [
        *(
            "010aff",
            "01 0A FF",
            "0x01 0x0a 0xff",
            "0x1, 0xA, 0xFF",
            "0x010aff",
            "01,0a,ff",
            "01:0a:ff",
            r"\x01\x0a\xff",
        ),
        *(
            "1 10 255",
            "[1, 10, 255]",
            "{1;10;255}",
            "1\t10\t255",
            "00000001 00001010 11111111",
            "0b1 0b1010 0b11111111",
        ),
        *("My test data, no. 1\r\n\r\n01 0a # two\r\n// a comment\r\nff\r\n", '"1","10","255",,\n'),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_data(text, encoding):
    parts = SymbolReader(BYTES).read_file(io.BytesIO(text.encode(encoding)))
    assert [symbol for part in parts for symbol in part] == [1, 10, 255]


@pytest.mark.parametrize(
    ("text", "q", "symbols", "notation"),
    [
        ("1011", 2, [1, 0, 1, 1], "bits"),
        ("1011", 16, [11], "bits"),
        ("1011", 256, [0x10, 0x11], "hex"),
        ("1011", 3, [1, 0, 1, 1], "decimal"),
        ("1, 0, 1", 2, [1, 0, 1], "bits"),
        ("0xa", 2, [1, 0, 1, 0], "hex"),
        ("10 20 30", 256, [16, 32, 48], "hex"),
        ("10, 20, 30", 256, [10, 20, 30], "decimal"),
        ("1020 3040", 256, [16, 32, 48, 64], "hex"),
        ("10 11 12", 16, [10, 11, 12], "decimal"),
        ("0a 0b", 16, [10, 11], "hex"),
        ("1a 2b", 16, [1, 10, 2, 11], "hex"),
        ("3ff 001", 1024, [1023, 1], "hex"),
        ("928 5", 929, [928, 5], "decimal"),
    ],
)
def test_the_rule_for_ambiguous_data(text, q, symbols, notation):
    reader = SymbolReader(Field(q))
    assert (reader.read(text), reader.notation) == (symbols, notation)


def test_a_choice_of_notation_or_a_skipped_title_is_said():
    with pytest.warns(FecgenWarning, match="read '1011' as hex"):
        parse_symbols("1011", BYTES)
    with pytest.warns(FecgenWarning, match="read g=1011 as bits"):
        assert int(parse_polynomial("1011", Field(2), "g")) == 11
    with pytest.warns(FecgenWarning, match="skipped 'Test data' as a title"):
        parse_symbols("Test data\n01 ff", BYTES)


@pytest.mark.parametrize(
    "text",
    [
        "1, 256",
        "abc",
        "01 0g\n02 03",
        "1, -2",
        "1.5, 2",
        "01\nstray words\n02",
        "1,,2",
        ",1,2",
        "NaN,1\n2,3",
        "#DIV/0!,1\n2,3",
        "about 1,2,3\n4,5,6",
        "0x10, 200",
    ],
)
def test_data_that_could_be_misread_is_refused(text):
    with pytest.raises(InputError):
        parse_symbols(text, BYTES)


@pytest.mark.parametrize("separator", ["\n", " ", ""])
@pytest.mark.parametrize(("q", "notation"), [(256, "hex"), (1024, "hex"), (8, "bits"), (2, "bits")])
def test_long_text_is_read_in_parts(q, notation, separator, monkeypatch):
    monkeypatch.setattr(lines, "CHUNK", 101)
    field, symbols = Field(q), random.Random(1).choices(range(q), k=500)
    text = format_symbols(symbols, field, notation).replace(" ", separator)
    assert [s for part in SymbolReader(field).read_file(io.BytesIO(text.encode("utf-16"))) for s in part] == symbols


JUNK = [*"0123456789xXbo^*+-=,:/;()[] \t\n#.\\_e²٣é\0\ud800", "0x", "**", "true", "-1", "65536", "9" * 30, "9" * 5000]


def mutate(rng, text):
    for _ in range(rng.randint(1, 3)):
        place = rng.randint(0, len(text))
        text = text[:place] + rng.choice(["", *JUNK]) + text[place + rng.choice([0, 0, 1, 2]) :]
    return text


def survives(parse, text):
    """Whether the text is accepted. Only an InputError may say that it is not."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", FecgenWarning)
            parse(text)
    except InputError:
        return False
    except Exception as error:
        raise AssertionError(f"{text[:200]!r} raised {error!r}") from error
    return True


def round_trip(text):
    code = parse_code(text)
    assert parse_code(str(code)) == code


@pytest.mark.parametrize("rounds", [1500, pytest.param(40_000, marks=pytest.mark.slow)])
def test_fuzzed_code_strings(rounds):
    rng = random.Random(rounds)
    examples = {parse_code(p.example).family: p.example for p in list_presets() if "dvb-s2" not in p.name}
    examples |= {
        "grs": "grs:q=7,points=1/2/3,k=1",
        "interleaver": "interleaver:rows=2,columns=3",
        "simplex": "simplex:m=3",
        "sync": "sync:word=0xeb90,length=64",
        "delays": "delays:lines=0/2/1,order=2/0/1",
        "placed-rs": "placed-rs:n=7,k=3,parity_at=1",
        "mpeg-ts": "mpeg-ts",
        "ra": "ra:k=5,repeat=3",
        "ts-sync": "ts-sync",
        "ira": "ira:k=6,degrees=2/3,combine=2",
        "qr-symbol": "qr-symbol:level=Q,version=2",
        "dsl-interleaver": "dsl-interleaver:length=5,depth=2",
        "justesen": "justesen:m=3,outer_k=2",
        "dvb-s2-fec": "dvb-s2-fec:modulation=8psk,rate=3/5,frame=short",
        "wifi-ofdm": "wifi-ofdm:mbps=9,length=3",
        "nr-sch": "nr-sch:a=24,g=96,rate=1/2,rv=2",
        "lte-sch": "lte-sch:a=16,g=96,qm=4",
        "polar": "polar:n=16,k=10,crc=crc-3/gsm,list=2",
        "nr-dci": "nr-dci:a=12,e=40,rnti=7",
        "nr-uci": "nr-uci:a=13,e=30",
        "nr-bch": "nr-bch:list=2",
        "ccsds-tc-cltu": "ccsds-tc-cltu:randomize=true",
        "ethernet-base-r-fec": "ethernet-base-r-fec:marking=all",
        "rate-matcher": "rate-matcher:k=32,n=48,start=5",
        "ofdm-interleaver": "ofdm-interleaver:bits=2",
    }
    examples |= {
        "bch": "qr-format",
        "hamming": "hamming:q=3,k=10",
        "rm": "rm:r=1,m=3,llr=4",
        "product": "product:rows=rs:n=7;k=5,columns=RS(7,3)",
        "rs": "link16",
        "cyclic": "golay-23",
        "turbo": "turbo:k=8,g=5,feedback=7,qpp=1/2",
        "ldpc": "ldpc:base=0 1 2/2 -1 0+1,z=3,puncture=8",
    }
    assert set(examples) == set(families())
    texts = [*examples.values(), *(str(parse_code(text)) for text in examples.values())]
    outcomes = []
    for _ in range(rounds):
        text = rng.choice(texts)
        if rng.random() < 0.5:
            family = families()[parse_code(text).family]
            value = rng.choice([*JUNK, "1", "2", "3", "7", "16", "x", "x+1", "1/2", "false"])
            text = f"{text}{',' if ':' in text else ':'}{rng.choice(family.keys or ['n'])}={value}"
            head, _, tail = text.partition(":")
            text = f"{head}:{','.join({item.partition('=')[0]: item for item in tail.split(',')}.values())}"
        else:
            text = mutate(rng, text)
        outcomes.append(survives(round_trip, text))
    assert 0.02 < sum(outcomes) / rounds < 0.8


@pytest.mark.parametrize("q", [2, 3, 16, 256, 929])
def test_fuzzed_polynomials_and_data(q):
    rng, field = random.Random(q), Field(q)
    parsers = [
        lambda text: parse_polynomial(text, field, "g"),
        lambda text: parse_symbols(text, field, rng.choice([None, None, "hex", "bits", "decimal"])),
        lambda text: list(SymbolReader(field).read_file(io.BytesIO(text.encode("utf-8", "surrogatepass")))),
        lambda text: parse_positions(text, "positions"),
        lambda text: read_samples([text]),
    ]
    texts = ["x^4+x+1", "0x13", "1, 0, 1", "Title\n01 00\n", "0b0101", "3-5"]
    assert {survives(parse, mutate(rng, rng.choice(texts))) for parse in parsers for _ in range(500)} == {True, False}
