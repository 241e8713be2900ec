"""Receivers that find their own alignment: captures that start anywhere, and go wrong on the way."""

import random
from collections.abc import Sequence
from dataclasses import replace
from itertools import cycle, pairwise

import numpy as np

from fecgen.hdl.families.link.cores import Receiver, Transmitter
from fecgen.hdl.families.sync import MarkerFinder
from fecgen.hdl.frame_cores import FrameCore
from fecgen.model.algebra.numbers import ceil_div
from fecgen.model.codes.streams import join
from fecgen.model.families.link.frame_starts import WireFrames
from fecgen.model.families.link.line import MarkerLine

from ...bench.plan import Case, Expected
from ..blocks import expect, send
from ..frames import decoder_case, encoder_case, frame_cases, with_errors
from ..many_blocks import CASE_BEATS, many_blocks
from ..registry import stimulus

_MOST_FRAMES = 64


def _sent(core: FrameCore, rng: random.Random, length: int) -> list[int]:
    return list(join(core.code.encode_stream([np.array(core.message(rng, length))])).tolist())


def _noise(core: FrameCore, rng: random.Random, length: int) -> list[int]:
    return rng.choices(range(core.code.received.q), k=length)


@stimulus.register
def _transmitter(core: Transmitter, rng: random.Random) -> list[Case]:
    if not core.marks:
        return frame_cases(core, rng)
    frames = WireFrames(core.joined)
    # The last length goes once round the table of the frames' lengths, if that is short enough.
    wanted = min(frames.period(core.lanes_o.count), _MOST_FRAMES) + 2
    longest = core.long_frame
    while frames.size and frames.count(longest) < wanted:
        longest = core.fitting(longest + core.long_frame)
    return [_marked_case(core, frames, core.message(rng, length)) for length in (*core.corner_lengths(rng), longest)]


def _marked_case(core: Transmitter, frames: WireFrames, message: Sequence[int]) -> Case:
    case = encoder_case(core, f"a message of {len(message)} symbols", message)
    offsets = dict(divmod(start, core.lanes_o.count) for start in frames.starts(len(message)))
    marks = (offsets[beat] << 1 | 1 if beat in offsets else 0 for beat in range(len(case.outputs)))
    return replace(case, outputs=[beat | {"m_axis_tuser": mark} for beat, mark in zip(case.outputs, marks)])


def capture_case(core: Receiver, label: str, received: Sequence[int]) -> Case:
    """Any symbols. No rate is promised for them."""
    whole = len(received) if core.has_keep else len(received) - len(received) % core.lanes_i.count
    return replace(decoder_case(core, label, received[:whole]), clocks=None)


@stimulus.register
def _receiver(core: Receiver, rng: random.Random) -> list[Case]:
    code = core.code
    frame = core.joined.frame
    if not frame:
        return frame_cases(core, rng)
    period = code.coded_length(2 * frame) - code.coded_length(frame)
    top = code.received.q - 1
    line = core.joined.line
    resolves_rotations = isinstance(line, MarkerLine) and line.rotation_search is not None
    quarter_turns = cycle([1, 3, 2, 3, 1])

    def received(frames: int, rate: float) -> list[int]:
        return with_errors(code, rng, _sent(core, rng, frames * frame), rate)

    def turned(symbols: list[int]) -> list[int]:
        """As a demodulator may give them: with either sign on each arm, and the arms in either order."""
        if resolves_rotations:
            return _rotated(core, symbols, next(quarter_turns), rng.getrandbits(1))
        if core.lanes_i.count == 1 or core.options.width:
            return [symbol ^ top for symbol in symbols]
        masks = rng.choices([0, top], k=2)
        swapped = rng.getrandbits(1)
        return [symbols[place ^ swapped] ^ masks[place % 2] for place in range(len(symbols) & ~1)]

    def noise(most: int) -> list[int]:
        return _noise(core, rng, rng.randint(1, most))

    clean = capture_case(
        core, "two frames from the start", code.soft_form.saturated(np.array(_sent(core, rng, 2 * frame))).tolist()
    )
    slipping = received(3, 0.002)
    cut = turned(received(3, 0))
    slip = rng.randrange(period, 2 * period)
    start = rng.randrange(period // 2, 2 * period)
    slipping[slip : slip + 1] = rng.choice([[], _noise(core, rng, 2), _noise(core, rng, 3)])
    faded = received(1, 0)[: rng.randint(period // 4, 3 * period // 4)]
    captures = {
        "two bursts, each turned another way": [
            *noise(99),
            *turned(received(1, 0.005)),
            *noise(period),
            *turned(received(2, 0.005)),
            *noise(9),
        ],
        "one frame, turned": [*noise(9), *turned(received(1, 0.005))],
        "a slipped symbol": [*noise(9), *slipping],
        "a stream that is cut, and goes on with another": [
            *cut[:start],
            *received(2, 0.01)[: -rng.randint(1, period // 2)],
        ],
        "frames near the limit": turned(received(2, rng.choice([0.04, 0.08, 0.12]))),
        "a line that sticks within a frame": [*faded, *[rng.choice([0, top])] * (period - len(faded)), *received(1, 0)],
        "noise": _noise(core, rng, rng.randint(2, 2 * period)),
    }
    if resolves_rotations:
        captures |= _rival_markers(core, rng)
    cases = [capture_case(core, label, symbols) for label, symbols in captures.items()]
    return [replace(clean, clocks=core.clocks(2 * frame)), *cases]


def _rotated(core: Receiver, symbols: Sequence[int], quarter_turns: int, offset: int) -> list[int]:
    """As QPSK gives them at another phase. The first pair begins `offset` symbols before the first of them."""
    pairs = np.pad(symbols, (offset, (offset + len(symbols)) % 2)).astype(np.uint8).reshape(-1, 2)
    for _ in range(quarter_turns):
        pairs = np.column_stack([core.soft_form.flipped(pairs[:, 1]), pairs[:, 0]])
    return list(pairs.ravel().tolist())


def _rival_markers(core: Receiver, rng: random.Random) -> dict[str, list[int]]:
    """Markers at the tolerance, before they are due, and within a frame whose own marker is better or worse."""
    line = core.joined.line
    assert isinstance(line, MarkerLine)
    sync = line.sync
    size = len(sync.word)

    def frame(wrong: int = 0, *, length: int = sync.length, turns: int = 0, offset: int = 0) -> list[int]:
        bits = np.array(_sent(core, rng, core.joined.frame))[: size + length]
        bits[rng.sample(range(size), min(wrong, size))] ^= 1
        symbols = core.soft_form.saturated(bits).tolist()
        return _rotated(core, symbols, turns, offset) if turns else list(symbols)

    def cut(wrong: int, **rotation: int) -> list[int]:
        return frame(wrong, length=rng.randint(0, max(0, sync.length - size)), **rotation)

    most = sync.tolerance
    near_limit = sync.half_tolerance or sync.tolerance
    rotations = [{"turns": turns, "offset": offset} for turns in (1, 2, 3) for offset in (0, 1)]
    edges = (frame(rng.choice([most - 1, most, most + 1, near_limit]) % size, **it) for it in rotations)
    early = (frame(length=max(0, sync.length - lost)) for lost in (sync.slack, sync.slack + 1, 0))
    return {
        "markers around the tolerance, in each rotation": [symbol for symbols in edges for symbol in symbols],
        "markers that come early": [symbol for symbols in early for symbol in symbols],
        "a better marker within a frame": [*cut(min(most, 2)), *frame(turns=1, offset=1), *cut(0), *frame()],
        "a better marker within a frame that was due": [*frame(), *cut(min(most, 1)), *frame(), *frame(turns=3)],
        "markers that are a symbol or two late": [
            symbol for late in (1, 2, 0) for symbol in (*frame(turns=2 * (late % 2)), *_noise(core, rng, late))
        ],
        "a last pair that is left open": frame(turns=1, offset=(size + sync.length + 1) % 2)[:-1],
    }


def found_case(core: MarkerFinder, label: str, bits: Sequence[int]) -> Case:
    """Of a frame that is cut off, the whole beats come out."""
    lanes = core.lanes
    stream = np.pad(bits, (0, -len(bits) % lanes.count))
    outputs: list[Expected] = []
    for frame in core.code.frames([stream]):
        if data := frame.data[: len(frame.data) - len(frame.data) % lanes.count].tolist():
            outputs += expect(lanes, data, int(frame.cut_off))
    return Case(label, send(lanes, stream.tolist()), outputs)


@stimulus.register
def _finder(core: MarkerFinder, rng: random.Random) -> list[Case]:
    code = core.code
    size = len(core.code.word)

    def framed(wrong: int, inverted: int = 0) -> list[int]:
        places = rng.sample(range(size), min(size, wrong))
        return [bit ^ inverted ^ (place in places) for place, bit in enumerate(_sent(core, rng, code.length))]

    def gap(most: int) -> list[int]:
        return _noise(core, rng, rng.randint(0, most))

    clean = found_case(core, "two frames from the start", _sent(core, rng, 2 * code.length))
    edge = (framed(code.tolerance + more, inverted) for more in (0, 1) for inverted in (0, 1))
    overlapping = (
        framed(0, rng.getrandbits(1))[: size + code.length - early] for early in (code.slack, code.slack + 1, 0)
    )
    nested = _sent(core, rng, code.length)
    nested[size : 2 * size] = nested[:size]
    streams = {
        "markers at the tolerance and beyond": [bit for frame in edge for bit in (*gap(2 * core.width), *frame)],
        "frames with small gaps": [bit for _ in range(4) for bit in (*gap(3), *framed(0, rng.getrandbits(1)))],
        "markers that reach into the frame before": [*gap(core.width), *(bit for it in overlapping for bit in it)],
        "a marker within a frame": [*gap(core.width), *nested, *framed(0)],
        "a frame that is cut off": [*gap(core.width), *framed(0)[: rng.randint(size, size + code.length)]],
        "the start of a marker": framed(0)[: size - 1],
        "the rest of a marker": framed(0)[rng.choice([1, size - 1]) :],
    }
    cases = [found_case(core, label, bits) for label, bits in streams.items()]
    return [replace(clean, clocks=len(clean.inputs)), *cases]


@many_blocks.register
def _one_long_transmission(core: Receiver, rng: np.random.Generator, count: int) -> list[Case]:
    """Each block that comes out is given an equal share of the input."""
    code = core.code
    draw = random.Random(rng.bytes(8))
    size = core.long_frame
    coded = code.coded_length(2 * size) - code.coded_length(size)
    length = core.fitting(size * min(count, ceil_div(4 * CASE_BEATS, coded)))
    rate = rng.choice([0, 0.01, 0.03, 0.06])
    whole = capture_case(core, "", with_errors(code, draw, _sent(core, draw, length), rate))
    ends = [number + 1 for number, beat in enumerate(whole.outputs) if beat["m_axis_tlast"]][: count - 1]
    blocks = list(pairwise([0, *(end for end in ends if end < len(whole.outputs)), len(whole.outputs)]))
    shares = pairwise(len(whole.inputs) * block // len(blocks) for block in range(len(blocks) + 1))
    label = f"a block of a long transmission, {rate:.0%} of which is wrong"
    return [Case(label, whole.inputs[a:b], whole.outputs[c:d]) for (a, b), (c, d) in zip(shares, blocks)]
