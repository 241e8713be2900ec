"""The arithmetic of one path."""

from amaranth.hdl import Cat, Module, Mux
from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import In, Out

from ...parts.component import TimedComponent
from ...parts.logic import instance, named, register
from .sizes import Sizes


class ProcessingElement(TimedComponent):
    """Rate: an LLR in every clock. Latency: none. `left` is the partial sum of the left child, which g needs."""

    purpose = "Computes f, the min-sum of two LLRs, or g, their saturated sum or difference."

    def __init__(self, llr: StructLayout) -> None:
        super().__init__({"upper": In(llr), "lower": In(llr), "is_g": In(1), "left": In(1), "o": Out(llr)})

    def build(self, m: Module) -> int:
        upper = self.upper.magnitude
        lower = self.lower.magnitude
        total = named(m, "total", upper + lower)
        excess = named(m, "excess", lower - upper)
        is_upper_larger = excess[-1]
        is_upper_negative = named(m, "is_upper_negative", self.upper.negative ^ self.left)
        adds = named(m, "adds", self.is_g & (is_upper_negative == self.lower.negative))
        subtracts = named(m, "subtracts", self.is_g & ~adds)
        # The carries come last, so each term is one LUT behind them, and the choice among the terms another.
        saturated = Mux(adds, total[:-1] | total[-1].replicate(len(upper)), 0)
        if_upper_larger = Mux(subtracts, (upper - lower)[: len(upper)], 0) | Mux(self.is_g, 0, lower)
        otherwise = Mux(subtracts, excess[:-1], 0) | Mux(self.is_g, 0, upper)
        m.d.comb += self.o.magnitude.eq(saturated | Mux(is_upper_larger, if_upper_larger, otherwise))
        is_g_negative = Mux(is_upper_larger, is_upper_negative, self.lower.negative)
        m.d.comb += self.o.negative.eq(Mux(self.is_g, is_g_negative, self.upper.negative ^ self.lower.negative))
        return 0


def path_control(sizes: Sizes) -> StructLayout:
    """A leaf has these `lanes`, and either `decides` or `is_known`.

    Any other node of one word `forwards` its LLRs to the next operation.
    """
    flags = ("is_g", "combines", "gives_llrs", "forwards", "is_known", "decides")
    return StructLayout({**dict.fromkeys(flags, 1), "lanes": sizes.lanes})


class PathUnit(TimedComponent):
    """Rate: a word in every clock. Latency: none, and 1 clock to `sums`.

    `sums` are the partial sums of the node that was finished last, if they fit a word. For a longer
    node, the unit `loads` a word of `stored_sums` in the clock before it uses that.

    A new node takes `known_bit` and zeros, unless it decides. With `forks`, the node is the one bit `fork_bit`.
    """

    purpose = "Has the processing elements of one path, and combines its partial sums."

    def __init__(self, sizes: Sizes) -> None:
        self.sizes = sizes
        lanes = sizes.lanes
        inputs = {"llrs": In(sizes.double_word), "stored_sums": In(lanes), "loads": In(1), "left_sums": In(lanes)}
        inputs |= {"control": In(path_control(sizes)), "known_bit": In(1), "forks": In(1), "fork_bit": In(1)}
        outputs = {"results": Out(sizes.word), "sums": Out(lanes), "combined": Out(2 * lanes)}
        super().__init__(inputs | outputs)

    def build(self, m: Module) -> int:
        control = self.control
        sums = register(self.sizes.lanes, "partial_sums")
        m.d.comb += self.sums.eq(sums)
        for lane, result in enumerate(self.results):
            llrs = {"upper": self.llrs[2 * lane], "lower": self.llrs[2 * lane + 1], "left": sums[lane]}
            element = instance(m, f"element[{lane}]", ProcessingElement(self.sizes.llr), is_g=control.is_g, **llrs)
            m.d.comb += result.eq(element.o)
        pairs = Cat(Cat(left ^ right, right) for left, right in zip(self.left_sums, sums))
        m.d.comb += self.combined.eq(Mux(control.combines, pairs, 0))
        signs = Cat(result.negative for result in self.results)
        decided = Mux(control.decides, signs & control.lanes, 0)
        with m.If(control.combines):
            m.d.sync += sums.eq(self.combined)
        with m.If(control.gives_llrs):
            m.d.sync += sums.eq(self.known_bit if self.sizes.has_list else decided)
        with m.If(self.loads):
            m.d.sync += sums.eq(self.stored_sums)
        if self.sizes.has_list:
            with m.If(self.forks):
                m.d.sync += sums.eq(self.fork_bit)
        return 0
