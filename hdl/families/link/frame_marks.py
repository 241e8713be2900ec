"""The start-of-frame flag on a transmitter's output.

The frames lie on a fixed grid, so a counter at the output finds them, and no stage has to carry a flag. The flush of a
convolutional code or an interleaver runs on over that grid. To tell it from a frame, the counter is told of each frame
as it is made.
"""

from itertools import pairwise

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import stream
from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import In, Out

from fecgen.model import InputError
from fecgen.model.families.link.frame_starts import WireFrames

from ...parts.buffers.adapters import is_first_beat, read_out, throttled
from ...parts.buffers.fifos import sideband_fifo
from ...parts.counters import beat_counter
from ...parts.logic import named
from ...parts.pipeline import Pipeline
from ...parts.steps.tables import at_once
from ...parts.streams import StreamStage, join_streams

#: The most frames after which their lengths must repeat.
MAX_PERIOD = 4096
# The most symbols that the registers of one stage hold, where a symbol of 16 bits is 16 of the stage before.
_SYMBOLS_IN_A_STAGE = 40


class FrameGrid:
    """Where the frames start among the beats on the wire. Only after a punctured code can that be within a beat."""

    def __init__(self, frames: WireFrames, lanes: int, *, is_punctured: bool) -> None:
        self.frames = frames
        self.layout = StructLayout({"frame_start": 1} | ({"offset": (lanes - 1).bit_length()} if is_punctured else {}))
        period = frames.period(lanes)
        if period > MAX_PERIOD:
            raise InputError(
                f"the lengths of this link's frames repeat only after {period:,} of them, and the limit for "
                f"--mark-frames is {MAX_PERIOD:,}"
            )
        starts = [frames.start(frame) for frame in range(period + 1)]
        #: For each frame of a period: the lane in which it starts, and the beats until the next one does.
        self.offsets = [start % lanes for start in starts[:-1]]
        self.distances = [after // lanes - start // lanes for start, after in pairwise(starts)]
        if frames.size and not all(self.distances):
            raise InputError("two frames of this link can start in the same beat, so --mark-frames cannot flag each")


class FrameCounter(StreamStage):
    """Rate: a symbol in every clock. Latency: 1 clock, which keeps a frame behind its entry in `pending`."""

    purpose = "Lists each frame that sets out for the wire, with whether it is the first of its transmission."

    def __init__(self, frames: WireFrames, layout: StructLayout) -> None:
        self.frames = frames
        super().__init__(layout, pending=Out(stream.Signature(1)))

    def build(self, m: Module) -> int:
        last = self.i.payload.last
        in_flight = _SYMBOLS_IN_A_STAGE * (1 + len(self.frames.later)) // self.frames.size
        pending = sideband_fifo(m, "pending_fifo", 1, 2 + in_flight)
        step = named(m, "step", self.i.valid & self.i.ready)
        symbol = beat_counter(m, self.frames.size, step=step, last=last, name="symbol")
        starts_frame = is_first_beat(m, step=step, last=symbol.ends)
        symbols, _ = throttled(m, "admitted", self.i, pending.w_rdy | ~starts_frame)
        m.d.comb += [pending.w_en.eq(step & starts_frame), pending.w_data.eq(is_first_beat(m, step=step, last=last))]
        read_out(m, pending, self.pending)
        pipe = Pipeline(m)
        join_streams(m, pipe.buffer(symbols, name="output_skid"), self.o)
        return pipe.depth


class FrameMarker(StreamStage):
    """Rate: a beat in every clock. Latency: none."""

    purpose = "Flags each beat in which a frame starts."

    def __init__(self, grid: FrameGrid, layout: StructLayout) -> None:
        self.grid = grid
        marked = StructLayout({**layout.members, "user": grid.layout})
        super().__init__(layout, marked, pending=In(stream.Signature(1)))

    def build(self, m: Module) -> int:
        step = named(m, "step", self.i.valid & self.i.ready)
        starts: Value = is_first_beat(m, step=step, last=self.i.payload.last)
        offset: Value = Const(0, 1)
        if self.grid.frames.size:
            is_due, offset = self._follow_grid(m, step, self.i.payload.last)
            has_later_frame = self.pending.valid & ~self.pending.payload
            starts = named(m, "starts", starts | (is_due & has_later_frame))
            m.d.comb += self.pending.ready.eq(step & starts)
        join_streams(m, self.i, self.o, user=Cat(starts, Mux(starts, offset, 0)))
        return 0

    def _follow_grid(self, m: Module, step: Value, last: Value) -> tuple[Value, Value]:
        """Whether a frame is due in the beat on offer, and in which lane."""
        distances = self.grid.distances
        # It counts down to -1, so that its sign is the flag.
        countdown = Signal(signed(max(distances).bit_length() + 1), init=-1)
        is_due = countdown[-1]
        frame = beat_counter(m, len(distances), step=step & (is_due | last), last=last, name="frame")
        reload = at_once(m, "reload", [(distance - 2) % (1 << len(countdown)) for distance in distances], frame.index)
        with m.If(step):
            m.d.sync += countdown.eq(Mux(is_due, reload, countdown - 1))
            with m.If(last):
                m.d.sync += countdown.eq(-1)
        return is_due, at_once(m, "offset", self.grid.offsets, frame.index)
