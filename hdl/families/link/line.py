"""The instances from the marker to the wire, and back from anywhere in a stream to whole frames."""

from amaranth.hdl import Cat, Const, Mux, Signal

from fecgen.model.families.link.line import Line, MarkerLine, PacketLine
from fecgen.model.families.link.search.marker_search import MarkerSearch
from fecgen.model.families.link.search.packet_search import PacketSearch
from fecgen.model.families.link.search.phase_search import PhaseSearch
from fecgen.model.families.link.stages import Regroup

from ...options import Options
from ...parts.buffers.adapters import throttled, with_data
from ...parts.buffers.fifos import queued
from ...parts.lanes import Lanes
from ...parts.streams import Stream, join_streams, new_stream, stream_of
from ..sync import MarkerFinder
from .framing import FrameBuffer, StuckLineDetector
from .route import Route
from .search.marker_search import CodedMarkerSynchronizer, MarkerStripper
from .search.packet_search import PacketSynchronizer
from .search.phase_search import NodeSynchronizer
from .search.rotation_search import FrameSynchronizer
from .stages import receive, regroup_back
from .transport import PacketBuffer

# Beats that the skid buffers and scramblers around a Viterbi decoder may hold.
_IN_BUFFERS = 32


def with_markers(route: Route, line: MarkerLine, source: Stream, is_final: Stream) -> Stream:
    """The frames become one transmission again."""
    m = route.m
    m.d.comb += is_final.ready.eq(source.valid & source.ready & source.payload.last)
    bits = with_data(m, "bits", source, source.payload.data, last=source.payload.last & is_final.payload)
    lanes = route.plan.marker_lanes
    inserter = route.core(line.sync, "encoder", width=lanes if lanes > 1 else None).native
    bits = route.pipe.buffer(route.in_lanes(bits, 1, lanes))
    marked = route.pipe.stream("marker_inserter", inserter, bits, data=inserter.lanes.join(list(bits.payload.data)))
    return with_data(m, "marked", marked, Cat(inserter.lanes.split(marked.payload.data))) if lanes > 1 else marked


def find_frames(route: Route, line: MarkerLine, source: Stream, locked: Signal, regroup: Regroup | None) -> Stream:
    """Whole frames only, each as a transmission of its own. They are stored after `regroup` has made symbols."""
    pipe = route.pipe
    if search := line.search:
        bits = _behind_coded_markers(route, line, search, source, locked)
    else:
        if line.rotation_search:
            synchronizer = FrameSynchronizer(line.rotation_search)
        else:
            synchronizer = MarkerFinder(line.sync, Options(target=route.target))
        bits = pipe.stream("frame_synchronizer", synchronizer, _in_phase(route, line, source))
        is_cut_off = bits.payload.last & bits.payload.user.failed
        bits = pipe.buffer(with_data(route.m, "found", bits, bits.payload.data, erased=is_cut_off))
        route.m.d.comb += locked.eq(synchronizer.locked)
    symbols = regroup_back(regroup, route, bits, lanes=1) if regroup else bits
    width = len(symbols.payload.data)
    frames = pipe.stream(
        "frame_buffer", FrameBuffer(width, line.sync.length * len(bits.payload.data) // width), symbols
    )
    if route.joined.most_repeats is None:
        return frames
    detector = StuckLineDetector(route.joined.most_repeats)
    route.stuck = detector.is_stuck
    return pipe.stream("stuck_line_detector", detector, frames)


def find_packets(route: Route, line: PacketLine, source: Stream, locked: Signal) -> Stream:
    """The whole packets of each lock, as a transmission of its own."""
    pipe = route.pipe
    synchronizer = PacketSynchronizer(PacketSearch(line.sync))
    route.m.d.comb += locked.eq(synchronizer.locked)
    packets = pipe.buffer(pipe.stream("packet_synchronizer", synchronizer, pipe.buffer(_in_phase(route, line, source))))
    buffer = PacketBuffer(line.sync.packet, reports_phases=any(stage.follows_phase for stage in route.joined.stages))
    if buffer.reports_phases:
        route.phases = buffer.phases
    return pipe.stream("packet_buffer", buffer, packets)


def _symbol_pairs(route: Route, line: Line, source: Stream) -> Stream:
    """A symbol that the last beat does not keep counts as a saturated 0."""
    assert line.code is not None
    lanes = Lanes(line.code.soft, 2)
    first, second = (symbol ^ Const(line.mask, len(symbol)) for symbol in lanes.split(source.payload.data))
    if line.code.punctured:
        second = Mux(source.payload.last & ~source.payload.keep[1], 0, second)
    return route.pipe.buffer(with_data(route.m, "pairs", source, lanes.join([first, second])), name="input_skid")


def _in_phase(route: Route, line: Line, source: Stream) -> Stream:
    if line.code:
        synchronizer = NodeSynchronizer(PhaseSearch(line.code))
        source = route.pipe.buffer(
            route.pipe.stream("node_synchronizer", synchronizer, _symbol_pairs(route, line, source))
        )
    return _decoded(route, line, source)


def _decoded(route: Route, line: Line, source: Stream) -> Stream:
    """Through the Viterbi decoder and the descramblers, which need no known start."""
    if line.code:
        source = route.pipe.stream("conv", route.core(line.code, "decoder").native, source, keep=-1)
        source = with_data(route.m, "bits", source, source.payload.data)
    for stage in reversed(line.stages[: len(line.scramblers)]):
        source = receive(stage, route, source)
    return source


def _behind_coded_markers(
    route: Route, line: MarkerLine, search: MarkerSearch, source: Stream, locked: Signal
) -> Stream:
    """The bits of frames. The flag of each marker passes the Viterbi decoder by, in a FIFO."""
    m = route.m
    pipe = route.pipe
    synchronizer = CodedMarkerSynchronizer(search)
    m.d.comb += locked.eq(synchronizer.locked)
    steps = pipe.stream("marker_synchronizer", synchronizer, _symbol_pairs(route, line, source))
    flags = stream_of(1, "marker_flags")
    steps, step = throttled(m, "steps", steps, flags.ready)
    m.d.comb += [flags.valid.eq(step), flags.payload.eq(steps.payload.starts_marker)]
    steps = pipe.buffer(with_data(m, "symbols", steps, steps.payload.data))
    before = pipe.depth
    bits = _decoded(route, line, steps)

    flags = queued(m, "marker_flag_fifo", flags, pipe.depth - before + _IN_BUFFERS)
    bits, step = throttled(m, "decoded", bits, flags.valid)
    m.d.comb += flags.ready.eq(step)
    flagged = new_stream(1, "flagged", starts_marker=1)
    join_streams(m, bits, flagged, starts_marker=flags.payload)
    return pipe.buffer(pipe.stream("marker_stripper", MarkerStripper(line.sync.length), pipe.buffer(flagged)))
