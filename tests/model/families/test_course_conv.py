"""Long convolutional codes, Fano's algorithm, BCJR and SOVA; GSM's speech channels; DSL's interleavers."""

import ctypes
import os
from itertools import product

import numpy as np
import pytest

from fecgen.model import InputError, parse_code
from support import fecgen, slow

LONG = "conv:g=21113337101/30731443431"


@pytest.mark.parametrize("name", ["galileo-k15", LONG])
def test_a_long_encoder_is_a_convolution(name):
    code = parse_code(name)
    message = np.random.default_rng(1).integers(0, 2, 5000)
    taps = [list(map(int, f"{g:0{code.trellis.constraint}b}")) for g in code.trellis.generators]
    assert (
        code.encode(message).tolist()
        == (np.column_stack([np.convolve(message, it) for it in taps]) % 2).ravel().tolist()
    )


def test_galileos_code_has_the_published_free_distance():
    assert parse_code("galileo-k15").describe()["free_distance"] == 35
    assert "free_distance" not in parse_code(LONG).describe()
    assert parse_code(LONG).catastrophic is False


@pytest.mark.parametrize(
    "name", [LONG, "galileo-k15:llr=4", "conv-k7:soft=3,rate=2/3", "conv:g=15,feedback=13,invert=1"]
)
def test_fano_corrects_a_noisy_frame(name):
    code = parse_code(name)
    rng = np.random.default_rng(2)
    message = rng.integers(0, 2, 400)
    sent = code.encode(message)
    errors = np.arange(len(sent)) % 47 == 5
    result = code.decode(code.soft_form.saturated(sent ^ errors), algorithm="fano")
    assert (result.message.tolist(), result.corrected, result.failed) == (message.tolist(), errors.sum(), False)


def test_fano_gives_up_on_noise_and_is_the_default_of_a_long_code():
    noise = np.random.default_rng(3).integers(0, 2, 400)
    assert parse_code(LONG).decode(noise).failed
    with pytest.raises(InputError, match="constraint length of 9"):
        parse_code(LONG).decode(noise, algorithm="viterbi")


@pytest.mark.parametrize(
    "name", ["conv:g=7/5,llr=5", "conv:g=15,feedback=13,llr=5,rate=2/3,terminated=false", "conv:g=7/5,soft=3,invert=2"]
)
def test_the_soft_outputs_are_those_of_a_sum_over_all_messages(name):
    code = parse_code(name)
    form = code.soft_form
    messages = np.array(list(product((0, 1), repeat=7)))
    words = np.array([code.encode(it) for it in messages])
    symbols = np.random.default_rng(4).integers(0, code.received.q, words.shape[1])
    steps = form.values(symbols) if "llr" in name else form.half - 0.5 - symbols
    costs = words @ (steps / form.llr_scale)
    exact = [np.logaddexp.reduce(-costs[bits == 0]) - np.logaddexp.reduce(-costs[bits == 1]) for bits in messages.T]
    assert code.message_llrs(symbols) == pytest.approx(exact)
    assert code.decode(symbols, algorithm="bcjr").message.tolist() == [int(llr < 0) for llr in exact]

    # SOVA decides as Viterbi does. Its rivals are only some of the paths, so it is never less sure than max-log.
    max_log = [costs[bits == 1].min() - costs[bits == 0].min() for bits in messages.T]
    sova = np.array(code.message_llrs(symbols, algorithm="sova"))
    assert (sova * max_log >= np.square(max_log) - 1e-9).all()
    assert min(abs(sova)) == pytest.approx(min(map(abs, max_log)))


def test_the_command_line_takes_each_algorithm():
    for algorithm in ("viterbi", "fano", "bcjr", "sova"):
        assert fecgen("decode", "conv:g=7/5", "111010010111", "--algorithm", algorithm).stdout == "1011\n"
    assert "tail-biting" in fecgen("decode", "lte-conv", "0" * 30, "--algorithm", "bcjr", status=2).stderr


def test_gsm_efr_sends_what_libosmocoding_does():
    try:
        library = ctypes.CDLL("libosmocoding.so.0")
    except OSError:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs libosmocoding: apt-get install libosmocoding0")
    for frame in np.random.default_rng(5).integers(0, 2, (20, 244), np.uint8):
        bursts = ctypes.create_string_buffer(8 * 116)
        # An RTP payload starts with the signature 1100, and a burst has two stealing flags in its middle.
        assert library.gsm0503_tch_fr_encode(bursts, np.packbits([1, 1, 0, 0, *frame]).tobytes(), 31, 1) == 0
        theirs = np.delete(np.frombuffer(bursts.raw, np.uint8).reshape(8, 116), [57, 58], axis=1)
        assert parse_code("gsm-efr").encode(frame).tolist() == theirs.ravel().tolist()


def test_gsm_efr_survives_any_one_error_but_in_an_unprotected_bit():
    code = parse_code("gsm-efr")
    frame = np.random.default_rng(6).integers(0, 2, 244, np.uint8)
    sent = code.encode(frame)
    results = [code.decode(sent ^ (np.arange(912) == place)) for place in np.r_[0:456:2, 457:912:2]]
    assert not any(result.failed for result in results)
    assert sum((result.message != frame).any() for result in results) == 78 - 4 * 3


def test_dsl_has_the_example_of_g_992_1():
    """Table 7-8, for 5 bytes at depth 2. Byte i of block j is 10 j + i."""
    sent = parse_code("dsl-interleaver:length=5,depth=2").encode(
        [10, 11, 12, 13, 14, 20, 21, 22, 23, 24, 30, 31, 32, 33, 34]
    )
    assert sent[5:15] == [20, 13, 21, 14, 22, 30, 23, 31, 24, 32]


@pytest.mark.parametrize(("length", "depth"), [(7, 12), (4, 8), (254, 64), (255, 511)])
def test_dsl_delays_each_byte_by_its_number_times_the_depth_less_one(length, depth):
    code = parse_code(f"dsl-interleaver:length={length},depth={depth}")
    message = np.random.default_rng(7).integers(1, 256, (5, length))
    blocks = np.pad(message, [(0, 0), (int(length % 2 == depth % 2 == 0), 0)])
    period = blocks.shape[1]
    wire = np.zeros(period * (5 + depth), int)
    wire[np.arange(blocks.size) + np.arange(blocks.size) % period * (depth - 1)] = blocks.ravel()
    sent = code.encode(message.ravel())
    assert sent.tolist() == wire.reshape(-1, period)[:, period - length :].ravel()[: len(sent)].tolist()
    assert code.decode(sent).message.tolist() == message.ravel().tolist()


@pytest.mark.parametrize("name", [slow("forney:branches=255,delay=511")])
def test_a_forney_interleaver_may_have_the_size_of_dsl(name):
    code = parse_code(name)
    message = np.arange(1, 256, dtype=np.uint8)
    sent = code.encode(message)
    assert np.flatnonzero(sent).tolist() == [branch * (1 + 255 * 511) for branch in range(255)]
    assert code.decode(sent).message.tolist() == message.tolist()
