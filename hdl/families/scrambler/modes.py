"""The scrambler whose polynomial and seed are chosen frame by frame.

Every register is a divider, whose quotient is the sequence; or the multiplier of a self-synchronising descrambler.
"""

from collections.abc import Mapping
from functools import partial
from operator import xor
from typing import ClassVar, cast

from amaranth.hdl import Cat, Const, Mux, Signal, Value

from fecgen.model import InputError, ModeSet
from fecgen.model.algebra import gf2, gf2_poly
from fecgen.model.families.scrambler import Scrambling
from fecgen.model.modes.mode_set import Mode, beyond_ranges

from ...modes.configuration import Configuration
from ...modes.core import ModalCore, ModeTable
from ...modes.dividers import columns_of, divided, divisor_fields, in_sending_order
from ...modes.lookup import Fields
from ...options import Options
from ...parts.lanes import Lanes
from ...parts.logic import named, register, tree
from ...parts.pipeline import Pipeline
from ...parts.streams import Stream, new_stream
from ...registry import offer

MAX_WIDTH = 64
_SEEDS = ("seed", "seed1", "seed2")


class ModalScrambler(ModalCore):
    """The first content of the cells is an affine function of a seed on a port. The table has that function."""

    purpose = "Passes each frame through the shift registers of its mode, many steps to a clock."
    table: ModeTable[Scrambling]
    port_notes: ClassVar[Mapping[str, str]] = {
        **ModalCore.port_notes,
        "s_axis_tlast": "the next beat starts a frame, from the seed of its mode; may be tied low",
    }

    def __init__(self, role: str, modes: ModeSet, options: Options) -> None:
        self.role = role
        self.table = table = ModeTable[Scrambling](
            modes, numbers=[key for key in _SEEDS if modes.ranges.get(key, range(1))[-1] > 3]
        )
        table.require("a scrambler without block", lambda code: not code.block)
        table.require_same("kind", lambda code: "additive" if code.sequences else "self-synchronising")
        self.lanes = Lanes.of_width(1, options.width, most=MAX_WIDTH)
        self.multiplies = role == "decoder" and not table.first.sequences
        rows = [self._fields(mode, code) for mode, code in zip(table.listed, table.codes)]
        self.registers = range(len(self._polynomials(table.first)))
        self.cells = max(it.bit_length() - 1 for code in table.codes for it in self._polynomials(code))
        starts = {"start": (1 << self.cells * len(self.registers)) - 1} if table.numbers else {}
        super().__init__(table, options, Configuration(rows, starts), self.lanes, self.lanes)
        self.bits_per_clock = self.lanes.width

    def _polynomials(self, code: Scrambling) -> list[int]:
        """With the coefficient of the present bit highest."""
        if code.sequences:
            return [int(sequence.generator) for sequence in code.sequences]
        return [int(code.registers(decoding=False)[0].generator.reciprocal())]

    def _start(self, code: Scrambling) -> int:
        """The first content of all registers, from what they send for an input of zeros."""
        cells = max(it.bit_length() - 1 for each in self.table.codes for it in self._polynomials(each))
        start = 0
        for number, generator in enumerate(self._polynomials(code)):
            degree = generator.bit_length() - 1
            if code.sequences:
                sent = gf2.from_bits(code.sequences[number].first)
            else:
                sent = gf2.from_bits(
                    code.decode([0] * degree).message if self.multiplies else code.encode([0] * degree)
                )
            content = sent if self.multiplies else gf2_poly.multiply(sent, generator) >> degree
            start |= in_sending_order(content, degree) << number * cells
        return start

    def _fields(self, mode: Mode, code: Scrambling) -> dict[str, int]:
        fields = {"start": self._start(code)}
        for number, generator in enumerate(self._polynomials(code)):
            if self.multiplies:
                fields["taps"] = in_sending_order(generator, generator.bit_length())
            else:
                fields |= divisor_fields(generator, self.lanes.count, f"register_{number}_")
        for key in self.table.numbers:
            fields |= self._seed_fields(mode, key, fields)
        return fields

    def _seed_fields(self, mode: Mode, key: str, fields: Mapping[str, int]) -> dict[str, int]:
        """What each bit of a seed adds to `start`; which bits it may have; and whether it may be zero."""

        def start(seed: int) -> int | None:
            code = beyond_ranges(self.table.modes, mode.tid, {**mode.values, key: seed})
            return None if code is None else self._start(cast(Scrambling, code))

        bits = self.table.highest[key].bit_length()
        units = [start(1 << bit) for bit in range(bits)]
        lowest = [start(seed) for seed in (1, 2, 3)]
        if None in lowest:
            raise InputError(f"a register of one cell takes no range of {key} that goes above 3")
        of_zero = tree(xor, cast(list[int], lowest))
        images = [0 if unit is None else unit ^ of_zero for unit in units]
        return {
            "start": fields["start"] ^ gf2.combine(images, mode.values[key]),
            **{f"{key}_bit_{bit}": image for bit, image in enumerate(images)},
            f"{key}_beyond": sum(1 << bit for bit, unit in enumerate(units) if unit is None),
            f"{key}_may_be_zero": int(start(0) is not None),
        }

    def derive(self, pipe: Pipeline, fields: Fields) -> Fields:
        if not self.table.numbers:
            return {}
        terms = [pipe.take(fields["start"])]
        checks = []
        for key in self.table.numbers:
            seed = pipe.take(fields[key])
            terms += [Mux(flag, pipe.take(fields[f"{key}_bit_{bit}"]), 0) for bit, flag in enumerate(seed)]
            is_allowed = seed.any() | pipe.take(fields[f"{key}_may_be_zero"])
            checks.append(is_allowed & ~(seed & pipe.take(fields[f"{key}_beyond"])).any())
        is_mode = pipe.carry("has_seeds", Cat(checks).all())
        return {"is_mode": is_mode, "start": pipe.carry("start", pipe.hold("seeded_start", tree(xor, terms)))}

    def data_path(self, pipe: Pipeline, blocks: Stream) -> Stream:
        m = pipe.m
        width = self.lanes.count
        config = self.config.read(blocks.payload.config)
        scrambled = new_stream(width, "scrambled")
        sending = Pipeline.into(m, scrambled)
        m.d.comb += blocks.ready.eq(sending.advance)
        step = named(m, "step", blocks.valid & blocks.ready)
        is_first = Signal(init=1)
        bits: Value = Cat(self.lanes.split(blocks.payload.data))
        starts = Cat(config["start"], Const(0, self.cells * len(self.registers)))
        for number in self.registers:
            cells = register(self.cells, f"cells_{number}")
            content = named(m, "content", Mux(is_first, starts.word_select(number, self.cells), cells))
            if self.multiplies:
                terms = [Mux(bit, config["taps"], 0) << place for place, bit in enumerate(bits)]
                total = named(m, "product", tree(xor, [content, *terms]))
                bits = total[:width]
                following = total[width:]
            else:
                is_additive = bool(self.table.first.sequences)
                dividend = named(m, "dividend", Cat(content, Const(0, width)) ^ (0 if is_additive else bits))
                columns = columns_of(config, width, f"register_{number}_")
                following = divided(m, "following", dividend, columns, self.cells)
                bits = named(m, "bits", _quotient(dividend, columns) ^ (bits if is_additive else 0))
            with m.If(step):
                m.d.sync += cells.eq(following)
        with m.If(step):
            m.d.sync += is_first.eq(blocks.payload.last)
        sending.send(scrambled, valid=blocks.valid, data=self.lanes.join(list(bits)[:width]), last=blocks.payload.last)
        pipe.extend(sending.depth)
        return scrambled


def _quotient(dividend: Value, columns: list[Value]) -> Value:
    """The first cell of each column, from the last, is the impulse response of the divider."""
    width = len(columns)
    response = Cat(1, (column[0] for column in reversed(columns)))
    return tree(xor, [Mux(dividend[place], response, 0) << place for place in range(width)])[:width]


for _role in ("encoder", "decoder"):
    offer(Scrambling, _role, takes=("width",), modes=True)(partial(ModalScrambler, _role))
