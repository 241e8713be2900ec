"""The transmitter and the receiver of a link: the cores of its stages, joined by their streams."""

from collections.abc import Mapping, Sequence
from itertools import chain
from typing import Any, ClassVar

from amaranth.hdl import Module, Mux, Signal

from fecgen.model import InputError
from fecgen.model.algebra.numbers import ceil_div
from fecgen.model.families.link import Link
from fecgen.model.families.link.frame_starts import WireFrames
from fecgen.model.families.link.joining import Joined, length_through, objection
from fecgen.model.families.link.line import MarkerLine, PacketLine
from fecgen.model.families.link.running_stages import Trellis
from fecgen.model.families.link.stages import Regroup, Stage

from ...frame_cores import FrameCore
from ...options import Option, Options
from ...parts.buffers.adapters import any_so_far, mark, only
from ...parts.counters import beat_counter
from ...parts.lanes import Lanes
from ...parts.logic import named
from ...parts.streams import join_streams
from ...registry import build_core, offer
from .frame_marks import FrameMarks
from .line import find_frames, find_runs, into_frames, with_markers, with_sync_bytes
from .route import Route
from .stages import receive, transmit
from .timing import Timing

# So many lengths of message are tried for one that makes whole blocks everywhere.
_LENGTHS_TRIED = 1 << 14
_MARK_FRAMES = Option("mark_frames", "A link's encoder flags the start of each frame on m_axis_tuser.")


def _wire_beats(joined: Joined) -> tuple[int, bool]:
    """The symbols in a beat on the wire, and whether they come from a punctured code."""
    for stage in (joined.line.stages if joined.line else joined.stages)[-1:]:
        if isinstance(stage, Trellis):
            return len(stage.code.trellis.generators), stage.code.punctured
    return 1, False


class LinkCore(FrameCore):
    code: Link
    latency_is_bound = True
    route: Route
    port_notes: ClassVar[Mapping[str, str]] = {
        **FrameCore.port_notes,
        "s_axis_tlast": "ends the transmission and flushes every stage; may be tied low",
    }

    def __init__(self, code: Link, options: Options, **status: Any) -> None:
        self.joined = joined = code.joined
        count, is_punctured = _wire_beats(joined)
        alphabet = code.received if self.role == "decoder" else code.sent
        wire, data = Lanes(alphabet.bits, count), Lanes(code.field.bits)
        lanes = (wire, data) if self.role == "decoder" else (data, wire)
        super().__init__(code, options, *lanes, keep=is_punctured, **status)
        self.timing = Timing(joined, wire.count)
        _ = self.latency  # a stage without hardware is refused now
        self.bits_per_clock = self.timing.wire_symbols_per_clock(self.route.periods) * code.sent.bits
        #: The shortest message that makes whole blocks wherever a core needs those.
        self.shortest = self.fitting(1)
        self.long_frame = self.fitting(joined.block or 1)

    def fits(self, length: int) -> bool:
        stages = self.joined.stages
        lengths = (length_through(stages[: stages.index(it)], length) % it.block for it in self.route.whole_blocks)
        return not objection(stages, length) and not any(lengths)

    def fitting(self, length: int) -> int:
        """The next length of message that the cores take."""
        frame, block = self.joined.frame, self.joined.block or 1
        first = ceil_div(length, block)
        # The next whole block may be further away than any of the lengths that are tried one by one.
        in_blocks = range(first * block, (first + _LENGTHS_TRIED) * block, block)
        lengths = [frame] if frame else chain(range(length, length + _LENGTHS_TRIED), in_blocks)
        if (found := next(filter(self.fits, lengths), None)) is None:
            names = " and ".join(stage.code.title for stage in self.route.whole_blocks)
            what = f"a frame of {frame:,} symbols makes none" if frame else "no message makes those"
            raise InputError(f"the cores of {names} take whole blocks only, and {what}; the model does shorten them")
        return ceil_div(length, frame) * frame if frame else found

    def notes(self) -> list[str]:
        if not self.route.whole_blocks or self.joined.frame:
            return super().notes()
        names = " and ".join(stage.code.title for stage in self.route.whole_blocks)
        whole = f"A transmission must make whole blocks of {names}, as one of {self.shortest:,} symbols does."
        return [*super().notes(), whole]

    def clocks(self, length: int) -> int:
        return self.timing.clocks(length) + sum(self.timing.busy(length, self.route.periods)) + self.route.latency

    def _through(self, stages: Sequence[Stage], hardware: Any, stream: Any) -> Any:
        for stage in stages:
            if isinstance(stage, Regroup):
                self.route.begin("regroup", "Makes symbols of another size.")
            else:
                self.route.begin(stage.code.family.replace("-", "_"), f"The stage {stage.code.title}.")
            stream = hardware(stage, self.route, stream)
        return stream


@offer(Link, "encoder", takes=(_MARK_FRAMES,))
class Transmitter(LinkCore):
    role = "encoder"
    purpose = "Passes the message through the encoder of each stage."
    port_notes: ClassVar[Mapping[str, str]] = {**LinkCore.port_notes, "m_axis_tuser": "valid with every beat"}

    def __init__(self, code: Link, options: Options) -> None:
        self.marks = None
        if options["mark_frames"]:
            count, is_punctured = _wire_beats(code.joined)
            self.marks = FrameMarks(WireFrames(code.joined), count, is_punctured=is_punctured)
        super().__init__(code, options, user=self.marks.layout if self.marks else 0)

    def notes(self) -> list[str]:
        if not self.marks:
            return super().notes()
        note = "frame_start is high in each beat in which a frame starts."
        if self.has_keep:
            note += " offset is then the number of the beat's symbols that still belong to the frame before."
        return [*super().notes(), note]

    def build(self, m: Module) -> int:
        route = self.route = Route(m, self.joined, self.options.target)
        line, stages = self.joined.line, self.joined.stages
        wire_frames = WireFrames(self.joined)
        if isinstance(line, MarkerLine):
            frames, finals = into_frames(route, self.i)
            stream = with_markers(route, line, self._through(stages, transmit, frames), finals)
        elif isinstance(line, PacketLine):
            stream = with_sync_bytes(route, line, self._through(stages, transmit, self.i))
        else:
            stream = self._through(stages[: len(stages) - len(wire_frames.later)], transmit, self.i)
        if self.marks and wire_frames.size:
            stream = self.marks.count_frames(route, stream)
        stream = self._through(wire_frames.later, transmit, stream)
        if self.marks:
            stream = self.marks.mark(route, stream)
        route.begin("outlet", "Registers the output.")
        join_streams(m, route.buffer(stream), self.o)
        return self.timing.first_sent() + route.latency


@offer(Link, "decoder")
class Receiver(LinkCore):
    role = "decoder"
    purpose = "Passes the stream through the decoder of each stage, in reverse, and gives a verdict on each block."
    port_notes: ClassVar[Mapping[str, str]] = {
        **LinkCore.port_notes,
        "m_axis_tlast": "the last beat of a frame or a block",
    }

    def __init__(self, code: Link, options: Options) -> None:
        joined, most = code.joined, 0
        if counted := joined.counted:
            later = joined.stages[joined.stages.index(counted) + 1 :]
            erasures = counted.takes_erasures and any(stage.judges for stage in later)
            decoder: Any = build_core(counted.code, "decoder", erasures=erasures, target=options.target).native
            most = decoder.most
        self.has_lock = joined.line is not None
        super().__init__(code, options, most=most, flags=joined.flags_symbols)

    def build(self, m: Module) -> int:
        route = self.route = Route(m, self.joined, self.options.target)
        line, stages, stream = self.joined.line, self.joined.stages[::-1], self.i
        if isinstance(line, MarkerLine):
            gather = stages[0] if stages and isinstance(stages[0], Regroup) else None
            stream, stages = find_frames(route, line, stream, self.locked, gather), stages[1:] if gather else stages
        elif line:
            stream = find_runs(route, line, stream, self.locked)
        self._report(self._through(stages, receive, stream))
        return self.timing.first_received() + route.latency

    def _report(self, source: Any) -> None:
        route, block = self.route, self.joined.block
        m = route.begin("verdict", "Ends each block, which has failed if any of its symbols is marked.")
        step, ends = named(m, "step", source.valid & source.ready), source.payload.last
        if block:
            ends = beat_counter(m, block, step=step, last=ends).ends
        status = {"failed": any_so_far(m, "failed", mark(source), step=step, ends=ends), "flagged": mark(source)}
        if route.counts:
            m.d.comb += route.counts.take.eq(step & ends)
            status["corrected"] = Mux(ends, route.counts.first, 0)
        if route.stuck:
            m.d.comb += route.stuck.take.eq(step & ends)
            stuck = ends & route.stuck.first
            status |= {"failed": status["failed"] | stuck, "corrected": Mux(stuck, 0, status.get("corrected", 0))}
        blocks = self.o.signature.create(path=("blocks",))
        join_streams(m, source, blocks, last=ends, user=0)
        m.d.comb += [blocks.payload.user[name].eq(status[name]) for name, _ in blocks.payload.user.shape()]
        if isinstance(self.joined.line, PacketLine):  # a lock that is too short for a packet gives a single byte
            started = Signal()
            with m.If(step):
                m.d.sync += started.eq(~ends)
            blocks = only(m, "packets", blocks, started | ~ends)
        join_streams(m, route.buffer(blocks), self.o)
