"""The interleavers whose size or depth is chosen block by block."""

from collections.abc import Mapping
from functools import partial
from itertools import accumulate
from typing import Any, ClassVar

from amaranth.hdl import Module, Mux, Signal, Value

from fecgen.model import InputError, ModeSet
from fecgen.model.families.interleaver import BlockInterleaver, ConvolutionalInterleaver
from fecgen.model.modes.mode_set import corners

from ...modes.blocks import ModalBlockCore, product
from ...modes.configuration import Configuration
from ...modes.core import ModalCore, ModeTable
from ...modes.lookup import Fields
from ...options import Options
from ...parts.buffers.transposer import Transposer
from ...parts.lanes import Lanes
from ...parts.logic import named, register
from ...parts.memory import ram
from ...parts.pipeline import Pipeline, Stage
from ...parts.steps.tables import looked_up
from ...parts.streams import Stream, join_streams, new_stream, status_layout
from ...registry import offer

MAX_AGES = 1 << 16


def _status(role: str) -> dict[str, Any]:
    return {"user": status_layout(0)} if role == "decoder" else {}


class ModalBlockInterleaver(ModalBlockCore):
    """`rows` and `columns` are numbers on the ports, if all values in their ranges go together."""

    purpose = "Transposes each block, with the rows and the columns of its mode."
    table: ModeTable[BlockInterleaver]

    def __init__(self, role: str, modes: ModeSet, options: Options) -> None:
        self.role = role
        table = ModeTable[BlockInterleaver](modes, numbers=("rows", "columns"))
        extremes = [table.at(mode, **corner) for mode in table.listed for corner in corners(modes)]
        if None in extremes:
            table = ModeTable(modes)
        self.extremes = table.codes if None in extremes else list(filter(None, extremes))
        table.require_same("m", lambda code: code.field.bits)
        self.most = {
            name: max(self._fields(code)[name] for code in self.extremes) for name in self._fields(table.first)
        }
        config = Configuration(list(map(self._fields, table.codes)), self.most if table.numbers else {})
        lanes = Lanes.of_width(table.first.field.bits, options.width, most=1)
        super().__init__(table, options, config, lanes, lanes, o=_status(role))
        self.set_rate(self.extremes)

    def _fields(self, code: BlockInterleaver) -> dict[str, int]:
        return {"rows": code.rows, "columns": code.columns, "beats": code.n}

    def derive(self, pipe: Pipeline, fields: Fields) -> Fields:
        if not self.table.numbers:
            return {}
        factors = sorted((pipe.take(fields[name]) for name in ("rows", "columns")), key=len, reverse=True)
        return {"beats": pipe.carry("beats", product(pipe, "size", *factors))}

    def clocks(self, code: Any) -> int:
        """A block that ends in the first column may wait a clock for its bank."""
        return int(code.n + 1)

    def data_path(self, pipe: Pipeline, blocks: Stream) -> Stream:
        order: Any = "columns" if self.role == "encoder" else "rows"
        transposer = Transposer(
            self.lanes_i.bits, self.most["rows"], self.most["columns"], order, size=self.most["beats"]
        )
        columns = self.config.read(blocks.payload.config)["columns"]
        transposed = pipe.stream("transposer", transposer, blocks, columns=columns)
        results = new_stream(self.lanes_o.width, "results", **_status(self.role))
        join_streams(pipe.m, transposed, results, user=0)
        return results


class ModalConvolutionalInterleaver(ModalCore):
    """All modes share one circular buffer. A table says how far back to read it in each step of a period."""

    purpose = "Writes each symbol into a circular buffer, and reads that as far back as the mode of its frame says."
    table: ModeTable[ConvolutionalInterleaver]
    port_notes: ClassVar[Mapping[str, str]] = {
        **ModalCore.port_notes,
        "s_axis_tlast": "ends a frame and flushes the core; may be tied low",
    }

    def __init__(self, role: str, modes: ModeSet, options: Options) -> None:
        self.role = role
        table = ModeTable[ConvolutionalInterleaver](modes)
        table.require_same("m", lambda code: code.field.bits)
        self.ages = [age for code in table.codes for age in code.ages(inverse=role == "decoder")]
        if len(self.ages) > MAX_AGES:
            raise InputError(f"the periods of these modes add up to more than the limit of {MAX_AGES:,} symbols")
        starts = [0, *accumulate(len(code.delays) for code in table.codes)]
        rows = [
            {"first_age": start, "last_age": end - 1, "span": code.span}
            for code, start, end in zip(table.codes, starts, starts[1:])
        ]
        lanes = Lanes.of_width(table.first.field.bits, options.width, most=1)
        super().__init__(table, options, Configuration(rows), lanes, lanes, o=_status(role))
        self.bits_per_clock = lanes.width
        self.pause = 1

    def notes(self) -> list[str]:
        return [*super().notes(), "A frame takes 1 clock more than its coded symbols."]

    def data_path(self, pipe: Pipeline, blocks: Stream) -> Stream:
        m = pipe.m
        decodes = self.role == "decoder"
        results = new_stream(self.lanes_o.width, "results", **_status(self.role))
        inner = Pipeline.into(m, results)
        is_idle = Signal(init=1)
        config = self.config.read(blocks.payload.config)
        held = {
            name: Stage(m, is_idle).hold(f"frame_{name}", config[name]) for name in ("first_age", "last_age", "span")
        }
        is_valid, symbol, is_last = self._with_tail(m, blocks, inner.advance, is_idle, held["span"])
        step = named(m, "step", is_valid & inner.advance)
        m.d.sync += is_idle.eq(Mux(is_idle, ~blocks.valid, step & is_last))

        # The symbols since the frame began, up to the span. The memory itself is never cleared.
        filled = register(len(held["span"]), "filled")
        phase = register(range(max(2, len(self.ages))), "phase")
        head = Signal(self.config.most["span"].bit_length())
        is_filled = named(m, "is_filled", filled == held["span"])
        with m.If(is_idle):
            m.d.sync += [filled.eq(0), phase.eq(config["first_age"])]
        with m.Elif(step):
            m.d.sync += [head.eq(head + 1), filled.eq(filled + ~is_filled)]
            m.d.sync += phase.eq(Mux(phase == held["last_age"], held["first_age"], phase + 1))

        valid = inner.carry("valid", is_valid, reset=True)
        carried = {"symbol": symbol, "last": is_last, "head": head, "filled": filled, "is_filled": is_filled}
        fields = {name: inner.carry(name, value) for name, value in carried.items()}
        age = looked_up(inner, "ages", [{"age": age} for age in self.ages], phase)["age"]
        is_empty = inner.carry(
            "is_empty", ~inner.take(fields["is_filled"]) if decodes else age > inner.take(fields["filled"])
        )
        is_direct = inner.carry("is_direct", age == 0)
        read_address = inner.hold("read_address", (inner.take(fields["head"]) - age)[: len(head)])
        write = (inner.take(fields["head"]), inner.take(fields["symbol"]), inner.take(valid) & inner.advance)
        stored = ram(m, "buffer", len(symbol), 1 << len(head), write=write, read=(read_address, inner.stage().advance))
        stored = inner.hold("stored", stored)
        data = Mux(inner.take(is_empty), 0, Mux(inner.take(is_direct), inner.take(fields["symbol"]), stored))
        sending, ends, empty = map(inner.take, (valid, fields["last"], is_empty))
        if decodes:  # It drops what the memory held at the start, and fails a frame that has nothing else.
            inner.send(results, valid=sending & (ends | ~empty), data=data, last=ends, user=empty)
        else:
            inner.send(results, valid=sending, data=data, last=ends)
        pipe.extend(self.pause + inner.depth + decodes * self.config.most["span"])
        return results

    def _with_tail(
        self, m: Module, frames: Stream, advance: Value, is_idle: Value, span: Value
    ) -> tuple[Value, Value, Value]:
        """Valid, data and last of a frame, which for the encoder ends with a span of zeros."""
        is_flushing = Signal()
        m.d.comb += frames.ready.eq(advance & ~is_idle & ~is_flushing)
        is_valid = named(m, "is_valid", is_flushing | (frames.valid & ~is_idle))
        if self.role == "decoder":
            m.d.comb += is_flushing.eq(0)
            return is_valid, frames.payload.data, frames.payload.last
        left = register(len(span), "tail_left")
        is_last = named(m, "ends_tail", is_flushing & (left == 1))
        with m.If(advance & is_valid):
            m.d.sync += [
                left.eq(Mux(is_flushing, left - 1, span)),
                is_flushing.eq(Mux(is_flushing, ~is_last, frames.payload.last)),
            ]
        return is_valid, Mux(is_flushing, 0, frames.payload.data), is_last


for _role in ("encoder", "decoder"):
    offer(BlockInterleaver, _role, takes=("width",), modes=True)(partial(ModalBlockInterleaver, _role))
    offer(ConvolutionalInterleaver, _role, takes=("width",), modes=True)(partial(ModalConvolutionalInterleaver, _role))
