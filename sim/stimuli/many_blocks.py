"""Random blocks by the thousand, for long runs. The model works on all of them at once."""

import random
from functools import singledispatch

import numpy as np

from fecgen.hdl import Core, Lanes, StreamDecoder, StreamEncoder, WordDecoder, WordEncoder
from fecgen.hdl.stream_cores import BlockCore
from fecgen.model import FixedLengthCode
from fecgen.model.algebra.arrays import Array

from ..bench.packed_blocks import PackedBlocks, Ports
from ..bench.plan import Case
from .registry import draw_cases

#: Beats in a round that is made of cases.
CASE_BEATS = 1 << 14


@singledispatch
def many_blocks(core: Core, rng: np.random.Generator, count: int) -> PackedBlocks | list[Case]:
    """Up to `count` blocks. By default they are those of `stimulus`, which takes longer."""
    return draw_cases(core, random.Random(rng.bytes(8)), None, beats=CASE_BEATS)[:count]


@many_blocks.register
def _stream_encoder(core: StreamEncoder, rng: np.random.Generator, count: int) -> PackedBlocks:
    messages = _messages(core.code, rng, count)
    labels = ["a random message"] * count
    code = core.code
    spare = -core.code.n % core.lanes.count
    words = np.pad(code.encode(messages), [(0, 0), (0, spare)], constant_values=code.filler * (code.field.q - 1))
    return _streams(core, labels, _send(core.lanes, messages, rng), words)


@many_blocks.register
def _stream_decoder(core: StreamDecoder, rng: np.random.Generator, count: int) -> PackedBlocks:
    labels, words, erased = _received(core.code, rng, count, erasures=core.options.erasures)
    return decoder_blocks(core, rng, labels, words, erased)


def decoder_blocks(
    core: StreamDecoder, rng: np.random.Generator, labels: list[str], words: Array, erased: Array | None = None
) -> PackedBlocks:
    """These received words, a row for each."""
    result = core.code.decode(words, erasures=erased, algorithm=core.model_algorithm)
    count = len(words)
    inputs = _send(core.lanes_i, words, rng)
    if erased is not None:
        inputs["s_axis_tuser"] = Lanes(1, core.lanes.count, "rising").pack_rows(erased)
    packed = _streams(core, labels, inputs, result.output(core.options.output))
    ends = packed.values["m_axis_tlast"]
    packed.values["m_axis_tuser"] = _column(np.repeat(core.status(result), len(ends) // count))
    packed.masks["m_axis_tuser"] = np.tile(ends * 0xFF, 4)
    return packed


@many_blocks.register
def _word_encoder(core: WordEncoder, rng: np.random.Generator, count: int) -> PackedBlocks:
    messages = _messages(core.code, rng, count)
    outputs = {"data_o": _words(core.code.encode(messages))}
    return uniform_blocks(["a random message"] * count, 1, {"data_i": _words(messages)}, outputs)


@many_blocks.register
def _word_decoder(core: WordDecoder, rng: np.random.Generator, count: int) -> PackedBlocks:
    code = core.code
    labels, words, _ = _received(code, rng, count, erasures=False)
    result = code.decode(words)
    offsets = words ^ np.array(code.encode([0] * code.k), np.uint8)
    outputs = {
        "data_o": _words(result.output(core.options.output)),
        "syndrome_o": _words(offsets @ code.check_matrix.T.astype(np.uint8) & 1),
        "corrected_o": _column(result.corrected),
        "failed_o": _column(result.failed),
    }
    return uniform_blocks(labels, 1, {"data_i": _words(words)}, outputs)


def _messages(code: FixedLengthCode, rng: np.random.Generator, count: int) -> Array:
    return rng.integers(0, code.field.q, (count, code.k), code.field.arrays.dtype)


def _received(
    code: FixedLengthCode, rng: np.random.Generator, count: int, *, erasures: bool
) -> tuple[list[str], Array, Array | None]:
    """Words with from no error to two more than can be corrected; every fourth has them in a burst."""
    patterns = code.correctable
    field = code.field.arrays
    erased = rng.integers(0, patterns.erasures + 2, count) if erasures else np.zeros(count, int)
    errors = rng.integers(0, np.maximum(0, patterns.most - erased // 2) + 3)
    # Each position gets a rank. The lowest are erased, and the next are wrong.
    ranks = rng.permuted(np.tile(np.arange(code.n, dtype=np.int32), (count, 1)), axis=1)
    ranks[::4] = (np.arange(code.n) + ranks[::4, :1]) % code.n
    is_erased = ranks < erased[:, None]
    is_wrong = ranks < (erased + errors)[:, None]
    if erasures:
        is_wrong &= ~is_erased | (rng.random(ranks.shape) < 0.75)
    noise = rng.integers(1, code.field.q, ranks.shape, field.dtype) * is_wrong
    words = field.add(code.encode(_messages(code, rng, count)), noise)
    if code.soft > 1:
        words = code.sure_symbols(words) ^ rng.integers(0, code.received.q // 2, words.shape, words.dtype)
    labels = [f"{wrong} errors" + (f" and {lost} erasures" if lost else "") for wrong, lost in zip(errors, erased)]
    return labels, words, is_erased if erasures else None


def _send(lanes: Lanes, blocks: Array, rng: np.random.Generator) -> Ports:
    """Half of the blocks have no `last`, which a full one does not need."""
    last = np.zeros((len(blocks), lanes.beats(blocks.shape[1])), np.uint8)
    last[:, -1] = rng.integers(0, 2, len(blocks))
    return {"s_axis_tdata": lanes.pack_rows(blocks), "s_axis_tlast": last.reshape(-1, 1)}


def _streams(core: BlockCore, labels: list[str], inputs: Ports, blocks: Array) -> PackedBlocks:
    last = np.zeros((len(blocks), core.lanes.beats(blocks.shape[1])), np.uint8)
    last[:, -1] = 1
    outputs = {"m_axis_tdata": core.lanes.pack_rows(blocks), "m_axis_tlast": last.reshape(-1, 1)}
    return uniform_blocks(labels, core.period, inputs, outputs)


def uniform_blocks(labels: list[str], clocks: int, inputs: Ports, outputs: Ports) -> PackedBlocks:
    """Blocks that all have one shape, and of whose outputs every bit matters."""
    sent, expected = (len(next(iter(ports.values()))) // len(labels) for ports in (inputs, outputs))
    masks = {name: np.full_like(values, 0xFF) for name, values in outputs.items()}
    return PackedBlocks(labels, np.tile([sent, expected, clocks, 0], (len(labels), 1)), inputs, outputs, masks)


def _words(bits: Array) -> Array:
    return Lanes(1, bits.shape[1], "falling").pack_rows(bits)


def _column(numbers: Array) -> Array:
    return numbers.astype("<u4")[:, None].view(np.uint8)
