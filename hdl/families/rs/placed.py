"""The cores of a Reed-Solomon code whose parity is not simply behind the message."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal, Value

from fecgen.model import InputError
from fecgen.model.algebra.numbers import from_digits
from fecgen.model.families.placed_rs import PlacedReedSolomon

from ...options import Options
from ...parts.arithmetic import arithmetic
from ...parts.buffers.fifos import FIFO_LATENCY, queued
from ...parts.buffers.padders import zero_padder
from ...parts.counters import BeatCounter, beat_counter
from ...parts.lanes import Lanes
from ...parts.logic import named, register
from ...parts.memory import rom
from ...parts.pipeline import Pipeline
from ...parts.streams import join_streams, new_stream
from ...registry import build_core, offer
from ...stream_cores import StreamDecoder, StreamEncoder


def _in_parity(m: Module, code: PlacedReedSolomon, beat: BeatCounter, step: Value) -> tuple[Signal, Value]:
    """Whether the beat on offer is parity, and whether it is the last that is."""
    first, end = code.check_positions[0], code.check_positions[-1]
    inside = Signal(init=first == 0, name="in_parity")
    leaves = named(m, "parity_ends", inside & (beat.index == end))
    with m.If(step):
        m.d.sync += inside.eq(Mux(beat.ends, inside.init, (beat.index == first - 1) | (inside & ~leaves)))
    return inside, leaves


@offer(PlacedReedSolomon, "encoder")
class PlacedEncoder(StreamEncoder):
    """The message waits in a queue until its parity is known. Rate: a symbol out in every clock."""

    purpose = "Sums each symbol times its row of the generator matrix, and sends the sums in their place."
    code: PlacedReedSolomon

    def __init__(self, code: PlacedReedSolomon, options: Options) -> None:
        super().__init__(code, options, Lanes(code.field.bits))

    def build(self, m: Module) -> int:
        code, bits = self.code, self.lanes.width
        padder = zero_padder(m, self.i, code.k)
        given = padder.o
        parity = register(bits * (code.n - code.k), "parity")
        has_parity, frees = Signal(), Signal()
        summing = Pipeline(m, Signal(name="summing"))
        kept = new_stream(bits, "kept")
        join_streams(m, given, kept)
        m.d.comb += [given.ready.eq(kept.ready & summing.advance), kept.valid.eq(given.valid & summing.advance)]
        # What waits is the rest of a message whose parity has gone, one whose parity is known, and one that is summed.
        message = queued(m, "waiting", kept, 3 * code.k - code.parity_at, may_fill=False)
        sums, done = self._sum(summing, given, padder)
        m.d.comb += summing.advance.eq(~done | ~has_parity | frees)

        pipe = Pipeline.into(m, self.o)
        behind_parity, step = Signal(), Signal()
        place = beat_counter(m, code.n, step=step, name="place")
        in_parity, parity_ends = _in_parity(m, code, place, step)
        may_send = has_parity | behind_parity
        valid = named(m, "sending", may_send & (in_parity | message.valid))
        m.d.comb += [
            step.eq(valid & pipe.advance),
            frees.eq(step & parity_ends),
            message.ready.eq(pipe.advance & may_send & ~in_parity),
        ]
        with m.If(step):
            m.d.sync += behind_parity.eq(~place.full & (behind_parity | parity_ends))
        with m.If(step & in_parity):
            m.d.sync += [parity.eq(parity[bits:]), has_parity.eq(~parity_ends)]
        with m.If(done & summing.advance):
            m.d.sync += [parity.eq(sums), has_parity.eq(1)]
        pipe.send(self.o, valid=valid, data=Mux(in_parity, parity[:bits], message.payload.data), last=place.full)
        return max(code.k + summing.depth, FIFO_LATENCY if code.parity_at else 0) + pipe.depth

    def _sum(self, pipe: Pipeline, given: Any, beat: BeatCounter) -> tuple[Value, Value]:
        """The parity of the symbols so far, the first lowest; and whether those are a whole message."""
        m, code, bits = pipe.m, self.code, self.lanes.width
        rows = [from_digits(row, code.field.q) for row in code.parity_matrix.tolist()]
        stage, ops = pipe.stage(), arithmetic(m, code.field, self.target)
        row = stage.hold("row", rom(m, "rows", bits * (code.n - code.k), rows, beat.index))
        valid = stage.hold("has_symbol", given.valid & given.ready, reset=True)
        done = stage.hold("has_last", given.valid & given.ready & beat.full, reset=True)
        factor = ops.prepare("factor", stage.hold("symbol", given.payload.data))
        so_far = Signal(len(row))
        products = (ops.product(factor, row.word_select(i, bits)) for i in range(code.n - code.k))
        sums = named(m, "sums", so_far ^ Cat(products))
        with m.If(pipe.advance & valid):
            m.d.sync += so_far.eq(Mux(done, 0, sums))
        return sums, done


@offer(PlacedReedSolomon, "decoder", takes=("erasures",))
class PlacedDecoder(StreamDecoder):
    """Rate: a symbol in every clock."""

    purpose = "Corrects the whole word with the Reed-Solomon decoder, and leaves out the parity."
    holds_status = True
    code: PlacedReedSolomon

    def __init__(self, code: PlacedReedSolomon, options: Options) -> None:
        if code.gap:
            raise InputError(
                f"{code.title} has zeros between its data and its parity, so its decoder is in the model only"
            )
        super().__init__(code, options, Lanes(code.field.bits))

    def build(self, m: Module) -> int:
        core: Any = build_core(
            self.code.full, "decoder", erasures=self.options.erasures, output="codeword", target=self.options.target
        )
        m.submodules.decoder = core
        join_streams(m, self.i, core.i)
        word, pipe = core.o, Pipeline.into(m, self.o)
        m.d.comb += word.ready.eq(pipe.advance)
        step = named(m, "step", word.valid & word.ready)
        place = beat_counter(m, self.code.n, step=step, last=word.payload.last, name="place")
        in_parity, _ = _in_parity(m, self.code, place, step)
        status = Mux(word.payload.last & ~place.full, 1, word.payload.user)
        valid = word.valid & (word.payload.last | ~in_parity)
        pipe.send(self.o, valid=valid, data=word.payload.data, last=word.payload.last, user=status)
        leading_parity = 0 if self.code.parity_at else self.code.n - self.code.k
        return core.latency + pipe.depth + leading_parity
