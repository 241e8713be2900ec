"""The configuration of a block of a shared channel of 3GPP: its segmentation, and what is sent of each code block."""

from collections.abc import Mapping
from math import prod
from typing import Any, ClassVar

from amaranth.hdl import Cat, Const, Mux, Signal, Value

from fecgen.model import InputError, ModeSet
from fecgen.model.algebra.numbers import ceil_div
from fecgen.model.errors import check_range
from fecgen.model.families.channels.shared_channel import (
    BLOCK_CRC_BITS,
    MAX_CODED,
    MAX_ITERATIONS,
    MAX_LAYERS,
    MAX_MESSAGE,
)
from fecgen.model.modes.mode_set import MAX_TABULATED

from ...modes.blocks import beats_of
from ...modes.calculator import Calculation
from ...modes.configuration import Configuration
from ...modes.core import ModeTable
from ...parts.lanes import Lanes
from ...parts.logic import truth_table
from ...parts.memory import register_file
from .core import ChannelCore
from .stages.blocks import LONG
from .stages.interleavers import transposition

_NUMBERS = ("a", "g", "rate", "qm", "layers", "rv", "lbrm", "iterations")


class ConfiguredCore(ChannelCore):
    """A few modes have their configuration in a table. Otherwise `calculate` works it out, as the standard does."""

    table: ModeTable[Any]
    interleaves: ClassVar[bool]

    def _configure(self, modes: ModeSet, lanes: Lanes, processes: int) -> Configuration:
        self.is_receiver = self.role == "decoder"
        self.processes = processes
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
            return Configuration([{"reversed": 0, "first_0": 0}], self._bounds())
        return self._tabulated()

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

    # What they share.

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
