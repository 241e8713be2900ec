"""The transmitter and the receiver of a shared channel of 3GPP. `nr_sch.py` and `lte_sch.py` fill in their codes.

transport block --> CRC --> segmenter --> CRC of each block --> encoder --> rate matcher --> bit interleaver
LLRs --> segmenter --> deinterleaver --> rate recovery --> soft combiner --> decoder --> CRC --> concatenator --> CRC
"""

from collections.abc import Mapping
from dataclasses import replace
from math import prod
from typing import Any, ClassVar

from amaranth.hdl import Cat, Const, Mux, Signal, Value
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
    MAX_CODED,
    MAX_ITERATIONS,
    MAX_LAYERS,
    MAX_MESSAGE,
    TRANSPORT_CRC,
    SharedChannel,
)
from fecgen.model.modes.mode_set import MAX_TABULATED, corners, find_mode

from ...export.netlist import Port
from ...modes.blocks import beats_of
from ...modes.calculator import Calculation
from ...modes.configuration import Configuration
from ...modes.core import ModeTable
from ...modes.iterative import ITERATION_NOTE
from ...options import Option, Options
from ...parts.lanes import Lanes
from ...parts.logic import instance, truth_table
from ...parts.memory import register_file
from ...parts.pipeline import Pipeline
from ...parts.streams import Stream, join_streams
from .blocks import LONG, Concatenator, Segmenter, block_layout, like, through_cores, with_status
from .checks import CrcChecker, ParityAttacher
from .core import ChannelCore
from .harq import BLOCK_CLOCKS, SoftBufferRam, SoftCombiner, memory_port
from .interleavers import ColumnInterleaver, transposition
from .rate_matching import RateMatcher, RateRecovery

HARQ = Option("harq", "A receiver of 5G or LTE combines transmissions, for so many HARQ processes.", 0)
HARQ_PORT = Option("harq_port", "Its soft buffer is outside the core, behind the harq_ ports.")
MAX_PROCESSES = 32
#: Of a soft buffer inside the core.
MAX_SOFT_BITS = 1 << 24
_NUMBERS = ("a", "g", "rate", "qm", "layers", "rv", "lbrm", "iterations")
#: The generators that `transport_crc` and `block_crc` pick from.
NO_CRC, LONG_CRC, SHORT_CRC = range(3)
_TRANSPORT_CRCS = ("", TRANSPORT_CRC, SMALL_CRC)
_BLOCK_CRCS = ("", BLOCK_CRC)
#: What a block costs in the segmenter and the CRC stages, and in the handshakes around a core.
_BLOCK_OVERHEAD = 8


def _generators(names: tuple[str, ...]) -> list[int]:
    return [stage_code(name).generator if name else 1 for name in names]


class SharedCore(ChannelCore):
    """A few modes have their configuration in a table. Otherwise `calculate` works it out, as the standard does."""

    table: ModeTable[Any]
    interleaves: ClassVar[bool]
    inner: Any

    def __init__(self, modes: ModeSet, options: Options, lanes: Lanes) -> None:
        self.is_receiver = self.role == "decoder"
        self.processes = options["harq"] if self.is_receiver else 0
        self.has_memory_port = self.is_receiver and options["harq_port"]
        check_range("--harq", self.processes, 0, MAX_PROCESSES)
        if self.has_memory_port and not self.processes:
            raise InputError("--harq-port brings the soft buffer out, so it needs --harq with the number of processes")
        self.lanes = lanes
        combinations = len(modes.members) * prod(len(it) for key, it in modes.ranges.items() if key != "iterations")
        is_calculated = combinations > MAX_TABULATED or self.processes > 0
        self.table = table = ModeTable[Any](modes, numbers=_NUMBERS if is_calculated else ["iterations"])
        self._check(table)
        self.soft = table.first.soft if self.is_receiver else 1
        rows = [self.given_fields(code) for code in table.codes]
        #: The least and the most of each number that is given.
        self.low = {
            key: table.numbers[key][0] if key in table.numbers else min(it[key] for it in rows) for key in rows[0]
        }
        self.high = {key: table.highest.get(key) or max(row[key] for row in rows) for key in rows[0]}
        if is_calculated:
            self.settings = {"process": range(self.processes), "combine": range(2)} if self.processes else {}
            self.given = Configuration(rows, table.highest | {key: it[-1] for key, it in self.settings.items()})
            config = Configuration([{"reversed": 0, "first_0": 0}], self._bounds())
        else:
            config = self._tabulated()
        self.inner = self.inner_core(options, config)
        self.coded_lanes = Lanes(self.soft, lanes.count)
        self._make_buffers(config)
        status = {"user": StructLayout({"failed": 1, "iterations": self.high["iterations"].bit_length()})}
        ends = (self.coded_lanes, lanes) if self.is_receiver else (lanes, lanes)
        super().__init__(table, options, config, *ends, o=status if self.is_receiver else None)
        if table.numbers:
            found = (find_mode(modes, mode.tid, values) for mode in modes.examples for values in corners(modes))
            codes: list[Any] = [*table.codes, *(mode.code for mode in found if mode)]
            self.rated = max(codes, key=lambda code: (code.k, code.iterations))
        self.set_rate()

    # What differs between the two standards.

    def given_fields(self, code: Any) -> dict[str, int]:
        sizes = {"a": code.k, "g": code.n, "qm": code.qm, "layers": code.layers, "rv": code.rv}
        return sizes | {"e_limit": code.e_limit, "iterations": code.iterations}

    def code_fields(self, code: Any) -> dict[str, int]:
        """Those for the inner core, `positions` and `transport_crc`."""
        raise NotImplementedError

    def code_bounds(self) -> dict[str, int]:
        """The most of the same, and of `buffer_length`; and the most `blocks`, and the `least_buffer`."""
        raise NotImplementedError

    def calculate_code(self, steps: Calculation, given: Mapping[str, Value]) -> dict[str, Value]:
        """The same but for `positions`; and `start`, `blocks`, `share`, `is_split` and `is_mode`."""
        raise NotImplementedError

    def calculate_positions(self, steps: Calculation, fields: Mapping[str, Value], reach: Value) -> dict[str, Value]:
        """`positions`, and what else follows from the last of them that is received."""
        raise NotImplementedError

    def inner_core(self, options: Options, config: Configuration) -> Any:
        raise NotImplementedError

    def inner_ports(self, config: Mapping[str, Value]) -> dict[str, Value]:
        raise NotImplementedError

    def inner_code(self, code: Any) -> Any:
        raise NotImplementedError

    # The configuration.

    def _check(self, table: ModeTable[Any]) -> None:
        table.require_same("llr", lambda code: code.soft)
        limits = {"a": MAX_MESSAGE, "g": MAX_CODED, "qm": 10, "layers": MAX_LAYERS, "rv": 3, "rate": 1023}
        limits |= {"lbrm": MAX_MESSAGE, "iterations": MAX_ITERATIONS}
        for key, allowed in table.numbers.items():
            for end in (allowed[0], allowed[-1]):
                check_range(key, end, int(key not in ("rv", "lbrm")), limits[key])
        if self.lanes.count > 1 and (1 in table.numbers.get("qm", ()) or any(it.qm == 1 for it in table.codes)):
            raise InputError("with qm=1 a block may end within a beat, so it needs --width 1")

    def _block_fields(self, length: int, qm: int) -> dict[str, int]:
        """Those that differ between the short and the long blocks."""
        fields = {"length": length} | ({"block_beats": self.lanes.beats(length)} if self.is_receiver else {})
        if self.interleaves:
            steps = transposition(length, qm, self.lanes.count, is_inverse=self.is_receiver)
            fields |= {name: steps[name] for name in ("first_1", "stride")}
        return fields

    def _tabulated(self) -> Configuration:
        beats = self.lanes.beats
        rows = []
        for code in self.table.codes:
            parts = code.segmentation
            row = {"beats": beats(code.n if self.is_receiver else code.k), "block_beats": beats(parts.share)}
            row |= {
                "message_beats": beats(code.k),
                "share_beats": beats(parts.share),
                "block_crc": int(parts.blocks > 1),
            }
            row |= {"buffer_length": code.buffer_length, "start": code.start, "iterations": code.iterations}
            row |= {"laps": ceil_div(code.lengths[-1], code.buffer_length), "reversed": 0, "first_0": 0}
            row |= self._block_fields(code.lengths[0], code.qm) | self.code_fields(code)
            if any(len(set(it.lengths)) > 1 for it in self.table.codes):
                row |= {LONG + name: it for name, it in self._block_fields(code.lengths[-1], code.qm).items()}
                row["short_blocks"] = code.lengths.count(code.lengths[0])
            rows.append(row)
        replaced = [name.removeprefix(LONG) for name in rows[0] if name.startswith(LONG)]
        widened = {name: max(row[LONG + name] for row in rows) for name in replaced}
        return Configuration(rows, widened | self.table.highest)

    def _bounds(self) -> dict[str, int]:
        high = self.high
        most = self.code_bounds()
        blocks = most.pop("blocks")
        length = min(high["g"], high["e_limit"])
        buffer_beats = self.lanes.beats(most["buffer_length"])
        self.area_bits = (blocks * buffer_beats - 1).bit_length()
        share = self.lanes.beats(most.pop("share"))
        most |= {"beats": self.lanes.beats(high["g" if self.is_receiver else "a"]), "block_beats": share}
        most |= {"message_beats": self.lanes.beats(high["a"]), "share_beats": share, "block_crc": 1}
        most |= {"start": most["buffer_length"], "laps": ceil_div(length, most.pop("least_buffer"))}
        most |= {"iterations": high["iterations"], "short_blocks": blocks}
        of_block = {"length": length} | ({"block_beats": self.lanes.beats(length)} if self.is_receiver else {})
        if self.interleaves:
            of_block |= dict.fromkeys(
                ("first_1", "stride"), self.lanes.count * high["qm"] if self.is_receiver else length
            )
        if self.processes:
            most |= dict.fromkeys(("buffer_beats", "stored_beats", "kept_beats"), buffer_beats)
            most["process"] = self.processes - 1
        return most | of_block | {LONG + name: it for name, it in of_block.items()}

    def calculate(self, steps: Calculation, given: Mapping[str, Value]) -> Mapping[str, Value]:
        most = self.config.most
        lane_bits = self.lanes.count.bit_length() - 1
        fields = self.calculate_code(steps, given)
        qm = given["qm"]
        layers = given["layers"]

        # Each block gets whole symbols on all layers, and the last ones get what is left over.
        unit = steps.multiply("unit", qm, layers)
        symbols, spare_bits = steps.divide("symbols", given["g"], unit)
        each, longer = steps.divide("symbols_in_a_block", symbols, fields["blocks"])
        rows = steps.multiply("rows", each, layers)
        length = steps.multiply("length", rows, qm)
        has_longer = steps.hold("has_longer", longer.any())
        long_rows = steps.hold("long_rows", rows + Mux(has_longer, layers, 0), most["length"])
        longest = steps.hold("longest", length + Mux(has_longer, unit, 0))
        checks = [fields["is_mode"], ~spare_bits.any(), rows[1:].any(), truth_table(qm, self._orders(len(qm)))]
        fields["is_mode"] = steps.hold(
            "is_defined", Cat(*checks, steps.hold("fits", longest <= given["e_limit"])).all()
        )
        longest = longest[: most["length"].bit_length()]
        fields["short_blocks"] = steps.hold("short_blocks", fields["blocks"] - longer, most["short_blocks"])
        fields["block_beats"] = fields["share_beats"] = fields["share"][lane_bits:]
        for prefix, bits, count in (("", length, rows), (LONG, longest, long_rows)):
            step = qm if self.is_receiver else Mux(qm == 1, 1, count)
            of_block = {"length": bits, "first_1": step, "stride": Cat(Const(0, lane_bits), step)}
            of_block |= {"block_beats": bits[lane_bits:]} if self.is_receiver else {}
            fields |= {prefix + name: value for name, value in of_block.items()}

        buffer_length = fields["buffer_length"]
        fields["laps"] = steps.divide_up("laps", longest, buffer_length, most["laps"])
        reach = buffer_length
        if self.interleaves:
            reach = steps.least("own_reach", steps.hold("end", fields["start"] + longest), buffer_length)
        if self.processes:
            reach = self._with_earlier(steps, given, fields, reach)
        fields |= self.calculate_positions(steps, fields, reach)
        fields |= {
            "beats": given["g" if self.is_receiver else "a"][lane_bits:],
            "message_beats": given["a"][lane_bits:],
        }
        return fields | {"block_crc": fields["is_split"], "iterations": given["iterations"]}

    def _orders(self, bits: int) -> list[int]:
        return [it for it in self.table.first.modulation_orders if it < 1 << bits]

    def calculate_shares(self, steps: Calculation, with_crc: Value, longest: Value) -> dict[str, Value]:
        """For `calculate_code`: the segmentation into blocks of the `longest` size or less, which have `size` bits."""
        bounds = self.code_bounds()
        is_split = steps.hold("is_split", with_crc > longest)
        room = steps.hold("room", Mux(is_split, longest - BLOCK_CRC_BITS, longest), (1 << len(longest)) - 1)
        blocks = steps.divide_up("blocks", with_crc, room, bounds["blocks"])
        share, left_over = steps.divide("share", with_crc, blocks)
        share = share[: bounds["share"].bit_length()]
        size = steps.hold("block_size", share + Mux(is_split, BLOCK_CRC_BITS, 0), bounds["share"] + BLOCK_CRC_BITS)
        is_even = steps.hold("is_even", ~left_over.any() & ~share[:3].any())
        return {"is_split": is_split, "blocks": blocks, "share": share, "size": size, "is_mode": is_even}

    def _with_earlier(
        self, steps: Calculation, given: Mapping[str, Value], fields: dict[str, Value], reach: Value
    ) -> Value:
        """For each process, the core keeps how far its soft buffer is filled. Returns that after this transmission."""
        m = steps.m
        process = given["process"]
        updated = Signal(len(reach))
        write = (process, updated, steps.is_accepted)
        before = register_file(m, "reaches", len(reach), max(2, self.processes), write=write, read=process)
        is_used = Signal(1 << len(process))
        with m.If(steps.is_accepted):
            m.d.sync += is_used.bit_select(process, 1).eq(1)
        before = steps.hold("reach_before", Mux(given["combine"] & is_used.bit_select(process, 1), before, 0))
        stored = steps.least("stored", before, fields["buffer_length"])
        m.d.comb += updated.eq(steps.hold("reach", Mux(steps.hold("goes_further", reach > stored), reach, stored)))
        sizes = {"buffer_beats": fields["buffer_length"], "stored_beats": stored, "kept_beats": updated}
        fields |= {name: steps.hold(name, beats_of(self.lanes, size)) for name, size in sizes.items()}
        fields["process"] = process
        return updated

    # The data path.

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
        blocks, found = through_cores(pipe, "decoder", [(self.inner, ports)], blocks)
        blocks = with_status(m, "decoded", blocks, found)
        if self.interleaves:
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

    # The ports.

    def _other_members(self) -> dict[str, Member]:
        if not self.has_memory_port:
            return {}
        return {"memory": Out(memory_port(self.area_bits + self.process_bits, self.coded_lanes.width))}

    def ports(self) -> list[Port]:
        notes = {
            "cfg_process": "with the first beat, the HARQ process",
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
