"""The decoder for several codewords that are interleaved symbol by symbol."""

from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.lib.data import StructLayout

from ...parts.algebraic.decoder import AlgebraicDecoder
from ...parts.algebraic.spec import DecoderSpec
from ...parts.buffers.transposer import Transposer
from ...parts.counters import beat_counter
from ...parts.logic import at_most, named, register
from ...parts.pipeline import Pipeline
from ...parts.streams import Stream, StreamStage, join_streams, stream_of, through


class MinimumLengthPadder(StreamStage):
    """Rate: a symbol in every clock, and the input waits for the padding. Latency: none."""

    purpose = "Pads a block with zeros if it is too short to give each codeword a symbol."

    def __init__(self, layout: StructLayout, spec: DecoderSpec) -> None:
        """`spec` is that of the units which take the codewords in turn."""
        self.spec = spec
        super().__init__(layout)

    def build(self, m: Module) -> int:
        i = self.i
        o = self.o
        is_padding = Signal()
        step = named(m, "step", o.valid & o.ready)
        beat = beat_counter(m, self.spec.n * self.spec.interleave, step=step, last=o.payload.last)
        is_short = at_most(beat.index, self.spec.interleave - 2)
        has_ended = is_padding | i.payload.last
        m.d.comb += [
            i.ready.eq(o.ready & ~is_padding),
            o.valid.eq(i.valid | is_padding),
            o.payload.eq(Mux(is_padding, 0, i.payload)),
            o.payload.last.eq(has_ended & ~is_short),
        ]
        with m.If(step):
            m.d.sync += is_padding.eq(has_ended & is_short)
        return 0


class ErrorInterleaver(StreamStage):
    """Rate: an error in every clock. Latency: 1 clock. It stands still whenever `o.ready` is low."""

    purpose = "Gives each error of a codeword its position in the block, and combines the status of the codewords."

    def __init__(self, spec: DecoderSpec, errors: StructLayout) -> None:
        self.spec = spec
        super().__init__(spec.errors, errors)

    def build(self, m: Module) -> int:
        depth = self.spec.interleave
        found = self.i.payload
        step = named(m, "step", self.i.valid & self.o.ready)
        codeword = beat_counter(m, depth, step=step & found.last, name="codeword")
        last = named(m, "last_error", found.last & codeword.full)
        symbol = beat_counter(m, self.spec.n * depth, step=step, last=last, name="symbol")
        total = register(self.o.payload.status.shape(), "total")
        with m.If(step & found.last):
            is_first = codeword.index == 0
            m.d.sync += total.failed.eq(found.status.failed | (total.failed & ~is_first))
            if self.spec.max_degree:
                m.d.sync += total.corrected.eq(found.status.corrected + Mux(is_first, 0, total.corrected))

        pipe = Pipeline(m, self.o.ready)
        stage = pipe.send(self.o, valid=self.i.valid, last=last)
        top = stage.hold("top", symbol.index)
        has_no_message = at_most(top, self.spec.run.count * depth - 1)
        m.d.comb += [
            self.i.ready.eq(self.o.ready),
            self.o.payload.data.errors.eq(stage.hold("error", found.data.errors)),
            self.o.payload.data.position.eq(stage.hold("position", found.data.position * depth + codeword.index)),
            self.o.payload.data.top.eq(top),
            self.o.payload.status.eq(Mux(total.failed | has_no_message, 1, total)),
        ]
        return pipe.depth


def deinterleaved(pipe: Pipeline, spec: DecoderSpec, received: Stream) -> Stream:
    """The codewords of each block, one after the other."""
    bits = spec.lanes.bits
    deinterleaver = Transposer(bits + spec.erasures, spec.n, spec.interleave, "codewords")
    flagged = Cat(received.payload.data, received.payload.erasures)
    ordered = pipe.stream("deinterleaver", deinterleaver, received, data=flagged)
    codewords = stream_of(spec.received, "codewords")
    symbol = ordered.payload.data
    join_streams(pipe.m, ordered, codewords, data=symbol[:bits], erasures=symbol[bits:])
    return codewords


class InterleavedDecoder(AlgebraicDecoder):
    """One set of units takes the codewords in turn, and the corrector puts their errors back in order.

    The received block stays whole in the delay FIFO, so it can go out unchanged if any codeword fails.
    """

    def receive(self, pipe: Pipeline, source: Stream) -> Stream:
        return through(
            pipe.m, "padder", MinimumLengthPadder(self.spec.received, self.spec), super().receive(pipe, source)
        )

    def find_errors(self, pipe: Pipeline, received: Stream) -> None:
        m = pipe.m
        found = self.through_units(pipe, deinterleaved(pipe, self.spec, received))
        interleaver = ErrorInterleaver(self.spec, self.corrector.errors.payload.shape())
        join_streams(m, pipe.stream("error_interleaver", interleaver, found), self.corrector.errors)
