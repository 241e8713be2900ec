"""The decoders for interleaved codewords at several symbols in a clock.

          .--> error finder of lane 0 ---.
--+--> split                          error merger --> corrector -->
  |       '--> error finder of lane 1 ---'                ^
  '--> delay FIFO ----------------------------------------'

That needs a beat which divides the depth, or is a multiple of it. Otherwise gearboxes go around the next that does.
"""

from dataclasses import replace
from itertools import count
from math import gcd

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import stream
from amaranth.lib.data import ArrayLayout, StructLayout
from amaranth.lib.wiring import In, Out

from fecgen.model.families.rs import ReedSolomon

from ...options import Options
from ...parts.algebraic.corrector import Corrector, error_layout
from ...parts.algebraic.decoder import CorrectingDecoder, at_own_positions
from ...parts.algebraic.search import ErrorSearch
from ...parts.algebraic.solvers.parallel import solver_for
from ...parts.algebraic.spec import DecoderSpec
from ...parts.algebraic.syndrome import SyndromeCalculator
from ...parts.buffers.adapters import throttled
from ...parts.buffers.fifos import sideband_fifo
from ...parts.buffers.padders import zero_padder
from ...parts.component import TimedComponent
from ...parts.counting import summed
from ...parts.lanes import Lanes
from ...parts.logic import named
from ...parts.pipeline import Pipeline
from ...parts.steps.block_gearbox import BlockGearbox
from ...parts.streams import Stream, StreamStage, join_streams, status_layout, through
from ...stream_cores import StreamDecoder
from .interleaved import ErrorInterleaver, MinimumLengthPadder, deinterleaved


def wide_interleaved_decoder(code: ReedSolomon, options: Options, spec: DecoderSpec) -> StreamDecoder:
    depth = code.interleave
    fitting = next(it for it in count(spec.lanes.count) if it % depth == 0 or depth % it == 0)
    if fitting == spec.lanes.count:
        return WideInterleavedDecoder(code, options, spec)
    lanes = Lanes(spec.lanes.bits, fitting)
    # Its output waits for the narrower side, so it holds each block for longer.
    inner = WideInterleavedDecoder(
        code, replace(options, width=lanes.width), replace(spec, lanes=lanes), spare=spec.lanes.beats(code.n)
    )
    return GearedDecoder(code, options, spec.lanes, inner)


class ErrorFinder(StreamStage):
    """Rate: a beat in every clock. Latency: that of its units. It stands still whenever `o.ready` is low."""

    purpose = "Finds the errors in those codewords of a block that pass through the same lanes."

    def __init__(self, spec: DecoderSpec) -> None:
        self.spec = spec
        self.solver = solver_for(spec)
        status = status_layout(spec.max_degree * spec.interleave)
        super().__init__(spec.received, error_layout(spec.lanes, spec.n * spec.interleave, status, spec.config))

    def build(self, m: Module) -> int:
        spec = self.spec
        pipe = Pipeline(m)
        source = deinterleaved(pipe, spec, self.i) if spec.interleave > 1 else self.i
        source = pipe.stream("syndrome_calculator", SyndromeCalculator(spec), source)
        source = pipe.stream("key_equation_solver", self.solver, source)
        search = ErrorSearch(spec, follows_ready=True, has_early_input=self.solver.has_early_output)
        found = pipe.stream("error_search", search, source)
        if spec.interleave > 1:
            join_streams(
                m, pipe.stream("error_interleaver", ErrorInterleaver(spec, self.o.payload.shape()), found), self.o
            )
        else:
            at_own_positions(m, found, self.o)
        return pipe.depth


class ErrorMerger(TimedComponent):
    """Rate: a beat in every clock. Latency: a clock for each level of adders, and one more.

    The finders work in step, so the first one's handshake stands for all. It stands still whenever `o.ready` is low.
    """

    purpose = "Puts the errors of all finders into one beat. A block fails if any codeword does, or if it is cut off."

    def __init__(self, finder: ErrorFinder, finders: int, errors: StructLayout, beats: int) -> None:
        self.spec = finder.spec
        self.beats = beats
        found = ArrayLayout(finder.o.payload.shape(), finders)
        super().__init__({"valid": In(1), "found": In(found), "o": Out(stream.Signature(errors))})

    def build(self, m: Module) -> int:
        spec = self.spec
        pipe = Pipeline(m, self.o.ready)
        first = self.found[0]
        lanes = zip(*(spec.lanes.split(it.data.errors) for it in self.found))
        valid = pipe.carry("valid", self.valid, reset=True)
        last = pipe.carry("last", first.last)
        data = pipe.carry("data", Cat(*lanes, first.data.position, first.data.top))
        failures = Cat(*(it.status.failed for it in self.found), first.data.top != self.beats - 1)
        failed = pipe.carry("failed", failures.any())
        most = spec.max_degree * spec.interleave
        corrected = summed(pipe, "corrected", [(it.status.as_value()[1:], most) for it in self.found]) if most else 0
        status = Mux(pipe.take(failed), 1, Cat(0, corrected) if most else 0)
        pipe.send(self.o, valid=pipe.take(valid), data=pipe.take(data), last=pipe.take(last), status=status)
        return pipe.depth


class WideInterleavedDecoder(CorrectingDecoder):
    """Rate: a beat in every clock. Latency: about three blocks, and one more if a beat is shorter than the depth."""

    purpose = "Finds the errors of the interleaved codewords side by side, and corrects the block if none has failed."

    def __init__(self, code: ReedSolomon, options: Options, spec: DecoderSpec, *, spare: int = 0) -> None:
        super().__init__(code, options, spec, Corrector)
        finders = gcd(spec.lanes.count, code.interleave)
        own = replace(
            spec, lanes=Lanes(spec.lanes.bits, spec.lanes.count // finders), interleave=code.interleave // finders
        )
        self.finders = [ErrorFinder(own.centred()) for _ in range(finders)]
        self.spare_beats = spare + self.finders[0].solver.jitter

    def notes(self) -> list[str]:
        count = len(self.finders)
        side_by_side = [f"{count} codewords are decoded side by side, each by units of its own."] * (count > 1)
        return [*side_by_side, self.finders[0].solver.describe()]

    def receive(self, pipe: Pipeline, source: Stream) -> Stream:
        received = super().receive(pipe, source)
        own = self.finders[0].spec
        if own.interleave == 1:
            return received
        return through(pipe.m, "padder", MinimumLengthPadder(self.spec.received, own), received)

    def find_errors(self, pipe: Pipeline, received: Stream) -> None:
        m = pipe.m
        symbols = self.lanes.split(received.payload.data)
        first = self.finders[0]
        step = len(self.finders)
        for number, finder in enumerate(self.finders):
            m.submodules[f"error_finder[{number}]"] = finder
            m.d.comb += [
                finder.i.valid.eq(received.valid),
                finder.i.payload.data.eq(Cat(symbols[number::step])),
                finder.i.payload.erasures.eq(received.payload.erasures[number::step]),
                finder.i.payload.last.eq(received.payload.last),
                finder.o.ready.eq(self.corrector.errors.ready),
            ]
        m.d.comb += received.ready.eq(first.i.ready)
        pipe.extend(first.latency)
        merger = ErrorMerger(first, step, self.corrector.errors.payload.shape(), self.period)
        pipe.through("error_merger", merger, valid=first.o.valid, found=Cat(it.o.payload for it in self.finders))
        join_streams(m, merger.o, self.corrector.errors)


class GearedDecoder(StreamDecoder):
    """Rate: a beat in every clock. Latency: at most that of the decoder inside with a slower input, and some more."""

    purpose = "Regroups the symbols for a wider decoder, whose beats suit the depth of interleaving, and back again."
    latency_is_bound = True

    def __init__(self, code: ReedSolomon, options: Options, lanes: Lanes, inner: CorrectingDecoder) -> None:
        super().__init__(code, options, lanes, most=inner.most)
        self.inner = inner

    def notes(self) -> list[str]:
        return [f"Inside, a beat has {self.inner.lanes.count} symbols.", *self.inner.notes()]

    def build(self, m: Module) -> int:
        inner = self.inner
        bits = self.lanes.bits
        counts = self.lanes.count, inner.lanes.count
        pipe = Pipeline(m)
        padder = zero_padder(m, pipe.buffer(self.i, name="input_skid"), self.period)
        has_room = Signal()
        blocks, step = throttled(m, "blocks", padder.o, has_room)
        # Each erasure flag travels as one more bit of its symbol.
        flagged = Lanes(bits + self.options.erasures, inner.lanes.count)
        flags = blocks.payload.user if self.options.erasures else [Cat()] * self.lanes.count
        beat = Cat(Cat(symbol, flag) for symbol, flag in zip(self.lanes.split(blocks.payload.data), flags))
        wide = pipe.stream("input_gearbox", BlockGearbox(flagged.bits, *counts, self.code.n), blocks, data=beat)
        symbols = flagged.split(wide.payload.data)
        fields = {"data": Cat(it[:bits] for it in symbols), "user": Cat(it[bits:] for it in symbols)}
        decoded = pipe.stream("decoder", inner, wide, **fields)

        sent = self.code.k if self.options.output == "message" else self.code.n
        narrow = pipe.stream("output_gearbox", BlockGearbox(bits, *counts[::-1], sent), decoded)
        # The last beat of a block may complete two of the wider ones. And the corrector keeps its gaps when it stalls.
        latency = pipe.depth + self.period - inner.period + 1 + inner.corrector.latency * counts[1] // counts[0]
        ends = named(m, "ends", narrow.valid & narrow.ready & narrow.payload.last)
        written = {"w_en": step & padder.full, "w_data": padder.is_padding}
        cut_off = sideband_fifo(m, "cut_off_fifo", 1, latency // self.period + 3, r_en=ends, **written)
        m.d.comb += has_room.eq(cut_off.w_rdy)
        # The gearbox holds the ends of three blocks at most.
        written = {"w_en": decoded.valid & decoded.ready & decoded.payload.last, "w_data": decoded.payload.user}
        status = sideband_fifo(m, "status_fifo", len(self.o.payload.user.as_value()), 4, r_en=ends, **written)
        user: Value = Mux(narrow.payload.last, Mux(cut_off.r_data, 1, status.r_data), 0)
        join_streams(m, narrow, self.o, user=user)
        return latency
