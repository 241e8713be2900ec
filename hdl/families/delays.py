"""The interleaver from a table, and its inverse."""

from functools import partial

from amaranth.hdl import Module, Mux, Signal

from fecgen.model.families.delays import Delays

from ..frame_cores import FrameCore
from ..options import Options
from ..parts.buffers.padders import with_tail
from ..parts.counters import beat_counter
from ..parts.lanes import Lanes
from ..parts.logic import named
from ..parts.memory import ram, rom
from ..parts.pipeline import Pipeline
from ..registry import offer


class DelayTable(FrameCore):
    """Writes every symbol into one ring, and reads it as far back as a table says. Rate: a symbol in every clock."""

    purpose = "Writes the symbols into a ring, and reads each place of a frame from its own distance back."
    code: Delays

    def __init__(self, role: str, code: Delays, options: Options, *, tag: int = 0) -> None:
        """Above each symbol travel `tag` bits that are never inverted."""
        self.role = role
        lanes = Lanes(code.field.bits + tag)
        super().__init__(code, options, lanes, lanes)
        self.bits_per_clock = code.field.bits
        back, self.flipped = code.table(decoding=role == "decoder")
        #: All symbols wait so much longer, so that none is read before it has been written.
        self.lead = max(0, 1 - int(back.min()))
        self.distances = back + self.lead

    def clocks(self, length: int) -> int:
        return length + self.code.span + self.lead

    def build(self, m: Module) -> int:
        code = self.code
        o = self.o
        decodes = self.role == "decoder"
        tail, unsent = (self.lead, self.lead + code.span) if decodes else (self.lead + code.span, self.lead)
        pipe = Pipeline.into(m, o)
        i = with_tail(m, self.i, tail)
        m.d.comb += i.ready.eq(pipe.advance)
        step = named(m, "step", i.valid & pipe.advance)
        last = i.payload.last
        place = beat_counter(m, code.size, step=step, last=last, name="place")
        warming = beat_counter(m, max(1, unsent), step=step, last=last, name="warming")

        bits = int(self.distances.max()).bit_length()
        head = Signal(bits)
        wrapped = Signal()
        warm = Signal(init=not unsent)
        with m.If(step):
            m.d.sync += head.eq(Mux(last, 0, head + 1))
            m.d.sync += wrapped.eq(~last & (wrapped | head.all()))
            m.d.sync += warm.eq(Mux(last, warm.init, warm | warming.full))

        places = [(number - self.lead) % code.size for number in range(code.size)]
        flips = pipe.carry("flips", rom(m, "flipped", 1, self.flipped[places].astype(int).tolist(), place.index))
        valid = pipe.carry("valid", i.valid, reset=True)
        ends = pipe.carry("last", last)
        early = pipe.carry("early", ~warm)
        symbol = pipe.carry("symbol", i.payload.data)
        written = pipe.carry("head", head)
        once_round = pipe.carry("wrapped", wrapped)
        distance = pipe.hold("distance", rom(m, "distances", bits, self.distances[places].tolist(), place.index))
        address = pipe.hold("address", (pipe.take(written) - distance)[: bits + 1])

        # The memory is never cleared. What lies before the first symbol counts as zeros.
        unwritten = pipe.carry("unwritten", address[-1] & ~pipe.take(once_round) | pipe.take(early))
        write = pipe.take(written), pipe.take(symbol), pipe.take(valid) & pipe.advance
        stored = ram(m, "ring", self.lanes_i.width, 1 << bits, write=write, read=(address[:-1], pipe.stage().advance))
        stored = pipe.hold("stored", stored, clear=pipe.take(unwritten))

        data = stored ^ (pipe.take(flips) & ~pipe.take(early)).replicate(code.field.bits)
        sends = pipe.take(valid) & (pipe.take(ends) | ~pipe.take(early))
        status = {"user": pipe.take(early)} if decodes else {}
        pipe.send(o, valid=sends, data=data, last=pipe.take(ends), **status)
        return pipe.depth + unsent


for _role in ("encoder", "decoder"):
    offer(Delays, _role)(partial(DelayTable, _role))
