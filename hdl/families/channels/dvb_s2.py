"""The transmitter and the receiver of DVB-S2's FEC.

BBFRAME --> scrambler --> BCH parity --> LDPC encoder --> bit interleaver --> to the mapper
"""

from collections.abc import Mapping
from typing import Any

from amaranth.hdl import Signal
from amaranth.lib.data import StructLayout

from fecgen.model import ModeSet
from fecgen.model.families.channels.dvb_s2 import DvbS2

from ...modes.configuration import Configuration
from ...modes.core import ModeTable
from ...modes.iterative import ITERATION_NOTE, at_most_iterations, most_iterations
from ...options import PARALLEL, Options
from ...parts.lanes import Lanes
from ...parts.pipeline import Pipeline
from ...parts.streams import Stream
from ...registry import build_core
from .core import ChannelCore, coded_lanes, distinct, inner_core, offer_channel
from .stages.blocks import scrambled, through_cores, with_status
from .stages.checks import ParityAttacher, is_underdetermined
from .stages.interleavers import ColumnInterleaver, transposition

#: For each bit of a beat. With so many lanes, the LDPC encoder nearly keeps up with the output at every rate.
_LANES_FOR_A_BIT = 10


def _name(code: DvbS2) -> str:
    """Of its BCH and LDPC presets."""
    return "short-" * (code.frame == "short") + code.rate


class _DvbS2(ChannelCore):
    table: ModeTable[DvbS2]

    def _measure(self, modes: ModeSet, options: Options) -> list[dict[str, int]]:
        """Returns the fields that both directions have."""
        self.table = table = ModeTable[DvbS2](modes, numbers=["iterations"])
        self.lanes = coded_lanes(options)
        self.names = distinct(map(_name, table.codes))
        self.scrambler: Any = build_core(
            table.first.scrambler, self.role, width=self.lanes.count, target=options.target
        )
        is_decoder = self.role == "decoder"
        return [
            transposition(it.n, it.columns, self.lanes.count, is_inverse=is_decoder, is_reversed=it.reverses_columns)
            | {"ldpc": self.names.index(_name(it)), "beats": self.lanes.beats(it.n if is_decoder else it.k)}
            for it in table.codes
        ]

    def _interleaver(self, config: Configuration, lanes: Lanes) -> ColumnInterleaver | None:
        """QPSK has none."""
        if all(code.columns == 1 for code in self.table.codes):
            return None
        return ColumnInterleaver(config, lanes, lanes, longest=config.most["length"])


@offer_channel(DvbS2, "encoder", "width", PARALLEL)
class Transmitter(_DvbS2):
    role = "encoder"
    purpose = "Scrambles a BBFRAME, appends the BCH and the LDPC parity, and interleaves the bits."

    def __init__(self, modes: ModeSet, options: Options) -> None:
        rows = self._measure(modes, options)
        lanes = self.lanes
        self.generators = distinct(int(code.bch.generator) for code in self.table.codes)
        for row, code in zip(rows, self.table.codes):
            row["generator"] = self.generators.index(int(code.bch.generator))
        config = Configuration(rows)
        members = [f"dvb-s2-ldpc-{name}" for name in self.names]
        parallel = options["parallel"] or _LANES_FOR_A_BIT * lanes.count
        self.ldpc = inner_core(members, "encoder", options, width=lanes.count, parallel=parallel)
        self.interleaver = self._interleaver(config, lanes)
        super().__init__(self.table, options, config, lanes, lanes)
        self.set_rate()

    def stage_clocks(self, code: DvbS2) -> Mapping[str, int]:
        stages = {"LDPC encoder": self.ldpc.clocks(code.ldpc)}
        if self.interleaver:
            stages["bit interleaver"] = self.interleaver.clocks(code.n, self.lanes.beats(code.n))
        return stages

    def data_path(self, pipe: Pipeline, blocks: Stream) -> Stream:
        frames = scrambled(pipe, "scrambler", self.scrambler, self.packets(pipe.m, blocks))
        bch = ParityAttacher(self.config, self.lanes, "generator", self.generators)
        frames = pipe.buffer(pipe.stream("bch_encoder", bch, frames), name="bch_skid")
        ports = {"id": self.config.read(frames.payload.config)["ldpc"]}
        frames, _ = through_cores(pipe, "ldpc_encoder", [(self.ldpc, ports)], frames)
        return pipe.stream("bit_interleaver", self.interleaver, frames) if self.interleaver else frames


@offer_channel(DvbS2, "decoder", "width", PARALLEL)
class Receiver(_DvbS2):
    """The two sizes of frame have BCH codes over different fields, so each size has its own BCH decoder."""

    role = "decoder"
    purpose = "Deinterleaves the LLRs of a frame, decodes the LDPC and then the BCH code, and descrambles."

    def __init__(self, modes: ModeSet, options: Options) -> None:
        rows = self._measure(modes, options)
        table = self.table
        table.require_same("llr", lambda code: code.soft)
        self.soft = table.first.soft
        lanes = Lanes(self.soft, self.lanes.count)
        self.frames = distinct(code.frame for code in table.codes)
        outer = [distinct(_name(code) for code in table.codes if code.frame == frame) for frame in self.frames]
        for row, code in zip(rows, table.codes):
            frame = self.frames.index(code.frame)
            row |= {"frame": frame, "bch": outer[frame].index(_name(code)), "iterations": code.iterations}
            row["message_bits"] = code.k
        most = most_iterations(table)
        config = Configuration(rows, {"iterations": most} if table.numbers else {})
        limit = most if "iterations" in config.constants else f"1..{most}"
        members = [f"dvb-s2-ldpc-{name}:llr={self.soft},iterations={limit}" for name in self.names]
        self.ldpc = inner_core(members, "decoder", options, width=lanes.count, parallel=options["parallel"])
        self.bch = [
            inner_core([f"dvb-s2-{it}" for it in names], "decoder", options, width=lanes.count) for names in outer
        ]
        self.deinterleaver = self._interleaver(config, lanes)
        status = StructLayout({"failed": 1, "iterations": most.bit_length()})
        super().__init__(table, options, config, lanes, self.lanes, o={"user": status})
        self.rated = min(at_most_iterations(table), key=lambda code: code.n / self.clocks(code))
        self.set_rate()

    def stage_clocks(self, code: DvbS2) -> Mapping[str, int]:
        bch = self.bch[self.frames.index(code.frame)]
        stages = {"LDPC decoder": self.ldpc.clocks(code.ldpc), "BCH decoder": bch.clocks(code.bch)}
        if self.deinterleaver:
            stages["deinterleaver"] = self.deinterleaver.clocks(code.n, self.lanes.beats(code.n))
        return stages

    def data_path(self, pipe: Pipeline, blocks: Stream) -> Stream:
        m = pipe.m
        frames = self.packets(m, blocks)
        if self.deinterleaver:
            frames = pipe.stream("deinterleaver", self.deinterleaver, frames)
        config = self.config.read(frames.payload.config)
        ports = {"id": config["ldpc"], "cfg_iterations": config["iterations"]}
        llrs = frames
        frames, inner = through_cores(pipe, "ldpc_decoder", [(self.ldpc, ports)], llrs)
        frames = with_status(m, "estimates", frames, inner)
        m.d.comb += frames.payload.status.failed.eq(
            is_underdetermined(m, self.lanes_i, config["message_bits"], llrs, frames)
        )
        frames = pipe.buffer(frames, name="estimate_skid")
        cores = [(core, {"id": self.config.read(frames.payload.config)["bch"]}) for core in self.bch]
        frames, outer = through_cores(pipe, "bch_decoder", cores, frames, choice="frame" if len(cores) > 1 else "")
        status = Signal(self.o.payload.user.shape())
        earlier = frames.payload.status
        m.d.comb += [status.failed.eq(outer.failed | earlier.failed), status.iterations.eq(earlier.iterations)]
        return scrambled(pipe, "descrambler", self.scrambler, with_status(m, "messages", frames, status))

    def notes(self) -> list[str]:
        return [*super().notes(), ITERATION_NOTE]
