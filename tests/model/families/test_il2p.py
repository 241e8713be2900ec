"""IL2P before and since version 0.6, on the I-frame that both specifications give as an example."""

import numpy as np
import pytest

from fecgen.model import FecgenWarning, parse_code

PACKET = bytes.fromhex("2be1526425776b2bd46825aa22") + b"012345678"
START = "f15e4826136d028cfefbe8aa942d6a3443353c699f0c755a38a17f"
OLD, NEW = f"{START}f3fc", f"{START}a5dad8f6ea57373db12ab0de44a820d0"
TRAILING_CRC = "1d5a2b38"


def bits(digits, wrong_bytes=()):
    data = np.frombuffer(bytes.fromhex(digits), np.uint8).copy()
    data[list(wrong_bytes)] ^= 0x5A
    return np.unpackbits(data)


def found(text, stream):
    return [(bytes(frame.data.tolist()), frame.corrected, frame.good) for frame in parse_code(text).frames(stream)]


@pytest.mark.parametrize(("text", "sent"), [("il2p", OLD), ("il2p:version=0.4", OLD), ("il2p:version=0.6", NEW)])
def test_the_examples_of_the_specifications(text, sent):
    code = parse_code(text)
    assert np.packbits(code.encode(PACKET)).tobytes().hex() == sent
    assert found(text, bits(sent)) == [(PACKET, 0, True)]
    assert parse_code(str(code)) == code


def test_both_versions_in_one_stream():
    stream = bits(f"5555{NEW}{TRAILING_CRC}{OLD}{OLD}{NEW}{OLD}")
    assert found("il2p", stream) == [(PACKET, 0, True)] * 5


@pytest.mark.parametrize("before_the_end", [20, 30, 40])
def test_a_packet_across_two_parts_of_a_long_stream(before_the_end):
    assert found("il2p", bits("55" * (8192 - before_the_end) + NEW + OLD)) == [(PACKET, 0, True)] * 2


def test_a_new_packet_corrects_eight_bytes():
    assert found("il2p", bits(NEW, range(20, 36, 2))) == [(PACKET, 8, True)]


def test_a_long_new_packet_has_blocks_of_239_bytes():
    packet = bytes([0, 0, *(245 >> bit << 7 & 0x80 for bit in reversed(range(10))), 0]) + bytes(range(245))
    sent = parse_code("il2p:version=0.6").encode(packet)
    assert len(sent) == 8 * (3 + 15 + 245 + 2 * 16)
    assert found("il2p", sent) == [(packet, 0, True)]


def test_a_correction_by_the_short_parity_gets_a_note_unless_the_version_is_given(recwarn):
    assert found("il2p:version=0.4", bits(OLD, [20])) == [(PACKET, 1, True)] and not recwarn
    with pytest.warns(FecgenWarning, match="version=0.6"):
        assert found("il2p", bits(OLD, [20])) == [(PACKET, 1, True)]


def test_a_given_version_takes_no_other():
    assert found("il2p:version=0.6", bits(OLD + "55" * 20)) == [(b"", 0, False)]
    assert found("il2p:version=0.4", bits(NEW)) == [(b"", 0, False)]
