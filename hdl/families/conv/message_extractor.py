"""From the bits of the best path to the message and its status."""

from typing import NamedTuple

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import In, Out

from fecgen.model import Convolutional

from ...parts.component import TimedComponent
from ...parts.counting import count_ones
from ...parts.logic import named, register
from ...parts.pipeline import Pipeline, Stage
from ...parts.streams import StreamStage, beat_layout, status_layout
from .wrap_around import WRAP


def step_sideband(code: Convolutional, *, counts_errors: bool) -> StructLayout:
    """What goes past the Viterbi decoder with each step.

    `signs` has the hard decision on each output before its inversion, and `has_sign` flags those that have one.
    """
    received = dict.fromkeys(("signs", "has_sign"), len(code.trellis.generators)) if counts_errors else {}
    return StructLayout(({"wrap": WRAP} if code.tail_biting else {}) | received)


class ChannelErrorCounter(TimedComponent):
    """Rate: a step in every clock. Latency: 3 clocks, and more above four outputs. `count` is of the frame so far."""

    purpose = "Encodes the best path again, and counts the received symbols that differ from it."

    def __init__(self, code: Convolutional, bits: int) -> None:
        self.generators = code.trellis.generators
        outputs = In(len(self.generators))
        step = {"valid": In(1), "last": In(1), "counts": In(1), "branch": In(code.trellis.constraint)}
        super().__init__({"advance": In(1), **step, "signs": outputs, "has_sign": outputs, "count": Out(bits)})

    def build(self, m: Module) -> int:
        pipe = Pipeline(m, self.advance)
        valid = pipe.carry("valid", self.valid, reset=True)
        last = pipe.carry("last", self.last)
        encoded = Cat((self.branch & generator).xor() for generator in self.generators)
        errors = pipe.hold("errors", (encoded ^ self.signs) & self.has_sign, clear=~self.counts)
        in_step = count_ones(pipe, "errors_in_step", errors)
        total = register(len(self.count), "total")
        starts_frame = Signal(init=1)
        ends_frame = pipe.take(last)
        with m.If(pipe.stage(enable=self.advance & pipe.take(valid)).advance):
            m.d.sync += [total.eq(Mux(starts_frame, 0, total) + in_step), starts_frame.eq(ends_frame)]
        m.d.comb += self.count.eq(total)
        return pipe.depth


class _Bit(NamedTuple):
    valid: Value
    data: Value
    last: Value
    failed: Value


class MessageExtractor(StreamStage):
    """Rate: a step in every clock. Latency: 1 to 4 clocks, and K-1 more unless the code is tail-biting."""

    purpose = "Takes the message bits out of the best path, and gives each frame its status."

    def __init__(self, code: Convolutional, count_bits: int) -> None:
        self.code = code
        self.count_bits = count_bits
        path = beat_layout(1, sideband=step_sideband(code, counts_errors=count_bits > 0))
        super().__init__(path, beat_layout(1, status=status_layout((1 << count_bits) - 1)))

    def build(self, m: Module) -> int:
        code = self.code
        path = self.i.payload
        pipe = Pipeline.into(m, self.o)
        m.d.comb += self.i.ready.eq(pipe.advance)
        step = named(m, "step", self.i.valid & pipe.advance)
        # Each frame of the path ends in state 0.
        state = Signal(code.trellis.memory)
        branch = named(m, "branch", Cat(state, path.data))
        with m.If(step):
            m.d.sync += state.eq(branch[1:])

        counting = pipe.fork()
        bit = (self._within_frame if code.tail_biting else self._before_tail)(pipe, branch, step)
        count: Value = Const(0, 0)
        if self.count_bits:
            carried = [pipe.carry(name, value, reset=name == "valid") for name, value in bit._asdict().items()]
            inputs = {"valid": self.i.valid, "last": path.last, "branch": branch}
            inputs |= {"signs": path.sideband.signs, "has_sign": path.sideband.has_sign}
            inputs["counts"] = path.sideband.wrap.in_frame if code.tail_biting else 1
            count = counting.through("error_counter", ChannelErrorCounter(code, self.count_bits), **inputs).count
            pipe.wait_for(counting.carry("count", count))
            bit = _Bit(*map(pipe.take, carried))
        status = Cat(bit.failed, Mux(bit.failed, 0, count))
        pipe.send(self.o, valid=bit.valid, data=bit.data, last=bit.last, status=status)
        return pipe.depth + (0 if code.tail_biting else code.trellis.memory)

    def _before_tail(self, pipe: Pipeline, branch: Value, step: Value) -> _Bit:
        """A bit is sent K-1 steps late, so that the last K-1 never are. A frame with no others has failed."""
        m = pipe.m
        trellis = self.code.trellis
        last = self.i.payload.last
        started = Signal(trellis.memory)
        delayed = branch[:-1]
        with m.If(step):
            m.d.sync += started.eq(Mux(last, 0, Cat(1, started)))
            if trellis.feedback:
                delayed = register(trellis.memory, "message_bits")
                m.d.sync += delayed.eq(Cat(delayed[1:], (branch & trellis.feedback).xor()))
        return _Bit(self.i.valid & (started[-1] | last), delayed[0] & started[-1], last, failed=~started[-1])

    def _within_frame(self, pipe: Pipeline, branch: Value, step: Value) -> _Bit:
        """A tail-biting frame has failed unless its path ends in the state in which it starts."""
        m = pipe.m
        wrap = self.i.payload.sideband.wrap
        state = branch[:-1]
        was_in_frame = Stage(m, step).hold("was_in_frame", wrap.in_frame, reset=True)
        start_state = Stage(m, step & ~was_in_frame).hold("start_state", state)
        stage = pipe.stage()
        valid = stage.hold("in_frame", self.i.valid & wrap.in_frame, reset=True)
        last = stage.hold("ends_frame", wrap.ends_frame)
        return _Bit(valid, state[-1], last, last & ((state != start_state) | stage.hold("truncated", wrap.truncated)))
