"""The decoder for several codewords that are interleaved symbol by symbol."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal

from fecgen.model import BlockCode, InputError

from ...options import Options
from ...parts.algebraic.decoder import AlgebraicDecoder
from ...parts.algebraic.spec import DecoderSpec
from ...parts.buffers.transposer import Transposer
from ...parts.counters import beat_counter
from ...parts.logic import at_most, named, register
from ...parts.pipeline import Pipeline
from ...parts.streams import join_streams, new_stream


class InterleavedDecoder(AlgebraicDecoder):
    """One set of units takes the codewords in turn, and the corrector puts their errors back in order.

    The received block stays whole in the delay buffer, so it can go out unchanged if any codeword fails.
    """

    def __init__(self, code: BlockCode, options: Options, spec: DecoderSpec) -> None:
        if spec.lanes.count > 1:
            raise InputError(f"an interleaved decoder takes one symbol per clock; use --width {spec.lanes.bits}")
        width = spec.lanes.bits + spec.erasures
        self.splitter = Transposer(width, spec.n, spec.interleave, "codewords")
        super().__init__(code, options, spec)

    def decode(self, pipe: Pipeline, i: Any) -> Any:
        """A block too short to give each codeword a symbol is first filled up with zeros."""
        m = pipe.m
        filled = new_stream(self.lanes.bits, "filled", user=int(self.options.erasures))
        filling = Signal()
        step = named(m, "step", filled.valid & filled.ready)
        beat = beat_counter(m, self.period, step=step, last=filled.payload.last)
        short, ending = at_most(beat.index, self.spec.interleave - 2), filling | i.payload.last
        m.d.comb += [filled.payload.eq(Mux(filling, 0, i.payload)), filled.payload.last.eq(ending & ~short)]
        m.d.comb += [filled.valid.eq(i.valid | filling), i.ready.eq(filled.ready & ~filling)]
        with m.If(step):
            m.d.sync += filling.eq(ending & short)
        return super().decode(pipe, filled)

    def find_errors(self, m: Module, errors: Any) -> tuple[Any, int]:
        m.submodules.splitter = splitter = self.splitter
        bits, depth = self.lanes.bits, self.spec.interleave
        sink = new_stream(bits, "sink", user=int(self.options.erasures))
        join_streams(
            m, sink, splitter.i, data=Cat(sink.payload.data, sink.payload.user if self.options.erasures else Cat())
        )
        join_streams(
            m, splitter.o, self.syndrome.i, data=splitter.o.payload.data[:bits], user=splitter.o.payload.data[bits:]
        )

        found = self.chien.o
        pipe = Pipeline(m, errors.ready)
        stage = pipe.stage()
        step, ends = named(m, "finding", found.valid & errors.ready), found.payload.last
        codeword = beat_counter(m, depth, step=step & ends, name="codeword")
        last = named(m, "last_error", ends & codeword.full)
        top = beat_counter(m, self.period, step=step, last=last, name="top").index
        status, total = found.payload.user, register(errors.payload.user.shape(), "total")
        with m.If(step & ends):
            first = codeword.index == 0
            m.d.sync += total.failed.eq(status.failed | (total.failed & ~first))
            if self.spec.most:
                m.d.sync += total.corrected.eq(status.corrected + Mux(first, 0, total.corrected))
        top = stage.hold("held_top", top)
        failed = total.failed | at_most(top, self.code.n - self.code.k - 1)
        m.d.comb += [
            found.ready.eq(errors.ready),
            errors.valid.eq(stage.hold("error_valid", found.valid, reset=True)),
            errors.payload.last.eq(stage.hold("error_last", last)),
            errors.payload.data.errors.eq(stage.hold("error", found.payload.data.errors)),
            errors.payload.data.position.eq(
                stage.hold("position", found.payload.data.position * depth + codeword.index)
            ),
            errors.payload.data.top.eq(top),
            errors.payload.user.eq(Mux(failed, 1, total)),
        ]
        return sink, splitter.latency + pipe.depth
