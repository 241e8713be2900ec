"""The encoder of a cyclic, BCH or Reed-Solomon code."""

from amaranth.hdl import Module, Mux, Signal, Value

from fecgen.model.codes.block import PolynomialCode

from ...options import Options
from ...parts.logic import named
from ...stream_cores import StreamEncoder
from .circuits import feedback_shift, tapped_delay_line
from .control import AS_DRAWN, Switches, output_register, plain_lanes, switch_control
from .gates import Gates, load


class TextbookEncoder(StreamEncoder):
    """Latency: 1 clock. Rate: a symbol out in every clock."""

    code: PolynomialCode

    def __init__(self, code: PolynomialCode, options: Options) -> None:
        super().__init__(code, options, plain_lanes(code, options))
        self.takes_short_blocks = code.takes_short_words and code.systematic
        self.purpose = "A tapped delay line that multiplies the message by g(x)."
        if code.systematic:
            self.purpose = "Passes the message on while a shift register divides it by g(x), then sends the parity."

    def notes(self) -> list[str]:
        return [AS_DRAWN]

    def build(self, m: Module) -> int:
        o = output_register(m, self.o)
        code = self.code
        gates = Gates(m, code.field)
        switches = switch_control(m, self.i, o, length=code.k, flush=code.n - code.k)
        if code.systematic:
            symbol = self._divide(gates, switches)
        else:
            symbol = tapped_delay_line(gates, code.generator, self.i.payload.data, switches)
        m.d.comb += o.payload.data.eq(_extended(gates, symbol, switches) if code.extended else symbol)
        return 1

    def _divide(self, gates: Gates, switches: Switches) -> Value:
        """The cells hold minus the remainder, which is the parity. Shifting it out leaves them zero."""
        m = gates.m
        g = self.code.generator
        message = self.i.payload.data
        cells = gates.cells("x", g.degree)
        feedback = named(m, "feedback", Mux(switches.flushing, 0, gates.sub(message, cells[-1])))
        shifted = feedback_shift(gates, cells, [g[power] for power in range(g.degree)], feedback)
        with m.If(switches.shift):
            load(m, cells, shifted)
        return Mux(switches.flushing, cells[-1], message)


def _extended(gates: Gates, symbol: Value, switches: Switches) -> Value:
    """The last symbol makes the word sum to zero."""
    m = gates.m
    total = Signal(gates.field.bits)
    sent = named(m, "sent", Mux(switches.last, gates.neg(total), symbol))
    with m.If(switches.shift):
        m.d.sync += total.eq(gates.add(total, sent))
    return sent
