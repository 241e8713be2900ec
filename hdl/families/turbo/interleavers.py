"""The address generators of the interleavers. Each comes back to its start after a whole block, with no reset."""

from collections.abc import Sequence

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value, ValueLike
from amaranth.lib.wiring import In, Out

from fecgen.model.families.turbo.interleavers import Ccsds, Qpp, Umts

from ...parts.buffers.fifos import queued
from ...parts.component import TimedComponent
from ...parts.counters import beat_counter
from ...parts.logic import at_most, named, register
from ...parts.memory import rom
from ...parts.pipeline import Pipeline
from ...parts.streams import Stream, stream_of
from .sizes import BlockSizes

#: Clocks that UMTS's generator needs to get going, and so the words that its FIFO has to spare.
_UMTS_SPARE = 12


class InterleaverAddressGenerator(TimedComponent):
    """Rate: an address for each `valid` step, in every clock. Latency: 1 clock, or 2 from a ROM.

    Between blocks it is `idle` for a while. A block may start once it is `ready`. This class takes any permutation.
    """

    purpose = "Reads the interleaved addresses from a ROM."
    #: The most clocks for which `ready` can be low after a block.
    pause = 0

    def __init__(self, sizes: BlockSizes) -> None:
        self.sizes = sizes
        self.interleaver = sizes.code.interleaver
        inputs = {"advance": In(1), "valid": In(1), "idle": In(1), "config": In(sizes.config)}
        super().__init__({**inputs, "address": Out(range(sizes.code.size)), "ready": Out(1)})

    def build(self, m: Module) -> int:
        pipe = Pipeline(m, self.advance)
        m.d.comb += self.ready.eq(1)
        m.d.comb += self.address.eq(self.generate(pipe, named(m, "step", self.valid & self.advance)))
        return pipe.depth

    def generate(self, pipe: Pipeline, step: Value) -> Value:
        index = beat_counter(pipe.m, self.interleaver.size, step=step, name="position").index
        order = self.interleaver.order.tolist()
        return pipe.hold("permuted", rom(pipe.m, "order_rom", len(index), order, index, enable=pipe.stage().advance))


class QppAddressGenerator(InterleaverAddressGenerator):
    purpose = "Steps through f1 x + f2 x^2 modulo the block size with two adders, since its differences grow evenly."
    interleaver: Qpp

    def generate(self, pipe: Pipeline, step: Value) -> Value:
        m = pipe.m
        qpp = self.interleaver
        bits = len(self.address)
        stride = Signal(bits, init=(qpp.f1 + qpp.f2) % qpp.size)
        if self.sizes.is_variable:
            modulus = self.sizes.bits(self.config)
            growth = self.sizes.field(self.config, "growth")
            growth_wrapped = Pipeline(m).hold("growth_wrapped", growth - modulus)
        else:
            modulus = qpp.size
            growth = 2 * qpp.f2 % qpp.size
            growth_wrapped = growth - modulus
        next_stride = _sum_modulo(m, "next_stride", stride, growth, growth_wrapped)
        with m.If(step):
            m.d.sync += stride.eq(next_stride)
        if self.sizes.is_variable:
            with m.If(self.idle):
                m.d.sync += stride.eq(self.sizes.field(self.config, "stride"))

        stage = pipe.stage()
        permuted = Signal(bits)
        stride_wrapped = stage.hold("stride_wrapped", (stride - modulus)[: bits + 1].as_signed())
        next_address = _sum_modulo(m, "next_address", permuted, stage.hold("held_stride", stride), stride_wrapped)
        is_valid = stage.hold("is_valid", self.valid, reset=True)
        with m.If(is_valid & self.advance):
            m.d.sync += permuted.eq(next_address)
        return permuted


class CcsdsAddressGenerator(InterleaverAddressGenerator):
    purpose = "Generates the CCSDS permutation. Even and odd steps each have a byte address, and share one adder."
    interleaver: Ccsds

    def generate(self, pipe: Pipeline, step: Value) -> Value:
        m = pipe.m
        length = self.interleaver.size // 8
        given = self.sizes.field(self.config, "bytes") if self.sizes.is_variable else None
        penultimate = None if given is None else Pipeline(m).hold("penultimate_step", (given - 1) << 1)
        in_quarter = beat_counter(m, 2 * length, step=step, name="in_quarter", penultimate=penultimate)
        quarter = beat_counter(m, 4, step=step & in_quarter.full, name="quarter").index
        pairs, strides = zip(*self.interleaver.quarters)
        stage = pipe.stage()
        bit = stage.hold("bit_address", Cat(~in_quarter.index[0], rom(m, "pair_rom", 2, pairs, quarter)))
        prime = rom(m, "stride_rom", 6, strides, quarter)
        stride = stage.hold("stride", prime)
        wrapped = _wrapped_rom(m, strides, length, quarter) if given is None else prime - given
        stride_wrapped = stage.hold("stride_wrapped", wrapped)

        byte = Signal(range(length), name="byte_address")
        other_byte = Signal(range(length), init=self.interleaver.lead)
        next_byte = _sum_modulo(m, "next_byte", byte, stride, stride_wrapped)
        is_valid = stage.hold("is_valid", self.valid, reset=True)
        with m.If(is_valid & self.advance):
            m.d.sync += [byte.eq(other_byte), other_byte.eq(next_byte)]
        return Cat(bit, byte)


class UmtsAddressGenerator(InterleaverAddressGenerator):
    purpose = "Generates the UMTS permutation ahead of its use, into a FIFO that bridges the pruned addresses."
    interleaver: Umts

    def __init__(self, sizes: BlockSizes) -> None:
        super().__init__(sizes)
        umts = self.interleaver
        self.pause = len(umts.rows) * umts.columns - umts.size + _UMTS_SPARE

    def generate(self, pipe: Pipeline, step: Value) -> Value:
        m = pipe.m
        generated = stream_of(len(self.address), "generated")
        self._read_by_columns(Pipeline.into(m, generated), generated)
        addresses = queued(m, "address_fifo", generated, self.pause, is_eager=True)
        m.d.comb += addresses.ready.eq(step)
        m.d.comb += self.ready.eq(Pipeline(m).stage().hold("is_full", ~generated.ready, reset=True))
        return pipe.hold("permuted", addresses.payload)

    def _read_by_columns(self, pipe: Pipeline, generated: Stream) -> None:
        """Each row has an exponent, and those circle in a shift register. A table gives the powers of the root."""
        m = pipe.m
        umts = self.interleaver
        p = umts.prime
        row = beat_counter(m, len(umts.rows), step=pipe.advance, name="row")
        column = beat_counter(m, umts.columns, step=pipe.advance & row.full, name="column")
        valid = pipe.carry("generating", Const(1), reset=True)
        row_index = pipe.carry("row_number", row.index)
        in_first_column = pipe.carry("in_first_column", column.index == 0)
        # After the powers come the places 0 and p, as far as there are columns for them.
        takes_zero = pipe.carry("takes_zero", column.index == p - 1)
        in_extra_column = pipe.carry("in_extra_column", column.full & (umts.columns > p))
        is_swapped = pipe.carry("is_swapped", (row.index == 0) & umts.swaps)
        strides = [stride % (p - 1) for stride in umts.strides]
        stage = pipe.stage()
        stride = stage.hold("stride", rom(m, "stride_rom", p.bit_length(), strides, row.index))
        stride_wrapped = stage.hold("stride_wrapped", _wrapped_rom(m, strides, p - 1, row.index))

        bits = (p - 2).bit_length()
        exponents = register(bits * len(umts.rows), "exponents")
        exponent = named(m, "exponent", Mux(pipe.take(in_first_column), 0, exponents[:bits]))
        next_exponent = _sum_modulo(m, "next_exponent", exponent, stride, stride_wrapped)
        with m.If(pipe.advance):
            m.d.sync += exponents.eq(Cat(exponents[bits:], next_exponent))
        power = rom(m, "power_rom", p.bit_length(), umts.places, exponent, enable=pipe.stage().advance)
        power = pipe.hold("power", power)

        is_extra = pipe.take(in_extra_column)
        takes_p = Mux(pipe.take(is_swapped), pipe.take(in_first_column), is_extra)
        in_row = Mux(takes_p, p, Mux(pipe.take(takes_zero), 0, Mux(is_extra, 1, power)))
        starts = [each * umts.columns for each in umts.rows]
        row_start = rom(m, "row_start_rom", (len(starts) * umts.columns).bit_length(), starts, pipe.take(row_index))
        stage = pipe.stage()
        address = pipe.hold("unpruned", stage.hold("row_start", row_start) + stage.hold("in_row", in_row))
        is_in_block = pipe.take(valid) & at_most(address, umts.size - 1)
        stage = pipe.send(generated, valid=is_in_block)
        m.d.comb += generated.payload.eq(stage.hold("pruned", address))


def address_generator(sizes: BlockSizes) -> InterleaverAddressGenerator:
    generators = {Qpp: QppAddressGenerator, Ccsds: CcsdsAddressGenerator, Umts: UmtsAddressGenerator}
    return generators.get(type(sizes.code.interleaver), InterleaverAddressGenerator)(sizes)


def _wrapped_rom(m: Module, terms: Sequence[int], modulus: int, address: Value) -> Value:
    """Each term less the modulus."""
    bits = (modulus - min(terms)).bit_length() + 1
    return rom(m, "wrapped_rom", bits, [(term - modulus) % (1 << bits) for term in terms], address).as_signed()


def _sum_modulo(m: Module, name: str, value: Value, term: ValueLike, term_wrapped: ValueLike) -> Value:
    """`term_wrapped` is the term less the modulus. So both sums are made side by side."""
    wrapped = named(m, f"{name}_wrapped", (value + term_wrapped)[: len(value) + 1])
    return named(m, name, Mux(wrapped[-1], value + term, wrapped)[: len(value)])
