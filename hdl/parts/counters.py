"""Counters of the beats in a block."""

from amaranth.hdl import Cat, Module, Signal, ValueLike
from amaranth.lib.wiring import In, Out

from fecgen.model import Field

from .component import TimedComponent
from .logic import instance, reaches


class BeatCounter(TimedComponent):
    """Rate: a `step` in every clock. Latency: 1 clock.

    A block ends at `last` or after `length` beats, whichever comes first. If the length `is_variable`, then
    `penultimate` is the index of the beat before the last.
    """

    step: Signal
    last: Signal
    #: Goes back to the start of a block, with or without a `step`.
    clear: Signal
    penultimate: Signal
    #: The index in its block of the beat on offer.
    index: Signal
    #: That beat is number `length`. This is a register.
    full: Signal
    #: That beat ends its block.
    ends: Signal

    def __init__(self, length: int, *, is_variable: bool = False) -> None:
        self.length = length
        self.is_variable = is_variable
        self.variant = str(length)
        self.purpose = f"Counts up to {length} steps. `full` flags the last of those, and `last` restarts it early."
        indices = range(max(2, length))
        inputs = {"step": In(1), "last": In(1), "clear": In(1), "penultimate": In(indices)}
        super().__init__({**inputs, "index": Out(indices), "full": Out(1, init=length == 1), "ends": Out(1)})

    def build(self, m: Module) -> int:
        m.d.comb += self.ends.eq(self.full | self.last)
        if self.length > 1:
            if self.is_variable:
                at_penultimate = self.index == self.penultimate
            else:
                at_penultimate = reaches(self.index, self.length - 2)
            with m.If(self.step):
                m.d.sync += [self.index.eq(self.index + 1), self.full.eq(at_penultimate)]
                with m.If(self.ends):
                    m.d.sync += [self.index.eq(0), self.full.eq(0)]
            with m.If(self.clear):
                m.d.sync += [self.index.eq(0), self.full.eq(0)]
        return 1


def beat_counter(
    m: Module,
    length: int,
    *,
    step: ValueLike,
    last: ValueLike = 0,
    name: str = "beat",
    penultimate: ValueLike | None = None,
) -> BeatCounter:
    counter = BeatCounter(length, is_variable=penultimate is not None)
    return instance(m, name, counter, step=step, last=last, penultimate=0 if penultimate is None else penultimate)


class PhaseCounter(TimedComponent):
    """Rate: a `step` in every clock. Latency: 1 clock.

    It is smaller and faster than a `BeatCounter`, because `clear` comes from a register and is no handshake.
    """

    step: Signal
    clear: Signal
    index: Signal
    #: The beat on offer is number `length`. This is a register, and means nothing during `clear`.
    full: Signal

    def __init__(self, length: int) -> None:
        self.length = length
        self.variant = str(length)
        self.purpose = f"Counts the steps since `clear`. `full` marks step {length}."
        outputs = {"index": Out(range(max(2, length))), "full": Out(1, init=length == 1)}
        super().__init__({"step": In(1), "clear": In(1), **outputs})

    def build(self, m: Module) -> int:
        if self.length > 1:
            index = self.index
            with m.If(self.step):
                m.d.sync += [index.eq(index + 1), self.full.eq(reaches(index, self.length - 2))]
            with m.If(self.clear):
                m.d.sync += [index.eq(0), self.full.eq(0)]
        return 1


class StepTimer(TimedComponent):
    """Rate: a `step` in every clock. Latency: 1 clock.

    It is a `PhaseCounter` without an index. A linear feedback shift register counts, which takes a single LUT.
    """

    step: Signal
    clear: Signal
    full: Signal

    def __init__(self, length: int) -> None:
        self.length = length
        self.variant = str(length)
        self.purpose = f"Counts the steps since `clear` in a shift register. `full` marks step {length}."
        super().__init__({"step": In(1), "clear": In(1), "full": Out(1, init=length == 1)})

    def build(self, m: Module) -> int:
        if self.length > 1:
            bits = max(2, self.length.bit_length())
            taps = Field(1 << bits).polynomial >> 1
            # The feedback is inverted, so that the count can start from zero.
            penultimate = 0
            for _ in range(self.length - 2):
                penultimate = (penultimate << 1 | ~(penultimate & taps).bit_count() & 1) % (1 << bits)
            state = Signal(bits)
            with m.If(self.step):
                m.d.sync += [state.eq(Cat(~(state & taps).xor(), state)), self.full.eq(state == penultimate)]
            with m.If(self.clear):
                m.d.sync += [state.eq(0), self.full.eq(0)]
        return 1
