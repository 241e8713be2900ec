"""The convolutional interleaver of DSL, and its inverse."""

from amaranth.hdl import Module, Mux, Signal

from fecgen.model.families.dsl import DslInterleaver

from ...frame_cores import FrameCore
from ...options import Options
from ...parts.buffers.padders import with_tail
from ...parts.counters import beat_counter
from ...parts.lanes import Lanes
from ...parts.logic import named
from ...parts.memory import ram, rom
from ...parts.pipeline import Pipeline
from ...registry import offer


class DslCore(FrameCore):
    """Latency: 3 clocks, and for the inverse also the span of the pair. Rate: a symbol in every clock."""

    purpose = "Writes each symbol into a circular buffer, and reads that as far back as a table says."
    code: DslInterleaver

    def __init__(self, code: DslInterleaver, options: Options) -> None:
        lanes = Lanes.of_width(code.field.bits, options.width, most=1)
        super().__init__(code, options, lanes, lanes)
        self.bits_per_clock = lanes.width

    def clocks(self, length: int) -> int:
        return length + self.code.span

    def build(self, m: Module) -> int:
        code = self.code
        decodes = self.role == "decoder"
        pipe = Pipeline.into(m, self.o)
        i = with_tail(m, self.i, 0 if decodes else code.span)
        step = named(m, "step", i.valid & pipe.advance)
        m.d.comb += i.ready.eq(pipe.advance)
        phase = beat_counter(m, code.length, step=step, last=i.payload.last, name="phase")
        # The symbols since the frame began, up to the span. The memory itself is never cleared.
        filled = Signal(range(code.span + 1))
        head = Signal(code.span.bit_length())
        with m.If(step):
            m.d.sync += [head.eq(head + 1), filled.eq(Mux(i.payload.last, 0, filled + (filled != code.span)))]

        valid = pipe.carry("valid", i.valid, reset=True)
        symbol = pipe.carry("symbol", i.payload.data)
        last = pipe.carry("last", i.payload.last)
        looking_up = pipe.stage()
        age = looking_up.hold("age", rom(m, "age_rom", len(head), code.ages(inverse=decodes), phase.index))
        address = looking_up.hold("address", head)
        earlier = looking_up.hold("earlier", filled)
        is_empty = pipe.carry("is_empty", earlier != code.span if decodes else age > earlier)
        is_direct = pipe.carry("is_direct", age == 0)

        write = address, pipe.take(symbol), pipe.take(valid) & pipe.advance
        stored = ram(
            m, "buffer", code.field.bits, 1 << len(head), write=write, read=(address - age, pipe.stage().advance)
        )
        data = Mux(pipe.take(is_empty), 0, Mux(pipe.take(is_direct), pipe.take(symbol), stored))
        sending, ends, empty = map(pipe.take, (valid, last, is_empty))
        if decodes:  # It drops what the memory held at the start, and fails a frame that has nothing else.
            pipe.send(self.o, valid=sending & (ends | ~empty), data=data, last=ends, user=empty)
        else:
            pipe.send(self.o, valid=sending, data=data, last=ends)
        return pipe.depth + (code.span if decodes else 0)


@offer(DslInterleaver, "encoder", takes=("width",))
class DslEncoder(DslCore):
    role = "encoder"


@offer(DslInterleaver, "decoder", takes=("width",))
class DslDecoder(DslCore):
    role = "decoder"
