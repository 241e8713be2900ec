"""From the received LLRs to one for every position of the codeword."""

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream
from amaranth.lib.wiring import In, Out

from ...parts.component import TimedComponent
from ...parts.logic import named
from ...parts.steps.gearbox import WARM_UP, take_steps
from ...parts.steps.segments import BlockLayout
from .block_padder import padded_beat


def step_layout(block_layout: BlockLayout, llr_bits: int) -> data.StructLayout:
    """Some LLRs, if they are `valid`. The `last` step of a block, which may have none, says whether it is `invalid`."""
    return data.StructLayout(
        {"llrs": data.ArrayLayout(llr_bits, block_layout.lanes), "valid": 1, "last": 1, "invalid": 1}
    )


def shortened_mark(llr_bits: int) -> Const:
    """The most negative LLR stands for a shortened bit. If it is received, it counts as the one above it."""
    return Const(1 << llr_bits - 1, llr_bits)


class Depuncturer(TimedComponent):
    """Rate: a step in every clock in which `advance` is high. Latency: 2 clocks, and up to 3 more to realign beats.

    A block is invalid if it was cut off, or if all its LLRs are zero.
    """

    purpose = "Regroups the beats into steps, inserts any punctured and shortened bits, and drops any tail."
    i: stream.Interface
    o: data.View
    advance: Signal

    def __init__(self, block_layout: BlockLayout, llr_bits: int) -> None:
        self.block_layout = block_layout
        self.llr_bits = llr_bits
        beats = stream.Signature(padded_beat(block_layout.width * llr_bits))
        super().__init__({"i": In(beats), "o": Out(step_layout(block_layout, llr_bits)), "advance": In(1)})

    def build(self, m: Module) -> int:
        pipe, step = take_steps(m, self.block_layout, self.i, self.llr_bits, self.advance)
        received = data.ArrayLayout(self.llr_bits, self.block_layout.lanes)(step["symbols"])
        llrs = Cat(self._llr(llr, step.get("punctured", 0), step.get("shortened", 0)) for llr in received)
        is_nonzero = step["valid"] & step["taken"].any() & step["symbols"].any()

        stage = pipe.stage()
        m.d.comb += [
            self.o.llrs.eq(stage.hold("step_llrs", llrs)),
            self.o.valid.eq(stage.hold("step_valid", step["valid"] & step["stores"], reset=True)),
            self.o.last.eq(stage.hold("step_last", step["valid"] & step["last"], reset=True)),
        ]
        nonzero_before = Signal()
        nonzero_so_far = named(m, "nonzero_so_far", nonzero_before | stage.hold("nonzero", is_nonzero, reset=True))
        with m.If(self.advance):
            m.d.sync += nonzero_before.eq(nonzero_so_far & ~self.o.last)
        m.d.comb += self.o.invalid.eq(stage.hold("is_padding", step["padding"]) | ~nonzero_so_far)
        # The counters of the steps run ahead of the input.
        return pipe.depth - WARM_UP

    def _llr(self, received: Value, is_punctured: Value | int, is_shortened: Value | int) -> Value:
        mark = shortened_mark(self.llr_bits)
        clipped = received | (received == mark)
        return Mux(is_shortened, mark, Mux(is_punctured, 0, clipped))
