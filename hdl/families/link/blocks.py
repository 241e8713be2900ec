"""The cores of a block code or a CRC within a link."""

from typing import Any

from amaranth.hdl import Cat, Const, Mux, Signal, Value

from fecgen.model import InputError
from fecgen.model.families.link.block_stages import Blocks, Checked
from fecgen.model.families.link.running_stages import Table

from ...parts.buffers.adapters import any_so_far, changed, is_marked, mark, through_words, when
from ...parts.buffers.fifos import FIFO_LATENCY, in_whole_frames
from ...parts.buffers.padders import zero_padder
from ...parts.buffers.queues import Notes
from ...parts.counters import beat_counter
from ...parts.logic import at_most, named
from ...word_cores import WordCore
from .route import Route
from .stages import marked_in_data, receive, transmit, widened


@transmit.register(Blocks)
@transmit.register(Table)
def _encode(stage: Blocks | Table, route: Route, source: Any) -> Any:
    m, core = route.m, route.core(stage.code, "encoder").native
    source, ends, _ = _in_blocks(route, stage, core, source, stage.block)
    coded, note = _past(route, core, source, ends, source.payload.last, at_end=True)
    return route.buffer(changed(m, "coded", coded, coded.payload.data, last=coded.payload.last & note))


@receive.register
def _deinterleave(stage: Table, route: Route, source: Any) -> Any:
    m, core = route.m, route.core(widened(stage.code, source), "decoder")
    marked, source = is_marked(source), marked_in_data(m, source)
    source, ends, _ = _in_blocks(route, stage, core, source, stage.block)
    beats, note = _past(route, core, source, ends, source.payload.last, at_end=True)
    data, flag = (beats.payload.data[:-1], beats.payload.data[-1]) if marked else (beats.payload.data, None)
    return route.buffer(changed(m, "ordered", beats, data, user=flag, last=beats.payload.last & note))


@receive.register
def _decode(stage: Blocks, route: Route, source: Any) -> Any:
    m, code = route.m, stage.code
    erases = stage.takes_erasures and is_marked(source)
    core = route.core(code, "decoder", erasures=erases).native
    source, ends, filled = _in_blocks(route, stage, core, source, code.n)
    step = named(m, "enters", source.valid & source.ready)
    doubted = any_so_far(m, "doubted", filled if erases else filled | mark(source), step=step, ends=ends)
    note = Cat(source.payload.last, doubted, Const(0, 1))
    if erases and stage.trust is not None:
        source, ends, note = _with_usable_erasures(route, stage, source, step=step, ends=ends, note=note[:2])
    beats, note = _past(route, core, source, ends, note, at_end=False)
    final, passed_on, has_erasures = note
    status = Value.cast(beats.payload.user)
    doubted = status[0] | passed_on
    if stage.trust is not None:
        doubted |= ~at_most(status[1:], stage.trust) & ~has_erasures
    if stage is route.joined.counted and len(status) > 1 and not code.guesses:
        counts = route.counts = Notes(m, "counts", len(status) - 1, 2)
        beats, passes = when(m, "counted", beats, counts.has_room)
        m.d.comb += [counts.put.eq(passes & beats.payload.last), counts.given.eq(status[1:])]
    verdict = doubted if stage.judges else None
    return route.buffer(changed(m, "decoded", beats, beats.payload.data, user=verdict, last=beats.payload.last & final))


def _in_blocks(route: Route, stage: Blocks | Table, core: Any, source: Any, length: int) -> tuple[Any, Value, Value]:
    """The stream, whether its beat ends a block, and whether that is a zero to fill a block which cannot be short."""
    m = route.m
    if not isinstance(core, WordCore) and core.lanes.count > 1:
        raise InputError(f"the cores of {stage.code.title} take several symbols at once, so a link has only its model")
    if core.period > stage.sent_block:
        route.periods[stage] = core.period
    if not isinstance(core, WordCore) and core.takes_short_blocks:
        beat = beat_counter(m, length, step=source.valid & source.ready, last=source.payload.last)
        return source, beat.ends, Const(0, 1)
    route.whole_blocks.append(stage)
    padder = zero_padder(m, source, length)
    whole = padder.o
    filling = padder.is_padding
    return whole, padder.full, filling


def _with_usable_erasures(
    route: Route, stage: Blocks, source: Any, *, step: Value, ends: Value, note: Value
) -> tuple[Any, Value, Value]:
    """Each block waits until its marks are counted, and loses them if they are too many."""
    m, most = route.m, stage.code.correctable.erasures
    before = Signal(range(most + 2), name="marks_before")
    count = named(m, "marks", (before + (mark(source) & at_most(before, most)))[: len(before)])
    with m.If(step):
        m.d.sync += before.eq(Mux(ends, 0, count))
    usable = count.any() & at_most(count, most)
    blocks = changed(m, "counting", source, Cat(source.payload.data, mark(source)), last=ends)
    whole = in_whole_frames(m, "counted_marks", blocks, stage.code.n, status=Cat(note, usable))
    route.latency += stage.code.n + FIFO_LATENCY
    data, note = whole.payload.data, whole.payload.user
    erased = changed(m, "erased", whole, data[:-1], user=data[-1] & note[-1])
    return erased, whole.payload.last, note


def _past(route: Route, core: Any, source: Any, ends: Value, note: Value, *, at_end: bool) -> tuple[Any, Value]:
    """Pass blocks through a core, and the note on each one's last beat around it.

    A decoder's status and the note then hold for the whole block, unless they are wanted `at_end` only.
    """
    m = route.m
    notes = Notes(m, "notes", len(note), 3 + core.latency // core.period)
    entering, enters = when(m, "entering", source, notes.has_room)
    m.d.comb += [notes.put.eq(enters & ends), notes.given.eq(note)]
    if isinstance(core, WordCore):
        beats = _through_words(route, core, entering)
    else:
        beats = route.through(core, entering, last=ends, user=mark(entering))
    if not (at_end or isinstance(core, WordCore) or core.holds_status):
        beats = in_whole_frames(m, "judged", beats, core.code.k, status=Value.cast(beats.payload.user))
        route.latency += core.code.k + FIFO_LATENCY
    m.d.comb += notes.take.eq(beats.valid & beats.ready & beats.payload.last)
    return beats, notes.first


def _through_words(route: Route, core: Any, source: Any) -> Any:
    route.m.submodules[core.role] = core
    route.latency += len(core.data_i) // len(source.payload.data)
    return through_words(route.m, core, source, route.buffer)


@transmit.register
def _append_crc(stage: Checked, route: Route, source: Any) -> Any:
    return route.through(route.core(stage.code, "encoder", width=8), source)


@receive.register
def _check_crc(stage: Checked, route: Route, source: Any) -> Any:
    m, core = route.m, route.core(stage.code, "checker", width=8)
    notes = Notes(m, "notes", 1, 4)
    entering, enters = when(m, "entering", source, notes.has_room)
    last = source.payload.last
    m.d.comb += [
        notes.put.eq(enters & last),
        notes.given.eq(any_so_far(m, "doubted", mark(source), step=enters, ends=last)),
    ]
    beats = route.through(core, entering)
    m.d.comb += notes.take.eq(beats.valid & beats.ready & beats.payload.last)
    return changed(m, "checked", beats, beats.payload.data, user=beats.payload.last & (mark(beats) | notes.first))
