"""What is particular to LTE in the cores of its shared channel: the sizes of the turbo code, and the buffer."""

from collections.abc import Mapping
from typing import Any

from amaranth.hdl import Cat, Const, Mux, Value

from fecgen.model import ModeSet, Turbo
from fecgen.model.algebra.numbers import ceil_div
from fecgen.model.families.channels.channel import stage_code
from fecgen.model.families.channels.lte_sch import (
    LEAST_SIZE,
    SIZE_STEPS,
    START_COLUMNS,
    TAIL_STEPS,
    LteSharedChannel,
)
from fecgen.model.families.channels.permutations import SUBBLOCK_COLUMNS
from fecgen.model.families.channels.shared_channel import BLOCK_CRC, BLOCK_CRC_BITS, TRANSPORT_CRC

from ...modes.calculator import Calculation
from ...modes.configuration import Configuration
from ...options import Options
from ...parts.lanes import Lanes
from ...parts.logic import at_most
from .core import inner_core, offer_channel
from .shared_channel import HARQ, HARQ_PORT, LONG_CRC, NO_CRC, SharedCore
from .stages.rate_matching import DUMMY_BITS, dummies_up_to, dummy_kind

_LONGEST = max(SIZE_STEPS)
_COLUMNS = len(SUBBLOCK_COLUMNS)


class _LteSharedChannel(SharedCore):
    """The turbo cores move a bit in a clock, and so does the rest. The turbo decoder checks the CRC of each block."""

    interleaves = False

    def __init__(self, modes: ModeSet, options: Options) -> None:
        super().__init__(modes, options, Lanes.of_width(1, options.width, most=1))

    def code_fields(self, code: LteSharedChannel) -> dict[str, int]:
        is_checked = self.is_receiver and code.segmentation.blocks == 1
        sizes = {"size": code.segmentation.block_bits, "steps": code.steps, "positions": code.buffer_length}
        return sizes | {"transport_crc": NO_CRC if is_checked else LONG_CRC}

    def _sizes(self) -> range:
        """Those of the code blocks lie among these."""
        if not self.given:
            sizes = [code.segmentation.block_bits for code in self.table.codes]
            return range(min(sizes), max(sizes) + 1)
        low, high = (it["a"] + BLOCK_CRC_BITS for it in (self.low, self.high))
        return range(max(LEAST_SIZE, low if high <= _LONGEST else min(low, _LONGEST // 2)), min(high, _LONGEST) + 1)

    def code_bounds(self) -> dict[str, int]:
        sizes = self._sizes()
        steps = sizes[-1] + TAIL_STEPS
        most = {"size": sizes[-1], "steps": steps, "positions": 3 * steps, "buffer_length": 3 * steps}
        blocks = ceil_div(self.high["a"] + BLOCK_CRC_BITS, _LONGEST - BLOCK_CRC_BITS)
        return most | {"transport_crc": LONG_CRC, "blocks": blocks, "share": sizes[-1], "least_buffer": 3 * sizes[0]}

    def calculate_code(self, steps: Calculation, given: Mapping[str, Value]) -> dict[str, Value]:
        most = self.config.most
        fields = self.calculate_shares(steps, steps.hold("with_crc", given["a"] + BLOCK_CRC_BITS), Const(_LONGEST))
        size = fields["size"]
        is_size = ~at_most(size, LEAST_SIZE - 1)
        for below, step in zip(SIZE_STEPS, list(SIZE_STEPS.values())[1:]):
            is_size &= at_most(size, below) | ~size[: step.bit_length() - 1].any()
        fields["is_mode"] &= steps.hold("is_size", is_size)
        count = steps.hold("trellis_steps", size + TAIL_STEPS, most["steps"])
        length = steps.hold("buffer_length", count + Cat(0, count), most["buffer_length"])

        # A redundancy version starts with a whole column.
        table = [
            {"column": column, "dummies": _dummies_before(column, it)} for it in DUMMY_BITS for column in START_COLUMNS
        ]
        start = steps.look_up("starts", table, Cat(Cat(given["rv"], 0)[:2], dummy_kind(count)))
        rows = steps.hold("subblock_rows", count[_COLUMNS.bit_length() - 1 :] + 1)
        k0 = steps.multiply("k0", rows, start["column"])
        fields |= {
            "steps": count,
            "buffer_length": length,
            "start": steps.hold("start", k0 - start["dummies"], most["start"]),
        }
        return fields | {"transport_crc": Mux(fields["is_split"] | (not self.is_receiver), LONG_CRC, NO_CRC)}

    def calculate_positions(self, steps: Calculation, fields: Mapping[str, Value], reach: Value) -> dict[str, Value]:
        return {"positions": fields["buffer_length"]}

    def inner_core(self, options: Options, config: Configuration) -> Any:
        sizes = self._sizes()
        code = f"lte-turbo:k={sizes[0]}..{sizes[-1]}"
        if not self.is_receiver:
            return inner_core([code], self.role, options)
        code += f",llr={self.soft},iterations=1..{self.high['iterations']}"
        return inner_core([f"{code},crc={crc}" for crc in (TRANSPORT_CRC, BLOCK_CRC)], self.role, options)

    def inner_ports(self, config: Mapping[str, Value]) -> dict[str, Value]:
        return {"id": config["block_crc"], "cfg_k": config["size"], "cfg_iterations": config["iterations"]}

    def inner_code(self, code: LteSharedChannel) -> Turbo:
        inner: Turbo = code.inner if self.is_receiver else stage_code(f"lte-turbo:k={code.segmentation.block_bits}")
        return inner


def _dummies_before(column: int, dummies: int) -> int:
    """After the columns of the message, those of the two parities are interlaced."""
    if column <= _COLUMNS:
        return dummies_up_to(dummies)[column - 1][0]
    return dummies + dummies_up_to(dummies)[(column - _COLUMNS) // 2 - 1][1]


@offer_channel(LteSharedChannel, "encoder", "width")
class Transmitter(_LteSharedChannel):
    role = "encoder"
    purpose = "Cuts a transport block into code blocks with their CRCs, and encodes and rate-matches each."


@offer_channel(LteSharedChannel, "decoder", "width", HARQ, HARQ_PORT)
class Receiver(_LteSharedChannel):
    role = "decoder"
    purpose = "Recovers each code block, decodes it until its CRC holds, and checks the CRC of the transport block."
