"""The CRCs of a GSM frame. They cover bits that lie scattered, so a ROM gives what each bit adds to them."""

from collections.abc import Sequence

import numpy as np
from amaranth.hdl import Module, Mux, Signal

from fecgen.model.algebra import gf2
from fecgen.model.families.gsm import GsmSpeech

from ...parts.counters import beat_counter
from ...parts.logic import named
from ...parts.memory import rom
from ...parts.streams import StreamStage, beat_layout, join_streams


def _columns(code: GsmSpeech) -> tuple[int, list[int]]:
    """The check bits of a frame of zeros, the first of them highest; and what each bit, check bits included, adds."""
    frames = np.eye(code.block_symbols + 1, code.block_symbols, -1, dtype=np.uint8)
    checks = [code.check_bits(frame).tolist() for frame in frames]
    constant, *others = map(gf2.from_bits, checks)
    return constant, [*(other ^ constant for other in others), *(1 << bit for bit in reversed(range(len(checks[0]))))]


class ParityGenerator(StreamStage):
    """Rate: a bit out in every clock. Latency: none. A `last` at the end of a frame stays high for its check bits."""

    purpose = "Passes each frame on, and appends its check bits."

    def __init__(self, code: GsmSpeech) -> None:
        self.frame_bits = code.block_symbols
        self.constant, self.columns = _columns(code)
        #: The bits that it sends for a frame.
        self.length = len(self.columns)
        super().__init__(beat_layout(1))

    def build(self, m: Module) -> int:
        i = self.i
        o = self.o
        checks = Signal(self.length - self.frame_bits, init=self.constant)
        was_last = Signal()
        step = named(m, "step", o.valid & o.ready)
        position = beat_counter(m, self.length, step=step, name="position")
        in_checks = named(m, "in_checks", position.index >= self.frame_bits)
        column = rom(m, "column_rom", len(checks), self.columns[: self.frame_bits], position.index)
        with m.If(step & in_checks):
            m.d.sync += checks.eq(Mux(position.full, self.constant, checks << 1))
        with m.Elif(step):
            m.d.sync += [checks.eq(checks ^ Mux(i.payload.data, column, 0)), was_last.eq(i.payload.last)]
        m.d.comb += [i.ready.eq(o.ready & ~in_checks), o.valid.eq(i.valid | in_checks), o.payload.last.eq(was_last)]
        m.d.comb += o.payload.data.eq(Mux(in_checks, checks[-1], i.payload.data))
        return 0


class ParityChecker(StreamStage):
    """Rate: a bit in every clock. Latency: none. The bits come in the order of `sources`, and the bare ones last."""

    purpose = "Passes each frame on, and sets the status of its last bit unless its check bits are right."

    def __init__(self, code: GsmSpeech, sources: Sequence[int]) -> None:
        self.constant, columns = _columns(code)
        self.width = len(columns) - code.block_symbols
        self.columns = [columns[source] for source in sources]
        super().__init__(beat_layout(1, status=1))

    def build(self, m: Module) -> int:
        i = self.i
        syndrome = Signal(self.width, init=self.constant)
        step = named(m, "step", i.valid & i.ready)
        position = beat_counter(m, len(self.columns), step=step, name="position")
        column = rom(m, "column_rom", self.width, self.columns, position.index)
        with m.If(step):
            m.d.sync += syndrome.eq(Mux(position.full, self.constant, syndrome ^ Mux(i.payload.data, column, 0)))
        join_streams(m, i, self.o, last=position.full, status=i.payload.status | syndrome.any())
        return 0
