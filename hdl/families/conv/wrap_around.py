"""The trellis of a tail-biting frame is a circle. The wrap-around buffer goes round it more than once."""

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib.data import StructLayout

from fecgen.model.families.conv.code import lead

from ...parts.buffers.fifos import SidebandFifo, sideband_fifo
from ...parts.counters import BeatCounter, beat_counter
from ...parts.logic import instance, named, register
from ...parts.memory import ram
from ...parts.pipeline import Pipeline
from ...parts.streams import StreamStage

#: A step is of the frame itself, and not of its prefix or suffix; it is the last that is; the frame was too long.
WRAP = StructLayout({"in_frame": 1, "ends_frame": 1, "truncated": 1})
#: Clocks between two frames; and from the last step of a frame to the first of its prefix.
PAUSE = 2
LATENCY = 5


class WrapAroundBuffer(StreamStage):
    """Rate: a step in every clock, with a `PAUSE` between frames. Latency: at most the longest frame and its prefix.

    One frame comes in while another goes out. A frame of more than `longest` steps is cut there.
    """

    purpose = "Stores a frame, and sends it with a cyclic prefix from its end and a cyclic suffix from its start."

    def __init__(self, step: StructLayout, *, longest: int, prefix: int, suffix: int) -> None:
        self.longest = longest
        self.prefix = prefix
        self.suffix = suffix
        super().__init__(step, StructLayout({**step.members, "wrap": WRAP}))

    def build(self, m: Module) -> int:
        frames, write_address = self._store(m)
        pipe = Pipeline.into(m, self.o)
        bits = len(frames.r_data.last_index)
        has_frame = Signal()
        running = Signal()
        read_bank = Signal()
        index = register(bits, "index")
        last_index = register(bits, "last_index")
        first_index = register(bits + 1, "first_index")
        step = named(m, "step", pipe.advance & running)
        wraps = named(m, "wraps", index == last_index)
        in_frame, is_last = self._parts(m, step=step, wraps=wraps)
        m.d.comb += frames.r_en.eq(step & is_last)
        m.d.sync += [
            last_index.eq(frames.r_data.last_index),
            first_index.eq(frames.r_data.last_index - min(self.prefix - 1, 1 << bits)),
            has_frame.eq(frames.r_rdy & ~frames.r_en),
            running.eq(has_frame & ~frames.r_en),
            read_bank.eq(read_bank ^ frames.r_en),
        ]
        with m.If(~running):
            m.d.sync += index.eq(Mux(first_index[-1], 0, first_index))
        with m.Elif(pipe.advance):
            m.d.sync += index.eq(Mux(wraps, 0, index + 1))

        valid = pipe.carry("valid", running, reset=True)
        last = pipe.carry("last", is_last)
        wrap = pipe.carry("wrap", WRAP(Cat(in_frame, in_frame & wraps, frames.r_data.truncated)))
        stored = [name for name, _ in self.i.payload.shape() if name != "last"]
        word = Cat(self.i.payload[name] for name in stored)
        write = (write_address, word, self.i.valid & self.i.ready)
        read = (Cat(read_bank, index), pipe.stage().advance)
        word = ram(m, "frame_ram", len(word), 2 * self.longest, write=write, read=read)
        stage = pipe.send(self.o, valid=pipe.take(valid), last=pipe.take(last), wrap=pipe.take(wrap))
        m.d.comb += Cat(self.o.payload[name] for name in stored).eq(stage.hold("out_step", word))
        return self.longest + LATENCY + max(lead(size, self.prefix) for size in range(1, self.prefix + 1))

    def _store(self, m: Module) -> tuple[SidebandFifo, Value]:
        """Returns the FIFO that describes the whole frames, and the address for writing."""
        step = named(m, "stores", self.i.valid & self.i.ready)
        last = self.i.payload.last
        stored = beat_counter(m, self.longest, step=step, last=last, name="stored")
        write_bank = Signal()
        is_remainder = Signal()
        frame = StructLayout({"last_index": len(stored.index), "truncated": 1})
        description = Cat(stored.index, is_remainder | ~last)
        frames = sideband_fifo(m, "frame_fifo", frame, 2, w_en=step & stored.ends, w_data=description)
        m.d.comb += self.i.ready.eq(frames.w_rdy)
        with m.If(frames.w_en):
            m.d.sync += [write_bank.eq(~write_bank), is_remainder.eq(~last)]
        return frames, Cat(write_bank, stored.index)

    def _parts(self, m: Module, *, step: Value, wraps: Value) -> tuple[Value, Value]:
        """Whether this step is of the frame itself, and whether it is the last of all.

        The prefix of a short frame goes round as often as it takes.
        """
        had_enough = Signal()
        prefix = instance(m, "prefix", BeatCounter(self.prefix))
        suffix = instance(m, "suffix", BeatCounter(max(1, self.suffix)))
        has_enough = named(m, "has_enough", had_enough | prefix.full)
        with m.FSM() as fsm:
            with m.State("PREFIX"), m.If(step):
                m.d.sync += had_enough.eq(has_enough & ~wraps)
                with m.If(wraps & has_enough):
                    m.next = "FRAME"
            with m.State("FRAME"), m.If(step & wraps):
                m.next = "SUFFIX" if self.suffix else "PREFIX"
            if self.suffix:
                with m.State("SUFFIX"), m.If(step & suffix.full):
                    m.next = "PREFIX"
        m.d.comb += prefix.step.eq(step & fsm.ongoing("PREFIX") & ~had_enough)
        if not self.suffix:
            return fsm.ongoing("FRAME"), fsm.ongoing("FRAME") & wraps
        m.d.comb += suffix.step.eq(step & fsm.ongoing("SUFFIX"))
        return fsm.ongoing("FRAME"), fsm.ongoing("SUFFIX") & suffix.full
