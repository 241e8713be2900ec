"""The Verilog of the cyclic codes' cores against the model."""

import itertools
import random

import pytest

from fecgen.hdl import build_core
from fecgen.hdl.options import Options
from fecgen.hdl.parts.meggitt.decoder import meggitt_decoder
from fecgen.hdl.parts.polynomial.word_cores import word_core
from fecgen.model import InputError, parse_code
from fecgen.sim.bench.plan import Case
from fecgen.sim.stimuli import blocks, word_cores
from fecgen.sim.stimuli.block_errors import Received, random_symbols
from support import check, slow, standard_vectors

GF8 = "cyclic:n=7,field=0xb,g=x^4+5x^3+5x^2+3x+2"
HAMMING = "cyclic:n=15,g=0x13"


def with_errors(code, weights, seed=1):
    """Every pattern of so many errors, each on another codeword."""
    rng = random.Random(seed)
    for weight in weights:
        for places in itertools.combinations(range(code.n), weight):
            for values in itertools.product(range(1, code.field.q), repeat=weight):
                sent = code.encode(random_symbols(code, rng, code.k))
                word = list(sent)
                for place, value in zip(places, values):
                    word[place] = code.field.add(word[place], value)
                yield weight, sent, word


def stream_case(core, word, sent, status):
    """What must come out is stated here, and not taken from the model's decoder."""
    return Case(str(word), blocks.send(core.lanes, word), blocks.expect(core.lanes, sent, status), core.period)


@pytest.mark.sampled
@pytest.mark.parametrize(
    ("code", "options"),
    [
        ("golay-23", {}),
        ("golay-12:systematic=false", {}),
        ("qr-version", {"pipeline": True}),
        slow("cyclic:n=2,g=0x3", {}),
        slow("cyclic:n=9,g=0xb,extended=true", {}),
        slow("cyclic:n=12,g=0x13,extended=true", {"output": "codeword"}),
        slow("cyclic:n=13,g=0x1d1,extended=true", {}),
        slow("cyclic:n=63,g=0x1539,systematic=false", {}),
        ("cyclic:n=15,g=0x79,burst=3", {}),
        slow(f"{GF8},burst=2", {}),
        ("cyclic:n=7,q=8,g=x^3+5x^2+2x+5,extended=true", {}),
        slow("fire-2112", {}),
        slow("cyclic:n=3,g=0x7", {"output": "codeword"}),
        slow("cyclic:n=7,g=0x7f,extended=true", {}),
        slow("golay-23:t=2", {}),
        slow("golay-11:n=9", {}),
        slow("cyclic:n=63,g=0x782cf", {}),
        ("cyclic:n=64,g=0x171,extended=true", {"output": "codeword"}),
        slow("cyclic:n=10,q=11,g=x^4+3x^3+5x^2+8x+1", {}),
        slow("cyclic:n=30,q=256,g=x^2+3x+2", {}),
        slow("cyclic:n=5,q=5,g=x+4,extended=true", {}),
    ],
)
def test_decoder(code, options, tmp_path):
    check(build_core(code, "decoder", **options), tmp_path, blocks=30 if code == "fire-2112" else 80)


@pytest.mark.parametrize(
    ("code", "options"),
    [
        ("cyclic:n=35,g=0x56b,burst=3", {"width": 8}),
        ("cyclic:n=13,g=0x1d1,extended=true", {"width": 4, "output": "codeword"}),
        slow("golay-12:systematic=false", {"width": 10}),
        slow("golay-23", {"width": 8, "pipeline": True}),
        slow(f"{GF8},burst=2", {"width": 9}),
        slow("cyclic:n=7,q=8,g=x^3+5x^2+2x+5,extended=true", {"width": 6}),
        slow("rds-b", {"width": 32}),
        slow("mode-s", {"width": 8}),
        *(slow("fire-2112", {"width": width, "target": "ecp5"}) for width in (2, 32, 64, 66, 256)),
    ],
)
def test_wide_decoder(code, options, tmp_path):
    check(build_core(code, "decoder", **options), tmp_path, blocks=40)


@pytest.mark.slow
@pytest.mark.parametrize("width", [2, 4, 7, 16])
@pytest.mark.parametrize("name", ["cyclic:n=15,g=0x79,burst=3", "cyclic:n=13,g=0x1d1", "bluetooth-fec", "rds:n=15"])
def test_a_wide_decoder_equals_the_model_on_every_syndrome(name, width, tmp_path):
    core = build_core(name, "decoder", width=width, output="codeword")
    code = core.code
    words = ([0] * code.k + [*checks] for checks in itertools.product((0, 1), repeat=code.n - code.k))
    check(core, tmp_path, cases=[blocks.decoder_case(core, Received(str(word), word)) for word in words])


@pytest.mark.slow
def test_a_burst_at_every_position_keeps_the_line_rate(tmp_path):
    core = build_core("fire-2112", "decoder", width=64, target="ecp5")
    message = random_symbols(core.code, random.Random(1), core.code.k)
    sent = core.code.encode(message)
    words = ([bit ^ (start <= place < start + 11) for place, bit in enumerate(sent)] for start in range(2102))
    assert core.period == 33
    check(core, tmp_path, cases=[stream_case(core, word, message, 11 << 1) for word in words], compiled=True)


@pytest.mark.parametrize("code", ["bch:n=21,t=2", slow("pocsag"), slow("rs:n=12,k=8,m=4"), slow("hamming:k=11")])
def test_the_decoder_serves_other_families(code, tmp_path):
    core = meggitt_decoder(parse_code(code), Options())
    check(core, tmp_path, blocks=60)


@pytest.mark.parametrize(
    ("name", "most", "count"),
    [
        slow("golay-24", 3, 2325),
        ("golay-11", 2, 243),
        slow("bluetooth-fec", 2, 121),
        slow("golay-24", 4, 2325 + 10626),
        slow("golay-23", 3, 2048),
        slow("qr-version", 4, 4048),
        slow("golay-12", 3, 2049),
        slow(GF8, 2, 1079),
    ],
)
def test_every_pattern_is_corrected_and_one_more_error_is_flagged(name, most, count, tmp_path):
    core = build_core(name, "decoder", output="codeword")
    cases = [
        stream_case(core, word, *((sent, weight << 1) if weight <= core.code.t else (word, 1)))
        for weight, sent, word in with_errors(core.code, range(most + 1))
    ]
    assert len(cases) == count
    check(core, tmp_path, cases=cases)


@pytest.mark.parametrize(
    ("code", "received", "sent", "count"),
    [
        (f"{HAMMING},systematic=false", ["001011111111000"], ["01100101000"], [1]),
        (GF8, ["2231212", "3353144"], ["2231277", "4353144"], [2, 1]),
    ],
)
def test_textbook_decoding(code, received, sent, count, tmp_path):
    core = build_core(code, "decoder", output="codeword" if code == GF8 else "message")
    cases = [stream_case(core, [*map(int, r)], [*map(int, s)], c << 1) for r, s, c in zip(received, sent, count)]
    check(core, tmp_path, cases=cases)


@pytest.mark.parametrize(
    ("code", "message", "codeword"),
    [
        (f"{HAMMING},systematic=false", "01100101000", "011011111111000"),
        (HAMMING, "01100101000", "011001010000011"),
        ("cyclic:n=7,g=0x1d,systematic=false", "101", "1101001"),
    ],
)
def test_textbook_encoding(code, message, codeword, tmp_path):
    core = build_core(code, "encoder")
    check(core, tmp_path, cases=[stream_case(core, [*map(int, message)], [*map(int, codeword)], None)])


def standard_codes():
    """The outside vectors, gathered by code so that each core is built once."""
    found = standard_vectors(lambda vector: vector["params"]["family"] == "cyclic")
    codes = {}
    for [vector] in (parameter.values for parameter in found):
        if vector is None:
            return found
        given = vector["params"]
        codes.setdefault(f"cyclic:n={given['n']},g={given['generator']},extended={'extended' in given}", []).append(
            vector
        )
    return [(pytest.param if "True" in item[0] else slow)(item, id=item[0]) for item in codes.items()]


@pytest.mark.parametrize("standard", standard_codes())
def test_standard_vectors(standard, tmp_path):
    code, vectors = standard
    encoder, decoder = build_core(code, "encoder"), build_core(code, "decoder")
    check(encoder, tmp_path, cases=[stream_case(encoder, v["message"], v["codeword"], None) for v in vectors])
    t = decoder.code.t
    damaged = [([bit ^ (i < t) for i, bit in enumerate(v["codeword"])], v["message"]) for v in vectors]
    check(decoder, tmp_path, cases=[stream_case(decoder, word, message, t << 1) for word, message in damaged])


@pytest.mark.parametrize(
    ("code", "options"),
    [
        ("golay-24:systematic=false", {"width": 5}),
        (f"{HAMMING},systematic=false", {"width": 16, "pipeline": True}),
        ("golay-12:systematic=false", {"width": 8}),
        ("golay-12", {}),
        slow("golay-24", {"width": 8}),
        ("golay-23:systematic=false", {"width": "word"}),
        slow("fire-2112", {"width": 65}),
        slow("fire-2112:systematic=false", {"width": 256}),
        *(slow(f"golay-24:systematic={s}", {"width": w}) for s in (True, False) for w in (1, 2, 7, 12, 23, 24, 40)),
        *(slow(f"{GF8},systematic={s}", {"width": w}) for s in (True, False) for w in (3, 6, 24)),
    ],
)
def test_encoder(code, options, tmp_path):
    check(build_core(code, "encoder", **options), tmp_path, blocks=40)


def word_decoder(code, **options):
    core = word_core(parse_code(code), "decoder", Options(width="word", **options))
    return core


@pytest.mark.parametrize(
    ("code", "options"),
    [
        ("bch:n=13,t=2,first_root=0", {}),
        slow("cyclic:n=15,g=0x79,burst=3,systematic=false", {}),
        slow("golay-23", {"output": "codeword"}),
        slow("golay-24", {"pipeline": True, "output": "codeword"}),
        slow("pocsag", {"pipeline": True, "output": "codeword"}),
        slow("qr-version", {}),
        slow("qr-format", {"pipeline": True}),
        slow("golay-23:t=2", {}),
        slow("cyclic:n=15,g=0x537,t=2,extended=true", {}),
        slow("cyclic:n=17,g=0x139,systematic=false", {}),
        slow("bch:n=14,t=2", {}),
        slow("bch:n=15,t=2,first_root=0,extended=true", {}),
        slow("bluetooth-fec", {}),
    ],
)
def test_word_decoder_on_every_syndrome(code, options, tmp_path):
    core = word_decoder(code, **options)
    code, rng = core.code, random.Random(1)
    cases = []
    for pattern in itertools.product((0, 1), repeat=code.n - code.k):
        sent = code.encode(random_symbols(code, rng, code.k))
        cases.append(
            word_cores.decoder_case(core, str(pattern), [a ^ b for a, b in zip(sent, [0] * code.k + [*pattern])])
        )
    assert len({case.outputs[0]["syndrome_o"] for case in cases}) == len(cases)
    check(core, tmp_path, cases=cases)


@pytest.mark.parametrize(
    ("code", "pipeline"),
    [
        slow("golay-23", False),
        ("golay-24", True),
        ("pocsag", True),
        slow("bch:n=40,t=2,m=9", False),
        slow("bch:n=255,t=2", False),
        slow("bch:k=128,t=2,extended=true", True),
        slow("bch:k=1024,t=2", True),
    ],
)
def test_word_decoder(code, pipeline, tmp_path):
    check(word_decoder(code, pipeline=pipeline), tmp_path, blocks=120)


@pytest.mark.parametrize(
    ("code", "role", "options", "cause"),
    [
        ("cyclic:n=255,g=0x1ee5b42fd", "decoder", {}, "2,731,390 entries.*limit in hardware is 4,096.*bch:.*t=2"),
        ("cyclic:n=255,g=0x1ee5b42fd", "decoder", {"width": "word"}, "limit of 65,536.*stream decoder"),
        ("cyclic:n=63,g=0x782cf", "decoder", {"width": "word"}, "limit of 512 weight tests"),
        ("cyclic:n=200,g=0x100a00805,burst=11", "decoder", {"width": "word"}, "4,096 bursts"),
        ("fire-2112", "encoder", {"width": "word"}, "limit of 2,048 bits"),
        ("golay-11", "decoder", {"width": "word"}, "binary codes"),
        ("golay-11", "decoder", {"width": 7}, "nearest is --width [68]"),
        ("fire-2112", "decoder", {"width": 257}, "256"),
        ("cyclic:n=63,g=0x782cf", "decoder", {"width": 16}, "at --width 16.*take a smaller width"),
        ("golay-23", "encoder", {"width": 5000}, "limit of 1024"),
        ("golay-23", "decoder", {"algorithm": "pgz"}, "meggitt"),
        ("cyclic:n=5,q=9,g=x^3+4x+2", "decoder", {}, "only the model"),
    ],
)
def test_limits_are_named(code, role, options, cause):
    with pytest.raises(InputError, match=cause):
        build_core(code, role, **options)
