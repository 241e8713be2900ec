"""Each kind of stage in hardware. It takes the stream of the stage before, whose `last` ends a transmission."""

from functools import singledispatch
from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal, Value

from fecgen.model import InputError
from fecgen.model.codes.settings import Settings, join_settings, split_settings
from fecgen.model.families.link.running_stages import Lines, Running, TabledLines, Trellis, Whitening
from fecgen.model.families.link.stages import Regroup, Stage
from fecgen.model.families.link.transport import ERROR_BIT, PACKET_BYTES, SYNC_BYTE, Packets

from ...options import Options
from ...parts.buffers.adapters import changed, gathered, is_marked, mark, one_by_one, only, placed, regrouped
from ...parts.counters import beat_counter
from ...parts.logic import named, register
from ...parts.pipeline import Stage as PipelineStage
from ...parts.streams import join_streams
from ...soft import flipped
from ..delays import DelayTable
from .route import Route


@singledispatch
def transmit(stage: Stage, route: Route, source: Any) -> Any:
    raise InputError(f"{stage.code.title} has no encoder core that could be a stage of a link")


@singledispatch
def receive(stage: Stage, route: Route, source: Any) -> Any:
    raise InputError(f"{stage.code.title} has no decoder core that could be a stage of a link")


@transmit.register
def _regroup(stage: Regroup, route: Route, source: Any) -> Any:
    route.latency += stage.sent_bits
    return regrouped(route.m, source, stage.places(stage.bits), stage.places(stage.sent_bits))


@receive.register
def _regroup_back(stage: Regroup, route: Route, source: Any) -> Any:
    route.latency += stage.bits
    return regrouped(route.m, source, stage.places(stage.sent_bits), stage.places(stage.bits))


@transmit.register
def _encode(stage: Running, route: Route, source: Any) -> Any:
    return route.buffer(route.through(route.core(stage.code, "encoder").native, source))


def _trellis_core(stage: Trellis, route: Route, role: str) -> Any:
    code = stage.code
    if code.tail_biting:
        raise InputError(f"the cores of {code.title} store a frame, so only the model takes it as a stage of a link")
    if code.punctured and len(code.trellis.generators) > 2 and not route.is_at_wire(stage):
        raise InputError(
            f"the cores of a link puncture more than two generators only at its end, and {code.title} is not"
        )
    return route.core(code, role).native


@transmit.register
def _convolve(stage: Trellis, route: Route, source: Any) -> Any:
    core = _trellis_core(stage, route, "encoder")
    beats = route.through(core, source)
    if route.is_at_wire(stage):
        return beats
    is_short = ~beats.payload.keep[1] if core.has_keep else 0
    return one_by_one(route.m, beats, core.lanes_o.split(beats.payload.data), stops=is_short)


@receive.register
def _viterbi(stage: Trellis, route: Route, source: Any) -> Any:
    m = route.m
    core = _trellis_core(stage, route, "decoder")
    if route.is_at_wire(stage):
        bits = route.through(core, source)
    else:
        beats, filled = gathered(m, source, core.lanes_i.count, core.lanes_i.join)
        route.latency += core.lanes_i.count
        bits = route.through(core, beats, keep=Cat(1, ~filled))
    too_short = None if route.is_judged_later(stage) else mark(bits)
    return changed(m, "bits", bits, bits.payload.data, user=too_short)


@receive.register(Lines)
@receive.register(TabledLines)
def _deinterleave(stage: Lines | TabledLines, route: Route, source: Any) -> Any:
    """A mark travels through the delay lines as one more bit."""
    m, marked = route.m, is_marked(source)
    if isinstance(stage, TabledLines):
        core: Any = DelayTable(
            "decoder", widened(stage.code, source, mark=False), Options(target=route.target), tag=int(marked)
        )
    else:
        core = route.core(widened(stage.code, source), "decoder")
    beats = route.through(core, marked_in_data(m, source))
    data, too_short = beats.payload.data, mark(beats)
    if marked:
        return changed(m, "ordered", beats, data[:-1], user=data[-1] | too_short)
    return changed(m, "ordered", beats, data, user=None if route.is_judged_later(stage) else too_short)


def widened(code: Any, source: Any, *, mark: bool = True) -> Any:
    """An interleaver for the symbols of this stream, which may be soft or marked."""
    bits = len(source.payload.data) + (1 if mark and is_marked(source) else 0)
    values = split_settings(join_settings(code.settings())) | {"m": str(bits)}
    return code.from_settings(Settings(code.family, values))


def marked_in_data(m: Module, source: Any) -> Any:
    return changed(m, "tagged", source, Cat(source.payload.data, mark(source))) if is_marked(source) else source


@transmit.register
def _scramble(stage: Whitening, route: Route, source: Any) -> Any:
    return _whiten(stage, route, source, "encoder")


@receive.register
def _descramble(stage: Whitening, route: Route, source: Any) -> Any:
    if stage.form.bits > 1:
        return _flip_symbols(stage, route, source)
    if route.phases is None or not stage.follows_phase:
        return _whiten(stage, route, source, "decoder")
    source, skipping = _from_start_of_group(stage, route, source)
    skipped = register(1, "skipped")
    with route.m.If(source.valid & source.ready):
        route.m.d.sync += skipped.eq(skipping)
    return only(route.m, "packets", _whiten(stage, route, source, "decoder"), ~skipped)


def _flip_symbols(stage: Whitening, route: Route, source: Any) -> Any:
    """The descrambler takes zeros, and each soft symbol waits beside it for the clock that this takes."""
    flips = route.through(route.core(stage.code, "decoder").native, source, data=0)
    symbol = PipelineStage(route.m, source.valid & source.ready).hold("symbol", source.payload.data)
    return route.buffer(changed(route.m, "whitened", flips, flipped(stage.form, symbol, where=flips.payload.data)))


def _whiten(stage: Whitening, route: Route, source: Any, role: str) -> Any:
    m, places = route.m, stage.serial.places(stage.bits)
    core: Any = route.core(stage.code, role, width=stage.bits if stage.bits > 1 else None).native
    beats = route.through(core, source, data=core.lanes.join([source.payload.data[place] for place in places]))
    data = placed(core.lanes.split(beats.payload.data), places)
    if not is_marked(source):
        return changed(m, "whitened", beats, data)
    marked, still = register(1, "marked"), Signal(range(stage.spread + 1), name="still_wrong")
    with m.If(source.valid & source.ready):
        m.d.sync += marked.eq(mark(source) | still.any())
        if stage.spread:
            m.d.sync += still.eq(Mux(source.payload.last, 0, Mux(mark(source), stage.spread, still - still.any())))
    return changed(m, "whitened", beats, data, user=marked)


def _from_start_of_group(stage: Whitening, route: Route, source: Any) -> tuple[Any, Value]:
    """Before the first packet of a lock, the descrambler runs through those of its group that were missed."""
    m, phases = route.m, route.phases
    assert phases is not None
    whole = source.signature.create(path=("grouped",))
    caught_up, done = Signal(), Signal(len(phases.first), name="blocks_skipped")
    arrived = named(m, "arrived", done == phases.first)
    skipping = Signal()
    beat = beat_counter(m, stage.code.block // stage.bits, step=skipping & whole.ready, name="skipped_beat")
    join_streams(m, source, whole, data=Mux(skipping, 0, source.payload.data), last=caught_up & source.payload.last)
    m.d.comb += [
        whole.valid.eq(skipping | (source.valid & caught_up)),
        source.ready.eq(whole.ready & caught_up),
        phases.take.eq(source.valid & source.ready & source.payload.last),
    ]
    with m.If(source.valid & ~caught_up & ~skipping):
        m.d.sync += [caught_up.eq(arrived), skipping.eq(~arrived)]
    with m.If(skipping & whole.ready & beat.full):
        m.d.sync += [skipping.eq(0), done.eq(done + 1)]
    with m.If(phases.take):
        m.d.sync += [caught_up.eq(0), done.eq(0)]
    route.latency += stage.code.group * (stage.code.block // stage.bits + 1)
    return whole, skipping


@transmit.register
def _as_it_is(stage: Packets, route: Route, source: Any) -> Any:
    return source


@receive.register
def _flag_packets(stage: Packets, route: Route, source: Any) -> Any:
    m, byte = route.m, source.payload.data
    step = named(m, "step", source.valid & source.ready)
    place = beat_counter(m, PACKET_BYTES, step=step, last=source.payload.last, name="place")
    first, flags_second = Signal(init=1), Signal()
    failed = named(m, "failed", first & (mark(source) | (byte != SYNC_BYTE)))
    with m.If(step):
        m.d.sync += [first.eq(place.ends), flags_second.eq(failed & ~place.ends)]
    data = Mux(first, SYNC_BYTE, byte | Mux(flags_second, ERROR_BIT, 0))
    return route.buffer(changed(m, "packets", source, data, user=failed))
