"""The interleavers in hardware. Each comes back to its start after a whole block, so none is ever told to."""

from functools import singledispatch
from typing import Any, NamedTuple

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value

from fecgen.model.families.turbo.interleavers import Ccsds, Interleaver, Qpp, Umts

from ...parts.buffers.fifos import queued
from ...parts.counters import beat_counter
from ...parts.logic import at_most, named, register
from ...parts.memory import rom
from ...parts.pipeline import Pipeline
from ...parts.streams import new_stream
from .sizes import Size

#: Clocks that UMTS's generator needs to get going, and so the places that its queue has to spare.
_UMTS_SPARE = 12


class Addresses(NamedTuple):
    place: Value
    #: A block may start, and then takes an address in every clock.
    is_ready: Value = Const(1)
    #: The most clocks for which that can be low after a block.
    pause: int = 0


@singledispatch
def addresses(interleaver: Interleaver, pipe: Pipeline, size: Size, *, valid: Value, is_idle: Value) -> Addresses:
    """The address for each `valid` step, at a later stage of `pipe`. Between blocks, it `is_idle` for a while."""
    m = pipe.m
    step = beat_counter(m, interleaver.size, step=valid & pipe.advance, name="listed")
    word = rom(m, "order", len(step.index), interleaver.order.tolist(), step.index, enable=pipe.stage().advance)
    return Addresses(pipe.hold("listed_place", word))


@addresses.register
def _qpp(qpp: Qpp, pipe: Pipeline, size: Size, *, valid: Value, is_idle: Value) -> Addresses:
    """The steps between the values of a quadratic grow evenly. So it takes two sums, and no product."""
    m, bits = pipe.m, (qpp.size - 1).bit_length()
    stride = Signal(bits, init=(qpp.f1 + qpp.f2) % qpp.size, name="stride")
    modulus: Any = size.bits if size.is_variable else qpp.size
    growth: Any = size.facts.growth if size.is_variable else 2 * qpp.f2 % qpp.size
    growth_less = Pipeline(m).hold("growth_less", growth - modulus) if size.is_variable else growth - modulus
    _accumulate(m, stride, growth, growth_less, step=valid & pipe.advance)
    if size.is_variable:
        with m.If(is_idle):
            m.d.sync += stride.eq(size.facts.stride)

    stage, place = pipe.stage(), Signal(bits, name="place")
    steps = stage.hold("stride", stride), stage.hold("stride_less", (stride - modulus)[: bits + 1].as_signed())
    _accumulate(m, place, *steps, step=stage.hold("strides", valid, reset=True) & pipe.advance)
    return Addresses(place)


@addresses.register
def _ccsds(ccsds: Ccsds, pipe: Pipeline, size: Size, *, valid: Value, is_idle: Value) -> Addresses:
    """The even and the odd steps each have a byte of their own, and take turns at one adder."""
    m, length = pipe.m, ccsds.size // 8
    step = named(m, "permutes", valid & pipe.advance)
    in_quarter = beat_counter(m, 2 * length, step=step, name="in_quarter")
    quarter = beat_counter(m, 4, step=step & in_quarter.full, name="quarter").index
    pairs, strides = zip(*ccsds.quarters)
    stage = pipe.stage()
    low = stage.hold("bit", Cat(~in_quarter.index[0], rom(m, "pairs", 2, pairs, quarter)))
    stride = stage.hold("stride", rom(m, "strides", 6, strides, quarter))
    stride_less = stage.hold("stride_less", _signed_rom(m, "strides_less", [it - length for it in strides], quarter))

    byte, other = Signal(range(length), name="byte"), Signal(range(length), init=ccsds.lead, name="other_byte")
    following = _sum_modulo(m, byte, stride, stride_less)
    with m.If(stage.hold("strides", valid, reset=True) & pipe.advance):
        m.d.sync += [byte.eq(other), other.eq(following)]
    return Addresses(Cat(low, byte))


@addresses.register
def _umts(umts: Umts, pipe: Pipeline, size: Size, *, valid: Value, is_idle: Value) -> Addresses:
    """The places beyond the block leave gaps. So the generator runs ahead, into a queue that can bridge them all."""
    m, gaps = pipe.m, len(umts.rows) * umts.columns - umts.size
    made = new_stream((umts.size - 1).bit_length(), "umts")
    _walk_umts(Pipeline.into(m, made), umts, made)
    places = queued(m, "places", made, gaps + _UMTS_SPARE, is_eager=True)
    m.d.comb += places.ready.eq(valid & pipe.advance)
    is_full = Pipeline(m).stage().hold("places_are_ready", ~made.ready, reset=True)
    return Addresses(pipe.hold("place", places.payload.data), is_full, gaps + _UMTS_SPARE)


def _walk_umts(pipe: Pipeline, umts: Umts, made: Any) -> None:
    """Each row has an exponent, and those circle in a shift register. A table gives the powers of the root."""
    m, p, rows = pipe.m, umts.prime, len(umts.rows)
    row = beat_counter(m, rows, step=pipe.advance, name="umts_row")
    column = beat_counter(m, umts.columns, step=pipe.advance & row.full, name="umts_column")
    valid, of_row = pipe.carry("walking", Const(1), reset=True), pipe.carry("row", row.index)
    is_first, is_last = pipe.carry("in_first_column", column.index == 0), column.full
    is_swapped = (row.index == 0) & umts.swaps
    # After the powers come the places 0 and p, as far as there are columns for them.
    fixed = pipe.carry("is_fixed", Cat(column.index == p - 1, is_last & (umts.columns > p)))
    swapped = pipe.carry("is_swapped", is_swapped)
    stage, strides = pipe.stage(), [stride % (p - 1) for stride in umts.strides]
    stride = stage.hold("stride", rom(m, "strides", p.bit_length(), strides, row.index))
    stride_less = stage.hold("stride_less", _signed_rom(m, "strides_less", [it - p + 1 for it in strides], row.index))

    bits = (p - 2).bit_length()
    exponent, waiting = register(bits, "exponent"), register(bits * (rows - 1), "exponents")
    is_fresh = pipe.take(is_first)
    now = named(m, "exponent_now", Mux(is_fresh, 0, exponent))
    following = _sum_modulo(m, now, stride, stride_less)
    with m.If(pipe.advance):
        m.d.sync += Cat(exponent, waiting).eq(Cat(waiting, following))
    power = pipe.hold("power", rom(m, "powers", p.bit_length(), umts.places, now, enable=pipe.stage().advance))

    is_zero, is_beyond = pipe.take(fixed)
    is_p = Mux(pipe.take(swapped), pipe.take(is_first), is_beyond)
    within = Mux(is_p, p, Mux(is_zero, 0, Mux(is_beyond, 1, power)))
    start = rom(
        m, "row_starts", (rows * umts.columns).bit_length(), [it * umts.columns for it in umts.rows], pipe.take(of_row)
    )
    stage = pipe.stage()
    place = pipe.hold("umts_place", stage.hold("row_start", start) + stage.hold("within", within))
    pipe.send(made, valid=pipe.take(valid) & at_most(place, umts.size - 1), data=place)


def _signed_rom(m: Module, name: str, numbers: list[int], address: Value) -> Value:
    bits = (-min(numbers)).bit_length() + 1
    return rom(m, name, bits, [number % (1 << bits) for number in numbers], address).as_signed()


def _accumulate(m: Module, total: Signal, term: Any, term_less: Any, *, step: Value) -> None:
    following = _sum_modulo(m, total, term, term_less)
    with m.If(step):
        m.d.sync += total.eq(following)


def _sum_modulo(m: Module, value: Value, term: Any, term_less: Any) -> Value:
    """`term_less` is the term less the modulus. So both sums are made side by side."""
    wrapped = named(m, "wrapped", (value + term_less)[: len(value) + 1])
    return named(m, "following", Mux(wrapped[-1], value + term, wrapped)[: len(value)])
