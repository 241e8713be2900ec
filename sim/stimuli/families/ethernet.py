"""Ethernet's BASE-R FEC: bursts of errors, and lines on which the receiver has to find the blocks."""

import random

import numpy as np

from fecgen.hdl.families.channels.ethernet import LINE, PCS, Receiver, Transmitter
from fecgen.model.algebra.arrays import Array
from fecgen.model.codes.streams import join
from fecgen.model.families.channels.ethernet import BAD_TO_UNLOCK, BLOCK_BITS, GOOD_TO_LOCK, PCS_BITS, PCS_BLOCKS

from ...bench.plan import Case, Expected
from ..blocks import FAILURE, expect, send
from ..registry import stimulus


def encoder_case(core: Transmitter, label: str, message: Array, *, last: bool = True) -> Case:
    blocks = core.code.encode(message).reshape(-1, BLOCK_BITS).tolist()
    outputs = [beat for block in blocks for beat in expect(LINE, block)]
    return Case(label, send(PCS, message.tolist(), last=last), outputs, core.clocks(len(message)))


def decoder_case(core: Receiver, label: str, line: Array) -> Case:
    """Zeros fill up the last beat. Of a block that is cut off, only the end is prescribed."""
    line = np.pad(line, (0, -len(line) % LINE.count))
    outputs: list[Expected] = []
    is_aligned = True
    for frame in core.code.with_algorithm("slip").frames(line):
        is_aligned &= frame.position % BLOCK_BITS == 0 and not frame.cut_off
        if not frame.cut_off:
            outputs += expect(PCS, frame.data.tolist(), frame.corrected << 1 | frame.failed)
        elif len(line) - frame.position >= LINE.count:
            outputs += [{"m_axis_tlast": 0} for _ in range(PCS_BLOCKS - 1)]
            outputs.append(FAILURE)
    return Case(label, send(LINE, line.tolist()), outputs, core.clocks(len(line)) if is_aligned else None)


@stimulus.register
def _blocks(core: Transmitter, rng: random.Random) -> list[Case]:
    draw = np.random.default_rng(rng.getrandbits(64))
    messages = (core.code.random_message(draw, count) for count in (1, 1, 1, 2, 3))
    cases = [encoder_case(core, "whole FEC blocks", message, last=rng.random() < 0.5) for message in messages]
    for count in (1, PCS_BLOCKS - 1):
        inputs = send(PCS, core.code.random_message(draw, 1)[: count * PCS_BITS].tolist())
        cases.append(Case(f"cut off after {count} blocks", inputs, [{"m_axis_tlast": 1}], loose=True))
    return cases


@stimulus.register
def _lines(core: Receiver, rng: random.Random) -> list[Case]:
    draw = np.random.default_rng(rng.getrandbits(64))
    longest = core.code.fire.burst

    def blocks(*bursts: int) -> Array:
        """One for each length of burst."""
        sent = core.code.encode(core.code.random_message(draw, len(bursts))).reshape(-1, BLOCK_BITS)
        for block, length in zip(sent, bursts):
            start = rng.choice([0, BLOCK_BITS - length, rng.randint(0, BLOCK_BITS - length)])
            block[start : start + length] ^= 1
        return sent.ravel()

    def noise(length: int) -> Array:
        return draw.integers(0, 2, length, np.uint8)

    locking = [0] * GOOD_TO_LOCK
    almost_lost = [1, longest, longest + 1, 100, *(rng.randint(1, longest) for _ in range(BAD_TO_UNLOCK - 5))]
    lines = {f"a burst of {length}": blocks(length) for length in (0, 1, longest, longest + 1)}
    lines["a lock that is kept"] = blocks(*locking, *almost_lost, 0, 1, 0, 0)
    lines["a lock that is lost"] = blocks(*locking, *almost_lost, 1, 0, 0)
    lines["an error before the lock"] = blocks(*locking[1:], 1, 0, 0)
    lines["blocks that start 3 bits late"] = join([noise(3), blocks(*[0] * 6, *locking, longest, 0, 0)])
    for beats in (1, 34, 67, 68):
        lines[f"noise, cut off after {beats} beats"] = noise(beats * LINE.count)
    return [decoder_case(core, label, line) for label, line in lines.items()]
