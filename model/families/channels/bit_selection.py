"""The rate matcher and the OFDM interleaver as codes of their own, so that any link can have them as stages."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, Self

import numpy as np

from ...algebra.arrays import Array
from ...algebra.field import GF2
from ...algebra.numbers import ceil_div
from ...codes.fixed_length import FixedLengthCode
from ...codes.registry import register_family
from ...codes.settings import Settings
from ...codes.soft import Llr
from ...codes.streams import Stream, rows
from ...errors import InputError, check_range
from ..link.block_stages import Blocks
from ..link.stages import Arriving, Run, Stage, stage_of, without_flags
from .channel import check_among
from .lte_sch import TAIL_STEPS
from .permutations import DUMMY, circular, combined, ofdm_symbol, subblocks
from .shared_channel import MAX_SENT


class BitSelection(FixedLengthCode):
    """Each bit that is sent is one of the message. On its own, it decodes by the majority, and fails without one."""

    field = GF2

    @property
    @abstractmethod
    def sources(self) -> Array:
        """For each bit that is sent, its position in the message."""

    def describe(self) -> dict[str, Any]:
        return super().describe() | dict(self.settings())

    def _encode(self, messages: Array) -> Array:
        return messages[:, self.sources]

    def _votes(self, words: Array) -> Array:
        return combined(1 - 2 * words.astype(np.int16), self.sources, self.k)

    def _decode(self, words: Array, erased: Array, algorithm: str | None) -> tuple[Array, Array]:
        failed = np.asarray(~self._votes(words).all(axis=1))
        return np.where(failed[:, None], words, self._encode(self._message(words))), failed

    def _message(self, words: Array) -> Array:
        return (self._votes(words) < 0).astype(np.uint8)


@register_family
class OfdmInterleaver(BitSelection):
    """The interleaver of IEEE 802.11a, for an OFDM symbol with so many `bits` on each of its 48 subcarriers."""

    family = "ofdm-interleaver"
    keys = ("bits",)

    def __init__(self, *, bits: int) -> None:
        check_among("802.11a", "bits", bits, (1, 2, 4, 6))
        self.bits = bits
        self.n = self.k = 48 * bits

    @classmethod
    def from_settings(cls, settings: Settings) -> Self:
        return cls(bits=settings.integer("bits"))

    def settings(self) -> Mapping[str, object]:
        return {"bits": self.bits}

    @property
    def title(self) -> str:
        return f"OFDM interleaver of {self.n} bits"

    @cached_property
    def sources(self) -> Array:
        return ofdm_symbol(self.bits)


@register_family
class RateMatcher(BitSelection):
    """Sends `n` bits from a circular buffer of `k`, from number `start` on.

    With `subblocks`, the buffer is filled through LTE's sub-block interleavers, and `start` counts no dummy bits.
    """

    family = "rate-matcher"
    keys = ("k", "n", "start", "subblocks")

    def __init__(self, *, k: int, n: int, start: int = 0, subblocks: bool = False) -> None:
        check_range("k", k, 2, MAX_SENT)
        check_range("n", n, 2, MAX_SENT)
        check_range("start", start, 0, k - 1)
        if subblocks and (k % 24 != 3 * TAIL_STEPS or k < 24):
            nearest = 24 * max(1, round((k - 3 * TAIL_STEPS) / 24)) + 3 * TAIL_STEPS
            raise InputError(
                f"subblocks takes a turbo codeword of whole bytes and its tails; the nearest is k={nearest}"
            )
        self.k = k
        self.n = n
        self.start = start
        self.subblocks = subblocks

    @classmethod
    def from_settings(cls, settings: Settings) -> Self:
        sizes = {"k": settings.integer("k"), "n": settings.integer("n"), "start": settings.integer("start", 0)}
        return cls(**sizes, subblocks=settings.flag("subblocks", False))

    def settings(self) -> Mapping[str, object]:
        return {"k": self.k, "n": self.n, "start": self.start, "subblocks": self.subblocks}

    @property
    def title(self) -> str:
        return f"Rate matcher from {self.k} to {self.n} bits"

    @cached_property
    def sources(self) -> Array:
        buffer = subblocks(self.k // 3) if self.subblocks else np.arange(self.k)
        return np.asarray(buffer[buffer != DUMMY][circular(self.k, self.start, self.n)])


@stage_of.register(BitSelection)
class BitSelectionStage(Stage):
    """It takes whole blocks. In a receiver, the LLRs of a repeated bit are added, and a punctured bit gets zero."""

    moves = True
    bits = sent_bits = 1
    code: BitSelection

    def __init__(self, code: BitSelection, arriving: Arriving) -> None:
        self.code = code
        self.block = code.k
        self.sent_block = code.n

    def refusal(self, before: list[Stage], after: list[Stage]) -> str | None:
        if any(stage.flags_failures for stage in after):
            return "it cannot pass on the failures of a block code; put that code before it"
        if isinstance(self.code, RateMatcher) and not isinstance(self.form, Llr):
            return "it needs a code before it that takes LLRs, such as one with llr=5"
        coded = next((stage for stage in reversed(before) if isinstance(stage, Blocks)), None)
        if isinstance(self.code, RateMatcher) and coded and coded.sent_block != self.block:
            return f"its circular buffer holds a codeword, so it needs k={coded.sent_block}"
        return None

    def length(self, symbols: int) -> int:
        return ceil_div(symbols, self.block) * self.sent_block

    def length_refusal(self, symbols: int) -> str | None:
        return (
            f"{symbols:,} bits make no whole blocks of {self.block} for {self.code.family}"
            if symbols % self.block
            else None
        )

    def starts_afresh(self, symbols: int) -> bool:
        return True

    def encode(self, stream: Stream) -> Stream:
        return (self.code.encode(blocks).ravel() for blocks in _filled_up(stream, self.block))

    def decode(self, stream: Stream, run: Run) -> Iterator[Array]:
        for blocks in _filled_up(map(without_flags, stream), self.sent_block):
            if isinstance(self.code, RateMatcher) and isinstance(self.form, Llr):
                yield self.form.symbols(combined(self.form.values(blocks), self.code.sources, self.block)).ravel()
            else:
                yield blocks[:, np.argsort(self.code.sources)].ravel()


def _filled_up(stream: Stream, length: int) -> Iterator[Array]:
    return (np.pad(blocks, [(0, 0), (0, length - blocks.shape[1])]) for blocks in rows(stream, length))
