"""The shared channels of 3GPP: a transport block with its CRC, cut into code blocks that are each rate-matched."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import count
from typing import Any, ClassVar

import numpy as np

from ...algebra.arrays import Array
from ...algebra.numbers import ceil_div
from ...codes.batch import Words
from ...codes.decoded import Decoded
from ...codes.soft import MAX_SOFT_BITS
from ...errors import InputError, check_range
from .channel import BlockChannel, Estimates, check_among, stage_code
from .permutations import combined

#: The largest transport block of 5G; and more bits than any slot has.
MAX_MESSAGE = 1_277_992
MAX_CODED = 1 << 22
#: By default, the most bits that are sent of one code block.
MAX_SENT = 1 << 17
MAX_LAYERS = 4
MAX_ITERATIONS = 1000
TRANSPORT_CRC = "crc-24/lte-a"
BLOCK_CRC = "crc-24/lte-b"
BLOCK_CRC_BITS = 24


@dataclass(frozen=True)
class Segmentation:
    """A transport block of `message` bits and their CRC, in equal code blocks of at most `longest` bits."""

    message: int
    crc: str
    longest: int

    @property
    def with_crc(self) -> int:
        return int(self.message + stage_code(self.crc).width)

    @property
    def blocks(self) -> int:
        return 1 if self.with_crc <= self.longest else ceil_div(self.with_crc, self.longest - BLOCK_CRC_BITS)

    @property
    def share(self) -> int:
        """The bits of the transport block and its CRC that are in each code block."""
        return self.with_crc // self.blocks

    @property
    def block_crc_bits(self) -> int:
        return BLOCK_CRC_BITS * (self.blocks > 1)

    @property
    def block_bits(self) -> int:
        return self.share + self.block_crc_bits

    @property
    def is_even(self) -> bool:
        """Whether each code block gets the same whole bytes, as with every size in the standards' tables."""
        return self.with_crc % (8 * self.blocks) == 0

    def segmented(self, messages: Array) -> Array:
        """The code blocks of each row, a row for each."""
        blocks = _with_crc(messages, self.crc).reshape(-1, self.share)
        return _with_crc(blocks, BLOCK_CRC) if self.blocks > 1 else blocks

    def joined(self, blocks: Array) -> tuple[Array, Array]:
        """The messages, and for each whether a CRC fails."""
        messages = blocks[:, : self.share].reshape(-1, self.with_crc)[:, : self.message]
        differ = self.segmented(messages) != blocks
        return messages, differ.reshape(len(messages), -1).any(axis=1)


def _with_crc(rows: Array, name: str) -> Array:
    crc = stage_code(name)
    checks = [crc.wire_bits(crc.compute(row.tobytes())) for row in np.packbits(rows, axis=1)]
    return np.hstack([rows, np.array(checks, np.uint8).reshape(len(rows), crc.width)])


@dataclass(frozen=True, eq=False)
class SoftBuffer:
    """A row of `llrs` for each code block, and the settings of the transport `block` that they belong to."""

    block: str
    llrs: Array


class SharedChannel(BlockChannel):
    """`a` bits of a transport block become `g` coded bits, in symbols of `qm` bits on so many `layers`.

    `rv` is the redundancy version. No code block may send more than `e_limit` bits.
    """

    standard: ClassVar[str]
    modulation_orders: ClassVar[tuple[int, ...]]
    foreign_keys: ClassVar[Mapping[str, str]] = {
        "soft": "write llr, for two's complement that is positive for 0",
        **dict.fromkeys(("k", "tbs"), "write a, the bits of the transport block"),
        **dict.fromkeys(("n", "e"), "write g, the coded bits"),
        "modulation": "write qm, the bits in a symbol",
    }

    def __init__(
        self, *, a: int, g: int, qm: int, layers: int, rv: int, e_limit: int, llr: int, iterations: int
    ) -> None:
        check_range("a", a, 8, MAX_MESSAGE)
        check_range("g", g, 1, MAX_CODED)
        check_among(self.standard, "qm", qm, self.modulation_orders)
        check_range("layers", layers, 1, MAX_LAYERS)
        check_range("rv", rv, 0, 3)
        check_range("e_limit", e_limit, 2, MAX_SENT)
        check_range("llr", llr, 2, MAX_SOFT_BITS)
        check_range("iterations", iterations, 1, MAX_ITERATIONS)
        self.k = a
        self.n = g
        self.qm = qm
        self.layers = layers
        self.rv = rv
        self.e_limit = e_limit
        self.soft = llr
        self.iterations = iterations
        self.segmentation = self._segmentation(a)
        if not self._is_defined(self.segmentation):
            others = (a + side * distance for distance in count(1) for side in (-1, 1))
            nearest = next(it for it in others if 8 <= it <= MAX_MESSAGE and self._is_defined(self._segmentation(it)))
            raise InputError(
                f"{self.standard} has no transport block of a={a} bits, which would not make equal code blocks of "
                f"its sizes; the nearest that does is a={nearest}"
            )
        #: The bits that are sent of each code block. The later ones may have one symbol more on each layer.
        self.lengths = self._shares_of_g()

    def _shares_of_g(self) -> list[int]:
        unit = self.qm * self.layers
        blocks = self.segmentation.blocks
        least = unit * blocks * ceil_div(2, self.layers)
        if self.n % unit or self.n < least:
            nearest = max(least, round(self.n / unit) * unit)
            raise InputError(
                f"g={self.n} must be whole symbols of qm={self.qm} bits on layers={self.layers}, and at least two for "
                f"each code block; the nearest is g={nearest}"
            )
        symbols, longer = divmod(self.n // unit, blocks)
        lengths = [unit * symbols] * (blocks - longer) + [unit * (symbols + 1)] * longer
        if lengths[-1] > self.e_limit:
            raise InputError(f"g={self.n} sends {lengths[-1]:,} bits of one code block, above e_limit={self.e_limit}")
        return lengths

    @abstractmethod
    def _segmentation(self, a: int) -> Segmentation: ...

    def _is_defined(self, segmentation: Segmentation) -> bool:
        return segmentation.is_even

    @abstractmethod
    def _codewords(self, blocks: Array) -> Array:
        """For rows of code blocks."""

    @abstractmethod
    def sources(self, length: int) -> Array:
        """For each of so many bits that are sent of a code block, its position in the codeword."""

    @property
    @abstractmethod
    def reach(self) -> int:
        """The positions of a codeword up to the last that is sent."""

    @abstractmethod
    def _decoded_blocks(self, values: Array, algorithm: str) -> Estimates:
        """For rows of the LLRs of a codeword's first positions. The messages are the code blocks."""

    def settings(self) -> Mapping[str, object]:
        sizes = {"a": self.k, "g": self.n, "qm": self.qm, "layers": self.layers, "rv": self.rv}
        limit = {"e_limit": self.e_limit} if self.e_limit < MAX_SENT else {}
        return sizes | limit | {"llr": self.soft, "iterations": self.iterations}

    @property
    def title(self) -> str:
        return f"{self.family.upper()}({self.n},{self.k})"

    def describe(self) -> dict[str, Any]:
        parts = self.segmentation
        blocks = {"transport_crc": parts.crc, "code_blocks": parts.blocks, "block_bits": parts.block_bits}
        return super().describe() | dict(self.settings()) | blocks | {"e": sorted(set(self.lengths))}

    def _coded(self, messages: Array) -> Array:
        codewords = self._codewords(self.segmentation.segmented(messages))
        by_block = codewords.reshape(len(messages), len(self.lengths), -1)
        return np.hstack([by_block[:, block, self.sources(length)] for block, length in enumerate(self.lengths)])

    def combine(self, word: Words, earlier: SoftBuffer | None = None) -> SoftBuffer:
        """The soft buffer after this transmission, for hybrid ARQ.

        `earlier` is the soft buffer after the transmission before, which may have had another `g`, `qm` and `rv`.
        """
        batch, values = self._received(word, is_exact=False)
        if not batch.single:
            raise InputError("combine takes one transmission of one transport block")
        self._check_whole(self.n - values.shape[1])
        llrs = self._recovered(values)
        if earlier is not None:
            stored = self._llrs_of(earlier)
            width = max(self.reach, stored.shape[1])
            llrs, stored = (np.pad(it, [(0, 0), (0, width - it.shape[1])]) for it in (llrs, stored))
            llrs = self._saturated(llrs + stored)
        return SoftBuffer(self._block, llrs)

    def decode_combined(self, buffer: SoftBuffer) -> Decoded[Any]:
        """The transport block in a soft buffer from `combine`."""
        [message], [failed], [iterations] = self._joined(self._llrs_of(buffer), self.algorithms[0])
        return Decoded(message, self.encode(message), 0, bool(failed), int(iterations))

    @property
    def _block(self) -> str:
        """What all transmissions of a transport block have in common."""
        buffers = f"{len(self.lengths)} circular buffers of {self.buffer_length} bits"
        return f"{self.family} with a={self.k}, llr={self.soft} and {buffers}"

    def _llrs_of(self, buffer: SoftBuffer) -> Array:
        if not isinstance(buffer, SoftBuffer):
            raise InputError(f"a soft buffer is what combine returns, and no {type(buffer).__name__}")
        if buffer.block != self._block:
            raise InputError(f"that soft buffer belongs to {buffer.block}, and this is {self._block}")
        return buffer.llrs

    @property
    @abstractmethod
    def buffer_length(self) -> int:
        """The bits in the circular buffer of a code block."""

    def _saturated(self, sums: Array) -> Array:
        most = (1 << self.soft - 1) - 1
        return sums if sums.dtype.kind == "f" else np.clip(sums, -most, most).astype(np.int16)

    def _recovered(self, values: Array) -> Array:
        """A row for each code block of each row of LLRs. Repeated bits are added up first, and then saturated."""
        parts = np.split(values, np.cumsum(self.lengths)[:-1], axis=1)
        sums = [combined(part, self.sources(part.shape[1]), self.reach) for part in parts]
        return self._saturated(np.stack(sums, axis=1).reshape(-1, self.reach))

    def _estimated(self, values: Array, algorithm: str) -> Estimates:
        return self._joined(self._recovered(values), algorithm)

    def _joined(self, buffer: Array, algorithm: str) -> Estimates:
        blocks, failed, iterations = self._decoded_blocks(buffer, algorithm)
        messages, has_wrong_crc = self.segmentation.joined(blocks.astype(np.uint8))
        by_message = (len(messages), len(self.lengths))
        has_failed_block = failed.reshape(by_message).any(axis=1)
        return Estimates(messages, has_wrong_crc | has_failed_block, iterations.reshape(by_message).max(axis=1))
