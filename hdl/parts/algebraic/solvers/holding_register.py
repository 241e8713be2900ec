"""A stream buffer for wide beats that come seldom."""

from amaranth.hdl import Module, Mux, Shape, ShapeLike, Signal

from ...pipeline import Stage
from ...streams import StreamStage

#: From one beat that it takes to the next.
HOLDING_CLOCKS = 4


class HoldingRegister(StreamStage):
    """Rate: a beat in every 4 clocks. Latency: 2 clocks. The payload stands a clock before `o.valid`.

    It keeps loading while it is empty, so the payload passes no logic. `o.ready` may come from far away, because it
    passes only one gate.
    """

    purpose = "Holds one beat until it is taken."

    def __init__(self, shape: ShapeLike) -> None:
        self.variant = str(Shape.cast(shape).width)
        super().__init__(shape)

    def build(self, m: Module) -> int:
        i = self.i
        o = self.o
        is_held = Signal()
        was_loaded = Signal()
        was_taken = Signal()
        m.d.comb += [i.ready.eq(~is_held), o.payload.eq(Stage(m, ~is_held).hold("held", i.payload))]
        m.d.sync += [was_loaded.eq(i.valid & ~is_held), was_taken.eq(o.valid & o.ready)]
        m.d.sync += [is_held.eq(Mux(is_held, ~was_taken, i.valid)), o.valid.eq(was_loaded | (o.valid & ~o.ready))]
        return 2
