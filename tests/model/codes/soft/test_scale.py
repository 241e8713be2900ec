import numpy as np
import pytest

from fecgen.model import FecgenWarning, InputError, parse_code, quantize
from fecgen.teach.channel import Channel


def transmission(code, modulation, channel, ebn0, blocks, seed=1):
    """Messages, and their true LLRs."""
    rng, medium = np.random.default_rng(seed), Channel.named(modulation, channel)
    messages = rng.integers(0, 2, (blocks, code.k), np.uint8)
    return messages, medium.llrs(code.encode(messages), medium.variance(ebn0, code.k / code.n), rng)


def wrong_blocks(code, messages, received):
    return int((code.decode(received).message != messages).any(axis=1).sum())


@pytest.mark.parametrize(
    ("text", "scale"),
    [
        ("wifi-648-1/2", 2),
        ("wifi-648-5/6:llr=7", 8),
        ("wifi-648-1/2:llr=3", 2 / 3),
        ("ccsds-ar4ja-1/2", 2.5),
        ("ccsds-ar4ja-1/2:offset=0", 2),
        ("ra:k=20", 3),
        ("lte-turbo:k=40", 4),
        ("ccsds-turbo:k=1784,rate=1/6,llr=5", 2),
        ("conv-k7:soft=3", 2 / 3),
        ("conv-k7:rate=7/8,llr=6", 4),
        ("mariner:llr=4", 2),
        ("ccsds-tm", 2 / 3),
        ("ccsds-tm:code=turbo-1/2", 4),
    ],
)
def test_the_documented_scales(text, scale):
    assert parse_code(text).soft_form.llr_scale == scale


def test_true_llrs_keep_their_scale_whatever_stands_beside_them():
    llrs = [0.2, 0.3, -1.0, 7.0, 7.6, -1e300, np.inf, -np.inf]
    assert quantize("wifi-648-1/2", llrs).tolist() == [0, 1, 30, 14, 15, 17, 15, 17]
    assert quantize("conv-k7:soft=3", llrs).tolist() == [3, 3, 4, 0, 0, 7, 0, 7]
    assert quantize("wifi-648-1/2", llrs, llr_scale=10).tolist()[:3] == [2, 3, 22]
    assert quantize("wifi-648-1/2", [[3, -3], [100, -128]], llr_scale=1).tolist() == [[3, 29], [15, 17]]


@pytest.mark.parametrize(
    ("text", "modulation", "channel", "ebn0"),
    [
        ("wifi-1296-1/2", "256qam", "awgn", 10.4),
        ("wifi-648-5/6", "256qam", "rayleigh", 21.5),
        ("lte-turbo:k=256", "64qam", "rayleigh", 7.5),
        ("nr-ldpc:bg=2,z=16", "256qam", "rayleigh", 8.5),
    ],
)
def test_integer_llrs_decode_as_true_ones_do(text, modulation, channel, ebn0):
    """These points are near the limit, where a scale from the mean or the median magnitude loses most blocks."""
    code = parse_code(text)
    messages, llrs = transmission(code, modulation, channel, ebn0, 40)
    assert wrong_blocks(code, messages, llrs) <= 2
    assert wrong_blocks(code, messages, quantize(code, np.rint(37 * llrs).astype(int))) <= 2


@pytest.mark.parametrize("text", ["wifi-648-1/2", "wifi-648-5/6", "lte-turbo:k=128", "nr-ldpc:bg=2,z=16"])
@pytest.mark.parametrize("share", [0.02, 0.2, 0.45])
def test_a_minority_of_known_bits_does_not_set_the_scale(text, share):
    code = parse_code(text)
    messages, llrs = transmission(code, "bpsk", "awgn", 4.5 if "5/6" in text else 2.5, 20)
    is_known = np.random.default_rng(2).random(llrs.shape) < share
    signs = 1 - 2.0 * code.encode(messages)
    results = [quantize(code, np.where(is_known, signs * size, llrs), llr_scale="auto") for size in (1e4, np.inf)]
    assert np.array_equal(*results)
    assert wrong_blocks(code, messages, results[0]) == 0


@pytest.mark.parametrize(
    "text", ["wifi-648-1/2:llr=2", "nr-ldpc:bg=2,z=8,llr=2", "ra:k=40,repeat=8", "rm:r=1,m=9,llr=3"]
)
def test_samples_without_noise_decode_at_any_rate_and_width(text):
    code = parse_code(text)
    messages = np.random.default_rng(1).integers(0, 2, (3, code.k), np.uint8)
    assert wrong_blocks(code, messages, quantize(code, 1 - 2 * code.encode(messages).astype(int))) == 0


def test_a_fade_within_a_block_keeps_its_low_weight():
    code = parse_code("wifi-1944-1/2")
    values = np.repeat([100, 1], [1500, 444]) * (-1) ** np.arange(1944)
    assert not quantize(code, np.tile(values, 2)).reshape(2, -1)[:, 1500:].any()


@pytest.mark.parametrize(
    ("text", "length"),
    [
        ("conv-k7:soft=3", 200),
        ("conv-k7:llr=5", 200),
        ("mariner:llr=4", 6),
        ("rs:n=20,k=16 | conv-k7:soft=3", 16),
        ("ccsds-tm:frame=20", 20),
        ("ccsds-tc-128 | sync:word=0x1acffc1d", 64),
    ],
)
def test_every_soft_decoder_takes_floats_as_true_llrs(text, length):
    """One bit in six is wrong but weak, which hard decisions could not correct."""
    code, rng = parse_code(text), np.random.default_rng(1)
    message = rng.integers(0, code.field.q, length)
    llrs = 1 - 2.0 * code.encode(message)
    llrs *= rng.choice([6.0, np.inf], len(llrs))
    protected = slice(64, None, 6) if code.family == "link" else slice(0, 32, 6)
    llrs[protected] = -0.3 * np.sign(llrs[protected])
    assert np.array_equal(code.decode(llrs).message, message)
    assert code.decode(llrs.tolist()).message == message.tolist()


def test_what_cannot_be_llrs():
    with pytest.raises(InputError, match="is nan"):
        parse_code("conv-k7:soft=3").decode([1.0, np.nan])
    with pytest.raises(InputError, match="whole numbers"):
        parse_code("conv-k7").decode([1.0, 0.0])
    with pytest.warns(FecgenWarning, match="give bits and soft symbols as integers"):
        parse_code("conv-k7:soft=3").decode([0.0, 7.0] * 8)
    with pytest.raises(InputError, match="takes no soft symbols"):
        quantize("dvb", [1.0])
    with pytest.raises(InputError, match="signed integers"):
        quantize("ft8", np.ones(4, np.uint8))
    for scale in (0, -1, np.inf, np.nan, "big"):
        with pytest.raises(InputError, match="a positive number or auto"):
            quantize("ft8", [1.0], llr_scale=scale)
