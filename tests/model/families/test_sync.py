"""`sync`, `delays` and `placed-rs` in the model."""

import random

import numpy as np
import pytest
import reedsolo

from fecgen.model import InputError, parse_code


def by_the_definition(code, bits):
    """The start and the data of each whole frame."""
    marker, start = code.marker.tolist(), 0
    while start + len(marker) + code.length <= len(bits):
        wrong = sum(a != b for a, b in zip(marker, bits[start:]))
        if min(wrong, len(marker) - wrong) > code.tolerance:
            start += 1
            continue
        end = start + len(marker) + code.length
        yield start, [bit ^ (wrong > code.tolerance) for bit in bits[start + len(marker) : end]]
        start = end - code.slack


@pytest.mark.parametrize("text", ["word=1110010,length=9", "word=0xeb90,length=40,tolerance=3", "word=0x0b,length=1"])
def test_frames_in_random_bits(text, monkeypatch):
    monkeypatch.setattr("fecgen.model.families.sync._BITS_AT_ONCE", 100)
    code, bits = parse_code(f"sync:{text}"), random.Random(1).choices([0, 1], k=3000)
    found = [(frame.position, frame.data.tolist()) for frame in code.frames([np.array(bits)]) if frame.good]
    assert len(found) > 10
    assert found == list(by_the_definition(code, bits))


def test_no_data_makes_a_false_marker_in_the_slack():
    code = parse_code("sync:word=0x1acffc1d,length=64")
    assert code.slack > 3
    for early in range(1, 32):
        frame = [0] * (64 - early) + code.marker[:early].tolist()
        assert code.decode(code.encode(frame * 2)).message == frame * 2


@pytest.mark.parametrize(
    ("word", "bits"),
    [("0x0f", "00001111"), ("1ACF", "0001101011001111"), ("0b00101", "00101"), ("1110_010", "1110010")],
)
def test_every_digit_of_the_word_counts(word, bits):
    code = parse_code(f"sync:word={word},length=1")
    assert code.encode([1]) == [*map(int, bits), 1]
    assert parse_code(str(code)) == code


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("sync:word=0x00", "zeros and ones"),
        ("sync:word=101", "outside the limits"),
        ("sync:word=hello", "hex digits or bits"),
        ("sync:word=0x47,tolerance=4", "nearest is tolerance=3"),
        ("delays:lines=0/1,order=1/1", "each position"),
        ("delays:lines=0/1,inverted=2", "inverted position"),
        ("placed-rs:n=7,k=3", "this is the family rs"),
        ("placed-rs:n=7,k=3,parity_at=4", "parity_at=4"),
    ],
)
def test_refusals(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_code(text)


@pytest.mark.parametrize(("parity_at", "gap"), [(12, 0), (24, 100), (0, 5)])
def test_a_placed_word_with_its_zeros_is_a_codeword_of_reedsolo(parity_at, gap):
    code, rng = parse_code(f"placed-rs:n=28,k=24,parity_at={parity_at},gap={gap},first_root=0"), random.Random(1)
    message = rng.randbytes(24)
    word = code.encode(message)
    assert word[:parity_at] + word[parity_at + 4 :] == message
    assert reedsolo.RSCodec(4).check(word[:parity_at] + bytes(gap) + word[parity_at:]) == [True]
    assert code.decode(bytes(3) + word[3:], erasures=[0, 1]).message == message


def test_an_error_that_is_found_in_the_gap_is_a_failure():
    code = parse_code("placed-rs:n=8,k=4,gap=3")
    other = code.full.encode([0, 0, 0, 0, 0, 9, 0])
    assert code.decode(other[:4] + other[7:]).failed


def test_il2p_shares_a_long_payload_out_evenly():
    for strongest, length, parity in [
        (1, 1023, 5 * 16),
        (0, 1023, 5 * 8),
        (0, 61, 2),
        (0, 62, 4),
        (0, 186, 8),
        (1, 0, 0),
    ]:
        packet = bytes([strongest << 7, 0, *(length >> bit << 7 & 0x80 for bit in reversed(range(10))), 0]) + bytes(
            length
        )
        sent = parse_code("il2p").encode(packet)
        assert len(sent) == 8 * (3 + 15 + length + parity)
        assert bytes(parse_code("il2p").decode(sent).message) == packet


def test_a_word_followed_by_its_inverse_is_found_early_unless_each_half_must_fit():
    line = [0] * 20 + parse_code("sync:word=0xeb90146f,length=8").encode([1] * 8) + [0] * 20
    for halves, position in (("", 4), (",half_tolerance=4", 20)):
        first, *_ = parse_code(f"sync:word=0xeb90146f,length=8,tolerance=8{halves}").frames(line)
        assert first.position == position
