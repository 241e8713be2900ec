"""The instances for each kind of stage. Each takes the stream of the stage before, whose `last` ends a transmission."""

from functools import singledispatch
from typing import TypeVar

from amaranth.hdl import Cat
from amaranth.lib import wiring

from fecgen.model import Code, InputError
from fecgen.model.codes.settings import Settings, join_settings, split_settings
from fecgen.model.families.link.block_stages import Blocks, Checked
from fecgen.model.families.link.running_stages import Lines, Running, Table, TabledLines, Trellis, Whitening
from fecgen.model.families.link.stages import Regroup, Stage
from fecgen.model.families.link.transport import Packets

from ...frame_cores import FrameCore
from ...options import Options
from ...parts.buffers.adapters import with_data
from ...parts.buffers.width_converters import WidthConverter, downsized, upsized
from ...parts.streams import Stream, beat_layout, has_field
from ..delays import DelayTable
from ..scrambler.cores import ScramblerCore
from .blocks import BlockStage, CheckerStage, DecoderStage
from .route import Route, name_of
from .scrambling import GroupDescrambler, ScramblerStage, SoftDescrambler
from .transport import ErrorIndicator

_Code = TypeVar("_Code", bound=Code)


@singledispatch
def transmit(stage: Stage, route: Route, source: Stream) -> Stream:
    raise InputError(f"{stage.code.title} has no encoder core that could be a stage of a link")


@singledispatch
def receive(stage: Stage, route: Route, source: Stream) -> Stream:
    raise InputError(f"{stage.code.title} has no decoder core that could be a stage of a link")


def _places(stage: Regroup, bits: int, lanes: int) -> list[int]:
    return [lane * bits + place for lane in range(lanes) for place in stage.places(bits)]


@transmit.register
def _regroup(stage: Regroup, route: Route, source: Stream) -> Stream:
    given = _places(stage, stage.bits, len(source.payload.data) // stage.bits)
    wanted = _places(stage, stage.sent_bits, route.plan.beside(stage, 1, route.plan.marker_lanes))
    return route.pipe.stream("width_converter", WidthConverter(given, wanted), source)


@receive.register
def regroup_back(stage: Regroup, route: Route, source: Stream, lanes: int = 0) -> Stream:
    """Into so many `lanes`; by default those of the next stage."""
    given = _places(stage, stage.sent_bits, len(source.payload.data) // stage.sent_bits)
    wanted = _places(stage, stage.bits, lanes or route.plan.beside(stage, -1, 1))
    converter = WidthConverter(given, wanted, has_erasures=has_field(source, "erasures"))
    return route.pipe.stream("width_converter", converter, source)


@transmit.register(Blocks)
@transmit.register(Table)
def _encode_blocks(stage: Blocks | Table, route: Route, source: Stream) -> Stream:
    return _in_blocks(
        route, BlockStage(stage, route.block_core(stage, "encoder").native, stage.bits, route.plan.lanes[stage]), source
    )


@receive.register
def _decode_blocks(stage: Blocks, route: Route, source: Stream) -> Stream:
    core = route.block_core(stage, "decoder", erasures=stage.takes_erasures and has_field(source, "erasures")).native
    unit = DecoderStage(
        stage, core, source.payload.shape(), route.plan.lanes[stage], reports=stage is route.joined.counted
    )
    if len(unit.corrections.payload):
        route.corrections = unit.corrections
    return _in_blocks(route, unit, source)


@receive.register
def _deinterleave_blocks(stage: Table, route: Route, source: Stream) -> Stream:
    tagged = _flag_in_data(route, source)
    bits = len(tagged.payload.data)
    beats = _in_blocks(route, BlockStage(stage, route.core(_of_bits(stage.code, bits), "decoder"), bits, 1), tagged)
    if tagged is source:
        return beats
    return with_data(route.m, "deinterleaved", beats, beats.payload.data[:-1], erased=beats.payload.data[-1])


def _in_blocks(route: Route, unit: BlockStage | DecoderStage, source: Stream) -> Stream:
    if unit.period > unit.stage.sent_block // unit.lanes:
        route.periods[unit.stage] = unit.period
    if not unit.takes_short_blocks:
        route.whole_blocks.append(unit.stage)
    return route.pipe.stream(name_of(unit.stage), unit, source)


@transmit.register
def _append_crc(stage: Checked, route: Route, source: Stream) -> Stream:
    return route.pipe.stream(name_of(stage), route.core(stage.code, "encoder", width=8), source)


@receive.register
def _check_crc(stage: Checked, route: Route, source: Stream) -> Stream:
    unit = CheckerStage(route.core(stage.code, "checker", width=8), source.payload.shape())
    return route.pipe.stream(name_of(stage), unit, source)


@transmit.register
def _encode(stage: Running, route: Route, source: Stream) -> Stream:
    return route.pipe.buffer(route.pipe.stream(name_of(stage), route.core(stage.code, "encoder").native, source))


@receive.register(Lines)
@receive.register(TabledLines)
def _deinterleave(stage: Lines | TabledLines, route: Route, source: Stream) -> Stream:
    tagged = _flag_in_data(route, source)
    if isinstance(stage, TabledLines):
        code = _of_bits(stage.code, len(source.payload.data))
        core = DelayTable("decoder", code, Options(target=route.target), tag=int(tagged is not source))
    else:
        core = route.core(_of_bits(stage.code, len(tagged.payload.data)), "decoder")
    beats = route.pipe.stream(name_of(stage), core, tagged)
    data = beats.payload.data
    too_short = beats.payload.user.failed
    if tagged is not source:
        return with_data(route.m, "deinterleaved", beats, data[:-1], erased=data[-1] | too_short)
    return with_data(route.m, "deinterleaved", beats, data, erased=None if route.is_checked_later(stage) else too_short)


def _flag_in_data(route: Route, source: Stream) -> Stream:
    """An erasure flag travels through an interleaver as one more bit of its symbol."""
    if not has_field(source, "erasures"):
        return source
    return with_data(route.m, "tagged", source, Cat(source.payload.data, source.payload.erasures))


def _of_bits(code: _Code, bits: int) -> _Code:
    """The same interleaver for symbols of another size."""
    values = split_settings(join_settings(code.settings())) | {"m": str(bits)}
    return code.from_settings(Settings(code.family, values))


def _trellis_core(stage: Trellis, route: Route, role: str) -> FrameCore:
    code = stage.code
    if code.tail_biting:
        raise InputError(f"the cores of {code.title} store a frame, so only the model takes it as a stage of a link")
    if code.punctured and len(code.trellis.generators) > 2 and not route.is_at_wire(stage):
        raise InputError(
            f"the cores of a link puncture more than two generators only at its end, and {code.title} is not"
        )
    return route.core(code, role).native


@transmit.register
def _convolve(stage: Trellis, route: Route, source: Stream) -> Stream:
    core = _trellis_core(stage, route, "encoder")
    beats = route.pipe.stream(name_of(stage), core, source)
    if route.is_at_wire(stage):
        return beats
    is_short = ~beats.payload.keep[1] if core.has_keep else 0
    return downsized(route.m, beats, core.lanes_o.split(beats.payload.data), first_only=is_short)


@receive.register
def _viterbi(stage: Trellis, route: Route, source: Stream) -> Stream:
    core = _trellis_core(stage, route, "decoder")
    if route.is_at_wire(stage):
        bits = route.pipe.stream(name_of(stage), core, source)
    else:
        beats, symbols = upsized(route.m, source, core.lanes_i.count)
        route.pipe.extend(len(symbols))  # The first symbol of a beat waits for its last.
        changes = {"data": core.lanes_i.join(symbols), "keep": Cat(1, ~beats.payload.padded)}
        bits = route.pipe.stream(name_of(stage), core, beats, **changes)
    too_short = None if route.is_checked_later(stage) else bits.payload.user.failed
    return with_data(route.m, "bits", bits, bits.payload.data, erased=too_short)


def _scrambler(stage: Whitening, route: Route, source: Stream, role: str) -> ScramblerStage:
    return ScramblerStage(stage, _scrambler_core(stage, route, role), source.payload.shape())


def _scrambler_core(stage: Whitening, route: Route, role: str) -> ScramblerCore:
    width = stage.bits * route.plan.lanes[stage]
    return route.core(stage.code, role, width=width if width > 1 else None).native


@transmit.register
def _scramble(stage: Whitening, route: Route, source: Stream) -> Stream:
    return route.pipe.stream("scrambler", _scrambler(stage, route, source, "encoder"), source)


@receive.register
def _descramble(stage: Whitening, route: Route, source: Stream) -> Stream:
    if stage.form.bits > 1:
        unit = SoftDescrambler(stage, _scrambler_core(stage, route, "decoder"), beat_layout(len(source.payload.data)))
    else:
        unit = _scrambler(stage, route, source, "decoder")
        if route.phases is not None and stage.follows_phase:
            unit = GroupDescrambler(unit)
            wiring.connect(route.m, route.phases, unit.phases)
    return route.pipe.stream("descrambler", unit, source)


@transmit.register
def _as_it_is(stage: Packets, route: Route, source: Stream) -> Stream:
    return source


@receive.register
def _indicate_errors(stage: Packets, route: Route, source: Stream) -> Stream:
    return route.pipe.stream("error_indicator", ErrorIndicator(source.payload.shape()), source)
