"""Links in the model: their strings, their files, their flags, and receivers on a bad channel."""

import io
import json
import random
import tracemalloc

import numpy as np
import pytest
from click.testing import CliRunner

from fecgen.cli import main
from fecgen.model import FecgenWarning, InputError, Link, decode_file, encode_file, parse_code
from fecgen.model.codes.streams import Tally, join
from support import fecgen

MARKER = "sync:word=0x1acffc1d"
RATES = ["1/2", "2/3", "3/4", "5/6", "7/8"]


def message_for(code, frames, seed=1):
    symbols = np.random.default_rng(seed).integers(0, code.field.q, frames * code.joined.block, np.uint8)
    return code.joined.stages[0].admitted(symbols)


def saturated(code, sent):
    return sent * ((code.received.q - 1) // (code.sent.q - 1))


def good(code, symbols):
    return [bytes(frame.data) for frame in code.frames([np.asarray(symbols)]) if frame.good]


def split(code, message):
    return [bytes(frame) for frame in message.reshape(-1, code.joined.frame)]


def test_a_link_is_its_stages_by_hand():
    link = parse_code(f"ccsds:interleave=2 | ccsds-randomizer | {MARKER} | nrzm | ccsds-conv:soft=3")
    message, bits = message_for(link, 2), []
    for frame in message.reshape(2, -1):
        bits += [*np.unpackbits(np.frombuffer(bytes.fromhex("1acffc1d"), np.uint8))]
        bits += parse_code("ccsds-randomizer").encode(parse_code("ccsds:interleave=2").encode(bytes(frame)))
    assert link.encode(message).tolist() == parse_code("ccsds-conv").encode(parse_code("nrzm").encode(bits))
    assert link == parse_code("ccsds-tm:interleave=2,nrzm=true") == parse_code(str(link)) == Link(link.codes)


def test_an_additive_scrambler_starts_again_with_each_block():
    sent = parse_code("ccsds | ccsds-randomizer").encode(bytes(446))
    assert sent[:3] == sent[255:258] == [0xFF, 0x48, 0x0E]


def test_a_link_among_the_stages_stands_for_its_own():
    assert parse_code("crc-16 | ccsds-tm").codes[1:] == parse_code("ccsds-tm").codes
    assert parse_code("crc-16 | ccsds-tm").describe()["frame_symbols"] == 221


def test_a_bar_in_the_name_of_a_file_joins_nothing(tmp_path):
    (tmp_path / "a|b.txt").write_text("1 0 1\n0 1 1\n")
    assert parse_code(f"linear:g={tmp_path / 'a|b.txt'}").n == 3


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("dvb |", "stage 2 of the link is empty"),
        ("dvb | conv-k8", "stage 2 of the link: unknown code"),
        ("dvb | prbs7", "cannot be a stage"),
        ("dvb | il2p", "cannot be a stage"),
        ("pdf417:n=20,k=10 | conv-k7", "carries bits"),
        (f"dvb | {MARKER} | {MARKER}", "at most one marker"),
        (f"dvb | {MARKER} | ccsds-randomizer", "put it before the marker"),
        (f"dvb | {MARKER} | conv-k7 | nrzm", "comes last"),
        (f"dvb | {MARKER} | conv:g=7/7/5", "two generators"),
        (f"g3ruh | {MARKER}", "needs length"),
        (f"dvb | {MARKER},length=1001", "no message fills"),
        (f"conv-k7:soft=3 | {MARKER},length=100 | nrzm", "gives hard ones"),
        ("conv-k7:soft=3 | interleaver:rows=2,columns=3", "gives hard ones"),
        ("conv-k7 | dvb", "put that code before it"),
        ("dvb | crc-16", "put it first"),
        ("crc-16 | conv-k7 | interleaver:rows=2,columns=3", "no message passes"),
        ("dvb | conv-k7:trust=1", "trust limits"),
        ("dvb:trust=9 | conv-k7", "trust=9 is outside"),
        ("dvb | ts-sync", "must be mpeg-ts"),
        ("mpeg-ts | ccsds | ts-sync", "188 bytes must follow"),
        ("mpeg-ts | dvb | ts-sync:packet=208", "whole packets"),
        ("hamming-7-4:bit_order=lsb | dvb | conv-k7", "same bit_order"),
        ("ccsds-tm:frame=892", "raise interleave"),
        ("ccsds-tm:frame=891,interleave=4", "no multiple"),
        ("ccsds-tm:rate=none,soft=3", "leave out soft"),
        ("ccsds-tm:interleaving=4", "did you mean interleave"),
        ("fx25:frame=100", "unknown frame"),
    ],
)
def test_what_cannot_be_joined_is_refused_with_the_reason(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_code(text)


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        *(
            (text, 1)
            for text in (
                "crc-32 | dvb | conv-k7:rate=3/4,soft=3",
                "dvb | golay-24:bit_order=lsb",
                "wifi-scrambler | wifi-conv",
            )
        ),
        *(
            (text, 1)
            for text in ("conv-k7:soft=3 | interleaver:rows=4,columns=5,m=1", "rs:n=9,k=5 | 64b66b | rs:n=7,k=3,m=4")
        ),
        *(
            (text, 223)
            for text in ("ccsds-tm", "ccsds-tm:rate=none,nrzm=true", "ccsds-tm:rate=5/6", "ccsds-tm:randomize=false")
        ),
        ("ccsds-tm:parity=16,interleave=2,frame=100", 100),
        (f"crc-16 | {MARKER},length=96 | g3ruh", 10),
        (f"{MARKER},length=16", 2),
        ("cd-audio", 24),
        ("fx25:frame=32", 32),
    ],
)
@pytest.mark.parametrize("count", [0, 1, 5])
def test_a_file_comes_back(text, unit, count):
    data, sent, back = random.Random(count).randbytes(unit * count), io.BytesIO(), io.BytesIO()
    encode_file(text, io.BytesIO(data), sent)
    report = decode_file(text, io.BytesIO(sent.getvalue()), back)
    assert (back.getvalue(), report.failed, report.corrected) == (data, 0, 0)
    assert report.blocks or report.frames is None


@pytest.mark.parametrize(
    ("text", "data", "cause"),
    [
        ("ccsds-tm", bytes(224), "add 222"),
        ("cd-audio", bytes(26), "whole frames of 24"),
        ("dvb-s-ts", b"\x47" + bytes(375), "packet 1 starts with 0x00"),
        ("dvb-s-ts", b"\x47" + bytes(100), "add 87"),
        ("hamming-7-4 | dvb", bytes(5), "no whole symbols of 8 bits"),
        (
            "mpeg-ts | ccsds-randomizer | dvb | ts-sync | nrzm",
            (b"\x47" + bytes(187)) * 2,
            "do not leave the sync bytes",
        ),
        ("ts-sync", bytes(204), "only as a stage"),
        ("cd-rom-mode1", bytes(2049), "add 2,047"),
        ("il2p", bytes(14), "no whole IL2P packet"),
    ],
)
def test_a_message_that_would_not_come_back_is_refused(text, data, cause, tmp_path):
    assert cause in fecgen("encode", text, "-o", tmp_path / "out", input=data, status=2).stderr
    assert not list(tmp_path.iterdir())


def test_failures_become_erasures():
    """Two blocks of the inner code are lost. That is four symbols of each outer one, which corrects only two errors."""
    link = parse_code("rs:n=8,k=4 | interleaver:rows=2,columns=8 | rs:n=10,k=4")
    sent = link.encode(message := message_for(link, 2))
    sent[:20] ^= np.random.default_rng(1).integers(1, 256, 20, np.uint8)
    result = link.decode(sent)
    assert (bytes(result.message), result.corrected, result.failed) == (bytes(message), 8, False)


@pytest.mark.parametrize(
    ("text", "failed"),
    [
        ("hamming-7-4 | rs:n=14,k=7,m=4", [4, 5, 6, 7]),
        ("ccsds-randomizer | dvb", [1]),
        ("g3ruh | dvb", [1, 2]),
        ("crc-16 | rs:n=30,k=10", [0]),
    ],
)
def test_failures_travel_to_the_end(text, failed):
    link, tally = parse_code(text), Tally()
    inner = link.codes[-1]
    sent = link.encode(np.ones(752, np.uint8))
    sent[2 * inner.n - inner.distance + 1 : 2 * inner.n] ^= 5
    join(link.decode_stream([sent], tally))
    assert tally.failed_blocks == failed


@pytest.mark.parametrize("text", ["ccsds-tm", "ccsds-tm:rate=none", "ccsds-tm:rate=3/4", "dvb-s-ts:rate=3/4"])
def test_a_million_symbols_of_noise_give_no_good_frame(text, tmp_path):
    noise = np.random.default_rng(1).normal(0, 40, 1_000_000).clip(-127, 127).astype(np.int8).tobytes()
    printed = fecgen("decode", text, "--format", "int8", "-o", tmp_path / "out", input=noise, status=1).stderr
    assert (tmp_path / "out").read_bytes() == b""
    assert "corrected 0\n" not in printed


@pytest.mark.parametrize("text", ["ccsds-tm", "ccsds-tm:nrzm=true", "ccsds-tm:rate=none"])
@pytest.mark.parametrize("slip", [-3, -2, -1, 1, 2, 3])
def test_a_slip_costs_only_its_frame(text, slip):
    link = parse_code(text)
    message = message_for(link, 5)
    sent = saturated(link, link.encode(message))
    middle, frames = len(sent) // 2, split(link, message)
    assert good(link, [*sent[:middle], *sent[middle + slip :]]) == frames[:2] + frames[3:]


@pytest.mark.parametrize("text", ["ccsds-tm", "ccsds-tm:rate=none", *(f"ccsds-tm:rate={rate}" for rate in RATES[1:])])
def test_after_a_cut_at_most_two_more_frames_are_lost(text):
    link = parse_code(text)
    message = message_for(link, 12)
    sent, frames = saturated(link, link.encode(message)), split(link, message)
    found = good(link, [*sent[: len(sent) * 9 // 24], *sent[len(sent) * 55 // 96 | 1 :]])
    assert found[:3] == frames[:3] and found[-3:] == frames[-3:] and set(found) <= set(frames)


def test_a_marker_in_the_data_breaks_no_frame():
    for rate in ("1/2", "none"):
        link = parse_code(f"ccsds-tm:frame=40,randomize=false,rate={rate}")
        message = np.frombuffer(bytes.fromhex("1acffc1d") * 30, np.uint8)
        assert good(link, saturated(link, link.encode(message))) == split(link, message)


@pytest.mark.parametrize("rate", RATES)
def test_dvb_s_in_every_rotation_and_phase(rate):
    link, rng = parse_code(f"dvb-s-ts:rate={rate}"), random.Random(1)
    message = message_for(link, 6)
    sent = saturated(link, link.encode(message))
    pairs = sent[: len(sent) // 2 * 2].reshape(-1, 2)
    for lead in range(12):
        pairs = pairs[:, ::-1] ^ [7, 0]
        noise = rng.choices(range(8), k=lead + 2 * (lead // 4) + 20)
        assert good(link, [*noise, *pairs.ravel()]) == split(link, message)


@pytest.mark.parametrize("lost", [1, 2, 77, 3 * 3264])
def test_dvb_s_recovers_and_never_gives_a_wrong_packet_as_good(lost):
    link = parse_code("dvb-s-ts")
    message = message_for(link, 50)
    sent, packets = saturated(link, link.encode(message)), split(link, message)
    frames = list(link.frames([np.delete(sent, np.s_[80_000 : 80_000 + lost])]))
    found = [bytes(frame.data) for frame in frames if frame.good]
    assert found[:12] == packets[:12] and found[-20:] == packets[-20:] and set(found) <= set(packets)
    assert any(frame.failed for frame in frames)


def test_a_failed_packet_is_written_with_its_error_bit():
    link = parse_code("dvb-s-ts")
    message = message_for(link, 20)
    message[1::188] &= 0x7F
    sent = saturated(link, link.encode(message))
    sent[40_000:42_000] = np.random.default_rng(1).integers(0, 8, 2000)
    result = link.decode(sent)
    packets = result.message.reshape(20, 188)
    wrong = (packets != message.reshape(20, 188)).any(axis=1)
    assert result.failed and 0 < wrong.sum() < 20
    assert (packets[:, 0] == 0x47).all() and (packets[:, 1] >> 7 == wrong).all()


@pytest.mark.parametrize(
    "text", ["ccsds-tm:frame=20", "ccsds-tm:frame=20,rate=none", "ccsds-tm:frame=20,rate=2/3", "dvb-s-ts"]
)
def test_a_long_stream_in_any_parts(text):
    link = parse_code(text)
    message = message_for(link, 60_000 // link.joined.frame // 2)
    sent = np.concatenate([[1], saturated(link, link.encode(message))])
    frames = list(link.frames(np.array_split(sent, 37)))
    assert [bytes(frame.data) for frame in frames] == split(link, message)
    assert abs(frames[-1].position - (len(frames) - 1) * link.describe()["wire_symbols_in_a_frame"]) <= 3


@pytest.mark.slow
@pytest.mark.parametrize("text", ["ccsds-tm", "dvb-s-ts"])
def test_memory_does_not_grow(text):
    link, peaks = parse_code(text), []
    sent = saturated(link, link.encode(message_for(link, 64)))
    for repeats in (8, 40):
        tracemalloc.start()
        assert sum(frame.good for frame in link.frames(sent for _ in range(repeats))) > 50 * repeats
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.1 * peaks[0]


def test_decode_reports_each_frame(tmp_path):
    link = parse_code("ccsds-tm:frame=10,rate=none")
    message = message_for(link, 4)
    sent = np.packbits(link.encode(message))
    sent[10] ^= 1
    sent[52:90] = 0
    arguments = ["decode", "ccsds-tm:frame=10,rate=none", "-o", tmp_path / "out"]
    lines = fecgen(*arguments, input=sent[:-9].tobytes(), status=1).stderr.splitlines()
    verdicts = ["0: corrected 1", "368: failed", "736: corrected 0", "1,104: cut off"]
    assert lines[:4] == [f"frame at symbol {verdict}" for verdict in verdicts]
    assert (tmp_path / "out").read_bytes() == bytes(message[:10]) + bytes(message[20:30])
    report = json.loads(fecgen(*arguments, "--json", input=sent.tobytes(), status=1).stdout)
    assert report["frames"][1] == {"position": 368, "corrected": 0, "failed": True, "cut_off": False}


@pytest.mark.parametrize(
    ("text", "format", "data", "cause"),
    [
        ("ccsds-tm", "float32", bytes(10), "ends within a sample"),
        ("ccsds-tm", "float32", np.array([1, np.nan], "<f4").tobytes(), "sample 1 is nan"),
        ("dvb", "int8", bytes(10), "does not take bits"),
        ("crc-32", "int8", bytes(10), "does not take bits"),
    ],
)
def test_bad_samples(text, format, data, cause, tmp_path):
    assert cause in fecgen("decode", text, "--format", format, "-o", tmp_path / "out", input=data, status=2).stderr


def test_samples_for_a_single_code():
    sent = np.array(parse_code("conv-k7").encode(b"soft"))
    samples = np.where(np.arange(len(sent)) % 3, 60, -4) * (2 * sent - 1)
    assert fecgen(
        "decode", "conv-k7:soft=4", "--format", "int8", "--to", "hex", input=samples.astype("i1").tobytes()
    ).stdout.split() == ["0x736f6674"]


@pytest.mark.parametrize("text", ["ccsds-tm", "ccsds-tm:interleave=4,nrzm=true", "ccsds-tm:rate=none"])
@pytest.mark.parametrize("level", [0, 1])
def test_a_fade_after_the_marker_is_no_good_frame(text, level):
    """Less the randomiser, a constant is a codeword."""
    link = parse_code(text)
    message = message_for(link, 3)
    sent, period = saturated(link, link.encode(message)), link.describe()["wire_symbols_in_a_frame"]
    sent[period + 80 : 2 * period] = level * (link.received.q - 1)
    assert [frame.failed for frame in link.frames(sent)] == [False, True, False]


def test_frames_checks_its_symbols():
    link = Link(f"rs:n=20,k=16 | {MARKER}")
    sent = link.encode(bytes(16))
    assert len(list(link.frames(sent))) == len(list(link.frames([np.array(sent[:9]), np.array(sent[9:])]))) == 1
    with pytest.raises(InputError, match="symbols run from 0 to 1"):
        list(link.frames(2 * np.array(sent) - 1))
    soft = Link(["rs:n=20,k=16", "conv-k7:soft=3"])
    with pytest.warns(FecgenWarning, match="reliable 1 is 7"):
        soft.decode(soft.encode(b"hard"))


def test_too_little_gives_nothing():
    for text, data in (("cd-audio", bytes(32 * 40)), ("crc-32 | dvb", b""), ("dvb-s", bytes(1)), ("ccsds-tm", b"")):
        result = CliRunner().invoke(main, ["decode", text, "--to", "raw"], input=data)
        assert (bool(result.exit_code), result.stdout_bytes) == (True, b"")
    assert "no samples" in fecgen("decode", "ccsds-tm", "--format", "int8", input=b"", status=2).stderr
