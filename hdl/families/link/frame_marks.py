"""The start-of-frame flag on a transmitter's output.

The frames lie on a fixed grid, so a counter at the output finds them, and no stage has to carry a flag. The flush of a
convolutional code or an interleaver runs on over that grid. To tell it from a frame, the counter is told of each frame
as it is made.
"""

from itertools import pairwise
from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib.data import StructLayout

from fecgen.model import InputError
from fecgen.model.families.link.frame_starts import WireFrames

from ...parts.buffers.adapters import when
from ...parts.buffers.queues import Notes
from ...parts.counters import beat_counter
from ...parts.logic import named
from ...parts.steps.tables import at_once
from ...parts.streams import join_streams, new_stream
from .route import Route

#: The most frames after which their lengths must repeat.
MAX_PERIOD = 4096
# The most symbols that the registers of one stage hold, where a symbol of 16 bits is 16 of the stage before.
_SYMBOLS_IN_A_STAGE = 40


class FrameMarks:
    """`count_frames` goes where the frames are made, and `mark` on the stream for the wire."""

    def __init__(self, frames: WireFrames, lanes: int, *, is_punctured: bool) -> None:
        """Only after a punctured code can a frame start within a beat."""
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
        self._offsets = [start % lanes for start in starts[:-1]]
        self._distances = [after // lanes - start // lanes for start, after in pairwise(starts)]
        if frames.size and not all(self._distances):
            raise InputError("two frames of this link can start in the same beat, so --mark-frames cannot flag each")
        #: For each frame on its way to the wire, whether it is the first of its transmission.
        self._pending: Notes | None = None

    def count_frames(self, route: Route, source: Any) -> Any:
        m = route.begin("frame_counter", "Notes each frame that sets out for the wire.")
        in_flight = _SYMBOLS_IN_A_STAGE * (1 + len(self.frames.later)) // self.frames.size
        pending = self._pending = Notes(m, "pending", 1, 2 + in_flight)
        starts_frame = Signal(init=1)
        source, step = when(m, "counted", source, pending.has_room | ~starts_frame)
        symbol = beat_counter(m, self.frames.size, step=step, last=source.payload.last, name="symbol")
        with m.If(step):
            m.d.sync += starts_frame.eq(symbol.ends)
        m.d.comb += pending.put.eq(step & starts_frame)
        m.d.comb += pending.given.eq(_is_first_beat(m, source, step))
        # The buffer keeps a frame behind its note, which takes a clock.
        return route.buffer(source)

    def mark(self, route: Route, source: Any) -> Any:
        m = route.begin("frame_marks", "Flags each beat in which a frame starts.")
        step = named(m, "step", source.valid & source.ready)
        starts: Value = _is_first_beat(m, source, step)
        offset: Value = Const(0, 1)
        if pending := self._pending:
            is_due, offset = self._grid(m, step, source.payload.last)
            follows = pending.has_any & ~pending.first
            starts = named(m, "starts", starts | (is_due & follows))
            m.d.comb += pending.take.eq(step & starts)
        keep = dict(source.payload.shape()).get("keep")
        marked = new_stream(len(source.payload.data), "marked", keep=keep.width if keep else 0, user=self.layout)
        join_streams(m, source, marked, user=Cat(starts, Mux(starts, offset, 0)))
        return marked

    def _grid(self, m: Module, step: Value, last: Value) -> tuple[Value, Value]:
        """Whether a frame is due in the beat on offer, and in which lane."""
        # It counts down to -1, so that its sign is the flag.
        countdown = Signal(signed(max(self._distances).bit_length() + 1), init=-1)
        is_due = countdown[-1]
        frame = beat_counter(m, len(self._distances), step=step & (is_due | last), last=last, name="frame")
        reloads = [(distance - 2) % (1 << len(countdown)) for distance in self._distances]
        reload = at_once(m, "reload", reloads, frame.index)
        with m.If(step):
            m.d.sync += countdown.eq(Mux(is_due, reload, countdown - 1))
            with m.If(last):
                m.d.sync += countdown.eq(-1)
        return is_due, at_once(m, "offset", self._offsets, frame.index)


def _is_first_beat(m: Module, stream: Any, step: Value) -> Signal:
    is_first = Signal(init=1)
    with m.If(step):
        m.d.sync += is_first.eq(stream.payload.last)
    return is_first
