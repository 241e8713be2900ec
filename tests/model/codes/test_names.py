"""Code strings as other tools and textbooks write them, and the notes where they could mean something else."""

import random
import warnings

import pytest

from fecgen.model import Cyclic, FecgenWarning, InputError, ReedSolomon, Scrambler, list_presets, parse_code
from fecgen.model.families.constructions import CONSTRUCTIONS

pytestmark = pytest.mark.filterwarnings("ignore::fecgen.model.FecgenWarning")
ARC = 'width=16 poly=0x8005 init=0x0000 refin=true refout=true xorout=0x0000 check=0xbb3d name="CRC-16/ARC"'


def notes(text):
    with warnings.catch_warnings(record=True, action="always", category=FecgenWarning) as caught:
        parse_code(text)
    return " | ".join(str(each.message) for each in caught)


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        (ARC, "crc-16/arc"),
        (f"crc:{ARC.replace(' ', '  ')} residue=0x0000", "crc-16/arc"),
        ("crc:poly=0x11021", "crc-16/xmodem"),
        ("crc:width=16,poly=0x11021", "crc-16/xmodem"),
        ("crc:poly=[16 12 5 0]", "crc-16/xmodem"),
        ("crc:poly=D^16+D^12+D^5+1", "crc-16/xmodem"),
        ("crc:poly=x¹⁶ + x¹² + x⁵ + 1", "crc-16/xmodem"),
        *((f"crc:poly={poly}", "crc:width=4,poly=0x3") for poly in ("10011", "0b10011", "0x13", "[1 0 0 1 1]")),
        ("crc:width=8,poly=111", "crc:width=8,poly=0x07"),
        ("crc:width=8,poly=00000111", "crc:width=8,poly=0x07"),
        ("crc:width=16,poly=1021", "crc:width=16,poly=0x03fd"),
        ("crc:width=32,poly=32'h04C1_1DB7,init=32'hFFFF_FFFF", "crc-32/mpeg-2"),
        ("ethernet-fcs", "crc-32"),
        ("crc-24q", "crc:poly=0x1864cfb"),
        ("Golay(24,12)", "golay-24"),
        ("Golay(12, 6)", "golay-12"),
        *((text, "cyclic:n=19,g=0xc75,extended=true") for text in ("Golay(20,8)", "golay-24:k=8", "golay-24:n=19")),
        *((text, "rm:r=1,m=3") for text in ("RM(1,3)", "RM(8,4)", "Reed-Muller(1, 3)")),
        *((text, "rs:n=255,k=223") for text in ("rs:n=255,t=16", "rs:k=223,t=16", "rs:n=255,k=223,field=9'h11d")),
        ("bch:n=127,g=0x4377", "bch:n=127,t=2,field=0x89"),
        ("bch:k=5,g=x^10+x^8+x^5+x^4+x^2+x+1", "qr-format"),
        ("bch:n=23,g=0xae3", "bch:n=23,t=2,m=11"),
        ("BCH(15,7,2)", "bch:n=15,t=2"),
        ("conv:g=1+D+D^2/1+D^2", "conv:g=7/5"),
        ("conv:g=1+D+D^2+D^3+D^6,1+D^2+D^3+D^5+D^6", "conv-k7"),
        ("conv:g=0b111/0b101", "conv:g=7/5"),
        ("poly2trellis(7, [171 133])", "conv-k7"),
        *(
            (f"conv:g=133/171,puncture={pattern}", "wifi-conv:rate=3/4")
            for pattern in ("[1 1 1 0 0 1]", "[1;1;1;0;0;1]", "[1 1 0; 1 0 1]", "[[1,1,0],[1,0,1]]", "110/101")
        ),
        ("goppa:m=4,g=x^2 + \N{GREEK SMALL LETTER ALPHA} x + alpha^3", "goppa:m=4,g=x^2+2x+8"),
        ("grs:m=3,k=1,points=1/a^1/a^3", "grs:m=3,k=1,points=1/2/3"),
        ("GRS(3,1):q=7,points=1/2/3", "grs:q=7,k=1,points=1/2/3"),
    ],
)
def test_another_spelling(text, meant):
    assert parse_code(text) == parse_code(meant)


def test_every_title_of_a_preset_names_a_code_of_that_title():
    named = [preset for preset in list_presets() if "dvb-s2" not in preset.name and preset not in CONSTRUCTIONS]
    titles = {parse_code(preset.example).title for preset in named}
    assert [title for title in titles if parse_code(title).title != title] == []


@pytest.mark.parametrize(
    "text",
    [
        *("rs:n=255,k=223,interleave=4", "bch:n=15,t=2,extended=true", "hamming:k=26,extended=true", "secded:k=20"),
        *("conv:g=7/5", "conv:g=13/15/17", "conv-k7:rate=3/4", "simplex:m=4", "rm:r=2,m=5", "cyclic:n=7,g=0xb"),
        *("interleaver:rows=3,columns=4", "forney:branches=3,delay=2", "dvb-s", "cd-circ", "dvb-s2-1/4", "golay-23"),
    ],
)
def test_a_title_comes_back_as_its_code(text):
    assert parse_code(parse_code(text).title) == parse_code(text)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("crc:width=8,poly=111", "read poly=111 as bits"),
        ("crc:width=16,poly=1021", "poly=0x1021 is probably meant"),
        (ARC.replace("ARC", "MODBUS"), "those of the preset crc-16/modbus differ"),
        ("conv:g=133/171,rate=3/4", "puncture=110/101"),
        ("conv:g=111/101", "if it is binary, write g=7/5"),
        ("ccsds-conv:rate=3/4", "add invert=1"),
        ("ccsds:k=239", "preset ccsds-239"),
        ("ccsds-239:k=223", "preset ccsds"),
        ("BCH(67,53)", "field=0x89, which gives g=0x4377"),
        ("rs:n=127,k=121", "MATLAB's default is field=0x89"),
        ("RS(204,188)", "dvb"),
        ("linear:h=1101100/1011010/0110110/0111001", "the first is row 3"),
    ],
)
def test_a_note_names_the_other_reading(text, said):
    assert said in notes(text)


@pytest.mark.parametrize(
    "text",
    [
        *(ARC, "crc:poly=x^6+x^5+1", "crc:poly=0x11021", "wifi-conv:rate=3/4", "ccsds-conv", "ccsds:interleave=4"),
        *("ccsds:n=200,k=168", "bch:n=67,t=2,field=0x83", "ccsds-concatenated:rate=3/4", "Golay(20,8)", "RS(15,11)"),
    ],
)
def test_what_is_clear_gets_no_note(text):
    assert notes(text) == ""


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (ARC.replace("bb3d", "bb3e"), "give check=0xbb3d, not 0xbb3e"),
        *((f"crc:poly={poly}", "add width=16") for poly in ("0x1021", "0x8005", "0xa001", "1021")),
        ("crc:poly=0x04c11db7", "add width=32"),
        ("crc-8:init=4'hff", "does not fit its 4 bits"),
        ("dvb:fcr=0", "write first_root"),
        ("dvb:prim=1", "root_step .* or field"),
        ("rs:n=255,nsym=32", "n - nsym"),
        ("rs:n=255,nroots=32", "n - nroots"),
        ("dvb:t=4", "for t=4 write k=196"),
        ("conv:g=79/-109", "write conv:g=171/133,invert=1,"),
        ("conv:g=0x6d/0x4f", "write conv:g=133/171,"),
        ("conv:g=1111001/1011011", "write g=171/133"),
        ("conv:g=[1, (1+D^2)/(1+D+D^2)]", "recursive"),
        ("Conv(2,1,7)", "does not tell the generators"),
        ("wifi-conv:rate=7/8", "unknown Wi-Fi rate"),
        ("golay-24:k=13", "at most 12"),
        ("bch:n=15,g=0x1d3", "use cyclic:n=15"),
        ("bch:n=127,g=0x4377,t=3", "generates no BCH code"),
        ("BCH(15,8)", "there is no BCH"),
        ("Simplex(8,3)", "has n=7"),
        ("Linear(7,4)", "needs either g or h"),
    ],
)
def test_a_refusal_gives_our_spelling(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_code(text)


@pytest.mark.parametrize(
    ("text", "message", "sent"),
    [
        ("conv:g=133/171,rate=3/4", "101100", "11100101"),
        ("wifi-conv:rate=3/4", "101100", "11000110"),
        ("ccsds-conv:rate=3/4", "0" * 12, "0" * 16),
        ("ccsds-conv:puncture=101/110", "0" * 12, "0" * 16),
        ("ccsds-conv:rate=3/4,invert=1", "0" * 12, "0110" * 4),
        ("ccsds-conv:rate=1/2", "00", "0101"),
    ],
)
def test_punctured_codewords(text, message, sent):
    assert parse_code(f"{text},terminated=false").encode(list(map(int, message))) == list(map(int, sent))


def test_a_note_changes_no_code():
    assert int(parse_code("BCH(67,53)").generator) == 0x547D
    assert parse_code("ccsds:k=239").first_root == 112
    assert parse_code("conv:g=111/101").trellis.constraint == 7
    assert [parse_code(f"wifi-conv:rate={rate}").free_distance for rate in ("1/2", "2/3", "3/4", "5/6")] == [
        10,
        6,
        5,
        4,
    ]


@pytest.mark.parametrize("field", [0x25, 0x29, 0x2F, 0x37, 0x3B, 0x3D])
def test_a_bch_code_is_found_from_its_generator(field):
    for t in (1, 2, 3):
        code = parse_code(f"bch:n=30,t={t},field={field:#x}")
        found = parse_code(f"bch:n=30,g={int(code.generator):#x}")
        assert (found.generator, found.t) == (code.generator, t)


@pytest.mark.parametrize(
    "text", ["grs:q=11,points=0/1/2/3/4/5/6/7,k=3", "grs:m=3,points=3/0/5/1/7/2,k=2,multipliers=1/2/3/4/5/6"]
)
def test_erasures_on_arbitrary_points(text):
    code, rng = parse_code(text), random.Random(1)
    parity = code.n - code.k
    for _ in range(200):
        sent = code.encode(rng.choices(range(code.field.q), k=code.k))
        erased = rng.randint(0, parity + 1)
        places = rng.sample(range(code.n), min(code.n, erased + rng.randint(0, 3)))
        word = [rng.randrange(code.field.q) if place in places else symbol for place, symbol in enumerate(sent)]
        result = code.decode(word, erasures=places[:erased])

        def cost(codeword, word=word, flagged=places[:erased]):
            return len(flagged) + 2 * sum(word[i] != codeword[i] for i in range(code.n) if i not in flagged)

        if cost(sent) <= parity:
            assert (result.failed, result.codeword) == (False, sent)
        elif not result.failed:
            assert cost(result.codeword) <= parity and code.encode(result.message) == result.codeword


def test_a_polynomial_may_be_a_product_and_a_mask_bits():
    assert parse_code("cyclic:n=15,g=(x^4+x+1)(x+1)") == parse_code("cyclic:n=15,g=0x35")
    with pytest.warns(FecgenWarning, match="binary"):
        assert parse_code("rds:invert=0011111100") == parse_code("rds-a")


def test_a_number_in_place_of_a_polynomial_or_field_is_refused():
    for build in (
        lambda: Cyclic(n=7, generator=0xB),
        lambda: Scrambler(g=0x91),
        lambda: ReedSolomon(n=20, k=16, field=0x11D),
    ):
        with pytest.raises(InputError, match="not int"):
            build()
