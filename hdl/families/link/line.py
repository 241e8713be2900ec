"""From the marker to the wire, and back from anywhere in a stream to whole frames."""

from typing import Any

from amaranth.hdl import Const, Module, Mux, Signal

from fecgen.model.families.link.line import Line, MarkerLine, PacketLine
from fecgen.model.families.link.search.marker_search import STEPS, MarkerSearch
from fecgen.model.families.link.search.packet_search import PacketSearch
from fecgen.model.families.link.search.phase_search import PhaseSearch
from fecgen.model.families.link.stages import Regroup
from fecgen.model.families.link.transport import SYNC_BYTE

from ...options import Options
from ...parts.buffers.adapters import changed, mark, one_by_one, only, when
from ...parts.buffers.fifos import FIFO_LATENCY, in_whole_frames, queued
from ...parts.buffers.padders import zero_padder
from ...parts.buffers.queues import Notes
from ...parts.counters import beat_counter
from ...parts.lanes import Lanes
from ...parts.logic import named, reaches, register
from ...parts.streams import join_streams, new_stream
from ..sync import Finder
from .route import Route
from .search.marker_search import find_markers
from .search.packet_search import PHASE_BITS, find_packets
from .search.phase_search import find_phase
from .search.rotation_search import FrameSynchronizer
from .stages import receive

# Beats that the skid buffers and scramblers around a Viterbi decoder may hold.
_IN_BUFFERS = 32


def into_frames(route: Route, source: Any) -> tuple[Any, Notes]:
    """Each frame as a transmission of its own, with a note whether it is the last."""
    m = route.begin("framer", "Cuts the message into frames, and fills up the last with zeros.")
    padder = zero_padder(m, source, route.joined.frame)
    whole = padder.o
    finals = Notes(m, "finals", 1, 4 + 2 * len(route.joined.stages))
    frames, passes = when(m, "noted", whole, finals.has_room)
    m.d.comb += [finals.put.eq(passes & padder.full), finals.given.eq(whole.payload.last)]
    return route.buffer(changed(m, "cut", frames, frames.payload.data, last=padder.full)), finals


def with_markers(route: Route, line: MarkerLine, source: Any, finals: Notes) -> Any:
    m = route.begin("marker", "Sends the marker before each frame.")
    m.d.comb += finals.take.eq(source.valid & source.ready & source.payload.last)
    bits = route.buffer(
        changed(m, "bits", source, source.payload.data, last=source.payload.last & finals.first), "inlet"
    )
    return route.through(route.core(line.sync, "encoder").native, bits)


def with_sync_bytes(route: Route, line: PacketLine, source: Any) -> Any:
    m = route.begin("sync_bytes", "Puts the sync byte at the start of each packet, and sends the bytes as bits.")
    step, last = named(m, "step", source.valid & source.ready), source.payload.last
    place = beat_counter(m, line.sync.packet, step=step, last=last, name="place")
    packet = beat_counter(m, line.sync.group, step=step & place.ends, last=last, name="packet")
    first = Signal(init=1)
    with m.If(step):
        m.d.sync += first.eq(place.ends)
    sync = Mux(packet.index == 0, SYNC_BYTE ^ 0xFF * line.sync.inverts(0), SYNC_BYTE)
    stamped = route.buffer(changed(m, "stamped", source, Mux(first, sync, source.payload.data)))
    return one_by_one(m, stamped, list(stamped.payload.data)[::-1])


def find_frames(route: Route, line: MarkerLine, source: Any, locked: Signal, gather: Regroup | None) -> Any:
    """Whole frames only, each as a transmission of its own. They are stored after `gather` has made symbols."""
    if search := line.search:
        bits = _behind_coded_markers(route, line, search, source, locked)
    else:
        bits = _in_phase(route, line, source)
        m = route.begin("marker", "Finds the marker among the bits.")
        finder = (
            FrameSynchronizer(line.rotation_search)
            if line.rotation_search
            else Finder(line.sync, Options(target=route.target))
        )
        bits = route.through(finder, bits)
        bits = route.buffer(changed(m, "found", bits, bits.payload.data, user=bits.payload.last & mark(bits)))
        m.d.comb += locked.eq(finder.locked)
    m = route.begin("frames", "Keeps each frame until it is whole, and drops one that is cut off.")
    symbols = receive(gather, route, bits) if gather else bits
    length = line.sync.length * len(bits.payload.data) // len(symbols.payload.data)
    frames = in_whole_frames(m, "frames", symbols, length, status=mark(symbols), drop=mark(symbols))
    route.latency += length + FIFO_LATENCY
    frames = only(m, "whole", frames, ~mark(frames))
    if (most := route.joined.most_repeats) is not None:
        frames = _noting_if_stuck(route, frames, most)
    return route.buffer(changed(m, "plain", frames, frames.payload.data))


def _noting_if_stuck(route: Route, frames: Any, most: int) -> Any:
    m, notes = route.m, Notes(route.m, "stuck", 1, 8)
    route.stuck = notes
    frames, passes = when(m, "watched", route.buffer(frames, "inlet"), notes.has_room)
    byte, last = frames.payload.data, frames.payload.last
    before, has_begun, repeats = register(8, "before"), Signal(), Signal(range(most + 1), name="repeats")
    is_at_limit, is_stuck = reaches(repeats, most), Signal()
    repeated = named(m, "repeated", has_begun & (byte == before))
    with m.If(passes):
        m.d.sync += [before.eq(byte), has_begun.eq(~last), is_stuck.eq(~last & notes.given)]
        m.d.sync += repeats.eq(Mux(last, 0, repeats + repeated))
    m.d.comb += [notes.put.eq(passes & last), notes.given.eq(is_stuck | (is_at_limit & repeated))]
    return frames


def find_runs(route: Route, line: PacketLine, source: Any, locked: Signal) -> Any:
    """The whole packets of each lock, as a transmission of its own."""
    bits = _in_phase(route, line, source)
    m = route.begin("packet_search", "Looks for sync bytes in the same place of eight packets in a row.")
    packets, delay = find_packets(m, PacketSearch(line.sync), route.buffer(bits, "inlet"), locked)
    packets = route.buffer(packets)

    m = route.begin("packets", "Keeps each packet until it is whole, and its last byte until the lock goes on or ends.")
    packets = in_whole_frames(m, "packets", packets, line.sync.packet, status=packets.payload.user, drop=mark(packets))
    route.latency += delay + 9 * line.sync.packet + FIFO_LATENCY
    run, held, is_held = new_stream(8, "run"), register(8, "held"), Signal()
    has_room: Any = 1
    if any(stage.follows_phase for stage in route.joined.stages):
        phases = route.phases = Notes(m, "phases", PHASE_BITS, 2)
        has_room = phases.has_room
        m.d.comb += phases.put.eq(packets.valid & has_room & ~is_held & ~mark(packets))
        m.d.comb += phases.given.eq(packets.payload.user[1:])
    join_streams(m, packets, run, data=held, last=mark(packets))
    m.d.comb += [run.valid.eq(packets.valid & is_held), packets.ready.eq(Mux(is_held, run.ready, has_room))]
    with m.If(packets.valid & packets.ready):
        m.d.sync += [held.eq(packets.payload.data), is_held.eq(~mark(packets))]
    return route.buffer(run)


def _inlet(route: Route, line: Line, source: Any) -> Any:
    """A symbol that the last beat does not keep counts as a sure 0."""
    assert line.code is not None
    lanes = Lanes(line.code.soft, 2)
    first, second = (symbol ^ Const(line.mask, len(symbol)) for symbol in lanes.split(source.payload.data))
    if line.code.punctured:
        second = Mux(source.payload.last & ~source.payload.keep[1], 0, second)
    return route.buffer(changed(route.m, "symbols", source, lanes.join([first, second])), "inlet")


def _in_phase(route: Route, line: Line, source: Any) -> Any:
    if line.code:
        m = route.begin("phase_search", "Counts the code's parity checks in every phase and order, and takes the best.")
        beats, delay = find_phase(m, PhaseSearch(line.code), _inlet(route, line, source))
        # A punctured beat is more than one step of the decoder.
        route.latency += int(delay * 2 * line.code.rate) + 1
        source = route.buffer(beats)
    return _decoded(route, line, source)


def _decoded(route: Route, line: Line, source: Any) -> Any:
    if line.code:
        m = route.begin("trellis", f"{line.code.title}, on a stream that may start and end anywhere.")
        source = route.through(route.core(line.code, "decoder").native, source, keep=-1)
        source = changed(m, "bits", source, source.payload.data)
    for stage in reversed(line.stages[: len(line.scramblers)]):
        route.begin("descrambler", f"{stage.code.title}, which needs no known start.")
        source = receive(stage, route, source)
    return source


def _behind_coded_markers(route: Route, line: MarkerLine, search: MarkerSearch, source: Any, locked: Signal) -> Any:
    """The bits of frames, where a mark on the last says that the frame is cut off."""
    m = route.begin("marker_search", "Correlates the symbols with the coded marker, in both pairings and orders.")
    steps, delay = find_markers(m, search, _inlet(route, line, source), locked)
    flags = new_stream(1, "flags")
    steps, passes = when(m, "flagged", steps, flags.ready)
    m.d.comb += [flags.valid.eq(passes), flags.payload.data.eq(steps.payload.user)]
    steps = route.buffer(changed(m, "plain", steps, steps.payload.data))
    before = route.latency = route.latency + delay
    bits = _decoded(route, line, steps)

    m = route.begin("framer", "Carries each marker's flag past the Viterbi decoder, and takes the frame behind it.")
    flags = queued(m, "flags", flags, route.latency - before + _IN_BUFFERS)
    bits, passes = when(m, "joined", bits, flags.valid)
    m.d.comb += flags.ready.eq(passes)
    bits = route.buffer(changed(m, "flagged", bits, bits.payload.data, user=flags.payload.data), "inlet")
    return route.buffer(_behind_flags(m, bits, line.sync.length))


def _behind_flags(m: Module, bits: Any, length: int) -> Any:
    starts, last = mark(bits), bits.payload.last
    place = register(range(STEPS + length), "place")
    in_marker, in_frame, is_final = Signal(), Signal(), register(1, "is_final")
    marker_ends = named(m, "marker_ends", in_marker & reaches(place, STEPS - 1))
    with m.If(bits.valid & bits.ready):
        m.d.sync += [place.eq(Mux(starts, 1, place + 1)), is_final.eq(~starts & (place == STEPS + length - 2))]
        m.d.sync += in_marker.eq(~last & (starts | (in_marker & ~marker_ends)))
        m.d.sync += in_frame.eq(~last & ~starts & (marker_ends | (in_frame & ~is_final)))
    cut_off = starts | (last & ~is_final)
    frames = changed(m, "framed", bits, bits.payload.data, user=cut_off, last=cut_off | is_final)
    return only(m, "in_frames", frames, in_frame)
