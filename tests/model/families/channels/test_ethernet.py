"""The BASE-R FEC in the model."""

import numpy as np
import pytest
from channel_vectors import channel_vectors, message_of

from fecgen.model import InputError, parse_code
from fecgen.model.families.channels.ethernet import BLOCK_BITS, BlockLock

CODE = parse_code("ethernet-base-r-fec")


def sent(blocks):
    message = CODE.random_message(np.random.default_rng(blocks), blocks)
    return message.reshape(blocks, BLOCK_BITS), CODE.encode(message).reshape(blocks, BLOCK_BITS)


@pytest.mark.parametrize("vector", channel_vectors("ethernet", lambda _: True))
def test_the_example_of_annex_74a(vector):
    coded = np.unpackbits(np.frombuffer(bytes.fromhex(vector["coded"]), np.uint8))
    assert np.array_equal(CODE.encode(message_of(vector)), coded)
    [frame] = CODE.frames(coded)
    assert frame.data.tolist() == message_of(vector)


def test_the_transcode_bit_tells_data_from_control():
    """The example has only control blocks."""
    blocks = np.zeros((32, 66), np.uint8)
    blocks[:, 0] = 1
    blocks[1, :2] = blocks[3, :2] = 0, 1
    blocks[2:4, 2 + 8] = 1
    unscrambled = CODE.encode(blocks.ravel()) ^ CODE.sequence
    assert unscrambled[: 4 * 65 : 65].tolist() == [0, 1, 1, 0]


@pytest.mark.parametrize("start", [0, 60, 2070, 2101])
def test_a_burst_of_11_is_corrected(start):
    [message], [block] = sent(1)
    block[start : start + 11] ^= 1
    [frame] = CODE.frames(block)
    assert (frame.data.tolist(), frame.corrected, frame.failed) == (message.tolist(), 11, False)


@pytest.mark.parametrize(("marking", "marked"), [("10g", [0, 8, 16, 24, 31]), ("all", list(range(32))), ("none", [])])
def test_a_failed_block_gets_invalid_sync_headers(marking, marked):
    _, [block] = sent(1)
    block[[5, 900]] ^= 1
    [frame] = parse_code(f"ethernet-base-r-fec:marking={marking}").frames(block)
    assert frame.failed
    assert np.flatnonzero(frame.data.reshape(32, 66)[:, :2].all(axis=1)).tolist() == marked


@pytest.mark.parametrize(("algorithm", "late", "lost"), [("search", 1, 0), ("search", 2111, 0), ("slip", 5, 10)])
def test_the_receiver_finds_blocks_that_start_late(algorithm, late, lost):
    messages, blocks = sent(16)
    line = np.concatenate([np.ones(late, np.uint8), blocks.ravel()])
    good = [it for it in CODE.with_algorithm(algorithm).frames(line) if not (it.failed or it.cut_off)]
    assert [it.position for it in good] == [late + BLOCK_BITS * number for number in range(lost, 16)]
    assert np.array_equal([it.data for it in good], messages[lost:])


def test_four_good_blocks_gain_the_lock_and_eight_bad_ones_lose_it():
    lock = BlockLock()
    parities = "1110" + "1111" + "00000001" + "00000000"
    assert [place for place, it in enumerate(parities) if lock.needs_slip(it == "1")] == [3, 23]


def test_a_block_with_an_invalid_sync_header_is_refused():
    [message], _ = sent(1)
    message[132:134] = 1
    with pytest.raises(InputError, match="block at bit 132 has the sync header 11"):
        CODE.encode(message)
