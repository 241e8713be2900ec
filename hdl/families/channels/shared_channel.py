"""The transmitter and the receiver of a shared channel of 3GPP. `nr_sch.py` and `lte_sch.py` fill in their codes.

transport block --> CRC --> segmenter --> CRC of each block --> encoder --> rate matcher --> bit interleaver
LLRs --> segmenter --> deinterleaver --> rate recovery --> soft combiner --> decoder --> CRC --> concatenator --> CRC
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from amaranth.hdl import Value
from amaranth.lib import wiring
from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import Member, Out

from fecgen.model import InputError, ModeSet
from fecgen.model.algebra.numbers import ceil_div
from fecgen.model.errors import check_range
from fecgen.model.families.channels.channel import stage_code
from fecgen.model.families.channels.nr_sch import SMALL_CRC
from fecgen.model.families.channels.shared_channel import (
    BLOCK_CRC,
    BLOCK_CRC_BITS,
    TRANSPORT_CRC,
    SharedChannel,
)
from fecgen.model.modes.mode_set import corners, find_mode

from ...export.netlist import Port
from ...modes.configuration import Configuration
from ...modes.iterative import ITERATION_NOTE
from ...options import Option, Options
from ...parts.lanes import Lanes
from ...parts.logic import instance
from ...parts.pipeline import Pipeline
from ...parts.streams import Stream, join_streams
from .shared_configuration import ConfiguredCore
from .stages.blocks import Concatenator, Segmenter, block_layout, like, through_cores, with_status
from .stages.checks import CrcChecker, ParityAttacher, is_underdetermined
from .stages.harq import BLOCK_CLOCKS, SoftBufferRam, SoftCombiner, memory_port
from .stages.interleavers import ColumnInterleaver
from .stages.rate_matching import RateMatcher, RateRecovery

HARQ = Option("harq", "A receiver of 5G or LTE combines transmissions, for so many HARQ processes.", 0)
HARQ_PORT = Option("harq_port", "Its soft buffer is outside the core, behind the harq_ ports.")
MAX_PROCESSES = 32
#: Of a soft buffer inside the core.
MAX_SOFT_BITS = 1 << 24
#: The generators that `transport_crc` and `block_crc` pick from.
NO_CRC, LONG_CRC, SHORT_CRC = range(3)
_TRANSPORT_CRCS = ("", TRANSPORT_CRC, SMALL_CRC)
_BLOCK_CRCS = ("", BLOCK_CRC)
#: What a block costs in the segmenter and the CRC stages, and in the handshakes around a core.
_BLOCK_OVERHEAD = 8


def _generators(names: tuple[str, ...]) -> list[int]:
    return [stage_code(name).generator if name else 1 for name in names]


class SharedCore(ConfiguredCore):
    """A subclass supplies the core of the inner code."""

    inner: Any

    def __init__(self, modes: ModeSet, options: Options, lanes: Lanes) -> None:
        processes = options["harq"] if self.role == "decoder" else 0
        self.has_memory_port = self.role == "decoder" and options["harq_port"]
        self.has_lasting_state = processes > 0
        check_range("--harq", processes, 0, MAX_PROCESSES)
        if self.has_memory_port and not processes:
            raise InputError("--harq-port brings the soft buffer out, so it needs --harq with the number of processes")
        config = self._configure(modes, lanes, processes)
        table = self.table
        self.inner = self.inner_core(options, config)
        self.coded_lanes = Lanes(self.soft, lanes.count)
        self._make_buffers(config)
        status = {"user": StructLayout({"failed": 1, "iterations": self.high["iterations"].bit_length()})}
        ends = (self.coded_lanes, lanes) if self.is_receiver else (lanes, lanes)
        super().__init__(table, options, config, *ends, o=status if self.is_receiver else None)
        if table.numbers:
            found = (find_mode(modes, mode.tid, values) for mode in modes.examples for values in corners(modes))
            codes: list[Any] = [*table.codes, *(mode.code for mode in found if mode)]
            self.rated = max(codes, key=lambda code: (code.k, code.n, code.iterations))
        self.set_rate()

    def inner_core(self, options: Options, config: Configuration) -> Any:
        raise NotImplementedError

    def inner_ports(self, config: Mapping[str, Value]) -> dict[str, Value]:
        raise NotImplementedError

    def inner_code(self, code: Any) -> Any:
        raise NotImplementedError

    def _make_buffers(self, config: Configuration) -> None:
        """Those for the bits that are sent hold one block at `e_limit`, or two of a known size."""
        lanes = self.coded_lanes
        longest = config.most["length"]
        sent = {"longest": longest, "capacity": longest if longest == self.high["e_limit"] else 0}
        self.interleaver = ColumnInterleaver(config, lanes, lanes, **sent) if self.interleaves else None
        self.matcher: RateMatcher | RateRecovery
        if self.is_receiver:
            self.matcher = RateRecovery(config, lanes, lanes, **sent)
        else:
            self.matcher = RateMatcher(config, lanes, lanes, longest=config.most["positions"])
        if self.processes:
            self.process_bits = (self.processes - 1).bit_length()
            bits = (self.processes << self.area_bits) * lanes.width
            if bits > MAX_SOFT_BITS and not self.has_memory_port:
                raise InputError(
                    f"the soft buffer would have {bits:,} bits, above the limit of {MAX_SOFT_BITS:,} inside a core; "
                    "add --harq-port"
                )

    def stage_clocks(self, code: SharedChannel) -> Mapping[str, int]:
        inner = self.inner_code(code)
        beats = self.lanes.beats
        laps = ceil_div(code.lengths[-1], code.buffer_length) if self.is_receiver else 1
        sent = code.lengths[-1]
        name = self.inner_name
        if self.is_receiver:
            matching = self.matcher.clocks(sent, laps * beats(inner.n)) + BLOCK_CLOCKS * bool(self.processes)
            stages = {"rate recovery": matching, name: self.inner.clocks(inner) + self.slower_loading(inner, laps)}
        else:
            stages = {"rate matcher": self.matcher.clocks(inner.n, beats(sent)), name: self.inner.clocks(inner)}
        if self.interleaver:
            stages["deinterleaver" if self.is_receiver else "bit interleaver"] = self.interleaver.clocks(
                sent, beats(sent)
            )
        start = self.selector_clocks
        return {name: len(code.lengths) * (clocks + _BLOCK_OVERHEAD) + start for name, clocks in stages.items()}

    @property
    def inner_name(self) -> str:
        return f"{self.inner.table.first.family.replace('ldpc', 'LDPC')} {self.role}"

    def slower_loading(self, inner: Any, laps: int) -> int:
        """What the decoder loses if a beat comes only after so many clocks."""
        return 0

    def data_path(self, pipe: Pipeline, blocks: Stream) -> Stream:
        return (self._receive if self.is_receiver else self._transmit)(pipe, self.packets(pipe.m, blocks))

    def _transmit(self, pipe: Pipeline, blocks: Stream) -> Stream:
        config = self.config
        lanes = self.lanes
        crc = ParityAttacher(config, lanes, "transport_crc", _generators(_TRANSPORT_CRCS))
        blocks = pipe.stream("segmenter", Segmenter(lanes.width, config), pipe.stream("transport_crc", crc, blocks))
        blocks = pipe.stream("block_crc", ParityAttacher(config, lanes, "block_crc", _generators(_BLOCK_CRCS)), blocks)
        ports = self.inner_ports(config.read(blocks.payload.config))
        blocks, _ = through_cores(pipe, "encoder", [(self.inner, ports)], blocks)
        blocks = pipe.stream("rate_matcher", self.matcher, blocks)
        if self.interleaver:
            blocks = pipe.stream("bit_interleaver", self.interleaver, blocks)
        packets = like(blocks, "concatenated")
        join_streams(pipe.m, blocks, packets, last=blocks.payload.last & blocks.payload.final)
        return packets

    def _receive(self, pipe: Pipeline, blocks: Stream) -> Stream:
        m = pipe.m
        config = self.config
        status = self.o.payload.user.shape()
        blocks = pipe.stream("segmenter", Segmenter(self.coded_lanes.width, config), blocks)
        if self.interleaver:
            blocks = pipe.stream("deinterleaver", self.interleaver, blocks)
        blocks = pipe.stream("rate_recovery", self.matcher, blocks)
        pipe.extend(self.lanes.beats(2 * config.most["length"] + config.most["positions"]) * (config.most["laps"] > 1))
        if self.processes:
            blocks = self._combined(pipe, blocks)
        ports = self.inner_ports(config.read(blocks.payload.config))
        llrs = blocks
        blocks, found = through_cores(pipe, "decoder", [(self.inner, ports)], llrs)
        blocks = with_status(m, "decoded", blocks, found)
        if self.interleaves:
            needed = config.read(llrs.payload.config)["share_beats"] * self.lanes.count
            m.d.comb += blocks.payload.status.failed.eq(
                found.failed | is_underdetermined(m, self.coded_lanes, needed, llrs, blocks)
            )
            generators = _generators(_BLOCK_CRCS)
            crc = CrcChecker(config, self.lanes, "block_crc", generators, status, length="share_beats", overrules=True)
            blocks = pipe.stream("block_crc", crc, blocks)
        blocks = pipe.stream("concatenator", Concatenator(block_layout(self.lanes.width, config, status)), blocks)
        crc = CrcChecker(
            config, self.lanes, "transport_crc", _generators(_TRANSPORT_CRCS), status, length="message_beats"
        )
        pipe.extend(2 * BLOCK_CRC_BITS)
        return pipe.stream("transport_crc", crc, blocks)

    def _combined(self, pipe: Pipeline, blocks: Stream) -> Stream:
        m = pipe.m
        lanes = self.coded_lanes
        combiner = SoftCombiner(self.config, lanes, area_bits=self.area_bits, process_bits=self.process_bits)
        if self.has_memory_port:
            wiring.connect(m, combiner.memory, wiring.flipped(self.memory))
        else:
            buffer = SoftBufferRam(self.area_bits + self.process_bits, lanes.width, self.processes << self.area_bits)
            wiring.connect(m, combiner.memory, instance(m, "soft_buffer", buffer).memory)
        return pipe.stream("soft_combiner", combiner, blocks)

    def _other_members(self) -> dict[str, Member]:
        if not self.has_memory_port:
            return {}
        return {"memory": Out(memory_port(self.area_bits + self.process_bits, self.coded_lanes.width))}

    def ports(self) -> list[Port]:
        notes = {
            "cfg_process": f"with the first beat, the HARQ process: 0 to {self.processes - 1}",
            "cfg_combine": "with the first beat, 1 for a retransmission and 0 for new data",
        }
        ports = [replace(port, description=notes.get(port.name, port.description)) for port in super().ports()]
        if not self.has_memory_port:
            return ports
        read, answer, write = self.memory.read, self.memory.answer, self.memory.write
        return [
            *ports,
            Port("harq_read_valid", "output", read.valid),
            Port("harq_read_ready", "input", read.ready),
            Port("harq_read_address", "output", read.payload, "of a word; the process is in its high bits"),
            Port(
                "harq_answer_valid", "input", answer.valid, "once for each read, in their order; it cannot be stalled"
            ),
            Port("harq_answer_data", "input", answer.payload, "with all writes that were taken before the read"),
            Port("harq_write_valid", "output", write.valid),
            Port("harq_write_ready", "input", write.ready),
            Port("harq_write_address", "output", write.payload.address),
            Port("harq_write_data", "output", write.payload.data, "the LLRs of a beat"),
        ]

    def notes(self) -> list[str]:
        return [*super().notes(), *[ITERATION_NOTE] * self.is_receiver]
