"""Binary shift registers whose polynomial comes with each block.

A register is a vector with its first bit lowest: the coefficient of the highest power, which leaves first. A shorter
polynomial leaves the later cells at zero. Its configuration has the field `column_j` for bit j of a beat, which is
what that bit of the feedback adds to the cells over the rest of the beat.
"""

from collections.abc import Mapping
from operator import xor

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib.data import StructLayout

from fecgen.model.algebra import gf2, gf2_poly

from ..parts.logic import at_most, named, register, tree
from ..parts.pipeline import Pipeline, Stage
from ..parts.streams import StreamStage, beat_layout
from .configuration import Configuration


def in_sending_order(coefficients: int, degree: int) -> int:
    """A remainder of fewer than `degree` bits, with its highest coefficient lowest."""
    return gf2.reverse(coefficients, degree)


def divisor_fields(generator: int, width: int, prefix: str = "") -> dict[str, int]:
    degree = generator.bit_length() - 1
    columns = (gf2_poly.x_power(degree + width - 1 - bit, generator) for bit in range(width))
    return {f"{prefix}column_{bit}": in_sending_order(column, degree) for bit, column in enumerate(columns)}


def columns_of(config: Mapping[str, Value], width: int, prefix: str = "") -> list[Value]:
    return [config[f"{prefix}column_{bit}"] for bit in range(width)]


def divided(
    m: Module, name: str, dividend: Value, columns: list[Value], cells: int, *, spare: Value | None = None
) -> Value:
    """The cells after a beat. `dividend` is their old bits plus the beat's, of which the last `spare` are empty."""
    width = len(columns)
    if spare is not None:
        dividend = dividend << spare
    dividend = named(m, f"{name}_dividend", Cat(dividend, Const(0, width + cells))[: width + cells])
    terms = [Mux(feedback, column, 0) for feedback, column in zip(dividend, columns)]
    return named(m, name, tree(xor, [dividend[width:], *terms])[:cells])


def without_spare(bits: Value, spare: Value, unit: int) -> Value:
    """The bits of a beat, with zeros in its last `spare` units."""
    units = len(bits) // unit
    return Cat(Mux(at_most(spare, units - 1 - place), bits.word_select(place, unit), 0) for place in range(units))


def in_bits(count: Value, unit: int) -> Value:
    """For a power of two of bits in a unit."""
    return Cat(Const(0, unit.bit_length() - 1), count)


class ParityAppender(StreamStage):
    """Rate: a beat out in every clock. Latency: 2 clocks. The first bit of a beat is lowest.

    The configuration has the columns and `parity`, the count of units to append. It may have `initial`, the first
    content of the cells, and `mask`, which is added to the parity. `spare` counts the empty units of a last beat, on
    both sides. The `sideband` of the last beat also goes with the parity.
    """

    purpose = "Passes the message on while it divides that by the g(x) of its mode, and then appends the remainder."

    def __init__(self, config: Configuration, width: int, *, unit: int, has_spare: bool, sideband: int = 0) -> None:
        self.configuration = config
        self.unit = unit
        self.units = width // unit
        beat = beat_layout(width, spare=self.units.bit_length() * has_spare, sideband=sideband)
        sent = beat_layout(width, spare=self.units.bit_length(), sideband=sideband)
        super().__init__(StructLayout({**beat.members, "config": config.layout}), sent)

    def build(self, m: Module) -> int:
        i = self.i
        given = i.payload
        config = self.configuration.read(given.config)
        width = len(given.data)
        cells = self.configuration.most["parity"] * self.unit
        has_spare = "spare" in given.shape().members
        pipe = Pipeline.into(m, self.o)
        is_flushing = Signal()
        m.d.comb += i.ready.eq(pipe.advance & ~is_flushing)

        spare = named(m, "spare", Mux(given.last, given.spare, 0)) if has_spare else Const(0, 0)
        bits = named(m, "message_bits", without_spare(given.data, spare, self.unit))
        remainder = register(cells, "remainder")
        is_first = Signal(init=1)
        dividend = Mux(is_first, config.get("initial", 0), remainder) ^ bits
        shift = in_bits(spare, self.unit) if has_spare else None
        updated = divided(m, "updated", dividend, columns_of(config, width), cells, spare=shift)
        with m.If(i.valid & i.ready):
            m.d.sync += [remainder.eq(updated), is_first.eq(given.last)]
        stage = Stage(m, i.ready)
        valid = stage.hold("held_valid", i.valid, reset=True)
        last = stage.hold("held_last", given.last)
        message = stage.hold("held_bits", bits)
        parity = remainder ^ stage.hold("held_mask", config["mask"]) if "mask" in config else remainder
        held_spare = stage.hold("held_spare", spare) if has_spare else spare

        # The parity starts in the spare units of the message's last beat. `left` counts its units after this beat.
        left = register(signed((self.configuration.most["parity"] + self.units).bit_length() + 1), "left")
        after_message = stage.hold("after_message", config["parity"] - spare)
        aligned = named(m, "aligned", Cat(Const(0, width), parity) >> in_bits(held_spare, self.unit))
        rest = register(cells, "rest")
        remaining = named(m, "remaining", Mux(is_flushing, left, after_message))
        is_ending = named(m, "is_ending", is_flushing | (valid & last))
        is_done = named(m, "is_done", remaining[-1] | (remaining == 0))
        with m.If(pipe.advance):
            m.d.sync += rest.eq(Mux(is_flushing, rest >> width, aligned[width:]))
            m.d.sync += [left.eq(remaining - self.units), is_flushing.eq(is_ending & ~is_done)]
        data = Mux(is_flushing, rest[:width], message | Mux(last, aligned[:width], 0))
        sidebands = {"spare": Mux(is_ending & is_done, -remaining, 0)}
        if "sideband" in given.shape().members:
            sideband = stage.hold("held_sideband", given.sideband)
            kept = Stage(m, ~is_flushing).hold("parity_sideband", sideband)
            sidebands["sideband"] = Mux(is_flushing, kept, sideband)
        pipe.send(self.o, valid=valid | is_flushing, data=data, last=is_ending & is_done, **sidebands)
        return 1 + pipe.depth
