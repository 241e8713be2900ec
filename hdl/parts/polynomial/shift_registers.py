"""The textbook's shift registers as logic, at any number of symbols per clock."""

from collections.abc import Sequence

from amaranth.hdl import Cat, Module, Mux, Signal, Value

from fecgen.model import Field, InputError, Poly
from fecgen.model.algebra.shift_registers import Multiplier, ShiftRegister

from ...options import Options
from ...stream_cores import StreamCore
from ..arithmetic import Arithmetic, arithmetic, check_field
from ..counters import beat_counter
from ..lanes import Lanes
from ..logic import named
from ..pipeline import Pipeline
from .encoder import append_check_symbol

MAX_BINARY_LANES = 1024
MAX_LANES = 64


def lanes_of(field: Field, options: Options) -> Lanes:
    check_field(field)
    return Lanes.of_width(field.bits, options.width, most=MAX_BINARY_LANES if field.q == 2 else MAX_LANES)


def cells_of(register: ShiftRegister, bits: int) -> list[Signal]:
    return [Signal(bits, init=value, name=f"cell_{power}") for power, value in enumerate(register.start)]


def clock_logic(
    ops: Arithmetic, register: ShiftRegister, cells: Sequence[Value], symbols: Sequence[Value]
) -> tuple[list[Signal], list[Signal]]:
    """The new cells and the outputs after one step of the register for each of the symbols."""
    new_cells, outputs = register.unrolled(len(symbols))
    return ops.matrix("next", new_cells, [*cells, *symbols]), ops.matrix("symbol_out", outputs, [*cells, *symbols])


def multiply(
    m: Module, core: StreamCore, g: Poly, lanes: Lanes, *, length: int | None, beats_after: int, extended: bool = False
) -> int:
    """Multiplies `length` symbols, or all up to `last`, by g(x); `beats_after` of zeros then empty the cells.

    An `extended` product ends in an overall check symbol. Returns the latency.
    """
    ops = arithmetic(m, g.field, core.target)
    pipe = Pipeline.into(m, core.o)
    i = pipe.buffer(core.i, wanted=core.options.pipeline)
    flushing = Signal()
    valid = named(m, "valid", flushing | i.valid)
    step = named(m, "step", pipe.advance & valid)
    m.d.comb += i.ready.eq(pipe.advance & ~flushing)

    ends = i.payload.last
    used = lanes.count
    if length is not None:
        ends = beat_counter(m, lanes.beats(length), step=i.valid & i.ready, last=ends, name="message").ends
        used = (length - 1) % lanes.count + 1
    last = ends
    if beats_after:
        last = flushing & beat_counter(m, beats_after, step=pipe.advance & flushing, name="flush").full
        with m.If(step):
            m.d.sync += flushing.eq((flushing | ends) & ~last)

    symbols = [
        named(m, f"symbol_in_{lane}", Mux(flushing if lane < used else flushing | ends, 0, symbol))
        for lane, symbol in enumerate(lanes.split(i.payload.data))
    ]
    register = Multiplier(g)
    cells = cells_of(register, lanes.bits)
    shifted, product = clock_logic(ops, register, cells, symbols)
    with m.If(step):
        m.d.sync += Cat(cells).eq(Cat(shifted))
    beat: list[Value] = list(product)
    if extended and length is not None:
        beat = append_check_symbol(m, ops, beat, (length + g.degree) % lanes.count, step=step, last=last)
    pipe.send(core.o, valid=valid, data=lanes.join(beat), last=last)
    return pipe.depth


def check_divides(width: int, bits: int, what: str) -> None:
    if bits % width:
        fitting = (other for other in range(1, MAX_BINARY_LANES + 1) if bits % other == 0)
        nearest = min(fitting, key=lambda other: abs(other - width))
        raise InputError(f"--width {width} does not divide {what} of {bits:,} bits; the nearest is --width {nearest}")


def crc_step(polynomial: Value | int, remainder: Value, bit: Value) -> Value:
    """The register of a CRC after one more bit."""
    return (remainder << 1 ^ Mux(remainder[-1] ^ bit, polynomial, 0))[: len(remainder)]
