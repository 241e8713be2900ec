"""What the textbook's circuits need around them: the handshake, the switches, and the limits of what they show."""

from typing import NamedTuple

from amaranth.hdl import Module, Signal, Value

from fecgen.model import Field, InputError
from fecgen.model.codes.block import PolynomialCode

from ...options import Options
from ...parts.arithmetic import check_field
from ...parts.lanes import Lanes
from ...parts.logic import named
from ...parts.streams import Stream, stream_of

#: For the header of a core.
AS_DRAWN = "This is the textbook's circuit, with a register on its output."


def one_symbol(field: Field, options: Options) -> Lanes:
    check_field(field)
    if options.width not in (None, field.bits):
        raise InputError("a textbook circuit takes one symbol per clock, so leave out --width")
    return Lanes(field.bits)


def refuse(found: object, what: str) -> None:
    if found:
        raise InputError(f"the textbook's circuit has no {what}; leave that out, or leave out --textbook")


def plain_lanes(code: PolynomialCode, options: Options) -> Lanes:
    """The lanes of a code that has none of the conventions which only standards add."""
    refuse(code.invert, "invert")
    refuse(code.basis != "conventional", "dual basis")
    return one_symbol(code.field, options)


def output_register(m: Module, port: Stream) -> Stream:
    """A stream whose beats come out of `port` a clock later."""
    result = stream_of(port.payload.shape(), "result")
    m.d.comb += result.ready.eq(port.ready | ~port.valid)
    with m.If(result.ready):
        m.d.sync += [port.valid.eq(result.valid), port.payload.eq(result.payload)]
    return result


def pass_handshake(m: Module, i: Stream, o: Stream) -> Value:
    """Each beat that comes in gives one that goes out. Returns whether that happens in this clock."""
    m.d.comb += [o.valid.eq(i.valid), i.ready.eq(o.ready), o.payload.last.eq(i.payload.last)]
    return named(m, "shift", i.valid & o.ready)


class Switches(NamedTuple):
    #: The input has ended, and the register empties.
    flushing: Value
    #: A symbol leaves in this clock.
    shift: Value
    #: It is the last of the block.
    last: Value
    #: The symbols so far, of the input or else since that ended.
    count: Value


def switch_control(m: Module, i: Stream, o: Stream, *, length: int | None, flush: int) -> Switches:
    """The input passes until `last`, or for `length` symbols. Then it waits while `flush` more symbols leave."""
    flushing = Signal()
    count = Signal(range(max(2, length or 0, flush)))
    m.d.comb += [o.valid.eq(i.valid | flushing), i.ready.eq(o.ready & ~flushing)]
    shift = named(m, "shift", o.valid & o.ready)
    is_last = named(m, "is_last", flushing & (count == flush - 1))
    input_ends = i.payload.last if length is None else i.payload.last | (count == length - 1)
    turns = named(m, "switches_turn", is_last | (input_ends & ~flushing))
    with m.If(shift):
        m.d.sync += count.eq(count + 1)
        with m.If(turns):
            m.d.sync += [count.eq(0), flushing.eq(~flushing)]
    m.d.comb += o.payload.last.eq(is_last)
    return Switches(flushing, shift, is_last, count)
