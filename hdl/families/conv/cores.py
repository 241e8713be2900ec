"""The encoder and the Viterbi decoder of a convolutional code."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, ClassVar

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value

from fecgen.model import InputError
from fecgen.model.errors import check_range
from fecgen.model.families.conv import Convolutional
from fecgen.model.families.conv.code import lead

from ...export.netlist import Port
from ...frame_cores import FrameCore
from ...options import Option, Options
from ...parts.buffers.packing import compacted, packed, pattern
from ...parts.buffers.padders import with_tail
from ...parts.component import Section
from ...parts.lanes import Lanes
from ...parts.logic import named
from ...parts.pipeline import Pipeline
from ...parts.streams import join_streams, new_stream
from ...registry import offer
from . import laps
from .messages import along, as_heard, messages
from .puncturing import depuncture
from .viterbi import Viterbi

MAX_LONGEST, MAX_COUNT_BITS = 1 << 16, 30
_LONGEST = Option("longest", "Message bits in the longest tail-biting frame.", 1024)
_COUNT = Option("count_bits", "Bits of tuser in which a Viterbi decoder counts the symbols that it corrects.", 0)


class ConvolutionalCore(FrameCore):
    code: Convolutional
    #: The steps by which it starts a tail-biting frame early, and ends it late.
    run_up = run_out = 0

    def __init__(self, code: Convolutional, options: Options, lanes_i: Lanes, lanes_o: Lanes, *, most: int = 0) -> None:
        self.longest: int = options["longest"]
        check_range("--longest", self.longest, 2, MAX_LONGEST)
        if "longest" in options.changed() and not code.tail_biting:
            raise InputError("only a tail-biting frame has to be stored, so the others take no --longest")
        super().__init__(code, options, lanes_i, lanes_o, keep=code.punctured, most=most)
        self.latency_is_bound = code.tail_biting or self.role == "decoder"
        self.bits_per_clock = float(1 / code.rate)
        if code.tail_biting:
            self.bits_per_clock = code.coded_length(self.longest) / self.pace(self.longest)

    def ports(self) -> list[Port]:
        if not self.code.tail_biting:
            return super().ports()
        return [replace(it, description="ends a frame") if it.name == "s_axis_tlast" else it for it in super().ports()]

    def pace(self, length: int) -> int:
        """The clocks for each of many frames of this length."""
        if self.code.tail_biting:
            return lead(length, self.run_up) + length + self.run_out + self._pause() + laps.PAUSE
        return length + self.code.tail + self._pause()

    def clocks(self, length: int) -> int:
        """A tail-biting frame may have to come in whole while the core has no other to work on."""
        return self.pace(length) + (length + laps.LATENCY if self.code.tail_biting else 0)

    def notes(self) -> list[str]:
        if not self.code.tail_biting:
            return super().notes()
        more = self.pace(self.longest) - self.longest
        limit = f"A frame has up to {self.longest:,} message bits, and takes {more} clocks more than it has bits."
        return [*super().notes(), f"{limit} A longer one is cut there."]

    def _pause(self) -> int:
        raise NotImplementedError

    def _in_laps(self, pipe: Pipeline, steps: Any) -> Any:
        purpose = "Stores each frame, and goes round it from before its start."
        pipe.m.submodules.laps = section = Section(purpose)
        pipe.extend(self.longest + laps.LATENCY + max(lead(size, self.run_up) for size in range(1, self.run_up + 1)))
        return laps.in_laps(section.m, steps, longest=self.longest, run_up=self.run_up, run_out=self.run_out)


@offer(Convolutional, "encoder", takes=("pipeline", _LONGEST))
class Encoder(ConvolutionalCore):
    """Rate: a message bit in every clock."""

    role = "encoder"
    purpose = "A shift register with one sum of taps for each generator."

    def __init__(self, code: Convolutional, options: Options) -> None:
        self.run_up = code.trellis.memory
        self.long_frame = len(code.trellis.generators)
        super().__init__(code, options, Lanes(1), Lanes(1, len(code.trellis.generators)))

    def _pause(self) -> int:
        """The bits that are left over at the end of a punctured frame take a beat of their own."""
        return 1 if self.code.punctured else 0

    def build(self, m: Module) -> int:
        code, count = self.code, self.lanes_o.count
        steps = new_stream(count, "steps", keep=count if code.punctured else 0)
        pipe = Pipeline(m, steps.ready) if code.punctured else Pipeline.into(m, steps)
        source = pipe.buffer(self.i, wanted=self.options.pipeline)
        i = self._in_laps(pipe, source) if code.tail_biting else with_tail(m, source, code.tail)
        m.d.comb += i.ready.eq(pipe.advance)
        valid = named(m, "sends", i.valid & i.payload.user.counts if code.tail_biting else i.valid)

        branch = self._register(m, i, is_message=source.ready)
        outputs = [(branch & g).xor() ^ flip for g, flip in zip(code.trellis.generators, code.inverted.tolist())]
        if not code.punctured:
            pipe.send(steps, valid=valid, data=self.lanes_o.join(outputs), last=i.payload.last)
            join_streams(m, steps, self.o)
            return pipe.depth

        flags = pattern(m, code.kept, step=valid & pipe.advance, last=i.payload.last)
        data, keep = compacted(m, "kept", outputs, flags)
        pipe.send(steps, valid=valid, data=data, keep=keep, last=i.payload.last)
        m.submodules.puncturer = section = Section("Gathers the bits that are sent into whole beats.")
        join_streams(m, packed(section.m, steps, self.lanes_o), self.o)
        to_first_beat = next(more for more in range(1, count + 1) if code.coded_length(more - code.tail) >= count)
        return pipe.depth + to_first_beat

    def _register(self, m: Module, i: Any, *, is_message: Value) -> Value:
        """The branch. During the tail, the input is the feedback, so zeros enter."""
        trellis = self.code.trellis
        state = Signal(trellis.memory)
        feedback = (state & trellis.feedback).xor() & is_message if trellis.feedback else 0
        branch = named(m, "branch", Cat(state, i.payload.data ^ feedback))
        with m.If(i.valid & i.ready):
            m.d.sync += state.eq(Mux(i.payload.last, 0, branch[1:]))
        return branch


@offer(Convolutional, "decoder", takes=("pipeline", _LONGEST, _COUNT))
class Decoder(ConvolutionalCore):
    """All states are updated at once. Rate: a step in every clock, frame after frame."""

    role = "decoder"
    port_notes: ClassVar[Mapping[str, str]] = {
        **FrameCore.port_notes,
        "s_axis_tlast": "ends a frame, all of which then comes out; tie it low for an endless one",
    }

    def __init__(self, code: Convolutional, options: Options) -> None:
        self.count_bits: int = options["count_bits"]
        check_range("--count-bits", self.count_bits, 0, MAX_COUNT_BITS)
        self.run_up = self.run_out = code.traceback
        lanes = Lanes(code.soft, len(code.trellis.generators))
        super().__init__(code, options, lanes, Lanes(1), most=(1 << self.count_bits) - 1)
        self.viterbi = Viterbi(code, lanes, self.target, user=along(code, counts=self.count_bits > 0))

    def _pause(self) -> int:
        """The free steps of a frame without a tail."""
        return self.code.trellis.memory - self.code.tail

    def build(self, m: Module) -> int:
        code, pipe = self.code, Pipeline(m)
        m.submodules.viterbi = viterbi = self.viterbi
        steps = pipe.buffer(self.i, wanted=self.options.pipeline)
        if code.punctured:
            m.submodules.depuncturer = section = Section("Gives each step of the trellis the symbols sent for it.")
            steps = depuncture(section.m, steps, code.kept, self.lanes_i)
        if code.tail_biting:
            steps = self._in_laps(pipe, steps)
        keep = steps.payload.keep if code.punctured else Const((1 << self.lanes_i.count) - 1)
        user = [steps.payload.user] if code.tail_biting else []
        user += [as_heard(code, self.lanes_i.split(steps.payload.data), keep)] if self.count_bits else []
        join_streams(m, steps, viterbi.i, keep=keep, user=Cat(user))

        m.submodules.sender = section = Section("Picks the message out of the path, and gives it a status.")
        beats, latency = messages(section.m, code, viterbi.o, self.count_bits)
        join_streams(m, pipe.buffer(beats, name="outlet"), self.o)
        return pipe.depth + viterbi.latency + latency
