"""The CRC encoder and checker whose polynomial and other parameters are chosen packet by packet."""

from collections.abc import Mapping
from operator import or_
from typing import ClassVar

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import In

from fecgen.model import Crc, InputError, ModeSet
from fecgen.model.algebra.numbers import ceil_div

from ...modes.configuration import Configuration
from ...modes.core import ModalCore, ModeTable
from ...modes.dividers import (
    ParityAppender,
    columns_of,
    divided,
    divisor_fields,
    in_bits,
    in_sending_order,
    without_spare,
)
from ...modes.lookup import Fields
from ...options import Options
from ...parts.logic import at_most, named, register, registers, tree
from ...parts.pipeline import Carried, Pipeline, Stage
from ...parts.streams import Stream, StreamStage, beat_layout, has_field, join_streams, new_stream
from ...registry import offer
from .beats import Beats

MAX_WIDTH = 128
#: With a range of polynomials, the columns of a beat are worked out from each other.
MAX_WIDTH_FOR_A_RANGE = 16
_COLUMNS_IN_A_STAGE = 2


class _ModalCrc(ModalCore):
    table: ModeTable[Crc]
    port_notes: ClassVar[Mapping[str, str]] = {**ModalCore.port_notes, "s_axis_tlast": "ends a packet"}

    def __init__(self, modes: ModeSet, options: Options) -> None:
        self.table = table = ModeTable[Crc](modes, numbers=("poly", "init", "xorout"))
        self.beats = beats = Beats.of_width(table.first, options.width)
        limit = MAX_WIDTH_FOR_A_RANGE if "poly" in table.numbers else MAX_WIDTH
        if beats.width > limit:
            raise InputError(f"--width {beats.width} is not on offer: for these modes the limit is {limit}")
        if table.numbers:
            table.require_same("width", lambda code: code.width)
        if "xorout" in table.numbers:
            table.require_same("refout", lambda code: code.refout)
        full = (1 << table.first.width) - 1
        worked_out = {"poly": [f"column_{bit}" for bit in range(beats.width)], "init": ["initial"], "xorout": ["mask"]}
        numbers = {name: full for key in table.numbers for name in worked_out[key]}
        config = Configuration(list(map(self._fields, table.codes)), numbers)
        keep = {"keep": beats.lanes * (beats.lanes > 1)}
        status = {"user": StructLayout({"failed": 1})} if self.role == "checker" else {}
        super().__init__(table, options, config, beats.bits, beats.bits, i=keep, o=keep | status)
        self.bits_per_clock = beats.width

    def _padding(self, code: Crc) -> int:
        """The checker divides by g(x) times so many powers of x, and so also checks the zeros after the CRC."""
        return -code.width % self.beats.lane if self.role == "checker" else 0

    def _fields(self, code: Crc) -> dict[str, int]:
        return divisor_fields(code.generator << self._padding(code), self.beats.width) | {
            "parity": ceil_div(code.width, self.beats.lane),
            "initial": in_sending_order(code.init, code.width),
            "mask": in_sending_order(code.oriented(code.xorout), code.width),
            "refin": int(code.refin),
        }

    def derive(self, pipe: Pipeline, fields: Fields) -> Fields:
        code = self.table.first
        numbers = {key: pipe.take(fields[key]) for key in self.table.numbers}
        # A polynomial may have its highest term too.
        fits = [at_most(value, (1 << code.width + (key == "poly")) - 1) for key, value in numbers.items()]
        fits += [numbers["poly"][: code.width].any()] if "poly" in numbers else []
        found: dict[str, Carried] = {"is_mode": pipe.carry("fit", Cat(fits).all())}
        values = {key: Cat(value, Const(0, code.width))[: code.width] for key, value in numbers.items()}
        if "init" in values:
            found["initial"] = pipe.carry("initial", values["init"][::-1])
        if "xorout" in values:
            found["mask"] = pipe.carry("mask", values["xorout"][:: 1 if code.refout else -1])
        if "poly" in values:
            taps = column = pipe.carry("taps", values["poly"][::-1])
            for steps, bit in enumerate(reversed(range(self.beats.width)), 1):
                found[f"column_{bit}"] = column
                following = pipe.take(column) >> 1 ^ Mux(pipe.take(column)[0], pipe.take(taps), 0)
                stage = pipe.stage(wanted=bit > 0 and steps % _COLUMNS_IN_A_STAGE == 0)
                column = pipe.carry(
                    f"column_{bit}", named(pipe.m, "next_column", stage.hold("shifted_column", following))
                )
        return found

    def in_order(self, data: Value, refin: Value) -> Value:
        """From a beat to its bits in the order of sending, or back."""
        return Cat(Mux(refin, lane, lane[::-1]) for lane in self.beats.split(data))

    def spare_of(self, blocks: Stream) -> Value:
        """The lanes of a beat that `keep` leaves out."""
        if not has_field(blocks, "keep"):
            return Const(0, 0)
        keep = Cat(1, blocks.payload.keep, 0)
        lanes = self.beats.lanes
        return tree(or_, [Mux(keep[kept] & ~keep[kept + 1], lanes - kept, 0) for kept in range(lanes + 1)])


@offer(Crc, "encoder", takes=("width",), modes=True)
class ModalEncoder(_ModalCrc):
    role = "encoder"
    purpose = "Appends to each packet the CRC of its mode."

    def data_path(self, pipe: Pipeline, blocks: Stream) -> Stream:
        lanes = self.beats.lanes
        refin = self.config.read(blocks.payload.config)["refin"]
        appender = ParityAppender(self.config, self.beats.width, unit=self.beats.lane, has_spare=lanes > 1, sideband=1)
        given = {"data": self.in_order(blocks.payload.data, refin), "spare": self.spare_of(blocks), "sideband": refin}
        coded = pipe.stream("parity_appender", appender, blocks, **given)
        packets = new_stream(self.beats.width, "packets", keep=lanes * (lanes > 1))
        keep = Cat(at_most(coded.payload.spare, lanes - 1 - lane) for lane in range(lanes))
        join_streams(pipe.m, coded, packets, data=self.in_order(coded.payload.data, coded.payload.sideband), keep=keep)
        return packets


class TrailerRemover(StreamStage):
    """Rate: a beat in every clock, and a pause of `depth` + 2 clocks after each packet. Latency: `depth` + 2 clocks.

    `trailer` is the lanes to take off, and comes with the last beat. `failed` comes a clock later.
    """

    purpose = "Holds back the last beats of a packet, and takes the lanes of the CRC off when the packet ends."

    def __init__(self, beats: Beats[Crc], trailers: list[int]) -> None:
        self.beats = beats
        self.trailers = trailers
        #: The last beat of the message is followed by those of the trailer, and perhaps by an empty one.
        self.depth = ceil_div(trailers[-1], beats.lanes) + 2
        given = beat_layout(beats.width, keep=beats.lanes, trailer=trailers[-1].bit_length())
        sent = beat_layout(beats.width, keep=beats.lanes, status=StructLayout({"failed": 1}))
        super().__init__(given, sent, failed=In(1))

    def build(self, m: Module) -> int:
        i = self.i
        lanes = self.beats.lanes
        pipe = Pipeline.into(m, self.o)
        words = registers(self.beats.width, "held", self.depth)
        # A flag for each lane of those beats, the oldest lowest.
        kept = Signal(lanes * self.depth)
        with m.FSM() as fsm:
            with m.State("RECEIVING"), m.If(i.valid & i.ready & i.payload.last):
                m.next = "TRIMMING"
            with m.State("TRIMMING"):
                m.next = "FLUSHING"
            with m.State("FLUSHING"), m.If(pipe.advance & ~kept[lanes:].any()):
                m.next = "RECEIVING"
        is_receiving = fsm.ongoing("RECEIVING")
        is_flushing = fsm.ongoing("FLUSHING")
        m.d.comb += i.ready.eq(pipe.advance & is_receiving)
        shifts = named(m, "shifts", is_flushing | (is_receiving & i.valid))
        with m.If(pipe.advance & shifts):
            m.d.sync += Cat(words).eq(Cat(words[1:], i.payload.data))
            m.d.sync += kept.eq(Cat(kept[lanes:], Mux(is_receiving, i.payload.keep, 0)))
        trailer = Stage(m, is_receiving).hold("trailer", i.payload.trailer)
        trimmed = named(m, "trimmed", kept & tree(or_, [Mux(trailer == it, kept >> it, 0) for it in self.trailers]))
        trimming = Stage(m, fsm.ongoing("TRIMMING"))
        is_empty = trimming.hold("is_empty", ~trimmed.any())
        has_failed = trimming.hold("has_failed", self.failed) | is_empty
        with m.If(trimming.advance):
            m.d.sync += kept.eq(trimmed)

        data = Cat(Mux(flag, lane, 0) for flag, lane in zip(kept, self.beats.split(words[0])))
        last = is_flushing & ~kept[lanes:].any()
        pipe.send(
            self.o, valid=shifts & (kept[0] | last), data=data, keep=kept[:lanes] | 1, last=last, status=has_failed
        )
        return self.depth + 2


@offer(Crc, "checker", takes=("width",), modes=True)
class ModalChecker(_ModalCrc):
    """The whole packet, with `init` added to its start, must leave the remainder `xorout`."""

    role = "checker"
    purpose = "Checks each packet against the CRC of its mode, and takes that off."

    def __init__(self, modes: ModeSet, options: Options) -> None:
        super().__init__(modes, options)
        self.remover = TrailerRemover(self.beats, self.config.values("parity"))
        self.pause = self.remover.depth + 2

    def notes(self) -> list[str]:
        return [*super().notes(), f"The input pauses for up to {self.pause} clocks after each packet."]

    def data_path(self, pipe: Pipeline, blocks: Stream) -> Stream:
        m = pipe.m
        beats = self.beats
        given = blocks.payload
        config = self.config.read(given.config)
        cells = self.config.most["parity"] * beats.lane
        remainder = register(cells, "remainder")
        initial = register(cells, "initial_left")
        is_first = Signal(init=1)
        to_add = named(m, "to_add", Mux(is_first, config["initial"], initial))
        spare = named(m, "spare", Mux(given.last, self.spare_of(blocks), 0)) if beats.lanes > 1 else Const(0, 0)
        bits = (self.in_order(given.data, config["refin"]) ^ to_add)[: beats.width]
        bits = named(m, "packet_bits", without_spare(bits, spare, beats.lane))
        placed = [Mux(config["parity"] == it, bits << it * beats.lane, 0) for it in self.remover.trailers]
        dividend = Mux(is_first, 0, remainder) | tree(or_, placed)
        shift = in_bits(spare, beats.lane) if beats.lanes > 1 else None
        updated = divided(m, "updated", dividend, columns_of(config, beats.width), cells, spare=shift)
        step = Stage(m, named(m, "step", blocks.valid & blocks.ready))
        with m.If(step.advance):
            m.d.sync += [remainder.eq(updated), initial.eq(to_add >> beats.width), is_first.eq(given.last)]
        m.d.comb += self.remover.failed.eq(remainder != step.hold("expected", config["mask"]))
        keep = Cat(at_most(spare, beats.lanes - 1 - lane) for lane in range(beats.lanes))
        return pipe.stream("trailer_remover", self.remover, blocks, keep=keep, trailer=config["parity"])
