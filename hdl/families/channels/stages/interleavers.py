"""Bit interleavers, and with soft symbols their deinterleavers."""

from collections.abc import Sequence

import numpy as np
from amaranth.hdl import Mux, Value

from fecgen.model.families.channels.permutations import ofdm_symbol

from ....modes.blocks import beats_of
from ....modes.configuration import Configuration
from ....parts.lanes import Lanes
from ....parts.logic import register
from ....parts.pipeline import Pipeline
from ....parts.steps.tables import looked_up
from .block_buffer import BlockBuffer, Reader


def transposition(
    length: int, columns: int, lanes: int, *, is_inverse: bool, is_reversed: bool = False
) -> dict[str, int]:
    """The fields for a `ColumnInterleaver` of up to two lanes.

    Output t is input t * rows, modulo `length` - 1. With the last column first, output t - 1 is input -t * rows - 1,
    modulo `length` + 1. The inverse has the columns in place of the rows.
    """
    rows = length // columns
    if not is_reversed:
        step = columns if is_inverse or columns == 1 else rows
        return {"length": length, "reversed": 0, "first_0": 0, "first_1": step, "stride": lanes * step}
    step = columns if is_inverse else length + 1 - rows
    first, second = ((step * count - 1) % (length + 1) for count in (1, 2))
    return {"length": length, "reversed": 1, "first_0": first, "first_1": second, "stride": lanes * step % (length + 1)}


class ColumnInterleaver(BlockBuffer):
    """Rate: a beat in and out in every clock, and about 15 clocks between two blocks. Latency: a block."""

    purpose = "Writes a block into columns and reads it row by row, or undoes that. Each index is a constant step on."

    def read(self, reader: Reader) -> tuple[Value, Value, Sequence[Value]]:
        pipe = reader.pipe
        m = pipe.m
        config = reader.config
        bits = len(config["length"])
        valid = pipe.carry("valid", reader.is_reading, reset=True)
        threshold = Pipeline(m).hold("threshold", (config["length"] - config["stride"])[:bits])
        back = Pipeline(m).hold("back", (threshold + Mux(config["reversed"], 1, -1))[:bits])
        indices: list[Value] = []
        for lane in range(self.lanes_o.count):
            index = register(bits, f"index_{lane}")
            with m.If(~reader.is_reading):
                m.d.sync += index.eq(config[f"first_{lane}"])
            with m.Elif(pipe.advance):
                m.d.sync += index.eq(Mux(index >= threshold, index - back, index + config["stride"]))
            indices.append(index)
        is_last = reader.beats(config["length"][self.lanes_o.count.bit_length() - 1 :])
        symbols = reader.symbols(indices)
        return is_last, pipe.take(valid), symbols


class OfdmInterleaver(BlockBuffer):
    """Rate: a beat in and out in every clock, and about 15 clocks between two symbols. Latency: an OFDM symbol.

    The configuration has its `symbol_bits`, and the `first_row` of its permutation. With `final_bits`, only so many
    bits of a packet's last symbol are read.
    """

    purpose = "Permutes the coded bits of each OFDM symbol, by a table."

    def __init__(
        self, config: Configuration, lanes_i: Lanes, lanes_o: Lanes, sizes: Sequence[int], *, is_inverse: bool
    ) -> None:
        """`sizes` are the bits on a subcarrier, in the order of the table."""
        orders = [np.argsort(ofdm_symbol(size)) if is_inverse else ofdm_symbol(size) for size in sizes]
        beats = np.concatenate(orders).reshape(-1, lanes_o.count).tolist()
        self.table = [{f"lane_{lane}": index for lane, index in enumerate(beat)} for beat in beats]
        super().__init__(config, lanes_i, lanes_o, longest=max(map(len, orders)))

    def read(self, reader: Reader) -> tuple[Value, Value, Sequence[Value]]:
        pipe = reader.pipe
        m = pipe.m
        config = reader.config
        valid = pipe.carry("valid", reader.is_reading, reset=True)
        row = register(range(len(self.table)), "row")
        with m.If(~reader.is_reading):
            m.d.sync += row.eq(config["first_row"])
        with m.Elif(pipe.advance):
            m.d.sync += row.eq(row + 1)
        bits = Mux(reader.is_final, config.get("final_bits", config["symbol_bits"]), config["symbol_bits"])
        is_last = reader.beats(Pipeline(m).hold("beats", beats_of(self.lanes_o, bits)))
        symbols = reader.symbols(list(looked_up(pipe, "permutation", self.table, row).values()))
        return is_last, pipe.take(valid), symbols
