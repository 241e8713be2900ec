"""The cores of a Reed-Solomon code whose parity is not simply behind the message."""

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib.wiring import In, Out

from fecgen.model import InputError
from fecgen.model.algebra.numbers import from_digits
from fecgen.model.families.placed_rs import PlacedReedSolomon

from ...options import Options
from ...parts.arithmetic import arithmetic
from ...parts.buffers.fifos import FIFO_LATENCY, queued
from ...parts.buffers.padders import zero_padder
from ...parts.component import TimedComponent
from ...parts.counters import BeatCounter, beat_counter
from ...parts.lanes import Lanes
from ...parts.logic import instance, named, register
from ...parts.memory import rom
from ...parts.pipeline import Pipeline
from ...parts.streams import join_streams, new_stream
from ...registry import build_core, offer
from ...stream_cores import StreamDecoder, StreamEncoder
from ...targets import Target


def _in_parity(m: Module, code: PlacedReedSolomon, beat: BeatCounter, step: Value) -> tuple[Signal, Value]:
    """Whether the beat on offer is parity, and whether it is the last that is."""
    first = code.check_positions[0]
    in_parity = Signal(init=first == 0)
    parity_ends = named(m, "parity_ends", in_parity & (beat.index == code.check_positions[-1]))
    stays = in_parity & ~parity_ends
    with m.If(step):
        m.d.sync += in_parity.eq(Mux(beat.ends, in_parity.init, (beat.index == first - 1) | stays))
    return in_parity, parity_ends


class ParityAccumulator(TimedComponent):
    """Rate: a symbol in every clock. Latency: 1 clock. With `done`, `parity` is that of a whole message."""

    purpose = "Sums each symbol of the message times its row of the generator matrix."

    def __init__(self, code: PlacedReedSolomon, target: Target) -> None:
        self.code = code
        bits = code.field.bits
        inputs = {
            "advance": In(1),
            "step": In(1),
            "symbol": In(bits),
            "index": In(range(max(2, code.k))),
            "last": In(1),
        }
        super().__init__({**inputs, "parity": Out(bits * (code.n - code.k)), "done": Out(1)}, target)

    def build(self, m: Module) -> int:
        code = self.code
        ops = arithmetic(m, code.field, self.target)
        rows = [from_digits(row, code.field.q) for row in code.parity_matrix.tolist()]
        pipe = Pipeline(m, self.advance)
        stage = pipe.stage()
        row = stage.hold("row", rom(m, "generator_rom", len(self.parity), rows, self.index))
        valid = stage.hold("has_symbol", self.step, reset=True)
        factor = ops.prepare("factor", stage.hold("held_symbol", self.symbol))
        so_far = Signal(len(row))
        products = (ops.product(factor, row.word_select(i, code.field.bits)) for i in range(code.n - code.k))
        m.d.comb += self.parity.eq(so_far ^ Cat(products))
        m.d.comb += self.done.eq(stage.hold("has_last", self.step & self.last, reset=True))
        with m.If(self.advance & valid):
            m.d.sync += so_far.eq(Mux(self.done, 0, self.parity))
        return pipe.depth


@offer(PlacedReedSolomon, "encoder")
class PlacedEncoder(StreamEncoder):
    """The message waits in a FIFO until its parity is known. Rate: a symbol out in every clock."""

    purpose = "Sends the message with the parity in its place, once that has been accumulated."
    code: PlacedReedSolomon

    def __init__(self, code: PlacedReedSolomon, options: Options) -> None:
        super().__init__(code, options, Lanes(code.field.bits))

    def build(self, m: Module) -> int:
        code = self.code
        bits = self.lanes.width
        padder = zero_padder(m, self.i, code.k)
        given = padder.o
        inputs = {"step": given.valid & given.ready, "symbol": given.payload.data, "index": padder.index}
        accumulator = instance(m, "accumulator", ParityAccumulator(code, self.target), last=padder.full, **inputs)
        to_fifo = new_stream(bits, "to_fifo")
        join_streams(m, given, to_fifo)
        m.d.comb += given.ready.eq(to_fifo.ready & accumulator.advance)
        m.d.comb += to_fifo.valid.eq(given.valid & accumulator.advance)
        # What waits is the rest of a message whose parity has gone, one whose parity is known, and one that is summed.
        message = queued(m, "message_fifo", to_fifo, 3 * code.k - code.parity_at, may_fill=False)

        pipe = Pipeline.into(m, self.o)
        parity = register(len(accumulator.parity), "parity")
        has_parity = Signal()
        behind_parity = Signal()
        step = Signal()
        place = beat_counter(m, code.n, step=step, name="place")
        in_parity, parity_ends = _in_parity(m, code, place, step)
        may_send = has_parity | behind_parity
        valid = named(m, "sending", may_send & (in_parity | message.valid))
        m.d.comb += [
            step.eq(valid & pipe.advance),
            accumulator.advance.eq(~accumulator.done | ~has_parity | (step & parity_ends)),
            message.ready.eq(pipe.advance & may_send & ~in_parity),
        ]
        with m.If(step):
            m.d.sync += behind_parity.eq(~place.full & (behind_parity | parity_ends))
        with m.If(step & in_parity):
            m.d.sync += [parity.eq(parity[bits:]), has_parity.eq(~parity_ends)]
        with m.If(accumulator.done & accumulator.advance):
            m.d.sync += [parity.eq(accumulator.parity), has_parity.eq(1)]
        pipe.send(self.o, valid=valid, data=Mux(in_parity, parity[:bits], message.payload.data), last=place.full)
        return max(code.k + accumulator.latency, FIFO_LATENCY if code.parity_at else 0) + pipe.depth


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
        core = build_core(
            self.code.full, "decoder", erasures=self.options.erasures, output="codeword", target=self.options.target
        )
        m.submodules.decoder = core
        join_streams(m, self.i, core.i)
        word = core.o
        pipe = Pipeline.into(m, self.o)
        m.d.comb += word.ready.eq(pipe.advance)
        step = named(m, "step", word.valid & word.ready)
        place = beat_counter(m, self.code.n, step=step, last=word.payload.last, name="place")
        in_parity, _ = _in_parity(m, self.code, place, step)
        status = Mux(word.payload.last & ~place.full, 1, word.payload.user)
        valid = word.valid & (word.payload.last | ~in_parity)
        pipe.send(self.o, valid=valid, data=word.payload.data, last=word.payload.last, user=status)
        leading_parity = 0 if self.code.parity_at else self.code.n - self.code.k
        return core.latency + pipe.depth + leading_parity
