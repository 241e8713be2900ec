"""From the received symbols to the rows of the model's `Layout`, in two banks by turns."""

from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value

from ... import soft
from ...parts.buffers.deep import DeepMemory
from ...parts.buffers.queues import Notes
from ...parts.counters import beat_counter
from ...parts.lanes import Lanes
from ...parts.logic import gated, named, register
from ...parts.pipeline import Pipeline, Stage
from .sizes import LOOK_UP, Rows, Size
from .symbols import one_at_a_time


class Inlet:
    """It takes a clock for each place in a row, where a punctured one gets a zero."""

    def __init__(self, m: Module, size: Size, port: Any, lanes: Lanes) -> None:
        code, layout = size.code, size.code.layout
        #: Those columns that are ever sent. The first, with the bits themselves, has a memory of its own.
        self.columns = [column for column, flags in enumerate(layout.sent.T) if flags.any() or not column]
        bits, depth, count = code.soft, 2 * len(layout.sent), len(self.columns)
        self.heard, self.parities = (
            DeepMemory(m, "heard", bits, depth),
            DeepMemory(m, "parities", bits * (count - 1), depth),
        )
        #: For each whole block, whether it was cut off, and its size.
        self.blocks = Notes(m, "loaded", 1 + len(size.facts.as_value()), 2)
        self.clocks = count * len(layout.sent) + (LOOK_UP + 1 if size.is_variable else 0)

        step = Signal(name="loads")
        is_wanted, ends, row_ends, block_ends, index = self._places(m, size, step)
        is_stored = named(m, "is_stored", step & block_ends)
        symbols = one_at_a_time(m, port, lanes, size, ends=ends, is_stored=is_stored)
        m.d.comb += symbols.ready.eq(self.blocks.has_room & is_wanted)
        m.d.comb += step.eq(self.blocks.has_room & (symbols.valid | ~is_wanted))

        row, was_cut, bank = register(bits * count, "row"), register(1, "was_cut"), Signal(name="write_bank")
        with m.If(step):
            m.d.sync += row.eq(
                Cat(row[bits:], gated(is_wanted, soft.above_lowest(symbols.payload.data), Const(0, bits)))
            )
        with m.If(step & is_wanted):
            m.d.sync += was_cut.eq(symbols.payload.user)
        m.d.sync += bank.eq(bank ^ is_stored)
        m.d.comb += self.blocks.put.eq(is_stored)
        m.d.comb += self.blocks.given.eq(Cat(Mux(is_wanted, symbols.payload.user, was_cut), size.facts))
        stage = Pipeline(m).stage()
        address, writes = stage.hold("row_address", Cat(bank, index)), stage.hold("writes", step & row_ends, reset=True)
        self.heard.write(address, row[:bits], writes)
        self.parities.write(address, row[bits:], writes)

    def _places(self, m: Module, size: Size, step: Value) -> list[Value]:
        """A step ahead: whether a place is sent, is the last that is, ends a row, or ends the block; and its row."""
        layout = size.code.layout
        place = beat_counter(m, len(self.columns), step=step, name="column")
        rows = Rows(
            size, len(layout.sent) - layout.size, step=named(m, "row_ends", step & place.full), name="loaded_row"
        )
        sent, stage = rows.sent(), Stage(m, step)
        last_sent = max(place for place, column in enumerate(self.columns) if layout.sent[-1, column])
        flags = {
            "is_wanted": Cat(sent[column] for column in self.columns).bit_select(place.index, 1),
            "is_last_symbol": rows.last & (place.index == last_sent),
            "ends_row": place.full,
            "ends_block": place.full & rows.last,
        }
        return [
            *(stage.hold(name, flag, reset=True) for name, flag in flags.items()),
            stage.hold("row_index", rows.index),
        ]
