"""The messages, frame lengths and truncations that reach the corners of each family's frame cores.

The methods of `FrameCore` with the same names lead here. Call those, since a family from outside may override them.
"""

import random
from functools import singledispatch

import numpy as np

from fecgen.hdl import FrameCore
from fecgen.hdl.families import gps
from fecgen.hdl.families.conv.cores import ConvolutionalCore, Radix4Decoder, ViterbiDecoder
from fecgen.hdl.families.delays import DelayTable
from fecgen.hdl.families.gsm.cores import GsmCore
from fecgen.hdl.families.interleaver.cores import Forney
from fecgen.hdl.families.interleaver.dsl import DslCore
from fecgen.hdl.families.link.cores import LinkCore
from fecgen.hdl.families.sync import SyncCore
from fecgen.hdl.families.textbook.conv import TextbookConvolutionalCore
from fecgen.model.families.gps import DATA_BITS, WORD_BITS

from ..registry import Effort, effort

#: More than the clocks in the pipelines between a traceback's merge pointer and the output of the decoder.
_HANDOVER_CLOCKS = 32
_SHORT_CUTS = 24


@singledispatch
def message(core: FrameCore, rng: random.Random, length: int) -> list[int]:
    return rng.choices(range(core.code.field.q), k=length)


@singledispatch
def corner_lengths(core: FrameCore, rng: random.Random) -> list[int]:
    return [1, 2, 3, rng.randint(4, 32), 2 * core.long_frame + rng.randint(33, 64)]


@singledispatch
def cut_off_beats(core: FrameCore, beats: int) -> list[int]:
    return [1, 2, beats - 1]


@corner_lengths.register
def _traceback_lengths(core: ConvolutionalCore | TextbookConvolutionalCore, rng: random.Random) -> list[int]:
    depth = core.code.traceback
    block_edges = [blocks * depth - core.code.trellis.memory + more for blocks in (1, 2) for more in (0, 1)]
    lengths = [1, 2, 3, *(max(1, it) for it in block_edges), rng.randint(4, 3 * depth), 6 * depth + rng.randrange(8)]
    if not (isinstance(core, ConvolutionalCore) and core.code.tail_biting):
        return lengths
    edges = [core.prefix + more for more in (-1, 0, 1) if core.prefix + more]
    return [min(length, core.longest) for length in (*edges, *lengths[:-1], core.longest)]


@cut_off_beats.register
def _viterbi_cuts(core: ViterbiDecoder | Radix4Decoder, beats: int) -> list[int]:
    """What stands in for the missing symbols of a step seldom changes a decision, so many short frames lack some."""
    shortest = core.code.coded_length(1)
    short = range(shortest, min(beats - 1, shortest + _SHORT_CUTS)) if core.has_keep else ()
    return [1, 2, beats - 1, *short]


@corner_lengths.register
def _delay_table_lengths(core: DelayTable, rng: random.Random) -> list[int]:
    size = core.code.size
    return [size, 2 * size, 3 * core.code.span + rng.randint(3, 6) * size]


@cut_off_beats.register
def _delay_table_cuts(core: DelayTable, beats: int) -> list[int]:
    return [1, core.code.span] if core.code.span else [core.code.size]


@corner_lengths.register
def _interleaver_lengths(core: Forney | DslCore, rng: random.Random) -> list[int]:
    span = core.code.span
    return [1, 2, rng.randint(3, span + 3), 2 * span + rng.randrange(8)]


@corner_lengths.register
def _gsm_lengths(core: GsmCore, rng: random.Random) -> list[int]:
    return [frames * core.code.block_symbols for frames in (1, 1, 2, 3)]


@cut_off_beats.register
def _gsm_cuts(core: GsmCore, beats: int) -> list[int]:
    """The model takes only whole groups of bursts."""
    return []


@corner_lengths.register
def _gps_lengths(core: gps.GpsEncoder | gps.GpsChecker, rng: random.Random) -> list[int]:
    partial_words = [1, rng.randint(2, 2 * DATA_BITS)] if core.role == "encoder" else []
    return partial_words + [words * DATA_BITS for words in (1, 1, 2, rng.randint(3, 9), 10)]


@cut_off_beats.register
def _gps_cuts(core: gps.GpsChecker, beats: int) -> list[int]:
    return [1, DATA_BITS, WORD_BITS + 1, beats - 1]


@message.register
def _link_message(core: LinkCore, rng: random.Random, length: int) -> list[int]:
    symbols = rng.choices(range(core.code.field.q), k=length)
    return list(core.joined.admitted(np.array(symbols)).tolist())


@corner_lengths.register
def _link_lengths(core: LinkCore, rng: random.Random) -> list[int]:
    block = core.joined.block or 16
    return [core.fitting(length) for length in (1, 2 * block, 2 * block + rng.randint(1, block))]


@cut_off_beats.register
def _link_cuts(core: LinkCore, beats: int) -> list[int]:
    return [] if core.route.whole_blocks or core.options.width or core.options["stage_options"] else [1]


@corner_lengths.register
def _sync_lengths(core: SyncCore, rng: random.Random) -> list[int]:
    length = core.code.length
    return [core.width, length, length + core.width, 2 * length, rng.randint(3, 5) * length]


@effort.register
def _effort(core: ViterbiDecoder | Radix4Decoder) -> Effort:
    """A traceback hands its state on in one clock of many, and a reset must meet that.

    It first does so a little before it decodes the first block, at full speed, and the first bit leaves.
    """
    decoding_starts = core.latency - core.code.traceback // (2 if isinstance(core, Radix4Decoder) else 1)
    return Effort(reset_moments=range(max(1, decoding_starts - _HANDOVER_CLOCKS), decoding_starts))
