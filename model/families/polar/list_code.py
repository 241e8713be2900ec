"""What all polar codes share: a mother code, a CRC, and the list decoder."""

from abc import abstractmethod
from typing import Any

import numpy as np

from ...algebra.arrays import Array
from ...algebra.field import GF2
from ...codes.batch import Words
from ...codes.decoded import Decoded
from ...codes.soft import MAX_SOFT_BITS, Llr
from ...decoders.iterative.llr_code import LlrCode
from ...decoders.polar.batched import Arithmetic, ListDecoder
from ...decoders.polar.textbook import list_decode
from ...decoders.polar.transform import MotherCode
from ...errors import InputError, check_range, quoted
from ..channels.channel import is_underdetermined
from ..crc.block_crc import BlockCrc

MAX_LIST = 256
#: In floating point, the LLR of a bit that is known.
KNOWN = 1000.0
#: How far above the capacity the decoders begin to work, as `OperatingPoint.above_capacity` counts it.
_MARGIN = 0.6
#: LLRs of all paths that are decoded at once.
_AT_ONCE = 1 << 20


def require_integers(**values: object) -> None:
    for key, value in values.items():
        if not isinstance(value, int):
            raise InputError(f"{key} must be an int, and not {quoted(value)}")


class ListCode(LlrCode):
    """The decoder picks the best path whose CRC holds. It fails if there is none, and then gives the best of all.

    It also fails if fewer LLRs than the message has bits are not zero.
    """

    field = GF2
    has_only_whole_blocks = True
    algorithms = ("min-sum", "min-sum-float", "sum-product", "textbook")
    takes_floats = algorithms[1:]
    crc: BlockCrc | None

    def __init__(self, *, list_size: int, llr: int) -> None:
        require_integers(list=list_size, llr=llr)
        check_range("llr", llr, 2, MAX_SOFT_BITS)
        if list_size.bit_count() != 1 or not 1 <= list_size <= MAX_LIST:
            raise InputError(f"list={list_size} must be a power of two from 1 to a limit of {MAX_LIST}")
        self.list_size = list_size
        self.soft = llr

    @property
    @abstractmethod
    def mother(self) -> MotherCode: ...

    @property
    def soft_form(self) -> Llr:
        return Llr(self.soft).for_code(min(self.k / self.n, 0.95), margin=_MARGIN, block=self.n)

    @property
    def arithmetic(self) -> Arithmetic:
        """That of the cores. Inside them, a magnitude has one bit more than on the port."""
        return Arithmetic(self.soft)

    @abstractmethod
    def _recovered(self, values: Array, most: float) -> Array:
        """From rows of received LLRs to a row for each mother codeword. `most` is the LLR of a known 0."""

    def _in_order(self, bits: Array) -> Array:
        """From the information bits of u, along the last axis, to those of a block with its CRC."""
        return bits

    def _messages_of(self, blocks: Array, failed: Array) -> tuple[Array, Array]:
        """From the blocks without their CRCs to the messages."""
        return blocks, failed

    def _with_crc(self, bits: Array) -> Array:
        return np.hstack([bits, self.crc.of(bits.T).T]) if self.crc else bits

    def _decoded(self, word: Words, erasures: Any, algorithm: str | None) -> Decoded[Any]:
        batch, values = self._received(word, is_exact=algorithm in self.takes_floats)
        values = np.where(batch.mask(erasures), 0, values)
        messages, failed = self._estimated(values, algorithm or self.algorithms[0])
        failed = failed | is_underdetermined(values, self.k)
        return self._result(batch, values, messages, self._encode(messages), failed, None)

    def _estimated(self, values: Array, algorithm: str) -> tuple[Array, Array]:
        if not len(values):
            return np.zeros((0, self.k), np.uint8), np.zeros(0, bool)
        if algorithm in self.takes_floats:
            llrs = self._recovered(values * self.unit, KNOWN)
        else:
            most = self.arithmetic.most
            llrs = np.clip(self._recovered(values, most), -most, most).astype(np.float32)
        step = max(1, _AT_ONCE // (self.list_size * self.mother.size))
        parts = [self._best(self._paths(llrs[it : it + step], algorithm)) for it in range(0, len(llrs), step)]
        return self._messages_of(*map(np.concatenate, zip(*parts)))

    def _paths(self, llrs: Array, algorithm: str) -> Array:
        mother = self.mother
        if algorithm == "textbook":
            return np.array([list_decode(mother, row, self.list_size) for row in llrs])[..., list(mother.information)]
        is_float = algorithm in self.takes_floats
        arithmetic = Arithmetic(is_exact=algorithm == "sum-product") if is_float else self.arithmetic
        return ListDecoder(mother, arithmetic, llrs, self.list_size).paths

    def _best(self, paths: Array) -> tuple[Array, Array]:
        blocks = self._in_order(paths)
        if self.crc is None:
            return blocks[:, 0], np.zeros(len(blocks), bool)
        holds = self.crc.holds(blocks.reshape(-1, blocks.shape[-1]).T).reshape(blocks.shape[:2])
        return blocks[np.arange(len(blocks)), holds.argmax(axis=1), : self.crc.length], np.asarray(~holds.any(axis=1))

    def _message(self, words: Array) -> Array:
        return self._estimated((1 - 2 * words.astype(np.int16)) * self.soft_form.most, self.algorithms[0])[0]
