"""The encoder and the decoder of GSM's speech channels. They work on one frame at a time."""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np
from amaranth.hdl import Cat, Module, Mux, Signal

from fecgen.model.families.gsm import CODED_BITS, CONVOLVED, PLACES, GsmSpeech

from ...frame_cores import FrameCore
from ...options import Options
from ...parts.buffers.fifos import queued
from ...parts.buffers.padders import zero_padder
from ...parts.counters import beat_counter
from ...parts.lanes import Lanes
from ...parts.logic import instance, named
from ...parts.pipeline import Pipeline
from ...parts.streams import StreamStage, beat_layout, join_streams, new_stream
from ...registry import build_core, offer
from .parity import ParityChecker, ParityGenerator
from .reordering import DiagonalInterleaver, Reorderer

#: The bits of class II, and the times that the enhanced codec sends a few of them.
_BARE = CODED_BITS - CONVOLVED
_COPIES = 3


def _protected_bits(code: GsmSpeech) -> int:
    """Those that enter the convolutional code, without its tail."""
    return len(code.sources) - _BARE


class ClassOneEncoder(StreamStage):
    """Rate: a bit in every clock. Latency: none. Each protected bit comes twice, once for each generator."""

    purpose = "Encodes the first bits of a block with the convolutional code, and passes the others on bare."

    def __init__(self, code: GsmSpeech) -> None:
        self.code = code
        super().__init__(beat_layout(1))

    def build(self, m: Module) -> int:
        i = self.i
        trellis = self.code.inner.trellis
        step = named(m, "step", i.valid & i.ready)
        position = beat_counter(m, CODED_BITS, step=step, name="position").index
        state = Signal(trellis.memory)
        in_tail = named(m, "in_tail", position >= 2 * _protected_bits(self.code))
        branch = named(m, "branch", Cat(state, i.payload.data & ~in_tail))
        with m.If(step & position[0]):
            m.d.sync += state.eq(branch[1:])
        first, second = ((branch & generator).xor() for generator in trellis.generators)
        join_streams(m, i, self.o, data=Mux(position >= CONVOLVED, i.payload.data, Mux(position[0], second, first)))
        return 0


class ClassOneDecoder(StreamStage):
    """Rate: a symbol in every clock. Latency: that of the Viterbi decoder, and the protected symbols of a block."""

    purpose = "Decodes the first symbols of a block by the Viterbi algorithm, and appends the signs of the others."

    def __init__(self, code: GsmSpeech, target: str | None) -> None:
        self.code = code
        self.viterbi = build_core(code.inner, "decoder", target=target)
        super().__init__(beat_layout(code.inner.soft, status=1), beat_layout(1, status=1))

    def build(self, m: Module) -> int:
        i = self.i
        o = self.o
        viterbi = instance(m, "viterbi_decoder", self.viterbi)
        step = named(m, "step", i.valid & i.ready)
        position = beat_counter(m, CODED_BITS, step=step, name="position").index
        is_bare = named(m, "is_bare", position >= CONVOLVED)
        first = Signal.like(i.payload.data, name="first_symbol")
        with m.If(step):
            m.d.sync += first.eq(i.payload.data)
        bare = new_stream(1, "bare", status=1)
        m.d.comb += [
            viterbi.i.valid.eq(i.valid & ~is_bare & position[0]),
            viterbi.i.payload.data.eq(Lanes(len(first), 2).join([first, i.payload.data])),
            viterbi.i.payload.last.eq(position == CONVOLVED - 1),
            bare.valid.eq(i.valid & is_bare),
            bare.payload.data.eq(i.payload.data[-1]),
            bare.payload.last.eq(position == CODED_BITS - 1),
            bare.payload.status.eq(i.payload.status),
            i.ready.eq(Mux(is_bare, bare.ready, viterbi.i.ready)),
        ]

        waiting = queued(m, "bare_fifo", bare, 2 * _BARE)
        sends_bare = Signal()
        with m.If(o.valid & o.ready & Mux(sends_bare, waiting.payload.last, viterbi.o.payload.last)):
            m.d.sync += sends_bare.eq(~sends_bare)
        m.d.comb += [
            o.valid.eq(Mux(sends_bare, waiting.valid, viterbi.o.valid)),
            o.payload.data.eq(Mux(sends_bare, waiting.payload.data, viterbi.o.payload.data)),
            o.payload.status.eq(sends_bare & waiting.payload.status),
            waiting.ready.eq(o.ready & sends_bare),
            viterbi.o.ready.eq(o.ready & ~sends_bare),
        ]
        return CONVOLVED + viterbi.latency


class MajorityVoter(StreamStage):
    """Rate: a copy in every clock. Latency: 3 clocks."""

    purpose = "Takes three copies of each bit, and sends their majority."

    def __init__(self) -> None:
        super().__init__(beat_layout(1, status=1))

    def build(self, m: Module) -> int:
        i = self.i
        pipe = Pipeline.into(m, self.o)
        step = named(m, "step", i.valid & pipe.advance)
        copy = beat_counter(m, _COPIES, step=step, name="copy")
        earlier = Signal(_COPIES - 1)
        with m.If(step):
            m.d.sync += earlier.eq(Cat(i.payload.data, earlier))
        m.d.comb += i.ready.eq(pipe.advance)
        majority = Mux(i.payload.data, earlier.any(), earlier.all())
        pipe.send(self.o, valid=i.valid & copy.full, data=majority, last=i.payload.last, status=i.payload.status)
        return pipe.depth + _COPIES - 1


class GsmCore(FrameCore):
    code: GsmSpeech
    #: The most clocks for each frame.
    frame_clocks = 2 * CODED_BITS + 4

    def __init__(self, code: GsmSpeech, options: Options) -> None:
        super().__init__(code, options, Lanes(code.inner.soft if self.role == "decoder" else 1), Lanes(1))
        self.long_frame = code.block_symbols
        self.bits_per_clock = CODED_BITS / self.frame_clocks

    def clocks(self, length: int) -> int:
        return self.code.coded_length(length) // CODED_BITS * self.frame_clocks


@offer(GsmSpeech, "encoder")
class GsmEncoder(GsmCore):
    role = "encoder"
    purpose = "Adds the CRC to each frame, encodes its important bits, and spreads the result over eight bursts."
    port_notes: ClassVar[Mapping[str, str]] = {
        "s_axis_tdata": "the bits of the speech frames",
        "s_axis_tlast": "fills the frame up with zeros, and sends its last four bursts; may be tied low",
        "m_axis_tdata": "the 114 bits of each burst",
    }

    def build(self, m: Module) -> int:
        code = self.code
        protected, bare = np.split(code.sources, [_protected_bits(code)])
        twice = np.repeat([*protected, *[0] * code.inner.tail], 2)
        # The first four bursts of a block have the even bits of that block, and the odd ones of the block before.
        diagonal = np.zeros(CODED_BITS, int)
        diagonal[PLACES % CODED_BITS] = np.arange(CODED_BITS) + PLACES // CODED_BITS * CODED_BITS

        pipe = Pipeline(m)
        parity = ParityGenerator(code)
        bits = pipe.stream("parity_generator", parity, zero_padder(m, self.i, code.block_symbols).o)
        bits = pipe.stream("reorderer", Reorderer(1, parity.length, [*twice.tolist(), *bare.tolist()]), bits)
        bits = pipe.stream("class_one_encoder", ClassOneEncoder(code), bits)
        join_streams(
            m, pipe.stream("interleaver", DiagonalInterleaver(1, diagonal.tolist(), inverse=False), bits), self.o
        )
        return pipe.depth


@offer(GsmSpeech, "decoder")
class GsmDecoder(GsmCore):
    role = "decoder"
    purpose = "Gathers each frame from its eight bursts, decodes its important bits, and checks the CRC."
    latency_is_bound = True
    frame_clocks = 2 * CODED_BITS + 120
    port_notes: ClassVar[Mapping[str, str]] = {
        "s_axis_tdata": "the 114 symbols of each burst",
        "s_axis_tlast": "fills up four bursts with zeros, and ends the transmission; may be tied low",
        "m_axis_tlast": "the last bit of a speech frame",
        "m_axis_tuser": "valid with tlast; a frame fails if a CRC does, or if it has only four bursts",
    }

    def build(self, m: Module) -> int:
        code = self.code
        sources = code.sources.tolist()
        places = [[place for place, source in enumerate(sources) if source == bit] for bit in range(code.block_symbols)]
        copies = max(map(len, places))
        order = [place for some in places for place in (some * copies)[:copies]]
        # A block starts in the earlier of two groups of four bursts.
        diagonal = (PLACES + CODED_BITS) % (2 * CODED_BITS)

        pipe = Pipeline(m)
        deinterleaver = DiagonalInterleaver(code.inner.soft, diagonal.tolist(), inverse=True)
        symbols = pipe.stream("deinterleaver", deinterleaver, zero_padder(m, self.i, CODED_BITS).o)
        bits = pipe.stream("class_one_decoder", ClassOneDecoder(code, self.options.target), symbols)
        bits = pipe.stream("parity_checker", ParityChecker(code, sources), bits)
        bits = pipe.stream("reorderer", Reorderer(1, len(sources), order, status=1), bits)
        if copies > 1:
            bits = pipe.stream("majority_voter", MajorityVoter(), bits)
        join_streams(m, bits, self.o, user=bits.payload.status)
        return pipe.depth
