"""The cores of a Justesen code: those of its outer code, and the inner codes. A beat has the m bits of a symbol."""

from typing import Any

from amaranth.hdl import Module, Mux, Signal, Value

from fecgen.model import Decoded, Field, InputError
from fecgen.model.families.justesen import Justesen

from ..options import Options
from ..parts.arithmetic import arithmetic
from ..parts.buffers.adapters import throttled
from ..parts.buffers.fifos import sideband_fifo
from ..parts.counters import beat_counter
from ..parts.lanes import Lanes
from ..parts.pipeline import Pipeline
from ..parts.streams import StreamStage, beat_layout, join_streams, new_stream
from ..registry import build_core, offer
from ..stream_cores import StreamDecoder, StreamEncoder

#: The words that can be in the outer decoder at once, and more.
_WORDS_IN_FLIGHT = 8


def _lanes(code: Justesen, options: Options) -> Lanes:
    if options.width not in (None, code.m):
        raise InputError(
            f"--width {options.width} is not on offer: this core takes the {code.m} bits of a symbol per clock"
        )
    return Lanes(1, code.m)


class _InnerCode(StreamStage):
    """The two beats of symbol i are a and alpha^i a."""

    def __init__(self, field: Field, **sidebands: int) -> None:
        self.field = field
        super().__init__(beat_layout(field.bits), beat_layout(field.bits, **sidebands))

    def second_half(self, m: Module, symbol: Value, *, step: Value, last: Value) -> Value:
        """`step` goes to the next symbol, which after the `last` is number 0."""
        ops = arithmetic(m, self.field, self.target)
        power = Signal(self.field.bits, init=1, name="power_of_alpha")
        following = ops.scale("next_power", self.field.alpha, power)
        with m.If(step):
            m.d.sync += power.eq(Mux(last, 1, following))
        return ops.mul("second_half", power, symbol)


class InnerEncoder(_InnerCode):
    """Rate: a symbol in two clocks. Latency: 1 clock."""

    purpose = "Sends each symbol, and then its product with the next power of alpha."

    def build(self, m: Module) -> int:
        i = self.i
        pipe = Pipeline.into(m, self.o)
        is_second = Signal()
        with m.If(i.valid & pipe.advance):
            m.d.sync += is_second.eq(~is_second)
        m.d.comb += i.ready.eq(pipe.advance & is_second)
        second = self.second_half(m, i.payload.data, step=i.valid & i.ready, last=i.payload.last)
        pipe.send(self.o, valid=i.valid, data=Mux(is_second, second, i.payload.data), last=is_second & i.payload.last)
        return pipe.depth


class InnerChecker(_InnerCode):
    """Rate: a beat in every clock. Latency: 2 clocks. `last` ends a word at either half of a pair."""

    purpose = "Sends the first half of each pair, and marks it as erased unless the second half agrees."

    def __init__(self, field: Field) -> None:
        super().__init__(field, erasures=1)

    def build(self, m: Module) -> int:
        i = self.i
        pipe = Pipeline.into(m, self.o)
        is_second = Signal()
        first = Signal(self.field.bits)
        ends_pair = is_second | i.payload.last
        m.d.comb += i.ready.eq(pipe.advance)
        with m.If(i.valid & i.ready):
            m.d.sync += [is_second.eq(~ends_pair), first.eq(i.payload.data)]
        expected = self.second_half(m, first, step=i.valid & i.ready & ends_pair, last=i.payload.last)
        disagrees = i.payload.data != expected
        pipe.send(self.o, valid=i.valid & ends_pair, data=first, last=i.payload.last, erasures=disagrees)
        return pipe.depth + 1


@offer(Justesen, "encoder", takes=("width",))
class JustesenEncoder(StreamEncoder):
    """Rate: a beat out in every clock. Latency: 2 clocks."""

    purpose = "Encodes the message with a Reed-Solomon code, and each symbol of that with an inner code of its own."
    code: Justesen

    def __init__(self, code: Justesen, options: Options) -> None:
        super().__init__(code, options, _lanes(code, options))

    def build(self, m: Module) -> int:
        outer = self.code.outer
        pipe = Pipeline(m)
        symbols = pipe.stream("outer_encoder", build_core(outer, "encoder", target=self.options.target), self.i)
        join_streams(m, pipe.stream("inner_encoder", InnerEncoder(outer.field), symbols), self.o)
        return pipe.depth


@offer(Justesen, "decoder", takes=("width",))
class JustesenDecoder(StreamDecoder):
    """Rate: a beat in every clock. Latency: half a word more than that of the outer decoder."""

    purpose = "Erases each symbol whose pair does not agree, and decodes the Reed-Solomon code with those erasures."
    code: Justesen

    def __init__(self, code: Justesen, options: Options) -> None:
        super().__init__(code, options, _lanes(code, options), most=0)

    def status(self, result: Decoded[Any]) -> Any:
        return 1 * result.failed

    def build(self, m: Module) -> int:
        outer = self.code.outer
        pipe = Pipeline(m)
        # The outer decoder would take a word that is cut off for a shortened one, so a flag goes past it.
        truncated = sideband_fifo(m, "truncation_fifo", 1, _WORDS_IN_FLIGHT)
        admitted, step = throttled(m, "admitted", self.i, truncated.w_rdy)
        beat = beat_counter(m, self.period, step=step, last=self.i.payload.last)
        m.d.comb += [truncated.w_data.eq(~beat.full), truncated.w_en.eq(step & beat.ends)]

        symbols = pipe.stream("inner_checker", InnerChecker(outer.field), admitted, last=beat.ends)
        core = build_core(outer, "decoder", erasures=True, target=self.options.target)
        decoded = pipe.stream("outer_decoder", core, symbols, user=symbols.payload.erasures)
        m.d.comb += truncated.r_en.eq(decoded.valid & decoded.ready & decoded.payload.last)
        flagged = new_stream(self.lanes.width, "flagged", user=1)
        join_streams(m, decoded, flagged, user=decoded.payload.user.failed | truncated.r_data)
        join_streams(m, pipe.buffer(flagged, name="output_skid"), self.o)
        return pipe.depth + outer.n - 1
