import itertools

import komm
import numpy as np
import pytest

from fecgen.model import FecgenWarning, InputError, parse_code
from fecgen.model.algebra import gf2
from fecgen.model.codes.streams import Tally, join
from fecgen.model.decoders.viterbi import viterbi
from fecgen.model.families.conv import batched

CODES = [
    *("conv:g=7/5", "conv:g=15/17/13", "conv:g=23/35,terminated=false", "conv:g=15/17,rate=3/4"),
    *("conv:g=15,feedback=13", "conv:g=7/5/3,feedback=7,puncture=101/110/010,terminated=false"),
    "conv-k7:rate=7/8",
]


def oracle(code, length):
    """komm writes the present input in the lowest bit of a generator."""
    trellis = code.trellis
    *generators, feedback = (gf2.reverse(taps, trellis.constraint) for taps in (*trellis.generators, trellis.feedback))
    mother = komm.ConvolutionalCode([generators], [feedback or 1])
    mode = "tail-biting" if code.tail_biting else "zero-termination" if code.terminated else "direct-truncation"
    return komm.TerminatedConvolutionalCode(mother, length, mode, code.kept.T if code.punctured else None)


def whole_periods(code):
    return 6 * len(code.kept) * 2 - code.tail


@pytest.mark.parametrize("text", [*CODES, "lte-conv", "lte-conv:puncture=11/10/01", "umts-conv:rate=1/3", "gsm-conv"])
def test_encoding_agrees_with_komm(text):
    code = parse_code(text)
    message = np.random.default_rng(1).integers(0, 2, whole_periods(code))
    sent = code.encode(message)
    assert sent.tolist() == oracle(code, len(message)).encode(message).tolist()
    assert len(sent) == code.coded_length(len(message))


@pytest.mark.parametrize("text", CODES[:-1])
def test_soft_decoding_finds_a_path_as_good_as_that_of_komm(text):
    code, rng = parse_code(f"{text},soft=3"), np.random.default_rng(2)
    theirs = komm.ViterbiDecoder(oracle(code, whole_periods(code)), input_type="soft")
    same = 0
    for _ in range(20):
        received = rng.integers(0, 8, code.coded_length(whole_periods(code)))
        messages = code.decode(received).message, theirs.decode(3.5 - received)
        ours, other = (np.abs(7 * code.encode(message).astype(int) - received).sum() for message in messages)
        assert ours == other
        same += (messages[0] == messages[1]).all()
    assert same >= 10


def test_hard_decoding_against_a_search_of_all_messages():
    code, rng = parse_code("conv:g=7/5,puncture=11/10,invert=2"), np.random.default_rng(3)
    codewords = np.array([code.encode(list(message)) for message in itertools.product((0, 1), repeat=7)])
    for received in rng.integers(0, 2, (100, codewords.shape[1])):
        result = code.decode(received)
        assert result.corrected == (result.codeword != received).sum() == (codewords != received).sum(axis=1).min()


@pytest.mark.parametrize(
    ("text", "distance"),
    [
        *[("conv:g=7/5", 5), ("conv-k7", 10), ("conv:g=561/753", 12), ("conv:g=557/663/711", 18)],
        *[("conv-k7:rate=2/3", 6), ("conv-k7:rate=3/4", 5), ("conv-k7:rate=5/6", 4), ("conv-k7:rate=7/8", 3)],
    ],
)
def test_free_distance(text, distance):
    code = parse_code(text)
    assert (code.free_distance, code.catastrophic) == (distance, False)


@pytest.mark.parametrize("text", ["conv:g=6/5", "conv:g=7/7", "conv:g=7/5,puncture=10/01"])
def test_a_catastrophic_code_gets_a_warning(text):
    with pytest.warns(FecgenWarning, match="catastrophic"):
        parse_code(text)


def test_a_long_frame_decodes_the_same_in_parts():
    code, rng = parse_code("conv-k7:rate=3/4"), np.random.default_rng(4)
    message = rng.integers(0, 2, 3000)
    received = code.encode(message)
    assert (join(code.encode_stream(np.array_split(message, 7))) == received).all()
    received[::150] ^= 1
    tally = Tally()
    assert (join(code.decode_stream(np.array_split(received, 13), tally)) == message).all()
    assert (tally.corrected, tally.failed) == (len(received[::150]), 0)


def test_a_frame_with_no_room_for_a_message_fails():
    result = parse_code("conv:g=7/5").decode([1, 1, 0, 0])
    assert (result.message, result.failed) == ([], True)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ("g=171/139", "octal"),
        ("g=7", "from 2"),
        ("g=77777777777/55555555555", "limits of 2 to 32"),
        ("g=7/5,rate=4/5", "choose from 1/2, 2/3"),
        ("g=7/5,puncture=10/10", "at least one output"),
        ("g=7/5,puncture=10/110", "equal length"),
        ("g=7/5/3,puncture=10/11", "for each generator"),
        ("g=15/17,feedback=7", "write 16"),
        ("g=7/5,feedback=7/5", "one polynomial"),
        ("g=7/5,feedback=1+D+D^2", "in the same way"),
        ("g=7/5,feedback=7,tail_biting=true", "takes no feedback"),
        ("g=7/5,terminated=true,tail_biting=true", "has no tail"),
        ("g=7/5,rate=3/4,puncture=10/11", "has rate=2/3"),
        ("g=7/5,traceback=40", "power of two"),
    ],
)
def test_bad_input(settings, cause):
    with pytest.raises(InputError, match=cause):
        parse_code(f"conv:{settings}")


@pytest.mark.parametrize(
    "text", ["conv-k7:soft=3", "conv-k7:rate=7/8,soft=8", "conv:g=557/663/711,soft=8,terminated=false", "conv:g=6/5"]
)
@pytest.mark.filterwarnings("ignore::fecgen.model.FecgenWarning")
def test_the_batched_decoder_equals_the_textbooks(text, monkeypatch):
    """On noise and on silence, where the metrics forget their start slowly or never."""
    code, rng = parse_code(text), np.random.default_rng(1)
    monkeypatch.setattr(batched, "_BATCH", 4096 * code.trellis.states)
    for length in (1, 40, 1024 + 2 * code.trellis.memory, 16_000):
        received = rng.integers(0, code.received.q, length, np.uint8)
        received[length // 3 : length // 2] = code.received.q // 2
        ours, theirs = (
            join(decoder(code.trellis, code.costs([received]), code.traceback))
            for decoder in (batched.viterbi_batched, viterbi)
        )
        assert ours.tolist() == theirs.tolist()


def test_the_textbook_circle():
    code = parse_code("conv:g=13/14,tail_biting=true")
    assert "".join(map(str, code.encode([0, 0, 1, 0, 0, 1, 1, 1]))) == "0100010110011000"
    result = code.decode([1, 1, 0, 0, 0, 1, 0, 1, 1, 0, 0, 1, 1, 0, 0, 0])
    assert (result.message, result.corrected, result.failed) == ([0, 0, 1, 0, 0, 1, 1, 1], 1, False)


def test_a_tail_biting_frame_that_passes_is_nearly_always_the_likeliest():
    code, rng = parse_code("conv:g=15/17/13,tail_biting=true,llr=6"), np.random.default_rng(5)
    signs = 1 - 2 * np.array([code.encode(list(message)) for message in itertools.product((0, 1), repeat=9)])
    received = np.rint(rng.normal(8 * signs[rng.integers(0, 512, 80)], 9)).clip(-31, 31).astype(int)
    results = [code.decode(values) for values in received]
    passed = [(result, values) for result, values in zip(results, received) if not result.failed]
    assert 70 <= len(passed) < 80
    assert sum((1 - 2 * it.codeword.astype(int)) @ values == (signs @ values).max() for it, values in passed) >= 69
    assert all(it.corrected == ((1 - 2 * it.codeword.astype(int)) * values < 0).sum() for it, values in passed)


@pytest.mark.parametrize("length", [1, 2, 5, 6, 63, 64, 65, 200])
def test_a_tail_biting_frame_may_have_any_length(length):
    code, message = parse_code("lte-conv"), [1, *np.random.default_rng(length).integers(0, 2, length - 1).tolist()]
    result = code.decode(code.encode(message))
    assert (result.message, result.failed) == (message, False)


def test_gsm_gives_the_codeword_of_libosmocore():
    """From osmo_conv_encode of libosmocore 1.7, with gsm0503_sch. The code (23,35) gives another."""
    message = [(i * i + i // 3 + 1) % 2 for i in range(35)]
    assert parse_code("gsm-conv").encode(message) == gf2.to_bits(0x37628A28A28A28A28ACC, 78)


def test_the_ways_to_write_feedback():
    texts = ["poly2trellis(4,[13 15],13)", "conv:g=15,feedback=13", "conv:g=1+D+D^3,feedback=1+D^2+D^3"]
    assert {parse_code(text).title for text in texts} == {"Conv(13,15) feedback 13"}
    for code in map(parse_code, (texts[0], "lte-conv")):
        assert parse_code(code.title) == parse_code(str(code)) == code


def test_a_systematic_code_is_never_catastrophic():
    assert not parse_code("conv:g=6/5,feedback=6").catastrophic


@pytest.mark.slow
def test_a_recursive_code_has_the_error_rates_that_aff3ct_published():
    """At 2 dB, for 64 bits and their tail: 0.0718 of the frames, and 0.00791 of the bits."""
    code, rng = parse_code("conv:g=133/171,feedback=133,llr=8"), np.random.default_rng(1)
    wrong = []
    for message in rng.integers(0, 2, (4000, 64)):
        samples = rng.normal(1 - 2.0 * code.encode(message), (140 / 128 / 10**0.2) ** 0.5)
        wrong.append((code.decode(np.rint(30 * samples).clip(-127, 127).astype(int)).message != message).mean())
    assert np.mean(np.array(wrong) > 0) == pytest.approx(0.0718, rel=0.15)
    assert np.mean(wrong) == pytest.approx(0.00791, rel=0.2)
