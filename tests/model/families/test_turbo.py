"""Turbo codes against outside codewords, IT++, komm and a search of all messages."""

import hashlib
import itertools

import komm
import numpy as np
import pytest

from fecgen.model import InputError, Turbo, parse_code
from fecgen.model.algebra import gf2
from fecgen.model.decoders.soft_output.bcjr import bcjr
from fecgen.model.decoders.soft_output.max_log import labels, max_log
from fecgen.model.decoders.soft_output.sova import sova
from fecgen.model.decoders.viterbi import Trellis
from fecgen.model.families.turbo.interleavers import Umts
from fecgen.model.families.turbo.lte_sizes import LTE
from support import fecgen, iterative_vectors, slow, turbo_code_of

TRELLISES = [Trellis((0o5,), 3, 0o7), Trellis((0o15,), 4, 0o13), Trellis((0o33, 0o25), 5, 0o23)]


def pattern(length):
    return [(i * i + i // 3 + 1) % 2 for i in range(length)]


def noisy(code, ebn0, blocks, seed=1):
    """Messages, and the true log-likelihood ratios of what arrives."""
    rng, variance = np.random.default_rng(seed), code.n / code.k / 2 / 10 ** (ebn0 / 10)
    messages = rng.integers(0, 2, (blocks, code.k), np.uint8)
    return messages, (1 - 2.0 * code.encode(messages) + rng.normal(0, variance**0.5, (blocks, code.n))) * 2 / variance


@pytest.mark.parametrize("vector", iterative_vectors(lambda it: "turbo" in it["table"]))
def test_outside_codewords(vector):
    code = parse_code(turbo_code_of(vector))
    assert code.encode(vector["message"]) == vector["codeword"]
    received = np.array(vector["codeword"])
    received[::29] ^= 1
    result = code.decode(code.sure_symbols(received))
    assert (result.message.tolist(), result.corrected) == (vector["message"], len(received[::29]))


@pytest.mark.parametrize(
    ("k", "digest"),
    [(40, "c0d8d868d8fc96e8"), (500, "7c667ea2c9951f21"), (2300, "8af9af5cf014178f"), (5114, "408268655d66e67d")],
)
def test_umts_gives_the_codewords_of_itpp(k, digest):
    """From Turbo_Codec of IT++ 4.3.1, with wcdma_turbo_interleaver_sequence."""
    word = "".join(map(str, parse_code(f"umts-turbo:k={k}").encode(pattern(k))))
    assert hashlib.sha256(word.encode()).hexdigest()[:16] == digest


@pytest.mark.slow
def test_every_umts_interleaver_is_that_of_itpp():
    orders = b"".join(Umts(k).order.astype("<u2").tobytes() for k in range(40, 5115))
    assert hashlib.sha256(orders).hexdigest() == "a484cde24be8940d4c34a9ef94f2e031b82900ac7f03dfa3c3392f3aa04d120c"


def test_lte_has_188_sizes_and_each_a_permutation():
    largest = parse_code("lte-turbo:k=6144")
    assert len(LTE) == 188
    assert all(largest.of_size(k).n == 3 * k + 12 for k in LTE)


def test_the_tail_of_lte_is_that_of_each_encoder_in_turn():
    code, constituent = parse_code("lte-turbo:k=40"), parse_code("conv:g=15,feedback=13")
    message = np.array(pattern(40))
    tails = [constituent.encode(bits)[-6:].tolist() for bits in (message, message[code.interleaver.order])]
    assert any(tails[0]) and any(tails[1]) and tails[0] != tails[1]
    assert code.encode(message)[-12:].tolist() == tails[0] + tails[1]


@pytest.mark.parametrize("trellis", TRELLISES)
def test_bcjr_agrees_with_komm(trellis):
    """komm writes the present input in the lowest bit."""
    feedback, *generators = (gf2.reverse(it, trellis.constraint) for it in (trellis.feedback, *trellis.generators))
    mother = komm.ConvolutionalCode([[feedback, *generators]], [feedback])
    theirs = komm.BCJRDecoder(komm.TerminatedConvolutionalCode(mother, 12, "zero-termination"))
    values = np.random.default_rng(1).normal(0.5, 2, (12 + trellis.memory, 1 + len(generators), 5))
    ours = bcjr(trellis, values[:, 0], values[:, 1:]).values[:12]
    assert np.allclose(ours.T, theirs.decode(values.reshape(-1, 5).T))


def all_paths(trellis, length):
    """The labels of every path from state 0 to state 0."""
    bits = np.array(list(itertools.product((0, 1), repeat=length)), np.uint8).T
    zeros = np.zeros((trellis.memory, bits.shape[1]), np.uint8)
    return labels(trellis)[trellis.branches(zeros, np.concatenate([bits, zeros]))]


@pytest.mark.parametrize("trellis", TRELLISES)
def test_max_log_and_sova_against_a_search_of_all_messages(trellis):
    paths, rng = all_paths(trellis, 9), np.random.default_rng(2)
    values = rng.integers(-20, 21, (len(paths), paths.shape[2], 40)).astype(np.int16)
    costs = np.einsum("tpg,tgn->pn", paths, values.astype(int))
    exact = np.array([costs[step[:, 0] == 1].min(axis=0) - costs[step[:, 0] == 0].min(axis=0) for step in paths[:9]])

    idle_metrics = labels(trellis) @ np.full(paths.shape[2], 500)
    assert (
        max_log(trellis, values[:, 0], values[:, 1:], window=16, idle_metrics=idle_metrics).values[:9] == exact
    ).all()
    # SOVA has the same signs, and overrates a bit whose best rival has not survived.
    rated = sova(trellis, values[:, 0].astype(float), values[:, 1:].astype(float), 20).values[:9]
    assert (rated * exact >= exact**2).all()
    assert (rated == exact).mean() > 0.6


@pytest.mark.parametrize(("window", "steps"), [(2, 9), (3, 9), (4, 11)])
@pytest.mark.parametrize("trellis", TRELLISES)
def test_max_log_across_windows_against_a_search_of_all_paths(trellis, window, steps):
    """An LLR is exact for the trellis from state 0 up to the last step but one of the next window, in any state."""
    bits = 1 + len(trellis.generators)
    llrs = np.random.default_rng(window).integers(-20, 21, (steps, bits, 8)).astype(np.int16)
    known_zeros = np.full((2 * window, bits, 8), 200)
    padded = np.concatenate([llrs, known_zeros])
    exact = []
    for start in range(0, steps, window):
        horizon = start + 2 * window - 1
        paths = all_paths(trellis, horizon)[:horizon]
        costs = np.tensordot(paths, padded[:horizon], axes=([0, 2], [0, 1]))
        for inputs in paths[start : min(start + window, steps), :, 0]:
            exact.append(costs[inputs == 1].min(axis=0) - costs[inputs == 0].min(axis=0))

    idle_metrics = labels(trellis) @ np.full(bits, 200)
    assert np.array_equal(
        max_log(trellis, llrs[:, 0], llrs[:, 1:], window=window, idle_metrics=idle_metrics).values, exact
    )


@pytest.mark.parametrize(("algorithm", "most"), [("max-log", 8), ("bcjr", 6), ("sova", 16)])
def test_each_algorithm_works_where_one_pass_does_not(algorithm, most):
    code = parse_code("lte-turbo:k=256")
    messages, ratios = noisy(code, 1.25, 150)
    result = code.decode(ratios, algorithm=algorithm)
    once = parse_code("lte-turbo:k=256,iterations=1").decode(ratios, algorithm=algorithm)
    wrong = (result.message != messages).any(axis=1)
    assert wrong.sum() <= most < 60 < (once.message != messages).any(axis=1).sum()
    assert (wrong & ~result.failed).sum() <= 2


def test_many_blocks_give_what_each_gives_alone():
    code = parse_code("umts-turbo:k=70,window=8,llr=4")
    _, ratios = noisy(code, 0.5, 12)
    together = code.decode(ratios)
    assert len(set(together.iterations)) > 2 and together.failed.any()
    for number, row in enumerate(ratios):
        alone = code.decode(row)
        assert alone.message.tolist() == together.message[number].tolist()
        assert (alone.failed, alone.iterations) == (together.failed[number], together.iterations[number])


def test_the_widest_values_do_not_overflow():
    code = parse_code("turbo:k=3000,g=33/25/37,feedback=23,llr=8,window=1024,iterations=1")
    message = np.array(pattern(code.k))
    assert (code.decode(127 - 254 * code.encode(message).astype(int)).message == message).all()


@pytest.mark.parametrize("name", ["crc-24/lte-b", "crc-16/ibm-sdlc", "crc-12/umts"])
def test_a_crc_is_appended_and_catches_what_agreement_lets_through(name):
    code, plain = parse_code(f"lte-turbo:k=40,crc={name}"), parse_code("lte-turbo:k=40")
    message = pattern(code.k)
    assert code.encode(message) == plain.encode(parse_code(name).encode(message))
    messages, ratios = noisy(code, 10 * np.log10(40 / code.k), 600)
    checked, agreed = code.decode(ratios), plain.decode(ratios)
    assert ((agreed.message[:, : code.k] != messages).any(axis=1) & ~agreed.failed).sum() >= 5
    assert ((checked.message != messages).any(axis=1) <= checked.failed).all()


@pytest.mark.parametrize("algorithm", ["max-log", "bcjr", "sova"])
@pytest.mark.parametrize("text", ["lte-turbo:k=40", "lte-turbo:k=40,crc=crc-24/lte-a"])
def test_silence_fails(text, algorithm):
    assert parse_code(text).decode([0] * 132, algorithm=algorithm).failed


@pytest.mark.parametrize(
    "text", ["lte-turbo:k=104", "ccsds-turbo:k=1784,rate=1/2,crc=crc-16/ibm-3740", "umts-turbo:k=41"]
)
@pytest.mark.parametrize("size", [0, 1, 13, 300])
def test_a_file_of_any_length_comes_back(text, size, tmp_path):
    data = np.random.default_rng(size).bytes(size)
    (tmp_path / "data").write_bytes(data)
    fecgen("encode", text, "-i", tmp_path / "data", "--format", "raw", "-o", tmp_path / "sent")
    fecgen("decode", text, "-i", tmp_path / "sent", "--format", "raw", "-o", tmp_path / "back")
    assert (tmp_path / "back").read_bytes() == data


def test_the_ways_to_name_a_code(tmp_path):
    lte = parse_code("lte-turbo:k=40")
    assert lte == parse_code("turbo:k=40,g=13/15,feedback=13,qpp=3/10") == Turbo(k=40, interleaver="lte")
    assert lte == parse_code("turbo:k=40,g=1+D+D^3,feedback=1+D^2+D^3,qpp=3/10")
    (tmp_path / "order.txt").write_text("\n".join(map(str, lte.interleaver.order)))
    listed = parse_code(f"turbo:k=40,permutation={tmp_path / 'order.txt'}")
    assert listed.encode(pattern(40)) == lte.encode(pattern(40))
    for code in (listed, parse_code("turbo:k=9,seed=5,crc=CRC-3/GSM,puncture=[1 1 0 1 0 1]")):
        assert parse_code(str(code)) == code


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("lte-turbo:k=1000", "nearest sizes are 992 and 1008"),
        ("lte-turbo:k=7000", "nearest size is 6144"),
        ("umts-turbo:k=39", "nearest size is 40"),
        ("ccsds-turbo:k=2000", "nearest sizes are 1784 and 3568"),
        ("ccsds-turbo:k=1784,rate=2/3", "1/3, 1/2, 1/4, 1/6"),
        ("lte-turbo", "needs k"),
        ("turbo:k=40,qpp=2/10", "no permutation"),
        ("turbo:k=40,qpp=3/10,seed=2", "one interleaver"),
        ("turbo:k=3,permutation=1/2/3", "counts from 0"),
        ("turbo:k=40,g=15", "both polynomials"),
        ("turbo:k=40,g=15,feedback=10", "taps no cell"),
        ("turbo:k=40,g=15,feedback=7", "write 16"),
        ("turbo:k=40,g=75,feedback=53", "states of an encoder"),
        ("turbo:k=40,puncture=10/11", "of the 3 outputs"),
        ("turbo:k=40,puncture=1/0/0", "more than its message"),
        ("turbo:k=40,crc=dvb", "names a CRC"),
        ("turbo:k=24,crc=crc-32", "leaves no message"),
        ("turbo:k=40,window=24", "power of two"),
        ("turbo:k=40,llr=1", "llr"),
    ],
)
def test_bad_input(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_code(text)


@pytest.mark.parametrize(
    ("rate", "marker"),
    [
        ("1/4", "034776c7272895b0fcb88938d8d76a4f"),
        slow("1/2", "034776c7272895b0"),
        slow("1/3", "25d5c0ce8990f6c9461bf79c"),
        slow("1/6", "25d5c0ce8990f6c9461bf79cda2a3f31766f0936b9e40863"),
    ],
)
def test_telemetry_frames_are_found_in_noise(rate, marker):
    link, rng = parse_code(f"ccsds-tm:code=turbo-{rate}"), np.random.default_rng(3)
    data = rng.integers(0, 2, (6, 1784), np.uint8)
    sent = link.encode(data.ravel())
    assert np.packbits(sent[: 4 * len(marker)]).tobytes().hex() == marker
    assert len(sent) == 6 * (4 * len(marker) + 1788 * int(rate[-1]))
    line = np.concatenate([rng.integers(0, 2, 300), sent])
    samples = 1 - 2.0 * line + rng.normal(0, (int(rate[-1]) / 2 / 10**0.2) ** 0.5, len(line))
    frames = list(link.frames(link.soft_form.of_samples(samples[None])[0]))
    assert [frame.data.tolist() for frame in frames if frame.good] == data.tolist()


def test_a_permutation_as_matlab_saves_it_gives_the_size(tmp_path):
    (tmp_path / "order.txt").write_text("".join(f"   {place:.7e}" for place in (3, 10, 0, 7, 1, 9, 4, 2, 8, 6, 5)))
    assert parse_code(f"turbo:permutation={tmp_path}/order.txt") == parse_code(
        "turbo:k=11,permutation=3/10/0/7/1/9/4/2/8/6/5"
    )
