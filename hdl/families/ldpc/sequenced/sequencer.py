"""The sequencer, which turns rows of circulants into the words and shifts of their edges."""

from collections.abc import Sequence
from typing import NamedTuple

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream
from amaranth.lib.wiring import In, Out

from ....modes.configuration import Configuration, copy_fields
from ....parts.component import TimedComponent
from ....parts.logic import instance, named, register
from ....parts.pipeline import Pipeline, Stage
from ....parts.shifting import chosen
from ....parts.steps.tables import LOOKUP_STAGES, looked_up
from ....parts.streams import Stream
from .program import Program

#: A table of more circulants is a ROM for each page of so many, with a register more before it and a multiplexer after.
_PAGE_BITS = 11


def _layout_of(entries: Sequence[NamedTuple]) -> dict[str, int]:
    """The bits of each field. One that is always zero has none."""
    return {name: int(max(values)).bit_length() for name, values in zip(entries[0]._fields, zip(*entries))}


def _table(entries: Sequence[NamedTuple]) -> list[dict[str, int]]:
    return [entry._asdict() for entry in entries]


def row_layout(program: Program) -> data.StructLayout:
    """A `RowEntry`, and where it stands in its block."""
    return data.StructLayout({**_layout_of(program.rows), "ends_pass": 1, "in_first_pass": 1, "in_last_pass": 1})


class RowSequencer(TimedComponent):
    """Rate: a row in every clock. Latency: 3 clocks from the fall of `idle`.

    It makes `iterations` passes and one more, or a single pass if the configuration has no such field.
    """

    purpose = "Reads the rows of a pass from the order ROM, in the order in which they are worked on."
    FIELDS = ("first_row", "last_row", "iterations")

    config: data.View
    o: Stream

    def __init__(self, program: Program, config: Configuration) -> None:
        self.program = program
        self.configuration = config
        rows = stream.Signature(row_layout(program))
        super().__init__({"idle": In(1), "config": In(config.part(*self.FIELDS)), "o": Out(rows)})

    def build(self, m: Module) -> int:
        config = self.configuration.read(self.config)
        iterations = config.get("iterations", Const(0))
        pipe = Pipeline.into(m, self.o)
        address = register(range(max(2, len(self.program.rows))), "address")
        passes_left = register(len(iterations), "passes_left")
        in_first_pass = register(1, "in_first_pass")
        is_running = Signal()
        ends_pass = named(m, "ends_pass", address == config["last_row"])
        in_last_pass = named(m, "in_last_pass", passes_left == 0)
        with m.If(pipe.advance):
            m.d.sync += address.eq(Mux(ends_pass, config["first_row"], address + 1))
            with m.If(ends_pass):
                m.d.sync += [passes_left.eq(passes_left - 1), in_first_pass.eq(0)]
                m.d.sync += is_running.eq(is_running & ~in_last_pass)
        with m.If(self.idle):
            m.d.sync += [address.eq(config["first_row"]), passes_left.eq(iterations), in_first_pass.eq(1)]
            m.d.sync += is_running.eq(1)

        valid = pipe.carry("valid", is_running & ~self.idle, reset=True)
        place = pipe.carry("place", Cat(ends_pass, in_first_pass, in_last_pass))
        row = looked_up(pipe, "order", _table(self.program.rows), address)
        payload = self.o.payload
        m.d.comb += [payload[name].eq(value) for name, value in row.items()]
        m.d.comb += Cat(payload.ends_pass, payload.in_first_pass, payload.in_last_pass).eq(pipe.take(place))
        m.d.comb += self.o.valid.eq(pipe.take(valid))
        return 1 + pipe.depth


class EdgeSequencer(TimedComponent):
    """Rate: an edge in every clock with `may_step`. Latency: 6 to 11 clocks from a `step` to its edge on `o`.

    `position` counts the edges of a sublayer down to 0, which is its `last`. `idle` must last for 4 clocks. With
    `draining`, a row that `waits` starts only so many clocks after the one before has ended.
    """

    purpose = "Steps through the folds and the circulants of each row, and gives the word and the shift of each edge."
    FIELDS = (*RowSequencer.FIELDS, "first_circulant", "folds", "interleaved", "interleaved_words", "edges", "rows")

    config: data.View
    o: data.View

    def __init__(self, program: Program, config: Configuration, edge: data.StructLayout, *, draining: int = 0) -> None:
        """`edge` has those fields that the core needs."""
        self.program = program
        self.configuration = config
        self.draining = draining
        inputs = {"idle": In(1), "config": In(config.part(*self.FIELDS)), "may_step": In(1)}
        super().__init__({**inputs, "step": Out(1), "valid": Out(1), "o": Out(edge)})

    def build(self, m: Module) -> int:
        config = self.configuration.read(self.config)
        most = self.configuration.most
        rows = instance(m, "row_sequencer", RowSequencer(self.program, self.configuration), idle=self.idle)
        m.d.comb += copy_fields(rows.config, self.config)

        is_active = Signal()
        position = register(len(rows.o.payload.last_position), "position")
        fold = register(range(most["folds"] + 1), "fold")
        is_last = register(1, "is_last")
        in_last_fold = register(1, "in_last_fold")
        is_paused = Signal()
        m.d.comb += self.step.eq(is_active & self.may_step & ~is_paused)
        loads = named(m, "loads", ~is_active | (self.step & is_last & in_last_fold))
        row = Stage(m, loads).hold_fields("row", rows.o.payload)
        folds_less_2 = Pipeline(m).hold("folds_less_2", config["folds"] - 2)
        m.d.comb += rows.o.ready.eq(loads)
        with m.If(self.step):
            m.d.sync += [position.eq(position - 1), is_last.eq(position == 1)]
            with m.If(is_last):
                m.d.sync += [position.eq(row.last_position), is_last.eq(row.last_position == 0)]
                m.d.sync += [fold.eq(fold + 1), in_last_fold.eq(fold == folds_less_2)]
        with m.If(loads):
            m.d.sync += [is_active.eq(rows.o.valid), fold.eq(0), in_last_fold.eq(config["folds"] == 1)]
            m.d.sync += [position.eq(rows.o.payload.last_position), is_last.eq(rows.o.payload.last_position == 0)]
        with m.If(self.idle):
            m.d.sync += is_active.eq(0)
        if self.draining:
            self._pause(m, is_paused, starts=loads & rows.o.valid & rows.o.payload.waits.any())

        def times_fold(name: str, factor: Value) -> Value:
            product = register(range(most["folds"] * (1 << len(factor))), name)
            with m.If(self.step & is_last):
                m.d.sync += product.eq(product + factor)
            with m.If(loads):
                m.d.sync += product.eq(0)
            return product

        pipe = Pipeline(m)
        valid = pipe.carry("valid", self.step, reset=True)
        known = {name: row[name] for name in ("last_position", "equality")}
        known |= {"position": position, "last": is_last, "ends_pass": row.ends_pass & is_last & in_last_fold}
        known |= {"syndrome_only": row.in_last_pass}
        known |= {"no_message": row.in_last_pass | (row.in_first_pass & ~row.repeated.any())}
        edge = {name: pipe.carry(name, value) for name, value in known.items() if self._wants(name)}
        fold_number = pipe.carry("fold_number", fold)
        long_offset = pipe.carry("long_offset", times_fold("interleaved_offset", config["interleaved"]))
        if self._wants("message_address"):
            messages = pipe.carry("fold_messages", times_fold("messages_before", config["edges"]))
        if self._wants("sublayer"):
            sublayers = times_fold("sublayers_before", config["rows"])
            edge["sublayer"] = pipe.carry("sublayer", (row.layer + sublayers)[: len(self.o.sublayer)])
        number = pipe.hold("circulant_number", row.first + position)
        if self._wants("message_address"):
            address = (number + pipe.take(messages))[: len(self.o.message_address)]
            edge["message_address"] = pipe.carry("message_address", address)

        circulant = self._circulant(pipe, config["first_circulant"] + number)
        stage = pipe.fork().stage()
        offset = Mux(circulant["is_interleaved"], pipe.take(long_offset), pipe.take(fold_number))
        word = stage.hold("unwrapped_word", (circulant["word"] + offset)[: len(self.o.word)])
        wraps = stage.hold("wraps", pipe.take(fold_number) >= circulant["wrap_fold"])
        group = stage.hold("group", Mux(circulant["is_interleaved"], config["interleaved_words"], config["folds"]))
        shift = pipe.carry("first_shift", circulant["shift"])
        if self._wants("cut"):
            edge["cut"] = pipe.carry("cut", circulant["cut"] & (pipe.take(fold_number) == 0))
        pipe.extend(1)
        shift_with_carry = pipe.take(shift) + wraps
        stage = pipe.stage()
        m.d.comb += self.o.word.eq(stage.hold("edge_word", word - Mux(wraps, group, 0)))
        m.d.comb += self.o.shift.eq(stage.hold("edge_shift", shift_with_carry))
        m.d.comb += [self.o[name].eq(pipe.take(value)) for name, value in edge.items()]
        m.d.comb += self.valid.eq(pipe.take(valid))
        return pipe.depth

    def _wants(self, name: str) -> bool:
        layout = self.o.shape()
        return name in layout.members and layout[name].width > 0

    def _circulant(self, pipe: Pipeline, address: Value) -> dict[str, Value]:
        entries = self.program.circulants
        address = pipe.hold("circulant_address", address[: max(1, (len(entries) - 1).bit_length())])
        if len(address) <= _PAGE_BITS:
            return looked_up(pipe, "circulants", _table(entries), address)
        page = pipe.carry("page", address[_PAGE_BITS:])
        in_page = pipe.hold("address_in_page", address[:_PAGE_BITS])
        layout = data.StructLayout(_layout_of(entries))
        words = []
        for number, start in enumerate(range(0, len(entries), 1 << _PAGE_BITS)):
            reading = pipe.fork()
            found = looked_up(reading, f"page_{number}", _table(entries[start : start + (1 << _PAGE_BITS)]), in_page)
            word = Cat(Cat(found[name], Const(0, field.width))[: field.width] for name, field in layout)
            words.append(reading.hold(f"word_of_page_{number}", word))
        pipe.extend(LOOKUP_STAGES + 1)
        circulant = layout(chosen(pipe, "circulant", words, pipe.take(page)))
        return {name: circulant[name] if field.width else Const(0, 1) for name, field in layout}

    def _pause(self, m: Module, is_paused: Signal, *, starts: Value) -> None:
        left = register(range(self.draining), "pause_left")
        m.d.sync += left.eq(Mux(is_paused, left - 1, self.draining - 1))
        m.d.sync += is_paused.eq(starts | (is_paused & (left != 0)))
