"""A multiplexer that is too wide for one register to drive its select."""

from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.lib.wiring import In, Out

from ..component import TimedComponent
from ..logic import slices
from .delays import replicas


class WideMux(TimedComponent):
    """Rate: a word in every clock. Latency: none for the words, but `select` comes a clock ahead of them."""

    purpose = "Chooses one of two words. The select comes a clock ahead, and is replicated to limit its fan-out."
    select: Signal
    if_low: Signal
    if_high: Signal
    o: Signal

    def __init__(self, width: int) -> None:
        super().__init__({"select": In(1), "if_low": In(width), "if_high": In(width), "o": Out(width)})

    def build(self, m: Module) -> int:
        selects = replicas(m, "selected", self.select, loads=len(self.o))
        highs = slices(self.if_high, len(selects))
        lows = slices(self.if_low, len(selects))
        m.d.comb += self.o.eq(Cat(map(Mux, selects, highs, lows)))
        return 0
