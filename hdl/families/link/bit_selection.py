"""The rate matcher and the OFDM interleaver of the channels, as stages of a link."""

from fecgen.model.algebra.numbers import ceil_div
from fecgen.model.families.channels import bit_selection
from fecgen.model.families.channels.bit_selection import BitSelectionStage

from ...modes.configuration import Configuration
from ...parts.buffers.padders import zero_padder
from ...parts.lanes import Lanes
from ...parts.streams import Stream, join_streams, new_stream
from ..channels.stages.block_buffer import BlockBuffer
from ..channels.stages.interleavers import OfdmInterleaver
from ..channels.stages.rate_matching import RateMatcher, RateRecovery
from .route import Route, name_of
from .stages import receive, transmit


def _unit(code: bit_selection.BitSelection, lanes: Lanes, *, is_inverse: bool) -> BlockBuffer:
    if isinstance(code, bit_selection.OfdmInterleaver):
        config = Configuration([{"symbol_bits": code.n, "first_row": 0}])
        return OfdmInterleaver(config, lanes, lanes, [code.bits], is_inverse=is_inverse)
    assert isinstance(code, bit_selection.RateMatcher)
    fields = {"buffer_length": code.k, "start": code.start, "length": code.n, "positions": code.k}
    fields |= {"laps": ceil_div(code.n, code.k)} | ({"steps": code.k // 3} if code.subblocks else {})
    if is_inverse:
        return RateRecovery(Configuration([fields]), lanes, lanes, longest=code.n)
    return RateMatcher(Configuration([fields]), lanes, lanes, longest=code.k)


def _through(stage: BitSelectionStage, route: Route, source: Stream, *, is_inverse: bool) -> Stream:
    """`last` ends the transmission, and zeros fill up its last block."""
    code = stage.code
    lanes = Lanes(len(source.payload.data))
    unit = _unit(code, lanes, is_inverse=is_inverse)
    taken, steps = (code.n, code.k * ceil_div(code.n, code.k)) if is_inverse else (code.k, code.n)
    route.periods[stage] = unit.clocks(taken, steps)
    route.whole_blocks.append(stage)
    padder = zero_padder(route.m, source, taken)
    blocks = route.pipe.stream(name_of(stage), unit, padder.o, last=padder.full, final=padder.o.payload.last)
    route.pipe.extend(ceil_div(code.n, code.k))
    symbols = new_stream(lanes.width, "selected")
    join_streams(route.m, blocks, symbols, last=blocks.payload.last & blocks.payload.final)
    return route.pipe.buffer(symbols)


@transmit.register
def _select(stage: BitSelectionStage, route: Route, source: Stream) -> Stream:
    return _through(stage, route, source, is_inverse=False)


@receive.register
def _recover(stage: BitSelectionStage, route: Route, source: Stream) -> Stream:
    return _through(stage, route, source, is_inverse=True)
