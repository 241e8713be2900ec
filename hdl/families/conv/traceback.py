"""The traceback of a Viterbi decoder, with two pointers, and the buffer that puts its bits back in order.

    decisions, last first --+--> merge pointer --> end state FIFO --.
                            '--> decision FIFO --------------------> decode pointer --> bits, last first

The merge pointer runs back through a block from state 0. By the block's start all survivors have merged, so it finds
the state at the end of the block before. That block has waited in the FIFO, and is now decoded. The last block of a
frame ends in state 0, and need not wait.
"""

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import stream
from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import In, Out

from fecgen.model import Convolutional

from ...parts.buffers.fifos import FIFO_LATENCY, CircularBuffer, queued, sideband_fifo
from ...parts.component import TimedComponent
from ...parts.logic import instance, named, register
from ...parts.pipeline import Pipeline
from ...parts.streams import beat_layout, join_streams, stream_of
from ...targets import Target
from .survivor_memory import IN_FLIGHT, survivor_step

#: The steps by which a fast pointer looks ahead.
_LOOKAHEAD = 3


def decoded_step(code: Convolutional, steps: int = 1) -> StructLayout:
    """A bit with its `index` in its block. A block comes backwards, with no gap."""
    index = range(code.traceback // steps)
    return StructLayout({"valid": 1, "bit": steps, "index": index, "ends_block": 1, "ends_frame": 1})


class TracebackPointer(TimedComponent):
    """Rate: a step in every clock. Latency: 1 clock, or 4 if it looks ahead.

    The `first` step leads into `start`. `state` is the one after a step, and `predecessor` the one before it.
    """

    purpose = "Follows the decisions backwards through the trellis, from a given state."

    def __init__(self, memory: int, target: Target, steps: int = 1) -> None:
        self.memory = memory
        self.steps = steps
        inputs = {"first": In(1), "start": In(memory), "decisions": In(steps << memory)}
        super().__init__({**inputs, "state": Out(memory), "predecessor": Out(memory)}, target)

    def build(self, m: Module) -> int:
        pipe = Pipeline(m)
        first = pipe.carry("first", self.first)
        start = pipe.carry("start", self.start)
        candidates = pipe.carry("decisions", self.decisions)
        if self.target.is_fast and self.steps == 1 and self.memory > _LOOKAHEAD + 1:
            high_bits = self._high_bits(pipe)
            selected = pipe.take(candidates).word_select(high_bits, 1 << _LOOKAHEAD)
            candidates = pipe.carry("candidates", pipe.delay("selected", selected, _LOOKAHEAD - 1))
        state = pipe.hold("pointer", Mux(pipe.take(first), pipe.take(start), self.predecessor))
        decisions = pipe.take(candidates)
        index = state[: (len(decisions) // self.steps - 1).bit_length()]
        decision = named(m, "decision", decisions.word_select(index, self.steps))
        m.d.comb += [self.state.eq(state), self.predecessor.eq(Cat(decision, state))]
        return pipe.depth

    def _high_bits(self, pipe: Pipeline) -> Value:
        """The high bits of a state are the low ones of some steps before, so they can select decisions that early.

        In the first steps of a block, they are those of `start`.
        """
        m = pipe.m
        shifted_start = register(self.memory, "shifted_start")
        recent_starts = register(_LOOKAHEAD, "recent_starts")
        from_start = named(m, "from_start", Mux(self.first, self.start, shifted_start))
        m.d.sync += [shifted_start.eq(from_start << 1), recent_starts.eq(Cat(self.first, recent_starts))]
        is_near_start = self.first | recent_starts.any()
        return pipe.hold("high_bits", Mux(is_near_start, from_start[_LOOKAHEAD:], self.predecessor[:-_LOOKAHEAD]))


class Traceback(TimedComponent):
    """Rate: a step in every clock. Latency: 3 or 9 clocks from the last step of the next block."""

    purpose = "Finds the state in which each block ends by tracing the next one back, and decodes the block from there."

    def __init__(self, code: Convolutional, target: Target, *, shallowest: int = 0, steps: int = 1) -> None:
        """While a block of the full depth waits, several of the `shallowest` may find their end states."""
        self.code = code
        self.steps = steps
        self.end_states = 2 * code.traceback // (shallowest or code.traceback)
        super().__init__({"i": In(survivor_step(code, steps)), "o": Out(decoded_step(code, steps))}, target)

    def build(self, m: Module) -> int:
        memory = self.code.trellis.memory
        merging = Pipeline(m)
        valid = merging.carry("merging", self.i.valid, reset=True)
        finds_state = merging.carry("finds_state", self.i.last & ~self.i.in_first_block)
        inputs = {"first": self.i.first, "start": 0, "decisions": self.i.decisions}
        merger = merging.through("merge_pointer", TracebackPointer(memory, self.target, self.steps), **inputs)
        is_found = merging.take(valid) & merging.take(finds_state)
        end_states = sideband_fifo(
            m, "end_state_fifo", memory, self.end_states, w_en=is_found, w_data=merger.predecessor
        )

        kept = ("decisions", "index", "in_last_block", "last")
        steps = stream_of(StructLayout({name: self.i[name].shape() for name in kept}), "to_fifo")
        m.d.comb += [steps.valid.eq(self.i.valid), steps.payload.eq(Cat(self.i[name] for name in kept))]
        steps = queued(m, "decision_fifo", steps, 2 * self.code.traceback // self.steps + IN_FLIGHT, may_fill=False)
        waiting = steps.payload
        starts_block = Signal(init=1)
        m.d.comb += steps.ready.eq(~starts_block | end_states.r_rdy | (steps.valid & waiting.in_last_block))
        step = named(m, "step", steps.valid & steps.ready)
        with m.If(step):
            m.d.sync += starts_block.eq(waiting.last)
        m.d.comb += end_states.r_en.eq(step & starts_block & ~waiting.in_last_block)

        decoding = Pipeline(m)
        fields = {"valid": step, "index": waiting.index, "ends_block": waiting.last}
        fields["ends_frame"] = starts_block & waiting.in_last_block
        carried = {name: decoding.carry(name, value, reset=name == "valid") for name, value in fields.items()}
        end_state = Mux(waiting.in_last_block, 0, end_states.r_data)
        inputs = {"first": starts_block, "start": end_state, "decisions": waiting.decisions}
        decoder = decoding.through("decode_pointer", TracebackPointer(memory, self.target, self.steps), **inputs)
        m.d.comb += self.o.bit.eq(decoder.state[-self.steps :])
        m.d.comb += [self.o[name].eq(decoding.take(value)) for name, value in carried.items()]
        return merging.depth + end_states.latency + decoding.depth


class OutputBuffer(TimedComponent):
    """Rate: a bit in every clock. Latency: 4 clocks from the last bit of a block that is written.

    Each `step` that enters the decoder reserves a word, so `i` never has to wait.
    """

    purpose = "Takes the bits of each block last first, and sends them in order."

    def __init__(self, code: Convolutional, steps: int = 1) -> None:
        #: The most that it has reserved.
        self.steps = 8 * code.traceback // steps - 3
        inputs = {"step": In(1), "i": In(decoded_step(code, steps))}
        super().__init__({**inputs, "has_room": Out(1), "o": Out(stream.Signature(beat_layout(steps)))})

    def build(self, m: Module) -> int:
        buffer = CircularBuffer(self.o.payload.shape(), self.steps)
        reserved = Signal(buffer.address_bits)
        decoded = Signal.like(reserved)
        block_start = Signal.like(reserved)
        with m.If(self.step):
            m.d.sync += reserved.eq(reserved + 1)
        with m.If(self.i.valid):
            m.d.sync += decoded.eq(decoded + 1)
            with m.If(self.i.ends_block):
                m.d.sync += block_start.eq(decoded + 1)

        pipe = Pipeline(m)
        stage = pipe.stage()
        instance(
            m,
            "buffer",
            buffer,
            w_en=stage.hold("write_enable", self.i.valid, reset=True),
            w_address=stage.hold("write_address", (block_start + self.i.index)[: len(reserved)]),
            w_data=stage.hold("write_data", Cat(self.i.bit, self.i.ends_frame)),
            readable=stage.hold("readable", block_start, reset=True),
            written=reserved,
        )
        m.d.comb += self.has_room.eq(~buffer.almost_full)
        join_streams(m, buffer.o, self.o)
        return pipe.depth + FIFO_LATENCY
