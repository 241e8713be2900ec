"""The block and the convolutional interleaver, and their inverses."""

from itertools import accumulate
from typing import Literal

from amaranth.hdl import Cat, Module, Mux, Signal

from fecgen.model.families.interleaver import BlockInterleaver, ForneyInterleaver

from ...frame_cores import FrameCore
from ...options import Options
from ...parts.buffers.padders import with_tail
from ...parts.buffers.transposer import Transposer
from ...parts.counters import beat_counter
from ...parts.lanes import Lanes
from ...parts.logic import named, register
from ...parts.memory import ram, rom
from ...parts.pipeline import Pipeline
from ...parts.streams import join_streams
from ...registry import offer
from ...stream_cores import BlockCore, StreamDecoder, StreamEncoder


class _Block(BlockCore):
    """A block interleaver or its inverse: a `Transposer` behind the ports of a block core."""

    takes_short_blocks = True
    code: BlockInterleaver
    order: Literal["columns", "rows"]

    def build(self, m: Module) -> int:
        code = self.code
        pipe = Pipeline(m)
        m.submodules.transposer = transposer = Transposer(code.field.bits, code.rows, code.columns, self.order)
        join_streams(m, pipe.buffer(self.i, wanted=self.options.pipeline), transposer.i)
        join_streams(m, transposer.o, self.o, user=0)
        return pipe.depth + transposer.latency


class Interleaver(_Block, StreamEncoder):
    order = "columns"


class Deinterleaver(_Block, StreamDecoder):
    order = "rows"


def _one_symbol(code: BlockInterleaver | ForneyInterleaver, options: Options) -> Lanes:
    return Lanes.of_width(code.field.bits, options.width, most=1)


@offer(BlockInterleaver, "encoder", takes=("width", "pipeline"))
def interleaver(code: BlockInterleaver, options: Options) -> Interleaver:
    return Interleaver(code, options, _one_symbol(code, options))


@offer(BlockInterleaver, "decoder", takes=("width", "pipeline"))
def deinterleaver(code: BlockInterleaver, options: Options) -> Deinterleaver:
    return Deinterleaver(code, options, _one_symbol(code, options))


class Forney(FrameCore):
    """All delay lines share one memory. Each is a ring with one cell to spare, so it never reads what it writes.

    Latency: 3 clocks, and for the inverse also the span of the pair. Rate: a symbol in every clock.
    """

    purpose = "Deals the symbols to delay lines of different lengths, which are rings in one memory."
    code: ForneyInterleaver

    def __init__(self, code: ForneyInterleaver, options: Options) -> None:
        lanes = _one_symbol(code, options)
        super().__init__(code, options, lanes, lanes)
        self.bits_per_clock = lanes.width

    def clocks(self, length: int) -> int:
        return length + self.code.span

    def build(self, m: Module) -> int:
        code = self.code
        o = self.o
        decodes = self.role == "decoder"
        pipe = Pipeline.into(m, o)
        advance = pipe.advance
        i = with_tail(m, pipe.buffer(self.i, wanted=self.options.pipeline), 0 if decodes else code.span)
        step = named(m, "step", i.valid & advance)
        last = i.payload.last
        m.d.comb += i.ready.eq(advance)
        branch = beat_counter(m, code.branches, step=step, last=last, name="branch")
        rounds = beat_counter(m, code.delay, step=step & branch.ends, last=last, name="round")

        # The lines that have filled since the frame began. The memory itself is never cleared.
        filled = Signal(range(code.branches))
        fresh = Signal(init=1)
        steady = named(m, "steady", filled == code.branches - 1)
        with m.If(step & branch.ends):
            m.d.sync += [fresh.eq(last), filled.eq(Mux(last, 0, filled + (rounds.full & ~steady)))]

        # Each line's place in its ring goes round a shift register, in step with the branches.
        lengths = [line * code.delay for line in range(code.branches)][:: -1 if decodes else 1]
        bases = [0, *accumulate(length + 1 for length in lengths)]
        places = [register(range(max(lengths) + 1), f"place_{line}") for line in range(code.branches)]
        length = rom(m, "lengths", len(places[0]), lengths, branch.index)
        place = named(m, "place", Mux(fresh, 0, places[0]))
        oldest = named(m, "oldest", Mux(place == length, 0, place + 1)[: len(place)])
        with m.If(step):
            m.d.sync += Cat(places).eq(Cat(places[1:], oldest))

        valid = pipe.carry("valid", i.valid, reset=True)
        symbol = pipe.carry("symbol", i.payload.data)
        ends = pipe.carry("last", last)
        direct = pipe.carry("direct", length == 0)
        unfilled = pipe.carry("empty", ~steady if decodes else branch.index > filled)

        addressing = pipe.stage()
        base = addressing.hold("base", rom(m, "bases", (bases[-1] - 1).bit_length(), bases[:-1], branch.index))
        write = base + addressing.hold("write_place", place), pipe.take(symbol), pipe.take(valid) & advance
        read = base + addressing.hold("read_place", oldest), pipe.stage().advance
        stored = ram(m, "lines", code.field.bits, bases[-1], write=write, read=read)

        stored = pipe.stage(wanted=self.target.registers_in_ram).hold("stored", stored)
        delayed = Mux(pipe.take(direct), pipe.take(symbol), stored)
        sending, last, empty = map(pipe.take, (valid, ends, unfilled))
        if decodes:  # it drops what the lines held at the start, and fails a frame that has nothing else
            stage = pipe.send(o, valid=sending & (last | ~empty), last=last, user=empty)
        else:
            stage = pipe.send(o, valid=sending, last=last)
        m.d.comb += o.payload.data.eq(stage.hold("out_data", delayed, clear=empty))
        return pipe.depth + (code.span if decodes else 0)


@offer(ForneyInterleaver, "encoder", takes=("width", "pipeline"))
class ForneyEncoder(Forney):
    role = "encoder"


@offer(ForneyInterleaver, "decoder", takes=("width", "pipeline"))
class ForneyDecoder(Forney):
    role = "decoder"
