"""The configuration of a code block, by 3GPP TS 38.212, clauses 5.2.1, 5.3.1 and 5.4.1."""

from collections.abc import Mapping
from typing import Any

from amaranth.hdl import Cat, Const, Mux, Value

from fecgen.model import ModeSet
from fecgen.model.errors import check_range
from fecgen.model.families.channels.channel import stage_code
from fecgen.model.families.polar import nr
from fecgen.model.families.polar.rate_matching import LEAST_LEVELS, SPARE_FOR_LIGHT_ROW

from ....modes.calculator import Calculation
from ....modes.configuration import Configuration
from ....modes.core import ModeTable
from ....parts.logic import at_most
from ....parts.pipeline import Pipeline
from ....parts.streams import Stream
from ...channels.core import ChannelCore
from ...channels.stages.blocks import LONG, Segmenter
from ..selection import CrcCheck

#: The most that a unit takes for a block besides its sweep.
UNIT_CLOCKS = 20
#: A `Segmenter` gives the second code block its own value of these.
_OF_ONE_BLOCK = ("block_beats", "is_first_of_two", "has_filler", "has_spare")
_FLAGS = ("is_shortened", "has_parity_checks", "has_light_row")


def crc_check(code: nr.NrPolar, fields: Mapping[str, Value]) -> CrcCheck:
    """Without the RNTI. The short CRC of the uplink lies at the top of the register of the long one."""
    if code.is_downlink:
        return CrcCheck(code.crc.code.width, code.crc.code.poly, code.crc.code.init)
    short = stage_code(nr.SHORT_CRC)
    long = stage_code(nr.UPLINK_CRC)
    return CrcCheck(long.width, Mux(fields["has_parity_checks"], short.poly << long.width - short.width, long.poly))


def rnti_bit(fields: Mapping[str, Value], left: Value) -> Value:
    """What the RNTI adds to the bit of a block after which so many are `left`."""
    if "rnti" not in fields:
        return Const(0, 1)
    return at_most(left, nr.RNTI_BITS - 1) & fields["rnti"].bit_select(left[: nr.RNTI_BITS.bit_length() - 1], 1)


def _ones_below(value: Value) -> Value:
    """All bits from the highest one down."""
    return Cat(value[place:].any() for place in range(len(value)))


class ControlChannelCore(ChannelCore):
    """Listed modes have their configuration in a table. For a range of `a` or `e`, `calculate` works it out.

    `payload` is a, and `sent` is E. A code block has `message_bits`, which are `block_bits` with the CRC. The mother
    code ends at `last_position`, and has so many `extra_levels` above the least. In the circular buffer, the bits that
    are sent begin at `start`, and `last_lap` is their number rounded down to whole laps. The first of two blocks
    `has_filler` if a is odd, and the second `has_spare` if e is.
    """

    table: ModeTable[Any]
    blocks_in_flight = 16

    def _configure(self, modes: ModeSet) -> Configuration:
        is_calculated = "a" in modes.ranges or "e" in modes.ranges
        self.table = table = ModeTable[Any](modes, numbers=("a", "e", "rnti"))
        first = table.first
        table.require_same("llr", lambda code: code.soft)
        table.require_same("list", lambda code: code.list_size)
        self.soft = first.soft if self.role == "decoder" else 1
        limits = {"a": (nr.LEAST_PAYLOAD, first.most_payload), "e": (1, 2 * nr.MAX_SENT + 1), "rnti": (0, 0xFFFF)}
        for key, allowed in table.numbers.items():
            for end in (allowed[0], allowed[-1]):
                check_range(key, end, *limits[key])
        most_a = table.highest.get("a") or max(code.k for code in table.codes)
        most_e = table.highest.get("e") or max(code.n for code in table.codes)
        if is_calculated:
            self.may_split = most_a >= (nr.SPLIT_PAYLOAD if most_e >= nr.SPLIT_SENT else nr.ALWAYS_SPLIT)
            rows = [{"a": code.k, "e": code.n} | self._rnti(code) for code in table.codes]
            self.given = Configuration(rows, table.highest)
            return self._bounded(most_a, most_e)
        self.may_split = any(code.blocks > 1 for code in table.codes)
        rows = [self._row(code) for code in table.codes]
        replaced = {name: max(row[it] for row in rows for it in (name, LONG + name)) for name in self._of_one_block}
        return Configuration(rows, replaced | table.highest)

    @property
    def _of_one_block(self) -> tuple[str, ...]:
        return _OF_ONE_BLOCK if self.may_split else ()

    def _rnti(self, code: nr.NrPolar) -> dict[str, int]:
        return {"rnti": code.rnti} if isinstance(code, nr.NrDownlinkControl) else {}

    def _row(self, code: nr.NrPolar) -> dict[str, int]:
        block = code.block
        last_position = block.size - 1
        row = {"payload": code.k, "message_bits": code.crc.length, "block_bits": block.k, "sent": block.e}
        row |= {"last_position": last_position, "extra_levels": block.mother.levels - LEAST_LEVELS}
        row |= {"start": block.start, "last_lap": block.e - 1 & ~last_position, "least_position": block.least_position}
        row |= {"is_shortened": block.mode == "shortening", "has_parity_checks": block.parity_checks > 0}
        row |= {"has_light_row": block.has_light_row, "beats": code.n if self.role == "decoder" else code.k}
        if self.may_split:
            first = row["beats"] // code.blocks
            row |= {"short_blocks": 1, "block_beats": first, "has_filler": code.k % code.blocks, "has_spare": 0}
            row |= {"is_first_of_two": code.blocks > 1}
            second = dict.fromkeys(_OF_ONE_BLOCK, 0)
            second |= {"block_beats": row["beats"] - first, "has_spare": code.n % code.blocks}
            row |= {LONG + name: value for name, value in second.items()}
        return {name: int(value) for name, value in row.items()} | self._rnti(code)

    def _bounded(self, most_a: int, most_e: int) -> Configuration:
        assert self.given
        first = self.table.first
        message_bits = min(most_a, nr.ALWAYS_SPLIT - 1)
        block_bits = message_bits + self._crc_bits(is_short=most_a <= nr.MOST_SHORT)
        sent = min(most_e, nr.MAX_SENT)
        levels = min((sent - 1).bit_length(), (8 * block_bits - 1).bit_length(), first.block.most_levels)
        levels = max(levels, LEAST_LEVELS)
        most = {"payload": most_a, "message_bits": message_bits, "block_bits": block_bits, "sent": sent}
        most |= dict.fromkeys(("last_position", "start", "least_position"), (1 << levels) - 1)
        most |= {"extra_levels": levels - LEAST_LEVELS, "last_lap": sent - 1}
        most |= {"beats": most_e if self.role == "decoder" else most_a}
        most |= {"rnti": self.given.most["rnti"]} if self._rnti(first) else {}
        most |= dict.fromkeys(_FLAGS[:1] if first.is_downlink else _FLAGS, 1)
        constants = dict.fromkeys(_FLAGS, 0)
        if self.may_split:
            constants |= {"short_blocks": 1, LONG + "has_filler": 0, LONG + "is_first_of_two": 0}
            most |= dict.fromkeys(("block_beats", LONG + "block_beats"), most["beats"])
            most |= dict.fromkeys(("is_first_of_two", "has_filler", "has_spare", LONG + "has_spare"), 1)
        return Configuration([constants], most)

    def _crc_bits(self, *, is_short: bool) -> int:
        uplink = nr.SHORT_CRC if is_short else nr.UPLINK_CRC
        return int(stage_code(nr.DOWNLINK_CRC if self.table.first.is_downlink else uplink).width)

    def calculate(self, steps: Calculation, given: Mapping[str, Value]) -> Mapping[str, Value]:
        fields = {**given, **self._segmentation(steps, given["a"], given["e"])}
        fields |= self._mother_code(steps, fields["block_bits"], fields["sent"])
        return fields | self._rate_matching(steps, fields)

    def _segmentation(self, steps: Calculation, a: Value, e: Value) -> dict[str, Value]:
        most = self.config.most
        beats = e if self.role == "decoder" else a
        fields = {"payload": a, "beats": beats}
        message_bits = a
        sent = e
        if self.may_split:
            is_long = ~at_most(a, nr.SPLIT_PAYLOAD - 1) & ~at_most(e, nr.SPLIT_SENT - 1)
            is_split = steps.hold("is_split", is_long | ~at_most(a, nr.ALWAYS_SPLIT - 1))
            message_bits = steps.hold("message_bits", Mux(is_split, a[1:] + a[0], a), most["message_bits"])
            sent = steps.hold("sent", Mux(is_split, e[1:], e))
            fields |= {"block_beats": Mux(is_split, beats[1:], beats), LONG + "block_beats": beats[1:] + beats[0]}
            fields |= {"has_filler": is_split & a[0], "has_spare": Const(0), LONG + "has_spare": e[0]}
            fields |= {"is_first_of_two": is_split}
        is_short = steps.hold("is_short", at_most(a, nr.MOST_SHORT) & (not self.table.first.is_downlink))
        crc_bits = Mux(is_short, self._crc_bits(is_short=True), self._crc_bits(is_short=False))
        block_bits = steps.hold("block_bits", message_bits + crc_bits, most["block_bits"])
        spare = steps.hold("spare_bits", sent - block_bits)
        is_enough = ~spare[-1] & ~(is_short & at_most(spare[:-1], nr.PARITY_CHECKS - 1))
        fields["is_mode"] = steps.hold("is_defined", is_enough & at_most(sent, nr.MAX_SENT))
        fields["has_light_row"] = steps.hold("has_light_row", is_short & ~at_most(spare[:-1], SPARE_FOR_LIGHT_ROW))
        fields |= {"message_bits": message_bits, "block_bits": block_bits, "has_parity_checks": is_short}
        return fields | {"sent": sent[: most["sent"].bit_length()]}

    def _mother_code(self, steps: Calculation, k: Value, e: Value) -> dict[str, Value]:
        """Each power of two is worked out less one, so that the least of several is their AND."""
        most = self.config.most
        last_sent = steps.hold("last_sent", e - 1, most["sent"])
        above = steps.hold("power_above_sent", _ones_below(last_sent))
        nine_above = steps.hold("nine_times_above", (above << 3) + above + 9)
        nine_e = steps.hold("nine_times_sent", (e << 3) + e)
        is_just_above = steps.hold("is_just_above", Cat(e << 4 <= nine_above, k << 4 < nine_e)).all()
        for_rate = _ones_below(steps.hold("last_at_least_rate", (k << 3) - 1, 8 * most["block_bits"]))
        least = (1 << LEAST_LEVELS) - 1
        for_sent = Mux(is_just_above, above >> 1, above)
        last = steps.hold("last_position", for_sent & for_rate | least, most["last_position"])
        levels = steps.hold("extra_levels", sum(last[LEAST_LEVELS:]), most["extra_levels"])
        last_lap = last_sent ^ (last_sent & last)
        return {"last_position": last, "extra_levels": levels, "last_lap": last_lap}

    def _rate_matching(self, steps: Calculation, fields: Mapping[str, Value]) -> dict[str, Value]:
        most = self.config.most["last_position"]
        e = fields["sent"]
        size = steps.hold("mother_size", fields["last_position"] + 1)
        unsent = steps.hold("unsent", size - e)
        is_cut = steps.hold("is_cut", unsent > 0)
        seven_e = steps.hold("seven_times_sent", (e << 3) - e)
        is_low_rate = steps.hold("is_low_rate", fields["block_bits"] << 4 <= seven_e)
        is_punctured = is_cut & is_low_rate
        start = steps.hold("start", Mux(is_punctured, unsent, 0), most)
        # With u = N - E, the standard's bounds are N/4 + u/2 if 4 u <= N, and else 5 N/16 + u/4. Both are rounded up.
        is_few = steps.hold("few_are_punctured", start << 2 <= size)
        of_size = steps.hold("bound_of_size", size[2:] + Mux(is_few, 0, size[4:]))
        of_unsent = steps.hold("bound_of_unsent", Mux(is_few, start + 1 >> 1, start + 3 >> 2))
        least = steps.hold("least_position", Mux(is_punctured, of_size + of_unsent, 0), most)
        return {"start": start, "least_position": least, "is_shortened": is_cut & ~is_low_rate}

    def code_blocks(self, pipe: Pipeline, blocks: Stream) -> Stream:
        packets = self.packets(pipe.m, blocks)
        if not self.may_split:
            return packets
        return pipe.stream("segmenter", Segmenter(self.lanes_i.width, self.config), packets)

    @property
    def most_size(self) -> int:
        """That of the longest mother code."""
        return self.config.most["last_position"] + 1
