"""Scramblers, and the checker of a test pattern."""

import random
from collections.abc import Iterator, Sequence

import numpy as np

from fecgen.hdl.families.poly.checker import PrbsCheckerCore
from fecgen.hdl.families.scrambler.cores import ScramblerCore
from fecgen.model.algebra.bit_filters import LinearSequence, feed_back

from ...bench.packed_blocks import PackedBlocks
from ...bench.plan import Case, Expected
from ..blocks import expect, send
from ..many_blocks import many_blocks, uniform_blocks
from ..registry import stimulus

_LONG_BEATS = 300
_FRAME_BITS = 128
_MOST_TURNS = 32
_MOST_LONE_BITS = 8


def scrambler_case(core: ScramblerCore, label: str, bits: Sequence[int]) -> Case:
    result = core.code.encode(list(bits)) if core.role == "encoder" else core.code.decode(list(bits)).message
    inputs = send(core.lanes, bits)
    return Case(label, inputs, expect(core.lanes, result), len(inputs))


@stimulus.register
def _scrambler(core: ScramblerCore, rng: random.Random) -> list[Case]:
    code = core.code
    width = core.lanes.count
    full = core.lanes.beats(code.registers(decoding=False)[0].length)
    lengths = [1, 1, 2, full, full + 1, rng.randint(1, 3 * full + 8)]
    if block := code.block // width:
        lengths += [
            core.lanes.beats(code.skip) + 1,
            block,
            block * code.group + rng.randint(full + 2, block + full + 2),
        ]
    frames = [(f"{beats * width} random bits", rng.choices((0, 1), k=beats * width)) for beats in lengths]
    frames += [(f"all {name}", [bit] * (3 * full + 8) * width) for bit, name in enumerate(("zeros", "ones"))]
    return [scrambler_case(core, *frame) for frame in frames]


def checker_case(core: PrbsCheckerCore, label: str, bits: Sequence[int]) -> Case:
    inputs = [{"data_i": data, "first_i": int(number == 0)} for number, data in enumerate(core.lanes.pack(bits))]
    outputs: list[Expected] = [
        {"errors_o": status.errors, "locked_o": int(status.locked), "inverted_o": int(status.inverted)}
        for status in core.model.check(bits)
    ]
    return Case(label, inputs, outputs, len(inputs), after_reset=[inputs[0] | {"first_i": 0}, *inputs[1:]])


@stimulus.register
def _checker(core: PrbsCheckerCore, rng: random.Random) -> list[Case]:
    return [checker_case(core, *signal) for signal in _signals(core, rng)]


def _signals(core: PrbsCheckerCore, rng: random.Random) -> Iterator[tuple[str, list[int]]]:
    model = core.model
    g = core.code.generator
    width = core.lanes.count
    to_lock = (model.run + core.lanes.beats(g.degree) + 1) * width
    window = model.window * width

    def pattern(length: int, *, inverted: int | None = None, wrong: int = 0) -> list[int]:
        """At a random phase, with some bits wrong after the lock."""
        first = [1, *rng.choices((0, 1), k=g.degree - 1)]
        rng.shuffle(first)
        inverted = rng.getrandbits(1) if inverted is None else inverted
        # Inverted, this phase continues the zeros that a reset leaves, so it locks soonest.
        after_ones = LinearSequence(g, (1,) * g.degree).advanced(g.degree)
        sequence = after_ones if inverted and rng.random() < 0.7 else LinearSequence(g, tuple(first))
        bits = sequence.bits(length) ^ inverted
        bits[rng.sample(range(to_lock, length), wrong)] ^= 1
        return list(bits.tolist())

    def noise(length: int) -> list[int]:
        return rng.choices((0, 1), k=length)

    yield "one beat", pattern(width)
    yield "a pattern that ends as it locks", pattern(to_lock - width)
    for inverted in (0, 1):
        yield (
            f"a few errors in {('the', 'the inverted')[inverted]} pattern",
            pattern(2 * to_lock + window, inverted=inverted, wrong=3),
        )
        yield f"all {('zeros', 'ones')[inverted]}", [inverted] * to_lock
    for wrong in (model.limit - 1, model.limit, window):
        yield f"{wrong} errors together", pattern(to_lock + window, wrong=wrong)
    yield "errors on the edge of the limit", pattern(to_lock + 4 * window, wrong=4 * model.limit - 8)
    yield "noise between two patterns", pattern(to_lock) + noise(2 * window) + pattern(to_lock + window, wrong=1)
    yield "many errors", pattern(to_lock + _LONG_BEATS * width, wrong=min(_LONG_BEATS * width // 8, 1100))
    yield "a slip", pattern(to_lock) + pattern(to_lock + window, wrong=2)
    yield "a line that goes dead", pattern(to_lock) + [rng.getrandbits(1)] * to_lock
    yield "the polarity turns within a beat", _turning(core, to_lock, rng)
    for cell in rng.sample(range(g.degree), min(g.degree, _MOST_LONE_BITS)):
        backwards = LinearSequence(g.reciprocal(), tuple(int(other == cell) for other in range(g.degree)))
        yield "a lock where the line is one bit from dead", backwards.bits(to_lock - width)[::-1].tolist()


def _turning(core: PrbsCheckerCore, to_lock: int, rng: random.Random) -> list[int]:
    """Locks, each followed by a beat that is clean but for one step in its syndromes."""
    width = core.lanes.count
    syndromes = []
    for place in rng.sample(range(width), min(width, _MOST_TURNS)):
        polarity = rng.getrandbits(1) if core.model.sees_polarity else 0
        syndromes += [polarity] * (to_lock + place) + [1 - polarity] * (width - place)
    return list(feed_back(np.array(syndromes, np.uint8), core.model.delays).tolist())


@many_blocks.register
def _scrambler_frames(core: ScramblerCore, rng: np.random.Generator, count: int) -> PackedBlocks:
    """Frames of one length. A scrambler is affine, so the model is asked only about each bit alone."""
    code = core.code
    lanes = core.lanes
    beats = int(rng.integers(1, lanes.beats(_FRAME_BITS) + 1))
    length = beats * lanes.count
    units = np.eye(length + 1, length, -1, dtype=np.uint8)
    zero, *images = (code.encode(unit) if core.role == "encoder" else code.decode(unit).message for unit in units)
    frames = rng.integers(0, 2, (count, length), np.uint8)
    results = frames @ (np.array(images) ^ zero) & 1 ^ zero
    last = np.tile(np.arange(beats) == beats - 1, count).astype(np.uint8)[:, None]
    inputs = {"s_axis_tdata": lanes.pack_rows(frames), "s_axis_tlast": last}
    outputs = {"m_axis_tdata": lanes.pack_rows(results), "m_axis_tlast": last}
    return uniform_blocks([f"{length} random bits"] * count, beats, inputs, outputs)
