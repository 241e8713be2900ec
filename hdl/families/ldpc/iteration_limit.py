"""The decoder of one code whose iteration limit is chosen block by block."""

from collections.abc import Callable
from typing import Any

from amaranth.hdl import Signal

from fecgen.model import Ldpc

from ...modes.blocks import ModalBlockCore
from ...modes.configuration import Configuration
from ...modes.core import ModeTable
from ...modes.iterative import ITERATION_NOTE, at_most_iterations, iteration_status, most_iterations
from ...options import Options
from ...parts.buffers.adapters import is_first_beat
from ...parts.buffers.fifos import sideband_fifo
from ...parts.pipeline import Pipeline
from ...parts.streams import Stream
from ...stream_cores import IterativeDecoder


def differ_only_in_iterations(table: ModeTable[Ldpc]) -> bool:
    def others(code: Ldpc) -> dict[str, object]:
        return {key: value for key, value in code.settings().items() if not key.startswith("iteration")}

    return not table.numbers.keys() - {"iterations"} and all(
        others(code) == others(table.first) for code in table.codes
    )


class LimitedDecoder(ModalBlockCore):
    """The limits wait in a FIFO, until the decoder has finished with their blocks."""

    role = "decoder"
    purpose = "Decodes each block with the iteration limit of its mode."

    def __init__(self, table: ModeTable[Ldpc], options: Options, build: Callable[..., IterativeDecoder]) -> None:
        """`build` makes the decoder of a single code."""
        status = iteration_status(table)
        slowest: Any = max(at_most_iterations(table), key=lambda code: (code.iterations, code.iteration_bits))
        self.decoder = build(slowest, options, has_limit=True)
        self.soft = slowest.soft
        rows = [{"iterations": code.iterations, "beats": self.decoder.lanes.beats(code.n)} for code in table.codes]
        config = Configuration(rows, {"iterations": most_iterations(table)} if table.numbers else {})
        super().__init__(table, options, config, self.decoder.lanes_i, self.decoder.lanes, o={"user": status})
        self.set_rate([slowest])

    def clocks(self, code: Any) -> int:
        return self.decoder.clocks_at(code.iterations)

    def notes(self) -> list[str]:
        return [*super().notes(), ITERATION_NOTE]

    def data_path(self, pipe: Pipeline, blocks: Stream) -> Stream:
        m = pipe.m
        decoder = self.decoder
        step = blocks.valid & blocks.ready
        limit = self.config.read(blocks.payload.config)["iterations"]
        starts = step & is_first_beat(m, step=step, last=blocks.payload.last)
        inputs = {"w_en": starts, "w_data": limit, "r_en": decoder.stops}
        limits = sideband_fifo(m, "limit_fifo", len(limit), 2 * self.blocks_in_flight, **inputs)
        oldest = Signal(len(limit), reset_less=True)
        m.d.sync += oldest.eq(limits.r_data)
        m.d.comb += decoder.limit.eq(oldest)
        return pipe.stream("decoder", decoder, blocks)
