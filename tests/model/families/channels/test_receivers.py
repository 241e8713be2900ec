"""What the receivers of the channels correct and flag, and what the channels refuse."""

from itertools import combinations

import numpy as np
import pytest

from fecgen.model import InputError, parse_code, quantize
from fecgen.teach import error_rates


def over_channel(code, message, deviation, rng):
    samples = 1 - 2.0 * np.asarray(code.encode(message)) + deviation * rng.standard_normal(code.n)
    return quantize(code, 2 * samples / deviation**2)


@pytest.mark.parametrize("block", ["nr-sch:a=1000,rate=700", "lte-sch:a=1000"])
@pytest.mark.parametrize("second", ["g=1400,rv=0", "g=1400,rv=2", "g=1200,rv=3,qm=4"])
def test_a_block_that_fails_decodes_with_a_second_transmission(block, second):
    rng = np.random.default_rng(1)
    message = rng.integers(0, 2, 1000)
    first, second = parse_code(f"{block},g=1400"), parse_code(f"{block},{second}")
    symbols, again = (over_channel(code, message, 0.76, rng) for code in (first, second))
    assert first.decode(symbols).failed and second.decode(again).failed
    result = second.decode_combined(second.combine(again, first.combine(symbols)))
    assert not result.failed and np.array_equal(result.message, message)


def test_the_soft_buffer_of_another_block_is_refused():
    short, long = (parse_code(f"nr-sch:a={a},g=600,rate=1/3") for a in (96, 104))
    with pytest.raises(InputError, match="belongs to nr-sch with a=104"):
        short.combine(np.zeros(600), long.combine(np.zeros(600)))


@pytest.mark.parametrize(
    "text",
    ["dvb-s2-fec:frame=short,iterations=2", "nr-sch:a=24,g=96,rate=1/2", "lte-sch:a=16,g=96", "wifi-ofdm:length=9"],
)
def test_silence_is_no_message(text):
    code = parse_code(text)
    length = code.coded_length(9) if code.family == "wifi-ofdm" else code.n
    assert code.decode(np.zeros(length)).failed


@pytest.mark.parametrize(
    "text", ["dvb-s2-fec:frame=short,iterations=2", "nr-sch:a=104,g=300,rate=1/3", "lte-sch:a=16,g=96"]
)
def test_a_block_that_is_nearly_erased_is_not_taken_for_zeros(text):
    code = parse_code(text)
    for count in (2, 12):
        assert code.decode(4.0 * (np.arange(code.n) < count)).failed
    assert not code.decode(np.full(code.n, 4.0)).failed


@pytest.mark.parametrize("bits", [16, 22, 34])
def test_the_signal_field_has_17_bits(bits):
    with pytest.raises(InputError, match="no whole blocks of 48"):
        parse_code("wifi-signal").encode([1] * bits)


def test_lte_stops_as_soon_as_the_crc_holds():
    code = parse_code("lte-sch:a=1000,g=3000,iterations=8")
    rng = np.random.default_rng(1)
    message = rng.integers(0, 2, code.k)
    clean, noisy = (code.decode(over_channel(code, message, deviation, rng)) for deviation in (0.4, 1.05))
    assert not clean.failed and not noisy.failed
    assert clean.iterations < noisy.iterations < 8


def test_wifi_recovers_every_seed():
    receiver = parse_code("wifi-ofdm:mbps=54,length=2,soft=1")
    for seed in range(1, 128):
        coded = parse_code(f"wifi-ofdm:mbps=54,seed={seed}").encode([seed, 7])
        assert receiver.recovered_seed(coded) == seed
        assert list(receiver.decode(coded).message) == [seed, 7]


FRAME = list(range(14))


def cltus(text, *errors, inverted=0):
    code = parse_code(text)
    bits = np.array(code.encode(FRAME), np.uint8)
    bits[list(errors)] ^= 1
    return [(it.data.tolist(), it.good) for it in code.frames(np.concatenate([[0, 1] * 9, bits]) ^ inverted)]


@pytest.mark.parametrize("inverted", [0, 1])
def test_a_cltu_survives_any_one_error_in_either_polarity(inverted):
    for bit in range(16 + 3 * 64):
        assert cltus("ccsds-tc-cltu:randomize=true", bit, inverted=inverted)[0] == (FRAME, True)


@pytest.mark.parametrize(
    ("text", "count"), [("ccsds-tc-cltu", 2), *(("ccsds-tc-cltu:correct=false", it) for it in (1, 2, 3))]
)
def test_errors_in_a_codeblock_end_the_cltu_as_failed(text, count):
    for errors in combinations(range(80, 143, 9), count):
        assert cltus(text, *errors)[0] == (FRAME[:7], False)


@pytest.mark.parametrize(
    ("text", "nearest"),
    [
        ("dvb-s2-fec:modulation=8psk,rate=1/2", "rate=3/5"),
        ("dvb-s2-fec:modulation=32apsk,rate=0.7", "rate=3/4"),
        ("dvb-s2-fec:rate=9/10,frame=short", "rate=8/9"),
        ("dvb-s2-fec:modcod=11,frame=short", "rate=8/9"),
        ("wifi-ofdm:mbps=11", "mbps=12"),
        ("nr-sch:a=25,g=96,rate=1/2", "a=24"),
        ("nr-sch:a=8432,g=9600,rate=900", "a=8424"),
        ("nr-sch:a=24,g=97,rate=1/2", "g=96"),
        ("nr-sch:a=24,g=96,rate=1/2,qm=3", "qm=2"),
        ("lte-sch:a=496,g=1200", "a=488"),
        ("lte-sch:a=8,g=96", "a=16"),
        ("lte-sch:a=16,g=96,qm=1", "qm=2"),
        ("ofdm-interleaver:bits=8", "bits=6"),
        ("rate-matcher:k=130,n=96,subblocks=true", "k=132"),
    ],
)
def test_what_the_standard_lacks_is_refused_with_the_nearest(text, nearest):
    with pytest.raises(InputError, match=f"the nearest.* is {nearest}$"):
        parse_code(text)


def test_a_link_of_the_stages_is_the_channel():
    channel = parse_code("lte-sch:a=16,g=200,rv=2")
    matcher = f"rate-matcher:k=132,n=200,start={channel.start},subblocks=true"
    message = [1, 0, 1, 1, 0, 0, 0, 1] * 2
    assert list(parse_code(f"lte-turbo:k=40,crc=crc-24/lte-a | {matcher}").encode(message)) == list(
        channel.encode(message)
    )


def test_a_rate_matcher_takes_the_codewords_before_it():
    with pytest.raises(InputError, match="needs k=132"):
        parse_code("lte-turbo:k=40 | rate-matcher:k=100,n=96")


@pytest.mark.parametrize(
    "text", ["nr-sch:a=200,g=480,rate=1/2", "lte-sch:a=200,g=480", "wifi-ofdm:mbps=18,length=20", "ccsds-tc-cltu"]
)
def test_error_rates_fall_from_all_to_none(text):
    bad, good = error_rates(text, ebn0=[-3, 10], blocks=6).points
    assert (bad.block_rate, good.block_rate) == (1, 0)
