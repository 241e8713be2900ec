"""The transmitter and the receiver of a link: the cores of its stages, joined by their streams."""

from collections.abc import Callable, Mapping, Sequence
from itertools import chain
from typing import ClassVar

from amaranth.hdl import Cat, Module
from amaranth.lib import wiring
from amaranth.lib.data import StructLayout

from fecgen.model import InputError
from fecgen.model.algebra.numbers import ceil_div
from fecgen.model.families.link import Link
from fecgen.model.families.link.frame_starts import WireFrames
from fecgen.model.families.link.joining import Joined, length_refusal, length_through
from fecgen.model.families.link.line import MarkerLine, PacketLine
from fecgen.model.families.link.running_stages import Trellis
from fecgen.model.families.link.stages import Regroup, Stage

from ...core import Staged
from ...frame_cores import FrameCore
from ...options import PARALLEL, Option, Options
from ...parts.buffers.adapters import erasure_flag, with_data
from ...parts.lanes import Lanes
from ...parts.logic import slices
from ...parts.pipeline import Pipeline
from ...parts.streams import Stream, join_streams
from ...registry import build_core, offer
from .frame_marks import FrameCounter, FrameGrid, FrameMarker
from .framing import Framer, StatusReporter
from .line import find_frames, find_packets, with_markers
from .route import Route
from .stages import receive, transmit
from .timing import Timing
from .transport import SyncByteInserter
from .widths import STAGE_OPTIONS, StageOptions

# So many lengths of message are tried for one that makes whole blocks everywhere.
_LENGTHS_TRIED = 1 << 14
_MARK_FRAMES = Option("mark_frames", "A link's encoder flags the start of each frame on m_axis_tuser.")
_TAKES = ("width", "pipeline", PARALLEL, STAGE_OPTIONS)


def _wire_beats(joined: Joined) -> tuple[int, bool]:
    """The symbols in a beat on the wire, and whether they come from a punctured code."""
    for stage in (joined.line.stages if joined.line else joined.stages)[-1:]:
        if isinstance(stage, Trellis):
            return len(stage.code.trellis.generators), stage.code.punctured
    return 1, False


class LinkCore(FrameCore, Staged):
    code: Link
    latency_is_bound = True
    route: Route
    port_notes: ClassVar[Mapping[str, str]] = {
        **FrameCore.port_notes,
        "s_axis_tlast": "ends the transmission and flushes every stage; may be tied low",
    }

    def __init__(
        self, code: Link, options: Options, *, most: int = 0, flags: bool = False, user: StructLayout | int = 0
    ) -> None:
        self.joined = joined = code.joined
        count, is_punctured = _wire_beats(joined)
        alphabet = code.received if self.role == "decoder" else code.sent
        self.plan = StageOptions(joined, self.role, options)
        wire = Lanes(alphabet.bits, self.plan.wire_lanes(code.sent.bits) if options.width else count)
        data = Lanes(code.field.bits, self.plan.data_lanes)
        lanes = (wire, data) if self.role == "decoder" else (data, wire)
        super().__init__(code, options, *lanes, keep=is_punctured, most=most, flags=flags, user=user)
        self.timing = Timing(joined, wire.count, self.plan, has_wide_wire=bool(options.width))
        _ = self.latency  # a stage without hardware is refused now
        self.bits_per_clock = self.timing.wire_symbols_per_clock(self.route.periods) * code.sent.bits
        #: The shortest message that makes whole blocks wherever a core needs those.
        self.shortest = self.fitting(1)
        self.long_frame = self.fitting(joined.block or 1)

    def fits(self, length: int) -> bool:
        stages = self.joined.stages
        lengths = (self.joined.arriving(it, length) % it.block for it in self.route.whole_blocks)
        return not length_refusal(stages, length) and not any(lengths) and self._makes_whole_beats(length)

    def _makes_whole_beats(self, length: int) -> bool:
        """A transmitter may fill up its last beat."""
        joined = self.joined
        rests = [length % self.plan.data_lanes]
        rests += [joined.arriving(it, length) % lanes for it, lanes in self.plan.lanes.items() if lanes > 1]
        if self.options.width and self.role == "decoder" and not joined.line:
            rests.append(length_through(joined.stages, length) % self.lanes_i.count)
        return not any(rests)

    def fitting(self, length: int) -> int:
        """The next length of message that the cores take."""
        frame = self.joined.frame
        block = self.joined.block or 1
        first = ceil_div(length, block)
        # The next whole block may be further away than any of the lengths that are tried one by one.
        in_blocks = range(first * block, (first + _LENGTHS_TRIED) * block, block)
        lengths = [frame] if frame else chain(range(length, length + _LENGTHS_TRIED), in_blocks)
        if (found := next(filter(self.fits, lengths), None)) is None:
            if not self.route.whole_blocks:
                raise InputError("no message makes whole beats in every stage at this width; choose a smaller one")
            names = " and ".join(stage.code.title for stage in self.route.whole_blocks)
            what = f"a frame of {frame:,} symbols makes none" if frame else "no message makes those"
            raise InputError(f"the cores of {names} take whole blocks only, and {what}; the model does shorten them")
        return ceil_div(length, frame) * frame if frame else found

    def notes(self) -> list[str]:
        notes = [*super().notes(), f"The rate is limited by {self.limiting_stage}."]
        wholes = [f"blocks of {stage.code.title}" for stage in self.route.whole_blocks]
        wholes += ["beats in every stage"] * (
            max(self.lanes_i.count, *self.plan.lanes.values(), 1) > 1
            and bool(self.options.width or self.options["stage_options"])
        )
        if not wholes or self.joined.frame:
            return notes
        return [
            *notes,
            f"A transmission must make whole {' and '.join(wholes)}, as one of {self.shortest:,} symbols does.",
        ]

    @property
    def limiting_stage(self) -> str:
        stage = self.timing.busiest(self.route.periods)
        if stage is None:
            return f"stage {sum(it in self.joined.stages for it in self.plan.coded) + 1}, the marker"
        return f"stage {self.plan.number_of(stage)}, {stage.code.title}"

    def clocks(self, length: int) -> int:
        return self.timing.clocks(length) + sum(self.timing.busy(length, self.route.periods)) + self.route.pipe.depth

    def _through(
        self, stages: Sequence[Stage], add: Callable[[Stage, Route, Stream], Stream], stream: Stream
    ) -> Stream:
        for stage in stages:
            if not isinstance(stage, Regroup) and not (self.role == "decoder" and self._has_own_beats(stage)):
                bits = stage.bits if self.role == "encoder" else stage.sent_bits * stage.form.bits
                stream = self.route.in_lanes(stream, bits, self.plan.lanes[stage])
            stream = add(stage, self.route, stream)
        return stream

    def _has_own_beats(self, stage: Stage) -> bool:
        return isinstance(stage, Trellis) and self.route.is_at_wire(stage)

    def _from_port(self, m: Module) -> Stream:
        """With the first symbol of a beat lowest."""
        if not self.options.width:
            return self.i
        return with_data(m, "in_order", self.i, Cat(self.lanes_i.split(self.i.payload.data)))

    def _for_port(self, m: Module, stream: Stream) -> Stream:
        lanes = self.lanes_o
        if self.role == "encoder" and self.plan.coded and self._has_own_beats(self.plan.coded[-1]):
            return stream
        stream = self.route.in_lanes(stream, lanes.bits, lanes.count)
        if lanes.count == 1:
            return stream
        data = lanes.join(slices(stream.payload.data, lanes.count))
        return with_data(m, "in_lanes", stream, data, erased=erasure_flag(stream))


@offer(Link, "encoder", takes=(*_TAKES, _MARK_FRAMES))
class Transmitter(LinkCore):
    role = "encoder"
    purpose = "Passes the message through the encoder of each stage."
    port_notes: ClassVar[Mapping[str, str]] = {**LinkCore.port_notes, "m_axis_tuser": "valid with every beat"}

    def __init__(self, code: Link, options: Options) -> None:
        self.marks = None
        if options["mark_frames"] and (options.width or "width" in options["stage_options"]):
            raise InputError("--mark-frames counts single symbols, so it takes no width")
        if options["mark_frames"]:
            count, is_punctured = _wire_beats(code.joined)
            self.marks = FrameGrid(WireFrames(code.joined), count, is_punctured=is_punctured)
        super().__init__(code, options, user=self.marks.layout if self.marks else 0)

    def notes(self) -> list[str]:
        if not self.marks:
            return super().notes()
        note = "frame_start is high in each beat in which a frame starts."
        if self.has_keep:
            note += " offset is then the number of the beat's symbols that still belong to the frame before."
        return [*super().notes(), note]

    def build(self, m: Module) -> int:
        pipe = Pipeline(m)
        self.route = Route(pipe, self.joined, self.options.target, self.plan)
        line = self.joined.line
        stages = self.joined.stages
        wire_frames = WireFrames(self.joined)
        message = self._from_port(m)
        if isinstance(line, MarkerLine):
            beats = self.lanes_i.beats(self.joined.frame)
            framer = Framer(self.lanes_i.width, beats, in_flight=4 + 2 * len(stages))
            frames = self._through(stages, transmit, pipe.stream("framer", framer, message))
            stream = with_markers(self.route, line, frames, framer.is_final)
        elif isinstance(line, PacketLine):
            packets = self.route.in_lanes(self._through(stages, transmit, message), line.bits, 1)
            stream = pipe.stream("sync_byte_inserter", SyncByteInserter(line.sync), packets)
        else:
            stream = self._through(stages[: len(stages) - len(wire_frames.later)], transmit, message)
        counter = FrameCounter(wire_frames, stream.payload.shape()) if self.marks and wire_frames.size else None
        if counter:
            stream = pipe.stream("frame_counter", counter, stream)
        stream = self._for_port(m, self._through(wire_frames.later, transmit, stream))
        if self.marks:
            marker = FrameMarker(self.marks, stream.payload.shape())
            stream = pipe.stream("frame_marker", marker, stream)
            if counter:
                wiring.connect(m, counter.pending, marker.pending)
        join_streams(m, pipe.buffer(stream, name="output_skid"), self.o)
        return self.timing.first_sent() + pipe.depth


@offer(Link, "decoder", takes=_TAKES)
class Receiver(LinkCore):
    role = "decoder"
    purpose = "Passes the stream through the decoder of each stage, in reverse, and gives each block a status."
    port_notes: ClassVar[Mapping[str, str]] = {
        **LinkCore.port_notes,
        "m_axis_tlast": "the last beat of a frame or a block",
    }

    def __init__(self, code: Link, options: Options) -> None:
        joined = code.joined
        most = 0
        if counted := joined.counted:
            later = joined.stages[joined.stages.index(counted) + 1 :]
            erasures = counted.takes_erasures and any(stage.flags_failures for stage in later)
            decoder = build_core(counted.code, "decoder", erasures=erasures, target=options.target).native
            most = decoder.most
        self.has_lock = joined.line is not None
        super().__init__(code, options, most=most, flags=joined.flags_symbols)

    def build(self, m: Module) -> int:
        pipe = Pipeline(m)
        route = self.route = Route(pipe, self.joined, self.options.target, self.plan)
        line = self.joined.line
        stages = self.joined.stages[::-1]
        stream = self._from_port(m)
        if line and self.options.width:
            stream = route.in_lanes(stream, self.lanes_i.bits, 1)
        if isinstance(line, MarkerLine):
            regroup = stages[0] if stages and isinstance(stages[0], Regroup) else None
            stages = stages[1:] if regroup else stages
            stream = find_frames(route, line, stream, self.locked, regroup)
        elif line:
            stream = find_packets(route, line, stream, self.locked)
        stream = self._for_port(m, self._through(stages, receive, stream))

        reporter = StatusReporter(
            stream.payload.shape(),
            self.o.payload.shape(),
            block=self.lanes_o.beats(self.joined.block),
            count_bits=0 if route.corrections is None else len(route.corrections.payload),
            # A lock that is too short for a packet gives a single byte.
            drops_single=isinstance(line, PacketLine),
        )
        for sideband, port in ((route.corrections, reporter.corrections), (route.stuck, reporter.is_stuck)):
            if sideband is not None:
                wiring.connect(m, sideband, port)
        join_streams(m, pipe.stream("status_reporter", reporter, stream), self.o)
        return self.timing.first_received(self.route.periods) + pipe.depth
