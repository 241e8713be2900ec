"""The channels of 5G that use polar codes, by 3GPP TS 38.212, without the scrambling of TS 38.211."""

from collections.abc import Mapping
from typing import Any, ClassVar, Self

import numpy as np

from ...algebra.arrays import Array
from ...algebra.numbers import ceil_div
from ...codes.registry import register_family
from ...codes.settings import Settings
from ...decoders.polar.transform import MotherCode
from ...errors import InputError, check_range
from ..channels.channel import stage_code
from ..crc import Crc
from ..crc.block_crc import BlockCrc
from .list_code import ListCode
from .rate_matching import CodeBlock, input_order

LEAST_PAYLOAD = 12
#: The most bits that a code block is sent as.
MAX_SENT = 8192
DOWNLINK_CRC = "crc-24/nr-c"
RNTI_BITS = 16
#: Of the uplink: the longest payload with parity-check bits, how many those are, and the CRCs up to it and above.
MOST_SHORT = 19
PARITY_CHECKS = 3
SHORT_CRC = "crc-6/nr"
UPLINK_CRC = "crc-11/nr"
#: It has two code blocks from this payload on, or from this pair of a and e on.
ALWAYS_SPLIT = 1013
SPLIT_PAYLOAD = 360
SPLIT_SENT = 1088


class NrPolar(ListCode):
    """A payload of `a` bits is sent as `e`."""

    crc: BlockCrc
    most_payload: ClassVar[int]
    #: The downlink has the input interleaver, and the uplink the channel interleaver.
    is_downlink: ClassVar[bool] = True
    foreign_keys: ClassVar[Mapping[str, str]] = {"k": "write a", "n": "write e", "g": "write e", "l": "write list"}

    def __init__(self, *, a: int, e: int, list_size: int = 8, llr: int = 6) -> None:
        super().__init__(list_size=list_size, llr=llr)
        if 1 <= a < LEAST_PAYLOAD:
            instead = "is filled up with zeros to 12" if self.is_downlink else "has a block code, and no polar code"
            raise InputError(f"{self.family} takes a from {LEAST_PAYLOAD}; a shorter payload {instead}")
        check_range("a", a, LEAST_PAYLOAD, self.most_payload)
        self.k = a
        self.n = e
        self.blocks = 1 + (a >= ALWAYS_SPLIT or (a >= SPLIT_PAYLOAD and e >= SPLIT_SENT))
        crc = self._crc()
        bits = ceil_div(a, self.blocks) + crc.width
        checks = PARITY_CHECKS * (a <= MOST_SHORT and not self.is_downlink)
        check_range("e", e, 1, (MAX_SENT + 1) * self.blocks - 1)
        if e < (least := self.blocks * (bits + checks)):
            raise InputError(f"e={e} is too few for a={a} and its check bits; the nearest is e={least}")
        self.crc = BlockCrc(crc, bits)
        self.block = CodeBlock(bits, e // self.blocks, 10 - self.is_downlink, checks, not self.is_downlink)

    @property
    def mother(self) -> MotherCode:
        return self.block.mother

    def _crc(self) -> Crc:
        crc: Crc = stage_code(DOWNLINK_CRC)
        return crc

    @classmethod
    def from_settings(cls, settings: Settings) -> Self:
        given = {key: settings.integer(key) for key in cls.keys if key in settings or key in ("a", "e")}
        return cls(list_size=given.pop("list", 8), **given)

    def settings(self) -> Mapping[str, object]:
        return {"a": self.k, "e": self.n, "list": self.list_size, "llr": self.soft}

    def describe(self) -> dict[str, Any]:
        block = self.block
        facts = {"code_blocks": self.blocks, "crc_bits": self.crc.code.width, "block_bits": block.k}
        facts |= {"mother_n": block.size, "parity_checks": block.parity_checks}
        return super().describe() | dict(self.settings()) | facts | {"rate_matching": block.mode}

    def _encode(self, messages: Array) -> Array:
        """An odd payload in two blocks has a zero before it, and an odd `e` one behind."""
        filled = np.pad(messages, [(0, 0), (self.k % self.blocks, 0)])
        blocks = self._with_crc(filled.reshape(-1, self.crc.length))
        if self.is_downlink:
            blocks = blocks[:, input_order(self.block.k)]
        sent = self.mother.encode(blocks)[:, self.block.sources].reshape(-1, self.blocks * self.block.e)
        return np.pad(sent, [(0, 0), (0, self.n % self.blocks)])

    def _recovered(self, values: Array, most: float) -> Array:
        return self.block.recovered(values[:, : self.blocks * self.block.e].reshape(-1, self.block.e), most)

    def _in_order(self, bits: Array) -> Array:
        return bits[..., np.argsort(input_order(self.block.k))] if self.is_downlink else bits

    def _messages_of(self, blocks: Array, failed: Array) -> tuple[Array, Array]:
        messages = blocks.reshape(-1, self.blocks * self.crc.length)[:, self.k % self.blocks :]
        return messages, np.asarray(failed.reshape(-1, self.blocks).any(axis=1))


@register_family
class NrDownlinkControl(NrPolar):
    """Clauses 7.3.2 to 7.3.4. The CRC covers 24 ones before the payload, and its last 16 bits are XORed with `rnti`."""

    family = "nr-dci"
    keys = ("a", "e", "rnti", "list", "llr")
    most_payload = 140

    def __init__(self, *, a: int, e: int, rnti: int = 0, list_size: int = 8, llr: int = 6) -> None:
        check_range("rnti", rnti, 0, (1 << RNTI_BITS) - 1)
        self.rnti = rnti
        super().__init__(a=a, e=e, list_size=list_size, llr=llr)

    def _crc(self) -> Crc:
        plain = super()._crc()
        return Crc(width=plain.width, poly=plain.poly, init=plain.compute(b"\xff\xff\xff"), xorout=self.rnti)

    def settings(self) -> Mapping[str, object]:
        return {"a": self.k, "e": self.n, "rnti": f"{self.rnti:#06x}", **super().settings()}

    @property
    def title(self) -> str:
        return f"5G DCI({self.n},{self.k})"


@register_family
class NrUplinkControl(NrPolar):
    """Clauses 6.3.1.2 to 6.3.1.5. `e` counts the bits of both code blocks, if there are two."""

    family = "nr-uci"
    keys = ("a", "e", "list", "llr")
    most_payload = 1706
    is_downlink = False

    def _crc(self) -> Crc:
        crc: Crc = stage_code(SHORT_CRC if self.k <= MOST_SHORT else UPLINK_CRC)
        return crc

    @property
    def title(self) -> str:
        return f"5G UCI({self.n},{self.k})"


@register_family
class NrBroadcast(NrPolar):
    """Clauses 7.1.3 to 7.1.5. The payload has been interleaved and scrambled already."""

    family = "nr-bch"
    keys = ("a", "e", "list", "llr")
    most_payload = 32

    def __init__(self, *, list_size: int = 8, llr: int = 6) -> None:
        super().__init__(a=32, e=864, list_size=list_size, llr=llr)

    @classmethod
    def from_settings(cls, settings: Settings) -> Self:
        code = cls(list_size=settings.integer("list", 8), llr=settings.integer("llr", 6))
        settings.confirm(a=code.k, e=code.n)
        return code

    @property
    def title(self) -> str:
        return "5G broadcast channel"
