"""A memory of SECDED words, access by access. It defines what the `ram` core does."""

from dataclasses import dataclass

from ..algebra import gf2
from .secded import Secded


@dataclass(frozen=True)
class Access:
    """With neither `read` nor `write`, it scrubs the next word."""

    address: int = 0
    read: bool = False
    write: bool = False
    data: int = 0
    #: A bit for each byte that is written, the lowest first.
    keep: int = -1
    #: The bits that a write makes wrong: 0, 1, or for any other value 2.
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


def injected_errors(code: Secded) -> tuple[int, int]:
    """As masks on a codeword: the lowest bit of the data, and the two lowest check bits."""
    return 1 << code.n - code.k, 0b11


class EccMemory:
    """Every access checks its word and repairs it, except one that writes all of it.

    A write of some bytes cannot repair a word that has failed. It stores two errors, so that the word fails again.
    """

    def __init__(self, code: Secded, *, depth: int, counter_bits: int) -> None:
        self.code = code
        self.depth = depth
        self.most = (1 << counter_bits) - 1
        self.words: dict[int, int] = {}
        self.scrubbed = self.corrections = self.failures = self.error_address = 0

    def access(self, it: Access) -> Outcome:
        code = self.code
        address = it.address
        if not (it.read or it.write):
            address = self.scrubbed
            self.scrubbed = (self.scrubbed + 1) % self.depth
        written = sum(1 << bit for bit in range(code.k) if it.write and it.keep >> bit // 8 & 1)
        data, corrected, failed = (0, False, False) if written.bit_count() == code.k else self._checked(address)
        data = data & ~written | it.data & written
        if it.write or corrected:
            errors = (0, *injected_errors(code))[2 if failed else min(it.inject, 2) * it.write]
            self.words[address] = gf2.from_bits(code.encode(gf2.to_bits(data, code.k))) ^ errors
        self._count(address, corrected=corrected, failed=failed, clear=it.clear)
        return Outcome(data, corrected, failed, self.corrections, self.failures, self.error_address)

    def _checked(self, address: int) -> tuple[int, bool, bool]:
        result = self.code.decode(gf2.to_bits(self.words[address], self.code.n))
        return gf2.from_bits(result.message), result.corrected > 0, result.failed

    def _count(self, address: int, *, corrected: bool, failed: bool, clear: bool) -> None:
        if clear:
            self.corrections = self.failures = self.error_address = 0
        self.corrections = min(self.most, self.corrections + corrected)
        self.failures = min(self.most, self.failures + failed)
        if corrected or failed:
            self.error_address = address
