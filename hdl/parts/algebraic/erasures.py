"""The list of a block's erasures, which is made beside the syndromes and used up by the key equation solver."""

from operator import or_

from amaranth.hdl import Cat, Module, Mux
from amaranth.lib.wiring import In, Out

from ..arithmetic import arithmetic
from ..component import TimedComponent
from ..logic import named, register, registers, tree
from .spec import DecoderSpec


class ErasureStack(TimedComponent):
    """Rate: a beat in every clock. Latency: 1 clock. The newest entry of `erased` is the first."""

    purpose = "Lists the beats with erasures. Each further beat multiplies their locators by its power of beta."

    def __init__(self, spec: DecoderSpec) -> None:
        self.spec = spec
        inputs = {"step": In(1), "first": In(1), "flags": In(spec.lanes.count)}
        super().__init__({**inputs, "erased": Out(spec.erased_beats), "overflow": Out(1)}, spec.target)

    def build(self, m: Module) -> int:
        spec = self.spec
        ops = arithmetic(m, spec.field, self.target)
        stack = registers(spec.erased_beat, "entry", spec.run.count)
        overflow = register(1, "has_overflowed")
        push = named(m, "push", self.flags.any())
        growth = spec.field.pow(spec.run.beta, spec.lanes.count)
        for j, entry in enumerate(stack):
            source = spec.erased_beat(named(m, f"source_{j}", Mux(push, stack[j - 1], entry))) if j else entry
            locator = ops.scale(f"next_locator_{j}", growth, source.locator)
            with m.If(self.step):
                m.d.sync += entry.eq(Cat(locator, source.lanes))
                with m.If(self.first):
                    m.d.sync += entry.eq(0)
        with m.If(self.step):
            m.d.sync += overflow.eq(~self.first & (overflow | (push & stack[-1].lanes.any())))
            with m.If(push):
                m.d.sync += [stack[0].locator.eq(1), stack[0].lanes.eq(self.flags)]
        m.d.comb += [self.erased.eq(Cat(stack)), self.overflow.eq(overflow)]
        return 1


class ErasureQueue(TimedComponent):
    """Rate: an erasure in every clock. Latency: 1 clock.

    Each erasure takes the place of one iteration, whose discrepancy is its locator X. That multiplies the error
    locator by (1 - X x).
    """

    purpose = "Gives the solver the locator of one erasure after the other."

    def __init__(self, spec: DecoderSpec) -> None:
        self.spec = spec
        inputs = {"load": In(1), "erased": In(spec.erased_beats), "step": In(1)}
        # `locator` is that of the next erasure while one is `pending`, and `used` counts those before it.
        outputs = {"pending": Out(1), "locator": Out(spec.field.bits), "used": Out(range(spec.run.count + 2))}
        super().__init__(inputs | outputs, spec.target)

    def build(self, m: Module) -> int:
        spec = self.spec
        lanes = range(spec.lanes.count)
        queue = registers(spec.erased_beat, "entry", spec.run.count)
        count = register(self.used.shape(), "count")
        flags = queue[0].lanes
        later_flags = named(m, "later_flags", Cat(flags[lane] & flags[:lane].any() for lane in lanes))
        locator = queue[0].locator
        if len(lanes) > 1:
            offsets = [[spec.field.pow(spec.run.beta, back)] for back in reversed(lanes)]
            choices = arithmetic(m, spec.field, self.target).matrix("lane_locator", offsets, [locator])
            is_next = flags & ~later_flags
            locator = tree(or_, [Mux(is_next[lane], choices[lane], 0) for lane in lanes])
        m.d.comb += [self.pending.eq(flags.any()), self.locator.eq(locator), self.used.eq(count)]

        with m.If(self.load):
            m.d.sync += [Cat(queue).eq(self.erased), count.eq(0)]
        with m.Elif(self.step & self.pending):
            m.d.sync += count.eq(count + 1)
            with m.If(later_flags.any()):
                m.d.sync += flags.eq(later_flags)
            with m.Else():
                m.d.sync += Cat(queue).eq(Cat(queue[1:]))
        return 1
