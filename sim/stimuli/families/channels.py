"""Whole channels: packets over a Gaussian channel, retransmissions, and CLTUs in a stream."""

import random
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, cast

import numpy as np

from fecgen.hdl.families.channels import cltu, wifi_ofdm
from fecgen.hdl.families.channels.core import ChannelCore
from fecgen.hdl.families.channels.shared_channel import SharedCore
from fecgen.model import InputError
from fecgen.model.algebra.arrays import Array
from fecgen.model.codes.decoded import Decoded
from fecgen.model.codes.streams import Tally, join
from fecgen.model.families.channels.channel import BlockChannel
from fecgen.model.families.channels.cltu import CODEBLOCK_BITS, DATA_BYTES, START_BITS
from fecgen.model.families.channels.shared_channel import SharedChannel
from fecgen.model.families.channels.wifi_ofdm import WifiOfdm
from fecgen.model.families.polar.nr import NrPolar
from fecgen.model.modes.mode_set import Mode, find_mode

from ...bench.plan import Case, Expected
from ..blocks import expect, send
from ..modes import cases_of_mode, in_mode, sequences
from ..registry import stimulus

#: Es/N0 in dB above the capacity of BPSK at the code's rate, from where no block fails to where all do.
_MARGINS = (6, 3, 1.5, -3)
#: What may change from one transmission of a transport block to the next.
_FREE_KEYS = ("g", "qm", "layers", "rv", "iterations")
_TRIES = 300


def _draw(rng: random.Random) -> np.random.Generator:
    return np.random.default_rng(rng.getrandbits(64))


def _over_channel(code: Any, bits: Array, rate: float, margin: float, draw: np.random.Generator) -> Array:
    """The mean magnitude is that of a hard decision, which makes the arithmetic saturate often."""
    snr = (4 ** min(rate, 0.95) - 1) * 10 ** (margin / 10)
    samples = 1 - 2.0 * bits + draw.standard_normal(len(bits)) / np.sqrt(snr)
    form = code.soft_form
    return np.asarray(form.of_llrs(samples, max(1, form.certain[0] or form.half / 2) / np.abs(samples).mean()))


def _cut_off(core: ChannelCore, symbols: Array, rng: random.Random) -> tuple[Array, Array]:
    """Some whole beats at the start of a block, and the block with the zeros that the core fills it up with."""
    kept = symbols[: core.lanes_i.count * rng.randrange(1, core.lanes_i.beats(len(symbols)) + 1)]
    return kept, np.pad(kept, (0, len(symbols) - len(kept)))


def _case(core: ChannelCore, code: Any, label: str, given: Array, outputs: list[Expected], *, last: bool) -> Case:
    return Case(label, send(core.lanes_i, given.tolist(), last=last), outputs, core.unhurried_clocks(code))


def encoder_case(core: ChannelCore, code: Any, label: str, message: Array, *, last: bool = True) -> Case:
    return _case(core, code, label, message, expect(core.lanes_o, code.encode(message).tolist()), last=last)


def _decoded_beats(core: ChannelCore, result: Decoded[Any]) -> list[Expected]:
    return expect(core.lanes_o, list(result.message), int(result.iterations or 0) << 1 | int(result.failed))


def decoder_case(core: ChannelCore, code: Any, label: str, symbols: Array, *, last: bool = True) -> Case:
    if not isinstance(code, WifiOfdm):
        return _case(core, code, label, symbols, _decoded_beats(core, code.decode(symbols)), last=last)
    tally = Tally()
    psdu = join(code.decode_stream([symbols], tally)).tolist()
    outputs = expect(core.lanes_o, psdu, code.recovered_seed(symbols) << 1 | tally.failed)
    return _case(core, code, label, symbols, outputs, last=last)


def _with_cut_off(core: ChannelCore, code: Any, block: Array, rng: random.Random) -> Case:
    kept, padded = _cut_off(core, block, rng)
    case = (encoder_case if core.role == "encoder" else decoder_case)(core, code, f"cut off after {len(kept)}", padded)
    return replace(case, inputs=send(core.lanes_i, kept.tolist()), clocks=None)


def _cases(core: ChannelCore, code: Any, messages: Sequence[Array], rng: random.Random) -> list[Case]:
    draw = _draw(rng)
    if core.role == "encoder":
        cases = [encoder_case(core, code, "a message", it, last=rng.random() < 0.5) for it in messages]
        return [*cases, _with_cut_off(core, code, messages[0], rng)]
    sent = [code.encode(message) for message in messages]
    rate = code.field.bits * len(messages[0]) / len(sent[0])
    words = {
        f"a block {it} dB above the capacity": _over_channel(code, bits, rate, it, draw)
        for it, bits in zip(_MARGINS, sent)
    }
    words["all zeros"] = np.zeros(len(sent[0]), np.uint8)
    for count in (2, len(messages[0]) - 1, len(messages[0])) if isinstance(code, BlockChannel | NrPolar) else ():
        words[f"all but {count} erased"] = (np.arange(code.n) < count).astype(np.uint8) * code.soft_form.certain[0]
    words["noise"] = draw.integers(0, code.received.q, len(sent[0]), np.uint8)
    cases = [decoder_case(core, code, label, word, last=rng.random() < 0.5) for label, word in words.items()]
    return [*cases, _with_cut_off(core, code, next(iter(words.values())), rng)]


@cases_of_mode.register(ChannelCore)
def _blocks(core: ChannelCore, code: BlockChannel, rng: random.Random) -> list[Case]:
    return _cases(core, code, list(_draw(rng).integers(0, 2, (len(_MARGINS), code.k), np.uint8)), rng)


@cases_of_mode.register(wifi_ofdm.Transmitter)
@cases_of_mode.register(wifi_ofdm.Receiver)
def _packets(core: ChannelCore, code: WifiOfdm, rng: random.Random) -> list[Case]:
    """The receiver is not told the seed, so it gets any."""
    draw = _draw(rng)
    if core.role == "decoder":
        settings: dict[str, Any] = {**code.settings(), "seed": rng.randint(1, 127)}
        code = WifiOfdm(**settings)
    if code.block_symbols:
        return _cases(core, code, list(draw.integers(0, 256, (len(_MARGINS), code.block_symbols), np.uint8)), rng)
    codes = [WifiOfdm(mbps=code.mbps, seed=code.seed, length=it) for it in (1, *rng.sample(range(2, 80), 5))]
    psdus = (draw.integers(0, 256, it.block_symbols, np.uint8) for it in codes)
    return [encoder_case(core, it, f"{len(psdu)} bytes", psdu) for it, psdu in zip(codes, psdus)]


@sequences.register
def _retransmissions(core: SharedCore, modes: Sequence[Mode], rng: random.Random) -> list[Case]:
    """Each case sends a transport block three times, and one of another process between."""
    if core.has_memory_port:
        raise InputError(
            "the bench has no memory for the harq_ ports; leave out --harq-port, which only moves the soft buffer"
        )
    return [_sent_thrice(core, rng.choice(modes), rng) for _ in range(3 * bool(core.processes))]


def _sent_thrice(core: SharedCore, first: Mode, rng: random.Random) -> Case:
    draw = _draw(rng)
    process, other = (rng.randrange(core.processes) for _ in range(2))
    code: Any = first.code
    message = draw.integers(0, 2, code.k, np.uint8)
    buffer = None
    parts = []
    for number in range(3):
        mode = _for_the_same_block(core, first, rng) if number else first
        code = mode.code
        symbols = _over_channel(code, code.encode(message), code.k / code.n, -1.5, draw)
        buffer = code.combine(symbols, buffer)
        case = Case("", send(core.lanes_i, symbols.tolist()), _decoded_beats(core, code.decode_combined(buffer)))
        parts.append(in_mode(core, mode, case, rng, cfg_process=process, cfg_combine=int(number > 0)))
        if other != process and not number:
            parts.append(in_mode(core, first, _blocks(core, code, rng)[0], rng, cfg_process=other, cfg_combine=0))
    inputs = [beat for part in parts for beat in part.inputs]
    return Case(f"three transmissions{parts[0].label}", inputs, [beat for part in parts for beat in part.outputs])


def _for_the_same_block(core: SharedCore, first: Mode, rng: random.Random) -> Mode:
    """Any mode that differs only in how the block is sent."""

    def block(code: SharedChannel) -> dict[str, object]:
        return {key: value for key, value in code.settings().items() if key not in _FREE_KEYS}

    modes = core.table.modes
    for _ in range(_TRIES):
        values = {key: rng.choice(modes.ranges[key]) if key in _FREE_KEYS else it for key, it in first.values.items()}
        mode: Any = find_mode(modes, rng.randrange(len(modes.members)), values)
        if mode and block(mode.code) == block(cast(SharedChannel, first.code)):
            return cast(Mode, mode)
    return first


@stimulus.register
def _cltus(core: cltu.Receiver, rng: random.Random) -> list[Case]:
    code = core.code
    draw = _draw(rng)

    def unit(length: int, *errors: int) -> Array:
        bits = np.array(code.encode(draw.integers(0, 256, length).tolist()), np.uint8)
        bits[list(errors)] ^= 1
        return bits

    def noise(length: int) -> Array:
        return draw.integers(0, 2, length, np.uint8)

    second = START_BITS + CODEBLOCK_BITS
    streams = {f"a frame of {length} bytes": unit(length) for length in (1, DATA_BYTES, 8, 30)}
    streams |= {f"an error in bit {bit}": unit(20, bit) for bit in rng.sample(range(second + 2 * CODEBLOCK_BITS), 12)}
    for bit in range(START_BITS):
        other = rng.choice([it for it in range(START_BITS) if it != bit])
        for inverted in (0, 1):
            near = join([unit(1, bit, other), unit(1, bit)])
            streams[f"start sequences with bit {bit} wrong, polarity {inverted}"] = near ^ inverted
    for count in (2, 3, 3, 3, 4):
        streams[f"{count} errors, {rng.random():.2f}"] = unit(
            20, *rng.sample(range(second, second + CODEBLOCK_BITS), count)
        )
        streams[f"{count} errors in the tail"] = unit(3, *rng.sample(range(second, second + CODEBLOCK_BITS), count))
    streams |= {
        f"cut off after {bits} bits": unit(20)[:bits] for bits in (second, second + 1, 2 * second - START_BITS - 1)
    }
    streams["a false start"] = join([unit(7)[: START_BITS + 9], noise(70), unit(9)])
    streams["two errors in the start sequence"] = join([unit(7, 2, 11), unit(9)])
    streams["CLTUs among noise"] = join([noise(100), unit(5), unit(12) ^ 1, noise(3), unit(7), noise(40)])
    cases = []
    for label, sent in streams.items():
        bits = sent if "polarity" in label else sent ^ rng.getrandbits(1)
        frames = list(code.frames(bits))
        outputs = [beat for it in frames for beat in expect(core.lanes_o, it.data.tolist(), int(not it.good))]
        clocks = len(bits) + 2 if label.startswith("a frame") else None
        cases += [Case(label, send(core.lanes_i, bits.tolist()), outputs, clocks)] if outputs else []
    return cases
