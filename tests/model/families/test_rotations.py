"""LDPC and turbo frames behind a marker, as a QPSK demodulator gives them."""

import numpy as np
import pytest

from fecgen.model import FecgenWarning, InputError, parse_code
from fecgen.model.families.link.search import rotation_search
from support import fecgen, slow

SMALL = "ccsds-tc-128 | ccsds-randomizer | sync:word=0x1acffc1d"


def received(bits, quarter_turns, sigma, rng):
    """True LLRs. The rotation is that of complex numbers, and so independent of the receiver's own."""
    symbols = (1 - 2.0 * np.pad(bits, (0, len(bits) % 2))).view(complex) * 1j**quarter_turns
    return 2 / sigma**2 * (symbols.view(float) + sigma * rng.standard_normal(2 * len(symbols)))


def good_frames(link, llrs):
    return [(frame.position, frame.data.tolist()) for frame in link.frames(llrs) if frame.good]


@pytest.mark.parametrize("quarter_turns", range(4))
@pytest.mark.parametrize(
    ("text", "sigma"),
    [
        (SMALL, 0.5),
        ("ccsds-tc-128:llr=1 | sync:word=0x1acffc1d", None),
        ("umts-turbo:k=41 | sync:word=0x034776c7272895b0", 0.6),
        ("ccsds-tm:code=ar4ja-1/2", 0.75),
        slow("ccsds-tm:code=ar4ja-4/5,frame=512,randomizer=17", 0.5),
        slow("ccsds-tm:code=c2", 0.4),
        *(slow(f"ccsds-tm:code=turbo-1/{rate}", 0.5 * rate**0.5) for rate in (2, 3, 4, 6)),
    ],
)
def test_every_rotation_at_either_pairing(text, sigma, quarter_turns):
    link, rng = parse_code(text), np.random.default_rng(1)
    messages = rng.integers(0, 2, (3, link.block_length))
    sent = link.encode(messages.ravel())
    for idle_bits, skipped in ((4, 0), (5, 0), (4, 1), (7, 3)):
        llrs = received(np.concatenate([rng.integers(0, 2, idle_bits), sent]), quarter_turns, sigma or 0.1, rng)
        starts = idle_bits - skipped + len(sent) // 3 * np.arange(3)
        symbols = llrs[skipped:] if sigma else (llrs[skipped:] < 0).astype(int)
        assert good_frames(link, symbols) == list(zip(starts.tolist(), messages.tolist()))


def test_each_burst_has_its_own_rotation_and_chunks_change_nothing(monkeypatch):
    link, rng = parse_code(SMALL), np.random.default_rng(1)
    messages = rng.integers(0, 2, (40, 64))
    bursts = [np.concatenate([rng.integers(0, 2, rng.integers(9)), link.encode(message)]) for message in messages]
    llrs = np.concatenate([received(burst, rng.integers(4), 0.4, rng) for burst in bursts])
    whole = good_frames(link, llrs)
    assert [data for _, data in whole] == messages.tolist()
    monkeypatch.setattr(rotation_search, "_SYMBOLS_AT_ONCE", 1)
    assert good_frames(link, np.array_split(llrs, 50)) == whole


@pytest.mark.parametrize("quarter_turns", range(4))
@pytest.mark.parametrize("slip", [-2, 0, 1, 2, 4])
def test_a_slip_costs_one_frame_and_a_sidelobe_of_the_marker_none(slip, quarter_turns):
    """With this tolerance, the marker also matches in another rotation one or two symbols early."""
    link, rng = parse_code("ccsds-tc-128 | sync:word=0x034776c7272895b0,tolerance=18"), np.random.default_rng(1)
    messages = rng.integers(0, 2, (6, 64))
    sent = link.encode(messages.ravel())
    slipped = np.concatenate([sent[:500], np.zeros(max(0, slip), int), sent[500 - min(0, slip) :]])
    frames = list(link.frames(received(slipped, quarter_turns, 0.1, rng)))
    assert [frame.position for frame in frames] == [192 * number + slip * (number > 2) for number in range(6)]
    assert np.array_equal([frames[it].data for it in (0, 1, 3, 4, 5)], messages[[0, 1, 3, 4, 5]])


def test_a_false_marker_costs_no_frame():
    link, message = parse_code(SMALL), np.arange(64) % 3 // 2
    sent = link.encode(message)
    false_start = sent[:70] ^ (np.arange(70) == 5)
    frames = list(link.frames(5 - 10.0 * np.concatenate([false_start, sent])))
    assert [(frame.position, frame.cut_off) for frame in frames] == [(0, True), (70, False)]
    assert np.array_equal(frames[1].data, message)


def test_a_marker_in_the_data_does_no_harm():
    link = parse_code("ccsds-tc-128 | sync:word=0x1acffc1d")
    messages = np.tile(link.codes[1].marker, 4)
    sent = link.encode(messages)
    sent[160] ^= 1
    assert np.array_equal(link.decode(5 - 10.0 * sent).message, messages)


@pytest.mark.parametrize(("choice", "start"), [("8", "ff480ec09a"), ("17", "1c71b91ba9"), ("tc", "ff399e5a68")])
@pytest.mark.parametrize(("keys", "marker"), [("rate=none", "1acffc1d"), ("code=ar4ja-1/2", "034776c7272895b0")])
def test_the_randomizers_of_ccsds_telemetry(keys, marker, choice, start):
    link = parse_code(f"ccsds-tm:{keys},randomizer={choice}")
    frames = np.packbits(link.encode(np.zeros(2 * link.block_length, int))).reshape(2, -1)
    assert [bytes(frame).hex().startswith(marker + start) for frame in frames] == [True, True]
    with pytest.raises(InputError, match="takes no randomizer"):
        parse_code(f"ccsds-tm:{keys},randomizer={choice},randomize=false")


@pytest.mark.parametrize(
    "text", ["dvb-s2-short-1/2 | dvb-s2-ldpc-short-3/4", "dvb | ccsds-randomizer | golay-23 | rs:n=20,k=16"]
)
def test_blocks_that_do_not_line_up_get_a_note(text):
    with pytest.warns(FecgenWarning, match="the blocks do not line up"):
        parse_code(text)


@pytest.mark.parametrize("text", ["dvb-s2-short-1/2 | dvb-s2-ldpc-short-1/2", "dvb | hamming-7-4", "cd-audio"])
def test_blocks_that_line_up_get_none(text):
    assert "line up" not in fecgen("info", text).output
