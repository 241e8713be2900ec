"""A memory of codewords, access by access. It defines what the `ram` core does."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations, islice

import numpy as np

from ..algebra.numbers import from_digits
from ..algebra.weights import count_patterns
from ..codes.block import BlockCode
from ..errors import InputError

#: Patterns of errors among which one that the decoder only detects is looked for.
_TRIED = 1024


@dataclass(frozen=True)
class Access:
    """With neither `read` nor `write`, it scrubs the next word."""

    address: int = 0
    read: bool = False
    write: bool = False
    data: int = 0
    #: A bit for each byte that is written, the lowest first.
    keep: int = -1
    #: A write stores no error, with 1 a wrong bit, and with any other value errors that are only detected.
    inject: int = 0
    #: The counters and the address of the last error start again with this access.
    clear: bool = False


@dataclass(frozen=True)
class Outcome:
    #: The word after the access. If it has failed, as it was stored.
    data: int
    corrected: bool
    failed: bool
    corrections: int
    failures: int
    error_address: int


@lru_cache(maxsize=16)
def injected_errors(code: BlockCode) -> tuple[int, int]:
    """As masks on a codeword: the bit above the checks, and errors that are detected and leave the data alone.

    A perfect code has none of the second kind. For a SECDED code they are the two lowest check bits.
    """
    q = code.field.q
    checks = code.n - code.k
    one_bit = q**checks
    if count_patterns(code.field, code.n, code.t) == q**checks:
        return one_bit, 0
    rng = np.random.default_rng(0)
    patterns = np.zeros((2 * _TRIED, code.n), code.field.arrays.dtype)
    for row, places in zip(patterns, islice(combinations(reversed(range(code.n)), code.t + 1), _TRIED)):
        row[list(places)] = 1
    # Any word, less the codeword of its message, has the message of zeros.
    words = rng.integers(0, q, (_TRIED, code.n), patterns.dtype)
    patterns[_TRIED:] = words ^ code.encode(code.messages_in(words))
    result = code.decode(patterns ^ code.encode(np.zeros(code.k, patterns.dtype)))
    for pattern in patterns[result.failed & ~result.message.any(axis=1)][:1]:
        return one_bit, from_digits(pattern[::-1].tolist(), q)
    raise InputError(f"{code.title} detects too few errors to keep a word of an ECC RAM marked as bad")


class EccMemory:
    """Every access checks its word and repairs it, except one that writes all of it.

    A write of some bytes cannot repair a word that has failed. It stores errors again, so that the word fails again.
    """

    def __init__(self, code: BlockCode, *, depth: int, counter_bits: int) -> None:
        self.code = code
        self.depth = depth
        self.most = (1 << counter_bits) - 1
        correctable, detected = injected_errors(code)
        self.errors = (0, correctable, detected or correctable)
        self.words: dict[int, int] = {}
        self.scrubbed = self.corrections = self.failures = self.error_address = 0

    def access(self, it: Access) -> Outcome:
        code = self.code
        bits = code.k * code.field.bits
        address = it.address
        if not (it.read or it.write):
            address = self.scrubbed
            self.scrubbed = (self.scrubbed + 1) % self.depth
        written = sum(1 << bit for bit in range(bits) if it.write and it.keep >> bit // 8 & 1)
        data, corrected, failed = (0, False, False) if written.bit_count() == bits else self._checked(address)
        data = data & ~written | it.data & written
        if it.write or corrected:
            errors = self.errors[2 if failed else min(it.inject, 2) * it.write]
            self.words[address] = self._number(code.encode(self._symbols(data, code.k))) ^ errors
        self._count(address, corrected=corrected, failed=failed, clear=it.clear)
        return Outcome(data, corrected, failed, self.corrections, self.failures, self.error_address)

    def _checked(self, address: int) -> tuple[int, bool, bool]:
        result = self.code.decode(self._symbols(self.words[address], self.code.n))
        return self._number(result.message), result.corrected > 0, result.failed

    def _symbols(self, number: int, count: int) -> list[int]:
        """The first is highest."""
        field = self.code.field
        return [number >> field.bits * place & field.q - 1 for place in reversed(range(count))]

    def _number(self, symbols: list[int]) -> int:
        return from_digits(symbols[::-1], self.code.field.q)

    def _count(self, address: int, *, corrected: bool, failed: bool, clear: bool) -> None:
        if clear:
            self.corrections = self.failures = self.error_address = 0
        self.corrections = min(self.most, self.corrections + corrected)
        self.failures = min(self.most, self.failures + failed)
        if corrected or failed:
            self.error_address = address
